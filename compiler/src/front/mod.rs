//! From SUPER text to Core.

use std::fmt;

use crate::core::Program;

/// A decoded text, and the name that messages give it.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// Gives the file of a module such as `Geometry`, nothing if there is no such file, or the reason
/// why it cannot be read.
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

/// Errors and warnings in source order. `Display` renders them without colour.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {}

impl Diagnostics {
    pub fn is_empty(&self) -> bool {
        self.error_count() + self.warning_count() == 0
    }
    pub fn error_count(&self) -> usize {
        0
    }
    pub fn warning_count(&self) -> usize {
        0
    }
    /// Ends in a newline unless it is empty.
    pub fn render(&self, _colour: bool) -> String {
        String::new()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}

pub fn compile(_sources: Sources<'_>, _entry: Entry<'_>) -> Result<Compiled, Diagnostics> {
    Err(Diagnostics::default())
}

pub fn check(_sources: Sources<'_>) -> Diagnostics {
    Diagnostics::default()
}

/// What a text typed at the prompt is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fragment {
    Empty,
    /// More lines could complete it.
    Incomplete,
    Expression,
    /// With the names that they define.
    Declarations(Vec<String>),
}

pub fn classify(_text: &str) -> Fragment {
    Fragment::Empty
}

/// Sorted, with qualified names and constructors.
pub fn names_in_scope(_sources: Sources<'_>) -> Vec<String> {
    Vec::new()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Documentation {
    pub name: String,
    /// The name with its parameters, such as `map f xs`.
    pub usage: String,
    /// The comment above the definition, without its dashes.
    pub text: String,
    /// `file:line`.
    pub place: String,
}

pub fn documentation(_sources: Sources<'_>, _name: &str) -> Option<Documentation> {
    None
}

/// One file of the standard library: a group of the prelude, or a module to import.
#[derive(Clone, Debug)]
pub struct LibrarySection {
    pub title: String,
    pub module: String,
    pub introduction: String,
    pub entries: Vec<Documentation>,
}

pub fn library_documentation() -> Vec<LibrarySection> {
    Vec::new()
}

/// Runs `work` on a thread whose stack suffices for the deepest nesting that the language allows.
pub fn on_big_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    work()
}
