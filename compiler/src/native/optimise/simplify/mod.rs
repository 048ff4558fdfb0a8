//! The simplifier, after Peyton Jones and Marlow, "Secrets of the Glasgow Haskell Compiler
//! inliner". It rewrites each function, callees first, until little changes.
//!
//! An object or a label that is used once is held back unsimplified and put in at its use, so a
//! round does each piece of code once. In
//!
//! ```text
//! t = new thunk { return add x 1 }
//! evaluate t
//! ```
//!
//! the thunk is held back, and the evaluation becomes `t = add x 1`.

mod call;
mod choose;
mod fold;
mod inline;
mod knowledge;
mod object;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::inline::Inlining;
use self::inline::Unfoldings;
use self::knowledge::{Fact, Facts};
use super::usage::{self, Usage};
use super::{arity, thread};
use crate::core::Primitive;
use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Atom, Block, End, FunctionId, Label, Object, Operation, Statement, Step, Unit, Variable,
};

const MOST_ROUNDS: usize = 8;

pub fn simplify(unit: &mut Unit, inlining: Inlining) {
    let graph = CallGraph::of(unit);
    let mut unfoldings = Unfoldings::new(&graph, inlining);
    for group in &graph.groups {
        // Small functions first: they are the ones worth inlining into the rest of their group.
        let mut waiting = group.clone();
        waiting.sort_by_cached_key(|&id| std::cmp::Reverse(unit.function_mut(id).body.size()));
        unfoldings.start_group();
        while let Some(id) = waiting.pop() {
            let mut usage = simplify_function(unit, id, &mut unfoldings);
            if inlining == Inlining::Useful
                && let Some(raised) = arity::raise(unit, id)
            {
                waiting.insert(0, raised);
                usage = simplify_function(unit, id, &mut unfoldings);
            }
            unfoldings.learn(unit, id, usage);
        }
    }
}

/// Tidies one function, and inlines nothing.
pub fn tidy(unit: &mut Unit, id: FunctionId) {
    simplify_function(unit, id, &mut Unfoldings::default());
}

fn simplify_function(unit: &mut Unit, id: FunctionId, unfoldings: &mut Unfoldings) -> Usage {
    let function = unit.function(id);
    let parameters = function.parameters.clone();
    let strict: Vec<Variable> = function.strict.iter().map(|&at| parameters[at]).collect();
    unit.with_body(id, |unit, body| {
        let mut fuel = 1500 + 2 * body.size();
        let mut changed = true;
        for round in 0.. {
            let threaded = thread::thread(body, &mut unit.supply);
            let usage = usage::analyse(unit, &parameters, body);
            if round == MOST_ROUNDS || !(changed || threaded) {
                return usage;
            }
            let mut simplifier = Simplifier::new(unit, unfoldings, usage, fuel);
            for &parameter in &strict {
                simplifier.facts.note(parameter, Fact::Evaluated);
            }
            *body = simplifier.block(std::mem::take(body));
            (changed, fuel) = (simplifier.changed, simplifier.fuel);
        }
        Usage::default()
    })
}

struct Simplifier<'a> {
    unit: &'a mut Unit,
    unfoldings: &'a mut Unfoldings,
    usage: Usage,
    /// What each variable that has been removed stands for.
    substitution: FxHashMap<Variable, Atom>,
    held_objects: FxHashMap<Variable, Object>,
    targets: FxHashMap<Label, choose::Target>,
    facts: Facts,
    /// The results of inlined code, which are evaluated whatever is known of the returned atoms.
    results: FxHashSet<Variable>,
    /// The variables that hold how long other workers have waited.
    starvations: FxHashSet<Variable>,
    /// In code that only hands work over or reports an error, where inlining would gain nothing.
    rare: bool,
    /// How much more code may be inlined.
    fuel: usize,
    /// Whether another round may find more.
    changed: bool,
}

/// The rest of a block, not yet simplified.
#[derive(Default)]
struct Input {
    /// Last first.
    statements: Vec<Statement>,
    end: End,
}

/// A block in the middle of being simplified.
struct Work {
    input: Input,
    output: Vec<Statement>,
}

impl From<Block> for Input {
    fn from(mut block: Block) -> Input {
        block.statements.reverse();
        Input {
            statements: block.statements,
            end: block.end,
        }
    }
}

impl Work {
    /// Puts a step back, as the next statement or as the tail.
    fn put_back(&mut self, result: Option<Variable>, step: Step) {
        match result {
            Some(result) => self.input.statements.push(Statement::Compute(result, step)),
            None => self.input.end = End::Tail(step),
        }
    }
}

impl<'a> Simplifier<'a> {
    fn new(unit: &'a mut Unit, unfoldings: &'a mut Unfoldings, usage: Usage, fuel: usize) -> Self {
        Simplifier {
            unit,
            unfoldings,
            usage,
            substitution: FxHashMap::default(),
            held_objects: FxHashMap::default(),
            targets: FxHashMap::default(),
            facts: Facts::default(),
            results: FxHashSet::default(),
            starvations: FxHashSet::default(),
            rare: false,
            fuel,
            changed: false,
        }
    }

