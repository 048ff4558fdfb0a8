//! Gives a function that only makes and returns another function the parameters of both, as with
//! `sumAll = foldl (+) 0` or `item c = \input -> …`. No work is lost, since there was none to share.

use crate::native::tree::{
    Atom, Block, Code, CodeKind, End, Function, FunctionId, Object, Operation, Statement, Step,
    Unit, atoms,
};

const MOST_PARAMETERS: usize = 16;

/// Leaves `id` as a small wrapper, and gives the new function.
pub fn raise(unit: &mut Unit, id: FunctionId) -> Option<FunctionId> {
    let raised = FunctionId(unit.functions.len() as u32);
    let function = &mut unit.functions[id.index()];
    let Block { statements, end } = &mut function.body;
    let (Statement::Allocate(made, Object::Code(inner)), before) = statements.split_last_mut()?
    else {
        return None;
    };
    let is_wrapper =
        function.kind == CodeKind::Direct && before.is_empty() && inner.body.size() <= 1;
    if !matches!(*end, End::Return(result) if result == (*made).into())
        || inner.kind != CodeKind::Function
        || function.parameters.len() + inner.parameters.len() > MOST_PARAMETERS
        || !function.captured.is_empty()
        || is_wrapper
        || !before.iter_mut().all(shares_no_work)
    {
        return None;
    }

    let (made, missing) = (*made, inner.parameters.len());
    let outer = unit.supply.variables(function.parameters.len());
    let mut parameters = std::mem::replace(&mut function.parameters, outer.clone());
    parameters.append(&mut inner.parameters);
    let body = std::mem::take(&mut inner.body);
    statements.pop();
    let code = Code {
        fenced: false,
        kind: CodeKind::Direct,
        parameters,
        body: body.after(std::mem::take(statements)),
    };
    if outer.is_empty() {
        *end = End::Return(Atom::Function(raised));
    } else {
        let call = Step::plain(Operation::Call(raised), atoms(&outer));
        let partial = Object::partial(call, missing, &mut unit.supply);
        statements.push(Statement::Allocate(made, partial));
    }
    let function = Function::new(function.name.clone(), function.library, code);
    Some(unit.add(function))
}

fn shares_no_work(statement: &mut Statement) -> bool {
    let mut cheap = match statement {
        Statement::Allocate(..) | Statement::Recursive(_) => true,
        Statement::Compute(_, step) => step.operation.is_total(),
        _ => false,
    };
    statement.each_object(|_, object| cheap &= object.code_of_kind(CodeKind::Thunk).is_none());
    cheap
}
