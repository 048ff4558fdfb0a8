//! The report's front-end machine, which drives reduction by the need to print.
//!
//! It asks a reducer for the lazy normal form of the root, then of each part in the order of
//! printing. It opens a set, or a sentence that starts with `some`, when it comes to one.

use rustc_hash::FxHashSet;
use super_compiler::core::Primitive;
use super_compiler::raw::Builtin;
use super_runtime::plain::host::{RunError, Stop};
use super_runtime::plain::messages;

use super::constant::Constant;
use super::contraction::open_set;
use super::graph::{Graph, Node, NodeId, Status};
use super::lnf::MOST_NODES;
use super::print;
use super::watch::Watch;

pub trait Reducer {
    /// Brings a node that the front end holds to lazy normal form, or finds that it must wait.
    fn settle(
        &mut self,
        graph: &mut Graph,
        goal: NodeId,
        watch: &mut Watch<'_>,
    ) -> Result<(), Halt>;

    /// Confirms that a graph whose every part has been settled is in normal form.
    fn finish(&self) -> Result<(), Halt> {
        Ok(())
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

/// Why a machine stopped before its result.
#[derive(Clone, Debug, PartialEq)]
pub enum Halt {
    /// It took all the steps that it was allowed.
    StepLimit,
    /// No number of further steps would change the graph.
    Endless(RunError),
    /// The program is wrong, so the graph is not worth showing.
    Failed(RunError),
    /// An interrupt, a closed output, or a limit on time or size.
    Stopped(Stop),
}

pub fn normalise(
    reducer: &mut dyn Reducer,
    graph: &mut Graph,
    watch: &mut Watch<'_>,
) -> Result<(), Halt> {
    // Reducing a part can make a redex of its parent (9, 12 and 15), so the last pass is idle.
    loop {
        let steps_before = watch.clock.steps;
        let mut visited = FxHashSet::default();
        graph.pending.push(graph.root);
        while let Some(&part) = graph.pending.last() {
            if graph.owner(graph.resolve(part)).is_none() {
                reducer.settle(graph, part, watch)?;
            }
            graph.pending.pop();
            let node = graph.resolve(part);
            if visited.insert(node) {
                push_parts(graph, node);
            }
        }
        if watch.clock.steps == steps_before {
            return reducer.finish();
        }
    }
}

fn push_parts(graph: &mut Graph, node: NodeId) {
    if let Some(opened) = graph
        .opened
        .get(&node)
        .copied()
        .or_else(|| open(graph, node))
    {
        graph.opened.insert(node, opened);
        graph.pending.push(opened);
        return;
    }
    // A goal that waits is printed as it stands, because its branches may have no normal form.
    let disjuncts = graph.binary(node, Builtin::Or);
    let is_search = disjuncts.is_some_and(|(first, _)| graph.matrix(first).is_some());
    if graph.status(node) == Status::Waiting && !is_search {
        return;
    }
    match graph[node].node {
        Node::Combination(operator, operand) => graph.pending.extend([operand, operator]),
        Node::Quantification { matrix, .. } => graph.pending.push(matrix),
        _ => {}
    }
}

fn open(graph: &mut Graph, node: NodeId) -> Option<NodeId> {
    if let Some((count, predicate)) = graph.counted(node, Builtin::SetOf) {
        return Some(open_set(graph, count, predicate));
    }
    graph.is_undecided(node).then(|| {
        let matrix = graph.add(graph[node].node.clone());
        let prefix = None;
        graph.add(Node::Quantification { matrix, prefix })
    })
}

impl Halt {
    pub(super) fn needs_itself() -> Halt {
        Halt::Endless(messages::needs_itself())
    }

    pub(super) fn too_large() -> Halt {
        let cause = format!("the graph has grown beyond {MOST_NODES} nodes");
        let help = "`--steps N` stops early and shows the rest";
        Halt::Failed(RunError::new(cause).help(help))
    }

    /// The error of a SUPER program whose value needs this node.
    pub(super) fn wrong(graph: &Graph, node: NodeId) -> Halt {
        let message = graph.spine(node, 3).and_then(|(head, operands)| {
            let Constant::Text(message) = graph.constant(*operands.first()?)? else {
                return None;
            };
            match graph.constant(head)? {
                Constant::Primitive(Primitive::Error) => Some(message.to_string()),
                Constant::Primitive(Primitive::Complain) => {
                    Some(message.replace("{}", &print::brief(graph, *operands.last()?)))
                }
                _ => None,
            }
        });
        Halt::Failed(message.map(RunError::new).unwrap_or_else(|| {
            let operation = print::brief(graph, node);
            RunError::new(format!("no contraction applies to `{operation}`"))
                .help("if `super eval` can compute this, the study machines lack the rule for it")
        }))
    }
}

impl From<RunError> for Halt {
    fn from(error: RunError) -> Halt {
        Halt::Failed(error)
    }
}
