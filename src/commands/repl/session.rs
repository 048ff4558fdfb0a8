//! The definitions in scope at the prompt: a file's, and those typed since.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super_compiler::front::{self, Diagnostics, Fragment, Source};
use super_lang::driver::{Definitions, Entry, Rejection, typed};
use super_runtime::process;

use super::words::{is_further_case, is_guard_or_where, joined, mends, table_name, variables};
use crate::commands::{print, report};

pub struct Session {
    /// The loaded file comes first, if there is one.
    definitions: Definitions,
    loaded: usize,
    /// The file that was last asked for, even if it had errors.
    file: Option<PathBuf>,
    /// Whether the last definition was the last entry too, so that the next may add to it.
    open: bool,
    /// The last entry, if it could not stand alone. Guards, a `where` or clauses may yet mend it.
    held: Option<String>,
    warned: HashSet<String>,
    talkative: bool,
}

impl Session {
    pub fn new(talkative: bool) -> Result<Session, Rejection> {
        Ok(Session {
            definitions: Definitions::read_if_any(None)?,
            loaded: 0,
            file: None,
            open: false,
            held: None,
            warned: HashSet::new(),
            talkative,
        })
    }

    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// Says something to a person, but not to a pipe.
    pub fn remark(&self, text: &str) {
        if self.talkative {
            print(&format!("{text}\n"));
        }
    }

    /// Typed definitions stay, unless the file defines the same names or no longer supports them.
    pub fn load(&mut self, path: &Path) -> Result<(), Rejection> {
        self.close_definition();
        let mut definitions = Definitions::read(path)?;
        self.file = Some(path.to_owned());
        self.warned.clear();
        self.check(&definitions)?;
        let in_file: HashSet<_> = names_of(&definitions.texts[0].text).into_iter().collect();
        let typed_texts = self.definitions.texts.split_off(self.loaded);
        let (replaced, kept): (Vec<_>, Vec<_>) = typed_texts.into_iter().partition(|source| {
            names_of(&source.text)
                .iter()
                .any(|name| in_file.contains(name))
                || definitions.are_clauses()
        });
        let mut forgotten = replaced;
        definitions.texts.extend(kept.iter().cloned());
        if !kept.is_empty() && definitions.check().error_count() > 0 {
            definitions.texts.truncate(1);
            for source in kept {
                definitions.texts.push(source);
                if definitions.check().error_count() > 0 {
                    forgotten.extend(definitions.texts.pop());
                }
            }
        }
        (self.definitions, self.loaded) = (definitions, 1);
        self.remark(&format!("Loaded {}.", path.display()));
        let names: Vec<_> = forgotten
            .iter()
            .flat_map(|source| names_of(&source.text))
            .collect();
        if !names.is_empty() {
            self.remark(&format!(
                "Forgot what was typed here for {}.",
                names.join(", ")
            ));
        }
        Ok(())
    }

    pub fn reload(&mut self) -> Result<(), Rejection> {
        let none = || Rejection::usage("no file is loaded").help("use `:load FILE` first");
        self.load(&self.file.clone().ok_or_else(none)?)
    }

    /// Whether this is a further guard or a `where` for what was just typed.
    pub fn continues_definition(&self, entry: &str) -> bool {
        (self.open || self.held.is_some()) && is_guard_or_where(entry)
    }

    pub fn close_definition(&mut self) {
        (self.open, self.held) = (false, None);
    }

    /// What was taken for an expression may be the left side of guards that come next.
    pub fn keep_as_left_side(&mut self, entry: &str) {
        self.held = Some(entry.to_owned());
    }

    /// After `x = 1`, the `x` of a query is no unknown, which is easily forgotten.
    pub fn remark_on_values(&self, goals: &str) {
        for source in &self.definitions.texts[self.loaded..] {
            let left_side = source.text.split('=').next().unwrap_or_default().trim();
            if variables(goals).any(|word| word == left_side) {
                self.remark(&format!(
                    "Here {left_side} is the value defined above, not an unknown."
                ));
            }
        }
    }

