//! From SUPER text to Core.
