//! The predicates through which a program reaches itself, made from what it mentions as data.
//!
//! - `'$dispatch'(Closure, Argument…)` calls a goal that is known only at run time.
//! - `'$clause'(Head, Body, Place)` has the clauses.
//! - `'$predicate'(Head, Kind)` says which predicates are `static`, `dynamic`, `tabled` or `built_in`.
//!
//! So a program that calls no unknown goal compiles nothing that it does not name in a goal.

use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::prolog::syntax::{Kind, Name, Span, Term};

use super::body::{MOST_ADDED_ARGUMENTS, is_provided};
use super::database::{Database, Key, Rule, Variables, conjunction};
use super::library::PROGRAM_FILE;
use super::unsupported;
use crate::front::Source;

/// With one of these, a name may turn up with any number of arguments.
const TERM_MAKERS: &str = "=.. functor apply compound_name_arguments compound_name_arity";
/// With one of these, any of the program's predicates may be named.
const NAME_MAKERS: &str = "atom_concat atomic_list_concat concat_atom atom_codes atom_chars atom_string \
    string_to_atom name sub_atom char_code upcase_atom downcase_atom with_output_to term_to_atom \
    atom_to_term term_string read_term_from_atom current_prolog_flag $arguments $import \
    current_predicate";
/// No predicate of the library has more.
const MOST_LIBRARY_ARGUMENTS: usize = MOST_ADDED_ARGUMENTS + 2;

pub fn is_generated(key: &Key) -> bool {
    matches!(&*key.name, "$dispatch" | "$clause" | "$predicate")
}

pub struct Reflection<'a> {
    source: &'a Source,
    /// Each name and number of arguments, where it is first mentioned.
    mentions: Vec<(Name, usize, Span)>,
    mentioned: FxHashSet<(Name, usize)>,
    makes_terms: bool,
    makes_names: bool,
    /// The generated predicates that are reached, each with those that it has clauses for.
    wanted: Vec<(Key, FxHashSet<(Name, usize)>)>,
    fresh: Vec<(Key, Rule)>,
    line_starts: Vec<usize>,
}

impl<'a> Reflection<'a> {
    pub fn new(source: &'a Source) -> Self {
        Reflection {
            source,
            mentions: Vec::new(),
            mentioned: FxHashSet::default(),
            makes_terms: false,
            makes_names: false,
            wanted: Vec::new(),
            fresh: Vec::new(),
            line_starts: Vec::new(),
        }
    }

    pub fn want(&mut self, key: &Key) {
        self.wanted.push((key.clone(), FxHashSet::default()));
        if &*key.name == "$dispatch" {
            let span = Span {
                file: PROGRAM_FILE,
                library: true,
                ..Span::default()
            };
            let mut variables = Variables::default();
            let arguments = variables.several(key.arity, span);
            let body = span.apply(
                "$not_dispatched",
                vec![arguments[0].clone(), span.list(arguments[1..].to_vec())],
            );
            self.fresh.push((
                key.clone(),
                Rule {
                    head: span.apply(&key.name, arguments),
                    body,
                    variables,
                },
            ));
        } else if &*key.name == "$clause" {
            self.line_starts = self
                .source
                .text
                .match_indices('\n')
                .map(|(offset, _)| offset + 1)
                .collect();
        }
    }

    pub fn note_data(&mut self, terms: &[Term]) {
        for term in terms {
            term.walk(&mut |term| {
                if let Kind::Atom(name) | Kind::Compound(name, _) = &term.kind
                    && !term.span.library
                    && self.mentioned.insert((name.clone(), term.parts().len()))
                {
                    self.mentions
                        .push((name.clone(), term.parts().len(), term.span));
                }
            });
        }
    }

    pub fn note_rules(&mut self, rules: &[Rule]) {
        let is_among = |names: &str, name| names.split(' ').any(|known| known == name);
        for rule in rules
            .iter()
            .filter(|rule| rule.head.span.file >= PROGRAM_FILE)
        {
            rule.body.walk(&mut |term| match term.callable() {
                Some(("true" | ",", _)) | None => {}
                Some(("format", [_, _, _])) => self.makes_names = true,
                Some((name, _)) => {
                    self.makes_terms |= is_among(TERM_MAKERS, name);
                    self.makes_names |= is_among(NAME_MAKERS, name);
                }
            });
        }
    }

