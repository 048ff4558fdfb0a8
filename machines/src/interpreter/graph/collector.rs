//! Marks the live nodes and bypasses indirections. Allocation then takes the unmarked nodes.

use super::{Graph, Node, Object, ObjectId, Ref, Trail, WORD};

pub(super) const FIRST_NODES: usize = 1 << 13;
/// The least that may be allocated between two collections.
pub(super) const LEAST_BYTES: usize = 1 << 20;
/// As much as 32-bit references reach, with room to grow between two collections.
const MOST_BYTES: usize = 48 << 30;

/// Nodes that are needed from outside the graph, and the memory that their holders take.
#[derive(Default)]
pub struct Roots {
    references: Vec<Ref>,
    objects: Vec<ObjectId>,
    bytes: usize,
}

impl Roots {
    pub fn keep(&mut self, references: impl IntoIterator<Item = Ref>) {
        self.references.extend(references);
    }

    pub fn keep_parts(&mut self, mut node: Node) {
        node.for_each_reference(|part| self.references.push(*part));
        self.keep_object(node);
    }

    fn keep_object(&mut self, node: Node) {
        if let Node::Big(id) | Node::String(id) | Node::Array(id) | Node::Answers(id, _) = node {
            self.objects.push(id);
        }
    }

    pub fn keep_trail(&mut self, trail: &Trail) {
        self.count(size_of_val(&trail[..]));
        for &(at, before) in trail {
            self.references.push(at);
            self.keep_parts(before);
        }
    }

    pub fn count(&mut self, bytes: usize) {
        self.bytes += bytes;
    }
}

impl Graph {
    pub fn collection_is_due(&self) -> bool {
        self.allowance < 0
    }

    /// Fails, with the number of live nodes, if too little of `limit` is left to go on.
    pub fn collect(&mut self, mut roots: Roots, limit: usize) -> Result<(), usize> {
        roots.keep([Ref::NIL]);
        for level in &self.levels {
            roots.keep([level.owner]);
            roots.keep_trail(&level.trail);
        }
        self.marks.fill(0);
        let live_objects = self.mark(&mut roots);
        for (index, object) in self.objects.iter_mut().enumerate() {
            if live_objects[index] {
                roots.count(object.bytes());
            } else if !matches!(object, Object::Free) {
                *object = Object::Free;
                self.free_objects.push(ObjectId(index as u32));
            }
        }
        (self.word_start, self.free) = (0, !self.marks[0]);

        let nodes: usize = self
            .marks
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum();
        let used = nodes * size_of::<Node>() + roots.bytes;
        let left = limit.min(MOST_BYTES).saturating_sub(used);
        if left < used / 2 {
            return Err(nodes);
        }
        let room = (2 * used).max(LEAST_BYTES).min(left / 2);
        self.grow_to(nodes + room / size_of::<Node>());
        self.allowance = room as isize;
        Ok(())
    }

    /// Says which objects are live.
    fn mark(&mut self, roots: &mut Roots) -> Vec<bool> {
        let mut live_objects = vec![false; self.objects.len()];
        loop {
            while let Some(at) = roots.references.pop() {
                let (word, bit) = (at.0 as usize / WORD, 1 << (at.0 as usize % WORD));
                if self.marks[word] & bit != 0 {
                    continue;
                }
                self.marks[word] |= bit;
                let mut node = self[at];
                node.for_each_reference(|part| {
                    *part = self.bypass(*part);
                    roots.references.push(*part);
                });
                self[at] = node;
                roots.keep_object(node);
            }
            let Some(ObjectId(index)) = roots.objects.pop() else {
                return live_objects;
            };
            if !std::mem::replace(&mut live_objects[index as usize], true) {
                match &self.objects[index as usize] {
                    Object::Array(elements) => roots.keep(elements.iter().copied()),
                    Object::Stream(stream) => stream.trace(roots),
                    _ => {}
                }
            }
        }
    }

    /// The end of a chain of indirections, which is shortened for its other users too.
    #[inline]
    fn bypass(&mut self, start: Ref) -> Ref {
        let mut end = start;
        while let Node::Indirection(next) = self[end] {
            end = next;
        }
        let mut at = start;
        while let Node::Indirection(next) = &mut self[at] {
            at = std::mem::replace(next, end);
        }
        end
    }
}
