//! Offering other workers what will be printed next, once one thing has been slow to print.
//!
//! This covers the elements of a list, and a run of actions that only print. An offer is
//! speculative, so an error or a loop in it shows only if printing gets there.

use std::time::{Duration, Instant};

use super::walks::{for_each_part, force};
use crate::contract::reserved;
use crate::engine::{ThunkCode, Value, View, Worker};

const SLOW: Duration = Duration::from_micros(200);
const OFFERS_PER_THREAD: usize = 8;
/// While things are quick, the clock is read for fewer and fewer of them, down to one in this many.
const LONGEST_GAP: usize = 256;
/// How many parts of each value are evaluated ahead.
const MOST_PARTS: usize = 64;

/// Says which of the things that are printed in turn to time.
#[derive(Default)]
pub struct Pace {
    countdown: usize,
    gap: usize,
}

impl Pace {
    #[inline]
    pub fn start(&mut self, worker: &Worker) -> Option<Instant> {
        if self.countdown > 0 {
            self.countdown -= 1;
            return None;
        }
        (worker.options().threads > 1).then(Instant::now)
    }

    /// `offer` is [`offer_elements`] or [`offer_actions`], and `rest` is what it takes.
    pub fn finish(&mut self, worker: &mut Worker, started: Instant, offer: ThunkCode, rest: Value) {
        if started.elapsed() < SLOW {
            self.gap = (2 * self.gap + 1).min(LONGEST_GAP);
            self.countdown = self.gap;
            return;
        }
        (self.gap, self.countdown) = (0, window(worker) - 1);
        let task = worker.thunk(offer, &[rest]);
        worker.spark(task);
    }
}

fn window(worker: &Worker) -> usize {
    OFFERS_PER_THREAD * worker.options().threads
}

pub fn offer_elements(worker: &mut Worker, captured: &[Value]) -> Value {
    offer_each(worker, captured[0], |worker, list| {
        force(worker, list).as_list()
    })
}

/// Stops at any other action, which might write a file that a later value reads.
pub fn offer_actions(worker: &mut Worker, captured: &[Value]) -> Value {
    offer_each(worker, captured[0], |worker, action| {
        let action = force(worker, action);
        let (first, rest) = match action.view() {
            View::Construction(reserved::THEN, &[_, first, rest]) => (first, rest),
            _ => (action, Value::NIL),
        };
        let ([rest], first) = worker.keeping([rest], |worker| force(worker, first));
        match first.view() {
            View::Construction(name, &[_, value]) if is_printing(name) => Some((value, rest)),
            _ => None,
        }
    })
}

pub fn is_printing(action: u32) -> bool {
    matches!(
        action,
        reserved::PRINT | reserved::PUT_STRING | reserved::PUT_LINE
    )
}

/// The farthest is offered first, so that the printer and its helpers meet only once.
fn offer_each(
    worker: &mut Worker,
    mut rest: Value,
    next: fn(&mut Worker, Value) -> Option<(Value, Value)>,
) -> Value {
    let base = worker.roots.height();
    while worker.roots.height() < base + window(worker)
        && let Some((value, after)) = next(worker, rest)
    {
        worker.roots.push(value);
        rest = after;
    }
    while worker.roots.height() > base {
        let value = worker.roots.pop();
        let task = worker.thunk(evaluate_parts, &[value]);
        worker.spark(task);
    }
    Value::UNIT
}

fn evaluate_parts(worker: &mut Worker, captured: &[Value]) -> Value {
    let base = worker.roots.push(captured[0]);
    for _ in 0..MOST_PARTS {
        if worker.roots.height() == base {
            break;
        }
        let value = worker.roots.pop();
        let value = force(worker, value);
        for_each_part(value, |part| _ = worker.roots.push(part));
    }
    worker.roots.truncate(base);
    Value::UNIT
}
