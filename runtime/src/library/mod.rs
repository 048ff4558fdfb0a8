//! The primitives, actions and tables of native code, on the engine's workers.
//!
//! Code here follows the engine's two rules: values are kept in the worker's roots across anything
//! that may collect, and whatever needs dropping is lent by `holding`, since errors jump over it.

mod actions;
mod ahead;
mod arithmetic;
mod compare;
mod facts;
mod hash;
pub mod hooks;
mod limbs;
mod primitives;
mod proofs;
mod strings;
mod tabling;
mod walks;

use std::ptr::NonNull;
use std::time::Instant;

use self::hooks::RunState;
use crate::cluster;
use crate::contract::image::Image;
use crate::engine::{self, Worker};
use crate::plain::host::{Console, Options, Outcome, Task};

/// Loads a compiled program and does `task` with its `main`. The console is left flushed.
pub fn execute(
    image: &Image,
    options: &Options,
    task: Task<'_>,
    console: &mut Console<'_>,
) -> Outcome {
    let started = Instant::now();
    let session = cluster::session();
    if let Some(Err(error)) = session.map(|session| session.greet(image, options)) {
        return Outcome::new(Err(error.into()), console);
    }
    let options = &cluster::options_for_rank(options);
    let state = RunState::new(image);
    let lent = NonNull::from(&mut *console).cast();
    let (result, mut statistics) = engine::run(image, options, &state, |worker| {
        worker.library.console = Some(lent);
        if let Some(session) = session {
            worker.take_part_in(session);
        }
        actions::do_task(worker, task)
    });
    if let Some(session) = session {
        session.end_run(&mut statistics);
    }
    statistics.run_time = started.elapsed();
    Outcome {
        statistics,
        ..Outcome::new(result, console)
    }
}

/// Lends the console to `work`, which must not evaluate. Only the first worker has it.
pub fn with_console<T>(worker: &Worker, work: impl FnOnce(&mut Console<'_>) -> T) -> T {
    lend(worker.library.console, work)
}

/// The same for slow work, during which other workers may collect.
fn wait_on_console<T>(worker: &mut Worker, work: impl FnOnce(&mut Console<'_>) -> T) -> T {
    let console = worker.library.console;
    worker.blocking(|| lend(console, work))
}

fn lend<T>(
    console: Option<NonNull<Console<'static>>>,
    work: impl FnOnce(&mut Console<'_>) -> T,
) -> T {
    let mut console = console.expect("only the first worker has effects");
    // SAFETY: `execute` borrows the console for the whole run and gives it to one worker, and no
    // `work` comes back here.
    work(unsafe { console.as_mut() })
}
