//! The proofs that `query --why` builds while it searches, and the steps of `#explain`.
//!
//! A *proof* is one of these, or an unbound unknown where there is nothing to show:
//!
//! | form | is |
//! |---|---|
//! | `[proof, …]` | the proofs of several goals, in the order they are written |
//! | `(name, [argument, …], reason)` | a call of a relation |
//!
//! and the *reason* for a call is one of these:
//!
//! | form | is |
//! |---|---|
//! | `site` | a fact |
//! | `(site, proof)` | a clause, and the proof of its body |
//! | `"name"` | a row of this input, which the arguments find |
//! | `(number)`, of one field | what was remembered for a tabled answer |
//! | `[proof, …]` | a relation of the library, and the calls that it made of the program's |

/// `#explain step first second` gives a sentence. Unknowns are passed in lists, so that the
/// primitive does not wait for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// `first` is a function from a proof to a sentence. This is that sentence, for any proof.
    Provable,
    /// `first` is any goal, and `second` is `[proof]`: the same goal, which gives its proof if it
    /// is `Provable`.
    Ask,
    /// `first` is `[relation, argument, …]`, and `second` is `[reason]`: keeps the first reason for
    /// each answer of a tabled relation.
    Remember,
    /// The same operands, but this gives the reason.
    Recall,
    /// `first` says whether repeated answers fail, and `second` is `[answer, proof, result]`. The
    /// result is `(answer, [(depth, call, place), …])`.
    Conclude,
}

impl Step {
    pub const ALL: [Step; 5] = [
        Step::Provable,
        Step::Ask,
        Step::Remember,
        Step::Recall,
        Step::Conclude,
    ];
}
