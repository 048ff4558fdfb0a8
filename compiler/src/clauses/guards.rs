//! The head and the guard of a KL1 or UPLOG clause, as a run of tests that bind nothing.
//!
//! Each run is given twice: as goals to compile, and as data for the runtime, which says what a
//! goal waits for (`runtime/src/prolog/guards.rs`).

use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::prolog::syntax::{Kind, Span, Term};

use super::Faults;
use super::database::{Variables, conjunction, variables_of};
use crate::core::Builtin;

enum Step {
    /// The arguments of the pattern are new variables.
    Match(usize, Term),
    Test(Builtin, Vec<Term>),
}

pub struct Guard<'a> {
    /// Those of the whole predicate.
    pub variables: &'a mut Variables,
    faults: &'a mut Faults,
    steps: Vec<Step>,
    /// What each variable of the clause stands for, in the predicate's variables.
    values: FxHashMap<usize, Term>,
    /// The expression of each variable that `:=` in the guard defines.
    expressions: FxHashMap<usize, Term>,
    /// The equations that the body starts with, for those variables.
    pub assignments: Vec<Term>,
    pub numbers: FxHashSet<usize>,
    span: Span,
}

impl<'a> Guard<'a> {
    pub fn new(variables: &'a mut Variables, faults: &'a mut Faults, span: Span) -> Self {
        Guard {
            variables,
            faults,
            steps: Vec::new(),
            values: FxHashMap::default(),
            expressions: FxHashMap::default(),
            assignments: Vec::new(),
            numbers: FxHashSet::default(),
            span: span.in_library(),
        }
    }

    /// `subject` is in the predicate's variables, and `pattern` in the clause's.
    pub fn matches(&mut self, subject: &Term, pattern: &Term) {
        if let Some(index) = pattern.variable() {
            match self.values.get(&index) {
                Some(value) => self.test(Builtin::Identical, vec![subject.clone(), value.clone()]),
                None => drop(self.values.insert(index, subject.clone())),
            }
        } else if let Some(mut subject) = subject.variable().filter(|_| !pattern.parts().is_empty())
        {
            let Kind::List(parts) = &pattern.kind else {
                let name = pattern.callable().map_or("", |(name, _)| name);
                let fields = self.open(subject, name, pattern.parts().len());
                return fields
                    .iter()
                    .zip(pattern.parts())
                    .for_each(|(field, part)| self.matches(field, part));
            };
            for element in &parts[..parts.len() - 1] {
                let fields = self.open(subject, "[|]", 2);
                self.matches(&fields[0], element);
                subject = fields[1].variable().unwrap_or(subject);
            }
            self.matches(&self.span.variable(subject), &parts[parts.len() - 1]);
        } else {
            let value = self.known(pattern);
            self.test(Builtin::Identical, vec![subject.clone(), value]);
        }
    }

    fn open(&mut self, subject: usize, name: &str, arity: usize) -> Vec<Term> {
        let fields = self.variables.several(arity, self.span);
        self.steps
            .push(Step::Match(subject, self.span.apply(name, fields.clone())));
        fields
    }

    pub fn require(&mut self, goal: &Term) {
        let (name, operands) = goal.callable().unwrap_or_default();
        let by_name = |name| {
            Builtin::ALL
                .iter()
                .copied()
                .find(|builtin| builtin.name() == name)
        };
        let test = match (name.trim_start_matches('$'), operands) {
            ("true" | "otherwise", []) => return,
            ("=", [left, right]) => {
                let is_known = variables_of([left])
                    .iter()
                    .all(|index| self.values.contains_key(index));
                let (subject, pattern) = if is_known && left.variable().is_some() {
                    (left, right)
                } else {
                    (right, left)
                };
                let subject = self.known(subject);
                return self.matches(&subject, pattern);
            }
            (":=" | "is", [result, expression]) => return self.assign(result, expression),
            (name @ ("<" | ">" | "=<" | ">=" | "=:=" | "=\\="), [left, right]) => {
                let operands = vec![self.arithmetic(left), self.arithmetic(right)];
                return self
                    .steps
                    .extend(by_name(name).map(|test| Step::Test(test, operands)));
            }
            (name @ ("@<" | "@>" | "@=<" | "@>="), [_, _]) => {
                for operand in operands {
                    let operand = self.known(operand);
                    self.test(Builtin::IsGround, vec![operand]);
                }
                by_name(name)
            }
            ("list" | "vector", [subject]) => {
                let (name, arity) = if name == "list" {
                    ("[|]", 2)
                } else {
                    ("{}", 1)
                };
                if let Some(subject) = self.known(subject).variable() {
                    return drop(self.open(subject, name, arity));
                }
                None
            }
            ("==", [_, _]) => Some(Builtin::Identical),
            ("\\=" | "\\==", [_, _]) => Some(Builtin::Differs),
            ("wait", [_]) => Some(Builtin::IsBound),
            ("atom", [_]) => Some(Builtin::IsSymbol),
            ("functor", [_]) => Some(Builtin::IsCompound),
            (
                name @ ("integer" | "float" | "number" | "atomic" | "string" | "compound"
                | "ground"),
                [_],
            ) => by_name(name),
            _ => None,
        };
        let Some(test) = test else {
            let help =
                "a guard has only comparisons, `=`, `\\=`, `:=`, type tests, `wait/1` and `true`";
            return self.faults.error_with_help(
                goal.span,
                "this is not a test that a guard may make",
                help,
            );
        };
        let operands = operands.iter().map(|operand| self.known(operand)).collect();
        self.test(test, operands);
    }

