//! From the bytes of a file to its text.

use std::fmt;

use encoding_rs::{DecoderResult, Encoding, UTF_8, WINDOWS_1252};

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
pub fn decode_source(mut bytes: Vec<u8>) -> Result<String, DecodeError> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((UTF_8, 0));
    if encoding != UTF_8 {
        return transcode(encoding, &bytes[mark..]);
    }
    bytes.drain(..mark);
    String::from_utf8(bytes).or_else(|error| transcode(UTF_8, error.as_bytes()))
}

/// As [`decode_source`], but unmarked bytes that are not UTF-8 are Windows-1252.
pub fn decode_data(bytes: Vec<u8>) -> Result<String, DecodeError> {
    if Encoding::for_bom(&bytes).is_some() {
        return decode_source(bytes);
    }
    String::from_utf8(bytes).or_else(|error| transcode(WINDOWS_1252, error.as_bytes()))
}

fn transcode(encoding: &'static Encoding, mut bytes: &[u8]) -> Result<String, DecodeError> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        text.reserve(bytes.len() + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                let (line, column) = super::report::line_and_column(&text, text.len());
                let encoding = encoding.name();
                return Err(DecodeError {
                    line,
                    column,
                    encoding,
                });
            }
        }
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
    fn only_data_may_be_windows_1252() {
        let bytes = b"a\nb\x80".to_vec();
        assert_eq!(decode_data(bytes.clone()).unwrap(), "a\nb€");
        let error = decode_source(bytes).unwrap_err();
        assert_eq!((error.line, error.column), (2, 2));
    }
}
