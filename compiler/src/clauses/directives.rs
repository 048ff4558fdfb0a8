//! What stands after `:-` at the start of a clause.

use super_runtime::prolog::syntax::{Name, Quotes, Reader, Span, Term};

use super::database::{Database, Key, Predicate, Variables};
use super::library::LIBRARY;
use super::load::{self, Directive, MOST_ARGUMENTS, Time};
use super::{Faults, unsupported};

pub struct Context<'a, 'text> {
    pub reader: &'a mut Reader<'text>,
    pub database: &'a mut Database,
    pub variables: &'a [Name],
    pub found: &'a mut Vec<Directive>,
    pub faults: &'a mut Faults,
}

impl Context<'_, '_> {
    pub fn obey(&mut self, directive: &Term) {
        let parts = directive.operands(",");
        if parts.iter().any(|part| {
            part.callable()
                .is_some_and(|(name, _)| is_declaration(name))
        }) {
            parts.into_iter().for_each(|part| self.obey_one(part));
        } else {
            self.run(directive, Time::Loading);
        }
    }

    fn obey_one(&mut self, directive: &Term) {
        match directive.callable().unwrap_or_default() {
            ("initialization", [goal] | [goal, _]) => self.run(goal, Time::AfterLoading),
            ("dynamic", [predicates]) => self.declare(predicates, |found| found.dynamic = true),
            ("table", [predicates]) => self.declare(predicates, |found| found.tabled = true),
            ("discontiguous" | "multifile", [predicates]) => self.declare(predicates, |_| {}),
            ("op", [priority, specifier, names]) => {
                self.operators(directive, priority, specifier, names)
            }
            ("module", [_, exports]) => {
                let exports = exports.elements().unwrap_or_default().iter();
                for operator in
                    exports.filter(|export| matches!(export.callable(), Some(("op", _))))
                {
                    self.obey_one(operator);
                }
            }
            ("use_module" | "ensure_loaded" | "include", [files] | [files, _]) => {
                for file in files.elements().unwrap_or(std::slice::from_ref(files)) {
                    self.library(file);
                }
            }
            ("set_prolog_flag", [flag, value]) => self.flag(flag, value),
            ("module" | "meta_predicate" | "style_check" | "mode" | "public" | "encoding", [_]) => {
            }
            _ => self.run(directive, Time::Loading),
        }
    }

    fn run(&mut self, goal: &Term, time: Time) {
        let variables = Variables(self.variables.to_vec());
        self.found.push(Directive {
            goal: goal.clone(),
            variables,
            time,
        });
    }

    fn declare(&mut self, predicates: &Term, mark: fn(&mut Predicate)) {
        let listed = predicates
            .elements()
            .map(|elements| elements.iter().collect());
        for indicator in listed.unwrap_or_else(|| predicates.operands(",")) {
            let span = indicator.span;
            match predicate_indicator(indicator) {
                Some((name, arity)) => {
                    if load::can_be_defined(
                        &span.apply(name, vec![span.integer(0); arity]),
                        self.faults,
                    ) {
                        mark(self.database.declare(name, arity, span));
                    }
                }
                None => {
                    let help = "write `name/arity`; tabling by modes is not supported";
                    self.faults
                        .error_with_help(span, "this does not name a predicate", help);
                }
            }
        }
    }

    fn operators(&mut self, directive: &Term, priority: &Term, specifier: &Term, names: &Term) {
        let priority = priority
            .natural()
            .and_then(|priority| u32::try_from(priority).ok());
        for name in names.elements().unwrap_or(std::slice::from_ref(names)) {
            let name = name
                .atom()
                .filter(|name| !matches!(*name, "," | "[]" | "{}"));
            let (Some(priority), Some(specifier), Some(name)) = (priority, specifier.atom(), name)
            else {
                return self
                    .faults
                    .error(directive.span, "this declares no operator");
            };
            if !self.reader.operators.define(priority, specifier, name) {
                let help =
                    "a priority is at most 1200, and a kind is one of xfx xfy yfx fy fx xf yf";
                return self.faults.error_with_help(
                    directive.span,
                    "this declares no operator",
                    help,
                );
            }
        }
        let mut goal = directive.clone();
        goal.span.library = true;
        self.run(&goal, Time::Always);
    }

    fn library(&mut self, file: &Term) {
        match library_name(file) {
            Some(name) if has_library(&name) => {}
            Some(name) => {
                let help = format!("the libraries are: {}", unsupported::LIBRARIES);
                self.faults.error_with_help(
                    file.span,
                    format!("`library({name})` is not supported"),
                    help,
                );
            }
            None => {
                let help = "a Prolog program is one file";
                self.faults.error_with_help(
                    file.span,
                    "loading another file is not supported",
                    help,
                );
            }
        }
    }

