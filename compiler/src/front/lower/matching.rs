//! Nested patterns to flat cases, after Wadler's chapter in "The Implementation of Functional
//! Programming Languages".
//!
//! The rows are cut into runs whose first patterns are all tests, or all variables. A run of tests
//! is one case, and a run that fails falls through to the next. So values are evaluated in the
//! order that trying the equations one by one would, and no right side is copied.
//!
//! ```text
//! zip [] _ = a               let next = case ys of [] -> b; _ -> …
//! zip _ [] = b        ==>    in case xs of [] -> a; _ -> next
//! ```

use std::cell::Cell;
use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::contract::reserved;

use super::Lowerer;
use super::constructors::Usage;
use super::locals::Origin;
use super::operators::DEEPEST_SPINE;
use crate::core::{self, Case, Expression, Literal, LocalId, NameId, Primitive};
use crate::front::diagnostics::Diagnostic;
use crate::front::syntax::{Equation, Name, Pattern, PatternKind, Span};

/// Where to go when nothing matches.
pub struct Failure {
    /// Small enough to copy.
    target: Expression,
    jumps: Cell<usize>,
    /// No value gets as far as the rows that have this failure.
    unreachable: bool,
}

impl Failure {
    pub fn new(target: Expression) -> Self {
        Failure {
            target,
            jumps: Cell::new(0),
            unreachable: false,
        }
    }

    pub fn jump(&self) -> Expression {
        self.jumps.set(self.jumps.get() + 1);
        self.target.clone()
    }
}

/// What is left to match of one equation.
struct Row<'p> {
    index: usize,
    /// The next one is last.
    parts: Vec<Part<'p>>,
    bound: Vec<(&'p Name, LocalId)>,
}

#[derive(Clone, Copy)]
enum Part<'p> {
    Anything,
    Whole(&'p Pattern),
    /// What is left of a list pattern, which stands at this span.
    Cells(&'p [Pattern], Option<&'p Pattern>, Span),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Anything,
    /// Apart from the others, because only these decide a sentence.
    Truth,
    Test,
}

/// Equal for the patterns that match the same values.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Construct(NameId, usize),
    Integer(IBig),
    Fraction(u64),
    String(Arc<str>),
}

