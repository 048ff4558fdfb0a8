//! What the interactive prompt asks about a text before it compiles it.

use super::diagnostics::{Diagnostic, Diagnostics};
use super::parser::{Parsed, parse_expression, parse_file};
use super::syntax::{Declaration, Name};
use super::{Sources, loading, scopes};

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

/// `x = 1` is a declaration, though it could be read as a sentence. A text that is neither is
/// taken for the one that it stays valid longer as, so that compiling it gives the apter error.
pub fn classify(text: &str) -> Fragment {
    let file = parse_file(text, false);
    let declarations = || Fragment::Declarations(defined_names(&file.tree));
    if file.errors.is_empty() {
        return if file.tree.is_empty() {
            Fragment::Empty
        } else {
            declarations()
        };
    }
    let expression = parse_expression(text);
    if expression.errors.is_empty() {
        Fragment::Expression
    } else if expression.unfinished
        || file.unfinished && first_error(&file) >= first_error(&expression)
    {
        Fragment::Incomplete
    } else if first_error(&file) > first_error(&expression) {
        declarations()
    } else {
        Fragment::Expression
    }
}

fn first_error<T>(parsed: &Parsed<T>) -> Option<u32> {
    parsed.errors.iter().map(Diagnostic::start).min()
}

fn defined_names(declarations: &[Declaration]) -> Vec<String> {
    let names = declarations.iter().flat_map(|declaration| -> Vec<&Name> {
        match declaration {
            Declaration::Function(function) => vec![&function.name],
            Declaration::Relation(relation) => vec![&relation.name],
            Declaration::Input(input) => vec![&input.name],
            Declaration::Broken(name) => vec![name],
            Declaration::ImportClauses(import) => {
                import.predicates.iter().map(|(name, _)| name).collect()
            }
            Declaration::Data(_) | Declaration::Import(_) | Declaration::Table(_) => Vec::new(),
        }
    });
    names.map(|name| name.text.to_string()).collect()
}

/// Sorted, with qualified names and constructors.
pub fn names_in_scope(sources: Sources<'_>) -> Vec<String> {
    let mut ignored = Diagnostics::default();
    let files = loading::load(sources, &mut ignored);
    let scopes = scopes::collect(&files, &mut ignored);
    let main = scopes.main_module();
    let mut names = super::lower::constructor_names(&scopes);
    names.extend(
        scopes.modules[main]
            .constructors
            .keys()
            .map(|name| name.to_string()),
    );
    names.extend(scopes.unqualified(main).map(String::from));
    names.extend(scopes.qualified(main));
    names.sort();
    names.dedup();
    names
}
