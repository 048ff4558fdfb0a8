//! Trying several clauses in turn.
//!
//! Each place where a relation can go on has a number, its *position*. A choice holds the resolved
//! arguments and a position, and calls the relation, which goes straight there. Zero is a new call.

use rustc_hash::FxHashMap;
use super_runtime::contract::layout;

use super::Translator;
use super::relation::{Frame, call};
use crate::native::tree::{
    Arm, Atom, Block, CodeKind, End, FunctionId, Label, Object, Operation, Shape, Step, atoms,
};

pub struct Retries<'f> {
    frame: &'f Frame,
    /// The code of the choices.
    pub retry: FunctionId,
    /// The jump into each clause.
    entries: Vec<End>,
    started: FxHashMap<Vec<usize>, Label>,
    positions: Vec<Arm>,
    /// What follows each label that has been made.
    targets: Vec<(Label, Block)>,
}

fn at(position: usize, end: End) -> Arm {
    Arm::new(Shape::Word(layout::small(position as i64)), Vec::new(), end)
}

impl<'f> Retries<'f> {
    pub fn new(
        translator: &mut Translator,
        relation: FunctionId,
        frame: &'f Frame,
        entries: Vec<End>,
    ) -> Self {
        let captured = translator.unit.supply.variables(frame.parameters.len());
        let body = call(relation, &atoms(&captured), &[]).into();
        let retry = translator.add(".retry", CodeKind::Choice, Vec::new(), body);
        translator.unit.function_mut(retry).captured = captured;
        Retries {
            frame,
            retry,
            entries,
            started: FxHashMap::default(),
            positions: Vec::new(),
            targets: Vec::new(),
        }
    }

    /// The code that tries these clauses.
    pub fn try_each(&mut self, translator: &mut Translator, clauses: Vec<usize>) -> End {
        let (first, middle, last) = match clauses[..] {
            [] => return End::fail(),
            [only] => return self.entries[only].clone(),
            [first, ref middle @ .., last] => (first, middle, last),
        };
        if let Some(&label) = self.started.get(&clauses) {
            return End::goto(label);
        }
        let second = self.positions.len() + 1;
        if !middle.is_empty() {
            self.go_through(translator, middle);
        }
        self.positions
            .push(at(second + middle.len(), self.entries[last].clone()));
        let start = Block::from(self.entries[first].clone());
        let start = self.after_choice(translator, Atom::integer(second as i64), start);
        let label = self.label(translator, start);
        self.started.insert(clauses, label);
        End::goto(label)
    }

    /// Gives the next positions to clauses that each leave a choice for the position after.
    fn go_through(&mut self, translator: &mut Translator, clauses: &[usize]) {
        let positions = self.positions.len() + 1..;
        let entries = clauses.iter().map(|&clause| self.entries[clause].clone());
        let mut arms: Vec<Arm> = positions
            .zip(entries)
            .map(|(position, end)| at(position, end))
            .collect();
        let default = arms.pop().map(|arm| arm.block).unwrap_or_default();
        let enter = End::switch(self.frame.position, arms, default).into();
        let mut count = Vec::new();
        let next = Step::plain(Operation::Next, vec![self.frame.position]);
        let next = translator.compute(next, &mut count);
        let block = self.after_choice(translator, next, enter).after(count);
        let label = self.label(translator, block);
        for _ in clauses {
            self.positions
                .push(at(self.positions.len() + 1, End::goto(label)));
        }
    }

    fn after_choice(&self, translator: &mut Translator, position: Atom, block: Block) -> Block {
        let held = [&self.frame.arguments[..], &[position, self.frame.next]].concat();
        let mut push = Vec::new();
        translator.allocate(Object::Closure(self.retry, held), &mut push);
        block.after(push)
    }

    fn label(&mut self, translator: &mut Translator, target: Block) -> Label {
        let label = translator.unit.supply.label();
        self.targets.push((label, target));
        label
    }

    /// The dispatch on the position, and the labels that must lie around it.
    pub fn finish(mut self, new_call: Block) -> (Block, Vec<(Label, Block)>) {
        let Some(last) = self.positions.pop() else {
            return (new_call, self.targets);
        };
        let position = self.frame.position;
        let resume = End::switch(position, self.positions, last.block);
        let mut first = at(0, End::fail());
        first.block = new_call;
        (
            End::switch(position, vec![first], resume).into(),
            self.targets,
        )
    }
}
