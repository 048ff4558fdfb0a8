//! The workers of a run, and which of them may be busy.
//!
//! A worker that waits for another's thunk keeps its stack as it is and gives up its turn, which
//! a further worker may take. So there can be more workers than threads asked for, but no more are
//! busy than that, or than there are cores. Each is a thread that starts when it is first needed.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};

use crossbeam_deque::Stealer;

use super::monitor::Monitor;
use super::span::Spans;
use super::tasks::Task;
use super::ticker::Pulse;
use crate::engine::run::Shared;
use crate::engine::worker::MOST_WORKERS;
use crate::engine::{Worker, assembly};
use crate::plain::host::{Options, Statistics, Stop};

/// A thread leaves its own stack for its worker's at once.
const THREAD_STACK: usize = 128 << 10;

pub struct Scheduler {
    threads: usize,
    /// Steal as often as possible, on more threads than there are cores.
    pub(super) stress: bool,
    cores: OnceLock<usize>,
    roster: Mutex<Roster>,
    turns: Monitor<Turns>,
    /// Counts the tasks that have ended, for the workers that wait.
    pub(super) ended: Monitor<u64>,
    pub(super) pulse: Pulse,
    pub(super) spans: Spans,
    /// For each worker, one more than the index of the worker that it last waited for; or zero.
    pub(super) waits: Vec<AtomicUsize>,
    /// What the speculative tasks that are held back added to the memory in use.
    pub(super) held_bytes: AtomicU64,
    pub(super) offered: AtomicU64,
    pub(super) stolen: AtomicU64,
    pub(super) cancelled: AtomicU64,
    /// The errors that abandoned thunks stand for.
    failures: Mutex<Vec<Stop>>,
}

#[derive(Default)]
struct Roster {
    /// Owned, and freed when the run ends.
    workers: Vec<*mut Worker>,
    stealers: Vec<Stealer<Task>>,
    threads: Vec<JoinHandle<()>>,
}

#[derive(Default)]
struct Turns {
    busy: usize,
    idle: usize,
    /// Turns that are given to idle workers, who have yet to wake.
    calls: usize,
    started: usize,
    over: bool,
}

impl Turns {
    /// A halt jumps out of a wait without taking the turn back, so the count may be short.
    fn give_up(&mut self) {
        self.busy = self.busy.saturating_sub(1);
    }
}

impl Scheduler {
    /// How many workers a run may come to have.
    pub fn workers_for(threads: usize) -> usize {
        if threads <= 1 && crate::cluster::session().is_none() {
            1
        } else {
            (2 * threads.min(MOST_WORKERS) + 12).min(MOST_WORKERS)
        }
    }

    pub fn new(options: &Options, most: usize, stress: bool, every_beat: bool) -> Scheduler {
        let threads = options.threads.clamp(1, most);
        Scheduler {
            threads,
            stress,
            cores: OnceLock::new(),
            roster: Mutex::default(),
            turns: Monitor::default(),
            ended: Monitor::default(),
            pulse: Pulse::default(),
            spans: Spans::new(options.stats, every_beat),
            waits: (0..most).map(|_| AtomicUsize::new(0)).collect(),
            held_bytes: AtomicU64::new(0),
            offered: AtomicU64::new(0),
            stolen: AtomicU64::new(0),
            cancelled: AtomicU64::new(0),
            failures: Mutex::default(),
        }
    }

    pub fn most_workers(&self) -> usize {
        self.waits.len()
    }

    /// How many workers may be busy at once.
    pub fn cores(&self) -> usize {
        *self.cores.get_or_init(|| match self.threads {
            threads if threads == 1 || self.stress || self.spans.every_beat => threads,
            threads => threads.min(thread::available_parallelism().map_or(1, usize::from)),
        })
    }

    fn roster(&self) -> MutexGuard<'_, Roster> {
        self.roster.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn workers(&self) -> Vec<*mut Worker> {
        self.roster().workers.clone()
    }

    pub(super) fn steal_with<T>(&self, steal: impl FnOnce(&[Stealer<Task>]) -> T) -> T {
        steal(&self.roster().stealers)
    }

