//! Values that Rust code owns. However deep one is, nothing here recurses over it.

use std::convert::Infallible;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

pub use dashu_int::IBig;

use super::host::RunError;
use super::messages;
use super::show::{Glimpse, Limit, show};
use super::walk::{Shape, Walk};

/// A value evaluated in full. It displays as `show` writes it, and `==` compares the form, so
/// here `1` is not `1.0` and the order of a set's members matters.
#[derive(Clone)]
pub enum Value {
    Integer(IBig),
    Float(f64),
    String(String),
    Truth(bool),
    List(Values),
    /// A list with no proper end, such as `[1, 2 | _1]`. The last item is its tail.
    OpenList(Values),
    Tuple(Values),
    /// An unknown that an answer left unbound is the constant `_1`, `_2`, …
    Construction(String, Values),
    Set(Values),
    /// Keys and values alternate, in the order of the keys.
    Map(Values),
    Array(Values),
    Function,
    Action,
}

/// A slice of values that is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(Arc<[Value]>);

impl Value {
    /// Copies out the value of a walk that evaluates. An endless one ends in the error that it
    /// exceeds `max_memory`, which `fail` turns into the walk's kind of error.
    pub fn collect<W: Walk>(
        walk: &mut W,
        max_memory: usize,
        fail: impl FnOnce(RunError) -> W::Error,
    ) -> Result<Value, W::Error> {
        let mut collector = Collector {
            steps: vec![Step::Value],
            values: Vec::new(),
            bytes: 0,
        };
        while let Some(step) = collector.steps.pop() {
            collector.take(step, walk)?;
            if collector.bytes > max_memory {
                return Err(fail(messages::too_large("this value", max_memory)));
            }
        }
        Ok(collector.values.remove(0))
    }

    pub fn glimpse(&self) -> Glimpse {
        Glimpse::of(&mut self.walk())
    }

    pub fn walk(&self) -> impl Walk<Error = Infallible> + '_ {
        Parts(vec![Part::One(self)])
    }

    fn parts_mut(&mut self) -> Option<&mut Values> {
        use Value::*;
        match self {
            List(parts)
            | OpenList(parts)
            | Tuple(parts)
            | Construction(_, parts)
            | Set(parts)
            | Map(parts)
            | Array(parts) => Some(parts),
            _ => None,
        }
    }
}

enum Step {
    Value,
    Several(usize),
    /// The rest of a list or set, whose members start at this index of the values.
    Members(fn(Values) -> Value, usize),
    Subtree,
    Finish(fn(Values) -> Value, usize),
    Construct(String, usize),
}

struct Collector {
    steps: Vec<Step>,
    values: Vec<Value>,
    bytes: usize,
}

impl Collector {
    fn take<W: Walk>(&mut self, step: Step, walk: &mut W) -> Result<(), W::Error> {
        match step {
            Step::Value => self.open(walk.next()?),
            Step::Several(0) => {}
            Step::Several(count) => self.steps.extend([Step::Several(count - 1), Step::Value]),
            Step::Members(make, start) => match walk.next()? {
                Shape::Nil => self.steps.push(Step::Finish(make, start)),
                Shape::Cons => self.steps.extend([Step::Members(make, start), Step::Value]),
                tail => {
                    self.steps.push(Step::Finish(Value::OpenList, start));
                    self.open(tail);
                }
            },
            Step::Subtree => {
                if matches!(walk.next()?, Shape::MapNode) {
                    self.steps
                        .extend([Step::Subtree, Step::Several(2), Step::Subtree]);
                }
            }
            Step::Finish(make, start) => {
                let parts = self.values.drain(start..).collect();
                self.values.push(make(parts));
            }
            Step::Construct(name, start) => {
                let parts = self.values.drain(start..).collect();
                self.values.push(Value::Construction(name, parts));
            }
        }
        Ok(())
    }

