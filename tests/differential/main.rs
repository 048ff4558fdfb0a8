//! Differential testing: the interpreter, native code without optimisation and native code with
//! it must agree on generated programs. See `docs/testing.md`.

mod generate;
mod tree;
mod worker;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use super_compiler::front::on_big_stack;
use worker::{ENGINES, Run, Setting, Worker};

/// The longest that one failure is shrunk for.
const SHRINKING: Duration = Duration::from_secs(60);

/// With no options: the programs in `found/`, and a few new ones in every setting.
#[derive(Parser)]
struct Arguments {
    /// How many programs must agree
    #[arg(long)]
    programs: Option<u64>,
    /// How long to go on
    #[arg(long)]
    seconds: Option<u64>,
    /// The seed of the first program; each of the others has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// About the most expressions in a program
    #[arg(long, default_value_t = 40)]
    size: usize,
    /// The programs take turns with these numbers of threads
    #[arg(long, value_delimiter = ',', default_value = "1")]
    threads: Vec<usize>,
    /// Collect as often as possible, and check the heap
    #[arg(long)]
    stress_collector: bool,
    /// Steal as often as possible
    #[arg(long)]
    stress_stealing: bool,
    /// Check each of the compiler's forms
    #[arg(long)]
    verify: bool,
    /// Stop after this many failures
    #[arg(long, default_value_t = 1)]
    failures: u64,
    /// Compare the engines on these files instead
    #[arg(long, num_args = 1..)]
    files: Vec<PathBuf>,
    /// Only print the programs
    #[arg(long)]
    print: bool,
    #[arg(long, hide = true)]
    worker: bool,
}

#[derive(Default)]
struct Tally {
    agreed: u64,
    with_answers: u64,
    with_error: u64,
    too_large: u64,
    failures: u64,
}

/// How the engines disagree.
#[derive(Debug, PartialEq)]
enum Fault {
    Rejected,
    Crashed(usize),
    /// This engine differs from the interpreter. With it: whether each of the two met an error.
    Differs(usize, bool, bool),
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().collect();
    let arguments = match Arguments::try_parse_from(&words) {
        Ok(arguments) => arguments,
        Err(error) if words.iter().any(|word| is_own_option(word)) => error.exit(),
        // These are words for other tests, which `cargo test` passes to every one.
        Err(_) => {
            let mut names = words[1..]
                .iter()
                .filter(|word| !word.starts_with('-'))
                .peekable();
            let is_chosen =
                names.peek().is_none() || names.any(|name| "differential".contains(name));
            if !is_chosen || words.iter().any(|word| word == "--list") {
                return ExitCode::SUCCESS;
            }
            Arguments::parse_from(&words[..1])
        }
    };
    let mut tally = Tally::default();
    if arguments.worker {
        on_big_stack(worker::serve);
        return ExitCode::SUCCESS;
    } else if !arguments.files.is_empty() {
        compare_files(&arguments, &arguments.files, &mut tally);
    } else if arguments.programs.or(arguments.seconds).is_some() {
        compare_generated(&arguments, &mut tally);
    } else {
        compare_briefly(arguments, &mut tally);
    }
    println!("{tally}");
    ExitCode::from(u8::from(tally.failures > 0))
}

fn is_own_option(word: &str) -> bool {
    ["--help", "--programs", "--seconds", "--files"]
        .iter()
        .any(|option| word.starts_with(option))
}

fn compare_briefly(mut arguments: Arguments, tally: &mut Tally) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/found");
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let found: Vec<PathBuf> = entries
        .filter(|path| path.extension().unwrap() == "super")
        .collect();
    arguments.verify = true;
    arguments.threads = vec![1, 2, 8];
    let scale = if cfg!(debug_assertions) { 1 } else { 4 };
    for (programs, is_stressed) in [(40 * scale, false), (20 * scale, true)] {
        arguments.programs = Some(tally.agreed + found.len() as u64 + programs);
        (arguments.stress_collector, arguments.stress_stealing) = (is_stressed, is_stressed);
        compare_files(&arguments, &found, tally);
        compare_generated(&arguments, tally);
        arguments.seed += 1_000_000;
    }
    assert!(
        tally.failures > 0 || tally.with_answers * 4 > tally.agreed,
        "{tally}"
    );
}

