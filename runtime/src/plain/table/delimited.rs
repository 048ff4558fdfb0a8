//! CSV and TSV: finding the delimiter and the header, and scanning the rows.

use csv::{ReaderBuilder, StringRecord};

use super::{Document, Field, Visit, fold_name};
use crate::contract::image::ColumnKey;
use crate::plain::host::{RunError, Stop};

/// A header is nearly always this near the start, so every delimiter is tried there first.
const HEAD_BYTES: usize = 1 << 16;

pub struct Layout {
    dialect: Dialect,
    /// The offset of the first row of data.
    start: usize,
    width: usize,
    /// Where each declared column is in a row.
    indexes: Vec<usize>,
    has_header: bool,
    /// Whether the header has a space after every delimiter.
    padded: bool,
}

#[derive(Clone, Copy)]
struct Dialect {
    delimiter: u8,
    quoting: bool,
}

impl Layout {
    pub fn find(document: &Document<'_>, tabs: bool) -> Result<Layout, RunError> {
        let delimiters: &[u8] = if tabs { b"\t,;" } else { b",;\t|" };
        let dialects: Vec<Dialect> = delimiters
            .iter()
            .map(|&delimiter| Dialect::new(delimiter, document.text))
            .collect();
        let wanted = document.wanted_names();
        if wanted.is_empty() {
            return by_position(document, if tabs { &dialects[..1] } else { &dialects[..2] });
        }
        let mut best: Option<Header> = None;
        for reach in [HEAD_BYTES, usize::MAX] {
            let headers = dialects
                .iter()
                .filter_map(|dialect| dialect.best_header(document.text, &wanted, reach));
            best = headers.min_by_key(|header| {
                (
                    header.missing,
                    header.offset,
                    usize::MAX - header.names.len(),
                )
            });
            if best.as_ref().is_some_and(|header| header.missing == 0) {
                break;
            }
        }
        best.ok_or_else(|| document.missing_column(0, 0, &[]))?
            .layout(document, &wanted)
    }

    pub fn has_decimal_comma(&self) -> bool {
        self.dialect.delimiter == b';'
    }

    /// If the header shows that a space after a delimiter is part of it, the text without those.
    pub fn without_padding(&self, text: &str) -> Option<String> {
        if !self.padded {
            return None;
        }
        let delimiter = char::from(self.dialect.delimiter);
        let (mut quoted, mut previous) = (false, '\n');
        let mut unpadded = text.to_owned();
        unpadded.retain(|character| {
            if character == ' ' && previous == delimiter && !quoted {
                return false;
            }
            let may_open = self.dialect.quoting && [delimiter, '\n', '\r', '"'].contains(&previous);
            quoted ^= character == '"' && (quoted || may_open);
            previous = character;
            true
        });
        (unpadded.len() < text.len()).then_some(unpadded)
    }

    pub fn scan(&self, document: &Document<'_>, visit: &mut Visit<'_>) -> Result<(), Stop> {
        let mut rows = self.dialect.rows(document.text, self.start);
        let mut spare = Vec::new();
        while let Some(offset) = rows.advance() {
            if let Some((place, cause)) = rows.broken_quote() {
                let error = document.error(place, cause);
                return Err(error
                    .help("put the whole cell in quotes, and write each quote inside it twice")
                    .into());
            }
            if rows.record.len() != self.width {
                return Err(self.ragged(document, offset, rows.record.len()).into());
            }
            let mut fields = reuse(spare);
            fields.extend(
                self.indexes
                    .iter()
                    .map(|&index| Field::Bare(&rows.record[index])),
            );
            visit(offset, &fields)?;
            spare = reuse(fields);
        }
        Ok(())
    }

