//! JSON: an array of objects, or one object after another.
//!
//! `serde_json` reads each key and value. The punctuation around them is followed here, so that
//! each row has its place in the file and each number keeps all its digits.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use super::{Document, Field, Visit, column_label, fold_name};
use crate::plain::host::{RunError, Stop};

pub fn scan(document: &Document<'_>, visit: &mut Visit<'_>) -> Result<(), Stop> {
    let wanted = document.wanted_names();
    if wanted.len() != document.declaration.columns.len() {
        let error = document.error(0, "the columns of a JSON file have names, not positions");
        return Err(error
            .help("name the keys, as in `(name, \"Unit Price\")`")
            .into());
    }
    let fields = vec![None; wanted.len()];
    let mut scanner = Scanner {
        document,
        offset: 0,
        seen: vec![false; wanted.len()],
        wanted,
        keys: Vec::new(),
        fields,
    };
    let in_array = scanner.accept(b'[');
    let mut first_row = None;
    let mut row = Vec::new();
    while if in_array {
        !scanner.accept(b']')
    } else {
        scanner.peek().is_some()
    } {
        if in_array && first_row.is_some() {
            scanner.expect(b',', "`,` or `]`")?;
        }
        let offset = scanner.object()?;
        first_row.get_or_insert(offset);
        row.clear();
        row.extend(
            scanner
                .fields
                .iter_mut()
                .map(|field| field.take().unwrap_or(Field::Null)),
        );
        visit(offset, &row)?;
    }
    if scanner.peek().is_some() {
        return Err(scanner.expected("nothing after the array").into());
    }
    if let (Some(offset), Some(column)) = (first_row, scanner.seen.iter().position(|seen| !seen)) {
        let keys: Vec<String> = scanner
            .keys
            .into_iter()
            .map(|(key, _)| key.into())
            .collect();
        return Err(document.missing_column(offset, column, &keys).into());
    }
    Ok(())
}

struct Scanner<'a> {
    document: &'a Document<'a>,
    offset: usize,
    wanted: Vec<String>,
    /// Whether any object had each column.
    seen: Vec<bool>,
    /// The latest key at each position of an object, and its folded form.
    keys: Vec<(Cow<'a, str>, String)>,
    fields: Vec<Option<Field<'a>>>,
}

impl<'a> Scanner<'a> {
    fn object(&mut self) -> Result<usize, RunError> {
        self.expect(b'{', "an object, such as {\"name\": \"Ann\"}, for each row")?;
        let start = self.offset - 1;
        let mut position = 0;
        while !self.accept(b'}') {
            if position > 0 {
                self.expect(b',', "`,` or `}`")?;
            }
            if self.peek() != Some(b'"') {
                return Err(self.expected("a key in double quotes"));
            }
            let key = self.token().and_then(|token| self.string(token))?;
            if self
                .keys
                .get(position)
                .is_none_or(|(known, _)| *known != key)
            {
                let folded = fold_name(&key);
                self.keys.truncate(position);
                self.keys.push((key, folded));
            }
            self.expect(b':', "`:`")?;
            let token = self.token()?;
            self.store(position, token)?;
            position += 1;
        }
        Ok(start)
    }

    fn store(&mut self, position: usize, token: &'a str) -> Result<(), RunError> {
        for column in 0..self.wanted.len() {
            if self.wanted[column] != self.keys[position].1 {
                continue;
            }
            let field = match token.as_bytes()[0] {
                b'"' => Field::Quoted(self.string(token)?),
                b'[' | b'{' => Field::Nested(token),
                b't' | b'f' => Field::Truth(token == "true"),
                b'n' => Field::Null,
                _ => Field::Bare(token),
            };
            self.seen[column] = true;
            if self.fields[column].replace(field).is_some() {
                let label = column_label(&self.document.declaration.columns[column].key);
                return Err(self.document.error(
                    self.offset,
                    &format!("this object has more than one key called {label}"),
                ));
            }
        }
        Ok(())
    }

    /// The text of the next value.
    fn token(&mut self) -> Result<&'a str, RunError> {
        self.peek();
        let rest = &self.document.text[self.offset..];
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<IgnoredAny>();
        values
            .next()
            .ok_or_else(|| self.expected("a value"))?
            .map_err(|error| self.invalid(&error))?;
        self.offset += values.byte_offset();
        Ok(&rest[..values.byte_offset()])
    }

    fn string(&self, token: &'a str) -> Result<Cow<'a, str>, RunError> {
        match token.contains('\\') {
            true => serde_json::from_str(token)
                .map(Cow::Owned)
                .map_err(|error| self.invalid(&error)),
            false => Ok(Cow::Borrowed(&token[1..token.len() - 1])),
        }
    }

    fn peek(&mut self) -> Option<u8> {
        let rest = self.document.text.as_bytes()[self.offset..].trim_ascii_start();
        self.offset = self.document.text.len() - rest.len();
        rest.first().copied()
    }

    fn accept(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.offset += usize::from(found);
        found
    }

    fn expect(&mut self, byte: u8, what: &str) -> Result<(), RunError> {
        self.accept(byte)
            .then_some(())
            .ok_or_else(|| self.expected(what))
    }

    fn expected(&self, what: &str) -> RunError {
        let found = self.document.text[self.offset..].chars().next();
        let found = found.map_or("the end of the file".into(), |character| {
            format!("{character:?}")
        });
        self.document
            .error(self.offset, &format!("expected {what}, but found {found}"))
    }

    /// The error's own line counts from the start of the value.
    fn invalid(&self, error: &serde_json::Error) -> RunError {
        let lines = self.document.text[self.offset..].split_inclusive('\n');
        let skipped: usize = lines
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        self.document.error(
            self.offset + skipped,
            &format!("this is not valid JSON: {cause}"),
        )
    }
}
