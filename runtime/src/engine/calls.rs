//! The table of runtime calls: a shim for each, and the Rust that it leads to.

use std::arch::naked_asm;
use std::sync::PoisonError;

use super::assembly::{self, EXIT_FRAME};
use super::search::{Listing, Resolved};
use super::{Next, Value, View, Worker};
use crate::contract::builtin::Builtin;
use crate::contract::calls::RuntimeCall;
use crate::contract::layout::Word;
use crate::contract::primitive::Primitive;
use crate::library::hooks;

/// The address of a routine that records its frame, and calls `$target` with the worker as the
/// argument in `$register`. The manners are those of `contract::calls`.
macro_rules! shim {
    (returning $target:path, $register:literal) => {
        shim!($target, $register, [], ["pop rbp", "ret"])
    };
    (transfer $target:path, $register:literal) => {
        shim!($target, $register, [], ["pop rbp", "jmp super_dispatch"])
    };
    // The target gives 0 or 1 to return it, or else code to run in place of the caller.
    (capturing $target:path, $register:literal) => {
        shim!($target, $register, ["push rbx", "push r12", "push r13", "push r14"],
            ["leave", "cmp rax, 1", "ja 2f", "ret", "2:", "leave", "jmp super_dispatch"])
    };
    ($target:path, $register:literal, [$($before:literal),*], [$($after:literal),*]) => {{
        #[unsafe(naked)]
        extern "C" fn shim() {
            naked_asm!(
                "push rbp",
                "mov rbp, rsp",
                "mov [r15 + {exit_frame}], rbp",
                $($before,)*
                concat!("mov ", $register, ", r15"),
                "call {target}",
                $($after,)*
                exit_frame = const EXIT_FRAME,
                target = sym $target,
            )
        }
        shim as *const () as Word
    }};
}

pub fn table() -> [Word; RuntimeCall::COUNT] {
    std::array::from_fn(|index| match RuntimeCall::ALL[index] {
        RuntimeCall::Collect => shim!(returning collect, "rsi"),
        RuntimeCall::Poll => shim!(returning poll, "rdi"),
        RuntimeCall::Force => assembly::force(),
        RuntimeCall::Apply => assembly::apply(),
        RuntimeCall::FloatFunction => shim!(returning float_function, "rsi"),
        RuntimeCall::MatchesLiteral => matches_literal as *const () as Word,
        RuntimeCall::Primitive => shim!(returning primitive, "r8"),
        RuntimeCall::NoMatch => shim!(returning no_match, "rsi"),
        RuntimeCall::Resolve => shim!(returning resolve, "rsi"),
        RuntimeCall::Unify => shim!(returning unify, "rdx"),
        RuntimeCall::Wake => shim!(capturing wake, "rdi"),
        RuntimeCall::ProveHere => shim!(capturing prove_here, "rsi"),
        RuntimeCall::Prove => shim!(transfer prove, "rdx"),
        RuntimeCall::SuspendGoal => shim!(returning suspend_goal, "rsi"),
        RuntimeCall::Replay => shim!(returning replay, "rdi"),
        RuntimeCall::TooDeep => shim!(returning too_deep, "rdi"),
        RuntimeCall::SolveFacts => shim!(transfer solve_facts, "rdx"),
        RuntimeCall::SolveTabled => shim!(transfer solve_tabled, "rcx"),
        RuntimeCall::Builtin => shim!(returning builtin, "r8"),
        RuntimeCall::Cut => shim!(returning cut, "rsi"),
    })
}

extern "C" fn collect(bytes: Word, worker: &mut Worker) -> *mut Word {
    worker.collect_and_allocate(bytes)
}

extern "C" fn poll(worker: &mut Worker) {
    worker.safepoint();
}

extern "C" fn float_function(primitive: u8, worker: &mut Worker, first: f64, second: f64) -> f64 {
    hooks::float_function(
        worker,
        Primitive::ALL[usize::from(primitive)],
        first,
        second,
    )
}

