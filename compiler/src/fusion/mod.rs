//! Fuses list producers with their consumers, in Core.
