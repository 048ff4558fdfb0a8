//! What a shared search needs of the scheduler.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use super::Scheduler;
use super::waiting::FIRST_SLEEP;
use crate::cluster;
use crate::engine::{Value, Worker};
use crate::plain::messages;

const REPEATED_BEATS: u64 = 512;

impl Scheduler {
    pub fn is_stressed(&self) -> bool {
        self.stress
    }

    #[inline]
    pub fn has_one_worker(&self) -> bool {
        self.waits.len() == 1
    }

    /// Has every worker that waits look again.
    pub fn rouse_waiters(&self) {
        self.ended.update(|ended| *ended += 1);
    }

    pub fn rousings(&self) -> u64 {
        self.ended.with(|ended| *ended)
    }

    pub fn hasten_beats(&self) {
        self.pulse.hasten();
    }

    /// A task that goes on has finished a piece of work that took this long.
    pub fn note_progress(&self, taken: Duration) {
        self.pulse.note_task(taken);
        self.rouse_waiters();
    }
}

impl Worker {
    pub(in crate::engine) fn beats_served(&self) -> u64 {
        self.tasking.beats
    }

    /// Under stress, a program's first searches are divided however short they are.
    #[inline]
    pub(in crate::engine) fn beat_if_stressed(&self) {
        if self.shared.scheduler.stress && self.tasking.beats < 32 * REPEATED_BEATS {
            self.tasking.beat.store(true, SeqCst);
            self.interrupt();
        }
    }

    /// Under stress, one beat becomes a run of them, since the clock's thread may get no core.
    pub(super) fn repeat_beat(&self) {
        if self.shared.scheduler.stress && !self.tasking.beats.is_multiple_of(REPEATED_BEATS) {
            self.tasking.beat.store(true, SeqCst);
            self.interrupt();
        }
    }

    /// Offers a speculative task, and calls a worker to it.
    pub(in crate::engine) fn offer_at_once(&mut self, task: Value) {
        let scheduler = &self.shared.scheduler;
        let is_calling = self.is_work_on_offer();
        if !is_calling {
            self.offer(task, true);
        }
        if is_calling || !scheduler.pulse.is_eager() {
            scheduler.call_helper(self.shared);
        }
        if is_calling && scheduler.stress && self.tasking.beats.is_multiple_of(REPEATED_BEATS / 4) {
            std::thread::yield_now();
        }
    }

    /// Says whether another rank is waiting for work, and sends a beat if so.
    pub(in crate::engine) fn ask_for_segments(&self, is_in_demand: bool) {
        self.shared.jobs.is_in_demand.store(is_in_demand, Relaxed);
        if is_in_demand {
            self.shared.scheduler.each_worker(|worker| {
                worker.tasking.beat.store(true, SeqCst);
                worker.interrupt();
            });
        }
    }

    /// For a worker that only passes messages, and so needs no turn.
    pub(in crate::engine) fn give_up_turn(&self) {
        self.shared.scheduler.yield_turn();
    }

    /// Starts such a worker on a thread of its own.
    pub(in crate::engine) fn start_service(&mut self, service: fn(&mut Worker)) {
        if let Err(error) = self.shared.scheduler.start_service(self.shared, service) {
            self.raise(messages::cannot("start a thread", &error));
        }
    }

    /// May collect. Sleeps, unless the waiters have been roused since they had been so many times.
    pub(in crate::engine) fn nap(&mut self, longest: Duration, rousings: u64) {
        let ended = &self.shared.scheduler.ended;
        self.blocking(|| ended.sleep_unless(longest, |&now| now != rousings));
    }

    /// Reading an input takes long and may print warnings, so speculation leaves that to the work
    /// that needs it. Another rank has nothing but speculation.
    pub fn decline_input(&mut self) {
        if !cluster::is_serving() {
            self.cancel_if_speculating();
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
        has_news: impl Fn(&mut Worker) -> bool,
    ) -> bool {
        let (wait, own) = (&self.shared.scheduler.waits[self.index], self.index);
        let mut is_ring = false;
        wait.store(other + 1, Relaxed);
        self.sleep_until(nap, |worker, _| {
            is_ring = worker.is_awaited_by(own);
            is_ring || has_news(worker)
        });
        wait.store(0, Relaxed);
        !is_ring
    }
}
