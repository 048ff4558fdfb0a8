//! From tokens to terms, by operator precedence.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::tokens::{Token, Tokens};
use super::{Dialect, Fixity, Kind, MAX_NESTING, Name, Operators, Span, SyntaxError, Term};
use crate::contract::layout::MAX_FIELDS;

/// KL1's `Head.Tail` binds tighter than `-`.
const LIST_POINT_PRIORITY: u32 = 450;

/// What text in double quotes stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quotes {
    String,
    Codes,
    Characters,
    Atom,
}

#[derive(Clone, Debug)]
pub struct ReadTerm {
    pub term: Term,
    /// The name of each variable; every `_` is one of its own.
    pub variables: Vec<Name>,
}

pub struct Reader<'a> {
    pub operators: Operators,
    pub quotes: Quotes,
    /// Whether the end of the text may stand for the last full stop.
    pub open_ended: bool,
    dialect: Dialect,
    origin: Span,
    tokens: Tokens<'a>,
    ahead: VecDeque<(Token<'a>, Span)>,
    /// Where the last token that was taken ends.
    end: u32,
    variables: Vec<Name>,
    indexes: FxHashMap<&'a str, usize>,
    depth: u32,
}

/// A term with its priority and the depth of its tree.
struct Operand {
    term: Term,
    priority: u32,
    height: u32,
}

type Parsed<T> = Result<T, SyntaxError>;

impl<'a> Reader<'a> {
    /// Every span takes its file and scope from `origin`.
    pub fn new(text: &'a str, dialect: Dialect, origin: Span) -> Self {
        Reader {
            operators: Operators::new(dialect),
            quotes: Quotes::String,
            open_ended: false,
            dialect,
            origin,
            tokens: Tokens::new(text, dialect),
            ahead: VecDeque::new(),
            end: 0,
            variables: Vec::new(),
            indexes: FxHashMap::default(),
            depth: 0,
        }
    }

    /// The next clause, if there is one. After an error, reading goes on past the next full stop.
    pub fn read(&mut self) -> Option<Parsed<ReadTerm>> {
        if matches!(self.peek(0), Token::EndOfText) {
            return None;
        }
        self.indexes.clear();
        self.depth = 0;
        let term = self
            .expression(1200, false)
            .and_then(|operand| match self.peek(0) {
                Token::FullStop => Ok(operand.term),
                Token::EndOfText if self.open_ended => Ok(operand.term),
                _ => Err(self.unexpected("an operator or a full stop")),
            });
        while !matches!(self.advance().0, Token::FullStop | Token::EndOfText) {}
        let variables = std::mem::take(&mut self.variables);
        Some(term.map(|term| ReadTerm { term, variables }))
    }

