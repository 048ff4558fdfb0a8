//! Effects: writing, the operator table, the arguments and halting.

use std::io::Write;

use super::errors::{self, Outcome};
use super::terms::{Shape, Terms, cells, shape};
use super::text;
use super::write::{Style, to_text};
use crate::engine::{Build, Value, Worker};
use crate::library::with_console;
use crate::plain::host::Stop;

const TAB_WIDTH: usize = 8;

#[derive(Default)]
pub struct Output {
    /// Set only for a program's own search, on the first worker.
    has_effects: bool,
    column: usize,
    /// The texts that `with_output_to/2` is collecting, innermost last, each with its column.
    pub captures: Vec<(String, usize)>,
    /// What `statistics/2` last said, in milliseconds.
    last_lap: i64,
}

pub fn allow_effects(worker: &mut Worker) {
    worker.context.irregular = 1;
    worker.local().output.has_effects = true;
}

pub fn may_have_effects(worker: &mut Worker) -> bool {
    worker.local().output.has_effects
}

/// A shared `findall/3` that gets this error starts again on one worker.
pub fn check_effect(worker: &mut Worker) -> Outcome<()> {
    match may_have_effects(worker) {
        true => Ok(()),
        false => Err(errors::fatal(
            "a predicate that SUPER imports may have no side effect",
        )),
    }
}

pub fn emit(worker: &mut Worker, text: &str) -> Outcome<()> {
    let max_memory = worker.options().max_memory;
    if let Some((captured, column)) = worker.local().output.captures.last_mut() {
        if captured.len() > max_memory / 4 {
            return Err(crate::plain::messages::too_large("this text", max_memory).into());
        }
        captured.push_str(text);
        *column = column_after(*column, text);
        return Ok(());
    }
    check_effect(worker)?;
    let output = &mut worker.local().output;
    output.column = column_after(output.column, text);
    Ok(with_console(worker, |console| console.write(text))?)
}

pub fn column(worker: &mut Worker) -> usize {
    let output = &worker.local().output;
    output
        .captures
        .last()
        .map_or(output.column, |&(_, column)| column)
}

pub fn column_after(column: usize, text: &str) -> usize {
    let (column, line) = text
        .rsplit_once('\n')
        .map_or((column, text), |(_, line)| (0, line));
    line.chars()
        .fold(column, |column, character| match character {
            '\t' => (column / TAB_WIDTH + 1) * TAB_WIDTH,
            _ => column + 1,
        })
}

pub fn flush(worker: &mut Worker) -> Outcome<()> {
    check_effect(worker)?;
    Ok(with_console(worker, |console| console.flush())?)
}

pub fn capture(worker: &mut Worker) {
    worker.local().output.captures.push(Default::default());
}

pub fn captured(worker: &mut Worker) -> Value {
    let (text, _) = worker.local().output.captures.pop().unwrap_or_default();
    worker.string(&text)
}

pub fn write_error(worker: &mut Worker, text: Value) -> Outcome<()> {
    flush(worker)?;
    // As with every message, there is nowhere to report that standard error is closed.
    _ = std::io::stderr().write_all(text::text(worker, text)?.as_bytes());
    Ok(())
}

pub fn write_term(worker: &mut Worker, term: Value, options: Value) -> Outcome<()> {
    let style = style(worker, options)?;
    let text = to_text(worker, term, style)?;
    emit(worker, &text)
}

pub fn style(worker: &mut Worker, options: Value) -> Outcome<Style> {
    let mut style = Style::BARE;
    for option in worker.elements(options)? {
        let &[value] = shape(option).arguments() else {
            return Err(errors::outside_domain(worker, "write_option", option));
        };
        let is_set = worker.name_of(value) == "true";
        match worker.name_of(option) {
            "quoted" => style.quoted = is_set,
            "numbervars" => style.number_variables = is_set,
            "ignore_ops" => style.ignore_operators = is_set,
            "spacing" => style.spaced = worker.name_of(value) == "next_argument",
            "priority" => style.priority = worker.natural(value)?.min(1200) as u32,
            "variable_names" => style.names = worker.elements(value).map(|_| value)?,
            "portray" | "cycles" => {}
            "max_depth" if value.peek() == Value::small(0) => {}
            _ => return Err(errors::outside_domain(worker, "write_option", option)),
        }
    }
    Ok(style)
}

/// A number is itself. Any other term is text, which a spreadsheet must not run as a formula.
pub fn field(worker: &mut Worker, format: &str, term: Value) -> Outcome<Value> {
    let style = if matches!(shape(term), Shape::Compound(..)) {
        Style::QUOTED
    } else {
        Style::WRITE
    };
    let mut text = to_text(worker, term, style)?;
    match shape(term) {
        Shape::Small(_) | Shape::Big(_) => {}
        Shape::Float(number) if number.is_finite() => {}
        _ if format == "json" => text = serde_json::Value::from(text).to_string(),
        _ => {
            if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
            {
                text.insert(0, '\'');
            }
            if text.is_empty() || text.contains([',', '"', '\n', '\r']) {
                text = format!("\"{}\"", text.replace('"', "\"\""));
            }
        }
    }
    Ok(worker.string(&text))
}

pub fn define_operator(
    worker: &mut Worker,
    priority: Value,
    specifier: Value,
    name: Value,
) -> Outcome<()> {
    check_effect(worker)?;
    let Ok(number @ 0..=1200) = u32::try_from(worker.whole(priority)?) else {
        return Err(errors::outside_domain(
            worker,
            "operator_priority",
            priority,
        ));
    };
    if let Some(&culprit) = [specifier, name]
        .iter()
        .find(|&&term| !matches!(shape(term), Shape::Atom(_)))
    {
        return Err(errors::wrong_type(worker, "atom", culprit));
    }
    let mut operators = worker.shared().operators.write().expect("no writer panics");
    match operators.define(number, worker.name_of(specifier), worker.name_of(name)) {
        true => Ok(()),
        false => Err(errors::outside_domain(
            worker,
            "operator_specifier",
            specifier,
        )),
    }
}

pub fn operators(worker: &mut Worker) -> Value {
    let table = worker
        .shared()
        .operators
        .read()
        .expect("no writer panics")
        .clone();
    let terms = table.all().map(|(name, operator)| {
        let priority = Value::small(operator.priority.into());
        worker.compound(
            "op",
            &[priority, worker.atom(operator.specifier), worker.atom(name)],
        )
    });
    let terms: Vec<Value> = terms.collect();
    worker.proper_list(&terms)
}

pub fn arguments(worker: &mut Worker) -> Value {
    let atoms: Vec<Value> = worker
        .options()
        .arguments
        .iter()
        .map(|text| worker.atom(text))
        .collect();
    worker.proper_list(&atoms)
}

/// `[Milliseconds, SinceLastTime]`.
pub fn lap(worker: &mut Worker, now: Value) -> Outcome<Value> {
    check_effect(worker)?;
    let now = worker.whole(now)?;
    let before = std::mem::replace(&mut worker.local().output.last_lap, now);
    Ok(worker.proper_list(&[now, now - before].map(Value::small)))
}

pub fn halt(worker: &mut Worker, status: Value) -> Outcome<Value> {
    check_effect(worker)?;
    Err(Stop::Exit(worker.whole(status)? as u8).into())
}

/// The name that a list of `Name = Variable` gives to a variable.
pub fn given_name<'a>(worker: &Worker, names: Value, variable: Value) -> Option<&'a str> {
    cells(names).find_map(|binding| match shape(binding).arguments() {
        [name, named] if named.peek() == variable => Some(worker.name_of(*name)),
        _ => None,
    })
}
