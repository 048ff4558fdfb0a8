//! What only the interpreter has. The conformance cases test the language itself.

use std::io;

use super_compiler::core::Program;
use super_compiler::front::{self, Entry, Source, Sources};
use super_runtime::plain::host::{Console, Options, Outcome, Task};

use super::machine::Machine;

fn lower(text: &str) -> Program {
    let sources = Sources {
        texts: &[Source {
            name: "test.super".into(),
            text: text.into(),
        }],
        load: &|_| Ok(None),
    };
    front::compile(sources, Entry::Main).unwrap().program
}

/// The output, or the error and its line. Also gives the number of contractions.
fn run_counting(text: &str, stress: bool) -> (String, u64) {
    let (program, options) = (lower(text), Options::default());
    let code = super::code::translate(&program).unwrap();
    let mut machine = Machine::new(&program, &code, &options);
    machine.stress = stress;
    let (main, mut output) = (machine.load(), Vec::new());
    let mut console = Console::new(io::empty(), &mut output);
    let result = machine.run(main, Task::Run { limit: None }, &mut console);
    let outcome = Outcome::new(result, &mut console);
    drop(console);
    let text = match outcome.error() {
        Some(error) => format!(
            "line {}: {error}",
            error.place(&program.source_map).unwrap().1
        ),
        None => String::from_utf8(output).unwrap().trim_end().into(),
    };
    (text, machine.statistics().others[0].1.parse().unwrap())
}

fn run(text: &str) -> String {
    run_counting(text, true).0
}

#[test]
fn combinator_code() {
    let program = lower(
        "square x = x * x
twice f x = f (f x)
nfib n = if n < 2 then 1 else nfib (n - 1) + nfib (n - 2) + 1
ones = let xs = 1 : xs in xs
rel edge 1 2
rel edge 2 3
rel path a a []
rel path a c (b : rest) :- edge a b, path b c rest
main = (twice square 3, nfib 5, head ones, {p | path 1 3 p})",
    );
    insta::assert_snapshot!(super::dump(&program).unwrap());
}

#[test]
fn abstraction_keeps_a_function_apart_from_what_it_applies() {
    let program = "wrap f = \\x -> f x\nmain = (wrap Just, wrap {1}, wrap (error \"e\") `seq` 1)";
    assert_eq!(run(program), "(<function>, <function>, 1)");
}

#[test]
fn every_kind_of_loop_in_the_graph_is_an_error() {
    for program in [
        "main = main",
        "main = a\na = b\nb = a",
        "main = let f = f 1 in f",
        "main = let x = id x in x",
        "main = let s = {size s} in size s",
        "main = {x | some u. u <- [1, 2], let a = (if u == 1 then b else 0); b = id a, x = a}",
    ] {
        assert!(run(program).contains("needs itself"), "{program}");
    }
}

#[test]
fn an_error_in_the_library_is_at_the_call_that_led_to_it() {
    let program = "good = map head [[1]]\nbad = map head [[]]\nmain = sum good + sum bad";
    assert!(run(program).starts_with("line 2: "));
}

#[test]
fn only_what_read_a_binding_is_undone() {
    let program = |branches: u32| {
        format!(
            "nfib n = if n < 2 then 1 else nfib (n - 1) + nfib (n - 2) + 1
main = size {{y | some x. let t = x * nfib 15, x <- [1 .. {branches}], y = t}}"
        )
    };
    let (few, many) = (
        run_counting(&program(2), false),
        run_counting(&program(20), false),
    );
    assert_eq!((&*few.0, &*many.0), ("2", "20"));
    assert!(many.1 < 2 * few.1, "{few:?} {many:?}");
}

#[test]
fn an_inner_set_that_was_half_read_follows_the_outer_binding() {
    let program = "main = [take n (elems s) | some x n. \
        let s = {y | y = 0 or y = x or y = x + 1}, x <- [5, 7], n <- [2, 3]]";
    assert_eq!(run(program), "[[0, 5], [0, 5, 6], [0, 7], [0, 7, 8]]");
}

#[test]
fn collecting_all_the_time_changes_no_conformance_case() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/conformance");
    let mut count = 0;
    for area in ["relations", "sets", "tables", "waiting"] {
        for entry in root.join(area).read_dir().unwrap() {
            let path = entry.unwrap().path();
            let text = std::fs::read_to_string(&path).unwrap();
            if path.extension().unwrap() == "super" && !text.contains("-- exit") {
                let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
                assert_eq!(run(&text), expected.trim_end(), "{}", path.display());
                count += 1;
            }
        }
    }
    assert!(count > 20);
}
