//! The LNF machine: one redex at a time, the leftmost that the node in hand needs.

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::raw::Builtin;

use super::contraction::{Redex, Rule, Verdict, contract, examine};
use super::front_end::{Halt, Reducer};
use super::graph::{Graph, Node, NodeId, Status};
use super::watch::Watch;

/// The most nodes that may be live. A large constant counts as several.
pub const MOST_NODES: usize = 8_000_000;
const BYTES_OF_NODE: usize = 64;
const FIRST_COLLECTION: usize = 1 << 14;
/// A contraction can make a redex of an ancestor only this far up, because no pattern is deeper.
const PATTERN_DEPTH: usize = 4;

#[derive(Default)]
pub struct Lnf {
    /// Each frame needs the one after it.
    stack: Vec<Frame>,
    on_stack: FxHashSet<NodeId>,
    /// The nodes flagged as waiting since the last binding, with the scope they were tried in.
    waiting: FxHashMap<NodeId, Option<NodeId>>,
    live: usize,
    allocated: usize,
}

#[derive(Clone, Copy)]
struct Frame {
    node: NodeId,
    /// The quantification that has the node as a conjunct.
    scope: Option<NodeId>,
}

impl Reducer for Lnf {
    fn settle(
        &mut self,
        graph: &mut Graph,
        goal: NodeId,
        watch: &mut Watch<'_>,
    ) -> Result<(), Halt> {
        self.push(graph.resolve(goal), None)?;
        while let Some(&Frame { node, scope }) = self.stack.last() {
            let (conjuncts, inner_scope) = conjuncts(graph, node, scope);
            self.retry_in_scope(graph, conjuncts, inner_scope);
            match examine(graph, node, scope.as_slice()) {
                Verdict::Needs(part) => {
                    let is_conjunct = conjuncts.contains(&Some(part));
                    self.push(part, inner_scope.filter(|_| is_conjunct))?;
                }
                Verdict::Settled(status) => {
                    graph[node].status = status;
                    if status == Status::Waiting {
                        self.waiting.insert(node, scope);
                    }
                    self.pop();
                }
                Verdict::Wrong => return Err(Halt::wrong(graph, node)),
                Verdict::Redex(redex) => {
                    watch.clock.permit()?;
                    watch.step(graph, &[(node, redex.rule)], None)?;
                    self.fire(graph, Frame { node, scope }, &redex)?;
                    self.resume(graph, goal)?;
                }
            }
        }
        Ok(())
    }
}

/// The parts of a node that an ∃-message would go on to, and that message.
fn conjuncts(
    graph: &Graph,
    node: NodeId,
    scope: Option<NodeId>,
) -> ([Option<NodeId>; 2], Option<NodeId>) {
    match graph.binary(node, Builtin::And) {
        Some((first, second)) => ([Some(first), Some(second)], scope),
        None => ([graph.matrix(node), None], Some(node)),
    }
}

impl Lnf {
    fn push(&mut self, node: NodeId, scope: Option<NodeId>) -> Result<(), Halt> {
        self.stack.push(Frame { node, scope });
        match self.on_stack.insert(node) {
            true => Ok(()),
            false => Err(Halt::needs_itself()),
        }
    }

    fn pop(&mut self) -> Option<NodeId> {
        let node = self.stack.pop()?.node;
        self.on_stack.remove(&node);
        Some(node)
    }

    /// A shared equation that had to wait under a `not` may bind its variable as a conjunct.
    fn retry_in_scope(&self, graph: &mut Graph, nodes: [Option<NodeId>; 2], scope: Option<NodeId>) {
        for node in nodes.into_iter().flatten() {
            if graph[node].status == Status::Waiting && self.waiting.get(&node) != Some(&scope) {
                graph[node].status = Status::Unknown;
            }
        }
    }

    fn fire(&mut self, graph: &mut Graph, frame: Frame, redex: &Redex) -> Result<(), Halt> {
        for (id, node) in contract(graph, frame.node, redex) {
            self.allocated += weight(&node) - 1;
            graph.overwrite(id, node);
        }
        self.allocated += graph.made.len();
        graph.made.clear();
        if let (Rule::Bind, Some(owner)) = (redex.rule, frame.scope) {
            excise(graph, owner, redex.parts[0]);
            for (node, _) in self.waiting.drain() {
                graph[node].status = Status::Unknown;
            }
            // A goal to the left may have been waiting for this variable.
            while self.pop().is_some_and(|node| node != owner) {}
        }
        match self.allocated > self.live.max(FIRST_COLLECTION) {
            true => self.collect(graph),
            false => Ok(()),
        }
    }

    /// Goes back far enough to see whether an ancestor has become a redex.
    fn resume(&mut self, graph: &mut Graph, goal: NodeId) -> Result<(), Halt> {
        for _ in 0..PATTERN_DEPTH {
            self.pop();
        }
        match self.stack.last() {
            Some(frame) => {
                let mut node = frame.node;
                // Bypassing keeps a tail call from leaving a longer chain of pointers each time.
                for _ in 0..PATTERN_DEPTH {
                    bypass(graph, node);
                    node = graph
                        .combination(node)
                        .map_or(node, |(operator, _)| operator);
                }
                Ok(())
            }
            None => {
                bypass(graph, goal);
                self.push(graph.resolve(goal), None)
            }
        }
    }

    fn collect(&mut self, graph: &mut Graph) -> Result<(), Halt> {
        for node in graph.ids().collect::<Vec<_>>() {
            bypass(graph, node);
        }
        for node in graph.inaccessible(self.stack.iter().map(|frame| frame.node)) {
            graph.release(node);
            self.waiting.remove(&node);
        }
        self.live = graph.ids().map(|id| weight(&graph[id].node)).sum();
        self.allocated = 0;
        match self.live > MOST_NODES {
            true => Err(Halt::too_large()),
            false => Ok(()),
        }
    }
}

fn weight(node: &Node) -> usize {
    match node {
        Node::Constant(constant) => 1 + constant.size() / BYTES_OF_NODE,
        _ => 1,
    }
}

/// Makes a node, and every pointer on the way, address the end of each chain of pointers.
fn bypass(graph: &mut Graph, node: NodeId) {
    let mut changed = false;
    for mut address in graph[node].node.addresses() {
        let end = graph.resolve(address);
        while address != end
            && let Node::Pointer(next) = graph[address].node
        {
            graph[address].node = Node::Pointer(end);
            address = next;
            changed = true;
        }
    }
    if changed {
        graph[node].node = (graph[node].node).with_addresses(|address| graph.resolve(address));
    }
}

/// Takes a variable that has been bound out of its prefix.
fn excise(graph: &mut Graph, owner: NodeId, bound: NodeId) {
    let mut ring = graph.prefix(owner);
    ring.retain(|&(_, variable)| variable != bound);
    for (index, &(quantifier, variable)) in ring.iter().enumerate() {
        let next = ring[(index + 1) % ring.len()].0;
        graph[quantifier].node = Node::Quantifier { variable, next };
    }
    if let Node::Quantification { prefix, .. } = &mut graph[owner].node {
        *prefix = ring.first().map(|&(quantifier, _)| quantifier);
    }
}
