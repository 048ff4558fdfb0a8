//! Fusion changes no result: the interpreter runs generated pipelines as they are and fused.

use std::io;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use super_compiler::core::{Expression, Literal, Primitive, Program, validate};
use super_compiler::front::{self, Entry, Source, Sources};
use super_compiler::fusion::fuse;
use super_compiler::native;
use super_machines::interpreter;
use super_runtime::plain::host::{Console, Options, Task};

const DEFINITIONS: &str = r#"
import Array
import Map
boom = error "boom"
slow n = if n <= 0 then 0 else 1 + slow (n `div` 2)
slower n = sum [slow k | k <- [n .. n + 1]]
digits = [0 .. 3]
evens xs = filter even xs
upTo n = [k * 2 | k <- [1 .. n `mod` 4]]
checksum = foldl (\h x -> (h * 31 + x) `mod` 1009) 0
down n = if n <= 0 then [] else n : down (n - 1)
paths 0 = [0]
paths k = [p * 2 + q | p <- paths (k - 1), q <- [0 .. 1], p + q /= 2]
sums [] = [0]
sums xs@(_ : _) = [x + s | x <- take 2 xs, s <- sums (drop 2 xs)]
tree n = go 1 where go k = if k > n then [] else go (2 * k) ++ [k] ++ map negate (go (2 * k + 1))
sizes n = if n == 0 then [] else length (sizes (n - 1)) : takeWhile (< 2) (sizes (n - 1))
picks xs = if null xs then [1] else [x * p | x <- xs, p <- picks (delete x xs)]
pipeline = sum . map (+ 1) . filter odd
"#;

const SOURCES: &[&str] = &[
    "[]",
    "[4]",
    "[3, 1, 2]",
    "[1 .. 6]",
    "[3 .. 2]",
    "[-2 .. slow 9]",
    "[1, 3 .. 9]",
    "[9, 7 .. 2]",
    "[slow 3, slow 1 .. -3]",
    "take 4 [5 ..]",
    "take 3 [slow 8, 1 ..]",
    "replicate 3 7",
    "replicate (-1) boom",
    "take 2 (repeat 1)",
    "take 5 (iterate (* 2) 1)",
    "(1 : 2 : boom)",
    "[1, boom, 3]",
    "digits",
    "down 3",
    "down 0",
    "paths 3",
    "tree 5",
    "sizes 3",
    "picks [1, 2, 3]",
    "paths boom",
    "upTo 7",
    "sort [2, 9, 4]",
    "Array.toList (Array.generate 3 negate)",
    "[x | x <- {2, 5}]",
    "[x | x <- between 1 3]",
];

/// `@` stands for a list.
const STAGES: &[&str] = &[
    "map (+ 1) @",
    "map slow @",
    "map (const 2) @",
    "filter even @",
    "filter (\\x -> slow x > 1) @",
    "take 0 @",
    "take 1 @",
    "take 2 @",
    "takeWhile (< 4) @",
    "evens @",
    "sums (take 4 @)",
    "scanl (+) 0 @",
    "[x + p | x <- @, p <- paths 2]",
    "@ ++ @",
    "(7 : @)",
    "mapMaybe (\\x -> if odd x then Just (slow x) else Nothing) @",
    "concatMap upTo @",
    "concatMap (replicate 2) @",
    "concat [@, @]",
    "zipWith (-) @ @",
    "map fst (zip @ @)",
    "[i * x | (i, x) <- zip [1 ..] @]",
    "zipWith (+) @ (map negate [2 .. 4])",
    "zipWith const @ [0 ..]",
    "[slower x | x <- @, x /= 2]",
    "[x + y | x <- @, y <- @]",
    "[y | x <- @, y <- [1 .. x `mod` 3]]",
    "[y | x <- @, let y = slow x, y > 0]",
    "(if slow 2 > 1 then @ else @)",
    "(let shared = @ in shared ++ shared)",
    "(let once = @ in map abs once)",
    "(map abs . filter (/= 1) $ @)",
    "reverse @",
    "concatMap (\\x -> if even x then [x, x] else if x > 4 then [] else [0]) @",
];

const CONSUMERS: &[&str] = &[
    "@",
    "sum @",
    "product @",
    "length @",
    "null @",
    "head @",
    "maximum @",
    "minimum @",
    "checksum @",
    "pipeline @",
    "foldl F Z @",
    "foldl' (-) 0 @",
    "foldr F Z @",
    "foldr const boom @",
    "all even @",
    "any (> 3) @",
    "elem 2 @",
    "notElem 3 @",
    "find odd @",
    "mapM_ print @",
    "forM_ @ print",
    "maximumBy (comparing (`mod` 2)) @",
    "minimumBy (comparing (`mod` 2)) @",
    "sum (map (\\x -> if x > 2 then slow x / 10 else x) @)",
    "sum [slow y / 7 | x <- @, y <- [x, 9]]",
    "Map.fromList (zip @ @)",
    "{z | some u. z = sum [slow (u + x) | x <- @], u <- [1, 2]}",
];

