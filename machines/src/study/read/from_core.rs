//! From Core to the terms of raw notation, so that the study machines can reduce SUPER.
//!
//! A relation becomes the report's Horn equation, and a `case` a chain of `match` constants.
//! What has no rule here becomes an error that is met only if its value is needed.

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::core::{
    self, Case, Expression, Goal, Literal, LocalId, NameId, Pattern, Primitive, Relation, SiteId,
};
use super_compiler::front::Source;
use super_compiler::raw::{
    self, Binder, Builtin, Definition, Place, Syntax, Term, TermId, VariableId,
};
use super_runtime::contract::reserved;
use super_runtime::plain::numbers::Number;

use crate::study::constant::Constant;

/// The syntax, the term of `main`, and the foreign constants.
pub fn translate(program: &core::Program) -> (Syntax, TermId, Vec<Constant>) {
    let mut translator = Translator::new(program);
    for global in &program.globals {
        translator.enter(global.site);
        let place = translator.place.clone();
        let body = match &global.definition {
            core::Definition::Value(value) => translator.expression(value),
            core::Definition::Relation(relation) if !relation.tabled => {
                translator.relation(relation)
            }
            core::Definition::Relation(_) => translator.unsupported("a tabled relation"),
            core::Definition::Input(_) => translator.unsupported("`input`"),
        };
        let name = global.name.trim_start_matches("Prelude.").to_owned();
        (translator.syntax.definitions).push(Definition { name, place, body });
    }
    let main =
        translator.syntax.definitions[translator.first_global + program.main.0 as usize].body;
    (translator.syntax, main, translator.foreign)
}

struct Translator<'a> {
    program: &'a core::Program,
    syntax: Syntax,
    foreign: Vec<Constant>,
    first_global: usize,
    first_source: usize,
    place: Place,
    variables: FxHashMap<LocalId, VariableId>,
    /// Every use of a variable so far, from which the uses within one term are sliced.
    uses: Vec<VariableId>,
}

/// Expressions.
impl<'a> Translator<'a> {
    fn new(program: &'a core::Program) -> Self {
        let support = Source {
            name: "support.raw".into(),
            text: include_str!("support.raw").into(),
        };
        let mut syntax = raw::read(&[support]).expect("the support file is valid");
        for term in syntax.terms() {
            if matches!(syntax.term(term), Term::Symbol(name) if name == "ifNil") {
                syntax.replace(term, Term::Foreign(0));
            }
        }
        let first_source = syntax.sources.len();
        (syntax.sources).extend(program.source_map.files.iter().map(|file| Source {
            name: file.name.clone(),
            text: file.text.clone(),
        }));
        Translator {
            program,
            foreign: vec![Constant::Match(
                Box::new(Constant::Builtin(Builtin::Nil)),
                0,
            )],
            first_global: syntax.definitions.len(),
            first_source,
            syntax,
            place: Place::default(),
            variables: FxHashMap::default(),
            uses: Vec::new(),
        }
    }

    fn expression(&mut self, expression: &Expression) -> TermId {
        match expression {
            Expression::Local(local) => self.local(*local),
            Expression::Global(global, _) => self.global(*global, &[]),
            Expression::Literal(literal) => self.literal(literal),
            Expression::Lambda(parameters, body) => {
                let body = self.expression(body);
                self.bind(Binder::Lambda, parameters, body)
            }
            Expression::Apply(function, arguments, site) => {
                let (operator, operands) = (self.expression(function), self.expressions(arguments));
                self.enter(*site);
                self.apply(operator, operands)
            }
            Expression::Let(bindings, body) => {
                let body = self.expression(body);
                self.bindings(bindings, body)
            }
            Expression::Construct(NameId(reserved::SET), fields) => {
                let one = self.constant(Constant::count(1));
                let predicate = self.expression(&fields[1]);
                self.call(Builtin::SetOf, vec![one, predicate])
            }
            Expression::Construct(name, _) if reserved::is_action(name.0) => {
                self.unsupported("an action")
            }
            Expression::Construct(name, fields) => {
                let (head, fields) = (self.constructor(*name), self.expressions(fields));
                self.applied(head, fields)
            }
            Expression::List(elements, tail) => {
                let (elements, tail) = (self.expressions(elements), self.expression(tail));
                (elements.into_iter()).rfold(tail, |tail, head| {
                    self.call(Builtin::Pair, vec![head, tail])
                })
            }
            Expression::Case(case) => self.case(case),
            Expression::Primitive(primitive, operands, site) => {
                self.primitive(*primitive, operands, *site)
            }
            Expression::NoMatch(_, site) => {
                let map = &self.program.source_map;
                let within = map.site(*site).map_or("", |site| {
                    map.definitions[site.definition as usize].as_str()
                });
                self.error(format!("no equation or alternative of `{within}` matches"))
            }
            Expression::Sentence(goal) => self.goal(goal),
        }
    }

