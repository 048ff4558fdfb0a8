//! Lays out the constant objects and the rows of facts.

use dashu_int::Sign;
use rustc_hash::FxHashMap;
use super_runtime::contract::image::{FactRows, FactTable, Image};
use super_runtime::contract::layout::{self, Kind, TAG_BOXED, TAG_LIST, WORD_BYTES, Word};
use super_runtime::contract::reserved;

use super::tree::graph::CallGraph;
use super::tree::{Atom, Constant, ConstantId, FunctionId, Rows, Unit};

#[derive(Default)]
pub struct Data {
    words: Vec<Word>,
    /// The indexes of the words that point at other constants.
    pointers: Vec<u32>,
    /// The tagged offset of each constant.
    offsets: Vec<Word>,
    /// The index of the one word of each closure that captures nothing.
    closures: FxHashMap<FunctionId, u32>,
    fact_tables: Vec<FactTable>,
}

impl Data {
    pub fn of(unit: &mut Unit, graph: &CallGraph) -> Data {
        let mut data = Data::default();
        for constant in unit.constants.all() {
            data.add_constant(constant);
        }
        for id in graph.functions() {
            unit.function_mut(id).body.each_atom(|atom| {
                if let Atom::Function(function) = atom {
                    data.closures.entry(*function).or_insert_with(|| {
                        data.words.push(0);
                        data.words.len() as u32 - 1
                    });
                }
            });
        }
        for table in &mut unit.fact_tables {
            let rows = match &mut table.rows {
                Rows::Constant(values, sites) => {
                    let start = data.words.len() as u32;
                    data.add_atoms(values);
                    let sites = std::mem::take(sites);
                    FactRows::Constant { start, sites }
                }
                Rows::Join(tables) => FactRows::Join(tables.clone()),
                Rows::Input(input) => FactRows::Input(input.clone()),
            };
            let (name, arity) = (table.name.clone(), table.arity as u32);
            data.fact_tables.push(FactTable { name, arity, rows });
        }
        data
    }

    /// Its tagged address, less that of all the constants.
    pub fn constant(&self, id: ConstantId) -> Word {
        self.offsets[id.0 as usize]
    }

    pub fn closure(&self, id: FunctionId) -> Word {
        Word::from(self.closures[&id]) * WORD_BYTES as Word + TAG_BOXED
    }

    pub fn store_in(mut self, image: &mut Image, start_of: impl Fn(FunctionId) -> u32) {
        for (id, index) in self.closures {
            self.words[index as usize] = start_of(id).into();
            image.code_pointers.push(index);
        }
        image.constants = self.words;
        image.constant_pointers = self.pointers;
        image.fact_tables = self.fact_tables;
    }

    fn add_constant(&mut self, constant: &Constant) {
        let is_list = matches!(constant, Constant::Construct(reserved::CONS, _));
        let tag = if is_list { TAG_LIST } else { TAG_BOXED };
        self.offsets
            .push((self.words.len() * WORD_BYTES) as Word + tag);
        let sized =
            |kind: Kind, length: usize| (length as Word) << layout::LENGTH_SHIFT | kind as Word;
        match constant {
            Constant::Float(bits) => self.words.extend([Kind::Float as Word, *bits]),
            Constant::BigInteger(number) => {
                let (sign, limbs) = number.as_sign_words();
                let negative = if sign == Sign::Negative {
                    layout::NEGATIVE_BIT
                } else {
                    0
                };
                self.words
                    .push(sized(Kind::BigInteger, limbs.len()) | negative);
                self.words.extend(limbs);
            }
            Constant::String(text) => {
                self.words.push(sized(Kind::String, text.len()));
                self.words
                    .extend(text.as_bytes().chunks(WORD_BYTES).map(|chunk| {
                        let mut bytes = [0; WORD_BYTES];
                        bytes[..chunk.len()].copy_from_slice(chunk);
                        Word::from_le_bytes(bytes)
                    }));
            }
            Constant::Construct(name, fields) => {
                if !is_list {
                    self.words
                        .push(layout::construction_header(*name, fields.len()));
                }
                self.add_atoms(fields);
            }
        }
    }

    fn add_atoms(&mut self, atoms: &[Atom]) {
        for atom in atoms {
            let word = match *atom {
                Atom::Word(word) => word,
                Atom::Constant(id) => {
                    self.pointers.push(self.words.len() as u32);
                    self.constant(id)
                }
                Atom::Variable(_) | Atom::Function(_) => {
                    unreachable!("constant data holds no code")
                }
            };
            self.words.push(word);
        }
    }
}
