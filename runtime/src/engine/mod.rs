//! The machine that compiled code runs on: stacks, heap, collector, scheduler and search.

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
compile_error!("SUPER runs only on x86-64 Linux");

mod build;
mod interface;
mod roots;
#[allow(dead_code)]
mod value;

pub use build::{Arena, Build};
pub use interface::*;
pub use roots::Roots;
pub use value::{Text, Value, View};
