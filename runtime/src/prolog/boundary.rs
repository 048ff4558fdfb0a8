//! Between SUPER's values and terms, one level at a time. `stdlib/prolog/import.pl` goes deeper.

use super::errors::{self, Outcome};
use super::terms::{Shape, Terms, shape};
use crate::contract::reserved;
use crate::engine::{Build, Value, View, Worker};

/// A string is an atom, `Point 1 2` is `point(1, 2)`, and a tuple is a term named `,`.
pub fn from_super(worker: &mut Worker, value: Value) -> Outcome<Value> {
    let value = value.peek();
    Ok(match value.view() {
        View::Small(_)
        | View::Big { .. }
        | View::List(..)
        | View::Construction(reserved::NIL, _) => value,
        View::Float(number) => worker.float_term(number),
        View::String(text) => worker.atom(&text),
        View::Construction(reserved::TUPLE, fields) => worker.compound(",", fields),
        View::Construction(name, fields)
            if name <= reserved::TRUE || reserved::is_ordinary(name) =>
        {
            let name = with_first(worker.name(name), |first| first.to_lowercase().collect());
            worker.compound(&name, fields)
        }
        _ => {
            let cause =
                "a Prolog predicate takes only numbers, strings, lists, tuples and constructions";
            return Err(errors::fatal(cause));
        }
    })
}

pub fn to_super(worker: &mut Worker, term: Value) -> Value {
    match shape(term) {
        Shape::Atom(reserved::NIL) | Shape::Compound(reserved::CONS, _) => term,
        Shape::Float(number) => worker.float(number),
        Shape::Atom(name) => worker.string(worker.atom_text(name)),
        Shape::Compound(name, arguments) => {
            let name = match worker.atom_text(name) {
                "," => reserved::TUPLE,
                text if text.starts_with(char::is_alphabetic) => {
                    worker.intern(&with_first(text, |first| first.to_uppercase().collect()))
                }
                _ => name,
            };
            worker.construction(name, arguments)
        }
        _ => term,
    }
}

fn with_first(text: &str, change: fn(char) -> String) -> String {
    let mut characters = super::names::atom_text(text).chars();
    characters.next().map(change).unwrap_or_default() + characters.as_str()
}
