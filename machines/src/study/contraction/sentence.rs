//! The redexes among sentences: contractions 31 to 34 and 39 to 49.

use super_compiler::raw::Builtin::{And, Exists, Or};

use super::Rule;
use super::detect::{Neighbourhood, Verdict, normal, redex};
use crate::study::graph::{NodeId, Shape, Status};

pub(super) fn conjunction(near: &Neighbourhood<'_>, first: NodeId, second: NodeId) -> Verdict {
    let graph = near.graph;
    match graph.truth(first) {
        Some(true) => return redex(Rule::AndTrue, &[second]),
        Some(false) => return redex(Rule::AndFalse, &[]),
        None => {}
    }
    if graph.counted(first, Exists).is_some() {
        // The rest is for the quantification above to do.
        return normal(Shape::Stuck);
    }
    if graph.truth(second) == Some(false) {
        return redex(Rule::Fail, &[]);
    }
    if let Some((a, b)) = graph.binary(first, Or) {
        return redex(Rule::DistributeLeft, &[a, b, second]);
    }
    if let Some((a, b)) = graph.binary(first, And) {
        return redex(Rule::AssociateAnd, &[a, b, second]);
    }
    // Only an atom is overtaken. Anything else may yet become a disjunction, whose order of
    // answers must come first.
    if graph.status(first) == Status::Unknown {
        return Verdict::Needs(first);
    }
    if let Some((a, b)) = graph.binary(second, Or) {
        return redex(Rule::DistributeRight, &[first, a, b]);
    }
    match leading_some(near, second) {
        Some((n, q, Some(rest))) => redex(Rule::Advance, &[first, n, q, rest]),
        Some((n, q, None)) => redex(Rule::AdvanceLast, &[first, n, q]),
        None => both(near, first, second),
    }
}

pub(super) fn disjunction(near: &Neighbourhood<'_>, first: NodeId, second: NodeId) -> Verdict {
    let graph = near.graph;
    match (graph.truth(first), graph.binary(first, Or)) {
        (Some(true), _) => return redex(Rule::OrTrue, &[]),
        (Some(false), _) => return redex(Rule::OrFalse, &[second]),
        (_, Some((a, b))) => return redex(Rule::AssociateOr, &[a, b, second]),
        _ => {}
    }
    let is_search = graph.matrix(first).is_some();
    match graph.status(first) {
        _ if is_search && graph.truth(second) == Some(true) => redex(Rule::Succeed, &[]),
        Status::Unknown => Verdict::Needs(first),
        _ if is_search && graph.member(first).is_none() => both(near, first, second),
        _ => near.unless_unfinished(&[first], || normal(Shape::Stuck)),
    }
}

/// The verdict on a connective whose first operand is settled, and that has no redex so far.
fn both(near: &Neighbourhood<'_>, first: NodeId, second: NodeId) -> Verdict {
    match near.graph.status(second) {
        Status::Unknown => Verdict::Needs(second),
        _ => near.unless_unfinished(&[first, second], || normal(Shape::Stuck)),
    }
}

pub(super) fn quantification(near: &Neighbourhood<'_>, matrix: NodeId) -> Verdict {
    if near.graph.truth(matrix).is_some() {
        return redex(Rule::DropPrefix, &[matrix]);
    }
    if let Some((a, b)) = near.graph.binary(matrix, Or) {
        return redex(Rule::Split, &[a, b]);
    }
    match leading_some(near, matrix) {
        Some((_, _, Some(_))) => redex(Rule::Open, &[matrix]),
        Some((_, _, None)) => redex(Rule::OpenLast, &[matrix]),
        None => near.unless_unfinished(&[matrix], || normal(Shape::Stuck)),
    }
}

/// The `n`, `q` and `b` of `and (some n q) b`, or the `n` and `q` of `some n q`.
fn leading_some(
    near: &Neighbourhood<'_>,
    sentence: NodeId,
) -> Option<(NodeId, NodeId, Option<NodeId>)> {
    let conjuncts = near.graph.binary(sentence, And);
    let first = conjuncts.map_or(sentence, |(first, _)| first);
    near.graph.counted(first, Exists)?;
    let (n, q) = near.graph.binary(first, Exists)?;
    Some((n, q, conjuncts.map(|(_, rest)| rest)))
}

pub(super) fn equation(
    near: &Neighbourhood<'_>,
    head: NodeId,
    left: NodeId,
    right: NodeId,
) -> Verdict {
    let graph = near.graph;
    if left == right {
        return redex(Rule::Same, &[]);
    }
    let is_ours = |side| (graph.owner(side)).is_some_and(|owner| near.messages.contains(&owner));
    let is_variable = |side| graph.owner(side).is_some();
    if !is_variable(left) && !is_variable(right) {
        return near.unless_unfinished(&[left, right], || comparison(near, head, left, right));
    }
    // Of two variables the higher address is bound, so that `equals x y` and `equals y x` can
    // fire at once without making a cycle.
    let (variable, value) = match (is_ours(left), is_ours(right)) {
        (true, true) => (left.max(right), left.min(right)),
        (true, false) => (left, right),
        (false, true) => (right, left),
        (false, false) => return Verdict::Settled(Status::Waiting),
    };
    // Binding x to a value that waits, such as `sum x 1`, would prove `equals x (sum x 1)`.
    match is_variable(value) {
        true => redex(Rule::Bind, &[variable, value]),
        false => near.unless_unfinished(&[value], || redex(Rule::Bind, &[variable, value])),
    }
}

/// An equation between two lazy normal forms.
fn comparison(near: &Neighbourhood<'_>, head: NodeId, left: NodeId, right: NodeId) -> Verdict {
    let graph = near.graph;
    if graph.is_undecided(left) {
        return redex(Rule::DecideLeft, &[head, left, right]);
    }
    if graph.is_undecided(right) {
        return redex(Rule::DecideRight, &[head, left, right]);
    }
    let construction = |side| {
        let is_construction = graph.status(side) == Status::Normal(Shape::Construction);
        graph.combination(side).filter(|_| is_construction)
    };
    let constants = (graph.constant(left), graph.constant(right));
    match (constants, construction(left), construction(right)) {
        ((Some(a), Some(b)), ..) if a.is_same(b) => redex(Rule::Same, &[]),
        ((Some(_), Some(_)), ..) | ((Some(_), _), _, Some(_)) | ((_, Some(_)), Some(_), _) => {
            redex(Rule::Distinct, &[])
        }
        (_, Some((f, a)), Some((g, b))) => redex(Rule::Decompose, &[f, a, g, b]),
        _ => near.stuck(),
    }
}
