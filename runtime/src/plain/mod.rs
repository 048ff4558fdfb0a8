//! The modules that need no heap, which both engines use.
