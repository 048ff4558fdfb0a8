//! The loops that make a list's elements and hand each to a sink.

use std::cell::Cell;

use super_runtime::contract::reserved;

use super::functions::{Call, Function, Role};
use super::loops::{Fold, Misfit, Next, Sink, State, Step, binary, call, pop, with};
use super::{Fuser, take};
use crate::core::{Case, Expression, Literal, NameId, Pattern, Primitive, SiteId};

/// A list that gives elements in more places than this is built, rather than its sink copied.
const MOST_COPIES: usize = 4;

impl<'a> Fuser<'a> {
    /// Hands each element of `list` to the sink, and then goes on with `done`.
    pub(super) fn produce(
        &mut self,
        mut list: Expression,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let most = if sink.copyable { MOST_COPIES } else { 1 };
        let splits = !matches!(list, Expression::Let(..))
            && self
                .functions
                .as_call(&list)
                .is_none_or(|(it, _)| it == Function::Joined);
        if splits && self.yields(&list, most) > most {
            return self.walk(list, sink, state, done);
        }
        match list {
            Expression::Construct(NameId(reserved::NIL), _) => done(self, state),
            Expression::Construct(NameId(reserved::CONS), mut fields) => {
                let rest = pop(&mut fields);
                let element = pop(&mut fields);
                self.followed_by(rest, sink, state.len(), done, |this, next| {
                    (sink.step)(this, element, state, next)
                })
            }
            Expression::List(mut elements, tail) => {
                let rest = Expression::list(elements.split_off(1), *tail);
                self.produce(Expression::list(elements, rest), sink, state, done)
            }
            Expression::Let(bindings, body) => {
                Expression::let_in(bindings, self.produce(*body, sink, state, done))
            }
            Expression::Case(ref mut case) => {
                for branch in case.branches_mut() {
                    *branch = self.produce(take(branch), sink, state.clone(), done);
                }
                list
            }
            _ if is_error(&list) => list,
            _ if !self.functions.is_producer(&list) => self.fold_recursion(list, sink, state, done),
            _ => match self.functions.take_call(list) {
                Ok(producer) => self.produce_call(producer, sink, state, done),
                Err(other) => self.walk(other, sink, state, done),
            },
        }
    }

    /// In how many places the code for a list would ask its sink for a step, up to just over `most`.
    fn yields(&self, list: &Expression, most: usize) -> usize {
        let total = |parts: &mut dyn Iterator<Item = &Expression>, start: usize| {
            parts.fold(start, |sum, part| {
                if sum > most {
                    sum
                } else {
                    sum + self.yields(part, most - sum)
                }
            })
        };
        match (list, self.functions.as_call(list)) {
            (Expression::Construct(NameId(reserved::NIL), _), _) => 0,
            (Expression::Construct(NameId(reserved::CONS), fields), _) => {
                total(&mut fields[1..].iter(), 1)
            }
            (Expression::List(elements, tail), _) => {
                total(&mut std::iter::once(&**tail), elements.len())
            }
            (Expression::Let(_, body), _) => self.yields(body, most),
            (Expression::Case(case), _) => total(&mut case.branches(), 0),
            (_, Some((Function::Joined, operands))) => total(&mut operands.iter(), 0).max(1),
            (_, Some((function, arguments))) if function.produces() => {
                let inner = function.roles().zip(arguments).map(|(role, argument)| {
                    match (role, argument) {
                        (Role::Body, Expression::Lambda(_, body)) => self.yields(body, most),
                        (Role::List, _) if function.position(Role::Body).is_none() => {
                            self.yields(argument, most)
                        }
                        _ => 1,
                    }
                });
                inner.max().unwrap_or(1).max(1)
            }
            _ => usize::from(!is_error(list)),
        }
    }

