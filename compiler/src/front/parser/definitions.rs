//! Equations, case alternatives, goals and the items of `do`.
//!
//! What stands left of `=` or `<-` is read as an expression and then turned into patterns.

use super::{DOT, EQUALS, Parse, Parser};
use crate::front::diagnostics::Diagnostic;
use crate::front::operator::Level;
use crate::front::syntax::{
    Binding, Body, Equation, Expression, ExpressionKind, Function, Goal, Infix, Name, Span,
    Statement,
};
use crate::front::token::TokenKind;

impl Parser<'_> {
    pub(super) fn bindings(&mut self) -> Parse<Vec<Binding>> {
        let mut joined: Vec<Binding> = Vec::new();
        for binding in self.block(Self::binding)? {
            match (joined.last_mut(), binding) {
                (Some(Binding::Function(last)), Binding::Function(next))
                    if last.name.text == next.name.text =>
                {
                    last.equations.extend(next.equations);
                }
                (_, binding) => joined.push(binding),
            }
        }
        Ok(joined)
    }

    pub(super) fn binding(&mut self) -> Parse<Binding> {
        let left = self.before_equals()?;
        if self.peek() != EQUALS && self.peek() != TokenKind::Bar {
            return Err(self.definition_without_body(&left));
        }
        let head = left.outer;
        let (name, arguments) = match as_call(left) {
            Ok(call) => call,
            Err(left) => {
                let pattern = self.pattern_from(*left)?;
                return Ok(Binding::Pattern(pattern, self.body(EQUALS, "`=`")?));
            }
        };
        self.check_unqualified(&name)?;
        let patterns = self.patterns_from(arguments)?;
        let body = self.body(EQUALS, "`=`")?;
        let equations = vec![Equation {
            patterns,
            body,
            head,
        }];
        Ok(Binding::Function(Function { name, equations }))
    }

    pub(super) fn alternative(&mut self) -> Parse<Equation> {
        let left = self.before_equals()?;
        let head = left.outer;
        let patterns = vec![self.pattern_from(left)?];
        let body = self.body(TokenKind::Arrow, "`->`")?;
        Ok(Equation {
            patterns,
            body,
            head,
        })
    }

    fn body(&mut self, separator: TokenKind, wanted: &str) -> Parse<Body> {
        let mut results = Vec::new();
        while self.take(TokenKind::Bar) {
            let guard = self.before_equals()?;
            if self.peek() == TokenKind::Comma {
                return Err(self.unexpected_with(wanted, "join the tests of a guard with `&&`"));
            }
            self.expect(separator, wanted)?;
            results.push((Some(guard), self.expression()?));
        }
        if results.is_empty() {
            self.expect(separator, wanted)?;
            results.push((None, self.expression()?));
        }
        let bindings = self.where_bindings()?;
        Ok(Body { results, bindings })
    }

    pub(super) fn where_bindings(&mut self) -> Parse<Vec<Binding>> {
        if self.take(TokenKind::Where) {
            self.nested(Self::bindings)
        } else {
            Ok(Vec::new())
        }
    }

    pub(super) fn statement(&mut self) -> Parse<Statement> {
        Ok(match self.goal()? {
            Goal::Let(bindings) => Statement::Let(bindings),
            Goal::Generator(pattern, action) => Statement::Bind(pattern, action),
            Goal::Holds(action) => match &action.kind {
                ExpressionKind::Chain(chain)
                    if chain.level == Level::Equation && !action.is_parenthesised() =>
                {
                    let error = Diagnostic::error(action.span, "an equation is not an action")
                        .help("write `let x = …` to name a value, or `x <- …` for the result of an action");
                    return Err(self.fail(error));
                }
                _ => Statement::Perform(action),
            },
            Goal::Some(_) => unreachable!("only a goal list reads `some` as a goal"),
        })
    }

    pub(super) fn goals(&mut self) -> Parse<Vec<Goal>> {
        let mut goals = Vec::new();
        loop {
            while self.take(TokenKind::Some) {
                goals.push(Goal::Some(self.unknowns()?));
            }
            goals.push(self.goal()?);
            if !self.take(TokenKind::Comma) {
                return Ok(goals);
            }
        }
    }

    fn goal(&mut self) -> Parse<Goal> {
        if self.peek() == TokenKind::Let {
            return self.nested(|parser| {
                let start = parser.advance().span;
                let bindings = parser.bindings()?;
                if parser.take_continuation(TokenKind::In) {
                    parser.let_body(start, bindings).map(Goal::Holds)
                } else {
                    Ok(Goal::Let(bindings))
                }
            });
        }
        let first = self.expression()?;
        if !self.take(TokenKind::BackArrow) {
            return Ok(Goal::Holds(first));
        }
        let pattern = self.pattern_from(first)?;
        Ok(Goal::Generator(pattern, self.expression()?))
    }

    pub(super) fn let_body(&mut self, start: Span, bindings: Vec<Binding>) -> Parse<Expression> {
        let body = Box::new(self.expression()?);
        let kind = ExpressionKind::Let(bindings, body);
        Ok(Expression::new(kind, self.span_from(start)))
    }

    /// The `x y.` after `some`.
    pub(super) fn unknowns(&mut self) -> Parse<Vec<Name>> {
        const HELP: &str = "write `some x y. goal`, with names that start with a small letter";
        let mut names = Vec::new();
        while self.peek() == TokenKind::Variable {
            let name = self.name();
            self.check_unqualified(&name)?;
            names.push(name);
        }
        if names.is_empty() {
            return Err(self.unexpected_with("the name of an unknown", HELP));
        }
        if !self.take(DOT) {
            return Err(self.unexpected_with("`.` after the unknowns", HELP));
        }
        Ok(names)
    }

    pub(super) fn check_unqualified(&mut self, name: &Name) -> Parse<()> {
        if name.text.contains('.') {
            let cause = format!("the qualified name `{}` cannot be defined here", name.text);
            return Err(self.fail(Diagnostic::error(name.span, cause)));
        }
        Ok(())
    }
}

/// Reads `f`, `f a b` or ``a `f` b`` as a name and its arguments.
fn as_call(left: Expression) -> Result<(Name, Vec<Expression>), Box<Expression>> {
    let name_of = |function: &Expression| match &function.kind {
        ExpressionKind::Variable(text) => Some(Name {
            text: text.clone(),
            span: function.span,
        }),
        _ => None,
    };
    let name = match &left.kind {
        ExpressionKind::Apply(function, _) => name_of(function),
        ExpressionKind::Chain(chain) => match &chain.operators[..] {
            [Infix::Named(function)] => name_of(function),
            _ => None,
        },
        _ => name_of(&left),
    };
    let Some(name) = name else {
        return Err(Box::new(left));
    };
    Ok(match left.kind {
        ExpressionKind::Apply(_, arguments) => (name, arguments),
        ExpressionKind::Chain(chain) => (name, chain.operands),
        _ => (name, Vec::new()),
    })
}
