//! Expressions as graphs of the six kinds of node in chapter 2 of the report.
//!
//! Two invariants hold between contractions. The only cycle of pointers is a pointer to itself,
//! which stands for a value that needs itself. A variable can be reached only through the
//! quantification that owns it.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use super_compiler::raw::Builtin;
use super_runtime::plain::numbers::Number;

use super::constant::{Constant, Notation};

/// The most variables that `some n` or `setof n` may ask for.
const MOST_VARIABLES: usize = 100_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

#[derive(Clone, Debug)]
pub enum Node {
    /// An operator and an operand.
    Combination(NodeId, NodeId),
    /// `prefix` is any quantifier of a ring.
    Quantification {
        matrix: NodeId,
        prefix: Option<NodeId>,
    },
    Quantifier {
        variable: NodeId,
        next: NodeId,
    },
    Constant(Constant),
    Pointer(NodeId),
    /// `owner` is only compared, never followed, so it is not one of the node's addresses.
    Variable {
        owner: NodeId,
    },
    /// In the pool.
    Free,
}

/// The report's LNF flag, with what a parent must know besides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Unknown,
    /// No contraction applies at the head until a variable is bound.
    Waiting,
    /// In lazy normal form for good.
    Normal(Shape),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Construction,
    /// A constant that lacks operands.
    Function,
    /// A constant that has its operands, but no contraction for them.
    Stuck,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub node: Node,
    pub status: Status,
    /// Known to reach no variable, so that copying need not look inside.
    pub closed: bool,
}

pub struct Graph {
    cells: Vec<Cell>,
    free: Vec<NodeId>,
    pub notation: Notation,
    pub root: NodeId,
    /// The parts of the result that the front end has yet to look at.
    pub pending: Vec<NodeId>,
    /// What is printed in place of a set or an undecided sentence: its opened form.
    pub opened: FxHashMap<NodeId, NodeId>,
    /// The functions that the program defines.
    pub names: FxHashMap<NodeId, Arc<str>>,
    /// The nodes allocated since a machine last emptied this.
    pub made: Vec<NodeId>,
}

impl Node {
    pub fn addresses(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        let fields = match *self {
            Node::Combination(operator, operand) => [Some(operator), Some(operand)],
            Node::Quantification { matrix, prefix } => [prefix, Some(matrix)],
            Node::Quantifier { variable, next } => [Some(variable), Some(next)],
            Node::Pointer(target) => [Some(target), None],
            Node::Constant(_) | Node::Variable { .. } | Node::Free => [None, None],
        };
        fields.into_iter().flatten()
    }

    pub fn with_addresses(&self, mut change: impl FnMut(NodeId) -> NodeId) -> Node {
        match *self {
            Node::Combination(operator, operand) => {
                Node::Combination(change(operator), change(operand))
            }
            Node::Quantification { matrix, prefix } => Node::Quantification {
                matrix: change(matrix),
                prefix: prefix.map(change),
            },
            Node::Quantifier { variable, next } => Node::Quantifier {
                variable: change(variable),
                next: change(next),
            },
            Node::Pointer(target) => Node::Pointer(change(target)),
            _ => self.clone(),
        }
    }
}

/// Making and freeing nodes.
impl Graph {
    pub fn new(notation: Notation) -> Graph {
        Graph {
            cells: Vec::new(),
            free: Vec::new(),
            notation,
            root: NodeId::default(),
            pending: Vec::new(),
            opened: FxHashMap::default(),
            names: FxHashMap::default(),
            made: Vec::new(),
        }
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        let cell = Cell {
            node,
            status: Status::Unknown,
            closed: false,
        };
        let id = self.free.pop().unwrap_or(NodeId(self.cells.len() as u32));
        match self.cells.get_mut(id.0 as usize) {
            Some(reused) => *reused = cell,
            None => self.cells.push(cell),
        }
        self.made.push(id);
        id
    }

    pub fn add_constant(&mut self, constant: Constant) -> NodeId {
        self.add(Node::Constant(constant))
    }

    pub fn apply(&mut self, operator: NodeId, operands: &[NodeId]) -> NodeId {
        (operands.iter()).fold(operator, |operator, &operand| {
            self.add(Node::Combination(operator, operand))
        })
    }

    /// Replaces a node by another with the same meaning, and gives the old one.
    pub fn overwrite(&mut self, id: NodeId, node: Node) -> Node {
        let node = match node {
            Node::Pointer(target) if self.resolve(target) == id => Node::Pointer(id),
            other => other,
        };
        self[id].status = Status::Unknown;
        std::mem::replace(&mut self[id].node, node)
    }

    pub fn release(&mut self, id: NodeId) -> Node {
        self.free.push(id);
        self.names.remove(&id);
        std::mem::replace(&mut self[id].node, Node::Free)
    }

    /// Every address is below this.
    pub fn extent(&self) -> usize {
        self.cells.len()
    }

    pub fn in_use(&self) -> usize {
        self.cells.len() - self.free.len()
    }

    /// The nodes that are not free.
    pub fn ids(&self) -> impl Iterator<Item = NodeId> {
        (self.cells.iter().zip(0..))
            .filter(|(cell, _)| !matches!(cell.node, Node::Free))
            .map(|(_, index)| NodeId(index))
    }

    /// The addresses that the front end holds.
    pub fn roots(&self) -> Vec<NodeId> {
        let opened = self.opened.iter().flat_map(|(&node, &form)| [node, form]);
        let held = self.pending.iter().copied().chain(opened);
        held.chain([self.root]).collect()
    }

