//! The run's clock: a thread that watches for Ctrl-C and the timeout, and sends the heartbeat.
//!
//! A beat asks each busy worker to turn its oldest latent fork into a task (Westrick, Fluet, Rainey
//! and Acar, "Automatic Parallelism Management", 2024). Beats come only while a core is free, and
//! slow down while they find nothing worth a task, so they cost a sequential program next to nothing.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::time::{Duration, Instant};

use super::monitor::Monitor;
use super::scheduler::Scheduler;
use crate::engine::Worker;
use crate::engine::run::Shared;
use crate::plain::host::Stop;
use crate::plain::messages;

const WATCH_INTERVAL: Duration = Duration::from_millis(20);
/// A program that ends before its first beat starts no other worker.
const FIRST_BEAT: Duration = Duration::from_micros(400);
const FASTEST_BEAT: Duration = Duration::from_micros(50);
const STRESS_BEAT: Duration = Duration::from_micros(1);
/// The slowest beat is the fastest, doubled this many times.
const MOST_DOUBLINGS: u64 = 5;
/// A task that takes less than this cost about as much to hand over.
const WORTHWHILE: Duration = Duration::from_micros(100);

#[derive(Default)]
pub struct Pulse {
    /// Whether the ticker should look again before its time is up.
    woken: Monitor<bool>,
    /// How many beats have come since a task last proved worthwhile.
    misses: AtomicU64,
}

impl Pulse {
    pub fn wake(&self) {
        self.woken.update(|woken| *woken = true);
    }

    pub fn interval(&self) -> Duration {
        FASTEST_BEAT * (1 << (self.misses.load(Relaxed) / 2).min(MOST_DOUBLINGS))
    }

    /// Whether tasks are proving worthwhile.
    pub fn is_eager(&self) -> bool {
        self.misses.load(Relaxed) < 2
    }

    pub fn note_task(&self, taken: Duration) {
        if taken > WORTHWHILE {
            self.hasten();
        }
    }

    pub fn hasten(&self) {
        self.misses.store(0, Relaxed);
    }
}

pub(in crate::engine) fn tick(shared: &Shared, started: Instant) {
    let (scheduler, options) = (&shared.scheduler, shared.options);
    let pulse = &scheduler.pulse;
    let beats = scheduler.most_workers() > 1 || scheduler.spans.every_beat;
    let mut last_beat = started
        + if scheduler.stress {
            Duration::ZERO
        } else {
            FIRST_BEAT
        };
    let mut last_watch = started;
    while !shared.is_halted() {
        if options.interrupt.is_raised() {
            return shared.halt(Stop::Interrupted);
        }
        if shared.jobs.review() {
            scheduler.each_worker(Worker::interrupt);
        }
        let mut sleep = WATCH_INTERVAL;
        if let Some(timeout) = options.timeout {
            match timeout.checked_sub(started.elapsed()) {
                Some(left) => sleep = sleep.min(left),
                None => return shared.halt(messages::timed_out(timeout).into()),
            }
        }
        let interval = match () {
            () if scheduler.stress => STRESS_BEAT,
            () if scheduler.spans.every_beat => FASTEST_BEAT,
            () => pulse.interval(),
        };
        let until_beat = (last_beat + interval).saturating_duration_since(Instant::now());
        if beats && !until_beat.is_zero() {
            sleep = sleep.min(until_beat);
        } else if beats
            && (scheduler.stress || scheduler.spans.every_beat || scheduler.has_free_turn())
        {
            scheduler.beat();
            last_beat = Instant::now();
            sleep = sleep.min(interval);
        }
        if last_watch.elapsed() >= WATCH_INTERVAL {
            last_watch = Instant::now();
            scheduler.each_worker(|worker| worker.interrupt());
        }
        pulse.woken.sleep_unless(sleep, |&woken| woken);
        pulse.woken.with(|woken| *woken = false);
    }
}

impl Scheduler {
    fn beat(&self) {
        self.pulse.misses.fetch_add(1, Relaxed);
        self.each_worker(|worker| {
            worker.tasking.beat.store(true, SeqCst);
            worker.interrupt();
        });
    }

    /// A core has just come free. While tasks are proving worthwhile, it does not wait for the clock.
    pub(super) fn ask_for_work(&self) {
        if self.pulse.is_eager() && self.has_free_turn() {
            self.beat();
        }
        self.pulse.wake();
    }
}
