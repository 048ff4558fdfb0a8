//! The machine that compiled code runs on: stacks, heap, collector, scheduler and search.
//!
//! `docs/runtime.md` walks through it.
//!
//! # The memory model
//!
//! Workers share the heap while they run, and order their accesses in three ways.
//!
//! 1. **Publication.** An object is written in full by the worker that makes it, and another can
//!    reach it only through the state of a thunk or through a task. The state is stored with
//!    release and loaded with acquire, which on x86-64 are plain moves, so compiled code and
//!    `Force` need no fence. Evaluated objects never change afterwards.
//! 2. **Claims are hints.** A thunk is claimed by a plain store, so two workers may both evaluate
//!    it, and a late claim may even hide a value. Both store equal values, so only time is lost.
//!    No collection can come between reading a state and claiming, so the captured words are
//!    still there. What does change, a paused search, is taken by an atomic swap; its unknowns and
//!    trail are then reached by one worker alone.
//! 3. **Stopping the world.** A worker's stack, roots and nursery are its own while it runs, and
//!    the collector's while it is stopped; the lock in `parallel::world` hands them over. To stop a
//!    worker, one sets the reason and then its limits; the worker resets its limits and then reads
//!    the reasons. All four are sequentially consistent, so no request is lost.

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("SUPER runs only on x86-64 Linux");

mod apply;
mod assembly;
mod build;
mod calls;
mod closure;
mod force;
mod frames;
mod heap;
mod mapping;
mod parallel;
mod program;
mod roots;
mod run;
mod safepoint;
mod search;
mod unwind;
mod value;
mod worker;

pub use build::{Arena, Build};
pub use closure::{FunctionCode, GoalCode, MOST_CAPTURED, Next, ThunkCode};
pub use roots::Roots;
pub use run::run;
pub(crate) use search::Path;
pub use search::Resolved;
pub use value::{Text, Value, View};
pub use worker::Worker;