    /// On an error, the definitions in scope stay as they were.
    pub fn define(&mut self, entry: &str) -> Result<(), Rejection> {
        let mended = self.held.take().filter(|held| mends(held, entry));
        let entry = mended.map_or(entry.to_owned(), |held| joined(&held, entry));
        let mut definitions = self.definitions.clone();
        insert(&mut definitions.texts, self.open, &entry);
        if let Err(errors) = self.check(&definitions) {
            let awaits_clauses = self.talkative && table_name(&entry).is_some();
            self.held = Some(entry);
            if !awaits_clauses {
                return Err(errors);
            }
            self.remark("Type its clauses next.");
            return Ok(());
        }
        if definitions.texts.len() > self.definitions.texts.len() {
            self.remark_on_redefinition(&entry);
        }
        (self.definitions, self.open) = (definitions, true);
        Ok(())
    }

    /// Definitions that came together may use each other in any order.
    pub fn define_all(&mut self, entries: &[String]) {
        self.close_definition();
        let mut definitions = self.definitions.clone();
        // Joining each run of clauses first keeps a long file of facts linear.
        let runs = entries.chunk_by(|a, b| a.starts_with("rel ") && is_further_case(a, b));
        let entries: Vec<_> = runs.map(|run| run.join("\n")).collect();
        for (index, entry) in entries.iter().enumerate() {
            insert(&mut definitions.texts, index > 0, entry);
        }
        if self.check(&definitions).is_ok() {
            self.definitions = definitions;
            return;
        }
        for entry in &entries {
            self.define(entry).unwrap_or_else(|errors| report(&errors));
        }
    }

    fn remark_on_redefinition(&self, entry: &str) {
        let earlier = self.definitions.texts.iter();
        let earlier: HashSet<_> = earlier.flat_map(|source| names_of(&source.text)).collect();
        let mut names = names_of(entry);
        names.retain(|name| earlier.contains(name));
        if !names.is_empty() {
            self.remark(&format!("Redefined {}.", names.join(", ")));
        }
    }

    fn check(&mut self, definitions: &Definitions) -> Result<(), Rejection> {
        let diagnostics = definitions.check();
        if diagnostics.error_count() > 0 {
            return Err(diagnostics.into());
        }
        self.warn_once(&diagnostics);
        Ok(())
    }

    /// Every entry compiles all the definitions again, and so finds their warnings again.
    pub fn warn_once(&mut self, warnings: &Diagnostics) {
        let rendered = warnings.render(process::errors_have_colour());
        for warning in rendered.split_terminator("\n\n") {
            if self.warned.insert(warning.trim_end().to_owned()) {
                process::complain(&format!("{}\n", warning.trim_end()));
            }
        }
    }

    pub fn describe(&self, name: &str) -> Result<String, Rejection> {
        if self.definitions.are_clauses() {
            return Err(Rejection::usage("`:doc` knows only SUPER definitions"));
        }
        let name = name.trim_matches(['(', ')', '`']);
        let found = self
            .definitions
            .with_sources(|sources| front::documentation(sources, name));
        let Some(found) = found else {
            // For a misspelt name, the compiler knows what was meant.
            if name.chars().all(char::is_alphanumeric) {
                self.definitions
                    .lower(Entry::Expression(&typed("prompt", name)))?;
            }
            let undocumented = Rejection::usage(format!("no definition is named `{name}`"));
            return Err(
                undocumented.help("operators and constructors are in the language reference")
            );
        };
        let comment: String = found
            .text
            .lines()
            .map(|line| format!("  {line}\n"))
            .collect();
        Ok(format!("{}    -- {}\n{comment}", found.usage, found.place))
    }
}

/// Adds an entry as a definition, or as more of the last one if that is `open`.
fn insert(texts: &mut Vec<Source>, open: bool, entry: &str) {
    match texts.last_mut().filter(|_| open) {
        Some(last) if is_guard_or_where(entry) || is_further_case(&last.text, entry) => {
            last.text = joined(&last.text, entry);
        }
        _ => texts.push(typed("prompt", entry)),
    }
}

fn names_of(text: &str) -> Vec<String> {
    match front::classify(text) {
        Fragment::Declarations(names) => names,
        _ => Vec::new(),
    }
}
