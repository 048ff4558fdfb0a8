//! The goals that only clause files need: cuts, tests that bind nothing, and built-ins.
//!
//! Their terms hold no thunks, so none of these goals evaluates or waits.

use super_runtime::contract::builtin::Builtin;

use super::{Expression, Goal, LocalId, NameId, SiteId};

/// The locals of `Barrier` and `Compute` are in scope in the rest of the `All` that they stand in.
#[derive(Clone, Debug)]
pub enum Control {
    /// The local is the newest choice: an evaluated word, which may be passed to a relation.
    Barrier(LocalId),
    /// Drops every choice that is newer than this barrier.
    Cut(LocalId),
    /// Drops every choice made since the relation was entered. Never inside a `Sentence`.
    Commit,
    /// The local is the computation's result.
    Compute(LocalId, Computation),
    /// The first goal if all the tests pass, else the second. Pushes no choice.
    If(Vec<Test>, Box<Goal>, Box<Goal>),
}

#[derive(Clone, Debug)]
pub enum Computation {
    /// Locals, literals, constructions and sentences, built but not evaluated. A local may be a
    /// cell, bound or not.
    Term(Expression),
    /// The result may be a cell. A built-in that gives none backtracks to what is then the newest
    /// choice, even from a test; that is how it throws.
    Builtin(Builtin, Vec<Computation>, SiteId),
}

#[derive(Clone, Debug)]
pub enum Test {
    /// Gives `true` or `false`.
    Holds(Computation),
    /// The local is bound to a construction of this name and this many fields. The fields are in
    /// scope in the later tests and in the first goal.
    Shape(LocalId, NameId, Vec<LocalId>),
}
