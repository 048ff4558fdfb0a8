//! Text to machine code. This crate reads and writes no files.

#![forbid(unsafe_code)]

pub mod clauses;
pub mod core;
pub mod front;
pub mod fusion;
pub mod native;
pub mod raw;
pub mod why;

const LEAVES_FORKS: bool = !cfg!(feature = "without-forks");
