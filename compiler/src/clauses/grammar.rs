//! Grammar rules as clauses: each nonterminal gains the list before it and the list after it.

use super_runtime::prolog::syntax::{Kind, Term};

use super::Faults;
use super::database::Variables;

/// The head and the body of the clause for `head --> body`.
pub fn translate(
    head: &Term,
    body: &Term,
    variables: &mut Variables,
    faults: &mut Faults,
) -> Option<(Term, Term)> {
    let span = head.span;
    let [before, after] = [(); 2].map(|()| variables.fresh(span));
    let (head, body) = match head.callable() {
        Some((",", [head, pushed_back])) => {
            let middle = variables.fresh(span);
            let goals = [(body, &before), (pushed_back, &after)];
            let [first, second] =
                goals.map(|(part, start)| phrase(part, start, &middle, variables));
            (
                head,
                first.and_then(|first| Ok(span.apply(",", vec![first, second?]))),
            )
        }
        _ => (head, phrase(body, &before, &after, variables)),
    };
    let extended = head.extended(&[before, after]).ok_or(head);
    let clause = extended.and_then(|head| Ok((head, body?)));
    clause
        .inspect_err(|culprit| {
            faults.error(
                culprit.span,
                "this is neither a nonterminal nor a list of terminals",
            )
        })
        .ok()
}

/// The goal that `body` takes the list `before` to `after`, or the part that is no grammar body.
pub fn phrase<'a>(
    body: &'a Term,
    before: &Term,
    after: &Term,
    variables: &mut Variables,
) -> Result<Term, &'a Term> {
    let span = body.span;
    let equation = |rest: Term| span.apply("=", vec![before.clone(), rest]);
    let in_place = |goal: Term| span.apply(",", vec![goal, equation(after.clone())]);
    if let Some(terminals) = body.elements() {
        return Ok(equation(span.list_onto(terminals.to_vec(), after.clone())));
    }
    if let Kind::String(text) = &body.kind {
        let codes = text.chars().map(|code| span.integer(code as u32));
        return Ok(equation(span.list_onto(codes.collect(), after.clone())));
    }
    Ok(match body.callable() {
        None if body.variable().is_some() => span
            .in_library()
            .apply("phrase", vec![body.clone(), before.clone(), after.clone()]),
        Some((operator @ ("," | "->" | "*->"), [first, second])) => {
            let middle = variables.fresh(span);
            let first = phrase(first, before, &middle, variables)?;
            span.apply(
                operator,
                vec![first, phrase(second, &middle, after, variables)?],
            )
        }
        Some((";" | "|", [first, second])) => {
            let first = phrase(first, before, after, variables)?;
            span.apply(";", vec![first, phrase(second, before, after, variables)?])
        }
        Some(("\\+", [inner])) => {
            let anywhere = variables.fresh(span);
            in_place(span.apply("\\+", vec![phrase(inner, before, &anywhere, variables)?]))
        }
        Some(("{}", [goal])) => in_place(goal.clone()),
        Some(("{}", [])) => equation(after.clone()),
        Some(("!", [])) => in_place(body.clone()),
        _ => body
            .extended(&[before.clone(), after.clone()])
            .ok_or(body)?,
    })
}
