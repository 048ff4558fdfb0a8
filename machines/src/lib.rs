//! The combinator interpreter and the study machines.

#![forbid(unsafe_code)]
