//! From a clause's body as a term to its control structure, with every goal resolved.

use rustc_hash::FxHashMap;
use super_runtime::prolog::syntax::{Kind, Span, Term};

use super::database::{Database, Key, Rule, Variables, variables_of};
use super::library::LIBRARY;
use super::load::MOST_ARGUMENTS;
use super::{Faults, grammar, unsupported};
use crate::core::Builtin;

/// `call/8`, as in the standard.
pub const MOST_ADDED_ARGUMENTS: usize = 7;

pub struct Clause {
    pub arguments: Vec<Term>,
    pub body: Body,
    pub variables: Variables,
    pub span: Span,
}

pub enum Body {
    And(Vec<Body>),
    Or(Vec<Body>),
    /// Condition, then, else.
    If(Box<[Body; 3]>),
    Cut,
    /// A cut inside goes no further.
    Opaque(Box<Body>),
    Goal(Action, Vec<Term>, Span),
    /// The first term is a new variable that becomes the body as a sentence; or, if a second new
    /// variable follows, a function from that to the sentence.
    Closure(Vec<Term>, Box<Body>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Call(Key),
    Builtin(Builtin),
    Unify,
    Is,
    /// `'$shape'(Term, f(A, B))`: a test that binds only the new variables `A` and `B`.
    Shape,
    /// `'$barrier'(B)` and `'$cut'(B)`.
    Barrier,
    CutTo,
    /// `'$prove'(Sentence)` and `'$prove'(Function, Argument)`.
    Prove,
    /// `'$answers'(Function, List)`: a lazy list, from a search of its own.
    Answers,
}

/// Whether a program's own clauses could never be called.
pub fn is_fixed(name: &str, arity: usize) -> bool {
    matches!(
        (name, arity),
        ("," | ";" | "|" | "->" | "*->" | "=" | "is" | ":" | ":-", 2)
            | ("\\+" | ":-", 1)
            | ("!" | "true" | "fail" | "false", 0)
            | ("call", 1..)
    )
}

/// Whether the program can call this without defining it.
pub fn is_provided(name: &str, arity: usize) -> bool {
    (is_fixed(name, arity) && name != ":-")
        || (!name.starts_with('$') && LIBRARY.defines(&Key::of_library(name, arity)))
}

pub struct Resolver<'a> {
    pub program: &'a Database,
    pub faults: &'a mut Faults,
    /// Goals may wait, so that only trying an equation tells whether it holds.
    pub coroutines: bool,
    /// A search depends on nothing but its goal, so that other workers and machines may share it.
    pub shares: bool,
    pub variables: Variables,
    pub closures: usize,
}

