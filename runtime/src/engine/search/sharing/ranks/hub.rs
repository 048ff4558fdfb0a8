//! Rank 0's side: handing segments to the other ranks, and taking in their answers.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::cluster::message::{Message, Progress, Segment};
use crate::cluster::{self, Session, Watch};
use crate::engine::Worker;
use crate::engine::search::Listing;
use crate::engine::search::sharing::schedule::{Job, Lease, State};

/// A rank that has been asked to divide its segment is counted on for this long.
const PROMISE: Duration = Duration::from_millis(10);
/// An answer takes about this many times as much in the heap as in a parcel.
const SWELLING: usize = 4;

struct Hub {
    session: &'static Session,
    watch: Watch<'static>,
    /// The one search that the ranks are helping with.
    job: Option<Arc<Job>>,
    /// Rank 0's own place is as that of a rank that is gone.
    ranks: Vec<Rank>,
    tickets: u64,
}

#[derive(Default)]
struct Rank {
    is_gone: bool,
    /// The number of the latest job that it has been told of.
    knows: Option<usize>,
    loan: Option<Loan>,
    /// Its latest segment, if it finished that.
    previous: Option<Lease>,
}

struct Loan {
    ticket: u64,
    lease: Lease,
    /// When it was made, and later when the rank got to the start.
    since: Instant,
    has_arrived: bool,
    has_divided: bool,
    asked: Option<Instant>,
}

pub fn serve(worker: &mut Worker) {
    let session = cluster::session().expect("a hub has other ranks");
    let ranks = (0..session.ranks).map(|rank| Rank {
        is_gone: rank == 0,
        ..Rank::default()
    });
    let hub = Hub {
        session,
        watch: Watch::new(session, 1..session.ranks),
        job: None,
        ranks: ranks.collect(),
        tickets: 0,
    };
    worker.holding(hub, |worker, hub| {
        worker.keep_polling(|worker| hub.step(worker))
    });
}

impl Hub {
    fn step(&mut self, worker: &mut Worker) -> Option<bool> {
        if self.session.is_over() {
            return None;
        }
        let mut has_news = false;
        // A flood of answers must not keep the collector waiting.
        for _ in 0..self.ranks.len() * 4 {
            let Some((rank, message)) = self.session.receive() else {
                break;
            };
            self.watch.hear(rank);
            has_news |= !matches!(message, Message::Alive);
            self.take_in(worker, rank, message);
        }
        match self.watch.tick() {
            Ok(false) => {}
            Ok(true) => self.session.show_life(),
            Err(error) => {
                worker.shared.halt(error.into());
                return None;
            }
        }
        self.choose_job(worker);
        let hunger = self.lend(worker);
        worker.ask_for_segments(hunger > 0);
        Some(has_news)
    }

    fn take_in(&mut self, worker: &mut Worker, rank: usize, message: Message) {
        match message {
            Message::Gone => {
                self.call_in(rank, State::Open);
                self.watch.forget(rank);
                self.ranks[rank].is_gone = true;
            }
            Message::Progress(ticket, progress)
                if (self.ranks[rank].loan.as_ref()).is_some_and(|loan| loan.ticket == ticket) =>
            {
                self.note(worker, rank, progress);
            }
            _ => {}
        }
    }

    fn note(&mut self, worker: &mut Worker, rank: usize, progress: Progress) {
        let (Some(job), Some(loan)) = (&self.job, &mut self.ranks[rank].loan) else {
            return;
        };
        let (taken, no_span) = (State::Taken(worker.index, Instant::now()), Duration::ZERO);
        match progress {
            Progress::Arrived => {
                let mut schedule = job.schedule();
                schedule.pace.note_replay(loan.since.elapsed());
                let is_good = schedule.report(&loan.lease, taken, no_span).is_some();
                worker
                    .shared
                    .jobs
                    .note_arrival(loan.since.elapsed(), is_good);
                (loan.since, loan.has_arrived) = (Instant::now(), true);
                return;
            }
            Progress::Answers(parcel, found) => {
                let answers = worker.unpack(&parcel);
                let bytes = SWELLING * parcel.len();
                worker.holding(answers, |_, answers| loan.lease.add(answers, found, bytes));
                return;
            }
            Progress::Advanced(path) => {
                let mut schedule = job.schedule();
                if let Some(index) = schedule.divide(&loan.lease, path, no_span) {
                    schedule.report(&loan.lease, State::Done, no_span);
                    loan.lease = schedule.take(index, taken).lease;
                }
            }
            Progress::Divided(path) => {
                job.schedule().divide(&loan.lease, path, no_span);
                (loan.asked, loan.has_divided) = (None, true);
                worker.shared.jobs.segments_offered.fetch_add(1, Relaxed);
            }
            Progress::Done => {
                let mut schedule = job.schedule();
                schedule.pace.note_gain(loan.since.elapsed());
                if !loan.has_divided {
                    schedule.pace.note_whole(loan.since.elapsed());
                }
                let is_good = schedule.report(&loan.lease, State::Done, no_span).is_some();
                let rank = &mut self.ranks[rank];
                rank.previous = rank.loan.take().filter(|_| is_good).map(|loan| loan.lease);
            }
            Progress::Refused => self.call_in(rank, State::Refused),
        }
        worker.shared.scheduler.rouse_waiters();
    }

