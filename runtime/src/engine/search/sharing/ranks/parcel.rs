//! Values as bytes, for another process with the same image: answers, and a predicate with all the
//! closures and unevaluated thunks that it reaches. Sharing and cycles are kept.

use std::sync::atomic::Ordering::Acquire;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::contract::layout::*;
use crate::engine::heap::shape;
use crate::engine::search::sets;
use crate::engine::value::{ARRAY, CODE, CONSTRUCTION, Internal, State, code_info};
use crate::engine::worker::MARK_KEEP;
use crate::engine::{Build, Value, Worker};

#[derive(Default, Serialize, Deserialize)]
struct Parcel {
    values: Vec<Item>,
    /// Each has the next so many of `fields`.
    objects: Vec<(Object, usize)>,
    fields: Vec<Item>,
    /// The constructors that were named while running, and so may have other indexes there.
    names: Vec<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Item {
    Small(i64),
    Word(Word),
    /// One of `names`.
    Name(usize),
    Object(usize),
    /// A distance from the start of the image's constants.
    Constant(Word),
    Global(usize),
}

#[derive(Serialize, Deserialize)]
enum Object {
    List,
    /// A string or a number, with its header.
    Bytes(Vec<Word>),
    /// A construction, an array or a partial application, by its header.
    Data(Word),
    Named(String),
    /// By the offset of its code.
    Closure(u32),
    Thunk(u32),
    /// The predicate of a set that was part of an answer.
    Membership,
    /// The rest of a list of answers, which the other process finds afresh.
    Listing,
}

struct Packer<'a> {
    worker: &'a Worker,
    parcel: Parcel,
    /// The objects in the order they were first met, and the index of each.
    met: Vec<Value>,
    indexes: FxHashMap<Value, usize>,
}

impl Worker {
    /// `None` if the values reach more than so many objects, or one that means nothing elsewhere.
    pub(super) fn pack(&self, values: &[Value], most: usize) -> Option<Vec<u8>> {
        let mut packer = Packer {
            worker: self,
            parcel: Parcel::default(),
            met: Vec::new(),
            indexes: FxHashMap::default(),
        };
        packer.parcel.values = values.iter().map(|&value| packer.item(value)).collect();
        while let Some(&object) = packer.met.get(packer.parcel.objects.len()) {
            let (object, fields) = describe(self, object)?;
            if packer.parcel.fields.len() + fields.len() > most.saturating_mul(2) {
                return None;
            }
            packer.parcel.objects.push((object, fields.len()));
            for &field in fields {
                let item = packer.item(field);
                packer.parcel.fields.push(item);
            }
        }
        postcard::to_stdvec(&packer.parcel).ok()
    }

    /// Does not collect.
    pub(super) fn unpack(&mut self, bytes: &[u8]) -> Vec<Value> {
        let parcel: Parcel = postcard::from_bytes(bytes).expect("the ranks have the same runtime");
        let objects = parcel.objects.iter();
        let objects: Vec<_> = objects
            .map(|(object, fields)| self.make(object, *fields))
            .collect();
        let program = &self.shared.program;
        let value = |item: &Item| match *item {
            Item::Small(number) => Value::small(number),
            Item::Word(word) => Value(word),
            Item::Name(index) => Value::constant(program.intern(&parcel.names[index])),
            Item::Object(index) => objects[index].0,
            Item::Constant(offset) => Value(program.constants.as_ptr() as Word + offset),
            Item::Global(index) => Value(program.globals[index].load(Acquire)),
        };
        let mut fields = parcel.fields.iter().map(value);
        for (&(object, first), &(_, count)) in objects.iter().zip(&parcel.objects) {
            for (index, field) in (first..first + count).zip(&mut fields) {
                object.set(index, field);
            }
        }
        parcel.values.iter().map(value).collect()
    }

