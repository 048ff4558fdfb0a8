//! Expressions, by precedence climbing. A run of operators of one level is read by a loop.

use super::{Parse, Parser};
use crate::core::Literal;
use crate::front::diagnostics::Diagnostic;
use crate::front::operator::{Level, Operator};
use crate::front::syntax::{
    Body, Chain, Equation, Expression, ExpressionKind, Infix, Span, Statement,
};
use crate::front::token::{Bracket, TokenKind};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parse<Expression> {
        self.operators(Level::Apply)
    }

    /// An expression whose operators are of this level or tighter.
    pub(super) fn operators(&mut self, loosest: Level) -> Parse<Expression> {
        let mut left = self.operand(loosest)?;
        while let Some(level) = self.continuing_level().filter(|level| *level >= loosest) {
            left = self.chain(left, level)?;
        }
        Ok(left)
    }

    fn chain(&mut self, first: Expression, level: Level) -> Parse<Expression> {
        let start = first.outer;
        let mut chain = Box::new(Chain {
            level,
            operands: vec![first],
            operators: Vec::new(),
        });
        while self.continuing_level() == Some(level) {
            chain.operators.push(self.infix()?);
            chain.operands.push(self.operators(level.tighter())?);
        }
        self.check_chain(&chain)?;
        Ok(Expression::new(
            ExpressionKind::Chain(chain),
            self.span_from(start),
        ))
    }

    /// The level of the operator that comes next, and its number of tokens.
    pub(super) fn next_operator(&self) -> Option<(Level, usize)> {
        match self.peek() {
            TokenKind::Operator(Operator::Equate) if self.context.before_equals => None,
            TokenKind::Operator(operator) => Some((operator.level(), 1)),
            TokenKind::Backquote => {
                let name = self.tokens.tokens[self.position + 1].span.of(self.text);
                Some((Level::of_name(name), 3))
            }
            _ => None,
        }
    }

    /// The same, but not for the operator of a left section.
    fn continuing_level(&self) -> Option<Level> {
        let (level, length) = self.next_operator()?;
        (self.lookahead(length) != TokenKind::Close(Bracket::Round)).then_some(level)
    }

    pub(super) fn infix(&mut self) -> Parse<Infix> {
        let token = self.advance();
        if let TokenKind::Operator(operator) = token.kind {
            return Ok(Infix::Symbol(operator, token.span));
        }
        if !matches!(self.peek(), TokenKind::Variable | TokenKind::Constructor) {
            return Err(self.unexpected("a name between the backquotes"));
        }
        let name = self.atom()?;
        self.expect(TokenKind::Backquote, "a closing backquote")?;
        Ok(Infix::Named(name))
    }

    fn operand(&mut self, loosest: Level) -> Parse<Expression> {
        match self.peek() {
            TokenKind::Operator(Operator::Subtract) => {
                self.nested(|parser| parser.negation(loosest))
            }
            kind if kind.starts_open_form() => self.nested(Self::open_form),
            _ => self.application(),
        }
    }

    fn negation(&mut self, loosest: Level) -> Parse<Expression> {
        let start = self.advance().span;
        let operand = self.operators(loosest.max(Level::Sum.tighter()))?;
        let kind = match operand.kind {
            ExpressionKind::Literal(Literal::Integer(number)) => {
                ExpressionKind::Literal(Literal::Integer(-number))
            }
            ExpressionKind::Literal(Literal::Float(number)) => {
                ExpressionKind::Literal(Literal::Float(-number))
            }
            _ => ExpressionKind::Negate(Box::new(operand)),
        };
        Ok(Expression::new(kind, self.span_from(start)))
    }

    fn application(&mut self) -> Parse<Expression> {
        let function = self.atom()?;
        let arguments = self.arguments()?;
        if self.peek().starts_open_form() && !self.token().starts_line {
            return Err(self.open_form_as_argument());
        }
        if arguments.is_empty() {
            return Ok(function);
        }
        let span = self.span_from(function.outer);
        let kind = ExpressionKind::Apply(Box::new(function), arguments);
        Ok(Expression::new(kind, span))
    }

    pub(super) fn arguments(&mut self) -> Parse<Vec<Expression>> {
        let mut arguments = Vec::new();
        while self.peek().starts_atom() {
            arguments.push(self.atom()?);
        }
        Ok(arguments)
    }

    fn atom(&mut self) -> Parse<Expression> {
        let span = self.token().span;
        let text = span.of(self.text);
        let kind = match self.peek() {
            TokenKind::Variable if self.lookahead(1) == TokenKind::At => {
                return self.nested(Self::as_pattern);
            }
            TokenKind::Open(bracket) => return self.nested(|parser| parser.bracketed(bracket)),
            TokenKind::Variable => ExpressionKind::Variable(text.into()),
            TokenKind::Constructor => self.constructor(span),
            TokenKind::Reserved => ExpressionKind::Reserved(text.into()),
            TokenKind::Truth(value) => ExpressionKind::Truth(value),
            TokenKind::Underscore => ExpressionKind::Wildcard,
            TokenKind::Literal(index) => {
                ExpressionKind::Literal(self.tokens.literals[index as usize].clone())
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(Expression::new(kind, span))
    }

    fn constructor(&mut self, span: Span) -> ExpressionKind {
        let text = span.of(self.text);
        if text != "True" && text != "False" {
            return ExpressionKind::Constructor(text.into());
        }
        let error = Diagnostic::error(span, format!("`{text}` is not a truth value"))
            .help(format!("write `{}`", text.to_lowercase()));
        self.errors.push(error);
        ExpressionKind::Truth(text == "True")
    }

    fn as_pattern(&mut self) -> Parse<Expression> {
        let name = self.name();
        self.advance();
        let inner = Box::new(self.atom()?);
        let span = self.span_from(name.span);
        Ok(Expression::new(ExpressionKind::As(name, inner), span))
    }

    /// One of the forms that reach as far right as they can.
    fn open_form(&mut self) -> Parse<Expression> {
        let keyword = self.advance();
        let start = keyword.span;
        let kind = match keyword.kind {
            TokenKind::Backslash => self.lambda(start)?,
            TokenKind::If => self.conditional(start)?,
            TokenKind::Case => self.case()?,
            TokenKind::Do => self.do_block(start)?,
            TokenKind::Some => ExpressionKind::Some(self.unknowns()?, Box::new(self.expression()?)),
            _ => {
                let bindings = self.bindings()?;
                self.continuation(TokenKind::In, "`in`", start)?;
                return self.let_body(start, bindings);
            }
        };
        Ok(Expression::new(kind, self.span_from(start)))
    }

    fn lambda(&mut self, start: Span) -> Parse<ExpressionKind> {
        let patterns = self.argument_patterns()?;
        if patterns.is_empty() {
            return Err(self.unexpected("a parameter"));
        }
        let head = self.span_from(start);
        self.expect(TokenKind::Arrow, "`->`")?;
        let body = Body::plain(self.expression()?);
        Ok(ExpressionKind::Lambda(Box::new(Equation {
            patterns,
            body,
            head,
        })))
    }

    fn conditional(&mut self, start: Span) -> Parse<ExpressionKind> {
        let condition = self.enclosed()?;
        self.continuation(TokenKind::Then, "`then`", start)?;
        let yes = self.enclosed()?;
        self.continuation(TokenKind::Else, "`else`", start)?;
        Ok(ExpressionKind::If(Box::new([
            condition,
            yes,
            self.expression()?,
        ])))
    }

    /// An expression between two keywords, where `=` cannot be that of a definition.
    fn enclosed(&mut self) -> Parse<Expression> {
        let mut context = self.context;
        context.before_equals = false;
        self.within(context, Self::expression)
    }

    fn continuation(&mut self, kind: TokenKind, wanted: &str, start: Span) -> Parse<()> {
        if self.take_continuation(kind) {
            Ok(())
        } else {
            Err(self.missing_continuation(kind, wanted, start))
        }
    }

    fn case(&mut self) -> Parse<ExpressionKind> {
        let scrutinee = Box::new(self.enclosed()?);
        self.expect(TokenKind::Of, "`of`")?;
        let alternatives = self.block(Self::alternative)?;
        if alternatives.is_empty() {
            return Err(self.unexpected("an alternative, such as `x -> e`"));
        }
        Ok(ExpressionKind::Case(scrutinee, alternatives))
    }

    fn do_block(&mut self, start: Span) -> Parse<ExpressionKind> {
        let statements = self.block(Self::statement)?;
        match statements.last() {
            None => Err(self.unexpected("an action")),
            Some(Statement::Perform(_)) => Ok(ExpressionKind::Do(statements)),
            Some(_) => {
                self.note_if_unfinished();
                let error =
                    Diagnostic::error(self.previous().span, "a `do` block must end with an action")
                        .label("it ends here, with a definition")
                        .also(start, "the block starts here")
                        .help("add an action such as `return ()`");
                Err(self.fail(error))
            }
        }
    }
}
