//! Expressions, other than calls, operators and comprehensions.

use super_runtime::contract::reserved;
use super_runtime::contract::site::Role;

use super::Lowerer;
use super::operators::Spine;
use crate::core::{Expression, Literal, LocalId, NameId, Primitive, SiteId};
use crate::front::diagnostics::Diagnostic;
use crate::front::syntax::{self, ExpressionKind, Range, Span, Statement};

/// The unknowns made for each `_` so far, where a `_` is allowed.
pub type Wildcards = Option<Vec<LocalId>>;

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, expression: &syntax::Expression) -> Expression {
        self.term(expression, &mut None)
    }

    /// An expression whose constructors, lists and tuples may hold `_`.
    pub(super) fn term(
        &mut self,
        expression: &syntax::Expression,
        wildcards: &mut Wildcards,
    ) -> Expression {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Literal(literal) => Expression::Literal(literal.clone()),
            ExpressionKind::Truth(value) => Expression::truth(*value),
            ExpressionKind::Wildcard => self.wildcard(span, wildcards),
            ExpressionKind::As(..) => {
                self.failed(Diagnostic::error(span, "`@` can stand only in a pattern"))
            }
            ExpressionKind::Variable(_)
            | ExpressionKind::Constructor(_)
            | ExpressionKind::Reserved(_)
            | ExpressionKind::Apply(..)
            | ExpressionKind::Section(_)
            | ExpressionKind::TupleConstructor(_) => {
                self.call(expression, Vec::new(), Vec::new(), span, wildcards)
            }
            ExpressionKind::Chain(chain) => self.chain(chain, wildcards),
            ExpressionKind::Negate(operand) => Expression::Primitive(
                Primitive::Negate,
                vec![self.expression(operand)],
                self.site(span),
            ),
            ExpressionKind::Tuple(fields) => {
                let fields = self.terms(fields, wildcards);
                self.construct(NameId(reserved::TUPLE), fields, span)
            }
            ExpressionKind::List(elements) => {
                Expression::list(self.terms(elements, wildcards), Expression::nil())
            }
            ExpressionKind::Set(members) => self.set_literal(members, span),
            ExpressionKind::Range(range) => self.range(range, span),
            ExpressionKind::ListComprehension(result, goals) => {
                self.list_comprehension(result, goals, span)
            }
            ExpressionKind::SetComprehension(result, goals) => {
                self.set_comprehension(result, goals, span)
            }
            ExpressionKind::Lambda(equation) => {
                self.equations(std::slice::from_ref(equation), equation.head, Role::Lambda)
            }
            ExpressionKind::Let(bindings, body) => self.scoped(|this| {
                let bindings = this.bindings(bindings);
                Expression::let_in(bindings, this.expression(body))
            }),
            ExpressionKind::If(parts) => self.conditional(parts),
            ExpressionKind::Case(scrutinee, alternatives) => {
                self.case(scrutinee, alternatives, span)
            }
            ExpressionKind::Do(statements) => self.scoped(|this| this.statements(statements)),
            ExpressionKind::Some(names, body) => self.quantified(names, body),
        }
    }

    pub(super) fn terms<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e syntax::Expression>,
        wildcards: &mut Wildcards,
    ) -> Vec<Expression> {
        (expressions.into_iter())
            .map(|expression| self.term(expression, wildcards))
            .collect()
    }

    fn wildcard(&mut self, span: Span, wildcards: &mut Wildcards) -> Expression {
        let Some(unknowns) = wildcards else {
            return self.failed(Diagnostic::error(span, "`_` has no meaning here").help(
                "`_` is a new unknown in an equation or in a call such as `parent _ x`, \
                 with only constructors, lists and tuples around it",
            ));
        };
        let unknown = self.fresh("_");
        unknowns.push(unknown);
        Expression::Local(unknown)
    }

    fn conditional(&mut self, [test, yes, no]: &[syntax::Expression; 3]) -> Expression {
        let site = self.site(test.span);
        let (test, yes, no) = (
            self.expression(test),
            self.expression(yes),
            self.expression(no),
        );
        self.branch(test, yes, no, site)
    }

    /// `if test then yes else no`.
    pub(super) fn branch(
        &mut self,
        test: Expression,
        yes: Expression,
        no: Expression,
        site: SiteId,
    ) -> Expression {
        match test.as_truth() {
            Some(true) => yes,
            Some(false) => no,
            None => {
                let test = self.with_direct_call(test);
                self.program.branch(test, yes, no, site)
            }
        }
    }

    fn set_literal(&mut self, members: &[syntax::Expression], span: Span) -> Expression {
        let members = Expression::list(self.terms(members, &mut None), Expression::nil());
        let site = self.site(span);
        self.set_of_list(members, site)
    }

    fn range(&mut self, range: &Range, span: Span) -> Expression {
        let name = match (&range.second, &range.last) {
            (None, None) => "rangeFrom",
            (None, Some(_)) => "range",
            (Some(_), None) => "steppedRangeFrom",
            (Some(_), Some(_)) => "steppedRange",
        };
        let bounds = [
            Some(&range.first),
            range.second.as_ref(),
            range.last.as_ref(),
        ];
        let bounds = bounds
            .into_iter()
            .flatten()
            .map(|bound| self.bound(bound))
            .collect();
        let site = self.site(span);
        self.call_library(name, bounds, site)
    }

    pub(super) fn bound(&mut self, bound: &syntax::Expression) -> Expression {
        match self.expression(bound) {
            integer @ Expression::Literal(Literal::Integer(_)) => integer,
            other => Expression::Primitive(Primitive::Integer, vec![other], self.site(bound.span)),
        }
    }

    /// The parser has seen to it that the last item is an action.
    fn statements(&mut self, statements: &[Statement]) -> Expression {
        let mut actions = Vec::new();
        let mut last = None;
        for (index, statement) in statements.iter().enumerate() {
            let rest = &statements[index + 1..];
            match statement {
                Statement::Perform(action) => {
                    actions.push(self.action_before(action, rest));
                    continue;
                }
                Statement::Let(bindings) => {
                    let bindings = self.bindings(bindings);
                    last = Some(Expression::let_in(bindings, self.statements(rest)));
                }
                Statement::Bind(pattern, action) => {
                    let (action, site) = self.action_before(action, rest);
                    let result = self.local_for(pattern);
                    let failure = self.no_match(vec![result], pattern.span, Role::Pattern);
                    let body =
                        self.match_one(result, pattern, failure, |this| this.statements(rest));
                    let function = Expression::Lambda(vec![result], Box::new(body));
                    last = Some(Expression::action(
                        NameId(reserved::BIND),
                        site,
                        vec![action, function],
                    ));
                }
            }
            break;
        }
        let last = last.or_else(|| actions.pop().map(|(action, _)| action));
        let mut spine = Spine::new(last.unwrap_or_else(Expression::unit));
        for (action, site) in actions.into_iter().rev() {
            spine.grow(self, |_, rest| {
                Expression::action(NameId(reserved::THEN), site, vec![action, rest])
            });
        }
        spine.finish()
    }

    /// An item of `do`, and the site to blame if it or what follows it proves to be no action.
    /// Only the block's last item can be at fault in what follows, since the others are joined.
    fn action_before(
        &mut self,
        action: &syntax::Expression,
        rest: &[Statement],
    ) -> (Expression, SiteId) {
        let lowered = self.expression(action);
        let mut later = rest.iter().filter(|it| !matches!(it, Statement::Let(_)));
        let blamed = match (later.next(), later.next(), &lowered) {
            (Some(Statement::Perform(last)), None, Expression::Construct(name, _))
                if reserved::is_action(name.0) =>
            {
                last.span
            }
            (Some(Statement::Perform(last)), None, _) => action.span.to(last.span),
            _ => action.span,
        };
        (lowered, self.site(blamed))
    }
}
