//! What the user asked to see of a run, and when the run must stop.

use std::io::Write;
use std::time::{Duration, Instant};

use super_runtime::plain::host::{Interrupt, Stop};
use super_runtime::plain::messages;

use super::contraction::Rule;
use super::front_end::Halt;
use super::graph::{Graph, NodeId};
use super::page::{Film, Picture};
use super::{Count, Program, Reduction, Settings, print};

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub steps: Option<u64>,
    pub timeout: Option<Duration>,
    pub interrupt: Interrupt,
}

/// Where each step is described, if anywhere.
pub type Trace<'a> = Option<&'a mut dyn Write>;

/// Counts a machine's steps, and traces them.
pub struct Clock<'a> {
    limits: Limits,
    started: Instant,
    trace: Trace<'a>,
    pub steps: u64,
}

impl<'a> Clock<'a> {
    pub fn new(limits: Limits, trace: Trace<'a>) -> Self {
        Clock {
            limits,
            started: Instant::now(),
            trace,
            steps: 0,
        }
    }

    /// Whether one more step may be taken.
    pub fn permit(&self) -> Result<(), Halt> {
        if self.limits.steps == Some(self.steps) {
            return Err(Halt::StepLimit);
        }
        if self.limits.interrupt.is_raised() {
            return Err(Halt::Stopped(Stop::Interrupted));
        }
        match self.limits.timeout {
            Some(timeout) if self.started.elapsed() > timeout => {
                Err(Halt::Stopped(messages::timed_out(timeout).into()))
            }
            _ => Ok(()),
        }
    }

    pub fn has_step_limit(&self) -> bool {
        self.limits.steps.is_some()
    }

    pub fn is_tracing(&self) -> bool {
        self.trace.is_some()
    }

    /// Writes a line with a step's number, its rule and its subject, if there is a trace.
    pub fn trace(
        &mut self,
        step: Option<u64>,
        line: impl FnOnce() -> (String, String),
    ) -> Result<(), Halt> {
        let Some(trace) = &mut self.trace else {
            return Ok(());
        };
        let (rule, subject) = line();
        let step = step.map_or(String::new(), |step| format!("{step}."));
        (trace.write_all(format!("{step:>6}  {rule:<8}  {subject}\n").as_bytes()))
            .map_err(|_| Halt::Stopped(Stop::OutputClosed))
    }
}

pub struct Watch<'a> {
    pub clock: Clock<'a>,
    pub film: Option<Film>,
    counts: Vec<u64>,
    progress: Option<fn(&str)>,
    next_progress: Duration,
}

impl<'a> Watch<'a> {
    pub fn new(program: &Program, settings: Settings<'a>) -> Self {
        Watch {
            clock: Clock::new(settings.limits, settings.trace),
            film: (settings.wants_page).then(|| Film::new(&program.title, settings.machine)),
            counts: vec![0; Rule::ALL.len()],
            progress: settings.progress,
            next_progress: Duration::from_secs(2),
        }
    }

    pub fn count(&mut self, rule: Rule) {
        self.counts[rule as usize] += 1;
    }

    /// Records a step before its redexes are overwritten. `live` is found here unless given.
    pub fn step(
        &mut self,
        graph: &Graph,
        redexes: &[(NodeId, Rule)],
        live: Option<usize>,
    ) -> Result<(), Halt> {
        if let Some(film) = &mut self.film {
            let live = || live.unwrap_or_else(|| accessible_count(graph));
            film.record(redexes.len(), live, || Picture::of(graph, redexes));
        }
        self.clock.steps += 1;
        if let Some(progress) = self.progress
            && !graph.opened.is_empty()
            && self.clock.started.elapsed() > self.next_progress
        {
            self.next_progress *= 2;
            progress(&print::brief(graph, graph.root));
        }
        for &(_, rule) in redexes {
            self.count(rule);
        }
        if redexes.is_empty() {
            return Ok(());
        }
        let line = || (labels(redexes), print::brief(graph, graph.root));
        self.clock.trace(Some(self.clock.steps), line)
    }

    /// Records the graph that no step follows.
    pub fn last(&mut self, graph: &Graph) {
        if let Some(film) = &mut self.film {
            film.record_last(accessible_count(graph), Picture::of(graph, &[]));
        }
        // The run is over, so a closed trace has nothing left to stop.
        _ = (self.clock).trace(None, || (String::new(), print::brief(graph, graph.root)));
    }

    pub fn conclude(
        self,
        text: Option<String>,
        halt: Option<Halt>,
        figures: Vec<(&'static str, String)>,
    ) -> Reduction {
        let fired = Rule::ALL.iter().zip(self.counts).filter(|(_, n)| *n > 0);
        let counts = fired.map(|(rule, times)| Count {
            label: rule.label(),
            rule: rule.text(),
            times,
        });
        Reduction {
            page: self.film.map(|film| film.page(halt.is_none(), &figures)),
            counts: counts.collect(),
            steps: self.clock.steps,
            text,
            halt,
            figures,
        }
    }
}

fn accessible_count(graph: &Graph) -> usize {
    let accessible = graph.accessible(graph.roots());
    accessible.into_iter().filter(|&is_live| is_live).count()
}

/// How many of these redexes each rule has, in the order of the table.
pub fn tally(redexes: &[(NodeId, Rule)]) -> Vec<(Rule, usize)> {
    let mut counts = vec![0; Rule::ALL.len()];
    for &(_, rule) in redexes {
        counts[rule as usize] += 1;
    }
    let counts = Rule::ALL.iter().copied().zip(counts);
    counts.filter(|&(_, count)| count > 0).collect()
}

/// Such as `11 16×3`.
fn labels(redexes: &[(NodeId, Rule)]) -> String {
    let label = |(rule, count): (Rule, usize)| match count {
        1 => rule.label().to_owned(),
        _ => format!("{}×{count}", rule.label()),
    };
    let labels: Vec<_> = tally(redexes).into_iter().map(label).collect();
    labels.join(" ")
}
