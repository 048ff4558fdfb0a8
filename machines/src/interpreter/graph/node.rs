//! The nodes of the graph.

use super_compiler::core::{GlobalId, SiteId};
use super_runtime::contract::reserved;

use crate::abstraction::Combinator;
use crate::interpreter::code::{Form, Operator, PatternId};

/// The place of a node. Nodes never move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ref(pub(super) u32);

impl Ref {
    /// The empty list, which also ends every chain of nodes.
    pub const NIL: Ref = Ref(0);
}

/// The place of something that is too large for a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ObjectId(pub(super) u32);

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Node {
    /// An application that is known to lack arguments.
    Partial(Ref, Ref),
    Apply(Ref, Ref),
    /// A redex that waits for the value of a part.
    Busy(Ref, Ref),
    /// A library definition, not yet loaded for this call in the program.
    Library(GlobalId, SiteId),
    Indirection(Ref),
    /// An indirection that backtracking will undo, and the `Search` node of the search that will.
    Provisional(Ref, Ref),
    Unknown(Unknown),

    Combinator(Combinator),
    Operator(Operator, SiteId),
    /// A name, and how many fields it takes.
    Constructor(u32, u32),
    /// With the array of its clauses' bodies.
    Relation(GlobalId, Ref),

    Integer(i64),
    Float(f64),
    /// An integer that does not fit 64 bits.
    Big(ObjectId),
    String(ObjectId),
    Array(ObjectId),
    Constant(u32),
    Unary(u32, Ref),
    Binary(u32, Ref, Ref),
    /// A name, three or more fields, and the first `Fields`.
    Wide(u32, u32, Ref),
    Sentence(Form, Ref, Ref, SiteId),

    /// Two fields, and the next two.
    Fields(Ref, Ref, Ref),
    /// A side of an equation: a part of a head, and the tuple of the head's variables.
    Pattern(PatternId, Ref),
    /// A goal that was put aside, and its place in the order of such goals.
    Waiting(Ref, u32),
    /// Stands for a search. While that runs, this is its place among the running ones, from 1.
    Search(u32),
    /// The answers of a search from this one on.
    Answers(ObjectId, u32),
    /// An unknown in a tabled call or answer, by first appearance.
    Variable(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    /// The `Search` node of the search that may bind it.
    pub owner: Ref,
    /// How many choices were open when it was made.
    pub choices: u32,
    /// The list of the `Waiting` nodes that need it. One that has been woken is `NIL`.
    pub goals: Ref,
}

impl Node {
    pub const NIL: Node = Node::Constant(reserved::NIL);
    pub const UNIT: Node = Node::Constant(reserved::TUPLE);

    pub fn truth(truth: bool) -> Node {
        Node::Constant(if truth {
            reserved::TRUE
        } else {
            reserved::FALSE
        })
    }

    pub fn cons(head: Ref, tail: Ref) -> Node {
        Node::Binary(reserved::CONS, head, tail)
    }

    /// A construction's name and number of fields.
    #[inline(always)]
    pub fn shape(&self) -> Option<(u32, u32)> {
        match *self {
            Node::Constant(name) => Some((name, 0)),
            Node::Unary(name, _) => Some((name, 1)),
            Node::Binary(name, ..) => Some((name, 2)),
            Node::Wide(name, count, _) => Some((name, count)),
            _ => None,
        }
    }

    /// For a node that is evaluated.
    pub fn is_function(self) -> bool {
        use Node::{Combinator, Constructor, Operator, Partial, Relation};
        matches!(
            self,
            Partial(..) | Combinator(_) | Operator(..) | Constructor(..) | Relation(..)
        )
    }

    pub fn is_action(self) -> bool {
        self.shape()
            .is_some_and(|(name, _)| reserved::is_action(name))
    }

    pub fn is_number(self) -> bool {
        matches!(self, Node::Integer(_) | Node::Float(_) | Node::Big(_))
    }

    /// Whether it can be compared with another such without looking further.
    pub fn is_atom(self) -> bool {
        self.is_number() || matches!(self, Node::String(_) | Node::Constant(_))
    }

    #[inline]
    pub(super) fn for_each_reference(&mut self, mut visit: impl FnMut(&mut Ref)) {
        use Node::*;
        match self {
            Indirection(a)
            | Relation(_, a)
            | Unary(_, a)
            | Wide(_, _, a)
            | Pattern(_, a)
            | Waiting(a, _) => visit(a),
            Apply(a, b)
            | Busy(a, b)
            | Partial(a, b)
            | Provisional(a, b)
            | Binary(_, a, b)
            | Sentence(_, a, b, _)
            | Unknown(self::Unknown {
                owner: a, goals: b, ..
            }) => {
                visit(b);
                visit(a);
            }
            Fields(a, b, c) => [c, b, a].into_iter().for_each(visit),
            Library(..) | Combinator(_) | Operator(..) | Constructor(..) | Integer(_)
            | Float(_) | Big(_) | String(_) | Array(_) | Constant(_) | Search(_) | Answers(..)
            | Variable(_) => {}
        }
    }
}

const _: () = assert!(size_of::<Node>() == 16);
