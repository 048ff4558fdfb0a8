//! The terms of raw notation, in an arena.

use std::ops::Range;

use super_runtime::plain::numbers::Number;

use crate::front::Source;

/// Some texts, their definitions, and any expressions that were read in the scope of those.
#[derive(Clone, Debug, Default)]
pub struct Syntax {
    pub sources: Vec<Source>,
    pub definitions: Vec<Definition>,
    terms: Vec<(Term, Place)>,
    variables: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub place: Place,
    pub body: TermId,
}

#[derive(Clone, Debug, Default)]
pub struct Place {
    /// An index in [`Syntax::sources`].
    pub source: usize,
    pub span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableId(u32);

#[derive(Clone, Debug)]
pub enum Term {
    /// An inert constant.
    Symbol(String),
    Builtin(Builtin),
    Numeral(Number),
    /// A constant that raw notation cannot write, numbered by the reader that made it.
    Foreign(usize),
    Variable(VariableId),
    /// An index in [`Syntax::definitions`].
    Defined(usize),
    /// Has at least one operand.
    Apply(TermId, Vec<TermId>),
    List(Vec<TermId>),
    /// Binds at least one variable.
    Bind(Binder, Vec<VariableId>, TermId),
    /// `let x be A in B`, which is `(λx. B) A` and so is not recursive.
    Let(VariableId, TermId, TermId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binder {
    Lambda,
    /// `∃x y. E` is `some 2 (λ(x y) E)`.
    Exists,
    /// `setof (x y) E` is `setof 2 (λ(x y) E)`.
    Set,
}

macro_rules! builtins {
    ($($name:ident $text:literal $arity:literal,)*) => {
        /// The constants that have a meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($name,)* }

        impl Builtin {
            pub fn named(text: &str) -> Option<Builtin> {
                match text { $($text => Some(Builtin::$name),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Builtin::$name => $text,)* }
            }

            pub fn arity(self) -> usize {
                match self { $(Builtin::$name => $arity,)* }
            }
        }
    };
}

builtins! {
    S "S" 3, K "K" 2, I "I" 1, B "B" 3, C "C" 3, W "W" 2, Y "Y" 1,
    SPrime "S'" 4, BPrime "B'" 4, CPrime "C'" 4,
    Pair "pair" 2, Nil "nil" 0, Head "head" 1, Tail "tail" 1, IsPair "pairp" 1,
    Sum "sum" 2, Product "product" 2, Difference "difference" 2, Quotient "quotient" 2,
    Less "less" 2, Greater "greater" 2,
    True "true" 0, False "false" 0, And "and" 2, Or "or" 2, Not "not" 1, If "if" 3,
    Equals "equals" 2, Exists "some" 2, SetOf "setof" 2,
}

impl Syntax {
    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize].0
    }

    pub fn place(&self, id: TermId) -> &Place {
        &self.terms[id.0 as usize].1
    }

    /// Every term, each after its parts.
    pub fn terms(&self) -> impl Iterator<Item = TermId> + use<> {
        (0..self.terms.len() as u32).map(TermId)
    }

    pub fn add(&mut self, term: Term, place: Place) -> TermId {
        self.terms.push((term, place));
        TermId(self.terms.len() as u32 - 1)
    }

    pub fn replace(&mut self, id: TermId, term: Term) {
        self.terms[id.0 as usize].0 = term;
    }

    pub fn add_source(&mut self, source: &Source) -> usize {
        self.sources.push(source.clone());
        self.sources.len() - 1
    }

    pub fn add_variable(&mut self, name: &str) -> VariableId {
        self.variables.push(name.to_owned());
        VariableId(self.variables.len() as u32 - 1)
    }

    pub fn variable_name(&self, id: VariableId) -> &str {
        &self.variables[id.0 as usize]
    }

    /// The head and all the operands of a term, however its applications are bracketed.
    pub fn spine(&self, mut head: TermId) -> (TermId, Vec<TermId>) {
        let mut operands = Vec::new();
        while let Term::Apply(operator, more) = self.term(head) {
            operands.extend(more.iter().rev());
            head = *operator;
        }
        operands.reverse();
        (head, operands)
    }
}