/// Lowers the right side of the row with this index.
type RightSide<'r, 'a> = dyn FnMut(&mut Lowerer<'a>, usize, &Failure) -> Expression + 'r;

impl<'a> Lowerer<'a> {
    pub(super) fn match_equations(
        &mut self,
        values: &[LocalId],
        equations: &[Equation],
        failure: Expression,
    ) -> Expression {
        for equation in equations {
            self.check_patterns(&equation.patterns);
        }
        let rows = equations
            .iter()
            .enumerate()
            .map(|(index, equation)| Row::new(index, &equation.patterns));
        let values = values.iter().rev().copied().collect();
        self.match_rows(values, rows.collect(), &Failure::new(failure), &mut |this, index, failure| {
            if failure.unreachable && !this.place.library {
                let warning = Diagnostic::warning(equations[index].head, "this can never be reached")
                    .help("what stands above it matches every value that it would; a variable in a pattern matches anything");
                this.report(warning);
            }
            this.body(&equations[index].body, failure)
        })
    }

    pub(super) fn match_one(
        &mut self,
        value: LocalId,
        pattern: &Pattern,
        failure: Expression,
        success: impl FnMut(&mut Self) -> Expression,
    ) -> Expression {
        self.check_patterns(std::slice::from_ref(pattern));
        self.match_checked(value, pattern, failure, success)
    }

    /// The same for a pattern whose errors have been looked for.
    pub(super) fn match_checked(
        &mut self,
        value: LocalId,
        pattern: &Pattern,
        failure: Expression,
        mut success: impl FnMut(&mut Self) -> Expression,
    ) -> Expression {
        let rows = vec![Row::new(0, std::slice::from_ref(pattern))];
        self.match_rows(
            vec![value],
            rows,
            &Failure::new(failure),
            &mut |this, _, _| success(this),
        )
    }

    fn check_patterns(&mut self, patterns: &[Pattern]) {
        let mut seen = FxHashSet::default();
        for pattern in patterns {
            self.check_constructors(pattern);
            for name in pattern.variables() {
                if !seen.insert(&name.text) {
                    let cause = format!("`{}` stands twice in these patterns", name.text);
                    let help = "only the head of a `rel` clause may repeat a variable; use two names and compare them with `==`";
                    self.report(Diagnostic::error(name.span, cause).help(help));
                }
            }
        }
    }

    pub(super) fn check_constructors(&mut self, pattern: &Pattern) {
        pattern.visit(&mut |part| match &part.kind {
            PatternKind::Construct(name, fields) => {
                self.use_constructor(&name.text, name.span, fields.len(), Usage::Matched);
                self.check_field_count(fields.len(), part.span);
            }
            PatternKind::Tuple(fields) => self.check_field_count(fields.len(), part.span),
            _ => {}
        });
    }

    /// The next value is last.
    fn match_rows(
        &mut self,
        mut values: Vec<LocalId>,
        mut rows: Vec<Row<'_>>,
        failure: &Failure,
        right_side: &mut RightSide<'_, 'a>,
    ) -> Expression {
        while let Some(&value) = values.last() {
            rows.iter_mut().for_each(|row| row.bind_variables(value));
            if rows.iter().any(|row| row.class() != Class::Anything) {
                return self.first_of(runs(rows), failure, |this, run, failure| {
                    match run[0].class() {
                        Class::Anything => {
                            this.match_rows(values.clone(), run, failure, right_side)
                        }
                        _ => this.switch(&values, run, failure, right_side),
                    }
                });
            }
            values.pop();
            for row in &mut rows {
                row.parts.pop();
            }
        }
        self.first_of(rows, failure, |this, row, failure| {
            this.scoped(|this| {
                for (name, local) in row.bound {
                    this.locals.bind(name, local, Origin::Plain);
                }
                right_side(this, row.index, failure)
            })
        })
    }

    /// One case for a run of rows that all test the next value.
    fn switch(
        &mut self,
        values: &[LocalId],
        run: Vec<Row<'_>>,
        failure: &Failure,
        right_side: &mut RightSide<'_, 'a>,
    ) -> Expression {
        let (&value, later) = values.split_last().expect("a run has a value to test");
        let site = self.site(run[0].next_span());
        let mut scrutinee = Expression::Local(value);
        if run[0].class() == Class::Truth {
            scrutinee = Expression::Primitive(Primitive::Decide, vec![scrutinee], site);
        }
        let mut positions = FxHashMap::default();
        let mut groups: Vec<(core::Pattern, Vec<Row>)> = Vec::new();
        for mut row in run {
            let part = row
                .parts
                .pop()
                .expect("each row has a pattern for each value");
            let (key, fields) = self.test(part);
            let position = *positions.entry(key).or_insert_with_key(|key| {
                groups.push((self.flat_pattern(key, part, &fields), Vec::new()));
                groups.len() - 1
            });
            row.parts.extend(fields.into_iter().rev());
            groups[position].1.push(row);
        }
        let alternatives = groups.into_iter().map(|(pattern, rows)| {
            let mut values = later.to_vec();
            values.extend(pattern.fields().iter().rev());
            let body = self.match_rows(values, rows, failure, right_side);
            (pattern, body)
        });
        let alternatives = alternatives.collect();
        let mut default = failure.jump();
        // A library function's other arguments, such as its accumulators, would only confuse.
        if let (Expression::NoMatch(shown, _), true) = (&mut default, self.place.library) {
            *shown = vec![value];
        }
        Expression::Case(Box::new(Case {
            scrutinee,
            binder: self.fresh("_"),
            alternatives,
            default,
            site,
        }))
    }

    /// The outermost test of a pattern, and the patterns of its fields.
    fn test<'p>(&mut self, part: Part<'p>) -> (Key, Vec<Part<'p>>) {
        let (name, fields): (u32, Vec<Part>) = match part {
            Part::Cells([head, rest @ ..], tail, span) => (
                reserved::CONS,
                vec![Part::Whole(head), Part::Cells(rest, tail, span)],
            ),
            Part::Cells(..) | Part::Anything => (reserved::NIL, Vec::new()),
            Part::Whole(pattern) => match &pattern.kind {
                PatternKind::Literal(literal) => return (literal_key(literal), Vec::new()),
                PatternKind::Truth(true) => (reserved::TRUE, Vec::new()),
                PatternKind::Truth(false) => (reserved::FALSE, Vec::new()),
                PatternKind::Tuple(fields) => {
                    (reserved::TUPLE, fields.iter().map(Part::Whole).collect())
                }
                PatternKind::Construct(name, fields) => (
                    self.constructors.id(&name.text).0,
                    fields.iter().map(Part::Whole).collect(),
                ),
                _ => unreachable!("variables have been bound and lists opened"),
            },
        };
        (Key::Construct(NameId(name), fields.len()), fields)
    }

    fn flat_pattern(&mut self, key: &Key, part: Part<'_>, fields: &[Part<'_>]) -> core::Pattern {
        match (key, part) {
            (Key::Construct(name, _), _) => {
                let locals = fields.iter().map(|field| match field {
                    Part::Whole(pattern) | Part::Cells([], Some(pattern), _) => {
                        self.local_for(pattern)
                    }
                    _ => self.fresh("rest"),
                });
                core::Pattern::Construct(*name, locals.collect())
            }
            (
                _,
                Part::Whole(Pattern {
                    kind: PatternKind::Literal(literal),
                    ..
                }),
            ) => core::Pattern::Literal(literal.clone()),
            _ => unreachable!("only a literal has another key"),
        }
    }

    /// Lowers each attempt so that it fails to the next one, and the last to `failure`.
    fn first_of<T>(
        &mut self,
        attempts: Vec<T>,
        failure: &Failure,
        mut lower: impl FnMut(&mut Self, T, &Failure) -> Expression,
    ) -> Expression {
        let mut remaining = attempts.len();
        let mut reached: Vec<(Expression, Option<(LocalId, usize)>)> = Vec::new();
        let mut falls_through = true;
        for attempt in attempts {
            remaining -= 1;
            if remaining == 0 && falls_through {
                reached.push((lower(self, attempt, failure), None));
                break;
            }
            let next = self.fresh("next");
            let mut own = Failure::new(Expression::Local(next));
            own.unreachable = failure.unreachable || !falls_through;
            let lowered = lower(self, attempt, &own);
            if falls_through {
                falls_through = own.jumps.get() > 0;
                reached.push((lowered, falls_through.then_some((next, own.jumps.get()))));
            }
        }
        let mut bindings = Vec::new();
        let mut rest = Expression::unit();
        for (index, (mut attempt, next)) in reached.into_iter().enumerate().rev() {
            if let Some((next, jumps)) = next {
                match last_default(&mut attempt) {
                    place @ &mut Expression::Local(local)
                        if local == next
                            && jumps == 1
                            && !(index + 1).is_multiple_of(DEEPEST_SPINE) =>
                    {
                        *place = rest
                    }
                    _ => bindings.push((next, rest)),
                }
            }
            rest = attempt;
        }
        Expression::let_in(bindings, rest)
    }
}

