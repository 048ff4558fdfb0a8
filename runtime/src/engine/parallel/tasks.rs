//! Tasks: thunks that a worker offers on its deque, and that idle workers steal and force.
//!
//! Nothing depends on a task being run: whoever needs the thunk forces it as usual. A task's error
//! is left in its thunks, and is raised by whoever needs one of them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed, Ordering::SeqCst};
use std::time::Instant;

use crossbeam_deque::{Steal, Stealer, Worker as Deque};

use super::span::Clock;
use crate::contract::layout::{CELL_STATE, Word};
use crate::engine::value::State;
use crate::engine::worker::MARK_KEEP;
use crate::engine::{Value, Worker, assembly};
use crate::plain::host::Stop;

/// Further hints are dropped, since every collection visits each task.
const MOST_TASKS: usize = 1 << 10;
/// A speculative task may add this much to the memory in use, or double it.
const SPECULATION_ALLOWANCE: Word = 48 << 20;
const MOST_HELD: Word = 512 << 20;

#[derive(Clone, Copy)]
pub struct Task {
    thunk: Value,
    /// The sequential program might never evaluate it, even if it runs to its end.
    speculative: bool,
    /// It comes from `par`, so it is worth nothing once the program has let go of the thunk.
    is_hint: bool,
    /// Its thunks keep what they captured, so that it can be cancelled. That would make a consumer
    /// of a long list keep the list, so any other task is only ever held back.
    can_cancel: bool,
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
    /// While it runs a speculative task, the memory in use at which that is stopped.
    ceiling: Option<Word>,
    /// The memory that was in use when that was set.
    began_with: Word,
    can_cancel: bool,
    pub(super) clock: Clock,
}

impl Tasking {
    pub fn new() -> Tasking {
        Tasking {
            tasks: Deque::new_fifo(),
            beat: AtomicBool::new(false),
            beats: 0,
            awaited: Value::NONE,
            ceiling: None,
            began_with: 0,
            can_cancel: false,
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
                && let Some(thunk) = moved(task.thunk, task.is_hint).filter(|thunk| thunk.is_cell())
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
            self.push_task(value.peek(), true, true);
        }
    }

    /// Offers a thunk that can reach no unknown.
    pub(in crate::engine) fn offer(&mut self, thunk: Value, speculative: bool) {
        self.push_task(thunk, speculative, false);
    }

    fn push_task(&mut self, thunk: Value, speculative: bool, is_hint: bool) {
        let tasks = &self.tasking.tasks;
        if thunk.is_cell() && matches!(thunk.state(), State::Fresh) && tasks.len() < MOST_TASKS {
            let was_empty = tasks.is_empty();
            tasks.push(Task {
                thunk,
                speculative: speculative || self.is_speculating(),
                is_hint,
                can_cancel: speculative && !is_hint,
            });
            self.shared.scheduler.offered.fetch_add(1, Relaxed);
            // A stream of tiny hints must not wake a worker for each: the heartbeat will.
            if !speculative || (was_empty && self.shared.scheduler.pulse.is_eager()) {
                self.shared.scheduler.call_helper(self.shared);
            }
        }
    }

    pub fn is_speculating(&self) -> bool {
        self.tasking.ceiling.is_some()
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
            if matches!(task.thunk.state(), State::Fresh) && self.has_memory_for(task) {
                if self.is_work_on_offer() {
                    scheduler.call_helper(shared);
                }
                let started = Instant::now();
                let result = self.run_task(task);
                if let Some(result) = result.filter(|_| !task.speculative) {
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
        if task.speculative {
            self.renew_allowance();
        }
        self.tasking.can_cancel = task.can_cancel;
        if task.can_cancel {
            self.machine.mark |= MARK_KEEP;
        }
        // A beat from before the task began would split it at once.
        self.tasking.beat.store(false, Relaxed);
        let result = self.attempt(|worker| worker.force(task.thunk));
        self.tasking.ceiling = None;
        self.machine.mark = mark;
        result.ok()
    }

    /// Lets a speculative task add to the memory that is in use now.
    pub(in crate::engine) fn renew_allowance(&mut self) {
        let used = self.shared.heap.footprint();
        let allowance = used.saturating_sub(self.shared.scheduler.held_bytes.load(Relaxed));
        self.tasking.began_with = used;
        self.tasking.ceiling =
            Some(used + allowance.max(SPECULATION_ALLOWANCE).min(self.most_held()));
    }

    /// No hint is started while those that are held back have added this much.
    fn most_held(&self) -> Word {
        (self.shared.heap.spaces.limit / 16).min(MOST_HELD)
    }

    fn has_memory_for(&self, task: Task) -> bool {
        let is_hoarding = self.shared.scheduler.held_bytes.load(Relaxed) >= self.most_held();
        !(self.is_memory_short() || (task.is_hint && is_hoarding))
    }

    /// Whether work ahead of the sequential program could be what exhausts memory.
    fn is_memory_short(&self) -> bool {
        let heap = &self.shared.heap;
        heap.footprint() > heap.spaces.limit / 4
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
        let is_greedy = self
            .tasking
            .ceiling
            .is_some_and(|ceiling| self.shared.heap.footprint() > ceiling);
        if self.index != 0 && (is_greedy || self.is_memory_short()) {
            self.hold_until_needed();
        }
    }

    /// May collect. Call this before a step that is long or large and cannot be interrupted, so that
    /// only work that the sequential program would do can delay the exit or exhaust memory.
    pub fn hold_until_needed(&mut self) {
        self.cancel_if_speculating();
        let grown = self
            .shared
            .heap
            .footprint()
            .saturating_sub(self.tasking.began_with);
        let grown = if self.is_speculating() { grown } else { 0 };
        self.shared.scheduler.held_bytes.fetch_add(grown, Relaxed);
        self.await_need();
        self.shared.scheduler.held_bytes.fetch_sub(grown, Relaxed);
    }

    /// Gives up a task whose thunks have kept what they need to be evaluated afresh.
    pub(in crate::engine) fn cancel_if_speculating(&mut self) {
        // Help with a search is no speculation while the first worker waits for its next answer.
        if self.tasking.can_cancel && !(self.is_helping() && self.is_awaited_by(0)) {
            self.cancel_task();
        }
    }

    /// The task must be one that can be cancelled.
    pub(in crate::engine) fn cancel_task(&mut self) -> ! {
        self.shared.scheduler.cancelled.fetch_add(1, Relaxed);
        self.abandon_thunks(self.handlers[0], None);
        self.raised = Some(Stop::Interrupted);
        self.unwind_to(self.handlers[0], Value::NONE)
    }
}
