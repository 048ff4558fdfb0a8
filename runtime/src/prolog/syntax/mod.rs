//! Edinburgh syntax, which Prolog, KL1 and UPLOG share.
//!
//! This uses no heap of the engine's: the compiler reads files with it, and `term_to_atom/2`
//! reads with it at run time.

mod operators;
mod reader;
mod term;
mod tokens;

pub use operators::{Fixity, Operator, Operators};
pub use reader::{Quotes, ReadTerm, Reader};
pub use term::{Kind, Name, Span, Term};
pub use tokens::{is_alphanumeric, is_symbol, starts_variable};

/// How deeply terms may nest. The elements of a list all stand at one depth.
pub const MAX_NESTING: u32 = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Prolog,
    Kl1,
    Uplog,
}

#[derive(Clone, Debug)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
}

/// The number that a whole text spells, after any leading spaces and one sign.
pub fn read_number(text: &str) -> Option<Kind> {
    let text = text.trim_start();
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let number = tokens::whole_number(digits)?;
    Some(if text.starts_with('-') {
        number.negated()
    } else {
        number
    })
}
