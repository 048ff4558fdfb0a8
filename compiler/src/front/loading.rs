//! Finds and parses the files of a program.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use super_stdlib::{FILES, PRELUDE, PRIVATE_MARK};

use super::diagnostics::{Diagnostic, Diagnostics};
use super::parser::parse_file;
use super::spelling::closest;
use super::syntax::{Declaration, Name};
use super::{Loader, Source, Sources};

/// A parsed text.
#[derive(Debug)]
pub struct File {
    pub source: Source,
    pub library: bool,
    pub declarations: Vec<Declaration>,
    /// The offset from which definitions are for the library's own use.
    pub private_from: u32,
}

#[derive(Debug)]
pub struct Module {
    /// Empty for the main program.
    pub name: Arc<str>,
    /// Indexes in [`Files::files`].
    pub files: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Files {
    pub files: Vec<Arc<File>>,
    /// Each after those that it imports: the prelude is first and the main program last.
    pub modules: Vec<Module>,
    /// Only the modules that could be loaded.
    pub module_indexes: FxHashMap<Arc<str>, usize>,
    /// The clause files that could be loaded, by their names as written.
    pub clause_files: FxHashMap<Arc<str>, Source>,
}

pub fn load(sources: Sources<'_>, diagnostics: &mut Diagnostics) -> Files {
    let mut loading = Loading {
        files: Files::default(),
        load: sources.load,
        diagnostics,
        importers: Vec::new(),
    };
    loading.add_module(PRELUDE.into(), library_files(PRELUDE));
    let texts = sources.texts.iter().cloned();
    let files = texts.map(|source| loading.parse(source)).collect();
    loading.add_module("".into(), files);
    loading.files
}

/// The files of a module of the standard library, each parsed once for the whole process.
pub fn library_files(module: &str) -> Vec<Arc<File>> {
    static PARSED: [OnceLock<Arc<File>>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];
    let parse = |file: &super_stdlib::File| {
        let parsed = parse_file(file.text, true);
        debug_assert!(
            parsed.errors.is_empty(),
            "{}: {:?}",
            file.name,
            parsed.errors
        );
        Arc::new(File {
            source: Source {
                name: file.name.into(),
                text: file.text.into(),
            },
            library: true,
            declarations: parsed.tree,
            private_from: file
                .text
                .find(PRIVATE_MARK)
                .map_or(u32::MAX, |at| at as u32),
        })
    };
    (FILES.iter().zip(&PARSED))
        .filter(|(file, _)| file.module == module)
        .map(|(file, parsed)| parsed.get_or_init(|| parse(file)).clone())
        .collect()
}

/// The library's modules other than the prelude.
pub fn library_modules() -> impl Iterator<Item = &'static str> {
    FILES
        .iter()
        .map(|file| file.module)
        .filter(|module| *module != PRELUDE)
}

struct Loading<'a> {
    files: Files,
    load: &'a Loader<'a>,
    diagnostics: &'a mut Diagnostics,
    /// The modules whose imports are being loaded, outermost first.
    importers: Vec<Arc<str>>,
}

impl Loading<'_> {
    fn parse(&mut self, mut source: Source) -> Arc<File> {
        if u32::try_from(source.text.len()).is_err() {
            source.text = String::new();
            let cause = format!("{} is larger than 4 GB", source.name);
            self.diagnostics.add(&source, Diagnostic::placeless(cause));
        }
        let parsed = parse_file(&source.text, false);
        self.diagnostics.add_all(&source, parsed.errors);
        Arc::new(File {
            source,
            library: false,
            declarations: parsed.tree,
            private_from: u32::MAX,
        })
    }

    fn add_module(&mut self, name: Arc<str>, files: Vec<Arc<File>>) {
        self.importers.push(name.clone());
        for file in &files {
            for declaration in &file.declarations {
                let outcome = match declaration {
                    Declaration::Import(import) => self.import(&import.module),
                    Declaration::ImportClauses(import) => self.import_clauses(&import.path),
                    _ => Ok(()),
                };
                if let Err(error) = outcome {
                    self.diagnostics.add(&file.source, error);
                }
            }
        }
        self.importers.pop();
        let first = self.files.files.len();
        self.files.files.extend(files);
        let files = (first..self.files.files.len()).collect();
        self.files
            .module_indexes
            .insert(name.clone(), self.files.modules.len());
        self.files.modules.push(Module { name, files });
    }

    fn import(&mut self, module: &Name) -> Result<(), Diagnostic> {
        let name = &module.text;
        if self.files.module_indexes.contains_key(name) {
            return Ok(());
        }
        if let Some(first) = self.importers.iter().position(|importer| importer == name) {
            let cycle = self.importers[first..].join(" imports ");
            let cause = format!("these imports form a cycle: {cycle} imports {name}");
            return Err(Diagnostic::error(module.span, cause)
                .help("move what they share into a module of its own"));
        }
        let files = match self.read(module)? {
            Some(source) => vec![self.parse(source)],
            None => library_files(name),
        };
        if files.is_empty() {
            let help = match closest(name, library_modules()) {
                Some(known) => format!("did you mean `{known}`?"),
                None => format!(
                    "it would be the file {name}.super beside this one; the standard library has {}",
                    library_modules().collect::<Vec<_>>().join(" and ")
                ),
            };
            return Err(
                Diagnostic::error(module.span, format!("there is no module `{name}`")).help(help),
            );
        }
        self.add_module(name.clone(), files);
        Ok(())
    }

    fn import_clauses(&mut self, path: &Name) -> Result<(), Diagnostic> {
        if !path.text.ends_with(".pl") {
            return Err(Diagnostic::error(
                path.span,
                "only a Prolog file, which ends in `.pl`, is imported by its name",
            )
            .help("write `import Shapes` for Shapes.super"));
        }
        let missing = || Diagnostic::error(path.span, format!("there is no file `{}`", path.text));
        let source = self.read(path)?.ok_or_else(missing)?;
        self.files.clause_files.insert(path.text.clone(), source);
        Ok(())
    }

    fn read(&self, name: &Name) -> Result<Option<Source>, Diagnostic> {
        (self.load)(&name.text).map_err(|reason| {
            Diagnostic::error(
                name.span,
                format!("`{}` cannot be imported\n{}", name.text, reason.trim_end()),
            )
        })
    }
}
