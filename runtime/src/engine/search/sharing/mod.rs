//! Sharing one search between workers.
//!
//! Every choice has two sides: the search goes *left* into it, and *right* when it backtracks. So a
//! [`Path`] of turns names a place in the search's tree, and two paths bound a *segment* of it. The
//! segments of a [`Job`] cover what is left of the tree, in order.
//!
//! ```text
//!          1           The leader is at `a`, with choices 1 and 2 open. A heartbeat makes it *hold*
//!        /   \         choice 1, and offer the segment from "right at 1" to the end. A helper starts
//!       2     2        the search afresh, fails at once into the right of 1, and buffers `c` and `d`.
//!      / \   / \       The leader gives `a` and `b`, backtracks into the held choice, and goes on
//!     a   b c   d      with the buffer.
//! ```
//!
//! The *leader* is whoever wants the next answer. It only ever moves right, so it does no work that
//! one worker alone would not do, and it can do any segment itself. Nothing else is needed to keep
//! the sequential meaning: a helper that meets an error, takes too much memory or is no longer wanted
//! just drops its segment, and the leader meets the same error if it ever gets there.

mod closed;
mod explorer;
mod helper;
mod jobs;
mod leader;
mod offer;
mod pace;
mod path;
mod ranks;
mod schedule;

pub(super) use explorer::Explorer;
pub use jobs::Jobs;
pub(super) use leader::Onward;
pub use path::Path;
