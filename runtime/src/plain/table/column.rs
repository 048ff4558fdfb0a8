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

/// Each takes in all before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Content {
    Integers,
    Floats,
    Strings,
}

pub struct Column<'a> {
    declared: &'a InputColumn,
    content: Content,
    decimal_comma: bool,
    has_comma: bool,
    /// The first number such as `1.234`, whose point could also mark thousands, and its row.
    doubtful: Option<(usize, String)>,
}

impl<'a> Column<'a> {
    pub fn new(declared: &'a InputColumn, decimal_comma: bool) -> Column<'a> {
        let content = match declared.kind {
            ColumnKind::Text => Content::Strings,
            _ => Content::Integers,
        };
        Column {
            declared,
            content,
            decimal_comma,
            has_comma: false,
            doubtful: None,
        }
    }

    pub fn observe(
        &mut self,
        field: &Field<'_>,
        offset: usize,
        document: &Document<'_>,
    ) -> Result<(), RunError> {
        let told = self.declared.kind == ColumnKind::Number;
        let text = match field {
            Field::Nested(_) if self.declared.kind != ColumnKind::Text => {
                let cause = format!(
                    "column {} holds an array or an object",
                    column_label(&self.declared.key)
                );
                return Err(document
                    .error(offset, &cause)
                    .help("with `: text` after its name, a column gives the JSON as a string"));
            }
            _ if self.content == Content::Strings => return Ok(()),
            Field::Bare(text) => text.trim(),
            Field::Quoted(text) if told => text.trim(),
            Field::Quoted(_) => {
                self.content = Content::Strings;
                return Ok(());
            }
            Field::Truth(truth) if told => ["false", "true"][usize::from(*truth)],
            _ => "",
        };
        if text.is_empty() {
            return Ok(());
        }
        let content = self.classify(text, told);
        if content == Content::Strings && told {
            let (label, text) = (column_label(&self.declared.key), text::glimpse(text));
            let error = document.error(
                offset,
                &format!("column {label} must hold numbers, but has {text}"),
            );
            return Err(error.help("write numbers without units or thousands separators, and leave a missing one empty"));
        }
        if content == Content::Floats && self.decimal_comma {
            self.has_comma |= text.contains(',');
            if self.doubtful.is_none() && could_be_thousands(text) {
                self.doubtful = Some((offset, text.into()));
            }
        }
        if content > self.content {
            self.content = content;
        }
        Ok(())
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
        let number = match self.content {
            Content::Strings => return Cell::String(text.into()),
            Content::Floats => parse_float(text.trim()).map(Cell::Float),
            Content::Integers => match text.trim().parse::<i64>() {
                Ok(small) => Some(Cell::Integer(small.into())),
                Err(_) => text.trim().parse::<IBig>().ok().map(Cell::Integer),
            },
        };
        number.unwrap_or(Cell::Missing)
    }

    /// Unless the column is `told` to hold numbers, `007` and `+4930123` are codes.
    fn classify(&self, text: &str, told: bool) -> Content {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
        let digits = unsigned
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let whole = digits > 0 && digits == unsigned.len();
        let code = (digits > 1 && unsigned[0] == b'0') || (whole && text.starts_with('+'));
        let numeric =
            |byte: &u8| b"0123456789.eE+-".contains(byte) || (self.decimal_comma && *byte == b',');
        if code && !told {
            Content::Strings
        } else if whole {
            Content::Integers
        } else if unsigned.iter().all(numeric) && parse_float(text).is_some_and(f64::is_finite) {
            Content::Floats
        } else {
            Content::Strings
        }
    }
}

/// Where numbers have decimal commas, `1.234` may be a thousand times what it seems.
pub fn check_points(columns: &[Column<'_>], document: &Document<'_>) -> Result<(), RunError> {
    let numeric = || {
        columns
            .iter()
            .filter(|column| column.content == Content::Floats)
    };
    match numeric().find_map(|column| column.doubtful.as_ref()) {
        Some((offset, text)) if numeric().any(|column| column.has_comma) => {
            let cause =
                format!("{text} is ambiguous, because other numbers here have a decimal comma");
            let (whole, fraction) = (text.replace('.', ""), text.replace('.', ","));
            Err(document
                .error(*offset, &cause)
                .help(format!("write {whole} or {fraction}")))
        }
        _ => Ok(()),
    }
}

fn could_be_thousands(text: &str) -> bool {
    let parts = text.trim_start_matches('-').split_once('.');
    parts.is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && before != "0" && after.len() == 3
    })
}

fn parse_float(text: &str) -> Option<f64> {
    text.parse()
        .or_else(|_| text.replace(',', ".").parse())
        .ok()
}
