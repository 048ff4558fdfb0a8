//! What the workers on one search share: its segments in order, who has each, and their answers.
//!
//! Nothing collects or raises under these locks, and a schedule is locked before its buffers.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::pace::Pace;
use super::path::Path;
use crate::cluster::message;
use crate::engine::search::Listing;
use crate::engine::{Roots, Value};

/// A helper ends its segment once the answers take this much, so that little is lost with it.
pub const SEGMENT_BYTES: usize = 1 << 20;
/// How much may be buffered, for each worker that can be busy, before no more is begun.
const RUN_AHEAD_BYTES: usize = 8 * SEGMENT_BYTES;
/// What a segment counts as with no answer, which bounds their number.
const EMPTY_SEGMENT_BYTES: usize = 8 << 10;
const MANY_ANSWERS: usize = 1 << 5;

pub struct Job {
    pub number: usize,
    pub listing: Listing,
    /// Counts the leader's coming and going, so it is even while the leader is in the search.
    pub visits: AtomicU64,
    /// The leader has been away for too long, or the search is over.
    pub is_called_off: AtomicBool,
    /// Its predicate, packed for other ranks.
    pub description: OnceLock<Vec<u8>>,
    schedule: Mutex<Schedule>,
}

pub struct Schedule {
    segments: VecDeque<Segment>,
    /// Where the last one ends, if this rank has only part of the tree.
    end: Option<Path>,
    /// Changes when a helper may stand to the right of a segment that follows its previous one.
    pub epoch: u64,
    pub pace: Pace,
    /// How many segments other ranks are waiting for.
    pub demand: usize,
    /// Whether they can be given only the last.
    is_lent: bool,
    /// The search's age at the latest try at a description.
    pub last_described: Duration,
    /// How many helpers there are, and how many of them wait for a segment.
    pub helpers: usize,
    pub waiting: usize,
    /// The leader has not finished the segment that it began in, so no help has been of use.
    pub is_unproven: bool,
    most_bytes: usize,
    leases: u64,
}

struct Segment {
    /// It ends where the next one starts.
    start: Path,
    state: State,
    buffer: Arc<Mutex<Buffer>>,
    /// The span of the work before it, and later of its own too.
    span: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Open,
    /// A helper is replaying the path to its start.
    Sought,
    /// This worker has been in it since then.
    Taken(usize, Instant),
    /// It is left for the leader, usually because a helper could not finish it.
    Refused,
    Done,
}

#[derive(Default)]
struct Buffer {
    /// The number of the one lease that is good.
    lease: u64,
    answers: Roots,
    /// How many of them the leader has read.
    read: usize,
    /// How many answers the segment has had up to the last of them, repeats included.
    found: usize,
    bytes: usize,
    /// The leader wants the rest of the segment for itself.
    is_claimed: bool,
}

/// The right to work on a segment, until the leader takes it away.
#[derive(Clone)]
pub struct Lease {
    number: u64,
    buffer: Arc<Mutex<Buffer>>,
}

pub struct Assignment {
    pub lease: Lease,
    pub start: Path,
    pub end: Option<Path>,
    /// How many of its answers an earlier helper has found.
    pub skipped: usize,
    pub span: Duration,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Job {
    /// A job whose one segment starts at the root. So many workers can be busy with it.
    pub fn new(number: usize, listing: Listing, workers: usize, pace: Pace) -> Job {
        let schedule = Schedule {
            segments: VecDeque::from([Segment::new(Path::default(), Duration::ZERO)]),
            end: None,
            epoch: 0,
            pace,
            demand: 0,
            is_lent: false,
            last_described: Duration::ZERO,
            helpers: 0,
            waiting: 0,
            is_unproven: true,
            most_bytes: workers * RUN_AHEAD_BYTES,
            leases: 0,
        };
        Job {
            number,
            listing,
            visits: AtomicU64::new(0),
            is_called_off: AtomicBool::new(false),
            description: OnceLock::new(),
            schedule: Mutex::new(schedule),
        }
    }

    pub fn schedule(&self) -> MutexGuard<'_, Schedule> {
        lock(&self.schedule)
    }

