//! `super run`.

use std::ffi::OsString;
use std::path::Path;

use super_lang::driver::{Definitions, Entry, Rejection};
use super_runtime::plain::host::Task;
use super_runtime::process;

use super::Status;
use super::runner::{ClusterOptions, RunOptions};

/// Compile a program in memory and run its `main`
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super run queens.super 8
  super run --threads 1 --stats queens.super 8
  super run --input flight=march.csv routes.super")]
pub struct Run {
    #[command(flatten)]
    program: FileAndArguments,
    #[command(flatten)]
    options: RunOptions,
    #[command(flatten)]
    cluster: ClusterOptions,
}

/// One list, so that no word after the file is taken for an option.
#[derive(clap::Args)]
pub struct FileAndArguments {
    /// The program, then its arguments. Options stand before it
    #[arg(
        required = true,
        trailing_var_arg = true,
        num_args = 1..,
        value_names = ["FILE", "ARGS"],
        value_hint = clap::ValueHint::FilePath
    )]
    words: Vec<OsString>,
}

impl FileAndArguments {
    pub fn file(&self) -> &Path {
        Path::new(&self.words[0])
    }

    pub fn arguments(&self) -> Result<Vec<String>, Rejection> {
        process::arguments(self.words[1..].iter().cloned()).map_err(Rejection::usage)
    }
}

impl Run {
    pub fn run(self) -> Status {
        let mut runner = self.options.runner()?;
        runner.options.arguments = self.program.arguments()?;
        self.cluster.join(&mut runner)?;
        let definitions = Definitions::read(self.program.file())?;
        runner.run(&definitions, Entry::Main, Task::Run { limit: None })
    }
}
