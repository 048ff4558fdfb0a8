//! What a run needs of the operating system's process: its standard streams, and Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::contract::site::SourceMap;
use crate::plain::host::{Console, Input, Interrupt, Options, Outcome};

static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();
/// The thread that waits for standard input, or zero.
static READER: AtomicU64 = AtomicU64::new(0);

/// From now on, Ctrl-C raises the returned flag instead of ending the process.
pub fn catch_interrupts() -> Interrupt {
    let interrupt = INTERRUPT.get_or_init(Interrupt::default).clone();
    // SAFETY: a zeroed `sigaction` is valid, and the handler is async-signal-safe. It has no
    // `SA_RESTART`, so that a waiting read returns.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_interrupt as *const () as usize;
        libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
    }
    interrupt
}

extern "C" fn on_interrupt(signal: libc::c_int) {
    if let Some(interrupt) = INTERRUPT.get() {
        interrupt.raise();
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
    // There is nowhere left to report a failure to report.
    _ = io::stderr().write_all(text.as_bytes());
    outcome.exit_status()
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
