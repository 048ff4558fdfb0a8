//! The shared searches of a run. Each lasts until it ends, or its list of answers is garbage.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::explorer::Explorer;
use super::schedule::{Job, Schedule};
use crate::engine::{Roots, Value};
use crate::plain::host::Statistics;

/// Helpers go on for this long after the leader has left, and for a quarter of the search's age.
const PATIENCE: Duration = Duration::from_millis(10);
const MOST_WARINESS: usize = 7;

pub struct Jobs {
    entries: Mutex<Vec<Entry>>,
    pub(super) started: Instant,
    /// Whether another rank is waiting for work, so that a beat matters with no core free.
    pub is_in_demand: AtomicBool,
    pub(super) count: AtomicUsize,
    /// How many jobs in a row were left before any help was of use. Each doubles the age at which the
    /// next search is shared.
    pub(super) wariness: AtomicUsize,
    pub(super) segments_offered: AtomicU64,
    segments_stolen: AtomicU64,
    replay_nanoseconds: AtomicU64,
}

struct Entry {
    job: Arc<Job>,
    /// Owned. The leader reaches it through `record`, which is no root.
    leader: NonNull<Explorer>,
    record: Value,
    /// The job's count of visits when the clock last saw it change, and when that was.
    seen: (u64, Instant),
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.job.is_called_off.store(true, Relaxed);
        self.job.schedule().keep_first(0);
        // SAFETY: `add` was given a leaked box, and nothing will use its record again.
        drop(unsafe { Box::from_raw(self.leader.as_ptr()) });
    }
}

impl Default for Jobs {
    fn default() -> Jobs {
        Jobs {
            entries: Mutex::default(),
            started: Instant::now(),
            is_in_demand: AtomicBool::new(false),
            count: AtomicUsize::new(0),
            wariness: AtomicUsize::new(0),
            segments_offered: AtomicU64::new(0),
            segments_stolen: AtomicU64::new(0),
            replay_nanoseconds: AtomicU64::new(0),
        }
    }
}

impl Jobs {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `record` makes the object whose death ends the job.
    pub(super) fn add(&self, leader: Explorer, record: impl FnOnce(*mut Explorer) -> Value) {
        let job = leader.job.clone();
        let leader = NonNull::from(Box::leak(Box::new(leader)));
        let entry = Entry {
            job,
            leader,
            record: record(leader.as_ptr()),
            seen: (0, Instant::now()),
        };
        self.entries().push(entry);
    }

    pub(super) fn find(&self, number: usize) -> Option<Arc<Job>> {
        let entries = self.entries();
        let entry = entries.iter().rfind(|entry| entry.job.number == number)?;
        Some(entry.job.clone())
    }

    /// The oldest job that other ranks could help with.
    pub(super) fn described(&self) -> Option<Arc<Job>> {
        let is_wanted =
            |job: &&Arc<Job>| job.description.get().is_some() && !job.is_called_off.load(Relaxed);
        self.entries()
            .iter()
            .map(|entry| &entry.job)
            .find(is_wanted)
            .cloned()
    }

    /// A replay has taken so long to reach a segment, which may have been taken back meanwhile.
    pub(super) fn note_arrival(&self, taken: Duration, is_in_time: bool) {
        (self.replay_nanoseconds).fetch_add(taken.as_nanos() as u64, Relaxed);
        self.segments_stolen.fetch_add(is_in_time.into(), Relaxed);
    }

    pub(super) fn remove(&self, number: usize) {
        self.wariness.store(0, Relaxed);
        self.entries().retain(|entry| entry.job.number != number);
    }

    fn note_left(&self, schedule: &mut Schedule) {
        if std::mem::take(&mut schedule.is_unproven) {
            let wariness = self.wariness.load(Relaxed) + 1;
            self.wariness.store(wariness.min(MOST_WARINESS), Relaxed);
        }
    }

    /// For the collector: the buffered answers are roots.
    pub fn visit_answers(&self, mut visit: impl FnMut(&mut Roots)) {
        for entry in self.entries().iter() {
            entry.job.schedule().visit_answers(&mut visit);
        }
    }

    /// For the collector, which gives an object's new address if it has survived.
    pub fn sweep(&self, survivor: impl Fn(Value) -> Option<Value>) {
        self.entries().retain_mut(|entry| {
            let moved = survivor(entry.record);
            match moved {
                Some(moved) => entry.record = moved,
                None => self.note_left(&mut entry.job.schedule()),
            }
            moved.is_some()
        });
    }

    /// For the clock: calls off the jobs whose answers nobody has asked for lately. Gives whether
    /// any helper must be told.
    pub fn review(&self) -> bool {
        let mut must_tell = false;
        for Entry { job, seen, .. } in self.entries().iter_mut() {
            let visits = job.visits.load(Relaxed);
            if visits != seen.0 {
                *seen = (visits, Instant::now());
            } else if visits % 2 == 1 {
                let mut schedule = job.schedule();
                if schedule.helpers > 0 && seen.1.elapsed() > PATIENCE.max(schedule.pace.age() / 4)
                {
                    job.is_called_off.store(true, Relaxed);
                    self.note_left(&mut schedule);
                    must_tell = true;
                }
            }
        }
        must_tell
    }

    pub fn report(&self, statistics: &mut Statistics) {
        let count = |counter: &AtomicU64| counter.load(Relaxed).to_string();
        if self.count.load(Relaxed) > 0 {
            let replaying = self.replay_nanoseconds.load(Relaxed) as f64 / 1e6;
            statistics.others.extend([
                ("searches shared", self.count.load(Relaxed).to_string()),
                ("paths offered", count(&self.segments_offered)),
                ("paths stolen", count(&self.segments_stolen)),
                ("replay time", format!("{replaying:.1} ms")),
            ]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::search::Listing;
    use crate::engine::search::sharing::pace::Pace;

    /// A job that has a helper, and whose leader has gone away.
    fn left_job(jobs: &Jobs) -> Arc<Job> {
        let pace = Pace::new(Duration::ZERO, false);
        let job = Arc::new(Job::new(0, Listing::All, 2, pace));
        jobs.add(Explorer::new(job.clone()), |_| Value::NIL);
        job.schedule().helpers = 1;
        job.note_leader(false);
        job
    }

    fn await_calling_off(jobs: &Jobs) {
        while !jobs.review() {
            std::thread::sleep(PATIENCE / 4);
        }
    }

    #[test]
    fn wasted_help_counts_once_and_needs_no_collection() {
        let jobs = Jobs::default();
        let job = left_job(&jobs);
        await_calling_off(&jobs);
        assert!(job.is_called_off.load(Relaxed));
        assert_eq!(jobs.wariness.load(Relaxed), 1);
        jobs.sweep(|_| None);
        assert_eq!(jobs.wariness.load(Relaxed), 1);
    }

    #[test]
    fn help_that_the_leader_reached_is_not_wasted() {
        let jobs = Jobs::default();
        left_job(&jobs).schedule().pop();
        await_calling_off(&jobs);
        jobs.sweep(|_| None);
        assert_eq!(jobs.wariness.load(Relaxed), 0);
    }
}
