//! Thunks, functions and goal code written in Rust.
//!
//! Each is laid out as a compiled one is, with the Rust function as its last captured word, so
//! neither compiled code nor the collector can tell the difference.

use std::mem::transmute;

use super::value::code_info;
use super::{Build, Value, Worker, assembly};
use crate::contract::context::REGISTER_ARGUMENTS;
use crate::contract::layout::*;

/// A closure made in Rust captures at most this many values.
pub const MOST_CAPTURED: usize = 24;
/// More than the words of any such closure.
pub(super) const LARGEST_CLOSURE: usize = MOST_CAPTURED + CHOICE_CAPTURED + 2;

// Each gets what it captured, which is good until the next collection.
pub type ThunkCode = fn(&mut Worker, &[Value]) -> Value;
pub type FunctionCode = fn(&mut Worker, &[Value], Value) -> Value;
/// A sentence gets its continuation, a continuation its value, and a choice `NONE`.
pub type GoalCode = fn(&mut Worker, &[Value], Value) -> Next;

/// The code to jump to once Rust has returned. Its arguments are in the worker and are no roots,
/// so nothing may collect between making this and returning it.
#[must_use]
#[repr(transparent)]
pub struct Next(pub(super) Word);

impl Worker {
    pub fn thunk(&mut self, code: ThunkCode, captured: &[Value]) -> Value {
        self.closure(CodeKind::Thunk, &[Value::NONE], captured, code as usize)
    }

    /// A function of one argument, whose result must be evaluated.
    pub fn function(&mut self, code: FunctionCode, captured: &[Value]) -> Value {
        self.closure(CodeKind::Function, &[], captured, code as usize)
    }

    pub fn sentence(&mut self, code: GoalCode, captured: &[Value]) -> Value {
        self.closure(CodeKind::Sentence, &[], captured, code as usize)
    }

    pub fn continuation(&mut self, code: GoalCode, captured: &[Value]) -> Value {
        self.closure(CodeKind::Continuation, &[], captured, code as usize)
    }

    #[inline]
    pub(super) fn closure(
        &mut self,
        kind: CodeKind,
        fixed: &[Value],
        captured: &[Value],
        code: usize,
    ) -> Value {
        assert!(captured.len() <= MOST_CAPTURED);
        let words = 2 + fixed.len() + captured.len();
        let tag = if kind == CodeKind::Thunk {
            TAG_CELL
        } else {
            TAG_BOXED
        };
        let closure = Value(self.allocate(words) as Word | tag);
        closure.set(0, Value(assembly::closure_code(kind, words)));
        for (index, &value) in fixed.iter().enumerate() {
            closure.set(1 + index, value);
        }
        for (index, &value) in captured.iter().enumerate() {
            closure.set(1 + fixed.len() + index, value);
        }
        closure.set(words - 1, Value::count(code));
        closure
    }

    #[inline]
    pub(super) fn transfer(&mut self, code: Word, first: Value, second: Value) -> Next {
        self.machine.registers[0] = first.0;
        self.machine.registers[1] = second.0;
        Next(code)
    }

    /// Runs the code that heads a closure.
    #[inline]
    pub(super) fn run_closure(&mut self, closure: Value, argument: Value) -> Next {
        self.transfer(closure.header(), closure, argument)
    }

    /// Returns from the transfer.
    #[inline]
    pub(super) fn give(&mut self, result: Value) -> Next {
        self.transfer(assembly::return_first(), result, Value::NONE)
    }

    /// Jumps to `code(arguments…, continuation)`, where `code` is what `solve_tabled` was given.
    pub fn call_goal(&mut self, code: Value, arguments: &[Value], continuation: Value) -> Next {
        for (index, value) in arguments.iter().chain([&continuation]).enumerate() {
            if index < REGISTER_ARGUMENTS {
                self.machine.registers[index] = value.0;
            } else {
                self.context.arguments[index] = value.0;
            }
        }
        Next(code.as_count() as Word)
    }
}

/// The Rust function of a closure, and what it captured from word `first` on.
#[inline]
fn parts<'a>(closure: Value, first: usize) -> (*const (), &'a [Value]) {
    let last = code_info(closure.header()).words as usize - 1;
    (
        closure.get(last).as_count() as *const (),
        closure.values(first, last - first),
    )
}

pub(super) extern "C" fn run_value_code(
    closure: Value,
    argument: Value,
    worker: &mut Worker,
) -> Value {
    if closure.is_cell() {
        let (code, captured) = parts(closure, THUNK_CAPTURED);
        // SAFETY: `Worker::thunk` stored a function of this type.
        unsafe { transmute::<*const (), ThunkCode>(code)(worker, captured) }
    } else {
        let (code, captured) = parts(closure, CLOSURE_CAPTURED);
        // SAFETY: `Worker::function` stored a function of this type.
        unsafe { transmute::<*const (), FunctionCode>(code)(worker, captured, argument) }
    }
}

pub(super) extern "C" fn run_goal_code(
    closure: Value,
    argument: Value,
    worker: &mut Worker,
) -> Next {
    let is_choice = code_info(closure.header()).kind == CodeKind::Choice;
    let argument = if is_choice { Value::NONE } else { argument };
    if is_choice {
        // Before the poll, or a heartbeat could give away the choice that is being taken.
        worker.backtrack_to(closure);
    }
    let [closure, argument] = worker.poll_with([closure, argument]);
    let (code, captured) = if is_choice {
        parts(closure, CHOICE_CAPTURED)
    } else {
        parts(closure, CLOSURE_CAPTURED)
    };
    // SAFETY: sentences, continuations and choices store a function of this type.
    unsafe { transmute::<*const (), GoalCode>(code)(worker, captured, argument) }
}
