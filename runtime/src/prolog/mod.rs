//! The built-ins of clause files, on the engine's own values.
//!
//! A term is a value without thunks: an atom is a constructor with no fields, a variable is an
//! unknown, and a float is wrapped, so that it equals no integer. Built-ins never bind, and only
//! one of them collects, so they hold values freely. All that has several modes or several answers
//! is written in Prolog, in `stdlib/prolog/`.

mod arithmetic;
mod bags;
mod boundary;
mod control;
mod errors;
mod format;
mod functions;
mod guards;
mod inspect;
pub mod names;
mod order;
mod output;
mod quick;
mod stored;
pub mod syntax;
mod terms;
mod text;
mod write;

use std::sync::{LazyLock, RwLock};

pub use control::passing_throws;
use errors::{Abort, Outcome};
use syntax::{Dialect, Operators};
use terms::{Shape, Terms, shape};

use crate::contract::builtin::Builtin;
use crate::engine::{Value, Worker};

/// What all the workers of a run share.
pub struct Shared {
    operators: LazyLock<RwLock<Operators>>,
}

impl Default for Shared {
    fn default() -> Self {
        Shared {
            operators: LazyLock::new(|| RwLock::new(Operators::new(Dialect::Prolog))),
        }
    }
}

/// What one worker keeps. It holds no values of the heap.
#[derive(Default)]
pub struct Local {
    output: output::Output,
    bags: bags::Bags,
    ball: control::Ball,
    random: u64,
    turn: i64,
}

/// Serves `RuntimeCall::Builtin`.
#[inline]
pub fn builtin(worker: &mut Worker, builtin: Builtin, operands: [Value; 3]) -> Value {
    quick::attempt(worker, builtin, operands[0], operands[1])
        .unwrap_or_else(|| in_general(worker, builtin, operands))
}

#[inline(never)]
fn in_general(worker: &mut Worker, builtin: Builtin, operands: [Value; 3]) -> Value {
    let mut outcome = perform(worker, builtin, operands);
    loop {
        match outcome {
            Ok(value) => return value,
            Err(Abort::Fail) => return Value::NONE,
            Err(Abort::Error(formal)) => {
                let ball = errors::in_context(worker, formal, builtin);
                outcome = control::throw(worker, ball);
            }
            Err(Abort::Stop(stop)) => worker.raise(*stop),
        }
    }
}

