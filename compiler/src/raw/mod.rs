//! The report's own notation.