    fn expressions(&mut self, expressions: &[Expression]) -> Vec<TermId> {
        expressions
            .iter()
            .map(|each| self.expression(each))
            .collect()
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Expression], site: SiteId) -> TermId {
        let operands = match primitive {
            Primitive::Condition => vec![self.test(&operands[0])],
            _ => self.expressions(operands),
        };
        self.enter(site);
        let (builtin, is_negated) = match primitive {
            Primitive::Add => (Builtin::Sum, false),
            Primitive::Subtract => (Builtin::Difference, false),
            Primitive::Multiply => (Builtin::Product, false),
            Primitive::Less => (Builtin::Less, false),
            Primitive::Greater => (Builtin::Greater, false),
            Primitive::LessOrEqual => (Builtin::Greater, true),
            Primitive::GreaterOrEqual => (Builtin::Less, true),
            Primitive::NotEqual => (Builtin::Equals, true),
            // As a conjunct, a bare equation would bind its unknowns.
            Primitive::Equal => {
                let equation = self.call(Builtin::Equals, operands);
                return self.decided(equation);
            }
            Primitive::Condition => return self.decided(operands[0]),
            Primitive::Decide => return operands[0],
            Primitive::KnownOr => return operands[1],
            Primitive::Spark => return self.expression(&Expression::unit()),
            Primitive::SearchDistinct | Primitive::SearchFair => return self.members(operands[0]),
            Primitive::SearchAll => return self.unsupported("a list comprehension with `some`"),
            _ => return self.applied(Constant::Primitive(primitive), operands),
        };
        let call = self.call(builtin, operands);
        match is_negated {
            true => self.call(Builtin::Not, vec![call]),
            false => call,
        }
    }

    /// The operand of an `if`, which decides it anyway.
    fn test(&mut self, test: &Expression) -> TermId {
        match test {
            Expression::Primitive(Primitive::Equal, operands, _) => {
                let operands = self.expressions(operands);
                self.call(Builtin::Equals, operands)
            }
            _ => self.expression(test),
        }
    }

    fn decided(&mut self, sentence: TermId) -> TermId {
        let [yes, no] = [true, false].map(|truth| self.constant(Constant::truth(truth)));
        self.call(Builtin::If, vec![sentence, yes, no])
    }

    fn members(&mut self, predicate: TermId) -> TermId {
        let members = self.applied(Constant::Members, vec![predicate]);
        self.support("distinct", vec![members])
    }

    fn case(&mut self, case: &Case) -> TermId {
        if let Expression::Primitive(Primitive::Condition, test, _) = &case.scrutinee
            && let [(Pattern::Construct(NameId(reserved::TRUE), _), yes)] = &case.alternatives[..]
        {
            let first_use = self.uses.len();
            let (yes, no) = (self.expression(yes), self.expression(&case.default));
            let binder = self.variable(case.binder);
            if !self.uses[first_use..].contains(&binder) {
                let test = self.test(&test[0]);
                return self.call(Builtin::If, vec![test, yes, no]);
            }
            let (test, value) = (self.local(case.binder), self.expression(&case.scrutinee));
            let choice = self.call(Builtin::If, vec![test, yes, no]);
            return self.add(Term::Let(binder, value, choice));
        }
        let value = match case.scrutinee {
            Expression::Local(local) => {
                self.alias(case.binder, local);
                None
            }
            _ => Some(self.expression(&case.scrutinee)),
        };
        let mut rest = self.expression(&case.default);
        for (pattern, body) in case.alternatives.iter().rev() {
            let (subject, body) = (self.local(case.binder), self.expression(body));
            rest = self.alternative(subject, pattern, body, rest);
        }
        if case.alternatives.is_empty() {
            let subject = self.local(case.binder);
            rest = self.applied(Constant::Seq, vec![subject, rest]);
        }
        let binder = self.variable(case.binder);
        value.map_or(rest, |value| self.add(Term::Let(binder, value, rest)))
    }

    fn alternative(
        &mut self,
        subject: TermId,
        pattern: &Pattern,
        yes: TermId,
        no: TermId,
    ) -> TermId {
        let (head, fields, yes) = match pattern {
            Pattern::Literal(literal) => {
                let literal = self.literal(literal);
                let test = self.call(Builtin::Equals, vec![subject, literal]);
                return self.call(Builtin::If, vec![test, yes, no]);
            }
            // A set is `setof 1 p`, so its first field is not its members.
            Pattern::Construct(NameId(reserved::SET), fields) => {
                let (list, predicate) = (self.variable(fields[0]), self.local(fields[1]));
                let members = self.members(predicate);
                let yes = self.add(Term::Let(list, members, yes));
                (Constant::Builtin(Builtin::SetOf), fields, yes)
            }
            Pattern::Construct(name, fields) => (self.constructor(*name), fields, yes),
        };
        let yes = self.bind(Binder::Lambda, fields, yes);
        let test = Constant::Match(Box::new(head), fields.len());
        self.applied(test, vec![subject, yes, no])
    }

    /// Orders a recursive group. A binding that needs only itself is tied by its own `Y`, and
    /// those that need each other are the elements of one list.
    fn bindings(&mut self, bindings: &[(LocalId, Expression)], body: TermId) -> TermId {
        let mut left = Vec::new();
        for (local, value) in bindings {
            let first_use = self.uses.len();
            let value = self.expression(value);
            let uses: FxHashSet<_> = self.uses[first_use..].iter().copied().collect();
            left.push((self.variable(*local), value, uses));
        }
        let mut unbound: FxHashSet<_> = left.iter().map(|(variable, ..)| *variable).collect();
        let mut ordered = Vec::new();
        while let Some(index) = left.iter().position(|(variable, _, uses)| {
            uses.iter()
                .all(|used| used == variable || !unbound.contains(used))
        }) {
            let (variable, value, uses) = left.remove(index);
            unbound.remove(&variable);
            ordered.push(match uses.contains(&variable) {
                true => (variable, self.fixed_point(variable, value)),
                false => (variable, value),
            });
        }
        if !left.is_empty() {
            let group = self.syntax.add_variable("group");
            let mut tail = self.add(Term::Variable(group));
            let mut selections = Vec::new();
            for (variable, ..) in &left {
                selections.push((*variable, self.call(Builtin::Head, vec![tail])));
                tail = self.call(Builtin::Tail, vec![tail]);
            }
            let values = self.add(Term::List(
                left.iter().map(|(_, value, _)| *value).collect(),
            ));
            let values = self.lets(&selections, values);
            ordered.push((group, self.fixed_point(group, values)));
            ordered.extend(selections);
        }
        self.lets(&ordered, body)
    }

    fn fixed_point(&mut self, variable: VariableId, value: TermId) -> TermId {
        let function = self.add(Term::Bind(Binder::Lambda, vec![variable], value));
        self.call(Builtin::Y, vec![function])
    }

    fn lets(&mut self, bindings: &[(VariableId, TermId)], body: TermId) -> TermId {
        (bindings.iter()).rfold(body, |body, &(variable, value)| {
            self.add(Term::Let(variable, value, body))
        })
    }
}

