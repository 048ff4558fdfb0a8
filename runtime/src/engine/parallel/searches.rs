//! What a shared search needs of the scheduler.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use super::Scheduler;
use super::waiting::FIRST_SLEEP;
use crate::engine::{Value, Worker};

const REPEATED_BEATS: u64 = 512;

impl Scheduler {
    pub fn is_stressed(&self) -> bool {
        self.stress
    }

    /// Has every worker that waits look again.
    pub fn rouse_waiters(&self) {
        self.ended.update(|ended| *ended += 1);
    }

    /// A task that goes on has finished a piece of work that took this long.
    pub fn note_progress(&self, taken: Duration) {
        self.pulse.note_task(taken);
        self.rouse_waiters();
    }
}

impl Worker {
    /// Under stress, one beat becomes a run of them, since the clock's thread may get no core.
    pub(super) fn repeat_beat(&self) {
        if self.shared.scheduler.stress && !self.tasking.beats.is_multiple_of(REPEATED_BEATS) {
            self.tasking.beat.store(true, SeqCst);
            self.interrupt();
        }
    }

    /// Offers a speculative task, and calls a worker to it.
    pub(in crate::engine) fn offer_at_once(&mut self, task: Value) {
        if self.shared.scheduler.stress && self.is_work_on_offer() {
            return std::thread::yield_now();
        }
        self.offer(task, true);
        if self.is_work_on_offer() && !self.shared.scheduler.pulse.is_eager() {
            self.shared.scheduler.call_helper(self.shared);
        }
    }

    /// May collect. Gives up this worker's turn until there is work.
    pub(in crate::engine) fn await_work(&mut self, mut is_found: impl FnMut() -> bool) {
        self.sleep_until(8 * FIRST_SLEEP, |_, _| is_found());
    }

    /// May collect. Waits for news from another worker, looking after each nap. Gives `false` instead
    /// if that worker seems to wait for this one.
    pub(in crate::engine) fn await_worker(
        &mut self,
        other: usize,
        nap: Duration,
        has_news: impl Fn() -> bool,
    ) -> bool {
        let (wait, own) = (&self.shared.scheduler.waits[self.index], self.index);
        let mut is_ring = false;
        wait.store(other + 1, Relaxed);
        self.sleep_until(nap, |worker, _| {
            is_ring = worker.is_awaited_by(own);
            is_ring || has_news()
        });
        wait.store(0, Relaxed);
        !is_ring
    }
}
