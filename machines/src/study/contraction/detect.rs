//! Finding out whether a node is a redex, from the node, its near descendants and their flags.

use super_compiler::raw::Builtin;

use super::{Rule, operation, sentence};
use crate::study::constant::{Constant, Notation};
use crate::study::graph::{Graph, Node, NodeId, Shape, Status};

const GREATEST_ARITY: usize = 4;

#[derive(Clone, Debug)]
pub struct Redex {
    pub rule: Rule,
    /// What the rule's letters stand for, in the order of their first appearance.
    pub parts: [NodeId; GREATEST_ARITY],
    /// The contractum, where it is a constant that had to be computed.
    pub value: Option<Constant>,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Redex(Redex),
    /// Nothing can be said until this node is in lazy normal form.
    Needs(NodeId),
    /// `Waiting` or `Normal`.
    Settled(Status),
    /// An error of a SUPER program, if its value is needed.
    Wrong,
}

/// `messages` are the quantifications that have the node as a conjunct of their matrix.
pub fn examine(graph: &Graph, node: NodeId, messages: &[NodeId]) -> Verdict {
    let neighbourhood = Neighbourhood { graph, messages };
    match graph[node].node {
        Node::Combination(operator, _) => neighbourhood.combination(node, graph.resolve(operator)),
        Node::Quantification { matrix, .. } => {
            sentence::quantification(&neighbourhood, graph.resolve(matrix))
        }
        Node::Pointer(target) => neighbourhood.follow(graph.resolve(target)),
        _ => Verdict::Settled(graph.status(node)),
    }
}

pub(super) struct Neighbourhood<'a> {
    pub graph: &'a Graph,
    pub messages: &'a [NodeId],
}

pub(super) fn redex(rule: Rule, parts: &[NodeId]) -> Verdict {
    let mut all = [NodeId::default(); GREATEST_ARITY];
    all[..parts.len()].copy_from_slice(parts);
    Verdict::Redex(Redex {
        rule,
        parts: all,
        value: None,
    })
}

pub(super) fn computed(rule: Rule, value: Constant) -> Verdict {
    Verdict::Redex(Redex {
        rule,
        parts: Default::default(),
        value: Some(value),
    })
}

pub(super) fn normal(shape: Shape) -> Verdict {
    Verdict::Settled(Status::Normal(shape))
}

