//! Arithmetic beyond small integers and floats. Only `long_binary` collects.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::IBig;

use super::limbs;
use super::strings::checked;
use crate::contract::primitive::Primitive;
use crate::engine::{Build, Value, View, Worker};
use crate::plain::numbers::{self, Number};

/// When both factors have more limbs than this, a faster method repays its copies.
const SCHOOLBOOK_LIMBS: usize = 24;
const LONG_LIMBS: usize = 1 << 13;

/// Gives nothing if an operand is no number.
pub fn binary(
    worker: &mut Worker,
    primitive: Primitive,
    left: Value,
    right: Value,
) -> Option<Value> {
    if let Some(result) = in_place(worker, primitive, left, right) {
        return Some(result);
    }
    let result = numbers::binary(
        primitive,
        &number(left)?,
        &number(right)?,
        worker.options().max_memory,
    );
    let result = checked(worker, result);
    Some(from_number(worker, result))
}

/// Whether a product, quotient or power of integers may take more than some milliseconds.
#[inline]
pub fn is_long(primitive: Primitive, left: Value, right: Value) -> bool {
    match (left.view(), right.view()) {
        (View::Big { limbs: first, .. }, View::Big { limbs: second, .. }) => {
            first.len().min(second.len()) > LONG_LIMBS
        }
        (base, View::Small(exponent)) if primitive == Primitive::Power => {
            let bits = match base {
                View::Small(base) => base.unsigned_abs().checked_ilog2().unwrap_or(0) as usize,
                View::Big { limbs, .. } => 64 * limbs.len(),
                _ => 0,
            };
            bits.saturating_mul(exponent.max(0) as usize) > 2 * 64 * LONG_LIMBS
        }
        _ => false,
    }
}

/// May collect. As `binary`, but Ctrl-C, the timeout and the other workers need not wait for it.
pub fn long_binary(
    worker: &mut Worker,
    primitive: Primitive,
    left: Value,
    right: Value,
) -> Option<Value> {
    let (left, right, limit) = (number(left)?, number(right)?, worker.options().max_memory);
    let result = worker.detached(move || numbers::binary(primitive, &left, &right, limit));
    let result = checked(worker, result);
    Some(from_number(worker, result))
}

pub fn unary(worker: &mut Worker, primitive: Primitive, operand: Value) -> Option<Value> {
    let result = numbers::unary(primitive, &number(operand)?);
    let result = checked(worker, result);
    Some(from_number(worker, result))
}

pub fn float_function(worker: &mut Worker, primitive: Primitive, first: f64, second: f64) -> f64 {
    checked(worker, numbers::float_function(primitive, first, second))
}

pub fn number(value: Value) -> Option<Number> {
    match value.view() {
        View::Small(small) => Some(Number::Integer(small.into())),
        View::Big { negative, limbs } => Some(Number::Integer(big_integer(negative, limbs))),
        View::Float(float) => Some(Number::Float(float)),
        _ => None,
    }
}

pub fn from_number(heap: &mut impl Build, number: Number) -> Value {
    match number {
        Number::Float(float) => heap.float(float),
        Number::Integer(integer) => match i64::try_from(&integer) {
            Ok(small) => heap.integer(small),
            Err(_) => heap.big_integer(integer.sign() == Sign::Negative, integer.as_sign_words().1),
        },
    }
}

pub fn big_integer(negative: bool, limbs: &[u64]) -> IBig {
    IBig::from_sign_words(negative.into(), limbs)
}

/// Gives nothing unless both are numbers.
pub fn compare(left: Value, right: Value) -> Option<Ordering> {
    let (mut first, mut second) = (0, 0);
    let (Some(left), Some(right)) = (
        Integer::of(left, &mut first),
        Integer::of(right, &mut second),
    ) else {
        return Some(numbers::compare(&number(left)?, &number(right)?));
    };
    Some(match (left.negative, right.negative) {
        (false, false) => limbs::compare(left.limbs, right.limbs),
        (true, true) => limbs::compare(right.limbs, left.limbs),
        _ => right.negative.cmp(&left.negative),
    })
}

/// An integer where it lies. Zero has no limbs.
#[derive(Clone, Copy)]
struct Integer<'a> {
    negative: bool,
    limbs: &'a [u64],
}

