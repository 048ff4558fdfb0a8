//! Evaluating terms as `is/2` does.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::{IBig, UBig};

use super::errors::{self, Abort, Outcome};
use super::functions;
use super::terms::{Shape, Steps, Terms, shape};
use crate::contract::builtin::Builtin;
use crate::contract::reserved;
use crate::engine::{Build, Value, View, Worker};
use crate::plain::numbers;

#[derive(Clone, Debug)]
pub enum Number {
    Small(i64),
    /// Too large for an `i64`, or for a small integer of the heap.
    Big(IBig),
    Float(f64),
}

#[inline]
pub fn evaluate(worker: &mut Worker, term: Value) -> Outcome<Number> {
    match Number::of(shape(term)) {
        Some(number) => Ok(number),
        None => evaluate_expression(worker, term),
    }
}

#[inline]
pub fn unary(worker: &mut Worker, name: &str, operand: Value) -> Outcome<Value> {
    let operand = evaluate(worker, operand)?;
    functions::unary(worker, name, operand)?.build(worker)
}

#[inline(always)]
pub fn binary(worker: &mut Worker, name: &str, left: Value, right: Value) -> Outcome<Value> {
    let (left, right) = (evaluate(worker, left)?, evaluate(worker, right)?);
    functions::binary(worker, name, left, right)?.build(worker)
}

pub fn holds(worker: &mut Worker, test: Builtin, left: Value, right: Value) -> Outcome<bool> {
    let order = evaluate(worker, left)?.compare(&evaluate(worker, right)?);
    Ok(order.map_or(test == Builtin::NotEqual, |order| match test {
        Builtin::Less => order.is_lt(),
        Builtin::LessOrEqual => order.is_le(),
        Builtin::Greater => order.is_gt(),
        Builtin::GreaterOrEqual => order.is_ge(),
        Builtin::Equal => order.is_eq(),
        _ => order.is_ne(),
    }))
}

fn evaluate_expression(worker: &mut Worker, root: Value) -> Outcome<Number> {
    let (mut pending, mut operands) = (vec![(root, false)], Vec::new());
    let mut steps = Steps::through(root);
    while let Some((term, has_operands)) = pending.pop() {
        steps.take()?;
        let mut operand = || operands.pop().expect("the operands were evaluated");
        let number = match shape(term) {
            Shape::Compound(name, [_]) if has_operands => {
                functions::unary(worker, worker.atom_text(name), operand())?
            }
            Shape::Compound(name, _) if has_operands => {
                let right = operand();
                functions::binary(worker, worker.atom_text(name), operand(), right)?
            }
            Shape::Compound(reserved::CONS, [element, tail]) if tail.peek() == Value::NIL => {
                pending.push((*element, false));
                continue;
            }
            Shape::Compound(reserved::CONS, _) => {
                return Err(errors::wrong_type(worker, "[]", term));
            }
            Shape::Compound(_, arguments) if arguments.len() <= 2 => {
                pending.push((term, true));
                pending.extend(arguments.iter().rev().map(|&argument| (argument, false)));
                continue;
            }
            Shape::Compound(name, arguments) => {
                return Err(not_evaluable(
                    worker,
                    worker.atom_text(name),
                    arguments.len(),
                ));
            }
            Shape::Atom(reserved::NIL) => {
                return Err(errors::wrong_type(worker, "evaluable", term));
            }
            Shape::Atom(name) => functions::constant(worker, worker.atom_text(name))?,
            Shape::String(text) => match text.parse::<char>() {
                Ok(character) => Number::Small(character as i64),
                Err(_) => return Err(errors::wrong_type(worker, "[]", term)),
            },
            other => Number::of(other).ok_or_else(|| errors::instantiation(worker))?,
        };
        operands.push(number);
    }
    Ok(operands.pop().expect("an expression has a value"))
}

pub fn not_evaluable(worker: &mut Worker, name: &str, arity: usize) -> Abort {
    let culprit = errors::indicator(worker, name, arity);
    errors::wrong_type(worker, "evaluable", culprit)
}

impl Number {
    #[inline]
    pub fn of(shape: Shape) -> Option<Number> {
        match shape {
            Shape::Small(number) => Some(Number::Small(number)),
            Shape::Float(number) => Some(Number::Float(number)),
            Shape::Big(value) => match value.view() {
                View::Big { negative, limbs } => Some(Number::Big(IBig::from_parts(
                    negative.into(),
                    UBig::from_words(limbs),
                ))),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline]
    pub fn build(self, worker: &mut Worker) -> Outcome<Value> {
        Ok(match self {
            Number::Small(number) => worker.integer(number),
            Number::Float(number) => worker.float_term(number),
            Number::Big(number) => {
                let (sign, limbs) = number.as_sign_words();
                worker.big_integer(sign == Sign::Negative, limbs)
            }
        })
    }

    pub fn whole(number: IBig) -> Number {
        i64::try_from(&number).map_or(Number::Big(number), Number::Small)
    }

    /// What must be an integer.
    pub fn integer(self, worker: &mut Worker) -> Outcome<IBig> {
        match self {
            Number::Small(number) => Ok(number.into()),
            Number::Big(number) => Ok(number),
            Number::Float(number) => {
                let culprit = worker.float_term(number);
                Err(errors::wrong_type(worker, "integer", culprit))
            }
        }
    }

    /// The nearest float, which must be finite for an integer.
    #[inline]
    pub fn float(&self, worker: &mut Worker) -> Outcome<f64> {
        match self {
            Number::Small(number) => Ok(*number as f64),
            Number::Float(number) => Ok(*number),
            Number::Big(number) => match number.to_f64().value() {
                float if float.is_finite() => Ok(float),
                _ => Err(errors::simple(worker, "evaluation_error", "float_overflow")),
            },
        }
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Number::Float(_))
    }

    /// By exact value; `nan` is in no order.
    #[inline]
    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Small(left), Number::Small(right)) => Some(left.cmp(right)),
            (Number::Big(left), Number::Big(right)) => Some(left.cmp(right)),
            (Number::Float(left), Number::Float(right)) => left.partial_cmp(right),
            _ if self.is_nan() || other.is_nan() => None,
            _ => Some(numbers::compare(&self.plain(), &other.plain())),
        }
    }

    /// By value, with `nan` first, and a float before the integer that it equals.
    pub fn standard_order(&self, other: &Number) -> Ordering {
        let by_value = self
            .compare(other)
            .unwrap_or_else(|| other.is_nan().cmp(&self.is_nan()));
        by_value.then(other.is_float().cmp(&self.is_float()))
    }

    fn is_nan(&self) -> bool {
        matches!(self, Number::Float(number) if number.is_nan())
    }

    pub fn plain(&self) -> numbers::Number {
        match self {
            Number::Small(number) => numbers::Number::Integer((*number).into()),
            Number::Big(number) => numbers::Number::Integer(number.clone()),
            Number::Float(number) => numbers::Number::Float(*number),
        }
    }
}
