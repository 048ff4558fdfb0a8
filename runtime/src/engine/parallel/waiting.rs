//! Waiting for a thunk that another worker has claimed.
//!
//! An update is a plain store that tells nobody, so the waiter looks again whenever a task ends,
//! and otherwise at growing intervals. A worker runs one task at a time, so a ring of workers that
//! wait for each other's thunks is a value that needs itself.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::engine::value::State;
use crate::engine::worker::worker_of;
use crate::engine::{Value, Worker};
use crate::plain::messages;

/// Most thunks are finished sooner than a thread can fall asleep.
const WATCHING: Duration = Duration::from_micros(20);
pub(super) const FIRST_SLEEP: Duration = Duration::from_micros(50);
const LONGEST_SLEEP: Duration = Duration::from_millis(2);

/// The worker that is evaluating this, if any is.
fn claimant(thunk: Value) -> Option<usize> {
    match (thunk != Value::NONE && thunk.is_cell()).then(|| thunk.state())? {
        State::Claimed(mark) => Some(worker_of(mark)),
        _ => None,
    }
}

impl Worker {
    /// May collect. Gives the thunk back once no other worker claims it.
    pub(in crate::engine) fn await_thunk(&mut self, mut thunk: Value) -> Value {
        let (scheduler, own) = (&self.shared.scheduler, self.index);
        let other = move |thunk| claimant(thunk).filter(|&worker| worker != own);
        let started = Instant::now();
        while other(thunk).is_some() && started.elapsed() < WATCHING {
            [thunk] = self.poll_with([thunk]);
            std::hint::spin_loop();
        }
        if other(thunk).is_none() {
            return thunk;
        }
        self.tasking.awaited = thunk;
        let mut is_ring = false;
        self.sleep_until(FIRST_SLEEP, |worker, slept| {
            let Some(owner) = other(worker.tasking.awaited) else {
                return true;
            };
            scheduler.waits[own].store(owner + 1, Relaxed);
            worker.review_if_greedy();
            is_ring = slept >= LONGEST_SLEEP && worker.is_awaited_by(own) && worker.confirm_ring();
            is_ring
        });
        scheduler.waits[own].store(0, Relaxed);
        let thunk = std::mem::replace(&mut self.tasking.awaited, Value::NONE);
        self.leave_if_forsaken();
        if is_ring {
            self.raise(messages::needs_itself());
        }
        thunk
    }

    /// May collect. Waits until the first worker waits for this one, and so needs its work.
    pub(super) fn await_need(&mut self) {
        if self.index != 0 && !self.is_awaited_by(0) {
            self.sleep_until(FIRST_SLEEP, |worker, _| worker.is_awaited_by(0));
        }
    }

    /// Lets another worker have this one's turn until `done`, which is told the latest sleep, or
    /// until its task is forsaken.
    pub(super) fn sleep_until(
        &mut self,
        first: Duration,
        mut done: impl FnMut(&mut Worker, Duration) -> bool,
    ) {
        let scheduler = &self.shared.scheduler;
        scheduler.yield_turn();
        if self.is_work_on_offer() {
            scheduler.call_helper(self.shared);
        } else {
            scheduler.ask_for_work();
        }
        let mut sleep = first;
        loop {
            let ended = scheduler.ended.with(|ended| *ended);
            if self.tasking.speculation.is_forsaken || done(self, sleep) {
                break;
            }
            self.blocking(|| scheduler.ended.sleep_unless(sleep, |&now| now != ended));
            sleep = (2 * sleep).min(LONGEST_SLEEP.max(first));
        }
        scheduler.resume_turn();
    }

    /// Whether that worker seems to wait for this one, directly or through others.
    pub(super) fn is_awaited_by(&self, first: usize) -> bool {
        let waits = &self.shared.scheduler.waits;
        let next = |&worker: &usize| waits[worker].load(Relaxed).checked_sub(1);
        std::iter::successors(next(&first), next)
            .take(waits.len())
            .any(|worker| worker == self.index)
    }

    /// Whether this worker truly waits for itself. Only a stopped world gives a consistent view.
    fn confirm_ring(&mut self) -> bool {
        let (shared, own) = (self.shared, self.index);
        let mut is_ring = false;
        if shared
            .world
            .stop(own, || shared.scheduler.interrupt_others(own))
            .is_some()
        {
            let workers = shared.scheduler.workers();
            // SAFETY: the world is stopped, so no worker changes what it awaits.
            let next = |&worker: &usize| claimant(unsafe { (*workers[worker]).tasking.awaited });
            is_ring = !shared.is_halted()
                && std::iter::successors(next(&own), next)
                    .take(workers.len())
                    .any(|worker| worker == own);
            shared.world.restart();
        }
        self.check_halt();
        self.renew_limits();
        is_ring
    }
}
