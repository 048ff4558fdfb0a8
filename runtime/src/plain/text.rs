//! The string functions whose meaning is not simply Rust's.
//!
//! `trim`, `toUpper`, `toLower` and `words` are `trim`, `to_uppercase`, `to_lowercase` and
//! `split_whitespace`. `lines` is `lines`, so it also takes CRLF as the end of a line.

use std::fmt::Write;

use dashu_int::IBig;

use super::host::RunError;
use super::value::Value;

/// Appends a string as `show` writes it.
pub fn write_quoted(text: &str, out: &mut String) {
    out.reserve(text.len() + 2);
    out.push('"');
    for character in text.chars() {
        match character {
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            '\r' => out.push_str("\\r"),
            '\\' => out.push_str("\\\\"),
            '"' => out.push_str("\\\""),
            _ if character.is_control() => _ = write!(out, "\\u{{{:x}}}", character as u32),
            _ => out.push(character),
        }
    }
    out.push('"');
}

/// The beginning of a string, quoted, for a message.
pub fn glimpse(text: &str) -> String {
    Value::from(&text[..text.floor_char_boundary(1000)])
        .glimpse()
        .text
}

pub fn split_on<'a>(
    separator: &'a str,
    text: &'a str,
) -> Result<std::str::Split<'a, &'a str>, RunError> {
    if separator.is_empty() {
        let error = RunError::new("`splitOn` cannot split on the empty string");
        return Err(error.help("`chars` gives the characters of a string"));
    }
    Ok(text.split(separator))
}

pub fn ord(text: &str) -> Result<u32, RunError> {
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(character), None) => Ok(character as u32),
        _ => Err(RunError::new(format!(
            "`ord` needs a string of one character, but got {}",
            glimpse(text)
        ))),
    }
}

pub fn chr(code: &IBig) -> Result<char, RunError> {
    u32::try_from(code)
        .ok()
        .and_then(char::from_u32)
        .ok_or_else(|| {
            let code = Value::Integer(code.clone()).glimpse().text;
            RunError::new(format!(
                "`chr` got {code}, which is the code of no character"
            ))
            .note("codes run from 0 to 1114111, without 55296 to 57343")
        })
}
