//! The redexes whose contractum is computed: contractions 25 to 30, and the rules for SUPER.

use std::cmp::Ordering;

use super_compiler::core::Primitive;
use super_compiler::raw::Builtin;
use super_runtime::plain::numbers::{self, Number};

use super::detect::{Neighbourhood, Verdict, computed, redex};
use super::{Rule, copy};
use crate::study::constant::Constant;
use crate::study::graph::{NodeId, Shape, Status};

/// No contraction makes an integer of more bits, or a string of more bytes. Full contraction
/// also computes values that nobody needs, and must not hang on them.
const LARGEST_VALUE: usize = 1 << 22;

pub(super) fn arithmetic(
    near: &Neighbourhood<'_>,
    builtin: Builtin,
    operands: &[NodeId],
) -> Verdict {
    let is_float = |&operand: &NodeId| {
        matches!(
            near.graph.constant(operand),
            Some(Constant::Numeral(Number::Float(_)))
        )
    };
    let (rule, primitive) = match builtin {
        Builtin::Sum => (Rule::Sum, Primitive::Add),
        Builtin::Product => (Rule::Product, Primitive::Multiply),
        Builtin::Difference => (Rule::Difference, Primitive::Subtract),
        Builtin::Quotient if operands.iter().any(is_float) => (Rule::Quotient, Primitive::Divide),
        Builtin::Quotient => (Rule::Quotient, Primitive::Quot),
        Builtin::Less => (Rule::Less, Primitive::Less),
        _ => (Rule::Greater, Primitive::Greater),
    };
    on_constants(near, rule, primitive, operands)
}

/// The verdict on a constant that only SUPER programs have.
pub(super) fn of_super(
    near: &Neighbourhood<'_>,
    constant: &Constant,
    head: NodeId,
    operands: &[NodeId],
) -> Verdict {
    let graph = near.graph;
    let first = operands[0];
    match (constant, operands) {
        (Constant::Primitive(primitive), _) => {
            on_constants(near, Rule::Primitive, *primitive, operands)
        }
        (Constant::Members, _) => redex(Rule::Members, operands),
        (Constant::Match(..), &[s, f, g]) if graph.is_undecided(s) => {
            redex(Rule::DecideChoice, &[head, s, f, g])
        }
        _ => near.unless_unfinished(&[first], || match constant {
            Constant::Match(wanted, count) => {
                let found = (graph.spine(first, *count))
                    .filter(|(_, fields)| fields.len() == *count)
                    .and_then(|(head, _)| graph.constant(head));
                match found.is_some_and(|found| found.is_same(wanted)) {
                    true => redex(Rule::Match, operands),
                    false => redex(Rule::Mismatch, operands),
                }
            }
            Constant::Collect => collection(near, first),
            _ => redex(Rule::Seq, operands),
        }),
    }
}

fn collection(near: &Neighbourhood<'_>, disjunction: NodeId) -> Verdict {
    let graph = near.graph;
    if graph.truth(disjunction) == Some(false) {
        return redex(Rule::CollectNone, &[]);
    }
    let disjuncts = graph.binary(disjunction, Builtin::Or);
    let first = disjuncts.map_or(disjunction, |(first, _)| first);
    match (graph.member(first).as_deref(), disjuncts) {
        // A member cannot take an unbound variable out of its quantification.
        (Some(&[member]), _) if copy::depends(graph, member, first) => Verdict::Wrong,
        (Some(&[member]), Some((_, rest))) => redex(Rule::Collect, &[member, rest]),
        (Some(&[member]), None) => redex(Rule::CollectLast, &[member]),
        _ => Verdict::Wrong,
    }
}

fn on_constants(
    near: &Neighbourhood<'_>,
    rule: Rule,
    primitive: Primitive,
    operands: &[NodeId],
) -> Verdict {
    near.unless_unfinished(operands, || {
        let constant = |index: usize| near.graph.constant(*operands.get(index)?);
        let value = match (primitive, constant(0), constant(1)) {
            (Primitive::IsString, first, _) => {
                Some(Constant::truth(matches!(first, Some(Constant::Text(_)))))
            }
            (Primitive::IsInteger, first, _) => {
                Some(Constant::truth(first.is_some_and(is_integer)))
            }
            (Primitive::IsFunction, ..) => Some(Constant::truth(
                near.graph.status(operands[0]) == Status::Normal(Shape::Function)
                    && near.graph.binary(operands[0], Builtin::SetOf).is_none(),
            )),
            (_, Some(only), _) if operands.len() == 1 => unary(primitive, only),
            (_, Some(left), Some(right)) => binary(primitive, left, right),
            _ => None,
        };
        value.map_or_else(|| near.stuck(), |value| computed(rule, value))
    })
}

fn is_integer(constant: &Constant) -> bool {
    matches!(constant, Constant::Numeral(Number::Integer(_)))
}

fn unary(primitive: Primitive, operand: &Constant) -> Option<Constant> {
    use Primitive::*;
    match (primitive, operand) {
        (Integer, _) => is_integer(operand).then(|| operand.clone()),
        (StringLength, Constant::Text(text)) => Some(Constant::count(text.chars().count())),
        (
            Negate | Abs | Float | Truncate | Floor | Ceiling | Round | Sqrt | Exp | Log | Sin
            | Cos | Tan | Atan,
            Constant::Numeral(number),
        ) => (numbers::unary(primitive, number).ok()).map(Constant::Numeral),
        _ => None,
    }
}

fn binary(primitive: Primitive, left: &Constant, right: &Constant) -> Option<Constant> {
    use Primitive::*;
    match (primitive, left, right) {
        (Less, ..) => Some(Constant::truth(left.compare(right)?.is_lt())),
        (Greater, ..) => Some(Constant::truth(left.compare(right)?.is_gt())),
        (Compare, ..) => Some(Constant::Symbol(match left.compare(right)? {
            Ordering::Less => "LT".into(),
            Ordering::Equal => "EQ".into(),
            Ordering::Greater => "GT".into(),
        })),
        (StringAppend, Constant::Text(a), Constant::Text(b)) => {
            (a.len() + b.len() <= LARGEST_VALUE).then(|| Constant::Text(format!("{a}{b}").into()))
        }
        (
            Add | Subtract | Multiply | Divide | Div | Mod | Quot | Rem | Power | Atan2,
            Constant::Numeral(a),
            Constant::Numeral(b),
        ) => (numbers::binary(primitive, a, b, LARGEST_VALUE).ok()).map(Constant::Numeral),
        _ => None,
    }
}
