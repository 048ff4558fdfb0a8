//! The lazy list of a predicate's answers.
//!
//! Each cell's tail is a thunk that holds the paused search. Running the search changes it, so the
//! thunk gives it up when it starts. If that thunk must run again (its step was abandoned or
//! undone, or two workers raced for it), it starts a new search and skips the answers before it.

use std::sync::atomic::{AtomicU64, Ordering};

use super::driver::{PAUSED_LEDGER, PAUSED_TRAIL, Paused};
use super::sharing::{Explorer, Onward};
use crate::contract::layout::Word;
use crate::contract::site::SiteId;
use crate::engine::value::store;
use crate::engine::{Build, Next, Value, Worker, assembly};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    All,
    Distinct,
    /// Distinct, by iterative deepening.
    Fair,
}

impl Listing {
    pub(super) fn of(word: Value) -> Listing {
        [Listing::All, Listing::Distinct, Listing::Fair][word.as_count()]
    }
}

// What a listing keeps, on the root stack while it runs and in its thunk while it is paused.
pub(super) const PREDICATE: usize = 0;
pub(super) const LISTING: usize = 1;
pub(super) const ORIGIN: usize = 2;
/// How many answers the list has so far.
const GIVEN: usize = 3;
const UNKNOWN: usize = 4;
pub(super) const SEEN: usize = 5;
/// For `Fair`: this round's depth, how much deeper it is than the last, and how many branches the
/// last cut short.
const DEPTH: usize = 6;
const DEEPER: usize = 7;
const CUT_SHORT: usize = 8;
/// The record of its explorer once it is shared; until then a count, which `sharing::offer` keeps.
pub(super) const SHARING: usize = 9;
const KEPT: usize = 10;

const FIRST_DEPTH: usize = 4;

impl Worker {
    /// May collect. The first cell of the list of the answers for `x` of `predicate x`.
    pub(in crate::engine) fn list_answers(&mut self, predicate: Value, listing: Listing) -> Value {
        let origin = Value::count(self.caller() as usize);
        let base = self.push_listing(predicate, listing, origin);
        self.list_from_start(base)
    }

    /// Gives where the new listing's roots start.
    #[inline]
    pub(super) fn push_listing(
        &mut self,
        predicate: Value,
        listing: Listing,
        origin: Value,
    ) -> usize {
        let mut kept = [Value::count(0); KEPT];
        (kept[PREDICATE], kept[ORIGIN]) = (predicate, origin);
        kept[LISTING] = Value::count(listing as usize);
        (kept[UNKNOWN], kept[SEEN]) = (Value::NONE, Value::NONE);
        (kept[DEPTH], kept[DEEPER]) = (Value::count(FIRST_DEPTH), Value::count(FIRST_DEPTH));
        self.roots.extend(&kept);
        self.roots.height() - KEPT
    }

    /// A tail with no search, whose first captured words are yet to be those of [`what_restarts`].
    pub(super) fn spent_listing(&mut self) -> Value {
        self.thunk(
            list_further,
            &[Value::NONE; KEPT + size_of::<Paused>() / size_of::<Value>()],
        )
    }

    fn list_from_start(&mut self, base: usize) -> Value {
        let given = self.roots.get(base + GIVEN).as_count();
        self.begin_search(self.roots.get(base + ORIGIN).as_count() as Word);
        if given == 0 {
            self.allow_sharing(base);
            self.beat_if_stressed();
        }
        let next = self.start_round(base);
        self.next_cell(base, next, given)
    }

    /// The order of `fair` comes from counting the whole tree, round by round.
    #[inline]
    fn allow_sharing(&mut self, base: usize) {
        if !self.is_listing(base, Listing::Fair) {
            self.innermost().listing = Some(base);
        }
    }

    fn is_listing(&self, base: usize, listing: Listing) -> bool {
        self.roots.get(base + LISTING).as_count() == listing as usize
    }

    pub(super) fn start_round(&mut self, base: usize) -> Next {
        if self.is_listing(base, Listing::Fair) {
            self.limit_depth(self.roots.get(base + DEPTH).as_count());
        }
        let unknown = self.unknown();
        self.roots.set(base + UNKNOWN, unknown);
        let apply =
            |worker: &mut Worker, captured: &[Value]| worker.apply(captured[0], &[captured[1]]);
        let goal = self.thunk(apply, &[self.roots.get(base + PREDICATE), unknown]);
        self.prove(goal, assembly::proved())
    }

    /// Runs the innermost search to its next answer but `skipped`, and leaves it. This is inlined
    /// so that a new round of `fair` begins in the frame that the search's position is in.
    #[inline(always)]
    fn next_cell(&mut self, base: usize, mut next: Next, mut skipped: usize) -> Value {
        let list = loop {
            if self.drive(next) {
                match self.take_answer(base) {
                    Some(answer) if skipped == 0 => break self.cells_with(base, &[answer]),
                    Some(_) => skipped -= 1,
                    None => {}
                }
                next = self.fail();
            } else if self.context.choice != assembly::exhausted().0 {
                match self.leave_segment(base) {
                    Ok(list) => break list,
                    Err(onward) => next = onward,
                }
            } else {
                let (origin, cut_short) = (self.innermost().origin, self.innermost().cut_short);
                self.end_listing(base);
                if cut_short == 0 {
                    break Value::NIL;
                }
                self.deepen(base, cut_short);
                self.begin_search(origin);
                next = self.start_round(base);
            }
        };
        self.roots.truncate(base);
        list
    }

