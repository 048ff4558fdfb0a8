//! The heap: how large each part may grow, and when to collect.

mod copy;
mod cycle;
mod liveness;
mod scan;
mod selector;
mod spaces;
mod verify;

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

pub(super) use self::copy::shape;
use self::cycle::{Cycle, Leftovers};
use self::spaces::SMALL_PAGES;
pub use self::spaces::{Area, Spaces};
use super::Worker;
use super::mapping::{self, HUGE_PAGE};
use super::program::Program;
use super::value::store;
use crate::contract::layout::Word;
use crate::plain::host::{Statistics, describe_size};

const KILOBYTE: Word = 1 << 10;
const MEGABYTE: Word = 1 << 20;
/// Small, so that a short program touches few pages.
const FIRST_NURSERY: Word = 256 * KILOBYTE;
/// Fits a second-level cache. It grows while much of it survives.
const SMALLEST_NURSERY: Word = 512 * KILOBYTE;
/// With several workers running, each collection also costs a meeting.
const SMALLEST_SHARED_NURSERY: Word = 2 * MEGABYTE;
/// Half of this if much data lasts, which no nursery would spare from being copied.
const LARGEST_NURSERY: Word = 8 * MEGABYTE;
/// A nursery ends this far short of a huge page's end, or running just past it would fault in another.
const OVERRUN: Word = 64 * KILOBYTE;
/// After so long, huge pages for the nurseries are worth their price even where it is highest.
const LONG_RUN: Duration = Duration::from_secs(1);
/// Low, because a major collection of a small heap is cheap, and frees what old garbage drags along.
const SMALLEST_OLD_LIMIT: Word = 512 * KILOBYTE;
/// The old generation may double between major collections, or grow fourfold up to this size.
const ROOMY_OLD_LIMIT: Word = 20 * MEGABYTE;
/// So much of an emptied space is kept, to save faulting it in again.
const KEPT_RESIDENT: Word = 8 * MEGABYTE;
/// An old space this small is kept whole.
const KEPT_WHOLE: Word = 40 * MEGABYTE;
/// All nurseries together take at most one part in so many of the memory limit.
const NURSERY_SHARE: Word = 32;
const STACK_STEP: Word = 256 * KILOBYTE;
/// Under stress, one collection in so many is major while the heap is small.
const STRESS_MAJOR_PERIOD: u64 = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    AsNeeded,
    Major,
}

pub struct Heap {
    pub spaces: Spaces,
    /// Collect at every allocation, and verify.
    stress: bool,
    made: Instant,
    /// The first free byte of the old space that is in use.
    old_top: AtomicU64,
    /// The bytes in that space after the latest collection.
    old_bytes: AtomicU64,
    stack_bytes: AtomicU64,
    /// What the library keeps outside the heap.
    charged_bytes: AtomicU64,
    is_major_wanted: AtomicBool,
    /// Only the worker that has stopped the world locks this.
    books: Mutex<Books>,
}

#[derive(Default)]
struct Books {
    /// Which old space, and which survivor space, is in use.
    old_side: usize,
    survivor_side: usize,
    survivor_bytes: Word,
    /// The size of the old generation that makes a collection major.
    old_limit: Word,
    nursery_bytes: Word,
    /// How far above its first place each nursery lies.
    nursery_offset: Word,
    /// A running average of the part of the nurseries that is copied.
    survival: f64,
    leftovers: Leftovers,
    /// The number of the collection after which the verifier next runs.
    next_check: u64,

    collections: u64,
    major_collections: u64,
    allocated: Word,
    copied: Word,
    last_copied: Word,
    largest_live: Word,
    time: Duration,
}

/// Stops the world and collects, unless another worker does so first.
pub fn collect(worker: &mut Worker, depth: Depth) {
    let shared = worker.shared;
    let mut fits = true;
    if let Some(running) = shared.world.stop(worker.index, || {
        shared.scheduler.interrupt_others(worker.index)
    }) {
        if !shared.is_halted() {
            fits = shared.heap.collect_stopped(worker, depth, running);
        }
        shared.world.restart();
    }
    worker.check_halt();
    worker.renew_limits();
    if !fits {
        let heap = &shared.heap;
        worker.run_out_of_memory(heap.stack_bytes.load(Relaxed) > heap.old_bytes.load(Relaxed));
    }
}

impl Heap {
    pub fn new(limit: usize, workers: usize, stress: bool) -> io::Result<Heap> {
        let spaces = Spaces::reserve(limit as Word, workers)?;
        let books = Books {
            old_limit: SMALLEST_OLD_LIMIT.min(spaces.limit / 4),
            nursery_bytes: SMALLEST_NURSERY,
            ..Books::default()
        };
        Ok(Heap {
            old_top: AtomicU64::new(spaces.old(0).start),
            spaces,
            stress,
            made: Instant::now(),
            old_bytes: AtomicU64::new(0),
            stack_bytes: AtomicU64::new(0),
            charged_bytes: AtomicU64::new(0),
            is_major_wanted: AtomicBool::new(false),
            books: Mutex::new(books),
        })
    }

