//! Solving goals over tables of facts and rows of input.

mod join;
mod plan;
mod store;

pub use store::Slot;

use self::store::{Candidates, Facts};
use super::compare::matches_literal;
use super::hash::hash_value;
use crate::contract::image::FactRows;
use crate::contract::reserved;
use crate::engine::{Build, Next, Resolved, Value, View, Worker};
use crate::plain::host::Stop;

/// In a table with fewer rows, a list or construction is equated with each row in turn.
const FEWEST_ROWS_FOR_STRUCTURED_KEYS: usize = 64;
/// A list or construction with more parts than this is no key.
const LARGEST_KEY: usize = 256;

/// Goal code, on `worker.arguments(arity)`; `table` indexes `Image::fact_tables`.
pub fn solve_facts(worker: &mut Worker, table: usize, continuation: Value) -> Next {
    let entry = &worker.image().fact_tables[table];
    let base = worker.roots.push(Value::count(table));
    worker.roots.push(continuation);
    for index in 0..entry.arity as usize {
        worker.roots.push(Value(worker.context.arguments[index]));
    }
    if matches!(entry.rows, FactRows::Join(_)) {
        let run = super::primitives::pop_array(worker, base);
        return join::solve(worker, run, 0);
    }
    let facts = Facts::of(worker, table).unwrap_or_else(|stop| worker.raise(stop));
    let candidates = look_up(worker, facts, base + Call::ARGUMENTS);
    Call::pop(worker, base).try_candidates(worker, facts, candidates)
}

/// `file:line` of the first row of an input that holds these values.
pub fn place_of_row(worker: &Worker, input: &str, values: &[Value]) -> Option<String> {
    let mut tables = worker.image().fact_tables.iter();
    let table =
        tables.position(|table| table.name == input && matches!(table.rows, FactRows::Input(_)))?;
    let facts = Facts::loaded(worker, table)?;
    let candidates = facts.candidates(values.iter().map(|&value| hash_value(value)).enumerate());
    let mut rows = (candidates.positions.0..candidates.positions.1)
        .map(|position| candidates.row_at(position));
    facts.place(rows.find(|&row| {
        facts
            .row(row)
            .iter()
            .zip(values)
            .all(|(&cell, &value)| matches_literal(value, cell))
    })?)
}

/// The rows that may match the resolved arguments on the roots from `first`. May collect.
fn look_up<'a>(worker: &mut Worker, facts: &'a Facts, first: usize) -> Candidates<'a> {
    let candidates = facts.candidates((0..facts.arity).filter_map(|column| {
        let argument = worker.roots.get(first + column);
        let usable = is_atom(argument)
            || (!argument.is_cell()
                && facts.rows >= FEWEST_ROWS_FOR_STRUCTURED_KEYS
                && is_ground(worker, argument));
        usable.then(|| (column, hash_value(worker.roots.get(first + column))))
    }));
    facts.prefetch(candidates);
    candidates
}

#[inline]
fn is_atom(value: Value) -> bool {
    value.is_immediate()
        || matches!(
            value.view(),
            View::String(_) | View::Float(_) | View::Big { .. }
        )
}

/// May collect. Whether this is small plain data with no unknown in it, all of it now evaluated.
fn is_ground(worker: &mut Worker, value: Value) -> bool {
    let base = worker.roots.push(value);
    for _ in 0..LARGEST_KEY {
        if worker.roots.height() == base {
            return true;
        }
        let part = worker.roots.pop();
        let Resolved::Value(part) = resolve_early(worker, part) else {
            break;
        };
        match part.view() {
            View::List(head, tail) => worker.roots.extend(&[tail, head]),
            View::Construction(name, fields)
                if name == reserved::TUPLE || reserved::is_ordinary(name) =>
            {
                worker.roots.extend(fields);
            }
            _ if is_atom(part) => {}
            _ => break,
        }
    }
    worker.roots.truncate(base);
    false
}

/// May collect. Resolves a word before it is sure to be needed, so an error or a wait is dropped.
fn resolve_early(worker: &mut Worker, value: Value) -> Resolved {
    if !value.is_cell() {
        return Resolved::Value(value);
    }
    match worker.attempt(|worker| worker.resolve(value)) {
        Ok(Resolved::Blocked) => worker.forget_wait(),
        Ok(resolved) => return resolved,
        Err(Stop::Error(_)) => {}
        Err(stop) => worker.raise(stop),
    }
    Resolved::Blocked
}

/// An array of a table's number, a continuation and the resolved arguments.
#[derive(Clone, Copy)]
struct Call(Value);

impl Call {
    const ARGUMENTS: usize = 2;

    fn pop(worker: &mut Worker, base: usize) -> Call {
        Call(super::primitives::pop_array(worker, base))
    }

    fn parts<'a>(self) -> &'a [Value] {
        elements(self.0)
    }

    fn try_candidates(
        self,
        worker: &mut Worker,
        facts: &Facts,
        candidates: Candidates<'_>,
    ) -> Next {
        let source = Value::count(candidates.columns as usize);
        self.try_rows(worker, facts, source, candidates.positions, |position| {
            candidates.row_at(position)
        })
    }

    /// The row numbers must ascend.
    fn try_listed(self, worker: &mut Worker, facts: &Facts, rows: Vec<Value>) -> Next {
        let list = worker.holding(rows, |worker, rows| worker.array(rows));
        let rows = elements(list);
        self.try_rows(worker, facts, list, (0, rows.len()), |position| {
            rows[position].as_count()
        })
    }

    /// Looks ahead for a second row, so that the last one leaves no choice. `source` is the
    /// columns of an index or a list of rows, from which a retry can make `row_at` again.
    #[inline]
    fn try_rows(
        self,
        worker: &mut Worker,
        facts: &Facts,
        source: Value,
        (start, end): (usize, usize),
        row_at: impl Fn(usize) -> usize,
    ) -> Next {
        let arguments = &self.parts()[Call::ARGUMENTS..];
        let mut matching = (start..end).filter(|&position| {
            let mut pairs = arguments.iter().zip(facts.row(row_at(position)));
            pairs.all(|(&argument, &cell)| {
                argument == cell || !is_atom(argument) || matches_literal(cell, argument)
            })
        });
        let Some(position) = matching.next() else {
            return worker.fail();
        };
        let row = facts.row(row_at(position));
        if let Some(next) = matching.next()
            && !worker.push_choice(
                retry,
                &[self.0, source, Value::count(next), Value::count(end)],
            )
        {
            return worker.fail();
        }
        let slot = worker.roots.push(self.0);
        let matched = row.iter().enumerate().all(|(column, &cell)| {
            let argument = Call(worker.roots.get(slot)).parts()[Call::ARGUMENTS + column];
            is_atom(argument) || worker.unify(argument, cell)
        });
        let continuation = Call(worker.roots.pop()).parts()[1];
        if matched {
            worker.succeed(continuation)
        } else {
            worker.fail()
        }
    }
}

fn retry(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let (call, source) = (Call(captured[0]), captured[1]);
    let positions = (captured[2].as_count(), captured[3].as_count());
    let facts = Facts::loaded(worker, call.parts()[0].as_count()).expect("the call has begun");
    match source.as_small() {
        Some(columns) => {
            call.try_candidates(worker, facts, facts.resume(columns as u64, positions))
        }
        None => call.try_rows(worker, facts, source, positions, |position| {
            elements(source)[position].as_count()
        }),
    }
}

/// What an array that the library made holds.
#[inline]
pub fn elements<'a>(array: Value) -> &'a [Value] {
    match array.view() {
        View::Array(elements) => elements,
        _ => &[],
    }
}
