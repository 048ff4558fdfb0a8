//! The ways in which a built-in gives no result, and the standard error terms.

use super::terms::Terms;
use crate::contract::builtin::Builtin;
use crate::engine::{Value, Worker};
use crate::plain::host::{RunError, Stop};

pub enum Abort {
    Fail,
    /// Throws `error(Formal, Context)`.
    Error(Value),
    /// Ends the run, whatever `catch/3` says.
    Stop(Box<Stop>),
}

pub type Outcome<T> = Result<T, Abort>;

impl<T: Into<Stop>> From<T> for Abort {
    fn from(stop: T) -> Abort {
        Abort::Stop(Box::new(stop.into()))
    }
}

#[cold]
pub fn fatal(cause: impl Into<String>) -> Abort {
    RunError::new(cause).into()
}

#[cold]
pub fn instantiation(worker: &mut Worker) -> Abort {
    Abort::Error(worker.atom("instantiation_error"))
}

/// A type error, or an instantiation error if the culprit is unbound.
#[cold]
pub fn wrong_type(worker: &mut Worker, expected: &str, culprit: Value) -> Abort {
    if culprit.peek().is_cell() {
        return instantiation(worker);
    }
    about(worker, "type_error", expected, culprit)
}

#[cold]
pub fn outside_domain(worker: &mut Worker, domain: &str, culprit: Value) -> Abort {
    about(worker, "domain_error", domain, culprit)
}

/// Such as `existence_error(what, Culprit)`.
#[cold]
pub fn about(worker: &mut Worker, kind: &str, what: &str, culprit: Value) -> Abort {
    Abort::Error(worker.compound(kind, &[worker.atom(what), culprit]))
}

/// Such as `evaluation_error(undefined)`.
#[cold]
pub fn simple(worker: &mut Worker, kind: &str, what: &str) -> Abort {
    Abort::Error(worker.compound(kind, &[worker.atom(what)]))
}

pub fn indicator(worker: &mut Worker, name: &str, arity: usize) -> Value {
    worker.compound("/", &[worker.atom(name), Value::count(arity)])
}

/// `error(Formal, context(system:Name/Arity, _))`, where the program knows the built-in's name.
pub fn in_context(worker: &mut Worker, formal: Value, builtin: Builtin) -> Value {
    let is_arithmetic = builtin as u8 <= Builtin::Binary as u8;
    let (name, arity) = if is_arithmetic {
        ("is", 2)
    } else {
        (builtin.name(), builtin.predicate_arity())
    };
    let place = if name.starts_with('$') {
        worker.unknown()
    } else {
        let predicate = indicator(worker, name, arity);
        worker.compound(":", &[worker.atom("system"), predicate])
    };
    let message = worker.unknown();
    let context = worker.compound("context", &[place, message]);
    worker.compound("error", &[formal, context])
}
