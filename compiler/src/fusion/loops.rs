//! The pieces that loops are generated from.

use super_runtime::contract::reserved;

use super::Fuser;
use super::consumers::Consumer;
use crate::core::{Case, Expression, LocalId, NameId, Pattern, Primitive, SiteId};

/// The atoms that a loop carries from one element to the next: the consumer's first, and then
/// those of each stage before it.
pub type State = Vec<Expression>;

pub type Bindings = Vec<(LocalId, Expression)>;

/// Generates the code that goes on from a state. That code is small, so it may be asked for often.
pub type Next<'n, 'a> = &'n dyn Fn(&mut Fuser<'a>, State) -> Expression;

/// Generates what is done with one unevaluated element, in a state, before going on.
pub type Step<'s, 'a> = &'s dyn Fn(&mut Fuser<'a>, Expression, State, Next<'_, 'a>) -> Expression;

/// All that comes after a producer.
#[derive(Clone, Copy)]
pub struct Sink<'s, 'a> {
    pub step: Step<'s, 'a>,
    /// Whether `step` may be asked for more than once.
    pub copyable: bool,
    /// What the function that walks the list does about something else.
    pub misfit: Misfit,
    pub fold: Option<Fold<'s>>,
}

/// Says that a sink's whole state is the total of this consumer, and that it never stops early.
#[derive(Clone, Copy)]
pub struct Fold<'s> {
    pub consumer: &'s Consumer,
    /// The sink ends in the step that the worker of a recursive producer was given.
    pub in_worker: bool,
}

#[derive(Clone, Copy)]
pub enum Misfit {
    NoMatch(SiteId),
    /// The error of `concat`.
    NotJoinable(SiteId),
    /// A generator also takes a set.
    Generated(SiteId),
}

/// A local function that is being generated.
#[derive(Clone, Copy)]
pub struct Label {
    function: LocalId,
    site: SiteId,
}

impl Label {
    /// A function of no state takes `()`.
    pub fn jump(self, mut arguments: Vec<Expression>) -> Expression {
        if arguments.is_empty() {
            arguments.push(Expression::unit());
        }
        Expression::Local(self.function).applied_to(arguments, self.site)
    }
}

impl Fuser<'_> {
    /// Defines a local function of so many parameters.
    pub(super) fn label(
        &mut self,
        count: usize,
        site: SiteId,
        body: impl FnOnce(&mut Self, Label, State) -> Expression,
    ) -> (Label, (LocalId, Expression)) {
        let label = Label {
            function: self.program.fresh_local("go"),
            site,
        };
        let parameters: Vec<LocalId> = (0..count.max(1))
            .map(|_| self.program.fresh_local("s"))
            .collect();
        let state = parameters[..count]
            .iter()
            .copied()
            .map(Expression::Local)
            .collect();
        let body = body(self, label, state);
        (
            label,
            (
                label.function,
                Expression::Lambda(parameters, Box::new(body)),
            ),
        )
    }

    /// A loop over a cursor and a state, entered with these.
    pub(super) fn repeat(
        &mut self,
        cursor: Expression,
        state: State,
        site: SiteId,
        body: impl FnOnce(&mut Self, Label, Expression, State) -> Expression,
    ) -> Expression {
        let (label, definition) = self.label(state.len() + 1, site, |this, label, mut state| {
            let cursor = pop(&mut state);
            body(this, label, cursor, state)
        });
        Expression::let_in(vec![definition], label.jump(with(state, cursor)))
    }

    /// An atom for a value that stays lazy, and is computed at most once.
    pub(super) fn named(&mut self, value: Expression, bindings: &mut Bindings) -> Expression {
        if value.is_atom() {
            return value;
        }
        let local = self.program.fresh_local("v");
        bindings.push((local, value));
        Expression::Local(local)
    }

    pub(super) fn with_named(
        &mut self,
        value: Expression,
        body: impl FnOnce(&mut Self, Expression) -> Expression,
    ) -> Expression {
        let mut bindings = Vec::new();
        let atom = self.named(value, &mut bindings);
        Expression::let_in(bindings, body(self, atom))
    }

    pub(super) fn evaluated(
        &mut self,
        value: Expression,
        site: SiteId,
        body: impl FnOnce(&mut Self, Expression) -> Expression,
    ) -> Expression {
        if let Expression::Literal(_) = value {
            return body(self, value);
        }
        let binder = self.program.fresh_local("n");
        Expression::evaluate(value, binder, body(self, Expression::Local(binder)), site)
    }

    pub(super) fn branch(
        &mut self,
        test: Expression,
        yes: Expression,
        no: Expression,
        site: SiteId,
    ) -> Expression {
        self.program.branch(test, yes, no, site)
    }

    /// A case on a list. `other` gets the evaluated value when that is no list.
    pub(super) fn uncons(
        &mut self,
        list: Expression,
        site: SiteId,
        empty: Expression,
        cell: impl FnOnce(&mut Self, Expression, Expression) -> Expression,
        other: impl FnOnce(&mut Self, LocalId) -> Expression,
    ) -> Expression {
        let [binder, head, tail] = ["list", "x", "rest"].map(|name| self.program.fresh_local(name));
        let cell = cell(self, Expression::Local(head), Expression::Local(tail));
        let alternatives = vec![
            (Pattern::Construct(NameId(reserved::NIL), Vec::new()), empty),
            (
                Pattern::Construct(NameId(reserved::CONS), vec![head, tail]),
                cell,
            ),
        ];
        let default = other(self, binder);
        Expression::Case(Box::new(Case {
            scrutinee: list,
            binder,
            alternatives,
            default,
            site,
        }))
    }

    /// The code for a value that is no list. `retry` walks another list in its place.
    pub(super) fn misfit(
        &mut self,
        misfit: Misfit,
        value: LocalId,
        retry: impl FnOnce(Expression) -> Expression,
    ) -> Expression {
        let argument = vec![Expression::Local(value)];
        match misfit {
            Misfit::NoMatch(site) => Expression::NoMatch(vec![value], site),
            Misfit::NotJoinable(site) => self.call_library("notJoinable", argument, site),
            // There is no set, and a search that is never needed would still make the back end wary.
            Misfit::Generated(site) if !self.has_search => {
                self.call_library("notGenerating", argument, site)
            }
            Misfit::Generated(site) => {
                let members = self.call_library("generated", argument, site);
                self.evaluated(members, site, |_, members| retry(members))
            }
        }
    }

    pub(super) fn constructor(&mut self, name: &str) -> NameId {
        let names = &mut self.program.constructor_names;
        let index = names.iter().position(|own| own == name).unwrap_or_else(|| {
            names.push(name.into());
            names.len() - 1
        });
        NameId(index as u32)
    }
}

impl Misfit {
    pub fn site(self) -> SiteId {
        let (Misfit::NoMatch(site) | Misfit::NotJoinable(site) | Misfit::Generated(site)) = self;
        site
    }
}

pub fn with(mut state: State, last: Expression) -> State {
    state.push(last);
    state
}

pub fn pop(state: &mut State) -> Expression {
    state
        .pop()
        .expect("a stage takes back the state that it added")
}

pub fn binary(
    primitive: Primitive,
    left: &Expression,
    right: &Expression,
    site: SiteId,
) -> Expression {
    Expression::Primitive(primitive, vec![left.clone(), right.clone()], site)
}

pub fn call(function: &Expression, arguments: Vec<Expression>, site: SiteId) -> Expression {
    function.clone().applied_to(arguments, site)
}
