//! Tables, joins and proofs, on generated data whose answers are worked out here.

use std::collections::BTreeSet;
use std::fmt::Write;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::project_path;
use crate::scratch::{ENGINES, Scratch};

/// The same values on every run.
fn samples<T>(strategy: impl Strategy<Value = T>, count: usize) -> Vec<T> {
    let mut runner = TestRunner::deterministic();
    let sample = |_| strategy.new_tree(&mut runner).unwrap().current();
    (0..count).map(sample).collect()
}

fn pairs(nodes: usize, most: usize) -> impl Strategy<Value = Vec<(usize, usize)>> {
    prop::collection::vec((0..nodes, 0..nodes), most / 3..most)
}

fn csv(rows: &[(usize, usize)]) -> String {
    rows.iter()
        .fold("a,b\n".into(), |text, (a, b)| format!("{text}{a},{b}\n"))
}

const CLOSURES: &str = "\
input edge \"edge.csv\" (a, b)
table left
rel left a c :- some b. left a b, edge b c
rel left a b :- edge a b
table right
rel right a c :- some b. edge a b, right b c
rel right a b :- edge a b
table both
rel both a c :- some b. both a b, both b c
rel both a b :- edge a b
table thrice
rel thrice a d :- some b c. thrice a b, (b = c or thrice b c), thrice c d
rel thrice a b :- edge a b
table ping
rel ping a c :- edge a c or (some b. pong a b and ping b c)
table pong
rel pong a b :- ping a b
table boxed
rel boxed (Box a) [c] :- edge a c or (some b. boxed (Box a) [b] and boxed (Box b) [c])
rel unboxed a b :- boxed (Box a) [b]
main = forM_ [left, right, both, thrice, ping, unboxed] $ \\path -> do
  print [(a, b) | some a b. a <- [0 .. 11], path a b]
  print [(a, b) | some a b. path a b]
  print [(a, b) | a <- [0 .. 11], b <- [0 .. 11], path a b]
";

#[test]
fn every_way_to_write_a_closure_gives_the_closure() {
    let scratch = Scratch::with(&[("a.super", CLOSURES)]);
    for edges in samples(pairs(12, 24), 8) {
        let mut closure: BTreeSet<_> = edges.iter().copied().collect();
        for middle in 0..12 {
            for (a, b) in (0..144).map(|pair| (pair / 12, pair % 12)) {
                if closure.contains(&(a, middle)) && closure.contains(&(middle, b)) {
                    closure.insert((a, b));
                }
            }
        }
        scratch.write("edge.csv", &csv(&edges));
        let expected = format!("{:?}\n", Vec::from_iter(closure)).repeat(18);
        for engine in ENGINES {
            scratch
                .run(&["run", "--engine", engine, "a.super"])
                .assert_prints(&expected);
        }
    }
}

#[test]
fn tabled_answers_keep_unknowns_sets_and_their_order() {
    let program = "\
table r
rel r x (P x y y)
rel r 1.0 s :- s = {2, 1}
rel r 1 s :- s = {1, 2}
rel r \"a long string\" n :- n = 2 ^ 70
table wins
rel wins n :- some m. m <- [n - 1, n - 2], m >= 0, not (wins m)
main = do
  print [(a, b) | some a b. r a b]
  print {x | some y. r 5 (P _ x y), y = 3}
  print {x | some s. r 1.0 s, s = {1, 2}, s x}
  print (filter wins [1 .. 7])
";
    let expected = "\
[(1.0, {2, 1}), (\"a long string\", 1180591620717411303424), (_1, P _1 _2 _2)]
{3}
{2, 1}
[1, 2, 4, 5, 7]
";
    let scratch = Scratch::with(&[("a.super", program)]);
    for engine in ENGINES {
        scratch
            .run(&["run", "--engine", engine, "a.super"])
            .assert_prints(expected);
    }
}

/// A goal is a table and two terms. The terms 0 to 3 are unknowns, and larger ones are numbers.
type Goal = (usize, usize, usize);

fn nested_loops(
    goals: &[Goal],
    tables: &[Vec<(usize, usize)>],
    bound: [Option<usize>; 4],
    out: &mut Vec<usize>,
) {
    let Some((&(table, left, right), rest)) = goals.split_first() else {
        return out.push(
            bound
                .iter()
                .fold(0, |code, value| code * 100 + value.unwrap_or(0)),
        );
    };
    for &(a, b) in &tables[table] {
        let mut bound = bound;
        let mut fits = |term: usize, cell| {
            bound
                .get_mut(term)
                .map_or(term, |value| *value.get_or_insert(cell))
                == cell
        };
        if fits(left, a) && fits(right, b) {
            nested_loops(rest, tables, bound, out);
        }
    }
}

