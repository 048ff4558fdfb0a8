//! How shared code looks at a value in an engine's heap: one part at a time, in printing order.

use std::borrow::Cow;

use dashu_int::IBig;

use crate::contract::reserved;

/// A stack of values that an engine keeps safe from its collector. It starts with one value.
pub trait Walk {
    type Error;

    /// Pops a value and pushes its parts, the first on top. A walk that evaluates does so first,
    /// and decides a sentence.
    fn next(&mut self) -> Result<Shape<'_>, Self::Error>;

    /// Pops a value without looking at it.
    fn skip(&mut self);
}

/// The outermost form of a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape<'a> {
    Integer(IBig),
    Float(f64),
    String(&'a str),
    Truth(bool),
    Nil,
    /// Its parts are the head and the tail.
    Cons,
    Tuple(usize),
    Construction(Cow<'a, str>, usize),
    /// Its one part is the list of its members.
    Set,
    EmptyMap,
    /// Its parts are the left map, the key, the value and the right map.
    MapNode,
    Array(usize),
    Function,
    Action,
    /// This and the next two come only from a walk that does not evaluate.
    Sentence,
    Unknown,
    Unevaluated,
}

impl<'a> Shape<'a> {
    /// The shape of a construction, reserved or not. `text` gives the name's spelling.
    pub fn of_construction(name: u32, fields: usize, text: impl FnOnce() -> Cow<'a, str>) -> Self {
        match name {
            reserved::FALSE => Shape::Truth(false),
            reserved::TRUE => Shape::Truth(true),
            reserved::NIL => Shape::Nil,
            reserved::CONS => Shape::Cons,
            reserved::TUPLE => Shape::Tuple(fields),
            reserved::SET => Shape::Set,
            reserved::MAP_TIP => Shape::EmptyMap,
            reserved::MAP_BIN => Shape::MapNode,
            _ if reserved::is_action(name) => Shape::Action,
            _ => Shape::Construction(text(), fields),
        }
    }

    pub fn parts(&self) -> usize {
        match *self {
            Shape::Tuple(count) | Shape::Construction(_, count) | Shape::Array(count) => count,
            Shape::Cons => 2,
            Shape::Set => 1,
            Shape::MapNode => 4,
            _ => 0,
        }
    }

    /// The kind of value, with its article.
    pub fn kind(&self) -> &'static str {
        match self {
            Shape::Integer(_) => "an integer",
            Shape::Float(_) => "a float",
            Shape::String(_) => "a string",
            Shape::Truth(_) => "a truth value",
            Shape::Nil | Shape::Cons => "a list",
            Shape::Tuple(_) => "a tuple",
            Shape::Construction(..) => "a construction",
            Shape::Set => "a set",
            Shape::EmptyMap | Shape::MapNode => "a map",
            Shape::Array(_) => "an array",
            Shape::Function => "a function",
            Shape::Action => "an action",
            Shape::Sentence => "a sentence",
            Shape::Unknown => "an unknown",
            Shape::Unevaluated => "a value",
        }
    }
}

/// The indexes of the fields of a construction that are its parts, in the order to push them:
/// the last part first.
pub fn fields_to_push(name: u32, fields: usize) -> impl Iterator<Item = usize> {
    let count = match name {
        reserved::SET => 1,
        reserved::MAP_BIN => 4,
        _ if reserved::is_action(name) => 0,
        _ => fields,
    };
    (0..count).rev().map(move |part| match name {
        reserved::MAP_BIN => [3, 1, 2, 4][part],
        _ => part,
    })
}
