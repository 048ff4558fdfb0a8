//! Making objects, in a worker's nursery or outside the heap.

use super::Value;
use super::value::{ARRAY, BIG_INTEGER, FLOAT, STRING, store};
use crate::contract::layout::*;
use crate::contract::reserved;

/// Nothing here collects, so the values that a caller holds stay good.
pub trait Build {
    /// Room for this many words, which the caller must fill before the next collection.
    fn allocate(&mut self, words: usize) -> *mut Word;

    /// An object with a header, tagged as boxed.
    #[inline]
    fn object(&mut self, header: Word, fields: &[Value]) -> Value {
        let start = self.allocate(1 + fields.len());
        store(start, header);
        // SAFETY: the room was just allocated, so it overlaps nothing.
        unsafe {
            start
                .add(1)
                .copy_from_nonoverlapping(fields.as_ptr().cast(), fields.len())
        };
        Value(start as Word | TAG_BOXED)
    }

    #[inline]
    fn cons(&mut self, head: Value, tail: Value) -> Value {
        let cell = Value(self.allocate(2) as Word | TAG_LIST);
        cell.set(0, head);
        cell.set(1, tail);
        cell
    }

    /// These elements in front of that tail.
    fn list(&mut self, elements: &[Value], tail: Value) -> Value {
        (elements.iter().rev()).fold(tail, |rest, &element| self.cons(element, rest))
    }

    /// Any construction of at most [`MAX_FIELDS`] fields: a constant and a list cell too.
    #[inline]
    fn construction(&mut self, name: u32, fields: &[Value]) -> Value {
        match *fields {
            [] => Value::constant(name),
            [head, tail] if name == reserved::CONS => self.cons(head, tail),
            _ => self.object(construction_header(name, fields.len()), fields),
        }
    }

    fn array(&mut self, elements: &[Value]) -> Value {
        self.object((elements.len() as Word) << LENGTH_SHIFT | ARRAY, elements)
    }

    #[inline]
    fn float(&mut self, number: f64) -> Value {
        self.object(FLOAT, &[Value(number.to_bits())])
    }

    #[inline]
    fn integer(&mut self, number: i64) -> Value {
        if (SMALL_MIN..=SMALL_MAX).contains(&number) {
            Value::small(number)
        } else {
            self.big_integer(number < 0, &[number.unsigned_abs()])
        }
    }

    /// An integer of any size, small if it fits.
    fn big_integer(&mut self, negative: bool, limbs: &[u64]) -> Value {
        self.big_integer_with(limbs.len(), |room| {
            room.copy_from_slice(limbs);
            negative
        })
    }

    /// The same with no copy: `fill` writes every limb, and says whether the number is negative.
    #[inline]
    fn big_integer_with(&mut self, limbs: usize, fill: impl FnOnce(&mut [u64]) -> bool) -> Value {
        let start = self.allocate(1 + limbs);
        // SAFETY: the room was just allocated, and mapped memory is never uninitialised.
        let room = unsafe { std::slice::from_raw_parts_mut(start.add(1), limbs) };
        let negative = fill(room);
        let length = room
            .iter()
            .rposition(|&limb| limb != 0)
            .map_or(0, |last| last + 1);
        match room[..length] {
            [] => Value::small(0),
            [limb] if !negative && limb <= SMALL_MAX as u64 => Value::small(limb as i64),
            [limb] if negative && limb <= SMALL_MIN.unsigned_abs() => Value::small(-(limb as i64)),
            _ => {
                let sign = if negative { NEGATIVE_BIT } else { 0 };
                store(start, (length as Word) << LENGTH_SHIFT | sign | BIG_INTEGER);
                Value(start as Word | TAG_BOXED)
            }
        }
    }

    #[inline]
    fn string(&mut self, text: &str) -> Value {
        self.joined(&[text])
    }

    /// One string of all these pieces.
    fn joined(&mut self, pieces: &[&str]) -> Value {
        let length: usize = pieces.iter().map(|piece| piece.len()).sum();
        let fill = |mut room: &mut [u8]| {
            for piece in pieces {
                let (front, rest) = room.split_at_mut(piece.len());
                front.copy_from_slice(piece.as_bytes());
                room = rest;
            }
        };
        if length <= SHORT_STRING_BYTES {
            // In a register: to load a word just after storing its bytes stalls the processor.
            let bytes = pieces.iter().flat_map(|piece| piece.bytes());
            let packed = bytes.fold(0, |word, byte| word << 8 | Word::from(byte));
            let packed = packed << 8 << (8 * (SHORT_STRING_BYTES - length));
            return Value(packed | (length as Word) << 4 | SHORT_STRING_TAG);
        }
        let words = length.div_ceil(WORD_BYTES);
        let start = self.allocate(1 + words);
        store(start, (length as Word) << LENGTH_SHIFT | STRING);
        store(start.wrapping_add(words), 0);
        // SAFETY: the room was just allocated, and holds `length` bytes after the header.
        fill(unsafe { std::slice::from_raw_parts_mut(start.add(1).cast(), length) });
        Value(start as Word | TAG_BOXED)
    }
}

const FIRST_BLOCK_WORDS: usize = 1 << 9;
const LARGEST_BLOCK_WORDS: usize = 1 << 17;

/// Objects that the collector neither moves nor looks into, such as input rows. They may point
/// only at each other and at the image's constants, and the arena must last until the run ends.
#[derive(Default)]
pub struct Arena {
    blocks: Vec<Vec<Word>>,
    used: usize,
    bytes: usize,
}

impl Arena {
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Build for Arena {
    fn allocate(&mut self, words: usize) -> *mut Word {
        let capacity = self.blocks.last().map_or(0, Vec::len);
        if self.used + words > capacity {
            let size = (2 * capacity)
                .clamp(FIRST_BLOCK_WORDS, LARGEST_BLOCK_WORDS)
                .max(words);
            self.blocks.push(vec![0; size]);
            self.bytes += size * WORD_BYTES;
            self.used = 0;
        }
        let block = self.blocks.last_mut().expect("there is a block");
        let start = block.as_mut_ptr().wrapping_add(self.used);
        self.used += words;
        start
    }
}
