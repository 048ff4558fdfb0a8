//! `super reduce`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super_compiler::front::Source;
use super_lang::driver::{Definitions, Engine, Entry, Language, Rejection, Runnable, typed};
use super_machines::study::{self, Halt, Limits, Program, Reduction, Settings};
use super_runtime::plain::host::{Options, Outcome, RunError, Stop, Task, files};
use super_runtime::process;

use super::runner::parse_seconds;
use super::{Status, print, warn};

/// Reduce an expression on one of the study machines, and watch it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super reduce --trace 'S K K a'
  super reduce '\\x. product x x'
  super reduce --load append.raw 'setof (p q) (append p q [1 2])'
  super reduce --machine nodule --html page.html --load factorial.raw 'factorial 5'
  super reduce --machine cre1 --load thesis.redex '(FIB 10)'")]
pub struct Reduce {
    /// The expression, in raw notation or in that of the loaded file
    #[arg(value_name = "EXPR", allow_negative_numbers = true)]
    expression: String,
    /// Put the definitions of a .raw, .redex or .super file in scope
    #[arg(long, value_name = "FILE")]
    load: Option<PathBuf>,
    /// What reduces it
    #[arg(long, value_enum, default_value_t = Machine::Lnf, default_value_if("nodules", clap::builder::ArgPredicate::IsPresent, "nodule"))]
    machine: Machine,
    /// The size of the nodule machine's pool [default: 65536]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 24))]
    nodules: Option<u32>,
    #[command(flatten)]
    watching: Watching,
    /// Count the contractions by rule, on standard error
    #[arg(long)]
    stats: bool,
    /// Write a page that steps through the graph
    #[arg(long, value_name = "FILE")]
    html: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Machine {
    /// One redex at a time, leftmost first
    Lnf,
    /// The report's parallel machine: every redex in each cycle
    Nodule,
    /// A fixed tree of cells, for integer functions of one argument
    Cre1,
}

/// The options that `reduce` and `rewrite` share.
#[derive(clap::Args)]
pub struct Watching {
    /// Write each step and its rule to standard error
    #[arg(long)]
    trace: bool,
    /// Stop after N steps, and show what is left
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Stop with an error after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl Reduce {
    pub fn run(self) -> Status {
        let machine = self.chosen_machine()?;
        self.protect_source()?;
        let definitions = Definitions::read_if_any(self.load.as_deref())?;
        let expression = typed("expression", &self.expression);
        let program = match (&definitions.texts[..], self.extension().as_deref()) {
            ([file], Some("redex")) => Program::from_redex(file, &expression)?,
            (_, Some("dactl")) => {
                let refusal = Rejection::usage("`reduce` cannot load DACTL rules");
                return Err(refusal.help("use `super rewrite FILE GRAPH`"));
            }
            (files, _) if files.is_empty() || definitions.language == Language::Raw => {
                Program::from_raw(files, &expression)?
            }
            _ if definitions.language != Language::Super => {
                return Err(Rejection::usage(
                    "`--load` takes a .raw, .redex or .super file",
                ));
            }
            _ if self.is_unwatched() => return self.interpret(&definitions, &expression),
            _ => Program::from_core(&lower(&definitions, &expression)?, &expression),
        };
        let mut errors = io::stderr();
        let settings = Settings {
            machine,
            limits: self.watching.limits(),
            trace: self.watching.trace(&mut errors),
            wants_page: self.html.is_some(),
            progress: Some(|text| process::complain(&format!("so far: {text}\n"))),
            recounts: false,
        };
        Ok(self.show(study::reduce(&program, settings)?))
    }

    fn chosen_machine(&self) -> Result<study::Machine, Rejection> {
        match (self.machine, self.nodules) {
            (Machine::Nodule, None) => Ok(study::Machine::Nodule(study::DEFAULT_NODULES)),
            (Machine::Nodule, Some(pool)) => Ok(study::Machine::Nodule(pool as usize)),
            (_, Some(_)) => Err(Rejection::usage("`--nodules` needs `--machine nodule`")),
            (Machine::Lnf, None) => Ok(study::Machine::Lnf),
            (Machine::Cre1, None) => Ok(study::Machine::Cre1),
        }
    }

    fn protect_source(&self) -> Result<(), Rejection> {
        let real = |path: &Path| path.canonicalize().ok();
        let page = self.html.as_deref().and_then(|page| real(Path::new(page)));
        match page.is_some() && page == self.load.as_deref().and_then(real) {
            true => Err(Rejection::usage("`--html` would overwrite the loaded file")),
            false => Ok(()),
        }
    }

    fn extension(&self) -> Option<String> {
        Some(self.load.as_ref()?.extension()?.to_str()?.to_lowercase())
    }

    fn is_unwatched(&self) -> bool {
        let Watching { trace, steps, .. } = self.watching;
        self.machine == Machine::Lnf
            && !(trace || steps.is_some() || self.stats || self.html.is_some())
    }

    /// The interpreter is `lnf` with rules for the whole language, and with nothing to watch.
    fn interpret(&self, definitions: &Definitions, expression: &Source) -> Status {
        let runnable = Runnable::new(lower(definitions, expression)?, Engine::Interp);
        let Limits {
            timeout, interrupt, ..
        } = self.watching.limits();
        let options = Options {
            timeout,
            interrupt,
            ..Options::from_environment().map_err(Rejection::usage)?
        };
        let task = Task::Run { limit: None };
        let outcome = runnable.execute(&options, task, &mut process::standard_console());
        Ok(process::report(&outcome, runnable.source_map(), &options))
    }

    fn show(&self, reduction: Reduction) -> u8 {
        let unit = match self.machine {
            Machine::Nodule => "cycle",
            Machine::Lnf | Machine::Cre1 => "step",
        };
        let printed = reduction
            .text
            .as_ref()
            .map_or(0, |text| print(&format!("{text}\n")));
        process::complain(&self.report(&reduction));
        let written = (self.html.as_ref().zip(reduction.page))
            .and_then(|(path, page)| files::write(path, &page).err());
        let status = self
            .watching
            .conclude(reduction.halt, reduction.steps, unit);
        status.max(printed).max(written.map_or(0, report_stop))
    }

    fn report(&self, reduction: &Reduction) -> String {
        let mut lines = Vec::new();
        if self.stats && self.machine == Machine::Lnf {
            lines.push(format!("{:<18} {}\n", "contractions", reduction.steps));
        }
        lines.extend(
            (reduction.figures.iter()).map(|(name, value)| format!("{name:<18} {value}\n")),
        );
        if self.stats && !reduction.counts.is_empty() {
            lines.push(format!("\n{:>9} {:>10}\n", "rule", "times"));
            for study::Count { label, rule, times } in &reduction.counts {
                lines.push(format!("{label:>9} {times:>10}  {rule}\n"));
            }
        }
        lines.concat()
    }
}

fn lower(
    definitions: &Definitions,
    expression: &Source,
) -> Result<super_compiler::core::Program, Rejection> {
    let compiled = definitions.lower(Entry::Expression(expression))?;
    warn(&compiled.warnings);
    Ok(compiled.program)
}

impl Watching {
    pub fn limits(&self) -> Limits {
        Limits {
            steps: self.steps,
            timeout: self.timeout,
            interrupt: process::end_on_interrupt(),
        }
    }

    pub fn trace<'a>(&self, errors: &'a mut dyn Write) -> study::Trace<'a> {
        self.trace.then_some(errors)
    }

    /// Says why a run stopped early, if it did, and gives the exit status.
    pub fn conclude(&self, halt: Option<Halt>, steps: u64, unit: &str) -> u8 {
        let plural = if steps == 1 { "" } else { "s" };
        let stopped = format!("stopped after {steps} {unit}{plural}");
        match halt {
            None => return 0,
            Some(Halt::StepLimit) => process::complain(&format!("{stopped}\n")),
            // The graph would be the same after all the steps that were asked for.
            Some(Halt::Endless(RunError { cause, .. })) if self.steps.is_some() => {
                process::complain(&format!("{stopped}: {cause}\n"));
            }
            Some(Halt::Endless(error) | Halt::Failed(error)) => return report_stop(error.into()),
            Some(Halt::Stopped(stop)) => return report_stop(stop),
        }
        0
    }
}

fn report_stop(stop: Stop) -> u8 {
    let outcome = Outcome::new(Err(stop), &mut process::standard_console());
    process::report(&outcome, &Default::default(), &Options::default())
}