    /// The report's ACCESSIBLE field of each node, spread from the active ones in waves.
    pub fn accessible(&self, mut active: Vec<NodeId>) -> Vec<bool> {
        let mut accessible = vec![false; self.extent()];
        while !active.is_empty() {
            active.retain(|id| !std::mem::replace(&mut accessible[id.0 as usize], true));
            active = (active.iter().flat_map(|&id| self[id].node.addresses())).collect();
        }
        accessible
    }

    /// The nodes that neither the front end nor `more` can reach.
    pub fn inaccessible(&self, more: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let accessible = self.accessible(self.roots().into_iter().chain(more).collect());
        (self.ids().filter(|id| !accessible[id.0 as usize])).collect()
    }
}

/// Reading a neighbourhood. Each of these takes and gives nodes that are not pointers.
impl Graph {
    pub fn resolve(&self, mut id: NodeId) -> NodeId {
        while let Node::Pointer(target) = self[id].node
            && target != id
        {
            id = target;
        }
        id
    }

    pub fn status(&self, id: NodeId) -> Status {
        match &self[id].node {
            Node::Constant(constant) if constant.arity().is_some() => {
                Status::Normal(Shape::Function)
            }
            Node::Constant(_) => Status::Normal(Shape::Construction),
            Node::Variable { .. } => Status::Waiting,
            _ => self[id].status,
        }
    }

    pub fn constant(&self, id: NodeId) -> Option<&Constant> {
        match &self[id].node {
            Node::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn is(&self, id: NodeId, builtin: Builtin) -> bool {
        matches!(self.constant(id), Some(Constant::Builtin(found)) if *found == builtin)
    }

    pub fn truth(&self, id: NodeId) -> Option<bool> {
        let holds = self.is(id, Builtin::True);
        (holds || self.is(id, Builtin::False)).then_some(holds)
    }

    pub fn combination(&self, id: NodeId) -> Option<(NodeId, NodeId)> {
        match self[id].node {
            Node::Combination(operator, operand) => {
                Some((self.resolve(operator), self.resolve(operand)))
            }
            _ => None,
        }
    }

    /// The operands of `builtin A B`.
    pub fn binary(&self, id: NodeId, builtin: Builtin) -> Option<(NodeId, NodeId)> {
        let (operator, second) = self.combination(id)?;
        let (head, first) = self.combination(operator)?;
        self.is(head, builtin).then_some((first, second))
    }

    /// The count and the predicate of `some n P` or `setof n P`.
    pub fn counted(&self, id: NodeId, builtin: Builtin) -> Option<(usize, NodeId)> {
        let (count, predicate) = self.binary(id, builtin)?;
        let Constant::Numeral(Number::Integer(count)) = self.constant(count)? else {
            return None;
        };
        let count = usize::try_from(count).ok()?;
        (count <= MOST_VARIABLES).then_some((count, predicate))
    }

    /// The head of a node and its operands, if it has at most `most` of them.
    pub fn spine(&self, mut head: NodeId, most: usize) -> Option<(NodeId, Vec<NodeId>)> {
        let mut operands = Vec::new();
        while let Some((operator, operand)) = self.combination(head) {
            if operands.len() == most {
                return None;
            }
            operands.push(operand);
            head = operator;
        }
        operands.reverse();
        Some((head, operands))
    }

    pub fn matrix(&self, id: NodeId) -> Option<NodeId> {
        match self[id].node {
            Node::Quantification { matrix, .. } => Some(self.resolve(matrix)),
            _ => None,
        }
    }

    pub fn owner(&self, id: NodeId) -> Option<NodeId> {
        match self[id].node {
            Node::Variable { owner } => Some(owner),
            _ => None,
        }
    }

    /// The quantifiers of a quantification, each with its variable.
    pub fn prefix(&self, id: NodeId) -> Vec<(NodeId, NodeId)> {
        let mut ring = Vec::new();
        if let Node::Quantification {
            prefix: Some(first),
            ..
        } = self[id].node
        {
            let mut quantifier = first;
            while let Node::Quantifier { variable, next } = self[quantifier].node
                && (ring.is_empty() || quantifier != first)
            {
                ring.push((quantifier, variable));
                quantifier = next;
            }
        }
        ring
    }

    /// The components of a solved disjunct of an opened set: `∃xs. answer A B`.
    pub fn member(&self, id: NodeId) -> Option<Vec<NodeId>> {
        let matrix = self.matrix(id)?;
        // A spine with a cycle in it has no head.
        let most = match self.status(matrix) {
            Status::Normal(_) => usize::MAX,
            _ => 16,
        };
        let (head, components) = self.spine(matrix, most)?;
        matches!(self.constant(head)?, Constant::Answer).then_some(components)
    }

    /// Whether a sentence starts with a `some` that only a quantification around it can open.
    pub fn is_undecided(&self, id: NodeId) -> bool {
        let first = |id, builtin| self.binary(id, builtin).map_or(id, |(first, _)| first);
        let leftmost = first(first(id, Builtin::Or), Builtin::And);
        self.counted(leftmost, Builtin::Exists).is_some()
    }
}

impl Index<NodeId> for Graph {
    type Output = Cell;

    fn index(&self, id: NodeId) -> &Cell {
        &self.cells[id.0 as usize]
    }
}

impl IndexMut<NodeId> for Graph {
    fn index_mut(&mut self, id: NodeId) -> &mut Cell {
        &mut self.cells[id.0 as usize]
    }
}
