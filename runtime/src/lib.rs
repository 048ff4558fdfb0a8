//! All that a built executable holds: heap, collector, scheduler, search and primitives.

pub mod cluster;
pub mod contract;
pub mod engine;
pub mod executable;
pub mod library;
pub mod plain;
pub mod process;
pub mod prolog;

pub use library::execute;
