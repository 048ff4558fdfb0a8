//! The language's one equality and one order. Pairs that are yet to be compared wait on the roots.

use std::cmp::Ordering;

use super::arithmetic;
use super::primitives::pop_array;
use super::walks::{self, glimpse, settled};
use crate::contract::layout::{TAG_BOXED, is_short_string};
use crate::contract::primitive::Primitive;
use crate::contract::reserved;
use crate::engine::{Value, View, Worker};
use crate::plain::{messages, numbers};

/// Cyclic data evaluates nothing, so the loop polls after this many pairs.
const POLL_INTERVAL: u32 = 1 << 12;

/// May collect.
#[inline]
pub fn equal(worker: &mut Worker, left: Value, right: Value) -> bool {
    at_once::<false>(left, right)
        .unwrap_or_else(|| walk::<false>(worker, left, right))
        .is_eq()
}

/// May collect.
#[inline]
pub fn order(worker: &mut Worker, left: Value, right: Value) -> Ordering {
    at_once::<true>(left, right).unwrap_or_else(|| walk::<true>(worker, left, right))
}

/// `==`, `/=` or `compare` of two tuples or constructions whose fields tell at once, as coordinates
/// and most keys do. It evaluates nothing.
#[inline(always)]
pub fn compare_flat(
    worker: &mut Worker,
    primitive: Primitive,
    left: Value,
    right: Value,
) -> Option<Value> {
    if left.tag() != TAG_BOXED || right.tag() != TAG_BOXED || left.header() != right.header() {
        return None;
    }
    let is_plain = |name| name == reserved::TUPLE || reserved::is_ordinary(name);
    let (
        View::Construction(name, first),
        Primitive::Equal | Primitive::NotEqual | Primitive::Compare,
    ) = (left.view(), primitive)
    else {
        return None;
    };
    let mut ordering = is_plain(name).then_some(Ordering::Equal)?;
    for (&first, &second) in first.iter().zip(right.values(1, first.len())) {
        let (first, second) = (worker.follow(first), worker.follow(second));
        ordering = match primitive {
            Primitive::Compare => at_once::<true>(first, second)?,
            _ => at_once::<false>(first, second)?,
        };
        if ordering.is_ne() {
            break;
        }
    }
    Some(match primitive {
        Primitive::Compare => as_value(ordering),
        _ => Value::truth(ordering.is_eq() == (primitive == Primitive::Equal)),
    })
}

#[inline]
pub fn as_value(ordering: Ordering) -> Value {
    Value::constant(match ordering {
        Ordering::Less => reserved::LESS,
        Ordering::Equal => reserved::EQUAL,
        Ordering::Greater => reserved::GREATER,
    })
}

/// Whether an evaluated value equals a number, a string or a constant.
#[inline]
pub fn matches_literal(value: Value, literal: Value) -> bool {
    at_once::<false>(value, literal).or_else(|| atoms(value, literal)) == Some(Ordering::Equal)
}

/// Whether `<` takes these two: not if just one is a number, or just one a string.
#[inline]
pub fn can_order(left: Value, right: Value) -> bool {
    rank(left).min(Rank::False) == rank(right).min(Rank::False)
}

/// The kinds of value, in the order of `compare`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Number,
    String,
    False,
    True,
    List,
    Tuple,
    Construction,
    Set,
    Map,
    Array,
    Sentence,
    Incomparable,
}

#[inline]
fn rank(value: Value) -> Rank {
    match value.view() {
        View::Small(_) | View::Big { .. } | View::Float(_) => Rank::Number,
        View::String(_) => Rank::String,
        View::List(..) => Rank::List,
        View::Array(_) => Rank::Array,
        View::Sentence => Rank::Sentence,
        View::Function | View::Cell | View::Other => Rank::Incomparable,
        View::Construction(name, _) => match name {
            reserved::FALSE => Rank::False,
            reserved::TRUE => Rank::True,
            reserved::NIL => Rank::List,
            reserved::TUPLE => Rank::Tuple,
            reserved::SET => Rank::Set,
            reserved::MAP_TIP | reserved::MAP_BIN => Rank::Map,
            _ if reserved::is_action(name) => Rank::Incomparable,
            _ => Rank::Construction,
        },
    }
}

