//! Checks the rules that the comments on Core's types state.

use rustc_hash::FxHashSet;
use super_runtime::contract::reserved;

use super::{
    Case, Computation, Control, Definition, Expression, Global, GlobalId, Goal, LocalId, NameId,
    Pattern, Program, SiteId, Term, Test,
};

type Outcome = Result<(), String>;

/// Gives the first rule that the program breaks.
pub fn validate(program: &Program) -> Result<(), String> {
    let mut names = program.constructor_names.iter();
    let has_reserved = reserved::NAMES
        .iter()
        .all(|name| names.next().is_some_and(|own| own == name));
    require(
        has_reserved,
        "the constructor names do not start with the reserved ones",
    )?;
    let mut checker = Checker {
        program,
        states: vec![State::Unbound; program.local_names.len()],
        scope: Vec::new(),
    };
    checker.global_id(program.main)?;
    program.globals.iter().try_for_each(|global| {
        let outcome = checker.scoped(|checker| checker.global(global));
        outcome.map_err(|fault| format!("in {}: {fault}", global.name))
    })
}

fn require(condition: bool, fault: &str) -> Outcome {
    if condition { Ok(()) } else { Err(fault.into()) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unbound,
    InScope,
    OutOfScope,
}

struct Checker<'a> {
    program: &'a Program,
    states: Vec<State>,
    scope: Vec<LocalId>,
}

