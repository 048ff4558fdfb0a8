//! Turns tail calls into jumps: those of a function by itself, and those among a group of
//! functions that are nested loops.

use super::simplify::tidy;
use crate::native::tree::graph::{CallGraph, mentions};
use crate::native::tree::{Atom, Block, End, FunctionId, Loop, Operation, Statement, Unit, atoms};

/// Larger groups are state machines, which gain nothing from being one function.
const LARGEST_GROUP: usize = 12;

pub fn make_loops(unit: &mut Unit) {
    let graph = CallGraph::of(unit);
    let callers = graph.callers();
    for group in &graph.groups {
        let mut members = group.clone();
        let is_inner =
            |id: FunctionId| callers[id.index()].iter().all(|&c| graph.same_group(c, id));
        while (2..=LARGEST_GROUP).contains(&members.len())
            && let Some((inner, outer)) = (members.iter().filter(|&&id| is_inner(id)))
                .find_map(|&id| Some((id, only_caller(unit, id, &members)?)))
        {
            make_loop(unit, inner);
            absorb(unit, outer, inner);
            members.retain(|&id| id != inner);
        }
        members.into_iter().for_each(|id| make_loop(unit, id));
    }
}

/// The one other member that names `id`, if all mentions of it are tail calls.
fn only_caller(unit: &mut Unit, id: FunctionId, members: &[FunctionId]) -> Option<FunctionId> {
    let mut callers = Vec::new();
    for &member in members {
        let body = &mut unit.functions[member.index()].body;
        let named = mentions(body, &unit.globals);
        let mut tails = 0;
        body.each_in_frame(&mut |block| tails += usize::from(tail_call(block, id).is_some()));
        if tails != named.iter().filter(|&&other| other == id.index()).count() {
            return None;
        }
        if tails > 0 && member != id {
            callers.push(member);
        }
    }
    (callers.len() == 1).then(|| callers[0])
}

fn absorb(unit: &mut Unit, outer: FunctionId, inner: FunctionId) {
    let label = unit.supply.label();
    let function = unit.function_mut(inner);
    let (parameters, target) = (
        function.parameters.clone(),
        std::mem::take(&mut function.body),
    );
    unit.with_body(outer, |_, body| {
        body.each_in_frame(&mut |block| {
            if let Some(arguments) = tail_call(block, inner) {
                block.end = End::Jump(label, arguments.to_vec());
            }
        });
        *body = target.after(vec![Statement::labelled(
            label,
            parameters,
            std::mem::take(body),
        )]);
    });
    tidy(unit, outer);
}

fn make_loop(unit: &mut Unit, id: FunctionId) {
    let function = &mut unit.functions[id.index()];
    let parameters = atoms(&function.parameters);
    let mut changing: Option<Vec<bool>> = None;
    function.body.each_in_frame(&mut |block| {
        if let Some(arguments) = tail_call(block, id) {
            let changing = changing.get_or_insert_with(|| vec![false; parameters.len()]);
            for (position, changes) in changing.iter_mut().enumerate() {
                *changes |= arguments[position] != parameters[position];
            }
        }
    });
    let Some(changing) = changing else {
        return;
    };
    let changing: Vec<usize> = (0..changing.len()).filter(|&at| changing[at]).collect();

    let label = unit.supply.label();
    let mut body = std::mem::take(&mut function.body);
    body.each_in_frame(&mut |block| {
        if let Some(arguments) = tail_call(block, id) {
            block.end = End::Jump(label, changing.iter().map(|&at| arguments[at]).collect());
        }
    });
    let mut repeat = Loop {
        label,
        parameters: Vec::new(),
        arguments: Vec::new(),
        body,
    };
    for position in changing {
        let inner = function.parameters[position];
        function.parameters[position] = unit.supply.like(inner);
        repeat.parameters.push(inner);
        repeat.arguments.push(function.parameters[position].into());
    }
    function.body = End::Loop(Box::new(repeat)).into();
}

fn tail_call(block: &Block, id: FunctionId) -> Option<&[Atom]> {
    match &block.end {
        End::Tail(step) if step.operation == Operation::Call(id) => Some(&step.arguments),
        _ => None,
    }
}
