//! All that a built executable holds: heap, collector, scheduler, search and primitives.

pub mod contract;
