//! Tasks that the sequential program might never run, and the memory that they may take.
//!
//! One that takes too much is cancelled if it can be, and otherwise held back until it is needed.
//! A hint that is held back may be keeping a list which the program goes on to read, so the
//! collector finds out whether anything can still come to need it. If not, it is *forsaken*.

use std::sync::atomic::Ordering::Relaxed;

use crate::contract::layout::Word;
use crate::engine::{Value, Worker};
use crate::plain::host::Stop;

/// A speculative task may add this much to the memory in use, or double it.
const ALLOWANCE: Word = 48 << 20;
const MOST_HELD: Word = 512 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Need {
    /// The sequential program evaluates it, if it runs to its end.
    #[default]
    Certain,
    /// It comes from `par`, or from a fork in such work. It is worth nothing once the program has
    /// let go of the thunk.
    Hint,
    /// Its thunks keep what they captured, so that they can be evaluated afresh. That would make a
    /// consumer of a long list keep the list, so hints are not of this kind.
    Cancellable,
}

/// The state of the task that a worker is running.
#[derive(Default)]
pub(super) struct Speculation {
    need: Need,
    /// What a speculative task may add to the memory in use.
    allowance: Option<Word>,
    /// The least memory that has been in use since that was set.
    least_used: Word,
    is_reviewed: bool,
    is_held: bool,
    pub(super) is_forsaken: bool,
}

impl Worker {
    pub fn is_speculating(&self) -> bool {
        self.tasking.speculation.allowance.is_some()
    }

    pub(super) fn begin_speculation(&mut self, need: Need) {
        self.tasking.speculation.need = need;
        if need != Need::Certain {
            self.renew_allowance();
        }
    }

    /// Lets a speculative task add to the memory that is in use now.
    pub(in crate::engine) fn renew_allowance(&mut self) {
        let used = self.shared.heap.footprint();
        let allowance = used.saturating_sub(self.shared.scheduler.held_bytes.load(Relaxed));
        self.tasking.speculation.least_used = used;
        self.tasking.speculation.allowance = Some(allowance.max(ALLOWANCE).min(self.most_held()));
    }

    /// No hint is started while those that are held back have added this much.
    fn most_held(&self) -> Word {
        (self.shared.heap.spaces.limit / 16).min(MOST_HELD)
    }

    pub(super) fn has_memory_for(&self, need: Need) -> bool {
        let is_hoarding = self.shared.scheduler.held_bytes.load(Relaxed) >= self.most_held();
        !(self.is_memory_short() || (need == Need::Hint && is_hoarding))
    }

    /// Whether work ahead of the sequential program could be what exhausts memory.
    fn is_memory_short(&self) -> bool {
        let heap = &self.shared.heap;
        heap.footprint() > heap.spaces.limit / 4
    }

    fn growth(&self) -> Word {
        let least_used = self.tasking.speculation.least_used;
        self.shared.heap.footprint().saturating_sub(least_used)
    }

    fn is_greedy(&self) -> bool {
        let allowance = self.tasking.speculation.allowance;
        allowance.is_some_and(|allowance| self.growth() > allowance) || self.is_memory_short()
    }

    /// May collect. Holds back a task that takes too much memory.
    pub(super) fn hold_if_greedy(&mut self) {
        // Garbage that was there at the start must not add to the allowance when it goes.
        let least_used = &mut self.tasking.speculation.least_used;
        *least_used = self.shared.heap.footprint().min(*least_used);
        if self.index != 0 && self.is_greedy() {
            self.review_if_greedy();
            self.hold_until_needed();
        }
    }

    /// Has the collector look soon at a hint that has just become greedy.
    pub(super) fn review_if_greedy(&mut self) {
        let Speculation {
            need, is_reviewed, ..
        } = self.tasking.speculation;
        if need == Need::Hint && !is_reviewed && self.is_greedy() {
            self.tasking.speculation.is_reviewed = true;
            self.shared.heap.ask_for_major();
        }
    }

    /// May collect. Call this before a step that is long or large and cannot be interrupted, so that
    /// only work that the sequential program would do can delay the exit or exhaust memory.
    pub fn hold_until_needed(&mut self) {
        self.cancel_if_speculating();
        let grown = if self.is_speculating() {
            self.growth()
        } else {
            0
        };
        self.shared.scheduler.held_bytes.fetch_add(grown, Relaxed);
        self.tasking.speculation.is_held = true;
        self.await_need();
        self.tasking.speculation.is_held = false;
        self.shared.scheduler.held_bytes.fetch_sub(grown, Relaxed);
        self.leave_if_forsaken();
    }

    /// Gives up a task whose thunks have kept what they need to be evaluated afresh.
    pub(in crate::engine) fn cancel_if_speculating(&mut self) {
        let can_cancel = self.tasking.speculation.need == Need::Cancellable;
        // Help with a search is no speculation while the first worker waits for its next answer.
        if can_cancel && !(self.is_helping() && self.is_awaited_by(0)) {
            self.cancel_task();
        }
    }

    /// The task must be one that can be cancelled.
    pub(in crate::engine) fn cancel_task(&mut self) -> ! {
        self.leave_task(None)
    }

    /// For the collector: whether this worker runs a hint that is held back, or that would be if it
    /// were not waiting for a thunk.
    pub(in crate::engine) fn is_dormant(&self) -> bool {
        let Speculation { need, is_held, .. } = self.tasking.speculation;
        need == Need::Hint && (is_held || (self.tasking.awaited != Value::NONE && self.is_greedy()))
    }

    /// For the collector: nothing but dormant workers can reach a thunk that this one has claimed.
    pub(in crate::engine) fn forsake(&mut self) {
        self.tasking.speculation.is_forsaken = true;
    }

    pub(super) fn leave_if_forsaken(&mut self) {
        if self.tasking.speculation.is_forsaken {
            self.shared.heap.ask_for_major();
            // Its thunks may have lost what they captured, so they cannot be unevaluated again.
            self.leave_task(Some(&Stop::Interrupted));
        }
    }

    fn leave_task(&mut self, failure: Option<&Stop>) -> ! {
        self.shared.scheduler.cancelled.fetch_add(1, Relaxed);
        self.abandon_thunks(self.handlers[0], failure);
        self.raised = Some(Stop::Interrupted);
        self.unwind_to(self.handlers[0], Value::NONE)
    }
}
