//! The tokens of raw notation. A symbol is any run of characters that are not punctuation.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Symbol,
    Numeral,
    Lambda,
    Exists,
    Let,
    Be,
    In,
    Where,
    /// One of `( ) [ ] { } | . =`, or a character that has no place in the notation.
    Mark(char),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Range<usize>,
    pub starts_line: bool,
}

/// Ends in `End`.
pub fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut starts_line = true;
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if first.is_whitespace() {
            starts_line |= first == '\n';
            start += first.len_utf8();
        } else if rest.starts_with("--") || (start == 0 && rest.starts_with("#!")) {
            start += rest.find('\n').unwrap_or(rest.len());
        } else {
            let (kind, length) = token(first, rest);
            tokens.push(Token {
                kind,
                span: start..start + length,
                starts_line,
            });
            starts_line = false;
            start += length;
        }
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token {
        kind: Kind::End,
        span: end..end,
        starts_line: true,
    });
    tokens
}

fn token(first: char, text: &str) -> (Kind, usize) {
    match first {
        'λ' | '\\' => return (Kind::Lambda, first.len_utf8()),
        '∃' => return (Kind::Exists, first.len_utf8()),
        _ if is_punctuation(first) => return (Kind::Mark(first), first.len_utf8()),
        _ => {}
    }
    let length = word_length(text);
    let kind = match &text[..length] {
        "exists" => Kind::Exists,
        "let" => Kind::Let,
        "be" => Kind::Be,
        "in" => Kind::In,
        "where" => Kind::Where,
        word if is_integer(word) => {
            let fraction = text[length..]
                .strip_prefix('.')
                .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
            return (
                Kind::Numeral,
                length + fraction.map_or(0, |rest| 1 + word_length(rest)),
            );
        }
        word => match word.split_once(['e', 'E']) {
            Some((mantissa, exponent)) if is_integer(mantissa) && is_integer(exponent) => {
                Kind::Numeral
            }
            _ => Kind::Symbol,
        },
    };
    (kind, length)
}

fn is_punctuation(character: char) -> bool {
    "()[]{}|.=,λ\\∃".contains(character) || character.is_control()
}

fn word_length(text: &str) -> usize {
    text.char_indices()
        .find(|&(index, c)| {
            c.is_whitespace() || is_punctuation(c) || text[index..].starts_with("--")
        })
        .map_or(text.len(), |(index, _)| index)
}

/// Whether a word is digits, with or without a minus sign.
pub fn is_integer(word: &str) -> bool {
    let digits = word.strip_prefix('-').unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
