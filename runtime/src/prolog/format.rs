//! `format/2`.

use std::iter::Peekable;
use std::str::Chars;

use dashu_base::{Sign, UnsignedAbs};
use dashu_int::IBig;

use super::arithmetic::{Number, evaluate};
use super::errors::{self, Outcome};
use super::terms::{Shape, Terms, cells, shape, skip_list};
use super::write::{Style, to_text};
use super::{output, text};
use crate::engine::{Value, Worker};
use crate::plain::messages;

/// More digits than any float has, and fewer than Rust's formatting refuses.
const MOST_DIGITS: usize = 2000;

/// What came before an error is written all the same.
pub fn format(worker: &mut Worker, template: Value, arguments: Value) -> Outcome<()> {
    let template = text::list_or_text(worker, template)?;
    let arguments = match skip_list(arguments).1 {
        Value::NIL => cells(arguments).collect(),
        _ => vec![arguments],
    };
    let column = output::column(worker);
    let mut formatter = Formatter {
        worker,
        arguments: arguments.into_iter(),
        text: String::new(),
        column,
        stop: column,
        fills: Vec::new(),
    };
    let outcome = formatter.run(template.chars().peekable());
    output::emit(formatter.worker, &formatter.text)?;
    outcome
}

struct Formatter<'a> {
    worker: &'a mut Worker,
    arguments: std::vec::IntoIter<Value>,
    text: String,
    column: usize,
    /// The column of the last column stop.
    stop: usize,
    /// The offset and character of each `~t` since that stop.
    fills: Vec<(usize, char)>,
}

impl Formatter<'_> {
    fn run(&mut self, mut template: Peekable<Chars>) -> Outcome<()> {
        while let Some(character) = template.next() {
            if character != '~' {
                self.put(character.encode_utf8(&mut [0; 4]));
                continue;
            }
            let count = self.count(&mut template)?;
            template.next_if_eq(&':');
            match template.next() {
                Some(directive) => self.directive(directive, count)?,
                None => {
                    return Err(errors::simple(
                        self.worker,
                        "format",
                        "truncated format specification",
                    ));
                }
            }
        }
        match self.arguments.next() {
            Some(_) => Err(errors::simple(self.worker, "format", "too many arguments")),
            None => Ok(()),
        }
    }

    fn count(&mut self, template: &mut Peekable<Chars>) -> Outcome<Option<usize>> {
        let mut count = None;
        if template.next_if_eq(&'`').is_some() {
            return Ok(template.next().map(|character| character as usize));
        } else if template.next_if_eq(&'*').is_some() {
            let argument = self.next()?;
            count = Some(self.worker.natural(argument)?);
        }
        while let Some(digit) = template.next_if(char::is_ascii_digit) {
            let tens = count.unwrap_or(0usize).saturating_mul(10);
            count = Some(tens.saturating_add(digit as usize - '0' as usize));
        }
        let max_memory = self.worker.options().max_memory;
        if count > Some(max_memory / 16) {
            return Err(messages::too_large("the text of this format", max_memory).into());
        }
        Ok(count)
    }

    fn directive(&mut self, directive: char, count: Option<usize>) -> Outcome<()> {
        let text = match directive {
            '~' => "~".into(),
            'n' => "\n".repeat(count.unwrap_or(1)),
            'N' => "\n".repeat(usize::from(self.column > 0)),
            't' => {
                let fill = count.and_then(|code| char::from_u32(code as u32));
                self.fills.push((self.text.len(), fill.unwrap_or(' ')));
                return Ok(());
            }
            '|' | '+' => {
                let column = match directive {
                    '|' => count.unwrap_or(self.column),
                    _ => self.stop + count.unwrap_or(8),
                };
                self.pad_to(column);
                return Ok(());
            }
            'a' | 'c' | 'd' | 'D' | 'e' | 'f' | 'g' | 'i' | 'I' | 'k' | 'p' | 'q' | 'r' | 'R'
            | 's' | 'w' | 'W' => {
                let argument = self.next()?;
                self.convert(directive, count, argument)?
            }
            _ => {
                let culprit = self.worker.atom(&directive.to_string());
                return Err(errors::about(
                    self.worker,
                    "existence_error",
                    "format_character",
                    culprit,
                ));
            }
        };
        self.put(&text);
        Ok(())
    }

    fn convert(
        &mut self,
        directive: char,
        count: Option<usize>,
        argument: Value,
    ) -> Outcome<String> {
        let wrong = |worker: &mut Worker| {
            Err(errors::about(
                worker,
                "format_argument_type",
                &directive.to_string(),
                argument,
            ))
        };
        Ok(match directive {
            'w' => to_text(self.worker, argument, Style::WRITE)?,
            'p' | 'q' => to_text(self.worker, argument, Style::QUOTED)?,
            'k' => to_text(self.worker, argument, Style::CANONICAL)?,
            'W' => {
                let options = self.next()?;
                let style = output::style(self.worker, options)?;
                to_text(self.worker, argument, style)?
            }
            'i' => String::new(),
            'a' if matches!(shape(argument), Shape::Compound(..)) => return wrong(self.worker),
            'a' => text::text(self.worker, argument)?.to_string(),
            's' => text::list_or_text(self.worker, argument)?.to_string(),
            'c' => text::code(self.worker, argument)?
                .to_string()
                .repeat(count.unwrap_or(1)),
            'e' | 'f' | 'g' => {
                let digits = count.unwrap_or(6);
                match (directive, evaluate(self.worker, argument)?) {
                    ('f', Number::Float(number)) => fixed(number, digits),
                    ('f', number) => {
                        let point = if digits > 0 { "." } else { "" };
                        format!(
                            "{}{point}{}",
                            number.integer(self.worker)?,
                            "0".repeat(digits)
                        )
                    }
                    ('e', number) => scientific(number.float(self.worker)?, digits),
                    (_, number) => general(number.float(self.worker)?, digits.max(1)),
                }
            }
            _ => {
                let number = evaluate(self.worker, argument)?;
                if number.is_float() {
                    return wrong(self.worker);
                }
                let number = number.integer(self.worker)?;
                match (directive, count) {
                    ('d', _) => decimal(&number, count.unwrap_or(0), None),
                    ('D', _) => decimal(&number, count.unwrap_or(0), Some(',')),
                    ('I', _) => decimal(&number, 0, Some('_')),
                    ('r', Some(radix @ 2..=36)) => number.in_radix(radix as _).to_string(),
                    (_, Some(radix @ 2..=36)) => {
                        number.in_radix(radix as _).to_string().to_uppercase()
                    }
                    _ => {
                        return Err(errors::simple(
                            self.worker,
                            "format",
                            "a radix from 2 to 36 is needed",
                        ));
                    }
                }
            }
        })
    }

    fn next(&mut self) -> Outcome<Value> {
        self.arguments
            .next()
            .ok_or_else(|| errors::simple(self.worker, "format", "not enough arguments"))
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
        self.column = output::column_after(self.column, text);
        if text.contains('\n') {
            self.stop = 0;
            self.fills.clear();
        }
    }

    /// Shares the padding among the fills; the last ones get what does not divide evenly.
    fn pad_to(&mut self, column: usize) {
        let padding = column.saturating_sub(self.column);
        if self.fills.is_empty() {
            self.fills.push((self.text.len(), ' '));
        }
        let (each, extra) = (padding / self.fills.len(), padding % self.fills.len());
        for (index, (offset, fill)) in self.fills.drain(..).rev().enumerate() {
            self.text.insert_str(
                offset,
                &fill.to_string().repeat(each + usize::from(index < extra)),
            );
        }
        self.column += padding;
        self.stop = self.column;
    }
}

