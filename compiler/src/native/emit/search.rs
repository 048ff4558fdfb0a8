//! The steps of goal code: resolving, binding, choices and backtracking.
//!
//! `docs/architecture.md` explains the stamps, the trail and the waiting that these rely on.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::layout::{
    CELL_STATE, CHOICE_PREVIOUS, CHOICE_THRESHOLD, CHOICE_TRAIL, ENTRY_CELL, ENTRY_OLD_STATE,
    ENTRY_PREVIOUS, ENTRY_VALUE, ENTRY_WORDS, STAMP_STEP, TAG_BOXED, TAG_CELL, Word, constant,
};
use super_runtime::contract::reserved;

use super::calls::{Callee, Destination};
use super::state::{Likelihood, Path};
use super::words::{context, field};
use super::{Emitter, Outcomes};
use crate::core::{Builtin, SiteId};
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, Operation, Step, Variable};

const STATE: i32 = field(CELL_STATE, TAG_CELL);

impl Emitter<'_> {
    pub fn run_search_step(&mut self, step: &Step) -> bool {
        self.ensure_boxed(&step.arguments);
        match step.operation {
            Operation::Resolve => return self.resolve(step),
            Operation::Wake => self.wake(step.site),
            Operation::Suspend => {
                let goal = self.words(&step.arguments);
                self.call_runtime(RuntimeCall::SuspendGoal, &goal, step.site);
            }
            Operation::NoteSite => self.note_site(step.site),
            Operation::Tick => {
                let stamp = self.advance_stamp();
                let limit = self.read_context(context!(stamp_limit));
                let too_deep = self.compare(IntCC::UnsignedGreaterThan, stamp, limit);
                self.fail_if(too_deep, Some(RuntimeCall::TooDeep));
            }
            Operation::Cut => {
                let barrier = self.word(step.arguments[0]);
                let newest = self.read_context(context!(choice));
                let differs = self.compare(IntCC::NotEqual, barrier, newest);
                self.call_if(differs, RuntimeCall::Cut, &[barrier], step.site);
            }
            other => unreachable!("{other:?} is not a statement"),
        }
        true
    }

    pub fn search_tail(&mut self, step: &Step) {
        self.ensure_boxed(&step.arguments);
        let (call, subject) = match step.operation {
            Operation::Fail => {
                // Out of line, so that a run of tests that pass takes no jump.
                self.make_cold();
                return self.fail();
            }
            Operation::Succeed => return self.succeed(&step.arguments),
            Operation::Prove => return self.prove(step),
            Operation::SolveFacts(table) => {
                (RuntimeCall::SolveFacts, vec![self.constant(table.into())])
            }
            Operation::SolveTabled(code) => {
                let count = self.constant(step.arguments.len() as Word - 1);
                (
                    RuntimeCall::SolveTabled,
                    vec![self.code_address(code), count],
                )
            }
            other => unreachable!("{other:?} is not a tail"),
        };
        let mut arguments = self.words(&step.arguments);
        let values: Vec<Value> = subject.into_iter().chain(arguments.pop()).collect();
        self.pass_in_context(&arguments);
        self.transfer(
            Callee::Runtime(call),
            &values,
            step.site,
            Destination::Caller,
        );
    }

    pub fn search_test(&mut self, step: &Step, dying: &[Variable]) -> Outcomes {
        self.ensure_boxed(&step.arguments);
        let (mut outcomes, mut slow) = (Outcomes::default(), Vec::new());
        let call = if step.operation == Operation::ProveHere {
            self.truth(step.arguments[0], &mut outcomes, &mut slow);
            RuntimeCall::ProveHere
        } else {
            self.equate(
                step.arguments[0],
                step.arguments[1],
                &mut outcomes,
                &mut slow,
            );
            RuntimeCall::Unify
        };
        if self.join(slow) {
            let values = self.words(&step.arguments);
            self.state.release(dying);
            let holds = self.call_runtime(call, &values, step.site);
            outcomes
                .no
                .push(self.divert_unless(holds, Likelihood::Usual));
            if step.operation == (Operation::Equate { wakes: true }) {
                self.wake(step.site);
            }
            outcomes.yes.push(self.leave());
        }
        outcomes
    }

    pub fn builtin(&mut self, builtin: Builtin, step: &Step, dying: &[Variable]) -> Value {
        let result = self.call_numbered(RuntimeCall::Builtin, builtin as Word, step, dying);
        let failed = self.equals(result, 0);
        self.fail_if(failed, None);
        result
    }

    fn resolve(&mut self, step: &Step) -> bool {
        let atom = step.arguments[0];
        let [mut done, mut slow, fresh] = self.look_into(atom);
        if self.join(fresh) {
            let cell = self.word(atom);
            let is_unknown = self.is_unknown(cell);
            slow.push(self.divert_unless(is_unknown, Likelihood::Rare));
            done.push(self.leave());
        }
        if let (Atom::Variable(variable), true) = (atom, self.join(slow)) {
            self.make_cold();
            let (cell, kind) = (self.word(atom), self.kind(atom));
            self.state.release(&[variable]);
            let value = self.call_runtime(RuntimeCall::Resolve, &[cell], step.site);
            self.define(variable, value, kind);
            if let Some(exit) = step.exit {
                let blocked = self.read_context(context!(blocked));
                let blocked = self.divert(blocked, Likelihood::Rare);
                self.exit(exit, vec![blocked]);
                if !kind.may_be(Kind::UNKNOWN) {
                    self.narrow(atom, Kind::VALUE);
                }
            } else {
                self.clear(context!(blocked));
            }
            done.push(self.leave());
        }
        self.join(done)
    }

    /// An unknown's header has its top bit set, which no address of code has.
    fn is_unknown(&mut self, cell: Value) -> Value {
        let header = self.load(cell, field(0, TAG_CELL));
        self.compare_with(IntCC::SignedLessThan, header, 0)
    }

    /// The value that the running search has trailed for a cell whose state is neither zero nor a value.
    pub fn own_binding(&mut self, cell: Value, state: Value, without: &mut Vec<Path>) -> Value {
        let is_unknown = self.is_unknown(cell);
        without.push(self.divert_unless(is_unknown, Likelihood::Rare));
        let header = self.load(state, field(0, TAG_CELL));
        let own_header = self.read_context(context!(entry_header));
        let is_own = self.compare(IntCC::Equal, header, own_header);
        without.push(self.divert_unless(is_own, Likelihood::Rare));
        let value = self.load(state, field(ENTRY_VALUE, TAG_CELL));
        let tagged = self.is_tagged(value);
        without.push(self.divert_unless(tagged, Likelihood::Rare));
        value
    }

    fn was_cell(&self, atom: Atom) -> bool {
        let entry = atom
            .variable()
            .and_then(|variable| self.state.find(variable));
        entry.is_some_and(|entry| entry.was_cell)
    }

    /// Binds an unknown to a value, or compares two atoms; all else is `slow`.
    fn equate(&mut self, left: Atom, right: Atom, outcomes: &mut Outcomes, slow: &mut Vec<Path>) {
        let (right_values, right_cells) = self.sort_out(right);
        if self.join(right_cells) {
            let (values, mut cells) = self.sort_out(left);
            slow.append(&mut cells);
            if self.join(values) {
                self.bind(right, left, outcomes, slow);
            }
        }
        if self.join(right_values) {
            let (values, cells) = self.sort_out(left);
            if self.join(cells) {
                self.bind(left, right, outcomes, slow);
            }
            if self.join(values) {
                self.same_atom(left, right, outcomes, slow);
            }
        }
    }

    /// The paths on which the atom is a value, and those on which it is a cell.
    fn sort_out(&mut self, atom: Atom) -> (Vec<Path>, Vec<Path>) {
        if self.was_cell(atom) {
            return (Vec::new(), vec![self.leave()]);
        }
        self.peek(atom)
    }

    fn bind(&mut self, unknown: Atom, value: Atom, outcomes: &mut Outcomes, slow: &mut Vec<Path>) {
        if !self.kind(unknown).may_be(Kind::UNKNOWN) {
            return slow.push(self.leave());
        }
        let (cell, value) = (self.word(unknown), self.word(value));
        if self.was_cell(unknown) {
            let tagged = self.is_tagged(cell);
            slow.push(self.divert(tagged, Likelihood::Rare));
        }
        let state = self.load(cell, STATE);
        slow.push(self.divert(state, Likelihood::Rare));
        let header = self.load(cell, field(0, TAG_CELL));
        let threshold = self.read_context(context!(threshold));
        let is_older = self.compare(IntCC::UnsignedLessThan, header, threshold);
        let older = self.divert(is_older, Likelihood::Usual);

        let young_base = self.read_context(context!(young_base));
        let is_young = self.compare(IntCC::UnsignedGreaterThanOrEqual, cell, young_base);
        slow.push(self.divert_unless(is_young, Likelihood::Rare));
        self.store(value, cell, STATE);
        outcomes.yes.push(self.leave());

        self.resume(older);
        let own = self.read_context(context!(own_unknowns));
        let is_own = self.compare(IntCC::UnsignedGreaterThanOrEqual, header, own);
        slow.push(self.divert_unless(is_own, Likelihood::Rare));
        let (entry, full) = self.try_reserve(ENTRY_WORDS);
        slow.push(full);
        let entry_header = self.read_context(context!(entry_header));
        let (previous, unbound) = (self.read_context(context!(trail)), self.constant(0));
        self.store_words(&[entry_header, value, cell, previous, unbound], entry, 0);
        self.write_context(entry, context!(trail));
        self.store(entry, cell, STATE);
        outcomes.yes.push(self.leave());
    }

    fn wake(&mut self, site: SiteId) {
        let woken = self.read_context(context!(woken));
        self.call_if(woken, RuntimeCall::Wake, &[], site);
    }

    fn prove(&mut self, step: &Step) {
        let (mut outcomes, mut slow) = (Outcomes::default(), Vec::new());
        self.truth(step.arguments[0], &mut outcomes, &mut slow);
        if self.join(outcomes.yes) {
            self.succeed(&step.arguments[1..]);
        }
        if self.join(outcomes.no) {
            self.fail();
        }
        if self.join(slow) {
            self.poll_before_call(true, step.site);
            if self.program.unit.source_map.in_program(step.site).is_some() {
                self.note_site(step.site);
            }
            let values = self.words(&step.arguments);
            self.transfer(
                Callee::Runtime(RuntimeCall::Prove),
                &values,
                step.site,
                Destination::Caller,
            );
        }
    }

    fn note_site(&mut self, site: SiteId) {
        let site = self.constant(site.0.into());
        self.write_context(site, context!(goal_site));
    }

    fn succeed(&mut self, arguments: &[Atom]) {
        let mut values = self.words(arguments);
        // The runtime's own continuations keep the value as a root, whether or not they use it.
        if values.len() == 1 {
            values.push(self.constant(constant(reserved::TUPLE)));
        }
        self.jump_to_code(&values);
    }

    fn fail(&mut self) {
        let choice = self.read_context(context!(choice));
        self.jump_to_code(&[choice]);
    }

    fn jump_to_code(&mut self, values: &[Value]) {
        let code = self.header(values[0]);
        self.transfer(
            Callee::Code(code),
            values,
            SiteId::NOWHERE,
            Destination::Caller,
        );
    }

    fn fail_if(&mut self, condition: Value, first: Option<RuntimeCall>) {
        let failing = self.divert(condition, Likelihood::Rare);
        let onward = self.leave();
        self.resume(failing);
        self.state.entries.clear();
        if let Some(call) = first {
            self.call_runtime(call, &[], SiteId::NOWHERE);
        }
        self.fail();
        self.resume(onward);
    }

    fn advance_stamp(&mut self) -> Value {
        let stamp = self.read_context(context!(stamp));
        let stamp = self.add(stamp, STAMP_STEP as i64);
        self.write_context(stamp, context!(stamp));
        stamp
    }

    fn clear(&mut self, offset: i32) {
        let zero = self.constant(0);
        self.write_context(zero, offset);
    }

    /// Saves the search's state in a new choice, and makes that the newest.
    pub fn push_choice(&mut self, choice: Value) {
        for (index, offset) in [
            (CHOICE_PREVIOUS, context!(choice)),
            (CHOICE_TRAIL, context!(trail)),
            (CHOICE_THRESHOLD, context!(threshold)),
        ] {
            let saved = self.read_context(offset);
            self.store(saved, choice, field(index, TAG_BOXED));
        }
        let stamp = self.advance_stamp();
        self.write_context(stamp, context!(threshold));
        self.write_context(choice, context!(choice));
        let count = self.read_context(context!(choices));
        let count = self.add(count, 1);
        self.write_context(count, context!(choices));
    }

    /// A worker that follows a path to stolen work may have to leave the choice just pushed.
    pub fn replay(&mut self) {
        let replaying = self.read_context(context!(replaying));
        let replaying = self.divert(replaying, Likelihood::Rare);
        let onward = self.leave();
        self.resume(replaying);
        let enters = self.call_runtime(RuntimeCall::Replay, &[], SiteId::NOWHERE);
        let leaves = self.equals(enters, 0);
        self.fail_if(leaves, None);
        let entered = self.leave();
        self.join(vec![onward, entered]);
    }

    /// Undoes the bindings made since a choice, and pops it.
    pub fn backtrack_to(&mut self, choice: Value) {
        let saved = self.load(choice, field(CHOICE_TRAIL, TAG_BOXED));
        let newest = self.read_context(context!(trail));
        let (undo, undone) = (self.new_block(false), self.new_block(false));
        let entry = self.code.dfg.append_block_param(undo, types::I64);
        let step = |this: &mut Self, entry: Value| {
            let is_done = this.compare(IntCC::Equal, entry, saved);
            this.cursor()
                .ins()
                .brif(is_done, undone, &[], undo, &[entry.into()]);
        };
        step(self, newest);
        self.block = undo;
        let [cell, old_state, previous] = [ENTRY_CELL, ENTRY_OLD_STATE, ENTRY_PREVIOUS]
            .map(|index| self.load(entry, field(index, TAG_CELL)));
        self.store(old_state, cell, STATE);
        step(self, previous);

        self.block = undone;
        self.write_context(saved, context!(trail));
        let stamp = self.read_context(context!(threshold));
        self.write_context(stamp, context!(stamp));
        for (index, offset) in [
            (CHOICE_THRESHOLD, context!(threshold)),
            (CHOICE_PREVIOUS, context!(choice)),
        ] {
            let value = self.load(choice, field(index, TAG_BOXED));
            self.write_context(value, offset);
        }
        self.clear(context!(woken));
    }
}
