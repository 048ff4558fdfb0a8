//! From text to tokens.

use dashu_int::IBig;

use super::{Dialect, Kind, Name};

#[derive(Clone, Debug)]
pub enum Token<'a> {
    Name(&'a str),
    Quoted(Name),
    Variable(&'a str),
    Number(Kind),
    String(Name),
    BackQuoted(Name),
    /// One of `( ) [ ] { } , |`.
    Mark(char),
    /// The point of KL1's `Head.Tail`.
    ListPoint,
    FullStop,
    EndOfText,
    Invalid(String),
}

pub struct Tokens<'a> {
    text: &'a str,
    pub position: usize,
    list_points: bool,
    after_list_point: bool,
}

pub fn is_symbol(character: char) -> bool {
    r"+-*/\^<>=~:.?@#&$".contains(character)
        || !(character.is_ascii()
            || character.is_alphanumeric()
            || character.is_whitespace()
            || character.is_control())
}

pub fn is_alphanumeric(character: char) -> bool {
    character == '_' || character.is_alphanumeric()
}

pub fn starts_variable(character: char) -> bool {
    character == '_' || character.is_uppercase()
}

pub fn whole_number(text: &str) -> Option<Kind> {
    let mut tokens = Tokens::new(text, Dialect::Prolog);
    tokens.peek(0).filter(char::is_ascii_digit)?;
    let number = tokens.number().ok()?;
    tokens.rest().is_empty().then_some(number)
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let mut tokens = Tokens {
            text,
            position: 0,
            list_points: dialect != Dialect::Prolog,
            after_list_point: false,
        };
        if text.starts_with("#!") {
            tokens.take_while(|character| character != '\n');
        }
        tokens
    }

    /// The next token, and where it starts.
    pub fn next(&mut self) -> (Token<'a>, usize) {
        self.skip_layout();
        let start = self.position;
        let token = self.token().unwrap_or_else(Token::Invalid);
        self.after_list_point = matches!(token, Token::ListPoint);
        (token, start)
    }

    fn token(&mut self) -> Result<Token<'a>, String> {
        let Some(first) = self.peek(0) else {
            return Ok(Token::EndOfText);
        };
        let start = self.position;
        Ok(match first {
            '0'..='9' => Token::Number(self.number()?),
            '\'' => Token::Quoted(self.quoted(first)?),
            '"' => Token::String(self.quoted(first)?),
            '`' => Token::BackQuoted(self.quoted(first)?),
            '/' if self.peek(1) == Some('*') => {
                self.position = self.text.len();
                return Err("this comment is never closed".into());
            }
            '.' if self.ends_clause(0) => self.take(Token::FullStop),
            '.' if self.list_points => self.take(Token::ListPoint),
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => self.take(Token::Mark(first)),
            '!' | ';' => self.take(Token::Name(&self.text[start..=start])),
            _ if starts_variable(first) => Token::Variable(self.take_while(is_alphanumeric)),
            _ if is_alphanumeric(first) => Token::Name(self.take_while(is_alphanumeric)),
            _ if is_symbol(first) => Token::Name(self.take_while(is_symbol)),
            _ => return Err(self.take(format!("the character {first:?} cannot stand here"))),
        })
    }

    /// Stops before a comment that is never closed.
    fn skip_layout(&mut self) {
        loop {
            self.take_while(|character| character.is_whitespace() || character == '\u{feff}');
            let comment = self.rest().strip_prefix("/*");
            if let Some(length) = comment.and_then(|comment| comment.find("*/")) {
                self.position += length + 4;
            } else if self.peek(0) == Some('%') {
                self.take_while(|character| character != '\n');
            } else {
                return;
            }
        }
    }

    fn ends_clause(&self, point: usize) -> bool {
        self.peek(point + 1)
            .is_none_or(|next| next.is_whitespace() || next == '%')
    }

    fn number(&mut self) -> Result<Kind, String> {
        if self.skip("0'") {
            return Ok(Kind::Integer(u32::from(self.character()?).into()));
        }
        for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
            if self.is_digit(2, radix) && self.skip(prefix) {
                return Ok(Kind::Integer(self.digits(radix)));
            }
        }
        let start = self.position;
        let whole = self.digits(10);
        if let Ok(radix @ 2..=36) = u32::try_from(&whole)
            && self.is_digit(1, radix)
            && self.skip("'")
        {
            return Ok(Kind::Integer(self.digits(radix)));
        }
        let end_of_whole = self.position;
        if self.is_digit(1, 10) && !self.after_list_point && self.skip(".") {
            self.take_while(|character| character.is_ascii_digit());
            if self.list_points && self.peek(0) == Some('.') && !self.ends_clause(0) {
                self.position = end_of_whole;
            } else if self.skip("Inf") {
                return Ok(Kind::Float(f64::INFINITY));
            } else if self.skip("NaN") {
                return Ok(Kind::Float(f64::NAN));
            }
        }
        let sign = usize::from(matches!(self.peek(1), Some('+' | '-')));
        if matches!(self.peek(0), Some('e' | 'E')) && self.is_digit(1 + sign, 10) {
            self.position += 1 + sign;
            self.take_while(|character| character.is_ascii_digit());
        }
        if self.position == end_of_whole {
            return Ok(Kind::Integer(whole));
        }
        let float = self.text[start..self.position].parse().ok();
        let float = float.filter(|float: &f64| float.is_finite());
        Ok(Kind::Float(
            float.ok_or("this number is not a valid float")?,
        ))
    }

    fn digits(&mut self, radix: u32) -> IBig {
        let start = self.position;
        loop {
            self.take_while(|character| character.is_digit(radix));
            if !(self.is_digit(1, radix) && self.skip("_")) {
                let digits = &self.text[start..self.position];
                return IBig::from_str_radix(digits, radix).expect("only digits were taken");
            }
        }
    }

    /// What follows `0'`.
    fn character(&mut self) -> Result<char, String> {
        if self.skip("''") {
            return Ok('\'');
        }
        let character = match self.advance() {
            Some('\\') => self.escape()?,
            other => other,
        };
        Ok(character.ok_or("a character must follow 0'")?)
    }

    fn quoted(&mut self, quote: char) -> Result<Name, String> {
        self.advance();
        let after_quote = self.position;
        let (mut text, mut fault) = (String::new(), None);
        loop {
            match self.advance() {
                None => {
                    self.position = after_quote;
                    return Err("this quotation is never closed".into());
                }
                Some(next) if next == quote && self.peek(0) == Some(quote) => {
                    text.extend(self.advance());
                }
                Some(next) if next == quote => return fault.map_or(Ok(text.into()), Err),
                Some('\\') => match self.escape() {
                    Ok(character) => text.extend(character),
                    Err(message) => fault = Some(message),
                },
                Some(next) => text.push(next),
            }
        }
    }

    /// What follows a backslash, which may stand for nothing.
    fn escape(&mut self) -> Result<Option<char>, String> {
        if self.is_digit(0, 8) {
            return self.numeric_escape(8, None);
        }
        Ok(Some(match self.advance().unwrap_or(' ') {
            'n' => '\n',
            't' => '\t',
            'r' => '\r',
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0c',
            'v' => '\x0b',
            'e' => '\x1b',
            's' => ' ',
            'x' => return self.numeric_escape(16, None),
            'u' => return self.numeric_escape(16, Some(4)),
            'U' => return self.numeric_escape(16, Some(8)),
            'c' => {
                self.take_while(char::is_whitespace);
                return Ok(None);
            }
            '\r' | '\n' => {
                self.take_while(|character| character.is_whitespace());
                return Ok(None);
            }
            same @ ('\\' | '\'' | '"' | '`') => same,
            other => return Err(format!("there is no escape \\{}", other.escape_debug())),
        }))
    }

    fn numeric_escape(
        &mut self,
        radix: u32,
        length: Option<usize>,
    ) -> Result<Option<char>, String> {
        let start = self.position;
        while self.is_digit(0, radix) && Some(self.position - start) != length {
            self.position += 1;
        }
        let code = u32::from_str_radix(&self.text[start..self.position], radix).ok();
        if length.is_none() {
            self.skip("\\");
        }
        Ok(Some(
            code.and_then(char::from_u32)
                .ok_or("this escape is no character")?,
        ))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn peek(&self, ahead: usize) -> Option<char> {
        self.rest().chars().nth(ahead)
    }

    fn is_digit(&self, ahead: usize, radix: u32) -> bool {
        self.peek(ahead)
            .is_some_and(|character| character.is_digit(radix))
    }

    fn advance(&mut self) -> Option<char> {
        self.peek(0)
            .inspect(|character| self.position += character.len_utf8())
    }

    /// Passes one character, which stands for `result`.
    fn take<T>(&mut self, result: T) -> T {
        self.advance();
        result
    }

    fn skip(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        if found {
            self.position += prefix.len();
        }
        found
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest
            .find(|character| !keep(character))
            .unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }
}
