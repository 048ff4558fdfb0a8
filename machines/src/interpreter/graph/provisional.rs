//! Reading and rewriting nodes, so that backtracking undoes just what depended on a binding.
//!
//! A binding that may be undone is a `Provisional` indirection. A contraction that reads through
//! one leaves its own result behind another, on the trail of the innermost search that it read.
//! In `(x + 1) * nfib 30`, with `x` bound, the sum and the product are undone with `x`, while
//! `nfib 30` is computed once for all branches.

use super_runtime::plain::messages;

use super::{Graph, Node, Pause, Ref};

/// Nodes, each with what it was before.
pub type Trail = Vec<(Ref, Node)>;

/// A running search.
pub(super) struct Level {
    pub owner: Ref,
    pub trail: Trail,
    /// The outer searches whose bindings were read since it was entered.
    reads: Vec<u32>,
    /// How many running searches, up to this one, do something other than fill a table.
    inner_searches: u32,
}

impl Graph {
    /// The evaluated node or unbound unknown that `at` stands for.
    #[inline(always)]
    pub fn outermost(&mut self, mut at: Ref) -> Result<Ref, Pause> {
        loop {
            match self[at] {
                Node::Indirection(target) => at = target,
                Node::Provisional(target, owner) => {
                    self.note_read(self.depth_of(owner));
                    at = target;
                }
                Node::Apply(..) | Node::Busy(..) | Node::Library(..) => {
                    return Err(Pause::Need(at));
                }
                _ => return Ok(at),
            }
        }
    }

    /// The evaluated node that `at` stands for.
    #[inline(always)]
    pub fn known(&mut self, at: Ref) -> Result<Ref, Pause> {
        let at = self.outermost(at)?;
        match self[at] {
            Node::Unknown(_) => Err(Pause::Wait(at, at)),
            _ => Ok(at),
        }
    }

    #[inline(always)]
    pub fn value(&mut self, at: Ref) -> Result<Node, Pause> {
        self.known(at).map(|at| self[at])
    }

    /// Where `at` leads, for a reader whose result does not depend on it.
    #[inline]
    pub fn follow(&self, mut at: Ref) -> Ref {
        while let Node::Indirection(target) | Node::Provisional(target, _) = self[at] {
            at = target;
        }
        at
    }

    /// Overwrites a redex with its result.
    #[inline(always)]
    pub fn update(&mut self, root: Ref, result: Node) -> Result<(), Pause> {
        match (result, self.taint) {
            (Node::Indirection(target), 0) => return self.redirect(root, target),
            (_, 0) => self[root] = result,
            (Node::Indirection(target), _) if self.follow(target) == root => {
                return Err(needs_itself());
            }
            (_, depth) => self.update_provisionally(root, result, depth),
        }
        Ok(())
    }

    /// Makes `root` stand for `target` for good: as a copy, if that can never change.
    #[inline(always)]
    pub fn redirect(&mut self, root: Ref, mut target: Ref) -> Result<(), Pause> {
        while let Node::Indirection(next) = self[target] {
            target = next;
        }
        match self[target] {
            Node::Apply(..) | Node::Provisional(..) if self.follow(target) == root => {
                return Err(needs_itself());
            }
            Node::Apply(..)
            | Node::Provisional(..)
            | Node::Busy(..)
            | Node::Library(..)
            | Node::Unknown(_) => self[root] = Node::Indirection(target),
            _ => self[root] = self[target],
        }
        Ok(())
    }

    #[inline(never)]
    pub fn update_provisionally(&mut self, root: Ref, result: Node, depth: u32) {
        let target = match result {
            Node::Indirection(target) => target,
            other => self.add(other),
        };
        let before = self[root];
        let level = &mut self.levels[depth as usize - 1];
        level.trail.push((root, before));
        self[root] = Node::Provisional(target, level.owner);
    }

    /// Changes a node until the innermost search backtracks.
    pub fn overwrite(&mut self, at: Ref, node: Node) {
        let before = std::mem::replace(&mut self[at], node);
        if let Some(level) = self.levels.last_mut() {
            level.trail.push((at, before));
        }
    }

    pub fn trail_length(&self) -> usize {
        self.levels.last().map_or(0, |level| level.trail.len())
    }

    pub fn undo_to(&mut self, length: usize) {
        if let Some(level) = self.levels.last_mut() {
            for (at, before) in level.trail.drain(length..).rev() {
                self.nodes[at.0 as usize] = before;
            }
        }
    }

    /// How many searches are running.
    pub fn depth(&self) -> u32 {
        self.levels.len() as u32
    }

    /// Nothing of a search can be reached from outside it, so its node is read only while it runs.
    #[inline]
    pub fn depth_of(&self, owner: Ref) -> u32 {
        match self[owner] {
            Node::Search(depth) => depth,
            _ => unreachable!("an owner is a search"),
        }
    }

    pub fn inner_searches(&self) -> u32 {
        self.levels.last().map_or(0, |level| level.inner_searches)
    }

    pub fn enter(&mut self, owner: Ref, trail: Trail, fills_table: bool) {
        self.levels.push(Level {
            owner,
            trail,
            reads: Vec::new(),
            inner_searches: self.inner_searches() + u32::from(!fills_table),
        });
        self[owner] = Node::Search(self.depth());
    }

    /// Pauses or ends the innermost search. What it read counts as read by the current contraction.
    pub fn leave(&mut self) -> Trail {
        let level = self.levels.pop().expect("a search is running");
        self.taint = 0;
        level
            .reads
            .into_iter()
            .for_each(|read| self.note_read(read));
        level.trail
    }

    #[inline(never)]
    fn note_read(&mut self, depth: u32) {
        self.taint = self.taint.max(depth);
        if depth < self.depth()
            && let Some(level) = self.levels.last_mut()
            && !level.reads.contains(&depth)
        {
            level.reads.push(depth);
        }
    }
}

#[cold]
fn needs_itself() -> Pause {
    messages::needs_itself().into()
}
