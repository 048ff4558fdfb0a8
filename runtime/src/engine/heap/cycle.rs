//! One collection: who takes part, and how they share the work.
//!
//! Each thread takes its own worker's roots and then any others that are left. One that runs out
//! of slots to visit says so, and a busy one hands over the older half of its own.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{mem, thread};

use super::Books;
use super::copy::{Copier, Plan, Tools};
use super::liveness::Liveness;
use crate::contract::layout::Word;
use crate::engine::Worker;
use crate::engine::parallel::Monitor;
use crate::engine::run::Shared;

/// A collection that is expected to copy this much is worth starting threads for.
const BYTES_FOR_EACH_THREAD: Word = 2 << 20;

/// What one collection leaves for the next.
#[derive(Default)]
pub struct Leftovers {
    /// The old slots that still hold young addresses.
    pub remembered: Vec<Word>,
    tools: Vec<Tools>,
}

pub struct Cycle<'a> {
    pub shared: &'static Shared,
    pub plan: Plan,
    pub survivor_top: AtomicU64,
    /// Only in a major collection.
    pub liveness: Option<Liveness>,
    workers: &'a [*mut Worker],
    /// Whether each worker's roots are taken, and last the roots that belong to none.
    taken: Vec<AtomicBool>,
    /// The workers whose roots a major collection leaves until last, to see who needs them.
    dormant: Vec<usize>,
    earlier_remembered: Vec<Word>,
    leftovers: Mutex<Leftovers>,
    pool: Monitor<Pool>,
    /// How many threads wait for a packet.
    pub hungry: AtomicUsize,
}

// SAFETY: the world is stopped, and `taken` gives each worker to one thread.
unsafe impl Sync for Cycle<'_> {}

#[derive(Default)]
struct Pool {
    packets: Vec<Vec<Word>>,
    busy: usize,
}

