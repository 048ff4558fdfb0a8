//! The commonest cases of the built-ins that inner loops call, which need no means to fail.

use super::functions::{of_floats, of_small};
use super::terms::{Shape, Terms, shape};
use super::{guards, inspect};
use crate::contract::builtin::Builtin;
use crate::engine::{Build, Value, Worker};

#[inline]
pub fn attempt(worker: &mut Worker, builtin: Builtin, a: Value, b: Value) -> Option<Value> {
    use Builtin::*;
    match builtin {
        Add => binary(worker, "+", a, b),
        Subtract => binary(worker, "-", a, b),
        Multiply => binary(worker, "*", a, b),
        Divide => binary(worker, "/", a, b),
        BitAnd => binary(worker, "/\\", a, b),
        BitOr => binary(worker, "\\/", a, b),
        ShiftLeft => binary(worker, "<<", a, b),
        ShiftRight => binary(worker, ">>", a, b),
        IsAtom | IsAtomic | IsCompound | IsNumber | IsInteger => {
            Some(Value::truth(inspect::is_kind(builtin, a)))
        }
        HasTurn => Some(Value::truth(guards::has_turn(worker, a))),
        Seal if worker.context.irregular != 0 => Some(Value::TRUE),
        _ => None,
    }
}

#[inline(always)]
fn binary(worker: &mut Worker, name: &str, a: Value, b: Value) -> Option<Value> {
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        return of_small(name, a, b).map(|result| worker.integer(result));
    }
    let (a, b) = match (shape(a), shape(b)) {
        (Shape::Float(a), Shape::Float(b)) => (a, b),
        (Shape::Float(a), Shape::Small(b)) => (a, b as f64),
        (Shape::Small(a), Shape::Float(b)) => (a as f64, b),
        _ => return None,
    };
    let result = of_floats(name, a, b).filter(|result| result.is_finite())?;
    Some(worker.float_term(result))
}
