//! Gathers lines into entries, from a terminal with editing or from a pipe.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashSet};
use std::io::{self, BufRead, ErrorKind, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};

use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};
use super_compiler::front::{self, Fragment};
use super_lang::driver::{Definitions, Rejection, reason};

use super::COMMANDS;
use super::words::{in_name, variables};
use crate::commands::report;

/// Of equal width, so that what lines up on the screen lines up for the layout rule.
const FIRST_PROMPT: &str = "super> ";
const FURTHER_PROMPT: &str = "  ...> ";
const HISTORY_ENTRIES: usize = 1000;

pub enum Read {
    Entry(String),
    /// Several in a row, from a pipe.
    Definitions(Vec<String>),
    /// With the exit status.
    End(u8),
}

pub enum Input {
    Terminal(Box<Terminal>),
    Pipe(Pipe),
}

impl Input {
    pub fn open() -> Input {
        let terminal = io::stdin().is_terminal().then(Terminal::open).flatten();
        terminal.map_or(Input::Pipe(Pipe::default()), |open| {
            Input::Terminal(open.into())
        })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Input::Terminal(_))
    }

    pub fn read(&mut self, definitions: &Definitions) -> Read {
        let read = match self {
            Input::Terminal(terminal) => terminal.read(definitions),
            Input::Pipe(pipe) if definitions.are_clauses() => pipe
                .read_line()
                .map(|line| line.map_or(Read::End(0), Read::Entry)),
            Input::Pipe(pipe) => pipe.read(definitions),
        };
        read.unwrap_or_else(|error| {
            if error.kind() == ErrorKind::Interrupted {
                return Read::End(130);
            }
            let cause = format!("cannot read standard input: {}", reason(&error));
            report(&Rejection::usage(cause));
            Read::End(1)
        })
    }
}

pub struct Terminal {
    editor: Editor<Names, FileHistory>,
    history: Option<PathBuf>,
}

