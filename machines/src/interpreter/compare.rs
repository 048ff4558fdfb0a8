//! Comparing two values from left to right, evaluating no more than it takes to tell them apart.

use std::cmp::Ordering;

use super_compiler::core::Primitive;
use super_runtime::contract::reserved;
use super_runtime::plain::messages;

use super::code::Operator;
use super::copy::Purpose;
use super::graph::{Node, Pause, Ref, Roots};
use super::key::Token;
use super::machine::{Contractum, Job, Machine};

/// Pairs of values, the leftmost last.
pub type Pairs = Vec<(Ref, Ref)>;

pub struct Comparison {
    primitive: Primitive,
    pairs: Pairs,
}

impl Comparison {
    pub fn job(primitive: Primitive, left: Ref, right: Ref) -> Contractum {
        let pairs = vec![(left, right)];
        Contractum::Job(Box::new(Comparison { primitive, pairs }))
    }
}

impl Job for Comparison {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause> {
        let mut order = Ordering::Equal;
        while order.is_eq() && !self.pairs.is_empty() {
            machine.graph.tick()?;
            order = machine.compare_outermost(&mut self.pairs)?;
        }
        let name = verdict(self.primitive, order).expect("the primitive compares");
        Ok(Node::Constant(name))
    }

    fn trace(&self, roots: &mut Roots) {
        trace_pairs(&self.pairs, roots);
    }
}

pub fn trace_pairs(pairs: &Pairs, roots: &mut Roots) {
    roots.keep(pairs.iter().flat_map(|&(left, right)| [left, right]));
    roots.count(2 * size_of_val(&pairs[..]));
}

impl Machine<'_> {
    /// Compares the outermost forms of the last pair, and if they are equal replaces it by the
    /// pairs of their parts: contractions 39 to 41.
    pub fn compare_outermost(&mut self, pairs: &mut Pairs) -> Result<Ordering, Pause> {
        let (left, right) = pairs.last_mut().expect("a pair is left");
        let (a, b) = (self.decided(left)?, self.decided(right)?);
        let (left, right) = (*left, *right);
        pairs.pop();
        match (a, b) {
            (Node::Integer(a), Node::Integer(b)) => return Ok(a.cmp(&b)),
            (Node::Binary(reserved::CONS, a, rest_a), Node::Binary(reserved::CONS, b, rest_b)) => {
                pairs.extend([(rest_a, rest_b), (a, b)]);
                return Ok(Ordering::Equal);
            }
            _ => {}
        }
        let token = self.comparable(left, a)?;
        let order = token.cmp(&self.comparable(right, b)?);
        if order.is_eq() {
            if matches!(token, Token::Set | Token::Map | Token::Array) {
                pairs.push((self.ordered_contents(a), self.ordered_contents(b)));
            } else {
                let (a, b) = (self.graph.fields(a), self.graph.fields(b));
                pairs.extend(a.into_iter().zip(b).rev());
            }
        }
        Ok(order)
    }

    fn comparable(&mut self, at: Ref, value: Node) -> Result<Token, Pause> {
        let token = self.graph.token(value);
        token.ok_or_else(|| messages::cannot_compare(&self.glimpse(at)).into())
    }

    fn ordered_contents(&mut self, collection: Node) -> Ref {
        match collection {
            Node::Binary(reserved::SET, members, _) => {
                self.operation(Operator::Copy(Purpose::Sort), members)
            }
            _ => self.graph.contents(collection),
        }
    }
}

/// The name of the constant that a primitive gives for operands in this order, if it compares.
#[inline(always)]
pub fn verdict(primitive: Primitive, order: Ordering) -> Option<u32> {
    let holds = match (primitive, order) {
        (Primitive::Equal, _) => order.is_eq(),
        (Primitive::NotEqual, _) => order.is_ne(),
        (Primitive::Less, _) => order.is_lt(),
        (Primitive::LessOrEqual, _) => order.is_le(),
        (Primitive::Greater, _) => order.is_gt(),
        (Primitive::GreaterOrEqual, _) => order.is_ge(),
        (Primitive::Compare, Ordering::Less) => return Some(reserved::LESS),
        (Primitive::Compare, Ordering::Equal) => return Some(reserved::EQUAL),
        (Primitive::Compare, Ordering::Greater) => return Some(reserved::GREATER),
        _ => return None,
    };
    Some(if holds {
        reserved::TRUE
    } else {
        reserved::FALSE
    })
}
