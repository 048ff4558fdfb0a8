//! Keeping a running search inside its segment.
//!
//! A choice is *held* by turning it, in place, into one that returns to the search's driver. A copy
//! of it is kept, so that the driver can still go on to its right. Held choices are always the
//! oldest, and nothing is added to the work between them.

use std::marker::PhantomPinned;
use std::sync::Arc;
use std::time::Instant;

use super::path::{Path, Stamp, Turn};
use super::schedule::{Assignment, Job, Lease};
use crate::contract::layout::{CHOICE_PREVIOUS, CHOICE_THRESHOLD, STAMP_STEP, Word};
use crate::engine::search::sets::SHARING;
use crate::engine::value::{Internal, code_info};
use crate::engine::{Build, Next, Value, Worker, assembly};

/// The words of the record in a listing's `SHARING` root: the address of its explorer, and the
/// copies of the held choices, newest first.
const EXPLORER: usize = 1;
const COPIES: usize = 2;

/// One search's place in a job. Only the worker that is running that search touches it.
pub struct Explorer {
    pub(super) job: Arc<Job>,
    pub(super) lease: Option<Lease>,
    /// The held choices, oldest first.
    held: Vec<Stamp>,
    /// How many of them have their right sides beyond the segment's end.
    foreign: usize,
    /// Whether the path to the end goes on through the right side of the next.
    passing: bool,
    /// The start of the segment, until the search gets there.
    start: Option<Path>,
    end: Option<Path>,
    /// Whether the search is on the path to the end.
    on_end: bool,
    /// How many answers at the start of the segment have been given already.
    skipped: usize,
    /// When it last gave work away, and how many choices down the right edge it kept.
    pub(super) last_split: Option<(Instant, Stamp)>,
    /// It is also reached through its record, so `&mut` must not imply `noalias`.
    _aliased: PhantomPinned,
}

/// Why a search has backtracked into a held choice.
pub(super) enum Stop {
    AtStart,
    AtEnd,
    Passing,
}

/// The choices of a running search that are neither held nor fenced, oldest first.
pub(super) type OpenChoices = Vec<(Stamp, Value)>;

impl Explorer {
    pub(super) fn new(job: Arc<Job>) -> Explorer {
        Explorer {
            job,
            lease: None,
            held: Vec::new(),
            foreign: 0,
            passing: false,
            start: None,
            end: None,
            on_end: false,
            skipped: 0,
            last_split: None,
            _aliased: PhantomPinned,
        }
    }

    /// Whether the answer just found lies before those of the segment, and so is left out.
    pub fn passes_over_answer(&mut self) -> bool {
        let is_given = self.start.is_none() && self.skipped > 0;
        self.skipped -= usize::from(is_given);
        is_given || self.start.is_some()
    }

    /// What `Context::replaying` must be.
    pub fn replaying(&self) -> Word {
        (self.on_end || self.start.is_some()).into()
    }

    pub(super) fn stop(&mut self) -> Stop {
        if self.start.take().is_some() {
            Stop::AtStart
        } else if self.held.len() <= self.foreign {
            Stop::AtEnd
        } else {
            Stop::Passing
        }
    }

    pub(super) fn can_split(&self) -> bool {
        self.lease.is_some() && self.replaying() == 0 && self.skipped == 0
    }

    /// How many choices it could give away, with so many open ones.
    pub(super) fn spare_choices(&self, open: usize) -> usize {
        self.held.len() - self.foreign + open
    }

    /// Takes a turn at a new choice. Gives whether to hold it, and whether to go into it.
    fn take_turn(&mut self, stamp: Stamp) -> (bool, bool) {
        let to_start = self.start.as_ref().map(|start| start.turn(stamp));
        let to_end = self.end.as_ref().filter(|_| self.on_end);
        let enters = to_start.is_none_or(|turn| turn == Turn::Left);
        let holds = match to_end.map(|end| end.turn(stamp)) {
            // The edge may end before the start does, and the driver must see that.
            None => matches!(to_start, Some(Turn::Left | Turn::Last)),
            Some(Turn::Right) if to_start == Some(Turn::Right) => false,
            Some(Turn::Right) => {
                (self.passing, self.on_end) = (true, false);
                true
            }
            Some(turn) => {
                self.foreign += 1;
                self.on_end = turn == Turn::Left && enters;
                true
            }
        };
        self.held.extend(holds.then_some(stamp));
        (holds, enters)
    }
}

impl Worker {
    /// The explorer of the listing whose roots start here, if it is shared. A safepoint may change
    /// it, so the borrow must not be kept across anything that may collect.
    #[inline]
    pub(in crate::engine::search) fn explorer<'a>(&self, base: usize) -> Option<&'a mut Explorer> {
        let record = self.roots.get(base + SHARING);
        let address = || record.get(EXPLORER).as_count() as *mut Explorer;
        // SAFETY: an explorer outlives its record, and only this worker is running its search.
        (!record.is_immediate()).then(|| unsafe { &mut *address() })
    }

    pub(super) fn sharing_explorer<'a>(&self, base: usize) -> &'a mut Explorer {
        self.explorer(base).expect("the listing is shared")
    }

    /// Makes a listing shared, and gives the record that lives as long as it does.
    pub(super) fn attach_explorer(&mut self, base: usize, explorer: *mut Explorer) -> Value {
        let fields = [Value::count(explorer as usize), Value::NIL];
        let record = self.internal(Internal::Record, &fields, &[]);
        self.roots.set(base + SHARING, record);
        record
    }

