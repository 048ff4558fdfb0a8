//! Terms kept outside the heap, each once, so that two are the same exactly when their words are.
//!
//! A kept term is *open* if it cannot be used as it is: it has a variable, which stands for an
//! unknown, or a set, whose predicate is not kept.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::contract::layout::{
    Kind, LENGTH_SHIFT, TAG_BOXED, TAG_LIST, WORD_BYTES, Word, construction_header,
};
use crate::contract::reserved;
use crate::engine::{Arena, Build, Value, View, Worker};

/// Ends the name of a variable. No program can write it, and `_1` sorts the same with it.
const VARIABLE_MARK: char = '\0';
const LARGE_ARRAY: usize = 1 << 12;

#[derive(Default)]
pub struct Terms {
    arena: Arena,
    large_arrays: Vec<Vec<Value>>,
    large_bytes: usize,
    kept: HashTable<Value>,
}

impl Terms {
    /// Takes a value with no cell in it. Sets `open` if the term is.
    pub fn keep(&mut self, worker: &Worker, value: Value, open: &mut bool) -> Value {
        rebuild(value, |value, parts| {
            *open |= variable_number(worker, value).is_some();
            match (value.view(), parts) {
                _ if value.is_immediate() => value,
                (View::List(..), _) => self.object(None, parts),
                (View::Construction(reserved::SET, _), &[members]) => {
                    *open = true;
                    self.object(Some(value.header()), &[members, Value::UNIT])
                }
                (_, []) => self.object(Some(value.header()), body(value)),
                _ => self.object(Some(value.header()), parts),
            }
        })
    }

    /// A tuple of kept terms, of which there is at least one.
    pub fn tuple(&mut self, parts: &[Value]) -> Value {
        self.object(
            Some(construction_header(reserved::TUPLE, parts.len())),
            parts,
        )
    }

    /// An array of both, which is not shared with an equal one. A large one stays where it is.
    pub fn array(&mut self, front: &[Value], mut rest: Vec<Value>) -> Value {
        let header = ((front.len() + rest.len()) as Word) << LENGTH_SHIFT | Kind::Array as Word;
        rest.splice(..0, [Value(header)].iter().chain(front).copied());
        if rest.len() < LARGE_ARRAY {
            return self.arena.array(&rest[1..]);
        }
        rest.shrink_to_fit();
        let array = Value(rest.as_ptr() as Word | TAG_BOXED);
        self.large_bytes += size_of_val(&rest[..]);
        self.large_arrays.push(rest);
        array
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.large_bytes + self.kept.allocation_size()
    }

    /// A list cell has no header.
    fn object(&mut self, header: Option<u64>, words: &[Value]) -> Value {
        let contents = |value: &Value| {
            (
                (value.tag() != TAG_LIST).then(|| value.header()),
                body(*value),
            )
        };
        let entry = self.kept.entry(
            FxBuildHasher.hash_one((header, words)),
            |kept| contents(kept) == (header, words),
            |kept| FxBuildHasher.hash_one(contents(kept)),
        );
        let made = entry.or_insert_with(|| match header {
            Some(header) => self.arena.object(header, words),
            None => self.arena.cons(words[0], words[1]),
        });
        *made.get()
    }
}

/// The words of an object after its header.
fn body<'a>(value: Value) -> &'a [Value] {
    match value.view() {
        View::List(..) => value.values(0, 2),
        View::Construction(_, parts) | View::Array(parts) => parts,
        View::String(text) => value.values(1, text.len().div_ceil(WORD_BYTES)),
        View::Big { limbs, .. } => value.values(1, limbs.len()),
        _ => value.values(1, 1),
    }
}

/// Variables count from 0, by first appearance.
pub fn variable(worker: &mut Worker, number: usize) -> Value {
    while worker.library.tables.variables.len() <= number {
        let name = format!(
            "_{}{VARIABLE_MARK}",
            worker.library.tables.variables.len() + 1
        );
        let variable = Value::constant(worker.intern(&name));
        worker.library.tables.variables.push(variable);
    }
    worker.library.tables.variables[number]
}

#[inline]
pub fn variable_number(worker: &Worker, value: Value) -> Option<usize> {
    match value.view() {
        View::Construction(name, []) if name as usize >= worker.image().constructor_names.len() => {
            let digits = worker
                .name(name)
                .strip_suffix(VARIABLE_MARK)?
                .strip_prefix('_')?;
            digits.parse::<usize>().ok()?.checked_sub(1)
        }
        _ => None,
    }
}

/// Pushes usable copies of these kept terms on the roots, with a new unknown for each variable.
pub fn push_instances(worker: &mut Worker, terms: &[Value]) {
    let mut unknowns = Vec::new();
    for &term in terms {
        let instance = rebuild(term, |value, parts| match (value.view(), parts) {
            (_, []) => variable_number(worker, value).map_or(value, |number| {
                unknowns.resize_with(unknowns.len().max(number + 1), || worker.unknown());
                unknowns[number]
            }),
            (View::List(..), _) => worker.cons(parts[0], parts[1]),
            (View::Construction(reserved::SET, _), &[members]) => worker.known_set(members),
            _ => worker.object(value.header(), parts),
        });
        worker.roots.push(instance);
    }
}

/// Makes each part anew from its own new parts, without recursion. Of a set, only the members count.
#[inline]
fn rebuild(value: Value, mut make: impl FnMut(Value, &[Value]) -> Value) -> Value {
    let parts = |value: Value| match value.view() {
        View::Construction(reserved::SET, fields) => &fields[..1],
        View::List(..) | View::Construction(..) | View::Array(_) => body(value),
        _ => &[],
    };
    if parts(value).is_empty() {
        return make(value, &[]);
    }
    // Each value on the path from the root, and where its finished parts start.
    let (mut path, mut finished) = (vec![(value, 0)], Vec::new());
    while let Some(&(value, start)) = path.last() {
        if let Some(part) = parts(value).get(finished.len() - start) {
            path.push((part.peek(), finished.len()));
        } else {
            let made = make(value, &finished[start..]);
            finished.truncate(start);
            finished.push(made);
            path.pop();
        }
    }
    finished[0]
}
