//! Steps whose results are known before the program runs.

use super_runtime::contract::layout::{self, SMALL_MAX, SMALL_MIN};

use super::Simplifier;
use crate::core::Primitive;
use crate::native::tree::{Atom, Constant, FALSE, Operation, Shape, Step, TRUE};

impl Simplifier<'_> {
    pub fn fold(&mut self, step: &Step) -> Option<Atom> {
        match (step.operation, &step.arguments[..]) {
            (Operation::Global(index), _) => {
                self.unfoldings.value(self.unit.globals[index as usize])
            }
            (Operation::Next, [number]) => Some(Atom::integer(number.small()? + 1)),
            (Operation::Primitive(primitive), &[operand]) => self.fold_unary(primitive, operand),
            (Operation::Primitive(primitive), [left, right]) => {
                small(arithmetic(primitive, left.small()?, right.small()?)?)
            }
            _ => None,
        }
    }

    fn fold_unary(&mut self, primitive: Primitive, operand: Atom) -> Option<Atom> {
        let constants = &mut self.unit.constants;
        match (primitive, operand.small(), constants.as_float(operand)) {
            (Primitive::Integer, Some(_), _) => Some(operand),
            (Primitive::Negate, Some(number), _) => small(-number),
            (Primitive::Negate, _, Some(number)) => Some(constants.float(-number)),
            (Primitive::Float, Some(number), _) => Some(constants.float(number as f64)),
            (Primitive::Decide, ..) => self.shape(operand).map(|_| operand),
            (Primitive::IsFunction, ..) => match self.arity(operand) {
                Some(_) => Some(TRUE),
                None => self.shape(operand).map(|_| FALSE),
            },
            (Primitive::IsString, ..) => self.is_string(operand).map(Atom::truth),
            _ => None,
        }
    }

    fn is_string(&self, atom: Atom) -> Option<bool> {
        if let Atom::Constant(id) = atom {
            return Some(matches!(self.unit.constants.get(id), Constant::String(_)));
        }
        Some(matches!(self.shape(atom)?.0, Shape::Word(word)
            if layout::is_short_string(word)))
    }

    pub fn decide(&self, test: &Step) -> Option<bool> {
        use Operation::{Equate, Primitive as Compare, ProveHere, SameAtom, Truth};
        match (test.operation, &test.arguments[..]) {
            (Truth | ProveHere, &[value]) => match self.shape(value)?.0 {
                Shape::Word(word) if Atom::Word(word) == TRUE => Some(true),
                Shape::Word(word) if Atom::Word(word) == FALSE => Some(false),
                _ => None,
            },
            (
                Compare(Primitive::Equal) | SameAtom | Equate { .. },
                [Atom::Word(a), Atom::Word(b)],
            ) => Some(a == b),
            (Compare(Primitive::NotEqual), [Atom::Word(a), Atom::Word(b)]) => Some(a != b),
            (Compare(order), [left, right]) => {
                let ordering = left.small()?.cmp(&right.small()?);
                match order {
                    Primitive::Less => Some(ordering.is_lt()),
                    Primitive::LessOrEqual => Some(ordering.is_le()),
                    Primitive::Greater => Some(ordering.is_gt()),
                    Primitive::GreaterOrEqual => Some(ordering.is_ge()),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

fn arithmetic(primitive: Primitive, left: i64, right: i64) -> Option<i64> {
    match primitive {
        Primitive::Add => left.checked_add(right),
        Primitive::Subtract => left.checked_sub(right),
        Primitive::Multiply => left.checked_mul(right),
        Primitive::Div if right > 0 => left.checked_div_euclid(right),
        Primitive::Mod if right > 0 => left.checked_rem_euclid(right),
        Primitive::Power => left.checked_pow(right.try_into().ok()?),
        _ => None,
    }
}

fn small(number: i64) -> Option<Atom> {
    (SMALL_MIN..=SMALL_MAX)
        .contains(&number)
        .then(|| Atom::integer(number))
}