    fn ragged(&self, document: &Document<'_>, offset: usize, cells: usize) -> RunError {
        let model = if self.has_header {
            "the header"
        } else {
            "the first row"
        };
        let noun = if cells == 1 { "cell" } else { "cells" };
        let error = document.error(
            offset,
            &format!(
                "this row has {cells} {noun}, but {model} has {}",
                self.width
            ),
        );
        let line = document.text[offset..]
            .split(['\n', '\r'])
            .next()
            .unwrap_or_default();
        let error = error.note(format!("the row is {}", crate::plain::text::glimpse(line)));
        match cells > self.width {
            true => error.help(format!(
                "a cell that holds {:?} must be in quotes",
                self.dialect.delimiter as char
            )),
            false => error,
        }
    }
}

/// Keeps a vector's storage for fields that borrow another record.
fn reuse<'a>(fields: Vec<Field<'_>>) -> Vec<Field<'a>> {
    fields.into_iter().map_while(|_| None).collect()
}

/// With no header to go by, a semicolon is the delimiter if every row has the same number of
/// them, and commas do not divide the rows as evenly, or only stand inside numbers.
fn by_position(document: &Document<'_>, dialects: &[Dialect]) -> Result<Layout, RunError> {
    let sample = |dialect: &Dialect| {
        let mut rows = dialect.rows(document.text, 0);
        let records =
            std::iter::from_fn(|| rows.advance().map(|offset| (offset, rows.record.clone())));
        records.take(100).collect::<Vec<_>>()
    };
    let even = |rows: &[(usize, StringRecord)]| {
        rows.iter()
            .all(|(_, row)| row.len() > 1 && row.len() == rows[0].1.len())
    };
    let plain =
        |cell: &str| !cell.contains(',') || cell.trim().replace(',', ".").parse::<f64>().is_ok();
    let (mut dialect, mut rows) = (dialects[0], sample(&dialects[0]));
    if let Some(other) = dialects.get(1) {
        let others = sample(other);
        if even(&others) && (!even(&rows) || others.iter().flat_map(|(_, row)| row).all(plain)) {
            (dialect, rows) = (*other, others);
        }
    }
    let positions = document
        .declaration
        .columns
        .iter()
        .filter_map(|column| match column.key {
            ColumnKey::Position(position) => Some((position as usize).saturating_sub(1)),
            ColumnKey::Name(_) => None,
        });
    let indexes: Vec<usize> = positions.collect();
    let (offset, width) = rows
        .first()
        .map_or((0, usize::MAX), |(offset, row)| (*offset, row.len()));
    if let Some(index) = indexes.iter().find(|&&index| index >= width) {
        return Err(document.error(
            offset,
            &format!(
                "there is no column {}: this row has only {width}",
                index + 1
            ),
        ));
    }
    Ok(Layout {
        dialect,
        start: 0,
        width,
        indexes,
        has_header: false,
        padded: false,
    })
}

/// A row that may be the header.
struct Header {
    dialect: Dialect,
    offset: usize,
    end: usize,
    names: Vec<String>,
    /// How many of the wanted names it lacks.
    missing: usize,
}

impl Header {
    fn layout(self, document: &Document<'_>, wanted: &[String]) -> Result<Layout, RunError> {
        let folded: Vec<String> = self.names.iter().map(|name| fold_name(name)).collect();
        let mut indexes = Vec::new();
        for (column, declared) in document.declaration.columns.iter().enumerate() {
            let name = match &declared.key {
                ColumnKey::Name(name) => name,
                ColumnKey::Position(_) => {
                    return Err(RunError::new(
                        "columns go either all by name or all by position",
                    ));
                }
            };
            let mut found: Vec<usize> = (0..folded.len())
                .filter(|&index| Some(&folded[index]) == wanted.get(column))
                .collect();
            if found.is_empty() {
                return Err(document.missing_column(self.offset, column, &self.names));
            }
            if found.len() > 1 {
                found.retain(|&index| self.names[index].trim() == name);
            }
            let [index] = found[..] else {
                let error = document.error(
                    self.offset,
                    &format!("more than one column is called `{name}`"),
                );
                return Err(error.help("rename one of them in the file"));
            };
            indexes.push(index);
        }
        Ok(Layout {
            dialect: self.dialect,
            start: self.end,
            width: self.names.len(),
            indexes,
            has_header: true,
            padded: self.names.len() > 1
                && self.names[1..].iter().all(|name| name.starts_with(' ')),
        })
    }
}

