//! From SUPER text to Core: load and parse the files, collect what each defines, and lower it.

mod diagnostics;
mod documentation;
mod habits;
mod lexer;
mod loading;
mod lower;
mod operator;
mod parser;
mod prompt;
mod scopes;
mod spelling;
mod syntax;
#[cfg(test)]
mod tests;
mod token;

use std::thread;

pub use diagnostics::{Diagnostic, Diagnostics};
pub use documentation::{
    Documentation, LibrarySection, documentation, library_documentation, library_reference,
};
pub use prompt::{Fragment, classify, names_in_scope};
use super_runtime::plain::encoding::decode_source;
pub use syntax::Span;

use crate::core::{GlobalId, Program};

pub fn compile(sources: Sources<'_>, entry: Entry<'_>) -> Result<Compiled, Diagnostics> {
    translate(sources, Some(entry))
}

/// Every error and warning of a program that need not have a `main`.
pub fn check(sources: Sources<'_>) -> Diagnostics {
    translate(sources, None).map_or_else(|errors| errors, |compiled| compiled.warnings)
}

fn translate(sources: Sources<'_>, entry: Option<Entry<'_>>) -> Result<Compiled, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let files = loading::load(sources, &mut diagnostics);
    let scopes = scopes::collect(&files, &mut diagnostics);
    let lowered = lower::lower(&scopes, entry, &mut diagnostics);
    diagnostics.sort();
    if diagnostics.error_count() > 0 {
        return Err(diagnostics);
    }
    Ok(Compiled {
        program: lowered.program,
        unknowns: lowered.unknowns,
        warnings: diagnostics,
    })
}

/// The global of a prelude definition, which is added to a compiled program if it lacks it.
pub(crate) fn library_definition(program: &mut Program, name: &str) -> GlobalId {
    let mut ignored = Diagnostics::default();
    let files = loading::load(
        Sources {
            texts: &[],
            load: &|_| Ok(None),
        },
        &mut ignored,
    );
    lower::add_library_definition(&scopes::collect(&files, &mut ignored), program, name)
}

/// A decoded text, and the name that messages give it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// Reads UTF-8, or UTF-16 with a byte-order mark.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Source, Diagnostics> {
        let source = |text: String| Source {
            name: name.into(),
            text,
        };
        match decode_source(bytes.to_vec()) {
            Ok(text) if text.contains('\r') => Ok(source(text.replace("\r\n", "\n"))),
            Ok(text) => Ok(source(text)),
            Err(error) => {
                let cause = format!("{name}:{}:{}: {error}", error.line, error.column);
                let error = Diagnostic::placeless(cause).help("save the file as UTF-8");
                let mut diagnostics = Diagnostics::default();
                diagnostics.add(&source(String::new()), error);
                Err(diagnostics)
            }
        }
    }
}

/// Gives the file of a module such as `Geometry`, nothing if there is no such file, or the reason
/// why it cannot be read. A clause file is asked for by its name as written, such as `family.pl`.
pub type Loader<'a> = dyn Fn(&str) -> Result<Option<Source>, String> + Sync + 'a;

/// The definitions of a program.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// Usually one file. Several texts share one scope, where a later definition replaces an
    /// earlier one of the same name, as at the prompt.
    pub texts: &'a [Source],
    pub load: &'a Loader<'a>,
}

/// What becomes the program's `main`.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Main,
    Expression(&'a Source),
    /// A goal list. `main` is the lazy list of its distinct answers, each a list of the values of
    /// its unknowns.
    Query(&'a Source),
}

pub struct Compiled {
    pub program: Program,
    /// A query's unknowns, in order of first appearance.
    pub unknowns: Vec<String>,
    pub warnings: Diagnostics,
}

/// Runs `work` on a thread whose stack suffices for the deepest nesting that the language allows.
pub fn on_big_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    // Only the pages that are touched cost memory, but the system may refuse a large mapping.
    const SIZES: [usize; 4] = [4 << 30, 1 << 30, 256 << 20, 32 << 20];
    let mut work = Some(work);
    for size in SIZES {
        let outcome = thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(size);
            let handle = builder.spawn_scoped(scope, || work.take().map(|work| work()));
            handle.map(thread::ScopedJoinHandle::join)
        });
        match outcome {
            Ok(Ok(Some(result))) => return result,
            Ok(Err(panic)) => std::panic::resume_unwind(panic),
            _ => {}
        }
    }
    work.expect("no thread has started")()
}
