//! The nodules' housekeeping: reference counts, the postal system that changes them, pointer
//! bypassing, and the marking pass.

use rustc_hash::FxHashMap;

use crate::study::graph::{Graph, Node, NodeId};

/// The fields that each nodule has besides its node, and the messages on their way.
#[derive(Default)]
pub struct Memory {
    references: Vec<i64>,
    /// The cycle in which each nodule was allocated.
    births: Vec<u64>,
    /// This cycle's increments and decrements, condensed to one sum for each addressee.
    post: FxHashMap<NodeId, i64>,
    /// The front end's addresses, as they are counted in `references`.
    held: Vec<NodeId>,
    pub sent: u64,
    pub delivered: u64,
    pub bypassed: u64,
    pub freed_by_count: u64,
    pub freed_by_marking: u64,
    pub marking_passes: u64,
}

impl Memory {
    pub fn birth(&self, nodule: NodeId) -> u64 {
        self.births[nodule.0 as usize]
    }

    /// Whether nothing addresses the nodule, which then does nothing but free itself.
    pub fn is_dead(&self, nodule: NodeId) -> bool {
        self.references[nodule.0 as usize] == 0
    }

    /// Stamps the nodules that have just been allocated, which announce their addresses.
    pub fn adopt(&mut self, graph: &mut Graph, cycle: u64) {
        self.references.resize(graph.extent(), 0);
        self.births.resize(graph.extent(), 0);
        for nodule in std::mem::take(&mut graph.made) {
            self.births[nodule.0 as usize] = cycle;
            self.send(graph[nodule].node.addresses(), 1);
        }
    }

    /// Counts the addresses that the front end holds now, in place of those that it held.
    pub fn hold_roots(&mut self, graph: &Graph) {
        let before = std::mem::replace(&mut self.held, graph.roots());
        for (roots, change) in [(&before, -1), (&self.held, 1)] {
            for root in roots {
                self.references[root.0 as usize] += change;
            }
        }
    }

    pub fn overwrite(&mut self, graph: &mut Graph, nodule: NodeId, node: Node) {
        let old = graph.overwrite(nodule, node);
        self.send(old.addresses(), -1);
        self.send(graph[nodule].node.addresses(), 1);
    }

    fn send(&mut self, addressees: impl IntoIterator<Item = NodeId>, change: i64) {
        for addressee in addressees {
            self.sent += 1;
            *self.post.entry(addressee).or_default() += change;
        }
    }

    pub fn deliver(&mut self) {
        for (addressee, change) in self.post.drain() {
            self.delivered += 1;
            self.references[addressee.0 as usize] += change;
        }
    }

    /// Each nodule whose count is zero returns to the pool. Its descendants hear of it at the
    /// end of the cycle, so garbage goes one level a cycle. Says whether any did.
    pub fn reclaim(&mut self, graph: &mut Graph) -> bool {
        let dead: Vec<_> = graph.ids().filter(|&id| self.is_dead(id)).collect();
        self.freed_by_count += dead.len() as u64;
        self.free(graph, &dead)
    }

    /// The accessibility analysis, which frees the cycles that counts cannot.
    pub fn mark(&mut self, graph: &mut Graph) -> bool {
        let dead = graph.inaccessible([]);
        self.marking_passes += 1;
        self.freed_by_marking += dead.len() as u64;
        let freed = self.free(graph, &dead);
        self.deliver();
        freed
    }

    fn free(&mut self, graph: &mut Graph, dead: &[NodeId]) -> bool {
        for &nodule in dead {
            self.send(graph.release(nodule).addresses(), -1);
        }
        !dead.is_empty()
    }

    /// Shortens prefixes and bypasses pointers.
    ///
    /// A quantifier whose variable has become a pointer becomes a pointer to the next one. The
    /// last of a ring then points at itself, and its quantification drops the prefix.
    pub fn compact(&mut self, graph: &mut Graph) {
        let nodules: Vec<_> = graph.ids().collect();
        for &nodule in &nodules {
            if let Node::Quantifier { variable, next } = graph[nodule].node
                && graph.owner(variable).is_none()
            {
                self.overwrite(graph, nodule, Node::Pointer(next));
            }
        }
        self.bypass_pointers(graph, nodules.clone());
        for nodule in nodules {
            if let Node::Quantification {
                matrix,
                prefix: Some(prefix),
            } = graph[nodule].node
                && matches!(graph[prefix].node, Node::Pointer(_))
            {
                let prefix = None;
                self.overwrite(graph, nodule, Node::Quantification { matrix, prefix });
            }
        }
    }

    /// Each nodule that addresses a pointer takes that pointer's target. Pointers do so too, so
    /// each round halves every chain.
    fn bypass_pointers(&mut self, graph: &mut Graph, mut watching: Vec<NodeId>) {
        while !watching.is_empty() {
            let target = |address: NodeId| match graph[address].node {
                Node::Pointer(target) => target,
                _ => address,
            };
            watching.retain(|&id| graph[id].node.addresses().any(|old| target(old) != old));
            let nodes: Vec<_> = (watching.iter())
                .map(|&nodule| graph[nodule].node.with_addresses(target))
                .collect();
            for (&nodule, node) in watching.iter().zip(nodes) {
                let changes = graph[nodule].node.addresses().zip(node.addresses());
                for (old, new) in changes.filter(|(old, new)| old != new) {
                    self.bypassed += 1;
                    self.send([old], -1);
                    self.send([new], 1);
                }
                graph[nodule].node = node;
            }
        }
    }

    /// Panics unless every count equals a recount and no nodule addresses a free one.
    pub fn verify(&self, graph: &Graph) {
        let mut recount = vec![0; graph.extent()];
        let addresses = graph.ids().flat_map(|id| graph[id].node.addresses());
        for address in addresses.chain(graph.roots()) {
            let is_free = matches!(graph[address].node, Node::Free);
            assert!(!is_free, "{address:?} is addressed but free");
            recount[address.0 as usize] += 1;
        }
        assert!(recount == self.references, "a reference count is wrong");
    }
}
