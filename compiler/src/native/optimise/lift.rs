//! Lambda lifting. A local function that is only ever called with all its arguments becomes a
//! supercombinator, whose further parameters are its free variables. It then needs no closure.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Block, Code, CodeKind, Function, FunctionId, Object, Operation, Statement, Step, Supply, Unit,
    Variable, atoms,
};

/// Passing more than this on every call costs more than one closure does.
const MOST_FREE_VARIABLES: usize = 12;

pub fn lift(unit: &mut Unit) {
    for id in CallGraph::of(unit).functions() {
        unit.with_body(id, |unit, body| {
            let only_called = separate_calls(body, &mut unit.supply);
            if !only_called.is_empty() {
                let mut lifter = Lifter {
                    unit,
                    parent: id,
                    only_called,
                    lifted: FxHashMap::default(),
                };
                lifter.lift_within(body);
            }
        });
    }
}

#[derive(Clone, Copy)]
struct Counts {
    arity: usize,
    uses: usize,
    /// The uses that are calls with all the arguments.
    calls: usize,
}

/// Gives the functions that are only called. One that is also used as a value is first made two:
/// the code, which takes all the calls, and a closure that calls it.
fn separate_calls(body: &mut Block, supply: &mut Supply) -> FxHashSet<Variable> {
    let functions = count_uses(body);
    let mut only_called = FxHashSet::default();
    let mut workers = FxHashMap::default();
    body.each_block(&mut |block| {
        let mut statements = Vec::with_capacity(block.statements.len());
        for mut statement in block.statements.drain(..) {
            let mut split = Vec::new();
            statement.each_object(|variable, object| match functions.get(&variable) {
                Some(counts) if counts.calls == counts.uses => drop(only_called.insert(variable)),
                Some(counts) if counts.calls > 0 => {
                    let worker = supply.like(variable);
                    let call = Step::plain(Operation::Apply, vec![worker.into()]);
                    let closure = Object::partial(call, counts.arity, supply);
                    split.push((worker, std::mem::replace(object, closure)));
                    only_called.insert(worker);
                    workers.insert(variable, worker);
                }
                _ => {}
            });
            match &mut statement {
                Statement::Recursive(group) => group.append(&mut split),
                _ => statements.extend(
                    split
                        .pop()
                        .map(|(worker, code)| Statement::Allocate(worker, code)),
                ),
            }
            statements.push(statement);
        }
        block.statements = statements;
        block.own_steps(|step| {
            if let Some(head) = saturated_head(step, &functions)
                && let Some(&worker) = workers.get(&head)
            {
                step.arguments[0] = worker.into();
            }
        });
    });
    only_called
}

fn count_uses(body: &mut Block) -> FxHashMap<Variable, Counts> {
    let mut functions = FxHashMap::default();
    body.each_block(&mut |block| {
        block.own_objects(|variable, object| {
            if let Some(code) = object.code_of_kind(CodeKind::Function) {
                let arity = code.parameters.len();
                functions.insert(
                    variable,
                    Counts {
                        arity,
                        uses: 0,
                        calls: 0,
                    },
                );
            }
        });
        block.own_atoms(|atom| {
            if let Some(counts) = atom.variable().and_then(|used| functions.get_mut(&used)) {
                counts.uses += 1;
            }
        });
        block.own_steps(|step| {
            if let Some(head) = saturated_head(step, &functions) {
                functions.entry(head).and_modify(|counts| counts.calls += 1);
            }
        });
    });
    functions
}

fn saturated_head(step: &Step, functions: &FxHashMap<Variable, Counts>) -> Option<Variable> {
    let head = step
        .arguments
        .first()?
        .variable()
        .filter(|_| step.operation == Operation::Apply)?;
    (functions.get(&head)?.arity + 1 == step.arguments.len()).then_some(head)
}

struct Lifter<'a> {
    unit: &'a mut Unit,
    parent: FunctionId,
    only_called: FxHashSet<Variable>,
    /// The supercombinator of each lifted function, and its further arguments.
    lifted: FxHashMap<Variable, (FunctionId, Vec<Variable>)>,
}

impl Lifter<'_> {
    fn lift_within(&mut self, body: &mut Block) {
        body.each_block(&mut |block| {
            block
                .statements
                .retain_mut(|statement| self.lift_from(statement));
            block.own_steps(|step| {
                if step.operation == Operation::Apply
                    && let Some(head) = step.arguments[0].variable()
                    && let Some((function, further)) = self.lifted.get(&head)
                {
                    step.operation = Operation::Call(*function);
                    step.arguments = [&step.arguments[1..], &atoms(further)].concat();
                }
            });
        });
    }

    /// Gives whether anything is left of the statement.
    fn lift_from(&mut self, statement: &mut Statement) -> bool {
        let Some(free) = self.free_variables(statement) else {
            return true;
        };
        let mut members = Vec::new();
        statement.each_object(|variable, object| {
            if self.only_called.contains(&variable)
                && let Object::Code(code) = std::mem::replace(object, Object::Unknown)
            {
                let id = self.declare(variable, code.parameters, &free);
                members.push((id, code.body));
            }
        });
        for (id, mut body) in members {
            self.lift_within(&mut body);
            let function = self.unit.function_mut(id);
            let further = &function.parameters[function.parameters.len() - free.len()..];
            body.rename(&free, further);
            function.body = body;
        }
        match statement {
            Statement::Recursive(group) => {
                group.retain(|(variable, _)| !self.lifted.contains_key(variable));
                !group.is_empty()
            }
            _ => false,
        }
    }

    /// What the statement's functions need between them, if there are some to lift.
    fn free_variables(&self, statement: &mut Statement) -> Option<Vec<Variable>> {
        let (mut members, mut free) = (Vec::new(), Vec::new());
        statement.each_object(|variable, object| {
            if let (true, Object::Code(code)) = (self.only_called.contains(&variable), object) {
                members.push(variable);
                for used in code.body.free_variables(&code.parameters) {
                    match self.lifted.get(&used) {
                        Some((_, further)) => free.extend(further),
                        None => free.push(used),
                    }
                }
            }
        });
        let mut seen: FxHashSet<Variable> = members.iter().copied().collect();
        free.retain(|&variable| seen.insert(variable));
        (!members.is_empty() && free.len() <= MOST_FREE_VARIABLES).then_some(free)
    }

    fn declare(
        &mut self,
        variable: Variable,
        mut parameters: Vec<Variable>,
        free: &[Variable],
    ) -> FunctionId {
        parameters.extend(free.iter().map(|&outer| self.unit.supply.like(outer)));
        let code = Code {
            fenced: false,
            kind: CodeKind::Direct,
            parameters,
            body: Block::default(),
        };
        let function = Function::within(self.unit, self.parent, variable, code);
        let id = self.unit.add(function);
        self.lifted.insert(variable, (id, free.to_vec()));
        id
    }
}
