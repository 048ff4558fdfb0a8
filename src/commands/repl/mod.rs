//! `super repl`: the loop, and what each kind of entry does.

mod input;
mod session;
mod window;
mod words;

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use input::{Input, Read};
use session::Session;
use super_compiler::front::{self, Fragment};
use super_lang::driver::{Entry, Rejection, typed};
use super_runtime::plain::host::{Console, Finished, Outcome, Stop, Task};
use super_runtime::process;
use window::Window;

use super::answers::Format;
use super::query::Page;
use super::runner::{Prepared, RunOptions, Runner};
use super::{Status, print, report};

/// How much of a result is shown before `:more`.
const FIRST_MEMBERS: usize = 100;
const FIRST_ANSWERS: usize = 20;
const FIRST_LINES: usize = 100;

/// In order of preference, since any beginning of a command stands for it.
const COMMANDS: [&str; 7] = [
    ":doc", ":help", ":load", ":more", ":quit", ":reload", ":time",
];

const HELP: &str = "\
EXPR             show a value, or perform an action      take 5 [1 ..]
DEFINITION       define a name, or define it again       square n = n * n
?- GOALS         show the answers of a query             ?- append xs ys [1, 2]
:more            show more of a result that ended in …
:load FILE       use the definitions in a file
:reload          read that file again
:doc NAME        show the comment above a definition
:time [ENTRY]    time one entry, or turn timing on or off
:{ … :}          take the lines between as one entry
:help, :quit     this text; leave (or press Ctrl-D)

Equations or clauses typed one after another make one definition. An unfinished line goes on
until an empty one. Tab completes names, and Ctrl-C stops an evaluation.
";

/// Open the interactive prompt
///
/// It also reads a pipe, carries on after an error, and exits with 0 at the end of its input.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super repl family.super
  echo '?- ancestor x Ann' | super repl family.super")]
