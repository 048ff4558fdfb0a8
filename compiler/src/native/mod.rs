//! From Core to machine code.
