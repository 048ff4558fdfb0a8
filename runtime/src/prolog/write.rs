//! Terms as text, laid out as SWI-Prolog lays them out.

use std::fmt::Write;

use super::arithmetic::Number;
use super::errors::Outcome;
use super::output::given_name;
use super::syntax::{Fixity, Operator, Operators, is_alphanumeric, is_symbol, starts_variable};
use super::terms::{Shape, Steps, Terms, shape};
use crate::contract::reserved;
use crate::engine::{Value, Worker};
use crate::plain::messages;

const ARGUMENT: u32 = 999;

#[derive(Clone, Copy)]
pub struct Style {
    pub quoted: bool,
    pub ignore_operators: bool,
    /// `'$VAR'(1)` is written `B`.
    pub number_variables: bool,
    /// A space follows the comma between arguments.
    pub spaced: bool,
    pub priority: u32,
    /// A list of `Name = Variable`.
    pub names: Value,
}

impl Style {
    pub const BARE: Style = Style {
        quoted: false,
        ignore_operators: false,
        number_variables: false,
        spaced: false,
        priority: 1200,
        names: Value::NIL,
    };
    pub const WRITE: Style = Style {
        number_variables: true,
        ..Style::BARE
    };
    pub const QUOTED: Style = Style {
        quoted: true,
        ..Style::WRITE
    };
    pub const CANONICAL: Style = Style {
        quoted: true,
        ignore_operators: true,
        ..Style::BARE
    };
}

pub fn to_text(worker: &Worker, term: Value, style: Style) -> Outcome<String> {
    let operators = worker.shared().operators.read().expect("no writer panics");
    let mut writer = Writer {
        worker,
        operators: &operators,
        style,
        text: String::new(),
        pending: vec![Piece::Term(term, style.priority)],
        after_prefix: None,
    };
    let (mut steps, max_memory) = (Steps::through(term), worker.options().max_memory);
    while let Some(piece) = writer.pending.pop() {
        steps.take()?;
        if writer.text.len() > max_memory / 4 {
            return Err(messages::too_large("the text of this term", max_memory).into());
        }
        writer.write(piece);
    }
    Ok(writer.text)
}