    fn block(&mut self, block: Block) -> Block {
        let mark = self.facts.mark();
        let mut work = Work {
            output: Vec::with_capacity(block.statements.len()),
            input: block.into(),
        };
        // Each rule gives the end of the output, or nothing if there is more input to do.
        let end = loop {
            let finished = match work.input.statements.pop() {
                Some(statement) => self.statement(statement, &mut work),
                None => self.end(std::mem::take(&mut work.input.end), &mut work),
            };
            if let Some(end) = finished {
                break end;
            }
        };
        self.facts.undo(mark);
        Block::new(work.output, end)
    }

    fn statement(&mut self, statement: Statement, work: &mut Work) -> Option<End> {
        match statement {
            Statement::Allocate(variable, object) => self.allocate(variable, object, work),
            Statement::Recursive(group) => self.allocate_group(group, work),
            Statement::Compute(variable, step) => self.compute(variable, step, work),
            Statement::Run(step) => self.run(step, work),
            Statement::Labelled(labelled) => return self.labelled(*labelled, work),
            Statement::Release(_) => {}
        }
        None
    }

    fn end(&mut self, end: End, work: &mut Work) -> Option<End> {
        match end {
            End::Return(atom) => Some(self.give(atom, work)),
            End::Tail(step) => self.tail(step, work),
            End::Jump(label, arguments) => self.jump(label, arguments, work),
            End::Switch(switch) => self.switch(*switch, work),
            End::Branch(branch) => self.branch(*branch, work),
            End::Loop(mut repeat) => {
                self.atoms(&mut repeat.arguments, work);
                repeat.body = self.block(repeat.body);
                Some(End::Loop(repeat))
            }
        }
    }

    fn give(&mut self, atom: Atom, work: &mut Work) -> End {
        let atom = self.atom(atom, work);
        // With unknowns, a tail would hand one on where this waits for its value.
        if !self.unit.has_unknowns {
            let is_last_result = |statement: &mut Statement| match statement {
                Statement::Compute(result, step) => {
                    atom == (*result).into()
                        && matches!(step.operation, Operation::Call(_) | Operation::Apply)
                }
                Statement::Run(step) => step.evaluated().map(Atom::from) == Some(atom),
                _ => false,
            };
            if let Some(Statement::Compute(_, step) | Statement::Run(step)) =
                work.output.pop_if(is_last_result)
            {
                return End::Tail(step);
            }
        }
        End::Return(atom)
    }

    fn compute(&mut self, result: Variable, step: Step, work: &mut Work) {
        let Some(mut step) = self.expand_call(Some(result), step, work) else {
            return;
        };
        self.atoms(&mut step.arguments, work);
        if let Some(value) = self.fold(&step) {
            return self.substitute(result, value);
        }
        self.note_exit(&step);
        if step.operation == Operation::Primitive(Primitive::Starved) {
            self.starvations.insert(result);
        }
        if step.operation.gives_evaluated() {
            self.facts.note(result, Fact::Evaluated);
        }
        work.output.push(Statement::Compute(result, step));
    }

    fn run(&mut self, mut step: Step, work: &mut Work) {
        let evaluates = step.operation == Operation::Evaluate;
        if evaluates || step.operation == Operation::Resolve {
            if self.is_evaluated(step.arguments[0]) {
                return;
            }
            if let Some(thunk) = step.evaluated()
                && let Some(code) = self.take_code(thunk.into())
            {
                return self.enter(Some(thunk), code, Vec::new(), work);
            }
            // Making a held thunk may show that it is a value.
            self.atoms(&mut step.arguments, work);
            if self.is_evaluated(step.arguments[0]) {
                return;
            }
        }
        self.atoms(&mut step.arguments, work);
        self.note_exit(&step);
        if evaluates && let Atom::Variable(variable) = step.arguments[0] {
            self.facts.note(variable, Fact::Evaluated);
        }
        work.output.push(Statement::Run(step));
    }

    /// The atom as the output has it. An object that was held back for this use is made here.
    fn atom(&mut self, atom: Atom, work: &mut Work) -> Atom {
        if let Atom::Variable(variable) = atom
            && let Some(object) = self.held_objects.remove(&variable)
        {
            self.make(variable, object, work);
        }
        self.substituted(atom)
    }

    fn atoms(&mut self, atoms: &mut [Atom], work: &mut Work) {
        for atom in atoms {
            *atom = self.atom(*atom, work);
        }
    }

    fn substituted(&self, atom: Atom) -> Atom {
        let replacement = atom.variable().and_then(|v| self.substitution.get(&v));
        replacement.copied().unwrap_or(atom)
    }

    fn substitute(&mut self, variable: Variable, value: Atom) {
        self.changed = true;
        self.substitution.insert(variable, value);
    }

    /// Gives parameters their arguments. A held object stays held if its parameter allows.
    fn bind(&mut self, parameters: &[Variable], arguments: Vec<Atom>, work: &mut Work) {
        self.changed = true;
        for (&parameter, argument) in parameters.iter().zip(arguments) {
            match argument
                .variable()
                .and_then(|v| self.held_objects.remove(&v))
            {
                Some(object) => self.allocate(parameter, object, work),
                None => self.substitute(parameter, self.substituted(argument)),
            }
            if self.results.contains(&parameter) {
                self.assume_evaluated(parameter.into());
            }
        }
    }
}