    /// In an argument or a list, `,` and `|` separate instead of being operators.
    fn expression(&mut self, limit: u32, separated: bool) -> Parsed<Operand> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(too_deep(self.span_ahead(0)));
        }
        let start = self.span_ahead(0);
        let mut left = self.primary(limit, separated)?;
        loop {
            if matches!(self.peek(0), Token::ListPoint) && limit >= LIST_POINT_PRIORITY {
                left = self.pointed_list(start, left, separated)?;
                continue;
            }
            let Some(name) = self.operator_ahead(0, separated) else {
                break;
            };
            let [infix, postfix] = [Fixity::Infix, Fixity::Postfix].map(|fixity| {
                let operator = self.operators.get(&name, fixity);
                operator.filter(|found| found.priority <= limit && left.priority <= found.left())
            });
            if let Some(infix) = infix.filter(|_| postfix.is_none() || self.starts_term(1)) {
                self.advance();
                let right = self.expression(infix.right(), separated)?;
                left = self.compound(start, &name, vec![left, right], infix.priority)?;
            } else if let Some(postfix) = postfix {
                self.advance();
                left = self.compound(start, &name, vec![left], postfix.priority)?;
            } else {
                break;
            }
        }
        self.depth -= 1;
        Ok(left)
    }

    fn primary(&mut self, limit: u32, separated: bool) -> Parsed<Operand> {
        if !self.starts_term(0) {
            return Err(self.unexpected("a term"));
        }
        let (token, span) = self.advance();
        let term = match token {
            Token::Name(name) => return self.named(name, span, Some(limit), separated),
            Token::Quoted(name) => return self.named(&name, span, None, separated),
            Token::Mark('[') if self.skip(']') => return self.named("[]", span, None, separated),
            Token::Mark('{') if self.skip('}') => return self.named("{}", span, None, separated),
            Token::Mark('[') => return self.list(span),
            Token::Mark('{') => {
                let inner = self.expression(1200, false)?;
                self.expect('}', "an operator or `}`")?;
                return self.compound(span, "{}", vec![inner], 0);
            }
            Token::Variable(name) => span.variable(self.variable(name)),
            Token::Number(number) => span.term(number),
            Token::String(text) => quotation(text, self.quotes, span),
            Token::BackQuoted(text) => quotation(text, Quotes::Codes, span),
            _ => {
                let inner = self.expression(1200, false)?;
                self.expect(')', "an operator or `)`")?;
                return Ok(Operand {
                    priority: 0,
                    ..inner
                });
            }
        };
        Ok(leaf(term))
    }

    /// What starts with a name. A quoted one has no `limit`, for it is no prefix operator.
    fn named(
        &mut self,
        name: &str,
        start: Span,
        limit: Option<u32>,
        separated: bool,
    ) -> Parsed<Operand> {
        let touching = self.span_ahead(0).start == self.end;
        if touching && self.skip('(') {
            let arguments = self.arguments()?;
            self.expect(')', "`,` or `)`")?;
            return self.compound(start, name, arguments, 0);
        }
        if let Some(limit) = limit {
            if let Token::Number(number) = self.peek(0)
                && touching
                && name == "-"
            {
                self.advance();
                return Ok(leaf(self.since(start).term(number.negated())));
            }
            if let Some(prefix) = self.operators.get(name, Fixity::Prefix)
                && self.operand_follows()
            {
                // `X = \+ a` is accepted, though its priorities clash.
                let operand = self.expression(prefix.right().min(limit), separated)?;
                return self.compound(start, name, vec![operand], prefix.priority.min(limit));
            }
        }
        let is_nil = name == "nil" && limit.is_some() && self.dialect != Dialect::Prolog;
        Ok(leaf(self.since(start).atom(if is_nil {
            "[]"
        } else {
            name
        })))
    }

    /// Whether a prefix operator is applied here, rather than being the left operand, as in `- = X`.
    fn operand_follows(&mut self) -> bool {
        let Token::Name(next) = self.peek(0) else {
            return self.starts_term(0);
        };
        let is_functor = matches!(self.peek(1), Token::Mark('('))
            && self.span_ahead(1).start == self.span_ahead(0).end;
        self.operators.get(next, Fixity::Infix).is_none()
            || self.operators.get(next, Fixity::Prefix).is_some()
            || is_functor
            || !self.starts_term(1)
    }

    fn arguments(&mut self) -> Parsed<Vec<Operand>> {
        let mut arguments = vec![self.expression(1200, true)?];
        while self.skip(',') {
            arguments.push(self.expression(1200, true)?);
        }
        Ok(arguments)
    }

    fn list(&mut self, start: Span) -> Parsed<Operand> {
        let mut parts = self.arguments()?;
        parts.push(if self.skip('|') {
            self.expression(1200, true)?
        } else {
            leaf(start.atom("[]"))
        });
        self.expect(']', "`,`, `|` or `]`")?;
        self.joined(start, parts, 0)
    }

    fn pointed_list(&mut self, start: Span, first: Operand, separated: bool) -> Parsed<Operand> {
        let mut parts = vec![first];
        while matches!(self.peek(0), Token::ListPoint) {
            self.advance();
            parts.push(self.expression(LIST_POINT_PRIORITY - 1, separated)?);
        }
        self.joined(start, parts, LIST_POINT_PRIORITY)
    }

    /// The list whose tail is the last of these parts.
    fn joined(&self, start: Span, parts: Vec<Operand>, priority: u32) -> Parsed<Operand> {
        let span = self.since(start);
        let (mut parts, height) = children(parts, span)?;
        let tail = parts.pop().expect("a list has a tail");
        Ok(Operand {
            term: span.list_onto(parts, tail),
            priority,
            height,
        })
    }

    fn compound(
        &self,
        start: Span,
        name: &str,
        arguments: Vec<Operand>,
        priority: u32,
    ) -> Parsed<Operand> {
        let span = self.since(start);
        if arguments.len() > MAX_FIELDS {
            let message = format!("a term may have at most {MAX_FIELDS} arguments");
            return Err(SyntaxError {
                message,
                span: start,
            });
        }
        let (arguments, height) = children(arguments, span)?;
        Ok(Operand {
            term: span.apply(name, arguments),
            priority,
            height,
        })
    }

    fn variable(&mut self, name: &'a str) -> usize {
        let next = self.variables.len();
        let index = if name == "_" {
            next
        } else {
            *self.indexes.entry(name).or_insert(next)
        };
        if index == next {
            self.variables.push(name.into());
        }
        index
    }

    fn operator_ahead(&mut self, ahead: usize, separated: bool) -> Option<Name> {
        match self.peek(ahead) {
            Token::Name(name) => Some(name.into()),
            Token::Quoted(name) if !matches!(&*name, "," | "|") => Some(name),
            Token::Mark(',') if !separated => Some(",".into()),
            Token::Mark('|') if !separated => Some("|".into()),
            _ => None,
        }
    }

    fn starts_term(&mut self, ahead: usize) -> bool {
        match self.peek(ahead) {
            Token::Mark(mark) => matches!(mark, '(' | '[' | '{'),
            Token::ListPoint | Token::FullStop | Token::EndOfText | Token::Invalid(_) => false,
            _ => true,
        }
    }

    fn unexpected(&mut self, expected: &str) -> SyntaxError {
        let mut span = self.span_ahead(0);
        let message = match self.peek(0) {
            Token::Invalid(message) => message,
            Token::EndOfText => {
                (span.start, span.end) = (self.end, self.end);
                format!("expected {expected}, but the text ends")
            }
            Token::Name(name) if self.operators.get(name, Fixity::Infix).is_some() => {
                format!("the priority of `{name}` does not let it stand here without brackets")
            }
            _ => format!("expected {expected}"),
        };
        SyntaxError { message, span }
    }

    fn expect(&mut self, mark: char, expected: &str) -> Parsed<()> {
        if self.skip(mark) {
            Ok(())
        } else {
            Err(self.unexpected(expected))
        }
    }

    fn skip(&mut self, mark: char) -> bool {
        let found = matches!(self.fill(0).0, Token::Mark(next) if next == mark);
        if found {
            self.advance();
        }
        found
    }

    fn since(&self, start: Span) -> Span {
        Span {
            end: self.end,
            ..start
        }
    }

    fn peek(&mut self, ahead: usize) -> Token<'a> {
        self.fill(ahead).0.clone()
    }

    fn span_ahead(&mut self, ahead: usize) -> Span {
        self.fill(ahead).1
    }

    fn fill(&mut self, ahead: usize) -> &(Token<'a>, Span) {
        while self.ahead.len() <= ahead {
            let (token, start) = self.tokens.next();
            let (start, end) = (start as u32, self.tokens.position as u32);
            self.ahead.push_back((
                token,
                Span {
                    start,
                    end,
                    ..self.origin
                },
            ));
        }
        &self.ahead[ahead]
    }

    fn advance(&mut self) -> (Token<'a>, Span) {
        self.end = self.span_ahead(0).end;
        self.ahead.pop_front().expect("one token was read ahead")
    }
}

fn leaf(term: Term) -> Operand {
    Operand {
        term,
        priority: 0,
        height: 1,
    }
}

/// The terms of these operands, and the height of their parent.
fn children(operands: Vec<Operand>, span: Span) -> Parsed<(Vec<Term>, u32)> {
    let height = 1 + operands
        .iter()
        .map(|operand| operand.height)
        .max()
        .unwrap_or(0);
    if height > MAX_NESTING {
        return Err(too_deep(Span {
            start: span.end,
            ..span
        }));
    }
    Ok((
        operands.into_iter().map(|operand| operand.term).collect(),
        height,
    ))
}

fn too_deep(span: Span) -> SyntaxError {
    let message = format!("this term is nested more than {MAX_NESTING} deep");
    SyntaxError { message, span }
}

fn quotation(text: Name, quotes: Quotes, span: Span) -> Term {
    let characters = text.chars();
    match quotes {
        Quotes::String => span.term(Kind::String(text)),
        Quotes::Atom => span.term(Kind::Atom(text)),
        Quotes::Codes => span.list(characters.map(|code| span.integer(code as u32)).collect()),
        Quotes::Characters => span.list(
            characters
                .map(|character| span.atom(&character.to_string()))
                .collect(),
        ),
    }
}
