//! Core as text, for `super dump`. A local is its name, and a number that tells it from its namesakes.

use std::fmt::{self, Write};

use rustc_hash::FxHashMap;
use super_runtime::contract::reserved;

use super::{
    Case, Computation, Control, Definition, Expression, Global, Goal, Literal, LocalId, NameId,
    Pattern, Program, Term, Test,
};

/// Deeper lines are indented no further, so that the text stays linear in the program.
const DEEPEST_INDENT: usize = 40;

impl fmt::Display for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, global) in self.globals.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            writeln!(formatter, "{gap}{}", self.show_global(global))?;
        }
        Ok(())
    }
}

impl Program {
    pub fn show_global(&self, global: &Global) -> String {
        let mut printer = Printer {
            program: self,
            text: String::new(),
            depth: 0,
            numbers: FxHashMap::default(),
            namesakes: FxHashMap::default(),
        };
        printer.global(global);
        printer.text
    }
}

struct Printer<'a> {
    program: &'a Program,
    text: String,
    depth: usize,
    numbers: FxHashMap<LocalId, usize>,
    /// How many locals of each name have been printed.
    namesakes: FxHashMap<&'a str, usize>,
}

impl Printer<'_> {
    fn global(&mut self, global: &Global) {
        let name = &global.name;
        match &global.definition {
            Definition::Value(value) => self.put(name).put(" =").body(value),
            Definition::Input(input) => {
                self.put(format_args!(
                    "input {name}/{} {:?}",
                    input.columns.len(),
                    input.path
                ));
            }
            Definition::Relation(relation) => {
                let keyword = if relation.tabled { "table" } else { "relation" };
                self.put(format_args!("{keyword} {name}/{}", relation.arity));
                for clause in &relation.clauses {
                    self.line().put("rel ").put(name);
                    for term in &clause.head {
                        self.put(" ").term(term);
                    }
                    if !matches!(&clause.body, Goal::All(goals) if goals.is_empty()) {
                        self.put(" :-").goal_lines(&clause.body);
                    }
                }
            }
        }
    }

    /// After `=` or `->`: a form of several lines starts on a line of its own.
    fn body(&mut self, expression: &Expression) {
        match expression {
            Expression::Let(..) | Expression::Case(_) => {
                self.indented(|this| this.line().expression(expression))
            }
            _ => self.put(" ").expression(expression),
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Lambda(parameters, body) => {
                self.put("\\")
                    .local(parameters[0])
                    .locals(&parameters[1..])
                    .put(" ->")
                    .body(body);
            }
            Expression::Apply(function, arguments, _) => self.atom(function).atoms(arguments),
            Expression::Let(bindings, body) => {
                self.bindings(bindings);
                self.line().expression(body);
            }
            Expression::Construct(name, fields)
                if !fields.is_empty() && name.0 != reserved::TUPLE =>
            {
                match (name.0, &fields[..]) {
                    (reserved::CONS, [head, tail]) => {
                        self.atom(head).put(" : ").atom(tail);
                    }
                    (reserved::THEN, [site, first, rest]) => {
                        self.name(*name)
                            .put(" ")
                            .atom(site)
                            .put(" ")
                            .atom(first)
                            .put(" $");
                        self.line().expression(rest);
                    }
                    _ => self.name(*name).atoms(fields),
                }
            }
            Expression::Case(case) => self.case(case),
            Expression::Primitive(primitive, arguments, _) => {
                self.put("#").put(primitive.name()).atoms(arguments)
            }
            Expression::NoMatch(values, _) => {
                self.put("no-match").locals(values);
            }
            Expression::Sentence(goal) => self.put("sentence").goal_lines(goal),
            _ => {
                self.atom(expression);
            }
        }
    }

    fn atom(&mut self, expression: &Expression) -> &mut Self {
        match expression {
            Expression::Local(local) => self.local(*local),
            Expression::Global(global, _) => self.put(&self.program.global(*global).name),
            Expression::Literal(literal) => self.literal(literal),
            Expression::Construct(name, fields) if fields.is_empty() => self.name(*name),
            Expression::Construct(NameId(reserved::TUPLE), fields) => {
                self.put("(").commas(fields).put(")")
            }
            Expression::List(elements, tail) => {
                self.put("[").commas(elements);
                if !matches!(**tail, Expression::Construct(NameId(reserved::NIL), _)) {
                    self.put(" | ").expression(tail);
                }
                self.put("]")
            }
            Expression::Let(..) | Expression::Case(_) => {
                self.put("(").body(expression);
                self.put(")")
            }
            _ => {
                self.put("(").expression(expression);
                self.put(")")
            }
        }
    }

    fn atoms(&mut self, expressions: &[Expression]) {
        for expression in expressions {
            self.put(" ").atom(expression);
        }
    }

    fn commas(&mut self, expressions: &[Expression]) -> &mut Self {
        for (index, expression) in expressions.iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " });
            match expression {
                Expression::Let(..) | Expression::Case(_) => self.body(expression),
                _ => self.expression(expression),
            }
        }
        self
    }

    fn bindings(&mut self, bindings: &[(LocalId, Expression)]) {
        for (index, (local, value)) in bindings.iter().enumerate() {
            match index {
                0 => self.put("let "),
                _ => self.line().put("and "),
            };
            self.local(*local).put(" =").body(value);
        }
    }

    fn case(&mut self, case: &Case) {
        self.put("case ")
            .indented(|this| this.expression(&case.scrutinee));
        if &*self.program.local_names[case.binder.0 as usize] != "_" {
            self.put(" as ").local(case.binder);
        }
        self.put(" of").indented(|this| {
            for (pattern, body) in &case.alternatives {
                match pattern {
                    Pattern::Construct(name, fields) => this.line().name(*name).locals(fields),
                    Pattern::Literal(literal) => this.line().literal(literal),
                };
                this.put(" ->").body(body);
            }
            this.line().put("_ ->").body(&case.default);
        });
    }

    fn goal_lines(&mut self, goal: &Goal) {
        self.indented(|this| match goal {
            Goal::All(goals) if !goals.is_empty() => {
                goals.iter().for_each(|goal| this.line().goal(goal))
            }
            _ => this.line().goal(goal),
        });
    }

    fn goal(&mut self, goal: &Goal) {
        match goal {
            Goal::All(goals) | Goal::Any(goals) if goals.is_empty() => {
                self.put(matches!(goal, Goal::All(_)));
            }
            Goal::All(_) => self.put("all").goal_lines(goal),
            Goal::Any(goals) => {
                self.put("either").goal_lines(&goals[0]);
                goals[1..]
                    .iter()
                    .for_each(|goal| self.line().put("or").goal_lines(goal));
            }
            Goal::Holds(expression, _) => self.put("holds").body(expression),
            Goal::Equate(left, right, _) => self.atom(left).put(" =").body(right),
            Goal::Call(relation, arguments, _) => {
                let name = &self.program.global(*relation).name;
                self.put("call ").put(name).atoms(arguments);
            }
            Goal::Fresh(unknowns) => {
                self.put("some").locals(unknowns);
            }
            Goal::Let(bindings) => self.bindings(bindings),
            Goal::Each(local, source, _) => self.local(*local).put(" <-").body(source),
            Goal::Match(term, value, _) => self.put("match ").term(term).put(" =").body(value),
            Goal::Control(control) => self.control(control),
        }
    }

    fn control(&mut self, control: &Control) {
        match control {
            Control::Barrier(local) => self.put("barrier ").local(*local),
            Control::Cut(local) => self.put("cut ").local(*local),
            Control::Commit => self.put("commit"),
            Control::Compute(local, computation) => {
                self.local(*local).put(" := ").computation(computation)
            }
            Control::If(tests, yes, no) => {
                self.put("if");
                for test in tests {
                    match test {
                        Test::Holds(computation) => self.put(" ").computation(computation),
                        Test::Shape(local, name, fields) => self
                            .put(" (")
                            .local(*local)
                            .put(" is ")
                            .name(*name)
                            .locals(fields)
                            .put(")"),
                    };
                }
                self.goal_lines(yes);
                self.line().put("else").goal_lines(no);
                self
            }
        };
    }

    fn computation(&mut self, computation: &Computation) -> &mut Self {
        match computation {
            Computation::Term(term) => self.atom(term),
            Computation::Builtin(builtin, arguments, _) => {
                self.put(format_args!("({builtin:?}"));
                for argument in arguments {
                    self.put(" ").computation(argument);
                }
                self.put(")")
            }
        }
    }

    /// A variable's first occurrence has a `?` before it.
    fn term(&mut self, term: &Term) -> &mut Self {
        match term {
            Term::Wildcard => self.put("_"),
            Term::First(local) => self.put("?").local(*local),
            Term::Value(value) => self.atom(value),
            Term::Construct(name, fields) if fields.is_empty() => self.name(*name),
            Term::Construct(name, fields) => {
                self.put("(").name(*name);
                for field in fields {
                    self.put(" ").term(field);
                }
                self.put(")")
            }
        }
    }

    fn literal(&mut self, literal: &Literal) -> &mut Self {
        match literal {
            Literal::Integer(number) => self.put(number),
            Literal::Float(number) => self.put(format_args!("{number:?}")),
            Literal::String(text) => self.put(format_args!("{text:?}")),
        }
    }

    fn name(&mut self, name: NameId) -> &mut Self {
        self.put(&self.program.constructor_names[name.0 as usize])
    }

    fn local(&mut self, local: LocalId) -> &mut Self {
        let name = &self.program.local_names[local.0 as usize];
        let number = *self.numbers.entry(local).or_insert_with(|| {
            *self
                .namesakes
                .entry(name)
                .and_modify(|count| *count += 1)
                .or_insert(1)
        });
        match number {
            1 => self.put(name),
            _ => self.put(format_args!("{name}.{number}")),
        }
    }

    fn locals(&mut self, locals: &[LocalId]) -> &mut Self {
        locals
            .iter()
            .fold(self, |this, local| this.put(" ").local(*local))
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.depth += 1;
        print(self);
        self.depth -= 1;
    }

    fn line(&mut self) -> &mut Self {
        let indent = "  ".repeat(self.depth.min(DEEPEST_INDENT));
        self.put("\n").put(indent)
    }

    fn put(&mut self, text: impl fmt::Display) -> &mut Self {
        let _ = write!(self.text, "{text}");
        self
    }
}