    /// Whether to go into the choice just pushed, on the way to the start or end of a segment.
    #[cold]
    pub(in crate::engine) fn replay(&mut self) -> bool {
        let choice = Value(self.context.choice);
        // A replay holds every choice that it goes into, but for the fenced ones.
        if !is_held(choice.get(CHOICE_PREVIOUS)) || self.is_fenced(choice) {
            return true;
        }
        let base = self.innermost().listing.expect("only a listing replays");
        let explorer = self.sharing_explorer(base);
        let (holds, enters) =
            explorer.take_turn(stamp_of(self.context.threshold, self.context.own_unknowns));
        self.context.replaying = explorer.replaying();
        if holds {
            self.hold(base, choice);
        }
        enters
    }

    fn hold(&mut self, base: usize, choice: Value) {
        let words = code_info(choice.header()).words as usize;
        let copy = self.object(choice.header(), choice.values(1, words - 1));
        choice.set(0, Value(assembly::exhausted().header()));
        let record = self.roots.get(base + SHARING);
        let copies = self.cons(copy, record.get(COPIES));
        self.write(record, COPIES, copies);
    }

    /// Forgets the newest held choice, and gives its stamp and its copy.
    fn release(&mut self, base: usize) -> (Stamp, Value) {
        let record = self.roots.get(base + SHARING);
        let held = self.sharing_explorer(base).held.pop();
        let (stamp, (copy, older)) =
            (held.zip(record.get(COPIES).as_list())).expect("each held choice has a copy");
        self.write(record, COPIES, older);
        (stamp, copy)
    }

    /// Goes on to the right of the newest held choice.
    pub(super) fn pass_held_choice(&mut self, base: usize) -> Next {
        let (stamp, copy) = self.release(base);
        let explorer = self.sharing_explorer(base);
        explorer.on_end = explorer.passing && explorer.held.len() == explorer.foreign;
        explorer.passing &= !explorer.on_end;
        self.context.replaying = explorer.replaying();
        self.context.threshold = self.context.own_unknowns + stamp * STAMP_STEP;
        self.context.choice = copy.0;
        self.fail()
    }

    /// Sets out for a segment from the root of a new search.
    pub(super) fn assign(&mut self, base: usize, assignment: Assignment) {
        let explorer = self.sharing_explorer(base);
        (explorer.lease, explorer.last_split) = (Some(assignment.lease), None);
        (explorer.start, explorer.end) = (Some(assignment.start), assignment.end);
        (explorer.on_end, explorer.skipped) = (explorer.end.is_some(), assignment.skipped);
        self.context.replaying = explorer.replaying();
        self.context.irregular = 0;
    }

    /// Sets out from a held choice for a segment to the right, by the deepest choice in common.
    pub(super) fn move_on(&mut self, base: usize, assignment: Assignment) -> Next {
        let explorer = self.sharing_explorer(base);
        let parting = assignment.start.parting(&explorer.held);
        let kept = parting.map_or(explorer.held.len(), |(index, _)| index + 1);
        for _ in kept..explorer.held.len() {
            self.release(base);
        }
        self.assign(base, assignment);
        let explorer = self.sharing_explorer(base);
        (explorer.foreign, explorer.passing) = match &explorer.end {
            None => (0, false),
            Some(end) => match end.parting(&explorer.held) {
                Some((index, Turn::Right)) => (index, true),
                Some((index, _)) => (index + 1, false),
                None => (kept, false),
            },
        };
        explorer.on_end = false;
        match parting {
            Some((_, Turn::Right)) if kept > explorer.foreign => self.pass_held_choice(base),
            // It is there, and fails into the held choice again to say so.
            _ => self.fail(),
        }
    }

    /// The choices that the running search at this index could give away, beyond those it holds.
    pub(super) fn spare_choices(&self, index: usize) -> OpenChoices {
        let (mut choice, mut threshold, own) = self.newest_choice(index);
        let mut open = Vec::new();
        while !is_held(choice) {
            open.push((stamp_of(threshold, own), choice));
            threshold = choice.get(CHOICE_THRESHOLD).0;
            choice = choice.get(CHOICE_PREVIOUS);
        }
        open.reverse();
        let fenced = open.iter().position(|&(_, choice)| self.is_fenced(choice));
        open.truncate(fenced.unwrap_or(open.len()));
        open
    }

    /// Ends the segment at the spare choice of this rank, oldest first, and then so many choices
    /// further down its right edge. Gives the new end.
    pub(super) fn split(
        &mut self,
        base: usize,
        open: &OpenChoices,
        rank: usize,
        mut further: Stamp,
    ) -> Path {
        let explorer = self.sharing_explorer(base);
        let index = explorer.foreign + rank;
        if rank == 0 && explorer.passing {
            let end = explorer.end.as_ref();
            let edge = end.and_then(|end| end.rights_after(explorer.held[index]));
            further = edge.unwrap_or(0) / 2;
        }
        let newly_held = &open[..(index + 1).saturating_sub(explorer.held.len())];
        explorer
            .held
            .extend(newly_held.iter().map(|&(stamp, _)| stamp));
        let end = Path {
            lefts: explorer.held[..index].to_vec(),
            last: explorer.held[index] + further,
        };
        explorer.passing = further > 0;
        explorer.foreign = index + usize::from(further == 0);
        explorer.end = Some(end.clone());
        explorer.last_split = Some((Instant::now(), further));
        for &(_, choice) in newly_held {
            self.hold(base, choice);
        }
        end
    }
}

/// Also true of the choice that ends every search.
fn is_held(choice: Value) -> bool {
    choice.header() == assembly::exhausted().header()
}

fn stamp_of(threshold: Word, own_unknowns: Word) -> Stamp {
    (threshold - own_unknowns) / STAMP_STEP
}
