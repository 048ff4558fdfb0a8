//! Statements and ends, in order.

use cranelift_codegen::ir::Value;
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::layout::{CELL_STATE, TAG_CELL, Word};

use super::calls::{Callee, Destination};
use super::state::{Likelihood, Path};
use super::words::{context, field};
use super::{Emitter, Mention, Outcomes, Target};
use crate::native::flatten::Kind;
use crate::native::tree::{
    Atom, Block, Branch, End, Label, Labelled, Loop, Operation, Statement, Step, Variable,
};

/// The variables that die at the start of these statements.
pub fn dying_at(statements: &[Statement]) -> &[Variable] {
    match statements.first() {
        Some(Statement::Release(dead)) => dead,
        _ => &[],
    }
}

impl<'a> Emitter<'a> {
    pub fn emit_block(&mut self, block: &'a Block) {
        let mut rest = &block.statements[..];
        while let [statement, later @ ..] = rest {
            let dying = dying_at(later);
            let goes_on = match statement {
                Statement::Allocate(..) | Statement::Recursive(_) => {
                    self.catch_up();
                    rest = self.allocate_run(rest);
                    continue;
                }
                Statement::Release(dead) => {
                    self.state.release(dead);
                    self.behind
                        .iter_mut()
                        .for_each(|path| path.state.release(dead));
                    self.relieve_registers();
                    true
                }
                Statement::Compute(result, step) => self.compute(*result, step, dying),
                Statement::Run(step) => self.run(step),
                Statement::Labelled(labelled) => self.labelled(labelled),
            };
            if !goes_on {
                return;
            }
            rest = later;
        }
        self.end(&block.end);
    }

    /// Like the other steps, gives whether any path goes on.
    fn compute(&mut self, result: Variable, step: &Step, dying: &[Variable]) -> bool {
        self.relieve_registers();
        if !matches!(step.operation, Operation::Primitive(_)) {
            self.catch_up();
        }
        let destination = Destination::Variable(result, dying);
        let value = match step.operation {
            Operation::Call(id) => {
                self.call_direct(id, step, destination);
                return true;
            }
            Operation::Apply => {
                self.apply(step, destination);
                return true;
            }
            Operation::Primitive(primitive) => {
                return self.primitive(result, primitive, step, dying);
            }
            Operation::Element => return self.element(result, step, dying),
            Operation::Builtin(builtin) => self.builtin(builtin, step, dying),
            Operation::Global(index) => {
                self.mentions.push(Mention::Global(index));
                let globals = self.read_context(context!(globals));
                self.load(globals, field(index as usize, 0))
            }
            Operation::Next => {
                let number = self.word(step.arguments[0]);
                self.add(number, 2)
            }
            Operation::Barrier => self.read_context(context!(choice)),
            other => unreachable!("{other:?} computes nothing"),
        };
        self.define_result(result, value);
        true
    }

    fn run(&mut self, step: &Step) -> bool {
        self.catch_up();
        match step.operation {
            Operation::Evaluate => self.evaluate(step),
            _ => self.run_search_step(step),
        }
    }

    fn evaluate(&mut self, step: &Step) -> bool {
        let atom = step.arguments[0];
        let (mut done, unevaluated) = self.peek(atom);
        match (step.exit, atom) {
            (Some(exit), _) => self.exit(exit, unevaluated),
            (None, Atom::Variable(variable)) if self.join(unevaluated) => {
                let (cell, kind) = (self.word(atom), self.kind(atom));
                self.state.release(&[variable]);
                let value = self.call_runtime(RuntimeCall::Force, &[cell], step.site);
                self.define(variable, value, kind.evaluated());
                done.push(self.leave());
            }
            _ => {}
        }
        self.join(done)
    }

    /// Replaces a cell by its value if it has one. Gives the paths with a value, and those without.
    pub fn peek(&mut self, atom: Atom) -> (Vec<Path>, Vec<Path>) {
        let [done, mut without, fresh] = self.look_into(atom);
        without.extend(fresh);
        (done, without)
    }

    /// The same, with the paths on which goal code has found a state of zero last.
    pub fn look_into(&mut self, atom: Atom) -> [Vec<Path>; 3] {
        let kind = self.kind(atom);
        let (Atom::Variable(variable), true) = (atom, kind.may_be(Kind::LAZY)) else {
            return [vec![self.leave()], Vec::new(), Vec::new()];
        };
        let cell = self.word(atom);
        let tagged = self.is_tagged(cell);
        let is_cell = self.divert_unless(tagged, Likelihood::Rare);
        self.narrow(atom, Kind::VALUE);
        let mut done = vec![self.leave()];
        self.resume(is_cell);
        let state = self.load(cell, field(CELL_STATE, TAG_CELL));
        let tagged = self.is_tagged(state);
        let mut without = vec![self.divert_unless(tagged, Likelihood::Rare)];
        self.define(variable, state, kind.evaluated());
        done.push(self.leave());
        let mut fresh = Vec::new();
        if self.function.goal
            && kind.may_be(Kind::UNKNOWN)
            && self.join(std::mem::take(&mut without))
        {
            fresh.push(self.divert_unless(state, Likelihood::Usual));
            let value = self.own_binding(cell, state, &mut without);
            self.define(variable, value, kind.evaluated());
            done.push(self.leave());
        }
        [done, without, fresh]
    }

    fn labelled(&mut self, labelled: &'a Labelled) -> bool {
        let target = Target {
            parameters: &labelled.parameters,
            arrivals: Vec::new(),
            header: None,
        };
        self.targets.insert(labelled.label, target);
        self.emit_block(&labelled.block);
        let target = self.targets.remove(&labelled.label);
        self.join_ahead(target.map(|target| target.arrivals).unwrap_or_default())
    }

