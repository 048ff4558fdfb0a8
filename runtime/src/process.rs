//! What a run needs of the operating system's process: its standard streams, and Ctrl-C.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::contract::site::SourceMap;
use crate::plain::host::{Console, Input, Interrupt, Options, Outcome};

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();
/// The thread that waits for standard input, or zero.
static READER: AtomicU64 = AtomicU64::new(0);
/// Whether the next Ctrl-C starts the clock that ends the process.
static MUST_END: AtomicBool = AtomicBool::new(false);

/// How long an interrupted run gets to stop by itself and flush its output.
const GRACE: libc::timeval = libc::timeval {
    tv_sec: 0,
    tv_usec: 700_000,
};

/// From now on, Ctrl-C raises the returned flag instead of ending the process.
pub fn catch_interrupts() -> Interrupt {
    MUST_END.store(false, Ordering::SeqCst);
    let interrupt = INTERRUPT.get_or_init(Interrupt::default).clone();
    handle(libc::SIGINT, on_interrupt);
    interrupt
}

/// As [`catch_interrupts`], but the process also ends with status 130 if it does not do so soon by
/// itself: it may be compiling, or waiting for a pipe.
pub fn end_on_interrupt() -> Interrupt {
    let interrupt = catch_interrupts();
    MUST_END.store(true, Ordering::SeqCst);
    interrupt
}

fn handle(signal: libc::c_int, handler: extern "C" fn(libc::c_int)) {
    // SAFETY: a zeroed `sigaction` is valid, and both handlers are async-signal-safe. It has no
    // `SA_RESTART`, so that a waiting read returns.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as usize;
        libc::sigaction(signal, &action, std::ptr::null_mut());
    }
}

extern "C" fn on_grace_over(_: libc::c_int) {
    // SAFETY: `_exit` is async-signal-safe.
    unsafe { libc::_exit(130) };
}

extern "C" fn on_interrupt(signal: libc::c_int) {
    if let Some(interrupt) = INTERRUPT.get() {
        interrupt.raise();
    }
    if MUST_END.swap(false, Ordering::SeqCst) {
        handle(libc::SIGALRM, on_grace_over);
        let once = libc::itimerval {
            it_interval: libc::timeval {
                tv_usec: 0,
                ..GRACE
            },
            it_value: GRACE,
        };
        // SAFETY: this is a bare system call, and `once` outlives it.
        unsafe { libc::setitimer(libc::ITIMER_REAL, &once, std::ptr::null_mut()) };
    }
    let reader = READER.swap(0, Ordering::SeqCst);
    if reader != 0 {
        // SAFETY: `pthread_kill` is async-signal-safe, and the reader is inside `read_some`.
        unsafe { libc::pthread_kill(reader as libc::pthread_t, signal) };
    }
}

/// The process's standard input and output.
pub fn standard_console() -> Console<'static> {
    Console::new(StandardInput, io::stdout()).unbuffered(io::stdout().is_terminal())
}

/// Whether messages on standard error should be coloured.
pub fn errors_have_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|value| value != "dumb")
}

/// Writes a run's error, and its statistics if asked, to standard error. Gives the exit status.
pub fn report(outcome: &Outcome, sources: &SourceMap, options: &Options) -> u8 {
    let mut text = String::new();
    if let Some(error) = outcome.error() {
        text += &error.render(sources, errors_have_colour());
    }
    if options.stats {
        text += &outcome.statistics.to_string();
    }
    if outcome.mid_line
        && !text.is_empty()
        && io::stdout().is_terminal()
        && io::stderr().is_terminal()
    {
        text.insert(0, '\n');
    }
    complain(&text);
    outcome.exit_status()
}

/// Writes to standard error. Unlike `eprint!`, this does not panic when that is closed.
pub fn complain(text: &str) {
    // There is nowhere left to report a failure to report.
    _ = io::stderr().write_all(text.as_bytes());
}

/// The program's arguments as strings. The error is a whole message.
pub fn arguments(words: impl Iterator<Item = OsString>) -> Result<Vec<String>, String> {
    let wrong = |word: OsString| format!("the argument `{}` is not UTF-8", word.display());
    words
        .map(|word| word.into_string().map_err(wrong))
        .collect()
}

struct StandardInput;

impl Input for StandardInput {
    fn read_some(&mut self, into: &mut Vec<u8>, one_line: bool) -> io::Result<bool> {
        // SAFETY: `pthread_self` has no preconditions.
        READER.store(unsafe { libc::pthread_self() } as u64, Ordering::SeqCst);
        let result = crate::plain::host::read_buffered(&mut io::stdin().lock(), into, one_line);
        READER.store(0, Ordering::SeqCst);
        result
    }
}
