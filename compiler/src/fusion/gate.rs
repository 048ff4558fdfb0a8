//! The loop of a fold that can be shared between cores.
//!
//! It starts as a plain loop over a range or a list, with the rest of the pipeline as a function of
//! one element. Before each element it reads how long other workers have been waiting for work.
//! Once that outweighs what sharing would cost, it hands the remaining elements to the driver in
//! `stdlib/prelude/sharing.super`. On one thread that never happens.

use super_runtime::contract::reserved::TUPLE;

use super::Fuser;
use super::consumers::Consumer;
use super::functions::{Call, Function};
use super::loops::{Misfit, State, binary, call, pop};
use crate::core::{Expression, NameId, Primitive, SiteId};

/// The nanoseconds of others' waiting that any fold may cause.
const PATIENCE: i64 = 200_000;
/// The nanoseconds that each element adds to that: about four times what the drivers spend on it.
const RANGE_ELEMENT: i64 = 30;
const LIST_ELEMENT: i64 = 200;
const FIRST_BLOCK: i64 = 256;

/// The fold of one outermost element, and how its results are put together.
struct Work {
    /// A function of an element and a total.
    item: Expression,
    /// The total of no elements.
    zero: Expression,
    /// A function of two totals; for `foldl`, of its accumulator and a list of at most one element.
    merge: Expression,
    single: bool,
}

