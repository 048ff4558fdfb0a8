//! Functions, case expressions, guards and local bindings.

use super_runtime::contract::reserved;
use super_runtime::contract::site::Role;

use super::Lowerer;
use super::calls::Bindings;
use super::constructors::counted;
use super::locals::Origin;
use super::matching::Failure;
use super::operators::Spine;
use crate::core::{self, Case, Expression, LocalId, NameId};
use crate::front::diagnostics::Diagnostic;
use crate::front::syntax::{
    self, Binding, Body, Equation, Function, Name, Pattern, PatternKind, Span,
};

impl Lowerer<'_> {
    pub(super) fn function(&mut self, function: &Function) -> Expression {
        let first = &function.equations[0];
        let name = &function.name.text;
        let fitting = function.equations[1..].iter().take_while(|equation| {
            equation.patterns.len() == function.arity() && function.arity() > 0
        });
        let (equations, misfits) = function.equations.split_at(1 + fitting.count());
        if let Some(misfit) = misfits.first() {
            let error = match misfit.patterns.len() {
                0 if function.arity() == 0 => {
                    Diagnostic::error(misfit.head, format!("`{name}` is defined twice"))
                        .also(first.head, "first defined here")
                        .help("a value never changes: give the new one another name")
                }
                count => different_arities(
                    "equations",
                    name,
                    (first.head, function.arity()),
                    (misfit.head, count),
                ),
            };
            self.report(error);
        }
        for misfit in misfits {
            self.equations(std::slice::from_ref(misfit), misfit.head, Role::Equations);
        }
        self.equations(equations, first.head, Role::Equations)
    }

    /// The function or value that some equations with one number of patterns define.
    pub(super) fn equations(
        &mut self,
        equations: &[Equation],
        span: Span,
        role: Role,
    ) -> Expression {
        let parameters: Vec<LocalId> = (0..equations[0].patterns.len())
            .map(|column| {
                let mut patterns = equations.iter().map(|equation| &equation.patterns[column]);
                let named = patterns.find(|pattern| pattern.name().is_some());
                self.local_for(named.unwrap_or(&equations[0].patterns[column]))
            })
            .collect();
        let failure = self.no_match(parameters.clone(), span, role);
        let body = self.match_equations(&parameters, equations, failure);
        if parameters.is_empty() {
            body
        } else {
            Expression::Lambda(parameters, Box::new(body))
        }
    }

    pub(super) fn case(
        &mut self,
        scrutinee: &syntax::Expression,
        alternatives: &[Equation],
        span: Span,
    ) -> Expression {
        let keyword_to_scrutinee = span.to(scrutinee.outer);
        let lowered = self.expression(scrutinee);
        let value = match lowered {
            Expression::Local(local) => local,
            _ => self.local_for(&alternatives[0].patterns[0]),
        };
        let failure = self.no_match(vec![value], keyword_to_scrutinee, Role::Case);
        match (
            lowered,
            self.match_equations(&[value], alternatives, failure),
        ) {
            (Expression::Local(_), matched) => matched,
            (lowered, matched) if !alternatives[0].patterns[0].is_refutable() => {
                Expression::let_in(vec![(value, lowered)], matched)
            }
            (lowered, Expression::Case(mut case)) if matches!(case.scrutinee, Expression::Local(local) if local == value) =>
            {
                (case.scrutinee, case.binder) = (lowered, value);
                Expression::Case(case)
            }
            (lowered, matched) => {
                Expression::evaluate(lowered, value, matched, self.site(scrutinee.span))
            }
        }
    }

    /// A local that is named after a pattern's variable, if it has one for the whole value.
    pub(super) fn local_for(&mut self, pattern: &Pattern) -> LocalId {
        match pattern.name() {
            Some(name) => self.fresh_for(name),
            None => self.fresh("v"),
        }
    }

    pub(super) fn no_match(&mut self, values: Vec<LocalId>, span: Span, role: Role) -> Expression {
        Expression::NoMatch(values, self.site_with_role(span, role))
    }

    /// A body that has no equation after it to fall through to.
    pub(super) fn guarded_value(&mut self, body: &Body, span: Span) -> Expression {
        let failure = Failure::new(self.no_match(Vec::new(), span, Role::Equations));
        self.body(body, &failure)
    }

    pub(super) fn body(&mut self, body: &Body, failure: &Failure) -> Expression {
        self.scoped(|this| {
            let bindings = this.bindings(&body.bindings);
            let mut guarded = Vec::new();
            let mut last = None;
            for (guard, result) in &body.results {
                let test = guard
                    .as_ref()
                    .map(|guard| (this.expression(guard), this.site(guard.span)));
                let result = this.expression(result);
                match test {
                    _ if last.is_some() => {}
                    Some((test, site)) if test.as_truth() != Some(true) => {
                        guarded.push((test, result, site))
                    }
                    _ => last = Some(result),
                }
            }
            let mut spine = Spine::new(last.unwrap_or_else(|| failure.jump()));
            for (test, result, site) in guarded.into_iter().rev() {
                spine.grow(this, |this, otherwise| {
                    this.branch(test, result, otherwise, site)
                });
            }
            Expression::let_in(bindings, spine.finish())
        })
    }

    /// Brings a group of bindings into scope, and lowers them.
    pub(super) fn bindings(&mut self, bindings: &[Binding]) -> Bindings {
        let mark = self.locals.mark();
        let locals: Vec<Vec<LocalId>> = (bindings.iter())
            .map(|binding| {
                binding
                    .names()
                    .into_iter()
                    .map(|name| self.bind_once(name, mark))
                    .collect()
            })
            .collect();
        let mut lowered = Vec::new();
        for (binding, locals) in bindings.iter().zip(locals) {
            match binding {
                Binding::Function(function) => {
                    lowered.push((locals[0], self.local_function(function)))
                }
                Binding::Pattern(pattern, body) => {
                    let whole = self.fresh("whole");
                    lowered.push((whole, self.guarded_value(body, pattern.span)));
                    self.check_constructors(pattern);
                    self.selectors(whole, pattern, &locals, &mut lowered);
                }
            }
        }
        lowered
    }

    fn bind_once(&mut self, name: &Name, mark: usize) -> LocalId {
        if let Some(earlier) = self.locals.find_since(mark, &name.text) {
            let error = Diagnostic::error(name.span, format!("`{}` is defined twice", name.text))
                .also(earlier.span, "first defined here")
                .help("the equations of one function stand together; a new value needs a new name");
            self.report(error);
        }
        let local = self.fresh_for(name);
        self.locals.bind(name, local, Origin::Plain);
        local
    }

    /// The library's local workers go by the name of the function that users know.
    fn local_function(&mut self, function: &Function) -> Expression {
        let outer = self.place.definition;
        let is_plain_value =
            function.arity() == 0 && function.equations[0].body.results[0].0.is_none();
        if !self.place.library && !is_plain_value {
            self.place.definition = self.add_definition(function.name.text.to_string());
        }
        let lowered = self.function(function);
        self.place.definition = outer;
        lowered
    }

    /// Binds the locals of a lazy pattern's variables, each to one field of one value, so that the
    /// collector can take the field and drop the rest.
    pub(super) fn selectors(
        &mut self,
        whole: LocalId,
        pattern: &Pattern,
        locals: &[LocalId],
        bindings: &mut Bindings,
    ) {
        let failure = self.no_match(vec![whole], pattern.span, Role::Pattern);
        let names = pattern.variables();
        if locals.len() <= 1 || is_flat(pattern) {
            for (&local, name) in locals.iter().zip(names) {
                let selector =
                    self.match_checked(whole, pattern, failure.clone(), |this| this.variable(name));
                bindings.push((local, selector));
            }
            return;
        }
        let tuple = self.fresh("matched");
        let matched = self.match_checked(whole, pattern, failure, |this| {
            Expression::Construct(
                NameId(reserved::TUPLE),
                names.iter().map(|name| this.variable(name)).collect(),
            )
        });
        bindings.push((tuple, matched));
        let site = self.site(pattern.span);
        for (index, &local) in locals.iter().enumerate() {
            let fields: Vec<LocalId> = names.iter().map(|name| self.fresh_for(name)).collect();
            let field = Expression::Local(fields[index]);
            let selector = Case {
                scrutinee: Expression::Local(tuple),
                binder: self.fresh("_"),
                alternatives: vec![(
                    core::Pattern::Construct(NameId(reserved::TUPLE), fields),
                    field,
                )],
                default: Expression::NoMatch(vec![tuple], site),
                site,
            };
            bindings.push((local, Expression::Case(Box::new(selector))));
        }
    }

    fn variable(&mut self, name: &Name) -> Expression {
        let variable = self.locals.find(&name.text);
        Expression::Local(variable.expect("the pattern has just bound it").local)
    }
}

/// Whether one test matches the whole pattern.
fn is_flat(pattern: &Pattern) -> bool {
    let is_leaf =
        |part: &Pattern| matches!(part.kind, PatternKind::Wildcard | PatternKind::Variable(_));
    match &pattern.kind {
        PatternKind::Construct(_, fields) | PatternKind::Tuple(fields) => {
            fields.iter().all(is_leaf)
        }
        PatternKind::List(elements, Some(tail)) => {
            matches!(&elements[..], [head] if is_leaf(head)) && is_leaf(tail)
        }
        _ => false,
    }
}

/// Each of the two heads comes with its number of arguments.
pub fn different_arities(
    parts: &str,
    name: &str,
    first: (Span, usize),
    other: (Span, usize),
) -> Diagnostic {
    Diagnostic::error(
        other.0,
        format!("the {parts} of `{name}` have different numbers of arguments"),
    )
    .label(format!("this has {}", counted(other.1, "argument")))
    .also(first.0, format!("this has {}", first.1))
    .help("a pattern with fields, such as `(Just x)`, needs its parentheses")
}
