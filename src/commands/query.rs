//! `super query`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super_compiler::clauses::{self, Dialect};
use super_lang::driver::{Definitions, Entry, Language, Rejection, answer_values, typed};
use super_runtime::plain::host::{Console, Finished, Outcome, Task};
use super_runtime::process;

use super::Status;
use super::answers::Format;
use super::proofs;
use super::runner::{ClusterOptions, Prepared, RunOptions, Runner};

/// So many answers are passed on as they are found, even to a pipe; later ones go in blocks.
const PROMPT_ANSWERS: usize = 1000;

/// Print the answers of a goal list
///
/// In a SUPER query, the names that are not defined and not called are the unknowns.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super query family.super 'ancestor x y, y /= Bob'
  super query --limit 10 --format csv routes.super 'reach \"Oslo\" city'
  super query --why routes.super 'reach \"Oslo\" \"Lima\"'
  super query family.pl 'ancestor(X, ann)'")]
pub struct Query {
    /// The definitions
    file: PathBuf,
    /// Goals separated by commas, in the file's language
    #[arg(allow_hyphen_values = true)]
    goals: String,
    /// Print only the first N answers
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// How answers are written
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print under each answer its first proof, down to clauses and rows of data
    #[arg(long)]
    why: bool,
    #[command(flatten)]
    options: RunOptions,
    #[command(flatten)]
    cluster: ClusterOptions,
}

impl Query {
    pub fn run(self) -> Status {
        let mut runner = self.options.clone().runner()?;
        if self.why && self.cluster.is_asked_for() {
            let cause = "proofs are found on one thread";
            return Err(Rejection::usage(cause).help("leave out `--why` or `--mpi`"));
        }
        self.cluster.join(&mut runner)?;
        let definitions = Definitions::read(&self.file)?;
        if let Language::Clauses(dialect) = definitions.language {
            return self.ask_clauses(&runner, &definitions, dialect);
        }
        if self.why {
            proofs::allow(&mut runner, self.format)?;
        }
        let prepared = runner.prepare(&definitions, Entry::Query(&typed("query", &self.goals)))?;
        let page = Page {
            skip: 0,
            limit: self.limit,
            format: self.format,
        };
        let mut console = process::standard_console();
        let outcome = runner.within_time(|| page.print(&runner, &prepared, &mut console));
        Ok(runner.report(&prepared, &outcome))
    }

    /// The program prints the answers itself, as only it knows how its terms are written.
    fn ask_clauses(&self, runner: &Runner, definitions: &Definitions, dialect: Dialect) -> Status {
        if self.why && self.format != Format::Text {
            let cause = "the proofs of a clause file are written only as text";
            return Err(Rejection::usage(cause).help("leave out `--format`"));
        }
        let query = clauses::Entry::Query(clauses::Query {
            goals: &typed("query", &self.goals),
            limit: self.limit,
            format: match self.format {
                Format::Text => "text",
                Format::Csv => "csv",
                Format::Json => "json",
            },
            why: self.why,
        });
        let lower = || Ok(clauses::compile(&definitions.texts[0], dialect, query)?);
        let prepared = runner.prepare_with(definitions, lower)?;
        Ok(runner.run_prepared(&prepared, Task::Evaluate))
    }
}

/// Which of a query's answers to print, and how.
#[derive(Clone, Copy)]
pub struct Page {
    pub skip: usize,
    pub limit: Option<usize>,
    pub format: Format,
}

impl Page {
    /// The result is `Elided` if the search was stopped at the limit.
    pub fn print(self, runner: &Runner, prepared: &Prepared, console: &mut Console<'_>) -> Outcome {
        let unknowns = &prepared.unknowns;
        let heading = console.write(&self.format.heading(unknowns));
        if heading.is_err() || self.limit == Some(0) {
            return Outcome::new(heading.map(|()| Finished::Elided), console);
        }
        let last = self.limit.map(|limit| self.skip + limit);
        let mut found = 0;
        let mut each = |answer, console: &mut Console<'_>| {
            found += 1;
            if found > self.skip {
                let (answer, proof) = proofs::separate(answer, runner.explains);
                let line = self.format.line(unknowns, &answer_values(answer));
                proofs::write(&line, proof.as_deref(), self.format, console)?;
            }
            if found <= PROMPT_ANSWERS {
                console.flush()?;
            }
            Ok(match Some(found) == last || unknowns.is_empty() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })
        };
        let outcome = runner.execute(prepared, Task::Each(&mut each), console);
        let result = outcome.result.and_then(|_| {
            if found == 0 {
                console.write(self.format.no_answer(unknowns))?;
            }
            Ok(match Some(found) == last {
                true => Finished::Elided,
                false => Finished::Done,
            })
        });
        Outcome {
            statistics: outcome.statistics,
            ..Outcome::new(result, console)
        }
    }
}
