//! `super check`.

use std::path::PathBuf;

use super_lang::driver::Definitions;

use super::{Status, report, warn};
use crate::REJECTED;

/// Report every compile error and warning, and run nothing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super check family.super
  super check *.super")]
pub struct Check {
    /// The files to check. They need no `main`
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

impl Check {
    pub fn run(self) -> Status {
        let mut status = 0;
        for file in &self.files {
            let diagnostics = Definitions::read(file).map(|definitions| definitions.check());
            let diagnostics = diagnostics.inspect(warn).inspect_err(report);
            if !diagnostics.is_ok_and(|diagnostics| diagnostics.error_count() == 0) {
                status = REJECTED;
            }
        }
        Ok(status)
    }
}
