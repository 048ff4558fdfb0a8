//! From Core's expressions to combinator terms.

use super_compiler::core::{
    self, Case, Expression, GlobalId, Literal, LocalId, Primitive, Program, SiteId,
};
use super_runtime::contract::reserved;
use super_runtime::plain::host::RunError;

use super::groups::{Group, Usage};
use super::{Alternative, Atom, Code, Constant, ConstantId, Definition, Operator};
use crate::abstraction::{Combinator, Style, Term, TermId, Terms};

/// Recurses as deep as the program is nested.
pub fn translate(program: &Program) -> Result<Code, RunError> {
    let usage = Usage::of(program);
    if usage.has_control {
        let error = RunError::new("the interpreter does not run clause files");
        return Err(error.help("use the native engine"));
    }
    let mut translator = Translator {
        program,
        usage,
        locals: vec![None; program.local_names.len()],
        depth: 0,
        code: Code {
            terms: Terms::new(Style::Compact),
            definitions: Vec::new(),
            constants: Vec::new(),
            cases: Vec::new(),
            failures: Vec::new(),
            matches: Vec::new(),
            patterns: Vec::new(),
        },
    };
    for global in &program.globals {
        let definition = match &global.definition {
            core::Definition::Value(value) => Definition::Value(translator.expression(value)),
            core::Definition::Relation(relation) => translator.relation(relation),
            core::Definition::Input(declaration) => Definition::Relation(super::Relation {
                arity: declaration.columns.len(),
                tabled: false,
                source: super::Source::Input(declaration.clone()),
            }),
        };
        translator.code.definitions.push(definition);
    }
    Ok(translator.code)
}

pub(super) struct Translator<'a> {
    program: &'a Program,
    usage: Usage,
    /// What stands for each local that is in scope.
    locals: Vec<Option<TermId>>,
    /// How many variables are still to be abstracted.
    depth: u32,
    pub code: Code,
}

/// What is left to do to a term when the scope around it ends.
pub(super) enum Closer {
    /// Abstract the newest variable, and give it this value.
    Let(TermId),
    /// Abstract the newest variable, and hand that function to this term.
    Binder(TermId),
    /// Hand the term to this one.
    Argument(TermId),
}

