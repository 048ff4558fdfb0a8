//! Going on down a lazy list whose first cell was a task.
//!
//! In `merge (sort front) (sort back)` a fork gives only the first cell of `sort back`, and most of
//! its work lies in the rest. That rest is not certain to be needed, so it is a speculative task.

use std::time::{Duration, Instant};

use crate::engine::{Value, Worker};

/// The rest gets this many times as long as the first cell took, which bounds what can be wasted.
const PATIENCE: u32 = 8;
/// After a quicker first cell, the list's consumer would only catch up and wait at every cell.
const SHORTEST_TASK: Duration = Duration::from_micros(500);
const CELLS_PER_LOOK_AT_THE_CLOCK: usize = 64;

impl Worker {
    pub(super) fn offer_rest_of_list(&mut self, result: Value, taken: Duration) {
        if let Some((_, rest)) = result.as_list().filter(|_| taken >= SHORTEST_TASK) {
            let allowed = Value::count((taken * PATIENCE).as_micros() as usize);
            let walk = self.thunk(walk_spine, &[rest, allowed]);
            self.offer(walk, true);
        }
    }
}

fn walk_spine(worker: &mut Worker, captured: &[Value]) -> Value {
    let deadline = Instant::now() + Duration::from_micros(captured[1].as_count() as u64);
    let mut list = captured[0];
    while Instant::now() < deadline {
        for _ in 0..CELLS_PER_LOOK_AT_THE_CLOCK {
            let Some((_, rest)) = worker.force(list).as_list() else {
                return Value::UNIT;
            };
            [list] = worker.poll_with([rest]);
        }
    }
    Value::UNIT
}
