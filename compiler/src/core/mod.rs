//! Core: the small language that every front end lowers to and every engine starts from.
//!
//! Each local is bound once in the whole program. Long lists and long runs of goals are flat, so
//! that a pass recurses only as deep as the source is nested.

mod build;
mod control;
mod goal;
mod parts;
mod print;
mod validate;

use std::sync::Arc;

pub use control::{Computation, Control, Test};
use dashu_int::IBig;
pub use goal::{Clause, Goal, Relation, Term};
pub use parts::Part;
pub use super_runtime::contract::builtin::Builtin;
pub use super_runtime::contract::image::InputDeclaration;
pub use super_runtime::contract::primitive::Primitive;
pub use super_runtime::contract::site::{SiteId, SourceMap};
pub use validate::validate;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

/// An index in [`Program::constructor_names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(pub u32);

#[derive(Clone, Debug)]
pub struct Program {
    /// At least all that `main` reaches.
    pub globals: Vec<Global>,
    pub main: GlobalId,
    /// The name of each local, for printing and messages.
    pub local_names: Vec<Arc<str>>,
    /// Starts with the reserved names.
    pub constructor_names: Vec<String>,
    pub source_map: SourceMap,
}

#[derive(Clone, Debug)]
pub struct Global {
    /// Qualified by its module unless it is the main file's: `Prelude.map`, `Map.insert`, `main`.
    pub name: String,
    pub library: bool,
    pub site: SiteId,
    pub definition: Definition,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// A function if it is a `Lambda`; otherwise evaluated at most once.
    Value(Expression),
    /// As a value, a curried function that returns a sentence; with no arguments, a sentence.
    Relation(Relation),
    /// A relation with one argument for each column.
    Input(InputDeclaration),
}

#[derive(Clone, Debug)]
pub enum Expression {
    Local(LocalId),
    Global(GlobalId, SiteId),
    Literal(Literal),
    /// Has at least one parameter.
    Lambda(Vec<LocalId>, Box<Expression>),
    /// Has at least one argument. Applying an ordinary construction adds fields to it, and
    /// applying a set applies its predicate.
    Apply(Box<Expression>, Vec<Expression>, SiteId),
    /// Lazy and mutually recursive. Patterns fall through to a local that is bound this way.
    Let(Vec<(LocalId, Expression)>, Box<Expression>),
    /// Truth values, list cells, tuples, sets, maps and actions are reserved constructions.
    Construct(NameId, Vec<Expression>),
    /// These elements in front of that tail.
    List(Vec<Expression>, Box<Expression>),
    Case(Box<Case>),
    /// Has exactly the primitive's number of arguments.
    Primitive(Primitive, Vec<Expression>, SiteId),
    /// The error that nothing matches these values, which it does not evaluate.
    NoMatch(Vec<LocalId>, SiteId),
    /// A sentence as a value. Making it evaluates nothing.
    Sentence(Box<Goal>),
}

/// Always evaluates its scrutinee, so with no alternatives it is `seq`. It decides no sentence:
/// a scrutinee that must be a truth value is wrapped in `Condition` or `Decide`.
#[derive(Clone, Debug)]
pub struct Case {
    pub scrutinee: Expression,
    /// The evaluated scrutinee, in scope in every branch.
    pub binder: LocalId,
    /// No value matches two of these.
    pub alternatives: Vec<(Pattern, Expression)>,
    pub default: Expression,
    pub site: SiteId,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    /// Matches this name with exactly this many fields.
    Construct(NameId, Vec<LocalId>),
    /// Matches by the language's equality, so `1` matches `1.0`.
    Literal(Literal),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Integer(IBig),
    Float(f64),
    String(Arc<str>),
}

impl Program {
    pub fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0 as usize]
    }

    pub fn fresh_local(&mut self, name: &str) -> LocalId {
        self.local_names.push(name.into());
        LocalId(self.local_names.len() as u32 - 1)
    }
}