/// Where an expression ends up when all its cases take their defaults.
fn last_default(expression: &mut Expression) -> &mut Expression {
    match expression {
        Expression::Case(case) => last_default(&mut case.default),
        Expression::Let(_, body) => last_default(body),
        other => other,
    }
}

fn runs(rows: Vec<Row<'_>>) -> Vec<Vec<Row<'_>>> {
    let mut runs: Vec<Vec<Row>> = Vec::new();
    for row in rows {
        match runs.last_mut() {
            Some(run) if run[0].class() == row.class() => run.push(row),
            _ => runs.push(vec![row]),
        }
    }
    runs
}

fn literal_key(literal: &Literal) -> Key {
    match literal {
        Literal::Integer(number) => Key::Integer(number.clone()),
        Literal::String(text) => Key::String(text.clone()),
        Literal::Float(number) => match format!("{number:.0}").parse() {
            Ok(whole) if number.fract() == 0.0 => Key::Integer(whole),
            _ => Key::Fraction(number.to_bits()),
        },
    }
}

impl<'p> Row<'p> {
    fn new(index: usize, patterns: &'p [Pattern]) -> Self {
        Row {
            index,
            parts: patterns.iter().rev().map(Part::Whole).collect(),
            bound: Vec::new(),
        }
    }

    /// Gives the next pattern's variables their value, and leaves its test, if it has one.
    fn bind_variables(&mut self, value: LocalId) {
        while let Some(part) = self.parts.last_mut() {
            *part = match *part {
                Part::Cells([], Some(tail), _) => Part::Whole(tail),
                Part::Whole(pattern) => {
                    self.bound.extend(pattern.name().map(|name| (name, value)));
                    match &pattern.kind {
                        PatternKind::Wildcard | PatternKind::Variable(_) => Part::Anything,
                        PatternKind::As(_, inner) => Part::Whole(inner),
                        PatternKind::List(elements, tail) => {
                            Part::Cells(elements, tail.as_deref(), pattern.span)
                        }
                        _ => return,
                    }
                }
                _ => return,
            };
        }
    }

    fn class(&self) -> Class {
        match self.parts.last() {
            None | Some(Part::Anything) => Class::Anything,
            Some(Part::Whole(Pattern {
                kind: PatternKind::Truth(_),
                ..
            })) => Class::Truth,
            Some(_) => Class::Test,
        }
    }

    fn next_span(&self) -> Span {
        match self.parts.last() {
            Some(Part::Whole(Pattern { span, .. }) | Part::Cells(_, _, span)) => *span,
            _ => Span::default(),
        }
    }
}
