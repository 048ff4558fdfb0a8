//! Makes a small recursive function do fewer calls, which cost far more than its checks do.
//!
//! Each call of itself is replaced by a copy of its body, and each call in those copies by a copy
//! of only its base cases.

use super::simplify::tidy;
use crate::native::tree::copy::copy;
use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Block, End, FunctionId, Operation, Statement, Step, Supply, Unit, Variable, atoms,
};

/// The largest function whose base cases are copied to its calls of itself.
const LARGEST_PEELED: usize = 40;
/// The largest size that copying the whole body may give, before base cases are added.
const LARGEST_UNROLLED: usize = 60;
const LARGEST_BASE: usize = 6;

pub fn unroll(unit: &mut Unit) {
    let graph = CallGraph::of(unit);
    for id in graph.functions().filter(|&id| graph.is_recursive(id)) {
        let function = &mut unit.functions[id.index()];
        let (calls, size) = (count_calls(&mut function.body, id), function.body.size());
        if calls < 2 || size > LARGEST_PEELED {
            continue;
        }
        let parameters = &function.parameters;
        let Some(base) = base_cases(&function.body, id, parameters) else {
            continue;
        };
        let mut original = without_forks(function.body.clone());
        if size + calls * original.size() <= LARGEST_UNROLLED && !has_nested_code(&mut original) {
            replace_calls(
                &mut function.body,
                id,
                parameters,
                &original,
                &mut unit.supply,
            );
        }
        replace_calls(&mut function.body, id, parameters, &base, &mut unit.supply);
        tidy(unit, id);
    }
}

/// The forks of every second level of the recursion are enough.
fn without_forks(mut body: Block) -> Block {
    body.each_in_frame(&mut |block| {
        if let End::Branch(branch) = &mut block.end
            && branch.test.operation == Operation::Promoted
        {
            let own = std::mem::take(&mut branch.no);
            *block = own.after(std::mem::take(&mut block.statements));
        }
    });
    body
}

fn count_calls(body: &mut Block, id: FunctionId) -> usize {
    let mut calls = 0;
    body.each_in_frame(&mut |block| {
        calls += block
            .statements
            .iter()
            .filter(|each| is_call(each, id))
            .count();
    });
    calls
}

fn is_call(statement: &Statement, id: FunctionId) -> bool {
    matches!(statement, Statement::Compute(_, step) if step.operation == Operation::Call(id))
}

fn has_nested_code(body: &mut Block) -> bool {
    let mut found = false;
    body.each_in_frame(&mut |block| {
        block.own_objects(|_, object| {
            found |= matches!(object, crate::native::tree::Object::Code(_))
        });
    });
    found
}

/// The function's first test, with a call of the function wherever it does not return at once.
fn base_cases(body: &Block, id: FunctionId, parameters: &[Variable]) -> Option<Block> {
    let mut base = match &body.end {
        End::Loop(repeat) if body.statements.is_empty() => {
            let mut first_time = repeat.body.clone();
            let given: Vec<Variable> = repeat
                .arguments
                .iter()
                .filter_map(|a| a.variable())
                .collect();
            first_time.rename(&repeat.parameters, &given);
            (given.len() == repeat.parameters.len()).then_some(first_time)?
        }
        _ => body.clone(),
    };
    let mut returns = false;
    base.end.each_branch(|branch| {
        let at_once = match &branch.end {
            End::Tail(step) => step.operation == Operation::Evaluate,
            end => matches!(end, End::Return(_)),
        };
        if at_once && branch.statements.iter().all(Statement::is_evaluation) {
            returns = true;
        } else {
            *branch = End::Tail(Step::plain(Operation::Call(id), atoms(parameters))).into();
        }
    });
    if let End::Switch(switch) = &mut base.end {
        let calls = |block: &Block| matches!(&block.end, End::Tail(step) if step.operation == Operation::Call(id));
        switch
            .arms
            .retain(|arm| !(calls(&arm.block) && calls(&switch.default)));
    }
    let simple =
        base.statements.iter().all(Statement::is_evaluation) && base.size() <= LARGEST_BASE;
    (returns && simple).then_some(base)
}

fn replace_calls(
    body: &mut Block,
    id: FunctionId,
    parameters: &[Variable],
    replacement: &Block,
    supply: &mut Supply,
) {
    body.each_in_frame(&mut |block| {
        for statement in &mut block.statements {
            let (true, Statement::Compute(result, call)) = (is_call(statement, id), &*statement)
            else {
                continue;
            };
            let mut copy = copy(parameters, replacement, supply);
            copy.block.each_step(|step| {
                if step.site == crate::core::SiteId::NOWHERE {
                    step.site = call.site;
                }
            });
            let (entered, returned) = (supply.label(), supply.label());
            copy.block.return_to(returned, supply);
            let enter = End::Jump(entered, call.arguments.clone()).into();
            let enter = vec![Statement::labelled(entered, copy.parameters, enter)];
            *statement = Statement::labelled(returned, vec![*result], copy.block.after(enter));
        }
    });
}
