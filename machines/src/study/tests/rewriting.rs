//! DACTL and the MONSTR check.

use std::collections::BTreeSet;

use super::{Halt, Limits, source};
use crate::study::dactl::System;

const SELECT: &str = include_str!("../../../../examples/machines/select.dactl");
const MERGE: &str = include_str!("../../../../examples/machines/merge.dactl");
const MERGE_MONSTR: &str = include_str!("../../../../examples/machines/merge_monstr.dactl");

fn read(rules: &str, graph: &str) -> Result<System, String> {
    System::read(&source("file", rules), &source("graph", graph)).map_err(|it| it.to_string())
}

/// What the graph becomes, over many seeds.
fn results(rules: &str, graph: &str) -> Vec<String> {
    let system = read(rules, graph).unwrap();
    let seeds = (0..60).map(Some).chain([None]);
    let texts = seeds.map(|seed| system.rewrite(seed, Limits::default(), None).text);
    texts.collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn select_chooses_freely_among_its_first_rules_and_waits_for_variables() {
    assert_eq!(
        results(SELECT, "*Select_2_out_of_3[1 2 3]"),
        ["12", "13", "23"]
    );
    assert_eq!(results(SELECT, "*Later"), ["23"]);
    let waiting = "#Select_2_out_of_3[^n1:Var ^n1 ^3]";
    assert_eq!(results(SELECT, "*Select_2_out_of_3[x:Var x 3]"), [waiting]);
}

#[test]
fn both_forms_of_merge_give_every_interleaving() {
    let expected = [
        ["Apple", "Fig", "Pear"],
        ["Apple", "Pear", "Fig"],
        ["Pear", "Apple", "Fig"],
    ]
    .map(|[a, b, c]| format!("Result[SUCCEED Cons[{a} Cons[{b} Cons[{c} Nil]]]]"));
    assert_eq!(results(MERGE, "*Fruit"), expected);
    assert_eq!(results(MERGE_MONSTR, "*Fruit"), expected);
}

#[test]
fn patterns_markings_and_redirections() {
    let rules = "
        Same[x x] => *Yes; Same[Any Any] => *No;
        Has[(P[x Any] + P[Any x]) x] => *Yes; Has[Any Any] => *No;
        Other[(Any - A - -1)] => *Yes; Other[Any] => *No;
        Swap[a:L b:R] => *Done, a:=b, b:=a;
        Inc[c:Count[a]] => *Inc'[c':*Count'[Plus[a 1]]], c:=c';  { the paper's example }
        Wake[x] -> *x;
        Knot => *Go[k:Cons[\"a b\" k]]";
    for (graph, expected) in [
        ("T[*Same[a:A a] *Same[A A]]", "T[Yes No]"),
        ("T[*Has[P[A b:B] b] *Has[P[A B] B]]", "T[Yes No]"),
        ("T[*Other[A] *Other[-1] *Other[1]]", "T[No No Yes]"),
        ("T[l:L r:R], *Swap[l r]", "T[R L]"),
        ("T[*Inc[c] c:Count[5]]", "T[Inc'[n1:Count'[Plus[5 1]]] n1]"),
        ("*Wake[Other[B]]", "Wake[Yes]"),
        ("*Knot", "Go[n1:Cons[\"a b\" n1]]"),
        ("##Other[^*A ^B]", "#Other[A ^B]"),
        ("##Same[^a ^a], a:*A", "Yes"),
    ] {
        assert_eq!(results(rules, graph), [expected], "{graph}");
    }
}

#[test]
fn a_step_limit_stops_a_graph_that_grows_deep() {
    let limits = Limits {
        steps: Some(50_000),
        ..Limits::default()
    };
    let rewriting = read("F => S[*F]", "*F")
        .unwrap()
        .rewrite(None, limits, None);
    assert_eq!(rewriting.halt, Some(Halt::StepLimit));
    assert_eq!(rewriting.text.matches("S[").count(), 50_000);
}

#[test]
fn errors_have_their_place() {
    let deep = "F[".repeat(100_000);
    for (rules, place, cause) in [
        ("F => G[x]", "file:1:8", "`x`"),
        ("F[(A[x]+B)] => x", "file:1:16", "without binding"),
        ("F => x:A, x:B", "file:1:11", "twice"),
        ("F => x:A, x:=B", "file:1:11", "pattern"),
        ("F[x] => #x", "file:1:10", "new node"),
        ("x => A", "file:1:1", "symbol"),
        ("F => A\nG => B", "file:2:1", "`;`"),
        (&deep, "file:1:", "5000 deep"),
    ] {
        let message = read(rules, "*F").err().unwrap();
        assert!(
            message.contains(place) && message.contains(cause),
            "{message}"
        );
    }
}

/// The line and the restriction of each breach.
fn breaches(rules: &str) -> Vec<(usize, usize)> {
    let report = read(rules, "A").unwrap().check_monstr().to_string();
    let number = |text: &str| text.split([':', '\n']).next().unwrap().parse().unwrap();
    let breach = |text: &str| (number(text.split_once("file:").unwrap().1), number(text));
    let found: BTreeSet<_> = report.split("restriction ").skip(1).map(breach).collect();
    found.into_iter().collect()
}

#[test]
fn monstr_finds_each_kind_of_breach() {
    for (rules, expected) in [
        ("F[x] -> *x", (1, 1)),
        ("F[x] => *A, x:=*B", (1, 1)),
        ("F[x] => *A;\nG[y] => *F[y y]", (2, 2)),
        ("F[A Any] => *A;\nF[Any A] => *A", (2, 2)),
        ("F[C[A]] => *A", (1, 2)),
        ("F[x x] => *A", (1, 2)),
        ("F[(A+B)] => *A", (1, 2)),
        ("G => *A;\nF[G] => *A", (2, 2)),
        ("F[a:V V] => *A, a:=*A", (1, 2)),
        ("F => #G[^*A ^*A]", (1, 3)),
        ("F => *G[^*A]", (1, 3)),
        ("F[x] => #G[^x]", (1, 4)),
        ("F => A", (1, 4)),
    ] {
        assert_eq!(breaches(rules), [expected], "{rules}");
    }
}

#[test]
fn monstr_agrees_with_the_paper() {
    assert_eq!(breaches(MERGE_MONSTR), []);
    for rules in [SELECT, MERGE] {
        let found = breaches(rules);
        assert!(
            [2, 3]
                .iter()
                .all(|number| found.iter().any(|(_, it)| it == number))
        );
    }
}
