//! Keeps slow paths apart from the usual one through a run of arithmetic.
//!
//! A path that meets a big integer or an overflow does not rejoin after that step. It stays
//! *behind*, and has the runtime do the following steps and comparisons too. So the usual path
//! keeps knowing that its operands are small, and its registers are left alone.

use super::Emitter;
use super::state::Path;
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, Step};

impl Emitter<'_> {
    /// Joins the paths that are behind to the current one.
    pub fn catch_up(&mut self) {
        if !self.behind.is_empty() {
            let mut paths = vec![self.leave()];
            paths.append(&mut self.behind);
            self.join(paths);
        }
    }

    /// Like `join`, but leaves generic paths behind if there are others.
    pub fn join_ahead(&mut self, paths: Vec<Path>) -> bool {
        let (behind, ahead): (Vec<Path>, Vec<Path>) =
            paths.into_iter().partition(|path| path.state.generic);
        if ahead.is_empty() {
            let goes_on = self.join(behind);
            self.state.generic = false;
            return goes_on;
        }
        self.behind = behind;
        self.join(ahead)
    }

    /// The paths that will do this step by the runtime. With none, all have caught up.
    pub fn take_behind(&mut self, step: &Step, result: Kind) -> Vec<Path> {
        let is_float = |&atom: &Atom| self.kind(atom) == Kind::FLOAT;
        let on_integers = step.operation.is_arithmetic() || step.operation.is_comparison();
        if !on_integers
            || step.exit.is_some()
            || result == Kind::FLOAT
            || step.arguments.iter().any(is_float)
        {
            self.catch_up();
        }
        std::mem::take(&mut self.behind)
    }

    /// Does the same on the current path and on each that is behind, and ends them all.
    pub fn end_each(&mut self, mut end: impl FnMut(&mut Self)) {
        let behind = std::mem::take(&mut self.behind);
        end(self);
        for path in behind {
            self.resume(path);
            end(self);
        }
    }

    /// Goes on along the paths that need the runtime now and those that were behind.
    pub fn join_generic(&mut self, slow: Vec<Path>, mut behind: Vec<Path>) -> bool {
        if self.join(slow) {
            if let Some(model) = behind.first() {
                self.store_like(model);
            }
            // With everything in the frame, the call's fixed registers reach no usual path.
            if self.state.cold {
                self.evict(|_| true);
            }
            behind.push(self.leave());
        }
        let goes_on = self.join(behind);
        self.state.generic = self.state.cold;
        goes_on
    }

    /// Stores variables where the model has them, so that joining it moves nothing.
    fn store_like(&mut self, model: &Path) {
        for wanted in &model.state.entries {
            if let (Some(slot), Some(found)) = (wanted.slot, self.state.find(wanted.variable))
                && let (None, Some(value)) = (found.slot, found.value)
                && self
                    .state
                    .entries
                    .iter()
                    .all(|entry| entry.slot != Some(slot))
            {
                self.store_slot(value, slot);
                self.state.entry(wanted.variable).slot = Some(slot);
            }
        }
    }
}
