//! Goals that are put aside until an unknown is bound.

use super_compiler::core::SiteId;
use super_runtime::contract::reserved;
use super_runtime::plain::host::RunError;
use super_runtime::plain::messages;

use super::{Search, Step};
use crate::abstraction::Combinator;
use crate::interpreter::code::{Form, Operator};
use crate::interpreter::graph::{Graph, Node, Ref, Unknown};
use crate::interpreter::machine::Machine;

impl Search {
    /// The current step needs one of these unknowns, which are this search's own.
    pub fn put_aside(
        &mut self,
        machine: &mut Machine<'_>,
        first: Ref,
        second: Ref,
    ) -> Result<(), RunError> {
        let (needy, site) = (machine.last_site, self.path.site);
        machine.at(site);
        let goal = match (self.pairs.pop(), self.step) {
            (Some((left, right)), _) => {
                Node::Sentence(Form::Equals, self.build(machine, left), right, site)
            }
            (None, Step::Prove(goal)) => match machine.graph[machine.graph.follow(goal)] {
                Node::Sentence(Form::Each, list, body, _) => self.defer(machine, list, body),
                _ => {
                    self.step = Step::Proceed;
                    Node::Sentence(Form::Holds, goal, goal, site)
                }
            },
            (None, Step::LookUp(call, _)) => {
                self.step = Step::Proceed;
                Node::Sentence(Form::Invoke, call.relation, call.arguments, site)
            }
            // A part of the answer needs an unknown, and no goal is left to bind it.
            (None, _) => return Err(messages::stuck(&machine.program.source_map, needy, None, 1)),
        };
        let graph = &mut machine.graph;
        let goal = graph.add(goal);
        let waiting = graph.add(Node::Waiting(goal, self.path.order));
        self.path.aside = graph.add(Node::cons(waiting, self.path.aside));
        self.path.order = self.path.order.wrapping_add(1);
        self.path.waiting += 1;
        self.await_unknown(graph, first, waiting);
        if second != first {
            self.await_unknown(graph, second, waiting);
        }
        Ok(())
    }

    /// Goes on past a generator whose list waits. The element is the field of a new unknown, which
    /// only the returned goal binds: `each list (B (equals unknown) box)`.
    fn defer(&mut self, machine: &mut Machine<'_>, list: Ref, body: Ref) -> Node {
        let unknown = self.new_unknown(&mut machine.graph);
        let element = machine.operation(Operator::Field(0), unknown);
        let equals = machine.operation(Operator::Form(Form::Equals), unknown);
        let graph = &mut machine.graph;
        self.step = Step::Prove(graph.apply(body, element));
        let compose = graph.apply_node(Node::Combinator(Combinator::B), equals);
        let boxed = graph.add(Node::Constructor(reserved::TUPLE, 1));
        Node::Sentence(
            Form::Each,
            list,
            graph.apply(compose, boxed),
            self.path.site,
        )
    }

    fn await_unknown(&self, graph: &mut Graph, at: Ref, waiting: Ref) {
        let Node::Unknown(unknown) = graph[at] else {
            unreachable!("only unknowns are waited for");
        };
        let goals = graph.add(Node::cons(waiting, unknown.goals));
        let awaited = Node::Unknown(Unknown { goals, ..unknown });
        match self.is_newer_than_choices(unknown) {
            true => graph[at] = awaited,
            false => graph.overwrite(at, awaited),
        }
    }

    pub(super) fn wake(&mut self, graph: &mut Graph, unknown: Unknown) {
        let mut list = unknown.goals;
        while let Node::Binary(_, waiting, rest) = graph[list] {
            if let Node::Waiting(goal, order) = graph[waiting] {
                self.woken.push((order, goal));
                self.path.waiting -= 1;
                match self.choices.is_empty() {
                    true => graph[waiting] = Node::NIL,
                    false => graph.overwrite(waiting, Node::NIL),
                }
            }
            list = rest;
        }
        if self.path.waiting == 0 {
            self.path.aside = Ref::NIL;
        }
    }

    /// Lets the woken goals run next, in the order in which they were put aside.
    pub(super) fn schedule_woken(&mut self, graph: &mut Graph) {
        self.woken.sort_unstable_by_key(|&(order, _)| order);
        while let Some((_, goal)) = self.woken.pop() {
            self.push_goal(graph, goal);
        }
    }

    pub(super) fn check_not_stuck(&self, machine: &Machine<'_>) -> Result<(), RunError> {
        let graph = &machine.graph;
        let Some(oldest) = graph.waiting_goals(self.path.aside).last() else {
            return Ok(());
        };
        let site = match graph[oldest] {
            Node::Sentence(.., site) => site,
            _ => SiteId::NOWHERE,
        };
        let (sources, count) = (&machine.program.source_map, self.path.waiting as usize);
        Err(messages::stuck(sources, site, None, count))
    }
}

impl Graph {
    pub(super) fn is_awaited(&self, unknown: Unknown) -> bool {
        self.waiting_goals(unknown.goals).next().is_some()
    }

    /// The goals in a list of `Waiting` nodes that have not been woken.
    fn waiting_goals(&self, mut list: Ref) -> impl Iterator<Item = Ref> {
        std::iter::from_fn(move || {
            while let Node::Binary(_, waiting, rest) = self[list] {
                list = rest;
                if let Node::Waiting(goal, _) = self[waiting] {
                    return Some(goal);
                }
            }
            None
        })
    }
}
