//! Taking terms apart and putting them together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::errors::{self, Abort, Outcome};
use super::order::compare_outermost;
use super::terms::{Shape, Steps, Terms, shape, skip_list, walk};
use crate::contract::builtin::Builtin;
use crate::contract::layout::MAX_FIELDS;
use crate::contract::reserved;
use crate::engine::{Build, Value, Worker};

#[inline]
pub fn is_kind(test: Builtin, term: Value) -> bool {
    let shape = shape(term);
    match test {
        Builtin::IsVariable => matches!(shape, Shape::Variable(_)),
        Builtin::IsInteger => matches!(shape, Shape::Small(_) | Shape::Big(_)),
        Builtin::IsNumber => matches!(shape, Shape::Small(_) | Shape::Big(_) | Shape::Float(_)),
        Builtin::IsFloat => matches!(shape, Shape::Float(_)),
        Builtin::IsAtom => matches!(shape, Shape::Atom(_)) && term.peek() != Value::NIL,
        Builtin::IsSymbol => matches!(shape, Shape::Atom(_)),
        Builtin::IsString => matches!(shape, Shape::String(_)),
        Builtin::IsAtomic => !matches!(shape, Shape::Variable(_) | Shape::Compound(..)),
        Builtin::IsCompound => matches!(shape, Shape::Compound(..)),
        Builtin::IsCallable => {
            matches!(shape, Shape::Atom(_) | Shape::Compound(..)) && term.peek() != Value::NIL
        }
        Builtin::IsList => skip_list(term).1 == Value::NIL,
        _ => !matches!(shape, Shape::Variable(_)),
    }
}

pub fn is_ground(term: Value) -> Outcome<bool> {
    walk(term, |term| Ok(!term.is_cell()))
}

pub fn variables(term: Value) -> Outcome<Vec<Value>> {
    let (mut seen, mut variables) = (FxHashSet::default(), Vec::new());
    walk(term, |term| {
        if term.is_cell() && seen.insert(term) {
            variables.push(term);
        }
        Ok(true)
    })?;
    Ok(variables)
}

pub fn may_unify(left: Value, right: Value) -> bool {
    let (left, right) = (left.peek(), right.peek());
    left == right
        || left.is_cell()
        || right.is_cell()
        || !(left.is_immediate() || right.is_immediate())
}

pub fn differs(worker: &Worker, left: Value, right: Value) -> Outcome<bool> {
    let are_objects = [left, right]
        .iter()
        .all(|term| !term.peek().is_cell() && !term.peek().is_immediate());
    Ok(if are_objects {
        unifier(worker, left, right, false)?.is_none()
    } else {
        !may_unify(left, right)
    })
}

pub fn instantiate(worker: &mut Worker, template: Value, known: Value) -> Value {
    let mut values = shape(known).arguments().to_vec();
    let root = worker.cons(template, Value::NIL);
    let mut slots = vec![(root, 0)];
    while let Some((object, index)) = slots.pop() {
        match shape(object.get(index)) {
            Shape::Compound(reserved::CLAUSE_MARK, [number]) => {
                while values.len() <= number.as_count() {
                    values.push(worker.unknown());
                }
                object.set(index, values[number.as_count()]);
            }
            Shape::Compound(name, arguments) => {
                let (copy, first) = (
                    worker.construction(name, arguments),
                    usize::from(name != reserved::CONS),
                );
                object.set(index, copy);
                slots.extend((first..first + arguments.len()).map(|index| (copy, index)));
            }
            _ => {}
        }
    }
    root.get(0)
}

pub fn name(worker: &mut Worker, term: Value) -> Value {
    match shape(term) {
        Shape::Compound(name, _) if reserved::is_ordinary(name) => Value::constant(name),
        Shape::Compound(name, _) => worker.atom(worker.atom_text(name)),
        _ => term,
    }
}

pub fn skeleton(worker: &mut Worker, name: Value, arity: Value) -> Outcome<Value> {
    let arity = worker.natural(arity)?.min(MAX_FIELDS + 1);
    let arguments: Vec<Value> = (0..arity).map(|_| worker.unknown()).collect();
    apply(worker, name, &arguments, "atomic")
}

