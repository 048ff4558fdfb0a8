//! `super rewrite`.

use std::io;
use std::path::PathBuf;

use super_lang::driver::{read_source, typed};
use super_machines::study::Halt;
use super_machines::study::dactl::System;

use super::reduce::Watching;
use super::{Status, print};

/// Rewrite a graph by DACTL rules until no node is active
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super rewrite select.dactl '*Select_2_out_of_3[1 7 3]'
  super rewrite --trace --seed 2 merge.dactl '*Fruit'
  super rewrite --monstr merge_monstr.dactl '*Fruit'")]
pub struct Rewrite {
    /// The rules
    file: PathBuf,
    /// The first graph, with `*` before each active node
    graph: String,
    /// Pick among active nodes and rules at random, from this seed [default: oldest node, first rule]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// First check that the rules keep to the four MONSTR restrictions
    #[arg(long)]
    monstr: bool,
    #[command(flatten)]
    watching: Watching,
}

impl Rewrite {
    pub fn run(self) -> Status {
        let system = System::read(&read_source(&self.file)?, &typed("graph", &self.graph))?;
        if self.monstr {
            let breaches = system.check_monstr();
            if !breaches.is_empty() {
                return Err(breaches.into());
            }
        }
        let (limits, mut errors) = (self.watching.limits(), io::stderr());
        let rewriting = system.rewrite(self.seed, limits, self.watching.trace(&mut errors));
        let printed = match rewriting.halt {
            Some(Halt::Failed(_)) => 0,
            _ => print(&(rewriting.text + "\n")),
        };
        if rewriting.steps == 0 && rewriting.halt.is_none() {
            super_runtime::process::complain("note: no node is active; `*F[x]` marks one\n");
        }
        Ok(printed.max(
            self.watching
                .conclude(rewriting.halt, rewriting.steps, "step"),
        ))
    }
}
