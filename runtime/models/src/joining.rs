//! Joining a task, as `Worker::sleep_until` does. A sleep never times out under loom, so a lost
//! wake-up shows as a deadlock.

use std::time::Duration;

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, Ordering::*};
use loom::thread;

use crate::check;
use crate::monitor::Monitor;

#[derive(Default)]
struct Task {
    ended: Monitor<u64>,
    is_updated: AtomicBool,
    result: UnsafeCell<u32>,
}

impl Task {
    fn join(&self) -> u32 {
        loop {
            let ended = self.ended.with(|ended| *ended);
            if self.is_updated.load(Acquire) {
                // SAFETY: loom checks the access.
                return self.result.with(|result| unsafe { *result });
            }
            self.ended.sleep_unless(Duration::MAX, |&now| now != ended);
        }
    }
}

#[test]
fn all_who_wait_for_a_task_wake_and_see_its_result() {
    check(3, || {
        let task = Arc::new(Task::default());
        let waiters = [task.clone(), task.clone()].map(|task| thread::spawn(move || task.join()));
        // Another task ends first.
        task.ended.update(|ended| *ended += 1);
        // SAFETY: loom checks the access.
        task.result.with_mut(|result| unsafe { *result = 42 });
        task.is_updated.store(true, Release);
        task.ended.update(|ended| *ended += 1);
        assert_eq!(waiters.map(|waiter| waiter.join().unwrap()), [42, 42]);
    });
}