#[test]
fn a_join_gives_the_answers_of_nested_loops_in_their_order() {
    let tables = [(pairs(30, 150), 0), (pairs(30, 90), 1), (pairs(30, 12), 2)]
        .map(|(rows, index)| samples(rows, 3).remove(index));
    let mut program = String::from("input t0 \"t0.csv\" (a, b)\n");
    for (index, rows) in tables.iter().enumerate().skip(1) {
        rows.iter()
            .for_each(|(a, b)| _ = writeln!(program, "rel t{index} {a} {b}"));
    }
    program += "digest = foldl (\\total x -> (total * 31 + x) `mod` 1000000007) 0\nmain = do\n";
    let mut expected = String::new();
    let term = || prop_oneof![8 => 0..4usize, 1 => 4..30usize];
    for goals in samples(
        prop::collection::vec((0..3usize, term(), term()), 2..5),
        120,
    ) {
        let spell = |term: usize| {
            if term < 4 {
                format!("x{term}")
            } else {
                term.to_string()
            }
        };
        let mut written: Vec<String> = goals
            .iter()
            .map(|&(table, a, b)| format!("t{table} {} {}", spell(a), spell(b)))
            .collect();
        let unused = (0..4).filter(|&unknown| {
            goals
                .iter()
                .all(|goal| goal.1 != unknown && goal.2 != unknown)
        });
        written.extend(unused.map(|unknown| format!("x{unknown} = 0")));
        let goals_text = written.join(", ");
        _ = writeln!(
            program,
            "  print (digest [((x0 * 100 + x1) * 100 + x2) * 100 + x3 | some x0 x1 x2 x3. {goals_text}])"
        );
        let mut answers = Vec::new();
        nested_loops(&goals, &tables, [None; 4], &mut answers);
        _ = writeln!(
            expected,
            "{}",
            answers
                .iter()
                .fold(0, |total, code| (total * 31 + code) % 1_000_000_007)
        );
    }
    let scratch = Scratch::with(&[("a.super", &program), ("t0.csv", &csv(&tables[0]))]);
    scratch.run(&["run", "a.super"]).assert_prints(&expected);
}

