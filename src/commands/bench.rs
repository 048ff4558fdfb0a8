//! `super bench`.

use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::time::{Duration, Instant};

use super_compiler::core::Program;
use super_lang::driver::{Definitions, Engine, Entry, Rejection, Runnable};
use super_machines::interpreter;
use super_runtime::plain::host::{Console, Input, Outcome, Stop, Task, read_buffered};
use super_runtime::process;

use super::run::FileAndArguments;
use super::runner::{RunOptions, Runner};
use super::{Status, print, report};

/// A short program is run again until this much time has passed, and its best time counts.
const LEAST_TIME: Duration = Duration::from_millis(300);
const MOST_RUNS: usize = 5;

/// Time a program on the interpreter, and as native code on one thread and on all
///
/// The program runs several times, with the same standard input. Its output is compared, not shown.
#[derive(clap::Args)]
#[command(
    mut_arg("engine", |engine| engine.hide(true)),
    after_help = "\
Examples:
  super bench queens.super 8
  super bench --threads 4 --timeout 10 queens.super 12"
)]
pub struct Bench {
    #[command(flatten)]
    program: FileAndArguments,
    #[command(flatten)]
    options: RunOptions,
}

struct Timing {
    name: String,
    /// Nothing if the interpreter ran out of time or memory.
    result: Option<(Duration, Behaviour)>,
}

/// What every run must agree on.
#[derive(Clone, Copy, PartialEq)]
struct Behaviour {
    output_hash: u64,
    output_bytes: usize,
    status: u8,
}

impl Bench {
    pub fn run(self) -> Status {
        let mut runner = self.options.runner()?;
        runner.options.arguments = self.program.arguments()?;
        let definitions = Definitions::read(self.program.file())?;
        runner.engine = Engine::Native;
        let prepared = runner.prepare(&definitions, Entry::Main)?;
        let mut session = Session {
            runner,
            input: Recording::default(),
            is_steady: true,
        };
        let program = definitions.lower(Entry::Main)?.program;
        Ok(match session.time_all(&prepared.runnable, program) {
            Ok(timings) => conclude(&timings, session.is_steady),
            Err(outcome) => session.runner.report(&prepared, &outcome),
        })
    }
}

struct Session {
    runner: Runner,
    input: Recording,
    /// Whether the runs of each engine have agreed with each other.
    is_steady: bool,
}

impl Session {
    /// Native code runs first, so that an error in the program is soon reported.
    fn time_all(
        &mut self,
        native: &Runnable,
        program: Program,
    ) -> Result<Vec<Timing>, Box<Outcome>> {
        let mut counts = vec![1, self.runner.options.threads];
        counts.dedup();
        let mut timings = Vec::new();
        for threads in counts {
            self.runner.options.threads = threads;
            let plural = if threads == 1 { "" } else { "s" };
            timings.push(Timing {
                name: format!("native, {threads} thread{plural}"),
                result: Some(self.time(native)?),
            });
        }
        if interpreter::accepts(&program) {
            let result = match self.time(&Runnable::Interpreted(program)) {
                Ok(result) => Some(result),
                Err(outcome) => match outcome.error() {
                    Some(error) => {
                        process::complain(&format!("the interpreter did not finish: {error}\n"));
                        None
                    }
                    None => return Err(outcome),
                },
            };
            let name = "interpreter".into();
            timings.insert(0, Timing { name, result });
        }
        Ok(timings)
    }

    fn time(&mut self, runnable: &Runnable) -> Result<(Duration, Behaviour), Box<Outcome>> {
        let started = Instant::now();
        let (mut best, behaviour) = self.time_once(runnable)?;
        for _ in (1..MOST_RUNS).take_while(|_| started.elapsed() < LEAST_TIME) {
            let (time, again) = self.time_once(runnable)?;
            best = best.min(time);
            self.is_steady &= again == behaviour;
        }
        Ok((best, behaviour))
    }

    fn time_once(&mut self, runnable: &Runnable) -> Result<(Duration, Behaviour), Box<Outcome>> {
        let mut digest = Digest::default();
        let replay = Replay {
            recording: &mut self.input,
            position: 0,
        };
        let mut console = Console::new(replay, &mut digest);
        let (options, started) = (&self.runner.options, Instant::now());
        let run = || runnable.execute(options, Task::Run { limit: None }, &mut console);
        let outcome = self.runner.within_time(run);
        let time = started.elapsed();
        drop(console);
        if let Err(Stop::Error(_) | Stop::Interrupted) = outcome.result {
            return Err(Box::new(outcome));
        }
        let behaviour = Behaviour {
            output_hash: digest.hasher.finish(),
            output_bytes: digest.bytes,
            status: outcome.exit_status(),
        };
        Ok((time, behaviour))
    }
}

/// Prints the table, and gives the exit status.
fn conclude(timings: &[Timing], is_steady: bool) -> u8 {
    let mut table = String::new();
    let mut before: Option<(&str, Duration)> = None;
    for Timing { name, result } in timings {
        let Some((time, _)) = result else {
            _ = writeln!(table, "{name:<20}{:>13}", "unfinished");
            continue;
        };
        _ = write!(table, "{name:<20}{:>10.1} ms", time.as_secs_f64() * 1e3);
        if let Some((other, slower)) = before.replace((name, *time)) {
            let other = other.strip_prefix("native, ").unwrap_or("the interpreter");
            _ = write!(
                table,
                "{:>9.1} times as fast as {other}",
                slower.div_duration_f64(*time)
            );
        }
        table.push('\n');
    }
    let behaviours: Vec<Behaviour> = timings
        .iter()
        .filter_map(|each| Some(each.result?.1))
        .collect();
    let agree = is_steady && behaviours.iter().all(|each| *each == behaviours[0]);
    if agree && behaviours.len() == timings.len() {
        _ = writeln!(
            table,
            "the outputs agree ({} bytes)",
            behaviours[0].output_bytes
        );
        return print(&table);
    }
    print(&table);
    if !agree {
        report(&Rejection::usage("the runs differ in their output or exit status").help(
            "only the order of a `fair` set, or a file that the program changes, should make them differ",
        ));
    }
    1
}

/// Standard input, as far as any run has read it.
#[derive(Default)]
struct Recording {
    bytes: Vec<u8>,
    has_ended: bool,
}

struct Replay<'a> {
    recording: &'a mut Recording,
    position: usize,
}

impl Input for Replay<'_> {
    fn read_some(&mut self, into: &mut Vec<u8>, one_line: bool) -> io::Result<bool> {
        let Recording { bytes, has_ended } = self.recording;
        if self.position == bytes.len() && !*has_ended {
            *has_ended = read_buffered(&mut io::stdin().lock(), bytes, false)?;
        }
        let mut rest = &bytes[self.position..];
        let is_whole = read_buffered(&mut rest, into, one_line)?;
        self.position = bytes.len() - rest.len();
        Ok(is_whole)
    }
}

/// Takes an output of any size in no space.
#[derive(Default)]
struct Digest {
    hasher: DefaultHasher,
    bytes: usize,
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.hasher.write(bytes);
        self.bytes += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
