//! Text to machine code. This crate reads and writes no files.

#![forbid(unsafe_code)]

pub mod core;
