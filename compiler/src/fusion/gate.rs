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
use super::loops::{Label, Misfit, State, binary, call, pop, with};
use crate::core::{Expression, NameId, Primitive, SiteId};

/// The nanoseconds of others' waiting that any fold may cause.
const PATIENCE: i64 = 200_000;
/// The nanoseconds that each element adds to that: about four times what the driver spends on it.
const RANGE_ELEMENT: i64 = 30;
const LIST_ELEMENT: i64 = 200;
const ENDLESS_CREDIT: i64 = 1 << 60;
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

    /// The loop's parameters are the total, the credit, the limit and the next integer.
    fn shared_range(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        mut range: Call,
        state: State,
    ) -> Expression {
        let site = consumer.site;
        let one = Expression::integer(1);
        let turn = |this: &mut Self, again: Label, number: Expression, mut state: State| {
            let limit = pop(&mut state);
            let alone = this.alone(consumer, work, |this, element, state| {
                // Checked, so that the back end still knows what every caller gives the loop.
                let integer = Expression::Primitive(Primitive::Integer, vec![element], site);
                this.evaluated(integer, site, |_, number| {
                    again.jump(with(with(state, number.clone()), number))
                })
            });
            let span = binary(Primitive::Subtract, &limit, &number, site);
            let count = binary(Primitive::Add, &span, &one, site);
            let rest = this.hand_over(
                consumer,
                work,
                alone,
                [count, number.clone(), state[0].clone()],
            );
            let go_on = this.one_element(
                consumer,
                work,
                &number,
                &state,
                RANGE_ELEMENT,
                |this, state| {
                    let later = binary(Primitive::Add, &number, &one, site);
                    this.evaluated(later, site, |_, later| {
                        again.jump(with(with(state, limit.clone()), later))
                    })
                },
            );
            let more = this.branch(is_overdrawn(&number, &state[1], site), rest, go_on, site);
            let is_past = binary(Primitive::Greater, &number, &limit, site);
            this.branch(is_past, state[0].clone(), more, site)
        };
        let [first, limit] = range.take_arguments();
        self.evaluated(first, site, |this, first| {
            this.evaluated(limit, site, |this, limit| {
                this.repeat(first, with(state, limit), site, turn)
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
                let alone = this.alone(consumer, work, |_, element, state| {
                    again.jump(with(
                        state,
                        Expression::list(vec![element], Expression::nil()),
                    ))
                });
                let whole = [Expression::integer(-1), list.clone(), state[0].clone()];
                let rest = this.hand_over(consumer, work, alone, whole);
                let next = |_: &mut Self, state| again.jump(with(state, later));
                let go_on = this.one_element(consumer, work, &element, &state, LIST_ELEMENT, next);
                this.branch(is_overdrawn(&state[1], &state[1], site), rest, go_on, site)
            };
            let other = |this: &mut Self, value| {
                this.misfit(misfit, value, |list| again.jump(with(state.clone(), list)))
            };
            this.uncons(list.clone(), misfit.site(), state[0].clone(), cell, other)
        })
    }

    /// The item as the driver gets it. It runs the loop itself over one element, with credit that
    /// never runs out, so that the item has one call and is inlined there.
    fn alone(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        run: impl FnOnce(&mut Self, Expression, State) -> Expression,
    ) -> Expression {
        self.function_of_two(|this, element, total| match consumer.function {
            Function::Foldl => call(&work.item, vec![element, total], consumer.site),
            _ => run(
                this,
                element,
                vec![total, Expression::integer(ENDLESS_CREDIT)],
            ),
        })
    }

    fn function_of_two(
        &mut self,
        body: impl FnOnce(&mut Self, Expression, Expression) -> Expression,
    ) -> Expression {
        let parameters = ["a", "b"].map(|name| self.program.fresh_local(name));
        let [first, second] = parameters.map(Expression::Local);
        Expression::Lambda(parameters.to_vec(), Box::new(body(self, first, second)))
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

    /// The call of the driver. Its closures are made here, so that the plain loop makes none.
    fn hand_over(
        &mut self,
        consumer: &Consumer,
        work: &Work,
        item: Expression,
        [count, from, total]: [Expression; 3],
    ) -> Expression {
        let site = consumer.call_site;
        let is_list = matches!(count, Expression::Literal(_));
        let merge =
            self.function_of_two(|_, total, part| call(&work.merge, vec![total, part], site));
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
            vec![mode, work, size, count, from, total],
            site,
        )
    }
}

/// `cursor` differs from one turn of the loop to the next, so that the reading is not moved out.
fn is_overdrawn(cursor: &Expression, credit: &Expression, site: SiteId) -> Expression {
    let starved = Expression::Primitive(Primitive::Starved, vec![cursor.clone()], site);
    binary(Primitive::Greater, &starved, credit, site)
}
