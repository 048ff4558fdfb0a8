//! Copies code, with new variables and labels for those that it binds.

use rustc_hash::FxHashMap;

use super::{Block, End, Label, Statement, Supply, Variable};

pub struct Copy {
    pub parameters: Vec<Variable>,
    pub block: Block,
    /// The new variable for each old one.
    pub variables: FxHashMap<Variable, Variable>,
    pub labels: FxHashMap<Label, Label>,
}

pub fn copy(parameters: &[Variable], original: &Block, supply: &mut Supply) -> Copy {
    let mut variables = FxHashMap::default();
    let mut labels = FxHashMap::default();
    let mut parameters = parameters.to_vec();
    for parameter in &mut parameters {
        rebind(parameter, &mut variables, supply);
    }
    let mut block = original.clone();
    block.each_block(&mut |block| {
        block.own_binders(|bound| rebind(bound, &mut variables, supply));
        block.own_atoms(|atom| {
            if let Some(&new) = atom.variable().and_then(|old| variables.get(&old)) {
                *atom = new.into();
            }
        });
        relabel(block, &mut labels, supply);
    });
    Copy {
        parameters,
        block,
        variables,
        labels,
    }
}

fn rebind(bound: &mut Variable, renaming: &mut FxHashMap<Variable, Variable>, supply: &mut Supply) {
    let new = supply.like(*bound);
    renaming.insert(std::mem::replace(bound, new), new);
}

fn relabel(block: &mut Block, labels: &mut FxHashMap<Label, Label>, supply: &mut Supply) {
    let mut bind = |label: &mut Label| {
        let new = supply.label();
        labels.insert(std::mem::replace(label, new), new);
    };
    for statement in &mut block.statements {
        if let Statement::Labelled(labelled) = statement {
            bind(&mut labelled.label);
        }
    }
    if let End::Loop(repeat) = &mut block.end {
        bind(&mut repeat.label);
    }
    let follow = |label: &mut Label| *label = labels.get(label).copied().unwrap_or(*label);
    if let End::Jump(label, _) = &mut block.end {
        follow(label);
    }
    block.own_steps(|step| step.exit.iter_mut().for_each(follow));
}