/// A file's output must also be that in the `.out` file beside it, if there is one.
fn compare_files(arguments: &Arguments, files: &[PathBuf], tally: &mut Tally) {
    let mut worker = Worker::new(arguments.setting(arguments.threads.len() as u64 - 1));
    for file in files {
        let runs = worker.run(&fs::read_to_string(file).unwrap());
        let expected = fs::read_to_string(file.with_extension("out")).ok();
        let is_expected = matches!(&runs[0], Run::Ended { output, .. }
            if expected.as_ref().is_none_or(|expected| expected == output));
        if is_expected && fault_of(&runs).is_none() {
            tally.count(&runs[0]);
        } else {
            tally.failures += 1;
            println!("FAILED {}\n{}", file.display(), describe(&runs));
        }
    }
}

fn compare_generated(arguments: &Arguments, tally: &mut Tally) {
    let (start, mut worker) = (Instant::now(), Worker::new(arguments.setting(0)));
    for seed in arguments.seed.. {
        if arguments
            .programs
            .is_some_and(|count| tally.agreed >= count)
            || arguments
                .seconds
                .is_some_and(|time| start.elapsed().as_secs() >= time)
            || tally.failures >= arguments.failures
        {
            return;
        }
        let program = generate::program(seed, arguments.size);
        if arguments.print {
            println!("-- seed {seed}\n{program}");
            tally.agreed += 1;
            continue;
        }
        worker.setting = arguments.setting(seed);
        let runs = worker.run(&program.to_string());
        let Some(fault) = fault_of(&runs) else {
            tally.count(&runs[0]);
            if seed % 10_000 == 9_999 {
                println!("{tally}");
            }
            continue;
        };
        tally.failures += 1;
        let (mut last, deadline) = (runs, Instant::now() + SHRINKING);
        let small = program.shrink(|source| {
            if fault == Fault::Rejected || Instant::now() > deadline {
                return false;
            }
            let runs = worker.run(source);
            let still_fails =
                fault_of(&runs).as_ref() == Some(&fault) && stop_of(&runs) == stop_of(&last);
            if still_fails {
                last = runs;
            }
            still_fails
        });
        let size = arguments.size;
        println!("FAILED seed {seed}, size {size}, {:?}", worker.setting);
        println!("{small}{}", describe(&last));
    }
}

/// Of several errors any may be met first, so their causes are not compared.
fn fault_of(runs: &[Run]) -> Option<Fault> {
    runs.iter()
        .enumerate()
        .find_map(|(engine, run)| match (&runs[0], run) {
            (_, Run::Rejected(_)) => Some(Fault::Rejected),
            (_, Run::Crashed(_)) => Some(Fault::Crashed(engine)),
            (
                Run::Ended { output, error, .. },
                Run::Ended {
                    output: other_output,
                    error: other_error,
                    ..
                },
            ) => {
                let (failed, other_failed) = (error.is_some(), other_error.is_some());
                let differs = output != other_output || failed != other_failed;
                differs.then_some(Fault::Differs(engine, failed, other_failed))
            }
            _ => None,
        })
}

/// Which runs were stuck. Shrinking must not change that, or it would drop the goal that binds an
/// unknown, and arrive at a program on which the engines may differ.
fn stop_of(runs: &[Run]) -> Vec<bool> {
    let is_stuck =
        |run: &Run| matches!(run, Run::Ended { error: Some(cause), .. } if cause.contains("stuck"));
    runs.iter().map(is_stuck).collect()
}

fn describe(runs: &[Run]) -> String {
    let describe = |(engine, run): (&&str, &Run)| match run {
        Run::Ended { output, error, .. } => {
            let error = error
                .as_ref()
                .map_or(String::new(), |cause| format!(" error: {cause}"));
            format!("-- {engine}: {output:?}{error}\n")
        }
        Run::Rejected(text) | Run::Crashed(text) => {
            format!("-- {engine}: {}\n", text.trim().replace('\n', "\n--   "))
        }
        Run::TooLarge => format!("-- {engine}: too large\n"),
    };
    ENGINES.iter().zip(runs).map(describe).collect()
}

impl Arguments {
    fn setting(&self, seed: u64) -> Setting {
        Setting {
            threads: self.threads[seed as usize % self.threads.len()],
            verify: self.verify,
            stress_collector: self.stress_collector,
            stress_stealing: self.stress_stealing,
        }
    }
}

impl Tally {
    fn count(&mut self, reference: &Run) {
        let Run::Ended { error, answers, .. } = reference else {
            self.too_large += 1;
            return;
        };
        self.agreed += 1;
        self.with_answers += u64::from(*answers > 0);
        self.with_error += u64::from(error.is_some());
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let share = |count: u64| 100 * count / self.agreed.max(1);
        write!(
            formatter,
            "{} programs agree and {} do not; {}% found answers by search and {}% ended in an error; \
            {} more were too large to compare",
            self.agreed,
            self.failures,
            share(self.with_answers),
            share(self.with_error),
            self.too_large,
        )
    }
}
