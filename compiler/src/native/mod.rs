//! From Core to machine code.

use super_runtime::contract::image::Image;

use crate::core::Program;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub optimise: bool,
    /// Check each intermediate form, and run Cranelift's verifier.
    pub verify: bool,
    /// How many threads generate code.
    pub threads: usize,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Options {
            optimise: true,
            verify: false,
            threads,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Supercombinators,
    Clif,
    Asm,
}

/// Call this on a thread with a large stack: the passes recurse as deep as the program is nested.
pub fn compile(_program: Program, _options: &Options) -> Image {
    Image::default()
}

pub fn dump(_program: Program, _options: &Options, _stage: Stage) -> String {
    String::new()
}