extern "C" fn matches_literal(value: Value, literal: Value) -> Word {
    hooks::matches_literal(value, literal).into()
}

extern "C" fn primitive(
    first: Value,
    second: Value,
    third: Value,
    primitive: u8,
    worker: &mut Worker,
) -> Value {
    let primitive = Primitive::ALL[usize::from(primitive)];
    if !worker.is_interrupted()
        && let Some(result) = hooks::compare_flat(worker, primitive, first, second)
    {
        return result;
    }
    any_primitive(first, second, third, primitive, worker)
}

#[inline(never)]
fn any_primitive(
    first: Value,
    second: Value,
    third: Value,
    primitive: Primitive,
    worker: &mut Worker,
) -> Value {
    let mut operands = [first, second, third];
    if worker.is_interrupted() {
        // The registers beyond the primitive's arity hold anything.
        operands[primitive.arity()..].fill(Value::NONE);
        operands = worker.poll_with(operands);
    }
    let first = operands[0];
    match primitive {
        Primitive::SearchAll => worker.list_answers(first, Listing::All),
        Primitive::SearchDistinct => worker.list_answers(first, Listing::Distinct),
        Primitive::SearchFair => worker.list_answers(first, Listing::Fair),
        Primitive::Condition | Primitive::Decide if matches!(first.view(), View::Sentence) => {
            Value::truth(worker.decide(first))
        }
        Primitive::Condition if first == Value::TRUE || first == Value::FALSE => first,
        Primitive::Decide => first,
        Primitive::Spark => {
            worker.spark(first);
            Value::UNIT
        }
        _ => hooks::primitive(worker, primitive, operands),
    }
}

extern "C" fn no_match(count: usize, worker: &mut Worker) -> ! {
    hooks::no_match(worker, count)
}

extern "C" fn resolve(cell: Value, worker: &mut Worker) -> Value {
    worker.context.blocked = 0;
    match worker.resolve_keeping(cell) {
        (Resolved::Value(value) | Resolved::Unbound(value), _) => value,
        (Resolved::Blocked, cell) => cell,
    }
}

extern "C" fn unify(left: Value, right: Value, worker: &mut Worker) -> Word {
    worker.unify(left, right).into()
}

extern "C" fn wake(worker: &mut Worker) -> Word {
    worker.wake_here()
}

extern "C" fn prove_here(goal: Value, worker: &mut Worker) -> Word {
    worker.prove_here(goal)
}

extern "C" fn prove(goal: Value, continuation: Value, worker: &mut Worker) -> Next {
    worker.prove(goal, continuation)
}

extern "C" fn suspend_goal(goal: Value, worker: &mut Worker) {
    worker.suspend(goal);
}

extern "C" fn replay(worker: &mut Worker) -> Word {
    worker.replay().into()
}

extern "C" fn too_deep(worker: &mut Worker) {
    worker.note_too_deep();
}

extern "C" fn solve_facts(table: usize, continuation: Value, worker: &mut Worker) -> Next {
    hooks::solve_facts(worker, table, continuation)
}

extern "C" fn solve_tabled(
    code: Word,
    count: usize,
    continuation: Value,
    worker: &mut Worker,
) -> Next {
    if !worker.searches.kept_code.contains(&code) {
        worker.searches.kept_code.push(code);
        let kept = &worker.shared.program.kept_code;
        kept.lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(code);
    }
    hooks::solve_tabled(worker, Value::count(code as usize), count, continuation)
}

extern "C" fn builtin(
    first: Value,
    second: Value,
    third: Value,
    builtin: u8,
    worker: &mut Worker,
) -> Word {
    let builtin = Builtin::ALL[usize::from(builtin)];
    let mut operands = [first, second, third];
    if worker.is_interrupted() {
        // The registers beyond the built-in's arity hold anything.
        operands[builtin.arity()..].fill(Value::NONE);
        operands = worker.poll_with(operands);
    }
    crate::prolog::builtin(worker, builtin, operands).0
}

extern "C" fn cut(barrier: Value, worker: &mut Worker) {
    worker.cut(barrier);
}
