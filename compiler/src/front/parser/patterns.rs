//! Turns an expression that proves to stand in a pattern's place into that pattern.

use super::{Failed, Parse, Parser};
use crate::front::diagnostics::Diagnostic;
use crate::front::operator::Operator;
use crate::front::syntax::{
    Chain, Expression, ExpressionKind, Infix, Name, Pattern, PatternKind, Span,
};

impl Parser<'_> {
    pub(super) fn argument_patterns(&mut self) -> Parse<Vec<Pattern>> {
        let arguments = self.arguments()?;
        self.patterns_from(arguments)
    }

    pub(super) fn patterns_from(&mut self, expressions: Vec<Expression>) -> Parse<Vec<Pattern>> {
        (expressions.into_iter())
            .map(|expression| self.pattern_from(expression))
            .collect()
    }

    pub(super) fn pattern_from(&mut self, expression: Expression) -> Parse<Pattern> {
        let span = expression.span;
        let kind = match expression.kind {
            ExpressionKind::Wildcard => PatternKind::Wildcard,
            ExpressionKind::Literal(literal) => PatternKind::Literal(literal),
            ExpressionKind::Truth(value) => PatternKind::Truth(value),
            ExpressionKind::Variable(text) => {
                let name = Name { text, span };
                self.check_unqualified(&name)?;
                PatternKind::Variable(name)
            }
            ExpressionKind::As(name, inner) => {
                self.check_unqualified(&name)?;
                PatternKind::As(name, Box::new(self.pattern_from(*inner)?))
            }
            ExpressionKind::Constructor(text) | ExpressionKind::Reserved(text) => {
                PatternKind::Construct(Name { text, span }, Vec::new())
            }
            ExpressionKind::Apply(function, fields) => {
                self.construction(*function, fields, span)?
            }
            ExpressionKind::Tuple(fields) => PatternKind::Tuple(self.patterns_from(fields)?),
            ExpressionKind::List(elements) => {
                PatternKind::List(self.patterns_from(elements)?, None)
            }
            ExpressionKind::Chain(chain) => self.infix_pattern(*chain, span)?,
            ExpressionKind::ListComprehension(..) => {
                return Err(
                    self.not_a_pattern(span, "a list's head and tail are matched by `(x : xs)`")
                );
            }
            ExpressionKind::Set(_) | ExpressionKind::SetComprehension(..) => {
                return Err(self.not_a_pattern(span, "to look inside a set, match `elems` of it"));
            }
            _ => {
                return Err(
                    self.not_a_pattern(span, "match a variable here, and test it afterwards")
                );
            }
        };
        Ok(Pattern { kind, span })
    }

    fn construction(
        &mut self,
        function: Expression,
        fields: Vec<Expression>,
        span: Span,
    ) -> Parse<PatternKind> {
        let (ExpressionKind::Constructor(text) | ExpressionKind::Reserved(text)) = function.kind
        else {
            let help = "only a constructor, which starts with a capital letter, can be matched with fields";
            return Err(self.not_a_pattern(span, help));
        };
        let name = Name {
            text,
            span: function.span,
        };
        Ok(PatternKind::Construct(name, self.patterns_from(fields)?))
    }

    fn infix_pattern(&mut self, mut chain: Chain, span: Span) -> Parse<PatternKind> {
        if chain.operators.iter().all(|infix| infix.is(Operator::Cons)) {
            let mut elements = self.patterns_from(chain.operands)?;
            let tail = elements.pop().map(Box::new);
            return Ok(PatternKind::List(elements, tail));
        }
        let help = match chain.operators.pop() {
            Some(Infix::Named(function)) if chain.operators.is_empty() => {
                return self.construction(function, chain.operands, span);
            }
            Some(infix) if infix.is(Operator::Subtract) => {
                "a negative number needs parentheses, as in `f (-1)`; a pattern computes nothing"
            }
            Some(infix) if infix.is(Operator::Compose) => {
                "a constructor needs no module name before it"
            }
            _ => "a pattern computes nothing: match a variable here, and test it afterwards",
        };
        Err(self.not_a_pattern(span, help))
    }

    fn not_a_pattern(&mut self, span: Span, help: &str) -> Failed {
        self.fail(Diagnostic::error(span, "this is not a pattern").help(help))
    }
}
