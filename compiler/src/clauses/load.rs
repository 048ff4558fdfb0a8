//! From a file's text to its predicates and its goals.

use super_runtime::prolog::syntax::{
    Dialect, Kind, Operators, Quotes, ReadTerm, Reader, Span, Term,
};

use super::database::{Database, Key, Rule, Variables};
use super::directives::{self, Conditions};
use super::library::PROGRAM_FILE;
use super::{Faults, body, committed, grammar};
use crate::front::Source;

/// The back end passes a bounded number of arguments.
pub const MOST_ARGUMENTS: usize = 1000;

pub struct Loaded {
    pub dialect: Dialect,
    pub database: Database,
    /// In the order of the file.
    pub directives: Vec<Directive>,
    /// As the end of the file leaves them.
    pub operators: Operators,
    pub quotes: Quotes,
}

pub struct Directive {
    pub goal: Term,
    pub variables: Variables,
    pub time: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// An operator declaration, which a query needs too.
    Always,
    Loading,
    /// `initialization/1,2`.
    AfterLoading,
}

pub fn load(source: &Source, dialect: Dialect, faults: &mut Faults) -> Loaded {
    let mut reader = Reader::new(
        &source.text,
        dialect,
        Span {
            file: PROGRAM_FILE,
            ..Span::default()
        },
    );
    let (mut database, mut found) = (Database::default(), Vec::new());
    let (mut conditions, mut guarded) = (Conditions::default(), Vec::new());
    while let Some(read) = reader.read() {
        let read = match read {
            Ok(read) => read,
            Err(_) if conditions.is_skipping() => continue,
            Err(error) => {
                faults.error(error.span, error.message);
                continue;
            }
        };
        match read.term.callable() {
            Some((":-" | "?-", [goal])) => {
                if !conditions.follow(goal, &database, faults) && !conditions.is_skipping() {
                    let mut context = directives::Context {
                        reader: &mut reader,
                        database: &mut database,
                        variables: &read.variables,
                        found: &mut found,
                        faults,
                    };
                    context.obey(goal);
                }
            }
            _ if conditions.is_skipping() => {}
            Some(("end_of_file", [])) => break,
            _ if dialect != Dialect::Prolog => guarded.push(read),
            _ => {
                if let Some(rule) = rule(read, faults) {
                    database.add(rule);
                }
            }
        }
    }
    conditions.finish(faults);
    committed::translate(guarded, dialect, &mut database, faults);
    Loaded {
        dialect,
        database,
        directives: found,
        operators: reader.operators,
        quotes: reader.quotes,
    }
}

/// A fact, a rule or a grammar rule, as a plain clause.
pub fn rule(read: ReadTerm, faults: &mut Faults) -> Option<Rule> {
    let (mut variables, span) = (Variables(read.variables), read.term.span);
    let (head, body) = match read.term.kind {
        Kind::Compound(neck, parts)
            if matches!(&*neck, ":-" | "-->" | "=>") && parts.len() == 2 =>
        {
            let [head, body] = <[Term; 2]>::try_from(parts).ok()?;
            match &*neck {
                ":-" => (head, body),
                "-->" => grammar::translate(&head, &body, &mut variables, faults)?,
                _ => {
                    let help = "write it with `:-` and a cut";
                    faults.error_with_help(head.span, "a rule with `=>` is not supported", help);
                    return None;
                }
            }
        }
        kind => (span.term(kind), span.atom("true")),
    };
    let head = match head.callable() {
        Some((":", [_, inner])) => inner.clone(),
        _ => head,
    };
    can_be_defined(&head, faults).then_some(Rule {
        head,
        body,
        variables,
    })
}

pub fn can_be_defined(head: &Term, faults: &mut Faults) -> bool {
    let errors = faults.errors;
    match head.callable() {
        None => faults.error(
            head.span,
            "the head of a clause must be an atom or a compound term",
        ),
        Some((",", [_, _])) => {
            let help = "a clause before this may end in `,` where it should end in `.`";
            faults.error_with_help(head.span, "a clause has only one head", help);
        }
        Some((name, arguments)) if !head.span.library && body::is_fixed(name, arguments.len()) => {
            let key = Key::of_program(name, arguments.len());
            faults.error(
                head.span,
                format!("`{key}` is built in, and cannot be redefined"),
            );
        }
        Some((name @ ("term_expansion" | "goal_expansion"), [_, _])) => {
            faults.error(head.span, format!("`{name}/2` is not supported"));
        }
        Some((_, arguments)) if arguments.len() > MOST_ARGUMENTS => {
            faults.error(head.span, "a predicate takes at most 1,000 arguments");
        }
        Some(_) => {}
    }
    errors == faults.errors
}
