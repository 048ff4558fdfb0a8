//! Arithmetic on unbounded integers and floats, and their text.

use std::cmp::Ordering;
use std::fmt::Write;

use dashu_base::{Abs, BitTest, DivRem, Sign, UnsignedAbs};
use dashu_int::IBig;

use super::host::RunError;
use super::show::Glimpse;
use super::value::Value;
use super::{messages, text};
use crate::contract::primitive::Primitive;

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Integer(IBig),
    Float(f64),
}

impl Number {
    /// The nearest float, which is infinite for a huge integer.
    pub fn to_float(&self) -> f64 {
        match self {
            Number::Integer(integer) => integer.to_f64().value(),
            Number::Float(float) => *float,
        }
    }

    pub fn glimpse(&self) -> Glimpse {
        match self {
            Number::Integer(integer) => Value::Integer(integer.clone()).glimpse(),
            Number::Float(float) => Value::Float(*float).glimpse(),
        }
    }
}

/// `Add` to `Power`, and `Atan2`. An integer may take only a share of `max_memory`.
pub fn binary(
    primitive: Primitive,
    left: &Number,
    right: &Number,
    max_memory: usize,
) -> Result<Number, RunError> {
    use Primitive::*;
    let (Number::Integer(a), Number::Integer(b)) = (left, right) else {
        if matches!(primitive, Div | Mod | Quot | Rem) {
            return Err(messages::wrong_operands(
                primitive,
                &[left.glimpse(), right.glimpse()],
            ));
        }
        return float_function(primitive, left.to_float(), right.to_float()).map(Number::Float);
    };
    Ok(Number::Integer(match primitive {
        Add => a + b,
        Subtract => a - b,
        Multiply => {
            check_size((bits(a) + bits(b)) as f64, max_memory)?;
            a * b
        }
        Divide | Div | Mod | Quot | Rem if b.is_zero() => {
            return Err(messages::division_by_zero(primitive));
        }
        Quot => a / b,
        Rem => a % b,
        Div | Mod => {
            let (quotient, remainder) = a.div_rem(b);
            let round_down = !remainder.is_zero() && remainder.sign() != b.sign();
            match (primitive, round_down) {
                (Div, true) => quotient - IBig::ONE,
                (Div, false) => quotient,
                (_, true) => remainder + b,
                (_, false) => remainder,
            }
        }
        Divide => return Ok(Number::Float(ratio(a, b))),
        Power if b.sign() == Sign::Positive => power(a, b, max_memory)?,
        _ => {
            return float_function(primitive, left.to_float(), right.to_float()).map(Number::Float);
        }
    }))
}

/// `Negate`, `Abs`, and `Float` to `Atan`.
pub fn unary(primitive: Primitive, operand: &Number) -> Result<Number, RunError> {
    use Primitive::*;
    Ok(match (primitive, operand) {
        (Negate, Number::Integer(integer)) => Number::Integer(-integer),
        (Abs, Number::Integer(integer)) => Number::Integer(integer.abs()),
        (Truncate | Floor | Ceiling | Round, Number::Integer(_)) => operand.clone(),
        (Truncate | Floor | Ceiling | Round, &Number::Float(float)) => {
            let whole = whole_float(float_function(primitive, float, 0.0)?);
            Number::Integer(whole.ok_or_else(|| {
                let (name, value) = (primitive.name(), operand.glimpse().text);
                RunError::new(format!("`{name}` cannot make an integer of {value}"))
            })?)
        }
        _ => Number::Float(float_function(primitive, operand.to_float(), 0.0)?),
    })
}

/// Any numeric primitive on floats. One with a single operand ignores `b`.
#[inline]
pub fn float_function(primitive: Primitive, a: f64, b: f64) -> Result<f64, RunError> {
    use Primitive::*;
    Ok(match primitive {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide if b == 0.0 => return Err(messages::division_by_zero(primitive)),
        Divide => a / b,
        Power if a == 0.0 && b < 0.0 => return Err(messages::division_by_zero(primitive)),
        Power if b == 2.0 => a * a,
        Power => a.powf(b),
        Negate => -a,
        Abs => a.abs(),
        Truncate => a.trunc(),
        Floor => a.floor(),
        Ceiling => a.ceil(),
        Round => a.round_ties_even(),
        Sqrt => a.sqrt(),
        Exp => a.exp(),
        Log => a.ln(),
        Sin => a.sin(),
        Cos => a.cos(),
        Tan => a.tan(),
        Atan => a.atan(),
        Atan2 => a.atan2(b),
        Div | Mod | Quot | Rem => {
            let operands = [a, b].map(|float| Value::Float(float).glimpse());
            return Err(messages::wrong_operands(primitive, &operands));
        }
        _ => a,
    })
}

/// By exact value. `nan` equals itself and comes after every other number.
pub fn compare(left: &Number, right: &Number) -> Ordering {
    match (left, right) {
        (Number::Integer(a), Number::Integer(b)) => a.cmp(b),
        (&Number::Float(a), &Number::Float(b)) => compare_floats(a, b),
        (Number::Float(_), Number::Integer(_)) => compare(right, left).reverse(),
        (Number::Integer(integer), &Number::Float(float)) => match whole_float(float.trunc()) {
            Some(whole) => integer.cmp(&whole).then(compare_floats(0.0, float.fract())),
            None => compare_floats(0.0, float),
        },
    }
}

#[inline]
pub fn compare_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b)
        .unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

