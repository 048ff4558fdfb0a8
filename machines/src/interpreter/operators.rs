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
    /// Contracts the redex of this head, whose arguments are on the spine.
    #[inline(always)]
    pub fn contract(&mut self, root: Ref, head: Ref, arity: usize) -> Result<Contractum, Pause> {
        match self.graph[head] {
            Node::Operator(Operator::Primitive(primitive), site) => {
                self.at(site);
                return self.primitive(root, primitive, arity, site);
            }
            Node::Operator(Operator::Case(case), site) => {
                self.at(site);
                self.choose(root, case)?;
            }
            Node::Operator(Operator::Call(_), site) => {
                self.at(site);
                let mut function = self.graph.outermost(self.argument(0))?;
                for index in 1..arity - 1 {
                    function = self.graph.apply(function, self.argument(index));
                }
                self.graph
                    .update(root, Node::Apply(function, self.argument(arity - 1)))?;
            }
            Node::Operator(Operator::Form(form), site) => {
                let (first, last) = (self.argument(0), self.argument(arity - 1));
                self.graph[root] = Node::Sentence(form, first, last, site);
            }
            Node::Constructor(name, 2) => {
                self.graph[root] = Node::Binary(name, self.argument(0), self.argument(1));
            }
            _ => return self.contract_other(head, arity),
        }
        Ok(Contractum::Written)
    }

    #[inline(never)]
    fn contract_other(&mut self, head: Ref, arity: usize) -> Result<Contractum, Pause> {
        let node = match self.graph[head] {
            Node::Operator(operator, site) => {
                self.at(site);
                return self.operate(operator, site);
            }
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

    fn operate(&mut self, operator: Operator, site: SiteId) -> Result<Contractum, Pause> {
        let first = self.argument(0);
        let node = match operator {
            Operator::Primitive(_) | Operator::Case(_) | Operator::Call(_) | Operator::Form(_) => {
                unreachable!("these are contracted in place")
            }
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
    fn choose(&mut self, root: Ref, case: u32) -> Result<(), Pause> {
        let alternatives = &self.code.cases[case as usize];
        let value = self.graph.known(self.argument(alternatives.len() + 1))?;
        let shape = self.graph[value].shape();
        for (index, alternative) in alternatives.iter().enumerate() {
            let matches = match *alternative {
                Alternative::Construct(name, fields) => shape == Some((name, fields)),
                Alternative::Literal(constant) => {
                    let literal = &self.graph[self.constants[constant as usize]];
                    self.graph.same_atom(literal, &self.graph[value])
                }
            };
            if matches {
                let (branch, graph) = (self.argument(index), &mut self.graph);
                return match graph[value] {
                    Node::Unary(_, a) => graph.update(root, Node::Apply(branch, a)),
                    Node::Binary(_, a, b) => {
                        let partial = graph.apply(branch, a);
                        graph.update(root, Node::Apply(partial, b))
                    }
                    Node::Wide(..) => {
                        let application = graph.application(branch, &graph.fields(graph[value]));
                        graph.update(root, application)
                    }
                    _ => graph.update(root, Node::Indirection(branch)),
                };
            }
        }
        self.graph
            .update(root, Node::Indirection(self.argument(alternatives.len())))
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