impl Checker<'_> {
    fn global(&mut self, global: &Global) -> Outcome {
        self.site(global.site)?;
        match &global.definition {
            Definition::Value(value) => self.expression(value),
            Definition::Input(input) => self.site(input.site),
            Definition::Relation(relation) => relation.clauses.iter().try_for_each(|clause| {
                require(
                    clause.head.len() == relation.arity,
                    "a head has the wrong number of terms",
                )?;
                self.site(clause.site)?;
                self.scoped(|this| {
                    clause.head.iter().try_for_each(|term| this.term(term))?;
                    this.goal(&clause.body, false)
                })
            }),
        }
    }

    fn expression(&mut self, expression: &Expression) -> Outcome {
        match expression {
            Expression::Local(local) => self.mention(*local),
            Expression::Global(global, site) => self.global_id(*global).and(self.site(*site)),
            Expression::Literal(_) => Ok(()),
            Expression::Lambda(parameters, body) => self.scoped(|this| {
                require(!parameters.is_empty(), "a lambda has no parameter")?;
                this.bind_all(parameters)?;
                this.expression(body)
            }),
            Expression::Apply(function, arguments, site) => {
                require(!arguments.is_empty(), "an application has no argument")?;
                self.expression(function)?;
                self.expressions(arguments).and(self.site(*site))
            }
            Expression::Let(bindings, body) => self.scoped(|this| {
                this.bindings(bindings)?;
                this.expression(body)
            }),
            Expression::Construct(name, fields) => self
                .shape(*name, fields.len())
                .and(self.expressions(fields)),
            Expression::List(elements, tail) => {
                self.expressions(elements).and(self.expression(tail))
            }
            Expression::Case(case) => self.case(case),
            Expression::Primitive(primitive, arguments, site) => {
                if arguments.len() != primitive.arity() {
                    return Err(format!(
                        "#{} has {} arguments",
                        primitive.name(),
                        arguments.len()
                    ));
                }
                self.expressions(arguments).and(self.site(*site))
            }
            Expression::NoMatch(values, site) => values
                .iter()
                .try_for_each(|value| self.mention(*value))
                .and(self.site(*site)),
            Expression::Sentence(goal) => self.goal(goal, false),
        }
    }

    fn expressions(&mut self, expressions: &[Expression]) -> Outcome {
        expressions
            .iter()
            .try_for_each(|expression| self.expression(expression))
    }

    fn bindings(&mut self, bindings: &[(LocalId, Expression)]) -> Outcome {
        bindings
            .iter()
            .try_for_each(|(local, _)| self.bind(*local))?;
        bindings
            .iter()
            .try_for_each(|(_, value)| self.expression(value))
    }

    fn case(&mut self, case: &Case) -> Outcome {
        self.site(case.site)?;
        self.expression(&case.scrutinee)?;
        self.scoped(|this| {
            this.bind(case.binder)?;
            let mut shapes = FxHashSet::default();
            for (pattern, body) in &case.alternatives {
                if let Pattern::Construct(name, fields) = pattern {
                    this.shape(*name, fields.len())?;
                    require(
                        shapes.insert((name, fields.len())),
                        "two alternatives match one value",
                    )?;
                }
                this.scoped(|this| this.bind_all(pattern.fields()).and(this.expression(body)))?;
            }
            this.expression(&case.default)
        })
    }

    fn goal(&mut self, goal: &Goal, in_all: bool) -> Outcome {
        let introduces = matches!(
            goal,
            Goal::Fresh(_) | Goal::Let(_) | Goal::Each(..) | Goal::Match(..)
        );
        require(
            in_all || !introduces,
            "a goal that introduces locals is not directly in an `All`",
        )?;
        match goal {
            Goal::All(goals) => {
                self.scoped(|this| goals.iter().try_for_each(|goal| this.goal(goal, true)))
            }
            Goal::Any(goals) => goals.iter().try_for_each(|goal| self.goal(goal, false)),
            Goal::Holds(expression, site) => self.expression(expression).and(self.site(*site)),
            Goal::Equate(left, right, site) => self
                .expression(left)
                .and(self.expression(right))
                .and(self.site(*site)),
            Goal::Call(relation, arguments, site) => {
                self.global_id(*relation)?;
                let arity = match &self.program.global(*relation).definition {
                    Definition::Relation(relation) => Some(relation.arity),
                    Definition::Input(input) => Some(input.columns.len()),
                    Definition::Value(_) => None,
                };
                require(
                    arity == Some(arguments.len()),
                    "a call does not fit its relation",
                )?;
                self.expressions(arguments).and(self.site(*site))
            }
            Goal::Fresh(unknowns) => self.bind_all(unknowns),
            Goal::Let(bindings) => self.bindings(bindings),
            Goal::Each(local, source, site) => self
                .expression(source)
                .and(self.bind(*local))
                .and(self.site(*site)),
            Goal::Match(term, value, site) => self
                .expression(value)
                .and(self.term(term))
                .and(self.site(*site)),
            Goal::Control(control) => self.control(control),
        }
    }

    fn control(&mut self, control: &Control) -> Outcome {
        match control {
            Control::Barrier(local) => self.bind(*local),
            Control::Cut(local) => self.mention(*local),
            Control::Commit => Ok(()),
            Control::Compute(local, computation) => {
                self.computation(computation).and(self.bind(*local))
            }
            Control::If(tests, yes, no) => {
                self.scoped(|this| {
                    tests.iter().try_for_each(|test| match test {
                        Test::Holds(computation) => this.computation(computation),
                        Test::Shape(local, _, fields) => {
                            this.mention(*local).and(this.bind_all(fields))
                        }
                    })?;
                    this.goal(yes, false)
                })?;
                self.goal(no, false)
            }
        }
    }

    fn computation(&mut self, computation: &Computation) -> Outcome {
        match computation {
            Computation::Term(term) => self.expression(term),
            Computation::Builtin(_, arguments, site) => arguments
                .iter()
                .try_for_each(|argument| self.computation(argument))
                .and(self.site(*site)),
        }
    }

    fn term(&mut self, term: &Term) -> Outcome {
        match term {
            Term::Wildcard => Ok(()),
            Term::First(local) => self.bind(*local),
            Term::Value(value @ (Expression::Local(_) | Expression::Literal(_))) => {
                self.expression(value)
            }
            Term::Value(_) => Err("a term's value is neither a local nor a literal".into()),
            Term::Construct(name, fields) => {
                self.shape(*name, fields.len())?;
                fields.iter().try_for_each(|field| self.term(field))
            }
        }
    }

    fn shape(&self, name: NameId, fields: usize) -> Outcome {
        let fits = match name.0 {
            reserved::FALSE | reserved::TRUE | reserved::NIL | reserved::MAP_TIP => fields == 0,
            reserved::CONS | reserved::SET => fields == 2,
            reserved::MAP_BIN => fields == 5,
            index => (index as usize) < self.program.constructor_names.len(),
        };
        require(
            fits,
            "a construction has no name, or the wrong number of fields for it",
        )
    }

    fn global_id(&self, global: GlobalId) -> Outcome {
        require(
            (global.0 as usize) < self.program.globals.len(),
            "a global does not exist",
        )
    }

    fn site(&self, site: SiteId) -> Outcome {
        let exists = site == SiteId::NOWHERE || self.program.source_map.site(site).is_some();
        require(exists, "a site does not exist")
    }

    fn mention(&self, local: LocalId) -> Outcome {
        match self.states.get(local.0 as usize) {
            Some(State::InScope) => Ok(()),
            _ => Err(format!("{} is not in scope", self.describe(local))),
        }
    }

    fn bind(&mut self, local: LocalId) -> Outcome {
        if self.states.get(local.0 as usize) != Some(&State::Unbound) {
            return Err(format!(
                "{} is bound twice, or has no name",
                self.describe(local)
            ));
        }
        self.states[local.0 as usize] = State::InScope;
        self.scope.push(local);
        Ok(())
    }

    fn bind_all(&mut self, locals: &[LocalId]) -> Outcome {
        locals.iter().try_for_each(|local| self.bind(*local))
    }

    fn describe(&self, local: LocalId) -> String {
        let name = self.program.local_names.get(local.0 as usize);
        format!("{}_{}", name.map_or("", |name| name), local.0)
    }

    fn scoped(&mut self, check: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let mark = self.scope.len();
        let outcome = check(self);
        for local in self.scope.drain(mark..) {
            self.states[local.0 as usize] = State::OutOfScope;
        }
        outcome
    }
}
