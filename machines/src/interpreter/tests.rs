//! Programs that test what only the interpreter has.
