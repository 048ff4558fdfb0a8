//! Tasks: thunks that a worker offers on its deque, and that idle workers steal and force.
//!
//! Nothing depends on a task being run: whoever needs the thunk forces it as usual. A task's error
//! is left in its thunks, and is raised by whoever needs one of them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed, Ordering::SeqCst};
use std::time::Instant;

use crossbeam_deque::{Steal, Stealer, Worker as Deque};

use super::span::Clock;
use super::speculation::{Need, Speculation};
use crate::contract::layout::CELL_STATE;
use crate::engine::value::State;
use crate::engine::worker::MARK_KEEP;
use crate::engine::{Value, Worker, assembly};

/// Further hints are dropped, since every collection visits each task.
const MOST_TASKS: usize = 1 << 10;

#[derive(Clone, Copy)]
pub struct Task {
    thunk: Value,
    need: Need,
}

/// A worker's part in scheduling.
pub struct Tasking {
    tasks: Deque<Task>,
    /// The reason for an interrupt from the heartbeat.
    pub(super) beat: AtomicBool,
    /// How many beats it has served.
    pub(super) beats: u64,
    /// The thunk, claimed by another worker, that it waits for; or `NONE`.
    pub awaited: Value,
    pub(super) speculation: Speculation,
    pub(super) clock: Clock,
}

impl Tasking {
    pub fn new() -> Tasking {
        Tasking {
            tasks: Deque::new_fifo(),
            beat: AtomicBool::new(false),
            beats: 0,
            awaited: Value::NONE,
            speculation: Speculation::default(),
            clock: Clock::default(),
        }
    }

    pub(super) fn stealer(&self) -> Stealer<Task> {
        self.tasks.stealer()
    }

    /// For the collector: drops the tasks that have begun, and those that `moved` finds dead. It is
    /// told whether a task is only a hint, which need not keep its thunk alive.
    pub fn update_tasks(&mut self, mut moved: impl FnMut(Value, bool) -> Option<Value>) {
        for _ in 0..self.tasks.len() {
            if let Some(task) = self.tasks.pop()
                && task.thunk.get(CELL_STATE) == Value::NONE
                && let Some(thunk) =
                    moved(task.thunk, task.need == Need::Hint).filter(|thunk| thunk.is_cell())
            {
                self.tasks.push(Task { thunk, ..task });
            }
        }
    }
}

impl Worker {
    /// A hint that another worker may evaluate this. Under a search it is ignored, since the
    /// thunk might read the search's bindings.
    pub fn spark(&mut self, value: Value) {
        if self.search_depth() == 0 && self.options().threads > 1 {
            self.push_task(value.peek(), Need::Hint, false);
        }
    }

    /// Offers a thunk that can reach no unknown.
    pub(in crate::engine) fn offer(&mut self, thunk: Value, speculative: bool) {
        let need = match (speculative, self.is_speculating()) {
            (true, _) => Need::Cancellable,
            (false, true) => Need::Hint,
            (false, false) => Need::Certain,
        };
        self.push_task(thunk, need, !speculative);
    }

    fn push_task(&mut self, thunk: Value, need: Need, is_fork: bool) {
        let tasks = &self.tasking.tasks;
        if thunk.is_cell() && matches!(thunk.state(), State::Fresh) && tasks.len() < MOST_TASKS {
            let was_empty = tasks.is_empty();
            tasks.push(Task { thunk, need });
            self.shared.scheduler.offered.fetch_add(1, Relaxed);
            // A stream of tiny hints must not wake a worker for each: the heartbeat will.
            if is_fork || (was_empty && self.shared.scheduler.pulse.is_eager()) {
                self.shared.scheduler.call_helper(self.shared);
            }
        }
    }

    /// Whether any worker has a task on offer.
    pub(super) fn is_work_on_offer(&self) -> bool {
        self.shared
            .scheduler
            .steal_with(|stealers| stealers.iter().any(|tasks| !tasks.is_empty()))
    }

    /// Steals and runs tasks until there are none, or too many workers are busy.
    pub(super) fn run_tasks(&mut self) {
        let (shared, scheduler) = (self.shared, &self.shared.scheduler);
        self.renew_limits();
        while !shared.is_halted()
            && !scheduler.is_crowded()
            && let Some(task) = self.steal()
        {
            if matches!(task.thunk.state(), State::Fresh) && self.has_memory_for(task.need) {
                if self.is_work_on_offer() {
                    scheduler.call_helper(shared);
                }
                let started = Instant::now();
                let result = self.run_task(task);
                if let Some(result) = result.filter(|_| task.need == Need::Certain) {
                    self.offer_rest_of_list(result, started.elapsed());
                }
                scheduler.stolen.fetch_add(1, Relaxed);
                scheduler.pulse.note_task(started.elapsed());
                scheduler.ended.update(|ended| *ended += 1);
            }
        }
        shared
            .heap
            .shrink_stack(&mut self.area, assembly::stack_pointer());
    }

    fn steal(&self) -> Option<Task> {
        self.shared.scheduler.steal_with(|stealers| {
            let (before, after) = stealers.split_at(self.index);
            after.iter().chain(before).find_map(|tasks| {
                std::iter::repeat_with(|| tasks.steal())
                    .find(|steal| !steal.is_retry())
                    .and_then(Steal::success)
            })
        })
    }

    fn run_task(&mut self, task: Task) -> Option<Value> {
        let mark = self.machine.mark;
        self.begin_speculation(task.need);
        if task.need == Need::Cancellable {
            self.machine.mark |= MARK_KEEP;
        }
        // A beat from before the task began would split it at once.
        self.tasking.beat.store(false, Relaxed);
        let result = self.attempt(|worker| worker.force(task.thunk));
        self.tasking.speculation = Speculation::default();
        self.machine.mark = mark;
        result.ok()
    }

    pub(in crate::engine) fn is_wanted_by_scheduler(&self) -> bool {
        self.tasking.beat.load(SeqCst)
    }

    /// At a safepoint: serves the heartbeat, and holds back a task that takes too much memory.
    pub(in crate::engine) fn serve_scheduler(&mut self) {
        self.leave_if_unwanted();
        if self.tasking.beat.swap(false, SeqCst) {
            self.serve_beat();
        }
        self.hold_if_greedy();
    }
}
