//! The source text of the standard library.
//!
//! A file opens with a comment that introduces it, and each definition has a comment that opens
//! with a call of it. `docs/library.md` is made of these.

/// The module whose names are in scope everywhere.
pub const PRELUDE: &str = "Prelude";

/// The definitions after this comment are for the library and the compiler only.
pub const PRIVATE_MARK: &str = "\n-- Not exported";

pub struct File {
    pub module: &'static str,
    pub title: &'static str,
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! file {
    ($module:expr, $title:literal, $path:literal) => {
        File {
            module: $module,
            title: $title,
            name: concat!("stdlib/", $path),
            text: include_str!($path),
        }
    };
}

pub const FILES: &[File] = &[
    file!(PRELUDE, "Basics", "prelude/basics.super"),
    file!(PRELUDE, "Numbers", "prelude/numbers.super"),
    file!(PRELUDE, "Parts of lists", "prelude/parts.super"),
    file!(
        PRELUDE,
        "Folding and searching lists",
        "prelude/folds.super"
    ),
    file!(PRELUDE, "Making lists", "prelude/lists.super"),
    file!(PRELUDE, "Sorting and grouping", "prelude/sorting.super"),
    file!(PRELUDE, "Strings", "prelude/strings.super"),
    file!(PRELUDE, "Relations", "prelude/relations.super"),
    file!(PRELUDE, "Sets", "prelude/sets.super"),
    file!(PRELUDE, "Actions", "prelude/actions.super"),
    file!(PRELUDE, "Sharing folds", "prelude/sharing.super"),
    file!("Map", "Map", "Map.super"),
    file!("Array", "Array", "Array.super"),
];

macro_rules! clause_files {
    ($($path:literal),*) => {
        &[$((concat!("stdlib/prolog/", $path), include_str!(concat!("prolog/", $path)))),*]
    };
}

/// The name and the text of each file of the library of Prolog, KL1 and UPLOG.
pub const CLAUSE_FILES: &[(&str, &str)] = clause_files!(
    "control.pl",
    "solutions.pl",
    "terms.pl",
    "text.pl",
    "output.pl",
    "lists.pl",
    "apply.pl",
    "keyed.pl",
    "grammar.pl",
    "query.pl",
    "import.pl",
    "processes.pl",
    "klic.kl1"
);
