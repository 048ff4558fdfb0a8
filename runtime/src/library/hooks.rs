//! All that the engine calls in the library.

use std::ptr::NonNull;

pub use super::arithmetic::float_function;
pub use super::compare::{compare_flat, equal, matches_literal};
pub use super::facts::solve_facts;
pub use super::hash::hash;
pub use super::primitives::{no_match, primitive};
pub use super::tabling::solve_tabled;
pub use super::walks::glimpse;
use super::{facts, tabling};
use crate::contract::image::Image;
use crate::plain::host::Console;

/// Whether this worker has begun tables that no other worker can read yet.
pub fn is_filling_tables(worker: &crate::engine::Worker) -> bool {
    !worker.library.tables.is_empty()
}

/// What the library keeps for one run. All workers share it.
#[derive(Default)]
pub struct RunState {
    pub(super) facts: Vec<facts::Slot>,
    pub(super) tables: tabling::Shared,
    pub prolog: crate::prolog::Shared,
}

impl RunState {
    pub fn new(image: &Image) -> RunState {
        let facts = image.fact_tables.iter().map(|_| Default::default());
        RunState {
            facts: facts.collect(),
            ..RunState::default()
        }
    }
}

/// What the library keeps for one worker. It holds no values that the collector moves.
#[derive(Default)]
pub struct WorkerState {
    pub(super) console: Option<NonNull<Console<'static>>>,
    pub(super) tables: tabling::Unfinished,
    pub prolog: crate::prolog::Local,
    pub(super) proofs: super::proofs::Proofs,
}
