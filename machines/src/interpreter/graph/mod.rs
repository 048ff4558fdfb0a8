//! The graph: nodes in one vector, which a mark-and-sweep collector reuses.

mod collector;
mod node;
mod provisional;

use std::ops::{Index, IndexMut};
use std::rc::Rc;

pub use collector::Roots;
use dashu_int::IBig;
pub use node::{Node, ObjectId, Ref, Unknown};
pub use provisional::Trail;
use smallvec::{SmallVec, smallvec};
use super_runtime::plain::host::{RunError, Stop};
use super_runtime::plain::numbers::Number;

use super::search::Stream;

/// How many nodes share a word of marks.
const WORD: usize = 64;

pub struct Graph {
    nodes: Vec<Node>,
    /// A bit for each node that the last collection found live.
    marks: Vec<u64>,
    /// The first node of the word that is being allocated from, and the nodes still free in it.
    word_start: usize,
    free: u64,
    objects: Vec<Object>,
    free_objects: Vec<ObjectId>,
    /// Runs down with work. At zero, the machine looks for interrupts and may collect.
    pub fuel: isize,
    /// The bytes that may still be taken outside the nodes before a collection is due.
    allowance: isize,
    pub allocated_bytes: u64,
    /// The running searches, outermost first.
    levels: Vec<provisional::Level>,
    /// The innermost running search whose bindings the current contraction has read, or 0.
    pub taint: u32,
    names: Vec<Rc<str>>,
    /// Where the names `_1`, `_2`, … start.
    first_unknown_name: usize,
}

enum Object {
    Free,
    Big(IBig),
    String(Rc<str>),
    Array(Rc<[Ref]>),
    Stream(Box<Stream>),
}

/// Why a piece of work cannot go on. After all but a stop, it may be tried again.
pub enum Pause {
    /// This must be evaluated first.
    Need(Ref),
    /// One of these unknowns must be bound first. They may be the same.
    Wait(Ref, Ref),
    /// The fuel is used up.
    Poll,
    Stop(Stop),
}

impl From<Stop> for Pause {
    fn from(stop: Stop) -> Pause {
        Pause::Stop(stop)
    }
}

impl From<RunError> for Pause {
    fn from(error: RunError) -> Pause {
        Pause::Stop(error.into())
    }
}

pub type Fields = SmallVec<[Ref; 8]>;

impl Graph {
    pub fn new(names: &[String]) -> Graph {
        let mut graph = Graph {
            nodes: Vec::new(),
            marks: Vec::new(),
            word_start: 0,
            free: !1,
            objects: Vec::new(),
            free_objects: Vec::new(),
            fuel: 0,
            allowance: collector::LEAST_BYTES as isize,
            allocated_bytes: 0,
            levels: Vec::new(),
            taint: 0,
            names: names.iter().map(|name| name.as_str().into()).collect(),
            first_unknown_name: names.len(),
        };
        graph.grow_to(collector::FIRST_NODES);
        graph
    }

    /// Never collects: when no node is free, the graph grows and a collection becomes due.
    #[inline(always)]
    pub fn add(&mut self, node: Node) -> Ref {
        if self.free == 0 {
            self.find_free_word();
        }
        let index = self.word_start + self.free.trailing_zeros() as usize;
        self.free &= self.free - 1;
        self.nodes[index] = node;
        Ref(index as u32)
    }

    #[cold]
    fn find_free_word(&mut self) {
        while self.free == 0 {
            self.word_start += WORD;
            if self.word_start == self.nodes.len() {
                self.grow_to(self.word_start + WORD);
                (self.fuel, self.allowance) = (0, -1);
            }
            self.free = !self.marks[self.word_start / WORD];
        }
        self.fuel -= WORD as isize;
        self.allocated_bytes += u64::from(self.free.count_ones()) * size_of::<Node>() as u64;
    }

    fn grow_to(&mut self, nodes: usize) {
        let words = nodes.div_ceil(WORD).max(self.marks.len());
        self.marks.resize(words, 0);
        self.nodes.resize(words * WORD, Node::NIL);
    }

