//! Runs programs on every engine, in a child process, so that a crash is a result like any other.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{env, thread};

use serde::{Deserialize, Serialize};
use super_compiler::native;
use super_lang::driver::{Definitions, Entry, Runnable, typed};
use super_runtime::plain::host::{Console, Options, Task};

pub const ENGINES: [&str; 3] = ["interpreter", "unoptimised", "optimised"];

/// A program that takes the interpreter more than these is not compared.
const MOST_CONTRACTIONS: u64 = 1_000_000;
const INTERPRETER_TIME: Duration = Duration::from_millis(500);
const INTERPRETER_MEMORY: usize = 32 << 20;
/// Only a hang takes native code this long.
const PATIENCE: Duration = Duration::from_secs(30);
/// With a collection at every allocation, which eight threads must all meet for, a program that takes
/// 10 ms can take 30 s.
const PATIENCE_UNDER_STRESS: Duration = Duration::from_secs(300);

/// How native code is compiled and run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Setting {
    pub threads: usize,
    pub verify: bool,
    pub stress_collector: bool,
    pub stress_stealing: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Run {
    Ended {
        output: String,
        error: Option<String>,
        /// How many answers its sets and comprehensions found, if the engine counts them.
        answers: u64,
    },
    Rejected(String),
    TooLarge,
    /// A panic, a signal or a hang.
    Crashed(String),
}

pub struct Worker {
    pub setting: Setting,
    process: Option<(Child, Receiver<String>)>,
}

impl Worker {
    pub fn new(setting: Setting) -> Worker {
        Worker {
            setting,
            process: None,
        }
    }

    /// One run for each engine, up to the first that does not end.
    pub fn run(&mut self, source: &str) -> Vec<Run> {
        let setting = self.setting;
        let (child, lines) = self.process.get_or_insert_with(|| start(setting));
        let request = serde_json::to_string(&(source, setting)).unwrap() + "\n";
        // A child that has died is found out by its silence.
        _ = child.stdin.as_mut().unwrap().write_all(request.as_bytes());
        let patience = match setting.stress_collector {
            true => PATIENCE_UNDER_STRESS,
            false => PATIENCE,
        };
        let mut runs = Vec::new();
        while runs.len() < ENGINES.len() && runs.last().is_none_or(has_ended) {
            let Ok(line) = lines.recv_timeout(patience) else {
                runs.push(Run::Crashed(self.stop()));
                break;
            };
            runs.push(serde_json::from_str(&line).unwrap());
        }
        runs
    }

    /// Gives the child's last words.
    fn stop(&mut self) -> String {
        let Some((mut child, _)) = self.process.take() else {
            return String::new();
        };
        _ = child.kill();
        let ended = child.wait_with_output().unwrap();
        format!(
            "{}\n{}",
            ended.status,
            String::from_utf8_lossy(&ended.stderr)
        )
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop();
    }
}

fn has_ended(run: &Run) -> bool {
    matches!(run, Run::Ended { .. })
}

fn start(setting: Setting) -> (Child, Receiver<String>) {
    let mut command = Command::new(env::current_exe().unwrap());
    for (name, is_on) in [
        ("SUPER_GC_STRESS", setting.stress_collector),
        ("SUPER_STEAL_STRESS", setting.stress_stealing),
    ] {
        match is_on {
            true => command.env(name, "1"),
            false => command.env_remove(name),
        };
    }
    command.arg("--worker").stdin(Stdio::piped());
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    let (send, lines) = mpsc::channel();
    thread::spawn(move || {
        output
            .lines()
            .map_while(Result::ok)
            .try_for_each(|line| send.send(line))
    });
    (child, lines)
}

/// The child's side.
pub fn serve() {
    let defaults = Options::default();
    for line in io::stdin().lines().map_while(Result::ok) {
        let (source, setting): (String, Setting) = serde_json::from_str(&line).unwrap();
        let definitions = Definitions {
            texts: vec![typed("program", &source)],
            ..Definitions::default()
        };
        let program = match definitions.lower(Entry::Main) {
            Ok(compiled) => compiled.program,
            Err(rejection) => {
                reply(&Run::Rejected(rejection.render(false)));
                continue;
            }
        };
        let limited = Options {
            timeout: Some(INTERPRETER_TIME),
            max_memory: INTERPRETER_MEMORY,
            ..defaults.clone()
        };
        let expected = execute(&Runnable::Interpreted(program.clone()), &limited);
        reply(&expected);
        if !has_ended(&expected) {
            continue;
        }
        let options = Options {
            threads: setting.threads,
            max_memory: 1 << 30,
            ..defaults.clone()
        };
        for optimise in [false, true] {
            let compiling = native::Options {
                optimise,
                verify: setting.verify,
                threads: 1,
            };
            let image = native::compile(program.clone(), &compiling);
            reply(&execute(&Runnable::Native(image), &options));
        }
    }
}

fn execute(runnable: &Runnable, options: &Options) -> Run {
    let mut output = Vec::new();
    let mut console = Console::new(io::empty(), &mut output);
    let outcome = runnable.execute(options, Task::Run { limit: None }, &mut console);
    drop(console);
    let figure = |name: &str| {
        let figures = outcome.statistics.others.iter();
        let mut named = figures.filter(|(other, _)| *other == name);
        named
            .find_map(|(_, figure)| figure.parse().ok())
            .unwrap_or(0)
    };
    let error = outcome.error().map(|error| error.cause.clone());
    let met_limit = |cause: &String| cause.contains("out of memory") || cause.contains("timeout");
    if matches!(runnable, Runnable::Interpreted(_))
        && (error.as_ref().is_some_and(met_limit) || figure("contractions") > MOST_CONTRACTIONS)
    {
        return Run::TooLarge;
    }
    Run::Ended {
        output: String::from_utf8_lossy(&output).into(),
        error,
        answers: figure("answers"),
    }
}

fn reply(run: &Run) {
    println!("{}", serde_json::to_string(run).unwrap());
}