/// An integer with a point before its last `places` digits.
fn decimal(number: &IBig, places: usize, separator: Option<char>) -> String {
    let digits = number.unsigned_abs().to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let mut text = String::from(if number.sign() == Sign::Negative {
        "-"
    } else {
        ""
    });
    for (index, digit) in whole.chars().enumerate() {
        text.extend(separator.filter(|_| index > 0 && (whole.len() - index) % 3 == 0));
        text.push(digit);
    }
    if places > 0 {
        format!("{text}.{fraction}")
    } else {
        text
    }
}

fn fixed(number: f64, digits: usize) -> String {
    let zeros = "0".repeat(digits.saturating_sub(MOST_DIGITS));
    format!("{number:.*}{zeros}", digits.min(MOST_DIGITS)).to_lowercase()
}

fn split_exponent(number: f64, digits: usize) -> Option<(String, i32)> {
    let text = format!("{number:.*e}", digits.min(MOST_DIGITS));
    let (mantissa, exponent) = text.split_once('e')?;
    Some((mantissa.into(), exponent.parse().ok()?))
}

fn scientific(number: f64, digits: usize) -> String {
    match split_exponent(number, digits) {
        Some((mantissa, exponent)) => format!("{mantissa}e{exponent:+03}"),
        None => fixed(number, 0),
    }
}

/// C's `%g`.
fn general(number: f64, digits: usize) -> String {
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_string(),
        false => text.to_string(),
    };
    let digits = digits.min(MOST_DIGITS) as i32;
    match split_exponent(number, digits as usize - 1) {
        Some((_, exponent)) if (-4..digits).contains(&exponent) => {
            trimmed(&fixed(number, (digits - 1 - exponent) as usize))
        }
        Some((mantissa, exponent)) => format!("{}e{exponent:+03}", trimmed(&mantissa)),
        None => fixed(number, 0),
    }
}