fn filled(forms: &'static [&str], list: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    (prop::sample::select(forms), list.clone(), list).prop_map(|(form, first, second)| {
        form.replacen('@', &format!("({first})"), 1)
            .replacen('@', &format!("({second})"), 1)
    })
}

fn compiled(expression: &str) -> Program {
    let texts = [Source {
        name: "fused.super".into(),
        text: format!("{DEFINITIONS}main = {expression}"),
    }];
    let compiled = front::compile(
        Sources {
            texts: &texts,
            load: &|_| Ok(None),
        },
        Entry::Main,
    );
    compiled.unwrap_or_else(|errors| panic!("{errors}")).program
}

fn fused(expression: &str) -> Program {
    let mut program = compiled(expression);
    fuse(&mut program);
    assert_eq!(validate(&program), Ok(()), "{expression}");
    program
}

/// The output, and the cause of the error if there is one.
fn run(program: &Program) -> (String, Option<String>) {
    let mut output = Vec::new();
    let mut console = Console::new(io::empty(), &mut output);
    let outcome = interpreter::execute(
        program,
        &Options::default(),
        Task::Run { limit: None },
        &mut console,
    );
    drop(console);
    (
        String::from_utf8(output).unwrap(),
        outcome.error().map(|error| error.cause.clone()),
    )
}

fn run_natively(program: Program) -> (String, bool) {
    let image = native::compile(program, &native::Options::default());
    let mut output = Vec::new();
    let mut console = Console::new(io::empty(), &mut output);
    let outcome = super_runtime::execute(
        &image,
        &Options::default(),
        Task::Run { limit: None },
        &mut console,
    );
    drop(console);
    (
        String::from_utf8(output).unwrap(),
        outcome.error().is_some(),
    )
}

/// Makes every fold that can be shared go to the drivers at once.
fn starve(expression: &mut Expression) {
    match expression {
        Expression::Primitive(Primitive::Starved, arguments, _) => {
            let at_start = matches!(arguments[0], Expression::Literal(Literal::Integer(_)));
            *expression = Expression::integer(if at_start { 0 } else { 1 << 40 });
        }
        _ => expression.for_each_child(&mut starve),
    }
}

fn assert_unchanged(expression: &str) {
    let expected = run(&compiled(expression));
    let mut program = fused(expression);
    assert_eq!(run(&program), expected, "fused: {expression}");
    for global in &mut program.globals {
        global.definition.for_each_expression(&mut starve);
    }
    let expected = (expected.0, expected.1.is_some());
    let (output, error) = run(&program);
    assert_eq!((output, error.is_some()), expected, "shared: {expression}");
    // Machine code takes long to make, so only some of the cases get it.
    if expression.len().is_multiple_of(12) {
        assert_eq!(
            run_natively(compiled(expression)),
            expected,
            "native: {expression}"
        );
        assert_eq!(
            run_natively(program),
            expected,
            "native and shared: {expression}"
        );
    }
}

#[test]
fn generated_pipelines_keep_their_results() {
    let sources = prop::sample::select(SOURCES).prop_map(String::from);
    let lists = sources
        .prop_recursive(3, 8, 1, |list| filled(STAGES, list))
        .boxed();
    let cases = std::env::var("PROPTEST_CASES").map_or(200, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        failure_persistence: None,
        ..Config::default()
    };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&filled(CONSUMERS, lists), |expression| {
        front::on_big_stack(|| assert_unchanged(&expression));
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn long_folds_and_misfits_keep_their_results() {
    for expression in [
        "sum [slow (i `mod` 3) | i <- [1 .. 1500]]",
        "sum [if i == 700 then 0.1 else 2 ^ 53 + slow (i `mod` 2) | i <- [1 .. 1400]]",
        "sum [j / 3 | i <- [1 .. 600], j <- [i, slow 1]]",
        "checksum (map slow (reverse [1 .. 400]))",
        "maximumBy (comparing snd) [(i, slow 1) | i <- [1 .. 700]]",
        r#"(length ("a" ++ id "b"), null (if slow 1 > 0 then "" else [1 .. 2]))"#,
        r#"sum (map id (id "text"))"#,
        r#"length (concatMap show [1 .. 2])"#,
        "sum [x | x <- 5]",
        "sum [1 .. 2.5]",
        "sum (map (/ 7) (paths 6))",
        "foldl (const id) boom (down 0 ++ [1])",
        "take 1 [1, boom ..]",
        "zip [] (map id boom)",
    ] {
        front::on_big_stack(|| assert_unchanged(expression));
    }
}

#[test]
fn a_pipeline_becomes_one_loop() {
    let program = fused("checksum [i * x | (i, x) <- zip [1 ..] (take 9 (evens digits))]");
    insta::assert_snapshot!(program.show_global(program.global(program.main)));
}
