use super::database::Key;
use super::library::LIBRARY;
use super::*;
use crate::core::validate;
use crate::native;

fn source(text: &str) -> Source {
    Source {
        name: "test.pl".into(),
        text: text.into(),
    }
}

#[test]
fn the_whole_library_lowers_to_valid_core() {
    let keys = LIBRARY
        .database
        .predicates
        .iter()
        .map(|predicate| &predicate.key);
    let public = keys
        .chain(LIBRARY.macros.keys())
        .filter(|key| !key.name.starts_with('$'));
    let call = |Key { name, arity, .. }: &Key| match arity {
        0 => format!("main :- {name}.\n"),
        _ => format!(
            "main :- '{}'({}).\n",
            name.replace('\\', "\\\\"),
            vec!["_"; *arity].join(", ")
        ),
    };
    let text: String = public.map(call).collect();
    let compiled =
        front::on_big_stack(|| compile(&source(&text), Dialect::Prolog, Entry::Main)).unwrap();
    assert_eq!(compiled.warnings.to_string(), "");
    assert_eq!(validate(&compiled.program), Ok(()));
    let options = native::Options {
        verify: true,
        ..native::Options::default()
    };
    let dumped = front::on_big_stack(|| {
        native::dump(compiled.program, &options, native::Stage::Supercombinators)
    });
    assert!(dumped.contains("predsort/3"));
}

#[test]
fn only_what_is_reached_is_compiled() {
    let text = "main :- append(X, _, [a]), print(X).\nunused :- msort([], _), last([], _).";
    let program = compile(&source(text), Dialect::Prolog, Entry::Main)
        .unwrap()
        .program;
    let mut names: Vec<&str> = program.globals.iter().map(|global| &*global.name).collect();
    names.retain(|name| !name.starts_with('$'));
    assert_eq!(names, ["main/0", "append/3", "main"]);
}

#[test]
fn messages() {
    let cases = [
        (
            Dialect::Prolog,
            "p(X) :- q(X, .\nq(a b).\nr(X) :- X = a = b.\ns('a\\z').\nt(\"open",
        ),
        (
            Dialect::Prolog,
            "p :- assertz(q), nb_setval(k, 1), read(_).\n:- use_module(library(clpfd)).\n:- [other].",
        ),
        (
            Dialect::Prolog,
            "parent(a, b).\np :- parnet(a, _), parent(a), nowhere.",
        ),
        (
            Dialect::Prolog,
            "3 :- true.\np, q.\nX = X.\np :- 1.\np --> 7.\np(X) => X = 1.",
        ),
        (
            Dialect::Prolog,
            ":- table p(_, min).\n:- op(1300, xfx, o).\n:- else.\n:- if(p).\n/* open",
        ),
        (
            Dialect::Kl1,
            "p(X) :- q(X) | true.\np(X) :- Y > X | missing(Y).",
        ),
    ];
    let shown = cases.map(|(dialect, text)| format!("{text}\n\n{}", check(&source(text), dialect)));
    insta::assert_snapshot!(shown.join("\n========\n"));
}