    /// The loop over a list that is really built.
    pub(super) fn walk(
        &mut self,
        list: Expression,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let site = sink.misfit.site();
        self.repeat(list, state, site, |this, again, list, state| {
            let empty = done(this, state.clone());
            let cell = |this: &mut Self, element, rest: Expression| {
                (sink.step)(this, element, state.clone(), &|_, state| {
                    again.jump(with(state, rest.clone()))
                })
            };
            let other = |this: &mut Self, value| {
                this.misfit(sink.misfit, value, |list| {
                    again.jump(with(state.clone(), list))
                })
            };
            this.uncons(list, site, empty, cell, other)
        })
    }

    /// Gives `first` a way to go on with the elements of `rest`.
    fn followed_by(
        &mut self,
        rest: Expression,
        sink: Sink<'_, 'a>,
        count: usize,
        done: Next<'_, 'a>,
        first: impl FnOnce(&mut Self, Next<'_, 'a>) -> Expression,
    ) -> Expression {
        if let Expression::Construct(NameId(reserved::NIL), _) = rest {
            return first(self, done);
        }
        let (label, definition) = self.label(count, sink.misfit.site(), |this, _, state| {
            this.produce(rest, sink, state, done)
        });
        Expression::let_in(vec![definition], first(self, &|_, state| label.jump(state)))
    }

    pub(super) fn produce_call(
        &mut self,
        mut producer: Call,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let site = self.inner_site(&producer);
        match producer.function {
            Function::Map | Function::Filter | Function::MapMaybe | Function::TakeWhile => {
                let [function, list] = producer.take_arguments();
                self.with_named(function, |this, function| {
                    let stage = Stage {
                        kind: producer.function,
                        function,
                        sink,
                        done,
                        site,
                    };
                    let step: Step =
                        &|this, element, state, next| stage.step(this, element, state, next);
                    this.produce(
                        list,
                        Sink {
                            step,
                            misfit: Misfit::NoMatch(site),
                            fold: sink
                                .fold
                                .filter(|_| producer.function != Function::TakeWhile),
                            ..sink
                        },
                        state,
                        done,
                    )
                })
            }
            Function::Take => self.take(producer.take_arguments(), site, sink, state, done),
            Function::Zip | Function::ZipWith => {
                self.zip(producer.arguments, site, sink, state, done)
            }
            Function::Joined => {
                let [first, second] = producer.take_arguments();
                let front = Sink {
                    misfit: Misfit::NotJoinable(producer.site),
                    ..sink
                };
                self.followed_by(second, sink, state.len(), done, |this, next| {
                    this.produce(first, front, state, next)
                })
            }
            Function::Concat | Function::ConcatMap | Function::ForEach => {
                self.nest(producer, site, sink, state, done)
            }
            Function::Replicate | Function::Repeat | Function::Iterate => {
                self.repetition(producer, site, sink, state, done)
            }
            _ => self.range(producer, site, sink, state, done),
        }
    }

    /// An inner loop for each element of an outer one.
    fn nest(
        &mut self,
        mut producer: Call,
        site: SiteId,
        sink: Sink<'_, 'a>,
        mut state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let mut bindings = Vec::new();
        let body = producer.function.position(Role::Body).map(|position| {
            match producer.arguments.remove(position) {
                lambda @ Expression::Lambda(..) => lambda,
                other => self.named(other, &mut bindings),
            }
        });
        let body = Cell::new(body);
        let inner = Sink {
            misfit: Misfit::NotJoinable(producer.site),
            ..sink
        };
        let step: Step = &|this, element, state, next| {
            let list = match body.take() {
                Some(function) => function.applied_to(vec![element], site),
                None => element,
            };
            this.produce(list, inner, state, next)
        };
        let misfit = match producer.function {
            Function::ForEach => Misfit::Generated(producer.site),
            _ => Misfit::NoMatch(site),
        };
        let outer = Sink {
            step,
            copyable: false,
            misfit,
            fold: sink.fold,
        };
        let source = pop(&mut producer.arguments);
        let is_plain = match self.functions.as_call(&source) {
            Some((function, _)) => function == Function::Range || !function.produces(),
            None => {
                self.functions.recursive_call(&source).is_none()
                    && !self.functions.is_producer(&source)
            }
        };
        let nested = match sink.fold {
            // A worker's step may hide any amount of work.
            Some(Fold {
                consumer,
                in_worker: true,
            }) if crate::LEAVES_FORKS && consumer.groupable && is_plain => {
                let item = self.step_function(outer);
                let total =
                    self.gated_loop(consumer, (source, misfit), item, false, pop(&mut state));
                self.then(total, consumer, done)
            }
            _ => self.produce(source, outer, state, done),
        };
        Expression::let_in(bindings, nested)
    }

