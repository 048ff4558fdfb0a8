//! Library functions that only wrap primitives or an action, such as `div a b = #div a b`.
//!
//! Each call of one is replaced by its body, so that an error in it points at the caller's text.

use std::sync::Arc;

use super_runtime::contract::reserved;

use super::Lowerer;
use super::calls::exactly;
use crate::core::{Expression, Primitive, SiteId};
use crate::front::scopes::{ItemId, ItemKind};
use crate::front::syntax::{self, ExpressionKind, Pattern, PatternKind, Span};

#[derive(Clone, Copy)]
pub enum Wrapper<'a> {
    Not,
    Seq,
    /// The body names each of the parameters once.
    Template(&'a [Pattern], &'a syntax::Expression),
}

impl<'a> Lowerer<'a> {
    pub(super) fn wrapper(&self, id: ItemId) -> Option<Wrapper<'a>> {
        let item = self.scopes.item(id);
        let ItemKind::Function(function) = item.kind else {
            return None;
        };
        if !self.scopes.is_library(id) {
            return None;
        }
        match (&*item.name.text, &function.equations[..]) {
            ("not", _) => Some(Wrapper::Not),
            ("seq", _) => Some(Wrapper::Seq),
            (_, [equation]) => {
                let body = equation.body.as_plain()?;
                let mut unused: Vec<&str> = equation
                    .patterns
                    .iter()
                    .map(parameter_name)
                    .collect::<Option<_>>()?;
                let fits = !matches!(body.kind, ExpressionKind::Variable(_))
                    && is_template(body, &mut unused);
                (fits && unused.is_empty()).then_some(Wrapper::Template(&equation.patterns, body))
            }
            _ => None,
        }
    }

    pub(super) fn expand(
        &mut self,
        wrapper: Wrapper<'_>,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let site = self.site(span);
        match wrapper {
            Wrapper::Not => self.saturate(1, arguments, span, |this, arguments| {
                let [test] = exactly(arguments);
                this.branch(
                    test,
                    Expression::truth(false),
                    Expression::truth(true),
                    site,
                )
            }),
            Wrapper::Seq => self.saturate(2, arguments, span, |this, arguments| {
                let [first, result] = exactly(arguments);
                Expression::evaluate(first, this.fresh("_"), result, site)
            }),
            Wrapper::Template(parameters, body) => {
                self.saturate(parameters.len(), arguments, span, |this, arguments| {
                    let names = parameters.iter().filter_map(parameter_name);
                    this.instantiate(body, &mut names.zip(arguments).collect(), site)
                })
            }
        }
    }

    fn instantiate(
        &mut self,
        template: &syntax::Expression,
        arguments: &mut Vec<(&str, Expression)>,
        site: SiteId,
    ) -> Expression {
        let (head, operands) = match &template.kind {
            ExpressionKind::Apply(head, operands) => (&**head, &operands[..]),
            _ => (template, &[][..]),
        };
        match &head.kind {
            ExpressionKind::Variable(name) => {
                let position = arguments
                    .iter()
                    .position(|(parameter, _)| *parameter == &**name);
                arguments
                    .swap_remove(position.expect("a template names only its parameters"))
                    .1
            }
            ExpressionKind::Reserved(name) => {
                let operands = operands
                    .iter()
                    .map(|operand| self.instantiate(operand, arguments, site))
                    .collect();
                self.reserved(name, operands, site)
            }
            _ => self.expression(template),
        }
    }

    /// A primitive or a reserved constructor, which the library always writes with all its arguments.
    pub(super) fn reserved(
        &mut self,
        name: &Arc<str>,
        arguments: Vec<Expression>,
        site: SiteId,
    ) -> Expression {
        if let Some(&primitive) = Primitive::ALL
            .iter()
            .find(|primitive| primitive.name() == &name[1..])
        {
            return Expression::Primitive(primitive, arguments, site);
        }
        debug_assert!(reserved::NAMES.contains(&&**name), "there is no {name}");
        let name = self.constructors.id(name);
        if reserved::is_action(name.0) {
            Expression::action(name, site, arguments)
        } else {
            Expression::Construct(name, arguments)
        }
    }
}

fn parameter_name(pattern: &Pattern) -> Option<&str> {
    match &pattern.kind {
        PatternKind::Variable(name) => Some(&name.text),
        _ => None,
    }
}

/// Whether this has only reserved names, constants and unused parameters, which it uses up.
fn is_template(expression: &syntax::Expression, unused: &mut Vec<&str>) -> bool {
    match &expression.kind {
        ExpressionKind::Literal(_) | ExpressionKind::Truth(_) | ExpressionKind::Reserved(_) => true,
        ExpressionKind::Variable(name) => {
            let position = unused.iter().position(|parameter| *parameter == &**name);
            position
                .map(|position| unused.swap_remove(position))
                .is_some()
        }
        ExpressionKind::Apply(head, operands) => {
            matches!(head.kind, ExpressionKind::Reserved(_))
                && operands.iter().all(|operand| is_template(operand, unused))
        }
        _ => false,
    }
}