    /// An object whose fields are yet to be filled in, and the index of the first.
    fn make(&mut self, object: &Object, fields: usize) -> (Value, usize) {
        let program = &self.shared.program;
        let (header, first, tag) = match *object {
            Object::List => return (self.cons(Value::NONE, Value::NONE), 0),
            Object::Membership => return (self.known_set(Value::NIL).get(2), CLOSURE_CAPTURED),
            Object::Listing => return (self.spent_listing(), THUNK_CAPTURED),
            Object::Bytes(ref words) => {
                let start = Value(self.allocate(words.len()) as Word | TAG_BOXED);
                (words.iter().enumerate()).for_each(|(index, &word)| start.set(index, Value(word)));
                return (start, 0);
            }
            Object::Data(header) => (header, 1, TAG_BOXED),
            Object::Named(ref name) => (
                construction_header(program.intern(name), fields),
                1,
                TAG_BOXED,
            ),
            Object::Closure(code) => (program.address(code), CLOSURE_CAPTURED, TAG_BOXED),
            Object::Thunk(code) => (program.address(code), THUNK_CAPTURED, TAG_CELL),
        };
        let object = Value(self.allocate(first + fields) as Word | tag);
        object.set(first - 1, Value::NONE);
        object.set(0, Value(header));
        (object, first)
    }
}

impl Packer<'_> {
    fn item(&mut self, mut value: Value) -> Item {
        let program = &self.worker.shared.program;
        while value != Value::NONE && value.is_cell() {
            match value.state() {
                State::Value(next) | State::Alias(next) => value = next,
                // One that is being evaluated may have lost what it needs, unless it is a top-level value.
                State::Claimed(_) => match program
                    .globals
                    .iter()
                    .position(|global| global.load(Acquire) == value.0)
                {
                    Some(index) => return Item::Global(index),
                    None => break,
                },
                _ => break,
            }
        }
        let constants = program.constants.as_ptr_range();
        if let Some(number) = value.as_small() {
            Item::Small(number)
        } else if value.0 & 0xFF == TAG_IMMEDIATE {
            new_name(self.worker, (value.0 >> 8) as u32).map_or(Item::Word(value.0), |name| {
                self.parcel.names.push(name);
                Item::Name(self.parcel.names.len() - 1)
            })
        } else if value.is_immediate() || value == Value::NONE {
            Item::Word(value.0)
        } else if (constants.start as Word..constants.end as Word).contains(&value.0) {
            Item::Constant(value.0 - constants.start as Word)
        } else {
            Item::Object(*self.indexes.entry(value).or_insert_with(|| {
                self.met.push(value);
                self.met.len() - 1
            }))
        }
    }
}

fn new_name(worker: &Worker, name: u32) -> Option<String> {
    (name as usize >= worker.image().constructor_names.len()).then(|| worker.name(name).into())
}

/// What kind of object this is, and its fields.
fn describe<'a>(worker: &Worker, object: Value) -> Option<(Object, &'a [Value])> {
    if object.tag() == TAG_LIST {
        return Some((Object::List, object.values(0, 2)));
    }
    let header = object.header();
    if object.is_cell() {
        // Another worker may have finished it meanwhile, but only a collection drops captured words.
        let is_whole = match object.state() {
            State::Fresh | State::Value(_) => true,
            State::Claimed(mark) => mark & MARK_KEEP != 0,
            _ => false,
        };
        let words = (is_whole && header & KIND_MASK == CODE).then(|| code_info(header).words)?;
        let captured = object.values(THUNK_CAPTURED, words as usize - THUNK_CAPTURED);
        return match worker.shared.program.offset(header) {
            Some(code) => Some((Object::Thunk(code), captured)),
            None => Some((Object::Listing, sets::what_restarts(captured)?)),
        };
    }
    let (words, has_values) = shape(header);
    let fields = object.values(1, words - 1);
    let kind = match header & KIND_MASK {
        _ if !has_values => {
            let words = object.values(0, words).iter().map(|word| word.0);
            return Some((Object::Bytes(words.collect()), &[]));
        }
        CONSTRUCTION => new_name(worker, (header >> NAME_SHIFT) as u32)
            .map_or(Object::Data(header), Object::Named),
        ARRAY => Object::Data(header),
        CODE => match worker.shared.program.offset(header) {
            Some(code) => Object::Closure(code),
            None => return Some((Object::Membership, Worker::known_members(fields)?)),
        },
        _ if header & 0xFF == Internal::Partial.low_byte() => Object::Data(header),
        _ => return None,
    };
    Some((kind, fields))
}
