//! The language's one order and equality, as those of sequences of tokens.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super_runtime::contract::reserved;
use super_runtime::plain::numbers::{self, Number};

use super::graph::{Graph, Node, Ref};

/// The outermost form of a value. Values with equal tokens are ordered by their parts.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Token {
    Number(Exact),
    String(Rc<str>),
    Truth(bool),
    Nil,
    Cons,
    Tuple(u32),
    /// A name, a number of fields, and whether this is really a tabled call's unknown.
    Construction(Rc<str>, u32, bool),
    Set,
    Map,
    Array,
}

/// The tokens of a whole value, each before those of its parts.
pub type Key = Box<[Token]>;

/// About how much memory a key takes in a set.
pub fn bytes_of(key: &[Token]) -> usize {
    size_of_val(key) + 3 * size_of::<Key>()
}

/// A number that is compared by its exact value.
#[derive(Clone)]
pub struct Exact(Number);

enum Work {
    Value(Ref),
    Token(Token),
    /// A member of a set starts here.
    Member,
    /// The last so many members are those of one set.
    Sort(usize),
}

impl Graph {
    /// Nothing for a function or an action. The value is evaluated, and no sentence.
    pub fn token(&mut self, node: Node) -> Option<Token> {
        if let Node::Variable(number) = node {
            let name = self.unknown_name(number);
            return Some(Token::Construction(self.name(name).clone(), 0, true));
        }
        self.value_token(node)
    }

    fn value_token(&self, node: Node) -> Option<Token> {
        let Some((name, fields)) = node.shape() else {
            return match node {
                Node::Array(_) => Some(Token::Array),
                Node::String(_) => self.string(node).cloned().map(Token::String),
                _ => self.number(node).map(|number| Token::Number(Exact(number))),
            };
        };
        Some(match name {
            reserved::FALSE | reserved::TRUE => Token::Truth(name == reserved::TRUE),
            reserved::NIL => Token::Nil,
            reserved::CONS => Token::Cons,
            reserved::TUPLE => Token::Tuple(fields),
            reserved::SET => Token::Set,
            reserved::MAP_TIP | reserved::MAP_BIN => Token::Map,
            _ if reserved::is_action(name) => return None,
            _ => Token::Construction(self.name(name).clone(), fields, false),
        })
    }

    pub fn order_atoms(&self, a: Node, b: Node) -> Ordering {
        match (a, b) {
            (Node::Float(a), Node::Float(b)) => numbers::compare_floats(a, b),
            _ => self.value_token(a).cmp(&self.value_token(b)),
        }
    }

    /// Whether an evaluated value equals this atom.
    #[inline]
    pub fn same_atom(&self, atom: &Node, value: &Node) -> bool {
        match (atom, value) {
            (Node::Integer(a), Node::Integer(b)) => a == b,
            (Node::Constant(a), Node::Constant(b)) => a == b,
            (Node::Constant(_), _) | (_, Node::Constant(_)) => false,
            _ => value.is_atom() && self.order_atoms(*atom, *value).is_eq(),
        }
    }

    /// The key of a value that is evaluated in full and holds only data.
    pub fn key(&mut self, value: Ref) -> Key {
        let (mut tokens, mut member_starts) = (Vec::new(), Vec::new());
        let mut work = vec![Work::Value(value)];
        while let Some(item) = work.pop() {
            match item {
                Work::Value(at) => {
                    let node = self[self.follow(at)];
                    let token = self.token(node).expect("the value holds only data");
                    self.push_parts(&token, node, &mut work);
                    tokens.push(token);
                }
                Work::Token(token) => tokens.push(token),
                Work::Member => member_starts.push(tokens.len()),
                Work::Sort(count) => {
                    let starts = member_starts.drain(member_starts.len() - count..).rev();
                    let mut members: Vec<_> = starts.map(|start| tokens.split_off(start)).collect();
                    members.sort();
                    tokens.extend(members.into_iter().flatten());
                }
            }
        }
        self.charge(size_of_val(&tokens[..]));
        tokens.into()
    }

    fn push_parts(&mut self, token: &Token, node: Node, work: &mut Vec<Work>) {
        match (token, node) {
            (Token::Set, Node::Binary(_, members, _)) => {
                let members = self.elements(members);
                work.extend([Work::Token(Token::Nil), Work::Sort(members.len())]);
                for member in members {
                    work.extend([Work::Value(member), Work::Token(Token::Cons), Work::Member]);
                }
            }
            (Token::Map | Token::Array, _) => work.push(Work::Value(self.contents(node))),
            _ => work.extend(self.fields(node).into_iter().rev().map(Work::Value)),
        }
    }

    /// The elements of a list whose cells are evaluated.
    pub fn elements(&self, mut list: Ref) -> Vec<Ref> {
        let mut elements = Vec::new();
        while let Node::Binary(reserved::CONS, head, tail) = self[self.follow(list)] {
            elements.push(head);
            list = tail;
        }
        elements
    }

    /// The `toList` of an array or a map. The library evaluates a map's subtrees before it makes
    /// their parent, so whatever that read has been read in getting the map.
    pub fn contents(&mut self, node: Node) -> Ref {
        if let Some(elements) = self.array(node).cloned() {
            return self.list(&elements);
        }
        let (mut list, mut above, mut node) = (Ref::NIL, Vec::new(), node);
        loop {
            if let [_, key, value, left, right] = self.fields(node)[..] {
                above.push((key, value, left));
                node = self[self.follow(right)];
            } else if let Some((key, value, left)) = above.pop() {
                let entry = self.construct(reserved::TUPLE, &[key, value]);
                list = self.add(Node::cons(entry, list));
                node = self[self.follow(left)];
            } else {
                return list;
            }
        }
    }
}

impl Ord for Exact {
    fn cmp(&self, other: &Exact) -> Ordering {
        numbers::compare(&self.0, &other.0)
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Exact) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Exact) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Exact {}

impl Hash for Exact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Number::Integer(ref integer) => integer.hash(state),
            Number::Float(float) => match numbers::whole_float(float) {
                Some(integer) => integer.hash(state),
                None if float.is_nan() => {}
                None => float.to_bits().hash(state),
            },
        }
    }
}