    fn open(&mut self, shape: Shape<'_>) {
        self.bytes += 3 * size_of::<Value>();
        let start = self.values.len();
        let (steps, values) = (&mut self.steps, &mut self.values);
        match shape {
            Shape::Integer(number) => {
                self.bytes += size_of_val(number.as_sign_words().1);
                values.push(Value::Integer(number));
            }
            Shape::Float(number) => values.push(Value::Float(number)),
            Shape::String(text) => {
                self.bytes += text.len();
                values.push(Value::String(text.into()));
            }
            Shape::Truth(truth) => values.push(Value::Truth(truth)),
            Shape::Nil => values.push(Value::List(Values::default())),
            Shape::Cons => steps.extend([Step::Members(Value::List, start), Step::Value]),
            Shape::Tuple(count) => {
                steps.extend([Step::Finish(Value::Tuple, start), Step::Several(count)])
            }
            Shape::Array(count) => {
                steps.extend([Step::Finish(Value::Array, start), Step::Several(count)])
            }
            Shape::Construction(name, count) => {
                steps.extend([Step::Construct(name.into(), start), Step::Several(count)]);
            }
            Shape::Set => steps.push(Step::Members(Value::Set, start)),
            Shape::EmptyMap => values.push(Value::Map(Values::default())),
            Shape::MapNode => {
                steps.push(Step::Finish(Value::Map, start));
                steps.extend([Step::Subtree, Step::Several(2), Step::Subtree]);
            }
            Shape::Action => values.push(Value::Action),
            Shape::Function | Shape::Sentence => values.push(Value::Function),
            Shape::Unknown | Shape::Unevaluated => steps.push(Step::Construct("_".into(), start)),
        }
    }
}

#[derive(Clone, Copy)]
enum Part<'a> {
    One(&'a Value),
    List(&'a [Value]),
    OpenList(&'a [Value]),
    Map(&'a [Value]),
}

struct Parts<'a>(Vec<Part<'a>>);

impl Walk for Parts<'_> {
    type Error = Infallible;

    fn next(&mut self) -> Result<Shape<'_>, Infallible> {
        let stack = &mut self.0;
        let part = match stack.pop() {
            Some(Part::One(Value::List(items))) => Part::List(items),
            Some(Part::One(Value::OpenList(items))) => Part::OpenList(items),
            Some(Part::One(Value::Map(items))) => Part::Map(items),
            other => other.unwrap_or(Part::List(&[])),
        };
        let value = match part {
            Part::One(value) => value,
            Part::List([]) | Part::OpenList([]) => return Ok(Shape::Nil),
            Part::OpenList([tail]) => {
                stack.push(Part::One(tail));
                return self.next();
            }
            Part::List([head, rest @ ..]) => {
                stack.extend([Part::List(rest), Part::One(head)]);
                return Ok(Shape::Cons);
            }
            Part::OpenList([head, rest @ ..]) => {
                stack.extend([Part::OpenList(rest), Part::One(head)]);
                return Ok(Shape::Cons);
            }
            Part::Map([key, value, rest @ ..]) => {
                stack.extend([
                    Part::Map(rest),
                    Part::One(value),
                    Part::One(key),
                    Part::Map(&[]),
                ]);
                return Ok(Shape::MapNode);
            }
            Part::Map(_) => return Ok(Shape::EmptyMap),
        };
        if let Value::Tuple(items) | Value::Array(items) | Value::Construction(_, items) = value {
            stack.extend(items.iter().rev().map(Part::One));
        }
        Ok(match value {
            Value::Integer(number) => Shape::Integer(number.clone()),
            Value::Float(number) => Shape::Float(*number),
            Value::String(text) => Shape::String(text),
            Value::Truth(truth) => Shape::Truth(*truth),
            Value::Tuple(items) => Shape::Tuple(items.len()),
            Value::Array(items) => Shape::Array(items.len()),
            Value::Construction(name, items) => Shape::Construction(name.into(), items.len()),
            Value::Set(members) => {
                stack.push(Part::List(members));
                Shape::Set
            }
            Value::Action => Shape::Action,
            _ => Shape::Function,
        })
    }

    fn skip(&mut self) {
        self.0.pop();
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        let (mut left, mut right) = (self.walk(), other.walk());
        let mut pending = 1;
        while pending > 0 {
            let (Ok(left), Ok(right)) = (left.next(), right.next());
            let both_nan = matches!((&left, &right), (Shape::Float(a), Shape::Float(b)) if a.is_nan() && b.is_nan());
            if left != right && !both_nan {
                return false;
            }
            pending = pending - 1 + left.parts();
        }
        true
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut result = Ok(());
        let Ok(_) = show(&mut self.walk(), Limit::None, |piece| {
            result = result.and_then(|()| formatter.write_str(piece));
            Ok(())
        });
        result
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Integer(number.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.into())
    }
}