impl Terminal {
    fn open() -> Option<Terminal> {
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_ENTRIES).ok()?.build();
        let mut editor = Editor::with_config(config).ok()?;
        let history = history_file();
        // There is none the first time, and the prompt works without.
        _ = history.as_ref().map(|path| editor.load_history(path));
        Some(Terminal { editor, history })
    }

    fn read(&mut self, definitions: &Definitions) -> io::Result<Read> {
        self.editor.set_helper(Some(Names {
            definitions: definitions.clone(),
            in_scope: OnceCell::new(),
        }));
        let entry = match self.read_lines(definitions.are_clauses()) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(ReadlineError::Eof) => return Ok(Read::End(0)),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                report(&Rejection::usage(
                    "the terminal sent text that is not UTF-8",
                ));
                String::new()
            }
            Err(error) => return Err(io::Error::other(error)),
        };
        if !entry.trim().is_empty() {
            _ = self.editor.add_history_entry(&entry);
            _ = self
                .history
                .as_ref()
                .map(|path| self.editor.append_history(path));
        }
        Ok(Read::Entry(without_let(&entry)))
    }

    fn read_lines(&mut self, only_one: bool) -> rustyline::Result<String> {
        let mut entry = self.editor.readline(FIRST_PROMPT)?;
        if entry.trim() == ":{" {
            let mut lines = Vec::new();
            loop {
                match self.editor.readline(FURTHER_PROMPT)? {
                    line if line.trim() == ":}" => return Ok(lines.join("\n")),
                    line => lines.push(line),
                }
            }
        }
        if only_one || !is_unfinished(&entry) {
            return Ok(entry);
        }
        let mut indent = None;
        loop {
            let line = self.editor.readline(FURTHER_PROMPT)?;
            if line.trim().is_empty() {
                return Ok(entry);
            }
            // In column 1 the second line would start another declaration.
            let indent = indent.get_or_insert(if line.starts_with([' ', '\t']) {
                ""
            } else {
                "  "
            });
            entry = format!("{entry}\n{indent}{line}");
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state = chosen
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?;
    let folder = state.join("super");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// Reads entries as a source file has them: an indented line continues the one before.
#[derive(Default)]
pub struct Pipe {
    next_line: Option<String>,
    next_entry: Option<String>,
    /// The names of the definitions that are read but not yet given.
    gathered: HashSet<String>,
}

impl Pipe {
    fn read(&mut self, scope: &Definitions) -> io::Result<Read> {
        self.gathered.clear();
        let mut definitions = Vec::new();
        while let Some(entry) = self.read_entry(scope)? {
            match kind(&entry) {
                Fragment::Empty => {}
                Fragment::Declarations(names) => {
                    self.gathered.extend(names);
                    definitions.push(entry);
                }
                _ if definitions.is_empty() => return Ok(Read::Entry(entry)),
                _ => {
                    self.next_entry = Some(entry);
                    break;
                }
            }
        }
        Ok(match definitions.is_empty() {
            true => Read::End(0),
            false => Read::Definitions(definitions),
        })
    }

    /// A whole expression on one line is given at once, since its writer may wait for the answer.
    fn read_entry(&mut self, scope: &Definitions) -> io::Result<Option<String>> {
        if let Some(entry) = self.next_entry.take() {
            return Ok(Some(entry));
        }
        let mut entry = String::new();
        loop {
            let Some(line) = self.read_line()? else {
                return Ok(None);
            };
            if line.trim() == ":{" {
                return self.read_block().map(Some);
            }
            // A comment stays with the definition below it, for `:doc`.
            if line.starts_with("--") {
                entry = entry + &line + "\n";
            } else if matches!(kind(&line), Fragment::Expression | Fragment::Empty)
                && !self.is_left_side(&line, scope)
            {
                return Ok(Some(without_let(&line)));
            } else {
                entry += &line;
                break;
            }
        }
        while let Some(line) = self.read_line()? {
            if line.trim().is_empty() {
                break;
            }
            if !line.starts_with([' ', '\t', ')', ']', '}']) {
                self.next_line = Some(line);
                break;
            }
            entry = entry + "\n" + &line;
        }
        Ok(Some(without_let(&entry)))
    }

    /// Whether this is more likely the `sign n` above some guards than a call.
    fn is_left_side(&self, line: &str, scope: &Definitions) -> bool {
        if !matches!(kind(&format!("{line} = ()")), Fragment::Declarations(_)) {
            return false;
        }
        let in_scope = scope.with_sources(front::names_in_scope);
        variables(line)
            .any(|word| !self.gathered.contains(word) && !in_scope.iter().any(|name| name == word))
    }

    fn read_block(&mut self) -> io::Result<String> {
        let mut lines = Vec::new();
        while let Some(line) = self.read_line()?.filter(|line| line.trim() != ":}") {
            lines.push(line);
        }
        Ok(lines.join("\n"))
    }

    fn read_line(&mut self) -> io::Result<Option<String>> {
        if let Some(line) = self.next_line.take() {
            return Ok(Some(line));
        }
        let mut bytes = Vec::new();
        if io::stdin().lock().read_until(b'\n', &mut bytes)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8(bytes).unwrap_or_else(|_| {
            report(&Rejection::usage("skipped a line that is not UTF-8"));
            String::new()
        });
        let line = line.trim_start_matches('\u{feff}');
        Ok(Some(line.trim_end_matches(['\n', '\r']).to_owned()))
    }
}

/// A command, or a query that is finished, counts as an expression: something to do now.
fn kind(entry: &str) -> Fragment {
    let entry = entry.trim();
    match entry.strip_prefix("?-") {
        _ if entry.starts_with(':') => Fragment::Expression,
        Some(goals) if goals.ends_with(',') => Fragment::Incomplete,
        Some(_) => Fragment::Expression,
        None => front::classify(entry),
    }
}

fn is_unfinished(entry: &str) -> bool {
    kind(&without_let(entry)) == Fragment::Incomplete
}

/// People who know GHCi type `let x = 1` for `x = 1`.
fn without_let(entry: &str) -> String {
    let is_definition = |rest: &&str| {
        kind(entry) != Fragment::Expression && matches!(kind(rest), Fragment::Declarations(_))
    };
    let rest = entry.strip_prefix("let ").filter(is_definition);
    rest.map_or(entry, str::trim_start).to_owned()
}

/// Completes commands, files after `:load`, and otherwise the names in scope.
pub struct Names {
    definitions: Definitions,
    in_scope: OnceCell<Vec<String>>,
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        match before.split_once(' ') {
            None if before.starts_with(':') => return Ok((0, starting_with(before, &COMMANDS))),
            Some((command, _)) if command.len() > 1 && ":load".starts_with(command) => {
                let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
                return Ok((
                    start,
                    files.into_iter().map(|file| file.replacement).collect(),
                ));
            }
            _ => {}
        }
        let start = before.trim_end_matches(in_name).len();
        if start == cursor {
            return Ok((cursor, vec!["  ".to_owned()]));
        }
        let in_scope = self.in_scope.get_or_init(|| self.collect());
        Ok((start, starting_with(&before[start..], in_scope)))
    }
}

impl Names {
    fn collect(&self) -> Vec<String> {
        if !self.definitions.are_clauses() {
            return self.definitions.with_sources(front::names_in_scope);
        }
        // An atom of a clause file looks like a variable of SUPER.
        let atoms =
            variables(&self.definitions.texts[0].text).map(|word| word.trim_end_matches('.'));
        atoms
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(String::from)
            .collect()
    }
}

fn starting_with(prefix: &str, names: &[impl AsRef<str>]) -> Vec<String> {
    let names = names.iter().map(AsRef::as_ref);
    names
        .filter(|name| name.starts_with(prefix))
        .map(String::from)
        .collect()
}

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
