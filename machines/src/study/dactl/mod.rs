//! DACTL term graph rewriting, after Banach and Papadopoulos, "Parallel term graph rewriting and
//! concurrent logic programs".
//!
//! An active node (`*`) is rewritten by a rule that matches it. If none does, it becomes idle and
//! notifies: each `^` arc to it loses its mark, and that arc's parent one `#`. A parent that loses
//! its last `#` becomes active.

mod graph;
mod lexer;
mod matching;
mod monstr;
mod parser;
mod print;
mod syntax;

use super_compiler::front::{Diagnostics, Source, on_big_stack};
use super_compiler::raw::problem;
use super_runtime::plain::host::RunError;

use self::graph::{Graph, MOST_NODES, NodeId};
use self::syntax::{Contractum, Rule, Rules};
use super::watch::Clock;
use super::{Halt, Limits, Trace};

/// A set of rules and the graph to start from.
pub struct System {
    file: Source,
    rules: Rules,
    start: Contractum,
}

pub struct Rewriting {
    /// The graph under the root.
    pub text: String,
    pub halt: Option<Halt>,
    pub steps: u64,
}

impl System {
    pub fn read(file: &Source, graph: &Source) -> Result<System, Diagnostics> {
        on_big_stack(|| {
            let mut rules = Rules::default();
            parser::rules(&file.text, &mut rules).map_err(|it| problem::in_source(file, [it]))?;
            let start = parser::graph(&graph.text, &mut rules)
                .map_err(|it| problem::in_source(graph, [it]))?;
            let file = file.clone();
            Ok(System { file, rules, start })
        })
    }

    /// An error for each way in which a rule is not MONSTR.
    pub fn check_monstr(&self) -> Diagnostics {
        problem::in_source(&self.file, monstr::check(&self.rules))
    }

    /// Without a seed, the node that has been active longest is rewritten by its first rule.
    /// Matching recurses as deep as a pattern is nested, so callers use [`on_big_stack`].
    pub fn rewrite(&self, seed: Option<u64>, limits: Limits, trace: Trace<'_>) -> Rewriting {
        let mut graph = Graph::default();
        let root = graph.start(&self.start);
        let mut clock = Clock::new(limits, trace);
        let mut chooser = Chooser(seed);
        let mut halt = None;
        while halt.is_none() && graph.active_count() > 0 {
            halt = self.step(&mut graph, &mut chooser, &mut clock).err();
        }
        Rewriting {
            text: print::whole(&self.rules, &graph, graph.follow(root)),
            halt,
            steps: clock.steps,
        }
    }

    fn step(
        &self,
        graph: &mut Graph,
        chooser: &mut Chooser,
        clock: &mut Clock<'_>,
    ) -> Result<(), Halt> {
        clock.permit()?;
        if graph.size() > MOST_NODES {
            let cause = format!("the rules have made more than {MOST_NODES} nodes");
            return Err(RunError::new(cause).help("`--steps N` stops early").into());
        }
        clock.steps += 1;
        let node = graph.take_active(chooser.below(graph.active_count()));
        let show = |graph: &Graph, node| print::brief(&self.rules, graph, node);
        let redex = match clock.is_tracing() {
            true => show(graph, node),
            false => String::new(),
        };
        let Some((rule, matched)) = self.select(graph, node, chooser) else {
            graph.notify(node);
            return clock.trace(Some(clock.steps), || ("notify".into(), redex));
        };
        let line = rule.line;
        let result = graph
            .rewrite(node, &rule.contractum, &matched)
            .ok_or_else(|| {
                let name = &self.file.name;
                RunError::new(format!(
                    "the rule at {name}:{line} redirects one node to two places"
                ))
            })?;
        clock.trace(Some(clock.steps), || {
            (
                format!("line {line}"),
                format!("{redex} => {}", show(graph, result)),
            )
        })
    }

    /// A matching rule of the first group that has one, and the nodes that its names matched.
    fn select(
        &self,
        graph: &Graph,
        node: NodeId,
        chooser: &mut Chooser,
    ) -> Option<(&Rule, Vec<Option<NodeId>>)> {
        let mut found: Vec<(&Rule, _)> = Vec::new();
        for rule in self.rules.of(graph[node].symbol) {
            if found
                .first()
                .is_some_and(|(first, _)| first.group != rule.group)
            {
                break;
            }
            found.extend(matching::first(&self.rules, graph, rule, node).map(|it| (rule, it)));
        }
        (!found.is_empty()).then(|| found.swap_remove(chooser.below(found.len())))
    }
}

/// The state of a SplitMix64 generator, or nothing to choose the first of everything.
pub(super) struct Chooser(pub Option<u64>);

impl Chooser {
    pub fn below(&mut self, count: usize) -> usize {
        let Some(state) = &mut self.0 else { return 0 };
        *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % count as u64) as usize
    }
}
