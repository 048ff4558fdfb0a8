//! Expressions, in their three positions: returned, needed now, and kept for later.

use super_runtime::contract::layout;
use super_runtime::contract::reserved;

use super::{MOST_PARAMETERS, Meaning, Translator, variables_of};
use crate::core::{Case, Expression, GlobalId, LocalId, Pattern, Primitive, SiteId};
use crate::native::tree::{
    Arm, Atom, Block, CodeKind, End, FALSE, Object, Operation, Shape, Statement, Step, TRUE,
    Variable,
};

/// A written list is built this many cells at a time, which keeps each function small.
const CELLS_AT_ONCE: usize = 32;

/// The same for nested constructions, such as the actions of a long `do`.
const DEEPEST_AT_ONCE: usize = 12;

impl<'a> Translator<'a> {
    pub fn tail(&mut self, expression: &'a Expression) -> Block {
        let mut statements = Vec::new();
        let end = self.end(expression, &mut statements);
        Block::new(statements, end)
    }

    fn end(&mut self, expression: &'a Expression, out: &mut Vec<Statement>) -> End {
        let outer = self.site;
        let end = match expression {
            Expression::Local(local) => End::Tail(Step::evaluate(self.local(*local), outer)),
            Expression::Global(global, site) => {
                End::Tail(Step::evaluate(self.global(*global, *site, out), *site))
            }
            Expression::Apply(head, arguments, site) => self.apply(head, arguments, *site, out),
            Expression::Let(bindings, body) => {
                self.bindings(bindings, out);
                self.end(body, out)
            }
            Expression::Case(case) => self.case(case, out),
            Expression::Primitive(primitive, arguments, site) => {
                self.primitive(*primitive, arguments, *site, out)
            }
            Expression::NoMatch(values, site) => {
                let values = values.iter().take(MOST_PARAMETERS);
                let values = values.map(|&value| self.local(value)).collect();
                End::Tail(Step::new(Operation::NoMatch, values, *site))
            }
            Expression::List(elements, rest) if elements.is_empty() => self.end(rest, out),
            Expression::Literal(_)
            | Expression::Lambda(..)
            | Expression::Construct(..)
            | Expression::List(..)
            | Expression::Sentence(_) => End::Return(self.lazy(expression, out)),
        };
        self.site = outer;
        end
    }

    /// The expression's value, evaluated.
    pub fn strict(&mut self, expression: &'a Expression, out: &mut Vec<Statement>) -> Atom {
        let mut block = match expression {
            Expression::Let(..) | Expression::Case(_) => self.tail(expression),
            _ => self.end(expression, out).into(),
        };
        if let Some(result) = block.take_result(&mut self.unit.supply) {
            out.append(&mut block.statements);
            return result;
        }
        // The simplifier puts the branches in place, once it has made labels of their joins.
        let thunk = self.allocate(Object::thunk(block), out);
        out.push(Statement::Run(Step::evaluate(thunk, self.site)));
        thunk
    }

    /// A word for the expression, with nothing evaluated.
    pub fn lazy(&mut self, expression: &'a Expression, out: &mut Vec<Statement>) -> Atom {
        match expression {
            Expression::Local(local) => self.local(*local),
            Expression::Global(global, site) => self.global(*global, *site, out),
            Expression::Literal(literal) => self.unit.constants.literal(literal),
            Expression::Construct(..) if self.nesting == DEEPEST_AT_ONCE => {
                self.nesting = 0;
                let thunk = self.allocate_object(expression, out);
                self.nesting = DEEPEST_AT_ONCE;
                thunk
            }
            Expression::Construct(name, fields) => {
                self.nesting += 1;
                let fields = self.all_lazy(fields, out);
                self.nesting -= 1;
                self.construct(name.0, fields, out)
            }
            Expression::List(elements, rest) => self.list(elements, rest, out),
            Expression::Apply(head, arguments, site) => match self.known_function(head) {
                Some((function, arity)) if arity > arguments.len() => {
                    let given = [vec![function], self.all_lazy(arguments, out)].concat();
                    let call = Step::new(Operation::Apply, given, *site);
                    let missing = arity - arguments.len();
                    let partial = Object::partial(call, missing, &mut self.unit.supply);
                    self.allocate(partial, out)
                }
                _ => self.allocate_object(expression, out),
            },
            _ => self.allocate_object(expression, out),
        }
    }

    pub fn all_lazy(&mut self, all: &'a [Expression], out: &mut Vec<Statement>) -> Vec<Atom> {
        all.iter().map(|each| self.lazy(each, out)).collect()
    }