    fn test(&mut self, test: Builtin, operands: Vec<Term>) {
        if matches!(test, Builtin::IsInteger | Builtin::IsFloat) {
            self.numbers.extend(operands[0].variable());
        }
        self.steps.push(Step::Test(test, operands));
    }

    fn assign(&mut self, result: &Term, expression: &Term) {
        let expression = self.arithmetic(expression);
        match result
            .variable()
            .filter(|index| !self.values.contains_key(index))
        {
            Some(index) => {
                let value = self.variables.fresh(self.span);
                self.assignments.push(
                    self.span
                        .apply("is", vec![value.clone(), expression.clone()]),
                );
                self.numbers.extend(value.variable());
                self.expressions.insert(index, expression);
                self.values.insert(index, value);
            }
            None => {
                let operands = vec![self.arithmetic(result), expression];
                self.test(Builtin::Equal, operands);
            }
        }
    }

    /// An expression, after the tests that its operands are numbers.
    fn arithmetic(&mut self, expression: &Term) -> Term {
        let expression = expression.rewritten(&mut |term| {
            let defined = self.expressions.get(&term.variable()?).cloned();
            Some(defined.unwrap_or_else(|| self.known(term)))
        });
        for operand in variables_of([&expression]) {
            if self.numbers.insert(operand) {
                self.test(Builtin::IsNumber, vec![self.span.variable(operand)]);
            }
        }
        expression
    }

    /// A term of the guard, which can know only what the head and earlier tests have found.
    fn known(&mut self, term: &Term) -> Term {
        term.rewritten(&mut |part| {
            let index = part.variable()?;
            let value = self
                .values
                .get(&index)
                .filter(|_| !self.expressions.contains_key(&index));
            Some(value.cloned().unwrap_or_else(|| {
                self.faults.error(
                    part.span,
                    "the head does not give this variable a value to test",
                );
                part.span.integer(0)
            }))
        })
    }

    /// A term of the body, in the predicate's variables.
    pub fn renamed(&mut self, term: &Term) -> Term {
        term.rewritten(&mut |part| {
            let value = self
                .values
                .entry(part.variable()?)
                .or_insert_with(|| self.variables.fresh(part.span));
            Some(part.span.term(value.kind.clone()))
        })
    }

    pub fn takes_apart(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Step::Match(..)))
    }

    pub fn as_goal(&self) -> Term {
        let span = self.span;
        let goals = self.steps.iter().map(|step| match step {
            Step::Match(subject, pattern) => {
                span.apply("$shape", vec![span.variable(*subject), pattern.clone()])
            }
            Step::Test(test, operands) => span.apply(test.name(), operands.clone()),
        });
        conjunction(goals.collect(), span)
    }

    pub fn as_data(&self, number: usize, goal: &Term) -> Term {
        let span = self.span;
        let mut slots = FxHashMap::default();
        let mut slot = |index| {
            let next = slots.len() + 1;
            span.integer(*slots.entry(index).or_insert(next))
        };
        let head = goal.rewritten(&mut |term| term.variable().map(&mut slot));
        let mut steps = vec![span.apply("match", vec![span.integer(0), head])];
        steps.extend(self.steps.iter().map(|step| match step {
            Step::Match(subject, pattern) => {
                let subject = slot(*subject);
                span.apply(
                    "match",
                    vec![
                        subject,
                        pattern.rewritten(&mut |term| term.variable().map(&mut slot)),
                    ],
                )
            }
            Step::Test(test, operands) => {
                let mut marked =
                    |term: &Term| Some(span.apply("$slot", vec![slot(term.variable()?)]));
                let operands = span.list(operands.clone()).rewritten(&mut marked);
                span.apply("test", vec![span.integer(*test as u8), operands])
            }
        }));
        span.apply(
            "clause",
            vec![
                span.integer(number),
                span.integer(slots.len() + 1),
                span.list(steps),
            ],
        )
    }
}
