//! The library of clause files, read once.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use super_runtime::prolog::syntax::{Dialect, Reader, Span};
use super_stdlib::CLAUSE_FILES;

use super::database::{Database, Key, Rule, Variables};
use super::{Faults, committed, load};
use crate::core::Builtin;
use crate::front::Source;

/// The files of the library are numbered from zero, and these two follow.
pub const PROGRAM_FILE: u16 = CLAUSE_FILES.len() as u16;
pub const QUERY_FILE: u16 = PROGRAM_FILE + 1;

#[derive(Default)]
pub struct Library {
    pub database: Database,
    /// `Head ==> Body`: a goal that is an instance of the head is replaced by the body, in which
    /// `call/1` marks the caller's own goals. The first that fits is taken.
    pub macros: FxHashMap<Key, Vec<Rule>>,
    pub builtins: FxHashMap<Key, Builtin>,
}

pub static LIBRARY: LazyLock<Library> = LazyLock::new(read);

pub fn is_library_file(file: u16) -> bool {
    file < PROGRAM_FILE
}

pub fn source(file: u16) -> Source {
    let (name, text) = CLAUSE_FILES[usize::from(file)];
    Source {
        name: name.into(),
        text: text.into(),
    }
}

impl Library {
    pub fn defines(&self, key: &Key) -> bool {
        self.database.get(key).is_some()
            || self.macros.contains_key(key)
            || self.builtins.contains_key(key)
    }
}

fn read() -> Library {
    let mut library = Library::default();
    for &builtin in Builtin::ALL {
        library.builtins.insert(
            Key::of_library(builtin.name(), builtin.predicate_arity()),
            builtin,
        );
    }
    let mut faults = Faults::default();
    for (file, (name, text)) in (0..).zip(CLAUSE_FILES) {
        let dialect = super::dialect_of(name.as_ref()).unwrap_or(Dialect::Prolog);
        let mut reader = Reader::new(
            text,
            dialect,
            Span {
                file,
                library: true,
                ..Span::default()
            },
        );
        reader.operators.define(1200, "xfx", "==>");
        let mut guarded = Vec::new();
        while let Some(read) = reader.read() {
            let read = read.unwrap_or_else(|error| {
                panic!("{name}, byte {}: {}", error.span.start, error.message)
            });
            if dialect != Dialect::Prolog {
                guarded.push(read);
            } else if let Some(("==>", [head, body])) = read.term.callable() {
                let (name, arguments) = head.callable().expect("a macro has a name");
                let rule = Rule {
                    head: head.clone(),
                    body: body.clone(),
                    variables: Variables(read.variables),
                };
                library
                    .macros
                    .entry(Key::of_library(name, arguments.len()))
                    .or_default()
                    .push(rule);
            } else if let Some(rule) = load::rule(read, &mut faults) {
                library.database.add(rule);
            }
        }
        committed::translate(guarded, dialect, &mut library.database, &mut faults);
        assert!(faults.errors == 0, "{name}: {:?}", faults.found);
    }
    library
}