    /// The count is tested after each element, so that the list is not asked for one too many.
    fn take(
        &mut self,
        [count, list]: [Expression; 2],
        site: SiteId,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let step: Step = &|this, element, mut state, next| {
            let left = pop(&mut state);
            (sink.step)(this, element, state, &|this, state| {
                let one = Expression::integer(1);
                let stop = done(this, state.clone());
                let fewer = binary(Primitive::Subtract, &left, &one, site);
                let more =
                    this.evaluated(fewer, site, |this, fewer| next(this, with(state, fewer)));
                this.branch(
                    binary(Primitive::LessOrEqual, &left, &one, site),
                    stop,
                    more,
                    site,
                )
            })
        };
        self.evaluated(integer(count, site), site, |this, count| {
            let none = done(this, state.clone());
            let test = binary(
                Primitive::LessOrEqual,
                &count,
                &Expression::integer(0),
                site,
            );
            let taking = Sink {
                step,
                misfit: Misfit::NoMatch(site),
                fold: None,
                ..sink
            };
            let some = this.produce(list, taking, with(state, count), &|this, state| {
                done_without_last(this, state, done)
            });
            this.branch(test, none, some, site)
        })
    }

    fn repetition(
        &mut self,
        mut producer: Call,
        site: SiteId,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let value = pop(&mut producer.arguments);
        match (producer.function, producer.arguments.pop()) {
            (Function::Iterate, Some(function)) => self.with_named(function, |this, function| {
                this.repeat(value, state, site, |this, again, value, state| {
                    let later = call(&function, vec![value.clone()], site);
                    (sink.step)(this, value, state, &|_, state| {
                        again.jump(with(state, later.clone()))
                    })
                })
            }),
            (_, count) => self.with_named(value, |this, value| {
                let step: Step =
                    &|this, _, state, next| (sink.step)(this, value.clone(), state, next);
                let counted = Counted {
                    first: Expression::integer(1),
                    step: Expression::integer(1),
                    limit: count.map(|count| integer(count, site)),
                    site,
                };
                this.count(counted, Sink { step, ..sink }, state, done)
            }),
        }
    }

    fn range(
        &mut self,
        mut producer: Call,
        site: SiteId,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let bounded = matches!(producer.function, Function::Range | Function::SteppedRange);
        let limit = bounded.then(|| pop(&mut producer.arguments));
        let mut bounds = producer.arguments.into_iter();
        let (first, second) = (bounds.next().expect("a range has a start"), bounds.next());
        self.evaluated(first, site, |this, first| {
            let step = match (&first, second) {
                (_, None) => Expression::integer(1),
                (
                    Expression::Literal(Literal::Integer(first)),
                    Some(Expression::Literal(Literal::Integer(second))),
                ) => Expression::Literal(Literal::Integer(second - first)),
                (_, Some(second)) => {
                    Expression::Primitive(Primitive::Subtract, vec![second, first.clone()], site)
                }
            };
            this.count(
                Counted {
                    first,
                    step,
                    limit,
                    site,
                },
                sink,
                state,
                done,
            )
        })
    }

