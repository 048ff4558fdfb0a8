//! Predicates, as plain clauses.

use std::fmt;

use rustc_hash::FxHashMap;
use super_runtime::prolog::syntax::{Name, Span, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub name: Name,
    pub arity: usize,
    pub library: bool,
}

impl Key {
    pub fn of_program(name: &str, arity: usize) -> Key {
        Key {
            name: name.into(),
            arity,
            library: false,
        }
    }

    pub fn of_library(name: &str, arity: usize) -> Key {
        Key {
            library: true,
            ..Key::of_program(name, arity)
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.name, self.arity)
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Term,
    pub body: Term,
    pub variables: Variables,
}

/// The names of one clause's variables.
#[derive(Clone, Debug, Default)]
pub struct Variables(pub Vec<Name>);

impl Variables {
    pub fn fresh(&mut self, span: Span) -> Term {
        self.0.push("_".into());
        span.variable(self.0.len() - 1)
    }

    pub fn several(&mut self, count: usize, span: Span) -> Vec<Term> {
        (0..count).map(|_| self.fresh(span)).collect()
    }
}

#[derive(Debug)]
pub struct Predicate {
    pub key: Key,
    pub rules: Vec<Rule>,
    pub tabled: bool,
    pub dynamic: bool,
    /// Made by the compiler, so that the program cannot see it.
    pub hidden: bool,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Database {
    /// In the order of their first mention.
    pub predicates: Vec<Predicate>,
    indexes: FxHashMap<Key, usize>,
}

impl Database {
    pub fn get(&self, key: &Key) -> Option<&Predicate> {
        self.indexes.get(key).map(|&index| &self.predicates[index])
    }

    /// The predicate, which is empty if it is new.
    pub fn declare(&mut self, name: &str, arity: usize, span: Span) -> &mut Predicate {
        let key = Key {
            library: super::library::is_library_file(span.file),
            ..Key::of_program(name, arity)
        };
        let index = *self.indexes.entry(key).or_insert_with_key(|key| {
            let (key, rules) = (key.clone(), Vec::new());
            let hidden = span.library && !key.library;
            self.predicates.push(Predicate {
                key,
                rules,
                tabled: false,
                dynamic: false,
                hidden,
                span,
            });
            self.predicates.len() - 1
        });
        &mut self.predicates[index]
    }

    /// The head must be callable.
    pub fn add(&mut self, rule: Rule) -> Key {
        let (name, arguments) = rule.head.callable().expect("a head is callable");
        let predicate = self.declare(name, arguments.len(), rule.head.span);
        predicate.rules.push(rule);
        predicate.key.clone()
    }
}

/// The goals in turn. The tree is balanced, so that many goals do not make it deep.
pub fn conjunction(mut goals: Vec<Term>, span: Span) -> Term {
    if goals.len() <= 1 {
        return goals.pop().unwrap_or_else(|| span.atom("true"));
    }
    let later = goals.split_off(goals.len() / 2);
    span.apply(
        ",",
        vec![conjunction(goals, span), conjunction(later, span)],
    )
}

pub fn if_then_else(condition: Term, then: Term, otherwise: Term) -> Term {
    let span = condition.span;
    span.apply(
        ";",
        vec![span.apply("->", vec![condition, then]), otherwise],
    )
}

/// The distinct variables of these terms, in order of first appearance.
pub fn variables_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<usize> {
    let (mut seen, mut variables) = (rustc_hash::FxHashSet::default(), Vec::new());
    for term in terms {
        term.walk(&mut |part| {
            variables.extend(part.variable().filter(|&index| seen.insert(index)))
        });
    }
    variables
}