    /// Only the leader calls this.
    pub fn note_leader(&self, is_present: bool) {
        let visits = self.visits.load(Relaxed);
        self.visits
            .store((visits | 1) + u64::from(is_present), Relaxed);
        if is_present && self.is_called_off.load(Relaxed) {
            self.is_called_off.store(false, Relaxed);
        }
    }
}

impl Segment {
    fn new(start: Path, span: Duration) -> Segment {
        Segment {
            start,
            state: State::Open,
            buffer: Arc::default(),
            span,
        }
    }
}

impl Lease {
    pub fn is_good(&self) -> bool {
        lock(&self.buffer).lease == self.number
    }

    /// Buffers answers, of which the last is the segment's `found`th. Gives the size of all its answers, or `None` if the
    /// lease has been taken away.
    pub fn add(&self, answers: &[Value], found: usize, bytes: usize) -> Option<usize> {
        let mut buffer = lock(&self.buffer);
        (buffer.lease == self.number).then(|| {
            buffer.answers.extend(answers);
            buffer.found = found;
            buffer.bytes += bytes;
            buffer
                .bytes
                .max(SEGMENT_BYTES * usize::from(buffer.is_claimed))
        })
    }
}

impl Schedule {
    /// Where a lease's segment is, whether or not the lease is still good.
    pub fn position(&self, lease: &Lease) -> Option<usize> {
        let mut segments = self.segments.iter();
        segments.position(|segment| Arc::ptr_eq(&segment.buffer, &lease.buffer))
    }

    fn leased(&self, lease: &Lease) -> Option<usize> {
        self.position(lease).filter(|_| lease.is_good())
    }

    /// The open segments that are not too far ahead of the leader, nearest first.
    pub fn offers(&self) -> impl Iterator<Item = usize> {
        let (mut total, mut previous) = (0, 0);
        let within_reach = self.segments.iter().map_while(move |segment| {
            // What follows a full buffer would most likely fill another.
            let is_offered = segment.state == State::Open && previous < SEGMENT_BYTES / 2;
            let is_near = total < self.most_bytes;
            let buffer = lock(&segment.buffer);
            let length = buffer.answers.height();
            previous = buffer.bytes * (length - buffer.read) / length.max(1);
            total += previous + EMPTY_SEGMENT_BYTES;
            is_near.then_some(is_offered)
        });
        (within_reach.enumerate()).filter_map(|(index, is_offered)| is_offered.then_some(index))
    }

    /// Whether what this lease's holder gave away could be within reach.
    pub fn has_room_after(&self, lease: &Lease) -> bool {
        self.leased(lease).is_some_and(|index| {
            let before = self.segments.range(..index);
            let bytes = before.map(|segment| lock(&segment.buffer).bytes + EMPTY_SEGMENT_BYTES);
            bytes.sum::<usize>() + 2 * SEGMENT_BYTES < self.most_bytes
        })
    }

    /// Whether a lease's holder should give some away, when this rank's workers want so many segments.
    pub fn wants_division(&self, lease: &Lease, wanted: usize) -> bool {
        let offers = self.offers().count();
        let is_wanted = match self.is_lent {
            true => {
                offers < wanted
                    || (self.demand > 0
                        && self.position(lease) == self.segments.len().checked_sub(1))
            }
            false => offers < wanted + self.demand,
        };
        is_wanted && self.has_room_after(lease)
    }

    /// How long the helpers have been in the segments that they have now.
    pub fn time_in_hand(&self) -> Duration {
        let now = Instant::now();
        let times = self
            .segments
            .iter()
            .skip(1)
            .map(|segment| match segment.state {
                State::Taken(_, since) => now - since,
                _ => Duration::ZERO,
            });
        times.sum()
    }

    /// Takes a segment, from whoever has it.
    pub fn take(&mut self, index: usize, state: State) -> Assignment {
        self.leases += 1;
        let end = self.segments.get(index + 1).map(|next| next.start.clone());
        let end = end.or_else(|| self.end.clone());
        let segment = &mut self.segments[index];
        segment.state = state;
        let mut buffer = lock(&segment.buffer);
        (buffer.lease, buffer.is_claimed) = (self.leases, false);
        Assignment {
            lease: Lease {
                number: self.leases,
                buffer: segment.buffer.clone(),
            },
            start: segment.start.clone(),
            end,
            skipped: buffer.found,
            span: segment.span,
        }
    }

