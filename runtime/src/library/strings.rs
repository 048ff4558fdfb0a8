//! The string primitives. Each gives nothing if an operand is of the wrong kind.

use super::arithmetic;
use super::walks::{self, glimpse};
use crate::contract::primitive::Primitive;
use crate::engine::{Build, Text, Value, View, Worker};
use crate::plain::host::RunError;
use crate::plain::numbers::{self, Number};
use crate::plain::show::Limit;
use crate::plain::{messages, text};

/// A string is split this many pieces at a time, so that a long list of them takes no space.
const PIECES_AT_ONCE: usize = 512;

#[inline]
pub fn text<'a>(value: Value) -> Option<Text<'a>> {
    match value.view() {
        View::String(text) => Some(text),
        _ => None,
    }
}

pub fn unary(worker: &mut Worker, primitive: Primitive, value: Value) -> Option<Value> {
    let string = text(value)?;
    Some(match primitive {
        Primitive::StringLength => Value::count(string.chars().count()),
        Primitive::StringReverse => from_owned(worker, string.chars().rev().collect()),
        Primitive::Trim => worker.string(string.trim()),
        Primitive::ToUpper => from_owned(worker, string.to_uppercase()),
        Primitive::ToLower => from_owned(worker, string.to_lowercase()),
        Primitive::Ord => Value::small(checked(worker, text::ord(&string)).into()),
        Primitive::ReadNumber => {
            let number = checked(worker, numbers::read(&string));
            arithmetic::from_number(worker, number)
        }
        _ => split(
            worker,
            &[
                Value::count(primitive as usize),
                value,
                Value::NIL,
                Value::count(0),
            ],
        ),
    })
}

pub fn binary(
    worker: &mut Worker,
    primitive: Primitive,
    left: Value,
    right: Value,
) -> Option<Value> {
    let (first, second) = (text(left)?, text(right)?);
    Some(match primitive {
        Primitive::SplitOn => {
            checked(worker, text::split_on(&first, &second).map(drop));
            split(
                worker,
                &[
                    Value::count(primitive as usize),
                    right,
                    left,
                    Value::count(0),
                ],
            )
        }
        _ if first.is_empty() => right,
        _ if second.is_empty() => left,
        _ => worker.joined(&[&first, &second]),
    })
}

pub fn chr(worker: &mut Worker, code: Value) -> Option<Value> {
    let Number::Integer(code) = arithmetic::number(code)? else {
        return None;
    };
    let character = checked(worker, text::chr(&code));
    Some(worker.string(character.encode_utf8(&mut [0; 4])))
}

/// May collect.
pub fn join(worker: &mut Worker, separator: Value, mut list: Value) -> Option<Value> {
    text(separator).filter(|_| list == Value::NIL || list.as_list().is_some())?;
    let max_memory = worker.options().max_memory;
    let separator = worker.roots.push(separator);
    let joined = worker.holding(String::new(), |worker, joined| {
        let mut first = true;
        while let Some((head, tail)) = walks::uncons(worker, list) {
            worker.roots.push(tail);
            let head = walks::force(worker, head);
            list = worker.roots.pop();
            let Some(piece) = text(head) else {
                worker.raise(messages::join_needs_strings(&glimpse(worker, head)));
            };
            if !std::mem::take(&mut first) {
                joined.push_str(
                    text(worker.roots.get(separator))
                        .as_deref()
                        .unwrap_or_default(),
                );
            }
            checked(worker, append(joined, &piece, max_memory));
        }
        worker.string(joined)
    });
    worker.roots.pop();
    Some(joined)
}

/// May collect.
pub fn show(worker: &mut Worker, value: Value) -> Value {
    if let Some(number) = value.as_small() {
        return worker.string(itoa::Buffer::new().format(number));
    }
    let max_memory = worker.options().max_memory;
    worker.holding(String::new(), |worker, shown| {
        walks::show(worker, value, Limit::None, |piece| {
            Ok(append(shown, piece, max_memory)?)
        });
        worker.string(shown)
    })
}

pub fn from_owned(worker: &mut Worker, text: String) -> Value {
    worker.holding(text, |worker, text| worker.string(text))
}

/// These strings in front of that tail.
pub fn list_of<'a>(
    worker: &mut Worker,
    strings: impl DoubleEndedIterator<Item = &'a str>,
    tail: Value,
) -> Value {
    strings.rfold(tail, |rest, string| {
        let head = worker.string(string);
        worker.cons(head, rest)
    })
}

/// A string under construction is copied to the heap at the end, so it may take half the memory.
fn append(string: &mut String, piece: &str, max_memory: usize) -> Result<(), RunError> {
    if string.len() + piece.len() > max_memory / 2 {
        return Err(messages::too_large("this string", max_memory));
    }
    string.push_str(piece);
    Ok(())
}

#[inline]
pub fn checked<T>(worker: &mut Worker, result: Result<T, RunError>) -> T {
    result.unwrap_or_else(|error| worker.raise(error))
}

/// The lazy list of the pieces of a string, from `[primitive, string, separator, offset]`.
fn split(worker: &mut Worker, state: &[Value]) -> Value {
    let whole = text(state[1]).expect("a string is being split");
    let rest = &whole[state[3].as_count()..];
    match Primitive::ALL[state[0].as_count()] {
        Primitive::Chars => take_pieces(worker, state, &whole, rest.split_inclusive(|_| true)),
        Primitive::Lines => take_pieces(worker, state, &whole, rest.lines()),
        Primitive::Words => take_pieces(worker, state, &whole, rest.split_whitespace()),
        _ => {
            let separator = text(state[2]).expect("the separator is a string");
            match separator.as_bytes() {
                &[byte] => take_pieces(worker, state, &whole, rest.split(char::from(byte))),
                _ => take_pieces(worker, state, &whole, rest.split(&*separator)),
            }
        }
    }
}

fn take_pieces<'a>(
    worker: &mut Worker,
    state: &[Value],
    whole: &str,
    mut pieces: impl Iterator<Item = &'a str>,
) -> Value {
    // Each cell is new, so its tail may be set afterwards.
    let front = worker.cons(Value::NIL, Value::NIL);
    let mut last = front;
    for piece in pieces.by_ref().take(PIECES_AT_ONCE) {
        let head = worker.string(piece);
        let cell = worker.cons(head, Value::NIL);
        last.set(1, cell);
        last = cell;
    }
    if let Some(next) = pieces.next() {
        let offset = Value::count(next.as_ptr().addr() - whole.as_ptr().addr());
        last.set(
            1,
            worker.thunk(split, &[state[0], state[1], state[2], offset]),
        );
    }
    front.get(1)
}
