//! The report's `copy` command, for contraction 47: a disjunct gets variables of its own.
//!
//! Only the nodes that can reach one of the variables are copied. The rest stay shared, so
//! their reduction is done once for all disjuncts.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::study::graph::{Graph, Node, NodeId, Status};

/// A new quantification of `disjunct`, with a copy of the prefix of `original`.
pub fn quantify(graph: &mut Graph, original: NodeId, disjunct: NodeId) -> NodeId {
    let Node::Quantification { prefix, .. } = graph[original].node else {
        unreachable!("the redex is a quantification")
    };
    let region = Region::under(graph, original, prefix.into_iter().chain([disjunct]));
    let dependent = region.reaching(region.variables_of(graph, original));
    let open = region.reaching(region.variables.iter().copied().chain([original]).collect());
    for node in &region.nodes {
        graph[*node].closed = !open.contains(node);
    }

    let root = graph.add(Node::Free);
    let to_copy = || region.nodes.iter().filter(|node| dependent.contains(node));
    let copies: FxHashMap<_, _> = to_copy().map(|&old| (old, graph.add(Node::Free))).collect();
    let copied = |graph: &Graph, old| {
        let old = graph.resolve(old);
        copies.get(&old).copied().unwrap_or(old)
    };
    for old in to_copy() {
        let node = match &graph[*old].node {
            Node::Variable { owner } => Node::Variable {
                owner: copies.get(owner).copied().unwrap_or(root),
            },
            node => node.with_addresses(|address| copied(graph, address)),
        };
        graph[copies[old]].node = node;
        if let status @ Status::Normal(_) = graph[*old].status {
            graph[copies[old]].status = status;
        }
    }
    graph[root].node = Node::Quantification {
        matrix: copied(graph, disjunct),
        prefix: prefix.map(|quantifier| copied(graph, quantifier)),
    };
    root
}

/// Whether a node can reach a variable of this quantification.
pub fn depends(graph: &Graph, node: NodeId, quantification: NodeId) -> bool {
    let region = Region::under(graph, quantification, [node]);
    !region.variables_of(graph, quantification).is_empty()
}

/// What can be reached from some nodes without passing through their quantification.
#[derive(Default)]
struct Region {
    nodes: Vec<NodeId>,
    variables: Vec<NodeId>,
    /// The nodes that must be copied if this one is: its parents, and the variables it owns.
    dependants: FxHashMap<NodeId, Vec<NodeId>>,
}

impl Region {
    fn under(graph: &Graph, boundary: NodeId, starts: impl IntoIterator<Item = NodeId>) -> Region {
        let mut region = Region::default();
        let mut seen = FxHashSet::from_iter([boundary]);
        let mut work: Vec<_> = starts.into_iter().collect();
        while let Some(node) = work.pop() {
            if graph[node].closed || !seen.insert(node) {
                continue;
            }
            region.nodes.push(node);
            if let Some(owner) = graph.owner(node) {
                region.variables.push(node);
                region.dependants.entry(owner).or_default().push(node);
            }
            for address in graph[node].node.addresses() {
                let child = graph.resolve(address);
                if !graph[child].closed {
                    region.dependants.entry(child).or_default().push(node);
                    work.push(child);
                }
            }
        }
        region
    }

    fn variables_of(&self, graph: &Graph, owner: NodeId) -> Vec<NodeId> {
        let variables = self.variables.iter().copied();
        variables
            .filter(|&variable| graph.owner(variable) == Some(owner))
            .collect()
    }

    /// These nodes and all that depend on them.
    fn reaching(&self, mut work: Vec<NodeId>) -> FxHashSet<NodeId> {
        let mut found = FxHashSet::default();
        while let Some(node) = work.pop() {
            if found.insert(node) {
                work.extend(self.dependants.get(&node).into_iter().flatten());
            }
        }
        found
    }
}