    /// Top-level values start as old thunks, so minor collections need not look at their table.
    pub fn make_globals(&self, program: &Program) {
        for (global, &code) in program.globals.iter().zip(&program.image.globals) {
            let thunk = self.old_top.fetch_add(16, Relaxed);
            store(thunk as *mut Word, program.address(code));
            global.store(thunk, Relaxed);
        }
    }

    pub fn area(&self, worker: usize) -> Area {
        let nursery = if self.stress { 0 } else { FIRST_NURSERY };
        self.spaces.area(worker, nursery, STACK_STEP)
    }

    /// How far the runtime may run past the end of a nursery.
    pub fn largest_nursery(&self) -> Word {
        self.spaces.worker_limit
    }

    /// The memory in use, but for the young generation.
    pub fn footprint(&self) -> Word {
        self.old_bytes.load(Relaxed) + self.bytes_outside()
    }

    fn bytes_outside(&self) -> Word {
        self.stack_bytes.load(Relaxed) + self.charged_bytes.load(Relaxed)
    }

    /// Makes the next collection a major one.
    pub fn ask_for_major(&self) {
        self.is_major_wanted.store(true, Relaxed);
    }

    /// Whether there may be no room to copy the old generation.
    pub fn is_near_limit(&self) -> bool {
        2 * self.old_bytes.load(Relaxed) + self.bytes_outside() > self.spaces.limit
    }

    /// Whether this much more, outside the heap, is within the limit.
    pub fn charge(&self, bytes: Word) -> bool {
        self.charged_bytes.fetch_add(bytes, Relaxed);
        self.bytes_outside() <= self.spaces.limit
    }

    /// Lowers a stack's floor beneath this address, if that is within the limit.
    pub fn grow_stack(&self, area: &mut Area, pointer: Word) -> bool {
        let used = area.stack_top - pointer;
        let wanted = used + STACK_STEP.max(used / 16);
        if wanted > HUGE_PAGE && area.stack_top - area.stack_floor <= HUGE_PAGE {
            mapping::prefer_huge_pages(
                area.stack_top - self.spaces.worker_limit..area.stack_top - HUGE_PAGE,
            );
        }
        let fits = wanted <= self.spaces.worker_limit;
        if fits {
            self.move_floor(area, area.stack_top - wanted);
        }
        fits && self.bytes_outside() <= self.spaces.limit
    }

    /// Gives back what a stack has stopped using.
    pub fn shrink_stack(&self, area: &mut Area, pointer: Word) {
        let kept = 2 * (area.stack_top - pointer)
            + KEPT_RESIDENT.min(self.spaces.limit / 16).max(STACK_STEP);
        if area.stack_top - area.stack_floor > 2 * kept {
            mapping::release(area.stack_floor..area.stack_top - kept);
            self.move_floor(area, area.stack_top - kept);
        }
    }

    fn move_floor(&self, area: &mut Area, floor: Word) {
        self.stack_bytes
            .fetch_add(area.stack_floor.wrapping_sub(floor), Relaxed);
        area.stack_floor = floor;
    }

    /// Gives whether what is live fits the limit. `running` workers were stopped for this.
    fn collect_stopped(&self, leader: &mut Worker, depth: Depth, running: usize) -> bool {
        let started = Instant::now();
        let books = &mut *self.books.lock().unwrap_or_else(PoisonError::into_inner);
        let shared = leader.shared;
        let workers = shared.scheduler.workers();
        // SAFETY: the world is stopped, so every worker is the collector's.
        let each_worker = || workers.iter().map(|&worker| unsafe { &mut *worker });
        let young: Word = each_worker().map(|worker| worker.nursery_used()).sum();
        if books.collections == 0 {
            self.spaces.prefer_huge_pages();
        }
        books.collections += 1;
        books.allocated += young;

        let old = self.old_bytes.load(Relaxed);
        let is_check_due = self.stress && books.collections >= books.next_check;
        let major = self.is_major_wanted.swap(false, Relaxed)
            || depth == Depth::Major
            || old + young.saturating_sub(4 * LARGEST_NURSERY) > books.old_limit
            || (is_check_due && books.collections.is_multiple_of(STRESS_MAJOR_PERIOD));
        let expected = if major { old / 2 } else { books.last_copied };
        let cycle = Cycle::new(shared, &workers, books, major);
        cycle.run(leader.index, running, expected);
        cycle.copy_dormant();
        let survivor_top;
        (books.leftovers, survivor_top) = cycle.finish();
        if shared.is_halted() {
            return true;
        }

        let fits = self.settle(books, major, survivor_top, young);
        if is_check_due {
            // A large heap is checked less often, so that checking stays linear in the run's length.
            books.next_check =
                books.collections + verify::verify(shared, &workers, books) as u64 / 256;
        }
        let smallest = if running > 1 {
            SMALLEST_SHARED_NURSERY
        } else {
            0
        };
        let nursery = (books.nursery_bytes.max(smallest))
            .min(self.spaces.limit / (NURSERY_SHARE * running as Word));
        if books.nursery_offset == 0 && started - self.made > LONG_RUN {
            self.spaces.give_back_small_nurseries();
            books.nursery_offset = SMALL_PAGES;
        }
        // The workers that are running get the same few nurseries each time, so the rest stay untouched.
        let is_running = |worker: &&mut Worker| !worker.is_blocking && !worker.handlers.is_empty();
        let running = each_worker()
            .filter(is_running)
            .map(|worker| (worker, nursery));
        let others = each_worker().filter(|worker| !is_running(worker));
        let others = others.map(|worker| (worker, nursery.min(SMALLEST_NURSERY)));
        for (place, (worker, bytes)) in running.chain(others).enumerate() {
            let start = self.spaces.nursery(place) + books.nursery_offset;
            self.empty_nursery(worker, start, if self.stress { 0 } else { bytes });
        }
        books.time += started.elapsed();
        fits
    }

