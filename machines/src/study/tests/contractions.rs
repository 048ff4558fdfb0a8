//! Every row of the table fires on both machines, and gives the right normal form.

use super::{BOTH, assert_both, raw, run};
use crate::study::contraction::Rule::{self, *};

const FIRINGS: &[(Rule, &str, &str)] = &[
    (AbstractEta, "λx. f x", "f"),
    (AbstractW, "λx. product x x", "W product"),
    (AbstractI, "λx. x", "I"),
    (AbstractK, "λx. f a", "K (f a)"),
    (AbstractS, "λx. f x (g x)", "S f g"),
    (AbstractC, "λx. f x a", "C f a"),
    (AbstractB, "λx. f (g x)", "B f g"),
    (C, "C f x y", "f y x"),
    (MakeCPrime, "C (B f g) x", "C' f g x"),
    (CPrime, "C' h f x y", "h (f y) x"),
    (B, "B f g x", "f (g x)"),
    (MakeBPrime, "B f (B g x)", "B' f g x"),
    (BPrime, "B' h f g x", "h (f (g x))"),
    (SPrime, "S' h f g x", "h (f x) (g x)"),
    (MakeSPrime, "S (B f g) x", "S' f g x"),
    (S, "S f g x", "f x (g x)"),
    (K, "K x y", "x"),
    (I, "I x", "x"),
    (W, "W f x", "f x x"),
    (Y, "Y f", "Y (λx1. f x1)"),
    (Head, "head (pair a b)", "a"),
    (Tail, "tail (pair a b)", "b"),
    (IsPair, "pairp (pair a b)", "true"),
    (IsNoPair, "pairp (f a)", "false"),
    (Sum, "sum 54 653", "707"),
    (
        Product,
        "product 4294967296 4294967296",
        "18446744073709551616",
    ),
    (Difference, "difference 2 25.5", "-23.5"),
    (Quotient, "[(quotient -7 2) (quotient 7.0 2)]", "[-3 3.5]"),
    (Less, "[(less 1 2) (less 2 2)]", "[true false]"),
    (Greater, "[(greater 3 2) (greater 2 2)]", "[true false]"),
    (AndTrue, "and true x", "x"),
    (AndFalse, "and false x", "false"),
    (OrTrue, "or true x", "true"),
    (OrFalse, "or false x", "x"),
    (NotTrue, "not true", "false"),
    (NotFalse, "not false", "true"),
    (IfTrue, "if true x y", "x"),
    (IfFalse, "if false x y", "y"),
    (Same, "equals a a", "true"),
    (Distinct, "[(equals a b) (equals a (f a))]", "[false false]"),
    (Decompose, "equals (f a) (f b)", "false"),
    (DistributeLeft, "and (or a b) c", "or (and a c) (and b c)"),
    (DistributeRight, "and c (or a b)", "or (and c a) (and c b)"),
    (AssociateAnd, "and (and a b) c", "and a (and b c)"),
    (AssociateOr, "or (or a b) c", "or a (or b c)"),
    (
        Advance,
        "and a (and (some 1 q) b)",
        "∃x1. and (q x1) (and a b)",
    ),
    (AdvanceLast, "and a (some 1 q)", "∃x1. and (q x1) a"),
    (DropPrefix, "[(∃x. true) (∃x. false)]", "[true false]"),
    (Split, "∃x. or (p x) (q x)", "or (∃x1. p x1) (∃x2. q x2)"),
    (
        Open,
        "∃x. and (some 2 q) (p x)",
        "∃x1 x2 x3. and (q x2 x3) (p x1)",
    ),
    (OpenLast, "some 2 q", "∃x1 x2. q x1 x2"),
    (
        Bind,
        "∃x y. and (p x y) (equals a x)",
        "∃x1. and (p a x1) true",
    ),
    (DecideOnly, "not (∃x. equals x 1)", "false"),
    (DecideLeft, "equals (∃x. equals x 1) true", "true"),
    (DecideRight, "equals false (∃x. equals x 1)", "false"),
    (
        DecideChoice,
        "if (or (∃x. false) (∃x. equals x 1)) a b",
        "a",
    ),
    (Fail, "and a false", "false"),
    (Succeed, "∃x. or (less x 1) (equals x 2)", "true"),
    (Member, "{(x y) | less x y} 1 2", "true"),
];

#[test]
fn each_contraction_fires() {
    for &(rule, expression, normal_form) in FIRINGS {
        assert_both("", &[(expression, normal_form)]);
        for machine in BOTH {
            let counts = run(&raw("", expression), machine, None).counts;
            let fired = counts.iter().any(|count| count.rule == rule.text());
            assert!(fired, "{rule:?} in {expression} on {machine:?}");
        }
    }
}

#[test]
fn the_cases_cover_all_49() {
    for number in 1..=49 {
        let label = number.to_string();
        assert!(FIRINGS.iter().any(|(rule, ..)| rule.label() == label));
    }
}

#[test]
fn a_shortening_fires_after_its_part_has_been_reduced() {
    assert_both("", &[("C (I (B f g)) a", "C' f g a")]);
}

#[test]
fn an_operation_on_the_wrong_kind_is_a_normal_form() {
    let stuck = ["sum a 1", "quotient 1 0", "head []", "if 1 a b", "some a p"];
    assert_both("", &stuck.map(|expression| (expression, expression)));
}
