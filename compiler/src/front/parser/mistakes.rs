//! Syntax errors, each with a guess at what was meant.

use super::{DOT, EQUALS, Failed, Parse, Parser};
use crate::core::Literal;
use crate::front::diagnostics::Diagnostic;
use crate::front::operator::{Level, Operator};
use crate::front::syntax::{Chain, Expression, ExpressionKind, Pattern, PatternKind, Span};
use crate::front::token::{Bracket, Token, TokenKind};

impl Parser<'_> {
    pub(super) fn unexpected(&mut self, wanted: &str) -> Failed {
        let error = self
            .known_mistake()
            .unwrap_or_else(|| self.expected(wanted));
        self.report(error)
    }

    pub(super) fn unexpected_with(&mut self, wanted: &str, help: &str) -> Failed {
        self.report(self.expected(wanted).help(help))
    }

    pub(super) fn unclosed(&mut self, open: Token, bracket: Bracket) -> Failed {
        let error = self.known_mistake().unwrap_or_else(|| {
            let error = self.expected(&format!("`{}`", bracket.closer()));
            match (self.peek(), bracket) {
                (TokenKind::Bar, Bracket::Square) => {
                    error.help("a list with a tail is written `x : y : rest`")
                }
                (TokenKind::Dots, Bracket::Curly) => {
                    error.help("write `toSet [a .. b]` for a range as a set")
                }
                (TokenKind::End, _) => {
                    let cause = format!("this `{}` is not closed", open.span.of(self.text));
                    Diagnostic::error(open.span, cause).help(format!(
                        "add `{}`, or indent the next line further if it is meant to go on",
                        bracket.closer()
                    ))
                }
                _ => error.also(open.span, "to close this"),
            }
        });
        self.report(error)
    }

    pub(super) fn missing_continuation(
        &mut self,
        kind: TokenKind,
        wanted: &str,
        start: Span,
    ) -> Failed {
        let error = self.known_mistake().unwrap_or_else(|| {
            if kind == TokenKind::Else && self.token().kind != kind {
                Diagnostic::error(start, "this `if` has no `else`")
                    .help("`if` needs both branches; for an action, write `when condition action`")
            } else {
                self.expected(wanted).also(start, "to go with this")
            }
        });
        self.report(error)
    }

    pub(super) fn note_if_unfinished(&mut self) {
        self.unfinished |= self.errors.is_empty() && self.token().kind == TokenKind::End;
    }

    /// The lexer has already complained of an invalid token.
    fn report(&mut self, error: Diagnostic) -> Failed {
        self.note_if_unfinished();
        if self.peek() == TokenKind::Invalid {
            return Failed;
        }
        self.fail(error)
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let token = self.token();
        if self.peek() == TokenKind::End {
            let previous = self.previous().span;
            let error = Diagnostic::error(previous, format!("expected {wanted} after this"));
            if token.kind == TokenKind::End || (token.column == 1 && self.starts_declaration()) {
                return error;
            }
            return error
                .also(token.span, "this line is not indented enough to continue it")
                .help("the further lines of a declaration or of an item are indented beyond its start");
        }
        let found = match token.kind {
            TokenKind::Literal(_) if token.span.of(self.text).starts_with('"') => "a string".into(),
            _ => format!("`{}`", token.span.of(self.text)),
        };
        let error = Diagnostic::error(token.span, format!("expected {wanted}, but found {found}"));
        match self.likely_cause(wanted) {
            Some(help) => error.help(help),
            None => error,
        }
    }

    pub(super) fn starts_declaration(&self) -> bool {
        use TokenKind::*;
        matches!(
            self.token().kind,
            Variable | Rel | Data | Import | Table | Input
        )
    }

    fn likely_cause(&self, wanted: &str) -> Option<&'static str> {
        let token = self.token();
        Some(match token.kind {
            EQUALS if wanted == "`->`" => {
                "a function or a case alternative has `->`; in a guard, an equation needs parentheses"
            }
            EQUALS if wanted.starts_with("`:-`") => {
                "a clause's goals follow `:-`; a function needs no `rel`"
            }
            DOT if wanted == "`->`" => "a function is written `\\x -> e`",
            TokenKind::Arrow if wanted == "`=`" => {
                "a definition has `=`; only `case` and `\\` have `->`"
            }
            TokenKind::Operator(Operator::Cons)
                if wanted.starts_with("`:-`") || wanted == "`->`" =>
            {
                "a pattern such as `(x : xs)` needs its parentheses here"
            }
            TokenKind::Operator(Operator::Subtract) if wanted.starts_with("`:-`") => {
                "a negative number needs parentheses here, as in `(-1)`"
            }
            TokenKind::Neck if self.lookahead(1) != TokenKind::End && wanted != "a declaration" => {
                "`:-` stands only after the head of a `rel` clause; for a negative element, write `: -`"
            }
            TokenKind::BackArrow => {
                "`<-` stands in a `do` block or a goal list; for a comparison, write `< -`"
            }
            TokenKind::Where => {
                "`where` follows an equation or a case alternative; a goal list has `let`"
            }
            TokenKind::Close(_) if wanted.starts_with("the end") => "no bracket is open here",
            TokenKind::Comma if wanted.starts_with("the end") => {
                "commas separate goals only after `:-` or `|`; elsewhere, join sentences with `and`"
            }
            _ if token.starts_line && token.column == 1 => {
                "a line that continues a declaration must be indented"
            }
            _ => return None,
        })
    }

    /// The mistakes that need another message than "expected this, but found that".
    fn known_mistake(&self) -> Option<Diagnostic> {
        let (previous, token) = (self.previous(), self.token());
        let word = token.span.of(self.text);
        let at_end = self.peek() == TokenKind::End;
        let full_stop = |span| {
            Diagnostic::error(span, "nothing follows this `.`")
                .help("a clause or a declaration needs no full stop; a float has digits on both sides of its point")
        };
        if at_end {
            let quantifier = self.tokens.tokens[..self.position.saturating_sub(1)]
                .iter()
                .rfind(|token| token.kind != TokenKind::Variable)
                .is_some_and(|token| token.kind == TokenKind::Some);
            return (previous.kind == DOT && !quantifier).then(|| full_stop(previous.span));
        }
        let next = self.tokens.tokens[self.position + 1];
        let touches_next = next.span.start == token.span.end;
        match token.kind {
            DOT if touches_next && matches!(next.kind, TokenKind::Literal(_)) => {
                Some(bare_point(token.span))
            }
            DOT if next.starts_line => Some(full_stop(token.span)),
            TokenKind::HasType => Some(
                Diagnostic::error(token.span, "SUPER has no type signatures").help(
                    "remove the signature, or make it a comment; a list cell is written `x : xs`",
                ),
            ),
            TokenKind::Rel
            | TokenKind::Data
            | TokenKind::Import
            | TokenKind::Table
            | TokenKind::Input => {
                let starts_item = token.starts_line || self.position == self.context.item;
                let named = matches!(next.kind, TokenKind::Variable | TokenKind::Constructor);
                Some(if starts_item && named {
                    Diagnostic::error(
                        token.span,
                        format!("`{word}` can stand only at the top level"),
                    )
                    .help("move this declaration out, to start in column 1")
                } else {
                    keyword_as_name(token.span, word)
                })
            }
            TokenKind::Operator(Operator::And | Operator::Or)
                if self.position == self.context.item || !ends_operand(previous.kind) =>
            {
                let function = if word == "or" { "any id" } else { "all id" };
                let help = format!(
                    "it stands between two sentences; for a list of truth values, write `{function}`"
                );
                Some(
                    Diagnostic::error(token.span, format!("`{word}` needs something on its left"))
                        .help(help),
                )
            }
            _ => self.misaligned(),
        }
    }

    fn misaligned(&self) -> Option<Diagnostic> {
        let token = self.token();
        let (position, first) = self.last_block?;
        let applies = position == self.position
            && token.starts_line
            && token.column != first.column
            && self.starts_item();
        applies.then(|| {
            Diagnostic::error(token.span, "this line is not in line with its block")
                .label(format!("this is in column {}", token.column))
                .also(
                    first.span,
                    format!("the block's items start in column {}", first.column),
                )
        })
    }

    pub(super) fn open_form_as_argument(&mut self) -> Failed {
        let token = self.token();
        let word = token.span.of(self.text);
        let next = self.lookahead(1);
        if next == EQUALS || matches!(next, TokenKind::Close(_) | TokenKind::Comma) {
            return self.fail(keyword_as_name(token.span, word));
        }
        let error = Diagnostic::error(
            token.span,
            format!("an argument that starts with `{word}` needs parentheses"),
        )
        .help("put it in parentheses, or put `$` before it");
        self.fail(error)
    }

    pub(super) fn definition_without_body(&mut self, left: &Expression) -> Failed {
        let text = left.outer.of(self.text);
        match self.peek() {
            TokenKind::Neck => {
                let error = Diagnostic::error(left.outer, "a clause must start with `rel`")
                    .help("write `rel ancestor x z :- parent x z`, with no brackets or commas between arguments");
                self.fail(error)
            }
            TokenKind::End if self.context.indent == 1 => {
                self.note_if_unfinished();
                let help = if matches!(&left.kind, ExpressionKind::Apply(..))
                    && text.len() < 60
                    && !text.contains('\n')
                {
                    format!("a fact is written `rel {text}`, and a program `main = {text}`")
                } else {
                    "a line that continues a declaration must be indented".into()
                };
                self.fail(
                    Diagnostic::error(left.outer, "this is not a declaration")
                        .label("it has no `=`")
                        .help(help),
                )
            }
            _ => self.unexpected("`=`"),
        }
    }

    pub(super) fn top_level_pattern(&mut self, pattern: &Pattern) -> Failed {
        let help = match pattern.kind {
            PatternKind::Construct(..) => {
                "the name of a function or value starts with a small letter"
            }
            _ => "name the whole value, and take it apart in a `let` or `where`",
        };
        let cause = "a pattern cannot be bound at the top level";
        self.fail(Diagnostic::error(pattern.span, cause).help(help))
    }

    pub(super) fn check_chain(&mut self, chain: &Chain) -> Parse<()> {
        let is_bare_logic = |operand: &&Expression| {
            !operand.is_parenthesised()
                && matches!(&operand.kind, ExpressionKind::Chain(inner)
                    if matches!(inner.level, Level::OrElse | Level::AndAlso))
        };
        let error = match (chain.level, chain.operators.get(1)) {
            (Level::Comparison, Some(second)) => {
                Diagnostic::error(second.span(), "comparisons cannot be chained")
                    .help("write `a < b && b < c`, or use parentheses")
            }
            (Level::Equation, Some(second)) => Diagnostic::error(
                second.span(),
                "equations cannot be chained",
            )
            .help(
                "write `a = b and b = c`; if a new definition starts here, check its indentation",
            ),
            (Level::Equation, None) => match chain.operands.iter().find(is_bare_logic) {
                Some(side) => Diagnostic::error(side.span, "this side of `=` needs parentheses")
                    .help("sentences are joined by `and` and `or`; values are compared by `==`"),
                None => return Ok(()),
            },
            (Level::Compose, _) => {
                let points = chain.operators.iter().map(|operator| operator.span());
                let mut places = points.zip(chain.operands.windows(2));
                match places
                    .find(|(point, sides)| sides.iter().any(|side| is_number_at(side, *point)))
                {
                    Some((point, _)) => bare_point(point),
                    None => return Ok(()),
                }
            }
            _ => return Ok(()),
        };
        Err(self.fail(error))
    }
}

fn ends_operand(kind: TokenKind) -> bool {
    matches!(kind, TokenKind::Close(_))
        || (kind.starts_atom() && !matches!(kind, TokenKind::Open(_)))
}

/// With a space between them it is a composition, which is an error only if it is applied.
fn is_number_at(operand: &Expression, point: Span) -> bool {
    matches!(
        operand.kind,
        ExpressionKind::Literal(Literal::Integer(_) | Literal::Float(_))
    ) && (operand.span.end == point.start || point.end == operand.span.start)
}

fn bare_point(span: Span) -> Diagnostic {
    Diagnostic::error(span, "a float needs a digit on both sides of its point")
        .help("write `0.5` or `2.0`; elsewhere `.` composes two functions")
}

fn keyword_as_name(span: Span, word: &str) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("`{word}` is a keyword, so it cannot be a name"),
    )
    .help(format!("choose another name, such as `{word}'`"))
}
