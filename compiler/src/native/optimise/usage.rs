//! Counts how each variable and label is used, drops what is dead, and makes a label of a thunk or
//! continuation that is only ever jumped to.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::tree::copy::Copy;
use crate::native::tree::{
    Atom, Block, CodeKind, End, Label, Labelled, Object, Operation, Statement, Step, Unit, Variable,
};

#[derive(Clone, Default)]
pub struct Usage {
    variables: FxHashMap<Variable, Uses>,
    /// The labels that one jump reaches, from outside any loop.
    pub single_labels: FxHashSet<Label>,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    /// One use, which runs at most once, apart from those that follow its evaluation.
    thunk_once: bool,
    /// No use lies in other code.
    same_frame: bool,
    /// One use other than evaluation, which runs at most once.
    value_once: bool,
    /// The number of arguments, if the one use other than evaluation is a call.
    called_once: Option<usize>,
}

impl Usage {
    /// Whether an object bound to this variable can move to its use without more work or code.
    pub fn can_move(&self, variable: Variable, object: &Object) -> bool {
        let (Some(uses), Object::Code(code)) = (self.variables.get(&variable), object) else {
            return false;
        };
        match code.kind {
            // The collector can do a selector that stands alone, and so free the rest of its subject.
            CodeKind::Thunk => uses.thunk_once && (uses.same_frame || !selects(&code.body)),
            CodeKind::Choice => false,
            _ => uses.value_once || uses.called_once >= Some(code.parameters.len()),
        }
    }

    /// Learns about a copy from what is known of its original, by default in this very usage.
    pub fn inherit(&mut self, original: Option<&Usage>, copy: &Copy) {
        for (old, &new) in &copy.variables {
            if let Some(&uses) = original.unwrap_or(self).variables.get(old) {
                self.variables.insert(new, uses);
            }
        }
        for (old, &new) in &copy.labels {
            if original.unwrap_or(self).single_labels.contains(old) {
                self.single_labels.insert(new);
            }
        }
    }
}

pub fn analyse(unit: &mut Unit, parameters: &[Variable], body: &mut Block) -> Usage {
    let mut counter = Counter {
        unit,
        usage: Usage::default(),
        tallies: FxHashMap::default(),
        labels: FxHashMap::default(),
        evaluated: FxHashSet::default(),
        made_labels: FxHashMap::default(),
        repeats: 0,
        frames: 0,
        weight: 1,
    };
    counter.block(body);
    counter.bind_all(parameters);
    if !counter.made_labels.is_empty() {
        body.each_block(&mut |block| {
            if let End::Tail(step) = &block.end
                && let Some(label) = entered(step).and_then(|code| counter.made_labels.get(&code))
            {
                block.end = End::goto(*label);
            }
        });
    }
    counter.usage
}

fn selects(body: &Block) -> bool {
    let End::Switch(switch) = &body.end else {
        return false;
    };
    let [arm] = &switch.arms[..] else {
        return false;
    };
    let is_field = |step| entered(step).is_some_and(|value| arm.fields.contains(&value));
    body.statements.iter().all(Statement::is_evaluation)
        && arm.block.statements.is_empty()
        && matches!(&arm.block.end, End::Tail(step) if is_field(step))
}

/// The thunk or continuation that a tail enters with no arguments.
fn entered(step: &Step) -> Option<Variable> {
    match (step.operation, &step.arguments[..]) {
        (Operation::Evaluate | Operation::Succeed, [target]) => target.variable(),
        _ => None,
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    unevaluated: u32,
    unevaluated_repeats: u32,
    values: u32,
    value_repeats: u32,
    arguments: Option<usize>,
    entries: u32,
    frames: u32,
}

struct Target {
    jumps: u32,
    repeats: u32,
    /// Which parameters are still wanted.
    kept: Vec<bool>,
}

/// Walks backwards, so that what a dead object uses is not counted.
struct Counter<'a> {
    unit: &'a mut Unit,
    usage: Usage,
    tallies: FxHashMap<Variable, Tally>,
    labels: FxHashMap<Label, Target>,
    /// The variables that every path to here has evaluated.
    evaluated: FxHashSet<Variable>,
    made_labels: FxHashMap<Variable, Label>,
    /// How many functions and loops lie around this place.
    repeats: u32,
    frames: u32,
    /// More than one in code that may be copied.
    weight: u32,
}

