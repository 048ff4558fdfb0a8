//! Magnitudes as slices of limbs, the least significant first and the last one not zero.
//!
//! These are the operations that take one pass, for which copying in and out of a library's own
//! integers would cost as much as the work. A result may have leading zeros.

use std::cmp::Ordering;

/// The carry stays in a flag for this many limbs at a time.
const UNROLL: usize = 8;

pub fn compare(left: &[u64], right: &[u64]) -> Ordering {
    left.len()
        .cmp(&right.len())
        .then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

/// `sum` has one limb more than `long`.
pub fn add(long: &[u64], short: &[u64], sum: &mut [u64]) {
    sum[long.len()] = combine(long, short, sum, u64::carrying_add).into();
}

/// `difference` is as long as `larger`.
pub fn subtract(larger: &[u64], smaller: &[u64], difference: &mut [u64]) {
    combine(larger, smaller, difference, u64::borrowing_sub);
}

#[inline(always)]
fn combine(
    long: &[u64],
    short: &[u64],
    out: &mut [u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let mut carry = false;
    let blocks = long
        .as_chunks::<UNROLL>()
        .0
        .iter()
        .zip(short.as_chunks::<UNROLL>().0);
    for ((left, right), out) in blocks.zip(out.as_chunks_mut::<UNROLL>().0) {
        for index in 0..UNROLL {
            (out[index], carry) = step(left[index], right[index], carry);
        }
    }
    for index in short.len() / UNROLL * UNROLL..short.len() {
        (out[index], carry) = step(long[index], short[index], carry);
    }
    for (out, &limb) in out[short.len()..].iter_mut().zip(&long[short.len()..]) {
        (*out, carry) = step(limb, 0, carry);
    }
    carry
}

/// The schoolbook method. `product` is as long as both together, and `short` is not empty.
pub fn multiply(long: &[u64], short: &[u64], product: &mut [u64]) {
    let mut carry = 0;
    let (blocks, rest) = long.as_chunks::<UNROLL>();
    for (out, limbs) in product.as_chunks_mut::<UNROLL>().0.iter_mut().zip(blocks) {
        // The products do not wait for each other, and then add up in one chain of carries.
        let wide = limbs.map(|limb| limb.carrying_mul(short[0], 0));
        let mut flag = false;
        for (out, (low, high)) in out.iter_mut().zip(wide) {
            (*out, flag) = low.carrying_add(carry, flag);
            carry = high;
        }
        carry += u64::from(flag);
    }
    for (out, &limb) in product[long.len() - rest.len()..].iter_mut().zip(rest) {
        (*out, carry) = limb.carrying_mul(short[0], carry);
    }
    product[long.len()] = carry;
    for (shift, &factor) in short.iter().enumerate().skip(1) {
        carry = 0;
        for (out, &limb) in product[shift..].iter_mut().zip(long) {
            (*out, carry) = limb.carrying_mul_add(factor, *out, carry);
        }
        product[shift + long.len()] = carry;
    }
}

/// Hands over each limb of the quotient with its index, and gives the remainder.
#[inline]
pub fn divide_by_limb(dividend: &[u64], divisor: u64, mut quotient: impl FnMut(usize, u64)) -> u64 {
    let mut remainder = 0;
    for (index, &limb) in dividend.iter().enumerate().rev() {
        let digit = ((u128::from(remainder) << 64 | u128::from(limb)) / u128::from(divisor)) as u64;
        remainder = limb.wrapping_sub(digit.wrapping_mul(divisor));
        quotient(index, digit);
    }
    remainder
}

/// A quotient of one limb, when the leading bits settle it; the remainder is then not zero.
/// The divisor has at least two limbs, and the dividend no fewer.
pub fn small_quotient(dividend: &[u64], divisor: &[u64]) -> Option<u64> {
    let bits = |limbs: &[u64]| limbs.len() * 64 - limbs[limbs.len() - 1].leading_zeros() as usize;
    let dropped = bits(divisor) - 64;
    if bits(dividend) >= dropped + 127 {
        return None;
    }
    let leading = |limbs: &[u64]| {
        let limb = |index: usize| u128::from(limbs.get(dropped / 64 + index).copied().unwrap_or(0));
        (limb(0) | limb(1) << 64) >> (dropped % 64) | (limb(2) << 64) << (64 - dropped % 64)
    };
    // The exact ratio lies strictly between these two.
    let (top, bottom) = (leading(dividend), leading(divisor));
    let (low, high) = (top / (bottom + 1), (top + 1) / bottom);
    (low == high).then_some(low as u64)
}

/// A magnitude of at most two limbs.
pub fn to_double(limbs: &[u64]) -> u128 {
    limbs
        .iter()
        .rfold(0, |high, &limb| high << 64 | u128::from(limb))
}
