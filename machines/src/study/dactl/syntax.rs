//! DACTL rules as they have been read.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(usize);

#[derive(Default)]
pub struct Rules {
    /// In the order of the file.
    pub all: Vec<Rule>,
    /// The parts of every rule's pattern.
    pub patterns: Vec<Pattern>,
    /// The symbols of the nodes that a `:=` redirects.
    pub stateholders: FxHashSet<Symbol>,
    by_root: FxHashMap<Symbol, Vec<usize>>,
    names: Vec<String>,
    symbols: FxHashMap<String, Symbol>,
}

pub struct Rule {
    pub line: usize,
    /// Rules joined by `|` have the same group, and `;` starts the next.
    pub group: usize,
    /// An index in [`Rules::patterns`], as every part of a pattern is.
    pub pattern: usize,
    /// The symbols that the pattern's root may have.
    pub roots: Vec<Symbol>,
    /// The node names of the pattern.
    pub names: Vec<Name>,
    pub contractum: Contractum,
}

pub struct Name {
    pub text: String,
    /// The symbols that its node may have, unless it may have any.
    pub symbols: Option<Vec<Symbol>>,
}

pub struct Pattern {
    pub form: Form,
    pub span: Range<usize>,
}

pub enum Form {
    Any,
    /// A name's first occurrence binds it, and a later one must be the same node.
    Named(usize, Option<usize>),
    Node(Symbol, Vec<usize>),
    Either(usize, usize),
    Both(usize, usize),
    Unless(usize, usize),
}

/// What a rule builds and changes, or a graph to start from.
#[derive(Default)]
pub struct Contractum {
    pub nodes: Vec<NewNode>,
    /// The term after `=>`, to which the root is redirected; or the root of a graph.
    pub first: Option<Reference>,
    /// Each `name := term`.
    pub redirections: Vec<(Reference, Reference)>,
    /// Each `*name`.
    pub activations: Vec<Reference>,
}

pub struct NewNode {
    pub symbol: Symbol,
    pub marking: Marking,
    /// Each with whether it is a notification arc.
    pub arcs: Vec<(Reference, bool)>,
    pub span: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub target: Target,
    pub span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// An index in [`Rule::names`].
    Matched(usize),
    /// An index in [`Contractum::nodes`].
    New(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marking {
    Idle,
    Active,
    /// Waits for this many notifications.
    Suspended(usize),
}

impl Rules {
    pub fn add(&mut self, rule: Rule) {
        for &root in &rule.roots {
            self.by_root.entry(root).or_default().push(self.all.len());
        }
        for (redirected, _) in &rule.contractum.redirections {
            if let Target::Matched(name) = redirected.target {
                self.stateholders
                    .extend(rule.names[name].symbols.iter().flatten());
            }
        }
        self.all.push(rule);
    }

    pub fn of(&self, symbol: Symbol) -> impl Iterator<Item = &Rule> {
        let indexes = self.by_root.get(&symbol).into_iter().flatten();
        indexes.map(|&index| &self.all[index])
    }

    pub fn is_function(&self, symbol: Symbol) -> bool {
        self.by_root.contains_key(&symbol)
    }

    pub fn symbol(&mut self, name: &str) -> Symbol {
        *self.symbols.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            Symbol(self.names.len() - 1)
        })
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0]
    }
}