impl Translator<'_> {
    pub fn expression(&mut self, expression: &Expression) -> TermId {
        match expression {
            Expression::Local(local) => self.local(*local),
            Expression::Global(global, site) => self.global(*global, *site),
            Expression::Literal(literal) => {
                let constant = self.constant(Constant::Literal(literal.clone()));
                self.code.terms.atom(Atom::Constant(constant), 0)
            }
            Expression::Lambda(parameters, body) => {
                self.function(parameters, |this| this.expression(body))
            }
            Expression::Apply(function, arguments, site) => {
                let function = self.expression(function);
                let arguments = self.expressions(arguments);
                self.call(function, &arguments, *site)
            }
            Expression::Let(bindings, body) => {
                let mut closers = Vec::new();
                self.bindings(bindings, &mut closers);
                let body = self.expression(body);
                self.close(closers, body)
            }
            Expression::Construct(name, fields) => {
                let mut terms = self.expressions(fields);
                if reserved::is_action(name.0)
                    && let Some(Expression::Literal(Literal::Integer(site))) = fields.first()
                    && let Ok(site) = u32::try_from(site)
                {
                    terms[0] = self.code.terms.atom(Atom::Site(SiteId(site)), 0);
                }
                self.construct(name.0, &terms)
            }
            Expression::List(elements, tail) => {
                let elements = self.expressions(elements);
                let tail = self.expression(tail);
                let cons = |tail, head| self.construct(reserved::CONS, &[head, tail]);
                elements.into_iter().rev().fold(tail, cons)
            }
            Expression::Case(case) => self.case(case),
            Expression::Primitive(primitive, operands, site) => match (primitive, &operands[..]) {
                (Primitive::Condition, [operand]) if is_comparison(operand) => {
                    self.expression(operand)
                }
                _ => {
                    let operands = self.expressions(operands);
                    self.operate(Operator::Primitive(*primitive), *site, &operands)
                }
            },
            Expression::NoMatch(locals, site) => {
                let failure = self.code.failures.len() as u32;
                self.code.failures.push((locals.len(), *site));
                let mut values = vec![self.construct(reserved::TUPLE, &[])];
                values.extend(locals.iter().map(|&local| self.local(local)));
                self.operate(Operator::NoMatch(failure), *site, &values)
            }
            Expression::Sentence(goal) => self.goal(goal),
        }
    }

    pub fn expressions(&mut self, expressions: &[Expression]) -> Vec<TermId> {
        let translated = expressions.iter().map(|each| self.expression(each));
        translated.collect()
    }

    pub fn local(&self, local: LocalId) -> TermId {
        self.locals[local.0 as usize].expect("Core is well scoped")
    }

    pub fn global(&mut self, global: GlobalId, site: SiteId) -> TermId {
        let arity = match &self.program.global(global).definition {
            core::Definition::Value(value) => parameter_count(value),
            core::Definition::Relation(relation) => relation.arity,
            core::Definition::Input(declaration) => declaration.columns.len(),
        };
        self.code.terms.atom(Atom::Global(global, site), arity)
    }

    fn call(&mut self, function: TermId, arguments: &[TermId], site: SiteId) -> TermId {
        let certain = self.code.terms.arity(function).min(arguments.len());
        let (certain, further) = arguments.split_at(certain);
        let function = self.code.terms.apply(function, certain);
        if further.is_empty() {
            return function;
        }
        let call = self.operate(Operator::Call(further.len() as u32), site, &[function]);
        self.code.terms.apply(call, further)
    }

    fn case(&mut self, case: &Case) -> TermId {
        let mut closers = Vec::new();
        let mut scrutinee = self.expression(&case.scrutinee);
        if self.usage.count(case.binder) > 0 {
            scrutinee = self.share(scrutinee, &mut closers);
            self.locals[case.binder.0 as usize] = Some(scrutinee);
        }
        let (mut alternatives, mut arguments) = (Vec::new(), Vec::new());
        for (pattern, body) in &case.alternatives {
            let (alternative, fields) = match pattern {
                core::Pattern::Construct(name, fields) => {
                    let shape = Alternative::Construct(name.0, fields.len() as u32);
                    (shape, &fields[..])
                }
                core::Pattern::Literal(literal) => {
                    let constant = self.constant(Constant::Literal(literal.clone()));
                    (Alternative::Literal(constant), &[][..])
                }
            };
            alternatives.push(alternative);
            arguments.push(self.function(fields, |this| this.expression(body)));
        }
        arguments.extend([self.expression(&case.default), scrutinee]);
        let operator = Operator::Case(self.code.cases.len() as u32);
        self.code.cases.push(alternatives);
        let term = self.operate(operator, case.site, &arguments);
        self.close(closers, term)
    }

    /// A value that is used once takes the place of its use. Even under a λ that repeats no work,
    /// because abstraction leaves whole every term that lacks the variable.
    pub fn bindings(&mut self, bindings: &[(LocalId, Expression)], closers: &mut Vec<Closer>) {
        for group in self.usage.groups(bindings) {
            match group {
                Group::Plain(position) => {
                    let (local, value) = &bindings[position];
                    let mut value = self.expression(value);
                    if self.usage.count(*local) > 1 {
                        value = self.share(value, closers);
                    }
                    self.locals[local.0 as usize] = Some(value);
                }
                Group::Recursive(positions) => {
                    let members: Vec<_> = positions.iter().map(|&i| &bindings[i]).collect();
                    let value = self.fixed_point(&members);
                    closers.push(Closer::Let(value));
                }
            }
        }
    }

    /// The value of one recursive binding, or the tuple of several. The variable that stands for
    /// it in the definitions stays open for the rest of the scope.
    fn fixed_point(&mut self, members: &[&(LocalId, Expression)]) -> TermId {
        let whole = self.new_variable();
        for (index, (local, value)) in members.iter().enumerate() {
            let term = match members.len() {
                1 => whole,
                _ => self.operate(Operator::Field(index as u32), SiteId::NOWHERE, &[whole]),
            };
            let term = self.code.terms.with_arity(term, parameter_count(value));
            self.locals[local.0 as usize] = Some(term);
        }
        let values = members.iter().map(|(_, value)| self.expression(value));
        let value = match values.collect::<Vec<_>>()[..] {
            [one] => one,
            ref several => self.construct(reserved::TUPLE, several),
        };
        let function = self.code.terms.abstract_variable(self.depth, value, |_| ());
        self.code.terms.combine(Combinator::Y, &[function])
    }

    /// A term for this value that may be used many times.
    fn share(&mut self, value: TermId, closers: &mut Vec<Closer>) -> TermId {
        if !matches!(self.code.terms.term(value), Term::Apply(..)) {
            return value;
        }
        closers.push(Closer::Let(value));
        let (variable, arity) = (self.new_variable(), self.code.terms.arity(value));
        self.code.terms.with_arity(variable, arity)
    }

    pub fn function(
        &mut self,
        parameters: &[LocalId],
        body: impl FnOnce(&mut Self) -> TermId,
    ) -> TermId {
        parameters.iter().for_each(|&local| self.introduce(local));
        let body = body(self);
        (0..parameters.len()).fold(body, |body, _| self.abstract_newest(body))
    }

    pub fn introduce(&mut self, local: LocalId) {
        self.locals[local.0 as usize] = Some(self.new_variable());
    }

    fn new_variable(&mut self) -> TermId {
        self.depth += 1;
        self.code.terms.variable(self.depth)
    }

    fn abstract_newest(&mut self, body: TermId) -> TermId {
        self.depth -= 1;
        let terms = &mut self.code.terms;
        terms.abstract_variable(self.depth + 1, body, |_| ())
    }

    pub fn close(&mut self, closers: Vec<Closer>, body: TermId) -> TermId {
        closers.into_iter().rev().fold(body, |body, closer| {
            let (function, argument) = match closer {
                Closer::Let(value) => (self.abstract_newest(body), value),
                Closer::Binder(binder) => (binder, self.abstract_newest(body)),
                Closer::Argument(function) => (function, body),
            };
            self.code.terms.apply(function, &[argument])
        })
    }

    pub fn operate(&mut self, operator: Operator, site: SiteId, arguments: &[TermId]) -> TermId {
        let arity = self.code.arity(operator);
        let head = self.code.terms.atom(Atom::Operator(operator, site), arity);
        self.code.terms.apply(head, arguments)
    }

    pub fn construct(&mut self, name: u32, fields: &[TermId]) -> TermId {
        let atom = match fields.len() {
            0 => Atom::Constant(self.constant(Constant::Name(name))),
            count => Atom::Constructor(name, count as u32),
        };
        let head = self.code.terms.atom(atom, fields.len());
        self.code.terms.apply(head, fields)
    }

    pub fn constant(&mut self, constant: Constant) -> ConstantId {
        self.code.constants.push(constant);
        self.code.constants.len() as ConstantId - 1
    }
}

fn parameter_count(value: &Expression) -> usize {
    match value {
        Expression::Lambda(parameters, _) => parameters.len(),
        _ => 0,
    }
}

fn is_comparison(expression: &Expression) -> bool {
    use Primitive::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    matches!(
        expression,
        Expression::Primitive(
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
            ..
        )
    )
}
