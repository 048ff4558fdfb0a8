//! SUPER in a Rust program: compile a text, evaluate expressions, and iterate over answers.
//!
//! ```
//! use super_lang::{Program, Value};
//!
//! let program = Program::compile(
//!     r#"
//! rel road "Ayr" "Bath"
//! rel road "Bath" "Cley"
//! rel route a b :- road a b
//! rel route a c :- some b. road a b, route b c
//!
//! double n = n + n
//! "#,
//! )?;
//!
//! assert_eq!(program.evaluate("double 21")?, Value::from(42));
//!
//! let mut towns = Vec::new();
//! for answer in program.query(r#"route "Ayr" town"#)? {
//!     if let Some(Value::String(town)) = answer?.get("town") {
//!         towns.push(town.clone());
//!     }
//! }
//! assert_eq!(towns, ["Bath", "Cley"]);
//!
//! let error = program.evaluate("1 / 0").unwrap_err();
//! assert_eq!(error.kind(), super_lang::ErrorKind::Run);
//! # Ok::<(), super_lang::Error>(())
//! ```
//!
//! Each call compiles to machine code and runs in this process, on a heap of its own. No action
//! is performed, but an `input` declaration does read its file.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[doc(hidden)]
pub mod driver;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{fmt, io};

use driver::{Definitions, Engine, Entry, Rejection, Runnable, typed};
use super_compiler::front::on_big_stack;
use super_runtime::plain::host::{Console, Finished, Options, Stop, Task};
pub use super_runtime::plain::value::{IBig, Value, Values};

/// Definitions that have no compile error.
#[derive(Clone, Debug)]
pub struct Program {
    definitions: Definitions,
    options: Options,
}

impl Program {
    /// Checks a SUPER text. It needs no `main`, and may import only the standard library.
    pub fn compile(text: &str) -> Result<Program, Error> {
        let definitions = Definitions {
            texts: vec![typed("program", text.trim_start_matches('\u{feff}'))],
            ..Definitions::default()
        };
        let diagnostics = on_big_stack(|| definitions.check());
        if diagnostics.error_count() > 0 {
            return Err(Error::rejected(diagnostics.into()));
        }
        Ok(Program {
            definitions,
            options: Options::default(),
        })
    }

    /// Makes it an error for an evaluation, or a query from its first answer to its last, to take
    /// longer than this.
    pub fn with_timeout(mut self, timeout: Duration) -> Program {
        self.options.timeout = Some(timeout);
        self
    }

    /// Makes it an error for an evaluation or a query to need more bytes than this.
    pub fn with_max_memory(mut self, bytes: usize) -> Program {
        self.options.max_memory = bytes;
        self
    }

    /// Evaluates an expression in full, with the definitions in scope.
    pub fn evaluate(&self, expression: &str) -> Result<Value, Error> {
        let (runnable, _) = self.prepare(Entry::Expression(&typed("expression", expression)))?;
        match execute(&runnable, &self.options, Task::Evaluate)? {
            Finished::Value(value) => Ok(value),
            other => unreachable!("an evaluation gave {other:?}"),
        }
    }

    /// The distinct answers of a goal list, as `super query` finds them. Each is looked for only
    /// when it is asked for, so there may be infinitely many.
    pub fn query(&self, goals: &str) -> Result<Answers, Error> {
        let (runnable, unknowns) = self.prepare(Entry::Query(&typed("query", goals)))?;
        let (requests, requested) = mpsc::channel();
        let (send, found) = mpsc::channel();
        let options = self.options.clone();
        let search = thread::spawn(move || {
            if requested.recv().is_err() {
                return;
            }
            let send_answer = send.clone();
            let mut each = move |values, _: &mut Console<'_>| {
                Ok(
                    match send_answer.send(Ok(values)).is_ok() && requested.recv().is_ok() {
                        true => ControlFlow::Continue(()),
                        false => ControlFlow::Break(()),
                    },
                )
            };
            if let Err(error) = execute(&runnable, &options, Task::Each(&mut each)) {
                _ = send.send(Err(error));
            }
        });
        Ok(Answers {
            unknowns: unknowns.into(),
            found,
            search: Some((requests, search)),
        })
    }

    fn prepare(&self, entry: Entry<'_>) -> Result<(Runnable, Vec<String>), Error> {
        on_big_stack(|| {
            let compiled = self.definitions.lower(entry).map_err(Error::rejected)?;
            let runnable = Runnable::new(compiled.program, Engine::Native);
            Ok((runnable, compiled.unknowns))
        })
    }
}

fn execute(runnable: &Runnable, options: &Options, task: Task<'_>) -> Result<Finished, Error> {
    let mut console = Console::new(io::empty(), io::sink());
    let outcome = runnable.execute(options, task, &mut console);
    outcome.result.map_err(|stop| Error {
        kind: ErrorKind::Run,
        message: match stop {
            Stop::Error(error) => error.render(runnable.source_map(), false),
            _ => "the run was stopped".to_owned(),
        },
    })
}

/// The answers of a query. An error is the last item. Dropping this ends the search.
#[derive(Debug)]
pub struct Answers {
    unknowns: Arc<[String]>,
    found: Receiver<Result<Value, Error>>,
    /// The search waits for a request before it looks for each answer.
    search: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Iterator for Answers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let (requests, _) = self.search.as_ref()?;
        requests.send(()).ok()?;
        Some(self.found.recv().ok()?.map(|values| Answer {
            unknowns: Arc::clone(&self.unknowns),
            values: driver::answer_values(values),
        }))
    }
}

impl Drop for Answers {
    fn drop(&mut self) {
        if let Some((requests, search)) = self.search.take() {
            drop(requests);
            _ = search.join();
        }
    }
}

/// A value for each unknown of a query.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    unknowns: Arc<[String]>,
    values: Values,
}

impl Answer {
    /// The value of the unknown of this name.
    pub fn get(&self, unknown: &str) -> Option<&Value> {
        let (_, value) = self.iter().find(|(name, _)| *name == unknown)?;
        Some(value)
    }

    /// The unknowns with their values, in order of first appearance in the query.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.unknowns.iter().map(String::as_str).zip(&*self.values)
    }
}

/// It displays as the command shows it: the place, the source line and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// When an error was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Before anything ran.
    Compile,
    /// While the program ran. Running out of time or memory is of this kind.
    Run,
}

impl Error {
    /// When this error was found.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    fn rejected(rejection: Rejection) -> Error {
        Error {
            kind: ErrorKind::Compile,
            message: rejection.render(false),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.message.trim_end())
    }
}

impl std::error::Error for Error {}
