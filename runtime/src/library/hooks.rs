//! All that the engine calls in the library.
#![allow(unused_variables)]

use crate::contract::primitive::Primitive;
use crate::engine::{Next, Value, Worker};
use crate::plain::show::Glimpse;

/// What the library keeps for one run. All workers share it.
#[derive(Default)]
pub struct RunState {}

/// What the library keeps for one worker. It holds no values of the heap.
#[derive(Default)]
pub struct WorkerState {}

/// May collect. The engine serves `SearchAll`, `SearchDistinct`, `SearchFair`, `Condition` (of
/// a truth value or sentence), `Decide` and `Spark` itself.
pub fn primitive(worker: &mut Worker, primitive: Primitive, operands: [Value; 3]) -> Value {
    unimplemented!()
}

/// Must not collect.
pub fn float_operand(
    worker: &mut Worker,
    value: Value,
    primitive: Primitive,
    on_the_left: bool,
    other: f64,
) -> f64 {
    unimplemented!()
}

/// Must not collect.
pub fn float_function(worker: &mut Worker, primitive: Primitive, first: f64, second: f64) -> f64 {
    unimplemented!()
}

/// Must not collect.
pub fn matches_literal(value: Value, literal: Value) -> bool {
    unimplemented!()
}

/// Nothing matches `worker.arguments(count)`.
pub fn no_match(worker: &mut Worker, count: usize) -> ! {
    unimplemented!()
}

/// Goal code, on `worker.arguments(arity)`; `table` indexes `Image::fact_tables`.
pub fn solve_facts(worker: &mut Worker, table: usize, continuation: Value) -> Next {
    unimplemented!()
}

/// Goal code, on `worker.arguments(count)`. `code` is a small integer that names the relation.
pub fn solve_tabled(worker: &mut Worker, code: Value, count: usize, continuation: Value) -> Next {
    unimplemented!()
}

/// May collect. The language's equality of two evaluated values. An equation comes here for all
/// but lists, tuples, ordinary constructions, arrays and pairs of immediates.
pub fn equal(worker: &mut Worker, left: Value, right: Value) -> bool {
    unimplemented!()
}

/// Must not collect. Hashes what `copy_out` gave; equal values hash alike.
pub fn hash(worker: &mut Worker, answer: Value) -> u64 {
    unimplemented!()
}

/// Must not collect. A value as far as it is evaluated, for a message.
pub fn glimpse(worker: &Worker, value: Value) -> Glimpse {
    unimplemented!()
}