    /// Changes the state of a lease's segment. Gives what it was, if the lease is good.
    pub fn report(&mut self, lease: &Lease, state: State, span: Duration) -> Option<State> {
        let index = self.leased(lease)?;
        let segment = &mut self.segments[index];
        segment.span = segment.span.max(span);
        Some(std::mem::replace(&mut segment.state, state))
    }

    /// Makes an open segment of what a lease's segment has from this path on, and gives its index.
    pub fn divide(&mut self, lease: &Lease, path: Path, span: Duration) -> Option<usize> {
        let index = self.leased(lease)? + 1;
        let mut rest = Segment::new(path, span);
        if lock(&lease.buffer).is_claimed {
            rest.state = State::Refused;
        }
        self.segments.insert(index, rest);
        Some(index)
    }

    /// The state of the first segment, unless it has answers to read first.
    pub fn front(&self) -> Option<State> {
        let segment = &self.segments[0];
        let buffer = lock(&segment.buffer);
        (buffer.read == buffer.answers.height()).then_some(segment.state)
    }

    /// Moves at most so many of the first segment's answers to these roots. Gives how many it has had.
    pub fn read(&mut self, most: usize, roots: &mut Roots) -> usize {
        let mut buffer = lock(&self.segments[0].buffer);
        let unread = buffer.answers.above(buffer.read);
        let count = unread.len().min(most);
        roots.extend(&unread[..count]);
        buffer.read += count;
        buffer.found
    }

    /// If the first segment has had many answers, its helper ends it at the next, as if it were full.
    /// A leader that waited instead would have the end of its list promoted, and every later cell too.
    pub fn claim_front(&mut self) {
        let mut buffer = lock(&self.segments[0].buffer);
        buffer.is_claimed = buffer.read >= MANY_ANSWERS && self.pace.has_cheap_replays();
    }

    /// Stops the helper of the first segment from adding to it.
    pub fn revoke_front(&mut self) {
        lock(&self.segments[0].buffer).lease = 0;
        self.segments[0].state = State::Refused;
    }

    /// Drops the first segment, which is done. Gives its span, and whether any other is left.
    pub fn pop(&mut self) -> (Duration, bool) {
        let segment = self.segments.pop_front().expect("there is a segment");
        self.is_unproven = false;
        (segment.span, !self.segments.is_empty())
    }

    /// Drops the segments after so many, with their leases and answers. Gives where they started.
    pub fn keep_first(&mut self, count: usize) -> Option<Path> {
        self.end = Some(self.segments.get(count)?.start.clone());
        for segment in self.segments.drain(count..) {
            self.epoch += u64::from(segment.state != State::Open);
            *lock(&segment.buffer) = Buffer::default();
        }
        self.end.clone()
    }

    /// Drops the last segment if it is open and not the only one, and gives where it started.
    pub fn give_up_last(&mut self) -> Option<Path> {
        let last = self
            .segments
            .len()
            .checked_sub(1)
            .filter(|&last| last > 0)?;
        (self.segments[last].state == State::Open).then(|| self.keep_first(last))?
    }

    /// Makes a segment that rank 0 has lent the only one.
    pub fn start_over(&mut self, lent: message::Segment) {
        self.segments.clear();
        self.segments
            .push_back(Segment::new(lent.start, Duration::ZERO));
        lock(&self.segments[0].buffer).found = lent.skipped;
        (self.end, self.is_lent) = (lent.end, true);
        self.epoch += u64::from(!lent.is_onward);
    }

    pub fn first_state(&self) -> State {
        self.segments[0].state
    }

    pub fn first_start(&self) -> &Path {
        &self.segments[0].start
    }

    pub fn visit_answers(&self, visit: &mut dyn FnMut(&mut Roots)) {
        for segment in &self.segments {
            visit(&mut lock(&segment.buffer).answers);
        }
    }
}
