//! Stopping the world. Loom reports any two accesses to a nursery that nothing orders, and any
//! thread that sleeps for ever.

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, Ordering::SeqCst, fence};
use loom::thread;

use crate::check;
use crate::world::World;

#[derive(Default)]
struct Run {
    world: World,
    nurseries: [UnsafeCell<u32>; 3],
    /// Whether the collector has taken each nursery.
    taken: [AtomicBool; 3],
    collected: [UnsafeCell<u32>; 3],
}

// SAFETY: that this holds is what the models check.
unsafe impl Sync for Run {}

impl Run {
    fn allocate(&self, worker: usize) {
        // SAFETY: loom checks the access.
        self.nurseries[worker].with_mut(|used| unsafe { *used += 1 });
    }

    fn empty(&self, worker: usize) {
        // SAFETY: loom checks both accesses.
        let used = self.nurseries[worker].with_mut(|used| unsafe { used.replace(0) });
        self.collected[worker].with_mut(|total| unsafe { *total += used });
    }

    fn collect_alone(&self, worker: usize) {
        if self.world.stop(worker, || {}).is_some() {
            (0..3).for_each(|each| self.empty(each));
            self.world.restart();
        }
    }

    fn safepoint(&self, worker: usize) {
        if self.world.is_stopping() {
            self.world.pause(worker);
        }
    }
}

/// Runs each worker's part in the world, and checks that nothing allocated was lost.
fn run_workers(parts: &'static [fn(&Run, usize)]) {
    let run = Arc::new(Run::default());
    let work = move |run: &Run, worker: usize| {
        run.world.enter();
        run.allocate(worker);
        parts[worker](run, worker);
        run.allocate(worker);
        run.world.leave();
    };
    let others: Vec<_> = (1..parts.len())
        .map(|worker| {
            let run = run.clone();
            thread::spawn(move || work(&run, worker))
        })
        .collect();
    work(&run, 0);
    others.into_iter().for_each(|other| other.join().unwrap());
    for worker in 0..parts.len() {
        run.empty(worker);
        // SAFETY: loom checks the access.
        assert_eq!(run.collected[worker].with(|total| unsafe { *total }), 2);
    }
}

#[test]
fn two_workers_that_both_want_to_collect_take_turns() {
    check(4, || run_workers(&[Run::collect_alone, Run::collect_alone]));
}

#[test]
fn a_second_stop_waits_for_a_worker_that_is_still_waking_from_the_first() {
    fn twice(run: &Run, worker: usize) {
        run.collect_alone(worker);
        run.collect_alone(worker);
    }
    check(3, || run_workers(&[twice, Run::safepoint]));
}

#[test]
fn a_worker_may_block_and_return_during_a_stop() {
    fn block(run: &Run, _: usize) {
        run.world.leave();
        run.world.enter();
    }
    check(2, || {
        run_workers(&[Run::collect_alone, Run::safepoint, block])
    });
}

#[test]
fn all_who_help_a_collection_are_done_before_it_ends() {
    fn collect_together(run: &Run, worker: usize) {
        if run.world.stop(worker, || {}).is_some() {
            run.world.together(worker, &|own| {
                for each in [own, 1 - own] {
                    if !run.taken[each].swap(true, SeqCst) {
                        run.empty(each);
                    }
                }
            });
            (0..2).for_each(|each| run.empty(each));
            run.world.restart();
        }
    }
    check(3, || run_workers(&[collect_together, Run::safepoint]));
}

/// Loom gives sequential consistency only to fences, so one stands between each pair of accesses.
#[test]
fn an_interrupt_is_not_lost_while_a_worker_resets_its_limits() {
    check(4, || {
        let shared = Arc::new((World::default(), AtomicBool::new(false)));
        shared.0.enter();
        shared.0.enter();
        let other = shared.clone();
        let worker = thread::spawn(move || {
            let (world, interrupted) = &*other;
            interrupted.swap(false, SeqCst);
            fence(SeqCst);
            if !world.is_stopping() {
                while !interrupted.load(SeqCst) {
                    thread::yield_now();
                }
            }
            world.pause(1);
        });
        let (world, interrupted) = &*shared;
        let stopped = world.stop(0, || {
            fence(SeqCst);
            interrupted.swap(true, SeqCst);
        });
        assert_eq!(stopped, Some(2));
        world.restart();
        worker.join().unwrap();
    });
}
