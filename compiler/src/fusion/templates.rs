//! Small functions that make or walk a list, kept so that a copy can stand in for a call.

use rustc_hash::FxHashMap;

use super::functions::{Functions, Role};
use super::inlined_site;
use crate::core::{Expression, GlobalId, LocalId, Part, Program, SiteId};

const LARGEST: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Global(GlobalId),
    Local(LocalId),
}

impl Name {
    pub fn of(expression: &Expression) -> Option<Name> {
        match expression {
            Expression::Global(global, _) => Some(Name::Global(*global)),
            Expression::Local(local) => Some(Name::Local(*local)),
            _ => None,
        }
    }
}

pub struct Template {
    pub parameters: Vec<LocalId>,
    pub body: Expression,
    pub size: usize,
    /// The locals that stand where a list function walks a list.
    pub walked: Vec<LocalId>,
}

impl Template {
    /// Nothing for what is large, recursive, or not a function.
    pub fn new(
        name: Name,
        value: &mut Expression,
        functions: &Functions,
        program: &mut Program,
    ) -> Option<Template> {
        let mut survey = Survey {
            name,
            functions,
            size: 0,
            walked: Vec::new(),
        };
        let missing = missing_arguments(value, functions);
        if missing == 0 && !matches!(value, Expression::Lambda(..)) {
            return None;
        }
        survey.visit(value);
        if survey.size > LARGEST {
            return None;
        }
        let (parameters, body) = match value.clone() {
            Expression::Lambda(parameters, body) => (parameters, *body),
            partial => {
                let (Expression::Global(_, site) | Expression::Apply(_, _, site)) = partial else {
                    return None;
                };
                let parameters: Vec<LocalId> =
                    (0..missing).map(|_| program.fresh_local("x")).collect();
                let mut call = partial.applied_to(
                    parameters.iter().copied().map(Expression::Local).collect(),
                    site,
                );
                survey.visit(&mut call);
                (parameters, call)
            }
        };
        Some(Template {
            parameters,
            body,
            size: survey.size,
            walked: survey.walked,
        })
    }

    /// The function with new locals, for a call at this site.
    pub fn instance(&self, site: SiteId, program: &mut Program) -> Expression {
        let mut copy = Expression::Lambda(self.parameters.clone(), Box::new(self.body.clone()));
        rename(&mut copy, &mut FxHashMap::default(), site, program);
        copy
    }
}

/// For a list function that lacks arguments, and whose others hold no work to share: how many.
fn missing_arguments(value: &Expression, functions: &Functions) -> usize {
    let (head, arguments) = value.as_call();
    let is_free =
        |argument: &Expression| argument.is_atom() || matches!(argument, Expression::Lambda(..));
    let function = functions
        .named_by(head)
        .filter(|_| arguments.iter().all(is_free));
    function.map_or(0, |function| {
        function.arity().saturating_sub(arguments.len())
    })
}

struct Survey<'a> {
    name: Name,
    functions: &'a Functions,
    size: usize,
    walked: Vec<LocalId>,
}

impl Survey<'_> {
    fn visit(&mut self, expression: &mut Expression) {
        self.size += 1;
        if Name::of(expression) == Some(self.name) {
            self.size += LARGEST;
        }
        if self.size > LARGEST {
            return;
        }
        if let Some((function, arguments)) = self.functions.as_call(expression) {
            for (role, argument) in function.roles().zip(arguments) {
                if let (Role::List, Expression::Local(local)) = (role, argument) {
                    self.walked.push(*local);
                }
            }
        }
        expression.for_each_child(&mut |child| self.visit(child));
    }
}

fn rename(
    expression: &mut Expression,
    names: &mut FxHashMap<LocalId, LocalId>,
    at: SiteId,
    program: &mut Program,
) {
    expression.for_each_part(&mut |part| match part {
        Part::Expression(inner) => rename(inner, names, at, program),
        Part::Binder(local) => {
            let name = program.local_names[local.0 as usize].clone();
            let new = program.fresh_local(&name);
            names.insert(std::mem::replace(local, new), new);
        }
        Part::Mention(local) => *local = names.get(local).copied().unwrap_or(*local),
        Part::Site(site) => *site = inlined_site(program, *site, at),
    });
}
