//! Rows as compact data: one word for each cell, laid out as native code lays out values.

use std::borrow::Cow;
use std::hash::BuildHasher;

use dashu_base::Sign;
use dashu_int::IBig;
use rustc_hash::FxBuildHasher;

use super::{Document, line_ends};
use crate::contract::layout::{self, Kind, Word};
use crate::contract::reserved;
use crate::plain::host::RunError;
use crate::plain::messages;

/// How many objects are remembered, so that a value that repeats is mostly stored once.
const REMEMBERED: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    Integer(IBig),
    Float(f64),
    String(Cow<'a, str>),
    Truth(bool),
    Missing,
}

#[derive(Debug)]
pub struct Table {
    /// The name of the file that was read.
    pub file: String,
    pub columns: usize,
    /// Row after row. A boxed word holds a byte offset into `objects` in place of an address.
    pub cells: Vec<Word>,
    pub objects: Vec<Word>,
    /// What was read as the language says, but may not be what the file means.
    pub warnings: Vec<RunError>,
    /// Rows with their lines; each row that is not here is on the line after the row before it.
    lines: Vec<(usize, usize)>,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.cells.len() / self.columns.max(1)
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell<'static> {
        let word = self.cells[row * self.columns + column];
        let text = |bytes: &[u8]| Cell::String(String::from_utf8_lossy(bytes).into_owned().into());
        if word & 1 == 1 {
            return Cell::Integer((word as i64 >> 1).into());
        }
        if layout::is_short_string(word) {
            return text(&word.to_be_bytes()[..(word >> 4 & 7) as usize]);
        }
        if word & layout::TAG_MASK == layout::TAG_IMMEDIATE {
            return match (word >> 8) as u32 {
                reserved::MISSING => Cell::Missing,
                name => Cell::Truth(name == reserved::TRUE),
            };
        }
        let start = word as usize / layout::WORD_BYTES;
        let (header, body) = (self.objects[start], &self.objects[start + 1..]);
        let length = (header >> layout::LENGTH_SHIFT) as usize;
        match header & layout::KIND_MASK {
            kind if kind == Kind::Float as Word => Cell::Float(f64::from_bits(body[0])),
            kind if kind == Kind::String as Word => text(
                &body
                    .iter()
                    .flat_map(|word| word.to_le_bytes())
                    .take(length)
                    .collect::<Vec<_>>(),
            ),
            _ => {
                let sign = Sign::from(header & layout::NEGATIVE_BIT != 0);
                Cell::Integer(IBig::from_sign_words(sign, &body[..length]))
            }
        }
    }

    /// The line of the file on which a row starts, from 1.
    pub fn line(&self, row: usize) -> usize {
        let (first, line) = self.lines[self.lines.partition_point(|&(first, _)| first <= row) - 1];
        line + (row - first)
    }
}

pub(super) struct Builder<'a> {
    document: &'a Document<'a>,
    table: Table,
    max_memory: usize,
    /// Indexes in the table's objects, by hash.
    remembered: Vec<usize>,
    /// The latest row's offset and line.
    offset: usize,
    line: usize,
}

impl<'a> Builder<'a> {
    pub fn new(
        document: &'a Document<'a>,
        rows: usize,
        max_memory: usize,
    ) -> Result<Self, RunError> {
        let columns = document.declaration.columns.len();
        let (cells, objects, lines) = (Vec::new(), Vec::new(), Vec::new());
        let table = Table {
            file: document.name.into(),
            columns,
            cells,
            objects,
            warnings: Vec::new(),
            lines,
        };
        let remembered = vec![0; (rows * columns).next_power_of_two().min(REMEMBERED)];
        let mut builder = Builder {
            document,
            table,
            max_memory,
            remembered,
            offset: 0,
            line: 1,
        };
        builder.check_size(rows * columns)?;
        builder.table.cells.reserve_exact(rows * columns);
        Ok(builder)
    }

    pub fn add_row<'c>(
        &mut self,
        offset: usize,
        cells: impl Iterator<Item = Cell<'c>>,
    ) -> Result<(), RunError> {
        let advance = line_ends(self.document.text.as_bytes(), self.offset, offset);
        (self.offset, self.line) = (offset, self.line + advance);
        if advance != 1 || self.table.lines.is_empty() {
            self.table.lines.push((self.table.rows(), self.line));
        }
        for cell in cells {
            let word = self.encode(&cell);
            self.table.cells.push(word);
        }
        self.check_size(self.table.cells.capacity() + self.table.objects.len())
    }

    pub fn finish(self, warnings: Vec<RunError>) -> Table {
        Table {
            warnings,
            ..self.table
        }
    }

    fn check_size(&self, words: usize) -> Result<(), RunError> {
        if words * layout::WORD_BYTES + self.document.text.len() > self.max_memory {
            return Err(messages::too_large(
                &format!("`{}`", self.table.file),
                self.max_memory,
            ));
        }
        Ok(())
    }

    fn encode(&mut self, cell: &Cell<'_>) -> Word {
        let sized =
            |length: usize, kind: Kind| (length as Word) << layout::LENGTH_SHIFT | kind as Word;
        match cell {
            Cell::Missing => layout::constant(reserved::MISSING),
            Cell::Truth(false) => layout::constant(reserved::FALSE),
            Cell::Truth(true) => layout::constant(reserved::TRUE),
            Cell::Float(float) => self.object(Kind::Float as Word, [float.to_bits()]),
            Cell::Integer(integer) => match i64::try_from(integer) {
                Ok(small @ layout::SMALL_MIN..=layout::SMALL_MAX) => layout::small(small),
                _ => {
                    let (sign, limbs) = integer.as_sign_words();
                    let negative = Word::from(sign == Sign::Negative) * layout::NEGATIVE_BIT;
                    self.object(
                        sized(limbs.len(), Kind::BigInteger) | negative,
                        limbs.iter().copied(),
                    )
                }
            },
            Cell::String(text) => layout::short_string(text).unwrap_or_else(|| {
                let words = text.as_bytes().chunks(layout::WORD_BYTES).map(|chunk| {
                    chunk
                        .iter()
                        .rfold(0, |word, &byte| word << 8 | Word::from(byte))
                });
                self.object(sized(text.len(), Kind::String), words)
            }),
        }
    }

    fn object(&mut self, header: Word, body: impl IntoIterator<Item = Word>) -> Word {
        let objects = &mut self.table.objects;
        let start = objects.len();
        objects.push(header);
        objects.extend(body);
        let (earlier, new) = objects.split_at(start);
        let slot = FxBuildHasher.hash_one(new) as usize & (self.remembered.len() - 1);
        let known = &mut self.remembered[slot];
        match earlier[*known..].starts_with(new) {
            true => objects.truncate(start),
            false => *known = start,
        }
        (*known * layout::WORD_BYTES) as Word | layout::TAG_BOXED
    }
}
