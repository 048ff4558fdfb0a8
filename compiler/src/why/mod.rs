//! `query --why`: a pass that makes a query give the proof of each answer.
//!
//! Each relation gets a twin with one more argument, which its clauses bind to their reason:
//!
//! ```text
//! rel route a c :- some b. leg a b, route b c
//! rel route' a c why :- some b r. leg a b, route' b c r,
//!   why = (SITE, [("leg", [a, b], "leg"), ("route", [b, c], r)])
//! ```
//!
//! Proofs are ordinary terms, so backtracking and waiting need nothing new, and a program that is
//! not asked why pays nothing. `contract::proof` gives their forms.

mod goals;
mod relations;

use super_runtime::contract::proof::Step;
use super_runtime::contract::reserved;

use self::relations::Twin;
use crate::core::{
    Definition, Expression, Goal, Literal, LocalId, NameId, Primitive, Program, SiteId,
};

/// Takes a lowered query. Each element of its `main` becomes `(answer, lines of proof)`.
pub fn explain(program: &mut Program) {
    let main = program.main.0 as usize;
    let query = take(&mut program.globals[main].definition);
    let twins = relations::plan(program);
    let mut explainer = Explainer {
        program,
        twins,
        in_library: false,
    };
    for index in 0..explainer.twins.len() {
        explainer.in_library = explainer.program.globals[index].library;
        explainer.definition(index);
    }
    explainer.in_library = false;
    explainer.program.globals[main].definition = explainer.query(query);
}

struct Explainer<'a> {
    program: &'a mut Program,
    /// For each of the original globals.
    twins: Vec<Twin>,
    in_library: bool,
}

impl Explainer<'_> {
    fn query(&mut self, query: Definition) -> Definition {
        let Definition::Value(Expression::Primitive(search, mut operands, site)) = query else {
            unreachable!("a query is a search")
        };
        let Some(Expression::Lambda(answer, body)) = operands.pop() else {
            unreachable!("a query searches a function")
        };
        let Expression::Sentence(goal) = *body else {
            unreachable!("a query's function gives a sentence")
        };
        let (result, proof) = (self.local(), self.local());
        let distinct = Expression::truth(search != Primitive::SearchAll);
        let conclusion = step(
            Step::Conclude,
            distinct,
            locals(&[answer[0], proof, result]),
            site,
        );
        let goals = vec![
            Goal::Fresh(vec![answer[0], proof]),
            self.proving(*goal, proof, None, site),
            Goal::Holds(conclusion, site),
        ];
        let predicate =
            Expression::Lambda(vec![result], Box::new(Goal::all(goals).into_sentence()));
        Definition::Value(Expression::Primitive(
            Primitive::SearchAll,
            vec![predicate],
            site,
        ))
    }

    /// Makes every sentence that is a value able to give its proof.
    fn expression(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Global(id, site) => {
                let Some(arity) = self.twins[id.0 as usize].arity() else {
                    return;
                };
                let parameters: Vec<LocalId> = (0..arity).map(|_| self.local()).collect();
                let arguments = parameters.iter().copied().map(Expression::Local).collect();
                let sentence = self.provable(Goal::Call(*id, arguments, *site));
                *expression = match arity {
                    0 => sentence,
                    _ => Expression::Lambda(parameters, Box::new(sentence)),
                };
            }
            Expression::Sentence(goal) => {
                *expression = self.provable(std::mem::replace(goal, Goal::All(Vec::new())));
            }
            _ => expression.for_each_child(&mut |child| self.expression(child)),
        }
    }

    fn provable(&mut self, goal: Goal) -> Expression {
        let proof = self.local();
        let sentence = self
            .proving(goal, proof, None, SiteId::NOWHERE)
            .into_sentence();
        let function = Expression::Lambda(vec![proof], Box::new(sentence));
        step(
            Step::Provable,
            function,
            Expression::unit(),
            SiteId::NOWHERE,
        )
    }

    fn local(&mut self) -> LocalId {
        self.program.fresh_local("why")
    }
}

fn take(definition: &mut Definition) -> Definition {
    std::mem::replace(definition, Definition::Value(Expression::unit()))
}

fn step(step: Step, first: Expression, second: Expression, site: SiteId) -> Expression {
    let operands = vec![Expression::integer(step as i64), first, second];
    Expression::Primitive(Primitive::Explain, operands, site)
}

fn list(elements: Vec<Expression>) -> Expression {
    Expression::list(elements, Expression::nil())
}

fn locals(locals: &[LocalId]) -> Expression {
    list(locals.iter().copied().map(Expression::Local).collect())
}

fn tuple(fields: Vec<Expression>) -> Expression {
    Expression::Construct(NameId(reserved::TUPLE), fields)
}

fn text(text: &str) -> Expression {
    Expression::Literal(Literal::String(text.into()))
}
