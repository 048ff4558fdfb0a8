//! What stands between brackets: tuples, sections, lists, ranges, sets and comprehensions.

use super::{Parse, Parser};
use crate::front::diagnostics::Diagnostic;
use crate::front::operator::{Associativity, Level, Operator};
use crate::front::syntax::{Expression, ExpressionKind, Range, Section, Span};
use crate::front::token::{Bracket, Token, TokenKind};

const CLOSE: TokenKind = TokenKind::Close(Bracket::Round);

impl Parser<'_> {
    pub(super) fn bracketed(&mut self, bracket: Bracket) -> Parse<Expression> {
        let open = self.advance();
        self.context.before_equals = false;
        let mut grouped = None;
        let kind = match bracket {
            Bracket::Round => {
                let (kind, inner) = self.round()?;
                grouped = inner;
                kind
            }
            Bracket::Square => self.square()?,
            Bracket::Curly => self.curly()?,
        };
        self.close(open, bracket)?;
        let outer = self.span_from(open.span);
        Ok(Expression {
            kind,
            span: grouped.unwrap_or(outer),
            outer,
        })
    }

    pub(super) fn close(&mut self, open: Token, bracket: Bracket) -> Parse<()> {
        if self.take(TokenKind::Close(bracket)) {
            Ok(())
        } else {
            Err(self.unclosed(open, bracket))
        }
    }

    /// Also gives the span of the contents, if the parentheses only group them.
    fn round(&mut self) -> Parse<(ExpressionKind, Option<Span>)> {
        if self.peek() == CLOSE {
            return Ok((ExpressionKind::Tuple(Vec::new()), None));
        }
        if self.peek() == TokenKind::Comma {
            let mut fields = 1;
            while self.take(TokenKind::Comma) {
                fields += 1;
            }
            return Ok((ExpressionKind::TupleConstructor(fields), None));
        }
        let negation =
            self.peek() == TokenKind::Operator(Operator::Subtract) && self.lookahead(1) != CLOSE;
        if let Some((level, _)) = self.next_operator().filter(|_| !negation) {
            return Ok((self.right_section(level)?, None));
        }
        let first = self.expression()?;
        if let Some((level, _)) = self.next_operator() {
            return Ok((self.left_section(first, level)?, None));
        }
        if self.peek() != TokenKind::Comma {
            return Ok((first.kind, Some(first.span)));
        }
        Ok((ExpressionKind::Tuple(self.elements(first)?), None))
    }

    fn right_section(&mut self, level: Level) -> Parse<ExpressionKind> {
        let operator = self.infix()?;
        let right = match self.peek() {
            CLOSE => None,
            _ => Some(self.expression()?),
        };
        self.section(
            Section {
                left: None,
                operator,
                right,
            },
            level,
        )
    }

    fn left_section(&mut self, left: Expression, level: Level) -> Parse<ExpressionKind> {
        let operator = self.infix()?;
        self.section(
            Section {
                left: Some(left),
                operator,
                right: None,
            },
            level,
        )
    }

    fn section(&mut self, section: Section, level: Level) -> Parse<ExpressionKind> {
        let (operand, side) = match &section.left {
            Some(left) => (Some(left), Associativity::Left),
            None => (section.right.as_ref(), Associativity::Right),
        };
        if let Some(operand) = operand.filter(|operand| !operand.is_parenthesised())
            && let ExpressionKind::Chain(chain) = &operand.kind
            && (chain.level < level || (chain.level == level && level.associativity() != side))
        {
            let error =
                Diagnostic::error(operand.span, "this operand of a section needs parentheses")
                    .also(
                        section.operator.span(),
                        "this operator would not take all of it",
                    );
            return Err(self.fail(error));
        }
        Ok(ExpressionKind::Section(Box::new(section)))
    }

    fn square(&mut self) -> Parse<ExpressionKind> {
        if self.peek() == TokenKind::Close(Bracket::Square) {
            return Ok(ExpressionKind::List(Vec::new()));
        }
        let first = self.expression()?;
        if self.take(TokenKind::Bar) {
            return Ok(ExpressionKind::ListComprehension(
                Box::new(first),
                self.goals()?,
            ));
        }
        let mut elements = self.elements(first)?;
        if elements.len() > 2 || !self.take(TokenKind::Dots) {
            return Ok(ExpressionKind::List(elements));
        }
        let last = match self.peek() {
            TokenKind::Close(_) => None,
            _ => Some(self.expression()?),
        };
        let first = elements.remove(0);
        let second = elements.pop();
        Ok(ExpressionKind::Range(Box::new(Range {
            first,
            second,
            last,
        })))
    }

    fn curly(&mut self) -> Parse<ExpressionKind> {
        if self.peek() == TokenKind::Close(Bracket::Curly) {
            return Ok(ExpressionKind::Set(Vec::new()));
        }
        let first = self.expression()?;
        if self.take(TokenKind::Bar) {
            return Ok(ExpressionKind::SetComprehension(
                Box::new(first),
                self.goals()?,
            ));
        }
        Ok(ExpressionKind::Set(self.elements(first)?))
    }

    fn elements(&mut self, first: Expression) -> Parse<Vec<Expression>> {
        let mut elements = vec![first];
        while self.take(TokenKind::Comma) {
            elements.push(self.expression()?);
        }
        Ok(elements)
    }
}
