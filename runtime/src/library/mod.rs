//! Primitives, actions and data on the native heap.