    pub(in crate::engine) fn add_first_worker(
        &self,
        shared: &'static Shared,
    ) -> &'static mut Worker {
        self.turns
            .with(|turns| (turns.busy, turns.started) = (1, 1));
        self.add_worker(shared)
    }

    /// The caller is in the world, so no collection is reading the roster.
    fn add_worker(&self, shared: &'static Shared) -> &'static mut Worker {
        let mut roster = self.roster();
        let worker = Box::leak(Worker::new(shared, roster.workers.len()));
        roster.stealers.push(worker.tasking.stealer());
        roster.workers.push(worker);
        worker
    }

    pub(super) fn each_worker(&self, visit: impl Fn(&Worker)) {
        for &worker in &self.roster().workers {
            // SAFETY: workers outlive the run, and the callers touch only their atomic words.
            visit(unsafe { &*worker });
        }
    }

    pub fn interrupt_others(&self, own: usize) {
        self.each_worker(|worker| {
            if worker.index != own {
                worker.interrupt();
            }
        });
    }

    /// Gets every worker, and the ticker, to see that the run is halted.
    pub fn end_all(&self) {
        self.each_worker(Worker::interrupt);
        self.turns.update(|turns| turns.over = true);
        self.ended.update(|ended| *ended += 1);
        self.pulse.wake();
    }

    /// Waits for the other workers' threads, once the run is halted.
    pub fn finish(&self) {
        // A thread may start another until it has ended itself.
        while let Some(thread) = { self.roster().threads.pop() } {
            if let Err(panic) = thread.join() {
                std::panic::resume_unwind(panic);
            }
        }
    }

    /// Whether a task offered now would find a worker.
    pub fn has_free_turn(&self) -> bool {
        let cores = self.cores();
        self.turns.with(|turns| {
            turns.busy < cores && (turns.idle > 0 || turns.started < self.most_workers())
        })
    }

    /// Gives a free turn, if there is one, to an idle worker or a new one, to look for tasks.
    pub(super) fn call_helper(&self, shared: &'static Shared) {
        if !self.has_free_turn() {
            return;
        }
        let needs_thread = self.turns.update(|turns| {
            if turns.busy >= self.cores() || turns.over {
                return false;
            }
            let needs_thread = turns.idle == 0 && turns.started < self.most_workers();
            if needs_thread {
                (turns.started, turns.busy) = (turns.started + 1, turns.busy + 1);
            } else if turns.idle > 0 {
                (turns.idle, turns.calls, turns.busy) =
                    (turns.idle - 1, turns.calls + 1, turns.busy + 1);
            }
            needs_thread
        });
        if needs_thread {
            match thread::Builder::new()
                .stack_size(THREAD_STACK)
                .spawn(move || help(shared))
            {
                Ok(thread) => self.roster().threads.push(thread),
                // The tasks are done by those who offered them.
                Err(_) => self.turns.with(|turns| turns.busy -= 1),
            }
        }
    }

    /// Starts a worker that takes no turn and no task, and ends with the run.
    pub(super) fn start_service(
        &self,
        shared: &'static Shared,
        service: fn(&mut Worker),
    ) -> std::io::Result<()> {
        if self.most_workers() == 1 {
            return Err(std::io::ErrorKind::OutOfMemory.into());
        }
        self.turns.with(|turns| turns.started += 1);
        let thread = thread::Builder::new()
            .stack_size(THREAD_STACK)
            .spawn(move || {
                shared.world.enter();
                let worker = shared.scheduler.add_worker(shared);
                _ = assembly::on_own_stack(worker, |worker| worker.attempt(service));
                shared.world.leave();
            })?;
        self.roster().threads.push(thread);
        Ok(())
    }

    /// Gives up a turn while waiting for another worker.
    pub(super) fn yield_turn(&self) {
        self.turns.with(Turns::give_up);
    }

    /// Takes it back, even if that makes one too many until a task ends.
    pub(super) fn resume_turn(&self) {
        self.turns.with(|turns| turns.busy += 1);
    }

    pub fn is_crowded(&self) -> bool {
        let cores = self.cores();
        self.turns.with(|turns| turns.busy > cores)
    }

    /// Gives up a turn for want of tasks, and waits for the next. `false` means that the run is over.
    fn idle(&self) -> bool {
        self.turns.with(|turns| {
            turns.give_up();
            turns.idle += 1;
        });
        self.ask_for_work();
        self.turns.wait(|turns| match turns.calls {
            _ if turns.over => Some(false),
            0 => None,
            _ => {
                turns.calls -= 1;
                Some(true)
            }
        })
    }

    pub fn keep_failure(&self, stop: Stop) -> usize {
        let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        failures.push(stop);
        failures.len() - 1
    }

    pub fn failure(&self, index: usize) -> Stop {
        self.failures.lock().unwrap_or_else(PoisonError::into_inner)[index].clone()
    }

    /// For when every worker has ended.
    pub fn report(&self, statistics: &mut Statistics) {
        for &worker in &self.roster().workers {
            // SAFETY: its thread has ended.
            let worker = unsafe { &*worker };
            statistics.allocated_bytes += worker.nursery_used();
            statistics.choices += worker.context.choices;
        }
        statistics.tasks_stolen = self.stolen.load(Relaxed);
        statistics.others.extend([
            ("tasks offered", self.offered.load(Relaxed).to_string()),
            ("tasks cancelled", self.cancelled.load(Relaxed).to_string()),
            ("workers", self.roster().workers.len().to_string()),
        ]);
        self.spans.report(statistics);
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        for worker in self.roster().workers.drain(..) {
            // SAFETY: `add_worker` leaked this box, and its thread has ended.
            drop(unsafe { Box::from_raw(worker) });
        }
    }
}

/// The life of every worker but the first.
fn help(shared: &'static Shared) {
    shared.world.enter();
    let worker = shared.scheduler.add_worker(shared);
    assembly::on_own_stack(worker, |worker| {
        loop {
            worker.run_tasks();
            shared.world.leave();
            if !shared.scheduler.idle() {
                break;
            }
            shared.world.enter();
        }
    });
}
