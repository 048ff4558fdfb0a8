//! Cheap eagerness, decided at run time. A thunk that would do a few steps is first tried in
//! place, and made only if an operand turns out to be unevaluated or no ordinary number:
//!
//! ```text
//! until done
//!   until slow
//!     evaluate n or jump slow
//!     sum = add n 1 or jump slow
//!     jump done sum
//!   slow:
//!   jump done (new thunk { n + 1 })
//! done t:
//! ```
//!
//! An attempt cannot fail, loop or wait, so laziness is kept. Goal code does all its arithmetic
//! this way.

use rustc_hash::FxHashSet;

use crate::native::tree::copy::copy;
use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Block, CodeKind, End, Label, Object, Operation, Statement, Step, Supply, Unit, Variable,
};

const LARGEST_THUNK: usize = 20;

pub fn speculate(unit: &mut Unit) {
    for id in CallGraph::of(unit).functions() {
        unit.with_body(id, |unit, body| {
            speculate_within(body, &mut FxHashSet::default(), &mut unit.supply);
        });
    }
}

/// `unevaluated` holds the thunks that this frame has made and not evaluated.
fn speculate_within(block: &mut Block, unevaluated: &mut FxHashSet<Variable>, supply: &mut Supply) {
    for statement in &mut block.statements {
        if let Statement::Allocate(variable, Object::Code(code)) = statement
            && code.kind == CodeKind::Thunk
        {
            if is_cheap(&mut code.body, unevaluated) {
                *statement = attempt(*variable, std::mem::take(&mut code.body), supply);
                continue;
            }
            unevaluated.insert(*variable);
        }
        match statement {
            Statement::Labelled(labelled) => {
                speculate_within(&mut labelled.block, unevaluated, supply)
            }
            Statement::Run(step) => step.arguments.iter().for_each(|argument| {
                argument
                    .variable()
                    .map(|variable| unevaluated.remove(&variable));
            }),
            _ => statement.each_object(|_, object| {
                if let Object::Code(code) = object {
                    speculate_within(&mut code.body, &mut FxHashSet::default(), supply);
                }
            }),
        }
    }
    block
        .end
        .each_branch(|branch| speculate_within(branch, unevaluated, supply));
}

fn is_cheap(body: &mut Block, unevaluated: &FxHashSet<Variable>) -> bool {
    let (mut cheap, mut size) = (true, 0);
    body.each_in_frame(&mut |block| {
        size += block.statements.len() + 1;
        cheap &= !matches!(block.end, End::Loop(_));
        block.own_objects(|_, object| cheap &= matches!(object, Object::Construct(..)));
        let mut compares = false;
        for statement in &block.statements {
            match statement {
                // What follows an exit is the general case of a comparison, which is left out.
                Statement::Labelled(_) => compares = true,
                Statement::Compute(_, step) | Statement::Run(step) => {
                    cheap &= can_attempt(step) || (compares && is_general_comparison(step));
                    cheap &= step.evaluated().is_none_or(|v| !unevaluated.contains(&v));
                }
                _ => {}
            }
        }
        cheap &= block
            .end
            .step()
            .is_none_or(|step| can_attempt(step) || step.operation.raises());
    });
    cheap && size <= LARGEST_THUNK && !body.only_raises()
}

fn is_general_comparison(step: &Step) -> bool {
    step.operation == Operation::Primitive(crate::core::Primitive::Compare)
}

fn can_attempt(step: &Step) -> bool {
    let operation = step.operation;
    matches!(
        operation,
        Operation::Evaluate | Operation::Truth | Operation::Element
    ) || operation.is_arithmetic()
        || operation.is_comparison()
        || operation.is_total()
}

fn attempt(variable: Variable, body: Block, supply: &mut Supply) -> Statement {
    let (done, slow) = (supply.label(), supply.label());
    let mut attempt = copy(&[], &body, supply).block;
    attempt.each_in_frame(&mut |block| make_attempt(block, done, slow));
    let thunk = supply.like(variable);
    let statements = vec![
        Statement::labelled(slow, Vec::new(), attempt),
        Statement::Allocate(thunk, Object::thunk(body)),
    ];
    let block = Block::new(statements, End::Jump(done, vec![thunk.into()]));
    Statement::labelled(done, vec![variable], block)
}

fn make_attempt(block: &mut Block, done: Label, slow: Label) {
    let is_costly = |statement: &Statement| matches!(statement, Statement::Compute(_, step) if !can_attempt(step));
    if let Some(position) = block.statements.iter().position(is_costly) {
        block.statements.truncate(position);
        block.end = End::goto(slow);
    }
    match &block.end {
        End::Return(value) => block.end = End::Jump(done, vec![*value]),
        End::Tail(step) if step.operation == Operation::Evaluate => {
            block.end = End::Jump(done, step.arguments.clone());
        }
        End::Tail(_) => block.end = End::goto(slow),
        _ => {}
    }
    block.own_steps(|step| {
        if !step.operation.is_total() {
            step.exit = step.exit.or(Some(slow));
        }
    });
}
