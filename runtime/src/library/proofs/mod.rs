//! The primitive `#explain`, which only `query --why` uses, on one worker.

mod lines;

use rustc_hash::FxHashMap;

use self::lines::Line;
use super::hash::hash_value;
use super::{compare, tabling};
use crate::contract::layout::CLOSURE_CAPTURED;
use crate::contract::proof::Step;
use crate::contract::reserved;
use crate::engine::{Build, Next, Value, View, Worker};

#[derive(Default)]
pub struct Proofs {
    /// For each tabled answer, its index in `reasons`.
    numbers: FxHashMap<Value, usize>,
    /// The first line of each has only a place, since the caller writes the call.
    reasons: Vec<Vec<Line>>,
    /// The query's answers so far, by hash.
    answers: FxHashMap<u64, Vec<Value>>,
    /// For each source file that a proof has named, the offsets of its newlines.
    line_ends: FxHashMap<u32, Vec<usize>>,
}

/// May collect.
pub fn explain(worker: &mut Worker, [step, first, second]: [Value; 3]) -> Value {
    match Step::ALL[step.as_count()] {
        Step::Provable => worker.sentence(prove_unasked, &[first]),
        Step::Ask => match provable_function(worker, first) {
            Some(function) => worker.apply(function, &[item(second, 0)]),
            None => first,
        },
        Step::Remember => worker.sentence(remember, &[first, second]),
        Step::Recall => worker.sentence(recall, &[first, second]),
        Step::Conclude => worker.sentence(conclude, &[first, second]),
    }
}

/// A `Provable` sentence differs from any other one only in its one captured word.
fn provable_function(worker: &mut Worker, goal: Value) -> Option<Value> {
    let model = worker.sentence(prove_unasked, &[Value::NIL]);
    let alike = matches!(goal.view(), View::Sentence)
        && [0, 2].iter().all(|&word| goal.get(word) == model.get(word));
    alike.then(|| goal.get(CLOSURE_CAPTURED))
}

#[inline(never)]
fn prove_unasked(worker: &mut Worker, captured: &[Value], continuation: Value) -> Next {
    let proof = worker.unknown();
    let goal = worker.thunk(
        |worker, held| worker.apply(held[0], &[held[1]]),
        &[captured[0], proof],
    );
    worker.prove(goal, continuation)
}

fn remember(worker: &mut Worker, captured: &[Value], continuation: Value) -> Next {
    let (answer, operand, continuation) = keep(worker, captured[0], captured[1], continuation);
    if let Some(answer) =
        answer.filter(|answer| !worker.library.proofs.numbers.contains_key(answer))
    {
        let reason = lines::of_reason(worker, item(operand, 0));
        let bytes = reason.iter().map(Line::bytes).sum();
        let proofs = &mut worker.library.proofs;
        proofs.numbers.insert(answer, proofs.reasons.len());
        proofs.reasons.push(reason);
        worker.charge(bytes);
    }
    worker.succeed(continuation)
}

fn recall(worker: &mut Worker, captured: &[Value], continuation: Value) -> Next {
    let (answer, operand, continuation) = keep(worker, captured[0], captured[1], continuation);
    let Some(&number) = answer.and_then(|answer| worker.library.proofs.numbers.get(&answer)) else {
        return worker.succeed(continuation);
    };
    let reason = worker.construction(reserved::TUPLE, &[Value::count(number)]);
    worker.unify_then(item(operand, 0), reason, continuation)
}

fn conclude(worker: &mut Worker, captured: &[Value], continuation: Value) -> Next {
    let (distinct, mut operands, mut continuation) =
        (captured[0] == Value::TRUE, captured[1], continuation);
    if distinct {
        let whole = worker.cons(item(operands, 0), Value::NIL);
        let answer;
        (answer, operands, continuation) = keep(worker, whole, operands, continuation);
        worker.roots.extend(&[continuation, operands]);
        worker.check_not_stuck();
        let repeated = answer.is_some_and(|answer| !is_new(worker, answer));
        (operands, continuation) = (worker.roots.pop(), worker.roots.pop());
        if repeated {
            return worker.fail();
        }
    }
    let lines = lines::of_proof(worker, item(operands, 1));
    let lines = worker.holding(lines, |worker, lines| {
        lines.iter().rfold(Value::NIL, |rest, line| {
            let fields = [
                Value::count(line.depth),
                worker.string(&line.call),
                worker.string(&line.place),
            ];
            let line = worker.construction(reserved::TUPLE, &fields);
            worker.cons(line, rest)
        })
    });
    let result = worker.construction(reserved::TUPLE, &[item(operands, 0), lines]);
    worker.unify_then(item(operands, 2), result, continuation)
}

/// May collect.
fn is_new(worker: &mut Worker, answer: Value) -> bool {
    let hash = hash_value(answer);
    let mut index = 0;
    while let Some(&earlier) = worker
        .library
        .proofs
        .answers
        .entry(hash)
        .or_default()
        .get(index)
    {
        if compare::equal(worker, earlier, answer) {
            return false;
        }
        index += 1;
    }
    worker
        .library
        .proofs
        .answers
        .entry(hash)
        .or_default()
        .push(answer);
    true
}

/// May collect. The kept tuple of a list's elements, unless they must wait; and the other two again.
fn keep(
    worker: &mut Worker,
    list: Value,
    operand: Value,
    continuation: Value,
) -> (Option<Value>, Value, Value) {
    worker.roots.extend(&[continuation, operand]);
    let base = worker.roots.height();
    items(list).for_each(|item| _ = worker.roots.push(item));
    let values = super::primitives::pop_array(worker, base);
    (
        tabling::keep_tuple(worker, values),
        worker.roots.pop(),
        worker.roots.pop(),
    )
}

/// The elements of a list that the pass wrote out, whose spine needs no evaluation.
fn items(mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let (head, tail) = list.peek().as_list()?;
        list = tail;
        Some(head)
    })
}

fn item(list: Value, index: usize) -> Value {
    items(list)
        .nth(index)
        .expect("the pass gives every operand")
}
