//! Terms as they are written.

use std::sync::Arc;

use dashu_int::IBig;

pub type Name = Arc<str>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
    pub file: u16,
    /// As a goal, the term means the library's predicate even if the program has one of that name.
    pub library: bool,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// Numbered from zero within a clause.
    Variable(usize),
    Integer(IBig),
    Float(f64),
    String(Name),
    Atom(Name),
    /// Has at least one argument, and is no list cell.
    Compound(Name, Vec<Term>),
    /// At least one element, and then the tail.
    List(Vec<Term>),
}

impl Kind {
    pub(super) fn negated(self) -> Kind {
        match self {
            Kind::Integer(number) => Kind::Integer(-number),
            Kind::Float(number) => Kind::Float(-number),
            other => other,
        }
    }
}

impl Span {
    pub fn term(self, kind: Kind) -> Term {
        Term { kind, span: self }
    }

    pub fn variable(self, index: usize) -> Term {
        self.term(Kind::Variable(index))
    }

    pub fn integer(self, number: impl Into<IBig>) -> Term {
        self.term(Kind::Integer(number.into()))
    }

    pub fn atom(self, name: &str) -> Term {
        self.term(Kind::Atom(name.into()))
    }

    /// An atom if there are no arguments.
    pub fn apply(self, name: &str, arguments: Vec<Term>) -> Term {
        self.term(match (name, arguments.len()) {
            (_, 0) => Kind::Atom(name.into()),
            ("[|]", 2) => Kind::List(arguments),
            _ => Kind::Compound(name.into(), arguments),
        })
    }

    pub fn list(self, elements: Vec<Term>) -> Term {
        self.list_onto(elements, self.atom("[]"))
    }

    pub fn list_onto(self, mut elements: Vec<Term>, tail: Term) -> Term {
        if elements.is_empty() {
            return tail;
        }
        match tail.kind {
            Kind::List(more) => elements.extend(more),
            _ => elements.push(tail),
        }
        self.term(Kind::List(elements))
    }

    pub fn in_library(self) -> Span {
        Span {
            library: true,
            ..self
        }
    }
}

impl Term {
    /// The name and arguments of an atom or a compound that is not a list.
    pub fn callable(&self) -> Option<(&str, &[Term])> {
        match &self.kind {
            Kind::Atom(name) => Some((name, &[])),
            Kind::Compound(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    pub fn atom(&self) -> Option<&str> {
        match &self.kind {
            Kind::Atom(name) => Some(name),
            _ => None,
        }
    }

    pub fn variable(&self) -> Option<usize> {
        match self.kind {
            Kind::Variable(index) => Some(index),
            _ => None,
        }
    }

    pub fn natural(&self) -> Option<usize> {
        match &self.kind {
            Kind::Integer(number) => number.try_into().ok(),
            _ => None,
        }
    }

    /// The elements of a list that ends in `[]`.
    pub fn elements(&self) -> Option<&[Term]> {
        match &self.kind {
            Kind::Atom(name) if &**name == "[]" => Some(&[]),
            Kind::List(parts) => {
                let (tail, elements) = parts.split_last()?;
                (tail.atom() == Some("[]")).then_some(elements)
            }
            _ => None,
        }
    }

    /// A compound's arguments, or a list's elements and tail.
    pub fn parts(&self) -> &[Term] {
        match &self.kind {
            Kind::Compound(_, parts) | Kind::List(parts) => parts,
            _ => &[],
        }
    }

    /// The operands of a chain such as `a, b, c`, however it is bracketed.
    pub fn operands(&self, operator: &str) -> Vec<&Term> {
        let (mut operands, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            match term.callable() {
                Some((name, [left, right])) if name == operator => pending.extend([right, left]),
                _ => operands.push(term),
            }
        }
        operands
    }

    /// Visits this term and all within it, from left to right.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        for part in self.parts() {
            part.walk(visit);
        }
    }

    /// A copy in which `replace` has had the first say on each term, outermost first.
    pub fn rewritten(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        if let Some(term) = replace(self) {
            return term;
        }
        let parts = self.parts().iter().map(|part| part.rewritten(replace));
        self.span.term(match &self.kind {
            Kind::Compound(name, _) => Kind::Compound(name.clone(), parts.collect()),
            Kind::List(_) => Kind::List(parts.collect()),
            other => other.clone(),
        })
    }

    /// The same goal with more arguments.
    pub fn extended(&self, more: &[Term]) -> Option<Term> {
        let (name, arguments) = self.callable()?;
        if let (":", [_, goal]) = (name, arguments) {
            return goal.extended(more);
        }
        Some(self.span.apply(name, [arguments, more].concat()))
    }
}