pub fn argument(worker: &mut Worker, position: Value, term: Value) -> Outcome<Value> {
    let position = worker.whole(position)?;
    let Shape::Compound(_, arguments) = shape(term) else {
        return Err(errors::wrong_type(worker, "compound", term));
    };
    let index = usize::try_from(position - 1).ok();
    index
        .and_then(|index| arguments.get(index).copied())
        .ok_or(Abort::Fail)
}

pub fn decompose(worker: &mut Worker, term: Value) -> Value {
    let (name, arguments) = (
        name(worker, term),
        worker.proper_list(shape(term).arguments()),
    );
    worker.cons(name, arguments)
}

pub fn compose(worker: &mut Worker, list: Value) -> Outcome<Value> {
    match worker.elements(list)?.split_first() {
        Some((&name, arguments)) => apply(worker, name, arguments, "atom"),
        None => Err(errors::outside_domain(worker, "non_empty_list", list)),
    }
}

/// `expected` is the type to complain of if the name is a compound.
fn apply(worker: &mut Worker, name: Value, arguments: &[Value], expected: &str) -> Outcome<Value> {
    match shape(name) {
        Shape::Variable(_) | Shape::Compound(..) => Err(errors::wrong_type(worker, expected, name)),
        _ if arguments.is_empty() => Ok(name),
        _ if arguments.len() > MAX_FIELDS => {
            Err(errors::simple(worker, "representation_error", "max_arity"))
        }
        Shape::Atom(name) => match worker.atom_text(name) {
            text @ ("[]" | "[|]") => Ok(worker.compound(text, arguments)),
            _ => Ok(worker.construction(name, arguments)),
        },
        _ => Err(errors::wrong_type(worker, "atom", name)),
    }
}

pub fn unifier_list(worker: &mut Worker, a: Value, b: Value, check: bool) -> Outcome<Value> {
    let bindings = unifier(worker, a, b, check)?.ok_or(Abort::Fail)?;
    let equations: Vec<Value> = bindings
        .iter()
        .map(|binding| worker.compound("=", binding))
        .collect();
    Ok(worker.proper_list(&equations))
}

/// The bindings that would unify two terms, in the order they would be made.
pub fn unifier(
    worker: &Worker,
    left: Value,
    right: Value,
    occurs_check: bool,
) -> Outcome<Option<Vec<[Value; 2]>>> {
    let (mut bindings, mut values) = (Vec::new(), FxHashMap::default());
    let (mut pending, mut steps) = (vec![[left, right]], Steps::through(left));
    // Without the check the bindings may form cycles, so each pair of compounds is met only once.
    let mut met = FxHashSet::default();
    while let Some(pair) = pending.pop() {
        steps.take()?;
        let [left, right] = pair.map(|term| through(&values, term));
        if left == right {
            continue;
        }
        if left.is_cell() || right.is_cell() {
            let [variable, value] = if left.is_cell() {
                [left, right]
            } else {
                [right, left]
            };
            if occurs_check && occurs(&values, variable, value) {
                return Ok(None);
            }
            values.insert(variable, value);
            bindings.push([variable, value]);
        } else if compare_outermost(worker, shape(left), shape(right)).is_ne() {
            return Ok(None);
        } else if values.is_empty() || met.insert([left, right]) {
            let pairs = shape(left).arguments().iter().zip(shape(right).arguments());
            pending.extend(pairs.rev().map(|(&left, &right)| [left, right]));
        }
    }
    Ok(Some(bindings))
}

fn through(values: &FxHashMap<Value, Value>, term: Value) -> Value {
    let mut term = term.peek();
    while let Some(&value) = values.get(&term) {
        term = value;
    }
    term
}

fn occurs(values: &FxHashMap<Value, Value>, variable: Value, term: Value) -> bool {
    let (mut pending, mut seen) = (vec![term], FxHashSet::default());
    while let Some(term) = pending.pop() {
        let term = through(values, term);
        if term == variable {
            return true;
        }
        if !term.is_immediate() && seen.insert(term) {
            pending.extend(shape(term).arguments());
        }
    }
    false
}
