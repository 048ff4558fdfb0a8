//! The combinator interpreter and the study machines.

#![forbid(unsafe_code)]

pub mod abstraction;
pub mod interpreter;
pub mod study;
