//! The study machines.
