//! Evaluating a value in full, and copying it free of every search's bindings.

use rustc_hash::FxHashMap;
use super_compiler::core::SiteId;
use super_runtime::contract::reserved;
use super_runtime::plain::messages;

use super::code::{Form, Operator};
use super::graph::{Node, Pause, Ref, Roots, Unknown};
use super::machine::{Contractum, Job, Machine};
use crate::abstraction::Combinator;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// Gives the text of the value.
    Show,
    /// Gives the members of a set in order.
    Sort,
    /// The running search's unknowns become the constants `_1`, `_2`, …
    Answer,
    /// Unknowns become variables. Gives the pair of the copy and the tuple of the unknowns.
    Table,
}

pub struct Copier {
    purpose: Purpose,
    work: Vec<Work>,
    done: Vec<Ref>,
    unknowns: Vec<Ref>,
    numbers: FxHashMap<Ref, u32>,
    /// What a variable becomes, when a tabled call or answer is brought back into a search.
    fresh: Option<Unknown>,
}

#[derive(Clone, Copy)]
enum Work {
    /// `landmark` is the ancestor at the last depth that was a power of two. A path that goes
    /// round a cycle soon meets it again (Brent, 1980).
    Visit {
        at: Ref,
        depth: u32,
        landmark: Ref,
    },
    Construct(u32, u32),
    Set,
    Array(u32),
}

impl Copier {
    pub fn job(value: Ref, purpose: Purpose) -> Contractum {
        Contractum::Job(Box::new(Copier::new(value, purpose)))
    }

    fn new(at: Ref, purpose: Purpose) -> Copier {
        Copier {
            purpose,
            work: vec![Work::Visit {
                at,
                depth: 0,
                landmark: Ref::NIL,
            }],
            done: Vec::new(),
            unknowns: Vec::new(),
            numbers: FxHashMap::default(),
            fresh: None,
        }
    }

    /// Copies what [`Purpose::Table`] gave, with a new unknown for each variable. Also gives those.
    pub fn instantiate(
        machine: &mut Machine<'_>,
        template: Ref,
        fresh: Unknown,
    ) -> (Ref, Vec<Ref>) {
        let mut copier = Copier::new(template, Purpose::Table);
        copier.fresh = Some(fresh);
        while !copier.work.is_empty() {
            let step = copier.step(machine);
            assert!(step.is_ok(), "a template is data that is evaluated in full");
        }
        (copier.done[0], copier.unknowns)
    }

    fn step(&mut self, machine: &mut Machine<'_>) -> Result<(), Pause> {
        let graph = &mut machine.graph;
        let last = self.work.len() - 1;
        let (parts, node) = match &mut self.work[last] {
            Work::Visit {
                at,
                depth,
                landmark,
            } => {
                let place = graph.outermost(*at)?;
                if let Node::Sentence(..) = graph[place] {
                    machine.decided(at)?;
                }
                let (depth, landmark) = (*depth, *landmark);
                return self.visit(machine, place, depth, landmark);
            }
            &mut Work::Construct(name, count) => {
                let start = self.done.len() - count as usize;
                (start, graph.construction(name, &self.done[start..]))
            }
            &mut Work::Array(count) => {
                let start = self.done.len() - count as usize;
                (start, graph.array_node(&self.done[start..]))
            }
            Work::Set => {
                let start = self.done.len() - 1;
                (start, listed_set(machine, self.done[start]))
            }
        };
        self.work.pop();
        self.done.truncate(parts);
        self.done.push(machine.graph.add(node));
        Ok(())
    }

