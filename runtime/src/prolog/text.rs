//! Atoms, strings, numbers and lists as text.

use std::borrow::Cow;

use super::arithmetic::Number;
use super::errors::{self, Abort, Outcome};
use super::syntax::{self, Dialect, Kind, Reader, Span, Term};
use super::terms::{Shape, Terms, shape};
use super::write::number_text;
use crate::contract::reserved;
use crate::engine::{Build, Text, Value, Worker};

/// What an atom, a number, a string, or a list of codes or characters spells.
pub fn text<'a>(worker: &mut Worker, term: Value) -> Outcome<Cow<'a, str>> {
    Ok(match shape(term) {
        Shape::Atom(name) => worker.atom_text(name).into(),
        Shape::String(Text::Boxed(text)) => text.into(),
        Shape::String(text) => text.to_string().into(),
        Shape::Compound(reserved::CONS, _) => {
            let elements = worker.elements(term)?.into_iter();
            elements
                .map(|element| character(worker, element))
                .collect::<Outcome<String>>()?
                .into()
        }
        other => match Number::of(other) {
            Some(number) => number_text(&number).into(),
            None => return Err(errors::wrong_type(worker, "text", term)),
        },
    })
}

/// The same, but `[]` is the empty list rather than a name.
pub fn list_or_text<'a>(worker: &mut Worker, term: Value) -> Outcome<Cow<'a, str>> {
    if term.peek() == Value::NIL {
        Ok("".into())
    } else {
        text(worker, term)
    }
}

pub fn of_list(worker: &mut Worker, term: Value) -> Outcome<Value> {
    let text = list_or_text(worker, term)?;
    Ok(worker.string(&text))
}

pub fn code(worker: &mut Worker, term: Value) -> Outcome<char> {
    let code = u32::try_from(worker.whole(term)?)
        .ok()
        .and_then(char::from_u32);
    code.ok_or_else(|| errors::simple(worker, "representation_error", "character_code"))
}

fn character(worker: &mut Worker, term: Value) -> Outcome<char> {
    match shape(term) {
        Shape::Small(_) => code(worker, term),
        Shape::Atom(name) if let Ok(character) = worker.atom_text(name).parse() => Ok(character),
        _ => Err(errors::wrong_type(worker, "character_code", term)),
    }
}

pub fn convert(worker: &mut Worker, kind: &str, term: Value) -> Outcome<Value> {
    let text = text(worker, term)?;
    let elements: Vec<Value> = match kind {
        "atom" => return Ok(worker.atom(&text)),
        "string" => return Ok(worker.string(&text)),
        "number" => {
            let number = Span::default().term(syntax::read_number(&text).ok_or(Abort::Fail)?);
            return build(worker, &number, &[]);
        }
        "codes" => text.chars().map(|code| Value::small(code as i64)).collect(),
        _ => text
            .chars()
            .map(|character| worker.atom(character.encode_utf8(&mut [0; 4])))
            .collect(),
    };
    Ok(worker.proper_list(&elements))
}

pub fn map(worker: &mut Worker, term: Value, change: fn(&str) -> String) -> Outcome<Value> {
    let text = text(worker, term)?;
    Ok(worker.string(&change(&text)))
}

pub fn substring(
    worker: &mut Worker,
    whole: Value,
    before: Value,
    length: Value,
) -> Outcome<Value> {
    let (whole, before, length) = (
        text(worker, whole)?,
        worker.natural(before)?,
        worker.natural(length)?,
    );
    let offset = |text: &str, count: usize| match text.as_bytes().get(..count) {
        Some(bytes) if bytes.is_ascii() => count,
        _ => text
            .char_indices()
            .nth(count)
            .map_or(text.len(), |(offset, _)| offset),
    };
    let rest = &whole[offset(&whole, before)..];
    Ok(worker.string(&rest[..offset(rest, length)]))
}

pub fn occurrences(worker: &mut Worker, whole: Value, part: Value) -> Outcome<Value> {
    let (whole, part) = (text(worker, whole)?, text(worker, part)?);
    let starts = whole
        .char_indices()
        .map(|(offset, _)| offset)
        .chain([whole.len()])
        .enumerate();
    let found = starts.filter(|&(_, offset)| whole[offset..].starts_with(&*part));
    let positions: Vec<Value> = found.map(|(position, _)| Value::count(position)).collect();
    Ok(worker.proper_list(&positions))
}

pub fn join(worker: &mut Worker, parts: Value, separator: Value) -> Outcome<Value> {
    let (separator, parts) = (text(worker, separator)?, worker.elements(parts)?);
    let texts = parts
        .into_iter()
        .map(|part| text(worker, part))
        .collect::<Outcome<Vec<_>>>()?;
    let pieces: Vec<&str> = texts
        .iter()
        .flat_map(|text| [&*separator, text])
        .skip(1)
        .collect();
    Ok(worker.joined(&pieces))
}

