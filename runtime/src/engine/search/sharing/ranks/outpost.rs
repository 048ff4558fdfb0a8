//! The side of every other rank: running the segment that rank 0 has lent it, and sending the answers.

use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use crate::cluster::message::{Message, Progress, Segment};
use crate::cluster::{Session, Watch};
use crate::engine::search::Listing;
use crate::engine::search::sharing::pace::Pace;
use crate::engine::search::sharing::schedule::{Job, SEGMENT_BYTES, State};
use crate::engine::{Value, Worker};

/// A segment that no helper has taken for this long is refused: the rank must be short of memory.
const NEGLECT: Duration = Duration::from_secs(1);

struct Outpost {
    session: &'static Session,
    watch: Watch<'static>,
    /// The search, and where its listing is on the roots. It has none if its inputs have changed.
    job: Option<(Arc<Job>, usize)>,
    loan: Option<Loan>,
}

struct Loan {
    ticket: u64,
    has_arrived: bool,
    must_divide: bool,
    /// When the first of its segments was last seen in a helper's hands.
    last_attended: Instant,
    sent_bytes: usize,
}

pub fn serve(worker: &mut Worker, session: &'static Session) {
    // Any code may be sent, so every top-level value must stay.
    let program = &worker.shared.program;
    let functions = program.image.functions.iter();
    (program
        .kept_code
        .lock()
        .unwrap_or_else(PoisonError::into_inner))
    .extend(functions.map(|function| program.address(function.start)));
    worker.give_up_turn();
    let outpost = Outpost {
        session,
        watch: Watch::new(session, 0..1),
        job: None,
        loan: None,
    };
    worker.holding(outpost, |worker, outpost| {
        worker.keep_polling(|worker| outpost.step(worker));
    });
}

impl Outpost {
    fn step(&mut self, worker: &mut Worker) -> Option<bool> {
        let mut has_news = false;
        while let Some((_, message)) = self.session.receive() {
            self.watch.hear(0);
            has_news |= !matches!(message, Message::Alive);
            match message {
                // A helper may be in a step that cannot be interrupted, and is not waited for.
                Message::End => std::process::exit(0),
                Message::Search {
                    is_distinct,
                    age,
                    parcel,
                } => {
                    let listing = if is_distinct {
                        Listing::Distinct
                    } else {
                        Listing::All
                    };
                    self.change_search(worker, listing, age, &parcel);
                }
                Message::Segment(segment) => self.begin(segment),
                Message::Divide => self
                    .loan
                    .iter_mut()
                    .for_each(|loan| loan.must_divide = true),
                Message::Cancel => self.end_loan(worker),
                _ => {}
            }
        }
        match self.watch.tick() {
            Ok(false) => {}
            Ok(true) => self.session.show_life(),
            Err(error) => self.session.give_up(error),
        }
        let had_loan = self.loan.is_some();
        if let Some(last) = self.follow(worker) {
            self.tell(last);
            self.end_loan(worker);
        }
        worker.ask_for_segments(self.loan.as_ref().is_some_and(|loan| loan.must_divide));
        Some(has_news || had_loan != self.loan.is_some())
    }

    fn change_search(
        &mut self,
        worker: &mut Worker,
        listing: Listing,
        age: Duration,
        parcel: &[u8],
    ) {
        if let Some((_, base)) = self.job.take() {
            worker.close_job(base);
            worker.roots.truncate(base);
        }
        if self.session.has_same_inputs() {
            let predicate = worker.unpack(parcel)[0];
            let base = worker.push_listing(predicate, listing, Value::count(0));
            let pace = Pace::new(age, worker.shared.scheduler.is_stressed());
            self.job = Some((worker.add_job(base, pace), base));
        }
    }

    fn begin(&mut self, segment: Segment) {
        self.loan = Some(Loan {
            ticket: segment.ticket,
            has_arrived: false,
            must_divide: false,
            last_attended: Instant::now(),
            sent_bytes: 0,
        });
        if let Some((job, _)) = &self.job {
            job.schedule().start_over(segment);
        }
    }

    fn end_loan(&mut self, worker: &Worker) {
        self.loan = None;
        if let Some((job, _)) = &self.job {
            job.schedule().keep_first(0);
            worker.shared.scheduler.interrupt_others(worker.index);
        }
    }

    fn tell(&self, progress: Progress) {
        if let Some(loan) = &self.loan {
            self.session
                .send(0, &Message::Progress(loan.ticket, progress));
        }
    }

    /// Sends what the helpers have done. Gives the last news of the loan, once there is no more.
    fn follow(&mut self, worker: &mut Worker) -> Option<Progress> {
        let loan = self.loan.as_mut()?;
        let Some((job, base)) = &self.job else {
            return Some(Progress::Refused);
        };
        let (session, ticket) = (self.session, loan.ticket);
        let tell = |progress| session.send(0, &Message::Progress(ticket, progress));
        let most_bytes = SEGMENT_BYTES * worker.shared.scheduler.cores();
        loop {
            let mut schedule = job.schedule();
            let height = worker.roots.height();
            // The state is that from before the answers, so a segment that is done has no more.
            let state = schedule.first_state();
            let found = schedule.read(usize::MAX, &mut worker.roots);
            drop(schedule);
            if !matches!(state, State::Open | State::Sought) && !loan.has_arrived {
                loan.has_arrived = true;
                tell(Progress::Arrived);
            }
            if worker.roots.height() > height {
                let parcel = worker.pack(worker.roots.above(height), usize::MAX);
                worker.roots.truncate(height);
                let Some(parcel) = parcel else {
                    return Some(Progress::Refused);
                };
                loan.sent_bytes += parcel.len();
                tell(Progress::Answers(parcel, found));
            }
            let mut schedule = job.schedule();
            match state {
                State::Refused => return Some(Progress::Refused),
                State::Open if loan.last_attended.elapsed() > NEGLECT => {
                    return Some(Progress::Refused);
                }
                State::Open => break,
                State::Sought | State::Taken(..) => {
                    loan.last_attended = Instant::now();
                    break;
                }
                // Rank 0 decides how far to run ahead.
                State::Done if loan.sent_bytes > most_bytes => {
                    if let Some(rest) = schedule.keep_first(1) {
                        tell(Progress::Divided(rest));
                    }
                    schedule.pop();
                    return Some(Progress::Done);
                }
                State::Done if !schedule.pop().1 => return Some(Progress::Done),
                State::Done => tell(Progress::Advanced(schedule.first_start().clone())),
            }
        }
        let mut schedule = job.schedule();
        if loan.must_divide
            && let Some(path) = schedule.give_up_last()
        {
            loan.must_divide = false;
            tell(Progress::Divided(path));
        }
        schedule.demand = loan.must_divide.into();
        drop(schedule);
        worker.call_helpers(*base);
        None
    }
}
