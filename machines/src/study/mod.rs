//! The study machines, which reduce graphs slowly enough to be watched.
//!
//! ```text
//! .raw .redex .super ─ read ─ Program ─┬─ load ─ graph ─ front end ─ lnf, nodule ─ print
//!                                      └─ cre1
//! .dactl ─ dactl
//! ```

mod constant;
mod contraction;
mod cre1;
pub mod dactl;
mod front_end;
mod graph;
mod lnf;
mod load;
mod nodule;
mod page;
mod print;
mod read;
#[cfg(test)]
mod tests;
mod watch;

pub use front_end::Halt;
pub use read::Program;
use super_compiler::front::Diagnostics;
use super_runtime::plain::host::RunError;
pub use watch::{Limits, Trace};

use self::front_end::Reducer;
use self::watch::Watch;

/// As many as the Connection Machine had processors.
pub const DEFAULT_NODULES: usize = 65_536;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Machine {
    #[default]
    Lnf,
    /// With a pool of this many nodules.
    Nodule(usize),
    Cre1,
}

#[derive(Default)]
pub struct Settings<'a> {
    pub machine: Machine,
    pub limits: Limits,
    pub trace: Trace<'a>,
    pub wants_page: bool,
    /// Hears now and then how far a long search has come, since its set may never end.
    pub progress: Option<fn(&str)>,
    /// For tests: `nodule` panics unless its reference counts equal a recount after every cycle.
    pub recounts: bool,
}

pub struct Reduction {
    /// The normal form, or as much as there was when the machine stopped.
    pub text: Option<String>,
    pub halt: Option<Halt>,
    /// Contractions on `lnf`, cycles on `nodule`, and rounds of packets on `cre1`.
    pub steps: u64,
    /// What the machine reports about its run.
    pub figures: Vec<(&'static str, String)>,
    /// How often each rule fired, in the order of the table.
    pub counts: Vec<Count>,
    pub page: Option<String>,
}

pub struct Count {
    pub label: &'static str,
    pub rule: String,
    pub times: u64,
}

/// The error says why the machine cannot take this program.
pub fn reduce(program: &Program, settings: Settings<'_>) -> Result<Reduction, Diagnostics> {
    let (machine, recounts) = (settings.machine, settings.recounts);
    let watch = Watch::new(program, settings);
    Ok(match machine {
        Machine::Lnf => reduce_graph(program, &mut lnf::Lnf::default(), watch),
        Machine::Nodule(pool) => {
            reduce_graph(program, &mut nodule::Nodules::new(pool, recounts), watch)
        }
        Machine::Cre1 => cre1::run(program, watch)?,
    })
}

fn reduce_graph(program: &Program, reducer: &mut dyn Reducer, mut watch: Watch<'_>) -> Reduction {
    let mut graph = match load::load(program, &mut watch) {
        Ok(graph) => graph,
        Err(halt) => {
            // There is no graph to draw.
            watch.film = None;
            return watch.conclude(None, Some(halt), Vec::new());
        }
    };
    let mut halt = front_end::normalise(reducer, &mut graph, &mut watch).err();
    let text = match halt {
        None => print::whole(&graph),
        Some(Halt::Failed(_)) => None,
        // A set may have members to show, even if its rest never comes.
        Some(Halt::Endless(_)) if graph.opened.is_empty() && !watch.clock.has_step_limit() => None,
        Some(_) => Some(print::partial(&graph)),
    };
    if halt.is_none() && text.is_none() {
        halt = Some(RunError::new("the normal form is too long to print").into());
    }
    watch.last(&graph);
    watch.conclude(text, halt, reducer.figures())
}
