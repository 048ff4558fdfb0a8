//! Folds whose elements are costly enough to share between cores.
//!
//! The fold starts as a plain loop over its outermost range or list, with the rest of the pipeline
//! as a function of one element. Before each element it reads how long other workers have been
//! waiting for work. Once that outweighs what sharing would cost, it hands the remaining elements
//! to the drivers in `stdlib/prelude/sharing.super`. On one thread that never happens.

use super_runtime::contract::reserved::{CONS, NIL, TUPLE};

use super::consumers::Consumer;
use super::cost::{Depth, NESTED_LOOPS};
use super::functions::{Call, Function, Role};
use super::loops::{Bindings, Misfit, Sink, Step, binary, call, pop};
use super::{Fuser, take};
use crate::core::{Expression, LocalId, NameId, Primitive, SiteId};

/// The nanoseconds of others' waiting that any fold may cause.
const PATIENCE: i64 = 200_000;
/// The nanoseconds that each element adds to that: about four times what the drivers spend on it.
const RANGE_ELEMENT: i64 = 30;
const LIST_ELEMENT: i64 = 200;
const FIRST_BLOCK: i64 = 256;

pub struct Plan {
    /// Each outermost element gives at most one to the consumer.
    single: bool,
}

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

impl<'a> Fuser<'a> {
    /// Whether this consumer, which lacks its list, is sure to need elements that are costly.
    pub(super) fn plan_sharing(&mut self, consumer: &Call, list: &mut Expression) -> Option<Plan> {
        use Function::*;
        let (mut depth, mut single): (Depth, bool) = (0, true);
        let mut needed = consumer.function != Length;
        let mut source = list;
        loop {
            let stage = self.functions.as_call(source).map(|(function, _)| function);
            match (stage, source) {
                (_, Expression::Let(bindings, body)) => {
                    self.costs.note_bindings(bindings);
                    source = body;
                }
                (
                    Some(stage @ (Map | Filter | MapMaybe | ConcatMap | ForEach)),
                    Expression::Apply(_, arguments, _),
                ) => {
                    let [function, inner] = stage_parts(stage, arguments);
                    needed |= stage != Map;
                    if needed {
                        depth = depth.max(self.costs.of_function(function));
                    }
                    single &= stage.position(Role::Body).is_none()
                        || matches!(function, Expression::Lambda(_, body) if gives_at_most_one(body));
                    source = inner;
                }
                (stage, _) => {
                    // Any other producer has to be built as a list, which only heavy elements repay.
                    let is_walked = stage.is_none_or(|stage| !stage.produces() || stage == Range);
                    let is_certain = match consumer.function {
                        Sum | Product | Length | Maximum | Minimum => true,
                        MaximumBy | MinimumBy => self.is_comparing(&consumer.arguments[0]),
                        Foldl => single && needs_second_argument(&consumer.arguments[0]),
                        _ => false,
                    };
                    let enough = if is_walked || stage == Some(SteppedRange) {
                        1
                    } else {
                        NESTED_LOOPS
                    };
                    return (is_certain && depth >= enough).then_some(Plan { single });
                }
            }
        }
    }

    /// An order by a key is total, so the best of some elements may stand for them all.
    fn is_comparing(&self, order: &Expression) -> bool {
        matches!(order.as_call(), (Expression::Global(global, _), [_]) if self.program.global(*global).name == "Prelude.comparing")
    }

    pub(super) fn shared_fold(
        &mut self,
        consumer: &Consumer,
        mut list: Expression,
        plan: Plan,
    ) -> Expression {
        let mut bindings = Vec::new();
        let element = self.program.fresh_local("x");
        let (source, misfit) = self.detach_source(
            &mut list,
            element,
            Misfit::NoMatch(consumer.site),
            &mut bindings,
        );
        let item = self.item(consumer, element, list);
        let merge = self.merge(consumer);
        let work = Work {
            item: self.named(item, &mut bindings),
            zero: if consumer.function == Function::Foldl {
                Expression::nil()
            } else {
                pop(&mut consumer.start())
            },
            merge: self.named(merge, &mut bindings),
            single: plan.single,
        };
        let site = consumer.site;
        let starved = Expression::Primitive(Primitive::Starved, vec![Expression::integer(0)], site);
        let credit = Expression::Primitive(
            Primitive::Add,
            vec![starved, Expression::integer(PATIENCE)],
            site,
        );
        let total = self.evaluated(credit, site, |this, credit| {
            match this.functions.take_call(source) {
                Ok(range) if range.function == Function::Range => {
                    this.shared_range(consumer, &work, range, credit)
                }
                other => this.shared_list(
                    consumer,
                    &work,
                    other.map_or_else(|list| list, Call::into_expression),
                    misfit,
                    credit,
                ),
            }
        });
        Expression::let_in(
            bindings,
            self.with_named(total, |this, total| consumer.finish(this, vec![total])),
        )
    }

