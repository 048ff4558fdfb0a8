//! The options of every command that runs a program, and the run itself.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super_compiler::core::Definition;
use super_compiler::front::{self, Compiled};
use super_lang::driver::{Definitions, Engine, Entry, Rejection, Runnable};
use super_runtime::plain::host::{Console, Options, Outcome, Task, parse_size, parse_threads};
use super_runtime::plain::messages;
use super_runtime::{cluster, process};

use super::{Status, report, warn};

/// How long a run that is past its time gets to stop by itself.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Running")]
pub struct RunOptions {
    /// What runs the program
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// How many threads to use [default: the cores this process may use] [env: SUPER_THREADS]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<usize>,
    /// Heap and stacks together, such as 512M [default: 3/4 of memory] [env: SUPER_MAX_MEMORY]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Stop with an error after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Read another file for an `input` declaration [env: SUPER_INPUT_NAME]
    #[arg(long = "input", value_name = "NAME=FILE", value_parser = parse_input)]
    inputs: Vec<(String, PathBuf)>,
    /// Write times, allocation and other figures to standard error [env: SUPER_STATS=1]
    #[arg(long)]
    stats: bool,
}

impl RunOptions {
    /// The command line wins over the environment.
    pub fn runner(self) -> Result<Runner, Rejection> {
        let mut options = Options::from_environment().map_err(Rejection::usage)?;
        options.threads = self.threads.unwrap_or(options.threads);
        options.max_memory = self.max_memory.unwrap_or(options.max_memory);
        options.timeout = self.timeout;
        options.inputs.extend_from_slice(&self.inputs);
        options.stats |= self.stats;
        options.interrupt = process::end_on_interrupt();
        Ok(Runner {
            options,
            engine: self.engine,
            explains: false,
            named_inputs: self.inputs.into_iter().map(|(name, _)| name).collect(),
        })
    }
}

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Running")]
pub struct ClusterOptions {
    /// Share searches between the ranks that `mpirun` or `srun` starts [env: SUPER_MPI=1]
    #[arg(long)]
    mpi: bool,
}

impl ClusterOptions {
    pub fn is_asked_for(self) -> bool {
        self.mpi || cluster::is_asked_for()
    }

    pub fn join(self, runner: &mut Runner) -> Result<(), Rejection> {
        if self.is_asked_for() && runner.engine != Engine::Native {
            let cause = "only the native engine runs on a cluster";
            return Err(Rejection::usage(cause).help("leave out `--engine`"));
        }
        super_network::join_if(self.mpi).map_err(Rejection::usage)?;
        runner.options.timeout.take_if(|_| cluster::is_serving());
        Ok(())
    }
}

pub struct Runner {
    pub options: Options,
    pub engine: Engine,
    /// Whether a query gives the proof of each answer.
    pub explains: bool,
    named_inputs: Vec<String>,
}

pub struct Prepared {
    pub runnable: Runnable,
    /// Those of a query.
    pub unknowns: Vec<String>,
    compile_time: Duration,
}

impl Runner {
    /// Compiles and runs, on the standard streams.
    pub fn run(&self, definitions: &Definitions, entry: Entry<'_>, task: Task<'_>) -> Status {
        Ok(self.run_prepared(&self.prepare(definitions, entry)?, task))
    }

    /// Gives the exit status.
    pub fn run_prepared(&self, prepared: &Prepared, task: Task<'_>) -> u8 {
        let outcome =
            self.within_time(|| self.execute(prepared, task, &mut process::standard_console()));
        self.report(prepared, &outcome)
    }

    /// Compiles, and reports any warnings.
    pub fn prepare(
        &self,
        definitions: &Definitions,
        entry: Entry<'_>,
    ) -> Result<Prepared, Rejection> {
        self.prepare_with(definitions, || definitions.lower(entry))
    }