impl Counter<'_> {
    fn block(&mut self, block: &mut Block) {
        let first_evaluations: Vec<Option<Variable>> = (block.statements.iter())
            .map(|statement| match statement {
                Statement::Run(step) => step.evaluated().filter(|&v| self.evaluated.insert(v)),
                _ => None,
            })
            .collect();
        let weight = self.weight;
        if matches!(block.statements.last(), Some(Statement::Labelled(last)) if last.copied) {
            self.weight = 2;
        }
        self.end(&mut block.end);
        self.weight = weight;

        let mut kept = Vec::with_capacity(block.statements.len());
        for (mut statement, first) in block.statements.drain(..).zip(first_evaluations).rev() {
            if let Some(variable) = first {
                self.evaluated.remove(&variable);
            }
            if let Statement::Allocate(variable, Object::Code(code)) = &mut statement
                && self.is_only_entered(*variable, code.kind)
            {
                let label = self.unit.supply.label();
                self.made_labels.insert(*variable, label);
                self.block(&mut code.body);
                let target = std::mem::take(&mut code.body);
                let mut scope = std::mem::replace(&mut kept, target.statements);
                scope.reverse();
                kept.reverse();
                let scope = Block::new(scope, std::mem::replace(&mut block.end, target.end));
                kept.push(Statement::labelled(label, Vec::new(), scope));
            } else if self.statement(&mut statement) {
                kept.push(statement);
            }
        }
        kept.reverse();
        block.statements = kept;
    }

    fn is_only_entered(&self, variable: Variable, kind: CodeKind) -> bool {
        matches!(kind, CodeKind::Thunk | CodeKind::Continuation)
            && self.tallies.get(&variable).is_some_and(|tally| {
                tally.entries > 1
                    && tally.entries == tally.values
                    && tally.entries == tally.unevaluated
                    && tally.frames == self.frames
            })
    }

    /// Gives whether the statement is needed.
    fn statement(&mut self, statement: &mut Statement) -> bool {
        match statement {
            Statement::Allocate(variable, object) => {
                let pushes = matches!(object, Object::Closure(..))
                    || object.code_of_kind(CodeKind::Choice).is_some();
                if !self.bind(*variable) && !pushes {
                    return false;
                }
                self.object(object);
            }
            Statement::Recursive(group) => {
                if !group
                    .iter()
                    .any(|(bound, _)| self.tallies.contains_key(bound))
                {
                    return false;
                }
                group.iter_mut().for_each(|(_, object)| self.object(object));
            }
            Statement::Compute(variable, step) => {
                if !self.bind(*variable) && step.operation.is_total() {
                    return false;
                }
                self.step(step);
            }
            Statement::Run(step) => match step.evaluated() {
                Some(variable) => self.count(variable, false),
                None => self.step(step),
            },
            Statement::Labelled(labelled) => self.labelled(labelled),
            Statement::Release(_) => {}
        }
        true
    }

    fn labelled(&mut self, labelled: &mut Labelled) {
        let mut kept = Vec::new();
        labelled.parameters.retain(|&parameter| {
            kept.push(self.bind(parameter));
            kept[kept.len() - 1]
        });
        let target = Target {
            jumps: 0,
            repeats: self.repeats,
            kept,
        };
        self.labels.insert(labelled.label, target);
        self.block(&mut labelled.block);
        if self.labels[&labelled.label].jumps <= 1 {
            self.usage.single_labels.insert(labelled.label);
        }
    }

    fn object(&mut self, object: &mut Object) {
        let Object::Code(code) = object else {
            return self.values(object.atoms());
        };
        // Backtracking may undo a thunk, and what was moved into it would then be computed again.
        let repeats = u32::from(code.kind != CodeKind::Thunk || self.unit.has_unknowns);
        self.repeats += repeats;
        self.frames += 1;
        self.block(&mut code.body);
        self.bind_all(&code.parameters);
        self.frames -= 1;
        self.repeats -= repeats;
    }

    fn end(&mut self, end: &mut End) {
        match end {
            End::Return(atom) => self.values(&[*atom]),
            End::Tail(step) => {
                self.step(step);
                if let Some(tally) = entered(step).and_then(|code| self.tallies.get_mut(&code)) {
                    tally.entries += self.weight;
                }
            }
            End::Jump(label, arguments) => {
                if let Some(target) = self.labels.get_mut(label) {
                    target.jumps += self.weight + self.repeats - target.repeats;
                    let mut kept = target.kept.iter();
                    arguments.retain(|_| kept.next() == Some(&true));
                }
                self.values(arguments);
            }
            End::Switch(switch) => {
                self.block(&mut switch.default);
                for arm in &mut switch.arms {
                    self.block(&mut arm.block);
                }
                self.values(&[switch.subject]);
            }
            End::Branch(branch) => {
                self.block(&mut branch.yes);
                self.block(&mut branch.no);
                self.step(&branch.test);
            }
            End::Loop(repeat) => {
                self.repeats += 1;
                self.block(&mut repeat.body);
                self.repeats -= 1;
                self.values(&repeat.arguments);
            }
        }
    }

    fn step(&mut self, step: &Step) {
        self.values(&step.arguments);
        if let Some(target) = step.exit.and_then(|exit| self.labels.get_mut(&exit)) {
            target.jumps += 2;
        }
        if let Operation::Apply | Operation::Succeed | Operation::Prove = step.operation
            && let Some(tally) = step.arguments[0]
                .variable()
                .and_then(|v| self.tallies.get_mut(&v))
        {
            tally.arguments = Some(step.arguments.len() - 1);
        }
    }

    fn values(&mut self, atoms: &[Atom]) {
        for variable in atoms.iter().filter_map(|atom| atom.variable()) {
            self.count(variable, true);
        }
    }

    fn count(&mut self, variable: Variable, as_value: bool) {
        let tally = self.tallies.entry(variable).or_default();
        tally.frames = tally.frames.max(self.frames);
        if !self.evaluated.contains(&variable) {
            tally.unevaluated += self.weight;
            tally.unevaluated_repeats = tally.unevaluated_repeats.max(self.repeats);
        }
        if as_value {
            tally.values += self.weight;
            tally.value_repeats = tally.value_repeats.max(self.repeats);
        }
    }

    fn bind_all(&mut self, variables: &[Variable]) {
        for &variable in variables {
            self.bind(variable);
        }
    }

    /// Gives whether the variable is used.
    fn bind(&mut self, variable: Variable) -> bool {
        let found = self.tallies.remove(&variable);
        let tally = found.unwrap_or_default();
        let uses = Uses {
            thunk_once: tally.unevaluated <= 1 && tally.unevaluated_repeats <= self.repeats,
            same_frame: tally.frames <= self.frames,
            value_once: tally.values <= 1 && tally.value_repeats <= self.repeats,
            called_once: tally.arguments.filter(|_| tally.values == 1),
        };
        if uses.thunk_once || uses.value_once || uses.called_once.is_some() {
            self.usage.variables.insert(variable, uses);
        }
        found.is_some()
    }
}