    /// Swaps the spaces after a collection, and decides on the next. Gives whether all fits.
    fn settle(&self, books: &mut Books, major: bool, survivor_top: Word, young: Word) -> bool {
        let kept = KEPT_RESIDENT.min(self.spaces.limit / NURSERY_SHARE);
        if books.survivor_bytes > 2 * kept {
            let start = self.spaces.survivors(books.survivor_side).start;
            mapping::release(start + kept..start + books.survivor_bytes + HUGE_PAGE);
        }
        books.survivor_side ^= 1;
        books.survivor_bytes = survivor_top - self.spaces.survivors(books.survivor_side).start;

        let before = self.old_bytes.load(Relaxed);
        let emptied = self.spaces.old(books.old_side).start;
        books.old_side ^= usize::from(major);
        let old = self.old_top.load(Relaxed) - self.spaces.old(books.old_side).start;
        self.old_bytes.store(old, Relaxed);
        let copied = books.survivor_bytes + old - if major { 0 } else { before };
        books.copied += copied;
        if !major {
            books.last_copied = copied;
            self.resize_nursery(books, copied as f64 / young.max(1) as f64);
            return true;
        }

        if before > KEPT_WHOLE.min(self.spaces.limit / 8) {
            // The next major collection would fault in as much as is live.
            mapping::release(emptied + kept.max(copied)..emptied + before + HUGE_PAGE);
        }
        books.major_collections += 1;
        books.largest_live = books.largest_live.max(copied);
        // The next major collection needs room for the old generation twice over.
        let young = 4 * LARGEST_NURSERY.min(self.spaces.limit / NURSERY_SHARE);
        let room = self
            .spaces
            .limit
            .saturating_sub(self.bytes_outside() + young)
            / 2;
        let wanted =
            (2 * copied).max((4 * copied).min(ROOMY_OLD_LIMIT)) + self.stack_bytes.load(Relaxed);
        books.old_limit = wanted.max(SMALLEST_OLD_LIMIT).min(room);
        copied + copied / 8 <= room && room > 0
    }

    fn resize_nursery(&self, books: &mut Books, survival: f64) {
        books.survival += (survival - books.survival) / 4.0;
        let largest = LARGEST_NURSERY >> u32::from(books.largest_live > LARGEST_NURSERY / 2);
        books.nursery_bytes = books.nursery_bytes.min(largest);
        if books.survival > 0.12 && books.nursery_bytes < largest {
            books.nursery_bytes *= 2;
            books.survival /= 2.0;
        } else if books.survival < 0.01 && books.nursery_bytes > SMALLEST_NURSERY {
            books.nursery_bytes /= 2;
            books.survival *= 2.0;
        }
    }

    fn empty_nursery(&self, worker: &mut Worker, next_start: Word, bytes: Word) {
        let (start, end) = (worker.area.nursery.start, worker.context.heap_pointer);
        if self.stress {
            // SAFETY: all that was live in the nursery has been moved. A stale address now faults.
            unsafe { (start as *mut u8).write_bytes(0xD8, (end - start) as usize) };
        }
        if end - start > 2 * LARGEST_NURSERY {
            mapping::release(start + LARGEST_NURSERY..end);
        }
        let room = bytes.next_multiple_of(HUGE_PAGE).saturating_sub(OVERRUN);
        worker.area.nursery = next_start..next_start + bytes.min(room);
        worker.context.heap_pointer = next_start;
    }

    /// For when every worker has ended.
    pub fn report(&self, statistics: &mut Statistics) {
        let books = self.books.lock().unwrap_or_else(PoisonError::into_inner);
        statistics.allocated_bytes += books.allocated;
        statistics.collections = books.collections;
        statistics.collection_time = books.time;
        statistics.others.extend([
            ("major collections", books.major_collections.to_string()),
            ("copied", describe_size(books.copied as usize)),
            (
                "largest live heap",
                describe_size(books.largest_live as usize),
            ),
        ]);
    }
}

impl Worker {
    pub(super) fn nursery_used(&self) -> Word {
        self.context.heap_pointer - self.area.nursery.start
    }
}