/// Sentences.
impl Translator<'_> {
    fn relation(&mut self, relation: &Relation) -> TermId {
        let parameters: Vec<_> = (0..relation.arity)
            .map(|_| self.syntax.add_variable("argument"))
            .collect();
        let mut clauses = Vec::new();
        for clause in &relation.clauses {
            let (mut unknowns, mut goals) = (Vec::new(), Vec::new());
            for (term, &parameter) in clause.head.iter().zip(&parameters) {
                match term {
                    core::Term::Wildcard => {}
                    core::Term::First(local) => drop(self.variables.insert(*local, parameter)),
                    _ => {
                        let parameter = self.add(Term::Variable(parameter));
                        goals.push(self.equation(parameter, term, &mut unknowns));
                    }
                }
            }
            if !matches!(&clause.body, Goal::All(goals) if goals.is_empty()) {
                goals.push(self.goal(&clause.body));
            }
            let conjunction = self.connect(Builtin::And, goals);
            clauses.push(self.bind_variables(Binder::Exists, unknowns, conjunction));
        }
        let disjunction = self.connect(Builtin::Or, clauses);
        self.bind_variables(Binder::Lambda, parameters, disjunction)
    }

    fn goal(&mut self, goal: &Goal) -> TermId {
        match goal {
            Goal::All(goals) => {
                let last_first = goals.iter().rev();
                let whole = last_first.fold(None, |rest, goal| Some(self.before(goal, rest)));
                whole.unwrap_or_else(|| self.constant(Constant::truth(true)))
            }
            Goal::Any(goals) => {
                let goals = goals.iter().map(|goal| self.goal(goal)).collect();
                self.connect(Builtin::Or, goals)
            }
            Goal::Holds(value, _) => self.expression(value),
            Goal::Equate(left, right, _) => {
                let sides = vec![self.expression(left), self.expression(right)];
                self.call(Builtin::Equals, sides)
            }
            Goal::Call(global, arguments, _) => self.global(*global, arguments),
            Goal::Fresh(_) | Goal::Let(_) | Goal::Each(..) | Goal::Match(..) => {
                self.before(goal, None)
            }
            _ => self.unsupported("this goal of a clause file"),
        }
    }

    /// A goal, and the rest of its conjunction in the scope of what the goal introduces.
    fn before(&mut self, goal: &Goal, rest: Option<TermId>) -> TermId {
        let mut unknowns = Vec::new();
        let first = match goal {
            Goal::Fresh(locals) => {
                unknowns.extend(locals.iter().map(|&local| self.variable(local)));
                None
            }
            Goal::Let(bindings) => {
                let rest = self.connect(Builtin::And, rest.into_iter().collect());
                return self.bindings(bindings, rest);
            }
            Goal::Each(local, list, _) => {
                unknowns.push(self.variable(*local));
                let operands = vec![self.expression(list), self.local(*local)];
                Some(self.support("each", operands))
            }
            Goal::Match(term, value, _) => {
                let value = self.expression(value);
                Some(self.equation(value, term, &mut unknowns))
            }
            _ => Some(self.goal(goal)),
        };
        let conjunction = self.connect(Builtin::And, first.into_iter().chain(rest).collect());
        self.bind_variables(Binder::Exists, unknowns, conjunction)
    }

    fn equation(
        &mut self,
        value: TermId,
        term: &core::Term,
        unknowns: &mut Vec<VariableId>,
    ) -> TermId {
        let term = self.term(term, unknowns);
        self.call(Builtin::Equals, vec![value, term])
    }

    fn term(&mut self, term: &core::Term, unknowns: &mut Vec<VariableId>) -> TermId {
        let unknown = match term {
            core::Term::Wildcard => self.syntax.add_variable("_"),
            core::Term::First(local) => self.variable(*local),
            core::Term::Value(value) => return self.expression(value),
            core::Term::Construct(name, fields) => {
                let fields = fields
                    .iter()
                    .map(|each| self.term(each, unknowns))
                    .collect();
                return self.applied(self.constructor(*name), fields);
            }
        };
        unknowns.push(unknown);
        self.add(Term::Variable(unknown))
    }

    fn connect(&mut self, connective: Builtin, parts: Vec<TermId>) -> TermId {
        let last_first = parts.into_iter().rev();
        let whole = last_first.reduce(|rest, part| self.call(connective, vec![part, rest]));
        whole.unwrap_or_else(|| self.constant(Constant::truth(connective == Builtin::And)))
    }
}

