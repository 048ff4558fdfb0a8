//! The standard order of terms, and sorting by it.

use std::cmp::Ordering;

use super::arithmetic::Number;
use super::errors::{self, Outcome};
use super::terms::{Shape, Steps, Terms, shape};
use crate::contract::reserved;
use crate::engine::{Value, Worker};

#[inline]
pub fn compare(worker: &Worker, left: Value, right: Value) -> Outcome<Ordering> {
    let (left, right) = (left.peek(), right.peek());
    match (left.as_small(), right.as_small()) {
        (Some(left), Some(right)) => Ok(left.cmp(&right)),
        _ => compare_terms(worker, left, right),
    }
}

fn compare_terms(worker: &Worker, left: Value, right: Value) -> Outcome<Ordering> {
    let (mut steps, mut pending) = (Steps::through(left), Vec::new());
    let mut pairs: (&[Value], &[Value]) = (&[left], &[right]);
    loop {
        let (Some(left), Some(right)) = (pairs.0.split_off_first(), pairs.1.split_off_first())
        else {
            match pending.pop() {
                Some(outer) => pairs = outer,
                None => return Ok(Ordering::Equal),
            }
            continue;
        };
        if left.peek() == right.peek() {
            continue;
        }
        steps.take()?;
        let (left, right) = (shape(*left), shape(*right));
        let order = compare_outermost(worker, left, right);
        if order.is_ne() {
            return Ok(order);
        }
        if !left.arguments().is_empty() {
            if !pairs.0.is_empty() {
                pending.push(pairs);
            }
            pairs = (left.arguments(), right.arguments());
        }
    }
}

pub fn compare_outermost(worker: &Worker, left: Shape, right: Shape) -> Ordering {
    let by_name = |left, right| match left == right {
        true => Ordering::Equal,
        false => worker.atom_text(left).cmp(worker.atom_text(right)),
    };
    match (left, right) {
        (Shape::Small(left), Shape::Small(right)) => left.cmp(&right),
        (Shape::Variable(left), Shape::Variable(right)) => left.0.cmp(&right.0),
        (Shape::Atom(left), Shape::Atom(right)) => (right == reserved::NIL)
            .cmp(&(left == reserved::NIL))
            .then_with(|| by_name(left, right)),
        (Shape::String(left), Shape::String(right)) => left.cmp(&right),
        (Shape::Compound(left, these), Shape::Compound(right, those)) => these
            .len()
            .cmp(&those.len())
            .then_with(|| by_name(left, right)),
        _ => match (Number::of(left), Number::of(right)) {
            (Some(left), Some(right)) => left.standard_order(&right),
            _ => rank(left).cmp(&rank(right)),
        },
    }
}

fn rank(shape: Shape) -> u8 {
    match shape {
        Shape::Variable(_) => 0,
        Shape::Small(_) | Shape::Big(_) | Shape::Float(_) => 1,
        Shape::String(_) => 2,
        Shape::Atom(_) => 3,
        Shape::Compound(..) => 4,
    }
}

/// `sort/4`, which is stable.
pub fn sort(worker: &mut Worker, key: Value, order: Value, list: Value) -> Outcome<Value> {
    let position = worker.natural(key)?;
    let (descending, distinct) = match worker.name_of(order) {
        "@<" => (false, true),
        "@=<" => (false, false),
        "@>" => (true, true),
        "@>=" => (true, false),
        "" => return Err(errors::wrong_type(worker, "atom", order)),
        _ => return Err(errors::outside_domain(worker, "order", order)),
    };
    let mut entries = Vec::new();
    for element in worker.elements(list)? {
        let key = match (position, shape(element).arguments()) {
            (0, _) => element,
            (_, []) => return Err(errors::wrong_type(worker, "compound", element)),
            (_, arguments) if position <= arguments.len() => arguments[position - 1].peek(),
            _ => {
                return Err(errors::about(
                    worker,
                    "existence_error",
                    "argument",
                    element,
                ));
            }
        };
        entries.push((key, element));
    }
    let mut fault = None;
    let mut order = |left: Value, right: Value| {
        compare(worker, left, right).unwrap_or_else(|abort| {
            fault = Some(abort);
            Ordering::Equal
        })
    };
    entries.sort_by(|a, b| {
        if descending {
            order(b.0, a.0)
        } else {
            order(a.0, b.0)
        }
    });
    if distinct {
        entries.dedup_by(|a, b| order(a.0, b.0).is_eq());
    }
    let sorted: Vec<Value> = entries.iter().map(|entry| entry.1).collect();
    fault.map_or_else(|| Ok(worker.proper_list(&sorted)), Err)
}