    /// Ends a rank's loan before it is done, and leaves the segment in this state.
    fn call_in(&mut self, rank: usize, state: State) {
        self.ranks[rank].previous = None;
        if let (Some(job), Some(loan)) = (&self.job, self.ranks[rank].loan.take()) {
            let mut schedule = job.schedule();
            schedule.report(&loan.lease, state, Duration::ZERO);
            if !loan.has_arrived {
                schedule.pace.note_replay(loan.since.elapsed());
            }
            self.session.send(rank, &Message::Cancel);
        }
    }

    /// Keeps to one job for as long as its answers are wanted.
    fn choose_job(&mut self, worker: &Worker) {
        let is_unwanted = (self.job.as_ref()).is_some_and(|job| job.is_called_off.load(Relaxed));
        for rank in 0..self.ranks.len() {
            let loan = self.ranks[rank].loan.as_ref();
            if is_unwanted || loan.is_some_and(|loan| !loan.lease.is_good()) {
                self.call_in(rank, State::Open);
            }
        }
        if let Some(job) = self.job.take_if(|_| is_unwanted) {
            let mut schedule = job.schedule();
            (schedule.helpers, schedule.demand) = (schedule.helpers - 1, 0);
        }
        if self.job.is_none() {
            self.job = worker.shared.jobs.described();
            self.job.iter().for_each(|job| job.schedule().helpers += 1);
        }
    }

    /// Gives segments to the idle ranks, and asks for more. Gives how many ranks are left idle.
    fn lend(&mut self, worker: &Worker) -> usize {
        let is_idle = |rank: &Rank| !rank.is_gone && rank.loan.is_none();
        let Some(job) = self.job.clone() else {
            return self.ranks.iter().filter(|rank| is_idle(rank)).count();
        };
        // Rank 0's own helpers come first, since their answers need not travel.
        let reserved = usize::from(worker.shared.scheduler.has_free_turn());
        let reserved = reserved * usize::from(!worker.shared.scheduler.is_stressed());
        let mut hunger = 0;
        for rank in 0..self.ranks.len() {
            if is_idle(&self.ranks[rank]) && (hunger > 0 || !self.lend_to(rank, &job, reserved)) {
                hunger += 1;
            }
        }
        let mut schedule = job.schedule();
        schedule.demand = hunger;
        if schedule.pace.allows_division(|| schedule.time_in_hand()) {
            let wanted = (hunger + reserved).saturating_sub(schedule.offers().count());
            self.ask_to_divide(wanted, |lease| schedule.has_room_after(lease));
        }
        hunger
    }

    fn lend_to(&mut self, index: usize, job: &Job, reserved: usize) -> bool {
        let (rank, mut schedule) = (&mut self.ranks[index], job.schedule());
        let Some(offer) = schedule.offers().nth(reserved) else {
            return false;
        };
        let previous = rank.previous.take();
        let is_onward = previous.is_some_and(|lease| schedule.position(&lease) < Some(offer));
        let (assignment, age) = (schedule.take(offer, State::Sought), schedule.pace.age());
        drop(schedule);
        if rank.knows.replace(job.number) != Some(job.number) {
            let search = Message::Search {
                is_distinct: job.listing == Listing::Distinct,
                age,
                parcel: job.description.get().cloned().unwrap_or_default(),
            };
            self.session.send(index, &search);
        }
        self.tickets += 1;
        let segment = Segment {
            ticket: self.tickets,
            start: assignment.start,
            end: assignment.end,
            skipped: assignment.skipped,
            is_onward,
        };
        self.session.send(index, &Message::Segment(segment));
        rank.loan = Some(Loan {
            ticket: self.tickets,
            lease: assignment.lease,
            since: Instant::now(),
            has_arrived: false,
            has_divided: false,
            asked: None,
        });
        true
    }

    /// The ranks that have been in their segments the longest are likely to have the largest.
    fn ask_to_divide(&mut self, wanted: usize, has_room: impl Fn(&Lease) -> bool) {
        if wanted == 0 {
            return;
        }
        let ranks = self.ranks.iter_mut().enumerate();
        let mut loans: Vec<_> = ranks
            .filter_map(|(index, rank)| Some((index, rank.loan.as_mut()?)))
            .collect();
        let is_promised = |loan: &Loan| loan.asked.is_some_and(|asked| asked.elapsed() < PROMISE);
        let promised = loans.iter().filter(|(_, loan)| is_promised(loan)).count();
        loans.sort_by_key(|(_, loan)| loan.since);
        let unasked = (loans.into_iter())
            .filter(|(_, loan)| loan.has_arrived && loan.asked.is_none() && has_room(&loan.lease));
        for (rank, loan) in unasked.take(wanted.saturating_sub(promised)) {
            loan.asked = Some(Instant::now());
            self.session.send(rank, &Message::Divide);
        }
    }
}
