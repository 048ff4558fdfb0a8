//! Building the graph of a program's code.
//!
//! A graph has no call stack, yet an error in the library must point at the program's own call.
//! So each such call gets its own copy of the library code that it reaches, when it first runs.

use super_compiler::core::{GlobalId, Literal, SiteId};
use super_runtime::contract::reserved;
use super_runtime::plain::numbers::Number;

use super::code::{Atom, Constant, Definition, Form, Source};
use super::graph::{Node, Ref};
use super::machine::Machine;
use crate::abstraction::{Combinator, Term, TermId};

/// Whose code is being loaded.
#[derive(Clone, Copy)]
enum Owner<'a> {
    /// With the node of each global. Only code holds these, so a value that is used up is freed.
    Program(&'a [Ref]),
    Library(SiteId),
}

impl Owner<'_> {
    fn place(self, site: SiteId) -> SiteId {
        match self {
            Owner::Library(call) if site != SiteId::NOWHERE => call,
            _ => site,
        }
    }
}

impl Machine<'_> {
    /// Gives the node of `main`.
    pub fn load(&mut self) -> Ref {
        for constant in &self.code.constants {
            let node = match constant {
                Constant::Name(name) => Node::Constant(*name),
                Constant::Literal(Literal::Float(float)) => Node::Float(*float),
                Constant::Literal(Literal::String(text)) => self.graph.string_node(text),
                Constant::Literal(Literal::Integer(integer)) => {
                    self.graph.number_node(Number::Integer(integer.clone()))
                }
            };
            self.constants.push(self.graph.add(node));
        }
        let globals = self.program.globals.iter().zip(0..);
        let nodes: Vec<Ref> = globals
            .clone()
            .map(|(global, id)| self.graph.add(Node::Library(GlobalId(id), global.site)))
            .collect();
        for (_, id) in globals.filter(|(global, _)| !global.library) {
            self.define(nodes[id as usize], GlobalId(id), Owner::Program(&nodes));
        }
        self.last_site = self.program.global(self.program.main).site;
        nodes[self.program.main.0 as usize]
    }

    #[cold]
    pub fn load_library(&mut self, at: Ref, global: GlobalId, call: SiteId) {
        self.define(at, global, Owner::Library(call));
    }

    fn define(&mut self, at: Ref, global: GlobalId, owner: Owner<'_>) {
        self.graph[at] = match &self.code.definitions[global.0 as usize] {
            Definition::Value(term) => {
                let value = self.term(*term, owner);
                match self.code.terms.term(*term) {
                    // Reduction finds out if the names go round in a circle.
                    Term::Atom(Atom::Global(..)) => {
                        Node::Apply(self.graph.add(Node::Combinator(Combinator::I)), value)
                    }
                    _ => self.graph[value],
                }
            }
            Definition::Relation(relation) => {
                let clauses = match &relation.source {
                    Source::Clauses(clauses) => &clauses[..],
                    _ => &[],
                };
                let bodies = clauses.iter().map(|clause| clause.body);
                let bodies =
                    bodies.map(|body| body.map_or(Ref::NIL, |term| self.term(term, owner)));
                let bodies: Vec<Ref> = bodies.collect();
                let bodies = self.graph.array_node(&bodies);
                let node = Node::Relation(global, self.graph.add(bodies));
                if relation.arity > 0 {
                    node
                } else {
                    let arguments = self.graph.construct(reserved::TUPLE, &[]);
                    let relation = self.graph.add(node);
                    Node::Sentence(Form::Invoke, relation, arguments, SiteId::NOWHERE)
                }
            }
        };
    }

    fn term(&mut self, term: TermId, owner: Owner<'_>) -> Ref {
        let mut applications = Vec::new();
        let root = self.part(term, owner, &mut applications);
        while let Some((at, function, argument)) = applications.pop() {
            let function = self.part(function, owner, &mut applications);
            let argument = self.part(argument, owner, &mut applications);
            self.graph[at] = Node::Apply(function, argument);
        }
        root
    }

    /// An application's node is left in `applications`, to be filled in.
    fn part(
        &mut self,
        term: TermId,
        owner: Owner<'_>,
        applications: &mut Vec<(Ref, TermId, TermId)>,
    ) -> Ref {
        let node = match *self.code.terms.term(term) {
            Term::Apply(function, argument) => {
                let at = self.graph.add(Node::NIL);
                applications.push((at, function, argument));
                return at;
            }
            Term::Atom(Atom::Constant(constant)) => return self.constants[constant as usize],
            Term::Atom(Atom::Global(global, site)) => return self.global(global, site, owner),
            Term::Atom(Atom::Site(site)) => Node::Integer(owner.place(site).0.into()),
            Term::Atom(Atom::Constructor(name, fields)) => Node::Constructor(name, fields),
            Term::Atom(Atom::Operator(operator, site)) => {
                Node::Operator(operator, owner.place(site))
            }
            Term::Combinator(combinator) => Node::Combinator(combinator),
            Term::Variable(_) => unreachable!("a definition is a closed term"),
        };
        self.graph.add(node)
    }

    fn global(&mut self, global: GlobalId, site: SiteId, owner: Owner<'_>) -> Ref {
        let call = match owner {
            Owner::Program(nodes) if !self.program.global(global).library => {
                return nodes[global.0 as usize];
            }
            Owner::Program(_) => site,
            Owner::Library(call) => call,
        };
        let copy = self.library.entry((global, call));
        *copy.or_insert_with(|| self.graph.add(Node::Library(global, call)))
    }
}