impl Dialect {
    /// Some programs quote the cells of a TSV file and others leave quotes as they are, which
    /// shows when they do not pair up.
    fn new(delimiter: u8, text: &str) -> Dialect {
        let mut dialect = Dialect {
            delimiter,
            quoting: text.contains('"'),
        };
        if delimiter == b'\t' && dialect.quoting && text.contains('\t') {
            let mut rows = dialect.rows(text, 0);
            while dialect.quoting && rows.advance().is_some() {
                dialect.quoting = rows.broken_quote().is_none();
            }
        }
        dialect
    }

    /// The first row with all the wanted names, or else with the most of them.
    fn best_header(self, text: &str, wanted: &[String], reach: usize) -> Option<Header> {
        let mut rows = self.rows(text, 0);
        let mut best: Option<Header> = None;
        while let Some(offset) = rows.advance().filter(|&offset| offset < reach) {
            let folded: Vec<String> = rows.record.iter().map(fold_name).collect();
            let missing = wanted.iter().filter(|name| !folded.contains(name)).count();
            if best.as_ref().is_none_or(|best| missing < best.missing) {
                let names = rows.record.iter().map(String::from).collect();
                best = Some(Header {
                    dialect: self,
                    offset,
                    end: rows.end,
                    names,
                    missing,
                });
            }
            if missing == 0 {
                break;
            }
        }
        best
    }

    fn rows(self, text: &str, start: usize) -> Rows<'_> {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.delimiter)
            .quoting(self.quoting)
            .from_reader(&text.as_bytes()[start..]);
        Rows {
            dialect: self,
            text: text.as_bytes(),
            reader,
            record: StringRecord::new(),
            base: start,
            start,
            end: start,
        }
    }
}

struct Rows<'a> {
    dialect: Dialect,
    text: &'a [u8],
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
    base: usize,
    /// Where the record is in the text.
    start: usize,
    end: usize,
}

impl Rows<'_> {
    /// Reads the next row that is not blank, and gives its offset.
    fn advance(&mut self) -> Option<usize> {
        // Reading cannot fail: the text is in memory and is UTF-8, and rows may have any length.
        while self.reader.read_record(&mut self.record).unwrap_or(false) {
            let line_ends = self.text[self.end..]
                .iter()
                .take_while(|byte| matches!(byte, b'\n' | b'\r'));
            self.start = self.end + line_ends.count();
            self.end = self.base + self.reader.position().byte() as usize;
            if !self.record.as_slice().trim_start().is_empty() {
                return Some(self.start);
            }
        }
        None
    }

    /// The reader lets a stray quote swallow the rows after it, so the text is checked here.
    fn broken_quote(&self) -> Option<(usize, &'static str)> {
        let row = &self.text[self.start..self.end];
        if !self.dialect.quoting || !row.contains(&b'"') {
            return None;
        }
        let ends_cell = |byte: &u8| [self.dialect.delimiter, b'\n', b'\r'].contains(byte);
        let mut index = 0;
        while index < row.len() {
            let cell = index;
            // A doubled quote reads as one quoted stretch straight after another.
            while row.get(index) == Some(&b'"') {
                let Some(length) = row[index + 1..].iter().position(|&byte| byte == b'"') else {
                    return Some((
                        self.start + cell,
                        "a quote opens a cell here and is never closed",
                    ));
                };
                index += length + 2;
            }
            let rest = row[index..]
                .iter()
                .position(ends_cell)
                .unwrap_or(row.len() - index);
            if index > cell && !row[index..index + rest].trim_ascii().is_empty() {
                return Some((
                    self.start + cell,
                    "a quoted cell starts here and has text after its closing quote",
                ));
            }
            index += rest + 1;
        }
        None
    }
}
