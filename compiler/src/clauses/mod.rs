//! From Prolog, KL1 and UPLOG files to Core.
//!
//! Loading turns grammar rules and guarded clauses into plain clauses. Reaching resolves the goals
//! of all that the entry can call, the library's included, and lowering gives each a relation.

mod body;
mod committed;
mod database;
mod directives;
mod entry;
mod grammar;
mod guards;
mod library;
mod load;
mod lower;
mod reach;
mod reflection;
#[cfg(test)]
mod tests;
mod unsupported;

use std::path::Path;

use super_runtime::contract::reserved;
pub use super_runtime::prolog::syntax::Dialect;
use super_runtime::prolog::syntax::Span;

use self::database::{Database, Key};
use self::library::{PROGRAM_FILE, QUERY_FILE};
use crate::core::{GlobalId, Program, SourceMap};
use crate::front::{self, Compiled, Diagnostic, Diagnostics, Source};

/// The language of a clause file, by its extension.
pub fn dialect_of(path: &Path) -> Option<Dialect> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "pl" | "pro" | "prolog" => Some(Dialect::Prolog),
        "kl1" => Some(Dialect::Kl1),
        "uplog" => Some(Dialect::Uplog),
        _ => None,
    }
}

/// What becomes the program's `main`.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// The file's initialization goals, or `main`.
    Main,
    Query(Query<'a>),
}

/// The program prints the answers itself.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub goals: &'a Source,
    pub limit: Option<usize>,
    /// `text`, `csv` or `json`.
    pub format: &'a str,
    pub why: bool,
}

/// A predicate that a SUPER program names, and the relation that is to stand for it.
pub struct Import<'a> {
    pub name: &'a str,
    pub arity: usize,
    pub global: GlobalId,
}

pub fn compile(
    source: &Source,
    dialect: Dialect,
    entry: Entry<'_>,
) -> Result<Compiled, Diagnostics> {
    let mut faults = Faults::default();
    let mut loaded = load::load(source, dialect, &mut faults);
    let (main, query) = match entry {
        Entry::Main => (entry::main(&mut loaded, source, &mut faults), None),
        Entry::Query(query) => (
            entry::query(&mut loaded, query, &mut faults),
            Some(query.goals),
        ),
    };
    let reached = reach::reach(
        &loaded.database,
        source,
        std::slice::from_ref(&main),
        &mut faults,
    );
    let warnings = faults.conclude(source, query)?;
    let mut program = Program {
        globals: Vec::new(),
        main: GlobalId(0),
        local_names: Vec::new(),
        constructor_names: reserved::NAMES.iter().map(|&name| name.into()).collect(),
        source_map: SourceMap::default(),
    };
    let globals = lower::lower(&mut program, reached, &[], [Some(source), query]);
    program.main = lower::add_main(&mut program, globals[&main]);
    Ok(Compiled {
        program,
        unknowns: Vec::new(),
        warnings,
    })
}

/// Every error and warning of a file that need not have a `main`.
pub fn check(source: &Source, dialect: Dialect) -> Diagnostics {
    let mut faults = Faults::default();
    let mut loaded = load::load(source, dialect, &mut faults);
    entry::directive_calls(&mut loaded, &mut faults);
    reach::reach(&loaded.database, source, &[], &mut faults);
    faults
        .conclude(source, None)
        .unwrap_or_else(|errors| errors)
}

/// Adds a Prolog file's predicates to a SUPER program, and gives the indexes of the imports that
/// the file does not define.
pub fn link(
    program: &mut Program,
    source: &Source,
    imports: &[Import<'_>],
    diagnostics: &mut Diagnostics,
) -> Vec<usize> {
    let mut faults = Faults::default();
    let mut database: Database = load::load(source, Dialect::Prolog, &mut faults).database;
    let (mut wrappers, mut missing): (Vec<(Key, GlobalId)>, _) = (Vec::new(), Vec::new());
    for (index, import) in imports.iter().enumerate() {
        match entry::import(&mut database, import) {
            Some(wrapper) => wrappers.push((wrapper, import.global)),
            None => missing.push(index),
        }
    }
    let roots: Vec<Key> = wrappers.iter().map(|(key, _)| key.clone()).collect();
    let reached = reach::reach(&database, source, &roots, &mut faults);
    match faults.conclude(source, None) {
        Ok(warnings) => {
            diagnostics.append(warnings);
            lower::lower(program, reached, &wrappers, [Some(source), None]);
        }
        Err(errors) => diagnostics.append(errors),
    }
    missing
}

/// The errors and warnings so far, each with its file.
#[derive(Default)]
struct Faults {
    found: Vec<(u16, Diagnostic)>,
    errors: usize,
}

impl Faults {
    fn error(&mut self, span: Span, cause: impl Into<String>) {
        self.add(span, Diagnostic::error(place(span), cause));
    }

    fn error_with_help(&mut self, span: Span, cause: impl Into<String>, help: impl Into<String>) {
        self.add(span, Diagnostic::error(place(span), cause).help(help));
    }

    fn add(&mut self, span: Span, error: Diagnostic) {
        self.errors += 1;
        self.found.push((span.file, error));
    }

    fn warn(&mut self, span: Span, cause: String, help: impl Into<String>) {
        self.found.push((
            span.file,
            Diagnostic::warning(place(span), cause).help(help),
        ));
    }

    /// The warnings, unless there are errors too.
    fn conclude(
        self,
        program: &Source,
        query: Option<&Source>,
    ) -> Result<Diagnostics, Diagnostics> {
        let (mut diagnostics, mut found) = (Diagnostics::default(), self.found);
        for (file, source) in [(PROGRAM_FILE, Some(program)), (QUERY_FILE, query)] {
            let own = found
                .extract_if(.., |(other, _)| *other == file)
                .map(|(_, fault)| fault);
            diagnostics.add_all(source.unwrap_or(program), own.collect());
        }
        for (file, fault) in found {
            diagnostics.add(&library::source(file), fault);
        }
        diagnostics.sort();
        if self.errors == 0 {
            Ok(diagnostics)
        } else {
            Err(diagnostics)
        }
    }
}

fn place(span: Span) -> front::Span {
    front::Span {
        start: span.start,
        end: span.end,
    }
}
