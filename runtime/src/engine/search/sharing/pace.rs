//! When to divide a segment, and where, from how the earlier divisions turned out.
//!
//! The oldest choice is usually the best to give away, but for two shapes of tree. After a
//! recursion that left many choices with nothing behind them, it holds too little, so several go at
//! once. Along a list it holds all but one element, so the giver keeps a stretch of the right edge.

use std::time::{Duration, Instant};

use super::path::Stamp;

/// A segment that takes less than this cost about as much to hand over.
const WORTHWHILE: Duration = Duration::from_micros(100);
/// What a giver keeps should last between these, and longer as the search gets older.
const SMALLEST_GRAIN: Duration = Duration::from_micros(500);
const LARGEST_GRAIN: Duration = Duration::from_millis(100);
/// Watching for the end of a segment would slow a list whose elements take less than this.
const LIGHTEST_ELEMENT: Duration = Duration::from_micros(1);
/// So many elements are enough to time.
const SAMPLE: Stamp = 31;

pub struct Pace {
    /// Divide at every chance, in every way.
    stress: bool,
    born: Instant,
    quiet_until: Instant,
    /// The helpers' time on the way to their segments, and in them.
    wasted: Duration,
    gained: Duration,
    /// How many choices to give beyond the oldest, and how many of the right edge to keep.
    rank: usize,
    further: Stamp,
    divisions: u64,
}

impl Pace {
    pub fn new(age: Duration, stress: bool) -> Pace {
        let now = Instant::now();
        Pace {
            stress,
            born: now.checked_sub(age).unwrap_or(now),
            quiet_until: now,
            wasted: Duration::ZERO,
            gained: Duration::ZERO,
            rank: 0,
            further: 0,
            divisions: 0,
        }
    }

    pub fn age(&self) -> Duration {
        self.born.elapsed()
    }

    /// Replays may cost what they have won, and an eighth of the search's time on top.
    pub fn allows_division(&self, time_in_hand: impl FnOnce() -> Duration) -> bool {
        let debt = self.wasted.saturating_sub(self.gained + self.age() / 8);
        self.stress
            || (Instant::now() >= self.quiet_until && (debt.is_zero() || debt < time_in_hand()))
    }

    pub fn has_cheap_replays(&self) -> bool {
        self.stress || self.wasted < self.age() / 16
    }

    /// Which of so many choices to divide at, oldest first, and how far down its right edge.
    pub fn place(&mut self, choices: usize) -> (usize, Stamp) {
        self.divisions += 1;
        if self.stress {
            let random = self.divisions.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
            let rank = (random >> 8) as usize % choices;
            return (
                rank * usize::from(random & 12 == 0),
                [0, 0, 1, 5][random as usize % 4],
            );
        }
        (self.rank.min((choices - 1) / 2), self.further)
    }

    /// Looking through a deep stack of choices took this long.
    pub fn note_survey(&mut self, taken: Duration) {
        if taken > WORTHWHILE / 10 {
            self.quiet_until = Instant::now() + (64 * taken).min(self.age());
        }
    }

    pub fn note_replay(&mut self, taken: Duration) {
        self.wasted += taken;
    }

    /// A helper has finished a segment, of which it had given nothing away.
    pub fn note_whole(&mut self, taken: Duration) {
        if taken >= WORTHWHILE {
            self.rank /= 2;
        } else if self.further > 0 {
            self.further /= 4;
        } else {
            self.rank = self.rank.saturating_mul(2) | 1;
        }
    }

    pub fn note_gain(&mut self, taken: Duration) {
        self.gained += taken;
    }

    /// What a giver kept, with so much of the right edge, has lasted this long.
    pub fn note_kept(&mut self, taken: Duration, further: Stamp) {
        let grain = (self.age() / 32).clamp(SMALLEST_GRAIN, LARGEST_GRAIN);
        if further >= SAMPLE && taken < LIGHTEST_ELEMENT * further as u32 {
            (self.quiet_until, self.further) = (Instant::now() + self.age() / 2, 0);
        } else if taken < grain {
            (self.rank, self.further) = (0, 2 * further + 1);
        } else if taken > 4 * grain {
            self.further /= 4;
        }
    }
}
