//! Calls of relations.

use smallvec::{SmallVec, smallvec};
use super_compiler::core::GlobalId;
use super_runtime::contract::reserved;

use super::equation::has_fixed_form;
use super::{Call, Search, Step};
use crate::interpreter::code::{Clause, Form, Operator, Pattern, PatternId, Source};
use crate::interpreter::copy::Purpose;
use crate::interpreter::graph::{Fields, Graph, Node, Pause, Ref};
use crate::interpreter::machine::Machine;

impl Call {
    pub(super) fn global(self, graph: &Graph) -> (GlobalId, Ref) {
        match graph[self.relation] {
            Node::Relation(global, bodies) => (global, bodies),
            _ => unreachable!("only relations are called"),
        }
    }
}

impl Search {
    pub(super) fn invoke(
        &mut self,
        machine: &mut Machine<'_>,
        relation: Ref,
        arguments: Ref,
    ) -> Result<Step, Pause> {
        let graph = &mut machine.graph;
        let mut values = graph.fields(graph[arguments]);
        for value in &mut values {
            *value = graph.outermost(*value)?;
        }
        let arguments = graph.construct(reserved::TUPLE, &values);
        let call = Call {
            relation,
            arguments,
        };
        if machine.code.relation(call.global(graph).0).tabled {
            let copy = machine.operation(Operator::Copy(Purpose::Table), arguments);
            return Ok(Step::LookUp(call, copy));
        }
        Ok(Step::Resolve(call, 0))
    }

    pub(super) fn resolve(
        &mut self,
        machine: &mut Machine<'_>,
        call: Call,
        position: u32,
    ) -> Result<(), Pause> {
        let (global, bodies) = call.global(&machine.graph);
        let arguments = machine.graph.fields(machine.graph[call.arguments]);
        let Source::Clauses(clauses) = &machine.code.relation(global).source else {
            return self.resolve_rows(machine, call, &arguments, position);
        };
        let mut candidates = (position as usize..clauses.len()).filter(|&index| {
            let mut head = clauses[index].head.clone().zip(&arguments);
            // Among several clauses, one that cannot match is passed over before it binds anything.
            clauses.len() == 1 || !head.any(|(part, &value)| clashes(machine, part, value))
        });
        let (Some(index), next) = (candidates.next(), candidates.next()) else {
            self.step = Step::Fail;
            return Ok(());
        };
        if let Some(next) = next {
            self.choose(machine, Step::Resolve(call, next as u32));
        }
        let bodies = machine.graph.array(machine.graph[bodies]);
        let body = bodies.expect("a relation has bodies")[index];
        self.enter_clause(machine, &clauses[index], body, &arguments);
        Ok(())
    }

    fn enter_clause(
        &mut self,
        machine: &mut Machine<'_>,
        clause: &Clause,
        body: Ref,
        arguments: &[Ref],
    ) {
        let (graph, code) = (&mut machine.graph, machine.code);
        let head = || clause.head.clone().zip(arguments);
        let mut given: SmallVec<[Option<Ref>; 8]> = smallvec![None; clause.variables];
        for (pattern, &argument) in head() {
            if let Pattern::First(number) = code.pattern(pattern) {
                given[*number as usize] = Some(argument);
            }
        }
        let variable = |given: Option<Ref>| given.unwrap_or_else(|| self.new_unknown(graph));
        let variables: Fields = given.into_iter().map(variable).collect();
        if clause.body.is_some() {
            let goal = variables.iter().fold(body, |f, &a| graph.apply(f, a));
            self.push_goal(graph, goal);
        }
        let variables = graph.construct(reserved::TUPLE, &variables);
        for (pattern, &argument) in head().rev() {
            if !matches!(code.pattern(pattern), Pattern::First(_) | Pattern::Wildcard) {
                let term = graph.add(Node::Pattern(pattern, variables));
                self.push_equation(graph, term, argument);
            }
        }
        self.step = Step::Proceed;
    }

    pub(super) fn push_equation(&mut self, graph: &mut Graph, left: Ref, right: Ref) {
        let equation = graph.add(Node::Sentence(Form::Equals, left, right, self.path.site));
        self.push_goal(graph, equation);
    }
}

/// Whether the outermost forms show that a part of a head cannot equal an argument.
fn clashes(machine: &Machine<'_>, pattern: PatternId, argument: Ref) -> bool {
    let (graph, value) = (&machine.graph, machine.graph[argument]);
    match machine.code.pattern(pattern) {
        Pattern::Wildcard | Pattern::First(_) | Pattern::Again(_) => false,
        &Pattern::Constant(constant) => {
            clashes_with_atom(graph, machine.constants[constant as usize], argument)
        }
        Pattern::Construct(name, fields) => {
            has_fixed_form(value) && value.shape() != Some((*name, fields.len() as u32))
        }
    }
}

pub(super) fn clashes_with_atom(graph: &Graph, atom: Ref, argument: Ref) -> bool {
    has_fixed_form(graph[argument]) && !graph.same_atom(&graph[atom], &graph[argument])
}
