//! What the runtime is told about a thunk's code, so that it need not always run it.

use super_runtime::contract::layout::{self, TAG_LIST, Word};

use super::tree::{CONS, CodeKind, End, Function, FunctionId, Operation, Shape, Statement, Unit};
use crate::core::SiteId;

/// The shape and the field, if this is a thunk that only takes a field of what it captures.
pub fn selection(function: &Function) -> Option<(Word, u16)> {
    let only_evaluates = |statements: &[Statement]| {
        statements.iter().all(|statement| {
            statement.evaluated() == Some(function.captured[0])
                || matches!(statement, Statement::Release(_))
        })
    };
    if let (CodeKind::Thunk, &[whole]) = (function.kind, &function.captured[..])
        && let End::Switch(switch) = &function.body.end
        && let [arm] = &switch.arms[..]
        && switch.subject == whole.into()
        && only_evaluates(&function.body.statements)
        && only_evaluates(&arm.block.statements)
    {
        let result = match &arm.block.end {
            End::Tail(step) if step.operation == Operation::Evaluate => step.arguments[0],
            End::Return(atom) => *atom,
            _ => return None,
        };
        let field = arm
            .fields
            .iter()
            .position(|&field| result == field.into())?;
        let shape = match arm.shape {
            CONS => TAG_LIST,
            Shape::Construct(name, count) => layout::construction_header(name, count),
            _ => return None,
        };
        return Some((shape, field.try_into().ok()?));
    }
    None
}

/// See `CodeInfo::operands`.
pub fn operands(function: &mut Function) -> u8 {
    let mut only_arithmetic =
        function.kind == CodeKind::Thunk && function.captured.len() <= u8::BITS as usize;
    function.body.each_in_frame(&mut |block| {
        block.own_objects(|_, _| only_arithmetic = false);
        block.own_steps(|step| {
            let operation = step.operation;
            only_arithmetic &= operation == Operation::Evaluate
                || operation.is_arithmetic()
                || operation.is_comparison();
        });
        only_arithmetic &= !matches!(block.end, End::Loop(_));
    });
    let certain = function
        .body
        .statements
        .iter()
        .take_while(|each| !matches!(each, Statement::Labelled(_)));
    let evaluated = certain.filter_map(|statement| match statement {
        Statement::Run(step) if only_arithmetic => step.evaluated(),
        _ => None,
    });
    let positions = evaluated
        .filter_map(|variable| function.captured.iter().position(|&each| each == variable));
    positions.fold(0, |mask, position| mask | 1 << position)
}

/// See `FunctionEntry::tail_site`.
pub fn tail_site(function: &mut Function) -> SiteId {
    let mut sites = Vec::new();
    function.body.each_in_frame(&mut |block| match &block.end {
        End::Tail(step) if !step.operation.raises() => sites.push(step.site),
        _ => {}
    });
    match sites[..] {
        [only] if function.kind == CodeKind::Thunk => only,
        _ => SiteId::NOWHERE,
    }
}

/// See `FunctionEntry::captured_names`.
pub fn captured_names(unit: &Unit, id: FunctionId) -> Vec<String> {
    let function = unit.function(id);
    let can_wait =
        unit.has_unknowns && matches!(function.kind, CodeKind::Thunk | CodeKind::Sentence);
    let named = function.captured.iter().filter(|_| can_wait);
    named
        .map(|&variable| unit.supply.name(variable).unwrap_or_default().into())
        .collect()
}
