//! What the leader does between segments: read the helpers' answers, wait, or take over.

use std::time::{Duration, Instant};

use super::explorer::Stop;
use super::schedule::{Job, State};
use crate::cluster;
use crate::engine::{Next, Worker};

/// How many buffered answers become list cells at a time.
const BATCH: usize = 256;
/// Nobody announces an answer, so the leader looks again after a small part of the search's age.
const SHORTEST_NAP: Duration = Duration::from_micros(50);
const LONGEST_NAP: Duration = Duration::from_millis(4);

pub enum Onward {
    Run(Next),
    /// Helpers' answers have been pushed on the roots.
    Answers,
    End,
}

impl Worker {
    /// May collect. The search of the listing at `base` has backtracked into a held choice.
    pub(in crate::engine::search) fn lead_on(&mut self, base: usize) -> Onward {
        let explorer = self.sharing_explorer(base);
        if explorer.lease.is_some() {
            loop {
                match explorer.stop() {
                    Stop::AtStart => {}
                    Stop::AtEnd => break,
                    Stop::Passing => return Onward::Run(self.pass_held_choice(base)),
                }
            }
            self.finish_segment(base);
        }
        // SAFETY: the explorer holds the job until the listing ends, and a wait that is jumped out of
        // must own nothing.
        let job = unsafe { &*std::sync::Arc::as_ptr(&self.sharing_explorer(base).job) };
        loop {
            let mut schedule = job.schedule();
            match schedule.front() {
                None => {
                    schedule.read(BATCH, &mut self.roots);
                    return Onward::Answers;
                }
                Some(State::Done) => {
                    let (span, is_more) = schedule.pop();
                    self.join_span(span);
                    if !is_more {
                        return Onward::End;
                    }
                }
                Some(State::Taken(helper, _)) => {
                    let nap = (schedule.pace.age() / 32).clamp(SHORTEST_NAP, LONGEST_NAP);
                    schedule.claim_front();
                    drop(schedule);
                    self.await_front(base, job, helper, nap);
                }
                // The leader is nearer the start than a helper that is still on its way.
                Some(State::Open | State::Sought | State::Refused) => {
                    let assignment = schedule.take(0, State::Taken(self.index, Instant::now()));
                    drop(schedule);
                    return Onward::Run(self.move_on(base, assignment));
                }
            }
        }
    }

    /// Gives up the explorer's lease on a segment that it has finished, and says how long that took.
    pub(super) fn finish_segment(&mut self, base: usize) -> Option<Duration> {
        let explorer = self.sharing_explorer(base);
        let lease = explorer.lease.take()?;
        let mut schedule = explorer.job.schedule();
        if let Some((time, further)) = explorer.last_split {
            schedule.pace.note_kept(time.elapsed(), further);
        }
        match schedule.report(&lease, State::Done, self.span()) {
            Some(State::Taken(_, since)) => Some(since.elapsed()),
            _ => None,
        }
    }

    fn await_front(&mut self, base: usize, job: &Job, helper: usize, nap: Duration) {
        let has_news = |worker: &mut Worker| {
            let schedule = job.schedule();
            let is_taken = matches!(schedule.front(), Some(State::Taken(..)));
            let is_unattended = schedule.waiting == 0;
            drop(schedule);
            // If another rank has the segment, no beat here will call a helper to the free turn.
            if is_taken && is_unattended && cluster::session().is_some() {
                worker.call_helpers(base);
            }
            !is_taken
        };
        // The helper may need the very answer that is being waited for, or may be this worker.
        if !self.await_worker(helper, nap, has_news) {
            let mut schedule = job.schedule();
            if matches!(schedule.front(), Some(State::Taken(..))) {
                schedule.revoke_front();
            }
        }
    }

    /// The listing at `base` has no more answers.
    #[cold]
    pub(in crate::engine::search) fn close_job(&mut self, base: usize) {
        let job = &self.sharing_explorer(base).job;
        let (number, has_helpers) = (job.number, job.schedule().helpers > 0);
        self.shared.jobs.remove(number);
        if has_helpers {
            self.shared.scheduler.interrupt_others(self.index);
            self.shared.scheduler.rouse_waiters();
        }
    }

    /// Notes whether the answers of the listing at `base` are being asked for.
    #[inline]
    pub(in crate::engine::search) fn note_presence(&mut self, base: usize, is_present: bool) {
        if let Some(explorer) = self.explorer(base) {
            explorer.job.note_leader(is_present);
            self.context.replaying = explorer.replaying();
        }
    }
}
