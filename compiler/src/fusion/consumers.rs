//! What each function that walks a list does with an element, and at the end.

use super_runtime::contract::reserved;

use super::Fuser;
use super::functions::{Call, Function, Role};
use super::loops::{Bindings, Fold, Misfit, Next, Sink, State, Step, call, pop};
use crate::core::{Expression, GlobalId, Literal, NameId, Primitive, SiteId};

/// A call of a consumer, without its list.
pub struct Consumer {
    pub function: Function,
    pub global: GlobalId,
    /// Atoms, in their order.
    pub operands: Vec<Expression>,
    /// Inside the library's function.
    pub site: SiteId,
    pub call_site: SiteId,
    /// Its totals can be merged.
    pub groupable: bool,
}

impl<'a> Fuser<'a> {
    /// The loop for a call whose list is worth fusing with it.
    pub(super) fn consume(&mut self, mut outermost: Call) -> Expression {
        if outermost.function.produces() {
            return self.build(outermost);
        }
        let position = outermost
            .function
            .position(Role::List)
            .expect("a consumer walks a list");
        let mut list = outermost.arguments.remove(position);
        let plan = (self.plan_sharing(&outermost, &mut list)).filter(|_| crate::LEAVES_FORKS);
        let mut bindings: Bindings = Vec::new();
        let consumer = Consumer {
            function: outermost.function,
            global: outermost.global,
            site: self.inner_site(&outermost),
            call_site: outermost.site,
            groupable: self.is_groupable(&outermost),
            operands: outermost
                .arguments
                .into_iter()
                .map(|operand| self.named(operand, &mut bindings))
                .collect(),
        };
        let fused = match plan {
            Some(plan) => self.shared_fold(&consumer, list, plan),
            None => self.fold(&consumer, list, consumer.start(), &|this, state| {
                consumer.finish(this, state)
            }),
        };
        Expression::let_in(bindings, fused)
    }

    pub(super) fn fold(
        &mut self,
        consumer: &Consumer,
        list: Expression,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let step: Step = &|this, element, state, next| consumer.step(this, element, state, next);
        self.produce(
            list,
            Sink {
                step,
                copyable: true,
                misfit: Misfit::NoMatch(consumer.site),
                fold: consumer.fold(),
            },
            state,
            done,
        )
    }

    /// The outermost stage makes a real list. The second operand of `++` is its tail, not a copy.
    fn build(&mut self, mut producer: Call) -> Expression {
        let step: Step =
            &|this, element, state, next| Expression::list(vec![element], next(this, state));
        let sink = Sink {
            step,
            copyable: true,
            misfit: Misfit::NotJoinable(producer.site),
            fold: None,
        };
        if producer.function != Function::Joined {
            return self.produce_call(producer, sink, Vec::new(), &|_, _| Expression::nil());
        }
        let [first, second] = producer.take_arguments();
        self.with_named(second, |this, tail| {
            this.produce(first, sink, Vec::new(), &|_, _| tail.clone())
        })
    }
}

