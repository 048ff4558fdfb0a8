//! This process as one rank of a job: joining, talking and leaving. `docs/cluster.md` is the manual.
//!
//! Only rank 0 runs `main`. The others have the same image, and serve the segments of searches that
//! rank 0 sends them; `engine::search::sharing::ranks` has both sides of that.

mod greeting;
pub(crate) mod message;

use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use self::greeting::FileState;
use self::message::Message;
use crate::plain::host::{Options, RunError, Statistics, describe_size};
use crate::process;

const DEFAULT_PATIENCE: u32 = 60;
const NAP: Duration = Duration::from_micros(500);

static SESSION: OnceLock<Session> = OnceLock::new();

/// Messages between two ranks arrive in order. Dropping it leaves the job, as every rank must.
pub trait Network: Send {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    /// Does not wait.
    fn send(&mut self, rank: usize, bytes: Vec<u8>);
    fn is_sending(&mut self) -> bool;
    /// Does not wait. Gives the sender too.
    fn receive(&mut self) -> Option<(usize, Vec<u8>)>;
    /// Ends every rank with a failing status.
    fn abort(&mut self) -> !;
}

pub(crate) struct Session {
    pub rank: usize,
    pub ranks: usize,
    /// After how many seconds a silent rank is taken for dead.
    patience: u32,
    network: Mutex<Option<Box<dyn Network>>>,
    /// Standard error, which the other ranks keep from the compiler's messages.
    errors: Option<OwnedFd>,
    inputs: OnceLock<Vec<FileState>>,
    /// Rank 0 has sent `End`, or this rank has had it.
    is_over: AtomicBool,
    has_lost_a_rank: AtomicBool,
    messages: AtomicU64,
    bytes: AtomicU64,
}

/// Whether `SUPER_MPI` is set.
pub fn is_asked_for() -> bool {
    env::var("SUPER_MPI").is_ok_and(|value| !matches!(&*value, "" | "0" | "false" | "no" | "off"))
}

/// Makes this process a rank until it exits. It may then run one program, on the native engine. On
/// any rank but 0, that run never returns. The error is a whole message.
pub fn join(network: Box<dyn Network>) -> Result<(), String> {
    let patience = match env::var("SUPER_MPI_PATIENCE") {
        Ok(text) => (text.parse().ok().filter(|&seconds| seconds > 0)).ok_or_else(|| {
            format!("SUPER_MPI_PATIENCE is `{text}`: expected a whole number of seconds above 0")
        })?,
        Err(_) => DEFAULT_PATIENCE,
    };
    let (rank, ranks) = (network.rank(), network.ranks());
    let errors = (rank > 0).then(silence).transpose();
    let errors = errors.map_err(|error| format!("cannot join the job: {error}"))?;
    SESSION.get_or_init(|| Session {
        rank,
        ranks,
        patience,
        network: Mutex::new(Some(network)),
        errors,
        inputs: OnceLock::new(),
        is_over: AtomicBool::new(false),
        has_lost_a_rank: AtomicBool::new(false),
        messages: AtomicU64::new(0),
        bytes: AtomicU64::new(0),
    });
    // SAFETY: both handlers may run at any time; the second makes only async-signal-safe calls.
    unsafe {
        libc::atexit(leave);
        if rank == 0 {
            libc::signal(libc::SIGTERM, on_termination as *const () as usize);
        }
    }
    Ok(())
}

/// The job that this process is in, unless it is alone.
pub(crate) fn session() -> Option<&'static Session> {
    SESSION.get().filter(|session| session.ranks > 1)
}

/// Only rank 0 warns about inputs.
pub(crate) fn options_for_rank(options: &Options) -> Options {
    Options {
        progress: options.progress && !is_serving(),
        ..options.clone()
    }
}

/// Whether this is a rank that only serves rank 0.
pub fn is_serving() -> bool {
    session().is_some_and(|session| session.rank > 0)
}

/// Sends standard output and error nowhere, and gives what the second was.
fn silence() -> io::Result<OwnedFd> {
    let errors = io::stderr().as_fd().try_clone_to_owned()?;
    let nowhere = File::create("/dev/null")?;
    redirect(libc::STDOUT_FILENO, &nowhere);
    redirect(libc::STDERR_FILENO, &nowhere);
    Ok(errors)
}

fn redirect(stream: libc::c_int, target: &impl AsRawFd) {
    // SAFETY: both descriptors are open, and the stream stays so.
    unsafe { libc::dup2(target.as_raw_fd(), stream) };
}

/// A launcher that loses a rank ends the others in this way.
extern "C" fn on_termination(signal: libc::c_int) {
    let text = "error: the job was ended before the program was, so any output is incomplete\n";
    // SAFETY: both calls are async-signal-safe.
    unsafe {
        libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len());
        libc::_exit(128 + signal);
    }
}

/// However the process exits, the ranks part in step, so that the status of the job is rank 0's.
extern "C" fn leave() {
    let Some(session) = SESSION.get() else { return };
    let parted = !session.has_lost_a_rank.load(Relaxed) && session.part().map_err(report).is_ok();
    let lock = session.network.lock();
    let network = lock.unwrap_or_else(PoisonError::into_inner).take();
    match network {
        Some(mut network) if !parted => network.abort(),
        network => drop(network),
    }
    if session.rank > 0 {
        // SAFETY: this only ends the process, which has written nothing.
        unsafe { libc::_exit(0) };
    }
}

fn report(error: RunError) {
    process::complain(&error.render(&Default::default(), process::errors_have_colour()));
}