impl Resolver<'_> {
    pub fn clause(&mut self, rule: &Rule) -> Clause {
        self.variables = rule.variables.clone();
        let body = sealed(self.body(&rule.body), rule.head.span);
        let variables = std::mem::take(&mut self.variables);
        Clause {
            arguments: rule.head.parts().to_vec(),
            body,
            variables,
            span: rule.head.span,
        }
    }

    fn body(&mut self, goal: &Term) -> Body {
        let span = goal.span;
        let Some((name, arguments)) = goal.callable() else {
            if goal.variable().is_none() {
                self.faults.error(
                    span,
                    "a goal must be an atom, a compound term or a variable",
                );
            }
            return self.call(goal, &[], span);
        };
        let action = |action| Body::Goal(action, arguments.to_vec(), span);
        match (name, arguments) {
            ("true", []) => Body::And(Vec::new()),
            ("fail" | "false", []) => Body::Or(Vec::new()),
            ("!", []) => Body::Cut,
            (",", [_, _]) => self.conjunction(goal),
            (";" | "|", [first, second]) => self.alternatives(first, second),
            ("->" | "*->", [_, _]) => self.alternatives(goal, &span.atom("fail")),
            ("\\+", [inner]) => {
                let inner = self.call(inner, &[], span);
                Body::If(Box::new([
                    inner,
                    Body::Or(Vec::new()),
                    Body::And(Vec::new()),
                ]))
            }
            (":", [_, inner]) => self.call(inner, &[], span),
            ("call", [closure, more @ ..]) => self.call(closure, more, span),
            ("=", [_, _]) => action(Action::Unify),
            ("is", [_, _]) => action(Action::Is),
            _ if !span.library => self.predicate(goal, name, arguments),
            ("$shape", _) => action(Action::Shape),
            ("$barrier", _) => action(Action::Barrier),
            ("$cut", _) => action(Action::CutTo),
            ("$prove", _) => action(Action::Prove),
            ("$answers", _) => action(Action::Answers),
            ("$sentence", [inner, names @ ..]) => {
                Body::Closure(names.to_vec(), Box::new(self.call(inner, &[], span)))
            }
            ("$closed", [inner, function, packed, number]) => {
                self.closed(inner, [function, packed, number], span)
            }
            _ => self.predicate(goal, name, arguments),
        }
    }

    fn conjunction(&mut self, goals: &Term) -> Body {
        let mut flat = Vec::new();
        for goal in goals.operands(",") {
            match self.body(goal) {
                Body::And(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        Body::And(flat)
    }

    fn alternatives(&mut self, first: &Term, second: &Term) -> Body {
        match first.callable() {
            Some(("->", [condition, then])) => Body::If(Box::new([
                opaque(self.body(condition), condition.span),
                self.body(then),
                self.body(second),
            ])),
            Some(("*->", [condition, then])) => {
                let span = first.span.in_library();
                let [count, ignored] = [(); 2].map(|()| self.variables.fresh(span));
                let builtin =
                    |builtin, arguments| Body::Goal(Action::Builtin(builtin), arguments, span);
                let note = builtin(
                    Builtin::Increase,
                    vec![count.clone(), span.integer(1), ignored],
                );
                let none = builtin(
                    Builtin::Increase,
                    vec![count.clone(), span.integer(0), span.integer(0)],
                );
                let then = Body::And(vec![
                    opaque(self.body(condition), condition.span),
                    note,
                    self.body(then),
                ]);
                let otherwise = Body::And(vec![none, self.body(second)]);
                Body::And(vec![
                    builtin(Builtin::Counter, vec![count]),
                    builtin(Builtin::Seal, Vec::new()),
                    Body::Or(vec![then, otherwise]),
                ])
            }
            _ => {
                let mut ways = vec![self.body(first)];
                match self.body(second) {
                    Body::Or(others) => ways.extend(others),
                    other => ways.push(other),
                }
                Body::Or(ways)
            }
        }
    }

    fn call(&mut self, closure: &Term, more: &[Term], span: Span) -> Body {
        if let Some(goal) = closure.extended(more).filter(is_body) {
            return opaque(self.body(&goal), span);
        }
        if more.len() > MOST_ADDED_ARGUMENTS {
            self.faults.error(
                span,
                "`call` adds at most 7 arguments to a goal that is not known",
            );
            return Body::Or(Vec::new());
        }
        let arguments = [std::slice::from_ref(closure), more].concat();
        Body::Goal(
            Action::Call(Key::of_library("$call", arguments.len())),
            arguments,
            span,
        )
    }

    /// The goal as a function that captures nothing, with its variables packed in one term, and a
    /// number of its own.
    fn closed(&mut self, goal: &Term, [function, packed, number]: [&Term; 3], span: Span) -> Body {
        let outer = variables_of([goal]);
        let inner = self.variables.several(outer.len(), span);
        let renaming: FxHashMap<usize, &Term> = outer.iter().copied().zip(&inner).collect();
        let renamed = goal
            .rewritten(&mut |term| Some(term.span.term(renaming[&term.variable()?].kind.clone())));
        let parameter = self.variables.fresh(span);
        let equation =
            |left: &Term, right| Body::Goal(Action::Unify, vec![left.clone(), right], span);
        let body = Body::And(vec![
            equation(&parameter, span.apply("v", inner)),
            self.call(&renamed, &[], span),
        ]);
        self.closures += 1;
        Body::And(vec![
            Body::Closure(vec![function.clone(), parameter], Box::new(body)),
            equation(
                packed,
                span.apply(
                    "v",
                    outer.iter().map(|&index| span.variable(index)).collect(),
                ),
            ),
            equation(
                number,
                span.integer(if self.shares { self.closures } else { 0 }),
            ),
        ])
    }

    fn predicate(&mut self, goal: &Term, name: &str, arguments: &[Term]) -> Body {
        let span = goal.span;
        let action = |action| Body::Goal(action, arguments.to_vec(), span);
        let key = Key::of_program(name, arguments.len());
        if self
            .program
            .get(&key)
            .is_some_and(|own| own.hidden == span.library)
        {
            return action(Action::Call(key));
        }
        if name.starts_with('$') && !span.library {
            return self.undefined(&key, span);
        }
        let key = Key {
            library: true,
            ..key
        };
        match (name, arguments) {
            ("\\=", [_, _]) if !self.coroutines => {
                return action(Action::Builtin(Builtin::Differs));
            }
            ("phrase", [body, list, rest]) if body.variable().is_none() => {
                if let Some(body) = self.phrase(body, [list, rest], span.in_library()) {
                    return body;
                }
            }
            _ => {}
        }
        let macros = LIBRARY.macros.get(&key).into_iter().flatten();
        if let Some(expansion) = macros.into_iter().find_map(|rule| self.expand(rule, goal)) {
            self.body(&expansion)
        } else if let Some(&builtin) = LIBRARY.builtins.get(&key) {
            action(Action::Builtin(builtin))
        } else if LIBRARY.database.get(&key).is_some() || super::reflection::is_generated(&key) {
            action(Action::Call(key))
        } else {
            self.undefined(&key, span)
        }
    }

    fn phrase(&mut self, body: &Term, lists: [&Term; 2], span: Span) -> Option<Body> {
        let [before, after] = [(); 2].map(|()| self.variables.fresh(span));
        let goal = grammar::phrase(body, &before, &after, &mut self.variables).ok()?;
        let lists = span.apply(
            "$phrase_lists",
            vec![lists[0].clone(), lists[1].clone(), before, after],
        );
        Some(Body::And(vec![
            self.body(&lists),
            self.call(&goal, &[], span),
        ]))
    }

    /// The macro's body for this goal, all of it placed at the goal.
    fn expand(&mut self, rule: &Rule, goal: &Term) -> Option<Term> {
        let mut values = vec![None; rule.variables.0.len()];
        if !is_instance(&rule.head, goal, &mut values) {
            return None;
        }
        let span = goal.span.in_library();
        let values = values
            .into_iter()
            .map(|value| value.cloned().unwrap_or_else(|| self.variables.fresh(span)));
        Some(instantiated(&rule.body, &values.collect::<Vec<_>>(), span))
    }

    fn undefined(&mut self, key: &Key, span: Span) -> Body {
        if let Some(advice) = unsupported::advice(&key.name, key.arity) {
            self.faults
                .error_with_help(span, format!("`{key}` is not supported"), advice);
        } else if key.arity > MOST_ARGUMENTS || span.library {
            self.faults
                .error(span, format!("there is no predicate `{key}`"));
        } else {
            let help = match similar(key, self.program) {
                Some(other) => format!("did you mean `{other}`?"),
                None => format!("`:- dynamic {key}.` makes a call of it fail instead"),
            };
            self.faults.warn(
                span,
                format!("`{key}` is not defined, so calling it is an error"),
                help,
            );
        }
        let span = span.in_library();
        self.body(&span.apply(
            "$undefined",
            vec![span.atom(&key.name), span.integer(key.arity)],
        ))
    }
}

/// A predicate of the same name, or one whose name is a slip away.
pub fn similar<'a>(key: &Key, program: &'a Database) -> Option<&'a Key> {
    let predicates = program
        .predicates
        .iter()
        .take(1000)
        .chain(&LIBRARY.database.predicates);
    let keys = predicates
        .map(|predicate| &predicate.key)
        .filter(|other| !other.name.contains('$'));
    let distance = |other: &Key| {
        2 * strsim::osa_distance(&key.name, &other.name) + usize::from(other.arity != key.arity)
    };
    let near = keys
        .filter(|other| other.name.len().abs_diff(key.name.len()) <= 1 && other.name.len() <= 64);
    near.map(|other| (distance(other), other))
        .filter(|&(distance, _)| distance <= 2)
        .min_by_key(|pair| pair.0)
        .map(|pair| pair.1)
}