/// Operands beyond the built-in's arity are not values, and must be left alone.
#[inline]
fn perform(worker: &mut Worker, builtin: Builtin, [a, b, c]: [Value; 3]) -> Outcome<Value> {
    use Builtin::*;
    let truth = |holds| Ok(Value::truth(holds));
    let done = |()| Value::TRUE;
    match builtin {
        Evaluate => arithmetic::evaluate(worker, a)?.build(worker),
        Add => arithmetic::binary(worker, "+", a, b),
        Subtract => arithmetic::binary(worker, "-", a, b),
        Multiply => arithmetic::binary(worker, "*", a, b),
        Quotient => arithmetic::binary(worker, "//", a, b),
        Remainder => arithmetic::binary(worker, "rem", a, b),
        Modulo => arithmetic::binary(worker, "mod", a, b),
        Minimum => arithmetic::binary(worker, "min", a, b),
        Maximum => arithmetic::binary(worker, "max", a, b),
        FloorQuotient => arithmetic::binary(worker, "div", a, b),
        Negate => arithmetic::unary(worker, "-", a),
        Divide => arithmetic::binary(worker, "/", a, b),
        BitAnd => arithmetic::binary(worker, "/\\", a, b),
        BitOr => arithmetic::binary(worker, "\\/", a, b),
        ShiftLeft => arithmetic::binary(worker, "<<", a, b),
        ShiftRight => arithmetic::binary(worker, ">>", a, b),
        Absolute => arithmetic::unary(worker, "abs", a),
        Unary => arithmetic::unary(worker, worker.name_of(a), b),
        Binary => arithmetic::binary(worker, worker.name_of(a), b, c),
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => {
            arithmetic::holds(worker, builtin, a, b).map(Value::truth)
        }

        IsVariable | IsBound | IsInteger | IsNumber | IsFloat | IsAtom | IsString | IsAtomic
        | IsSymbol | IsCompound | IsCallable | IsList => truth(inspect::is_kind(builtin, a)),
        IsGround => truth(inspect::is_ground(a)?),
        IsAcyclic => truth(terms::is_acyclic(a)),
        Identical => truth(order::compare(worker, a, b)?.is_eq()),
        NotIdentical => truth(order::compare(worker, a, b)?.is_ne()),
        Before => truth(order::compare(worker, a, b)?.is_lt()),
        NotAfter => truth(order::compare(worker, a, b)?.is_le()),
        After => truth(order::compare(worker, a, b)?.is_gt()),
        NotBefore => truth(order::compare(worker, a, b)?.is_ge()),
        IsVariant => truth(stored::Stored::of(worker, a)? == stored::Stored::of(worker, b)?),
        Differs => truth(inspect::differs(worker, a, b)?),
        MayUnify => truth(inspect::may_unify(a, b)),

        Sort => order::sort(worker, a, b, c),
        Name => Ok(inspect::name(worker, a)),
        Arity => Ok(Value::count(shape(a).arguments().len())),
        Skeleton => inspect::skeleton(worker, a, b),
        Argument => inspect::argument(worker, a, b),
        Decompose => Ok(inspect::decompose(worker, a)),
        Compose => inspect::compose(worker, a),
        ListLength => Ok(Value::count(terms::skip_list(a).0)),
        ListEnd => Ok(terms::skip_list(a).1),
        Instantiate => Ok(inspect::instantiate(worker, a, b)),
        Copy => Ok(stored::Stored::of(worker, a)?.load(worker)),
        Pack => Ok(stored::Stored::of(worker, a)?.pack(worker)),
        Unpack => Ok(stored::Stored::unpack(a).load(worker)),
        Variables => Ok(worker.proper_list(&inspect::variables(a)?)),
        Unifier => inspect::unifier_list(worker, a, b, c.peek() == Value::small(1)),

        Convert => text::convert(worker, worker.name_of(a), b),
        ListText => text::of_list(worker, a),
        TextLength => Ok(Value::count(text::text(worker, a)?.chars().count())),
        Substring => text::substring(worker, a, b, c),
        Occurrences => text::occurrences(worker, a, b),
        Join => text::join(worker, a, b),
        SplitAt => text::split_at(worker, a, b),
        SplitString => text::split_string(worker, a, b, c),
        Upper => text::map(worker, a, str::to_uppercase),
        Lower => text::map(worker, a, str::to_lowercase),
        IsOfClass => text::is_of_class(worker, a, b).map(Value::truth),
        Read => text::read(worker, a),

        Start => effect(worker, output::allow_effects),
        Write => output::write_term(worker, a, b).map(done),
        Format => format::format(worker, a, b).map(done),
        Flush => output::flush(worker).map(done),
        Capture => effect(worker, output::capture),
        Captured => Ok(output::captured(worker)),
        WriteError => output::write_error(worker, a).map(done),
        Field => output::field(worker, worker.name_of(a), b),
        DefineOperator => output::define_operator(worker, a, b, c).map(done),
        Builtin::Operators => Ok(output::operators(worker)),
        Arguments => Ok(output::arguments(worker)),
        Lap => output::lap(worker, a),
        Halt => output::halt(worker, a),
        Complain => Err(errors::fatal(text::text(worker, a)?.to_string())),

        Throw if matches!(shape(a), Shape::Variable(_)) => Err(errors::instantiation(worker)),
        Throw => control::throw(worker, a),
        Catcher => Ok(control::catcher(worker, a)),
        Caught => control::caught(worker, a),
        Rethrow => control::unwind(worker),
        Counter => Ok(control::counter(worker)),
        Increase => Ok(control::increase(a, b)),
        Seal => effect(worker, Worker::seal),
        OpenBag => Ok(bags::open(worker, a.peek() != Value::small(0))),
        AddToBag => bags::add(worker, a, b).map(done),
        CloseBag => Ok(bags::close(worker, a)),
        WorthSharing => truth(bags::worth_sharing(worker, a, b)?),
        FillBag => bags::fill(worker, a, b).map(Value::truth),
        Suspend => effect(worker, |worker| {
            control::suspend(worker, control::run_now, [a, b, c])
        }),
        Sleep => effect(worker, |worker| {
            control::suspend(worker, control::make_ready, [a, b, c])
        }),
        NewLedger => effect(worker, Worker::renew_ledger),
        Suspended => Ok(control::suspended(worker)),

        HasTurn => truth(guards::has_turn(worker, a)),
        NewTurn => effect(worker, guards::new_turn),
        Ready => Ok(worker.persistent),
        SetReady => effect(worker, |worker| worker.persistent = a),
        TryGuards => guards::try_guards(worker, a, b),
        Needed => guards::needed(worker, a, b),

        FromSuper => boundary::from_super(worker, a),
        ToSuper => Ok(boundary::to_super(worker, a)),
    }
}

#[inline]
fn effect(worker: &mut Worker, perform: impl FnOnce(&mut Worker)) -> Outcome<Value> {
    perform(worker);
    Ok(Value::TRUE)
}
