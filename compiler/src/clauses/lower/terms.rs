//! Terms as patterns, as values and as arithmetic.

use rustc_hash::FxHashMap;
use super_runtime::contract::reserved;
use super_runtime::prolog::syntax::{Kind, Span, Term};

use super::Lowerer;
use crate::clauses::database::variables_of;
use crate::core::{
    self, Builtin, Computation, Control, Expression, Goal, Literal, LocalId, NameId,
};

/// How many compound terms of one argument are matched by code of their own. The rest are built
/// and left to the runtime to unify.
pub const LARGEST_PATTERN: usize = 16;
pub const LARGEST_ROW: usize = 2000;
/// No more than the back end builds at once.
const LONGEST_LIST: usize = 32;

/// A part of a pattern, and the local that takes what it must be equated with.
pub type Postponed = (LocalId, Term);

pub fn each_variable(terms: &[Term], visit: &mut impl FnMut(usize)) {
    for term in terms {
        term.walk(&mut |part| part.variable().into_iter().for_each(&mut *visit));
    }
}

/// Whether a term that is not constant has many variables or a long list.
fn is_large(term: &Term) -> bool {
    let (mut variables, mut longest) = (0, 0);
    term.walk(&mut |part| match &part.kind {
        Kind::Variable(_) => variables += 1,
        Kind::List(parts) => longest = parts.len().max(longest),
        _ => {}
    });
    variables > 2 * LONGEST_LIST || (variables > 0 && longest > LONGEST_LIST)
}

