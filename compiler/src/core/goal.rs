//! The sentences of Core.

use super::{Control, Expression, GlobalId, LocalId, NameId, SiteId};

#[derive(Clone, Debug)]
pub struct Relation {
    pub arity: usize,
    pub clauses: Vec<Clause>,
    pub tabled: bool,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// One for each argument. Each is one equation, from left to right.
    pub head: Vec<Term>,
    pub body: Goal,
    pub site: SiteId,
}

/// One side of an equation that also introduces variables.
#[derive(Clone, Debug)]
pub enum Term {
    /// `_`, which takes a field without evaluating it.
    Wildcard,
    /// A variable's first occurrence, which takes a field without evaluating it. It is a new
    /// unknown where the term has to be built.
    First(LocalId),
    /// Equated as usual: a `Local` that is already in scope, or a `Literal`.
    Value(Expression),
    Construct(NameId, Vec<Term>),
}

/// The locals that `Fresh`, `Let`, `Each` and `Match` introduce are in scope in the rest of the
/// `All` that they stand in directly, and they stand nowhere else.
#[derive(Clone, Debug)]
pub enum Goal {
    /// Each in turn; with none, truth.
    All(Vec<Goal>),
    /// The ways of each in turn; with none, failure.
    Any(Vec<Goal>),
    /// An expression that evaluates to a truth value or a sentence.
    Holds(Expression, SiteId),
    Equate(Expression, Expression, SiteId),
    /// A relation or an input, with all its arguments. It first evaluates each of them, and is
    /// put aside whole if one of them must wait.
    Call(GlobalId, Vec<Expression>, SiteId),
    /// New unknowns.
    Fresh(Vec<LocalId>),
    /// Lazy and mutually recursive.
    Let(Vec<(LocalId, Expression)>),
    /// The local is each element of a list or set in turn, unevaluated. When the list must wait,
    /// the rest of the generator is put aside, and needing the local waits until it goes on.
    Each(LocalId, Expression, SiteId),
    /// An equation between a term and an expression.
    Match(Term, Expression, SiteId),
    /// Only clause files have these, and only the native engine runs them.
    Control(Control),
}