fn is_instance<'a>(pattern: &Term, term: &'a Term, values: &mut [Option<&'a Term>]) -> bool {
    if let Some(index) = pattern.variable() {
        values[index] = Some(term);
        return true;
    }
    let (Some((name, patterns)), Some((other, terms))) = (pattern.callable(), term.callable())
    else {
        return false;
    };
    (name, patterns.len()) == (other, terms.len())
        && patterns
            .iter()
            .zip(terms)
            .all(|(pattern, term)| is_instance(pattern, term, values))
}

fn instantiated(term: &Term, values: &[Term], span: Span) -> Term {
    let parts = term
        .parts()
        .iter()
        .map(|part| instantiated(part, values, span));
    span.term(match &term.kind {
        Kind::Variable(index) => return values[*index].clone(),
        Kind::Compound(name, _) => Kind::Compound(name.clone(), parts.collect()),
        Kind::List(_) => Kind::List(parts.collect()),
        other => other.clone(),
    })
}

/// Whether no goal in it is a number, a string or a list.
fn is_body(term: &Term) -> bool {
    match term.callable() {
        Some(("," | ";" | "|" | "->" | "*->", [first, second])) => {
            is_body(first) && is_body(second)
        }
        Some(_) => true,
        None => term.variable().is_some(),
    }
}

