//! Runs an image: heap, collector, stacks, search and scheduler.
