//! Equations: contractions 39 to 41, and 49, which makes an unknown a pointer to a term.

use super_compiler::core::Primitive;
use super_runtime::contract::reserved;

use super::{Search, Step};
use crate::interpreter::code::{Operator, Pattern, PatternId};
use crate::interpreter::graph::{Graph, Node, Pause, Ref, Unknown};
use crate::interpreter::machine::Machine;

impl Search {
    /// Takes one step with the leftmost pair of the current equation.
    pub(super) fn equate(&mut self, machine: &mut Machine<'_>) -> Result<(), Pause> {
        let graph = &mut machine.graph;
        let (left, right) = self.pairs[self.pairs.len() - 1];
        if let Node::Pattern(pattern, variables) = graph[left] {
            return self.match_pattern(machine, pattern, variables, right);
        }
        let (left, right) = (graph.outermost(left)?, graph.outermost(right)?);
        match (graph[left], graph[right]) {
            (Node::Unknown(_), _) if left == right => {}
            (Node::Unknown(a), Node::Unknown(b)) => self.join(graph, (left, a), (right, b))?,
            (Node::Unknown(unknown), _) => self.bind(graph, left, unknown, right)?,
            (_, Node::Unknown(unknown)) => self.bind(graph, right, unknown, left)?,
            // A map's entries are not its fields: they are compared, and bind nothing.
            (a, b) if is_map(a) && is_map(b) => {
                let equal = machine.operation(Operator::Primitive(Primitive::Equal), left);
                let (graph, last) = (&mut machine.graph, self.pairs.len() - 1);
                self.pairs[last] = (graph.apply(equal, right), graph.add(Node::truth(true)));
                return Ok(());
            }
            _ => {
                if machine.compare_outermost(&mut self.pairs)?.is_ne() {
                    self.clash();
                }
                return Ok(());
            }
        }
        self.pairs.pop();
        Ok(())
    }

    fn clash(&mut self) {
        self.pairs.clear();
        self.woken.clear();
        self.step = Step::Fail;
    }

    /// A part of a head is built only if an unknown must be bound to it.
    fn match_pattern(
        &mut self,
        machine: &mut Machine<'_>,
        pattern: PatternId,
        variables: Ref,
        value: Ref,
    ) -> Result<(), Pause> {
        let last = self.pairs.len() - 1;
        let graph = &mut machine.graph;
        let variable = |graph: &Graph, number: u32| graph.fields(graph[variables])[number as usize];
        match machine.code.pattern(pattern) {
            Pattern::Wildcard => self.pairs.truncate(last),
            &Pattern::First(number) => {
                let at = variable(graph, number);
                if let Node::Unknown(unknown) = graph[at] {
                    self.bind(graph, at, unknown, value)?;
                }
                self.pairs.truncate(last);
            }
            &Pattern::Again(number) => self.pairs[last].0 = variable(graph, number),
            &Pattern::Constant(constant) => {
                self.pairs[last].0 = machine.constants[constant as usize];
            }
            Pattern::Construct(name, fields) => {
                let value = graph.outermost(value)?;
                let node = graph[value];
                if node.shape() == Some((*name, fields.len() as u32)) {
                    self.pairs.truncate(last);
                    for (field, part) in fields.clone().zip(graph.fields(node)).rev() {
                        self.pairs
                            .push((graph.add(Node::Pattern(field, variables)), part));
                    }
                } else if has_fixed_form(node) {
                    self.clash();
                } else {
                    self.pairs[last].0 = self.build(machine, self.pairs[last].0);
                }
            }
        }
        Ok(())
    }

    /// The side of an equation as an ordinary term.
    pub(super) fn build(&self, machine: &mut Machine<'_>, side: Ref) -> Ref {
        let graph = &mut machine.graph;
        let Node::Pattern(pattern, variables) = graph[side] else {
            return side;
        };
        let variables = graph.fields(graph[variables]);
        let (mut work, mut done) = (vec![(pattern, false)], Vec::new());
        while let Some((pattern, has_fields)) = work.pop() {
            let term = match machine.code.pattern(pattern) {
                Pattern::Wildcard => self.new_unknown(graph),
                Pattern::First(number) | Pattern::Again(number) => variables[*number as usize],
                Pattern::Constant(constant) => machine.constants[*constant as usize],
                Pattern::Construct(name, fields) if has_fields => {
                    let start = done.len() - fields.len();
                    let term = graph.construct(*name, &done[start..]);
                    done.truncate(start);
                    term
                }
                Pattern::Construct(_, fields) => {
                    work.push((pattern, true));
                    work.extend(fields.clone().rev().map(|field| (field, false)));
                    continue;
                }
            };
            done.push(term);
        }
        done[0]
    }

    /// Equates two unknowns, and wakes no goal if it need not.
    fn join(
        &mut self,
        graph: &mut Graph,
        left: (Ref, Unknown),
        right: (Ref, Unknown),
    ) -> Result<(), Pause> {
        let rank = |(_, unknown): (Ref, Unknown)| {
            let depth = graph.depth_of(unknown.owner);
            (depth, !graph.is_awaited(unknown), unknown.choices)
        };
        let ((at, unknown), (other_at, other)) = match rank(left) >= rank(right) {
            true => (left, right),
            false => (right, left),
        };
        let same_owner = unknown.owner == other.owner;
        if unknown.owner != self.owner {
            return Err(Pause::Wait(at, if same_owner { other_at } else { at }));
        }
        if same_owner && graph.is_awaited(unknown) {
            self.wake(graph, other);
        }
        self.bind(graph, at, unknown, other_at)
    }

    fn bind(
        &mut self,
        graph: &mut Graph,
        at: Ref,
        unknown: Unknown,
        value: Ref,
    ) -> Result<(), Pause> {
        if unknown.owner != self.owner {
            return Err(Pause::Wait(at, at));
        }
        self.wake(graph, unknown);
        match self.is_newer_than_choices(unknown) {
            true => graph[at] = Node::Indirection(value),
            false => graph.overwrite(at, Node::Provisional(value, self.owner)),
        }
        Ok(())
    }

    /// Backtracking leaves no way to reach such an unknown, so a change to it need not be undone.
    pub(super) fn is_newer_than_choices(&self, unknown: Unknown) -> bool {
        unknown.choices as usize == self.choices.len()
    }
}

/// An unknown may yet become anything, and a sentence a truth value.
pub(super) fn has_fixed_form(node: Node) -> bool {
    !matches!(node, Node::Unknown(_) | Node::Sentence(..))
}

fn is_map(node: Node) -> bool {
    matches!(node.shape(), Some((reserved::MAP_BIN, _)))
}
