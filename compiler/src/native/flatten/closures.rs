//! Closure conversion: gives each piece of nested code a function of its own.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Atom, Block, Code, CodeKind, End, Function, FunctionId, Object, Operation, Statement, Step,
    Unit, Variable, atoms,
};

pub fn convert_closures(unit: &mut Unit) {
    let graph = CallGraph::of(unit);
    give_functions_entries(unit, &graph);
    for id in graph.functions() {
        unit.with_body(id, |unit, body| {
            let mut converter = Converter {
                unit,
                parent: id,
                closed: FxHashMap::default(),
            };
            converter.block(body);
        });
    }
}

/// A supercombinator that is used as a value needs code that takes a closure and any words.
fn give_functions_entries(unit: &mut Unit, graph: &CallGraph) {
    let mut called = FxHashSet::default();
    for id in graph.functions() {
        let body = &mut unit.function_mut(id).body;
        body.each_step(|step| called.extend(step.operation.function()));
    }
    let mut values = Vec::new();
    let mut entries: FxHashMap<FunctionId, FunctionId> = FxHashMap::default();
    for id in graph.functions() {
        unit.with_body(id, |unit, body| {
            body.each_atom(|atom| {
                if let Atom::Function(function) = atom {
                    *function = *entries.entry(*function).or_insert_with(|| {
                        let shared = called.contains(function);
                        values.push(if shared {
                            forwarder(unit, *function)
                        } else {
                            *function
                        });
                        values[values.len() - 1]
                    });
                }
            });
        });
    }
    for id in values {
        let function = unit.function_mut(id);
        let strict = function
            .strict
            .drain(..)
            .map(|at| function.parameters[at].into());
        let evaluations =
            strict.map(|atom| Statement::Run(Step::plain(Operation::Evaluate, vec![atom])));
        function.body.statements.splice(0..0, evaluations);
        function.kind = CodeKind::Function;
    }
}

fn forwarder(unit: &mut Unit, target: FunctionId) -> FunctionId {
    let parameters = unit
        .supply
        .variables(unit.function(target).parameters.len());
    let body = End::Tail(Step::plain(Operation::Call(target), atoms(&parameters))).into();
    let code = Code {
        fenced: false,
        kind: CodeKind::Direct,
        parameters,
        body,
    };
    let target = unit.function(target);
    let mut function = Function::new(target.name.clone(), target.library, code);
    function.strict = target.strict.clone();
    unit.add(function)
}

struct Converter<'a> {
    unit: &'a mut Unit,
    parent: FunctionId,
    /// The code that captures nothing, whose closure is a constant.
    closed: FxHashMap<Variable, FunctionId>,
}

impl Converter<'_> {
    fn block(&mut self, block: &mut Block) {
        block.statements.retain_mut(|statement| {
            if let Statement::Labelled(labelled) = statement {
                self.block(&mut labelled.block);
            }
            statement.each_object(|variable, object| self.object(variable, object));
            match statement {
                Statement::Allocate(variable, Object::Closure(id, captured))
                    if captured.is_empty()
                        && !matches!(
                            self.unit.function(*id).kind,
                            CodeKind::Thunk | CodeKind::Choice
                        ) =>
                {
                    self.closed.insert(*variable, *id);
                    false
                }
                _ => true,
            }
        });
        block.end.each_branch(|branch| self.block(branch));
        block.own_atoms(|atom| {
            if let Some(&id) = atom.variable().and_then(|used| self.closed.get(&used)) {
                *atom = Atom::Function(id);
            }
        });
    }

    fn object(&mut self, variable: Variable, object: &mut Object) {
        let Object::Code(code) = object else {
            return;
        };
        self.block(&mut code.body);
        let free = code.body.free_variables(&code.parameters);
        let captured: Vec<Variable> = free
            .iter()
            .map(|&outer| self.unit.supply.like(outer))
            .collect();
        code.body.rename(&free, &captured);
        let code = Code {
            fenced: code.fenced,
            kind: code.kind,
            parameters: std::mem::take(&mut code.parameters),
            body: std::mem::take(&mut code.body),
        };
        let mut function = Function::within(self.unit, self.parent, variable, code);
        function.captured = captured;
        *object = Object::Closure(self.unit.add(function), atoms(&free));
    }
}