impl<'a> Cycle<'a> {
    pub(super) fn new(
        shared: &'static Shared,
        workers: &'a [*mut Worker],
        books: &mut Books,
        major: bool,
    ) -> Cycle<'a> {
        let spaces = &shared.heap.spaces;
        let mut leftovers = mem::take(&mut books.leftovers);
        let mut earlier_remembered = mem::take(&mut leftovers.remembered);
        if major {
            earlier_remembered.clear();
            leftovers.tools.iter_mut().for_each(Tools::forget_chunk);
            shared
                .heap
                .old_top
                .store(spaces.old(books.old_side ^ 1).start, Relaxed);
        }
        let dormant: Vec<usize> = (0..workers.len())
            // SAFETY: the world is stopped.
            .filter(|&worker| major && unsafe { &*workers[worker] }.is_dormant())
            .collect();
        Cycle {
            shared,
            plan: Plan::new(
                spaces,
                books.old_side ^ usize::from(major),
                books.survivor_side ^ 1,
                major,
            ),
            survivor_top: AtomicU64::new(spaces.survivors(books.survivor_side ^ 1).start),
            liveness: major.then(|| Liveness::new(&shared.program)),
            workers,
            taken: (0..=workers.len())
                .map(|worker| AtomicBool::new(dormant.contains(&worker)))
                .collect(),
            dormant,
            earlier_remembered,
            leftovers: Mutex::new(leftovers),
            pool: Monitor::default(),
            hungry: AtomicUsize::new(0),
        }
    }

    /// `running` workers are awake to help, and about `expected` bytes will be copied.
    pub fn run(&self, leader: usize, running: usize, expected: Word) {
        let wanted = (expected / BYTES_FOR_EACH_THREAD) as usize;
        let extra = if wanted > running {
            wanted
                .min(self.shared.scheduler.cores())
                .saturating_sub(running)
        } else {
            0
        };
        if running + extra == 1 {
            return self.take_part::<false>(leader);
        }
        let common = self.workers.len();
        let take_part = |worker: usize| self.take_part::<true>(worker);
        thread::scope(|scope| {
            for _ in 0..extra {
                // Without the thread, the others do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, || take_part(common));
            }
            self.shared.world.together(leader, &take_part);
        });
    }

    /// Once all else is copied: forsakes each dormant worker none of whose thunks was reached. Its
    /// roots are copied too, so that it can leave its task as it would after an error.
    pub fn copy_dormant(&self) {
        // SAFETY: the world is stopped, and the other threads have left the collection.
        let worker = |index: usize| unsafe { self.workers[index].as_mut_unchecked() };
        let is_needed = |&index: &usize| worker(index).is_evaluating_survivor(&self.plan);
        let mut left = self.dormant.clone();
        while !left.is_empty() && !self.shared.is_halted() {
            let (mut next, rest): (Vec<usize>, Vec<usize>) = left.into_iter().partition(is_needed);
            left = rest;
            if next.is_empty() {
                next = mem::take(&mut left);
                next.iter().for_each(|&index| worker(index).forsake());
            }
            for &index in &next {
                self.taken[index].store(false, Relaxed);
            }
            self.take_part::<false>(next[0]);
        }
    }

    /// Gives what is left for the next collection, and the end of the survivors.
    pub fn finish(self) -> (Leftovers, Word) {
        if let Some(liveness) = &self.liveness {
            liveness.drop_dead_globals(&self.shared.program);
        }
        self.shared.jobs.sweep(|object| self.plan.survivor(object));
        for &worker in self.workers {
            // SAFETY: the world is stopped, and the other threads have left the collection.
            let tasking = unsafe { &mut (*worker).tasking };
            tasking.update_tasks(|thunk, is_hint| {
                if is_hint {
                    self.plan.survivor(thunk)
                } else {
                    Some(thunk)
                }
            });
        }
        let leftovers = self
            .leftovers
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        (leftovers, self.survivor_top.into_inner())
    }

    fn take_part<const SHARED: bool>(&self, own: usize) {
        if self.liveness.is_some() {
            self.copy::<true, SHARED>(own);
        } else {
            self.copy::<false, SHARED>(own);
        }
    }

    fn copy<const MAJOR: bool, const SHARED: bool>(&self, own: usize) {
        let leftovers = || {
            self.leftovers
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let tools = leftovers().tools.pop().unwrap_or_default();
        let mut copier = Copier::<MAJOR, SHARED>::new(self, tools);
        self.pool.update(|pool| pool.busy += 1);
        for job in (own..self.taken.len()).chain(0..own) {
            if self.taken[job].swap(true, Relaxed) {
                continue;
            }
            match self.workers.get(job) {
                // SAFETY: the world is stopped, and this thread alone has taken this worker.
                Some(&worker) => copier.scan_worker(unsafe { &mut *worker }),
                None => copier.scan_common_roots(&self.earlier_remembered),
            }
            copier.drain();
        }
        while let Some(packet) = self.next_packet() {
            copier.add_slots(&packet);
            copier.drain();
        }
        let (tools, mut remembered) = copier.finish();
        let mut leftovers = leftovers();
        leftovers.tools.push(tools);
        leftovers.remembered.append(&mut remembered);
    }

    /// Waits for more slots to visit. There are none when no thread is busy.
    fn next_packet(&self) -> Option<Vec<Word>> {
        self.hungry.fetch_add(1, Relaxed);
        self.pool.update(|pool| pool.busy -= 1);
        self.pool.wait(|pool| match pool.packets.pop() {
            Some(packet) => {
                pool.busy += 1;
                Some(Some(packet))
            }
            None => (pool.busy == 0).then_some(None),
        })
    }

    pub fn share(&self, slots: &[Word]) {
        let fewer = |hungry: usize| Some(hungry.saturating_sub(1));
        let _ = self.hungry.fetch_update(Relaxed, Relaxed, fewer);
        self.pool.update(|pool| pool.packets.push(slots.to_vec()));
    }
}