impl Session {
    fn with_network<T>(&self, work: impl FnOnce(&mut dyn Network) -> T) -> Option<T> {
        let mut network = self.network.lock().unwrap_or_else(PoisonError::into_inner);
        Some(work(network.as_deref_mut()?))
    }

    fn count(&self, bytes: &[u8]) {
        self.messages.fetch_add(1, Relaxed);
        self.bytes.fetch_add(bytes.len() as u64, Relaxed);
    }

    pub fn send(&self, rank: usize, message: &Message) {
        let bytes = postcard::to_stdvec(message).expect("every message can be written");
        self.count(&bytes);
        self.with_network(|network| network.send(rank, bytes));
    }

    pub fn receive(&self) -> Option<(usize, Message)> {
        let (rank, bytes) = self.with_network(|network| network.receive())??;
        self.count(&bytes);
        // Only another version of SUPER could have written it, and that is a rank not to use.
        let message = postcard::from_bytes(&bytes).unwrap_or(Message::Gone);
        if matches!(message, Message::End) {
            self.is_over.store(true, Relaxed);
        }
        Some((rank, message))
    }

    /// Tells the ranks that watch this one that it is alive.
    pub fn show_life(&self) {
        let watchers = if self.rank == 0 { 1..self.ranks } else { 0..1 };
        watchers.for_each(|rank| self.send(rank, &Message::Alive));
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }

    /// Rank 0 tells the others that the program has ended.
    fn dismiss(&self) {
        if !self.is_over.swap(true, Relaxed) {
            (1..self.ranks).for_each(|rank| self.send(rank, &Message::End));
        }
    }

    /// Ends the job from a rank that has lost rank 0.
    pub fn give_up(&self, error: RunError) -> ! {
        report(error);
        std::process::exit(1)
    }

    fn part(&self) -> Result<(), RunError> {
        if self.rank == 0 {
            self.dismiss();
            self.hear_from_all(|_, message| Ok(matches!(message, Message::Bye)))?;
        } else {
            self.send(0, &Message::Gone);
            while !self.is_over() {
                if self.receive().is_none() {
                    thread::sleep(4 * NAP);
                }
            }
            self.send(0, &Message::Bye);
        }
        while self.with_network(|network| network.is_sending()) == Some(true) {
            thread::sleep(NAP);
        }
        Ok(())
    }

    /// Waits until each other rank has sent a message that `accept` takes.
    fn hear_from_all(
        &self,
        mut accept: impl FnMut(usize, Message) -> Result<bool, RunError>,
    ) -> Result<(), RunError> {
        let mut watch = Watch::new(self, 1..self.ranks);
        while watch.is_watching() {
            match self.receive() {
                Some((rank, message)) => {
                    watch.hear(rank);
                    if accept(rank, message)? {
                        watch.forget(rank);
                    }
                }
                None => thread::sleep(NAP),
            }
            if watch.tick()? && !self.is_over() {
                self.show_life();
            }
        }
        Ok(())
    }

    /// Any rank but 0 gets here only if it has run out of memory, and leaves the work to the others.
    pub fn end_run(&self, statistics: &mut Statistics) {
        if self.rank > 0 {
            std::process::exit(0);
        }
        self.dismiss();
        statistics.others.extend([
            ("ranks", self.ranks.to_string()),
            ("messages", self.messages.load(Relaxed).to_string()),
            (
                "message bytes",
                describe_size(self.bytes.load(Relaxed) as usize),
            ),
        ]);
    }
}

/// Notices a rank that has died, for the launchers that do not. It counts its own ticks, so a job
/// that is suspended as a whole is not taken for dead.
pub(crate) struct Watch<'a> {
    session: &'a Session,
    /// For each watched rank, the ticks since its last message.
    silences: Vec<Option<u32>>,
    last_tick: Instant,
}

impl<'a> Watch<'a> {
    const TICKS_EACH_SECOND: u32 = 2;

    pub fn new(session: &'a Session, ranks: std::ops::Range<usize>) -> Watch<'a> {
        let silences = (0..ranks.end).map(|rank| ranks.contains(&rank).then_some(0));
        Watch {
            session,
            silences: silences.collect(),
            last_tick: Instant::now(),
        }
    }

    fn is_watching(&self) -> bool {
        self.silences.iter().any(Option::is_some)
    }

    pub fn hear(&mut self, rank: usize) {
        self.silences[rank] = self.silences[rank].and(Some(0));
    }

    pub fn forget(&mut self, rank: usize) {
        self.silences[rank] = None;
    }

    /// Gives whether it is time to tell the watched ranks that this one is alive.
    pub fn tick(&mut self) -> Result<bool, RunError> {
        if self.last_tick.elapsed() < Duration::from_secs(1) / Watch::TICKS_EACH_SECOND {
            return Ok(false);
        }
        self.last_tick = Instant::now();
        let patience = self.session.patience;
        for (rank, silence) in self.silences.iter_mut().enumerate() {
            *silence = silence.map(|ticks| ticks + 1);
            if *silence > Some(patience.saturating_mul(Watch::TICKS_EACH_SECOND)) {
                self.session.has_lost_a_rank.store(true, Relaxed);
                let cause =
                    format!("rank {rank} has been silent for {patience} s, and is taken for dead");
                let error = RunError::new(cause).note("any output is incomplete");
                return Err(error.help("SUPER_MPI_PATIENCE sets how many seconds to wait"));
            }
        }
        Ok(true)
    }
}