    pub fn exit(&mut self, label: Label, paths: Vec<Path>) {
        for mut path in paths {
            path.state.keep(&self.liveness.at_label[&label]);
            if let Some(target) = self.targets.get_mut(&label) {
                target.arrivals.push(path);
            }
        }
    }

    fn end(&mut self, end: &'a End) {
        if matches!(end, End::Tail(_) | End::Switch(_) | End::Loop(_)) {
            self.catch_up();
        }
        match end {
            End::Return(atom) => self.end_each(|this| this.give(*atom)),
            End::Tail(step) => self.tail(step),
            End::Jump(label, arguments) => self.end_each(|this| this.jump(*label, arguments)),
            End::Switch(switch) => self.switch(switch),
            End::Branch(branch) => self.branch(branch),
            End::Loop(repeat) => self.repeat(repeat),
        }
    }

    fn tail(&mut self, step: &Step) {
        match step.operation {
            Operation::Call(id) => self.call_direct(id, step, Destination::Caller),
            Operation::Apply => self.apply(step, Destination::Caller),
            Operation::Evaluate => {
                let (done, unevaluated) = self.peek(step.arguments[0]);
                if self.join(done) {
                    self.give(step.arguments[0]);
                }
                if self.join(unevaluated) {
                    let cell = self.word(step.arguments[0]);
                    let force = Callee::Runtime(RuntimeCall::Force);
                    self.transfer(force, &[cell], step.site, Destination::Caller);
                }
            }
            Operation::NoMatch => {
                self.make_cold();
                self.ensure_boxed(&step.arguments);
                let values = self.words(&step.arguments);
                self.pass_in_context(&values);
                self.state.entries.clear();
                let count = self.constant(values.len() as Word);
                self.call_runtime(RuntimeCall::NoMatch, &[count], step.site);
                self.stop();
            }
            Operation::Primitive(primitive) => {
                self.make_cold();
                self.call_primitive(primitive, step, &[]);
                self.stop();
            }
            _ => self.search_tail(step),
        }
    }

    pub fn make_cold(&mut self) {
        self.state.cold = true;
        if self.code.layout.entry_block() != Some(self.block) {
            self.code.layout.set_cold(self.block);
        }
    }

    fn jump(&mut self, label: Label, arguments: &[Atom]) {
        let header = self.targets[&label].header.clone();
        self.pass(self.targets[&label].parameters, arguments);
        self.state.keep(&self.liveness.at_label[&label]);
        match header {
            Some(header) => {
                self.poll_before_call(true, crate::core::SiteId::NOWHERE);
                self.jump_back(&header);
            }
            None => {
                let path = self.leave();
                self.exit(label, vec![path]);
            }
        }
    }

    /// Assigns all the parameters at once.
    fn pass(&mut self, parameters: &[Variable], arguments: &[Atom]) {
        let kinds = self.program.kinds;
        let is_float = |parameter: &Variable| kinds.variable(*parameter) == Kind::FLOAT;
        let pairs = || parameters.iter().zip(arguments);
        let words: Vec<Atom> = pairs()
            .filter(|(p, _)| !is_float(p))
            .map(|(_, &atom)| atom)
            .collect();
        self.ensure_boxed(&words);
        let values: Vec<(Value, Kind)> = pairs()
            .map(|(parameter, &atom)| match is_float(parameter) {
                true => (self.float(atom), Kind::FLOAT),
                false => (self.word(atom), self.kind(atom)),
            })
            .collect();
        for (&parameter, (value, kind)) in parameters.iter().zip(values) {
            self.define(parameter, value, kind);
        }
    }

    fn repeat(&mut self, repeat: &'a Loop) {
        self.pass(&repeat.parameters, &repeat.arguments);
        self.state.keep(&self.liveness.at_label[&repeat.label]);
        for &parameter in &repeat.parameters {
            self.state.entry(parameter).kind = self.program.kinds.variable(parameter);
        }
        let is_task = |variable| self.state.forks.iter().any(|fork| fork.task == variable);
        let mut wanted = self.liveness.in_registers[&repeat.label].clone();
        wanted.retain(|&variable| !is_task(variable));
        self.evict(|entry| {
            !wanted.contains(&entry.variable) && !repeat.parameters.contains(&entry.variable)
        });
        for variable in wanted {
            self.fetch(variable);
        }
        self.relieve_registers();
        let target = Target {
            parameters: &repeat.parameters,
            arrivals: Vec::new(),
            header: Some(self.start_loop()),
        };
        self.targets.insert(repeat.label, target);
        let outer = self.loop_start;
        self.loop_start = outer.or(Some(self.mentions.len()));
        self.emit_block(&repeat.body);
        self.loop_start = outer;
    }

    fn branch(&mut self, branch: &'a Branch) {
        let in_both = |variable: &Variable| dying_at(&branch.no.statements).contains(variable);
        let mut dying = dying_at(&branch.yes.statements).to_vec();
        dying.retain(in_both);
        // An exit may still need what neither branch does.
        if branch.test.exit.is_some() {
            dying.clear();
        }
        let Outcomes { yes, no } = self.test(&branch.test, &dying);
        for (paths, block) in [(yes, &branch.yes), (no, &branch.no)] {
            self.emit_from(paths, block);
        }
    }

    /// Emits a block that these paths lead to, if there are any.
    pub fn emit_from(&mut self, mut paths: Vec<Path>, block: &'a Block) {
        for path in &mut paths {
            path.state.release(dying_at(&block.statements));
        }
        if self.join_ahead(paths) {
            self.emit_block(block);
        }
    }
}
