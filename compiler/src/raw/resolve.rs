//! Decides what each symbol is: a variable, a definition, a built-in constant, or else inert.

use rustc_hash::FxHashMap;

use super::syntax::{Builtin, Syntax, Term, TermId, VariableId};

enum Visit {
    Term(TermId),
    Bind(VariableId),
    Unbind(VariableId),
}

/// Resolves the symbols in these terms.
pub fn resolve(syntax: &mut Syntax, roots: &[TermId]) {
    let defined: FxHashMap<String, usize> = (syntax.definitions.iter().enumerate())
        .map(|(index, definition)| (definition.name.clone(), index))
        .collect();
    let mut scope: FxHashMap<String, Vec<VariableId>> = FxHashMap::default();
    let mut work: Vec<Visit> = roots.iter().copied().map(Visit::Term).collect();
    while let Some(visit) = work.pop() {
        match visit {
            Visit::Bind(variable) => {
                let name = syntax.variable_name(variable).to_owned();
                scope.entry(name).or_default().push(variable);
            }
            Visit::Unbind(variable) => {
                scope.get_mut(syntax.variable_name(variable)).map(Vec::pop);
            }
            Visit::Term(id) => match syntax.term(id) {
                Term::Symbol(name) => {
                    let variable = scope.get(name).and_then(|bound| bound.last().copied());
                    let meaning = (variable.map(Term::Variable))
                        .or_else(|| defined.get(name).copied().map(Term::Defined))
                        .or_else(|| Builtin::named(name).map(Term::Builtin));
                    if let Some(meaning) = meaning {
                        syntax.replace(id, meaning);
                    }
                }
                term => push_parts(term, &mut work),
            },
        }
    }
}

fn push_parts(term: &Term, work: &mut Vec<Visit>) {
    let mut within = |variables: &[VariableId], body: TermId| {
        work.extend(variables.iter().copied().map(Visit::Unbind));
        work.push(Visit::Term(body));
        work.extend(variables.iter().copied().map(Visit::Bind));
    };
    match term {
        Term::Bind(_, variables, body) => within(variables, *body),
        Term::Let(variable, value, body) => {
            within(&[*variable], *body);
            work.push(Visit::Term(*value));
        }
        Term::Apply(operator, operands) => {
            work.extend(operands.iter().chain([operator]).copied().map(Visit::Term));
        }
        Term::List(elements) => work.extend(elements.iter().copied().map(Visit::Term)),
        _ => {}
    }
}
