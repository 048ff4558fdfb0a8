//! The native back end: a snapshot of each stage, and what its passes must achieve or keep.

use crate::scratch::Scratch;

const LENGTH: &str = "\
size [] = 0
size (_ : rest) = 1 + size rest
main = size (range 3)
range n = if n == 0 then [] else n : range (n - 1)
";

fn dump(stage: &str, program: &str) -> String {
    let scratch = Scratch::with(&[("main.super", program)]);
    let ran = scratch.run(&["dump", "--stage", stage, "main.super"]);
    assert_eq!(ran.status, Some(0), "{}", ran.errors);
    ran.output
}

/// The listing of the one function whose heading starts so.
fn function(listing: &str, heading: &str) -> String {
    let mut found = listing
        .split("\n\n")
        .filter(|text| text.trim_start().starts_with(heading));
    found
        .next()
        .unwrap_or_else(|| panic!("no {heading} in\n{listing}"))
        .to_string()
}

fn assert_engines_agree(program: &str) {
    let scratch = Scratch::with(&[("main.super", program)]);
    let run = |engine| scratch.run(&["run", "--engine", engine, "main.super"]);
    let interpreted = run("interp");
    assert_eq!(interpreted.status, Some(0), "{}", interpreted.errors);
    assert_eq!(run("native"), interpreted);
}

#[test]
fn supercombinators_of_functions() {
    insta::assert_snapshot!(dump("supercombinators", LENGTH));
}

#[test]
fn supercombinators_of_a_relation() {
    let program =
        "rel last [x] x\nrel last (_ : rest) x :- last rest x\nmain = {x | last [1, 2] x}";
    insta::assert_snapshot!(dump("supercombinators", program));
}

#[test]
fn clif() {
    insta::assert_snapshot!(dump("clif", "main = [fst, snd]"));
}

#[test]
fn asm() {
    insta::assert_snapshot!(dump("asm", "main = [fst, snd]"));
}

#[test]
fn an_accumulator_needs_no_thunks() {
    let program =
        "go 0 total = total\ngo n total = go (n - 1) (total + n)\nmain = (go 9 0, go 8 1)";
    let listing = dump("supercombinators", program);
    assert!(listing.contains("loop "), "{listing}");
    assert!(!listing.contains("new go"), "{listing}");
}

#[test]
fn a_recursive_function_is_specialised_on_a_function_argument() {
    let program = "\
walk f [] = []
walk f (x : rest) = f x : walk f rest
main = (walk (\\x -> x * 3) [1 .. 9], walk negate [1 .. 9])";
    let listing = dump("supercombinators", program);
    assert!(!listing.contains("apply"), "{listing}");
}

#[test]
fn two_costly_operands_leave_a_latent_fork() {
    let program = "fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)\nmain = fib 20";
    let listing = function(&dump("supercombinators", program), "direct fib");
    assert!(listing.contains(" = fork "), "{listing}");
}

#[test]
fn clauses_with_exclusive_tests_push_no_choice() {
    let program = "\
rel part [] _ [] []
rel part (x : xs) p (x : low) high :- x <= p, part xs p low high
rel part (x : xs) p low (x : high) :- x > p, part xs p low high
main = length [low | some low high. part [1 .. 1000] 500 low high]";
    let scratch = Scratch::with(&[("main.super", program)]);
    let ran = scratch.run(&["run", "--stats", "main.super"]);
    assert_eq!(ran.output, "1\n");
    let choices = ran
        .errors
        .lines()
        .find_map(|line| line.trim().strip_prefix("choices"));
    assert_eq!(choices.map(str::trim), Some("0"), "{}", ran.errors);
}

#[test]
fn division_by_a_constant_is_exact_at_the_edges_of_a_word() {
    let mut program = String::from(
        "edges = [s * (2 ^ p + d) | p <- [0, 3, 31, 61, 62], d <- [-2 .. 1], s <- [1, -1]]\nmain = do\n",
    );
    for divisor in [
        1_i64,
        2,
        3,
        7,
        64,
        1000003,
        (1 << 61) + 1,
        (1 << 62) - 1,
        -5,
    ] {
        let each = ["div", "mod", "quot", "rem"].map(|name| format!("n `{name}` ({divisor})"));
        program += &format!("  print [({}) | n <- edges]\n", each.join(", "));
    }
    assert_engines_agree(&program);
}

#[test]
fn floats_and_integers_mix_in_comparisons_and_patterns() {
    assert_engines_agree(
        "\
nan = 1e308 * 10.0 - 1e308 * 10.0
all' = [nan, -0.0, 0, 1, 1.0, 2.5, 2 ^ 53 + 1, 9007199254740992.0, 2 ^ 70, 1e300]
name 0 = \"zero\"
name 1 = \"one\"
name 9007199254740993 = \"odd\"
name _ = \"other\"
main = do
  print [(a < b, a <= b, a == b, a > 1.0, compare a b) | a <- all', b <- all']
  print (map name all')
  print [a * 0.5 + b | a <- all', b <- all']",
    );
}

#[test]
fn many_cases_and_many_parameters_reach_the_right_code() {
    let mut program = String::new();
    for case in 0..40 {
        program += &format!("pick (K{case} x) = x + {case}\n");
    }
    for case in -20..20 {
        program += &format!("number ({case}) = {}\n", case * case);
    }
    let values: Vec<String> = (0..40).map(|case| format!("K{case} 1")).collect();
    let names: Vec<String> = (0..600).map(|index| format!("p{index}")).collect();
    let numbers: Vec<String> = (0..600).map(|index| index.to_string()).collect();
    program += &format!(
        "number _ = 0\nwide {} = p0 + p7 * p599\nmain = (map pick [{}], map number (3.0 : [-22 .. 22]), wide {})",
        names.join(" "),
        values.join(", "),
        numbers.join(" "),
    );
    assert_engines_agree(&program);
}

#[test]
fn forks_do_not_keep_a_function_from_being_inlined_into_itself() {
    let program = "f a b c = if b < a then f (f (a - 1) b c) (f (b - 1) c a) (f (c - 1) a b) else c
main = (f 9 6 3, f 8 4 2)";
    let listing = function(&dump("supercombinators", program), "direct f");
    assert!(listing.contains("= fork "), "{listing}");
    assert_eq!(listing.matches("= call f").count(), 9, "{listing}");
    assert_engines_agree(program);
}
