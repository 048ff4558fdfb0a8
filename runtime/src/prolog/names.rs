//! Atoms and functors are constructor names.

use std::borrow::Cow;

use crate::contract::reserved;

/// Put before a text that would otherwise be one of SUPER's own constructors, such as `:`.
const ESCAPE: char = '\'';

/// The constructor name of an atom or of a functor with this many arguments.
pub fn constructor(text: &str, arity: usize) -> Cow<'_, str> {
    match (text, arity) {
        ("[]", 0) => text.into(),
        ("[|]", 2) => reserved::NAMES[reserved::CONS as usize].into(),
        _ if text.starts_with([ESCAPE, '#', '_']) || reserved::NAMES.contains(&text) => {
            format!("{ESCAPE}{text}").into()
        }
        _ => text.into(),
    }
}

/// The inverse of [`constructor`].
pub fn atom_text(constructor: &str) -> &str {
    match constructor {
        ":" => "[|]",
        _ => constructor.strip_prefix(ESCAPE).unwrap_or(constructor),
    }
}
