//! Walking over values: evaluating them for output, or only looking for a message.

use std::convert::Infallible;
use std::time::Instant;

use super::ahead::{Pace, offer_elements};
use super::arithmetic::big_integer;
use crate::contract::layout::CELL_STATE;
use crate::engine::{Text, Value, View, Worker};
use crate::plain::host::Stop;
use crate::plain::messages;
use crate::plain::show::{Glimpse, Limit, Printer};
use crate::plain::walk::{Shape, Walk, fields_to_push};

const MEMBERS_IN_A_CALL: usize = 50;

/// May collect. Hands over a value's text piece by piece, and says whether any was left out.
pub fn show(
    worker: &mut Worker,
    value: Value,
    limit: Limit,
    write: impl FnMut(&str) -> Result<(), Stop>,
) -> bool {
    let shown = worker.holding(Printer::new(limit), |worker, printer| {
        printer.print(&mut Evaluating::new(worker, value), write)
    });
    shown.unwrap_or_else(|stop| worker.raise(stop))
}

/// A value as far as it is evaluated, for a message.
pub fn glimpse(worker: &Worker, value: Value) -> Glimpse {
    Glimpse::of(&mut Looking::at(worker, vec![value]))
}

/// A call of a relation, as far as its arguments are evaluated.
pub fn describe_call(worker: &Worker, name: &str, arguments: &[Value]) -> String {
    let mut walk = Looking::at(worker, arguments.iter().rev().copied().collect());
    walk.first = Some(Shape::Construction(name.into(), arguments.len()));
    let mut text = String::new();
    let Ok(_) = Printer::new(Limit::Elided(MEMBERS_IN_A_CALL)).print(&mut walk, |piece| {
        text.push_str(piece);
        Ok(())
    });
    text
}

/// A cell's value if it has one for good, and anything else as it is.
#[inline(always)]
pub fn settled(value: Value) -> Value {
    let state = if value.is_cell() {
        value.get(CELL_STATE)
    } else {
        value
    };
    if state.is_cell() { value } else { state }
}

/// May collect.
#[inline]
pub fn force(worker: &mut Worker, value: Value) -> Value {
    let value = settled(value);
    if value.is_cell() {
        worker.force(value)
    } else {
        value
    }
}

/// May collect. For a loop over data that may be cyclic, and so evaluate nothing.
#[inline]
pub fn force_and_poll(worker: &mut Worker, value: Value) -> Value {
    let [value] = worker.poll_with([value]);
    force(worker, value)
}

/// May collect.
pub fn force_both(worker: &mut Worker, left: Value, right: Value) -> [Value; 2] {
    let slot = worker.roots.push(right);
    let left = force(worker, left);
    let right = worker.roots.get(slot);
    worker.roots.set(slot, left);
    let right = force(worker, right);
    [worker.roots.pop(), right]
}

/// May collect. The head and tail of a list that is not empty.
#[inline]
pub fn uncons(worker: &mut Worker, list: Value) -> Option<(Value, Value)> {
    let list = force_and_poll(worker, list);
    if list.as_list().is_none() && list != Value::NIL {
        worker.raise(messages::not_a_list(&glimpse(worker, list)));
    }
    list.as_list()
}

/// May collect. A sentence as a truth value, and any other evaluated value as it is.
#[inline]
pub fn decided(worker: &mut Worker, value: Value) -> Value {
    match value.view() {
        View::Sentence => Value::truth(worker.decide(value)),
        _ => value,
    }
}

/// Keeps its stack on the worker's roots.
pub struct Evaluating<'a> {
    worker: &'a mut Worker,
    /// Whether errors are returned, so that the caller can drop what it owns.
    catching: bool,
    pace: Pace,
    /// When the element being timed was reached, and where the rest of its list is on the roots.
    timing: Option<(Instant, usize)>,
    text: Text<'static>,
}

impl<'a> Evaluating<'a> {
    fn new(worker: &'a mut Worker, value: Value) -> Self {
        worker.roots.push(value);
        Evaluating {
            worker,
            catching: false,
            pace: Pace::default(),
            timing: None,
            text: Text::Boxed(""),
        }
    }

    pub fn catching(worker: &'a mut Worker, value: Value) -> Self {
        Evaluating {
            catching: true,
            ..Evaluating::new(worker, value)
        }
    }
}

impl Walk for Evaluating<'_> {
    type Error = Stop;

    fn next(&mut self) -> Result<Shape<'_>, Stop> {
        let worker = &mut *self.worker;
        let value = worker.roots.pop();
        if let Some((started, _)) = self
            .timing
            .take_if(|(_, slot)| *slot >= worker.roots.height())
        {
            self.pace.finish(worker, started, offer_elements, value);
        }
        let evaluate = |worker: &mut Worker| {
            let value = force_and_poll(worker, value);
            decided(worker, value)
        };
        let value = if self.catching {
            worker.attempt(evaluate)?
        } else {
            evaluate(worker)
        };
        if self.timing.is_none()
            && value
                .as_list()
                .is_some_and(|(head, _)| !settled(head).is_immediate())
        {
            self.timing = self
                .pace
                .start(worker)
                .map(|started| (started, worker.roots.height()));
        }
        for_each_part(value, |part| _ = worker.roots.push(part));
        Ok(shape(worker, value, &mut self.text))
    }

    fn skip(&mut self) {
        self.worker.roots.pop();
    }
}

struct Looking<'a> {
    worker: &'a Worker,
    /// A form to put around the values on the stack.
    first: Option<Shape<'a>>,
    stack: Vec<Value>,
    text: Text<'static>,
}

impl<'a> Looking<'a> {
    fn at(worker: &'a Worker, stack: Vec<Value>) -> Self {
        Looking {
            worker,
            first: None,
            stack,
            text: Text::Boxed(""),
        }
    }
}

impl Walk for Looking<'_> {
    type Error = Infallible;

    fn next(&mut self) -> Result<Shape<'_>, Infallible> {
        if let Some(first) = self.first.take() {
            return Ok(first);
        }
        let Some(value) = self.stack.pop().filter(|&value| value != Value::NONE) else {
            return Ok(Shape::Unevaluated);
        };
        let value = value.peek();
        for_each_part(value, |part| self.stack.push(part));
        Ok(shape(self.worker, value, &mut self.text))
    }

    fn skip(&mut self) {
        self.stack.pop();
    }
}

/// The last part comes first.
#[inline]
pub fn for_each_part(value: Value, mut push: impl FnMut(Value)) {
    match value.view() {
        View::List(head, tail) => [tail, head].into_iter().for_each(push),
        View::Array(elements) => elements.iter().rev().copied().for_each(push),
        View::Construction(name, fields) => {
            fields_to_push(name, fields.len()).for_each(|index| push(fields[index]))
        }
        _ => {}
    }
}

fn shape<'a>(worker: &Worker, value: Value, held: &'a mut Text<'static>) -> Shape<'a> {
    match value.view() {
        View::Small(number) => Shape::Integer(number.into()),
        View::Big { negative, limbs } => Shape::Integer(big_integer(negative, limbs)),
        View::Float(number) => Shape::Float(number),
        View::String(text) => {
            *held = text;
            Shape::String(held)
        }
        View::List(..) => Shape::Cons,
        View::Construction(name, fields) => {
            Shape::of_construction(name, fields.len(), || worker.name(name).into())
        }
        View::Array(elements) => Shape::Array(elements.len()),
        View::Function => Shape::Function,
        View::Sentence => Shape::Sentence,
        View::Cell if value.is_unknown() => Shape::Unknown,
        View::Cell | View::Other => Shape::Unevaluated,
    }
}