/// Gives atoms.
pub fn split_at(worker: &mut Worker, whole: Value, separator: Value) -> Outcome<Value> {
    let (whole, mark) = (text(worker, whole)?, text(worker, separator)?);
    if mark.is_empty() {
        return Err(errors::outside_domain(worker, "non_empty_atom", separator));
    }
    let parts: Vec<Value> = whole.split(&*mark).map(|part| worker.atom(part)).collect();
    Ok(worker.proper_list(&parts))
}

/// Padding is skipped before a separator is looked for, so separators that are also padding
/// count as one.
pub fn split_string(
    worker: &mut Worker,
    whole: Value,
    separators: Value,
    padding: Value,
) -> Outcome<Value> {
    let whole = list_or_text(worker, whole)?;
    let (separators, padding) = (
        list_or_text(worker, separators)?,
        list_or_text(worker, padding)?,
    );
    let is_padding = |character| padding.contains(character);
    let (mut rest, mut parts) = (Some(whole.trim_matches(is_padding)), Vec::new());
    while let Some(text) = rest {
        let text = text.trim_start_matches(is_padding);
        let split = text.split_once(|character| separators.contains(character));
        parts.push(
            worker.string(
                split
                    .map_or(text, |(part, _)| part)
                    .trim_end_matches(is_padding),
            ),
        );
        rest = split.map(|(_, after)| after);
    }
    Ok(worker.proper_list(&parts))
}

pub fn is_of_class(worker: &mut Worker, character: Value, class: Value) -> Outcome<bool> {
    let character = code(worker, character)?;
    let is_visible = !character.is_control() && !character.is_whitespace();
    Ok(match worker.name_of(class) {
        "alnum" => character.is_alphanumeric(),
        "alpha" => character.is_alphabetic(),
        "csym" => syntax::is_alphanumeric(character),
        "csymf" => character.is_alphabetic() || character == '_',
        "ascii" => character.is_ascii(),
        "white" => matches!(character, ' ' | '\t'),
        "space" => character.is_whitespace(),
        "cntrl" => character.is_control(),
        "digit" => character.is_ascii_digit(),
        "lower" => character.is_lowercase(),
        "upper" => character.is_uppercase(),
        "punct" => is_visible && !character.is_alphanumeric(),
        "graph" => is_visible,
        "print" => !character.is_control(),
        "end_of_line" => matches!(character, '\n' | '\r'),
        "newline" => character == '\n',
        "period" => matches!(character, '.' | '!' | '?'),
        "quote" => matches!(character, '\'' | '"' | '`'),
        "paren" => "()[]{}".contains(character),
        _ => return Err(errors::outside_domain(worker, "char_type", class)),
    })
}

pub fn read(worker: &mut Worker, source: Value) -> Outcome<Value> {
    let source = text(worker, source)?;
    let mut reader = Reader::new(&source, Dialect::Prolog, Span::default());
    reader.operators = worker
        .shared()
        .operators
        .read()
        .expect("no writer panics")
        .clone();
    reader.open_ended = true;
    let (term, bindings) = match reader.read() {
        None => (worker.atom("end_of_file"), Vec::new()),
        Some(Err(error)) => return Err(errors::simple(worker, "syntax_error", &error.message)),
        Some(Ok(read)) => {
            let variables: Vec<Value> = read.variables.iter().map(|_| worker.unknown()).collect();
            let named = read
                .variables
                .iter()
                .zip(&variables)
                .filter(|(name, _)| &***name != "_");
            let bindings =
                named.map(|(name, &variable)| worker.compound("=", &[worker.atom(name), variable]));
            let bindings = bindings.collect();
            (build(worker, &read.term, &variables)?, bindings)
        }
    };
    let bindings = worker.proper_list(&bindings);
    Ok(worker.compound("-", &[term, bindings]))
}

/// Recurses no deeper than the reader lets terms nest.
fn build(worker: &mut Worker, term: &Term, variables: &[Value]) -> Outcome<Value> {
    let parts = term
        .parts()
        .iter()
        .map(|part| build(worker, part, variables));
    let mut parts = parts.collect::<Outcome<Vec<Value>>>()?;
    Ok(match &term.kind {
        Kind::Variable(index) => variables[*index],
        Kind::Integer(number) => Number::whole(number.clone()).build(worker)?,
        Kind::Float(number) => worker.float_term(*number),
        Kind::String(text) => worker.string(text),
        Kind::Atom(name) | Kind::Compound(name, _) => worker.compound(name, &parts),
        Kind::List(_) => {
            let tail = parts.pop().unwrap_or(Value::NIL);
            worker.list(&parts, tail)
        }
    })
}
