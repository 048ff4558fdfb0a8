//! Signs that a file does not mean what the rules make of it. The rules still decide the values.

use super::column::{Column, Reading, could_mark_thousands};
use super::{Document, column_label, fold_name, line_ends};
use crate::contract::image::ColumnKind;
use crate::plain::host::RunError;
use crate::plain::text;

const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "summe", "gesamt"];

pub struct Doubts {
    columns: Vec<Tally>,
    pub last_row: usize,
}

/// What the cells of one column looked like. A cell is remembered with the offset of its row.
#[derive(Clone, Default)]
struct Tally {
    cells: usize,
    /// Numbers, and what a person would take for one, such as `$1,200`.
    like_numbers: usize,
    first_text: Option<(usize, String)>,
    first_quoted: Option<(usize, String)>,
    has_code: bool,
    /// The first number whose point could mark thousands, and whether another point could not.
    first_doubtful: Option<(usize, String)>,
    has_point: bool,
    has_comma: bool,
}

impl Doubts {
    pub fn new(columns: usize) -> Doubts {
        Doubts {
            columns: vec![Tally::default(); columns],
            last_row: 0,
        }
    }

    #[inline]
    pub fn observe(&mut self, column: usize, offset: usize, text: &str, reading: Reading) {
        let tally = &mut self.columns[column];
        tally.cells += 1;
        let like_a_number =
            reading < Reading::Code || (reading == Reading::Text && is_dressed_number(text));
        tally.like_numbers += usize::from(like_a_number);
        tally.has_comma |= like_a_number
            && reading != Reading::Integer
            && text.contains(',')
            && !could_mark_thousands(text, ',');
        match reading {
            Reading::Text => {
                _ = tally
                    .first_text
                    .get_or_insert_with(|| (offset, text.into()))
            }
            Reading::QuotedNumber => {
                _ = tally
                    .first_quoted
                    .get_or_insert_with(|| (offset, text.into()))
            }
            Reading::Code => tally.has_code = true,
            Reading::Float if could_mark_thousands(text, '.') => {
                tally
                    .first_doubtful
                    .get_or_insert_with(|| (offset, text.into()));
            }
            Reading::Float => tally.has_point |= text.contains('.'),
            _ => {}
        }
    }

    /// It is an error if numbers with decimal commas and numbers like `1.234` would both be read.
    pub fn warnings(
        &self,
        document: &Document<'_>,
        columns: &[Column<'_>],
        decimal_comma: bool,
    ) -> Result<Vec<RunError>, RunError> {
        let has_comma = self.columns.iter().any(|tally| tally.has_comma);
        let mut warnings = Vec::new();
        for (tally, column) in self.columns.iter().zip(columns) {
            let (label, guessed) = (
                column_label(&column.declared.key),
                column.declared.kind == ColumnKind::Guessed,
            );
            if let (Some((offset, text)), true) =
                (&tally.first_text, 2 * tally.like_numbers >= tally.cells)
            {
                let cause = format!(
                    "column {label} gives strings, because {} is not a number",
                    text::glimpse(text)
                );
                let help = "write `: text` after the column's name if that is meant; else mend the cell, or leave it empty";
                warnings.push(document.error(*offset, &cause).help(help));
            }
            if let (Some((offset, text)), None, false) =
                (&tally.first_quoted, &tally.first_text, tally.has_code)
            {
                let cause = format!(
                    "column {label} gives strings, because {} is in quotes",
                    text::glimpse(text)
                );
                let help = "write `: number` or `: text` after the column's name";
                warnings.push(document.error(*offset, &cause).help(help));
            }
            let (Some((offset, text)), Reading::Float) = (&tally.first_doubtful, column.reading)
            else {
                continue;
            };
            let whole = text.replace('.', "");
            if decimal_comma && has_comma {
                let cause =
                    format!("{text} is ambiguous, because other numbers here have a decimal comma");
                return Err(document
                    .error(*offset, &cause)
                    .help(format!("write {whole} or {}", text.replace('.', ","))));
            }
            if (decimal_comma || has_comma) && guessed && !tally.has_point {
                let cause =
                    format!("{text} is read with a decimal point, though it may mark thousands");
                let help = format!(
                    "write `: number` after the column's name if that is meant; else write {whole}"
                );
                warnings.push(document.error(*offset, &cause).help(help));
            }
        }
        let last_row = document.text[self.last_row..].trim_start_matches([',', ';', '\t']);
        let first_cell = last_row
            .split([',', ';', '\t', '|', ':', '\n'])
            .next()
            .unwrap_or_default();
        if self.last_row > 0 && TOTALS.contains(&&*fold_name(first_cell)) {
            let cause = "this row looks like a total, and is read as a row like any other";
            warnings.push(
                document
                    .error(self.last_row, cause)
                    .help("delete it, or have a goal skip it"),
            );
        }
        Ok(warnings)
    }
}

/// A number with a currency, a percent sign, brackets or separators, or in another script's digits.
fn is_dressed_number(text: &str) -> bool {
    if text.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return false;
    }
    let core = text.trim_matches(|c: char| c.is_whitespace() || "$€£¥₹%()+-\u{2212}".contains(c));
    if !core.starts_with(char::is_numeric)
        || core.parse::<f64>().is_ok() && core.len() == text.len()
    {
        return false;
    }
    let groups: Vec<&str> = core
        .split(|c: char| c.is_whitespace() || ",.'’．".contains(c))
        .collect();
    let digits = |group: &&str| !group.is_empty() && group.chars().all(char::is_numeric);
    let inner = groups.get(1..groups.len() - 1).unwrap_or_default();
    groups.iter().all(digits) && inner.iter().all(|group| group.chars().count() == 3)
}

/// Text that really is Windows-1252 hardly ever has a sequence that is valid UTF-8.
pub fn stray_byte(bytes: &[u8], name: &str) -> Option<RunError> {
    let first = std::str::from_utf8(bytes).err()?.valid_up_to();
    let is_utf_16 = bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff");
    if is_utf_16 || bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        return None;
    }
    let line = 1 + line_ends(bytes, 0, first);
    let cause =
        "this line is not UTF-8, though others are, so the whole file is read as Windows-1252";
    Some(
        RunError::new(format!("{name}:{line}: {cause}"))
            .help("mend the line, and save the file as UTF-8"),
    )
}
