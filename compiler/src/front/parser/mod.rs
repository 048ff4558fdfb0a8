//! From tokens to a tree. The parser always gives a tree and its errors.
//!
//! Layout needs no pass of its own: a token that starts a line no further right than the items of
//! the innermost block reads as the end of the text, and a block also ends at any token that
//! cannot continue it.

mod brackets;
mod declarations;
mod definitions;
mod expressions;
mod mistakes;
mod patterns;

use super::diagnostics::Diagnostic;
use super::lexer::lex;
use super::operator::Operator;
use super::syntax::{Body, Declaration, Expression, Goal, Name, Span};
use super::token::{Bracket, Token, TokenKind, Tokens};

pub const NESTING_LIMIT: u32 = 5000;

const EQUALS: TokenKind = TokenKind::Operator(Operator::Equate);
const DOT: TokenKind = TokenKind::Operator(Operator::Compose);

#[derive(Debug)]
pub struct Parsed<T> {
    pub tree: T,
    pub errors: Vec<Diagnostic>,
    /// The first error is that the text stops too soon.
    pub unfinished: bool,
}

pub fn parse_file(text: &str, library: bool) -> Parsed<Vec<Declaration>> {
    run(text, library, Parser::declarations)
}

/// An expression, which may have a `where`.
pub fn parse_expression(text: &str) -> Parsed<Option<Body>> {
    run(text, false, |parser| {
        let body = parser.expression().and_then(|result| {
            let bindings = parser.where_bindings()?;
            let results = vec![(None, result)];
            Ok(Body { results, bindings })
        });
        parser.whole(body)
    })
}

pub fn parse_goals(text: &str) -> Parsed<Option<Vec<Goal>>> {
    run(text, false, |parser| {
        let goals = parser.goals();
        parser.whole(goals)
    })
}

fn run<'a, T>(text: &'a str, library: bool, parse: impl FnOnce(&mut Parser<'a>) -> T) -> Parsed<T> {
    let mut errors = Vec::new();
    let tokens = lex(text, library, &mut errors);
    let mut parser = Parser {
        text,
        tokens,
        position: 0,
        context: Context::default(),
        errors,
        unfinished: false,
        last_block: None,
    };
    let tree = parse(&mut parser);
    Parsed {
        tree,
        errors: parser.errors,
        unfinished: parser.unfinished,
    }
}

/// The error is already in the list.
struct Failed;

type Parse<T> = Result<T, Failed>;

struct Parser<'a> {
    text: &'a str,
    tokens: Tokens,
    position: usize,
    context: Context,
    errors: Vec<Diagnostic>,
    unfinished: bool,
    /// The position at which a block last ended, and its first token.
    last_block: Option<(usize, Token)>,
}

/// What the constructs around the current token decide.
#[derive(Clone, Copy, Default)]
struct Context {
    /// The column of the innermost block's items.
    indent: u32,
    /// The position of the current item's first token.
    item: usize,
    depth: u32,
    /// In a guard or on the left of a definition, `=` is not an operator.
    before_equals: bool,
}

