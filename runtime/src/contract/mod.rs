//! What the compiler and the runtime must agree on, written once.
//!
//! `docs/architecture.md` explains the mechanisms that these numbers serve.

pub mod builtin;
pub mod calls;
pub mod context;
pub mod image;
pub mod layout;
pub mod primitive;
pub mod proof;
pub mod reserved;
pub mod site;
