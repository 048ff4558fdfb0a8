//! The subcommands, and what they share.

mod answers;
mod bench;
mod build;
mod check;
mod completions;
mod dump;
mod eval;
mod proofs;
mod query;
mod reduce;
mod repl;
mod rewrite;
mod run;
mod runner;

use super_compiler::front::Diagnostics;
use super_lang::driver::Rejection;
use super_runtime::plain::host::{Finished, Outcome, Stop};
use super_runtime::process;

/// An exit status, or why the command could not start.
pub type Status = Result<u8, Rejection>;

#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Run),
    Eval(eval::Eval),
    Query(query::Query),
    Build(build::Build),
    Check(check::Check),
    Repl(repl::Repl),
    Bench(bench::Bench),
    Dump(dump::Dump),
    Reduce(reduce::Reduce),
    Rewrite(rewrite::Rewrite),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Status {
        match self {
            Command::Run(command) => command.run(),
            Command::Eval(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Build(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Repl(command) => command.run(),
            Command::Bench(command) => command.run(),
            Command::Dump(command) => command.run(),
            Command::Reduce(command) => command.run(),
            Command::Rewrite(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}

pub fn report(rejection: &Rejection) {
    process::complain(&rejection.render(process::errors_have_colour()));
}

fn warn(warnings: &Diagnostics) {
    process::complain(&warnings.render(process::errors_have_colour()));
}

/// Writes to standard output, and gives the exit status. Unlike `print!`, this ends quietly on a
/// closed pipe and reports a full disk.
fn print(text: &str) -> u8 {
    let mut console = process::standard_console();
    let written = console.write(text).map(|()| Finished::Done);
    let outcome = Outcome::new(written, &mut console);
    if let Err(Stop::Error(error)) = &outcome.result {
        report(&Rejection::usage(error.to_string()));
    }
    outcome.exit_status()
}
