//! The primitives, actions and tables of native code, on the engine's workers.

pub mod hooks;

use crate::contract::image::Image;
use crate::plain::host::{Console, Options, Outcome, RunError, Task};

/// Loads a compiled program and does `task` with its `main`. The console is left flushed.
pub fn execute(
    _image: &Image,
    _options: &Options,
    _task: Task<'_>,
    console: &mut Console<'_>,
) -> Outcome {
    let error = RunError::new("native code cannot run yet");
    Outcome::new(Err(error.into()), console)
}
