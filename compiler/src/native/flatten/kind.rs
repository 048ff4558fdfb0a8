//! What a word may be, and what each step may give.

use std::ops::{BitOr, BitOrAssign};

use crate::core::Primitive;
use crate::native::tree::{Atom, Constant, Constants, FALSE, Operation, Step, TRUE};

/// A set of forms of value. With `LAZY` the word may be a cell, whose value has one of the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kind(u16);

impl Kind {
    pub const NOTHING: Kind = Kind(0);
    pub const SMALL: Kind = Kind(1);
    pub const BIG: Kind = Kind(1 << 1);
    pub const FLOAT: Kind = Kind(1 << 2);
    pub const TRUTH: Kind = Kind(1 << 3);
    /// Any other immediate.
    pub const IMMEDIATE: Kind = Kind(1 << 4);
    pub const LIST_CELL: Kind = Kind(1 << 5);
    /// Any other boxed object.
    pub const BOXED: Kind = Kind(1 << 6);
    pub const UNKNOWN: Kind = Kind(1 << 7);
    pub const LAZY: Kind = Kind(1 << 8);

    pub const INTEGER: Kind = Kind::SMALL.or(Kind::BIG);
    pub const NUMBER: Kind = Kind::INTEGER.or(Kind::FLOAT);
    pub const ATOMIC: Kind = Kind::SMALL.or(Kind::TRUTH).or(Kind::IMMEDIATE);
    pub const VALUE: Kind = Kind(Kind::UNKNOWN.0 - 1);
    pub const ANY: Kind = Kind::VALUE.or(Kind::UNKNOWN).or(Kind::LAZY);

    pub const fn or(self, other: Kind) -> Kind {
        Kind(self.0 | other.0)
    }

    pub fn only(self, other: Kind) -> Kind {
        Kind(self.0 & other.0)
    }

    pub fn without(self, other: Kind) -> Kind {
        Kind(self.0 & !other.0)
    }

    pub fn may_be(self, other: Kind) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is(self, other: Kind) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn evaluated(self) -> Kind {
        self.only(Kind::VALUE)
    }

    /// The kind of an atom that is no variable.
    pub fn of_constant(atom: Atom, constants: &Constants) -> Kind {
        match atom {
            TRUE | FALSE => Kind::TRUTH,
            Atom::Word(_) if atom.small().is_some() => Kind::SMALL,
            Atom::Word(_) => Kind::IMMEDIATE,
            Atom::Constant(id) => match constants.get(id) {
                Constant::Float(_) => Kind::FLOAT,
                Constant::BigInteger(_) => Kind::BIG,
                Constant::String(_) => Kind::BOXED,
                Constant::Construct(name, _) => Kind::of_construction(*name),
            },
            Atom::Function(_) => Kind::CODE,
            Atom::Variable(_) => Kind::ANY,
        }
    }

    /// In an answer, a sentence has become the truth value that it was decided to be.
    pub const CODE: Kind = Kind::BOXED.or(Kind::TRUTH);

    pub fn of_construction(name: u32) -> Kind {
        match name {
            super_runtime::contract::reserved::CONS => Kind::LIST_CELL,
            _ => Kind::BOXED,
        }
    }

    /// `attempt` says that the step exits rather than make a big integer.
    pub fn of_primitive(primitive: Primitive, operands: &[Kind], attempt: bool) -> Kind {
        use Primitive::*;
        let all = |kind| operands.iter().all(|operand| operand.may_be(kind));
        let when = |holds: bool, kind| if holds { kind } else { Kind::NOTHING };
        let integer = if attempt { Kind::SMALL } else { Kind::INTEGER };
        let float = all(Kind::NUMBER) && operands.iter().any(|each| each.may_be(Kind::FLOAT));
        match primitive {
            Add | Subtract | Multiply | Negate | Abs => {
                when(all(integer), integer) | when(float, Kind::FLOAT)
            }
            Mod | Rem if operands[1].evaluated().is(Kind::SMALL) => Kind::SMALL,
            Div | Mod | Quot | Rem | Truncate | Floor | Ceiling | Round => integer,
            Integer => operands[0].only(integer),
            Power => when(all(Kind::INTEGER), Kind::INTEGER) | Kind::FLOAT,
            ReadNumber => Kind::NUMBER,
            Divide | Float | Sqrt | Exp | Log | Sin | Cos | Tan | Atan | Atan2 => Kind::FLOAT,
            Condition | IsInteger | IsString | IsFunction => Kind::TRUTH,
            Compare => Kind::IMMEDIATE,
            StringLength | Ord | ArraySize => Kind::SMALL,
            Decide => operands[0].evaluated() | Kind::TRUTH,
            _ => Kind::VALUE,
        }
    }
}

/// Whether an attempt on operands of these kinds can take its exit.
pub fn may_exit(step: &Step, operands: &[Kind], constants: &Constants) -> bool {
    use Primitive::*;
    let all = |kind| operands.iter().all(|operand| operand.is(kind));
    let is_float = |(&atom, kind): (&Atom, &Kind)| {
        kind.is(Kind::FLOAT) || atom.small().is_some_and(is_exact_as_float)
    };
    let floats = step.arguments.iter().zip(operands).all(is_float) && !all(Kind::SMALL);
    let nothing = operands.contains(&Kind::NOTHING);
    !nothing
        && match step.operation {
            Operation::Evaluate | Operation::Resolve => operands[0].may_be(Kind::LAZY),
            Operation::Truth => !all(Kind::TRUTH),
            Operation::Primitive(Add | Subtract | Multiply | Negate | Abs) => !floats,
            Operation::Primitive(Divide) => {
                let divisor = step.arguments[1];
                let divisor = constants
                    .as_float(divisor)
                    .or(divisor.small().map(|n| n as f64));
                !floats || divisor.is_none_or(|divisor| divisor == 0.0)
            }
            Operation::Primitive(Float) => !all(Kind::SMALL | Kind::FLOAT),
            Operation::Primitive(Integer) => !all(Kind::SMALL),
            operation if operation.is_comparison() => !floats && !all(Kind::SMALL),
            _ => true,
        }
}

pub const LARGEST_EXACT_FLOAT: i64 = 1 << f64::MANTISSA_DIGITS;

pub fn is_exact_as_float(number: i64) -> bool {
    number.abs() <= LARGEST_EXACT_FLOAT
}

impl BitOr for Kind {
    type Output = Kind;

    fn bitor(self, other: Kind) -> Kind {
        self.or(other)
    }
}

impl BitOrAssign for Kind {
    fn bitor_assign(&mut self, other: Kind) {
        *self = self.or(other);
    }
}
