//! Long programs give shallow Core, and deep ones meet the limit.

use super::*;
use crate::core::Expression;

const LONG: usize = 6000;

fn depth(expression: &mut Expression) -> usize {
    let mut deepest = 0;
    expression.for_each_child(&mut |child| deepest = deepest.max(depth(child)));
    deepest + 1
}

fn numbered(part: impl Fn(usize) -> String) -> String {
    (0..LONG).map(part).collect()
}

#[test]
fn long_programs_give_shallow_core() {
    let chains = ["+", "^", ":", "++", "&&", "and", "$", ">>", "`max`", "."];
    let chains =
        chains.map(|operator| format!("main = id{}", format!(" {operator} id").repeat(LONG)));
    let others = [
        format!("main = do\n{}", "  print 1\n".repeat(LONG)),
        format!(
            "{}main = f",
            numbered(|n| format!("f {n} = 1\nf x | x > {n} = 2\n"))
        ),
        format!("main\n{}", numbered(|n| format!("  | pi > {n} = {n}\n"))),
        format!(
            "rel main :- true{}",
            numbered(|n| format!(", some x{n}. x{n} = {n}"))
        ),
        format!("rel main [0{}]", numbered(|n| format!(", {n}"))),
    ];
    on_big_stack(|| {
        for text in chains.iter().chain(&others) {
            for global in &mut compiled(&[text], Entry::Main).program.globals {
                global.definition.for_each_expression(&mut |value| {
                    assert!(depth(value) < 300, "{}", &text[..40])
                });
            }
        }
    });
}

#[test]
fn nesting_stops_at_five_thousand() {
    let forms = [
        ("(", ")"),
        ("[", "]"),
        ("(\\x -> ", ")"),
        ("if true then 0 else ", ""),
        ("- ", ""),
        ("Just (", ")"),
    ];
    on_big_stack(|| {
        for (open, close) in forms {
            let nested =
                |depth: usize| format!("main = {}1{}", open.repeat(depth), close.repeat(depth));
            compiled(&[&nested(5000)], Entry::Main);
            let errors = with_sources(&[&nested(5001)], check);
            assert_eq!(errors.error_count(), 1);
            assert!(
                errors.to_string().contains("more than 5,000 deep"),
                "{open}"
            );
        }
    });
}

#[test]
fn a_flood_of_errors_is_counted_but_cut_short() {
    let text: String = (0..1002).map(|n| format!("f{n} = True\n")).collect();
    let errors = with_sources(&[&text], check);
    assert_eq!(errors.error_count(), 1002);
    assert!(errors.to_string().ends_with("and 2 more\n"));
}
