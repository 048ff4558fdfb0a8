//! Evaluating a cell: all that the assembly routine `Force` leaves to Rust.

use super::frames::Entry;
use super::value::State;
use super::worker::worker_of;
use super::{Next, Value, Worker, assembly};
use crate::contract::layout::{ENTRY_VALUE, Word};
use crate::plain::messages;

impl Worker {
    /// May collect. Evaluates to the outermost form. An unbound unknown jumps out as a wait.
    #[inline]
    pub fn force(&mut self, value: Value) -> Value {
        match self.follow(value) {
            cell if cell.is_cell() => self.enter(Entry::Plain, assembly::force(), cell.0, 0),
            value => value,
        }
    }

    /// The value, thunk or unbound unknown that a word stands for. Unlike [`Value::peek`], this
    /// counts as reading the bindings on the way.
    #[inline]
    pub fn follow(&mut self, mut value: Value) -> Value {
        while value.is_cell() {
            value = match value.state() {
                State::Value(value) => return value,
                State::Alias(cell) => cell,
                State::Trailed(entry) => {
                    self.note_read(entry);
                    entry.get(ENTRY_VALUE)
                }
                State::Fresh | State::Watched(_) | State::Claimed(_) => break,
            };
        }
        value
    }
}

/// The cell is an unknown, or has a state that is no value, or the worker is interrupted.
pub(super) extern "C" fn force_slowly(mut cell: Value, worker: &mut Worker) -> Next {
    [cell] = worker.poll_with([cell]);
    loop {
        cell = worker.follow(cell);
        if !cell.is_cell() {
            return worker.give(cell);
        }
        if cell.is_unknown() {
            worker.meet_unbound(cell);
        }
        match cell.state() {
            State::Fresh => return worker.transfer(assembly::force_fresh(), cell, Value::NONE),
            State::Claimed(mark) if worker_of(mark) == worker.index => {
                worker.raise(messages::needs_itself())
            }
            State::Claimed(_) => cell = worker.await_thunk(cell),
            _ => {}
        }
    }
}

/// Updates a thunk whose evaluation, begun at the mark `since`, read a trailed binding.
pub(super) extern "C" fn update_after_reading(
    thunk: Value,
    value: Value,
    since: Word,
    worker: &mut Worker,
) -> Value {
    worker.update_undoably(thunk, value, since);
    value
}
