//! Sets, cycles, limits, and what only one of the machines can do.

use super::{BOTH, Halt, Machine, NODULE, assert_both, figure, raw, result, run};

const APPEND: &str = include_str!("../../../../examples/machines/append.raw");
const FACTORIAL: &str = include_str!("../../../../examples/machines/factorial.raw");
const FAIRNESS: &str = include_str!("../../../../examples/machines/fairness.raw");

#[test]
fn the_reports_examples() {
    assert_both(FACTORIAL, &[("main", "6227020800")]);
    assert_both(
        APPEND,
        &[
            ("main", "{([] [1 2]) ([1] [2]) ([1 2] [])}"),
            ("{x | append [1] [2] x}", "{[1 2]}"),
            ("{(q r) | append [1] q r}", "{(_1 (pair 1 _1))}"),
            ("append [1] [2] [2 1]", "false"),
        ],
    );
}

#[test]
fn sets() {
    let file = "small = λx. or (equals x 1) (or (equals x 2) (equals x 3))";
    assert_both(
        file,
        &[
            ("{x | false}", "{}"),
            ("{x | or (small x) (small x)}", "{1 2 3}"),
            ("{x | and (not (equals x 2)) (small x)}", "{1 3}"),
            (
                "{y | ∃x. and (equals y (product x x)) (small x)}",
                "{1 4 9}",
            ),
            (
                "{x | and (small x) (not (∃y. and (small y) (less x y)))}",
                "{3}",
            ),
            (
                "{s | ∃x. and (small x) (equals s {y | and (small y) (less y x)})}",
                "{{} {1} {1 2}}",
            ),
            ("{(x y) | and (equals x y) (equals y x)}", "{(_1 _1)}"),
            ("{x | and (equals x 1) (equals x 2)}", "{}"),
            ("{x | equals x (pair 1 x)}", "{(Y (λx1. pair 1 x1))}"),
        ],
    );
}

#[test]
fn a_goal_that_waits_for_ever_stays_in_the_remainder() {
    let remainder = "{2} ∪ {x1 | ∃x2. and (less x2 1) (equals x1 x2)}";
    assert_both(
        "",
        &[
            ("{x | or (less x 1) (equals x 2)}", remainder),
            ("∃x. equals x (sum x 1)", "∃x1. equals x1 (sum x1 1)"),
        ],
    );
}

#[test]
fn a_shared_equation_binds_only_where_it_is_a_conjunct() {
    let set = "{x | let e be equals x 1 in and (not (not e)) e}";
    assert_both("", &[(set, "{1}")]);
}

#[test]
fn a_value_that_needs_itself_is_an_error() {
    let file = "a = b\nb = a\nc = sum c 1\nd = d 1";
    for expression in ["a", "c", "d", "Y I"] {
        for machine in BOTH {
            assert!(result(&raw(file, expression), machine).contains("needs itself"));
        }
    }
    assert_both(file, &[("K 1 [a c d]", "1")]);
}

#[test]
fn a_step_limit_shows_the_members_so_far_and_a_remainder_that_reads_back() {
    let reduction = run(&raw(APPEND, "main"), Machine::Lnf, Some(120));
    assert_eq!(
        (reduction.halt, reduction.steps),
        (Some(Halt::StepLimit), 120)
    );
    let text = reduction.text.unwrap();
    let (members, remainder) = text.split_once(" ∪ ").unwrap();
    assert_eq!(members, "{([] [1 2])}");
    assert_both(APPEND, &[(remainder, "{([1] [2]) ([1 2] [])}")]);
}

#[test]
fn nodule_finds_a_member_behind_a_disjunct_that_never_ends() {
    let endless = [
        "endless x",
        "W W W",
        "Y I",
        "Y (λ(f y) or (f y) (f (s y))) x",
    ];
    for first in endless {
        let program = raw(FAIRNESS, &format!("{{x | or ({first}) (equals x 42)}}"));
        let finds = |machine| {
            run(&program, machine, Some(100))
                .text
                .unwrap()
                .starts_with("{42} ∪")
        };
        assert!(
            finds(Machine::Nodule(2000)) && !finds(Machine::Lnf),
            "{first}"
        );
    }
    assert_eq!(result(&raw(FAIRNESS, "∃x. answers x"), NODULE), "true");
}

#[test]
fn nodule_finishes_factorial_in_a_pool_too_small_for_every_redex() {
    let program = raw(FACTORIAL, "main");
    let roomy = run(&program, NODULE, None);
    let (peak, _) = figure(&roomy, "peak nodules").split_once(' ').unwrap();
    let pool = peak.parse::<usize>().unwrap() - 4;
    let cramped = run(&program, Machine::Nodule(pool), None);
    assert_eq!(cramped.text.as_deref(), Some("6227020800"));
    assert_eq!(figure(&roomy, "requests delayed"), "0");
    assert_ne!(figure(&cramped, "requests delayed"), "0");
    assert_eq!(
        figure(&cramped, "peak nodules"),
        format!("{pool} of {pool}")
    );
}

#[test]
fn a_pool_of_any_size_gives_the_right_result_or_an_error() {
    let program = raw(APPEND, "{x | append x [2] [1 2]}");
    let results: Vec<_> = (1..320)
        .step_by(7)
        .map(|pool| result(&program, Machine::Nodule(pool)))
        .collect();
    assert!(
        results
            .iter()
            .all(|it| it == "{[1]}" || it.contains("pool"))
    );
    assert_eq!(results.last().unwrap(), "{[1]}");
}

#[test]
fn deep_data_and_deep_recursion_need_no_deep_stack() {
    let file = "length = λxs. if (pairp xs) (sum 1 (length (tail xs))) 0
                nest = λn. if (equals n 0) z (s (nest (difference n 1)))";
    let list = format!("length [{}]", "a ".repeat(20_000));
    assert_eq!(result(&raw(file, &list), Machine::Lnf), "20000");
    let nested = result(&raw(file, "nest 20000"), Machine::Lnf);
    assert_eq!(nested.matches('s').count(), 20_000);
    let spine = format!("f{}", " a".repeat(20_000));
    assert_eq!(result(&raw("", &spine), Machine::Lnf), spine);
}