    /// Puts `[element]` in place of the outermost source, and moves out what all elements share.
    fn detach_source(
        &mut self,
        list: &mut Expression,
        element: LocalId,
        misfit: Misfit,
        bindings: &mut Bindings,
    ) -> (Expression, Misfit) {
        use Function::*;
        if let Expression::Let(shared, body) = list {
            bindings.append(shared);
            *list = take(body);
            return self.detach_source(list, element, misfit, bindings);
        }
        match self.functions.take_call(take(list)) {
            Ok(mut stage)
                if matches!(
                    stage.function,
                    Map | Filter | MapMaybe | ConcatMap | ForEach
                ) =>
            {
                let misfit = match stage.function {
                    ForEach => Misfit::Generated(stage.site),
                    _ => Misfit::NoMatch(self.inner_site(&stage)),
                };
                let [function, inner] = stage_parts(stage.function, &mut stage.arguments);
                if !matches!(function, Expression::Lambda(..)) {
                    *function = self.named(take(function), bindings);
                }
                let detached = self.detach_source(inner, element, misfit, bindings);
                *list = stage.into_expression();
                detached
            }
            source => {
                *list = Expression::list(vec![Expression::Local(element)], Expression::nil());
                (
                    source.map_or_else(|source| source, Call::into_expression),
                    misfit,
                )
            }
        }
    }

    /// An element is evaluated here, on the core that has it, and not later when totals are merged.
    fn item(&mut self, consumer: &Consumer, element: LocalId, list: Expression) -> Expression {
        let site = consumer.site;
        let step: Step = &|this, element, state, next| match consumer.function {
            Function::Foldl => this.evaluated(element, site, |_, value| {
                Expression::list(vec![value], Expression::nil())
            }),
            Function::Maximum | Function::Minimum => {
                this.evaluated(element, site, |this, value| {
                    consumer.step(this, value, state, next)
                })
            }
            _ => consumer.step(this, element, state, next),
        };
        let total = self.program.fresh_local("total");
        let sink = Sink {
            step,
            copyable: true,
            misfit: Misfit::NoMatch(site),
        };
        let body = self.produce(
            list,
            sink,
            vec![Expression::Local(total)],
            &|_, mut state| pop(&mut state),
        );
        Expression::Lambda(vec![element, total], Box::new(body))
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
        credit: Expression,
    ) -> Expression {
        let site = consumer.site;
        let [first, limit] = range.take_arguments();
        let state = vec![pop(&mut consumer.start()), credit];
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
        credit: Expression,
    ) -> Expression {
        let site = consumer.site;
        self.repeat(
            list,
            vec![pop(&mut consumer.start()), credit],
            site,
            |this, again, list, state| {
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
            },
        )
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

/// A stage's function and its list.
fn stage_parts(stage: Function, arguments: &mut [Expression]) -> [&mut Expression; 2] {
    let [first, second] = arguments else {
        unreachable!("a stage has two arguments");
    };
    if stage == Function::ForEach {
        [second, first]
    } else {
        [first, second]
    }
}

fn gives_at_most_one(list: &Expression) -> bool {
    match list {
        Expression::Construct(name, fields) => {
            name.0 == NIL
                || (name.0 == CONS
                    && matches!(fields[1], Expression::Construct(tail, _) if tail.0 == NIL))
        }
        Expression::Let(_, body) => gives_at_most_one(body),
        Expression::Case(case) => case.branches().all(gives_at_most_one),
        _ => false,
    }
}

/// Whether this is arithmetic that cannot give its result without its second parameter.
fn needs_second_argument(function: &Expression) -> bool {
    fn needs(body: &Expression, parameter: LocalId) -> bool {
        use Primitive::{Add, Divide, Mod, Multiply, Rem, Subtract};
        match body {
            Expression::Local(local) => *local == parameter,
            Expression::Primitive(Add | Subtract | Multiply | Divide | Mod | Rem, operands, _) => {
                operands.iter().any(|operand| needs(operand, parameter))
            }
            _ => false,
        }
    }
    matches!(function, Expression::Lambda(parameters, body)
        if parameters.len() == 2 && matches!(**body, Expression::Primitive(..)) && needs(body, parameters[1]))
}
