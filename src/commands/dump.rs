//! `super dump`.

use std::path::PathBuf;

use super_compiler::native;
use super_lang::driver::{Definitions, Entry, Rejection};
use super_machines::interpreter;

use super::{Status, print, warn};

/// Show a program as one stage of the compiler leaves it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super dump --stage core queens.super
  super dump --stage asm queens.super | less")]
pub struct Dump {
    /// The program
    file: PathBuf,
    /// The form to show
    #[arg(long, value_enum)]
    stage: Stage,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    /// What every front end lowers to
    Core,
    /// Optimised functions with no free variables
    Supercombinators,
    /// What the interpreter reduces
    Combinators,
    /// Cranelift's input
    Clif,
    /// Machine code
    Asm,
}

impl Dump {
    pub fn run(self) -> Status {
        let compiled = Definitions::read(&self.file)?.lower(Entry::Main)?;
        warn(&compiled.warnings);
        let program = compiled.program;
        let options = native::Options::default();
        Ok(print(&match self.stage {
            Stage::Core => program.to_string(),
            Stage::Combinators => {
                interpreter::dump(&program).map_err(|error| Rejection::usage(error.cause))?
            }
            Stage::Supercombinators => {
                native::dump(program, &options, native::Stage::Supercombinators)
            }
            Stage::Clif => native::dump(program, &options, native::Stage::Clif),
            Stage::Asm => native::dump(program, &options, native::Stage::Asm),
        }))
    }
}
