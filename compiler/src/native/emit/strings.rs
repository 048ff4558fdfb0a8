//! What is done in line for short strings, and so for characters.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use super_runtime::contract::layout::{self, SHORT_STRING_MASK, SHORT_STRING_TAG, Word};
use super_runtime::contract::reserved;

use super::state::{Likelihood, Path};
use super::{Emitter, Outcomes};
use crate::core::Primitive;
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, Step, Variable};

/// The low byte of a string of one byte, which is ASCII and stands in the top byte.
const ONE_BYTE: Word = 1 << 4 | SHORT_STRING_TAG;
const TOP_BYTE: i64 = 56;

impl Emitter<'_> {
    /// Takes out of the slow paths of `<` and its like those that have two short strings.
    pub fn order_short_strings(
        &mut self,
        primitive: Primitive,
        operands: &[Atom],
        outcomes: &mut Outcomes,
        slow: &mut Vec<Path>,
    ) {
        let condition = match primitive {
            Primitive::Less => IntCC::UnsignedLessThan,
            Primitive::LessOrEqual => IntCC::UnsignedLessThanOrEqual,
            Primitive::Greater => IntCC::UnsignedGreaterThan,
            Primitive::GreaterOrEqual => IntCC::UnsignedGreaterThanOrEqual,
            _ => return,
        };
        if !self.join(std::mem::take(slow)) {
            return;
        }
        self.state.generic = self.state.cold;
        if let Some([left, right]) = self.require_short_strings(operands, slow) {
            let holds = self.compare(condition, left, right);
            self.decide(holds, outcomes);
        }
    }

    /// `ord`, `chr` and `compare`.
    pub fn on_short_strings(
        &mut self,
        result: Variable,
        primitive: Primitive,
        step: &Step,
        done: &mut Vec<Path>,
        slow: &mut Vec<Path>,
    ) {
        self.trust_evaluated(step);
        self.ensure_boxed(&step.arguments);
        let word = self.word(step.arguments[0]);
        let (value, kind) = match primitive {
            Primitive::Ord => {
                let low = self.mask(word, 0xFF);
                let is_ascii = self.equals(low, ONE_BYTE);
                slow.push(self.divert_unless(is_ascii, Likelihood::Rare));
                let doubled = self.cursor().ins().ushr_imm_u(word, TOP_BYTE - 1);
                (self.add(doubled, 1), Kind::SMALL)
            }
            Primitive::Chr => {
                let others = self.mask(word, !(0x7F << 1));
                let is_ascii = self.equals(others, layout::small(0));
                slow.push(self.divert_unless(is_ascii, Likelihood::Rare));
                let doubled = self.add(word, -1);
                let top = self.cursor().ins().ishl_imm_u(doubled, TOP_BYTE - 1);
                (self.add(top, ONE_BYTE as i64), Kind::IMMEDIATE)
            }
            _ => {
                let Some([left, right]) = self.require_short_strings(&step.arguments, slow) else {
                    return;
                };
                let [less, equal, greater] = [reserved::LESS, reserved::EQUAL, reserved::GREATER]
                    .map(|name| self.constant(layout::constant(name)));
                let (is_less, is_equal) = (
                    self.compare(IntCC::UnsignedLessThan, left, right),
                    self.compare(IntCC::Equal, left, right),
                );
                let other = self.cursor().ins().select(is_equal, equal, greater);
                (
                    self.cursor().ins().select(is_less, less, other),
                    Kind::IMMEDIATE,
                )
            }
        };
        self.define(result, value, kind);
        done.push(self.leave());
    }

    /// Goes on with the words of two short strings, or ends the path if they cannot be that.
    fn require_short_strings(
        &mut self,
        operands: &[Atom],
        others: &mut Vec<Path>,
    ) -> Option<[Value; 2]> {
        if !self.may_all_be(operands, Kind::IMMEDIATE)
            || operands.iter().any(|&atom| self.is_raw(atom))
        {
            others.push(self.leave());
            return None;
        }
        let words = [self.word(operands[0]), self.word(operands[1])];
        let [left, right] = words.map(|word| self.add(word, -(SHORT_STRING_TAG as i64)));
        let either = self.cursor().ins().bor(left, right);
        let other_bits = self.mask(either, SHORT_STRING_MASK);
        others.push(self.divert(other_bits, Likelihood::Rare));
        Some(words)
    }
}
