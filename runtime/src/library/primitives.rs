//! The primitives that compiled code does not do itself.

use std::cmp::Ordering;

use super::walks::{self, glimpse};
use super::{arithmetic, compare, strings};
use crate::contract::primitive::Primitive;
use crate::engine::{Build, Value, View, Worker};
use crate::plain::messages;

/// May collect. The engine serves `SearchAll`, `SearchDistinct`, `SearchFair`, `Condition` (of
/// a truth value or sentence), `Decide` and `Spark` itself.
pub fn primitive(worker: &mut Worker, primitive: Primitive, operands: [Value; 3]) -> Value {
    use Primitive::*;
    let [first, second, _] = operands;
    let result = match primitive {
        Multiply | Div | Mod | Quot | Rem | Power
            if arithmetic::is_long(primitive, first, second) =>
        {
            arithmetic::long_binary(worker, primitive, first, second)
        }
        Add | Subtract | Multiply | Divide | Div | Mod | Quot | Rem | Power | Atan2 => {
            arithmetic::binary(worker, primitive, first, second)
        }
        Negate | Abs | Float | Truncate | Floor | Ceiling | Round | Sqrt | Exp | Log | Sin
        | Cos | Tan | Atan => arithmetic::unary(worker, primitive, first),
        Equal => return Value::truth(compare::equal(worker, first, second)),
        NotEqual => return Value::truth(!compare::equal(worker, first, second)),
        Less => ordered(worker, first, second, Ordering::is_lt),
        LessOrEqual => ordered(worker, first, second, Ordering::is_le),
        Greater => ordered(worker, first, second, Ordering::is_gt),
        GreaterOrEqual => ordered(worker, first, second, Ordering::is_ge),
        Compare => Some(compare::as_value(compare::order(worker, first, second))),
        Integer => is_integer(first).then_some(first),
        IsInteger => Some(Value::truth(is_integer(first))),
        IsString => Some(Value::truth(matches!(first.view(), View::String(_)))),
        IsFunction => Some(Value::truth(matches!(first.view(), View::Function))),
        StringAppend | SplitOn => strings::binary(worker, primitive, first, second),
        StringLength | StringReverse | Chars | Lines | Words | Trim | ToUpper | ToLower | Ord
        | ReadNumber => strings::unary(worker, primitive, first),
        Join => strings::join(worker, first, second),
        Chr => strings::chr(worker, first),
        Show => Some(strings::show(worker, first)),
        ArrayFromList => Some(array_from_list(worker, first)),
        ArrayGet => array_get(worker, first, second),
        ArraySize => match first.view() {
            View::Array(elements) => Some(Value::count(elements.len())),
            _ => None,
        },
        Explain => return super::proofs::explain(worker, operands),
        Error => raise_error(worker, first),
        Complain => {
            let [cause, help] =
                [first, second].map(|text| strings::text(text).map(|text| text.to_string()));
            let value = glimpse(worker, operands[2]);
            let error = messages::complaint(
                &cause.unwrap_or_default(),
                &help.unwrap_or_default(),
                &value,
            );
            drop(value);
            worker.raise(error)
        }
        Condition | Decide | SearchAll | SearchDistinct | SearchFair | Spark | Starved
        | KnownOr => None,
    };
    // Whatever refuses its operands does so before it could collect.
    result.unwrap_or_else(|| refuse(worker, primitive, &operands[..primitive.arity()]))
}

#[cold]
fn refuse(worker: &mut Worker, primitive: Primitive, operands: &[Value]) -> ! {
    let operands: Vec<_> = operands
        .iter()
        .map(|&operand| glimpse(worker, operand))
        .collect();
    let error = messages::wrong_operands(primitive, &operands);
    drop(operands);
    worker.raise(error)
}

/// Nothing matches `worker.arguments(count)`.
pub fn no_match(worker: &mut Worker, count: usize) -> ! {
    let values: Vec<_> = worker
        .arguments(count)
        .iter()
        .map(|&value| glimpse(worker, value))
        .collect();
    let error = messages::no_match(&worker.image().source_map, worker.calling_site(), &values);
    drop(values);
    worker.raise(error)
}

fn is_integer(value: Value) -> bool {
    matches!(value.view(), View::Small(_) | View::Big { .. })
}

#[inline]
fn ordered(
    worker: &mut Worker,
    left: Value,
    right: Value,
    test: fn(Ordering) -> bool,
) -> Option<Value> {
    compare::can_order(left, right).then(|| Value::truth(test(compare::order(worker, left, right))))
}

fn array_from_list(worker: &mut Worker, mut list: Value) -> Value {
    let base = worker.roots.height();
    while let Some((head, tail)) = walks::uncons(worker, list) {
        worker.roots.push(head);
        list = tail;
    }
    pop_array(worker, base)
}

/// Makes an array of the roots above `base`, and pops them.
pub fn pop_array(worker: &mut Worker, base: usize) -> Value {
    let elements: *const [Value] = worker.roots.above(base);
    // SAFETY: allocating neither collects nor touches the roots.
    let array = worker.array(unsafe { &*elements });
    worker.roots.truncate(base);
    array
}

fn array_get(worker: &mut Worker, array: Value, index: Value) -> Option<Value> {
    let View::Array(elements) = array.view() else {
        return None;
    };
    match index
        .as_small()
        .and_then(|index| elements.get(index as usize))
    {
        Some(&element) => Some(walks::force(worker, element)),
        None if is_integer(index) => worker.raise(messages::index_out_of_range(
            &glimpse(worker, index),
            elements.len(),
        )),
        None => None,
    }
}

fn raise_error(worker: &mut Worker, message: Value) -> ! {
    let message = match message.view() {
        View::String(_) => message,
        _ => strings::show(worker, message),
    };
    worker.raise(messages::program_error(
        strings::text(message).as_deref().unwrap_or_default(),
    ))
}
