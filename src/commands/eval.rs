//! `super eval`.

use std::path::PathBuf;

use super_lang::driver::{Definitions, Entry, typed};
use super_runtime::plain::host::Task;

use super::Status;
use super::runner::RunOptions;

/// Evaluate an expression and print it, or perform it if it is an action
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super eval '2 ^ 100'
  super eval --limit 5 '[n * n | n <- [1 ..]]'
  super eval --load family.super '{x | ancestor x Ann}'")]
pub struct Eval {
    /// The expression, which stands in for `main`
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: String,
    /// Put this file's definitions in scope
    #[arg(long, value_name = "FILE")]
    load: Option<PathBuf>,
    /// Print only the first N members of a list or set
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    options: RunOptions,
}

impl Eval {
    pub fn run(self) -> Status {
        let runner = self.options.runner()?;
        let definitions = Definitions::read_if_any(self.load.as_deref())?;
        let expression = typed("expression", &self.expression);
        let task = Task::Run { limit: self.limit };
        runner.run(&definitions, Entry::Expression(&expression), task)
    }
}
