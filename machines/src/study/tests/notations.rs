//! Raw notation, the thesis's LISP on `lnf` and `cre1`, and SUPER.

use super_compiler::front::{self, Entry, Sources};

use super::{
    BOTH, Machine, NODULE, Program, Settings, assert_both, figure, reduce, result, run, source,
};

const THESIS: &str = include_str!("../../../../examples/machines/thesis.redex");

fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "no `{part}` in:\n{message}");
    }
}

#[test]
fn raw_notation() {
    assert_both(
        "two = 2 -- a comment\nfour =\n  sum two\ntwo",
        &[
            ("four", "4"),
            ("(\\x y. f y x) a b", "f b a"),
            ("let x be 1 in let x be sum x 1 in x", "2"),
            ("sum x y where x = y where y = 3", "6"),
            ("(λ(sum two) sum two) f a", "f a"),
            ("exists x. equals x 1", "true"),
            ("setof 1 (equals a)", "{a}"),
            ("setof x (equals x </script>)", "{</script>}"),
            (
                "[-23.6 1e3 [] nil (f a) 1st]",
                "[-23.6 1000.0 [] [] (f a) 1st]",
            ),
            ("pair 1 (pair 2 a)", "pair 1 (pair 2 a)"),
        ],
    );
}

#[test]
fn raw_errors_have_their_place() {
    let deep = "(".repeat(100_000);
    let wheres = format!("a{}", " where a = a".repeat(6000));
    for (file, expression, parts) in [
        ("", "f (a", &["expression:1:5", "`)`"][..]),
        ("", "[1, 2]", &["expression:1:3", "spaces"]),
        ("", "λ(x x) x", &["expression:1:5", "twice"]),
        ("", "1.5x", &["not a numeral"]),
        ("", "", &["expected an expression"]),
        ("a = 1\nf x = x\nb = )", "a", &["file:2:5", "file:3:5"]),
        ("a = 1\na = 2", "a", &["file:2:1", "twice"]),
        ("", &deep, &["5000 deep"]),
        ("", &wheres, &["5000 deep"]),
    ] {
        let read = Program::from_raw(&[source("file", file)], &source("expression", expression));
        assert_mentions(&read.err().unwrap().to_string(), parts);
    }
}

fn redex(file: &str, expression: &str) -> Result<Program, String> {
    Program::from_redex(&source("file", file), &source("expression", expression))
        .map_err(|errors| errors.to_string())
}

#[test]
fn all_three_machines_agree_on_the_thesiss_lisp() {
    let file = THESIS.to_owned()
        + "(EVEN (N) (COND ((EQ N 0) T) (T (ODD (MINUS N 1)))))
           (ODD (N) (COND (NEQ N 0) (EVEN (MINUS N 1)) NIL))
           (M91 (N) (COND (GT N 100) (MINUS N 10) (M91 (M91 (PLUS N 11)))))
           (SAFE (N) (COND ((LE N 0) 0) ((GE N 1) (DIV 100 N))))
           (SUMSQ (N) (COND (EQ N 0) 0 (PLUS (SUMSQ (MINUS N 1)) (SQR N))))
           (NONE (N) (COND ((LT N 0) 1)))";
    for (expression, expected) in [
        ("(SQR 5)", "25"),
        ("(quad 2)", "35"),
        ("(FACT 21)", "51090942171709440000"),
        ("(FIB (FIB 5))", "5"),
        ("(EVEN 7)", "NIL"),
        ("(COND (ODD 7) 1 2)", "1"),
        ("(M91 98)", "91"),
        ("(PLUS (SAFE 0) (SAFE 7))", "14"),
        ("(SUMSQ 4)", "30"),
        ("(NONE 1)", "NIL"),
    ] {
        let program = redex(&file, expression).unwrap();
        for machine in [Machine::Lnf, NODULE, Machine::Cre1] {
            assert_eq!(
                result(&program, machine),
                expected,
                "{expression} on {machine:?}"
            );
        }
    }
    let second = redex(THESIS, "(HD (TL (INF 1)))").unwrap();
    assert_eq!(result(&second, Machine::Lnf), "2");
}

