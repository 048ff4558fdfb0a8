//! Latent forks, after Westrick, Fluet, Rainey and Acar, "Automatic Parallelism Management".
//!
//! Where a costly call is certain to be followed by another that does not need its result, the
//! frame describes the second while the first runs. That costs one store and one test, unless an
//! idle worker makes the runtime turn the description into a task:
//!
//! ```text
//! task = fork { nfib (n - 2) }
//! a = call nfib (n - 1)
//! b = if promoted task then evaluate task else call nfib (n - 2)
//! ```

use rustc_hash::FxHashSet;

use crate::native::tree::copy::copy;
use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Atom, Block, Code, CodeKind, End, Function, FunctionId, Object, Operation, Statement, Step,
    Unit, Variable, atoms,
};

/// How many statements before a call are searched for the calls that it can run beside.
const WINDOW: usize = 24;

pub fn leave_latent_forks(unit: &mut Unit) {
    if !crate::LEAVES_FORKS {
        return;
    }
    let graph = CallGraph::of(unit);
    let costly = costly_functions(unit, &graph);
    for id in graph.functions() {
        unit.with_body(id, |unit, body| {
            body.each_block(&mut |block| {
                let mut forker = Forker {
                    unit,
                    parent: id,
                    costly: &costly,
                };
                forker.fork_calls(&mut block.statements);
            });
        });
    }
}

/// The functions whose work has no bound that the compiler can see.
fn costly_functions(unit: &mut Unit, graph: &CallGraph) -> FxHashSet<FunctionId> {
    let mut costly = FxHashSet::default();
    for id in graph.functions() {
        let mut repeats = false;
        unit.function_mut(id).body.each_in_frame(&mut |block| {
            repeats |= matches!(block.end, End::Loop(_));
            block.own_steps(|step| {
                if let Operation::Call(callee) = step.operation {
                    repeats |= graph.same_group(id, callee) || costly.contains(&callee);
                }
            });
        });
        if repeats {
            costly.insert(id);
        }
    }
    costly
}

struct Forker<'a> {
    unit: &'a mut Unit,
    parent: FunctionId,
    costly: &'a FxHashSet<FunctionId>,
}

impl Forker<'_> {
    /// Works from the last call, so that the oldest fork of a frame is its latest work.
    fn fork_calls(&mut self, statements: &mut Vec<Statement>) {
        let mut position = statements.len();
        while position > 0 {
            position -= 1;
            if self.is_costly(&statements[position])
                && let Some((start, work)) = self.independent(statements, position)
            {
                self.fork(statements, start, position, work);
                position += 1;
            }
        }
    }

    fn is_costly(&self, statement: &Statement) -> bool {
        matches!(statement, Statement::Compute(_, step)
            if step.operation.function().is_some_and(|callee| self.costly.contains(&callee)))
    }

    /// The earliest costly call that the one at `position` can run beside, and the cheap
    /// statements from there on that it needs.
    fn independent(
        &self,
        statements: &mut [Statement],
        position: usize,
    ) -> Option<(usize, Vec<Statement>)> {
        let mut needed: FxHashSet<Variable> = FxHashSet::default();
        let mut work = Vec::new();
        let mut found = None;
        for index in (position.saturating_sub(WINDOW)..=position).rev() {
            let statement = &statements[index];
            let (result, step) = match statement {
                Statement::Compute(result, step) => (Some(*result), step),
                Statement::Run(step) => (step.evaluated(), step),
                Statement::Allocate(variable, _) if !needed.contains(variable) => continue,
                Statement::Labelled(labelled) if is_attempt(labelled, &needed) => continue,
                _ => break,
            };
            let wanted = index == position || result.is_some_and(|v| needed.contains(&v));
            if step.exit.is_some() || (wanted && index < position && self.is_costly(statement)) {
                break;
            }
            if wanted {
                needed.extend(step.arguments.iter().filter_map(|atom| atom.variable()));
                work.push(statement.clone());
            } else if self.is_costly(statement) {
                found = Some((index, work.len()));
            }
        }
        let (start, length) = found?;
        work.truncate(length);
        work.reverse();
        Some((start, work))
    }

    fn fork(
        &mut self,
        statements: &mut Vec<Statement>,
        start: usize,
        position: usize,
        mut work: Vec<Statement>,
    ) {
        let Some(Statement::Compute(result, call)) = work.pop() else {
            return;
        };
        let mut work = Block::new(work, End::Tail(call.clone()));
        let captured = work.free_variables(&[]);
        let work = copy(&captured, &work, &mut self.unit.supply);
        let code = Code {
            fenced: false,
            kind: CodeKind::Thunk,
            parameters: Vec::new(),
            body: work.block,
        };
        let mut function = Function::within(self.unit, self.parent, result, code);
        function.captured = work.parameters;
        let function = self.unit.add(function);

        let supply = &mut self.unit.supply;
        let (task, own, joined) = (supply.variable(), supply.like(result), supply.label());
        let wait = vec![Statement::Run(Step::evaluate(task, call.site))];
        let wait = Block::new(wait, End::Jump(joined, vec![task.into()]));
        let call = vec![Statement::Compute(own, call)];
        let call = Block::new(call, End::Jump(joined, vec![own.into()]));
        let held = [vec![Atom::from(task)], atoms(&captured)].concat();
        let join = End::branch(Step::plain(Operation::Promoted, held), wait, call);
        statements[position] = Statement::labelled(joined, vec![result], join.into());
        let latent = Object::Latent(function, atoms(&captured));
        statements.insert(start, Statement::Allocate(task, latent));
    }
}

/// Whether this is an attempt at a thunk that the call does not need, which always goes on.
fn is_attempt(labelled: &crate::native::tree::Labelled, needed: &FxHashSet<Variable>) -> bool {
    matches!(
        &labelled.block.statements[..],
        [Statement::Labelled(_), Statement::Allocate(..)]
    ) && !labelled
        .parameters
        .iter()
        .any(|parameter| needed.contains(parameter))
}
