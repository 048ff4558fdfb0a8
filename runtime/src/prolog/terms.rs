//! Looking at terms and making them.

use rustc_hash::FxHashMap;

use super::errors::{self, Outcome};
use super::{Local, Shared, names};
use crate::contract::reserved;
use crate::engine::{Build, Text, Value, View, Worker};

/// A walk that has taken this many steps checks, once, that its term has an end.
const SUSPICIOUS_STEPS: usize = 1 << 22;

#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Variable(Value),
    Small(i64),
    Big(Value),
    Float(f64),
    String(Text<'a>),
    Atom(u32),
    /// List cells too.
    Compound(u32, &'a [Value]),
}

#[inline]
pub fn shape<'a>(term: Value) -> Shape<'a> {
    let term = term.peek();
    match term.view() {
        View::Small(number) => Shape::Small(number),
        View::Big { .. } => Shape::Big(term),
        View::String(text) => Shape::String(text),
        View::List(..) => Shape::Compound(reserved::CONS, term.values(0, 2)),
        View::Construction(name, []) => Shape::Atom(name),
        View::Construction(reserved::CLAUSE_FLOAT, [number]) => shape(*number),
        View::Float(number) => Shape::Float(number),
        View::Construction(name, arguments) => Shape::Compound(name, arguments),
        _ => Shape::Variable(term),
    }
}

impl<'a> Shape<'a> {
    pub fn arguments(self) -> &'a [Value] {
        match self {
            Shape::Compound(_, arguments) => arguments,
            _ => &[],
        }
    }
}

/// The worker, as a maker of terms.
pub trait Terms {
    fn local(&mut self) -> &mut Local;
    fn shared<'a>(&self) -> &'a Shared;
    fn atom_text<'a>(&self, name: u32) -> &'a str;
    /// The name of an atom or a compound, and otherwise the empty text.
    fn name_of<'a>(&self, term: Value) -> &'a str;
    fn atom(&self, text: &str) -> Value;
    fn compound(&mut self, name: &str, arguments: &[Value]) -> Value;
    fn float_term(&mut self, number: f64) -> Value;
    fn proper_list(&mut self, elements: &[Value]) -> Value;
    /// The elements of what must be a proper list.
    fn elements(&mut self, list: Value) -> Outcome<Vec<Value>>;
    /// What must be an integer. One that is too large to be small gives the nearest that is not.
    fn whole(&mut self, term: Value) -> Outcome<i64>;
    /// What must be an integer that is not negative.
    fn natural(&mut self, term: Value) -> Outcome<usize>;
}

impl Terms for Worker {
    fn local(&mut self) -> &mut Local {
        &mut self.library.prolog
    }

    fn shared<'a>(&self) -> &'a Shared {
        &self.state().prolog
    }

    fn atom_text<'a>(&self, name: u32) -> &'a str {
        names::atom_text(self.name(name))
    }

    fn name_of<'a>(&self, term: Value) -> &'a str {
        match shape(term) {
            Shape::Atom(name) | Shape::Compound(name, _) => self.atom_text(name),
            _ => "",
        }
    }

    fn atom(&self, text: &str) -> Value {
        Value::constant(self.intern(&names::constructor(text, 0)))
    }

    fn compound(&mut self, name: &str, arguments: &[Value]) -> Value {
        let name = self.intern(&names::constructor(name, arguments.len()));
        self.construction(name, arguments)
    }

    fn float_term(&mut self, number: f64) -> Value {
        let number = self.float(number);
        self.construction(reserved::CLAUSE_FLOAT, &[number])
    }

    fn proper_list(&mut self, elements: &[Value]) -> Value {
        self.list(elements, Value::NIL)
    }

    fn elements(&mut self, list: Value) -> Outcome<Vec<Value>> {
        let (length, end) = skip_list(list);
        if end != Value::NIL {
            let culprit = if end.is_cell() { end } else { list };
            return Err(errors::wrong_type(self, "list", culprit));
        }
        let mut elements = Vec::with_capacity(length);
        elements.extend(cells(list));
        Ok(elements)
    }

    fn whole(&mut self, term: Value) -> Outcome<i64> {
        match term.peek().view() {
            View::Small(number) => Ok(number),
            View::Big { negative, .. } => Ok(if negative {
                i64::MIN >> 1
            } else {
                i64::MAX >> 1
            }),
            _ => Err(errors::wrong_type(self, "integer", term)),
        }
    }

    fn natural(&mut self, term: Value) -> Outcome<usize> {
        let number = usize::try_from(self.whole(term)?);
        number.map_err(|_| errors::outside_domain(self, "not_less_than_zero", term))
    }
}

/// The elements of a list that is known to end.
pub fn cells(mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let (head, tail) = list.peek().as_list()?;
        list = tail;
        Some(head.peek())
    })
}

/// The number of list cells and what follows them, which is a list cell if they form a ring.
pub fn skip_list(list: Value) -> (usize, Value) {
    let (mut length, mut rest) = (0usize, list.peek());
    let mut landmark = rest;
    while let Some((_, tail)) = rest.as_list() {
        (length, rest) = (length + 1, tail.peek());
        if rest == landmark {
            break;
        }
        if length.is_power_of_two() {
            landmark = rest;
        }
    }
    (length, rest)
}

pub fn is_acyclic(term: Value) -> bool {
    let mut finished = FxHashMap::default();
    let mut pending = vec![(term.peek(), false)];
    while let Some((term, leaving)) = pending.pop() {
        let arguments = shape(term).arguments();
        if arguments.is_empty() {
            continue;
        }
        match finished.insert(term, true) {
            Some(false) if !leaving => return false,
            Some(_) => {}
            None => {
                finished.insert(term, false);
                pending.push((term, true));
                pending.extend(arguments.iter().map(|argument| (argument.peek(), false)));
            }
        }
    }
    true
}

/// Keeps a walk from going round a cyclic term for ever.
pub struct Steps {
    root: Value,
    count: usize,
}

impl Steps {
    pub fn through(root: Value) -> Steps {
        Steps { root, count: 0 }
    }

    #[inline]
    pub fn take(&mut self) -> Outcome<()> {
        self.count += 1;
        if self.count == SUSPICIOUS_STEPS && !is_acyclic(self.root) {
            return Err(errors::fatal(
                "this needs the whole of a term that contains itself",
            ));
        }
        Ok(())
    }
}

/// Visits a term and all within it, from left to right, for as long as `visit` says so.
#[inline]
pub fn walk(root: Value, mut visit: impl FnMut(Value) -> Outcome<bool>) -> Outcome<bool> {
    let (mut term, mut pending, mut steps) = (root.peek(), Vec::new(), Steps::through(root));
    loop {
        steps.take()?;
        if !visit(term)? {
            return Ok(false);
        }
        term = match shape(term).arguments().split_first() {
            Some((first, others)) => {
                pending.extend(others.iter().rev());
                first.peek()
            }
            None => match pending.pop() {
                Some(next) => Value::peek(next),
                None => return Ok(true),
            },
        }
    }
}
