//! Serving the heartbeat: dividing a running search, and calling a helper to it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::closed::is_closed;
use super::explorer::Explorer;
use super::helper;
use super::pace::Pace;
use super::path::Stamp;
use super::schedule::{Job, State};
use crate::cluster;
use crate::engine::search::Listing;
use crate::engine::search::sets::{LISTING, ORIGIN, PREDICATE, SHARING};
use crate::engine::{Value, Worker};
use crate::library::hooks;

/// A beat looks at only so many searches, outermost first.
const MOST_NESTED: usize = 4;
/// A search is shared once it has lasted this long after a beat first saw it.
const YOUNGEST: Duration = Duration::from_micros(200);
/// One beat in so many shares a search of any age. Otherwise a run of searches that are each shorter
/// than a slow beat would never be shared, and so the beats would stay slow.
const TRIAL_PERIOD: u64 = 8;
/// How many objects may be looked at, for each microsecond of a search's age, to see that it is
/// closed. The age doubles between tries.
const OBJECTS_EACH_MICROSECOND: usize = 1;

/// Under stress, segments are divided until so many are on offer.
const STRESS_OFFERS: usize = 24;

impl Worker {
    /// Offers part of the outermost search that can spare some. Gives whether it did.
    pub(in crate::engine) fn share_search(&mut self) -> bool {
        (0..self.search_depth().min(MOST_NESTED)).any(|index| {
            let listing = self.searches.running[index].listing;
            listing.is_some_and(|base| {
                let is_shared = self.is_regular(index)
                    && (self.explorer(base).is_some() || self.open_job(index, base));
                if is_shared {
                    self.offer_segment(index, base);
                }
                is_shared && self.call_helpers(base)
            })
        })
    }

    /// Makes a job of a search, if it is old enough and another worker could run it.
    fn open_job(&mut self, index: usize, base: usize) -> bool {
        let (jobs, stress) = (&self.shared.jobs, self.shared.scheduler.is_stressed());
        let now = jobs.started.elapsed().as_micros() as usize + 1;
        let Some(age) = self.age_if_due(base, now).or(stress.then_some(0)) else {
            return false;
        };
        let budget = if stress {
            1 << 10
        } else {
            age * OBJECTS_EACH_MICROSECOND
        };
        let is_shareable = !hooks::is_filling_tables(self)
            && (self.is_outermost(index) || is_closed(self.roots.get(base + PREDICATE), budget));
        if !is_shareable {
            return false;
        }
        let job = self.add_job(base, Pace::new(Duration::from_micros(age as u64), stress));
        let whole = (job.schedule()).take(0, State::Taken(self.index, Instant::now()));
        self.sharing_explorer(base).lease = Some(whole.lease);
        true
    }

    /// Makes this worker the leader of a new job, for the listing at `base`.
    pub(super) fn add_job(&mut self, base: usize, pace: Pace) -> Arc<Job> {
        let jobs = &self.shared.jobs;
        let number = jobs.count.fetch_add(1, Relaxed);
        let listing = Listing::of(self.roots.get(base + LISTING));
        let ranks = cluster::session()
            .filter(|session| session.rank == 0)
            .map_or(1, |session| session.ranks);
        let job = Arc::new(Job::new(
            number,
            listing,
            ranks * self.shared.scheduler.cores(),
            pace,
        ));
        jobs.add(Explorer::new(job.clone()), |leader| {
            self.attach_explorer(base, leader)
        });
        job
    }

    /// Until a search is shared, its root holds the microsecond at which a beat first saw it, and in
    /// the low bits how often it has been due since.
    fn age_if_due(&mut self, base: usize, now: usize) -> Option<usize> {
        const TRIES: usize = 64;
        let note = match self.roots.get(base + SHARING).as_count() {
            0 => now * TRIES,
            note => note,
        };
        let age = now - note / TRIES;
        let doublings = note % TRIES + self.shared.jobs.wariness.load(Relaxed);
        let is_due = age >> doublings >= YOUNGEST.as_micros() as usize
            || (doublings == 0 && self.beats_served().is_multiple_of(TRIAL_PERIOD));
        let note = Value::count(note + usize::from(is_due));
        self.roots.set(base + SHARING, note);
        is_due.then_some(age)
    }

    fn offer_segment(&mut self, index: usize, base: usize) {
        if !self.is_helping() {
            self.describe_search(base);
        }
        let (explorer, scheduler) = (self.sharing_explorer(base), &self.shared.scheduler);
        let schedule = explorer.job.schedule();
        let wanted = match scheduler.is_stressed() {
            true => schedule.waiting + STRESS_OFFERS,
            false => schedule.waiting.max(1) * usize::from(scheduler.has_free_turn()),
        };
        let is_due = !explorer.job.is_called_off.load(Relaxed)
            && schedule.pace.allows_division(|| schedule.time_in_hand())
            && (explorer.lease.as_ref())
                .is_some_and(|lease| schedule.wants_division(lease, wanted));
        drop(schedule);
        if is_due && self.divide(index, base, Pace::place) {
            scheduler.rouse_waiters();
        }
    }

    /// Sees that a helper comes for each segment on offer. Gives whether there is any.
    pub(super) fn call_helpers(&mut self, base: usize) -> bool {
        let (job, scheduler) = (&self.sharing_explorer(base).job, &self.shared.scheduler);
        let schedule = job.schedule();
        let (offers, waiting) = (schedule.offers().count(), schedule.waiting);
        let is_worthwhile = schedule.pace.allows_division(|| schedule.time_in_hand());
        drop(schedule);
        if offers > 0 && scheduler.has_free_turn() && !job.is_called_off.load(Relaxed) {
            if waiting > 0 {
                scheduler.rouse_waiters();
            }
            if offers > waiting && (is_worthwhile || self.search_depth() == 0) {
                let [predicate, origin] =
                    [PREDICATE, ORIGIN].map(|word| self.roots.get(base + word));
                let task = self.thunk(helper::help, &[predicate, origin, Value::count(job.number)]);
                self.offer_at_once(task);
            }
        }
        offers > 0
    }

    /// Offers the rest of the segment of the running search at this index, from the place that is
    /// chosen among its spare choices. Gives whether it had any.
    pub(super) fn divide(
        &mut self,
        index: usize,
        base: usize,
        place: impl FnOnce(&mut Pace, usize) -> (usize, Stamp),
    ) -> bool {
        let explorer = self.sharing_explorer(base);
        if !explorer.can_split() {
            return false;
        }
        let open = self.spare_choices(index);
        let mut schedule = explorer.job.schedule();
        schedule.pace.note_survey(open.len());
        let choices = explorer.spare_choices(open.len());
        if choices == 0 {
            return false;
        }
        let (rank, further) = place(&mut schedule.pace, choices);
        drop(schedule);
        let (path, span) = (self.split(base, &open, rank, further), self.span());
        if let Some(lease) = &explorer.lease {
            explorer.job.schedule().divide(lease, path, span);
        }
        self.shared.jobs.segments_offered.fetch_add(1, Relaxed);
        true
    }
}