enum Piece<'a> {
    /// With the highest priority that needs no brackets.
    Term(Value, u32),
    /// Of an operator: here an atom that is an operator has brackets too.
    Operand(Value, u32),
    /// What follows an element of a list.
    Tail(Value),
    Mark(&'static str),
    Infix(&'a str),
    Postfix(&'a str),
}

struct Writer<'a> {
    worker: &'a Worker,
    operators: &'a Operators,
    style: Style,
    text: String,
    pending: Vec<Piece<'a>>,
    /// The last token, if it was a prefix operator.
    after_prefix: Option<&'a str>,
}

impl<'a> Writer<'a> {
    fn write(&mut self, piece: Piece<'a>) {
        match piece {
            Piece::Operand(term, limit) => match shape(term) {
                Shape::Atom(name) if self.operators.is_operator(self.worker.atom_text(name)) => {
                    self.token("(");
                    self.pending
                        .extend([Piece::Mark(")"), Piece::Term(term, 0)]);
                }
                _ => self.term(term, limit),
            },
            Piece::Term(term, limit) => self.term(term, limit),
            Piece::Tail(tail) => match tail.peek().as_list() {
                Some((element, rest)) => {
                    self.text.push_str(self.comma());
                    self.pending
                        .extend([Piece::Tail(rest), Piece::Term(element, ARGUMENT)]);
                }
                None if tail.peek() == Value::NIL => self.text.push(']'),
                None => {
                    self.text.push('|');
                    self.pending
                        .extend([Piece::Mark("]"), Piece::Term(tail, ARGUMENT)]);
                }
            },
            Piece::Mark(mark) => self.text.push_str(mark),
            Piece::Infix(",") => self.text.push_str(self.comma()),
            Piece::Infix("|") => self.text.push('|'),
            Piece::Infix(name) => {
                if self.atom(name) {
                    self.text.push(' ');
                }
            }
            Piece::Postfix(name) => _ = self.atom(name),
        }
    }

    fn term(&mut self, term: Value, limit: u32) {
        match shape(term) {
            Shape::Variable(variable) => {
                match given_name(self.worker, self.style.names, variable) {
                    Some(name) => _ = self.token(name),
                    None => _ = self.token(&format!("_{}", (variable.0 >> 4) & 0xFF_FFFF)),
                }
            }
            Shape::Atom(name) => _ = self.atom(self.worker.atom_text(name)),
            Shape::String(text) if self.style.quoted => _ = self.token(&quote(&text, '"')),
            Shape::String(text) => _ = self.token(&text),
            Shape::Compound(reserved::CONS, &[element, rest]) => {
                self.token("[");
                self.pending
                    .extend([Piece::Tail(rest), Piece::Term(element, ARGUMENT)]);
            }
            Shape::Compound(name, arguments) => {
                self.compound(self.worker.atom_text(name), arguments, limit);
            }
            number => {
                _ = self.token(
                    &Number::of(number)
                        .as_ref()
                        .map(number_text)
                        .unwrap_or_default(),
                )
            }
        }
    }

    fn compound(&mut self, name: &'a str, arguments: &[Value], limit: u32) {
        let operator = |fixity| {
            self.operators
                .get(name, fixity)
                .filter(|_| !self.style.ignore_operators)
        };
        match *arguments {
            [index]
                if name == "$VAR"
                    && let Some(text) = self.variable_name(index) =>
            {
                self.token(&text);
            }
            [inner] if name == "{}" && !self.style.ignore_operators => {
                self.token("{");
                self.pending
                    .extend([Piece::Mark("}"), Piece::Term(inner, 1200)]);
            }
            [left, right] if let Some(infix) = operator(Fixity::Infix) => {
                self.open(infix, limit);
                let (left, right) = (
                    Piece::Operand(left, infix.left()),
                    Piece::Operand(right, infix.right()),
                );
                self.pending.extend([right, Piece::Infix(name), left]);
            }
            [operand] if let Some(prefix) = operator(Fixity::Prefix) => {
                self.open(prefix, limit);
                self.atom(name);
                self.after_prefix = Some(name);
                self.pending.push(Piece::Operand(operand, prefix.right()));
            }
            [operand] if let Some(postfix) = operator(Fixity::Postfix) => {
                self.open(postfix, limit);
                self.pending.extend([
                    Piece::Postfix(name),
                    Piece::Operand(operand, postfix.left()),
                ]);
            }
            _ => {
                self.atom(name);
                self.text.push('(');
                let mut after = ")";
                for &argument in arguments.iter().rev() {
                    self.pending
                        .extend([Piece::Mark(after), Piece::Term(argument, ARGUMENT)]);
                    after = self.comma();
                }
            }
        }
    }

    fn variable_name(&self, index: Value) -> Option<String> {
        match shape(index) {
            _ if !self.style.number_variables => None,
            Shape::Small(index @ 0..) => {
                let letter = char::from(b'A' + (index % 26) as u8);
                Some(if index < 26 {
                    letter.into()
                } else {
                    format!("{letter}{}", index / 26)
                })
            }
            Shape::Atom(name) => {
                let name = self.worker.atom_text(name);
                (name.starts_with(starts_variable) && name.chars().all(is_alphanumeric))
                    .then(|| name.into())
            }
            _ => None,
        }
    }

    fn open(&mut self, operator: Operator, limit: u32) {
        if operator.priority > limit {
            self.token("(");
            self.pending.push(Piece::Mark(")"));
        }
    }

    fn comma(&self) -> &'static str {
        if self.style.spaced { ", " } else { "," }
    }

    fn atom(&mut self, name: &str) -> bool {
        if self.style.quoted && needs_quotes(name) {
            self.token(&quote(name, '\''))
        } else {
            self.token(name)
        }
    }

    /// Says whether a space had to go before it, to keep it apart from the last token.
    fn token(&mut self, token: &str) -> bool {
        let prefix = self.after_prefix.take();
        let apart = self.text.chars().next_back().zip(token.chars().next());
        let apart = apart.is_some_and(|(last, next)| {
            (is_alphanumeric(last) && is_alphanumeric(next))
                || (is_symbol(last) && is_symbol(next))
                || (next == '\'' && (last == '\'' || last.is_ascii_digit()))
                || (prefix.is_some() && matches!(next, '(' | '{'))
                || (prefix == Some("-") && next.is_ascii_digit())
        });
        if apart {
            self.text.push(' ');
        }
        self.text.push_str(token);
        apart
    }
}

fn needs_quotes(name: &str) -> bool {
    match name.chars().next() {
        None => true,
        Some(first) if is_symbol(first) => {
            name == "." || name.starts_with("/*") || !name.chars().all(is_symbol)
        }
        Some(first) if first.is_alphabetic() && !starts_variable(first) => {
            !name.chars().all(is_alphanumeric)
        }
        _ => !matches!(name, "[]" | "{}" | "!" | ";"),
    }
}

fn quote(text: &str, mark: char) -> String {
    let mut quoted = String::from(mark);
    for character in text.chars() {
        match character {
            '\x07'..='\r' => quoted.extend(['\\', b"abtnvfr"[character as usize - 7].into()]),
            _ if character == mark || character == '\\' => quoted.extend(['\\', character]),
            _ if character.is_control() => _ = write!(quoted, "\\x{:X}\\", character as u32),
            _ => quoted.push(character),
        }
    }
    quoted.push(mark);
    quoted
}

pub fn number_text(number: &Number) -> String {
    match number {
        Number::Small(number) => number.to_string(),
        Number::Big(number) => number.to_string(),
        Number::Float(number) if number.is_nan() => "1.5NaN".into(),
        Number::Float(number) if number.is_infinite() => format!("{:?}Inf", number.signum()),
        Number::Float(number) if *number == 0.0 || (1e-4..1e15).contains(&number.abs()) => {
            format!("{number:?}")
        }
        Number::Float(number) => {
            let text = format!("{number:e}");
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            let point = if digits.contains('.') { "" } else { ".0" };
            let sign = if exponent.starts_with('-') { "" } else { "+" };
            format!("{digits}{point}e{sign}{exponent}")
        }
    }
}
