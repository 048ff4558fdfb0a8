//! `zip` and `zipWith`: one list drives the loop, and a cursor into the other is part of the state.

use super_runtime::contract::reserved;

use super::Fuser;
use super::functions::Function;
use super::loops::{Bindings, Misfit, Next, Sink, State, Step, binary, call, pop, with};
use super::producers::done_without_last;
use crate::core::{Expression, NameId, Primitive, SiteId};

/// A list whose next element can be taken on demand.
struct Cursor {
    kind: Kind,
    /// The functions that are mapped over it, outermost first, each with its site.
    maps: Vec<(Expression, SiteId)>,
    site: SiteId,
}

enum Kind {
    /// With its limit, if it has one.
    Count(Option<Expression>),
    List,
}

impl<'a> Fuser<'a> {
    pub(super) fn zip(
        &mut self,
        mut arguments: Vec<Expression>,
        site: SiteId,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let (second, first) = (pop(&mut arguments), pop(&mut arguments));
        let mut bindings = Vec::new();
        let function = arguments
            .pop()
            .map(|function| self.named(function, &mut bindings));
        // `[1 ..]` has every element that is asked of it, so nothing shows that it is asked second.
        let swapped = matches!(
            self.functions.as_call(&first),
            Some((Function::RangeFrom, [Expression::Literal(_)]))
        );
        let (driver, follower) = if swapped {
            (second, first)
        } else {
            (first, second)
        };
        let (cursor, start) = self.cursor(follower, site, &mut bindings);
        let step: Step = &|this, element, mut state, next| {
            let position = pop(&mut state);
            let stop = done(this, state.clone());
            this.advance(&cursor, position, stop, |this, other, later| {
                let pair = if swapped {
                    vec![other, element]
                } else {
                    vec![element, other]
                };
                let pair = match &function {
                    Some(function) => call(function, pair, site),
                    None => Expression::Construct(NameId(reserved::TUPLE), pair),
                };
                (sink.step)(this, pair, state, &|this, state| {
                    next(this, with(state, later.clone()))
                })
            })
        };
        let zipping = Sink {
            step,
            misfit: Misfit::NoMatch(site),
            fold: None,
            ..sink
        };
        let zipped = self.produce(driver, zipping, with(state, start), &|this, state| {
            done_without_last(this, state, done)
        });
        Expression::let_in(bindings, zipped)
    }

    /// Also gives the first position, which is an atom that is not yet evaluated.
    fn cursor(
        &mut self,
        mut list: Expression,
        mut site: SiteId,
        bindings: &mut Bindings,
    ) -> (Cursor, Expression) {
        let mut maps = Vec::new();
        let (kind, start) = loop {
            let mut producer = match self.functions.take_call(list) {
                Ok(producer) => producer,
                Err(other) => break (Kind::List, other),
            };
            match producer.function {
                Function::Map => {
                    site = self.inner_site(&producer);
                    list = pop(&mut producer.arguments);
                    maps.push((self.named(pop(&mut producer.arguments), bindings), site));
                }
                Function::RangeFrom => break (Kind::Count(None), pop(&mut producer.arguments)),
                Function::Range => {
                    let [first, limit] = producer.take_arguments();
                    break (Kind::Count(Some(self.named(limit, bindings))), first);
                }
                _ => break (Kind::List, producer.into_expression()),
            }
        };
        (Cursor { kind, maps, site }, self.named(start, bindings))
    }

    /// `found` gets the element at a position, and the position after it.
    fn advance(
        &mut self,
        cursor: &Cursor,
        position: Expression,
        stop: Expression,
        found: impl FnOnce(&mut Self, Expression, Expression) -> Expression,
    ) -> Expression {
        let site = cursor.site;
        let mapped = |element| {
            let maps = cursor.maps.iter().rev();
            maps.fold(element, |element, (function, site)| {
                call(function, vec![element], *site)
            })
        };
        let Kind::Count(limit) = &cursor.kind else {
            let cell = |this: &mut Self, element, rest| found(this, mapped(element), rest);
            return self.uncons(position, site, stop, cell, |_, other| {
                Expression::NoMatch(vec![other], site)
            });
        };
        self.evaluated(position, site, |this, number| {
            let later = binary(Primitive::Add, &number, &Expression::integer(1), site);
            let go_on = this.evaluated(later, site, |this, later| {
                found(this, mapped(number.clone()), later)
            });
            match limit {
                Some(limit) => this.branch(
                    binary(Primitive::Greater, &number, limit, site),
                    stop,
                    go_on,
                    site,
                ),
                None => go_on,
            }
        })
    }
}
