//! Claiming a thunk with plain stores, and taking a paused search with a swap.

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicUsize, Ordering::*};
use loom::thread;

use crate::check;

const FRESH: usize = 0;
/// A state is this plus the worker while it is claimed.
const CLAIMED: usize = 10;
/// A state is this plus the worker once it points at that worker's result.
const VALUE: usize = 20;
const ANSWER: u32 = 42;

#[derive(Default)]
struct Thunk {
    state: AtomicUsize,
    results: [UnsafeCell<u32>; 2],
}

impl Thunk {
    /// A store. Loom puts racing stores in no one order, as hardware does, unless they are swaps.
    fn set(&self, state: usize) {
        self.state.swap(state, Release);
    }

    /// What `Force` does. `None` means that the worker would wait, or that it was cancelled.
    fn force(&self, worker: usize, is_cancelled: bool) -> Option<u32> {
        match self.state.load(Acquire) {
            FRESH => self.set(CLAIMED + worker),
            state if state < VALUE => return None,
            // SAFETY: loom checks the access.
            state => return Some(self.results[state - VALUE].with(|result| unsafe { *result })),
        }
        if is_cancelled {
            if self.state.load(Acquire) == CLAIMED + worker {
                self.set(FRESH);
            }
            return None;
        }
        // SAFETY: loom checks the access. Each evaluation makes an object of its own.
        self.results[worker].with_mut(|result| unsafe { *result = ANSWER });
        self.set(VALUE + worker);
        Some(ANSWER)
    }
}

/// Races two workers, and gives what each got and the state that they leave.
fn race(is_second_cancelled: bool) -> ([Option<u32>; 2], usize) {
    let thunk = Arc::new(Thunk::default());
    let other = thunk.clone();
    let second = thread::spawn(move || other.force(1, is_second_cancelled));
    let results = [thunk.force(0, false), second.join().unwrap()];
    assert!(results.iter().flatten().all(|&result| result == ANSWER));
    (results, thunk.state.load(Acquire))
}

#[test]
fn a_race_for_a_thunk_leaves_a_whole_value() {
    check(5, || {
        let (results, state) = race(false);
        assert!(results.contains(&Some(ANSWER)) && state >= VALUE);
    });
}

#[test]
fn a_cancelled_worker_leaves_no_claim_to_wait_for() {
    check(5, || {
        let (_, state) = race(true);
        assert!(state == FRESH || state >= VALUE);
    });
}

#[test]
fn only_one_of_two_racers_takes_a_paused_search() {
    check(5, || {
        let search = Arc::new((AtomicUsize::new(1), UnsafeCell::new(0)));
        let resume = |(choice, trail): &(AtomicUsize, UnsafeCell<u32>)| {
            if choice.swap(0, AcqRel) != 0 {
                // SAFETY: loom checks the access.
                trail.with_mut(|trail| unsafe { *trail += 1 });
            }
        };
        let other = search.clone();
        let second = thread::spawn(move || resume(&other));
        resume(&search);
        second.join().unwrap();
        // SAFETY: loom checks the access.
        assert_eq!(search.1.with(|trail| unsafe { *trail }), 1);
    });
}
