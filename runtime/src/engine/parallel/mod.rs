//! Several workers on one heap. `docs/parallelism.md` says what runs in parallel.

mod forks;
mod lists;
mod monitor;
mod scheduler;
mod searches;
mod span;
mod speculation;
mod tasks;
mod ticker;
mod waiting;
mod world;

/// What `monitor` and `world` are built on. `runtime/models` builds them on a model checker.
mod sync {
    pub use std::sync::atomic::AtomicBool;
    pub use std::sync::{Condvar, Mutex};

    /// How long a waiting thread watches before it sleeps: a few times the cost of waking.
    pub const SPIN: std::time::Duration = std::time::Duration::from_micros(150);
}

pub use monitor::Monitor;
pub use scheduler::Scheduler;
pub use tasks::Tasking;
pub(super) use ticker::tick;
pub use world::World;
