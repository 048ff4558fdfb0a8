//! The errors of raw notation's reader, which the study machines' other readers share.

use std::ops::Range;

use crate::front::{Diagnostic, Diagnostics, Source, Span};

pub const DEEPEST_NESTING: usize = 5000;

pub fn at(span: Range<usize>, cause: impl Into<String>) -> Diagnostic {
    let (start, end) = (span.start as u32, span.end as u32);
    Diagnostic::error(Span { start, end }, cause)
}

/// `found` is a token of `text`, or is empty at its end.
pub fn expected(wanted: &str, text: &str, found: Range<usize>) -> Diagnostic {
    let cause = match &text[found.clone()] {
        "" => format!("expected {wanted}, but the text ends"),
        token if token.contains(char::is_control) => {
            format!("expected {wanted}, but found a control character")
        }
        token => format!("expected {wanted}, but found `{token:.40}`"),
    };
    at(found, cause)
}

pub fn too_deep(span: Range<usize>) -> Diagnostic {
    at(
        span,
        format!("this is nested more than {DEEPEST_NESTING} deep"),
    )
}

pub fn defined_twice(name: &str, span: Range<usize>) -> Diagnostic {
    at(span, format!("`{name}` is defined twice"))
}

pub fn in_source(source: &Source, problems: impl IntoIterator<Item = Diagnostic>) -> Diagnostics {
    let mut diagnostics = Diagnostics::default();
    diagnostics.add_all(source, problems.into_iter().collect());
    diagnostics.sort();
    diagnostics
}