    fn visit(
        &mut self,
        machine: &mut Machine<'_>,
        at: Ref,
        depth: u32,
        landmark: Ref,
    ) -> Result<(), Pause> {
        let node = machine.graph[at];
        let (finish, parts) = match (node, node.shape()) {
            (Node::Binary(reserved::SET, members, _), _) => (Work::Set, [members][..].into()),
            (_, Some((name, count @ 1..))) if !reserved::is_action(name) => {
                (Work::Construct(name, count), machine.graph.fields(node))
            }
            _ => match machine.graph.array(node) {
                Some(elements) => (Work::Array(elements.len() as u32), elements[..].into()),
                None => {
                    let copy = self.leaf(machine, at)?;
                    self.work.pop();
                    self.done.push(copy);
                    return Ok(());
                }
            },
        };
        if at == landmark {
            return Err(match self.purpose {
                Purpose::Show => messages::too_large("this text", machine.options.max_memory),
                _ => messages::cyclic_answer(),
            }
            .into());
        }
        let depth = depth + 1;
        let landmark = if depth.is_power_of_two() {
            at
        } else {
            landmark
        };
        self.work.pop();
        self.work.push(finish);
        let visit = |at| Work::Visit {
            at,
            depth,
            landmark,
        };
        self.work.extend(parts.into_iter().rev().map(visit));
        Ok(())
    }

    fn leaf(&mut self, machine: &mut Machine<'_>, at: Ref) -> Result<Ref, Pause> {
        let graph = &mut machine.graph;
        let node = match (graph[at], self.purpose, self.fresh) {
            (Node::Unknown(_), Purpose::Table, _) => Node::Variable(self.number(at)),
            (Node::Unknown(unknown), Purpose::Answer, _)
                if graph.depth_of(unknown.owner) == graph.depth() =>
            {
                Node::Constant(graph.unknown_name(self.number(at)))
            }
            (Node::Unknown(_), ..) => return Err(Pause::Wait(at, at)),
            (Node::Variable(number), _, Some(fresh)) => {
                while self.unknowns.len() <= number as usize {
                    self.unknowns.push(graph.add(Node::Unknown(fresh)));
                }
                return Ok(self.unknowns[number as usize]);
            }
            (node, purpose, _)
                if purpose != Purpose::Show && (node.is_function() || node.is_action()) =>
            {
                return Err(messages::answer_holds(&machine.glimpse(at)).into());
            }
            _ => return Ok(at),
        };
        Ok(graph.add(node))
    }

    fn number(&mut self, unknown: Ref) -> u32 {
        *self.numbers.entry(unknown).or_insert_with(|| {
            self.unknowns.push(unknown);
            self.unknowns.len() as u32 - 1
        })
    }
}

impl Job for Copier {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause> {
        while !self.work.is_empty() {
            machine.graph.tick()?;
            self.step(machine)?;
        }
        let (graph, copy) = (&mut machine.graph, self.done[0]);
        Ok(match self.purpose {
            Purpose::Show => {
                let text = machine.text_of(copy)?;
                machine.graph.string_node(&text)
            }
            Purpose::Sort => {
                let mut members = graph.elements(copy);
                members.sort_by_cached_key(|&member| graph.key(member));
                Node::Indirection(graph.list(&members))
            }
            Purpose::Answer => graph[copy],
            Purpose::Table => {
                let unknowns = graph.construct(reserved::TUPLE, &self.unknowns);
                Node::Binary(reserved::TUPLE, copy, unknowns)
            }
        })
    }

    fn trace(&self, roots: &mut Roots) {
        for work in &self.work {
            if let Work::Visit { at, landmark, .. } = *work {
                roots.keep([at, landmark]);
            }
        }
        roots.keep(self.done.iter().chain(&self.unknowns).copied());
        roots.count(size_of_val(&self.work[..]) + 2 * size_of_val(&self.done[..]));
    }
}

/// The set of these members. Its predicate is `B (each members) equals`.
fn listed_set(machine: &mut Machine<'_>, members: Ref) -> Node {
    let each = machine.operation(Operator::Form(Form::Each), members);
    let graph = &mut machine.graph;
    let equals = graph.add(Node::Operator(
        Operator::Form(Form::Equals),
        SiteId::NOWHERE,
    ));
    let compose = graph.apply_node(Node::Combinator(Combinator::B), each);
    Node::Binary(reserved::SET, members, graph.apply(compose, equals))
}
