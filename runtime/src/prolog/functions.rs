//! The arithmetic functions, by name.

use std::cmp::Ordering;
use std::f64::consts;
use std::time::{SystemTime, UNIX_EPOCH};

use dashu_base::{Abs, BitTest, Gcd, Sign, UnsignedAbs};
use dashu_int::IBig;

use super::arithmetic::Number::{self, Big, Float, Small};
use super::arithmetic::not_evaluable;
use super::errors::{self, Abort, Outcome};
use super::output;
use super::terms::Terms;
use crate::contract::primitive::Primitive;
use crate::engine::Worker;
use crate::plain::numbers;

pub fn constant(worker: &mut Worker, name: &str) -> Outcome<Number> {
    Ok(match name {
        "pi" => Float(consts::PI),
        "e" => Float(consts::E),
        "inf" | "infinite" => Float(f64::INFINITY),
        "nan" => Float(f64::NAN),
        "epsilon" => Float(f64::EPSILON),
        "max_integer" => Small(i64::MAX),
        "min_integer" => Small(i64::MIN),
        "max_tagged_integer" => Small((1 << 60) - 1),
        "min_tagged_integer" => Small(-(1 << 60)),
        "random_float" => Float(((random(worker)? >> 11) as f64 + 0.5) / (1u64 << 53) as f64),
        "cputime" => Float(processor_seconds()),
        "realtime" => Small(wall_seconds() as i64),
        "$wall_time" => Float(wall_seconds()),
        _ => return Err(not_evaluable(worker, name, 0)),
    })
}

pub fn unary(worker: &mut Worker, name: &str, operand: Number) -> Outcome<Number> {
    Ok(match (name, operand) {
        ("+", number) => number,
        ("-", Float(number)) => Float(-number),
        ("-", number) => return binary(worker, "-", Small(0), number),
        ("abs", Float(number)) => Float(number.abs()),
        ("abs", number) => Number::whole(number.integer(worker)?.abs()),
        ("sign", Float(number)) => Float(if number == 0.0 {
            number
        } else {
            number.signum()
        }),
        ("sign", number) => Number::whole(number.integer(worker)?.signum()),
        ("succ", number) => Number::whole(number.integer(worker)? + 1),
        ("\\", number) => Number::whole(!number.integer(worker)?),
        ("float", number) => Float(number.float(worker)?),
        ("integer" | "round", Float(number)) => rounded(number.round()),
        ("truncate" | "trunc" | "int", Float(number)) => rounded(number.trunc()),
        ("floor", Float(number)) => rounded(number.floor()),
        ("ceiling", Float(number)) => rounded(number.ceil()),
        ("float_integer_part", Float(number)) => Float(number.trunc()),
        ("float_fractional_part", Float(number)) => Float(number.fract()),
        ("float_fractional_part", _) => Small(0),
        ("integer" | "round" | "truncate" | "trunc" | "int" | "floor" | "ceiling", number) => {
            number
        }
        ("float_integer_part", number) => number,
        ("msb" | "lsb" | "popcount" | "random", number) => {
            return of_positive(worker, name, number);
        }
        (_, number) => {
            let function = float_function(name).ok_or_else(|| not_evaluable(worker, name, 1))?;
            let operand = number.float(worker)?;
            return checked(worker, function(operand));
        }
    })
}

fn float_function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "cot" => |angle| 1.0 / angle.tan(),
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "asinh" => f64::asinh,
        "acosh" => f64::acosh,
        "atanh" => f64::atanh,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log2" => f64::log2,
        "log10" => f64::log10,
        _ => return None,
    })
}

fn of_positive(worker: &mut Worker, name: &str, number: Number) -> Outcome<Number> {
    let integer = number.clone().integer(worker)?;
    if integer < IBig::from(name != "popcount") {
        let culprit = number.build(worker)?;
        return Err(errors::outside_domain(worker, "not_less_than_one", culprit));
    }
    let magnitude = integer.unsigned_abs();
    Ok(Small(match name {
        "msb" => magnitude.bit_len() - 1,
        "lsb" => magnitude.trailing_zeros().unwrap_or(0),
        "popcount" => magnitude.count_ones(),
        _ => {
            let mut bits = IBig::ZERO;
            for _ in 0..=magnitude.as_words().len() {
                bits = (bits << 64) + random(worker)?;
            }
            return Ok(Number::whole(bits % IBig::from(magnitude)));
        }
    } as i64))
}

#[inline(always)]
pub fn binary(worker: &mut Worker, name: &str, left: Number, right: Number) -> Outcome<Number> {
    match (&left, &right) {
        (&Small(a), &Small(b)) if let Some(result) = of_small(name, a, b) => Ok(Small(result)),
        (&Float(a), &Float(b)) if let Some(result) = of_floats(name, a, b) => {
            checked(worker, result)
        }
        (&Small(a), &Float(b)) if let Some(result) = of_floats(name, a as f64, b) => {
            checked(worker, result)
        }
        (&Float(a), &Small(b)) if let Some(result) = of_floats(name, a, b as f64) => {
            checked(worker, result)
        }
        _ => of_any(worker, name, left, right),
    }
}