    /// May collect. Gives the rest of the list, with the search left, or else what to run next.
    #[cold]
    fn leave_segment(&mut self, base: usize) -> Result<Value, Next> {
        let first = self.roots.height();
        match self.lead_on(base) {
            Onward::Run(next) => return Err(next),
            Onward::End => {
                self.end_listing(base);
                return Ok(Value::NIL);
            }
            Onward::Answers => {}
        }
        if self.is_listing(base, Listing::Distinct) {
            let mut kept = first;
            for index in first..self.roots.height() {
                if let Some(answer) = self.add_if_new(base + SEEN, self.roots.get(index)) {
                    self.roots.set(kept, answer);
                    kept += 1;
                }
            }
            self.roots.truncate(kept);
        }
        if self.roots.height() == first {
            return Err(self.fail());
        }
        let answers = self.roots.above(first).to_vec();
        Ok(self.holding(answers, |worker, answers| worker.cells_with(base, answers)))
    }

    #[inline]
    fn end_listing(&mut self, base: usize) {
        if self.explorer(base).is_some() {
            self.close_job(base);
        }
        self.leave_search();
    }

    /// Each round should cost about twice the last, whether the tree is bushy or thin.
    fn deepen(&mut self, base: usize, cut_short: usize) {
        let [depth, mut deeper, before] =
            [DEPTH, DEEPER, CUT_SHORT].map(|word| self.roots.get(base + word).as_count());
        if cut_short < 2 * before {
            deeper *= 2;
        } else if cut_short > 8 * before {
            deeper = deeper.div_ceil(2);
        }
        for (word, count) in [
            (DEPTH, depth + deeper),
            (DEEPER, deeper),
            (CUT_SHORT, cut_short),
        ] {
            self.roots.set(base + word, Value::count(count));
        }
    }

    /// The answer that the search has just found, unless it is one to leave out.
    #[inline(always)]
    fn take_answer(&mut self, base: usize) -> Option<Value> {
        if self
            .explorer(base)
            .is_some_and(Explorer::passes_over_answer)
        {
            return None;
        }
        let answer = self.copy_answer(base);
        if self.is_listing(base, Listing::All) {
            Some(answer)
        } else {
            self.add_if_new(base + SEEN, answer)
        }
    }

    /// May collect.
    #[inline]
    pub(super) fn copy_answer(&mut self, base: usize) -> Value {
        self.context.goal_site = SiteId::NOWHERE.0.into();
        self.check_not_stuck();
        let unknown = self.follow(self.roots.get(base + UNKNOWN));
        if unknown.is_immediate() {
            return unknown;
        }
        let Some(answer) = self.copy_out(unknown, &mut |worker, index, _| {
            worker.numbered_constant(index)
        }) else {
            let site = self.shared.program.own_site(self.searches.waited_at);
            self.raise_stuck(site.unwrap_or_else(|| self.site()), 1)
        };
        answer
    }

    /// Leaves the search, and gives the list that starts with these answers.
    #[inline(always)]
    fn cells_with(&mut self, base: usize, answers: &[Value]) -> Value {
        if self.context.choice == assembly::exhausted().0 && self.innermost().cut_short == 0 {
            self.end_listing(base);
            return self.list(answers, Value::NIL);
        }
        self.note_presence(base, false);
        let paused = self.pause_search();
        let mut captured = [Value::NONE; KEPT + size_of::<Paused>() / size_of::<Value>()];
        captured[..KEPT].copy_from_slice(self.roots.above(base));
        captured[KEPT..].copy_from_slice(&paused);
        captured[GIVEN] = Value::count(captured[GIVEN].as_count() + answers.len());
        let tail = self.thunk(list_further, &captured);
        self.list(answers, tail)
    }
}

/// What the tail of a list of answers needs to start afresh, if these are the captured words of one.
pub(super) fn what_restarts(captured: &[Value]) -> Option<&[Value]> {
    let code = Value::count(list_further as *const () as usize);
    (captured.last() == Some(&code)).then(|| &captured[..=GIVEN])
}

/// The code of the tail of a list of answers.
#[inline(never)]
fn list_further(worker: &mut Worker, captured: &[Value]) -> Value {
    // The compiler must not think that `captured` is never written.
    let words = std::hint::black_box(captured.as_ptr().cast_mut().cast::<Word>());
    // SAFETY: the word is in the thunk, which no collection has moved yet, and is only ever
    // changed in this way.
    let choice = unsafe { AtomicU64::from_ptr(words.add(KEPT)) };
    let choice = Value(if worker.shared.scheduler.has_one_worker() {
        // An atomic swap would cost as much as the rest of the step.
        let word = choice.load(Ordering::Relaxed);
        choice.store(0, Ordering::Relaxed);
        word
    } else {
        choice.swap(0, Ordering::AcqRel)
    });
    if choice == Value::NONE {
        let listing = Listing::of(captured[LISTING]);
        let base = worker.push_listing(captured[PREDICATE], listing, captured[ORIGIN]);
        worker.roots.set(base + GIVEN, captured[GIVEN]);
        return worker.list_from_start(base);
    }
    let mut paused: Paused = std::array::from_fn(|word| captured[KEPT + word]);
    paused[0] = choice;
    let base = worker.roots.height();
    worker.roots.extend(&captured[..KEPT]);
    // The thunk may outlive the search, whose unknowns must not outlive its trail.
    for word in [
        UNKNOWN,
        SEEN,
        SHARING,
        KEPT + PAUSED_TRAIL,
        KEPT + PAUSED_LEDGER,
    ] {
        store(words.wrapping_add(word), 0);
    }
    worker.resume_search(paused, captured[ORIGIN].as_count() as Word);
    worker.allow_sharing(base);
    worker.note_presence(base, true);
    let next = worker.fail();
    worker.next_cell(base, next, 0)
}