    /// Counts a step of a loop that may allocate no node, and may grow a stack of its own.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Pause> {
        if self.fuel <= 0 {
            return Err(Pause::Poll);
        }
        self.charge(size_of::<Node>());
        Ok(())
    }

    /// Counts memory that is taken outside the nodes.
    #[inline]
    pub fn charge(&mut self, bytes: usize) {
        self.allowance -= bytes as isize;
        self.fuel -= (bytes / size_of::<Node>()) as isize;
    }

    #[inline]
    pub fn apply(&mut self, function: Ref, argument: Ref) -> Ref {
        self.add(Node::Apply(function, argument))
    }

    /// The application, with its outermost node left for the caller to place.
    #[inline]
    pub fn application(&mut self, function: Ref, arguments: &[Ref]) -> Node {
        let Some((&last, others)) = arguments.split_last() else {
            return Node::Indirection(function);
        };
        let partial = others.iter().fold(function, |f, &a| self.apply(f, a));
        Node::Apply(partial, last)
    }

    /// A new application of a node to an argument.
    pub fn apply_node(&mut self, function: Node, argument: Ref) -> Ref {
        let function = self.add(function);
        self.apply(function, argument)
    }

    #[inline]
    pub fn construction(&mut self, name: u32, fields: &[Ref]) -> Node {
        match *fields {
            [] => Node::Constant(name),
            [a] => Node::Unary(name, a),
            [a, b] => Node::Binary(name, a, b),
            _ => {
                let link =
                    |next, two: &[Ref]| self.add(Node::Fields(two[0], two[two.len() - 1], next));
                let first = fields.chunks(2).rev().fold(Ref::NIL, link);
                Node::Wide(name, fields.len() as u32, first)
            }
        }
    }

    pub fn construct(&mut self, name: u32, fields: &[Ref]) -> Ref {
        let node = self.construction(name, fields);
        self.add(node)
    }

    pub fn list(&mut self, elements: &[Ref]) -> Ref {
        let cons = |tail, &head| self.add(Node::cons(head, tail));
        elements.iter().rev().fold(Ref::NIL, cons)
    }

    #[inline]
    pub fn fields(&self, node: Node) -> Fields {
        match node {
            Node::Unary(_, a) => smallvec![a],
            Node::Binary(_, a, b) => smallvec![a, b],
            Node::Wide(_, count, mut link) => {
                let mut fields = Fields::new();
                while let Node::Fields(a, b, next) = self[link] {
                    fields.push(a);
                    fields.push(b);
                    link = next;
                }
                fields.truncate(count as usize);
                fields
            }
            _ => Fields::new(),
        }
    }

    pub fn name(&self, name: u32) -> &Rc<str> {
        &self.names[name as usize]
    }

    /// The name `_1` for 0, and so on.
    pub fn unknown_name(&mut self, number: u32) -> u32 {
        let name = self.first_unknown_name + number as usize;
        while self.names.len() <= name {
            let text = format!("_{}", self.names.len() - self.first_unknown_name + 1);
            self.names.push(text.into());
        }
        name as u32
    }

    pub fn number_node(&mut self, number: Number) -> Node {
        match number {
            Number::Float(float) => Node::Float(float),
            Number::Integer(integer) => match i64::try_from(&integer) {
                Ok(small) => Node::Integer(small),
                Err(_) => Node::Big(self.add_object(Object::Big(integer))),
            },
        }
    }

    pub fn string_node(&mut self, text: &str) -> Node {
        Node::String(self.add_object(Object::String(text.into())))
    }

    pub fn add_string(&mut self, text: &str) -> Ref {
        let node = self.string_node(text);
        self.add(node)
    }

    pub fn array_node(&mut self, elements: &[Ref]) -> Node {
        Node::Array(self.add_object(Object::Array(elements.into())))
    }

    pub fn add_stream(&mut self, stream: Stream) -> ObjectId {
        self.add_object(Object::Stream(Box::new(stream)))
    }

    fn add_object(&mut self, object: Object) -> ObjectId {
        let bytes = object.bytes();
        self.charge(bytes);
        self.allocated_bytes += bytes as u64;
        let id = self.free_objects.pop().unwrap_or_else(|| {
            self.objects.push(Object::Free);
            ObjectId(self.objects.len() as u32 - 1)
        });
        self.objects[id.0 as usize] = object;
        id
    }

    pub fn number(&self, node: Node) -> Option<Number> {
        match (node, self.object(node)) {
            (Node::Integer(small), _) => Some(Number::Integer(small.into())),
            (Node::Float(float), _) => Some(Number::Float(float)),
            (_, Some(Object::Big(big))) => Some(Number::Integer(big.clone())),
            _ => None,
        }
    }

    pub fn string(&self, node: Node) -> Option<&Rc<str>> {
        match self.object(node)? {
            Object::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn array(&self, node: Node) -> Option<&Rc<[Ref]>> {
        match self.object(node)? {
            Object::Array(elements) => Some(elements),
            _ => None,
        }
    }

    pub fn stream(&mut self, id: ObjectId) -> &mut Stream {
        match &mut self.objects[id.0 as usize] {
            Object::Stream(stream) => stream,
            _ => unreachable!("only a stream has answers"),
        }
    }

    fn object(&self, node: Node) -> Option<&Object> {
        match node {
            Node::Big(id) | Node::String(id) | Node::Array(id) => self.objects.get(id.0 as usize),
            _ => None,
        }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }
}

impl Object {
    fn bytes(&self) -> usize {
        // An allocator adds about as much again to each small object.
        2 * size_of::<Object>()
            + match self {
                Object::Free => 0,
                Object::Big(big) => size_of_val(big.as_sign_words().1),
                Object::String(text) => text.len(),
                Object::Array(elements) => size_of_val(&**elements),
                Object::Stream(_) => size_of::<Stream>(),
            }
    }
}

impl Index<Ref> for Graph {
    type Output = Node;

    #[inline(always)]
    fn index(&self, at: Ref) -> &Node {
        &self.nodes[at.0 as usize]
    }
}

impl IndexMut<Ref> for Graph {
    #[inline(always)]
    fn index_mut(&mut self, at: Ref) -> &mut Node {
        &mut self.nodes[at.0 as usize]
    }
}
