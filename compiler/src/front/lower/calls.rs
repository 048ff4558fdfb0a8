//! Applications. A call of an operator, a section or a wrapper is expanded where it stands.

use std::sync::Arc;

use super_runtime::contract::reserved;

use super::Lowerer;
use super::constructors::Usage;
use super::expressions::Wildcards;
use super::names::Meaning;
use crate::core::{Expression, LocalId, NameId};
use crate::front::operator::Level;
use crate::front::syntax::{self, ExpressionKind, Section, Span};

pub type Bindings = Vec<(LocalId, Expression)>;

impl Lowerer<'_> {
    /// A function with any number of arguments: first those still to be lowered, then the others.
    pub(super) fn call<'e>(
        &mut self,
        mut function: &'e syntax::Expression,
        mut written: Vec<&'e syntax::Expression>,
        lowered: Vec<Expression>,
        span: Span,
        wildcards: &mut Wildcards,
    ) -> Expression {
        while let ExpressionKind::Apply(inner, arguments) = &function.kind {
            written.splice(0..0, arguments);
            function = inner;
        }
        let mut own = matches!(function.kind, ExpressionKind::Variable(_)).then(Vec::new);
        let mut arguments = match function.kind {
            ExpressionKind::Constructor(_) | ExpressionKind::TupleConstructor(_) => {
                self.terms(written, wildcards)
            }
            _ => self.terms(written, &mut own),
        };
        arguments.extend(lowered);
        let call = self.call_head(function, arguments, span);
        self.quantify(own.unwrap_or_default(), call, span)
    }

    fn call_head(
        &mut self,
        function: &syntax::Expression,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        match &function.kind {
            ExpressionKind::Variable(name) => {
                self.call_variable(name, function.span, arguments, span)
            }
            ExpressionKind::Constructor(name) => {
                let name = self.use_constructor(name, function.span, arguments.len(), Usage::Built);
                self.construct(name, arguments, span)
            }
            ExpressionKind::Reserved(name) => {
                let site = self.site(span);
                self.reserved(name, arguments, site)
            }
            ExpressionKind::TupleConstructor(fields) => {
                self.saturate(*fields, arguments, span, |this, fields| {
                    this.construct(NameId(reserved::TUPLE), fields, span)
                })
            }
            ExpressionKind::Section(section) => self.section(section, arguments, span),
            ExpressionKind::Chain(chain)
                if chain.level == Level::Compose && !arguments.is_empty() =>
            {
                self.call_composition(&chain.operands, arguments, span)
            }
            _ => {
                let function = self.expression(function);
                self.apply(function, arguments, span)
            }
        }
    }

    fn call_variable(
        &mut self,
        name: &Arc<str>,
        name_span: Span,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let function = match self.resolve(name, name_span, !arguments.is_empty()) {
            Meaning::Local(local) => Expression::Local(local),
            Meaning::Item(id) => match self.wrapper(id) {
                Some(wrapper) => return self.expand(wrapper, arguments, span),
                None => Expression::Global(self.request(id), self.site(name_span)),
            },
            Meaning::Nothing => return Expression::unit(),
        };
        self.apply(function, arguments, span)
    }

    fn section(
        &mut self,
        section: &Section,
        mut arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let operator = &section.operator;
        if let Some(left) = &section.left {
            arguments.insert(0, self.expression(left));
        }
        let flipped = section.right.is_some();
        if let Some(right) = &section.right {
            arguments.insert(0, self.expression(right));
        }
        self.saturate(2, arguments, span, |this, operands| {
            let [first, second] = exactly(operands);
            let (left, right) = if flipped {
                (second, first)
            } else {
                (first, second)
            };
            this.infix(operator, left, right, span)
        })
    }

    /// Calls `build` with exactly `arity` arguments, making a function of those that are missing.
    pub(super) fn saturate(
        &mut self,
        arity: usize,
        mut arguments: Vec<Expression>,
        span: Span,
        build: impl FnOnce(&mut Self, Vec<Expression>) -> Expression,
    ) -> Expression {
        if arguments.len() >= arity {
            let further = arguments.split_off(arity);
            let built = build(self, arguments);
            return self.apply(built, further, span);
        }
        let mut bindings = Vec::new();
        let mut arguments = self.share_all(arguments, &mut bindings);
        let parameters: Vec<LocalId> = (arguments.len()..arity).map(|_| self.fresh("x")).collect();
        arguments.extend(parameters.iter().copied().map(Expression::Local));
        let body = build(self, arguments);
        Expression::let_in(bindings, Expression::Lambda(parameters, Box::new(body)))
    }

    /// Makes an expression fit to stand under a lambda, by binding the work in it outside.
    pub(super) fn share(&mut self, expression: Expression, bindings: &mut Bindings) -> Expression {
        match expression {
            Expression::Lambda(..) => expression,
            _ if expression.is_atom() => expression,
            Expression::Let(inner, body) if matches!(*body, Expression::Lambda(..)) => {
                bindings.extend(inner);
                *body
            }
            Expression::Apply(function, arguments, site)
                if self.arity_of(&function) > arguments.len() =>
            {
                Expression::Apply(function, self.share_all(arguments, bindings), site)
            }
            _ => {
                let local = self.fresh("shared");
                bindings.push((local, expression));
                Expression::Local(local)
            }
        }
    }

    fn share_all(
        &mut self,
        expressions: Vec<Expression>,
        bindings: &mut Bindings,
    ) -> Vec<Expression> {
        (expressions.into_iter())
            .map(|expression| self.share(expression, bindings))
            .collect()
    }

    fn arity_of(&self, function: &Expression) -> usize {
        let Expression::Global(global, _) = function else {
            return 0;
        };
        self.global_items[global.0 as usize].map_or(0, |id| self.scopes.item(id).arity())
    }

    pub(super) fn apply(
        &mut self,
        function: Expression,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        if arguments.is_empty() {
            return function;
        }
        let site = self.site(span);
        function.applied_to(arguments, site)
    }
}

pub fn exactly<const COUNT: usize>(arguments: Vec<Expression>) -> [Expression; COUNT] {
    arguments.try_into().expect("the call is saturated")
}