impl Parser<'_> {
    /// The next token, whatever the layout.
    fn token(&self) -> Token {
        self.tokens.tokens[self.position]
    }

    /// The kind of the token so many places after the next, whatever the layout.
    fn lookahead(&self, distance: usize) -> TokenKind {
        let token = self.tokens.tokens.get(self.position + distance);
        token.map_or(TokenKind::End, |token| token.kind)
    }

    fn previous(&self) -> Token {
        self.tokens.tokens[self.position.saturating_sub(1)]
    }

    /// The kind of the next token, or `End` if it belongs to a later item.
    fn peek(&self) -> TokenKind {
        let token = self.token();
        match token.kind {
            TokenKind::Close(_) => token.kind,
            _ if self.position != self.context.item && self.is_offside(token) => TokenKind::End,
            kind => kind,
        }
    }

    fn is_offside(&self, token: Token) -> bool {
        token.starts_line && token.column <= self.context.indent
    }

    fn advance(&mut self) -> Token {
        let token = self.token();
        self.position += usize::from(token.kind != TokenKind::End);
        token
    }

    fn take(&mut self, kind: TokenKind) -> bool {
        let found = self.peek() == kind;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: TokenKind, wanted: &str) -> Parse<()> {
        if self.take(kind) {
            Ok(())
        } else {
            Err(self.unexpected(wanted))
        }
    }

    /// Takes `then`, `else` or `in`, which may stand in the column of a block's items.
    fn take_continuation(&mut self, kind: TokenKind) -> bool {
        let token = self.token();
        let in_column = self.context.indent > 1 && token.column == self.context.indent;
        if token.kind == kind && in_column {
            self.advance();
            return true;
        }
        self.take(kind)
    }

    fn name(&mut self) -> Name {
        let span = self.advance().span;
        let text = span.of(self.text).into();
        Name { text, span }
    }

    fn expect_name(&mut self, kind: TokenKind, wanted: &str) -> Parse<Name> {
        if self.peek() != kind || self.token().span.of(self.text).contains('.') {
            return Err(self.unexpected(wanted));
        }
        Ok(self.name())
    }

    /// From `start` to the last token that was taken.
    fn span_from(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    fn fail(&mut self, error: Diagnostic) -> Failed {
        self.errors.push(error);
        Failed
    }

    fn whole<T>(&mut self, parsed: Parse<T>) -> Option<T> {
        let tree = parsed.ok()?;
        self.expect(TokenKind::End, "the end of the text").ok()?;
        Some(tree)
    }

    fn within<T>(&mut self, context: Context, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let parsed = parse(self);
        self.context = outer;
        parsed
    }

    /// Parses one level deeper. Parentheses around the nested form are not a level of their own.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let counted = self.position > 0
            && self.previous().kind == TokenKind::Open(Bracket::Round)
            && !matches!(self.token().kind, TokenKind::Open(_));
        let depth = self.context.depth + u32::from(!counted);
        if depth > NESTING_LIMIT {
            let error = Diagnostic::error(self.token().span, "this is nested more than 5,000 deep")
                .help("give some of the inner parts names of their own");
            return Err(self.fail(error));
        }
        self.within(
            Context {
                depth,
                ..self.context
            },
            parse,
        )
    }

    fn before_equals(&mut self) -> Parse<Expression> {
        let context = Context {
            before_equals: true,
            ..self.context
        };
        self.within(context, Self::expression)
    }

    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(TokenKind::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The items of a block, which may be none. After an error it goes on to look for more.
    fn block<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let first = self.token();
        let mut items = Ok(Vec::new());
        if self.peek() == TokenKind::End {
            return items;
        }
        let context = Context {
            indent: first.column,
            before_equals: false,
            ..self.context
        };
        self.within(context, |parser| {
            while parser.starts_item() {
                parser.context.item = parser.position;
                match (item(parser), &mut items) {
                    (Ok(parsed), Ok(items)) => items.push(parsed),
                    (Ok(_), Err(Failed)) => {}
                    (Err(Failed), _) => {
                        items = Err(Failed);
                        parser.skip_item();
                    }
                }
                if !parser.take_separator() {
                    break;
                }
            }
        });
        self.last_block = Some((self.position, first));
        items
    }

    fn starts_item(&self) -> bool {
        use TokenKind::*;
        let kind = self.token().kind;
        kind.starts_atom()
            || kind.starts_open_form()
            || kind == Operator(self::Operator::Subtract)
            || matches!(kind, Rel | Data | Import | Table | Input | Invalid)
    }

    /// Whether a `;` or a new line in the block's column comes next.
    fn take_separator(&mut self) -> bool {
        let mut semicolon = false;
        while self.take(TokenKind::Semicolon) {
            semicolon = true;
        }
        let token = self.token();
        if self.is_offside(token) {
            token.column == self.context.indent
        } else {
            semicolon
        }
    }

    /// Skips what is left of an item that has an error.
    fn skip_item(&mut self) {
        if self.position == self.context.item {
            self.advance();
        }
        loop {
            let token = self.token();
            let continues = matches!(
                token.kind,
                TokenKind::Close(_) | TokenKind::Then | TokenKind::Else | TokenKind::In
            );
            if self.is_offside(token) && !continues {
                break;
            }
            self.advance();
        }
    }
}
