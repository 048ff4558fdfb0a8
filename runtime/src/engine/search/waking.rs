//! Running the goals that an equation has woken, in the order they were put aside.
//!
//! Most are tests and equations, which run in a loop here. Only a goal that turns out to be a
//! sentence needs the rest as a continuation.

use std::cmp::Reverse;

use super::goal::Verdict;
use super::waiting::{GOAL, ORDER, PLACE, RIGHT_SIDE, WOKEN, chain, members};
use crate::contract::layout::Word;
use crate::engine::{Build, Next, Value, Worker};

impl Worker {
    /// Leaves the goals that wait for this unknown to run after the equation.
    pub(super) fn wake_watchers(&mut self, unknown: Value) {
        let earlier = Some(Value(self.context.woken)).filter(|&list| list != Value::NONE);
        self.context.woken = self
            .cons(Worker::watched(unknown), earlier.unwrap_or(Value::NIL))
            .0;
    }

    /// May collect. Runs the woken goals, and then the continuation.
    pub(super) fn run_woken(&mut self, continuation: Value, value: Value) -> Next {
        let kept = self.roots.push(continuation);
        let height = self.roots.push(value) + 1;
        let next = self.retry_goals(height, |worker| {
            let [continuation, value] = [kept, kept + 1].map(|root| worker.roots.get(root));
            if value == Value::UNIT {
                continuation
            } else {
                worker.continuation(pass_value, &[continuation, value])
            }
        });
        let (value, continuation) = (self.roots.pop(), self.roots.pop());
        next.unwrap_or_else(|| self.run_closure(continuation, value))
    }

    /// Gives 1 to return to the calling goal code, or else the code to run in its place.
    pub(in crate::engine) fn wake_here(&mut self) -> Word {
        self.retry_goals(self.roots.height(), Worker::capture_caller)
            .map_or(1, |next| next.0)
    }

    /// Runs the suspensions above this height of the root stack, and those that are woken.
    /// `None` means that all held, and left no choice.
    #[inline]
    fn retry_goals(
        &mut self,
        height: usize,
        afterwards: impl FnOnce(&mut Worker) -> Value,
    ) -> Option<Next> {
        let sentence = match self.retry_tests(height) {
            Verdict::GoOn => return None,
            Verdict::Fail => {
                self.roots.truncate(height);
                return Some(self.fail());
            }
            Verdict::Sentence(sentence) => sentence,
        };
        let mut continuation = afterwards(self);
        for root in height..self.roots.height() {
            continuation = self.continuation(retry_one, &[self.roots.get(root), continuation]);
        }
        self.roots.truncate(height);
        Some(self.run_closure(sentence, continuation))
    }

    /// Goes on until a goal fails or is a sentence.
    fn retry_tests(&mut self, height: usize) -> Verdict {
        let around = self.retrying;
        let verdict = loop {
            if self.context.woken != 0 {
                self.stack_woken();
            }
            if self.roots.height() == height {
                break Verdict::GoOn;
            }
            let suspension = self.roots.pop();
            let (goal, place) = (suspension.get(GOAL), suspension.get(PLACE));
            self.retrying = (self.search_depth(), place);
            self.context.goal_site = Word::from(place.as_count() as u32);
            let verdict = match suspension.get(RIGHT_SIDE) {
                Value::NONE => self.judge(goal),
                right if self.unify(goal, right) => Verdict::GoOn,
                _ => Verdict::Fail,
            };
            if !matches!(verdict, Verdict::GoOn) {
                break verdict;
            }
        };
        self.retrying = around;
        verdict
    }

    /// Moves the woken suspensions to the root stack, with the oldest on top.
    #[inline]
    fn stack_woken(&mut self) {
        let (chains, height) = (
            Value(std::mem::take(&mut self.context.woken)),
            self.roots.height(),
        );
        for suspension in members(chains).flat_map(chain) {
            if suspension.get(WOKEN) != Value::NONE {
                self.bind(suspension.get(WOKEN), Value::UNIT);
            }
            self.roots.push(suspension);
        }
        if chains.get(1) != Value::NIL {
            self.roots.values[height..]
                .sort_unstable_by_key(|suspension| Reverse(suspension.get(ORDER).0));
        }
    }
}

fn pass_value(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    worker.run_closure(captured[0], captured[1])
}

/// The continuation that runs one woken goal.
fn retry_one(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let kept = worker.roots.push(captured[1]);
    let height = worker.roots.push(captured[0]);
    let next = worker.retry_goals(height, |worker| worker.roots.get(kept));
    let continuation = worker.roots.pop();
    next.unwrap_or_else(|| worker.run_closure(continuation, Value::UNIT))
}
