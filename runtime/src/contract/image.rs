//! A compiled program: what `super run` loads at once and `super build` stores.

use serde::{Deserialize, Serialize};

use super::layout::Word;
use super::site::{SiteId, SourceMap};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Image {
    /// Position-independent machine code that needs no relocation.
    pub code: Vec<u8>,
    /// Sorted by `start`.
    pub functions: Vec<FunctionEntry>,
    /// Sorted by `return_offset`. Every call that is not a tail call has one.
    pub frames: Vec<FrameEntry>,
    /// The pool that [`FrameEntry::roots`] and [`ForkEntry::captured`] index: where each root is,
    /// in bytes from its frame's frame pointer.
    pub slots: Vec<i32>,
    /// The pool that the `references` of functions and frames index.
    pub references: Vec<Reference>,

    /// Constant objects. They point only at each other, and only closures point at code.
    pub constants: Vec<Word>,
    /// The indexes of the words of `constants` to which loading adds the address of `constants`.
    pub constant_pointers: Vec<u32>,
    /// The indexes of the words of `constants` to which loading adds the address of `code`.
    pub code_pointers: Vec<u32>,

    /// For each top-level value, the offset of the code of its thunk, which captures nothing.
    pub globals: Vec<u32>,
    /// The index in `globals` of the program.
    pub main: u32,
    pub fact_tables: Vec<FactTable>,
    pub constructor_names: Vec<String>,
    pub source_map: SourceMap,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Run {
    pub start: u32,
    pub end: u32,
}

impl Run {
    pub fn of<T>(self, pool: &[T]) -> &[T] {
        &pool[self.start as usize..self.end as usize]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FunctionEntry {
    pub start: u32,
    pub length: u32,
    pub name: String,
    /// For a thunk that ends in one tail call of the program's own, that call; else `NOWHERE`.
    pub tail_site: SiteId,
    /// For code that can be put aside, the name of each word that it captures, or an empty one.
    pub captured_names: Vec<String>,
    /// What this code names. A top-level value is dead when no live code reaches it this way.
    pub references: Run,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Reference {
    /// An index in `Image::functions`.
    Function(u32),
    /// An index in `Image::globals`.
    Global(u32),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FrameEntry {
    pub return_offset: u32,
    pub site: SiteId,
    /// The frame returns this call's result as it is, and stays only to place errors.
    pub passes_result: bool,
    pub roots: Run,
    /// What the function may still name after this call returns.
    pub references: Run,
    /// The latent forks that are open during this call, oldest first.
    pub forks: Vec<ForkEntry>,
}

/// Work that the frame will need after the call, and that another worker could start now.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForkEntry {
    pub kind: ForkKind,
    /// A root, in bytes from the frame pointer, that is zero until the runtime promotes the fork
    /// by storing a new thunk in it. The frame then forces that thunk instead of doing the work.
    pub slot: i32,
    /// The offset of that thunk's code.
    pub code: u32,
    /// Where the values that it captures are.
    pub captured: Run,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ForkKind {
    /// The thunk's value is needed.
    Operand,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FactTable {
    pub name: String,
    pub arity: u32,
    pub rows: FactRows,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum FactRows {
    /// Ground values, row after row, from this index in `Image::constants`; one site a row.
    Constant {
        start: u32,
        sites: Vec<SiteId>,
    },
    Input(InputDeclaration),
    /// A run of goals over these other tables, whose arguments follow each other, unresolved.
    Join(Vec<u32>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputDeclaration {
    pub name: String,
    pub path: String,
    pub columns: Vec<InputColumn>,
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputColumn {
    pub key: ColumnKey,
    pub kind: ColumnKind,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ColumnKey {
    Name(String),
    /// From 1.
    Position(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ColumnKind {
    Guessed,
    Text,
    Number,
}
