//! Copies of terms outside the heap, which backtracking and the collector leave alone.

use rustc_hash::FxHashMap;

use super::errors::Outcome;
use super::terms::{Shape, Terms, shape, walk};
use crate::contract::layout::*;
use crate::contract::reserved;
use crate::engine::{Build, Value, View, Worker};
use crate::plain::messages;

const TAG_BITS: u32 = 3;
/// In place of a header: the bits of a float follow.
const FLOAT: Word = TAG_BOXED;

/// Terms in prefix order. An immediate stands for itself, a variable is its number within its
/// term, and an object is its header, followed by its bytes if it holds no terms. So two terms
/// are stored alike exactly when they are variants.
#[derive(Default, PartialEq, Eq)]
pub struct Stored(Vec<Word>);

impl Stored {
    pub fn of(worker: &Worker, term: Value) -> Outcome<Stored> {
        let mut stored = Stored::default();
        stored.push(worker, term)?;
        Ok(stored)
    }

    pub fn push(&mut self, worker: &Worker, term: Value) -> Outcome<()> {
        let (words, max_memory) = (&mut self.0, worker.options().max_memory);
        let mut numbers = FxHashMap::default();
        walk(term, |term| {
            if words.len() > max_memory / (4 * WORD_BYTES) {
                return Err(messages::too_large("a copy of these terms", max_memory).into());
            }
            match shape(term) {
                _ if term.is_immediate() => words.push(term.0),
                Shape::Variable(variable) => {
                    let next = numbers.len() as Word;
                    words.push(*numbers.entry(variable).or_insert(next) << TAG_BITS);
                }
                Shape::Compound(reserved::CONS, _) => words.push(TAG_LIST),
                Shape::Float(number) => words.extend([FLOAT, number.to_bits()]),
                _ => {
                    words.push(term.header() << TAG_BITS | TAG_BOXED);
                    let bytes = term.values(1, raw_words(term.header()));
                    words.extend(bytes.iter().map(|word| word.0));
                }
            }
            Ok(true)
        })?;
        Ok(())
    }

    /// These words as the limbs of an integer, which the collector moves but does not look into.
    pub fn pack(mut self, worker: &mut Worker) -> Value {
        self.0.push(1);
        worker.big_integer(false, &self.0)
    }

    pub fn unpack(packed: Value) -> Stored {
        match packed.peek().view() {
            View::Big {
                limbs: [words @ .., _],
                ..
            } => Stored(words.to_vec()),
            _ => Stored::default(),
        }
    }

    /// A new copy of the one term here.
    pub fn load(&self, worker: &mut Worker) -> Value {
        match self.load_all(worker).view() {
            View::List(term, _) => term,
            _ => Value::NIL,
        }
    }

    /// The list of new copies of all the terms here.
    pub fn load_all(&self, worker: &mut Worker) -> Value {
        let (mut words, mut variables, mut slots) = (&self.0[..], Vec::new(), Vec::new());
        let before = worker.cons(Value::NIL, Value::NIL);
        let mut last = before;
        while !words.is_empty() {
            let cell = worker.cons(Value::NIL, Value::NIL);
            last.set(1, cell);
            last = cell;
            variables.clear();
            slots.push((cell, 0));
            while let Some((object, index)) = slots.pop() {
                object.set(
                    index,
                    load_one(worker, &mut words, &mut variables, &mut slots),
                );
            }
        }
        before.get(1)
    }
}

/// Makes the outermost form of the next term, and adds the slots that are yet to be filled.
fn load_one(
    worker: &mut Worker,
    words: &mut &[Word],
    variables: &mut Vec<Value>,
    slots: &mut Vec<(Value, usize)>,
) -> Value {
    let mut next = || *words.split_off_first().expect("a stored term is whole");
    let word = next();
    match word & TAG_MASK {
        TAG_CELL => {
            let number = (word >> TAG_BITS) as usize;
            if number == variables.len() {
                variables.push(worker.unknown());
            }
            variables[number]
        }
        TAG_LIST => {
            let cell = worker.cons(Value::NIL, Value::NIL);
            slots.extend([(cell, 1), (cell, 0)]);
            cell
        }
        _ if word == FLOAT => worker.float_term(f64::from_bits(next())),
        TAG_BOXED => {
            let header = word >> TAG_BITS;
            let (raw, fields) = (raw_words(header), fields(header));
            let object = Value(worker.allocate(1 + raw + fields) as Word | TAG_BOXED);
            object.set(0, Value(header));
            (1..=raw).for_each(|index| object.set(index, Value(next())));
            slots.extend((1..=fields).rev().map(|index| (object, index)));
            object
        }
        _ => Value(word),
    }
}

fn raw_words(header: Word) -> usize {
    let length = (header >> LENGTH_SHIFT) as usize;
    match header & KIND_MASK {
        kind if kind == Kind::String as Word => length.div_ceil(WORD_BYTES),
        kind if kind == Kind::BigInteger as Word => length,
        _ => 0,
    }
}

fn fields(header: Word) -> usize {
    let is_construction = header & KIND_MASK == Kind::Construction as Word;
    if is_construction {
        (header >> FIELD_COUNT_SHIFT) as usize & MAX_FIELDS
    } else {
        0
    }
}
