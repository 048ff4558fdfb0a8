//! The calls that compiled code makes into the runtime.
//!
//! Each is `call [r15 + offset]` with System V registers, and takes no context argument.
//! The place in the source is found from the return address. There are four manners:
//!
//! - **Leaf**: never collects, though it may allocate (past the limit) or raise an error.
//! - **Safepoint**: may collect and run compiled code. The caller's roots are in its frame.
//! - **Capturing**: a safepoint, called only by goal code. It may copy the caller's frame and
//!   callee-saved registers to the heap as a continuation, drop the frame, and go on with other
//!   goal code; the call then returns once each time that continuation runs.
//! - **Transfer**: ends by jumping to compiled code, so that as a tail call it takes no stack.

macro_rules! runtime_calls {
    ($($(#[$comment:meta])* $name:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum RuntimeCall { $($(#[$comment])* $name,)* }

        impl RuntimeCall {
            pub const ALL: &[RuntimeCall] = &[$(RuntimeCall::$name,)*];
            pub const COUNT: usize = Self::ALL.len();
        }
    };
}

runtime_calls! {
    /// Safepoint `(bytes) -> address`: allocates what did not fit under the heap limit.
    Collect,
    /// Safepoint `()`: the stack pointer is below the limit.
    Poll,
    /// Safepoint and transfer `(cell) -> value`: evaluates any cell, and polls. Code that returns
    /// a cell's value makes this a tail call.
    Force,
    /// Transfer `(function, count) -> value`: applies an evaluated value to `arguments[..count]`.
    Apply,
    /// Leaf `(primitive, a: f64, b: f64) -> f64`: a function of floats, such as `sin`, or the
    /// error of a division by zero.
    FloatFunction,
    /// Leaf `(value, constant) -> 0 or 1`: whether an evaluated value equals a number or string.
    MatchesLiteral,
    /// Safepoint `(a, b, c, primitive) -> value`: any primitive, on evaluated arguments. Collects
    /// if that is due.
    Primitive,
    /// Safepoint `(count)`, never returns: nothing matches `arguments[..count]`.
    NoMatch,

    /// Safepoint `(cell) -> word`, from goal code: the cell's value, or the unbound unknown that
    /// it stands for (of any search); or, with `blocked` set, a cell whose evaluation must wait.
    /// Stores zero in `blocked` otherwise.
    Resolve,
    /// Safepoint `(a, b) -> 0 or 1`: equates any two words. Pairs that must wait are put aside,
    /// and woken goals are left in `woken`.
    Unify,
    /// Capturing `()`: runs the woken goals.
    Wake,
    /// Capturing `(word) -> 0 or 1`: evaluates and proves a goal, or puts it aside.
    ProveHere,
    /// Transfer `(word, continuation)`: evaluates and proves a goal, or puts it aside.
    Prove,
    /// Safepoint `(word)`: puts aside, on what `blocked` names, the goal that this word proves.
    SuspendGoal,
    /// Leaf `() -> 0 or 1`: whether to go into the choice just pushed (1) or fail at once (0).
    Replay,
    /// Leaf `()`: a fair search has reached its depth; the caller then fails.
    TooDeep,
    /// Transfer `(table, continuation)`: solves a table of facts for the resolved `arguments`.
    SolveFacts,
    /// Transfer `(code, count, continuation)`: solves a tabled call of `arguments[..count]`, where
    /// `code(arguments…, continuation)` is the goal code of its clauses.
    SolveTabled,

    /// Safepoint `(a, b, c, builtin) -> word`, from goal code: a built-in of clause files, on words
    /// that may be cells. It may change `choice` and `threshold`. Zero means backtrack.
    Builtin,
    /// Leaf `(barrier)`: drops the choices newer than this one, of which there is at least one.
    Cut,
}
