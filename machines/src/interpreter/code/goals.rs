//! From Core's goals and relations to combinator terms and tables of patterns.

use std::ops::Range;

use rustc_hash::FxHashMap;
use super_compiler::core::{self, Expression, Goal, LocalId, SiteId, Term};
use super_runtime::contract::reserved;

use super::translate::{Closer, Translator};
use super::{Clause, Constant, Definition, Form, Operator, Pattern, PatternId, Relation, Source};
use crate::abstraction::TermId;

/// The variables of a head or of another term.
#[derive(Default)]
struct Variables {
    all: Vec<LocalId>,
    numbers: FxHashMap<LocalId, u32>,
    /// Those that the term introduces.
    new: Vec<LocalId>,
}

impl Variables {
    fn number(&mut self, local: LocalId) -> u32 {
        *self.numbers.entry(local).or_insert_with(|| {
            self.all.push(local);
            self.all.len() as u32 - 1
        })
    }
}

impl Translator<'_> {
    pub fn relation(&mut self, relation: &core::Relation) -> Definition {
        let clauses = relation.clauses.iter().map(|clause| self.clause(clause));
        let clauses: Vec<Clause> = clauses.collect();
        let cells = clauses.iter().flat_map(|clause| {
            let cell = |id| match (self.code.pattern(id), clause.body) {
                (&Pattern::Constant(constant), None) => Some(constant),
                _ => None,
            };
            clause.head.clone().map(cell)
        });
        let source = match cells.collect() {
            Some(cells) if relation.arity > 0 => Source::Facts(cells),
            _ => Source::Clauses(clauses),
        };
        Definition::Relation(Relation {
            arity: relation.arity,
            tabled: relation.tabled,
            source,
        })
    }

    fn clause(&mut self, clause: &core::Clause) -> Clause {
        let (head, variables) = self.patterns(&clause.head);
        let is_fact = matches!(&clause.body, Goal::All(goals) if goals.is_empty());
        let body = |this: &mut Self| this.goal(&clause.body);
        Clause {
            head,
            variables: variables.all.len(),
            body: (!is_fact).then(|| self.function(&variables.all, body)),
        }
    }

    /// Lays out the terms breadth first, so that the fields of each lie side by side.
    fn patterns(&mut self, terms: &[Term]) -> (Range<PatternId>, Variables) {
        let start = self.code.patterns.len() as PatternId;
        let mut variables = Variables::default();
        let mut queue: Vec<&Term> = terms.iter().collect();
        let mut next = 0;
        while let Some(&term) = queue.get(next) {
            let pattern = match term {
                Term::Wildcard => Pattern::Wildcard,
                Term::First(local) => {
                    variables.new.push(*local);
                    Pattern::First(variables.number(*local))
                }
                Term::Value(Expression::Local(local)) => Pattern::Again(variables.number(*local)),
                Term::Value(Expression::Literal(literal)) => {
                    Pattern::Constant(self.constant(Constant::Literal(literal.clone())))
                }
                Term::Value(_) => unreachable!("a term's value is a local or a literal"),
                Term::Construct(name, fields) if fields.is_empty() => {
                    Pattern::Constant(self.constant(Constant::Name(name.0)))
                }
                Term::Construct(name, fields) => {
                    let first = start + queue.len() as PatternId;
                    queue.extend(fields);
                    Pattern::Construct(name.0, first..first + fields.len() as PatternId)
                }
            };
            self.code.patterns.push(pattern);
            next += 1;
        }
        (start..start + terms.len() as PatternId, variables)
    }

    /// A term whose value is a sentence.
    pub fn goal(&mut self, goal: &Goal) -> TermId {
        match goal {
            Goal::All(goals) => self.conjunction(goals),
            Goal::Any(goals) => {
                let ways: Vec<TermId> = goals.iter().map(|goal| self.goal(goal)).collect();
                let or = |rest, way| self.form(Form::Or, SiteId::NOWHERE, &[way, rest]);
                let joined = ways.into_iter().rev().reduce(or);
                joined.unwrap_or_else(|| self.truth(reserved::FALSE))
            }
            Goal::Holds(value, site) => {
                let value = self.expression(value);
                self.form(Form::Holds, *site, &[value])
            }
            Goal::Equate(left, right, site) => {
                let sides = [self.expression(left), self.expression(right)];
                self.form(Form::Equals, *site, &sides)
            }
            Goal::Call(relation, arguments, site) => {
                let relation = self.global(*relation, *site);
                let arguments = self.expressions(arguments);
                let call = self.code.terms.apply(relation, &arguments);
                self.form(Form::Holds, *site, &[call])
            }
            Goal::Fresh(_) | Goal::Let(_) | Goal::Each(..) | Goal::Match(..) => {
                self.conjunction(std::slice::from_ref(goal))
            }
            Goal::Control(_) => unreachable!("a clause file is refused before it is translated"),
        }
    }

    fn conjunction(&mut self, goals: &[Goal]) -> TermId {
        let mut closers = Vec::new();
        for (index, goal) in goals.iter().enumerate() {
            let conjunct = match goal {
                Goal::Fresh(locals) => {
                    self.quantify(locals, &mut closers);
                    continue;
                }
                Goal::Let(bindings) => {
                    self.bindings(bindings, &mut closers);
                    continue;
                }
                Goal::Each(local, list, site) => {
                    let list = self.expression(list);
                    closers.push(Closer::Binder(self.form(Form::Each, *site, &[list])));
                    self.introduce(*local);
                    continue;
                }
                Goal::Match(term, value, site) => self.matching(term, value, *site, &mut closers),
                _ => self.goal(goal),
            };
            if index + 1 == goals.len() {
                return self.close(closers, conjunct);
            }
            let and = self.form(Form::And, SiteId::NOWHERE, &[conjunct]);
            closers.push(Closer::Argument(and));
        }
        let truth = self.truth(reserved::TRUE);
        self.close(closers, truth)
    }

    fn matching(
        &mut self,
        term: &Term,
        value: &Expression,
        site: SiteId,
        closers: &mut Vec<Closer>,
    ) -> TermId {
        let (patterns, variables) = self.patterns(std::slice::from_ref(term));
        self.quantify(&variables.new, closers);
        let mut arguments: Vec<TermId> = variables.all.iter().map(|&v| self.local(v)).collect();
        let operator = Operator::Match(self.code.matches.len() as u32);
        self.code.matches.push((patterns.start, arguments.len()));
        arguments.push(self.expression(value));
        self.operate(operator, site, &arguments)
    }

    fn quantify(&mut self, locals: &[LocalId], closers: &mut Vec<Closer>) {
        for &local in locals {
            closers.push(Closer::Binder(self.form(Form::Some, SiteId::NOWHERE, &[])));
            self.introduce(local);
        }
    }

    fn truth(&mut self, name: u32) -> TermId {
        let truth = self.construct(name, &[]);
        self.form(Form::Holds, SiteId::NOWHERE, &[truth])
    }

    fn form(&mut self, form: Form, site: SiteId, parts: &[TermId]) -> TermId {
        self.operate(Operator::Form(form), site, parts)
    }
}