    /// The same, for a program that `lower` makes of these definitions.
    pub fn prepare_with(
        &self,
        definitions: &Definitions,
        lower: impl FnOnce() -> Result<Compiled, Rejection>,
    ) -> Result<Prepared, Rejection> {
        self.check_engine(definitions)?;
        let started = Instant::now();
        let mut compiled = lower()?;
        warn(&compiled.warnings);
        for name in &self.named_inputs {
            require_input(name, definitions, &compiled)?;
        }
        if self.explains {
            super_compiler::why::explain(&mut compiled.program);
        }
        Ok(self.generate(compiled, started))
    }

    pub fn check_engine(&self, definitions: &Definitions) -> Result<(), Rejection> {
        if definitions.are_clauses() && self.engine != Engine::Native {
            let cause = "Prolog, KL1 and UPLOG files need the native engine";
            return Err(Rejection::usage(cause).help("leave out `--engine`"));
        }
        Ok(())
    }

    pub fn generate(&self, compiled: Compiled, started: Instant) -> Prepared {
        Prepared {
            runnable: Runnable::new(compiled.program, self.engine),
            unknowns: compiled.unknowns,
            compile_time: started.elapsed(),
        }
    }

    pub fn execute(
        &self,
        prepared: &Prepared,
        task: Task<'_>,
        console: &mut Console<'_>,
    ) -> Outcome {
        let started = Instant::now();
        let mut outcome = prepared.runnable.execute(&self.options, task, console);
        outcome.statistics.run_time = started.elapsed();
        outcome.statistics.compile_time = Some(prepared.compile_time);
        outcome
    }

    /// Writes any error and the statistics, and gives the exit status.
    pub fn report(&self, prepared: &Prepared, outcome: &Outcome) -> u8 {
        process::report(outcome, prepared.runnable.source_map(), &self.options)
    }

    /// An engine keeps to `--timeout` itself, except while it waits for a pipe or a terminal.
    /// This ends the process in that case.
    pub fn within_time<T>(&self, work: impl FnOnce() -> T) -> T {
        let Some(timeout) = self.options.timeout else {
            return work();
        };
        let (_running, ended) = mpsc::channel::<()>();
        thread::spawn(move || {
            if ended.recv_timeout(timeout.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
                report(&Rejection::usage(messages::timed_out(timeout).cause));
                std::process::exit(1);
            }
        });
        work()
    }
}

/// A misspelt `--input` would otherwise give answers about the wrong file.
fn require_input(
    name: &str,
    definitions: &Definitions,
    compiled: &Compiled,
) -> Result<(), Rejection> {
    let is_named = |declared: &str| {
        let declared = declared.rsplit('.').next().unwrap_or(declared);
        declared == name || declared.to_uppercase() == name
    };
    let globals = compiled.program.globals.iter();
    let inputs: Vec<_> = globals
        .filter_map(|global| match &global.definition {
            Definition::Input(input) => Some(input.name.as_str()),
            _ => None,
        })
        .collect();
    // Core may leave out an input that this run does not need.
    let in_scope = || definitions.with_sources(front::names_in_scope);
    if inputs.iter().any(|input| is_named(input)) || in_scope().iter().any(|each| is_named(each)) {
        return Ok(());
    }
    let rejection = Rejection::usage(format!(
        "`--input` names `{name}`, but the program has no such input"
    ));
    Err(match inputs.is_empty() {
        true => rejection,
        false => rejection.help(format!("it reads `{}`", inputs.join("`, `"))),
    })
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    /// About thirty years, which any clock can add to the present.
    const LONGEST: f64 = 1e9;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above 0, such as 10 or 0.5")?;
    Ok(Duration::from_secs_f64(seconds.min(LONGEST)))
}

fn parse_input(text: &str) -> Result<(String, PathBuf), &'static str> {
    match text.split_once('=') {
        Some((name, file)) if !name.is_empty() && !file.is_empty() => {
            Ok((name.into(), file.into()))
        }
        _ => Err("expected a name and a file, such as flight=march.csv"),
    }
}
