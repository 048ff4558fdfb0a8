//! The tokens of DACTL. Comments are `{…}`, or run from `--` to the end of the line.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A node's name, which starts with a letter that is not upper case.
    Name,
    /// Any other word, a number or a string.
    Symbol,
    /// `=>`
    Rewrites,
    /// `->`, which leaves the root where it is.
    Keeps,
    /// `:=`
    Redirects,
    Mark(char),
    End,
}

/// Ends in `End`.
pub fn tokens(text: &str) -> Vec<(Kind, Range<usize>)> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let (kind, length) = token(first, &text[start..]);
        tokens.extend(kind.map(|kind| (kind, start..start + length)));
        start += length;
        if matches!(kind, Some(Kind::Mark('{' | '"'))) {
            break;
        }
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Kind::End, end..end));
    tokens
}

/// White space and comments have no kind.
fn token(first: char, text: &str) -> (Option<Kind>, usize) {
    let after = &text[first.len_utf8()..];
    let word = |is_part: fn(char) -> bool| {
        first.len_utf8() + after.find(|c| !is_part(c)).unwrap_or(after.len())
    };
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    let mark = (Some(Kind::Mark(first)), first.len_utf8());
    match (first, after.chars().next()) {
        ('-', Some('-')) => (None, word(|c| c != '\n')),
        ('{', _) => after.find('}').map_or(mark, |end| (None, end + 2)),
        ('=', Some('>')) => (Some(Kind::Rewrites), 2),
        ('⇒', _) => (Some(Kind::Rewrites), first.len_utf8()),
        ('-', Some('>')) => (Some(Kind::Keeps), 2),
        (':', Some('=')) => (Some(Kind::Redirects), 2),
        ('"', _) => match word(|c| c != '"' && !c.is_control()) {
            end if text[end..].starts_with('"') => (Some(Kind::Symbol), end + 1),
            _ => mark,
        },
        _ if first.is_whitespace() => (None, first.len_utf8()),
        _ if first.is_uppercase() || first.is_ascii_digit() => {
            (Some(Kind::Symbol), word(is_in_word))
        }
        _ if first.is_alphabetic() || first == '_' => (Some(Kind::Name), word(is_in_word)),
        _ => mark,
    }
}
