//! The part of a worker that compiled code reads and writes, through the pinned register `r15`.

use std::sync::atomic::AtomicU64;

use super::calls::RuntimeCall;
use super::layout::Word;

/// How many word arguments travel in registers (System V order). Argument `i` beyond these is
/// in `Context::arguments[i]`, where the callee takes it before it does anything else. So no
/// call passes anything on the stack.
pub const REGISTER_ARGUMENTS: usize = 6;
pub const MAX_ARGUMENTS: usize = 1024;

/// Only its own worker touches a context while the world runs, but for the two limits.
#[repr(C)]
pub struct Context {
    /// The next free byte of the nursery.
    pub heap_pointer: Word,
    /// An allocation that would end above this calls `Collect` first. An interrupt lowers it too,
    /// so a loop that allocates needs no poll.
    pub heap_limit: AtomicU64,
    /// A poll calls `Poll` when the stack pointer is below this. Raising it interrupts the worker.
    pub stack_limit: AtomicU64,
    /// Young objects, and only they, lie at or above this address.
    pub young_base: Word,
    /// The address of the table of top-level values, one word each.
    pub globals: Word,
    /// The address of the image's constant data.
    pub constants: Word,

    /// The newest choice of the running search, tagged as boxed.
    pub choice: Word,
    /// The newest trail entry of the running search, or zero.
    pub trail: Word,
    /// The header of a new unknown. Pushing a choice adds one `STAMP_STEP`; backtracking to a
    /// choice sets it back to the threshold that the choice made.
    pub stamp: Word,
    /// The stamp that the newest choice made: an own unknown with a lower header is trailed.
    pub threshold: Word,
    /// The lowest header that an unknown of the running search can have. Outer ones are lower.
    pub own_unknowns: Word,
    /// The header of a trail entry for a binding made by the running search.
    pub entry_header: Word,
    /// Not zero when bindings have woken goals that are yet to run. Backtracking stores zero.
    pub woken: Word,
    /// Not zero when the last `Resolve` had to wait; `SuspendGoal` consumes it.
    pub blocked: Word,
    /// Pushing a choice calls `Replay` while this is not zero.
    pub replaying: Word,
    /// Set when the choices pushed may not be the same in a replay: after Prolog has written output,
    /// or has put a goal aside.
    pub irregular: Word,
    /// In a program that uses `fair`, each goal step adds a `STAMP_STEP` and calls `TooDeep`
    /// when the stamp is above this.
    pub stamp_limit: Word,
    /// How many choices this worker has pushed, for `--stats`.
    pub choices: Word,
    /// The site, not tagged, of the program's latest call of a library relation. Goal code has no
    /// frames of its callers, so an error in the library's goal code is shown here.
    pub goal_site: Word,
    /// A small integer, tagged: for how many nanoseconds in all a worker has been idle while this
    /// one had no fork to give it. Each such heartbeat adds its interval.
    pub starved: Word,

    /// The address of each runtime call.
    pub calls: [Word; RuntimeCall::COUNT],
    /// Arguments that do not travel in registers. These are not roots.
    pub arguments: [Word; MAX_ARGUMENTS],
}
