//! The uses of a search: deciding a sentence, and the lazy list of a predicate's answers.

use rustc_hash::FxHashSet;
use super_compiler::core::{Primitive, SiteId};

use super::{Search, Step};
use crate::interpreter::code::Operator;
use crate::interpreter::copy::Purpose;
use crate::interpreter::graph::{Graph, Node, ObjectId, Pause, Ref, Roots, Trail};
use crate::interpreter::key::{Key, bytes_of};
use crate::interpreter::machine::{Contractum, Job, Machine};

pub fn decide(machine: &mut Machine<'_>, sentence: Ref, site: SiteId) -> Contractum {
    let mut search = Search::new(&mut machine.graph, site);
    search.step = Step::Prove(sentence);
    machine.graph.enter(search.owner, Trail::new(), false);
    Contractum::Job(Box::new(Decision(search)))
}

struct Decision(Search);

impl Job for Decision {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause> {
        let holds = self.0.next_way(machine)?;
        machine.graph.leave();
        Ok(Node::truth(holds))
    }

    fn trace(&self, roots: &mut Roots) {
        self.0.trace(roots);
    }

    fn search(&mut self) -> Option<&mut Search> {
        Some(&mut self.0)
    }
}

/// What the cells of one list of answers share.
pub struct Stream {
    predicate: Ref,
    /// One of the three that search.
    primitive: Primitive,
    paused: Option<Box<Enumeration>>,
}

struct Enumeration {
    search: Search,
    /// Empty while the search runs.
    trail: Trail,
    predicate: Ref,
    subject: Ref,
    /// How many answers it has given.
    given: u32,
    /// The answers so far, if repeats are to be left out, and the memory that they take.
    seen: Option<FxHashSet<Key>>,
    seen_bytes: usize,
    /// For a fair search: how much further each round looks, and the effort of the round before.
    stride: u64,
    last_effort: u64,
}

/// The whole list, with nothing searched yet.
pub fn answers(machine: &mut Machine<'_>, primitive: Primitive, predicate: Ref) -> Node {
    let stream = machine.graph.add_stream(Stream {
        predicate,
        primitive,
        paused: None,
    });
    Node::Indirection(answers_from(machine, stream, 0))
}

fn answers_from(machine: &mut Machine<'_>, stream: ObjectId, position: u32) -> Ref {
    let rest = machine.graph.add(Node::Answers(stream, position));
    machine.operation(Operator::NextAnswer, rest)
}

/// If an outer search has undone this cell, or abandoned the work on it, the paused search is past
/// it or gone. A search is pure, so a new one can skip forward to it.
pub fn next_answer(machine: &mut Machine<'_>, rest: Ref, site: SiteId) -> Contractum {
    let graph = &mut machine.graph;
    let Node::Answers(id, position) = graph[rest] else {
        unreachable!("only a list of answers has a next one");
    };
    let stream = graph.stream(id);
    let (predicate, primitive) = (stream.predicate, stream.primitive);
    let mut enumeration = match stream.paused.take() {
        Some(paused) if paused.given == position => paused,
        _ => Box::new(Enumeration::new(graph, predicate, primitive, site)),
    };
    let trail = std::mem::take(&mut enumeration.trail);
    graph.enter(enumeration.search.owner, trail, false);
    Contractum::Job(Box::new(NextAnswer {
        enumeration: Some(enumeration),
        stream: id,
        position,
        site,
    }))
}

struct NextAnswer {
    /// Goes back to the stream when the answer is found.
    enumeration: Option<Box<Enumeration>>,
    stream: ObjectId,
    position: u32,
    site: SiteId,
}

impl Job for NextAnswer {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause> {
        let enumeration = self.enumeration.as_mut().expect("the job has not ended");
        let answer = loop {
            let Some(answer) = enumeration.next(machine, self.site)? else {
                machine.graph.leave();
                return Ok(Node::NIL);
            };
            let is_wanted = enumeration.given == self.position;
            enumeration.given = enumeration.given.wrapping_add(1);
            if is_wanted {
                break answer;
            }
        };
        enumeration.trail = machine.graph.leave();
        machine.answers += 1;
        let next = enumeration.given;
        machine.graph.stream(self.stream).paused = self.enumeration.take();
        machine.at(self.site);
        Ok(Node::cons(answer, answers_from(machine, self.stream, next)))
    }

    fn trace(&self, roots: &mut Roots) {
        roots.keep_parts(Node::Answers(self.stream, self.position));
        self.enumeration.iter().for_each(|each| each.trace(roots));
    }

    fn search(&mut self) -> Option<&mut Search> {
        self.enumeration.as_mut().map(|each| &mut each.search)
    }
}

impl Enumeration {
    fn new(graph: &mut Graph, predicate: Ref, primitive: Primitive, site: SiteId) -> Enumeration {
        let mut enumeration = Enumeration {
            search: Search::new(graph, site),
            trail: Trail::new(),
            predicate,
            subject: Ref::NIL,
            given: 0,
            seen: (primitive != Primitive::SearchAll).then(FxHashSet::default),
            seen_bytes: 0,
            stride: 1,
            last_effort: 0,
        };
        if primitive == Primitive::SearchFair {
            enumeration.search.horizon = 1;
        }
        enumeration.begin(graph);
        enumeration
    }

    fn begin(&mut self, graph: &mut Graph) {
        self.subject = self.search.new_unknown(graph);
        self.search.step = Step::Prove(graph.apply(self.predicate, self.subject));
    }

    fn next(&mut self, machine: &mut Machine<'_>, site: SiteId) -> Result<Option<Ref>, Pause> {
        loop {
            machine.at(site);
            let answer = self
                .search
                .next_copy(machine, self.subject, Purpose::Answer)?;
            match (answer, &mut self.seen) {
                (None, _) if self.search.cut_off => self.deepen(&mut machine.graph, site),
                (Some(answer), Some(seen)) => {
                    let key = machine.graph.key(answer);
                    let bytes = bytes_of(&key);
                    if seen.insert(key) {
                        self.seen_bytes += bytes;
                        return Ok(Some(answer));
                    }
                }
                _ => return Ok(answer),
            }
        }
    }

    /// Starts a fair search again, looking far enough for the effort to about double.
    fn deepen(&mut self, graph: &mut Graph, site: SiteId) {
        let effort = self.search.effort;
        self.stride = match effort < 2 * self.last_effort {
            true => 2 * self.stride,
            false => self.stride.div_ceil(2),
        };
        self.last_effort = effort;
        self.search = Search {
            owner: self.search.owner,
            horizon: self.search.horizon + self.stride,
            ..Search::new(graph, site)
        };
        graph.undo_to(0);
        self.begin(graph);
    }

    fn trace(&self, roots: &mut Roots) {
        roots.keep([self.predicate, self.subject]);
        roots.keep_trail(&self.trail);
        roots.count(size_of::<Enumeration>() + self.seen_bytes);
        self.search.trace(roots);
    }
}

impl Stream {
    pub fn trace(&self, roots: &mut Roots) {
        roots.keep([self.predicate]);
        self.paused.iter().for_each(|paused| paused.trace(roots));
    }
}
