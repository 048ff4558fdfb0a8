//! Marks where each variable dies, so that a frame keeps alive only what it will still use.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::tree::{
    Atom, Block, End, Function, Label, Loop, Operation, Statement, Variable,
};

type Live = FxHashSet<Variable>;

#[derive(Default)]
pub struct Liveness {
    /// What is live at each label, its parameters included, sorted.
    pub at_label: FxHashMap<Label, Vec<Variable>>,
    /// For each loop, the outer variables that are best kept in registers.
    pub in_registers: FxHashMap<Label, Vec<Variable>>,
}

pub fn mark_liveness(function: &mut Function) -> Liveness {
    let mut marker = Marker::default();
    let live = marker.block(&mut function.body);
    let given = function.captured.iter().chain(&function.parameters);
    release_at_start(&mut function.body, given.copied(), &live);
    marker.liveness
}

#[derive(Default)]
struct Marker {
    liveness: Liveness,
    /// What is live at each label, without its parameters.
    beyond: FxHashMap<Label, Live>,
}

fn variables(atoms: &[Atom]) -> impl Iterator<Item = Variable> + '_ {
    atoms.iter().filter_map(|atom| atom.variable())
}

fn release_at_start(block: &mut Block, before: impl Iterator<Item = Variable>, live: &Live) {
    let dead: Vec<Variable> = before.filter(|variable| !live.contains(variable)).collect();
    if !dead.is_empty() {
        block.statements.insert(0, Statement::Release(dead));
    }
}

impl Marker {
    fn block(&mut self, block: &mut Block) -> Live {
        let mut live = self.end(&mut block.end);
        let mut marked = Vec::with_capacity(2 * block.statements.len());
        for mut statement in block.statements.drain(..).rev() {
            let (mut bound, mut used) = (Vec::new(), Vec::new());
            match &mut statement {
                Statement::Labelled(labelled) => {
                    self.note_label(labelled.label, &labelled.parameters, live);
                    live = self.block(&mut labelled.block);
                }
                Statement::Compute(_, step) | Statement::Run(step) => {
                    used.extend(variables(&step.arguments));
                    used.extend(step.exit.iter().flat_map(|exit| &self.beyond[exit]));
                }
                _ => statement.each_object(|variable, object| {
                    bound.push(variable);
                    used.extend(variables(object.atoms()));
                }),
            }
            if let Statement::Compute(variable, _) = statement {
                bound.push(variable);
            }
            let touched = bound.iter().chain(&used).copied();
            let dead: Vec<Variable> = touched.filter(|&variable| live.insert(variable)).collect();
            for variable in &bound {
                live.remove(variable);
            }
            if !dead.is_empty() {
                marked.push(Statement::Release(dead));
            }
            marked.push(statement);
        }
        marked.reverse();
        block.statements = marked;
        live
    }

    fn note_label(&mut self, label: Label, parameters: &[Variable], mut live: Live) {
        let mut sorted: Vec<Variable> = live.iter().copied().collect();
        sorted.sort_unstable();
        self.liveness.at_label.insert(label, sorted);
        for parameter in parameters {
            live.remove(parameter);
        }
        self.beyond.insert(label, live);
    }

    fn end(&mut self, end: &mut End) -> Live {
        let mut live: Live = variables(end.atoms()).collect();
        if let Some(exit) = end.step().and_then(|step| step.exit) {
            live.extend(&self.beyond[&exit]);
        }
        let mut branches: Vec<(&mut Block, &[Variable])> = match end {
            End::Return(_) | End::Tail(_) => return live,
            End::Jump(label, _) => {
                live.extend(&self.beyond[label]);
                return live;
            }
            End::Loop(repeat) => {
                self.repeat(repeat);
                live.extend(&self.beyond[&repeat.label]);
                return live;
            }
            End::Switch(switch) => {
                let arms = switch
                    .arms
                    .iter_mut()
                    .map(|arm| (&mut arm.block, &arm.fields[..]));
                arms.chain([(&mut switch.default, &[][..])]).collect()
            }
            End::Branch(branch) => vec![(&mut branch.yes, &[]), (&mut branch.no, &[])],
        };
        let needs: Vec<Live> = branches
            .iter_mut()
            .map(|(block, _)| self.block(block))
            .collect();
        for ((_, fields), needs) in branches.iter().zip(&needs) {
            live.extend(needs.iter().filter(|variable| !fields.contains(variable)));
        }
        for ((block, fields), needs) in branches.into_iter().zip(&needs) {
            release_at_start(block, live.iter().chain(fields).copied(), needs);
        }
        live
    }

    fn repeat(&mut self, repeat: &mut Loop) {
        let used = repeat.body.free_variables(&repeat.parameters);
        let mut live: Live = used.iter().chain(&repeat.parameters).copied().collect();
        let mut calls = false;
        repeat.body.each_in_frame(&mut |block| {
            let mut targets = Vec::new();
            block.own_steps(|step| targets.extend(step.exit));
            if let End::Jump(label, _) = block.end {
                targets.push(label);
            }
            live.extend(
                targets
                    .iter()
                    .filter_map(|label| self.beyond.get(label))
                    .flatten(),
            );
            calls |= block.statements.iter().any(|statement| {
                matches!(statement, Statement::Compute(_, step)
                    if matches!(step.operation, Operation::Call(_) | Operation::Apply))
            });
        });
        let in_registers = if calls { Vec::new() } else { used };
        self.liveness
            .in_registers
            .insert(repeat.label, in_registers);
        self.note_label(repeat.label, &repeat.parameters, live.clone());
        let needed = self.block(&mut repeat.body);
        release_at_start(&mut repeat.body, live.into_iter(), &needed);
    }
}
