//! The comments above definitions, and the library reference that is made of them.

use std::fmt::Write;

use super_runtime::plain::report::line_and_column;
use super_stdlib::{FILES, PRELUDE};

use super::diagnostics::Diagnostics;
use super::scopes::{ItemId, ItemKind, Lookup, Scopes};
use super::{Source, Sources, loading, scopes};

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

/// One file of the standard library: a group of the prelude, or a module to import.
#[derive(Clone, Debug)]
pub struct LibrarySection {
    pub title: String,
    pub module: String,
    pub introduction: String,
    pub entries: Vec<Documentation>,
}

/// The library's modules are found even if the program does not import them.
pub fn documentation(sources: Sources<'_>, name: &str) -> Option<Documentation> {
    let find = |scopes: &Scopes| match scopes.lookup(scopes.main_module(), name, false) {
        Lookup::Found(id) => Some(describe(scopes, id)),
        Lookup::Unknowable | Lookup::Missing => None,
    };
    with_scopes(sources, find).or_else(|| with_whole_library(find))
}

pub fn library_documentation() -> Vec<LibrarySection> {
    with_whole_library(|scopes| {
        let section = |file: &super_stdlib::File| {
            let in_file =
                |id: &ItemId| scopes.files.files[scopes.item(*id).file].source.name == file.name;
            let items = (0..scopes.items.len()).map(ItemId).filter(in_file);
            let opening: Vec<&str> = file.text.lines().map_while(comment_text).collect();
            LibrarySection {
                title: file.title.into(),
                module: file.module.into(),
                introduction: opening.join("\n"),
                entries: (items.filter(|&id| scopes.is_public(id)))
                    .map(|id| describe(scopes, id))
                    .collect(),
            }
        };
        FILES
            .iter()
            .map(section)
            .filter(|section| !section.entries.is_empty())
            .collect()
    })
}

/// The text of `docs/library.md`.
pub fn library_reference() -> String {
    let mut page = String::from(
        "# The standard library\n\n\
         This page is made from the comments in `stdlib/`; `:doc NAME` shows the same at the prompt.\n\
         Every name is in scope in every program, except those of the modules at the end, which need an `import`.\n\
         A program's own definition hides the library's, which is then still there as `Prelude.name`.\n",
    );
    for section in library_documentation() {
        let _ = write!(
            page,
            "\n## {}\n\n{}\n\n",
            section.title, section.introduction
        );
        for entry in section.entries {
            let _ = writeln!(page, "- {}", entry.text.replace('\n', " "));
        }
    }
    page
}

fn with_scopes<T>(sources: Sources<'_>, action: impl FnOnce(&Scopes) -> T) -> T {
    let mut ignored = Diagnostics::default();
    let files = loading::load(sources, &mut ignored);
    action(&scopes::collect(&files, &mut ignored))
}

fn with_whole_library<T>(action: impl FnOnce(&Scopes) -> T) -> T {
    let imports = loading::library_modules().map(|module| format!("import {module}\n"));
    let texts = [Source {
        name: String::new(),
        text: imports.collect(),
    }];
    with_scopes(
        Sources {
            texts: &texts,
            load: &|_| Ok(None),
        },
        action,
    )
}

fn describe(scopes: &Scopes, id: ItemId) -> Documentation {
    let item = scopes.item(id);
    let source = &scopes.files.files[item.file].source;
    let start = item.name.span.start as usize;
    let text = comment_above(&source.text, start);
    let head = match item.kind {
        ItemKind::Function(function) => function.equations[0].head,
        ItemKind::Relation(relation) => relation.clauses[0].head,
        ItemKind::Input(input) => input.span,
        ItemKind::Predicate(..) | ItemKind::Broken => item.name.span,
    };
    // The library's comments open with a call, whose parameters read better than a first equation's.
    let call = text
        .strip_prefix('`')
        .and_then(|rest| rest.split('`').next());
    let usage = call
        .filter(|_| scopes.is_library(id))
        .unwrap_or(head.of(&source.text));
    let name = scopes.full_name(id);
    Documentation {
        name: name
            .strip_prefix(&format!("{PRELUDE}."))
            .unwrap_or(&name)
            .into(),
        usage: usage.into(),
        place: format!("{}:{}", source.name, line_and_column(&source.text, start).0),
        text,
    }
}

fn comment_above(text: &str, offset: usize) -> String {
    let line_start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let above = text[..line_start].lines().rev();
    let mut lines: Vec<&str> = above
        .skip_while(|line| line.starts_with("table "))
        .map_while(comment_text)
        .collect();
    lines.reverse();
    lines.join("\n")
}

fn comment_text(line: &str) -> Option<&str> {
    let text = line.strip_prefix("--")?;
    Some(text.strip_prefix(' ').unwrap_or(text).trim_end())
}