impl Neighbourhood<'_> {
    fn combination(&self, node: NodeId, operator: NodeId) -> Verdict {
        let mut operands = [node; GREATEST_ARITY];
        let mut first = GREATEST_ARITY;
        let mut head = node;
        while first > 0
            && let Some((operator, operand)) = self.graph.combination(head)
        {
            first -= 1;
            operands[first] = operand;
            head = operator;
        }
        let operands = &operands[first..];
        let Some(constant) = self.graph.constant(head) else {
            return self.follow(operator);
        };
        let Some(arity) = constant.arity() else {
            return normal(Shape::Construction);
        };
        if operands.len() > arity {
            return self.follow(operator);
        }
        if let Some(shortening) = self.shortening(constant, operands) {
            // Contractions 8, 11 and 16 give way to 9, 12 and 15 in their operator.
            return match operands.len() {
                2 => shortening,
                _ => Verdict::Needs(operator),
            };
        }
        match constant {
            Constant::Builtin(Builtin::SetOf) if operands.len() == 2 => {
                self.unless_unfinished(&operands[..1], || normal(Shape::Function))
            }
            _ if operands.len() < arity => normal(Shape::Function),
            Constant::Builtin(builtin) => self.builtin(*builtin, head, operands),
            _ => operation::of_super(self, constant, head, operands),
        }
    }

    fn shortening(&self, head: &Constant, operands: &[NodeId]) -> Option<Verdict> {
        let (Constant::Builtin(head), &[first, second, ..]) = (head, operands) else {
            return None;
        };
        let composition = |node| self.graph.binary(node, Builtin::B);
        match head {
            Builtin::C => composition(first).map(|(f, g)| redex(Rule::MakeCPrime, &[f, g, second])),
            Builtin::S => composition(first).map(|(f, g)| redex(Rule::MakeSPrime, &[f, g, second])),
            Builtin::B => composition(second).map(|(g, x)| redex(Rule::MakeBPrime, &[first, g, x])),
            _ => None,
        }
    }

    fn builtin(&self, builtin: Builtin, head: NodeId, operands: &[NodeId]) -> Verdict {
        let first = operands[0];
        match builtin {
            Builtin::S => redex(Rule::S, operands),
            Builtin::K => redex(Rule::K, operands),
            Builtin::I => redex(Rule::I, operands),
            Builtin::B => redex(Rule::B, operands),
            Builtin::C => redex(Rule::C, operands),
            Builtin::W => redex(Rule::W, operands),
            Builtin::Y => redex(Rule::Y, operands),
            Builtin::SPrime => redex(Rule::SPrime, operands),
            Builtin::BPrime => redex(Rule::BPrime, operands),
            Builtin::CPrime => redex(Rule::CPrime, operands),
            Builtin::SetOf => redex(Rule::Member, operands),
            Builtin::Head | Builtin::Tail | Builtin::IsPair => self.selection(builtin, first),
            Builtin::Not | Builtin::If => self.test(head, operands),
            Builtin::And => sentence::conjunction(self, first, operands[1]),
            Builtin::Or => sentence::disjunction(self, first, operands[1]),
            Builtin::Equals => sentence::equation(self, head, first, operands[1]),
            Builtin::Exists => self.unless_unfinished(&[first], || normal(Shape::Stuck)),
            _ => operation::arithmetic(self, builtin, operands),
        }
    }

    fn selection(&self, selector: Builtin, operand: NodeId) -> Verdict {
        match (selector, self.graph.binary(operand, Builtin::Pair)) {
            (Builtin::Head, Some((a, b))) => redex(Rule::Head, &[a, b]),
            (Builtin::Tail, Some((a, b))) => redex(Rule::Tail, &[a, b]),
            (_, Some(_)) => redex(Rule::IsPair, &[]),
            _ => self.unless_unfinished(&[operand], || match selector {
                Builtin::IsPair => redex(Rule::IsNoPair, &[]),
                _ => self.stuck(),
            }),
        }
    }

    /// `not s` or `if s x y`.
    fn test(&self, head: NodeId, operands: &[NodeId]) -> Verdict {
        let undecided = self.graph.is_undecided(operands[0]);
        match (self.graph.truth(operands[0]), operands) {
            (Some(true), [_]) => redex(Rule::NotTrue, &[]),
            (Some(false), [_]) => redex(Rule::NotFalse, &[]),
            (Some(true), _) => redex(Rule::IfTrue, &operands[1..]),
            (Some(false), _) => redex(Rule::IfFalse, &operands[1..]),
            (None, &[s]) if undecided => redex(Rule::DecideOnly, &[head, s]),
            (None, &[s, x, y]) if undecided => redex(Rule::DecideChoice, &[head, s, x, y]),
            (None, _) => self.unless_unfinished(&operands[..1], || self.stuck()),
        }
    }

    /// The verdict on a node that is as finished as this part of it.
    pub fn follow(&self, part: NodeId) -> Verdict {
        match self.graph.status(part) {
            Status::Unknown => Verdict::Needs(part),
            status => Verdict::Settled(status),
        }
    }

    /// `verdict`, once all these operands are in lazy normal form for good.
    pub fn unless_unfinished(
        &self,
        operands: &[NodeId],
        verdict: impl FnOnce() -> Verdict,
    ) -> Verdict {
        let is_unfinished =
            |&&node: &&NodeId| !matches!(self.graph.status(node), Status::Normal(_));
        match operands.iter().find(is_unfinished) {
            Some(&operand) => self.follow(operand),
            None => verdict(),
        }
    }

    /// The verdict on an operation whose operands are of the wrong kind.
    pub fn stuck(&self) -> Verdict {
        match self.graph.notation {
            Notation::Super => Verdict::Wrong,
            Notation::Raw | Notation::Redex => normal(Shape::Stuck),
        }
    }
}
