//! From the bytes of a file to its text.

use std::fmt;

use yore::code_pages::CP1252;

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";

/// Why some bytes are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// From 1.
    pub line: usize,
    pub column: usize,
    pub encoding: &'static str,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "this is not valid {} text", self.encoding)
    }
}

impl std::error::Error for DecodeError {}

/// UTF-8 with or without a byte-order mark, or UTF-16 with one. Line ends stay as they are.
pub fn decode_source(bytes: Vec<u8>) -> Result<String, DecodeError> {
    decode(bytes, false)
}

/// As [`decode_source`], but unmarked bytes that are not UTF-8 are Windows-1252.
pub fn decode_data(bytes: Vec<u8>) -> Result<String, DecodeError> {
    decode(bytes, true)
}

fn decode(mut bytes: Vec<u8>, may_be_windows: bool) -> Result<String, DecodeError> {
    match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => return decode_utf_16(rest, u16::from_le_bytes, "UTF-16LE"),
        [0xfe, 0xff, rest @ ..] => return decode_utf_16(rest, u16::from_be_bytes, "UTF-16BE"),
        _ => {}
    }
    let marked = bytes.starts_with(UTF_8_MARK);
    if marked {
        bytes.drain(..UTF_8_MARK.len());
    }
    String::from_utf8(bytes).or_else(|error| {
        if may_be_windows && !marked {
            return Ok(CP1252.decode(error.as_bytes()).into_owned());
        }
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        Err(error_after(&String::from_utf8_lossy(valid), "UTF-8"))
    })
}

fn decode_utf_16(
    bytes: &[u8],
    unit: fn([u8; 2]) -> u16,
    encoding: &'static str,
) -> Result<String, DecodeError> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| error_after(&text, encoding))?);
    }
    match odd {
        [] => Ok(text),
        _ => Err(error_after(&text, encoding)),
    }
}

fn error_after(valid: &str, encoding: &'static str) -> DecodeError {
    let (line, column) = super::report::line_and_column(valid, valid.len());
    DecodeError {
        line,
        column,
        encoding,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_choose_the_encoding() {
        for bytes in [
            &b"\xc3\xa9"[..],
            b"\xef\xbb\xbf\xc3\xa9",
            b"\xff\xfe\xe9\0",
            b"\xfe\xff\0\xe9",
        ] {
            assert_eq!(decode_source(bytes.to_vec()).unwrap(), "é");
        }
    }

    #[test]
    fn broken_utf_16_has_a_place() {
        for bytes in [&b"\xff\xfea\0b"[..], b"\xff\xfea\0\0\xd8b\0"] {
            let error = decode_data(bytes.to_vec()).unwrap_err();
            assert_eq!((error.column, error.encoding), (2, "UTF-16LE"));
        }
    }

    #[test]
    fn only_data_may_be_windows_1252() {
        let bytes = b"a\nb\x80".to_vec();
        assert_eq!(decode_data(bytes.clone()).unwrap(), "a\nb€");
        let error = decode_source(bytes).unwrap_err();
        assert_eq!((error.line, error.column), (2, 2));
    }
}
