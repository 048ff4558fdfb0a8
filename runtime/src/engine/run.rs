//! One run of a program, from loading to its figures.

use std::sync::OnceLock;
use std::time::Instant;
use std::{env, io, ptr, thread};

use super::heap::Heap;
use super::parallel::{Scheduler, World, tick};
use super::program::Program;
use super::search::Jobs;
use super::{Worker, assembly};
use crate::contract::image::Image;
use crate::library::hooks::RunState;
use crate::plain::host::{Options, Statistics, Stop};
use crate::plain::messages;

/// The ticker only sleeps and stores.
const TICKER_STACK: usize = 64 << 10;

/// Loads the image and runs `body` on the first worker: on this thread, but on its own stack.
/// The result must hold no `Value`.
pub fn run<T>(
    image: &Image,
    options: &Options,
    state: &RunState,
    body: impl FnOnce(&mut Worker) -> T,
) -> (Result<T, Stop>, Statistics) {
    let started = Instant::now();
    let mut statistics = Statistics::default();
    // SAFETY: every thread that is given these has ended before this function returns.
    let (image, options, state) = unsafe { (lasting(image), lasting(options), lasting(state)) };
    let result = Shared::new(image, options, state).and_then(|shared| {
        // SAFETY: as above.
        let shared = unsafe { lasting(&shared) };
        thread::scope(|scope| {
            let ticker = thread::Builder::new().stack_size(TICKER_STACK);
            ticker.spawn_scoped(scope, || tick(shared, started))?;
            let result = shared.run_first_worker(body);
            shared.heap.report(&mut statistics);
            shared.scheduler.report(&mut statistics);
            shared.jobs.report(&mut statistics);
            Ok(result)
        })
    });
    statistics.run_time = started.elapsed();
    let failed = |error| Err(messages::cannot("start the program", &error).into());
    (result.unwrap_or_else(failed), statistics)
}

/// What all the workers of a run share.
pub(super) struct Shared {
    pub program: Program,
    pub options: &'static Options,
    pub state: &'static RunState,
    pub heap: Heap,
    pub world: World,
    pub scheduler: Scheduler,
    pub jobs: Jobs,
    /// Why every worker must stop for good. The heap may be half collected once this is set.
    pub halted: OnceLock<Stop>,
}

// SAFETY: each part says which thread may touch it; see the memory model in `engine/mod.rs`.
unsafe impl Sync for Shared {}

impl Shared {
    fn new(
        image: &'static Image,
        options: &'static Options,
        state: &'static RunState,
    ) -> io::Result<Shared> {
        let program = Program::load(image)?;
        let workers = Scheduler::workers_for(options.threads);
        let heap = Heap::new(options.max_memory, workers, is_set("SUPER_GC_STRESS"))?;
        let (stress, every_beat) = (is_set("SUPER_STEAL_STRESS"), is_set("SUPER_MEASURE_SPAN"));
        let scheduler = Scheduler::new(options, heap.spaces.workers as usize, stress, every_beat);
        heap.make_globals(&program);
        let (world, halted) = (World::default(), OnceLock::new());
        Ok(Shared {
            program,
            options,
            state,
            heap,
            world,
            scheduler,
            jobs: Jobs::default(),
            halted,
        })
    }

    fn run_first_worker<T>(&'static self, body: impl FnOnce(&mut Worker) -> T) -> Result<T, Stop> {
        let worker = self.scheduler.add_first_worker(self);
        self.world.enter();
        let result = assembly::on_own_stack(worker, |worker| {
            worker.measure_run(|worker| worker.attempt(body))
        });
        self.halt(Stop::Interrupted);
        self.world.leave();
        self.scheduler.finish();
        result
    }

    /// Ends the run. The first reason stands.
    pub fn halt(&self, reason: Stop) {
        self.halted.get_or_init(|| reason);
        self.scheduler.end_all();
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halted.get().is_some()
    }
}

fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
}

/// # Safety
/// The result must not be used after the original's lifetime.
unsafe fn lasting<T>(reference: &T) -> &'static T {
    // SAFETY: the caller's promise.
    unsafe { &*ptr::from_ref(reference) }
}
