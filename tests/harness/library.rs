//! The Rust library.

use std::thread;
use std::time::Duration;

use super_lang::{ErrorKind, Program, Value};

#[test]
fn errors_are_values() {
    let error = Program::compile("f x = y").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Compile);
    assert!(error.to_string().contains("<program>:1:7"), "{error}");

    let program = Program::compile("f x = 1 `div` x").unwrap();
    assert_eq!(
        program.evaluate("g 1").unwrap_err().kind(),
        ErrorKind::Compile
    );
    let error = program.evaluate("f 0").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Run);
    assert!(error.to_string().contains("f x = 1 `div` x"), "{error}");
    assert_eq!(program.evaluate("f 1"), Ok(1.into()));
}

#[test]
fn endless_queries_can_be_interleaved_and_dropped() {
    let program = Program::compile("").unwrap();
    let numbers = |goals| {
        let answers = program.query(goals).unwrap();
        answers.map(|answer| answer.unwrap().get("n").unwrap().to_string())
    };
    let pairs = numbers("n <- [1 ..]").zip(numbers("n <- [10, 20 ..]"));
    let joined: Vec<_> = pairs.take(3).map(|(a, b)| format!("{a} {b}")).collect();
    assert_eq!(joined, ["1 10", "2 20", "3 30"]);
}

#[test]
fn an_error_is_the_last_answer() {
    let program = Program::compile("").unwrap();
    let mut answers = program.query("n <- [1, 0, 2], m = 6 `div` n").unwrap();
    let first = answers.next().unwrap().unwrap();
    assert!(first.iter().eq([("n", &1.into()), ("m", &6.into())]));
    assert_eq!(answers.next().unwrap().unwrap_err().kind(), ErrorKind::Run);
    assert_eq!(answers.next(), None);
}

#[test]
fn limits_end_an_endless_evaluation() {
    let program = Program::compile("spin n = if n < 0 then n else spin (1 - n)").unwrap();
    let hurried = program.clone().with_timeout(Duration::from_millis(50));
    assert_eq!(
        hurried.evaluate("spin 0").unwrap_err().kind(),
        ErrorKind::Run
    );
    let cramped = program.with_max_memory(32 << 20);
    assert_eq!(
        cramped.evaluate("[1 ..]").unwrap_err().kind(),
        ErrorKind::Run
    );
}

#[test]
fn threads_share_a_program() {
    let program = &Program::compile("total n = sum (reverse [1 .. n])").unwrap();
    thread::scope(|scope| {
        for n in [100_000, 200_000, 300_000] {
            scope.spawn(move || {
                let total = program.evaluate(&format!("total {n}"));
                assert_eq!(total, Ok(Value::from(n * (n + 1) / 2)));
            });
        }
    });
}
