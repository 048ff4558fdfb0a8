//! Finding the roots.
//!
//! A stack may be millions of frames deep. Return barriers are left among the frames that hold only
//! old objects, so a minor collection scans only what is new. Deep frames are not promoted early:
//! a long pipeline of lazy lists is deep too, and each old thunk in it would drag its list along.

use std::sync::PoisonError;
use std::{mem, slice};

use super::copy::{Copier, Plan, is_address};
use crate::contract::layout::{WORD_BYTES, Word};
use crate::engine::frames::{Frame, FrameKind};
use crate::engine::value::{load, store};
use crate::engine::{Roots, Value, Worker};

/// What is this far from the top of the root stack is expected to last.
const LASTING_ROOTS: usize = 1 << 11;
const BARRIER_SPACING: Word = 4 << 10;

impl Worker {
    /// The roots that are neither in frames nor on the root stack.
    pub(super) fn loose_roots(&mut self) -> impl Iterator<Item = *mut Word> {
        let context = &mut self.context;
        let words = [
            &mut context.choice,
            &mut context.trail,
            &mut context.woken,
            &mut context.blocked,
        ];
        let values = [
            &mut self.searches.ledger,
            &mut self.persistent,
            &mut self.tasking.awaited,
        ];
        words
            .into_iter()
            .chain(values.map(|value| &mut value.0))
            .map(std::ptr::from_mut)
    }

    /// Before its frames are scanned: whether something else has reached a thunk that it will update.
    pub(super) fn is_evaluating_survivor(&self, plan: &Plan) -> bool {
        let spare = Value(self.spare_cell.as_ptr() as Word);
        self.frames()
            .filter(|frame| frame.kind() == FrameKind::Update)
            .map(|frame| Value(load(frame.only_root())))
            .any(|thunk| thunk != spare && plan.survivor(thunk).is_some())
    }

    fn take_remembered<'a>(&mut self) -> &'a [Word] {
        let (start, end) = (
            self.area.remembered,
            mem::replace(&mut self.machine.remembered_top, self.area.remembered),
        );
        // SAFETY: the write barrier filled this part of the list, and nothing adds to it now.
        unsafe { slice::from_raw_parts(start as *const Word, (end - start) as usize / WORD_BYTES) }
    }
}

impl<const MAJOR: bool, const SHARED: bool> Copier<'_, MAJOR, SHARED> {
    pub fn scan_common_roots(&mut self, remembered: &[Word]) {
        self.add_slots(remembered);
        self.cycle.shared.jobs.visit_answers(|answers| {
            answers.clean *= usize::from(!MAJOR);
            self.scan_root_stack(answers);
        });
        if MAJOR {
            let kept = &self.cycle.shared.program.kept_code;
            for &code in kept.lock().unwrap_or_else(PoisonError::into_inner).iter() {
                self.reach_code(code);
            }
        }
    }

    pub fn scan_worker(&mut self, worker: &mut Worker) {
        // What old objects hold comes first, so that it is promoted and need not be remembered.
        let remembered = worker.take_remembered();
        if MAJOR {
            worker.remove_barriers_below(Word::MAX);
            worker.roots.clean = 0;
        } else {
            self.visit_remembered(remembered);
        }
        self.scan_frames(worker);
        self.scan_root_stack(&mut worker.roots);
        for root in worker.loose_roots() {
            self.visit_root(root, false);
        }
        for mut trail in worker.searches.pinned.drain(..).filter(|_| !MAJOR) {
            self.visit_root(&mut trail.0, false);
        }
        worker.tasking.update_tasks(|mut thunk, is_hint| {
            if !(is_hint && MAJOR) {
                self.visit_root(&mut thunk.0, false);
            }
            Some(thunk)
        });
    }

    fn scan_frames(&mut self, worker: &mut Worker) {
        let top = worker.machine.exit_frame;
        let mut barriers = Vec::new();
        let mut last_barrier = top;
        let spare = worker.spare_cell.as_mut_ptr() as Word;
        for frame in worker.frames().take_while(|frame| !frame.behind_barrier) {
            if self.scan_frame(&frame, spare) {
                barriers.clear();
            } else if frame.return_slot >= last_barrier + BARRIER_SPACING
                && frame.kind() != FrameKind::Exit
            {
                last_barrier = frame.return_slot;
                barriers.push(last_barrier);
                self.drain();
                if self.cycle.shared.is_halted() {
                    return;
                }
            }
        }
        for &return_slot in barriers.iter().rev() {
            worker.add_barrier(return_slot);
        }
    }

    /// Gives whether the frame still holds something young.
    #[inline]
    fn scan_frame(&mut self, frame: &Frame, spare: Word) -> bool {
        match frame.kind() {
            FrameKind::Compiled => {
                let program = &self.cycle.shared.program;
                let (image, index) = (program.image, program.frame_index(frame.address));
                let index = index.expect("every call has a frame entry");
                if MAJOR {
                    self.reach_frame(index);
                }
                let mut young = false;
                for &offset in image.frames[index].roots.of(&image.slots) {
                    young |= self.visit_root(frame.slot(offset), false);
                }
                young
            }
            FrameKind::Update => {
                let young = self.visit_root(frame.only_root(), false);
                if !Value(load(frame.only_root())).is_cell() {
                    store(frame.only_root(), spare);
                }
                young
            }
            FrameKind::Apply => self.visit_root(frame.only_root(), false),
            FrameKind::Entry(_) | FrameKind::Exit => false,
        }
    }

    fn scan_root_stack(&mut self, roots: &mut Roots) {
        let Roots {
            values,
            clean,
            changed,
        } = roots;
        changed.retain(|&index| index < *clean && self.visit_root(&mut values[index].0, false));
        let lasting = values.len().saturating_sub(LASTING_ROOTS);
        let mut first_young = values.len();
        for (index, value) in values.iter_mut().enumerate().skip(*clean) {
            if is_address(value.0) && self.visit_root(&mut value.0, index < lasting) {
                first_young = first_young.min(index);
            }
        }
        *clean = first_young;
    }
}