/// What the two words alone tell. Without `ORDER`, any answer but `Equal` means only "unequal".
#[inline(always)]
fn at_once<const ORDER: bool>(left: Value, right: Value) -> Option<Ordering> {
    let short = |value: Value| is_short_string(value.0);
    if left.0 & right.0 & 1 == 1 {
        Some((left.0 as i64).cmp(&(right.0 as i64)))
    } else if !(left.is_immediate() && right.is_immediate()) {
        None
    } else {
        (!ORDER || left == right || (short(left) && short(right))).then(|| left.0.cmp(&right.0))
    }
}

/// Two numbers, or two strings.
#[inline]
fn atoms(left: Value, right: Value) -> Option<Ordering> {
    match (left.view(), right.view()) {
        (View::String(left), View::String(right)) => Some(str::cmp(&left, &right)),
        (View::Float(left), View::Float(right)) => Some(numbers::compare_floats(left, right)),
        (View::Small(_) | View::Big { .. } | View::Float(_), _) => arithmetic::compare(left, right),
        _ => None,
    }
}

enum Step {
    Known(Ordering),
    Compare(Value, Value),
}

fn walk<const ORDER: bool>(worker: &mut Worker, mut left: Value, mut right: Value) -> Ordering {
    let base = worker.roots.height();
    let mut pairs = 0u32;
    loop {
        pairs = pairs.wrapping_add(1);
        if pairs.is_multiple_of(POLL_INTERVAL) {
            [left, right] = transform(worker, left, right, walks::force_and_poll);
        }
        match step::<ORDER>(worker, left, right) {
            Step::Compare(first, second) => (left, right) = (first, second),
            Step::Known(Ordering::Equal) if worker.roots.height() > base => {
                (left, right) = (worker.roots.pop(), worker.roots.pop());
            }
            Step::Known(ordering) => {
                worker.roots.truncate(base);
                return ordering;
            }
        }
    }
}

#[inline(always)]
fn step<const ORDER: bool>(worker: &mut Worker, left: Value, right: Value) -> Step {
    let (mut left, mut right) = (settled(left), settled(right));
    if left.is_cell() || right.is_cell() {
        [left, right] = walks::force_both(worker, left, right);
    }
    if let Some(ordering) = at_once::<ORDER>(left, right) {
        return Step::Known(ordering);
    }
    if let (Some((head, tail)), Some((other_head, other_tail))) = (left.as_list(), right.as_list())
    {
        return fields::<ORDER>(worker, &[head, tail], &[other_head, other_tail]);
    }
    if left.tag() == TAG_BOXED
        && let (View::Construction(name, first), View::Construction(other, second)) =
            (left.view(), right.view())
        && (name, first.len()) == (other, second.len())
        && (name == reserved::TUPLE || reserved::is_ordinary(name))
    {
        return fields::<ORDER>(worker, first, second);
    }
    atoms(left, right).map_or_else(|| unlike::<ORDER>(worker, left, right), Step::Known)
}

/// Goes as far as the words tell, and leaves on the roots what follows the first harder pair.
#[inline(always)]
fn fields<const ORDER: bool>(worker: &mut Worker, left: &[Value], right: &[Value]) -> Step {
    for (index, (&first, &second)) in left.iter().zip(right).enumerate() {
        let (first, second) = (settled(first), settled(second));
        match at_once::<ORDER>(first, second) {
            Some(Ordering::Equal) => {}
            Some(ordering) => return Step::Known(ordering),
            None => {
                for (&first, &second) in left.iter().zip(right).skip(index + 1).rev() {
                    worker.roots.push(second);
                    worker.roots.push(first);
                }
                return Step::Compare(first, second);
            }
        }
    }
    Step::Known(Ordering::Equal)
}

