//! The last passes over the tree, which make it ready for the code generator.

mod closures;
mod kind;
mod kinds;
mod liveness;
mod placed;

pub use closures::convert_closures;
pub use kind::{Kind, LARGEST_EXACT_FLOAT, is_exact_as_float};
pub use kinds::{Kinds, infer_kinds};
pub use liveness::{Liveness, mark_liveness};
pub use placed::placed_functions;
