//! Labels, jumps and tests.

use super::knowledge::Fact;
use super::{Input, Simplifier, Work};
use crate::native::optimise::thread;
use crate::native::tree::copy::copy;
use crate::native::tree::{
    Atom, Block, Branch, End, Label, Labelled, Shape, Statement, Step, Switch, Variable, atoms,
};

/// Bounds the work of each jump in a long function.
const MOST_COMMON_FACTS: usize = 24;

pub enum Target {
    /// What follows a label that one jump reaches, held back for that jump.
    Held(Vec<Variable>, Input),
    Kept(Kept),
}

pub struct Kept {
    parameters: Vec<Variable>,
    /// What follows the label, if jumps may take a copy.
    template: Option<End>,
    mark: usize,
    /// The variables, parameters included, that all jumps so far have evaluated.
    evaluated: Option<Vec<Variable>>,
}

impl Simplifier<'_> {
    pub fn labelled(&mut self, mut labelled: Labelled, work: &mut Work) -> Option<End> {
        let label = labelled.label;
        if self.usage.single_labels.contains(&label) {
            let rest = std::mem::replace(&mut work.input, labelled.block.into());
            self.changed = true;
            self.targets
                .insert(label, Target::Held(labelled.parameters, rest));
            return None;
        }
        let copied = labelled.copied && work.input.statements.is_empty();
        let kept = Kept {
            parameters: labelled.parameters.clone(),
            template: copied.then(|| work.input.end.clone()),
            mark: self.facts.mark(),
            evaluated: None,
        };
        self.targets.insert(label, Target::Kept(kept));
        labelled.block = self.block(labelled.block);
        let Some(Target::Kept(Kept {
            evaluated: Some(evaluated),
            ..
        })) = self.targets.remove(&label)
        else {
            self.changed = true;
            work.output.extend(labelled.block.statements);
            return Some(labelled.block.end);
        };
        let results = labelled.parameters.iter().copied();
        let results: Vec<Variable> = results.filter(|p| self.results.contains(p)).collect();
        for variable in evaluated.into_iter().chain(results) {
            self.assume_evaluated(variable.into());
        }
        work.output.push(Statement::Labelled(Box::new(labelled)));
        None
    }

    pub fn jump(&mut self, label: Label, mut arguments: Vec<Atom>, work: &mut Work) -> Option<End> {
        let (parameters, rest) = match self.targets.get_mut(&label) {
            Some(Target::Held(parameters, rest)) => {
                (std::mem::take(parameters), std::mem::take(rest))
            }
            _ => {
                self.atoms(&mut arguments, work);
                let Some(copy) = self.copy_for(label, &arguments) else {
                    self.note_jump(label, &arguments);
                    return Some(End::Jump(label, arguments));
                };
                copy
            }
        };
        work.input = rest;
        self.bind(&parameters, arguments, work);
        None
    }

    /// A copy of what follows the label, if that is trivial or these arguments decide it.
    fn copy_for(&mut self, label: Label, arguments: &[Atom]) -> Option<(Vec<Variable>, Input)> {
        let Some(Target::Kept(kept)) = self.targets.get(&label) else {
            return None;
        };
        let template = kept.template.as_ref()?;
        if !thread::is_trivial(template) {
            let subject = thread::subject(template)?;
            let position = kept.parameters.iter().position(|&p| subject == p.into())?;
            self.shape(arguments[position])?;
        }
        let template = Block::from(template.clone());
        let copy = copy(&kept.parameters, &template, &mut self.unit.supply);
        self.usage.inherit(None, &copy);
        Some((copy.parameters, copy.block.into()))
    }

    pub fn note_exit(&mut self, step: &Step) {
        if let Some(exit) = step.exit {
            self.note_jump(exit, &[]);
        }
    }

    fn note_jump(&mut self, label: Label, arguments: &[Atom]) {
        let Some(Target::Kept(kept)) = self.targets.get_mut(&label) else {
            return;
        };
        let mut evaluated = kept.evaluated.take().unwrap_or_else(|| {
            let learnt = self.facts.learnt_since(kept.mark).take(MOST_COMMON_FACTS);
            let others = learnt.filter(|variable| !kept.parameters.contains(variable));
            kept.parameters.iter().copied().chain(others).collect()
        });
        evaluated.retain(|variable| {
            let position = kept.parameters.iter().position(|p| p == variable);
            let value = position.map_or(Some(*variable), |at| arguments[at].variable());
            value.is_none_or(|value| self.facts.get(value).is_some())
        });
        kept.evaluated = Some(evaluated);
    }

    pub fn switch(&mut self, mut switch: Switch, work: &mut Work) -> Option<End> {
        let subject = self.atom(switch.subject, work);
        if let Some((shape, fields)) = self.shape(subject) {
            let fields = fields.to_vec();
            let (variables, block) = match switch.arms.into_iter().find(|arm| arm.shape == shape) {
                Some(arm) => (arm.fields, arm.block),
                None => (Vec::new(), switch.default),
            };
            work.input = block.into();
            self.bind(&variables, fields, work);
            return None;
        }
        if self.is_evaluated(subject) {
            switch.arms.retain(|arm| arm.shape != Shape::Cell);
        }
        if switch.arms.is_empty() || self.arity(subject).is_some() {
            self.changed = true;
            work.input = switch.default.into();
            return None;
        }
        switch.subject = subject;
        let mark = self.facts.mark();
        for arm in &mut switch.arms {
            if let (Atom::Variable(subject), false) = (subject, arm.shape == Shape::Cell) {
                let fact = Fact::Matches(arm.shape, atoms(&arm.fields));
                self.facts.note(subject, fact);
            }
            arm.block = self.block(std::mem::take(&mut arm.block));
            self.facts.undo(mark);
        }
        if switch.arms.iter().any(|arm| arm.shape == Shape::Cell) {
            self.assume_evaluated(subject);
        }
        switch.default = self.block(switch.default);
        self.facts.undo(mark);
        Some(End::Switch(Box::new(switch)))
    }

    pub fn branch(&mut self, mut branch: Branch, work: &mut Work) -> Option<End> {
        self.atoms(&mut branch.test.arguments, work);
        if let Some(holds) = self.decide(&branch.test) {
            self.changed = true;
            work.input = if holds { branch.yes } else { branch.no }.into();
            return None;
        }
        self.note_exit(&branch.test);
        let starving = branch.test.arguments[0].variable();
        let rare = self.rare || starving.is_some_and(|v| self.starvations.contains(&v));
        let outer = std::mem::replace(&mut self.rare, rare);
        let yes = self.block(branch.yes);
        self.rare = outer;
        let no = self.block(branch.no);
        Some(End::branch(branch.test, yes, no))
    }
}
