//! Checks that every name is bound once and used in scope, and that calls and jumps fit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::CallGraph;
use super::{Atom, Block, End, Label, Object, Operation, Statement, Step, Unit, Variable};

pub fn check(unit: &mut Unit) -> Result<(), String> {
    let graph = CallGraph::of(unit);
    let mut checker = Checker {
        unit,
        ever_bound: FxHashSet::default(),
        in_scope: FxHashSet::default(),
        bound: Vec::new(),
        labels: FxHashMap::default(),
    };
    for id in graph.functions() {
        let function = checker.unit.function(id);
        let binders = [&function.captured[..], &function.parameters].concat();
        checker
            .block(&binders, &function.body)
            .map_err(|fault| format!("in {}: {fault}", function.name))?;
    }
    Ok(())
}

struct Checker<'a> {
    unit: &'a Unit,
    ever_bound: FxHashSet<Variable>,
    in_scope: FxHashSet<Variable>,
    bound: Vec<Variable>,
    /// The number of parameters of each label in scope.
    labels: FxHashMap<Label, usize>,
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

impl Checker<'_> {
    fn block(&mut self, binders: &[Variable], block: &Block) -> Result<(), String> {
        let outer = self.bound.len();
        self.bind(binders)?;
        for statement in &block.statements {
            self.statement(statement)?;
        }
        self.end(&block.end)?;
        for variable in self.bound.drain(outer..) {
            self.in_scope.remove(&variable);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), String> {
        match statement {
            Statement::Allocate(variable, object) => {
                self.object(object)?;
                self.bind(&[*variable])
            }
            Statement::Recursive(group) => {
                group
                    .iter()
                    .try_for_each(|(bound, _)| self.bind(&[*bound]))?;
                group.iter().try_for_each(|(_, object)| self.object(object))
            }
            Statement::Compute(variable, step) => {
                self.step(step)?;
                self.bind(&[*variable])
            }
            Statement::Run(step) => self.step(step),
            Statement::Labelled(labelled) => {
                self.labels
                    .insert(labelled.label, labelled.parameters.len());
                self.block(&[], &labelled.block)?;
                self.labels.remove(&labelled.label);
                self.bind(&labelled.parameters)
            }
            Statement::Release(_) => Ok(()),
        }
    }

    fn end(&mut self, end: &End) -> Result<(), String> {
        match end {
            End::Return(atom) => self.atoms(&[*atom]),
            End::Tail(step) => self.step(step),
            End::Jump(label, arguments) => self.jump(*label, arguments),
            End::Switch(switch) => {
                self.atoms(&[switch.subject])?;
                for arm in &switch.arms {
                    require(arm.fields.len() == arm.shape.field_count(), || {
                        format!("{:?} has the wrong number of fields", arm.shape)
                    })?;
                    self.block(&arm.fields, &arm.block)?;
                }
                self.block(&[], &switch.default)
            }
            End::Branch(branch) => {
                self.step(&branch.test)?;
                self.block(&[], &branch.yes)?;
                self.block(&[], &branch.no)
            }
            End::Loop(repeat) => {
                self.labels.insert(repeat.label, repeat.parameters.len());
                self.jump(repeat.label, &repeat.arguments)?;
                self.block(&repeat.parameters, &repeat.body)?;
                self.labels.remove(&repeat.label);
                Ok(())
            }
        }
    }

    fn object(&mut self, object: &Object) -> Result<(), String> {
        match object {
            Object::Construct(_, fields) => self.atoms(fields),
            Object::Closure(function, captured) | Object::Latent(function, captured) => {
                let expected = self.unit.function(*function).captured.len();
                require(captured.len() == expected, || {
                    format!("a closure of {function:?} has the wrong size")
                })?;
                self.atoms(captured)
            }
            Object::Code(code) => {
                let labels = std::mem::take(&mut self.labels);
                self.block(&code.parameters, &code.body)?;
                self.labels = labels;
                Ok(())
            }
            Object::Unknown => Ok(()),
        }
    }

    fn step(&mut self, step: &Step) -> Result<(), String> {
        if let Operation::Call(callee) = step.operation {
            let callee = self.unit.function(callee);
            require(callee.parameters.len() == step.arguments.len(), || {
                format!("a call of {} has the wrong arguments", callee.name)
            })?;
        }
        step.exit.map_or(Ok(()), |exit| self.jump(exit, &[]))?;
        self.atoms(&step.arguments)
    }

    fn jump(&self, label: Label, arguments: &[Atom]) -> Result<(), String> {
        require(self.labels.get(&label) == Some(&arguments.len()), || {
            format!("{label:?} is out of scope or has other parameters")
        })?;
        self.atoms(arguments)
    }

    fn atoms(&self, atoms: &[Atom]) -> Result<(), String> {
        let mut used = atoms.iter().filter_map(|atom| atom.variable());
        match used.find(|variable| !self.in_scope.contains(variable)) {
            Some(variable) => Err(format!("{variable:?} is out of scope")),
            None => Ok(()),
        }
    }

    fn bind(&mut self, variables: &[Variable]) -> Result<(), String> {
        for &variable in variables {
            require(self.ever_bound.insert(variable), || {
                format!("{variable:?} is bound twice")
            })?;
            self.in_scope.insert(variable);
            self.bound.push(variable);
        }
        Ok(())
    }
}