    fn flag(&mut self, flag: &Term, value: &Term) {
        self.reader.quotes = match (
            flag.atom().unwrap_or_default(),
            value.atom().unwrap_or_default(),
        ) {
            ("double_quotes", "string") => Quotes::String,
            ("double_quotes", "codes") => Quotes::Codes,
            ("double_quotes", "chars") => Quotes::Characters,
            ("double_quotes", "atom") => Quotes::Atom,
            (
                name @ ("double_quotes" | "unknown" | "occurs_check" | "prefer_rationals" | "iso"),
                setting,
            ) if !matches!(setting, "false") && (name, setting) != ("unknown", "error") => {
                return self.faults.error(
                    value.span,
                    format!("this value of `{name}` is not supported"),
                );
            }
            _ => return,
        };
    }
}

fn is_declaration(name: &str) -> bool {
    "initialization dynamic table discontiguous multifile op module use_module ensure_loaded include \
     set_prolog_flag meta_predicate style_check mode public encoding"
        .split(' ')
        .any(|known| known == name)
}

fn predicate_indicator(term: &Term) -> Option<(&str, usize)> {
    let (name, arity) = match term.callable()? {
        (":", [_, inner]) => return predicate_indicator(inner),
        ("/", [name, arity]) => (name.atom()?, arity.natural()?),
        ("//", [name, arity]) => (name.atom()?, arity.natural()?.checked_add(2)?),
        _ => return None,
    };
    (arity <= MOST_ARGUMENTS).then_some((name, arity))
}

fn library_name(file: &Term) -> Option<String> {
    let ("library", [path]) = file.callable()? else {
        return None;
    };
    let parts: Option<Vec<&str>> = path.operands("/").iter().map(|part| part.atom()).collect();
    Some(parts?.join("/"))
}

fn has_library(name: &str) -> bool {
    unsupported::LIBRARIES.split(' ').any(|known| known == name)
}

/// The `:- if` directives that are open.
#[derive(Default)]
pub struct Conditions(Vec<(Branch, Span)>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    /// A later branch may yet be taken.
    Sought,
    Passed,
}

impl Conditions {
    pub fn is_skipping(&self) -> bool {
        self.0
            .last()
            .is_some_and(|&(branch, _)| branch != Branch::Taken)
    }

    /// Says whether this is one of `if`, `elif`, `else` and `endif`.
    pub fn follow(&mut self, directive: &Term, database: &Database, faults: &mut Faults) -> bool {
        let (name, condition) = match directive.callable() {
            Some((name @ ("if" | "elif"), [condition])) => (name, Some(condition)),
            Some((name @ ("else" | "endif"), [])) => (name, None),
            _ => return false,
        };
        let before = match name {
            "if" if self.is_skipping() => Some(Branch::Passed),
            "if" => Some(Branch::Sought),
            _ => self.0.pop().map(|(branch, _)| branch),
        };
        let branch = match before {
            None => {
                faults.error(directive.span, format!("this `{name}` has no `if`"));
                return true;
            }
            _ if name == "endif" => return true,
            Some(Branch::Sought) => {
                match condition.map_or(Some(true), |goal| decide(goal, database)) {
                    Some(true) => Branch::Taken,
                    Some(false) => Branch::Sought,
                    None => {
                        let help = "use `current_prolog_flag/2`, `current_predicate/1` or `exists_source/1`";
                        faults.error_with_help(
                            directive.span,
                            "this cannot be decided while compiling",
                            help,
                        );
                        Branch::Passed
                    }
                }
            }
            Some(_) => Branch::Passed,
        };
        self.0.push((branch, directive.span));
        true
    }

    pub fn finish(self, faults: &mut Faults) {
        for (_, span) in self.0 {
            faults.error(span, "this has no `:- endif.`");
        }
    }
}

fn decide(condition: &Term, database: &Database) -> Option<bool> {
    Some(match condition.callable()? {
        ("true", []) => true,
        ("fail" | "false", []) => false,
        ("\\+", [goal]) => !decide(goal, database)?,
        ("catch", [goal, _, _]) => decide(goal, database)?,
        (",", [first, second]) => decide(first, database)? && decide(second, database)?,
        (";", [first, second]) => decide(first, database)? || decide(second, database)?,
        ("exists_source", [file]) => library_name(file).is_some_and(|name| has_library(&name)),
        ("current_predicate", [indicator]) => {
            let (name, arity) = predicate_indicator(indicator)?;
            database.get(&Key::of_program(name, arity)).is_some()
                || LIBRARY.defines(&Key::of_library(name, arity))
        }
        ("current_prolog_flag", [flag, value]) => {
            let actual = match flag.atom()? {
                "dialect" => "swi",
                "bounded" => "false",
                _ => return None,
            };
            value.atom().is_none_or(|value| value == actual)
        }
        _ => return None,
    })
}