    /// The rules that the mentions so far call for, and whether there are none.
    pub fn more_rules(&mut self, program: &Database) -> (Vec<(Key, Rule)>, bool) {
        let mut rules = std::mem::take(&mut self.fresh);
        let mut wanted = std::mem::take(&mut self.wanted);
        let mut arities: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        let visible = || {
            program
                .predicates
                .iter()
                .filter(|predicate| !predicate.hidden)
        };
        visible().for_each(|predicate| {
            arities
                .entry(&predicate.key.name)
                .or_default()
                .push(predicate.key.arity)
        });
        for (key, done) in &mut wanted {
            let is_dispatch = &*key.name == "$dispatch";
            let added = if is_dispatch { key.arity - 1 } else { 0 };
            let mut targets = Vec::new();
            for (name, arity, span) in &self.mentions {
                targets.push((name, arity + added, *span));
                if self.makes_terms || !is_dispatch {
                    let own = arities.get(&**name).into_iter().flatten().copied();
                    let provided =
                        (0..=MOST_LIBRARY_ARGUMENTS).filter(|_| *arity == 0 || self.makes_terms);
                    let provided = provided.filter(|&arity| is_provided(name, arity));
                    targets.extend(own.chain(provided).map(|arity| (name, arity, *span)));
                }
            }
            if self.makes_names {
                targets.extend(visible().map(|own| (&own.key.name, own.key.arity, own.span)));
            }
            for (name, arity, span) in targets {
                if arity >= added && done.insert((name.clone(), arity)) {
                    let made = self.rules(key, &Key::of_program(name, arity), span, program);
                    rules.extend(made.into_iter().map(|rule| (key.clone(), rule)));
                }
            }
        }
        self.wanted = wanted;
        let is_last = rules.is_empty();
        (rules, is_last)
    }

    fn rules(&self, generated: &Key, target: &Key, span: Span, program: &Database) -> Vec<Rule> {
        let own = program.get(target).filter(|predicate| !predicate.hidden);
        let is_refused = own.is_none() && unsupported::advice(&target.name, target.arity).is_some();
        if own.is_none() && !is_refused && !is_provided(&target.name, target.arity) {
            return Vec::new();
        }
        let (library, mut variables) = (span.in_library(), Variables::default());
        let fact = |arguments, variables| Rule {
            head: library.apply(&generated.name, arguments),
            body: library.atom("true"),
            variables,
        };
        if &*generated.name == "$clause" {
            let rules = own.iter().flat_map(|predicate| &predicate.rules);
            let place = |rule: &Rule| {
                let line = 1 + self
                    .line_starts
                    .partition_point(|&start| start <= rule.head.span.start as usize);
                library.term(Kind::String(format!("{}:{line}", self.source.name).into()))
            };
            let facts = rules.map(|rule| {
                fact(
                    vec![rule.head.clone(), rule.body.clone(), place(rule)],
                    rule.variables.clone(),
                )
            });
            return facts.collect();
        }
        let arguments = variables.several(target.arity, span);
        if &*generated.name == "$predicate" {
            let kind = match own {
                None => "built_in",
                Some(own) if own.tabled => "tabled",
                Some(own) if own.dynamic => "dynamic",
                Some(_) => "static",
            };
            return vec![fact(
                vec![library.apply(&target.name, arguments), library.atom(kind)],
                variables,
            )];
        }
        let (given, added) = arguments.split_at(target.arity + 1 - generated.arity);
        let is_control = matches!(
            (&*target.name, target.arity),
            ("," | ";" | "|" | "->" | "*->" | ":", 2) | ("!", 0)
        );
        if is_control || (&*target.name == "call" && target.arity > MOST_ADDED_ARGUMENTS + 1) {
            return Vec::new();
        }
        let goal = match is_refused {
            true => library.apply(
                "$complain",
                vec![library.atom(&format!("`{target}` is not supported"))],
            ),
            false => span.apply(&target.name, arguments.clone()),
        };
        let head = fact(
            [&[library.apply(&target.name, given.to_vec())], added].concat(),
            variables,
        );
        vec![Rule {
            body: conjunction(vec![library.atom("!"), goal], library),
            ..head
        }]
    }
}
