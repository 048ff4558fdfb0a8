//! The contractions of everything but combinators and primitives.

use super_compiler::core::{Primitive, SiteId};
use super_runtime::contract::reserved;
use super_runtime::plain::messages;

use super::code::{Alternative, Form, Operator};
use super::copy::Copier;
use super::graph::{Fields, Node, Pause, Ref};
use super::machine::{Contractum, Machine};
use super::search;

impl Machine<'_> {
    /// What the redex of this head becomes. Its arguments are on the spine.
    #[inline(always)]
    pub fn contract(&mut self, head: Ref, arity: usize) -> Result<Contractum, Pause> {
        let node = match self.graph[head] {
            Node::Operator(operator, site) => {
                self.at(site);
                return self.operate(operator, site, arity);
            }
            Node::Constructor(name, 2) => Node::Binary(name, self.argument(0), self.argument(1)),
            Node::Constructor(name, _) => self.graph.construction(name, &self.arguments(0..arity)),
            Node::Relation(..) => {
                let arguments = self
                    .graph
                    .construct(reserved::TUPLE, &self.arguments(0..arity));
                Node::Sentence(Form::Invoke, head, arguments, SiteId::NOWHERE)
            }
            Node::Unknown(_) => return Err(Pause::Wait(head, head)),
            Node::Binary(reserved::SET, _, predicate) => Node::Apply(predicate, self.argument(0)),
            node => match node.shape() {
                Some((name, _)) if reserved::is_ordinary(name) => {
                    let mut fields = self.graph.fields(node);
                    fields.push(self.argument(0));
                    self.graph.construction(name, &fields)
                }
                _ => return Err(messages::not_a_function(&self.glimpse(head)).into()),
            },
        };
        Ok(node.into())
    }

    #[inline(always)]
    fn operate(
        &mut self,
        operator: Operator,
        site: SiteId,
        arity: usize,
    ) -> Result<Contractum, Pause> {
        let first = self.argument(0);
        let node = match operator {
            Operator::Primitive(primitive) => return self.primitive(primitive, arity, site),
            Operator::Case(case) => self.choose(case)?,
            Operator::Call(_) => {
                let function = self.graph.outermost(first)?;
                self.graph.application(function, &self.arguments(1..arity))
            }
            Operator::Form(form) => Node::Sentence(form, first, self.argument(arity - 1), site),
            Operator::Field(index) => {
                let whole = self.graph.value(first)?;
                Node::Indirection(self.graph.fields(whole)[index as usize])
            }
            Operator::Match(index) => {
                let (pattern, count) = self.code.matches[index as usize];
                let variables = self
                    .graph
                    .construct(reserved::TUPLE, &self.arguments(0..count));
                let term = self.graph.add(Node::Pattern(pattern, variables));
                Node::Sentence(Form::Equals, term, self.argument(count), site)
            }
            Operator::NoMatch(failure) => return Err(self.no_match(failure)),
            Operator::NextAnswer => return Ok(search::next_answer(self, first, site)),
            Operator::Copy(purpose) => return Ok(Copier::job(first, purpose)),
            Operator::Fill(table) => return Ok(search::fill(self, table, first, site)),
        };
        Ok(node.into())
    }

    #[inline(always)]
    fn choose(&mut self, case: u32) -> Result<Node, Pause> {
        let alternatives = &self.code.cases[case as usize];
        let value = self.graph.value(self.argument(alternatives.len() + 1))?;
        let shape = value.shape();
        let chosen = alternatives.iter().position(|each| match *each {
            Alternative::Construct(name, fields) => shape == Some((name, fields)),
            Alternative::Literal(constant) => {
                let literal = self.graph[self.constants[constant as usize]];
                self.graph.same_atom(literal, value)
            }
        });
        let Some(index) = chosen else {
            return Ok(Node::Indirection(self.argument(alternatives.len())));
        };
        let branch = self.argument(index);
        Ok(match value {
            Node::Unary(_, a) => Node::Apply(branch, a),
            Node::Binary(_, a, b) => Node::Apply(self.graph.apply(branch, a), b),
            Node::Wide(..) => self.graph.application(branch, &self.graph.fields(value)),
            _ => Node::Indirection(branch),
        })
    }

    #[cold]
    fn no_match(&self, failure: u32) -> Pause {
        let (count, site) = self.code.failures[failure as usize];
        let values: Vec<_> = (1..=count)
            .map(|i| self.glimpse(self.argument(i)))
            .collect();
        messages::no_match(&self.program.source_map, site, &values).into()
    }

    #[inline]
    pub fn arguments(&self, indexes: std::ops::Range<usize>) -> Fields {
        indexes.map(|index| self.argument(index)).collect()
    }

    /// The value at `place`, with a sentence decided. `place` is changed to keep the decision.
    pub fn decided(&mut self, place: &mut Ref) -> Result<Node, Pause> {
        let value = self.graph.value(*place)?;
        if let Node::Sentence(..) = value {
            *place = self.operation(Operator::Primitive(Primitive::Decide), *place);
            return Err(Pause::Need(*place));
        }
        Ok(value)
    }

    /// A new application of an operator, at the current site.
    pub fn operation(&mut self, operator: Operator, argument: Ref) -> Ref {
        let operator = Node::Operator(operator, self.last_site);
        self.graph.apply_node(operator, argument)
    }
}
