//! Run-time errors as the user sees them. Each snapshot has the source above its message.

use crate::scratch::Scratch;

/// The engines may point at different parts of a line, but must give the same cause.
fn message(program: &str) -> String {
    let scratch = Scratch::with(&[("main.super", program)]);
    let run = |engine| scratch.run(&["run", "--engine", engine, "main.super"]);
    let (native, interpreted) = (run("native"), run("interp"));
    native.assert_fails(1, &["main.super:"]);
    interpreted.assert_fails(1, &[native.errors.lines().next().unwrap(), "main.super:"]);
    format!("{program}\n\n{}", native.errors)
}

macro_rules! snapshots {
    ($($name:ident: $program:literal,)*) => {
        $(#[test]
        fn $name() {
            insta::with_settings!({omit_expression => true, prepend_module_to_snapshot => false}, {
                insta::assert_snapshot!(message($program));
            });
        })*
    };
}

snapshots! {
    no_equation_matches: "area (Square s) = s * s\nmain = area (Circle 2)",
    no_alternative_matches: "main = case [1, 2] of\n  [] -> 0\n  [x] -> x",
    string_plus_number: "main = \"1\" + 2",
    concat_of_strings: "main = concat [\"a\", \"b\"]",
    list_function_on_a_string: "main = take 2 \"text\"",
    head_of_nothing: "first xs = head xs\nmain = first []",
    division_by_zero: "share total people = total `div` people\nmain = share 12 0",
    not_a_function: "double n = n * 2\nmain = double 3 4",
    missing_argument: "add a b = a + b\nmain = add 1 * 2",
    condition_is_a_number: "main = if 1 then 2 else 3",
    comparing_functions: "main = id == id",
    number_against_string: "main = 1 < \"2\"",
    value_needs_itself: "x = x + 1\nmain = x",
    stuck_search: "main = size {(x, y) | y = x + 1}",
    goal_is_a_number: "main = size {x | x = 1, x + 1}",
    cyclic_answer: "main = size {x | x = 1 : x}",
    not_an_action: "main = do\n  print 1\n  2 + 3",
    index_out_of_range: "import Array\nmain = Array.get (Array.fromList [1, 2]) 2",
    unreadable_number: "main = readNumber \"twelve\"",
    missing_file: "main = readFile \"absent.txt\"",
    own_error: "main = error \"no such account\"",
}
