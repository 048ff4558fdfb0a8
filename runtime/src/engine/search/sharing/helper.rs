//! The task of a helper: taking segments of one search, and buffering their answers.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::closed::weigh;
use super::explorer::{Explorer, Stop};
use super::schedule::{Assignment, Job, Lease, SEGMENT_BYTES, State};
use crate::engine::search::Listing;
use crate::engine::search::sets::{ORIGIN, SEEN};
use crate::engine::{Next, Value, Worker, assembly};

/// How long a helper keeps its place in the tree while there is no segment for it.
const LINGERING: Duration = Duration::from_millis(20);
/// One answer in so many is weighed, and the others are taken to be like it.
const WEIGHING_PERIOD: usize = 32;
/// A helper leaves out a set's repeats while at least one answer in four is one, after so many.
const TRIAL_ANSWERS: usize = 256;

struct Helper {
    explorer: Explorer,
    /// A copy of the job's, which lies beside what the leader writes at every answer.
    listing: Listing,
    /// The latest segment that it had, at whose end its search stands, and the epoch of that.
    previous: Option<(Lease, u64)>,
    set_out: Instant,
    has_arrived: bool,
    /// In this segment: how many answers there have been, how many it has buffered, and their size.
    found: usize,
    kept: usize,
    weight: usize,
}

/// An error, or a cancellation, jumps out of a helper and leaves its segment to the others.
impl Drop for Helper {
    fn drop(&mut self) {
        let job = &self.explorer.job;
        let mut schedule = job.schedule();
        schedule.helpers -= 1;
        if let Some(lease) = &self.explorer.lease {
            let is_blameless = job.is_called_off.load(Relaxed);
            let state = if is_blameless {
                State::Open
            } else {
                State::Refused
            };
            schedule.report(lease, state, Duration::ZERO);
            if !self.has_arrived {
                schedule.pace.note_replay(self.set_out.elapsed());
            }
        }
    }
}

/// The code of a thunk of a predicate, the origin of its listing, and the number of its job.
pub fn help(worker: &mut Worker, captured: &[Value]) -> Value {
    let Some(job) = worker.shared.jobs.find(captured[2].as_count()) else {
        return Value::UNIT;
    };
    job.schedule().helpers += 1;
    let listing = job.listing;
    let helper = Helper {
        explorer: Explorer::new(job),
        listing,
        previous: None,
        set_out: Instant::now(),
        has_arrived: false,
        found: 0,
        kept: 0,
        weight: 0,
    };
    let base = worker.push_listing(captured[0], listing, captured[1]);
    worker.holding(helper, |worker, helper| {
        let mut assignment = helper.take().map(|(assignment, _)| assignment);
        while let Some(first) = assignment {
            assignment = worker.help_from_root(base, helper, first);
        }
    });
    worker.roots.truncate(base);
    Value::UNIT
}

impl Helper {
    /// The nearest segment on offer, and whether it lies to the right of the previous one.
    fn take(&mut self) -> Option<(Assignment, bool)> {
        let job = &self.explorer.job;
        let mut schedule = job.schedule();
        let index = schedule.offers().next();
        let index = index.filter(|_| !job.is_called_off.load(Relaxed))?;
        let previous = self.previous.as_ref();
        let is_onward = previous.is_some_and(|(lease, epoch)| {
            *epoch == schedule.epoch && schedule.position(lease) < Some(index)
        });
        let assignment = schedule.take(index, State::Sought);
        self.previous = Some((assignment.lease.clone(), schedule.epoch));
        (self.set_out, self.has_arrived) = (Instant::now(), false);
        (self.found, self.kept) = (assignment.skipped, 0);
        Some((assignment, is_onward))
    }
}

impl Worker {
    /// Runs one search through as many segments as lie in order. Gives the next if that lies behind.
    fn help_from_root(
        &mut self,
        base: usize,
        helper: &mut Helper,
        first: Assignment,
    ) -> Option<Assignment> {
        let explorer = &mut helper.explorer;
        *explorer = Explorer::new(explorer.job.clone());
        self.attach_explorer(base, explorer);
        self.begin_search(self.roots.get(base + ORIGIN).as_count() as u64);
        self.innermost().listing = Some(base);
        self.innermost().is_helping = true;
        self.set_out(base, &first);
        self.assign(base, first);
        let mut next = self.start_round(base);
        let behind = loop {
            self.help_with_segment(base, helper, next);
            let is_spent = self.context.choice == assembly::exhausted().0;
            match self.await_segment(helper) {
                Some((assignment, true)) if !is_spent => {
                    self.set_out(base, &assignment);
                    next = self.move_on(base, assignment);
                }
                other => break other.map(|(assignment, _)| assignment),
            }
        };
        self.leave_search();
        behind
    }

    fn set_out(&mut self, base: usize, assignment: &Assignment) {
        self.roots.set(base + SEEN, Value::NONE);
        self.restart_span(assignment.span);
        self.renew_allowance();
    }

