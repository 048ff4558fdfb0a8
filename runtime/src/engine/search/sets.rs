//! The lazy list of a predicate's answers.
//!
//! Each cell's tail is a thunk that holds the paused search. Running the search changes it, so the
//! thunk gives it up when it starts. If that thunk must run again (its step was abandoned or
//! undone, or two workers raced for it), it starts a new search and skips the answers before it.

use std::sync::atomic::{AtomicU64, Ordering};

use super::driver::Paused;
use crate::contract::layout::Word;
use crate::contract::site::SiteId;
use crate::engine::{Build, Next, Value, Worker, assembly};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    All,
    Distinct,
    /// Distinct, by iterative deepening.
    Fair,
}

// What a listing keeps, on the root stack while it runs and in its thunk while it is paused.
const PREDICATE: usize = 0;
const LISTING: usize = 1;
const ORIGIN: usize = 2;
/// How many answers the list has so far.
const GIVEN: usize = 3;
const UNKNOWN: usize = 4;
const SEEN: usize = 5;
/// For `Fair`: this round's depth, how much deeper it is than the last, and how many branches the
/// last cut short.
const DEPTH: usize = 6;
const DEEPER: usize = 7;
const CUT_SHORT: usize = 8;
const KEPT: usize = 9;

const FIRST_DEPTH: usize = 4;

impl Worker {
    /// May collect. The first cell of the list of the answers for `x` of `predicate x`.
    pub(in crate::engine) fn list_answers(&mut self, predicate: Value, listing: Listing) -> Value {
        let origin = Value::count(self.caller() as usize);
        self.list_from_start([
            predicate,
            Value::count(listing as usize),
            origin,
            Value::count(0),
        ])
    }

    fn list_from_start(&mut self, first: [Value; GIVEN + 1]) -> Value {
        let base = self.roots.height();
        self.roots.extend(&first);
        let depth = Value::count(FIRST_DEPTH);
        self.roots
            .extend(&[Value::NONE, Value::NONE, depth, depth, Value::count(0)]);
        self.begin_search(first[ORIGIN].as_count() as Word);
        let next = self.start_round(base);
        self.next_cell(base, next, first[GIVEN].as_count())
    }

    fn is_listing(&self, base: usize, listing: Listing) -> bool {
        self.roots.get(base + LISTING).as_count() == listing as usize
    }

    fn start_round(&mut self, base: usize) -> Next {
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
                    Some(answer) if skipped == 0 => break self.cell_with(base, answer),
                    Some(_) => skipped -= 1,
                    None => {}
                }
                next = self.fail();
            } else {
                let (origin, cut_short) = (self.innermost().origin, self.innermost().cut_short);
                self.leave_search();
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

    /// The answer that the search has just found, unless it is a repeat to leave out.
    fn take_answer(&mut self, base: usize) -> Option<Value> {
        self.context.goal_site = SiteId::NOWHERE.0.into();
        self.check_not_stuck();
        let unknown = self.roots.get(base + UNKNOWN);
        let Some(answer) = self.copy_out(unknown, &mut |worker, index, _| {
            worker.numbered_constant(index)
        }) else {
            let site = self.shared.program.own_site(self.searches.waited_at);
            self.raise_stuck(site.unwrap_or_else(|| self.site()), 1)
        };
        if self.is_listing(base, Listing::All) {
            Some(answer)
        } else {
            self.add_if_new(base + SEEN, answer)
        }
    }

    /// Leaves the search, and gives the list that starts with this answer.
    fn cell_with(&mut self, base: usize, answer: Value) -> Value {
        if self.context.choice == assembly::exhausted().0 && self.innermost().cut_short == 0 {
            self.leave_search();
            return self.cons(answer, Value::NIL);
        }
        let paused = self.pause_search();
        let mut captured = [Value::NONE; KEPT + size_of::<Paused>() / size_of::<Value>()];
        captured[..KEPT].copy_from_slice(self.roots.above(base));
        captured[KEPT..].copy_from_slice(&paused);
        captured[GIVEN] = Value::count(captured[GIVEN].as_count() + 1);
        let tail = self.thunk(list_further, &captured);
        self.cons(answer, tail)
    }
}

/// The code of the tail of a list of answers.
fn list_further(worker: &mut Worker, captured: &[Value]) -> Value {
    // SAFETY: the word is in the thunk, which no collection has moved yet, and is only ever
    // changed in this way.
    let choice = unsafe { &*captured[KEPT..].as_ptr().cast::<AtomicU64>() };
    let choice = Value(choice.swap(0, Ordering::AcqRel));
    if choice == Value::NONE {
        return worker.list_from_start(std::array::from_fn(|word| captured[word]));
    }
    let mut paused: Paused = std::array::from_fn(|word| captured[KEPT + word]);
    paused[0] = choice;
    let base = worker.roots.height();
    worker.roots.extend(&captured[..KEPT]);
    worker.resume_search(paused, captured[ORIGIN].as_count() as Word);
    let next = worker.fail();
    worker.next_cell(base, next, 0)
}
