//! The combinator interpreter.