#[inline(always)]
pub fn of_small(name: &str, a: i64, b: i64) -> Option<i64> {
    let rounds_down = |remainder: i64| remainder != 0 && (remainder < 0) != (b < 0);
    match name {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "//" => a.checked_div(b),
        "/" => (a.checked_rem(b)? == 0).then(|| a / b),
        "rem" => a.checked_rem(b),
        "mod" => a
            .checked_rem(b)
            .map(|rest| if rounds_down(rest) { rest + b } else { rest }),
        "div" => a
            .checked_rem(b)
            .map(|rest| a / b - i64::from(rounds_down(rest))),
        ">>" => a.checked_shr(b.try_into().ok()?),
        "<<" => a
            .checked_shl(b.try_into().ok()?)
            .filter(|shifted| shifted >> b == a),
        "/\\" => Some(a & b),
        "\\/" => Some(a | b),
        "xor" => Some(a ^ b),
        "^" | "**" => a.checked_pow(b.try_into().ok()?),
        _ => None,
    }
}

#[inline(always)]
pub fn of_floats(name: &str, a: f64, b: f64) -> Option<f64> {
    Some(match name {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" if b != 0.0 => a / b,
        "^" | "**" if a != 0.0 || b >= 0.0 => a.powf(b),
        "atan" | "atan2" => a.atan2(b),
        "copysign" => a.copysign(b),
        "log" => b.ln() / a.ln(),
        _ => return None,
    })
}

fn of_any(worker: &mut Worker, name: &str, left: Number, right: Number) -> Outcome<Number> {
    let are_integers = !left.is_float() && !right.is_float();
    let is_inverse =
        right.compare(&Small(0)) == Some(Ordering::Less) && !matches!(left, Small(-1 | 1));
    match name {
        "min" | "max" => {
            let wanted = if name == "min" {
                Ordering::Less
            } else {
                Ordering::Greater
            };
            let order = right.compare(&left).filter(|order| order.is_ne());
            Ok(if order.map_or(right.is_float(), |order| order == wanted) {
                right
            } else {
                left
            })
        }
        "+" | "-" | "*" | "/" if are_integers => of_integers(worker, name, left, right),
        "^" | "**" if are_integers && !is_inverse => of_integers(worker, name, left, right),
        "//" | "rem" | "mod" | "div" | ">>" | "<<" | "/\\" | "\\/" | "xor" | "gcd" | "lcm" => {
            of_integers(worker, name, left, right)
        }
        _ => {
            let (a, b) = (left.float(worker)?, right.float(worker)?);
            match of_floats(name, a, b) {
                Some(result) => checked(worker, result),
                None if name == "/" && a == 0.0 => Err(evaluation_error(worker, "undefined")),
                None if matches!(name, "/" | "^" | "**") => {
                    Err(evaluation_error(worker, "zero_divisor"))
                }
                None => Err(not_evaluable(worker, name, 2)),
            }
        }
    }
}

fn of_integers(worker: &mut Worker, name: &str, left: Number, right: Number) -> Outcome<Number> {
    let (a, b) = (left.integer(worker)?, right.integer(worker)?);
    let max_memory = worker.options().max_memory;
    let shared = |primitive, a, b| {
        let [a, b] = [a, b].map(numbers::Number::Integer);
        Ok(match numbers::binary(primitive, &a, &b, max_memory)? {
            numbers::Number::Integer(number) => Number::whole(number),
            numbers::Number::Float(number) => Float(number),
        })
    };
    Ok(Number::whole(match name {
        "/" | "//" | "rem" | "mod" | "div" if b.is_zero() => {
            return Err(evaluation_error(worker, "zero_divisor"));
        }
        "+" => a + b,
        "-" => a - b,
        "*" => return shared(Primitive::Multiply, a, b),
        "/" if !(&a % &b).is_zero() => {
            return match shared(Primitive::Divide, a, b)? {
                Float(ratio) => checked(worker, ratio),
                other => Ok(other),
            };
        }
        "/" | "//" => a / b,
        "rem" => a % b,
        "mod" => return shared(Primitive::Mod, a, b),
        "div" => return shared(Primitive::Div, a, b),
        "^" | "**" => return shared(Primitive::Power, a, b.abs()),
        "/\\" => a & b,
        "\\/" => a | b,
        "xor" => a ^ b,
        "gcd" | "lcm" if a.is_zero() && b.is_zero() => a,
        "gcd" => a.gcd(b).into(),
        "lcm" => (&a * &b).abs() / IBig::from(a.gcd(b)),
        _ if a.is_zero() => a,
        _ => {
            let distance = usize::try_from((&b).unsigned_abs()).unwrap_or(usize::MAX);
            if (name == "<<") == (b.sign() == Sign::Positive) {
                numbers::check_size(distance as f64, max_memory)?;
                a << distance
            } else {
                a >> distance
            }
        }
    }))
}

fn rounded(number: f64) -> Number {
    match numbers::whole_float(number) {
        Some(whole) => i64::try_from(&whole).map_or(Big(whole), Small),
        None => Float(number),
    }
}

#[inline]
fn checked(worker: &mut Worker, result: f64) -> Outcome<Number> {
    if result.is_finite() {
        return Ok(Float(result));
    }
    Err(evaluation_error(
        worker,
        if result.is_nan() {
            "undefined"
        } else {
            "float_overflow"
        },
    ))
}

fn evaluation_error(worker: &mut Worker, what: &str) -> Abort {
    errors::simple(worker, "evaluation_error", what)
}

/// SplitMix64, from the same seed on every run.
fn random(worker: &mut Worker) -> Outcome<u64> {
    output::check_effect(worker)?;
    let state = &mut worker.local().random;
    *state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let mixed = (*state ^ *state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    Ok(mixed ^ mixed >> 31)
}

fn wall_seconds() -> f64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs_f64()
}

fn processor_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call only fills in the structure that it is lent.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}
