//! Hashing values that are evaluated in full, so that equal ones hash alike.

use std::hash::BuildHasher;

use dashu_base::Sign;
use rustc_hash::FxBuildHasher;

use super::walks::for_each_part;
use crate::contract::layout::{self, SMALL_MAX, SMALL_MIN};
use crate::contract::reserved;
use crate::engine::{Value, View, Worker};
use crate::plain::numbers;

const SEED: u64 = 0x243F_6A88_85A3_08D3;

/// Hashes what `copy_out` gave.
#[inline]
pub fn hash(_: &mut Worker, answer: Value) -> u64 {
    hash_value(answer)
}

#[inline]
pub fn hash_value(value: Value) -> u64 {
    match value.is_immediate() {
        true => mix(SEED, value.0),
        false => hash_structure(value),
    }
}

#[inline]
pub fn mix(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ word) * 0x9E37_79B9_7F4A_7C15;
    (product as u64 ^ (product >> 64) as u64).wrapping_add(SEED)
}

enum Pending {
    Value(Value),
    /// The members of a set are hashed apart and added up, so that their order does not matter.
    /// This holds those that are left, and the sum so far.
    Members(Value, u64),
}

/// Flat lists and constructions leave nothing pending, and so allocate nothing.
fn hash_structure(mut value: Value) -> u64 {
    let mut pending = Vec::new();
    let mut state = SEED;
    loop {
        value = value.peek();
        match value.view() {
            View::List(head, tail) => {
                state = mix(state, layout::TAG_LIST);
                if let Some(word) = flat(head) {
                    (state, value) = (mix(state, word), tail);
                } else {
                    pending.push(Pending::Value(tail));
                    value = head;
                }
                continue;
            }
            View::Construction(reserved::SET, fields) => {
                pending.push(Pending::Members(fields[0], state.rotate_left(7)))
            }
            // Only the entries count, in order, and not the shape of the tree.
            View::Construction(reserved::MAP_TIP | reserved::MAP_BIN, _) => {
                for_each_part(value, |part| pending.push(Pending::Value(part)));
            }
            view @ (View::Construction(_, parts @ [_, ..]) | View::Array(parts)) => {
                let name = if let View::Construction(name, _) = view {
                    name
                } else {
                    u32::MAX
                };
                state = mix(
                    state,
                    layout::construction_header(name, 0) ^ (parts.len() as u64) << 4,
                );
                let mut rest = parts;
                while let Some(word) = rest.first().and_then(|&part| flat(part)) {
                    (state, rest) = (mix(state, word), &rest[1..]);
                }
                pending.extend(rest.iter().rev().map(|&part| Pending::Value(part)));
            }
            _ => state = mix(state, flat(value).unwrap_or(0)),
        }
        value = loop {
            match pending.pop() {
                None => return state,
                Some(Pending::Value(next)) => break next,
                Some(Pending::Members(members, sum)) => {
                    let sum = sum.wrapping_add(state);
                    let Some((member, rest)) = members.peek().as_list() else {
                        state = mix(sum, reserved::SET.into());
                        continue;
                    };
                    pending.push(Pending::Members(rest, sum));
                    state = SEED;
                    break member;
                }
            }
        };
    }
}

/// One word for a number, a string or a constant.
#[inline]
fn flat(value: Value) -> Option<u64> {
    if value.is_immediate() {
        return (value != Value::constant(reserved::MAP_TIP)).then_some(value.0);
    }
    Some(match value.view() {
        View::String(text) => FxBuildHasher.hash_one(&*text),
        View::Big { negative, limbs } => FxBuildHasher.hash_one((negative, limbs)),
        View::Float(float) if float.is_nan() => 0,
        View::Float(float) => numbers::whole_float(float).map_or(float.to_bits(), |whole| {
            match i64::try_from(&whole) {
                Ok(small @ SMALL_MIN..=SMALL_MAX) => layout::small(small),
                _ => FxBuildHasher
                    .hash_one((whole.sign() == Sign::Negative, whole.as_sign_words().1)),
            }
        }),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Arena, Build};

    #[test]
    fn equal_numbers_hash_alike() {
        let heap = &mut Arena::default();
        for integer in [0, -3, 1 << 62, i64::MIN] {
            assert_eq!(
                hash_value(heap.integer(integer)),
                hash_value(heap.float(integer as f64))
            );
        }
    }

    #[test]
    fn the_order_of_a_set_does_not_count_but_its_pairs_do() {
        let heap = &mut Arena::default();
        let mut set = |pairs: [[i64; 2]; 2]| {
            let members =
                pairs.map(|pair| heap.construction(reserved::TUPLE, &pair.map(Value::small)));
            let members = heap.list(&members, Value::NIL);
            hash_value(heap.construction(reserved::SET, &[members, Value::UNIT]))
        };
        assert_eq!(set([[1, 2], [3, 4]]), set([[3, 4], [1, 2]]));
        assert_ne!(set([[1, 2], [3, 4]]), set([[1, 4], [3, 2]]));
    }
}