    fn allocate_object(&mut self, expression: &'a Expression, out: &mut Vec<Statement>) -> Atom {
        let object = self.object(expression);
        self.allocate(object, out)
    }

    pub fn object(&mut self, expression: &'a Expression) -> Object {
        match expression {
            Expression::Lambda(parameters, body) => {
                let (parameters, body) = self.lambda(parameters, body);
                Object::code(CodeKind::Function, parameters, body)
            }
            Expression::Sentence(goal) => self.sentence(goal),
            _ => Object::thunk(self.tail(expression)),
        }
    }

    pub fn lambda(&mut self, all: &'a [LocalId], body: &'a Expression) -> (Vec<Variable>, Block) {
        let (parameters, later) = all.split_at(all.len().min(MOST_PARAMETERS));
        if later.is_empty() {
            return (variables_of(parameters), self.tail(body));
        }
        let (later, body) = self.lambda(later, body);
        let mut statements = Vec::new();
        let function = Object::code(CodeKind::Function, later, body);
        let end = End::Return(self.allocate(function, &mut statements));
        (variables_of(parameters), Block::new(statements, end))
    }

    pub fn global(&mut self, global: GlobalId, site: SiteId, out: &mut Vec<Statement>) -> Atom {
        match self.meaning(global) {
            Meaning::Function(function, _) => Atom::Function(function),
            Meaning::Value(index) => {
                self.compute(Step::new(Operation::Global(index), Vec::new(), site), out)
            }
            Meaning::Relation(_, arity) => {
                let relation = self.relation_as_value(global, arity, site);
                self.allocate(relation, out)
            }
        }
    }

    pub fn construct(&mut self, name: u32, fields: Vec<Atom>, out: &mut Vec<Statement>) -> Atom {
        match self.unit.constants.construct(name, &fields) {
            Some(constant) => constant,
            None => self.allocate(Object::Construct(name, fields), out),
        }
    }

    pub fn compute(&mut self, step: Step, out: &mut Vec<Statement>) -> Atom {
        let result = self.variable();
        out.push(Statement::Compute(result, step));
        result.into()
    }

    fn list(
        &mut self,
        elements: &'a [Expression],
        rest: &'a Expression,
        out: &mut Vec<Statement>,
    ) -> Atom {
        let mut statements = Vec::new();
        let mut list = self.lazy(rest, &mut statements);
        let mut cells = 0;
        for element in elements.iter().rev() {
            if cells == CELLS_AT_ONCE {
                let later = Block::new(std::mem::take(&mut statements), End::Return(list));
                list = self.allocate(Object::thunk(later), &mut statements);
                cells = 0;
            }
            let element = self.lazy(element, &mut statements);
            list = self.construct(reserved::CONS, vec![element, list], &mut statements);
            cells += usize::from(list.variable().is_some());
        }
        out.append(&mut statements);
        list
    }

    fn known_function(&mut self, head: &Expression) -> Option<(Atom, usize)> {
        match head {
            Expression::Global(global, _) => match self.meaning(*global) {
                Meaning::Function(function, arity) => Some((Atom::Function(function), arity)),
                _ => None,
            },
            _ => None,
        }
    }