/// Small terms.
impl Translator<'_> {
    fn enter(&mut self, site: SiteId) {
        if let Some(site) = self.program.source_map.site(site) {
            self.place = Place {
                source: self.first_source + site.file as usize,
                span: site.start as usize..site.end as usize,
            };
        }
    }

    fn add(&mut self, term: Term) -> TermId {
        self.syntax.add(term, self.place.clone())
    }

    fn variable(&mut self, local: LocalId) -> VariableId {
        let name = &self.program.local_names[local.0 as usize];
        *(self.variables.entry(local)).or_insert_with(|| self.syntax.add_variable(name))
    }

    fn alias(&mut self, local: LocalId, of: LocalId) {
        let variable = self.variable(of);
        self.variables.insert(local, variable);
    }

    fn local(&mut self, local: LocalId) -> TermId {
        let variable = self.variable(local);
        self.uses.push(variable);
        self.add(Term::Variable(variable))
    }

    fn global(&mut self, global: core::GlobalId, arguments: &[Expression]) -> TermId {
        let operator = self.add(Term::Defined(self.first_global + global.0 as usize));
        let operands = self.expressions(arguments);
        self.apply(operator, operands)
    }

    fn support(&mut self, name: &str, operands: Vec<TermId>) -> TermId {
        let index = self.syntax.definitions.iter().position(|d| d.name == name);
        let operator = self.add(Term::Defined(index.expect("the support file defines it")));
        self.apply(operator, operands)
    }

    fn bind(&mut self, binder: Binder, locals: &[LocalId], body: TermId) -> TermId {
        let variables = locals.iter().map(|&local| self.variable(local)).collect();
        self.bind_variables(binder, variables, body)
    }

    fn bind_variables(
        &mut self,
        binder: Binder,
        variables: Vec<VariableId>,
        body: TermId,
    ) -> TermId {
        match variables.is_empty() {
            true => body,
            false => self.add(Term::Bind(binder, variables, body)),
        }
    }

    fn apply(&mut self, operator: TermId, operands: Vec<TermId>) -> TermId {
        match operands.is_empty() {
            true => operator,
            false => self.add(Term::Apply(operator, operands)),
        }
    }

    fn call(&mut self, builtin: Builtin, operands: Vec<TermId>) -> TermId {
        self.applied(Constant::Builtin(builtin), operands)
    }

    fn applied(&mut self, constant: Constant, operands: Vec<TermId>) -> TermId {
        let operator = self.constant(constant);
        self.apply(operator, operands)
    }

    fn constant(&mut self, constant: Constant) -> TermId {
        let term = match constant {
            Constant::Builtin(builtin) => Term::Builtin(builtin),
            Constant::Numeral(number) => Term::Numeral(number),
            other => {
                self.foreign.push(other);
                Term::Foreign(self.foreign.len() - 1)
            }
        };
        self.add(term)
    }

    fn literal(&mut self, literal: &Literal) -> TermId {
        self.constant(match literal {
            Literal::Integer(integer) => Constant::Numeral(Number::Integer(integer.clone())),
            Literal::Float(float) => Constant::Numeral(Number::Float(*float)),
            Literal::String(text) => Constant::Text(text.clone()),
        })
    }

    fn constructor(&self, name: NameId) -> Constant {
        match name.0 {
            reserved::TRUE | reserved::FALSE => Constant::truth(name.0 == reserved::TRUE),
            reserved::NIL => Constant::Builtin(Builtin::Nil),
            reserved::CONS => Constant::Builtin(Builtin::Pair),
            other => Constant::Symbol(
                self.program.constructor_names[other as usize]
                    .as_str()
                    .into(),
            ),
        }
    }

    fn unsupported(&mut self, what: &str) -> TermId {
        self.error(format!("the study machines have no rule for {what}"))
    }

    fn error(&mut self, message: String) -> TermId {
        let message = self.constant(Constant::Text(message.into()));
        self.applied(Constant::Primitive(Primitive::Error), vec![message])
    }
}