impl<'a> Integer<'a> {
    #[inline]
    fn of(value: Value, room: &'a mut u64) -> Option<Integer<'a>> {
        match value.view() {
            View::Small(small) => {
                *room = small.unsigned_abs();
                let limbs = &std::slice::from_ref(room)[..usize::from(small != 0)];
                Some(Integer {
                    negative: small < 0,
                    limbs,
                })
            }
            View::Big { negative, limbs } => Some(Integer { negative, limbs }),
            _ => None,
        }
    }
}

/// The operations on integers that need no copy of their operands.
fn in_place(
    heap: &mut impl Build,
    primitive: Primitive,
    left: Value,
    right: Value,
) -> Option<Value> {
    use Primitive::{Add, Div, Mod, Multiply, Power, Quot, Rem, Subtract};
    let (mut first, mut second) = (0, 0);
    let (a, b) = (
        Integer::of(left, &mut first)?,
        Integer::of(right, &mut second)?,
    );
    match primitive {
        Add => Some(add(heap, a, b)),
        Subtract => Some(add(
            heap,
            a,
            Integer {
                negative: !b.negative,
                ..b
            },
        )),
        Multiply => multiply(heap, a, b),
        Quot | Div if !b.limbs.is_empty() => {
            let (quotient, exact) = quotient(heap, a, b)?;
            match primitive == Div && !exact && a.negative != b.negative {
                true => in_place(heap, Subtract, quotient, Value::small(1)),
                false => Some(quotient),
            }
        }
        Rem | Mod if !b.limbs.is_empty() => {
            let remainder = remainder(heap, left, a, b)?;
            match primitive == Mod && remainder != Value::small(0) && a.negative != b.negative {
                true => in_place(heap, Add, remainder, right),
                false => Some(remainder),
            }
        }
        Power => Some(
            heap.integer(
                left.as_small()?
                    .checked_pow(right.as_small()?.try_into().ok()?)?,
            ),
        ),
        _ => None,
    }
}

fn add(heap: &mut impl Build, a: Integer<'_>, b: Integer<'_>) -> Value {
    let (large, small) = if limbs::compare(a.limbs, b.limbs).is_lt() {
        (b, a)
    } else {
        (a, b)
    };
    let same_sign = a.negative == b.negative;
    heap.big_integer_with(large.limbs.len() + usize::from(same_sign), |result| {
        match same_sign {
            true => limbs::add(large.limbs, small.limbs, result),
            false => limbs::subtract(large.limbs, small.limbs, result),
        }
        large.negative
    })
}

fn multiply(heap: &mut impl Build, a: Integer<'_>, b: Integer<'_>) -> Option<Value> {
    let (long, short) = if a.limbs.len() < b.limbs.len() {
        (b.limbs, a.limbs)
    } else {
        (a.limbs, b.limbs)
    };
    if short.is_empty() {
        return Some(Value::small(0));
    }
    (short.len() <= SCHOOLBOOK_LIMBS).then(|| {
        heap.big_integer_with(long.len() + short.len(), |product| {
            limbs::multiply(long, short, product);
            a.negative != b.negative
        })
    })
}

/// Rounds toward zero, and says whether nothing remains.
fn quotient(heap: &mut impl Build, a: Integer<'_>, b: Integer<'_>) -> Option<(Value, bool)> {
    let negative = a.negative != b.negative;
    Some(match *b.limbs {
        _ if a.limbs.len() < b.limbs.len() => (Value::small(0), a.limbs.is_empty()),
        [divisor] => {
            let mut remainder = 0;
            let quotient = heap.big_integer_with(a.limbs.len(), |room| {
                remainder =
                    limbs::divide_by_limb(a.limbs, divisor, |index, limb| room[index] = limb);
                negative
            });
            (quotient, remainder == 0)
        }
        _ if a.limbs.len() == 2 => {
            let (dividend, divisor) = (limbs::to_double(a.limbs), limbs::to_double(b.limbs));
            let quotient = dividend / divisor;
            (
                heap.big_integer(negative, &[quotient as u64]),
                quotient * divisor == dividend,
            )
        }
        _ => (
            heap.big_integer(negative, &[limbs::small_quotient(a.limbs, b.limbs)?]),
            false,
        ),
    })
}

/// Has the sign of the dividend, which is both `whole` and `a`.
fn remainder(heap: &mut impl Build, whole: Value, a: Integer<'_>, b: Integer<'_>) -> Option<Value> {
    Some(match *b.limbs {
        _ if a.limbs.len() < b.limbs.len() => whole,
        [divisor] => heap.big_integer(
            a.negative,
            &[limbs::divide_by_limb(a.limbs, divisor, |_, _| {})],
        ),
        _ if a.limbs.len() == 2 => {
            let remainder = limbs::to_double(a.limbs) % limbs::to_double(b.limbs);
            heap.big_integer(a.negative, &[remainder as u64, (remainder >> 64) as u64])
        }
        _ => {
            let quotient = [limbs::small_quotient(a.limbs, b.limbs)?];
            let negated = Integer {
                negative: a.negative == b.negative,
                limbs: &quotient,
            };
            let product = multiply(heap, negated, b)?;
            in_place(heap, Primitive::Add, whole, product)?
        }
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::contract::layout::{SMALL_MAX, SMALL_MIN};
    use crate::engine::Arena;

    /// Integers whose limbs are mostly at the edges of small integers and of words.
    fn integers() -> impl Strategy<Value = IBig> {
        let edge = (
            prop::sample::select(vec![0u64, 1 << 32, 1 << 62, 1 << 63]),
            -2i64..3,
        );
        let limb = prop_oneof![2 => edge.prop_map(|(edge, step)| edge.wrapping_add_signed(step)), 1 => any::<u64>()];
        let limbs = prop_oneof![4 => prop::collection::vec(limb.clone(), 0..5), 1 => prop::collection::vec(limb, 16..19)];
        (any::<bool>(), limbs).prop_map(|(negative, limbs)| big_integer(negative, &limbs))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(8), ..ProptestConfig::default() })]

        #[test]
        fn limbs_agree_with_plain_integers(a in integers(), b in integers(), factor in -3i64..1000, near: bool) {
            use Primitive::*;
            let a = if near { &b * factor + (a % 3) } else { a };
            let mut arena = Arena::default();
            let (a, b) = (Number::Integer(a), Number::Integer(b));
            let (left, right) = (from_number(&mut arena, a.clone()), from_number(&mut arena, b.clone()));
            prop_assert_eq!(compare(left, right), Some(numbers::compare(&a, &b)));
            for primitive in [Add, Subtract, Multiply, Div, Mod, Quot, Rem, Power] {
                let Some(result) = in_place(&mut arena, primitive, left, right) else { continue };
                let expected = numbers::binary(primitive, &a, &b, 1 << 20).ok();
                let small = IBig::from(SMALL_MIN)..=IBig::from(SMALL_MAX);
                let fits = matches!(&expected, Some(Number::Integer(integer)) if small.contains(integer));
                prop_assert_eq!(number(result), expected, "{:?}", primitive);
                prop_assert_eq!(result.as_small().is_some(), fits);
            }
        }
    }
}
