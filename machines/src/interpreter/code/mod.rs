//! A program as closed combinator terms, with tables for what is not abstracted: the patterns of
//! a `case`, the heads of clauses, and literals.

mod goals;
mod groups;
mod print;
mod translate;

use std::ops::Range;

pub use groups::Usage;
pub use print::print;
use super_compiler::core::{GlobalId, InputDeclaration, Literal, Primitive, SiteId};
pub use translate::translate;

use crate::abstraction::{TermId, Terms};

pub struct Code {
    pub terms: Terms<Atom>,
    /// One for each of the program's globals.
    pub definitions: Vec<Definition>,
    pub constants: Vec<Constant>,
    /// The patterns of each [`Operator::Case`].
    pub cases: Vec<Vec<Alternative>>,
    /// How many values each [`Operator::NoMatch`] has, and its own site.
    pub failures: Vec<(usize, SiteId)>,
    /// The term of each [`Operator::Match`], and how many variables it has.
    pub matches: Vec<(PatternId, usize)>,
    pub patterns: Vec<Pattern>,
}

pub enum Definition {
    Value(TermId),
    Relation(Relation),
}

pub struct Relation {
    pub arity: usize,
    pub tabled: bool,
    pub source: Source,
}

pub enum Source {
    Clauses(Vec<Clause>),
    /// Clauses with only constants and no goals, row after row.
    Facts(Vec<ConstantId>),
    Input(InputDeclaration),
}

pub struct Clause {
    pub head: Range<PatternId>,
    pub variables: usize,
    /// A function of the head's variables. A fact has none.
    pub body: Option<TermId>,
}

/// An index in [`Code::constants`].
pub type ConstantId = u32;
/// An index in [`Code::patterns`].
pub type PatternId = u32;

pub enum Constant {
    Literal(Literal),
    /// A construction with no fields.
    Name(u32),
}

/// A part of a clause's head. Variables are numbered within the head.
#[derive(Clone)]
pub enum Pattern {
    Wildcard,
    First(u32),
    Again(u32),
    Constant(ConstantId),
    /// Has at least one field.
    Construct(u32, Range<PatternId>),
}

#[derive(Clone, Copy)]
pub enum Alternative {
    /// A name and a number of fields.
    Construct(u32, u32),
    Literal(ConstantId),
}

#[derive(Clone, Copy)]
pub enum Atom {
    Global(GlobalId, SiteId),
    Constant(ConstantId),
    /// The first field of an action.
    Site(SiteId),
    /// Takes this many fields, at least one.
    Constructor(u32, u32),
    Operator(Operator, SiteId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Primitive(Primitive),
    /// `call f a…` is `f a…` for this many arguments, with a place for the error if `f` is no
    /// function.
    Call(u32),
    /// `case alternative… default scrutinee`. An alternative is a function of its fields.
    Case(u32),
    /// Takes `()` and then the values.
    NoMatch(u32),
    /// This field of a construction.
    Field(u32),
    /// Makes a sentence of its arguments.
    Form(Form),
    /// `match variable… value` is the equation between a term and the value.
    Match(u32),
    /// The next cell of a search's list of answers.
    NextAnswer,
    /// Evaluates in full.
    Copy(super::copy::Purpose),
    /// Finds the answers of this table.
    Fill(u32),
}

/// The forms of sentence, with their parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    And,
    Or,
    Equals,
    /// An expression that gives a truth value or a sentence.
    Holds,
    /// A function of a new unknown.
    Some,
    /// A list or set, and a function of its element.
    Each,
    /// A relation, and the tuple of its arguments.
    Invoke,
}

impl Code {
    #[inline(always)]
    pub fn arity(&self, operator: Operator) -> usize {
        match operator {
            Operator::Primitive(primitive) => primitive.arity(),
            Operator::Call(count) => count as usize + 1,
            Operator::Case(case) => self.cases[case as usize].len() + 2,
            Operator::NoMatch(failure) => self.failures[failure as usize].0 + 1,
            Operator::Match(index) => self.matches[index as usize].1 + 1,
            Operator::Form(Form::Holds | Form::Some)
            | Operator::Field(_)
            | Operator::NextAnswer
            | Operator::Copy(_)
            | Operator::Fill(_) => 1,
            Operator::Form(_) => 2,
        }
    }

    pub fn relation(&self, global: GlobalId) -> &Relation {
        match &self.definitions[global.0 as usize] {
            Definition::Relation(relation) => relation,
            Definition::Value(_) => unreachable!("only relations are loaded as relations"),
        }
    }

    pub fn pattern(&self, id: PatternId) -> &Pattern {
        &self.patterns[id as usize]
    }
}