    fn apply(
        &mut self,
        head: &'a Expression,
        arguments: &'a [Expression],
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> End {
        self.site = site;
        let (operation, mut given, taken) = match self.known_function(head) {
            Some((Atom::Function(function), arity)) if arity <= arguments.len() => {
                (Operation::Call(function), Vec::new(), arity)
            }
            _ => {
                let taken = arguments.len().min(MOST_PARAMETERS);
                (Operation::Apply, vec![self.strict(head, out)], taken)
            }
        };
        given.extend(self.all_lazy(&arguments[..taken], out));
        let mut call = Step::new(operation, given, site);
        for further in arguments[taken..].chunks(MOST_PARAMETERS) {
            let given = [vec![self.compute(call, out)], self.all_lazy(further, out)].concat();
            call = Step::new(Operation::Apply, given, site);
        }
        End::Tail(call)
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        arguments: &'a [Expression],
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> End {
        self.site = site;
        let truth = |test| End::branch(test, End::Return(TRUE), End::Return(FALSE));
        if primitive == Primitive::Condition {
            return truth(self.condition(&arguments[0], site, out));
        }
        if primitive == Primitive::KnownOr {
            return self.known_or(arguments, site, out);
        }
        let step = self.primitive_step(primitive, arguments, site, out);
        self.searches_fairly |= primitive == Primitive::SearchFair;
        self.unit.has_unknowns |= matches!(
            primitive,
            Primitive::SearchAll | Primitive::SearchDistinct | Primitive::SearchFair
        );
        match primitive {
            _ if step.operation.raises() => End::Tail(step),
            _ if step.operation.is_comparison() => truth(step),
            Primitive::Compare => self.compare(step, out),
            Primitive::ArrayGet => {
                let element = Step::new(Operation::Element, step.arguments, site);
                End::Tail(Step::evaluate(self.compute(element, out), site))
            }
            _ => End::Return(self.compute(step, out)),
        }
    }

    fn primitive_step(
        &mut self,
        primitive: Primitive,
        arguments: &'a [Expression],
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> Step {
        self.site = site;
        let arguments = match primitive {
            Primitive::Spark => self.all_lazy(arguments, out),
            _ => (arguments.iter().map(|argument| self.strict(argument, out))).collect(),
        };
        Step::new(Operation::Primitive(primitive), arguments, site)
    }

    fn condition(&mut self, value: &'a Expression, site: SiteId, out: &mut Vec<Statement>) -> Step {
        self.site = site;
        match value {
            Expression::Primitive(primitive, arguments, site)
                if Operation::Primitive(*primitive).is_comparison() =>
            {
                self.primitive_step(*primitive, arguments, *site, out)
            }
            _ => Step::new(Operation::Truth, vec![self.strict(value, out)], site),
        }
    }

    fn known_or(
        &mut self,
        arguments: &'a [Expression],
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> End {
        let (word, other) = (self.lazy(&arguments[0], out), self.lazy(&arguments[1], out));
        let unknown = self.unit.supply.label();
        let mut look = vec![Statement::Run(Step::evaluate(word, site).or_exit(unknown))];
        let check = Step::new(Operation::Primitive(Primitive::Integer), vec![word], site);
        let integer = self.compute(check.or_exit(unknown), &mut look);
        let look = Statement::labelled(unknown, Vec::new(), Block::new(look, End::Return(integer)));
        let body = Block::new(vec![look], End::Tail(Step::evaluate(other, site)));
        End::Tail(Step::evaluate(
            self.allocate(Object::thunk(body), out),
            site,
        ))
    }

    /// Orders numbers by branching, so that a `case` on the result disappears.
    fn compare(&mut self, general: Step, out: &mut Vec<Statement>) -> End {
        let other = self.unit.supply.label();
        let attempt = |primitive| {
            Step::plain(Operation::Primitive(primitive), general.arguments.clone()).or_exit(other)
        };
        let give = |name| End::Return(Atom::Word(layout::constant(name)));
        let not_less = End::branch(
            attempt(Primitive::Greater),
            give(reserved::GREATER),
            give(reserved::EQUAL),
        );
        let numbers = End::branch(attempt(Primitive::Less), give(reserved::LESS), not_less);
        // As a thunk, so that the label's scope is this expression whatever its position.
        let mut statements = vec![Statement::labelled(other, Vec::new(), numbers.into())];
        let end = End::Return(self.compute(general, &mut statements));
        let thunk = self.allocate(Object::thunk(Block::new(statements, end)), out);
        End::Tail(Step::evaluate(thunk, self.site))
    }

    fn case(&mut self, case: &'a Case, out: &mut Vec<Statement>) -> End {
        self.site = case.site;
        if let Expression::Primitive(Primitive::Condition, arguments, site) = &case.scrutinee
            && let [(Pattern::Construct(name, _), taken)] = &case.alternatives[..]
            && name.0 == reserved::TRUE
        {
            let test = self.condition(&arguments[0], *site, out);
            self.alias(case.binder, TRUE);
            let yes = self.tail(taken);
            self.alias(case.binder, FALSE);
            return End::branch(test, yes, self.tail(&case.default));
        }
        let subject = self.strict(&case.scrutinee, out);
        self.alias(case.binder, subject);
        if case.alternatives.is_empty() {
            return self.end(&case.default, out);
        }
        let mut default = self.tail(&case.default);
        let mut arms = Vec::new();
        for (pattern, body) in &case.alternatives {
            let body = self.tail(body);
            match pattern {
                Pattern::Construct(name, fields) => {
                    let shape = Shape::of(name.0, fields.len());
                    arms.push(Arm::new(shape, variables_of(fields), body));
                }
                Pattern::Literal(literal) => match self.unit.constants.literal(literal) {
                    Atom::Word(word) => arms.push(Arm::new(Shape::Word(word), Vec::new(), body)),
                    constant => {
                        let test = Step::plain(Operation::Matches, vec![subject, constant]);
                        default = End::branch(test, body, default).into();
                    }
                },
            }
        }
        End::switch(subject, arms, default)
    }
}
