//! Stopping the world. A worker is *in* the world while it may touch the heap.

use std::sync::atomic::Ordering::SeqCst;

use super::monitor::Monitor;
use super::sync::AtomicBool;

/// Work for the stopped workers; each passes its own index.
type Job = &'static (dyn Fn(usize) + Sync);

#[derive(Default)]
pub struct World {
    state: Monitor<State>,
    /// A copy of `State::stopping`, which is the reason for an interrupt: see the memory model.
    stopping: AtomicBool,
}

#[derive(Default)]
struct State {
    /// How many workers are in the world, and how many of them are paused at a safepoint.
    inside: usize,
    paused: usize,
    stopping: bool,
    /// Counts the stops that have ended.
    restarts: u64,
    job: Option<Job>,
    on_the_job: usize,
}

impl World {
    pub fn enter(&self) {
        self.state
            .wait(|state| (!state.stopping).then(|| state.inside += 1));
    }

    pub fn leave(&self) {
        self.state.update(|state| state.inside -= 1);
    }

    #[inline]
    pub fn is_stopping(&self) -> bool {
        self.stopping.load(SeqCst)
    }

    /// Gives the number of workers in the world once all but the caller are paused. If another
    /// is stopping the world already, this pauses for that instead and gives `None`.
    pub fn stop(&self, worker: usize, interrupt_others: impl FnOnce()) -> Option<usize> {
        let inside = self.state.with(|state| {
            (!state.stopping).then(|| {
                state.stopping = true;
                self.stopping.store(true, SeqCst);
                state.inside
            })
        });
        match inside {
            None => {
                self.pause(worker);
                None
            }
            Some(1) => Some(1),
            Some(_) => {
                interrupt_others();
                Some(
                    self.state
                        .wait(|state| (state.paused + 1 == state.inside).then_some(state.inside)),
                )
            }
        }
    }

    /// Only the worker that stopped the world calls this.
    pub fn restart(&self) {
        self.state.update(|state| {
            state.stopping = false;
            self.stopping.store(false, SeqCst);
            state.paused = 0;
            state.restarts += 1;
        });
    }

    /// At a safepoint: waits out the stop, if there is one, and helps with its job.
    pub fn pause(&self, worker: usize) {
        let stop = self.state.update(|state| {
            state.paused += usize::from(state.stopping);
            state.stopping.then_some(state.restarts)
        });
        let Some(stop) = stop else { return };
        let job = self.state.wait(|state| match state.job {
            _ if state.restarts != stop => Some(None),
            Some(job) => {
                state.on_the_job += 1;
                Some(Some(job))
            }
            None => None,
        });
        if let Some(job) = job {
            job(worker);
            self.state.update(|state| state.on_the_job -= 1);
            self.state
                .wait(|state| (state.restarts != stop).then_some(()));
        }
    }

    /// Runs a job on the worker that stopped the world, and on the paused ones that wake in time.
    /// A stop has at most one.
    pub fn together(&self, worker: usize, job: &(dyn Fn(usize) + Sync)) {
        // SAFETY: the job is withdrawn, and all who took it are done, before this returns.
        let shared = unsafe { std::mem::transmute::<&(dyn Fn(usize) + Sync), Job>(job) };
        self.state.update(|state| state.job = Some(shared));
        job(worker);
        self.state.with(|state| state.job = None);
        self.state
            .wait(|state| (state.on_the_job == 0).then_some(()));
    }
}
