//! The local variables that are in scope.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::core::LocalId;
use crate::front::syntax::{Name, Span};

/// Tells one clause, comprehension or query from the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Plain,
    /// From a clause's head or from `some`.
    Unknown(SearchId),
    /// An unknown that the left side of a set declares.
    Declared(SearchId),
}

pub struct Variable {
    name: Arc<str>,
    pub local: LocalId,
    pub origin: Origin,
    pub span: Span,
    pub mentioned: bool,
    /// The position of the variable of the same name that this one hides.
    hidden: Option<usize>,
}

#[derive(Default)]
pub struct Locals {
    /// Innermost last.
    stack: Vec<Variable>,
    positions: FxHashMap<Arc<str>, usize>,
    searches: u32,
}

impl Locals {
    pub fn bind(&mut self, name: &Name, local: LocalId, origin: Origin) {
        let hidden = self.positions.insert(name.text.clone(), self.stack.len());
        self.stack.push(Variable {
            name: name.text.clone(),
            local,
            origin,
            span: name.span,
            mentioned: false,
            hidden,
        });
    }

    pub fn find(&mut self, name: &str) -> Option<&mut Variable> {
        Some(&mut self.stack[*self.positions.get(name)?])
    }

    /// The variable of this name, if it came into scope after the mark.
    pub fn find_since(&self, mark: usize, name: &str) -> Option<&Variable> {
        let position = self
            .positions
            .get(name)
            .filter(|&&position| position >= mark)?;
        Some(&self.stack[*position])
    }

    /// The variable that came into scope at this mark.
    pub fn at(&self, mark: usize) -> &Variable {
        &self.stack[mark]
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.positions.keys().map(|name| &**name)
    }

    pub fn mark(&self) -> usize {
        self.stack.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for variable in self.stack.drain(mark..).rev() {
            match variable.hidden {
                Some(position) => self.positions.insert(variable.name, position),
                None => self.positions.remove(&variable.name),
            };
        }
    }

    pub fn new_search(&mut self) -> SearchId {
        self.searches += 1;
        SearchId(self.searches)
    }
}

impl Origin {
    pub fn is_unknown_of(self, search: Option<SearchId>) -> bool {
        matches!(self, Origin::Unknown(own) | Origin::Declared(own) if Some(own) == search)
    }
}
