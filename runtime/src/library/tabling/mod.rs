//! Tabled relations.
//!
//! Each distinct call has a table, which an inner search fills by running the clauses. A call that
//! meets an unfinished table reads the answers so far, and those that arrive while it reads. The
//! tables that depend on each other are found as in Tarjan's algorithm, and their clauses run again
//! until none has an answer that another has not read. They then finish together: their answers
//! are sorted, and every worker may use them.

mod answers;
mod evaluate;
mod terms;

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

pub use self::evaluate::Unfinished;
use self::terms::Terms;
use super::facts::elements;
use super::primitives::pop_array;
use crate::engine::{Next, Value, View, Worker};
use crate::prolog::passing_throws;

/// What one finished table costs beyond its answers.
const TABLE_BYTES: usize = 48;

/// Nothing collects or raises while this is locked.
#[derive(Default)]
pub struct Shared(Mutex<Store>);

#[derive(Default)]
struct Store {
    terms: Terms,
    /// By the kept tuple of a relation's code and its arguments: an array of the number of
    /// answers, whether any is open, and the answers, row after row.
    finished: FxHashMap<Value, Value>,
    charged: usize,
}

fn store<'a>(worker: &Worker) -> MutexGuard<'a, Store> {
    worker
        .state()
        .tables
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
}

/// Counts against the memory limit what the store has gained, and unlocks it.
fn release(worker: &mut Worker, mut store: MutexGuard<'_, Store>) {
    let bytes = store.terms.bytes() + store.finished.len() * TABLE_BYTES;
    let gained = bytes - std::mem::replace(&mut store.charged, bytes);
    drop(store);
    if gained > 0 {
        worker.charge(gained);
    }
}

/// Goal code, on `worker.arguments(count)`. `code` is a small integer that names the relation.
pub fn solve_tabled(worker: &mut Worker, code: Value, count: usize, continuation: Value) -> Next {
    let base = worker.roots.push(code);
    for index in 0..count {
        worker.roots.push(Value(worker.context.arguments[index]));
    }
    let call = pop_array(worker, base);
    solve(worker, &[call], continuation)
}

/// An answer holds only the open arguments, since the others are the same in every answer.
fn solve(worker: &mut Worker, captured: &[Value], continuation: Value) -> Next {
    let base = worker.roots.push(continuation);
    worker.roots.push(captured[0]);
    let kept = keep_row(worker, captured[0]);
    let call = worker.roots.pop();
    if !kept {
        let goal = worker.sentence(solve, &[call]);
        worker.suspend(goal);
        let continuation = worker.roots.pop();
        return worker.succeed(continuation);
    }
    let row = &worker.library.tables.row;
    let mut store = store(worker);
    let key = store.terms.tuple(&row.terms);
    let finished = store.finished.get(&key).copied();
    for &index in &row.open {
        worker.roots.push(elements(call)[index]);
    }
    release(worker, store);
    let targets = pop_array(worker, base + 1);
    worker.roots.push(targets);
    // A table that this worker has begun must be finished here, even if another has finished it.
    let table = match (worker.library.tables.find(key), finished) {
        (Some(index), _) => Err(index),
        (None, Some(table)) => Ok(table),
        (None, None) => match passing_throws(worker, |worker| evaluate::begin(worker, key)) {
            Some(table) => table,
            None => {
                worker.roots.truncate(base);
                return worker.fail();
            }
        },
    };
    let (targets, continuation) = (worker.roots.pop(), worker.roots.pop());
    match table {
        Ok(table) => read_finished(
            worker,
            &[table, Value::count(0), targets, continuation],
            Value::NONE,
        ),
        Err(index) => evaluate::read_unfinished(worker, index, targets, continuation),
    }
}

/// May collect. One word for an array's values in full, unless they must wait.
pub fn keep_tuple(worker: &mut Worker, values: Value) -> Option<Value> {
    if !keep_row(worker, values) {
        worker.forget_wait();
        return None;
    }
    let mut store = store(worker);
    let tuple = store.terms.tuple(&worker.library.tables.row.terms);
    release(worker, store);
    Some(tuple)
}

/// The latest call or answer, as kept terms.
#[derive(Default)]
struct Row {
    terms: Vec<Value>,
    /// The indexes of those that are open.
    open: Vec<usize>,
}

/// May collect. Evaluates an array's values in full and keeps them in the worker's row, unless
/// that must wait.
#[inline]
fn keep_row(worker: &mut Worker, mut values: Value) -> bool {
    let is_flat = |value: &Value| match value.peek() {
        value if value.is_unknown() => worker.owns(value),
        value => {
            value.is_immediate()
                || matches!(
                    value.view(),
                    View::String(_) | View::Float(_) | View::Big { .. }
                )
        }
    };
    // `peek` does not note that it read an outer search's binding, which `resolve` has done for
    // the arguments of a call. An answer's search has no outer unknowns.
    if !elements(values).iter().all(is_flat) {
        let Some(copy) = worker.copy_out(values, &mut |worker, number, _| {
            terms::variable(worker, number)
        }) else {
            return false;
        };
        values = copy;
    }
    let mut row = std::mem::take(&mut worker.library.tables.row);
    row.terms.clear();
    row.open.clear();
    let (values, mut unknowns, mut locked) = (elements(values), 0, None);
    for (index, value) in values.iter().map(|value| value.peek()).enumerate() {
        let mut open = value.is_cell();
        let term = if open {
            let earlier = values[..index]
                .iter()
                .position(|other| other.peek() == value);
            unknowns += usize::from(earlier.is_none());
            earlier.map_or_else(
                || terms::variable(worker, unknowns - 1),
                |earlier| row.terms[earlier],
            )
        } else if value.is_immediate() {
            open = terms::variable_number(worker, value).is_some();
            value
        } else {
            locked
                .get_or_insert_with(|| store(worker))
                .terms
                .keep(worker, value, &mut open)
        };
        row.terms.push(term);
        row.open.extend(open.then_some(index));
    }
    worker.library.tables.row = row;
    if let Some(store) = locked {
        release(worker, store);
    }
    true
}

/// Goal code, on `[table, position, targets, continuation]`.
fn read_finished(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let &[table, position, targets, continuation] = captured else {
        unreachable!("this captures four values")
    };
    let (parts, position) = (elements(table), position.as_count());
    let (count, width) = (parts[0].as_count(), elements(targets).len());
    let later = [table, Value::count(position + 1), targets, continuation];
    if position == count || (position + 1 < count && !worker.push_choice(read_finished, &later)) {
        return worker.fail();
    }
    let base = worker.roots.height();
    let answer = &parts[2 + position * width..][..width];
    match parts[1] {
        Value::TRUE => terms::push_instances(worker, answer),
        _ => worker.roots.extend(answer),
    }
    give_answer(worker, base, targets, continuation)
}

/// Equates the open arguments with the answer that is on the roots from `base`.
#[inline]
fn give_answer(worker: &mut Worker, base: usize, targets: Value, continuation: Value) -> Next {
    let top = worker.roots.push(targets);
    worker.roots.push(continuation);
    let equated = (0..top - base).all(|index| {
        worker.unify(
            elements(worker.roots.get(top))[index],
            worker.roots.get(base + index),
        )
    });
    let continuation = worker.roots.pop();
    worker.roots.truncate(base);
    if equated {
        worker.succeed(continuation)
    } else {
        worker.fail()
    }
}
