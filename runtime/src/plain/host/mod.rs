//! What the caller of an engine gives it, and what it gets back.
//!
//! Each engine offers `execute(program, &Options, Task, &mut Console) -> Outcome`. Neither keeps
//! anything between calls, so a process may run many programs.

mod console;
mod error;
pub mod files;
mod options;
mod statistics;

use std::ops::ControlFlow;

pub use console::{Console, Input, read_buffered};
pub use error::{RunError, Stop};
pub use options::{Interrupt, Options, describe_size, parse_size, parse_threads};
pub use statistics::Statistics;

use super::value::Value;

/// What to do with the program's `main`.
pub enum Task<'a> {
    /// Perform it if it is an action. Else print it and a newline, a string without quotes, and
    /// of a list or set at most `limit` members, closed as if there were no more.
    Run { limit: Option<usize> },
    /// For the prompt: perform it if it is an action. Else `show` it and a newline, with `…`
    /// after this many members of any list, set, map or array.
    Preview { members: usize },
    /// Evaluate it in full, for [`Outcome::value`].
    Evaluate,
    /// It is a list: hand over each element, evaluated in full, until the callback breaks.
    Each(&'a mut EachCallback<'a>),
}

pub type EachCallback<'a> =
    dyn FnMut(Value, &mut Console<'_>) -> Result<ControlFlow<()>, Stop> + Send + 'a;

/// What a task that ran to its end gives.
#[derive(Clone, Debug, PartialEq)]
pub enum Finished {
    Done,
    /// A preview left something out.
    Elided,
    Value(Value),
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub result: Result<Finished, Stop>,
    pub statistics: Statistics,
    /// Whether the output ends in the middle of a line.
    pub mid_line: bool,
}

impl Outcome {
    /// Flushes the console. A failure to do so matters unless the run has already failed.
    pub fn new(result: Result<Finished, Stop>, console: &mut Console<'_>) -> Outcome {
        let result = match (result, console.flush()) {
            (Ok(_) | Err(Stop::Exit(_)), Err(stop @ Stop::Error(_))) => Err(stop),
            (result, _) => result,
        };
        Outcome {
            result,
            statistics: Statistics::default(),
            mid_line: console.is_mid_line(),
        }
    }

    pub fn value(self) -> Option<Value> {
        match self.result {
            Ok(Finished::Value(value)) => Some(value),
            _ => None,
        }
    }

    pub fn error(&self) -> Option<&RunError> {
        match &self.result {
            Err(Stop::Error(error)) => Some(error),
            _ => None,
        }
    }

    pub fn exit_status(&self) -> u8 {
        match self.result {
            Ok(_) | Err(Stop::OutputClosed) => 0,
            Err(Stop::Error(_)) => 1,
            Err(Stop::Exit(status)) => status,
            Err(Stop::Interrupted) => 130,
        }
    }
}
