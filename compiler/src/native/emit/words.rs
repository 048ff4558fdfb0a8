//! Atoms as values, and the small idioms of tags, fields and the worker's context.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use super_runtime::contract::layout::{self, TAG_BOXED, TAG_MASK, WORD_BYTES, Word};

use super::{Emitter, Mention};
use crate::native::flatten::Kind;
use crate::native::tree::Atom;

/// The offset of a field of the worker's context.
macro_rules! context {
    ($field:ident) => {
        std::mem::offset_of!(super_runtime::contract::context::Context, $field) as i32
    };
}
pub(super) use context;

/// The offset of an object's word from a pointer with this tag.
pub const fn field(index: usize, tag: Word) -> i32 {
    (index * WORD_BYTES) as i32 - tag as i32
}

impl Emitter<'_> {
    pub fn kind(&self, atom: Atom) -> Kind {
        match atom {
            Atom::Variable(variable) => self
                .state
                .find(variable)
                .map_or(Kind::ANY, |entry| entry.kind),
            _ => Kind::of_constant(atom, &self.program.unit.constants),
        }
    }

    /// Notes that on this path the atom has one of these kinds.
    pub fn narrow(&mut self, atom: Atom, kind: Kind) {
        if let Atom::Variable(variable) = atom {
            let entry = self.state.entry(variable);
            entry.kind = entry.kind.only(kind);
        }
    }

    pub fn is_raw(&self, atom: Atom) -> bool {
        let entry = atom
            .variable()
            .and_then(|variable| self.state.find(variable));
        entry.is_some_and(|entry| entry.raw)
    }

    /// The atom must not be a raw float: see `ensure_boxed`.
    pub fn word(&mut self, atom: Atom) -> Value {
        let offset = match atom {
            Atom::Variable(variable) => return self.fetch(variable),
            Atom::Word(word) => return self.constant(word),
            Atom::Constant(id) => self.program.data.constant(id),
            Atom::Function(id) => {
                self.mentions.push(Mention::Function(id));
                self.program.data.closure(id)
            }
        };
        let constants = self.read_context(context!(constants));
        self.add(constants, offset as i64)
    }

    pub fn words(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.word(atom)).collect()
    }

    pub fn constant(&mut self, word: Word) -> Value {
        self.cursor().ins().iconst(types::I64, word as i64)
    }

    pub fn add(&mut self, value: Value, amount: i64) -> Value {
        match amount {
            0 => value,
            _ => self.cursor().ins().iadd_imm_s(value, amount),
        }
    }

    pub fn mask(&mut self, value: Value, bits: Word) -> Value {
        self.cursor().ins().band_imm_s(value, bits as i64)
    }

    pub fn compare(&mut self, condition: IntCC, left: Value, right: Value) -> Value {
        self.cursor().ins().icmp(condition, left, right)
    }

    pub fn compare_with(&mut self, condition: IntCC, value: Value, word: Word) -> Value {
        let word = self.constant(word);
        self.compare(condition, value, word)
    }

    pub fn equals(&mut self, value: Value, word: Word) -> Value {
        self.compare_with(IntCC::Equal, value, word)
    }

    /// Zero exactly when the value has this tag.
    pub fn lacks_tag(&mut self, value: Value, tag: Word) -> Value {
        let moved = self.add(value, -(tag as i64));
        self.mask(moved, TAG_MASK)
    }

    /// Zero exactly when the value is a cell.
    pub fn is_tagged(&mut self, value: Value) -> Value {
        self.mask(value, TAG_MASK)
    }

    pub fn is_short_string(&mut self, value: Value) -> Value {
        let bits = self.mask(value, layout::SHORT_STRING_MASK);
        self.equals(bits, layout::SHORT_STRING_TAG)
    }

    pub fn header(&mut self, boxed: Value) -> Value {
        self.load(boxed, field(0, TAG_BOXED))
    }

    pub fn has_kind(&mut self, header: Value, kind: layout::Kind) -> Value {
        let bits = self.mask(header, layout::KIND_MASK);
        self.equals(bits, kind as Word)
    }

    pub fn load(&mut self, address: Value, offset: i32) -> Value {
        (self.cursor().ins()).load(types::I64, MemFlagsData::trusted(), address, offset)
    }

    pub fn store(&mut self, value: Value, address: Value, offset: i32) {
        (self.cursor().ins()).store(MemFlagsData::trusted(), value, address, offset);
    }

    /// Fetched anew in each block and after each call, so that no copy stays long in a register.
    pub fn context(&mut self) -> Value {
        let place = (self.block, self.calls.len());
        let known = self
            .pinned
            .filter(|&(at, _)| at == place)
            .map(|(_, context)| context);
        let context = known.unwrap_or_else(|| self.cursor().ins().get_pinned_reg(types::I64));
        self.pinned = Some((place, context));
        context
    }

    pub fn read_context(&mut self, offset: i32) -> Value {
        let context = self.context();
        self.load(context, offset)
    }

    pub fn write_context(&mut self, value: Value, offset: i32) {
        let context = self.context();
        self.store(value, context, offset);
    }
}
