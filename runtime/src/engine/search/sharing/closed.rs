//! Looking through all that a value reaches, for a bounded time.

use rustc_hash::FxHashSet;

use crate::contract::layout::*;
use crate::engine::Value;
use crate::engine::heap::shape;
use crate::engine::value::{State, code_info};

/// Whether a value surely reaches no unknown, so that it means the same to every worker. It looks at
/// no more than so many objects.
pub fn is_closed(value: Value, most: usize) -> bool {
    let (mut pending, mut seen) = (vec![value], FxHashSet::default());
    while let Some(value) = pending.pop() {
        if value.is_immediate() || value == Value::NONE || !seen.insert(value) {
            continue;
        }
        match value.is_cell().then(|| value.state()) {
            None => pending.extend(parts(value)),
            Some(State::Value(next) | State::Alias(next)) => pending.push(next),
            Some(State::Fresh) if value.header() & KIND_MASK == 0 => {
                let words = code_info(value.header()).words as usize;
                pending.extend(value.values(THUNK_CAPTURED, words - THUNK_CAPTURED));
            }
            Some(_) => return false,
        }
        if seen.len() + pending.len() > most {
            return false;
        }
    }
    true
}

/// About how many bytes an answer keeps alive, up to `most`.
pub fn weigh(answer: Value, most: usize) -> usize {
    let (mut pending, mut bytes) = (vec![answer], WORD_BYTES);
    while let Some(value) = pending.pop().filter(|_| bytes < most) {
        if !value.is_immediate() {
            let is_list = value.tag() == TAG_LIST;
            bytes += WORD_BYTES * if is_list { 2 } else { shape(value.header()).0 };
            pending.extend(parts(value));
        }
    }
    bytes.min(most)
}

/// The values in an evaluated object.
fn parts<'a>(object: Value) -> &'a [Value] {
    if object.tag() == TAG_LIST {
        return object.values(0, 2);
    }
    match shape(object.header()) {
        (words, true) => object.values(1, words - 1),
        _ => &[],
    }
}