#[test]
fn cre1_recurses_on_stacks_in_a_tree_that_does_not_grow() {
    let [small, large] = ["(FACT 3)", "(FACT 300)"]
        .map(|expression| run(&redex(THESIS, expression).unwrap(), Machine::Cre1, None));
    assert_eq!(figure(&small, "cells"), figure(&large, "cells"));
    assert_eq!(
        [figure(&small, "stack depth"), figure(&large, "stack depth")],
        ["4", "301"]
    );
    let division = redex("", "(DIV 1 0)").unwrap();
    assert_eq!(result(&division, Machine::Cre1), "error: `DIV` by zero");
}

#[test]
fn cre1_names_the_function_that_it_refuses() {
    let file = THESIS.to_owned() + "(AREA (W H) (TIMES W H)) (TILE (X) (AREA X X)) (NAME (X) BOB)";
    for (expression, parts) in [
        ("(TILE 3)", ["`AREA`", "2 arguments"]),
        ("(INF 1)", ["`INF`", "`PR`"]),
        ("(NAME 1)", ["`NAME`", "`BOB`"]),
    ] {
        let settings = Settings {
            machine: Machine::Cre1,
            ..Settings::default()
        };
        let refusal = reduce(&redex(&file, expression).unwrap(), settings).err();
        assert_mentions(&refusal.unwrap().to_string(), &parts);
    }
}

#[test]
fn lisp_errors_have_their_place() {
    let deep = "(".repeat(100_000);
    for (file, parts) in [
        ("(F (X)\n (G X))", ["file:2:3", "`G`"]),
        ("(F (X) (PLUS X))", ["file:1:8", "2 arguments"]),
        ("(F (X) (COND X 1))", ["file:1:8", "COND"]),
        ("(F (X) X", ["file:1:1", "never closed"]),
        ("(F X)", ["file:1:1", "(NAME (VARS) BODY)"]),
        ("(PLUS (X) X)", ["file:1:2", "primitive"]),
        (&deep, ["file:1:", "5000 deep"]),
    ] {
        assert_mentions(&redex(file, "1").err().unwrap(), &parts);
    }
}

const FAMILY: &str = "
rel parent Tom Bob
rel parent Bob Ann
rel ancestor x z :- parent x z
rel ancestor x z :- some y. parent x y, ancestor y z
fib 0 = 0
fib 1 = 1
fib n = fib (n - 1) + fib (n - 2)
";

fn lowered(expression: &str) -> Program {
    let sources = Sources {
        texts: &[source("file", FAMILY)],
        load: &|_| Ok(None),
    };
    let expression = source("expression", expression);
    let compiled = front::compile(sources, Entry::Expression(&expression)).unwrap();
    Program::from_core(&compiled.program, &expression)
}

#[test]
fn super_programs() {
    let parity = "let e 0 = true; e n = o (n - 1); o 0 = false; o n = e (n - 1) in (e 4, o 4)";
    for (expression, expected) in [
        (
            "map (\\x -> Just (x `div` 2)) [-3, 4]",
            "[Just (-2), Just 2]",
        ),
        (
            "(sum (take 3 [1 ..]), \"a\" ++ \"b\", ())",
            "(6, \"ab\", ())",
        ),
        (parity, "(true, false)"),
        ("{x | ancestor x Ann}", "{Bob, Tom}"),
        ("{(p, q) | append p q [1]}", "{([], [1]), ([1], [])}"),
        ("{(x, y) | y = x * x, x <- [1 .. 2]}", "{(1, 1), (2, 4)}"),
        ("size {x | x <- [1, 2, 1]}", "2"),
        ("if ancestor Ann Tom then 1 else 2", "2"),
        ("1 + error \"boom\"", "error: boom"),
        ("1 + A", "error: no contraction applies to `sum 1 A`"),
        (
            "print 1",
            "error: the study machines have no rule for an action",
        ),
    ] {
        for machine in BOTH {
            assert_eq!(
                result(&lowered(expression), machine),
                expected,
                "{machine:?}"
            );
        }
    }
    assert_eq!(result(&lowered("fib 10"), Machine::Cre1), "55");
}
