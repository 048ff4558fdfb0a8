//! Serving the heartbeat: turning the oldest latent fork on the stack into a task.

use std::sync::atomic::Ordering;

use crate::contract::image::ForkEntry;
use crate::contract::layout::{CELL_STATE, THUNK_CAPTURED, Word};
use crate::engine::frames::{Frame, FrameKind};
use crate::engine::value::{load, store};
use crate::engine::{Build, Value, Worker};

/// Most beats look at only so many frames, so that a deep stack does not make them slow.
const FEWEST_FRAMES: usize = 128;

impl Worker {
    pub(super) fn serve_beat(&mut self) {
        let scheduler = &self.shared.scheduler;
        let always = scheduler.stress || scheduler.spans.every_beat;
        if !always && !scheduler.has_free_turn() {
            if self.shared.jobs.is_in_demand.load(Ordering::Relaxed) {
                self.share_search();
            }
            return;
        }
        self.tasking.beats += 1;
        if !always && self.is_work_on_offer() {
            scheduler.call_helper(self.shared);
        } else if let Some((frame, fork)) = self.oldest_fork() {
            self.promote(&frame, fork);
        } else if self.search_depth() > 0 {
            self.share_search();
            self.repeat_beat();
        } else {
            let starved = Value(self.context.starved).as_count();
            let interval = scheduler.pulse.interval().as_nanos() as usize;
            self.context.starved = Value::count(starved + interval).0;
        }
    }

    /// Frames under a search are passed over: their work may read the search's bindings.
    fn oldest_fork(&self) -> Option<(Frame, &'static ForkEntry)> {
        let program = &self.shared.program;
        let outside = self.outside_searches();
        // Every fourth beat looks three times as far, which keeps the average low.
        let most = FEWEST_FRAMES
            .saturating_mul(3usize.saturating_pow(self.tasking.beats.trailing_zeros() / 2));
        let (mut address, mut forks): (Word, &[ForkEntry]) = (0, &[]);
        let mut oldest = None;
        for frame in self.frames().take(most) {
            if frame.pointer < outside || frame.kind() != FrameKind::Compiled {
                continue;
            }
            if frame.address != address {
                address = frame.address;
                forks = program.frame(address).map_or(&[], |entry| &entry.forks);
            }
            if let Some(fork) = forks.iter().find(|fork| load(frame.slot(fork.slot)) == 0) {
                oldest = Some((frame, fork));
            }
        }
        oldest
    }

    fn promote(&mut self, frame: &Frame, fork: &ForkEntry) {
        let program = &self.shared.program;
        let captured = fork.captured.of(&program.image.slots);
        let thunk = Value(self.allocate(THUNK_CAPTURED + captured.len()) as Word);
        thunk.set(0, Value(program.address(fork.code)));
        thunk.set(CELL_STATE, Value::NONE);
        for (index, &offset) in captured.iter().enumerate() {
            thunk.set(THUNK_CAPTURED + index, Value(load(frame.slot(offset))));
        }
        let (task, join) = self.measure_task(thunk);
        self.remove_barriers_below(frame.pointer);
        store(frame.slot(fork.slot), join.0);
        self.offer(task, false);
    }
}