    /// Ends with the search at a held choice, or with no choice left.
    #[inline(always)]
    fn help_with_segment(&mut self, base: usize, helper: &mut Helper, mut next: Next) {
        'segment: loop {
            while self.drive(next) {
                if !self.sharing_explorer(base).passes_over_answer() {
                    self.buffer_answer(base, helper);
                }
                next = self.fail();
            }
            if self.context.irregular != 0 {
                self.cancel_task();
            }
            next = loop {
                match self.sharing_explorer(base).stop() {
                    Stop::AtStart if self.arrive(base, helper) => {}
                    Stop::AtStart | Stop::AtEnd => break 'segment,
                    Stop::Passing => break self.pass_held_choice(base),
                }
            };
        }
        if self.sharing_explorer(base).lease.is_some() {
            // If the segment was taken away, its parts may now lie behind this search.
            let Some(taken) = self.finish_segment(base) else {
                self.cancel_task()
            };
            let explorer = self.sharing_explorer(base);
            let mut schedule = explorer.job.schedule();
            schedule.pace.note_gain(taken);
            if explorer.last_split.is_none() {
                schedule.pace.note_whole(taken);
            }
            if schedule.pace.is_hopeful() {
                self.shared.scheduler.hasten_beats();
            }
            drop(schedule);
            self.shared.scheduler.note_progress(taken);
        }
    }

    /// Gives whether the segment is still the helper's.
    fn arrive(&mut self, base: usize, helper: &mut Helper) -> bool {
        let (explorer, jobs) = (self.sharing_explorer(base), &self.shared.jobs);
        let taken = helper.set_out.elapsed();
        let mut schedule = explorer.job.schedule();
        schedule.pace.note_replay(taken);
        let state = State::Taken(self.index, Instant::now());
        let lease = explorer.lease.as_ref();
        let before = lease.and_then(|lease| schedule.report(lease, state, Duration::ZERO));
        helper.has_arrived = true;
        jobs.note_arrival(taken, before.is_some());
        if before.is_none() {
            // It stands before that segment, but after every earlier one.
            explorer.lease = None;
            explorer.last_split = None;
        }
        before.is_some()
    }

    fn buffer_answer(&mut self, base: usize, helper: &mut Helper) {
        let mut answer = self.copy_answer(base);
        helper.found += 1;
        let repeats_pay = helper.kept < TRIAL_ANSWERS.max(helper.found * 3 / 4);
        if helper.listing == Listing::Distinct && repeats_pay {
            match self.add_if_new(base + SEEN, answer) {
                Some(new) => answer = new,
                None => return,
            }
        }
        if helper.kept.is_multiple_of(WEIGHING_PERIOD) {
            helper.weight = weigh(answer, SEGMENT_BYTES / 2);
        }
        helper.kept += 1;
        let lease = self.sharing_explorer(base).lease.as_ref();
        let lease = lease.filter(|_| self.context.irregular == 0);
        match lease.and_then(|lease| lease.add(&[answer], helper.found, helper.weight)) {
            Some(..SEGMENT_BYTES) => {}
            Some(bytes) if self.end_segment_here(base) || bytes < 4 * SEGMENT_BYTES => {}
            _ => self.cancel_task(),
        }
    }

    /// Offers all the choices that it can. Gives whether there were any.
    fn end_segment_here(&mut self, base: usize) -> bool {
        let is_ended = self.divide(0, base, |_, choices| (choices - 1, 0));
        self.sharing_explorer(base).last_split = None;
        is_ended
    }

    fn await_segment(&mut self, helper: &mut Helper) -> Option<(Assignment, bool)> {
        let scheduler = &self.shared.scheduler;
        if !scheduler.is_crowded()
            && let Some(taken) = helper.take()
        {
            return Some(taken);
        }
        let waiter = Waiter::new(helper.explorer.job.clone());
        let deadline = Instant::now() + LINGERING;
        self.holding((waiter, None), |worker, (waiter, taken)| {
            worker.await_work(|| {
                if scheduler.has_free_turn() {
                    *taken = helper.take();
                }
                taken.is_some() || waiter.0.is_called_off.load(Relaxed) || Instant::now() > deadline
            });
            taken.take()
        })
    }

    /// The explorer of the search that this worker is helping with, which is its outermost.
    fn helping<'a>(&self) -> Option<&'a mut Explorer> {
        let search = self.searches.running.first()?;
        self.explorer(search.listing.filter(|_| search.is_helping)?)
    }

    pub(in crate::engine) fn is_helping(&self) -> bool {
        self.helping().is_some()
    }

    /// At a safepoint: leaves a search that no longer wants this worker's help.
    pub(in crate::engine) fn leave_if_unwanted(&mut self) {
        let is_unwanted = self.helping().is_some_and(|explorer| {
            let is_revoked = || {
                explorer
                    .lease
                    .as_ref()
                    .is_some_and(|lease| !lease.is_good())
            };
            explorer.job.is_called_off.load(Relaxed) || (explorer.can_split() && is_revoked())
        });
        if is_unwanted {
            self.cancel_task();
        }
    }
}

/// Counts a helper as waiting for a segment.
struct Waiter(Arc<Job>);

impl Waiter {
    fn new(job: Arc<Job>) -> Waiter {
        job.schedule().waiting += 1;
        Waiter(job)
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        self.0.schedule().waiting -= 1;
    }
}
