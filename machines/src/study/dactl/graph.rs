//! The graph that DACTL rewrites, with its markings.
//!
//! An arc holds a handle, not a node. To redirect a node is to forward its handle, which swings
//! every arc at once. The node lives on under a new handle, because it may be the target of
//! another redirection of the same rule.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Index;

use super::syntax::{Contractum, Marking, Reference, Symbol, Target};

/// A node that the root cannot reach may still be active, so none is freed.
pub const MOST_NODES: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

#[derive(Clone, Copy)]
pub struct Handle(usize);

#[derive(Clone, Copy)]
enum Link {
    Node(NodeId),
    Forward(Handle),
}

pub struct Node {
    pub symbol: Symbol,
    pub marking: Marking,
    /// Each with whether it is a notification arc.
    pub arcs: Vec<(Handle, bool)>,
    handle: Handle,
    /// The notification arcs that point here: each a parent and a position.
    watchers: Vec<(NodeId, usize)>,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    links: Vec<Cell<Link>>,
    active: VecDeque<NodeId>,
}

impl Graph {
    /// Builds the first graph, and gives its root.
    pub fn start(&mut self, graph: &Contractum) -> Handle {
        let node = self.build(graph, &[]);
        graph
            .activations
            .iter()
            .for_each(|each| self.activate(node(each)));
        self[node(graph.first.as_ref().expect("a graph has a root"))].handle
    }

    /// Gives the node that takes the root's place, unless one node is redirected to two.
    pub fn rewrite(
        &mut self,
        root: NodeId,
        contractum: &Contractum,
        matched: &[Option<NodeId>],
    ) -> Option<NodeId> {
        let node = self.build(contractum, matched);
        let result = contractum.first.as_ref().map(&node);
        let others = contractum.redirections.iter();
        let mut redirections: Vec<_> = (result.map(|result| (root, result)).into_iter())
            .chain(others.map(|(from, to)| (node(from), node(to))))
            .collect();
        redirections.sort_by_key(|(from, to)| (from.0, to.0));
        redirections.dedup();
        if redirections.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        self.redirect(&redirections);
        contractum
            .activations
            .iter()
            .for_each(|each| self.activate(node(each)));
        Some(result.unwrap_or(root))
    }

    /// Adds the new nodes, and gives the node of each reference.
    fn build<'a>(
        &mut self,
        contractum: &Contractum,
        matched: &'a [Option<NodeId>],
    ) -> impl Fn(&Reference) -> NodeId + use<'a> {
        let first = self.nodes.len();
        let node = move |reference: &Reference| match reference.target {
            Target::Matched(name) => matched[name].expect("the reader checked that it is bound"),
            Target::New(index) => NodeId(first + index),
        };
        for new in &contractum.nodes {
            let id = NodeId(self.nodes.len());
            let handle = self.new_handle(id);
            self.nodes.push(Node {
                symbol: new.symbol,
                marking: new.marking,
                arcs: Vec::with_capacity(new.arcs.len()),
                handle,
                watchers: Vec::new(),
            });
            self.active
                .extend((new.marking == Marking::Active).then_some(id));
        }
        for (new, parent) in contractum.nodes.iter().zip(first..) {
            for (position, (reference, notifies)) in new.arcs.iter().enumerate() {
                let child = &mut self.nodes[node(reference).0];
                child
                    .watchers
                    .extend(notifies.then_some((NodeId(parent), position)));
                let arc = (child.handle, *notifies);
                self.nodes[parent].arcs.push(arc);
            }
        }
        node
    }

    /// All at once: every source is detached before any arc reaches its target.
    fn redirect(&mut self, redirections: &[(NodeId, NodeId)]) {
        let mut detached = Vec::new();
        for &(from, to) in redirections {
            let handle = self.new_handle(from);
            let from = &mut self.nodes[from.0];
            let old = std::mem::replace(&mut from.handle, handle);
            detached.push((old, std::mem::take(&mut from.watchers), to));
        }
        for (old, mut watchers, to) in detached {
            let to = &mut self.nodes[to.0];
            self.links[old.0].set(Link::Forward(to.handle));
            if to.watchers.len() < watchers.len() {
                std::mem::swap(&mut to.watchers, &mut watchers);
            }
            to.watchers.append(&mut watchers);
        }
    }

    fn new_handle(&mut self, node: NodeId) -> Handle {
        self.links.push(Cell::new(Link::Node(node)));
        Handle(self.links.len() - 1)
    }

    fn activate(&mut self, node: NodeId) {
        if self[node].marking == Marking::Idle {
            self.nodes[node.0].marking = Marking::Active;
            self.active.push_back(node);
        }
    }

    pub fn notify(&mut self, node: NodeId) {
        for (id, position) in std::mem::take(&mut self.nodes[node.0].watchers) {
            let parent = &mut self.nodes[id.0];
            parent.arcs[position].1 = false;
            match parent.marking {
                Marking::Suspended(1) => {
                    parent.marking = Marking::Idle;
                    self.activate(id);
                }
                Marking::Suspended(count) => parent.marking = Marking::Suspended(count - 1),
                Marking::Idle | Marking::Active => {}
            }
        }
    }

    pub fn active_count(&self) -> usize {
        self.active.len()
    }

    /// Removes the `*` from one active node. The first has been active longest.
    pub fn take_active(&mut self, index: usize) -> NodeId {
        let node = (self.active.swap_remove_front(index)).expect("the index is of an active node");
        self.nodes[node.0].marking = Marking::Idle;
        node
    }

    pub fn size(&self) -> usize {
        self.nodes.len().max(self.links.len() / 4)
    }

    /// The node that a handle leads to. It halves the path as it goes.
    pub fn follow(&self, mut handle: Handle) -> NodeId {
        loop {
            let link = &self.links[handle.0];
            match link.get() {
                Link::Node(node) => return node,
                Link::Forward(next) => handle = next,
            }
            if let further @ Link::Forward(_) = self.links[handle.0].get() {
                link.set(further);
            }
        }
    }
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}
