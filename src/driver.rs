//! The passes in order, from a file to a run. The command and the library both go through here.
//!
//! The passes recurse as deep as a program is nested, so callers use [`front::on_big_stack`].

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super_compiler::clauses::{self, Dialect};
use super_compiler::core::{Program, SourceMap};
use super_compiler::front::{self, Compiled, Diagnostics, Source, Sources};
use super_compiler::{native, raw};
use super_machines::interpreter;
use super_runtime::contract::image::Image;
use super_runtime::plain::host::{Console, Options, Outcome, Task, describe_size};
use super_runtime::plain::report::{Report, Severity};
use super_runtime::plain::value::{Value, Values};

pub use super_compiler::front::Entry;

/// This also stops the reading of a file that has no end.
const LARGEST_SOURCE: usize = 256 << 20;

/// The definitions that a command works with.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    /// A file, the texts typed at the prompt, both or neither.
    pub texts: Vec<Source>,
    /// Where imported modules are. With none, only the standard library can be imported.
    pub folder: Option<PathBuf>,
    pub language: Language,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Super,
    /// The report's own notation.
    Raw,
    Clauses(Dialect),
}

impl Language {
    /// Anything unknown is SUPER, since a script often has no extension.
    fn of(path: &Path) -> Language {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("raw") => Language::Raw,
            _ => clauses::dialect_of(path).map_or(Language::Super, Language::Clauses),
        }
    }
}

impl Definitions {
    pub fn read(path: &Path) -> Result<Definitions, Rejection> {
        // A script that is run through a link finds its modules beside the real file.
        let real = path.is_symlink().then(|| path.canonicalize().ok());
        let beside = real.flatten().unwrap_or_else(|| path.to_owned());
        Ok(Definitions {
            texts: vec![read_source(path)?],
            folder: beside.parent().map(Path::to_owned),
            language: Language::of(path),
        })
    }

    /// A file's definitions; or none, with imports from the working directory.
    pub fn read_if_any(path: Option<&Path>) -> Result<Definitions, Rejection> {
        let empty = Definitions {
            folder: Some(PathBuf::new()),
            ..Definitions::default()
        };
        path.map_or(Ok(empty), Definitions::read)
    }

    pub fn lower(&self, entry: Entry<'_>) -> Result<Compiled, Rejection> {
        match self.language {
            Language::Super => Ok(self.lower_super(entry)?),
            Language::Raw => Ok(raw::compile(&self.texts, entry)?),
            Language::Clauses(dialect) => {
                let entry = match entry {
                    Entry::Main => clauses::Entry::Main,
                    Entry::Query(goals) => clauses::Entry::Query(clauses::Query {
                        goals,
                        limit: None,
                        format: "text",
                        why: false,
                    }),
                    Entry::Expression(_) => {
                        let cause = format!("`{}` is not written in SUPER", self.texts[0].name);
                        let help =
                            "ask it with `super query`, or import its predicates into a SUPER file";
                        return Err(Rejection::usage(cause).help(help));
                    }
                };
                Ok(clauses::compile(&self.texts[0], dialect, entry)?)
            }
        }
    }

    /// An expression or a query has no place for an `import`, so it gets the library's modules
    /// that it names.
    fn lower_super(&self, entry: Entry<'_>) -> Result<Compiled, Diagnostics> {
        let mut texts = Cow::from(&self.texts);
        if let Entry::Expression(source) | Entry::Query(source) = entry {
            for module in ["Array", "Map"] {
                if source.text.contains(&format!("{module}.")) {
                    texts
                        .to_mut()
                        .push(typed("import", &format!("import {module}")));
                }
            }
        }
        self.with_sources(|sources| {
            front::compile(
                Sources {
                    texts: &texts,
                    ..sources
                },
                entry,
            )
        })
    }

    pub fn are_clauses(&self) -> bool {
        matches!(self.language, Language::Clauses(_))
    }

    pub fn check(&self) -> Diagnostics {
        match self.language {
            Language::Super => self.with_sources(front::check),
            Language::Raw => raw::check(&self.texts),
            Language::Clauses(dialect) => clauses::check(&self.texts[0], dialect),
        }
    }

