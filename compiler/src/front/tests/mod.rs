//! Tests of the front end alone. What programs print is tested by the conformance cases.

/// The snapshots hold their sources, so the expression would only repeat them.
macro_rules! assert_shows {
    ($text:expr) => {
        insta::with_settings!({omit_expression => true, prepend_module_to_snapshot => false}, {
            insta::assert_snapshot!($text);
        })
    };
}

mod messages;
mod sizes;

use super::*;
use crate::core::validate;

const GEOMETRY: &str =
    "data Point = Point x y\n\n-- The area of a square.\narea side = side * side\n";

fn source(name: &str, text: &str) -> Source {
    Source {
        name: name.into(),
        text: text.into(),
    }
}

fn with_sources<T>(texts: &[&str], action: impl FnOnce(Sources<'_>) -> T) -> T {
    let texts: Vec<Source> = texts
        .iter()
        .map(|text| source("test.super", text))
        .collect();
    let load = |module: &str| match module {
        "Geometry" => Ok(Some(source("Geometry.super", GEOMETRY))),
        "Loop" => Ok(Some(source("Loop.super", "import Loop"))),
        "Locked" => Err("cannot read `Locked.super`: permission denied".into()),
        _ => Ok(None),
    };
    action(Sources {
        texts: &texts,
        load: &load,
    })
}

fn compiled(texts: &[&str], entry: Entry<'_>) -> Compiled {
    let compiled = with_sources(texts, |sources| compile(sources, entry));
    let compiled = compiled.unwrap_or_else(|errors| panic!("{errors}"));
    assert_eq!(validate(&compiled.program), Ok(()));
    compiled
}

/// The source, and the Core of its own definitions.
fn core_of(text: &str) -> String {
    let program = compiled(&[text], Entry::Main).program;
    let own = program.globals.iter().filter(|global| !global.library);
    let shown: Vec<String> = own.map(|global| program.show_global(global)).collect();
    format!("{text}\n----- Core\n{}", shown.join("\n\n"))
}

#[test]
fn functions_as_core() {
    assert_shows!(core_of(
        r#"
pairs [] _ = []
pairs _ [] = []
pairs (x : xs) (y : ys) | x < y = (x, y) : pairs xs ys
pairs _ _ = error "unordered"

name 1 = "one"
name 1.0 = "hidden by 1"
name true = "yes"

halves n = q + r where (q, r) = divMod n 2

main = do
  [n] <- getArgs
  print $ map (`div` 2) . filter even $ [k | Just k <- [Just 1], not (k > length n)]
"#
    ));
}

#[test]
fn relations_as_core() {
    assert_shows!(core_of(
        r#"
input road "roads.csv" (from, "To" : text)

table reach
rel reach a a
rel reach a c :- some b. reach a b, road b c, not (road c _)

main = ({(a, n + 1) | some a n. n <- [1 .. size {1}], reach n a}, {x | (x, y) <- [(1, 2)]})
"#
    ));
}

#[test]
fn only_the_library_definitions_that_are_reached_are_lowered() {
    let entry = source("<eval>", "reverse [1 + 1]");
    let program = compiled(&[], Entry::Expression(&entry)).program;
    let names: Vec<&str> = program.globals.iter().map(|global| &*global.name).collect();
    assert_eq!(names, ["Prelude.reverse", "main"]);
}

#[test]
fn the_whole_library_lowers_and_is_documented() {
    let entries: Vec<Documentation> = library_documentation()
        .into_iter()
        .flat_map(|section| section.entries)
        .collect();
    for entry in &entries {
        assert_eq!(
            entry.usage.split(' ').next(),
            Some(&*entry.name),
            "{}",
            entry.place
        );
        assert!(
            entry.text.starts_with('`') && entry.text.ends_with('.'),
            "{}",
            entry.place
        );
    }
    let names: Vec<&str> = entries.iter().map(|entry| &*entry.name).collect();
    let text = format!("import Map\nimport Array\nmain = [{}]", names.join(", "));
    assert!(compiled(&[&text], Entry::Main).warnings.is_empty());
}

#[test]
fn the_library_reference_is_up_to_date() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/library.md");
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        std::fs::write(path, library_reference()).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == library_reference();
    assert!(
        is_current,
        "run this test with INSTA_UPDATE=always to rewrite docs/library.md"
    );
}

#[test]
fn a_querys_unknowns_are_the_names_that_are_neither_defined_nor_called() {
    let goals = source(
        "<query>",
        "p y limit, (x, _) <- [z], some w. w = y, [k | k <- [x]] = v",
    );
    let unknowns = compiled(&["rel p 1 2\nlimit = 2"], Entry::Query(&goals)).unknowns;
    assert_eq!(unknowns, ["y", "x", "z", "v"]);
    for goals in ["absent x", "absent"] {
        let goals = source("<query>", goals);
        let errors = with_sources(&[], |sources| compile(sources, Entry::Query(&goals)).err());
        assert!(
            errors
                .unwrap()
                .to_string()
                .contains("`absent` is not defined")
        );
    }
}

#[test]
fn a_later_text_replaces_a_definition() {
    let program = compiled(&["f = nowhere\nmain = f", "f = 2"], Entry::Main).program;
    assert_eq!(program.to_string(), "main = f\n\nf = 2\n");
}

#[test]
fn texts_at_the_prompt_are_told_apart() {
    let declares = |names: &[&str]| {
        Fragment::Declarations(names.iter().map(|name| name.to_string()).collect())
    };
    for (text, fragment) in [
        (" -- nothing", Fragment::Empty),
        ("f 1", Fragment::Expression),
        ("(a, 1) = (2, b)", Fragment::Expression),
        ("1 + )", Fragment::Expression),
        ("x = 1; f y = y", declares(&["x", "f"])),
        ("rel p 1 )", declares(&["p"])),
        ("import Map", declares(&[])),
        ("f x =", Fragment::Incomplete),
        ("f x | x > 0", Fragment::Incomplete),
        ("rel p x :-", Fragment::Incomplete),
        ("[1,", Fragment::Incomplete),
        ("main = do\n  x <- getLine", Fragment::Incomplete),
    ] {
        assert_eq!(classify(text), fragment, "{text}");
    }
}

#[test]
fn names_and_their_comments_are_found() {
    with_sources(
        &["import Geometry\n-- Roads.\ntable road\nrel road Oslo x"],
        |sources| {
            let names = names_in_scope(sources);
            let has = |name: &str| names.contains(&name.to_string());
            assert!(
                ["Geometry.area", "Point", "Oslo", "road", "foldl'"]
                    .into_iter()
                    .all(has)
            );
            assert!(!has("area") && !has("forEach"));
            let found = |name| {
                documentation(sources, name)
                    .map(|it| format!("{} | {} | {}", it.usage, it.text, it.place))
            };
            assert_eq!(
                found("road").unwrap(),
                "road Oslo x | Roads. | test.super:4"
            );
            assert_eq!(
                found("Geometry.area").unwrap(),
                "area side | The area of a square. | Geometry.super:4"
            );
            assert!(
                found("Map.insert")
                    .unwrap()
                    .starts_with("Map.insert key value map | ")
            );
            assert_eq!(found("forEach"), None);
        },
    );
}

#[test]
fn sources_are_decoded() {
    let utf16: Vec<u8> = "\u{feff}é\r\n"
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    assert_eq!(Source::decode("a.super", &utf16).unwrap().text, "é\n");
    let error = Source::decode("a.super", b"x = 1\ny = \xff").unwrap_err();
    assert!(error.to_string().contains("a.super:2:5"), "{error}");
}
