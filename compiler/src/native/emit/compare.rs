//! The tests of branches.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::layout::{self, TAG_BOXED, TAG_IMMEDIATE, Word};
use super_runtime::contract::reserved;

use super::state::{Likelihood, Path};
use super::{Emitter, Outcomes};
use crate::core::Primitive;
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, FALSE, Operation, Step, TRUE, Variable};

impl Emitter<'_> {
    pub fn test(&mut self, step: &Step, dying: &[Variable]) -> Outcomes {
        let behind = self.take_behind(step, Kind::TRUTH);
        let mut outcomes = Outcomes::default();
        let mut slow = Vec::new();
        let operands = &step.arguments[..];
        let primitive = match step.operation {
            Operation::Primitive(primitive) => {
                self.trust_evaluated(step);
                self.comparison(primitive, operands, &mut outcomes, &mut slow);
                // An attempt stands for a comparison of numbers, which in Prolog an atom is not.
                if step.exit.is_none() {
                    self.order_short_strings(primitive, operands, &mut outcomes, &mut slow);
                }
                primitive
            }
            Operation::Truth => {
                self.trust_evaluated(step);
                self.truth(operands[0], &mut outcomes, &mut slow);
                Primitive::Condition
            }
            Operation::SameAtom => {
                self.ensure_boxed(operands);
                self.same_atom(operands[0], operands[1], &mut outcomes, &mut slow);
                Primitive::Equal
            }
            Operation::Matches => return self.matches(step),
            Operation::Promoted => return self.promoted(operands[0]),
            _ => return self.search_test(step, dying),
        };
        if let Some(exit) = step.exit {
            self.exit(exit, slow);
        } else if self.join_generic(slow, behind) {
            let result = self.call_primitive(primitive, step, dying);
            let holds = self.equals(result, layout::constant(reserved::TRUE));
            self.decide(holds, &mut outcomes);
        }
        outcomes
    }

    /// Ends the current path in one outcome or the other.
    pub fn decide(&mut self, condition: Value, outcomes: &mut Outcomes) {
        outcomes
            .no
            .push(self.divert_unless(condition, Likelihood::Usual));
        outcomes.yes.push(self.leave());
    }

    pub fn truth(&mut self, atom: Atom, outcomes: &mut Outcomes, slow: &mut Vec<Path>) {
        self.ensure_boxed(&[atom]);
        let (word, yes, no) = (self.word(atom), self.word(TRUE), self.word(FALSE));
        let is_true = self.compare(IntCC::Equal, word, yes);
        outcomes.yes.push(self.divert(is_true, Likelihood::Usual));
        if !self.kind(atom).is(Kind::TRUTH) {
            let is_false = self.compare(IntCC::Equal, word, no);
            slow.push(self.divert_unless(is_false, Likelihood::Rare));
        }
        outcomes.no.push(self.leave());
    }

    fn comparison(
        &mut self,
        primitive: Primitive,
        operands: &[Atom],
        outcomes: &mut Outcomes,
        slow: &mut Vec<Path>,
    ) {
        let (left, right) = (operands[0], operands[1]);
        let on_floats = self.floats_expected(operands);
        let mut others = Vec::new();
        let condition = match primitive {
            Primitive::Less => IntCC::SignedLessThan,
            Primitive::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Primitive::Greater => IntCC::SignedGreaterThan,
            Primitive::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
            _ => IntCC::Equal,
        };
        if operands.iter().any(|&atom| self.is_raw(atom)) {
            others.push(self.leave());
        } else if condition == IntCC::Equal {
            self.same_atom(left, right, outcomes, &mut others);
        } else if self.may_all_be(operands, Kind::SMALL) {
            let likelihood = if on_floats {
                Likelihood::Usual
            } else {
                Likelihood::Rare
            };
            self.require_small(operands, &mut others, likelihood);
            let (a, b) = (self.word(left), self.word(right));
            let holds = self.compare(condition, a, b);
            self.decide(holds, outcomes);
        } else {
            others.push(self.leave());
        }
        if !on_floats {
            slow.append(&mut others);
        } else if self.join(others) {
            let floats = self.as_floats(operands, true, slow);
            self.compare_floats(condition, floats[0], floats[1], outcomes);
        }
        if primitive == Primitive::NotEqual {
            std::mem::swap(&mut outcomes.yes, &mut outcomes.no);
        }
    }

    /// `nan` equals itself and sorts after every other number.
    fn compare_floats(&mut self, condition: IntCC, a: Value, b: Value, outcomes: &mut Outcomes) {
        let unordered = self.cursor().ins().fcmp(FloatCC::Unordered, a, b);
        let with_nan = self.divert(unordered, Likelihood::Rare);
        let ordered = match condition {
            IntCC::SignedLessThan => FloatCC::LessThan,
            IntCC::SignedLessThanOrEqual => FloatCC::LessThanOrEqual,
            IntCC::SignedGreaterThan => FloatCC::GreaterThan,
            IntCC::SignedGreaterThanOrEqual => FloatCC::GreaterThanOrEqual,
            _ => FloatCC::UnorderedOrEqual,
        };
        let holds = self.cursor().ins().fcmp(ordered, a, b);
        self.decide(holds, outcomes);
        self.resume(with_nan);
        let [a, b] = [a, b].map(|float| self.cursor().ins().fcmp(FloatCC::Unordered, float, float));
        let holds = self.compare(condition, a, b);
        self.decide(holds, outcomes);
    }

    /// Decides equality where the words do: between two small integers or immediates, and between
    /// one that is written in the program and a list or construction.
    pub fn same_atom(
        &mut self,
        left: Atom,
        right: Atom,
        outcomes: &mut Outcomes,
        others: &mut Vec<Path>,
    ) {
        let (a, b) = (self.word(left), self.word(right));
        let same = |this: &mut Self, outcomes: &mut Outcomes| {
            let same = this.compare(IntCC::Equal, a, b);
            this.decide(same, outcomes);
        };
        match (left, right) {
            _ if (self.kind(left) | self.kind(right)).is(Kind::ATOMIC) => {
                return same(self, outcomes);
            }
            (Atom::Word(_), other) | (other, Atom::Word(_)) => {
                let is_same = self.compare(IntCC::Equal, a, b);
                outcomes.yes.push(self.divert(is_same, Likelihood::Usual));
                let is_number = left.small().or(right.small()).is_some();
                return self.differs_from_atom(other, is_number, outcomes, others);
            }
            _ => {}
        }
        let operands = [left, right];
        let immediates = self.may_all_be(&operands, Kind::IMMEDIATE | Kind::TRUTH);
        let mut rest = Vec::new();
        if self.may_all_be(&operands, Kind::SMALL) {
            let likelihood = if immediates {
                Likelihood::Usual
            } else {
                Likelihood::Rare
            };
            self.require_small(&operands, &mut rest, likelihood);
            same(self, outcomes);
        } else {
            rest.push(self.leave());
        }
        if !immediates {
            others.append(&mut rest);
        } else if self.join(rest) {
            // Only small integers and immediates have both of these bits.
            let both = self.cursor().ins().band(a, b);
            let bits = self.mask(both, TAG_IMMEDIATE);
            let atomic = self.equals(bits, TAG_IMMEDIATE);
            others.push(self.divert_unless(atomic, Likelihood::Rare));
            same(self, outcomes);
        }
    }

    /// The atom is not the same word as some small integer or immediate.
    fn differs_from_atom(
        &mut self,
        atom: Atom,
        is_number: bool,
        outcomes: &mut Outcomes,
        others: &mut Vec<Path>,
    ) {
        let (word, kind) = (self.word(atom), self.kind(atom));
        if is_number {
            let mut rest = Vec::new();
            self.require_small(&[atom], &mut rest, Likelihood::Rare);
            outcomes.no.push(self.leave());
            return others.append(&mut rest);
        }
        if kind.may_be(Kind::LAZY) {
            let tagged = self.is_tagged(word);
            others.push(self.divert_unless(tagged, Likelihood::Rare));
        }
        if kind.may_be(Kind::BOXED) {
            let unboxed = self.lacks_tag(word, TAG_BOXED);
            outcomes.no.push(self.divert(unboxed, Likelihood::Usual));
            let header = self.header(word);
            let is_construction = self.has_kind(header, layout::Kind::Construction);
            others.push(self.divert_unless(is_construction, Likelihood::Rare));
            let first_ordinary: Word = layout::construction_header(reserved::LESS, 0);
            let is_reserved = self.compare_with(IntCC::UnsignedLessThan, header, first_ordinary);
            others.push(self.divert(is_reserved, Likelihood::Rare));
        }
        outcomes.no.push(self.leave());
    }

    fn matches(&mut self, step: &Step) -> Outcomes {
        self.ensure_boxed(&step.arguments);
        let values = self.words(&step.arguments);
        let matches = self.call_runtime(RuntimeCall::MatchesLiteral, &values, step.site);
        let mut outcomes = Outcomes::default();
        self.decide(matches, &mut outcomes);
        outcomes
    }

    fn promoted(&mut self, task: Atom) -> Outcomes {
        self.state.forks.retain(|fork| task != fork.task.into());
        let thunk = self.word(task);
        Outcomes {
            yes: vec![self.divert(thunk, Likelihood::Rare)],
            no: vec![self.leave()],
        }
    }
}