fn opaque(body: Body, span: Span) -> Body {
    if body.cuts() {
        Body::Opaque(Box::new(sealed(body, span)))
    } else {
        body
    }
}

/// Keeps other workers from the choices of the goals that stand before a cut.
fn sealed(body: Body, span: Span) -> Body {
    let mut goals = match body {
        Body::And(goals) => goals,
        other => vec![other],
    };
    let before_last_cut = goals
        .iter()
        .rposition(Body::cuts)
        .map_or(0, |last| last + 1);
    if let Some(first) = goals[..before_last_cut].iter().position(Body::may_choose) {
        goals.insert(
            first,
            Body::Goal(Action::Builtin(Builtin::Seal), Vec::new(), span),
        );
    }
    Body::And(goals)
}

impl Body {
    fn may_choose(&self) -> bool {
        match self {
            Body::Cut | Body::Closure(..) => false,
            Body::And(parts) => parts.iter().any(Body::may_choose),
            Body::Or(ways) => !ways.is_empty(),
            Body::If(parts) => parts[1..].iter().any(Body::may_choose),
            Body::Opaque(inner) => inner.may_choose(),
            Body::Goal(action, ..) => matches!(action, Action::Call(_) | Action::Prove),
        }
    }

    fn cuts(&self) -> bool {
        match self {
            Body::Cut => true,
            Body::And(parts) | Body::Or(parts) => parts.iter().any(Body::cuts),
            Body::If(parts) => parts.iter().any(Body::cuts),
            Body::Opaque(_) | Body::Goal(..) | Body::Closure(..) => false,
        }
    }

    /// Visits the terms of each goal with its action, and those that name a closure with none.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(Option<&'a Action>, &'a [Term])) {
        match self {
            Body::Cut => {}
            Body::And(parts) | Body::Or(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Body::If(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Body::Opaque(inner) => inner.walk(visit),
            Body::Goal(action, arguments, _) => visit(Some(action), arguments),
            Body::Closure(names, inner) => {
                visit(None, names);
                inner.walk(visit);
            }
        }
    }
}
