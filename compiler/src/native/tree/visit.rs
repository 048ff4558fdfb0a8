//! Walks over blocks. The `own_` ones stay in one block; the others go into all that it holds.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Block, End, Object, Statement, Step, Variable};

impl Statement {
    pub fn each_object(&mut self, mut visit: impl FnMut(Variable, &mut Object)) {
        match self {
            Statement::Allocate(variable, object) => visit(*variable, object),
            Statement::Recursive(group) => {
                for (variable, object) in group {
                    visit(*variable, object);
                }
            }
            _ => {}
        }
    }
}

impl Object {
    pub fn atoms(&mut self) -> &mut [Atom] {
        match self {
            Object::Construct(_, atoms) | Object::Closure(_, atoms) | Object::Latent(_, atoms) => {
                atoms
            }
            Object::Code(_) | Object::Unknown => &mut [],
        }
    }
}

impl End {
    pub fn each_branch(&mut self, mut visit: impl FnMut(&mut Block)) {
        match self {
            End::Switch(switch) => {
                switch.arms.iter_mut().for_each(|arm| visit(&mut arm.block));
                visit(&mut switch.default);
            }
            End::Branch(branch) => {
                visit(&mut branch.yes);
                visit(&mut branch.no);
            }
            End::Loop(repeat) => visit(&mut repeat.body),
            End::Return(_) | End::Tail(_) | End::Jump(..) => {}
        }
    }

    pub fn step(&mut self) -> Option<&mut Step> {
        match self {
            End::Tail(step) => Some(step),
            End::Branch(branch) => Some(&mut branch.test),
            _ => None,
        }
    }

    pub fn atoms(&mut self) -> &mut [Atom] {
        match self {
            End::Return(atom) => std::slice::from_mut(atom),
            End::Tail(step) => &mut step.arguments,
            End::Jump(_, arguments) => arguments,
            End::Switch(switch) => std::slice::from_mut(&mut switch.subject),
            End::Branch(branch) => &mut branch.test.arguments,
            End::Loop(repeat) => &mut repeat.arguments,
        }
    }
}

impl Block {
    /// Visits this block and then those inside it, the bodies of nested code included.
    pub fn each_block(&mut self, visit: &mut impl FnMut(&mut Block)) {
        visit(self);
        self.own_children(true, &mut |child| child.each_block(visit));
    }

    /// Visits the blocks that run in this one's frame, innermost first.
    pub fn each_in_frame(&mut self, visit: &mut impl FnMut(&mut Block)) {
        self.own_children(false, &mut |child| child.each_in_frame(visit));
        visit(self);
    }

    pub fn own_children(&mut self, nested_code: bool, visit: &mut dyn FnMut(&mut Block)) {
        for statement in &mut self.statements {
            if let Statement::Labelled(labelled) = statement {
                visit(&mut labelled.block);
            } else if nested_code {
                statement.each_object(|_, object| {
                    if let Object::Code(code) = object {
                        visit(&mut code.body);
                    }
                });
            }
        }
        self.end.each_branch(visit);
    }

    pub fn own_steps(&mut self, mut visit: impl FnMut(&mut Step)) {
        for statement in &mut self.statements {
            if let Statement::Compute(_, step) | Statement::Run(step) = statement {
                visit(step);
            }
        }
        self.end.step().map(visit);
    }

    pub fn own_objects(&mut self, mut visit: impl FnMut(Variable, &mut Object)) {
        for statement in &mut self.statements {
            statement.each_object(&mut visit);
        }
    }

    pub fn own_atoms(&mut self, mut visit: impl FnMut(&mut Atom)) {
        for statement in &mut self.statements {
            match statement {
                Statement::Compute(_, step) | Statement::Run(step) => {
                    step.arguments.iter_mut().for_each(&mut visit);
                }
                _ => statement
                    .each_object(|_, object| object.atoms().iter_mut().for_each(&mut visit)),
            }
        }
        self.end.atoms().iter_mut().for_each(visit);
    }

