//! Walks over values in the graph, for the shared printer.

use std::convert::Infallible;

use super_compiler::core::Primitive;
use super_runtime::plain::host::{RunError, Stop};
use super_runtime::plain::numbers::Number;
use super_runtime::plain::show::{Glimpse, Limit, show};
use super_runtime::plain::walk::{Shape, Walk, fields_to_push};

use super::code::Operator;
use super::graph::{Graph, Node, Ref};
use super::machine::Machine;

/// Evaluates as it goes. Its stack is the top of [`Machine::held`].
pub struct Evaluating<'m, 'a>(&'m mut Machine<'a>);

/// Sees a value as far as it is evaluated.
struct Looking<'g> {
    graph: &'g Graph,
    stack: Vec<Ref>,
}

impl<'a> Machine<'a> {
    pub fn evaluating(&mut self, value: Ref) -> Evaluating<'_, 'a> {
        self.held.push(value);
        Evaluating(self)
    }

    #[cold]
    pub fn glimpse(&self, value: Ref) -> Glimpse {
        Glimpse::of(&mut self.looking(value))
    }

    /// What `show` gives for a value that is evaluated in full.
    pub fn text_of(&self, value: Ref) -> Result<String, RunError> {
        let (mut text, mut result) = (String::new(), Ok(()));
        let Ok(_) = show(&mut self.looking(value), Limit::None, |piece| {
            if result.is_ok() {
                text.push_str(piece);
                result = self.check_size("this text", text.len());
            }
            Ok(())
        });
        result.map(|()| text)
    }

    fn looking(&self, value: Ref) -> Looking<'_> {
        Looking {
            graph: &self.graph,
            stack: vec![value],
        }
    }
}

impl Walk for Evaluating<'_, '_> {
    type Error = Stop;

    fn next(&mut self) -> Result<Shape<'_>, Stop> {
        let machine = &mut *self.0;
        let at = machine.held.pop().unwrap_or(Ref::NIL);
        let mut node = machine.evaluate(at)?;
        if let Node::Sentence(.., site) = node {
            machine.at(site);
            let decision = machine.operation(Operator::Primitive(Primitive::Decide), at);
            node = machine.evaluate(decision)?;
        }
        Ok(open(&machine.graph, node, &mut machine.held))
    }

    fn skip(&mut self) {
        self.0.held.pop();
    }
}

impl Walk for Looking<'_> {
    type Error = Infallible;

    fn next(&mut self) -> Result<Shape<'_>, Infallible> {
        let at = self.graph.follow(self.stack.pop().unwrap_or(Ref::NIL));
        Ok(open(self.graph, self.graph[at], &mut self.stack))
    }

    fn skip(&mut self) {
        self.stack.pop();
    }
}

/// Pushes the parts of a node, and gives its shape.
fn open<'g>(graph: &'g Graph, node: Node, stack: &mut Vec<Ref>) -> Shape<'g> {
    if let Some((name, count)) = node.shape() {
        let fields = graph.fields(node);
        stack.extend(fields_to_push(name, count as usize).map(|index| fields[index]));
        return Shape::of_construction(name, count as usize, || (&**graph.name(name)).into());
    }
    if let Some(elements) = graph.array(node) {
        stack.extend(elements.iter().rev());
        return Shape::Array(elements.len());
    }
    match (graph.number(node), graph.string(node), node) {
        (Some(Number::Integer(integer)), ..) => Shape::Integer(integer),
        (Some(Number::Float(float)), ..) => Shape::Float(float),
        (_, Some(text), _) => Shape::String(text),
        (.., Node::Sentence(..)) => Shape::Sentence,
        (.., Node::Unknown(_)) => Shape::Unknown,
        _ if node.is_function() => Shape::Function,
        _ => Shape::Unevaluated,
    }
}
