//! Clauses, goal lists and sentences.

use super_runtime::contract::reserved;

use super::Lowerer;
use super::constructors::{Usage, counted};
use super::definitions::different_arities;
use super::locals::Origin;
use super::operators::DEEPEST_SPINE;
use crate::core::{Clause, Expression, GlobalId, Goal, LocalId, NameId, Primitive, Relation, Term};
use crate::front::diagnostics::Diagnostic;
use crate::front::scopes::Lookup;
use crate::front::syntax::{self, ExpressionKind, Name, Pattern, PatternKind, Span};

/// What turning patterns into terms needs to know, and what it leaves to be done.
struct Terms {
    /// The variables that came into scope since this mark are the patterns' own.
    mark: usize,
    origin: Origin,
    /// Equations for the parts that would be too deep as terms.
    afterwards: Vec<Goal>,
}

impl Lowerer<'_> {
    pub(super) fn relation(&mut self, relation: &syntax::Relation, tabled: bool) -> Relation {
        let first = &relation.clauses[0];
        let arity = first.patterns.len();
        if let Some(other) = relation
            .clauses
            .iter()
            .find(|clause| clause.patterns.len() != arity)
        {
            let (first, other) = ((first.head, arity), (other.head, other.patterns.len()));
            self.report(different_arities(
                "clauses",
                &relation.name.text,
                first,
                other,
            ));
        }
        let clauses = relation
            .clauses
            .iter()
            .map(|clause| self.clause(clause))
            .collect();
        Relation {
            arity,
            clauses,
            tabled,
        }
    }

    fn clause(&mut self, clause: &syntax::Clause) -> Clause {
        self.undefined.clear();
        self.in_search(|this| {
            let mut terms = Terms {
                mark: this.locals.mark(),
                origin: this.unknown_origin(),
                afterwards: Vec::new(),
            };
            let head = clause
                .patterns
                .iter()
                .map(|pattern| this.pattern_term(pattern, &mut terms))
                .collect();
            let mut goals = terms.afterwards;
            goals.extend(this.goal_list(&clause.goals));
            Clause {
                head,
                body: Goal::all(goals),
                site: this.site(clause.head),
            }
        })
    }

    /// Lowers a clause, a comprehension or a query, which has unknowns of its own.
    pub(super) fn in_search<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.place.search.replace(self.locals.new_search());
        let lowered = self.scoped(lower);
        self.place.search = outer;
        lowered
    }

    fn unknown_origin(&self) -> Origin {
        self.place.search.map_or(Origin::Plain, Origin::Unknown)
    }

    /// What the goals introduce stays in scope.
    pub(super) fn goal_list(&mut self, goals: &[syntax::Goal]) -> Vec<Goal> {
        let mut lowered = Vec::new();
        for goal in goals {
            match goal {
                syntax::Goal::Holds(expression) => lowered.push(self.goal(expression)),
                syntax::Goal::Some(names) => lowered.push(self.unknowns(names)),
                syntax::Goal::Generator(pattern, source) => {
                    self.generator(pattern, source, &mut lowered)
                }
                syntax::Goal::Let(bindings) => {
                    for name in bindings.iter().flat_map(syntax::Binding::names) {
                        self.check_not_declared(name);
                    }
                    let bindings = self.bindings(bindings);
                    lowered.extend((!bindings.is_empty()).then_some(Goal::Let(bindings)));
                }
            }
        }
        lowered
    }

    pub(super) fn goal(&mut self, expression: &syntax::Expression) -> Goal {
        // A query's goal that is one name calls it, so the name is not an unknown.
        if let ExpressionKind::Variable(name) = &expression.kind
            && self
                .query
                .as_ref()
                .is_some_and(|query| !query.unknowns.contains_key(name))
        {
            self.resolve(name, expression.span, true);
        }
        let lowered = self.expression(expression);
        self.as_goal(lowered, expression.span)
    }

    pub(super) fn as_goal(&mut self, expression: Expression, span: Span) -> Goal {
        match expression.as_truth() {
            Some(true) => return Goal::All(Vec::new()),
            Some(false) => return Goal::Any(Vec::new()),
            None => {}
        }
        match self.with_direct_call(expression) {
            Expression::Sentence(goal) => *goal,
            other => {
                self.warn_of_argument_count(&other, span);
                Goal::Holds(other, self.site(span))
            }
        }
    }

    /// A relation with all its arguments becomes the sentence that calls it.
    pub(super) fn with_direct_call(&self, expression: Expression) -> Expression {
        match (self.called_relation(&expression), expression) {
            (Some((relation, 0)), Expression::Global(_, site)) => {
                Goal::Call(relation, Vec::new(), site).into_sentence()
            }
            (Some((relation, arity)), Expression::Apply(_, arguments, site))
                if arity == arguments.len() =>
            {
                Goal::Call(relation, arguments, site).into_sentence()
            }
            (_, other) => other,
        }
    }

    /// The relation at the head of an expression, and its number of arguments.
    fn called_relation(&self, expression: &Expression) -> Option<(GlobalId, usize)> {
        let (Expression::Global(global, _), _) = expression.as_call() else {
            return None;
        };
        let item = self.scopes.item(self.global_items[global.0 as usize]?);
        Some((*global, item.relation_arity()?))
    }

    fn warn_of_argument_count(&mut self, goal: &Expression, span: Span) {
        let Some((relation, arity)) = self.called_relation(goal) else {
            return;
        };
        let name = &self.program.global(relation).name;
        let name = name.strip_prefix("Prelude.").unwrap_or(name);
        let given = goal.as_call().1.len();
        let cause = format!(
            "`{name}` takes {}, but this goal gives it {given}",
            counted(arity, "argument")
        );
        let help = "arguments are separated by spaces, and one of several words needs parentheses; `_` stands for any value";
        self.report(Diagnostic::warning(span, cause).help(help));
    }

    /// `some x y. body` as an expression.
    pub(super) fn quantified(&mut self, names: &[Name], body: &syntax::Expression) -> Expression {
        self.scoped(|this| Goal::all(vec![this.unknowns(names), this.goal(body)]).into_sentence())
    }

    /// Quantifies the unknowns of each `_` around their equation or call.
    pub(super) fn quantify(
        &mut self,
        unknowns: Vec<LocalId>,
        sentence: Expression,
        span: Span,
    ) -> Expression {
        if unknowns.is_empty() {
            return sentence;
        }
        Goal::all(vec![Goal::Fresh(unknowns), self.as_goal(sentence, span)]).into_sentence()
    }

    fn unknowns(&mut self, names: &[Name]) -> Goal {
        let mark = self.locals.mark();
        let unknowns = names.iter().map(|name| {
            self.check_not_declared(name);
            if self.locals.find_since(mark, &name.text).is_some() {
                self.report(Diagnostic::error(
                    name.span,
                    format!("`{}` stands twice after this `some`", name.text),
                ));
            }
            let local = self.fresh_for(name);
            self.locals.bind(name, local, self.unknown_origin());
            local
        });
        Goal::Fresh(unknowns.collect())
    }

    fn check_not_declared(&mut self, name: &Name) {
        let declared = self.place.search.map(Origin::Declared);
        let Some(variable) = self
            .locals
            .find(&name.text)
            .filter(|it| Some(it.origin) == declared)
        else {
            return;
        };
        variable.mentioned = true;
        let error = Diagnostic::error(
            name.span,
            format!("`{}` is already an unknown of this set", name.text),
        )
        .also(variable.span, "a variable on the left of `|` declares it")
        .help("the goals can use it as it is, and give it a value with `=`");
        self.report(error);
    }

    fn generator(&mut self, pattern: &Pattern, source: &syntax::Expression, goals: &mut Vec<Goal>) {
        let span = pattern.span.to(source.outer);
        let site = self.site(span);
        if let (PatternKind::Variable(name), ExpressionKind::Range(range)) =
            (&pattern.kind, &source.kind)
            && let (None, Some(last)) = (&range.second, &range.last)
        {
            let bounds = [self.bound(&range.first), self.bound(last)];
            return self.range_generator(name, bounds, span, goals);
        }
        let source = self.expression(source);
        let element = self.local_for(pattern);
        goals.push(Goal::Each(element, source, site));
        let names = pattern.variables();
        if names.iter().any(|name| self.own_unknown(name).is_some()) {
            let mut terms = Terms {
                mark: self.locals.mark(),
                origin: Origin::Plain,
                afterwards: Vec::new(),
            };
            goals.push(match self.pattern_term(pattern, &mut terms) {
                Term::Value(unknown) => Goal::Equate(unknown, Expression::Local(element), site),
                term => Goal::Match(term, Expression::Local(element), site),
            });
            goals.extend(terms.afterwards);
        } else if let PatternKind::Variable(name) = &pattern.kind {
            self.locals.bind(name, element, Origin::Plain);
        } else {
            // A function's pattern binds no unknown, so this is a test and not an equation.
            let fits = self.match_one(element, pattern, Expression::truth(false), |_| {
                Expression::truth(true)
            });
            goals.push(self.as_goal(fits, span));
            let locals: Vec<LocalId> = names.iter().map(|name| self.fresh_for(name)).collect();
            let mut bindings = Vec::new();
            self.selectors(element, pattern, &locals, &mut bindings);
            goals.extend((!bindings.is_empty()).then_some(Goal::Let(bindings)));
            for (name, local) in names.into_iter().zip(locals) {
                self.locals.bind(name, local, Origin::Plain);
            }
        }
    }

    /// `x <- [low .. high]` is `between`, which splits the range so that workers can share it.
    fn range_generator(
        &mut self,
        name: &Name,
        [low, high]: [Expression; 2],
        span: Span,
        goals: &mut Vec<Goal>,
    ) {
        let site = self.site(span);
        let never_waits = low.is_atom() && high.is_atom();
        let own = self.own_unknown(name);
        let unknown = own.unwrap_or_else(|| self.fresh_for(name));
        goals.extend(own.is_none().then(|| Goal::Fresh(vec![unknown])));
        let call = self.call_library("between", vec![low, high, Expression::Local(unknown)], site);
        goals.push(self.as_goal(call, span));
        if own.is_some() {
            return;
        }
        // While the generator waits, a goal that needs its variable must wait too, and not bind it.
        let mut variable = unknown;
        if !never_waits {
            variable = self.fresh_for(name);
            let value =
                Expression::Primitive(Primitive::Integer, vec![Expression::Local(unknown)], site);
            goals.push(Goal::Let(vec![(variable, value)]));
        }
        self.locals.bind(name, variable, Origin::Plain);
    }

    /// The unknown of the innermost clause, comprehension or query that has this name.
    fn own_unknown(&mut self, name: &Name) -> Option<LocalId> {
        let search = self.place.search;
        if let Some(variable) = self.locals.find(&name.text) {
            let own = variable.origin.is_unknown_of(search);
            variable.mentioned |= own;
            return own.then_some(variable.local);
        }
        let in_query = self
            .query
            .as_ref()
            .is_some_and(|query| Some(query.search) == search);
        let undefined = in_query && matches!(self.lookup(&name.text), Lookup::Missing);
        undefined.then(|| self.query_unknown(&name.text, name.span))?
    }

    fn pattern_term(&mut self, pattern: &Pattern, terms: &mut Terms) -> Term {
        match &pattern.kind {
            PatternKind::Wildcard => Term::Wildcard,
            PatternKind::Variable(name) => self.variable_term(name, terms),
            PatternKind::As(name, inner) => {
                let error =
                    Diagnostic::error(pattern.span, "a pattern that is equated has no `@`").help(
                        format!("write `{0}` here, and add a goal `{0} = …`", name.text),
                    );
                self.report(error);
                self.variable_term(name, terms);
                self.pattern_term(inner, terms)
            }
            PatternKind::Literal(literal) => Term::Value(Expression::Literal(literal.clone())),
            PatternKind::Truth(true) => Term::Construct(NameId(reserved::TRUE), Vec::new()),
            PatternKind::Truth(false) => Term::Construct(NameId(reserved::FALSE), Vec::new()),
            PatternKind::Construct(name, fields) => {
                let name =
                    self.use_constructor(&name.text, name.span, fields.len(), Usage::Equated);
                Term::Construct(name, self.field_terms(fields, pattern.span, terms))
            }
            PatternKind::Tuple(fields) => Term::Construct(
                NameId(reserved::TUPLE),
                self.field_terms(fields, pattern.span, terms),
            ),
            PatternKind::List(elements, tail) => {
                let elements = elements
                    .iter()
                    .map(|element| self.pattern_term(element, terms))
                    .collect();
                let tail = match tail {
                    Some(tail) => self.pattern_term(tail, terms),
                    None => Term::Construct(NameId(reserved::NIL), Vec::new()),
                };
                self.list_term(elements, tail, pattern.span, terms)
            }
        }
    }

    fn field_terms(&mut self, fields: &[Pattern], span: Span, terms: &mut Terms) -> Vec<Term> {
        self.check_field_count(fields.len(), span);
        fields
            .iter()
            .map(|field| self.pattern_term(field, terms))
            .collect()
    }

    fn variable_term(&mut self, name: &Name, terms: &Terms) -> Term {
        let earlier = self
            .locals
            .find_since(terms.mark, &name.text)
            .map(|variable| variable.local);
        if let Some(local) = earlier.or_else(|| self.own_unknown(name)) {
            return Term::Value(Expression::Local(local));
        }
        let local = self.fresh_for(name);
        self.locals.bind(name, local, terms.origin);
        Term::First(local)
    }

    /// A long list of constants stays flat, as an equation after the others.
    fn list_term(
        &mut self,
        elements: Vec<Term>,
        tail: Term,
        span: Span,
        terms: &mut Terms,
    ) -> Term {
        if elements.len() > DEEPEST_SPINE
            && let Some(tail) = constant(&tail)
            && let Some(elements) = elements.iter().map(constant).collect()
        {
            let list = self.fresh("list");
            let equation = Goal::Equate(
                Expression::Local(list),
                Expression::list(elements, tail),
                self.site(span),
            );
            terms.afterwards.push(equation);
            return Term::First(list);
        }
        let cell = |rest, element| Term::Construct(NameId(reserved::CONS), vec![element, rest]);
        elements.into_iter().rev().fold(tail, cell)
    }
}

/// The value of a term that introduces no variable.
fn constant(term: &Term) -> Option<Expression> {
    match term {
        Term::Wildcard | Term::First(_) => None,
        Term::Value(value) => Some(value.clone()),
        Term::Construct(name, fields) => Some(Expression::Construct(
            *name,
            fields.iter().map(constant).collect::<Option<_>>()?,
        )),
    }
}
