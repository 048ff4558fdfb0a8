//! From text to tokens, each with the column that layout needs.

use dashu_int::IBig;

use super::diagnostics::Diagnostic;
use super::habits;
use super::syntax::Span;
use super::token::{Token, TokenKind, Tokens};
use crate::core::Literal;

const TAB_WIDTH: u32 = 8;

/// Only the standard library may write `#name`.
pub fn lex(text: &str, library: bool, errors: &mut Vec<Diagnostic>) -> Tokens {
    let mut lexer = Lexer {
        text,
        position: 0,
        library,
        literals: Vec::new(),
        errors,
        line_has_error: false,
    };
    if text.starts_with("#!") {
        lexer.skip_line();
    }
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let (mut column, mut counted, mut starts_line) = (1, 0, true);
    loop {
        if let Some(line_start) = lexer.skip_space() {
            (column, counted, starts_line) = (1, line_start, true);
            lexer.line_has_error = false;
        }
        let start = lexer.position;
        if start == text.len() {
            break;
        }
        column = text[counted..start].chars().fold(column, advance_column);
        counted = start;
        tokens.push(Token {
            kind: lexer.token(),
            span: lexer.span_from(start),
            column,
            starts_line,
        });
        starts_line = false;
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token {
        kind: TokenKind::End,
        span: Span { start: end, end },
        column: 0,
        starts_line: true,
    });
    Tokens {
        tokens,
        literals: lexer.literals,
    }
}

fn advance_column(column: u32, character: char) -> u32 {
    match character {
        '\t' => column.next_multiple_of(TAB_WIDTH) + 1,
        _ => column + 1,
    }
}

fn starts_variable(character: char) -> bool {
    character == '_' || (character.is_alphabetic() && !character.is_uppercase())
}

fn continues_name(character: char) -> bool {
    character == '_'
        || character == '\''
        || unicode_ident::is_xid_continue(character)
        || character.is_alphanumeric()
}

struct Lexer<'a> {
    text: &'a str,
    position: usize,
    library: bool,
    literals: Vec<Literal>,
    errors: &'a mut Vec<Diagnostic>,
    /// One error a line is enough: the rest usually follow from it.
    line_has_error: bool,
}

impl<'a> Lexer<'a> {
    fn token(&mut self) -> TokenKind {
        let start = self.position;
        let ahead = self.ahead();
        match ahead[0] {
            'λ' => self.symbol(ahead),
            '0'..='9' => self.number(),
            '"' => self.string(),
            '#' if self.library => {
                self.position += 1;
                self.take_while(continues_name);
                TokenKind::Reserved
            }
            first if first.is_uppercase() => self.constructor_or_qualified(),
            first if starts_variable(first) => {
                self.take_while(continues_name);
                TokenKind::keyword(&self.text[start..self.position]).unwrap_or(TokenKind::Variable)
            }
            _ => self.symbol(ahead),
        }
    }

    fn constructor_or_qualified(&mut self) -> TokenKind {
        self.take_while(continues_name);
        match self.ahead() {
            ['.', next, _] if starts_variable(next) && next != 'λ' => {
                self.position += 1;
                self.take_while(continues_name);
                TokenKind::Variable
            }
            _ => TokenKind::Constructor,
        }
    }

    fn symbol(&mut self, ahead: [char; 3]) -> TokenKind {
        let start = self.position;
        if let Some((length, cause, help)) = habits::foreign_symbol(self.rest()) {
            self.position += length;
            return self.invalid(Diagnostic::error(self.span_from(start), cause).help(help));
        }
        if let Some((kind, length)) = TokenKind::symbol(ahead) {
            self.position += ahead[..length].iter().map(|c| c.len_utf8()).sum::<usize>();
            return kind;
        }
        self.position += ahead[0].len_utf8();
        let cause = match ahead[0] {
            printable if printable.is_ascii_graphic() => {
                format!("`{printable}` has no meaning here")
            }
            other => format!("the character U+{:04X} has no meaning here", other as u32),
        };
        self.invalid(Diagnostic::error(self.span_from(start), cause))
    }

