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
/// After looking through more choices than this, a giver rests for about 64 times as long as that took.
const MANY_CHOICES: usize = 1 << 10;
const QUIET_FOR_EACH_CHOICE: Duration = Duration::from_nanos(640);
/// So much replaying is not held against a search: one wait for fresh pages can take half of it.
const FREE_REPLAYS: Duration = Duration::from_millis(8);
/// A search this old can afford a quick run of divisions that come to nothing.
const ESTABLISHED: Duration = Duration::from_millis(2);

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
    /// Whether the latest division gave as many choices as any may.
    is_at_most: bool,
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
            is_at_most: false,
            divisions: 0,
        }
    }

    pub fn age(&self) -> Duration {
        self.born.elapsed()
    }

    /// Replays may cost what they have won, and an eighth of the search's time on top.
    pub fn allows_division(&self, time_in_hand: impl FnOnce() -> Duration) -> bool {
        let allowed = FREE_REPLAYS + self.gained + self.age() / 8;
        let debt = self.wasted.saturating_sub(allowed);
        self.stress
            || (Instant::now() >= self.quiet_until && (debt.is_zero() || debt < time_in_hand()))
    }

    /// Whether to divide again soon even if the latest segment was too small: the next will be larger.
    pub fn is_hopeful(&self) -> bool {
        !self.is_at_most && self.age() >= ESTABLISHED
    }

    pub fn has_cheap_replays(&self) -> bool {
        self.stress || self.wasted < FREE_REPLAYS + self.age() / 16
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
        let most = (choices - 1) / 2;
        self.is_at_most = self.rank >= most;
        (self.rank.min(most), self.further)
    }

    /// A giver has looked through so many choices. They are counted and not timed, since a clock
    /// would take a wait for a lock or a core for a deep stack.
    pub fn note_survey(&mut self, choices: usize) {
        if choices > MANY_CHOICES {
            let quiet = QUIET_FOR_EACH_CHOICE.saturating_mul(choices as u32);
            self.quiet_until = Instant::now() + quiet.min(self.age());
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

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    fn allows(pace: &Pace) -> bool {
        pace.allows_division(|| Duration::ZERO)
    }

    #[test]
    fn one_slow_replay_does_not_stop_a_young_search_being_divided() {
        let mut pace = Pace::new(Duration::ZERO, false);
        pace.note_replay(FREE_REPLAYS / 2);
        assert!(allows(&pace) && pace.has_cheap_replays());
    }

    #[test]
    fn costly_replays_stop_division_until_they_are_won_back() {
        let mut pace = Pace::new(Duration::ZERO, false);
        pace.note_replay(1000 * SECOND);
        assert!(!allows(&pace) && !pace.has_cheap_replays());
        pace.note_gain(1000 * SECOND);
        assert!(allows(&pace));
    }

    #[test]
    fn only_a_deep_stack_of_choices_makes_a_giver_rest() {
        let mut pace = Pace::new(10 * SECOND, false);
        pace.note_survey(MANY_CHOICES);
        assert!(allows(&pace));
        pace.note_survey(100_000_000);
        assert!(!allows(&pace));
    }

    #[test]
    fn small_segments_grow_to_half_of_the_choices_and_then_hope_ends() {
        let mut pace = Pace::new(ESTABLISHED, false);
        let mut divide = || {
            let (rank, _) = pace.place(11);
            pace.note_whole(Duration::ZERO);
            (rank, pace.is_hopeful())
        };
        let divisions = [divide(), divide(), divide(), divide()];
        assert_eq!(divisions, [(0, true), (1, true), (3, true), (5, false)]);
    }
}
