//! Floats, which stay in registers between operations.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::layout::{self, TAG_BOXED, Word};

use super::Emitter;
use super::state::{Likelihood, Path, SCRATCH};
use super::words::field;
use crate::core::Primitive;
use crate::native::flatten::{Kind, LARGEST_EXACT_FLOAT, is_exact_as_float};
use crate::native::tree::{Atom, Step, Variable};

impl Emitter<'_> {
    /// The atom is known to be a float.
    pub fn float(&mut self, atom: Atom) -> Value {
        if let Some(number) = self.program.unit.constants.as_float(atom) {
            return self.cursor().ins().f64const(number);
        }
        let value = self.word(atom);
        if self.is_raw(atom) {
            value
        } else {
            self.unbox(value)
        }
    }

    fn unbox(&mut self, boxed: Value) -> Value {
        let flags = MemFlagsData::trusted();
        self.cursor()
            .ins()
            .load(types::F64, flags, boxed, field(1, TAG_BOXED))
    }

    /// Whether these operands are likely enough to hold a float to have code for it.
    pub fn floats_expected(&self, operands: &[Atom]) -> bool {
        let kinds = || operands.iter().map(|&atom| self.kind(atom));
        kinds().any(|kind| {
            kind == Kind::FLOAT || (kind.may_be(Kind::FLOAT) && self.program.kinds.uses_floats)
        })
    }

    pub fn has_float_path(
        &self,
        result: Variable,
        primitive: Primitive,
        operands: &[Atom],
    ) -> bool {
        use Primitive::*;
        match primitive {
            Add | Subtract | Multiply | Negate | Abs => {
                self.program.kinds.variable(result).may_be(Kind::FLOAT)
                    && self.floats_expected(operands)
            }
            Truncate | Floor => self.floats_expected(operands),
            _ => matches!(
                primitive,
                Divide | Float | Sqrt | Exp | Log | Sin | Cos | Tan | Atan | Atan2
            ),
        }
    }

    pub fn on_floats(
        &mut self,
        result: Variable,
        primitive: Primitive,
        step: &Step,
        slow: &mut Vec<Path>,
    ) {
        use Primitive::*;
        let operands = self.as_floats(&step.arguments, primitive != Float, slow);
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        if primitive == Divide {
            let zero = self.cursor().ins().f64const(0.0);
            let by_zero = self.cursor().ins().fcmp(FloatCC::Equal, b, zero);
            slow.push(self.divert(by_zero, Likelihood::Rare));
        }
        let mut cursor = self.cursor();
        let value = match primitive {
            Add => cursor.ins().fadd(a, b),
            Subtract => cursor.ins().fsub(a, b),
            Multiply => cursor.ins().fmul(a, b),
            Divide => cursor.ins().fdiv(a, b),
            Negate => cursor.ins().fneg(a),
            Abs => cursor.ins().fabs(a),
            Sqrt => cursor.ins().sqrt(a),
            Float => a,
            Truncate | Floor => {
                let number = self.round_to_small(a, primitive == Floor, slow);
                return self.define(result, number, Kind::SMALL);
            }
            _ => {
                let number = self.constant(primitive as Word);
                self.call_runtime(RuntimeCall::FloatFunction, &[number, a, b], step.site)
            }
        };
        self.define_result(result, value);
    }

    fn round_to_small(&mut self, float: Value, down: bool, slow: &mut Vec<Path>) -> Value {
        let mut cursor = self.cursor();
        let size = cursor.ins().fabs(float);
        let bound = cursor.ins().f64const(LARGEST_EXACT_FLOAT as f64);
        let fits = cursor.ins().fcmp(FloatCC::LessThan, size, bound);
        slow.push(self.divert_unless(fits, Likelihood::Rare));
        let mut cursor = self.cursor();
        let mut number = cursor.ins().fcvt_to_sint_sat(types::I64, float);
        if down {
            let back = cursor.ins().fcvt_from_sint(types::F64, number);
            let above = cursor.ins().fcmp(FloatCC::GreaterThan, back, float);
            let above = cursor.ins().uextend(types::I64, above);
            number = cursor.ins().isub(number, above);
        }
        self.tag_small(number)
    }

    /// With `exactly`, an integer that a float cannot hold takes the slow path.
    pub fn as_floats(&mut self, atoms: &[Atom], exactly: bool, slow: &mut Vec<Path>) -> Vec<Value> {
        atoms
            .iter()
            .map(|&atom| self.as_float(atom, exactly, slow))
            .collect()
    }

    /// Calls nothing, so the values computed before it are still good after it.
    fn as_float(&mut self, atom: Atom, exactly: bool, slow: &mut Vec<Path>) -> Value {
        let kind = self.kind(atom);
        if let Some(number) = atom.small().filter(|&number| is_exact_as_float(number)) {
            return self.cursor().ins().f64const(number as f64);
        } else if kind == Kind::FLOAT || self.is_raw(atom) {
            return self.float(atom);
        }
        let word = self.word(atom);
        let is_small = self.mask(word, 1);
        let mut converted = Vec::new();
        let other = self.divert_unless(is_small, Likelihood::Usual);
        let number = self.cursor().ins().sshr_imm_u(word, 1);
        if exactly {
            let shifted = self.add(number, LARGEST_EXACT_FLOAT);
            let bound = 2 * LARGEST_EXACT_FLOAT as Word;
            let is_large = self.compare_with(IntCC::UnsignedGreaterThan, shifted, bound);
            slow.push(self.divert(is_large, Likelihood::Rare));
        }
        let float = self.cursor().ins().fcvt_from_sint(types::F64, number);
        self.define(SCRATCH, float, Kind::FLOAT);
        converted.push(self.leave());
        if kind.may_be(Kind::FLOAT) {
            self.resume(other);
            let float = self.unbox_checked(word, slow, Likelihood::Rare);
            self.define(SCRATCH, float, Kind::FLOAT);
            converted.push(self.leave());
        } else {
            slow.push(self.as_rare(other));
        }
        self.join(converted);
        let float = self.fetch(SCRATCH);
        self.state.release(&[SCRATCH]);
        float
    }

    fn as_rare(&mut self, mut path: Path) -> Path {
        path.state.cold = true;
        self.code.layout.set_cold(path.block);
        path
    }

    pub fn unbox_checked(
        &mut self,
        word: Value,
        others: &mut Vec<Path>,
        likelihood: Likelihood,
    ) -> Value {
        let unboxed = self.lacks_tag(word, TAG_BOXED);
        others.push(self.divert(unboxed, likelihood));
        let header = self.header(word);
        let is_float = self.equals(header, layout::Kind::Float as Word);
        others.push(self.divert_unless(is_float, likelihood));
        self.unbox(word)
    }
}