    fn number(&mut self) -> TokenKind {
        let start = self.position;
        let literal = match self.ahead() {
            ['0', 'x' | 'X', digit] if digit.is_ascii_hexdigit() => {
                self.position += 2;
                let digits = self.digits(16).replace('_', "");
                IBig::from_str_radix(&digits, 16).ok().map(Literal::Integer)
            }
            _ => self.decimal(),
        };
        let suffix = self.take_while(continues_name);
        match literal {
            Some(literal) if suffix.is_empty() => self.literal(literal),
            _ => {
                let span = self.span_from(start);
                let cause = format!("`{}` is not a number", span.of(self.text));
                let help = "numbers are written like 42, 1_000, 0xFF, 1.5 or 2e10, \
                            and a name cannot start with a digit";
                self.invalid(Diagnostic::error(span, cause).help(help))
            }
        }
    }

    fn decimal(&mut self) -> Option<Literal> {
        let start = self.position;
        let whole = self.digits(10);
        if let ['.', '0'..='9', _] = self.ahead() {
            self.position += 1;
            self.digits(10);
        }
        if let ['e' | 'E', '0'..='9', _] | ['e' | 'E', '+' | '-', '0'..='9'] = self.ahead() {
            self.position += 2;
            self.digits(10);
        }
        let written = &self.text[start..self.position];
        let digits = written.replace('_', "");
        if written.len() == whole.len() {
            digits.parse().ok().map(Literal::Integer)
        } else {
            digits.parse().ok().map(Literal::Float)
        }
    }

    /// Takes digits, and underscores that have a digit after them.
    fn digits(&mut self, radix: u32) -> &'a str {
        let start = self.position;
        let run = self.take_while(|c| c.is_digit(radix) || c == '_');
        self.position = start + run.trim_end_matches('_').len();
        &self.text[start..self.position]
    }

    fn string(&mut self) -> TokenKind {
        let start = self.position;
        self.position += 1;
        let mut value = String::new();
        loop {
            value.push_str(self.take_while(|c| !matches!(c, '"' | '\\' | '\n')));
            match self.ahead()[0] {
                '"' => break,
                '\\' => value.extend(self.escape()),
                _ => {
                    let error = Diagnostic::error(self.span_from(start), "this string has no end")
                        .help("a string ends on its own line; write `\\n` for a line break");
                    return self.invalid(error);
                }
            }
        }
        self.position += 1;
        self.literal(Literal::String(value.into()))
    }

    fn escape(&mut self) -> Option<char> {
        let start = self.position;
        self.position += 1;
        let letter = self.rest().chars().next().filter(|&c| c != '\n')?;
        self.position += letter.len_utf8();
        let character = match letter {
            'n' => Some('\n'),
            't' => Some('\t'),
            'r' => Some('\r'),
            '\\' | '"' => Some(letter),
            'u' => self.code_point(),
            _ => None,
        };
        if character.is_none() {
            let span = self.span_from(start);
            let cause = format!("`{}` does not stand for a character", span.of(self.text));
            let help = r#"the escapes are \n \t \r \\ \" and a code point such as \u{1F600}"#;
            self.invalid(Diagnostic::error(span, cause).help(help));
        }
        character
    }

    fn code_point(&mut self) -> Option<char> {
        self.take('{')?;
        let digits = self.take_while(|c| c.is_ascii_hexdigit());
        self.take('}')?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }

    fn literal(&mut self, literal: Literal) -> TokenKind {
        self.literals.push(literal);
        TokenKind::Literal(self.literals.len() as u32 - 1)
    }

    fn invalid(&mut self, error: Diagnostic) -> TokenKind {
        if !std::mem::replace(&mut self.line_has_error, true) {
            self.errors.push(error);
        }
        TokenKind::Invalid
    }

    /// Skips space and comments. Gives the start of the line that it ends on, if that is a new one.
    fn skip_space(&mut self) -> Option<usize> {
        let mut line_start = None;
        loop {
            self.take_while(|c| c != '\n' && c.is_whitespace());
            if self.rest().starts_with("--") {
                self.skip_line();
            }
            if self.take('\n').is_none() {
                return line_start;
            }
            line_start = Some(self.position);
        }
    }

    fn skip_line(&mut self) {
        self.position += self.rest().find('\n').unwrap_or(self.rest().len());
    }

    fn take(&mut self, expected: char) -> Option<()> {
        (self.rest().starts_with(expected)).then(|| self.position += expected.len_utf8())
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// The end of the text reads as line breaks.
    fn ahead(&self) -> [char; 3] {
        let mut characters = self.rest().chars();
        [(); 3].map(|()| characters.next().unwrap_or('\n'))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn span_from(&self, start: usize) -> Span {
        Span {
            start: start as u32,
            end: self.position as u32,
        }
    }
}
