//! What the path to a place has shown about its variables.

use rustc_hash::FxHashMap;

use super::Simplifier;
use crate::native::tree::{Atom, Constant, Shape, Variable};

/// Each also says that the variable is evaluated.
#[derive(Clone)]
pub enum Fact {
    Evaluated,
    Matches(Shape, Vec<Atom>),
    /// A function of this many parameters.
    Function(usize),
}

#[derive(Default)]
pub struct Facts {
    known: FxHashMap<Variable, Fact>,
    /// Each change, and what it replaced.
    trail: Vec<(Variable, Option<Fact>)>,
}

impl Facts {
    pub fn get(&self, variable: Variable) -> Option<&Fact> {
        self.known.get(&variable)
    }

    pub fn note(&mut self, variable: Variable, fact: Fact) {
        let old = self.known.insert(variable, fact);
        self.trail.push((variable, old));
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn learnt_since(&self, mark: usize) -> impl Iterator<Item = Variable> {
        self.trail[mark..].iter().map(|&(variable, _)| variable)
    }

    pub fn undo(&mut self, mark: usize) {
        for (variable, old) in self.trail.drain(mark..).rev() {
            match old {
                Some(fact) => self.known.insert(variable, fact),
                None => self.known.remove(&variable),
            };
        }
    }
}

impl Simplifier<'_> {
    pub fn is_evaluated(&self, atom: Atom) -> bool {
        let variable = self.substituted(atom).variable();
        variable.is_none_or(|variable| self.facts.get(variable).is_some())
    }

    pub fn assume_evaluated(&mut self, atom: Atom) {
        if !self.is_evaluated(atom)
            && let Atom::Variable(variable) = self.substituted(atom)
        {
            self.facts.note(variable, Fact::Evaluated);
        }
    }

    /// The one shape that the atom matches, and its fields.
    pub fn shape(&self, atom: Atom) -> Option<(Shape, &[Atom])> {
        match self.substituted(atom) {
            Atom::Word(word) => Some((Shape::Word(word), &[])),
            Atom::Constant(id) => match self.unit.constants.get(id) {
                Constant::Construct(name, fields) => Some((Shape::of(*name, fields.len()), fields)),
                _ => None,
            },
            Atom::Variable(variable) => match self.facts.get(variable)? {
                Fact::Matches(shape, fields) => Some((*shape, fields)),
                _ => None,
            },
            Atom::Function(_) => None,
        }
    }

    /// The number of parameters, if the atom is a known function.
    pub fn arity(&self, atom: Atom) -> Option<usize> {
        match self.substituted(atom) {
            Atom::Function(id) => Some(self.unit.function(id).parameters.len()),
            Atom::Variable(variable) => match self.facts.get(variable)? {
                Fact::Function(arity) => Some(*arity),
                _ => None,
            },
            _ => None,
        }
    }
}
