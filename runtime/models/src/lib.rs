//! The runtime's hand-written synchronisation, run by loom in every interleaving.
//!
//! `monitor` and `world` are the runtime's own files, built on loom's locks. Claiming a thunk is
//! assembly, so `claiming` restates it step by step.
//!
//!     cargo test --manifest-path runtime/models/Cargo.toml
#![cfg(test)]

mod claiming;
mod joining;
#[path = "../../src/engine/parallel/monitor.rs"]
mod monitor;
mod stopping;
#[path = "../../src/engine/parallel/world.rs"]
mod world;

mod sync {
    pub use loom::sync::atomic::AtomicBool;
    pub use loom::sync::{Condvar, Mutex};

    /// A model has no clock, so its threads sleep at once.
    pub const SPIN: std::time::Duration = std::time::Duration::ZERO;
}

/// Checks every interleaving with at most this many switches away from a thread that could go on.
fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(model);
}