impl Lowerer<'_> {
    pub(super) fn pattern(
        &mut self,
        term: &Term,
        budget: &mut usize,
        postponed: &mut Vec<Postponed>,
    ) -> core::Term {
        if !term.parts().is_empty() && *budget == 0 {
            return self.postpone(term.clone(), postponed);
        }
        match &term.kind {
            &Kind::Variable(index) => match self.variables[index].local {
                Some(local) => core::Term::Value(Expression::Local(local)),
                None if self.variables[index].occurrences == 1 => core::Term::Wildcard,
                None => core::Term::First(self.introduce(index)),
            },
            Kind::Atom(name) => core::Term::Construct(self.name(name, 0), Vec::new()),
            Kind::Float(number) => {
                let number = core::Term::Value(Expression::Literal(Literal::Float(*number)));
                core::Term::Construct(NameId(reserved::CLAUSE_FLOAT), vec![number])
            }
            Kind::Integer(_) | Kind::String(_) => core::Term::Value(self.value(term)),
            Kind::Compound(name, arguments) => {
                *budget -= 1;
                let arguments = arguments
                    .iter()
                    .map(|argument| self.pattern(argument, budget, postponed));
                let arguments: Vec<_> = arguments.collect();
                core::Term::Construct(self.name(name, arguments.len()), arguments)
            }
            Kind::List(parts) => {
                let (mut rest, mut elements) = (&parts[..], Vec::new());
                while rest.len() > 1 && *budget > 0 {
                    *budget -= 1;
                    elements.push(self.pattern(&rest[0], budget, postponed));
                    rest = &rest[1..];
                }
                let tail = match rest {
                    [tail] => self.pattern(tail, budget, postponed),
                    _ => self.postpone(term.span.term(Kind::List(rest.to_vec())), postponed),
                };
                let cell = |tail, element| {
                    core::Term::Construct(NameId(reserved::CONS), vec![element, tail])
                };
                elements.into_iter().rev().fold(tail, cell)
            }
        }
    }

    fn postpone(&mut self, term: Term, postponed: &mut Vec<Postponed>) -> core::Term {
        let local = self.program.fresh_local("_");
        postponed.push((local, term));
        core::Term::First(local)
    }

    pub(super) fn equate_postponed(
        &mut self,
        postponed: Vec<Postponed>,
        span: Span,
        out: &mut Vec<Goal>,
    ) {
        for (local, term) in postponed {
            self.prepare(std::slice::from_ref(&term), out);
            out.push(Goal::Equate(
                Expression::Local(local),
                self.value(&term),
                self.site(span),
            ));
        }
    }

    /// Makes an unknown for each variable of these terms that has no local yet.
    pub(super) fn make_unknowns(&mut self, terms: &[Term], out: &mut Vec<Goal>) {
        let mut unknowns = Vec::new();
        each_variable(terms, &mut |index| {
            if self.variables[index].local.is_none() {
                unknowns.push(self.introduce(index));
            }
        });
        if !unknowns.is_empty() {
            out.push(Goal::Fresh(unknowns));
        }
    }

    /// Makes ready for [`Self::value`]. The runtime builds a large term from a constant, since code
    /// for it would be slow to compile, and would leave the end of a long list as a thunk.
    pub(super) fn prepare(&mut self, terms: &[Term], out: &mut Vec<Goal>) {
        for term in terms.iter().filter(|term| is_large(term)) {
            let mut inside: FxHashMap<usize, usize> = FxHashMap::default();
            each_variable(std::slice::from_ref(term), &mut |index| {
                *inside.entry(index).or_default() += 1
            });
            let (own, shared): (Vec<usize>, Vec<usize>) =
                variables_of([term]).into_iter().partition(|index| {
                    self.variables[*index].local.is_none()
                        && inside[index] == self.variables[*index].occurrences
                });
            let known = term.span.apply(
                "v",
                shared
                    .iter()
                    .map(|&index| term.span.variable(index))
                    .collect(),
            );
            self.make_unknowns(std::slice::from_ref(&known), out);
            let known = self.value(&known);
            self.marks = shared.into_iter().chain(own).zip(0..).collect();
            let operands = [self.value(term), known].map(Computation::Term).into();
            self.marks.clear();
            let built = Computation::Builtin(Builtin::Instantiate, operands, self.site(term.span));
            let local = self.program.fresh_local("_");
            out.push(Goal::Control(Control::Compute(local, built)));
            self.built.insert(std::ptr::from_ref(term), local);
        }
        for term in terms {
            if !self.built.contains_key(&std::ptr::from_ref(term)) {
                self.make_unknowns(std::slice::from_ref(term), out);
            }
        }
    }

    pub(super) fn local(&self, term: &Term) -> Option<LocalId> {
        self.variables[term.variable()?].local
    }

    /// All of the term's variables must have their locals.
    pub(super) fn value(&mut self, term: &Term) -> Expression {
        if let Some(local) = self.built.remove(&std::ptr::from_ref(term)) {
            return Expression::Local(local);
        }
        let mut parts = self.values(term.parts());
        match &term.kind {
            Kind::Variable(index) if let Some(&number) = self.marks.get(index) => {
                Expression::Construct(
                    NameId(reserved::CLAUSE_MARK),
                    vec![Expression::integer(number)],
                )
            }
            Kind::Variable(_) => {
                Expression::Local(self.local(term).expect("the variable was introduced"))
            }
            Kind::Integer(number) => Expression::Literal(Literal::Integer(number.clone())),
            Kind::String(text) => Expression::Literal(Literal::String(text.clone())),
            Kind::Float(number) => {
                let number = Expression::Literal(Literal::Float(*number));
                Expression::Construct(NameId(reserved::CLAUSE_FLOAT), vec![number])
            }
            Kind::Atom(name) | Kind::Compound(name, _) => {
                Expression::Construct(self.name(name, parts.len()), parts)
            }
            Kind::List(_) => {
                let tail = parts.pop().expect("a list has a tail");
                Expression::list(parts, tail)
            }
        }
    }

    pub(super) fn values(&mut self, terms: &[Term]) -> Vec<Expression> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    /// An operand of arithmetic. The operators that are written here build no term.
    pub(super) fn arithmetic(&mut self, term: &Term, span: Span) -> Computation {
        let Some((name, operands @ ([_] | [_, _]))) = term.callable() else {
            return Computation::Term(self.value(term));
        };
        let builtin = match (name, operands.len()) {
            ("+", 2) => Builtin::Add,
            ("-", 2) => Builtin::Subtract,
            ("*", 2) => Builtin::Multiply,
            ("//", 2) => Builtin::Quotient,
            ("rem", 2) => Builtin::Remainder,
            ("mod", 2) => Builtin::Modulo,
            ("div", 2) => Builtin::FloorQuotient,
            ("/", 2) => Builtin::Divide,
            ("/\\", 2) => Builtin::BitAnd,
            ("\\/", 2) => Builtin::BitOr,
            ("<<", 2) => Builtin::ShiftLeft,
            (">>", 2) => Builtin::ShiftRight,
            ("min", 2) => Builtin::Minimum,
            ("max", 2) => Builtin::Maximum,
            ("abs", 1) => Builtin::Absolute,
            ("-", 1) => Builtin::Negate,
            (_, 1) => Builtin::Unary,
            _ => Builtin::Binary,
        };
        let by_name = matches!(builtin, Builtin::Unary | Builtin::Binary);
        let name = by_name
            .then(|| Computation::Term(Expression::Construct(self.name(name, 0), Vec::new())));
        let operands = operands
            .iter()
            .map(|operand| self.arithmetic(operand, span));
        Computation::Builtin(
            builtin,
            name.into_iter().chain(operands).collect(),
            self.site(span),
        )
    }
}
