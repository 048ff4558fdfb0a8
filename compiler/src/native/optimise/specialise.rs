//! The static argument transformation. A recursive function that hands a function argument on
//! unchanged gets a local worker that does not take it:
//!
//! ```text
//! map f (x : xs) = f x : map f xs     becomes     map f = go  where go (x : xs) = f x : go xs
//! ```
//!
//! It is then no longer recursive itself, so inlining it specialises it on `f`.

use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Atom, Block, CodeKind, End, FunctionId, Object, Operation, Statement, Step, Unit, Variable,
    atoms,
};

pub fn expose_static_functions(unit: &mut Unit) {
    let graph = CallGraph::of(unit);
    for id in graph.functions() {
        if graph.named_by(id).any(|other| other == id) && !unit.function(id).goal {
            let dynamic = dynamic_positions(unit, id);
            if !dynamic.is_empty() && dynamic.len() < unit.function(id).parameters.len() {
                add_worker(unit, id, &dynamic);
            }
        }
    }
}

/// All positions but those of functions that every recursive call passes unchanged.
fn dynamic_positions(unit: &mut Unit, id: FunctionId) -> Vec<usize> {
    let function = unit.function_mut(id);
    let parameters = atoms(&function.parameters);
    let mut applied = vec![false; parameters.len()];
    let mut unchanged = vec![true; parameters.len()];
    function.body.each_step(|step| {
        for (position, parameter) in parameters.iter().enumerate() {
            match step.operation {
                Operation::Call(callee) if callee == id => {
                    unchanged[position] &= step.arguments[position] == *parameter;
                }
                Operation::Apply => applied[position] |= step.arguments[0] == *parameter,
                _ => {}
            }
        }
    });
    let positions = 0..parameters.len();
    positions
        .filter(|&at| !(applied[at] && unchanged[at]))
        .collect()
}

fn add_worker(unit: &mut Unit, id: FunctionId, dynamic: &[usize]) {
    let worker = unit.supply.variable();
    let call_worker = |arguments: &[Atom]| {
        let given = dynamic.iter().map(|&position| arguments[position]);
        std::iter::once(worker.into()).chain(given).collect()
    };
    let function = &mut unit.functions[id.index()];
    let mut body = std::mem::take(&mut function.body);
    body.each_step(|step| {
        if step.operation == Operation::Call(id) {
            (step.operation, step.arguments) = (Operation::Apply, call_worker(&step.arguments));
        }
    });
    let inner: Vec<Variable> = dynamic.iter().map(|&at| function.parameters[at]).collect();
    for &position in dynamic {
        function.parameters[position] = unit.supply.like(function.parameters[position]);
    }
    let group = vec![(worker, Object::code(CodeKind::Function, inner, body))];
    let start = Step::plain(Operation::Apply, call_worker(&atoms(&function.parameters)));
    function.body = Block::new(vec![Statement::Recursive(group)], End::Tail(start));
}