pub struct Repl {
    /// A file to load first
    file: Option<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

impl Repl {
    pub fn run(self) -> Status {
        let runner = self.options.runner()?;
        let input = Input::open();
        let mut prompt = Prompt {
            session: Session::new(input.is_terminal())?,
            input,
            runner,
            unfinished: None,
            timing: false,
        };
        if prompt.input.is_terminal() {
            prompt.runner.options.interrupt = process::catch_interrupts();
            let version = env!("CARGO_PKG_VERSION");
            print(&format!(
                "SUPER {version}. Type :help for help, and :quit to leave.\n"
            ));
        }
        if let Some(file) = &self.file {
            match prompt.session.load(file) {
                Err(unreadable @ Rejection::Usage { .. }) => return Err(unreadable),
                loaded => loaded.unwrap_or_else(|errors| report(&errors)),
            }
        }
        Ok(prompt.converse())
    }
}

struct Prompt {
    input: Input,
    session: Session,
    runner: Runner,
    /// The last result, if `:more` has more of it to show.
    unfinished: Option<(Prepared, Extent)>,
    timing: bool,
}

/// How much of a result to show.
#[derive(Clone, Copy)]
enum Extent {
    Members(usize),
    Answers(Page),
    /// Of what a query on a clause file prints.
    Lines {
        start: usize,
        end: usize,
    },
}

/// To go on, or to end with an exit status.
type Next = Result<ControlFlow<u8>, Rejection>;
const GO_ON: Next = Ok(ControlFlow::Continue(()));

impl Prompt {
    fn converse(&mut self) -> u8 {
        loop {
            let entry = match self.input.read(self.session.definitions()) {
                Read::Entry(entry) => entry,
                Read::Definitions(texts) => {
                    self.session.define_all(&texts);
                    continue;
                }
                Read::End(status) => return status,
            };
            self.runner.options.interrupt.clear();
            match self.obey(&entry, self.timing) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(status)) => return status,
                Err(rejection) => report(&rejection),
            }
        }
    }

    fn obey(&mut self, entry: &str, timed: bool) -> Next {
        let trimmed = entry.trim();
        if trimmed.starts_with(':') {
            let (word, rest) = trimmed
                .split_once(char::is_whitespace)
                .unwrap_or((trimmed, ""));
            return self.command(word, rest.trim());
        }
        if let Some(goals) = trimmed.strip_prefix("?-") {
            return self.query(goals.trim_start(), timed);
        }
        if self.session.definitions().are_clauses() && !trimmed.is_empty() {
            return self.query(trimmed, timed);
        }
        if self.session.continues_definition(entry) {
            return self.session.define(entry).and(GO_ON);
        }
        match front::classify(entry) {
            Fragment::Empty => GO_ON,
            Fragment::Declarations(_) => self.session.define(entry).and(GO_ON),
            Fragment::Expression | Fragment::Incomplete => {
                let expression = typed("prompt", entry);
                let extent = Extent::Members(FIRST_MEMBERS);
                let next = self.start(Entry::Expression(&expression), extent, timed);
                self.session.keep_as_left_side(entry);
                match (next, trimmed) {
                    (Err(_), "help" | "quit" | "exit") => {
                        Err(Rejection::usage("commands start with a colon")
                            .help("type `:help` for help, and `:quit` to leave"))
                    }
                    (next, _) => next,
                }
            }
        }
    }

    fn command(&mut self, word: &str, argument: &str) -> Next {
        // As GHCi has them. With no types to show, the comment is the nearest thing.
        let word = match word {
            ":?" => ":help",
            ":t" | ":type" | ":i" | ":info" => ":doc",
            _ => word,
        };
        let known = COMMANDS
            .iter()
            .find(|name| word.len() > 1 && name.starts_with(word));
        match (known.copied(), argument) {
            (Some(":help"), _) => _ = print(HELP),
            (Some(":quit"), _) => return Ok(ControlFlow::Break(0)),
            (Some(":more"), _) => {
                let unfinished = self.unfinished.take();
                let (prepared, extent) =
                    unfinished.ok_or_else(|| Rejection::usage("there is no more to show"))?;
                return self.show(prepared, extent, self.timing);
            }
            (Some(":time"), "") => {
                self.timing = !self.timing;
                print(if self.timing {
                    "Timing is on.\n"
                } else {
                    "Timing is off.\n"
                });
            }
            (Some(":time"), entry) if !entry.starts_with(':') => return self.obey(entry, true),
            (Some(":time"), _) => {
                return Err(Rejection::usage("`:time` takes an expression or a query"));
            }
            (Some(":reload"), _) => self.session.reload()?,
            (Some(":load"), "") => {
                return Err(Rejection::usage("`:load` needs the name of a file"));
            }
            (Some(":load"), file) => self.session.load(&path_of(file))?,
            (Some(":doc"), "") => {
                return Err(Rejection::usage("`:doc` needs a name, as in `:doc map`"));
            }
            (Some(":doc"), name) => _ = print(&self.session.describe(name)?),
            _ => {
                let unknown = Rejection::usage(format!("there is no command `{word}`"));
                return Err(unknown.help(format!("the commands are {}", COMMANDS.join(" "))));
            }
        }
        GO_ON
    }

    fn query(&mut self, goals: &str, timed: bool) -> Next {
        self.session.remark_on_values(goals);
        let extent = match self.session.definitions().are_clauses() {
            true => Extent::Lines {
                start: 0,
                end: FIRST_LINES,
            },
            false => Extent::Answers(Page {
                skip: 0,
                limit: Some(FIRST_ANSWERS),
                format: Format::Text,
            }),
        };
        self.start(Entry::Query(&typed("prompt", goals)), extent, timed)
    }

    fn start(&mut self, entry: Entry<'_>, extent: Extent, timed: bool) -> Next {
        self.session.close_definition();
        self.unfinished = None;
        let started = Instant::now();
        self.runner.check_engine(self.session.definitions())?;
        let compiled = self.session.definitions().lower(entry)?;
        self.session.warn_once(&compiled.warnings);
        let prepared = self.runner.generate(compiled, started);
        self.show(prepared, extent, timed)
    }

    /// Gives the extent for `:more`, which runs the same code again. It doubles, which keeps the
    /// repeated work in proportion.
    fn run(&self, prepared: &Prepared, extent: Extent) -> (Outcome, Extent) {
        let mut console = process::standard_console();
        let (outcome, next, mid_line) = match extent {
            Extent::Members(members) => {
                let outcome =
                    self.runner
                        .execute(prepared, Task::Preview { members }, &mut console);
                (outcome, Extent::Members(members * 2), console.is_mid_line())
            }
            Extent::Answers(page) => {
                let outcome = page.print(&self.runner, prepared, &mut console);
                let shown = page.skip + page.limit.unwrap_or_default();
                let next = Page {
                    skip: shown,
                    limit: Some(shown),
                    ..page
                };
                (outcome, Extent::Answers(next), false)
            }
            Extent::Lines { start, end } => {
                let mut window = Window::new(io::stdout(), start..end);
                let mut console = Console::new(io::empty(), &mut window).unbuffered(true);
                let mut outcome = self.runner.execute(prepared, Task::Evaluate, &mut console);
                let mid_line = console.is_mid_line();
                drop(console);
                if window.overflowed {
                    outcome.result = Ok(Finished::Elided);
                }
                (
                    outcome,
                    Extent::Lines {
                        start: end,
                        end: end * 2,
                    },
                    mid_line && !window.overflowed,
                )
            }
        };
        if mid_line || outcome.result == Err(Stop::Interrupted) && self.input.is_terminal() {
            print("\n");
        }
        let mid_line = false;
        (
            Outcome {
                mid_line,
                ..outcome
            },
            next,
        )
    }

    fn show(&mut self, prepared: Prepared, extent: Extent, timed: bool) -> Next {
        let (outcome, next) = self.run(&prepared, extent);
        let status = self.runner.report(&prepared, &outcome);
        match outcome.result {
            Ok(Finished::Elided) => {
                if !matches!(extent, Extent::Members(_)) {
                    print("…\n");
                }
                self.session.remark("Type :more to see more.");
                self.unfinished = Some((prepared, next));
            }
            Ok(Finished::Done) if matches!(extent, Extent::Answers(Page { skip: 1.., .. })) => {
                self.session.remark("There are no more answers.");
            }
            Err(Stop::Interrupted) if self.input.is_terminal() => {
                self.session.remark("Interrupted.")
            }
            Err(Stop::Interrupted | Stop::OutputClosed) => return Ok(ControlFlow::Break(status)),
            Err(Stop::Exit(1..)) => self
                .session
                .remark(&format!("Exited with status {status}.")),
            _ => {}
        }
        if timed {
            print(&times(&outcome));
        }
        GO_ON
    }
}

fn times(outcome: &Outcome) -> String {
    let figures = &outcome.statistics;
    let run = figures.run_time.as_secs_f64() * 1e3;
    let compile = figures.compile_time.unwrap_or_default().as_secs_f64() * 1e3;
    format!("({run:.1} ms to run, {compile:.1} ms to compile)\n")
}

/// Reads a file's name as a shell would: perhaps quoted, perhaps from the home folder.
fn path_of(typed: &str) -> PathBuf {
    let name = typed.trim_matches(['"', '\'']).replace("\\ ", " ");
    match (Path::new(&name).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => name.into(),
    }
}
