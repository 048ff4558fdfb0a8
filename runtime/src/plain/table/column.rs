//! What a column holds: integers, floats or strings.

use std::borrow::Cow;

use dashu_int::IBig;

use super::{Cell, Document, column_label};
use crate::contract::image::{ColumnKind, InputColumn};
use crate::plain::host::RunError;
use crate::plain::text;

/// One cell as the file has it.
#[derive(Clone)]
pub enum Field<'a> {
    /// A cell of a delimited file, or a JSON number: its column decides what it is.
    Bare(&'a str),
    /// A JSON string.
    Quoted(Cow<'a, str>),
    /// The text of a JSON array or object.
    Nested(&'a str),
    Truth(bool),
    Null,
}

/// What a cell's text is by itself. A column is the last of these that any of its cells is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Integer,
    Float,
    /// Such as `007` or `+4930123`, which would lose something as a number.
    Code,
    /// A JSON string that would be a number without its quotes.
    QuotedNumber,
    Text,
}

pub struct Column<'a> {
    pub declared: &'a InputColumn,
    pub reading: Reading,
    decimal_comma: bool,
}

impl<'a> Column<'a> {
    pub fn new(declared: &'a InputColumn, decimal_comma: bool) -> Column<'a> {
        let reading = match declared.kind {
            ColumnKind::Text => Reading::Text,
            _ => Reading::Integer,
        };
        Column {
            declared,
            reading,
            decimal_comma,
        }
    }

    /// Gives the text and its reading, if the column has to judge it.
    pub fn observe<'f>(
        &mut self,
        field: &'f Field<'_>,
        offset: usize,
        document: &Document<'_>,
    ) -> Result<Option<(&'f str, Reading)>, RunError> {
        let told = self.declared.kind == ColumnKind::Number;
        let label = || column_label(&self.declared.key);
        let text = match field {
            _ if self.declared.kind == ColumnKind::Text => "",
            Field::Nested(_) => {
                let error = document.error(
                    offset,
                    &format!("column {} holds an array or an object", label()),
                );
                return Err(
                    error.help("with `: text` after its name, a column gives the JSON as a string")
                );
            }
            Field::Bare(text) => text.trim(),
            Field::Quoted(text) if told => text.trim(),
            Field::Quoted(text) => {
                self.reading = Reading::Text;
                let reading = match self.classify(text, false) {
                    Reading::Integer | Reading::Float => Reading::QuotedNumber,
                    other => other,
                };
                return Ok(Some((text, reading)));
            }
            Field::Truth(truth) if told => ["false", "true"][usize::from(*truth)],
            Field::Truth(_) | Field::Null => "",
        };
        if text.is_empty() {
            return Ok(None);
        }
        let reading = self.classify(text, told);
        if reading == Reading::Text && told {
            let cause = format!(
                "column {} must hold numbers, but has {}",
                label(),
                text::glimpse(text)
            );
            let help = "write numbers without units or thousands separators, and leave a missing one empty";
            return Err(document.error(offset, &cause).help(help));
        }
        self.reading = self.reading.max(reading);
        Ok(Some((text, reading)))
    }

    /// The field must have been observed.
    pub fn convert<'f>(&self, field: &'f Field<'_>) -> Cell<'f> {
        let text = match field {
            Field::Null | Field::Bare("") => return Cell::Missing,
            Field::Truth(truth) if self.declared.kind != ColumnKind::Text => {
                return Cell::Truth(*truth);
            }
            Field::Truth(truth) => ["false", "true"][usize::from(*truth)],
            Field::Bare(text) | Field::Nested(text) => text,
            Field::Quoted(text) => &**text,
        };
        let number = match self.reading {
            Reading::Code | Reading::QuotedNumber | Reading::Text => {
                return Cell::String(text.into());
            }
            Reading::Float => parse(text).map(Cell::Float),
            Reading::Integer => text
                .parse::<i64>()
                .ok()
                .map(IBig::from)
                .or_else(|| parse(text))
                .map(Cell::Integer),
        };
        number.unwrap_or(Cell::Missing)
    }

    /// A column that is `told` to hold numbers has no codes, and takes a decimal comma in any file
    /// where that cannot mark thousands.
    fn classify(&self, text: &str, told: bool) -> Reading {
        let unsigned = text
            .strip_prefix(['-', '+', MINUS])
            .unwrap_or(text)
            .as_bytes();
        let digits = unsigned
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let whole = digits > 0 && digits == unsigned.len();
        let code = (digits > 1 && unsigned[0] == b'0') || (whole && text.starts_with('+'));
        let comma_allowed = || self.decimal_comma || (told && !could_mark_thousands(text, ','));
        let numeric =
            |byte: &u8| b"0123456789.eE+-".contains(byte) || (*byte == b',' && comma_allowed());
        if code && !told {
            Reading::Code
        } else if whole {
            Reading::Integer
        } else if unsigned.iter().all(numeric) && parse(text).is_some_and(f64::is_finite) {
            Reading::Float
        } else {
            Reading::Text
        }
    }
}

/// The minus sign of typesetters.
const MINUS: char = '\u{2212}';

/// Whether a number is like `1.234`, with this mark.
pub fn could_mark_thousands(text: &str, mark: char) -> bool {
    let parts = text.trim_start_matches(['-', MINUS]).split_once(mark);
    parts.is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && before != "0" && after.len() == 3
    })
}

fn parse<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.parse()
        .or_else(|_| text.trim().replace(',', ".").replace(MINUS, "-").parse())
        .ok()
}
