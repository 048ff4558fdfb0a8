//! Prolog, KL1 and UPLOG files. Each `.out` in `tests/prolog` is what SWI-Prolog 9 prints.

use std::fs;

use crate::project_path;
use crate::scratch::{Ran, Scratch};

fn query(name: &str, program: &str, arguments: &[&str]) -> Ran {
    Scratch::with(&[(name, program)]).run(&[&["query", name], arguments].concat())
}

#[test]
fn programs_print_what_swi_prolog_prints() {
    let mut compared = 0;
    for entry in fs::read_dir(project_path("tests/prolog")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "pl") {
            let ran = Scratch::with(&[]).run(&["run", "--threads", "2", path.to_str().unwrap()]);
            let expected = fs::read_to_string(path.with_extension("out")).unwrap();
            assert_eq!(
                (ran.status, ran.output, ran.errors),
                (Some(0), expected, String::new()),
                "{path:?}"
            );
            compared += 1;
        }
    }
    assert!(compared >= 20);
}

#[test]
fn a_loop_that_cuts_and_catches_runs_in_constant_space() {
    let program = "
        step(N, f(N, _)) :- N mod 2 =:= 0, !.
        step(N, g(N)).
        loop(0) :- !.
        loop(N) :- step(N, T), catch(( T = f(_, x) -> true ; true ), _, true), M is N - 1, loop(M).";
    assert_eq!(
        query(
            "loop.pl",
            program,
            &["loop(2000000)", "--max-memory", "64M"]
        )
        .output,
        "yes\n"
    );
}

#[test]
fn long_and_deep_terms_need_no_stack() {
    let program = "
        deep(0, 0) :- !.
        deep(N, T + 1) :- M is N - 1, deep(M, T).
        check(V, L) :- deep(300000, T), V is T, copy_term(T, U), T == U, findall(T, true, [T]), term_to_atom(T, A), atom_length(A, L).";
    assert_eq!(
        query("deep.pl", program, &["check(V, L)"]).output,
        "V = 300000, L = 600001\n"
    );
    let cyclic = query("deep.pl", program, &["X = f(X)"]);
    assert!(
        cyclic.status == Some(1) && cyclic.errors.contains("contains itself"),
        "{cyclic:?}"
    );
}

#[test]
fn a_long_written_list_may_hold_variables() {
    let elements: Vec<String> = (0..500)
        .map(|index| format!("f(X{index}, X{index}, Shared, {index})"))
        .collect();
    let elements = elements.join(", ");
    let program = format!(
        "p(Shared, N, Last) :- is_list([{elements}]), L = [{elements}], length(L, N), last(L, f(a, Same, Last, 499)), Same == a."
    );
    assert_eq!(
        query("long.pl", &program, &["p(s, N, L)"]).output,
        "N = 500, L = s\n"
    );
}

#[test]
fn answers_as_rows() {
    let program = "row('=1+1', [1.5, \"a,b\"]).\nrow(f('A'), -2).\nrow(never, shown).";
    let rows = |format| {
        query(
            "rows.pl",
            program,
            &["row(X, Y)", "--limit", "2", "--format", format],
        )
        .output
    };
    assert_eq!(rows("csv"), "X,Y\n'=1+1,\"[1.5,\"\"a,b\"\"]\"\nf('A'),-2\n");
    assert_eq!(
        rows("json"),
        "{\"X\":\"=1+1\",\"Y\":[1.5,\"a,b\"]}\n{\"X\":\"f('A')\",\"Y\":-2}\n"
    );
}

#[test]
fn a_tabled_answer_has_a_proof() {
    let program =
        ":- table r/2.\nr(X, Z) :- r(X, Y), e(Y, Z).\nr(X, Y) :- e(X, Y).\ne(a, b).\ne(b, a).";
    let proof = "yes\n  r(a,a)  (r.pl:2)\n    r(a,b)  (r.pl:3)\n      e(a,b)  (r.pl:4)\n    e(b,a)  (r.pl:5)\n";
    assert_eq!(query("r.pl", program, &["r(a, a)", "--why"]).output, proof);
}

#[test]
fn values_cross_an_import_both_ways() {
    let prolog = "
        swap(pair(A, B), pair(B, A)).
        first([X|_], X) :- !.
        half(X, Y) :- Y is X / 2.
        noisy(X) :- print(X).";
    let program = r#"
import "tools.pl" (swap/2, first/2, half/2, noisy/1)

main = do
  print {p | swap (Pair (1 + 1, "a b") (map (* 1.5) [1, 2])) p}
  print {(x, y) | swap (Pair x 1) (Pair y x)}
  print {(x, y) | half (x + 1) y, x <- [2, 3]}
  print {x | first [Red, Green] x}
  print {x | noisy x}
"#;
    let ran =
        Scratch::with(&[("tools.pl", prolog), ("main.super", program)]).run(&["run", "main.super"]);
    let printed = "{Pair [1.5, 3.0] (2, \"a b\")}\n{(_1, 1)}\n{(2, 1.5), (3, 2)}\n{\"red\"}\n";
    assert!(ran.output.starts_with(printed), "{ran:?}");
    assert!(
        ran.status == Some(1) && ran.errors.contains("tools.pl:5:"),
        "{ran:?}"
    );
}

#[test]
fn a_stream_runs_in_constant_space() {
    let program = "
        count(N, Max, Ns) :- N > Max | Ns = [].
        count(N, Max, Ns) :- N =< Max | Ns = [N|Rest], M := N + 1, count(M, Max, Rest).
        sum([], Total, Sum) :- Sum = Total.
        sum([N|Ns], Total, Sum) :- More := Total + N, sum(Ns, More, Sum).
        total(Max, Sum) :- count(1, Max, Ns), generic:new(merge, {Quiet, Ns}, All), watch(All, Max, Quiet, Seen), sum(Seen, 0, Sum).
        watch([Max|Ns], Max, Quiet, Seen) :- Quiet = [], Seen = [Max|Ns].
        otherwise.
        watch([N|Ns], Max, Quiet, Seen) :- Seen = [N|Rest], watch(Ns, Max, Quiet, Rest).";
    let ran = query(
        "stream.kl1",
        program,
        &["total(2000000, Sum)", "--max-memory", "64M"],
    );
    assert_eq!(ran.output, "Sum = 2000001000000\n", "{ran:?}");
}

#[test]
fn a_guard_waits_for_any_of_its_variables() {
    let program = "
        same(X, X, R) :- R = same.
        otherwise.
        same(_, _, R) :- R = different.
        both(a, b, R) :- R = done.
        later(X, Y) :- X = Y.
        spin(stop).
        spin(S) :- spin(S).";
    let ask = |goals| query("guards.kl1", program, &[goals]).output;
    assert_eq!(
        ask("same(f(_A, 1), f(_B, _C), R), later(_A, _B), later(_C, 1)"),
        "R = same\n"
    );
    assert_eq!(
        ask("same(f(_A, 1), f(_B, _C), R), later(_C, 2)"),
        "R = different\n"
    );
    assert_eq!(ask("both(_A, _B, R), later(_B, c)"), "no\n");
    assert_eq!(
        ask("both(_A, _B, _), later(_B, b)"),
        "maybe\nboth(_1,b,_2)\n"
    );
    assert_eq!(ask("spin(_S), spin(_S), later(_S, stop)"), "yes\n");
}