    pub fn own_binders(&mut self, mut visit: impl FnMut(&mut Variable)) {
        fn object(bound: &mut Variable, object: &mut Object, visit: impl FnMut(&mut Variable)) {
            let parameters = match object {
                Object::Code(code) => &mut code.parameters[..],
                _ => &mut [],
            };
            std::iter::once(bound).chain(parameters).for_each(visit);
        }
        for statement in &mut self.statements {
            match statement {
                Statement::Allocate(variable, made) => object(variable, made, &mut visit),
                Statement::Recursive(group) => {
                    for (variable, made) in group {
                        object(variable, made, &mut visit);
                    }
                }
                Statement::Compute(variable, _) => visit(variable),
                Statement::Labelled(labelled) => {
                    labelled.parameters.iter_mut().for_each(&mut visit);
                }
                Statement::Run(_) | Statement::Release(_) => {}
            }
        }
        match &mut self.end {
            End::Switch(switch) => {
                let fields = switch.arms.iter_mut().flat_map(|arm| &mut arm.fields);
                fields.for_each(visit);
            }
            End::Loop(repeat) => repeat.parameters.iter_mut().for_each(visit),
            _ => {}
        }
    }

    pub fn each_step(&mut self, mut visit: impl FnMut(&mut Step)) {
        self.each_block(&mut |block| block.own_steps(&mut visit));
    }

    pub fn each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        self.each_block(&mut |block| block.own_atoms(&mut visit));
    }

    /// Roughly how many steps, allocations and tests this holds.
    pub fn size(&mut self) -> usize {
        let mut size = 0;
        self.each_block(&mut |block| {
            for statement in &block.statements {
                size += match statement {
                    Statement::Labelled(_) | Statement::Release(_) => 0,
                    Statement::Recursive(group) => group.len(),
                    _ => 1,
                };
            }
            size += usize::from(!matches!(block.end, End::Return(_) | End::Jump(..)));
        });
        size
    }

    pub fn only_raises(&mut self) -> bool {
        let mut raises = true;
        self.each_in_frame(&mut |block| {
            raises &= match &block.end {
                End::Return(_) | End::Loop(_) => false,
                End::Tail(step) => step.operation.raises(),
                _ => true,
            };
        });
        raises
    }

    /// In order of first use, and without `parameters`.
    pub fn free_variables(&mut self, parameters: &[Variable]) -> Vec<Variable> {
        let mut seen: FxHashSet<Variable> = parameters.iter().copied().collect();
        let mut free = Vec::new();
        self.each_block(&mut |block| {
            block.own_binders(|bound| {
                seen.insert(*bound);
            });
            block.own_atoms(|atom| free.extend(atom.variable().filter(|used| seen.insert(*used))));
        });
        free
    }

    pub fn rename(&mut self, from: &[Variable], to: &[Variable]) {
        let renaming: FxHashMap<_, _> = from.iter().zip(to).collect();
        self.each_atom(|atom| {
            if let Some(&&new) = atom.variable().and_then(|old| renaming.get(&old)) {
                *atom = new.into();
            }
        });
    }

    /// Makes the block jump to `label` with its result where it returned.
    pub fn return_to(&mut self, label: super::Label, supply: &mut super::Supply) {
        self.each_in_frame(&mut |block| {
            if let Some(result) = block.take_result(supply) {
                block.end = End::Jump(label, vec![result]);
            }
        });
    }

    /// If the block's own end returns, turns that into statements and gives the result.
    pub fn take_result(&mut self, supply: &mut super::Supply) -> Option<Atom> {
        match &self.end {
            End::Return(atom) => Some(*atom),
            End::Tail(step) if step.operation.raises() => None,
            End::Tail(step) if step.operation == super::Operation::Evaluate => {
                self.statements.push(Statement::Run(step.clone()));
                Some(step.arguments[0])
            }
            End::Tail(step) => {
                let result = supply.variable();
                self.statements
                    .push(Statement::Compute(result, step.clone()));
                Some(result.into())
            }
            _ => None,
        }
    }
}
