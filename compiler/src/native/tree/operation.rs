//! What a step can do.

use super::FunctionId;
use crate::core::{Builtin, Primitive};

/// Arguments are evaluated unless a comment says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Its variable stands for the evaluated value from here on. As a tail it returns the value.
    Evaluate,
    /// Takes any words, but evaluated ones where the function is strict.
    Call(FunctionId),
    /// An evaluated function, then any words.
    Apply,
    /// A comparison stands only as the test of a branch.
    Primitive(Primitive),
    /// A top-level value, not evaluated.
    Global(u32),
    /// An element of an array, not evaluated.
    Element,
    /// A small integer plus one, where that cannot overflow.
    Next,
    /// The error that nothing matches these words.
    NoMatch,

    /// A test: the truth value, with a sentence decided.
    Truth,
    /// A test: whether a value equals a constant that no shape can express.
    Matches,
    /// A test: whether the runtime has made the thunk of this latent fork. The further arguments
    /// keep what it captures alive.
    Promoted,
    /// A test: whether two words are the same. It exits unless each is a small integer or an
    /// immediate.
    SameAtom,

    /// Goal code's `Evaluate`, which leaves a cell for an unbound unknown or a value that must
    /// wait. In the second case it takes its exit, if it has one.
    Resolve,
    /// A test: equates any two words, and with `wakes` then runs the goals that this woke.
    Equate {
        wakes: bool,
    },
    Wake,
    /// A test: proves any word, or puts it aside.
    ProveHere,
    /// A tail: the same, with a continuation.
    Prove,
    /// Puts a sentence aside, after `Resolve` has taken its exit.
    Suspend,
    /// A tail: a continuation, and perhaps any word for it.
    Succeed,
    /// A tail: backtracks.
    Fail,
    /// A tail: the resolved arguments, then a continuation.
    SolveFacts(u32),
    /// A tail: the same, for a tabled call whose clauses are this function.
    SolveTabled(FunctionId),
    /// Counts a step of a fair search, and fails when that is too deep.
    Tick,
    /// Records the step's site as the program's latest call of a library relation.
    NoteSite,
    /// The newest choice.
    Barrier,
    /// Drops the choices that are newer than this one.
    Cut,
    /// Takes any words, may give a cell, and may backtrack.
    Builtin(Builtin),
}

impl Operation {
    /// Whether a step that computes an unused result can be dropped.
    pub fn is_total(self) -> bool {
        matches!(
            self,
            Operation::Global(_) | Operation::Next | Operation::Barrier
        )
    }

    pub fn gives_evaluated(self) -> bool {
        !matches!(
            self,
            Operation::Global(_) | Operation::Element | Operation::Builtin(_)
        )
    }

    pub fn raises(self) -> bool {
        matches!(
            self,
            Operation::NoMatch | Operation::Primitive(Primitive::Error | Primitive::Complain)
        )
    }

    pub fn is_comparison(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Operation::Primitive(Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
        )
    }

    /// Whether this is a few instructions on ordinary numbers, and so has a form with an exit.
    pub fn is_arithmetic(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Operation::Primitive(
                Add | Subtract
                    | Multiply
                    | Divide
                    | Div
                    | Mod
                    | Quot
                    | Rem
                    | Negate
                    | Abs
                    | Float
                    | Integer
            )
        )
    }

    pub fn function(self) -> Option<FunctionId> {
        match self {
            Operation::Call(function) | Operation::SolveTabled(function) => Some(function),
            _ => None,
        }
    }
}