/// All but two atoms of one kind and two constructions of one shape.
#[inline(never)]
fn unlike<const ORDER: bool>(worker: &mut Worker, left: Value, right: Value) -> Step {
    let [left, right] = match (rank(left), rank(right)) {
        (Rank::Incomparable, _) => worker.raise(messages::cannot_compare(&glimpse(worker, left))),
        (_, Rank::Incomparable) => worker.raise(messages::cannot_compare(&glimpse(worker, right))),
        (Rank::Sentence, _) | (_, Rank::Sentence) => transform(worker, left, right, walks::decided),
        (first, second) if first != second => return Step::Known(first.cmp(&second)),
        (Rank::Map, _) => transform(worker, left, right, map_contents),
        (Rank::Set, _) => {
            let [left, right] = [left.get(1), right.get(1)];
            worker.roots.extend(&[right, left]);
            let possible = ORDER || same_length(worker, left, right);
            let (left, right) = (worker.roots.pop(), worker.roots.pop());
            if !possible {
                return Step::Known(Ordering::Less);
            }
            transform(worker, left, right, sorted_members)
        }
        _ => {
            return match (left.view(), right.view()) {
                (View::Array(first), View::Array(second)) => {
                    worker
                        .roots
                        .extend(&[second.len(), first.len()].map(Value::count));
                    fields::<ORDER>(worker, first, second)
                }
                (View::Construction(name, first), View::Construction(other, second)) => {
                    let names = worker.name(name).cmp(worker.name(other));
                    Step::Known(names.then(first.len().cmp(&second.len())))
                }
                _ => Step::Known((left != Value::NIL).cmp(&(right != Value::NIL))),
            };
        }
    };
    Step::Compare(left, right)
}

/// Applies something that may collect to both.
fn transform(
    worker: &mut Worker,
    left: Value,
    right: Value,
    change: fn(&mut Worker, Value) -> Value,
) -> [Value; 2] {
    worker.roots.push(right);
    let left = change(worker, left);
    let right = worker.roots.pop();
    worker.roots.push(left);
    let right = change(worker, right);
    [worker.roots.pop(), right]
}

/// Takes a step in each list in turn, so that a finite set is unequal to an endless one.
fn same_length(worker: &mut Worker, mut left: Value, mut right: Value) -> bool {
    loop {
        [left, right] = transform(worker, left, right, walks::force_and_poll);
        match (left.as_list(), right.as_list()) {
            (Some((_, first)), Some((_, second))) => (left, right) = (first, second),
            (first, second) => return first.is_none() && second.is_none(),
        }
    }
}

/// An array of the members. Sorting sets of sets recurses, but on the worker's own stack, whose
/// depth each poll checks against the memory limit.
fn sorted_members(worker: &mut Worker, mut list: Value) -> Value {
    let base = worker.roots.height();
    while let Some((head, tail)) = walks::uncons(worker, list) {
        worker.roots.push(head);
        list = tail;
    }
    let top = worker.roots.height();
    let sorted = worker.holding((base..top).collect::<Vec<usize>>(), |worker, slots| {
        slots.sort_unstable_by(|&left, &right| {
            worker.poll();
            order(worker, worker.roots.get(left), worker.roots.get(right))
        });
        for &slot in slots.iter() {
            worker.roots.push(worker.roots.get(slot));
        }
        pop_array(worker, top)
    });
    worker.roots.truncate(base);
    sorted
}

/// An array of each key and its value in turn. A map's spine is evaluated when it is made.
fn map_contents(worker: &mut Worker, map: Value) -> Value {
    let base = worker.roots.height();
    let mut above = Vec::new();
    let mut node = map;
    loop {
        while let View::Construction(reserved::MAP_BIN, fields) = node.peek().view() {
            above.push(fields);
            node = fields[3];
        }
        let Some(fields) = above.pop() else {
            break;
        };
        worker.roots.extend(&fields[1..3]);
        node = fields[4];
    }
    drop(above);
    pop_array(worker, base)
}
