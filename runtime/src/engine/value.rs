//! A word of the heap, and the ways to look at it.
//!
//! A value that is an address, and every slice borrowed from one, is good until the next
//! collection. Only the calls whose comment says "may collect" can start one; across those, keep
//! values in [`Roots`](super::Roots).

use std::slice;

use crate::contract::layout::*;
use crate::contract::reserved;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub Word);

/// The outermost form of a value.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    Small(i64),
    /// Too large to be small. The least significant limb comes first.
    Big {
        negative: bool,
        limbs: &'a [u64],
    },
    Float(f64),
    String(Text<'a>),
    List(Value, Value),
    /// Every construction but a list cell. `true`, `[]` and `()` have no fields.
    Construction(u32, &'a [Value]),
    Array(&'a [Value]),
    /// A closure or a partial application.
    Function,
    Sentence,
    /// A thunk or an unknown, which may or may not have its value.
    Cell,
    /// A continuation, a choice or another of the runtime's own objects.
    Other,
}

/// The text of a string. A short one is in no object, so it is held here.
#[derive(Clone, Copy, Debug)]
pub enum Text<'a> {
    Short([u8; WORD_BYTES]),
    Boxed(&'a str),
}

impl std::ops::Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Text::Boxed(text) => text,
            Text::Short(bytes) => {
                let length = usize::from(bytes[WORD_BYTES - 1] >> 4);
                // SAFETY: a short string is made only from a whole `str`.
                unsafe { std::str::from_utf8_unchecked(&bytes[..length]) }
            }
        }
    }
}

/// The varieties of [`Kind::Internal`], `[length << 8 | variety << 4 | kind, values…]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Internal {
    /// `[function, arguments…]`.
    Partial = 0,
    /// A frame of goal code: `[return address, its words as a string, roots…]`.
    Frame = 1,
    /// Values that only the runtime reads.
    Record = 2,
}

impl Internal {
    pub(super) const fn header(self, length: usize) -> Word {
        (length as Word) << LENGTH_SHIFT | self.low_byte()
    }

    pub(super) const fn low_byte(self) -> Word {
        (self as Word) << 4 | Kind::Internal as Word
    }
}

impl Value {
    /// No value at all. It may stand in a root or a captured word.
    pub const NONE: Value = Value(0);
    pub const FALSE: Value = Value::constant(reserved::FALSE);
    pub const TRUE: Value = Value::constant(reserved::TRUE);
    pub const NIL: Value = Value::constant(reserved::NIL);
    pub const UNIT: Value = Value::constant(reserved::TUPLE);

    /// `number` must lie between [`SMALL_MIN`] and [`SMALL_MAX`].
    #[inline]
    pub const fn small(number: i64) -> Value {
        Value(small(number))
    }

    #[inline]
    pub const fn count(number: usize) -> Value {
        Value::small(number as i64)
    }

    #[inline]
    pub const fn constant(name: u32) -> Value {
        Value(constant(name))
    }

    #[inline]
    pub const fn truth(holds: bool) -> Value {
        if holds { Value::TRUE } else { Value::FALSE }
    }

    #[inline]
    pub fn view<'a>(self) -> View<'a> {
        if let Some(number) = self.as_small() {
            return View::Small(number);
        }
        match self.tag() {
            TAG_CELL => View::Cell,
            TAG_LIST => View::List(self.get(0), self.get(1)),
            TAG_BOXED => self.view_boxed(),
            _ if is_short_string(self.0) => View::String(Text::Short(self.0.to_be_bytes())),
            _ => View::Construction((self.0 >> 8) as u32, &[]),
        }
    }

    #[inline]
    fn view_boxed<'a>(self) -> View<'a> {
        let header = self.header();
        let length = (header >> LENGTH_SHIFT) as usize;
        match header & KIND_MASK {
            CONSTRUCTION => {
                let name = (header >> NAME_SHIFT) as u32;
                View::Construction(name, self.values(1, field_count(header)))
            }
            FLOAT => View::Float(f64::from_bits(self.get(1).0)),
            STRING => {
                // SAFETY: the header gives the length of the UTF-8 that follows it.
                let text = unsafe {
                    let bytes = slice::from_raw_parts(self.slot(1).cast(), length);
                    std::str::from_utf8_unchecked(bytes)
                };
                View::String(Text::Boxed(text))
            }
            BIG_INTEGER => View::Big {
                negative: header & NEGATIVE_BIT != 0,
                // SAFETY: the header gives the number of limbs that follow it.
                limbs: unsafe { slice::from_raw_parts(self.slot(1), length) },
            },
            ARRAY => View::Array(self.values(1, length)),
            INTERNAL if header & 0xFF == Internal::Partial.low_byte() => View::Function,
            CODE => match code_info(header).kind {
                CodeKind::Function => View::Function,
                CodeKind::Sentence => View::Sentence,
                _ => View::Other,
            },
            _ => View::Other,
        }
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(self.0 as i64 >> 1)
    }