    fn count(
        &mut self,
        counted: Counted,
        sink: Sink<'_, 'a>,
        state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let Counted {
            first,
            step,
            limit,
            site,
        } = counted;
        let run = |this: &mut Self, step: Expression, limit: Option<Expression>| {
            this.repeat(first, state, site, |this, again, number, state| {
                let stop = limit.map(|limit| {
                    (
                        this.is_past(&number, &step, &limit, site),
                        done(this, state.clone()),
                    )
                });
                let go_on = (sink.step)(this, number.clone(), state, &|this, state| {
                    this.evaluated(
                        binary(Primitive::Add, &number, &step, site),
                        site,
                        |_, later| again.jump(with(state, later)),
                    )
                });
                match stop {
                    Some((test, stop)) => this.branch(test, stop, go_on, site),
                    None => go_on,
                }
            })
        };
        match limit {
            // An endless range needs its step only for its second element.
            None => self.with_named(step, |this, step| run(this, step, None)),
            Some(limit) => self.evaluated(step, site, |this, step| {
                this.evaluated(limit, site, |this, limit| run(this, step, Some(limit)))
            }),
        }
    }

    fn is_past(
        &mut self,
        number: &Expression,
        step: &Expression,
        limit: &Expression,
        site: SiteId,
    ) -> Expression {
        let [above, below] =
            [Primitive::Greater, Primitive::Less].map(|order| binary(order, number, limit, site));
        match step {
            Expression::Literal(Literal::Integer(step)) if *step >= 0.into() => above,
            Expression::Literal(_) => below,
            _ => self.branch(
                binary(
                    Primitive::GreaterOrEqual,
                    step,
                    &Expression::integer(0),
                    site,
                ),
                above,
                below,
                site,
            ),
        }
    }
}

/// The integers from `first`, which is evaluated, in steps, to a limit if there is one.
struct Counted {
    first: Expression,
    step: Expression,
    limit: Option<Expression>,
    site: SiteId,
}

/// A transformer that applies a function to each element, and keeps no state.
struct Stage<'s, 'a> {
    kind: Function,
    function: Expression,
    sink: Sink<'s, 'a>,
    done: Next<'s, 'a>,
    site: SiteId,
}

impl<'a> Stage<'_, 'a> {
    fn step(
        &self,
        fuser: &mut Fuser<'a>,
        element: Expression,
        state: State,
        next: Next<'_, 'a>,
    ) -> Expression {
        let site = self.site;
        let applied = |element| call(&self.function, vec![element], site);
        match self.kind {
            Function::Map => (self.sink.step)(fuser, applied(element), state, next),
            Function::MapMaybe => {
                let [binder, value] = ["option", "x"].map(|name| fuser.program.fresh_local(name));
                let just = Pattern::Construct(fuser.constructor("Just"), vec![value]);
                let nothing = Pattern::Construct(fuser.constructor("Nothing"), Vec::new());
                let skip = next(fuser, state.clone());
                let alternatives = vec![
                    (
                        just,
                        (self.sink.step)(fuser, Expression::Local(value), state, next),
                    ),
                    (nothing, skip),
                ];
                let default = Expression::NoMatch(vec![binder], site);
                Expression::Case(Box::new(Case {
                    scrutinee: applied(element),
                    binder,
                    alternatives,
                    default,
                    site,
                }))
            }
            _ => fuser.with_named(element, |fuser, element| {
                let otherwise = if self.kind == Function::Filter {
                    next(fuser, state.clone())
                } else {
                    (self.done)(fuser, state.clone())
                };
                let passed = (self.sink.step)(fuser, element.clone(), state, next);
                fuser.branch(applied(element), passed, otherwise, site)
            }),
        }
    }
}

/// Ends a stage that added one atom to the state.
pub fn done_without_last<'a>(
    fuser: &mut Fuser<'a>,
    mut state: State,
    done: Next<'_, 'a>,
) -> Expression {
    state.pop();
    done(fuser, state)
}

fn integer(value: Expression, site: SiteId) -> Expression {
    match value {
        Expression::Literal(Literal::Integer(_)) => value,
        _ => Expression::Primitive(Primitive::Integer, vec![value], site),
    }
}

fn is_error(expression: &Expression) -> bool {
    matches!(
        expression,
        Expression::NoMatch(..) | Expression::Primitive(Primitive::Error | Primitive::Complain, ..)
    )
}