impl Fuser<'_> {
    /// The total after `item` has had each element of the source.
    pub(super) fn gated_loop(
        &mut self,
        consumer: &Consumer,
        (source, misfit): (Expression, Misfit),
        item: Expression,
        single: bool,
        start: Expression,
    ) -> Expression {
        let mut bindings = Vec::new();
        let merge = self.merge(consumer);
        let work = Work {
            item: self.named(item, &mut bindings),
            zero: if consumer.function == Function::Foldl {
                Expression::nil()
            } else {
                pop(&mut consumer.start())
            },
            merge: self.named(merge, &mut bindings),
            single,
        };
        let site = consumer.site;
        let starved = Expression::Primitive(Primitive::Starved, vec![Expression::integer(0)], site);
        let credit = binary(
            Primitive::Add,
            &starved,
            &Expression::integer(PATIENCE),
            site,
        );
        let total = self.evaluated(credit, site, |this, credit| {
            let state = vec![start, credit];
            match this.functions.take_call(source) {
                Ok(range) if range.function == Function::Range => {
                    this.shared_range(consumer, &work, range, state)
                }
                other => {
                    let list = other.map_or_else(|list| list, Call::into_expression);
                    this.shared_list(consumer, &work, list, misfit, state)
                }
            }
        });
        Expression::let_in(bindings, total)
    }

    fn merge(&mut self, consumer: &Consumer) -> Expression {
        let site = consumer.site;
        let parameters = ["total", "part"].map(|name| self.program.fresh_local(name));
        let [total, part] = parameters.map(Expression::Local);
        let body = match consumer.function {
            Function::Sum | Function::Length => binary(Primitive::Add, &total, &part, site),
            Function::Product => binary(Primitive::Multiply, &total, &part, site),
            _ => {
                let one = |this: &mut Self, element, _| {
                    consumer.step(this, element, vec![total.clone()], &|_, mut state| {
                        pop(&mut state)
                    })
                };
                self.uncons(part, site, total.clone(), one, |_, other| {
                    Expression::NoMatch(vec![other], site)
                })
            }
        };
        Expression::Lambda(parameters.to_vec(), Box::new(body))
    }

    fn shared_range(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        mut range: Call,
        state: State,
    ) -> Expression {
        let site = consumer.site;
        let [first, limit] = range.take_arguments();
        self.evaluated(first, site, |this, first| {
            this.evaluated(limit, site, |this, limit| {
                this.repeat(first, state, site, |this, again, number, state| {
                    let one = Expression::integer(1);
                    let span = binary(Primitive::Subtract, &limit, &number, site);
                    let count =
                        Expression::Primitive(Primitive::Add, vec![span, one.clone()], site);
                    let rest = this.hand_over(consumer, work, count, &number, &state[0]);
                    let go_on = this.one_element(
                        consumer,
                        work,
                        &number,
                        &state,
                        RANGE_ELEMENT,
                        |this, mut state| {
                            this.evaluated(
                                binary(Primitive::Add, &number, &one, site),
                                site,
                                |_, later| {
                                    state.push(later);
                                    again.jump(state)
                                },
                            )
                        },
                    );
                    let more =
                        this.branch(is_overdrawn(&number, &state[1], site), rest, go_on, site);
                    this.branch(
                        binary(Primitive::Greater, &number, &limit, site),
                        state[0].clone(),
                        more,
                        site,
                    )
                })
            })
        })
    }

    fn shared_list(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        list: Expression,
        misfit: Misfit,
        state: State,
    ) -> Expression {
        let site = consumer.site;
        self.repeat(list, state, site, |this, again, list, state| {
            let cell = |this: &mut Self, element: Expression, later: Expression| {
                let rest =
                    this.hand_over(consumer, work, Expression::integer(-1), &list, &state[0]);
                let go_on = this.one_element(
                    consumer,
                    work,
                    &element,
                    &state,
                    LIST_ELEMENT,
                    |_, mut state| {
                        state.push(later);
                        again.jump(state)
                    },
                );
                this.branch(is_overdrawn(&state[1], &state[1], site), rest, go_on, site)
            };
            let other = |this: &mut Self, value| {
                this.misfit(misfit, value, |list| {
                    again.jump(vec![state[0].clone(), state[1].clone(), list])
                })
            };
            this.uncons(list.clone(), misfit.site(), state[0].clone(), cell, other)
        })
    }

    /// Goes on with the total and the credit after one more element.
    fn one_element(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        element: &Expression,
        state: &[Expression],
        earned: i64,
        next: impl FnOnce(&mut Self, Vec<Expression>) -> Expression,
    ) -> Expression {
        let site = consumer.site;
        let item =
            |total: &Expression| call(&work.item, vec![element.clone(), total.clone()], site);
        let total = match consumer.function {
            Function::Foldl => self.evaluated(item(&work.zero), site, |_, part| {
                call(&work.merge, vec![state[0].clone(), part], site)
            }),
            _ => item(&state[0]),
        };
        let credit = binary(
            Primitive::Add,
            &state[1],
            &Expression::integer(earned),
            site,
        );
        self.evaluated(total, site, |this, total| {
            this.evaluated(credit, site, |this, credit| next(this, vec![total, credit]))
        })
    }

    /// The call of the drivers. Its closures are made here, so that the plain loop makes none.
    fn hand_over(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        count: Expression,
        from: &Expression,
        total: &Expression,
    ) -> Expression {
        let site = consumer.call_site;
        let is_list = matches!(count, Expression::Literal(_));
        let [item, merge] =
            [(&work.item, !is_list), (&work.merge, false)].map(|(function, takes_integer)| {
                let parameters = ["a", "b"].map(|name| self.program.fresh_local(name));
                let [first, second] = parameters.map(Expression::Local);
                let body = if takes_integer {
                    // So that the back end still knows what every caller of the item gives it.
                    let integer = Expression::Primitive(Primitive::Integer, vec![first], site);
                    self.evaluated(integer, site, |_, first| {
                        call(function, vec![first, second], site)
                    })
                } else {
                    call(function, vec![first, second], site)
                };
                Expression::Lambda(parameters.to_vec(), Box::new(body))
            });
        let mut mode = |name, fields| Expression::Construct(self.constructor(name), fields);
        let mode = match (consumer.function, work.single) {
            // To regroup, a block is kept in case it must be done again, and a list's elements may be large.
            (Function::Sum | Function::Product, true) if is_list => mode("Ordered", Vec::new()),
            (Function::Sum | Function::Product, single) => {
                let fallback = mode(if single { "Ordered" } else { "InTurn" }, Vec::new());
                mode("Numeric", vec![fallback])
            }
            (Function::Foldl, _) => mode("Ordered", Vec::new()),
            _ => mode("Grouped", Vec::new()),
        };
        let work = Expression::Construct(NameId(TUPLE), vec![item, work.zero.clone(), merge]);
        let size = Expression::integer(FIRST_BLOCK);
        self.call_library(
            "shareFold",
            vec![mode, work, size, count, from.clone(), total.clone()],
            site,
        )
    }
}

/// `cursor` differs from one turn of the loop to the next, so that the reading is not moved out.
fn is_overdrawn(cursor: &Expression, credit: &Expression, site: SiteId) -> Expression {
    let starved = Expression::Primitive(Primitive::Starved, vec![cursor.clone()], site);
    binary(Primitive::Greater, &starved, credit, site)
}
