//! Where everything is. One reservation holds, from low addresses to high:
//!
//! ```text
//! each worker's lists and stack │ old 0 │ old 1 │ survivors 0 │ each worker's nursery │ survivors 1
//! ```
//!
//! Young objects lie above old ones, and the nurseries adjoin either survivor space, so "is it
//! young" and "does a minor collection move it" are each one comparison.

use std::io;
use std::ops::Range;

use crate::contract::layout::Word;
use crate::engine::mapping::{self, HUGE_PAGE, Mapping};

/// Address space is plentiful but not endless, and a process may run many programs at once.
const LARGEST_LIMIT: Word = 1 << 39;
const LARGEST_WORKER_SPACE: Word = 1 << 40;
const SMALLEST_RETRY: Word = 16 << 20;
/// Each part is larger than its limit by this, for what happens between two checks.
const SLACK: Word = 16 << 20;
/// Each space and nursery starts with this much in small pages. A huge page saves under a millisecond
/// of faults, but costs seven on a virtual machine that gives its free memory back to the host.
pub const SMALL_PAGES: Word = 8 << 20;

pub struct Spaces {
    _mapping: Mapping,
    /// The most memory that the run may use.
    pub limit: Word,
    /// The most that one stack or one nursery may use.
    pub worker_limit: Word,
    base: Word,
    pub workers: Word,
}

/// One worker's parts.
pub struct Area {
    /// The start of the list of return barriers.
    pub barriers: Word,
    /// The start of the list of old slots that may hold young addresses.
    pub remembered: Word,
    /// A stack pointer below this calls `Poll`. Memory is mapped for megabytes further.
    pub stack_floor: Word,
    pub stack_top: Word,
    pub nursery: Range<Word>,
}

impl Spaces {
    /// If the process may not have so much address space, it gets one worker, and then a lower limit.
    pub fn reserve(limit: Word, workers: usize) -> io::Result<Spaces> {
        let (mut limit, mut workers) = (limit.min(LARGEST_LIMIT), workers as Word);
        loop {
            let worker_limit = limit.min(LARGEST_WORKER_SPACE / workers);
            let length = 4 * span(2 * limit) + 3 * workers * span(worker_limit) + HUGE_PAGE;
            match Mapping::new(length as usize) {
                Ok(mapping) => {
                    let base = mapping.start.next_multiple_of(HUGE_PAGE);
                    return Ok(Spaces {
                        _mapping: mapping,
                        limit,
                        worker_limit,
                        base,
                        workers,
                    });
                }
                Err(_) if workers > 1 => workers = 1,
                Err(error) if limit <= SMALLEST_RETRY => return Err(error),
                Err(_) => limit /= 2,
            }
        }
    }

    pub fn area(&self, worker: usize, nursery_bytes: Word, stack_bytes: Word) -> Area {
        let span = span(self.worker_limit);
        let barriers = self.base + 2 * span * worker as Word;
        let (stack_top, nursery) = (barriers + 2 * span, self.nursery(worker));
        Area {
            barriers,
            // A barrier stands for a page of stack or more.
            remembered: barriers + span / 128,
            stack_floor: stack_top - stack_bytes,
            stack_top,
            nursery: nursery..nursery + nursery_bytes,
        }
    }

    pub fn heap(&self) -> Range<Word> {
        self.old(0).start..self.survivors(1).end
    }

    pub fn prefer_huge_pages(&self) {
        for space in [
            self.old(0),
            self.old(1),
            self.survivors(0),
            self.survivors(1),
        ] {
            mapping::prefer_huge_pages(space.start + SMALL_PAGES..space.end);
        }
    }

    /// For when the nurseries move up, past their small pages.
    pub fn give_back_small_nurseries(&self) {
        mapping::release(self.nurseries());
        mapping::prefer_huge_pages(self.nurseries());
    }

    pub fn young_base(&self) -> Word {
        self.old(1).end
    }

    pub fn old(&self, side: usize) -> Range<Word> {
        let size = span(2 * self.limit);
        let start = self.base + 2 * self.workers * span(self.worker_limit) + size * side as Word;
        start..start + size
    }

    pub fn survivors(&self, side: usize) -> Range<Word> {
        let start = if side == 0 {
            self.young_base()
        } else {
            self.nurseries().end
        };
        start..start + span(2 * self.limit)
    }

    pub fn nurseries(&self) -> Range<Word> {
        self.nursery(0)..self.nursery(self.workers as usize)
    }

    pub fn nursery(&self, worker: usize) -> Word {
        self.young_base() + span(2 * self.limit) + span(self.worker_limit) * worker as Word
    }
}

fn span(limit: Word) -> Word {
    (SMALL_PAGES + limit + SLACK).next_multiple_of(HUGE_PAGE)
}

/// A range of addresses that is tested by one comparison.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    start: Word,
    size: Word,
}

impl Region {
    #[inline(always)]
    pub fn has(self, address: Word) -> bool {
        address.wrapping_sub(self.start) < self.size
    }
}

impl From<Range<Word>> for Region {
    fn from(range: Range<Word>) -> Region {
        Region {
            start: range.start,
            size: range.end - range.start,
        }
    }
}
