//! Control constructs and goals.
//!
//! A variable gets an unknown only where it must: one that an equation or a built-in gives its
//! first value is just a name for that value.

use rustc_hash::FxHashMap;
use super_runtime::contract::builtin::Manner;
use super_runtime::contract::reserved;
use super_runtime::prolog::syntax::{Span, Term};

use super::Lowerer;
use super::terms::{LARGEST_PATTERN, each_variable};
use crate::clauses::body::{Action, Body};
use crate::core::{
    Builtin, Computation, Control, Expression, Goal, LocalId, NameId, Primitive, Test,
};

impl Lowerer<'_> {
    pub(super) fn goal(&mut self, body: &Body, out: &mut Vec<Goal>) {
        match body {
            Body::And(parts) => parts.iter().for_each(|part| self.goal(part, out)),
            Body::Cut => out.push(Goal::Control(
                self.barrier.map_or(Control::Commit, Control::Cut),
            )),
            Body::Opaque(inner) => {
                let barrier = self.new_barrier(out);
                let outer = self.barrier.replace(barrier);
                self.goal(inner, out);
                self.barrier = outer;
            }
            Body::Or(ways) => {
                self.make_shared_unknowns(body, out);
                out.push(Goal::Any(ways.iter().map(|way| self.branch(way)).collect()));
            }
            Body::If(parts) => {
                self.make_shared_unknowns(body, out);
                self.conditional(parts, out);
            }
            Body::Closure(names, inner) => self.closure(names, inner, out),
            Body::Goal(..) if is_test(body) => {
                self.make_tested_unknowns(&[body], out);
                let passes = Control::If(
                    vec![self.test(body)],
                    Box::new(Goal::All(Vec::new())),
                    Box::new(Goal::Any(Vec::new())),
                );
                out.push(Goal::Control(passes));
            }
            Body::Goal(action, arguments, span) => self.action(action, arguments, *span, out),
        }
    }

    fn branch(&mut self, body: &Body) -> Goal {
        if matches!(body, Body::Or(ways) if ways.is_empty()) {
            return Goal::Any(Vec::new());
        }
        let mut goals = Vec::new();
        self.scoped(|this| this.goal(body, &mut goals));
        Goal::All(goals)
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Body; 3], out: &mut Vec<Goal>) {
        let mut tests = Vec::new();
        if only_tests(condition, &mut tests) {
            self.make_tested_unknowns(&tests, out);
            let (tests, then) = self.scoped(|this| {
                (
                    tests.iter().map(|test| this.test(test)).collect(),
                    this.branch(then),
                )
            });
            return out.push(Goal::Control(Control::If(
                tests,
                Box::new(then),
                Box::new(self.branch(otherwise)),
            )));
        }
        let (barrier, mut first) = (self.new_barrier(out), Vec::new());
        self.scoped(|this| {
            this.goal(condition, &mut first);
            first.push(Goal::Control(Control::Cut(barrier)));
            this.goal(then, &mut first);
        });
        out.push(Goal::Any(vec![Goal::All(first), self.branch(otherwise)]));
    }

    fn new_barrier(&mut self, out: &mut Vec<Goal>) -> LocalId {
        let barrier = self.program.fresh_local("barrier");
        out.push(Goal::Control(Control::Barrier(barrier)));
        barrier
    }

    /// Before branches or a closure: unknowns for the new variables that occur elsewhere too.
    fn make_shared_unknowns(&mut self, body: &Body, out: &mut Vec<Goal>) {
        let (mut inside, mut order): (FxHashMap<usize, usize>, _) =
            (FxHashMap::default(), Vec::new());
        body.walk(&mut |_, terms| {
            each_variable(terms, &mut |index| {
                let count = inside.entry(index).or_default();
                order.extend((*count == 0).then_some(index));
                *count += 1;
            });
        });
        order.retain(|index| inside[index] < self.variables[*index].occurrences);
        let shared: Vec<Term> = order
            .into_iter()
            .map(|index| Span::default().variable(index))
            .collect();
        self.make_unknowns(&shared, out);
    }

    /// Unknowns for the new variables that tests look at, but for those that a shape brings in.
    fn make_tested_unknowns(&mut self, tests: &[&Body], out: &mut Vec<Goal>) {
        let mut fields = rustc_hash::FxHashSet::default();
        for test in tests {
            let Body::Goal(action, terms, _) = test else {
                continue;
            };
            let mut tested = Vec::new();
            match action {
                Action::Builtin(builtin) if fields.is_empty() && !is_comparison(*builtin) => {
                    self.prepare(terms, out)
                }
                Action::Builtin(_) => each_variable(terms, &mut |index| tested.push(index)),
                _ => {
                    tested.extend(terms[0].variable());
                    each_variable(&terms[1..], &mut |index| _ = fields.insert(index));
                }
            }
            tested.retain(|index| !fields.contains(index));
            let tested: Vec<Term> = tested
                .into_iter()
                .map(|index| Span::default().variable(index))
                .collect();
            self.make_unknowns(&tested, out);
        }
    }

    fn test(&mut self, test: &Body) -> Test {
        match test {
            Body::Goal(Action::Builtin(builtin), operands, span) => {
                Test::Holds(self.builtin(*builtin, operands, *span))
            }
            Body::Goal(_, terms, _) => {
                let (subject, fields) = (
                    self.local(&terms[0]).expect("a shape tests a variable"),
                    terms[1].parts(),
                );
                let name = terms[1]
                    .callable()
                    .map_or(NameId(reserved::CONS), |(name, _)| {
                        self.name(name, fields.len())
                    });
                let fields = fields
                    .iter()
                    .filter_map(Term::variable)
                    .map(|index| self.introduce(index));
                Test::Shape(subject, name, fields.collect())
            }
            _ => unreachable!("only a goal is a test"),
        }
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[Term], span: Span) -> Computation {
        let operands = operands.iter().map(|operand| match is_comparison(builtin) {
            true => self.arithmetic(operand, span),
            false => Computation::Term(self.value(operand)),
        });
        Computation::Builtin(builtin, operands.collect(), self.site(span))
    }

    fn closure(&mut self, names: &[Term], body: &Body, out: &mut Vec<Goal>) {
        let parameter = names
            .get(1)
            .and_then(Term::variable)
            .map(|index| self.introduce(index));
        self.make_shared_unknowns(body, out);
        let mut closure = self.branch(body).into_sentence();
        if let Some(parameter) = parameter {
            closure = Expression::Lambda(vec![parameter], Box::new(closure));
        }
        self.receive(&names[0], Computation::Term(closure), out);
    }

    fn action(&mut self, action: &Action, arguments: &[Term], span: Span, out: &mut Vec<Goal>) {
        let inputs = match action {
            Action::Unify => return self.unify(&arguments[0], &arguments[1], span, out),
            Action::Barrier => {
                let barrier = Expression::Local(self.new_barrier(out));
                return self.receive(&arguments[0], Computation::Term(barrier), out);
            }
            Action::Is => &arguments[1..],
            Action::Answers => &arguments[..1],
            Action::Builtin(builtin) => &arguments[..builtin.arity()],
            _ => arguments,
        };
        match action {
            Action::Is => self.make_unknowns(inputs, out),
            _ => self.prepare(inputs, out),
        }
        match action {
            Action::Call(key) => out.push(Goal::Call(
                self.globals[key],
                self.values(inputs),
                self.site(span),
            )),
            Action::Is => {
                let value = match self.arithmetic(&inputs[0], span) {
                    term @ Computation::Term(_) => {
                        Computation::Builtin(Builtin::Evaluate, vec![term], self.site(span))
                    }
                    operation => operation,
                };
                self.receive(&arguments[0], value, out);
            }
            Action::Builtin(builtin) => {
                let computation = self.builtin(*builtin, inputs, span);
                match arguments.get(inputs.len()) {
                    Some(result) => self.receive(result, computation, out),
                    None => out.push(Goal::Control(Control::Compute(
                        self.program.fresh_local("_"),
                        computation,
                    ))),
                }
            }
            Action::Answers => {
                let answers = Expression::Primitive(
                    Primitive::SearchAll,
                    self.values(inputs),
                    self.site(span),
                );
                self.receive(&arguments[1], Computation::Term(answers), out);
            }
            Action::Prove => {
                let (closure, given, site) = (
                    self.value(&inputs[0]),
                    self.values(&inputs[1..]),
                    self.site(span),
                );
                out.push(Goal::Holds(closure.applied_to(given, site), site));
            }
            _ => out.push(Goal::Control(Control::Cut(
                self.local(&inputs[0]).expect("a barrier is a variable"),
            ))),
        }
    }

    fn unify(&mut self, left: &Term, right: &Term, span: Span, out: &mut Vec<Goal>) {
        let is_new = |term: &Term| term.variable().is_some() && self.local(term).is_none();
        // The side that is built is a variable with a value if there is one, and no new variable.
        let (pattern, built) = match (is_new(left), is_new(right)) {
            (false, true) => (right, left),
            (false, false) if left.variable().is_some() => (right, left),
            _ => (left, right),
        };
        self.prepare(std::slice::from_ref(built), out);
        let value = Computation::Term(self.value(built));
        self.receive(
            &Term {
                span,
                ..pattern.clone()
            },
            value,
            out,
        );
    }

    /// Equates a term with the result of a computation.
    fn receive(&mut self, term: &Term, computation: Computation, out: &mut Vec<Goal>) {
        let result = match computation {
            Computation::Term(Expression::Local(local)) => local,
            computation => {
                let name = term
                    .variable()
                    .map_or("_".into(), |index| self.variables[index].name.clone());
                let local = self.program.fresh_local(&name);
                out.push(Goal::Control(Control::Compute(local, computation)));
                local
            }
        };
        if let (Some(index), None) = (term.variable(), self.local(term)) {
            return self.alias(index, result);
        }
        let mut postponed = Vec::new();
        let pattern = self.pattern(term, &mut { LARGEST_PATTERN }, &mut postponed);
        out.push(Goal::Match(
            pattern,
            Expression::Local(result),
            self.site(term.span),
        ));
        self.equate_postponed(postponed, term.span, out);
    }
}

fn is_test(body: &Body) -> bool {
    match body {
        Body::Goal(Action::Builtin(builtin), ..) => builtin.manner() == Manner::Test,
        Body::Goal(action, ..) => *action == Action::Shape,
        _ => false,
    }
}

fn only_tests<'a>(condition: &'a Body, tests: &mut Vec<&'a Body>) -> bool {
    match condition {
        Body::And(parts) => parts.iter().all(|part| only_tests(part, tests)),
        _ => {
            tests.push(condition);
            is_test(condition)
        }
    }
}

fn is_comparison(builtin: Builtin) -> bool {
    (Builtin::Less as u8..=Builtin::NotEqual as u8).contains(&(builtin as u8))
}
