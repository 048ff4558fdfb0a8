//! Which folds have elements that are costly enough to share between cores, and the work of one.

use super_runtime::contract::reserved::{CONS, NIL};

use super::consumers::Consumer;
use super::cost::{Depth, NESTED_LOOPS};
use super::functions::{Call, Function, Role};
use super::loops::{Bindings, Misfit, Sink, Step, pop};
use super::{Fuser, take};
use crate::core::{Expression, LocalId, Primitive};

pub struct Plan {
    /// Each outermost element gives at most one to the consumer.
    single: bool,
}

impl Fuser<'_> {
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
                // Its worker shares the work of making the list too.
                (_, source)
                    if consumer.function != Foldl
                        && self
                            .functions
                            .recursive_call(source)
                            .is_some_and(|(_, it)| it.branches) =>
                {
                    return None;
                }
                (stage, _) => {
                    // Any other producer has to be built as a list, which only heavy elements repay.
                    let is_walked = stage.is_none_or(|stage| !stage.produces() || stage == Range);
                    let is_certain = self.is_groupable(consumer)
                        || (consumer.function == Foldl
                            && single
                            && needs_second_argument(&consumer.arguments[0]));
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

    /// Whether a consumer needs every element, and its totals can be merged. An order by a key is
    /// total, so the best of some elements may stand for them all.
    pub(super) fn is_groupable(&self, consumer: &Call) -> bool {
        use Function::*;
        match (
            consumer.function,
            consumer.arguments.first().map(Expression::as_call),
        ) {
            (Sum | Product | Length | Maximum | Minimum, _) => true,
            (MaximumBy | MinimumBy, Some((Expression::Global(order, _), [_]))) => {
                self.program.global(*order).name == "Prelude.comparing"
            }
            _ => false,
        }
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
        let start = pop(&mut consumer.start());
        let total = self.gated_loop(consumer, (source, misfit), item, plan.single, start);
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
            fold: consumer.fold().filter(|_| consumer.groupable),
        };
        let body = self.produce(
            list,
            sink,
            vec![Expression::Local(total)],
            &|_, mut state| pop(&mut state),
        );
        Expression::Lambda(vec![element, total], Box::new(body))
    }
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