    /// The inverse of [`Value::count`].
    #[inline]
    pub fn as_count(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn as_list(self) -> Option<(Value, Value)> {
        (self.tag() == TAG_LIST).then(|| (self.get(0), self.get(1)))
    }

    #[inline]
    pub fn is_cell(self) -> bool {
        self.tag() == TAG_CELL
    }

    /// Whether the word is the whole value, so that it is equal to another exactly when the words
    /// are (but for an integer and a float).
    #[inline]
    pub fn is_immediate(self) -> bool {
        self.0 & 1 == 1 || self.tag() == TAG_IMMEDIATE
    }

    /// Whether this cell is an unknown, bound or not.
    #[inline]
    pub fn is_unknown(self) -> bool {
        self.is_cell() && self.header() & KIND_MASK == UNKNOWN
    }

    /// The value if it is known now, else the thunk or unbound unknown that stands for it. This
    /// does not count as reading a binding, so it is for messages and for goal code that looks at
    /// its own search's unknowns; a function's result must not depend on it.
    pub fn peek(self) -> Value {
        let mut value = self;
        while value.is_cell() {
            match value.state() {
                State::Value(next) | State::Alias(next) => value = next,
                State::Trailed(entry) => value = entry.get(ENTRY_VALUE),
                State::Fresh | State::Claimed(_) | State::Watched(_) => break,
            }
        }
        value
    }

    #[inline]
    pub(crate) fn tag(self) -> Word {
        self.0 & TAG_MASK
    }

    #[inline]
    pub(crate) fn slot(self, index: usize) -> *mut Word {
        ((self.0 & !TAG_MASK) as *mut Word).wrapping_add(index)
    }

    /// Word `index` of the object, counting its header.
    #[inline]
    pub(crate) fn get(self, index: usize) -> Value {
        Value(load(self.slot(index)))
    }

    /// Stores with no write barrier: the object must be new, or the value no address.
    #[inline]
    pub(crate) fn set(self, index: usize, value: Value) {
        store(self.slot(index), value.0);
    }

    #[inline]
    pub(crate) fn header(self) -> Word {
        self.get(0).0
    }

    #[inline]
    pub(crate) fn values<'a>(self, from: usize, count: usize) -> &'a [Value] {
        // SAFETY: callers take `from` and `count` from the object's own header.
        unsafe { slice::from_raw_parts(self.slot(from).cast(), count) }
    }

    /// What an array or an internal object holds.
    #[inline]
    pub(super) fn contents<'a>(self) -> &'a [Value] {
        self.values(1, (self.header() >> LENGTH_SHIFT) as usize)
    }

    #[inline]
    pub(super) fn state(self) -> State {
        let state = self.get(CELL_STATE);
        if !state.is_cell() {
            State::Value(state)
        } else if state == Value::NONE {
            State::Fresh
        } else if (state.0 as i64) < 0 {
            State::Claimed(state.0)
        } else {
            match state.header() & 0xFF {
                BINDING_ENTRY => State::Trailed(state),
                WATCH_ENTRY => State::Watched(state),
                _ => State::Alias(state),
            }
        }
    }
}

/// What the second word of a cell says.
#[derive(Clone, Copy, Debug)]
pub(super) enum State {
    /// Not evaluated, or unbound.
    Fresh,
    Value(Value),
    /// The same for good as this other cell.
    Alias(Value),
    /// This trail entry holds the value, or another cell.
    Trailed(Value),
    /// Unbound, and this entry holds the list of the goals that wait.
    Watched(Value),
    /// Under evaluation by the worker that had this mark.
    Claimed(Word),
}

pub(super) const CODE: Word = 0;
pub(super) const CONSTRUCTION: Word = Kind::Construction as Word;
pub(super) const FLOAT: Word = Kind::Float as Word;
pub(super) const STRING: Word = Kind::String as Word;
pub(super) const BIG_INTEGER: Word = Kind::BigInteger as Word;
pub(super) const ARRAY: Word = Kind::Array as Word;
pub(super) const INTERNAL: Word = Kind::Internal as Word;
pub(super) const TRAIL_ENTRY: Word = Kind::TrailEntry as Word;
pub(super) const UNKNOWN: Word = Kind::Unknown as Word;

/// The low bytes of the two varieties of trail entry.
pub(super) const BINDING_ENTRY: Word = TRAIL_ENTRY;
pub(super) const WATCH_ENTRY: Word = 1 << 4 | TRAIL_ENTRY;

#[inline]
pub(super) fn field_count(header: Word) -> usize {
    (header >> FIELD_COUNT_SHIFT) as usize & MAX_FIELDS
}

#[inline]
pub(super) fn code_info(code: Word) -> CodeInfo {
    // SAFETY: the contract puts a `CodeInfo` before all code that heads an object.
    unsafe { (code as *const CodeInfo).sub(1).read() }
}

/// Reads a word of the heap or of a stack. See the note on the memory model in `engine/mod.rs`.
#[inline]
pub(super) fn load(slot: *const Word) -> Word {
    use std::sync::atomic::{AtomicU64, Ordering};
    // SAFETY: slots come only from live objects and frames, which are mapped and aligned.
    unsafe { (*slot.cast::<AtomicU64>()).load(Ordering::Acquire) }
}

#[inline]
pub(super) fn store(slot: *mut Word, word: Word) {
    use std::sync::atomic::{AtomicU64, Ordering};
    // SAFETY: as in `load`.
    unsafe { (*slot.cast::<AtomicU64>()).store(word, Ordering::Release) }
}