impl Consumer {
    /// A worker evaluates its total even if there is no element, so that must be harmless.
    pub fn fold(&self) -> Option<Fold<'_>> {
        let is_evaluated = matches!(
            self.start()[..],
            [Expression::Literal(_) | Expression::Construct(..)]
        );
        is_evaluated.then_some(Fold {
            consumer: self,
            in_worker: false,
        })
    }

    /// A search for the greatest or least keeps `[]`, or a list of the best so far.
    pub fn start(&self) -> State {
        use Function::*;
        match self.function {
            Sum | Length => vec![Expression::integer(0)],
            Product => vec![Expression::integer(1)],
            Foldl => vec![self.operands[1].clone()],
            Reverse | Maximum | Minimum | MaximumBy | MinimumBy => vec![Expression::nil()],
            _ => Vec::new(),
        }
    }

    pub fn step<'a>(
        &self,
        fuser: &mut Fuser<'a>,
        element: Expression,
        mut state: State,
        next: Next<'_, 'a>,
    ) -> Expression {
        use Function::*;
        let site = self.site;
        let first = || self.operands[0].clone();
        let applied = |arguments| call(&self.operands[0], arguments, site);
        let operate =
            |primitive, left, right| Expression::Primitive(primitive, vec![left, right], site);
        if let Some(total) = state.pop() {
            let total = match self.function {
                Sum => operate(Primitive::Add, total, element),
                Product => operate(Primitive::Multiply, total, element),
                Length => operate(Primitive::Add, total, Expression::integer(1)),
                Foldl => applied(vec![total, element]),
                Reverse => Expression::list(vec![element], total),
                _ => fuser.with_named(element, |fuser, element| self.better(fuser, total, element)),
            };
            return fuser.evaluated(total, site, |fuser, total| next(fuser, vec![total]));
        }
        let rest = next(fuser, state);
        match self.function {
            Null => Expression::truth(false),
            Head => element,
            Foldr => applied(vec![element, rest]),
            All => fuser.branch(applied(vec![element]), rest, Expression::truth(false), site),
            Any => fuser.branch(applied(vec![element]), Expression::truth(true), rest, site),
            Elem => fuser.branch(
                operate(Primitive::Equal, first(), element),
                Expression::truth(true),
                rest,
                site,
            ),
            NotElem => fuser.branch(
                operate(Primitive::NotEqual, first(), element),
                rest,
                Expression::truth(false),
                site,
            ),
            Find => fuser.with_named(element, |fuser, element| {
                let found = Expression::Construct(fuser.constructor("Just"), vec![element.clone()]);
                fuser.branch(applied(vec![element]), found, rest, site)
            }),
            _ => self.action(reserved::THEN, vec![applied(vec![element]), rest]),
        }
    }

    /// The state after a search for the greatest or least has seen one more element.
    fn better(&self, fuser: &mut Fuser<'_>, kept: Expression, element: Expression) -> Expression {
        let site = self.site;
        let alone = Expression::list(vec![element.clone()], Expression::nil());
        let compare = |fuser: &mut Fuser<'_>, best, _| {
            let pair = vec![best, element.clone()];
            let (test, replaces) = match self.operands.first() {
                None => (
                    Expression::Primitive(Primitive::LessOrEqual, pair, site),
                    self.function == Function::Maximum,
                ),
                Some(order) => {
                    let ordering = call(order, pair, site);
                    (
                        fuser.call_library("isGreater", vec![ordering], self.call_site),
                        self.function == Function::MinimumBy,
                    )
                }
            };
            let (yes, no) = if replaces {
                (alone.clone(), kept.clone())
            } else {
                (kept.clone(), alone.clone())
            };
            fuser.branch(test, yes, no, site)
        };
        fuser.uncons(kept.clone(), site, alone.clone(), compare, |_, other| {
            Expression::NoMatch(vec![other], site)
        })
    }

    pub fn finish(&self, fuser: &mut Fuser<'_>, mut state: State) -> Expression {
        use Function::*;
        match self.function {
            Sum | Product | Length | Foldl | Reverse => pop(&mut state),
            Maximum | Minimum | MaximumBy | MinimumBy => {
                let other = |_: &mut Fuser<'_>, other| Expression::NoMatch(vec![other], self.site);
                let empty = self.empty_list_error(fuser);
                fuser.uncons(pop(&mut state), self.site, empty, |_, best, _| best, other)
            }
            Head => self.empty_list_error(fuser),
            Null | All | NotElem => Expression::truth(true),
            Any | Elem => Expression::truth(false),
            Foldr => self.operands[1].clone(),
            Find => Expression::Construct(fuser.constructor("Nothing"), Vec::new()),
            _ => self.action(reserved::RETURN, vec![Expression::unit()]),
        }
    }

    fn empty_list_error(&self, fuser: &mut Fuser<'_>) -> Expression {
        let name = &fuser.program.global(self.global).name;
        let name = name.rsplit('.').next().unwrap_or(name).into();
        let name = Expression::Literal(Literal::String(name));
        fuser.call_library("emptyList", vec![name], self.call_site)
    }

    fn action(&self, name: u32, fields: Vec<Expression>) -> Expression {
        Expression::action(NameId(name), self.call_site, fields)
    }
}