    pub fn with_sources<T>(&self, work: impl FnOnce(Sources<'_>) -> T) -> T {
        work(Sources {
            texts: &self.texts,
            load: &|module| self.read_module(module),
        })
    }

    /// `module` is a name such as `Geometry`, or a file such as `family.pl`.
    fn read_module(&self, module: &str) -> Result<Option<Source>, String> {
        let Some(folder) = &self.folder else {
            return Ok(None);
        };
        let mut path = folder.join(module);
        if path.extension().is_none() {
            path.set_extension("super");
        }
        if path.try_exists().is_ok_and(|exists| !exists) {
            return Ok(None);
        }
        read_source(&path)
            .map(Some)
            .map_err(|rejection| match rejection {
                Rejection::Usage { cause, .. } => cause,
                Rejection::Program(diagnostics) => diagnostics.to_string(),
            })
    }
}

pub fn read_source(path: &Path) -> Result<Source, Rejection> {
    let name = path.display().to_string();
    let unreadable = |error| Rejection::usage(format!("cannot read `{name}`: {}", reason(&error)));
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_SOURCE as u64 + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() > LARGEST_SOURCE {
        let cause = format!("`{name}` is larger than {}", describe_size(LARGEST_SOURCE));
        return Err(Rejection::usage(cause).help("keep data in a file of its own, read by `input`"));
    }
    Ok(Source::decode(&name, &bytes)?)
}

/// A text that has no file, such as the argument of `super eval`.
pub fn typed(name: &str, text: &str) -> Source {
    Source {
        name: format!("<{name}>"),
        text: text.replace("\r\n", "\n"),
    }
}

/// What the operating system said, without its error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Machine code, made by Cranelift
    #[default]
    Native,
    /// The combinator interpreter
    Interp,
}

/// A program that is ready for its engine.
pub enum Runnable {
    Native(Image),
    Interpreted(Program),
}

impl Runnable {
    pub fn new(program: Program, engine: Engine) -> Runnable {
        match engine {
            Engine::Native => Runnable::Native(generate(program)),
            Engine::Interp => Runnable::Interpreted(program),
        }
    }

    pub fn execute(&self, options: &Options, task: Task<'_>, console: &mut Console<'_>) -> Outcome {
        match self {
            Runnable::Native(image) => super_runtime::execute(image, options, task, console),
            Runnable::Interpreted(program) => interpreter::execute(program, options, task, console),
        }
    }

    pub fn source_map(&self) -> &SourceMap {
        match self {
            Runnable::Native(image) => &image.source_map,
            Runnable::Interpreted(program) => &program.source_map,
        }
    }
}

pub fn generate(program: Program) -> Image {
    native::compile(program, &native::Options::default())
}

/// The values of the unknowns, from one element of a query's `main`.
pub fn answer_values(answer: Value) -> Values {
    match answer {
        Value::List(values) => values,
        other => unreachable!("a query answered {other}"),
    }
}

/// Why nothing was run.
#[derive(Clone, Debug)]
pub enum Rejection {
    Program(Diagnostics),
    Usage { cause: String, help: Option<String> },
}

impl Rejection {
    pub fn usage(cause: impl Into<String>) -> Rejection {
        Rejection::Usage {
            cause: cause.into(),
            help: None,
        }
    }

    pub fn help(mut self, advice: impl Into<String>) -> Rejection {
        if let Rejection::Usage { help, .. } = &mut self {
            *help = Some(advice.into());
        }
        self
    }

    /// Ends in a newline.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Rejection::Program(diagnostics) => diagnostics.render(colour),
            Rejection::Usage { cause, help } => Report {
                severity: Severity::Error,
                title: cause,
                labels: Vec::new(),
                notes: &[],
                help: help.as_deref(),
            }
            .render(colour),
        }
    }
}

impl From<Diagnostics> for Rejection {
    fn from(diagnostics: Diagnostics) -> Rejection {
        Rejection::Program(diagnostics)
    }
}
