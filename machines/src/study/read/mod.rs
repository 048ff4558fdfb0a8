//! The three notations of `super reduce`, each read to the terms of raw notation.

mod from_core;
mod redex;

use super_compiler::core;
use super_compiler::front::{Diagnostics, Source, on_big_stack};
use super_compiler::raw::{self, Syntax, TermId};

use super::constant::{Constant, Notation};

/// Some definitions and an expression to reduce.
pub struct Program {
    pub(super) syntax: Syntax,
    pub(super) expression: TermId,
    pub(super) notation: Notation,
    /// What each [`raw::Term::Foreign`] stands for.
    pub(super) foreign: Vec<Constant>,
    /// The expression as it was written.
    pub(super) title: String,
}

impl Program {
    pub fn from_raw(files: &[Source], expression: &Source) -> Result<Program, Diagnostics> {
        let mut syntax = raw::read(files)?;
        let term = syntax.read_expression(expression)?;
        Ok(Program::new(syntax, term, Notation::Raw, expression))
    }

    /// Reads the LISP of Athas's thesis.
    pub fn from_redex(file: &Source, expression: &Source) -> Result<Program, Diagnostics> {
        let (syntax, term) = on_big_stack(|| redex::read(file, expression))?;
        Ok(Program::new(syntax, term, Notation::Redex, expression))
    }

    /// `expression` is the text that became the program's `main`.
    pub fn from_core(program: &core::Program, expression: &Source) -> Program {
        let (syntax, term, foreign) = on_big_stack(|| from_core::translate(program));
        Program {
            foreign,
            ..Program::new(syntax, term, Notation::Super, expression)
        }
    }

    fn new(syntax: Syntax, expression: TermId, notation: Notation, source: &Source) -> Program {
        Program {
            syntax,
            expression,
            notation,
            foreign: Vec::new(),
            title: source.text.clone(),
        }
    }
}