/// The integer that a float equals, if there is one.
pub fn whole_float(float: f64) -> Option<IBig> {
    if !float.is_finite() || float.fract() != 0.0 {
        return None;
    }
    if float.abs() < 1e18 {
        return Some(IBig::from(float as i64));
    }
    let exponent = ((float.to_bits() >> 52) & 0x7FF) as usize - 1075;
    let magnitude = IBig::from(float.to_bits() & ((1 << 52) - 1) | 1 << 52) << exponent;
    Some(if float < 0.0 { -magnitude } else { magnitude })
}

/// Appends the fewest digits that read back the same.
pub fn write_float(float: f64, out: &mut String) {
    if float.is_nan() {
        out.push_str("nan");
    } else {
        // Rust's debug form changes to an exponent at the same two bounds as the language.
        _ = write!(out, "{float:?}");
    }
}

/// The function `readNumber`: a number as the source or `show` writes it, with any sign and any
/// white space around it.
pub fn read(text: &str) -> Result<Number, RunError> {
    parse(text.trim()).ok_or_else(|| {
        RunError::new(format!(
            "`readNumber` found no number in {}",
            text::glimpse(text)
        ))
        .note("numbers look like 42, -7, 1.5 and 2e10")
    })
}

fn parse(text: &str) -> Option<Number> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(Number::Integer(small.into()));
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let sign = Sign::from(text.starts_with('-'));
    let digits = |part: &str, radix| {
        part.split('_')
            .all(|group| !group.is_empty() && group.chars().all(|c| c.is_digit(radix)))
    };
    let (integer, radix) = unsigned
        .strip_prefix("0x")
        .map_or((unsigned, 10), |rest| (rest, 16));
    if digits(integer, radix) {
        let magnitude = IBig::from_str_radix(&integer.replace('_', ""), radix).ok()?;
        return Some(Number::Integer(magnitude * sign));
    }
    let mantissa = unsigned.split(['e', 'E']).next()?;
    let well_formed =
        mantissa.split('.').all(|part| digits(part, 10)) || matches!(unsigned, "inf" | "nan");
    well_formed.then(|| text.replace('_', "").parse().ok().map(Number::Float))?
}

fn bits(integer: &IBig) -> usize {
    let limbs = integer.as_sign_words().1;
    limbs
        .last()
        .map_or(0, |top| limbs.len() * 64 - top.leading_zeros() as usize)
}

/// Making an integer takes several times its own size.
pub fn check_size(bits: f64, max_memory: usize) -> Result<(), RunError> {
    if bits > max_memory as f64 {
        let digits = format!(
            "an integer of about {:.1e} digits",
            bits * std::f64::consts::LOG10_2
        );
        return Err(messages::too_large(&digits, max_memory));
    }
    Ok(())
}

fn power(base: &IBig, exponent: &IBig, max_memory: usize) -> Result<IBig, RunError> {
    if bits(base) <= 1 {
        let same_parity = if exponent.is_zero() {
            0
        } else {
            2 - usize::from(exponent.bit(0))
        };
        return Ok(base.pow(same_parity));
    }
    let bits_each = base.to_f64().value().abs().log2().min(bits(base) as f64);
    let exponent = usize::try_from(exponent).unwrap_or(usize::MAX);
    check_size(bits_each * exponent as f64, max_memory)?;
    Ok(base.pow(exponent))
}

/// Integers that are too large to be floats may still have a ratio that is not.
fn ratio(a: &IBig, b: &IBig) -> f64 {
    let (x, y) = (a.to_f64().value(), b.to_f64().value());
    if x.is_finite() && y.is_finite() {
        return x / y;
    }
    let leading = |integer: &IBig| {
        let dropped = bits(integer).saturating_sub(128);
        (integer.unsigned_abs() >> dropped, dropped as i64)
    };
    let ((top, top_dropped), (bottom, bottom_dropped)) = (leading(a), leading(b));
    let quotient = ((top << 256) / bottom).to_f64().value();
    let exponent = (top_dropped - bottom_dropped - 256).clamp(-2000, 2000) as i32;
    let scaled = quotient * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    scaled * x.signum() * y.signum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        read(text).unwrap()
    }

    #[test]
    fn floats_print_as_the_language_says() {
        for text in [
            "1.0",
            "0.0001",
            "9.999e-5",
            "9999999999999998.0",
            "1e16",
            "1.5e-7",
            "-inf",
            "nan",
            "-0.0",
        ] {
            assert_eq!(number(text).glimpse().text, text);
        }
    }

    #[test]
    fn only_numbers_are_read() {
        assert_eq!(number(" -0xFF\n"), number("-2_55"));
        for wrong in [
            "",
            "-",
            "1.",
            ".5",
            "1e",
            "1.2.3",
            "--1",
            "_1",
            "infinity",
            "12 monkeys",
            "0x",
        ] {
            assert!(read(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn mixed_comparison_is_exact() {
        let ascending = [
            "-inf",
            "-2",
            "-1.5",
            "-1",
            "9007199254740992.0",
            "9007199254740993",
            "1e30",
            "inf",
            "nan",
        ];
        for (i, a) in ascending.iter().enumerate() {
            for (j, b) in ascending.iter().enumerate() {
                assert_eq!(compare(&number(a), &number(b)), i.cmp(&j), "{a} and {b}");
            }
        }
    }

    #[test]
    fn huge_integers_have_a_ratio_and_a_bound() {
        let power = |exponent| binary(Primitive::Power, &number("10"), &number(exponent), 1 << 30);
        let ratio = binary(
            Primitive::Divide,
            &power("400").unwrap(),
            &power("399").unwrap(),
            1 << 30,
        );
        assert_eq!(ratio, Ok(Number::Float(10.0)));
        assert!(power("1000000000000").is_err());
    }
}