impl Deref for Values {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Values {
        Values(values.into_iter().collect())
    }
}

impl From<Vec<Value>> for Values {
    fn from(values: Vec<Value>) -> Values {
        Values(values.into())
    }
}

impl Values {
    /// Moves out the slices that only this one holds, so that dropping it goes no deeper.
    fn detach(&mut self, into: &mut Vec<Values>) {
        let values = Arc::get_mut(&mut self.0).into_iter().flatten();
        let nested = values
            .filter_map(Value::parts_mut)
            .filter(|parts| !parts.is_empty());
        into.extend(nested.map(std::mem::take));
    }
}

impl Drop for Values {
    fn drop(&mut self) {
        let mut pending = Vec::new();
        self.detach(&mut pending);
        while let Some(mut values) = pending.pop() {
            values.detach(&mut pending);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Value {
        let node = |fields: Vec<Value>| Value::Construction("Node".into(), fields.into());
        let numbers: Values = (1..5).map(Value::from).collect();
        let parts = [
            node(vec![
                node(vec![]),
                (-1).into(),
                node(vec![Value::Float(2.0)]),
            ]),
            Value::OpenList(numbers.clone()),
            Value::Set(numbers.clone()),
            node(vec![Value::Map(numbers.clone()), Value::Array(numbers)]),
            Value::Tuple(Values::default()),
            "a\n".into(),
        ];
        Value::Tuple(parts.into_iter().collect())
    }

    fn shown(value: &Value, limit: Limit) -> String {
        let mut text = String::new();
        let Ok(_) = show(&mut value.walk(), limit, |piece| {
            text.push_str(piece);
            Ok(())
        });
        text
    }

    #[test]
    fn prints_every_kind() {
        let whole = "(Node Node (-1) (Node 2.0), [1, 2, 3 | 4], {1, 2, 3, 4}, \
            Node (Map.fromList [(1, 2), (3, 4)]) (Array.fromList [1, 2, 3, 4]), (), \"a\\n\")";
        assert_eq!(sample().to_string(), whole);
        assert_eq!(shown(&sample(), Limit::Closed(1)), whole);
        assert_eq!(
            shown(&sample(), Limit::Elided(1)),
            "(Node Node (-1) (Node 2.0), [1, …], {1, …}, \
            Node (Map.fromList [(1, 2), …]) (Array.fromList [1, …]), (), \"a\\n\")"
        );
    }

    #[test]
    fn a_limit_closes_the_outermost_list() {
        let list = Value::List((1..5).map(Value::from).collect());
        assert_eq!(shown(&list, Limit::Closed(2)), "[1, 2]");
        assert_eq!(shown(&list, Limit::Closed(0)), "[]");
    }

    #[test]
    fn collecting_a_walk_gives_the_value_back() {
        let Ok(copy) = Value::collect(&mut sample().walk(), usize::MAX, |error| panic!("{error}"));
        assert_eq!(copy, sample());
    }

    #[test]
    fn deep_values_need_no_stack() {
        let nest =
            |leaf: i64| (0..50_000).fold(leaf.into(), |inner, _| Value::List(vec![inner].into()));
        let deep: Value = nest(1);
        assert!(deep == deep.clone() && deep != nest(2));
        assert_eq!(deep.to_string().len(), 100_001);
    }
}
