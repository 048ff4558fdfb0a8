//! How values look in a word and objects look in memory.
//!
//! | low bits | the word is |
//! |---|---|
//! | `xx1` | a small integer, `2n + 1`; an integer that fits is never boxed |
//! | `000` | the address of a cell: a thunk, an unknown or a trail entry |
//! | `010` | the address of a list cell, `[head, tail]`, which has no header |
//! | `100` | the address of any other evaluated object, `[header, fields…]` |
//! | `110` | an immediate: a constructor with no fields, or a string of up to seven bytes |
//!
//! A header with low bit 1 is data and names its [`Kind`]. A header with four low zeros is the
//! address of code, and the eight bytes before that code are its [`CodeInfo`].

pub type Word = u64;

pub const WORD_BYTES: usize = 8;
pub const TAG_MASK: Word = 7;
pub const TAG_CELL: Word = 0;
pub const TAG_LIST: Word = 2;
pub const TAG_BOXED: Word = 4;
pub const TAG_IMMEDIATE: Word = 6;

pub const SMALL_MAX: i64 = i64::MAX >> 1;
pub const SMALL_MIN: i64 = i64::MIN >> 1;

pub const fn small(number: i64) -> Word {
    ((number << 1) | 1) as Word
}

/// A constructor with no fields. `name` indexes the program's constructor names.
pub const fn constant(name: u32) -> Word {
    ((name as Word) << 8) | TAG_IMMEDIATE
}

pub const SHORT_STRING_MASK: Word = 0x8F;
pub const SHORT_STRING_TAG: Word = 0x0E;
pub const SHORT_STRING_BYTES: usize = 7;

#[inline]
pub const fn is_short_string(word: Word) -> bool {
    word & SHORT_STRING_MASK == SHORT_STRING_TAG
}

/// Short strings are never boxed, so they are equal exactly when their words are. The bytes run
/// down from the top, so that words also order as their strings do.
pub fn short_string(text: &str) -> Option<Word> {
    let length = text.len();
    (length <= SHORT_STRING_BYTES).then(|| {
        let mut bytes = [0; WORD_BYTES];
        bytes[..length].copy_from_slice(text.as_bytes());
        Word::from_be_bytes(bytes) | ((length as Word) << 4) | SHORT_STRING_TAG
    })
}

/// The low byte of a first word that the collector has replaced by `new address << 8`.
/// No value and no header has it.
pub const FORWARDED: Word = 0xFE;

/// The low four bits of a data header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// `[name << 24 | fields << 4 | kind, fields…]`. Tuples, maps, sets and actions included.
    Construction = 1,
    /// `[kind, bits]`.
    Float = 3,
    /// `[bytes << 8 | kind, UTF-8 padded with zeros…]`.
    String = 5,
    /// `[limbs << 8 | negative << 4 | kind, limbs from the least significant…]`.
    BigInteger = 7,
    /// `[length << 8 | kind, elements…]`.
    Array = 9,
    /// The runtime's own objects, such as partial applications. Compiled code never looks inside.
    Internal = 11,
    /// A trail entry, `[search << 40 | variety << 4 | kind, value, cell, previous, old state]`.
    TrailEntry = 13,
    /// `[1 << 63 | search << 40 | stamp << 4 | kind, state]`.
    Unknown = 15,
}

pub const KIND_MASK: Word = 15;
pub const FIELD_COUNT_SHIFT: u32 = 4;
pub const NAME_SHIFT: u32 = 24;
pub const LENGTH_SHIFT: u32 = 8;
pub const NEGATIVE_BIT: Word = 16;
pub const MAX_FIELDS: usize = (1 << (NAME_SHIFT - FIELD_COUNT_SHIFT)) - 1;

pub const fn construction_header(name: u32, fields: usize) -> Word {
    ((name as Word) << NAME_SHIFT)
        | ((fields as Word) << FIELD_COUNT_SHIFT)
        | Kind::Construction as Word
}

/// What one choice adds to the stamp in an unknown's header.
pub const STAMP_STEP: Word = 16;

/// A cell's second word is its state. A tagged word there is the cell's value for good.
/// Zero means not yet evaluated, or unbound. An unknown's state is otherwise the address of
/// another cell; a thunk's may also be one of the runtime's marks.
pub const CELL_STATE: usize = 1;
/// A thunk is `[code, state, captured…]`; a closure is `[code, captured…]`.
pub const THUNK_CAPTURED: usize = 2;
pub const CLOSURE_CAPTURED: usize = 1;

pub const ENTRY_VALUE: usize = 1;
pub const ENTRY_CELL: usize = 2;
pub const ENTRY_PREVIOUS: usize = 3;
pub const ENTRY_OLD_STATE: usize = 4;
pub const ENTRY_WORDS: usize = 5;

/// A choice is a closure whose first three captured words are the search's state before it.
pub const CHOICE_PREVIOUS: usize = 1;
pub const CHOICE_TRAIL: usize = 2;
pub const CHOICE_THRESHOLD: usize = 3;
pub const CHOICE_CAPTURED: usize = 4;

/// What the objects that have a piece of code as their header are, and how it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum CodeKind {
    /// Only called directly; heads no object.
    Direct = 0,
    /// `code(closure, arguments…)` gives an evaluated value.
    Function = 1,
    /// `code(thunk)` gives an evaluated value. The caller claims and updates the thunk.
    Thunk = 2,
    /// A thunk that takes field `arity` of its one captured value, if that has the shape in the
    /// word before the info: a construction's header, or [`TAG_LIST`].
    Selector = 3,
    /// `code(sentence, continuation)` is goal code.
    Sentence = 4,
    /// `code(continuation, value)` is goal code. Only a generator passes a value.
    Continuation = 5,
    /// `code(choice)` is goal code, which first undoes the trail and pops its own choice.
    Choice = 6,
}

/// The word before a piece of code.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct CodeInfo {
    /// The size of the objects that this code heads, header included.
    pub words: u32,
    /// Of a `Function` or a `Selector`. For a `Choice`, 1 if a cut may drop it.
    pub arity: u16,
    pub kind: CodeKind,
    /// For a thunk that only does arithmetic, a bit for each captured word that it is certain to
    /// evaluate. Goal code can then tell that it must wait without entering it.
    pub operands: u8,
}

pub const INFO_ARITY_OFFSET: i32 = -4;
pub const INFO_KIND_OFFSET: i32 = -2;
pub const CODE_ALIGNMENT: usize = 16;

impl CodeInfo {
    pub const fn to_word(self) -> Word {
        self.words as Word
            | (self.arity as Word) << 32
            | (self.kind as Word) << 48
            | (self.operands as Word) << 56
    }
}
