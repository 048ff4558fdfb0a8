//! `super completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Status, print};
use crate::arguments::Arguments;

/// Print a script that makes a shell complete `super` commands
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(super completions bash)
  super completions fish > ~/.config/fish/completions/super.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Status {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "super", &mut script);
        Ok(print(&String::from_utf8_lossy(&script)))
    }
}
