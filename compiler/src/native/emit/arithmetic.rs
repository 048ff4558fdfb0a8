//! Primitives. Small integers and floats are done in line, and all else by the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::layout::{self, TAG_BOXED, Word};

use super::Emitter;
use super::state::{Likelihood, Path};
use super::words::context;
use crate::core::Primitive;
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, FALSE, Step, TRUE, Variable};

impl Emitter<'_> {
    pub fn primitive(
        &mut self,
        result: Variable,
        primitive: Primitive,
        step: &Step,
        dying: &[Variable],
    ) -> bool {
        let behind = self.take_behind(step, self.program.kinds.variable(result));
        let (mut done, mut slow) = (Vec::new(), Vec::new());
        match primitive {
            Primitive::Starved => {
                let starved = self.read_context(context!(starved));
                self.define(result, starved, Kind::SMALL);
                return true;
            }

            // Its operand is not evaluated, which the other primitives take for granted.
            Primitive::Spark => slow.push(self.leave()),
            Primitive::Decide | Primitive::IsString => {
                self.inspect(result, primitive, step.arguments[0], &mut done, &mut slow);
            }
            Primitive::Ord | Primitive::Chr | Primitive::Compare => {
                self.on_short_strings(result, primitive, step, &mut done, &mut slow);
            }
            _ => self.numeric(result, primitive, step, &mut done, &mut slow),
        }
        self.finish_primitive(result, primitive, step, dying, [done, slow, behind])
    }

    /// Sends the slow paths to the exit or the runtime, and goes on with all that have a result.
    pub fn finish_primitive(
        &mut self,
        result: Variable,
        primitive: Primitive,
        step: &Step,
        dying: &[Variable],
        [mut done, slow, behind]: [Vec<Path>; 3],
    ) -> bool {
        if let Some(exit) = step.exit {
            self.exit(exit, slow);
        } else if self.join_generic(slow, behind) {
            let value = self.call_primitive(primitive, step, dying);
            self.define_result(result, value);
            done.push(self.leave());
        }
        self.join_ahead(done)
    }

    pub fn call_primitive(
        &mut self,
        primitive: Primitive,
        step: &Step,
        dying: &[Variable],
    ) -> Value {
        // The runtime polls before any primitive.
        self.state.polled = true;
        self.call_numbered(RuntimeCall::Primitive, primitive as Word, step, dying)
    }

    /// A runtime call that takes three words and says by a number what to do with them.
    pub fn call_numbered(
        &mut self,
        call: RuntimeCall,
        number: Word,
        step: &Step,
        dying: &[Variable],
    ) -> Value {
        self.ensure_boxed(&step.arguments);
        let mut values = self.words(&step.arguments);
        values.resize(3, self.constant(layout::small(0)));
        values.push(self.constant(number));
        self.state.release(dying);
        self.call_runtime(call, &values, step.site)
    }

    /// The primitives that only a boxed operand makes hard.
    fn inspect(
        &mut self,
        result: Variable,
        primitive: Primitive,
        operand: Atom,
        done: &mut Vec<Path>,
        slow: &mut Vec<Path>,
    ) {
        self.ensure_boxed(&[operand]);
        let (word, kind) = (self.word(operand), self.kind(operand));
        if kind.may_be(Kind::BOXED) {
            let unboxed = self.lacks_tag(word, TAG_BOXED);
            slow.push(self.divert_unless(unboxed, Likelihood::Rare));
        }
        if primitive == Primitive::Decide {
            self.define(result, word, kind.evaluated());
        } else {
            let is_short = self.is_short_string(word);
            let (yes, no) = (self.word(TRUE), self.word(FALSE));
            let truth = self.cursor().ins().select(is_short, yes, no);
            self.define(result, truth, Kind::TRUTH);
        }
        done.push(self.leave());
    }

    fn numeric(
        &mut self,
        result: Variable,
        primitive: Primitive,
        step: &Step,
        done: &mut Vec<Path>,
        slow: &mut Vec<Path>,
    ) {
        use Primitive::*;
        let operands = &step.arguments[..];
        self.trust_evaluated(step);
        let on_integers = matches!(
            primitive,
            Add | Subtract | Multiply | Div | Mod | Quot | Rem | Negate | Abs | Integer
        );
        let on_floats = self.has_float_path(result, primitive, operands);
        let mut others = Vec::new();
        if on_integers && self.may_all_be(operands, Kind::SMALL) {
            let likelihood = if on_floats {
                Likelihood::Usual
            } else {
                Likelihood::Rare
            };
            self.require_small(operands, &mut others, likelihood);
            let value = self.on_small(primitive, operands, slow);
            self.define(result, value, Kind::SMALL);
            done.push(self.leave());
        } else {
            others.push(self.leave());
        }
        if !on_floats {
            slow.append(&mut others);
        } else if self.join(others) {
            self.on_floats(result, primitive, step, slow);
            done.push(self.leave());
        }
    }

    /// Only an attempt may meet a cell.
    pub fn trust_evaluated(&mut self, step: &Step) {
        if step.exit.is_none() {
            step.arguments
                .iter()
                .for_each(|&atom| self.narrow(atom, Kind::VALUE));
        }
    }

    pub fn may_all_be(&self, atoms: &[Atom], kind: Kind) -> bool {
        atoms
            .iter()
            .all(|&atom| self.kind(atom).may_be(kind) && !self.is_raw(atom))
    }

    pub fn require_small(
        &mut self,
        atoms: &[Atom],
        others: &mut Vec<Path>,
        likelihood: Likelihood,
    ) {
        let mut doubtful: Vec<Atom> = atoms.to_vec();
        doubtful.retain(|&atom| !self.kind(atom).is(Kind::SMALL));
        doubtful.dedup();
        let words = self.words(&doubtful);
        let both = words
            .into_iter()
            .reduce(|left, right| self.cursor().ins().band(left, right));
        if let Some(both) = both {
            let is_small = self.mask(both, 1);
            let is_other = self.equals(is_small, 0);
            others.push(self.divert(is_other, likelihood));
        }
        doubtful
            .into_iter()
            .for_each(|atom| self.narrow(atom, Kind::SMALL));
    }

    /// Works on the tagged words, `2n + 1`, where it can.
    fn on_small(&mut self, primitive: Primitive, operands: &[Atom], slow: &mut Vec<Path>) -> Value {
        use Primitive::*;
        let (left, right) = match (primitive, operands) {
            (Negate | Abs | Integer, &[operand]) => (Atom::integer(0), operand),
            (Add | Multiply, &[left, right]) if left.small().is_some() => (right, left),
            _ => (operands[0], operands[1]),
        };
        let (a, b) = (self.word(left), self.word(right));
        let (value, overflows) = match (primitive, right.small()) {
            (Integer, _) => return b,
            (Div | Mod | Quot | Rem, _) => return self.divide(primitive, a, right, slow),
            // Cranelift branches on a comparison directly, but on a carry only through a register.
            (Add | Subtract, Some(amount)) if amount != layout::SMALL_MIN => {
                let amount = if primitive == Add { amount } else { -amount };
                let value = self.add(a, 2 * amount);
                let wrapped = if amount < 0 {
                    IntCC::SignedGreaterThan
                } else {
                    IntCC::SignedLessThan
                };
                (value, self.compare(wrapped, value, a))
            }
            _ => {
                let twice = match right {
                    Atom::Word(word) => self.constant(word - 1),
                    _ => self.add(b, -1),
                };
                match primitive {
                    Add => self.cursor().ins().sadd_overflow(a, twice),
                    Multiply => {
                        let number = self.cursor().ins().sshr_imm_u(a, 1);
                        self.cursor().ins().smul_overflow(number, twice)
                    }
                    _ => self.cursor().ins().ssub_overflow(a, twice),
                }
            }
        };
        slow.push(self.divert(overflows, Likelihood::Rare));
        match primitive {
            Multiply => self.add(value, 1),
            Abs => self.cursor().ins().smax(value, b),
            _ => value,
        }
    }

    /// Divisors below one are rare, and left to the runtime.
    fn divide(
        &mut self,
        primitive: Primitive,
        dividend: Value,
        divisor: Atom,
        slow: &mut Vec<Path>,
    ) -> Value {
        let known = divisor.small().filter(|&number| number > 0);
        let number = self.cursor().ins().sshr_imm_u(dividend, 1);
        let divisor = match known {
            Some(known) => self.constant(known as Word),
            None => {
                let word = self.word(divisor);
                let positive = self.compare_with(IntCC::SignedGreaterThan, word, layout::small(0));
                slow.push(self.divert_unless(positive, Likelihood::Rare));
                self.cursor().ins().sshr_imm_u(word, 1)
            }
        };
        let result = match (primitive, known.filter(|known| known.count_ones() == 1)) {
            (Primitive::Div, Some(power)) => self
                .cursor()
                .ins()
                .sshr_imm_u(number, i64::from(power.ilog2())),
            (Primitive::Mod, Some(power)) => self.mask(number, power as Word - 1),
            _ => self.divide_signed(primitive, number, divisor, known),
        };
        self.tag_small(result)
    }

    /// For negative n, n div d is the complement of (the complement of n) div d, and n quot d is the
    /// same with negation.
    fn divide_signed(
        &mut self,
        primitive: Primitive,
        number: Value,
        divisor: Value,
        known: Option<i64>,
    ) -> Value {
        let rounds_down = matches!(primitive, Primitive::Div | Primitive::Mod);
        let sign = self.cursor().ins().sshr_imm_u(number, 63);
        let reflect = |this: &mut Self, value| {
            let complement = this.cursor().ins().bxor(value, sign);
            if rounds_down {
                complement
            } else {
                this.cursor().ins().isub(complement, sign)
            }
        };
        let magnitude = reflect(self, number);
        let quotient = match known.filter(|&known| known > 1) {
            // Granlund and Montgomery, "Division by Invariant Integers using Multiplication".
            Some(known) => {
                let bits = (known - 1).ilog2() + 1;
                let multiplier =
                    self.constant(((1u128 << (63 + bits)) / known as u128 + 1) as Word);
                let high = self.cursor().ins().umulhi(magnitude, multiplier);
                self.cursor().ins().ushr_imm_u(high, i64::from(bits - 1))
            }
            None => self.cursor().ins().udiv(magnitude, divisor),
        };
        let quotient = reflect(self, quotient);
        if matches!(primitive, Primitive::Div | Primitive::Quot) {
            return quotient;
        }
        let multiple = self.cursor().ins().imul(quotient, divisor);
        self.cursor().ins().isub(number, multiple)
    }

    pub fn tag_small(&mut self, number: Value) -> Value {
        let twice = self.cursor().ins().ishl_imm_u(number, 1);
        self.add(twice, 1)
    }
}
