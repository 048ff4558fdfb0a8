//! A relation is one function of its arguments, a position and a continuation.
//!
//! A new call resolves the arguments and indexes them, and then tries the clauses that remain.

use super::Translator;
use super::goal::{succeed, tick};
use super::head::is_ground;
use super::index::Row;
use super::retry::Retries;
use crate::core::{Clause, GlobalId, Goal, InputDeclaration, Relation, SiteId};
use crate::native::tree::{
    Atom, Block, CodeKind, End, FunctionId, Label, Object, Operation, Statement, Step, Variable,
    atoms,
};

/// A run of this many ground facts is data with hash indexes, not code.
pub const FEWEST_FACTS_IN_A_TABLE: usize = 16;
/// With more clauses than this, each is a function of its own, to keep compilation linear.
const MOST_CLAUSES_IN_ONE_FUNCTION: usize = 24;

#[derive(Clone, Copy)]
enum Part<'a> {
    Clause(&'a Clause),
    Facts(&'a [Clause]),
}

/// The parameters of a relation's code, whole and by their parts.
pub struct Frame {
    pub parameters: Vec<Variable>,
    pub arguments: Vec<Atom>,
    pub position: Atom,
    pub next: Atom,
}

impl<'a> Translator<'a> {
    pub fn relation(&mut self, code: FunctionId, relation: &'a Relation) -> (Vec<Variable>, Block) {
        let frame = self.frame(relation.arity);
        let body = if relation.tabled {
            let solve = self.tabled(relation, &frame);
            self.entry(code, &frame, solve)
        } else {
            self.clauses(code, relation, &frame)
        };
        (frame.parameters, body)
    }

    pub fn input(&mut self, code: FunctionId, input: &InputDeclaration) -> (Vec<Variable>, Block) {
        let frame = self.frame(input.columns.len());
        let table = self.table_of(self.current);
        let body = self.solve_facts(table, &frame);
        let body = self.entry(code, &frame, body);
        (frame.parameters, body)
    }

    /// A curried function that gives a sentence.
    pub fn relation_as_value(&mut self, relation: GlobalId, arity: usize, site: SiteId) -> Object {
        let parameters = self.unit.supply.variables(arity);
        let next = self.variable();
        let mut statements = Vec::new();
        let arguments = atoms(&parameters);
        let call = self.call_relation(relation, arguments, next.into(), site, &mut statements);
        let sentence = Object::code(CodeKind::Sentence, vec![next], Block::new(statements, call));
        if arity == 0 {
            return sentence;
        }
        let mut statements = Vec::new();
        let end = End::Return(self.allocate(sentence, &mut statements));
        Object::code(CodeKind::Function, parameters, Block::new(statements, end))
    }

    fn frame(&mut self, arity: usize) -> Frame {
        self.unit.has_unknowns = true;
        let parameters = self.unit.supply.variables(arity + 2);
        Frame {
            arguments: atoms(&parameters[..arity]),
            position: parameters[arity].into(),
            next: parameters[arity + 1].into(),
            parameters,
        }
    }

    /// Resolves the arguments before `body`, and puts the call aside if one must wait.
    fn entry(&mut self, code: FunctionId, frame: &Frame, body: Block) -> Block {
        let (ready, blocked) = (self.unit.supply.label(), self.unit.supply.label());
        let resolving = frame.arguments.iter().map(|&argument| {
            let step = Step::new(Operation::Resolve, vec![argument], self.site);
            Statement::Run(step.or_exit(blocked))
        });
        let resolving = Block::new(resolving.collect(), End::goto(ready));

        let later = self.variable();
        let again = call(code, &frame.arguments, &[Atom::integer(0), later.into()]);
        let mut statements = vec![Statement::labelled(blocked, Vec::new(), resolving)];
        let again = Object::code(CodeKind::Sentence, vec![later], again.into());
        let again = self.allocate(again, &mut statements);
        let suspend = Step::new(Operation::Suspend, vec![again], self.site);
        statements.push(Statement::Run(suspend));
        let entry = Block::new(statements, succeed(frame.next));
        let entry = vec![Statement::labelled(ready, Vec::new(), entry), tick()];
        body.after(entry)
    }

    fn tabled(&mut self, relation: &'a Relation, frame: &Frame) -> Block {
        let clauses = self.add_goal(".clauses", Vec::new(), Block::default());
        let inner = self.frame(relation.arity);
        let body = self.clauses(clauses, relation, &inner);

        let function = self.unit.function_mut(clauses);
        (function.parameters, function.body) = (inner.parameters, body);

        let parameters = self.unit.supply.variables(relation.arity + 1);
        let mut given = atoms(&parameters);
        given.insert(relation.arity, Atom::integer(0));
        let body = call(clauses, &given, &[]).into();
        let start = self.add_goal("", parameters, body);
        let arguments = [&frame.arguments[..], &[frame.next]].concat();
        End::Tail(Step::new(
            Operation::SolveTabled(start),
            arguments,
            self.site,
        ))
        .into()
    }

    fn clauses(&mut self, code: FunctionId, relation: &'a Relation, frame: &Frame) -> Block {
        let parts = parts(&relation.clauses);
        let rows = parts.iter().enumerate().map(|(index, part)| match part {
            Part::Clause(clause) => Row::new(index, clause, &frame.arguments),
            Part::Facts(_) => Row::opaque(index),
        });
        let rows = rows.collect();
        let mut before = Vec::new();
        let barrier = self.compute(Step::plain(Operation::Barrier, Vec::new()), &mut before);
        let site = self.site;

        // What follows each label, innermost first.
        let mut targets: Vec<(Label, Block)> = Vec::new();
        let mut entries = Vec::new();
        for &part in &parts {
            if parts.len() <= MOST_CLAUSES_IN_ONE_FUNCTION {
                let label = self.unit.supply.label();
                targets.push((label, self.part(part, frame, barrier)));
                entries.push(End::goto(label));
            } else {
                let own = self.frame(relation.arity);
                let body = self.part(part, &own, own.position);
                let function = self.add_goal(".clause", own.parameters, body);
                entries.push(call(function, &frame.arguments, &[barrier, frame.next]));
            }
        }

        self.site = site;
        let mut retries = Retries::new(self, code, frame, entries);
        let mut bodies = relation.clauses.iter().map(|clause| &clause.body);
        self.unit.function_mut(retries.retry).fenced = bodies.any(super::control::cuts);
        let tree = self.index(rows, &frame.arguments, &mut |this, clauses| {
            retries.try_each(this, clauses)
        });
        let (mut block, leaves) = retries.finish(self.entry(code, frame, tree));
        for (label, target) in leaves.into_iter().chain(targets) {
            block = target.after(vec![Statement::labelled(label, Vec::new(), block)]);
        }
        block.after(before)
    }

    fn part(&mut self, part: Part<'a>, frame: &Frame, barrier: Atom) -> Block {
        match part {
            Part::Clause(clause) => {
                (self.site, self.entry_barrier) = (clause.site, barrier);
                let mut head = Vec::new();
                self.head(&clause.head, &frame.arguments, clause.site, &mut head);
                self.branch(&clause.body, frame.next).after(head)
            }
            Part::Facts(facts) => {
                let table = self.table_of_facts(facts);
                self.solve_facts(table, frame)
            }
        }
    }

    fn solve_facts(&mut self, table: u32, frame: &Frame) -> Block {
        let arguments = [&frame.arguments[..], &[frame.next]].concat();
        End::Tail(Step::new(
            Operation::SolveFacts(table),
            arguments,
            self.site,
        ))
        .into()
    }
}

pub fn call(code: FunctionId, arguments: &[Atom], further: &[Atom]) -> End {
    End::Tail(Step::plain(
        Operation::Call(code),
        [arguments, further].concat(),
    ))
}

pub fn is_fact(clause: &Clause) -> bool {
    matches!(&clause.body, Goal::All(goals) if goals.is_empty())
        && !clause.head.is_empty()
        && clause.head.iter().all(is_ground)
}

fn parts(clauses: &[Clause]) -> Vec<Part<'_>> {
    let mut parts = Vec::new();
    for run in clauses.chunk_by(|one, other| is_fact(one) && is_fact(other)) {
        if run.len() >= FEWEST_FACTS_IN_A_TABLE {
            parts.push(Part::Facts(run));
        } else {
            parts.extend(run.iter().map(Part::Clause));
        }
    }
    parts
}
