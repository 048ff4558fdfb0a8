//! The source text of the standard library.