#[test]
fn a_join_neither_evaluates_nor_reads_what_the_search_does_not_reach() {
    let rows: Vec<_> = (0..200).map(|n| (n, n + 1)).collect();
    let program = "\
input next \"next.csv\" (a, b)
input absent \"absent.csv\" (a, b)
main = do
  print {a | some b. next a b, next b a, next (error \"unreached\") _}
  print {a | some b. next a b, next b a, absent a b}
  print {a | some b c. next (c + 1) a, next b 9, next c b}
";
    let scratch = Scratch::with(&[("a.super", program), ("next.csv", &csv(&rows))]);
    for engine in ENGINES {
        scratch
            .run(&["run", "--engine", engine, "a.super"])
            .assert_prints("{}\n{}\n{9}\n");
    }
}

const PROOFS: &str = "\
rel likes Ann Tea
rel likes Bob Tea
rel size Tea 2
agree x y = some d. likes x d and likes y d
rel friends x y :- x /= y, agree x y, not (likes x Gin)
rel late n :- some k. double (k + 1) n, size Tea k, member n [5, 6]
rel double n m :- m = 2 * n
rel first (x : _) x
table fib
rel fib 0 0
rel fib 1 1
rel fib n f :- n > 1, some a b. fib (n - 1) a, fib (n - 2) b, f = a + b
";

#[test]
fn a_proof_follows_the_goals_as_they_are_written() {
    let scratch = Scratch::with(&[("a.super", PROOFS)]);
    let why = |goals| scratch.run(&["query", "--why", "a.super", goals]);
    why("friends Ann y").assert_prints(
        "y = Bob\n  friends Ann Bob  (a.super:5)\n    likes Ann Tea  (a.super:1)\n    likes Bob Tea  (a.super:2)\n",
    );
    why("late n").assert_prints(
        "n = 6\n  late 6  (a.super:6)\n    double 3 6  (a.super:7)\n    size Tea 2  (a.super:3)\n    member 6 [5, 6]  (library)\n",
    );
    why("likes _ d").assert_prints("d = Tea\n  likes Ann Tea  (a.super:1)\n");
    why("first (iterate error \"a\") x")
        .assert_prints("x = \"a\"\n  first [\"a\", …] \"a\"  (a.super:8)\n");
    why("likes x Gin").assert_prints("no\n");
    let json = scratch.run(&[
        "query",
        "--why",
        "--format",
        "json",
        "a.super",
        "size Tea n",
    ]);
    json.assert_prints(
        "{\"n\":2,\"#why\":[{\"call\":\"size Tea 2\",\"depth\":0,\"place\":\"a.super:3\"}]}\n",
    );
}

#[test]
fn a_shared_tabled_proof_is_not_repeated_without_end() {
    let ran = Scratch::with(&[("a.super", PROOFS)]).run(&["query", "--why", "a.super", "fib 90 f"]);
    assert!(
        ran.output
            .starts_with("f = 2880067194370816120\n  fib 90 2880067194370816120  (a.super:12)\n"),
        "{ran:?}"
    );
    assert!(ran.output.lines().count() < 500 && ran.output.contains("as above"));
}

#[test]
fn the_guide_shows_what_its_commands_print() {
    let guide = std::fs::read_to_string(project_path("docs/data.md")).unwrap();
    let scratch = Scratch::with(&[]);
    for name in ["flights.super", "flights.csv"] {
        std::fs::copy(project_path("examples").join(name), scratch.path(name)).unwrap();
    }
    let sessions: Vec<_> = guide.split("\n$ super ").skip(1).collect();
    assert!(!sessions.is_empty());
    for session in sessions {
        let (command, rest) = session.split_once('\n').unwrap();
        let printed = rest.split("```").next().unwrap().trim_end();
        scratch
            .shell(&format!("$SUPER {command}"))
            .assert_prints(&format!("{printed}\n"));
    }
}

/// Source text in the form that `show` writes.
fn shown_values() -> impl Strategy<Value = String> {
    use super_runtime::plain::value::{IBig, Value};
    let finite = any::<f64>().prop_filter("finite", |float| float.is_finite());
    let leaf = prop_oneof![
        (any::<i128>(), 0..128u32)
            .prop_map(|(integer, shift)| Value::Integer(IBig::from(integer >> shift))),
        finite.prop_map(Value::Float),
        "(?s).{0,12}".prop_map(Value::String),
        any::<bool>().prop_map(Value::Truth),
    ];
    let value = leaf.prop_recursive(4, 24, 4, |inner| {
        let parts = |counts| prop::collection::vec(inner.clone(), counts);
        prop_oneof![
            parts(0..4).prop_map(|parts| Value::List(parts.into())),
            parts(2..4).prop_map(|parts| Value::Tuple(parts.into())),
            parts(0..2).prop_map(|parts| Value::Set(parts.into())),
            parts(0..3).prop_map(|parts| Value::Array(parts.into())),
            parts(2..3).prop_map(|parts| Value::Map(parts.into())),
            parts(0..3).prop_map(|parts| Value::Construction("Node".into(), parts.into())),
        ]
    });
    value.prop_map(|value| value.to_string())
}

#[test]
fn reading_a_printed_value_gives_it_back() {
    let values = samples(shown_values(), 200).join(", ");
    let program = format!("import Map\nimport Array\nmain = [{values}]\n");
    let scratch = Scratch::with(&[("a.super", &program)]);
    for engine in ENGINES {
        scratch
            .run(&["run", "--engine", engine, "a.super"])
            .assert_prints(&format!("[{values}]\n"));
    }
}

#[test]
fn printing_ahead_shows_no_error_or_loop_that_is_not_reached() {
    let program = "\
count n a = if n == 0 then a else count (n - 1) ((a + 1) `mod` 1000)
spin x = spin (x + 1)
main = do
  forM_ [1 .. 3] $ \\n -> print (count 500000 n)
  print [count 500000 4, count 500000 5, error \"reached\", spin 1, error \"beyond\"]
  print (spin 2)
";
    let scratch = Scratch::with(&[("a.super", program)]);
    for threads in ["1", "2", "8"] {
        let ran = scratch.run(&["run", "--threads", threads, "a.super"]);
        ran.assert_fails(1, &["error: reached"]);
        assert_eq!(ran.output, "1\n2\n3\n[4, 5, ");
    }
}
