//! Strictness analysis: finds the values that code is certain to need, and evaluates them early.
//!
//! A thunk that is needed is evaluated where it is made, and a parameter that is needed is
//! evaluated by the callers; the simplifier then removes those thunks. A failed match counts as
//! needing everything. The program's own `error` does not, so its message is never displaced.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Primitive, SiteId};
use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Atom, Block, CodeKind, End, FunctionId, Label, Object, Operation, Statement, Step, Unit,
    Variable,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// Its value is the result. That may be an unbound unknown, for which nothing must then wait.
    Returned,
    Needed,
}

/// What is certain to be evaluated; `None` for code that never returns, which needs everything.
type Demand = Option<FxHashMap<Variable, Level>>;

/// The level of each parameter; `None` for a function that never returns.
type Summary = Option<Vec<Option<Level>>>;

pub fn evaluate_early(unit: &mut Unit) {
    let graph = CallGraph::of(unit);
    let callers = graph.callers();
    let mut analysis = Analysis {
        summaries: vec![None; unit.functions.len()],
        labels: FxHashMap::default(),
        returned: if unit.has_unknowns {
            Level::Returned
        } else {
            Level::Needed
        },
        rewriting: false,
    };
    // Summaries start at "never returns" and only weaken.
    let mut waiting: Vec<FunctionId> = graph.functions().rev().collect();
    let mut queued: FxHashSet<FunctionId> = waiting.iter().copied().collect();
    while let Some(id) = waiting.pop() {
        queued.remove(&id);
        let function = unit.function_mut(id);
        let demand = analysis.block(&mut function.body);
        let summary = summarise(&demand, &function.parameters);
        let summary = summary.or_else(|| function.goal.then(Vec::new));
        if analysis.summaries[id.index()] != summary {
            analysis.summaries[id.index()] = summary;
            waiting.extend(
                callers[id.index()]
                    .iter()
                    .filter(|&&caller| queued.insert(caller)),
            );
        }
    }
    analysis.rewriting = true;
    for id in graph.functions() {
        let function = unit.function_mut(id);
        analysis.block(&mut function.body);
        let levels = analysis.summaries[id.index()].iter().flatten().enumerate();
        let needed = levels.filter(|(_, level)| **level == Some(Level::Needed));
        function.strict = needed.map(|(position, _)| position).collect();
    }
}

fn summarise(demand: &Demand, parameters: &[Variable]) -> Summary {
    let levels = demand.as_ref()?;
    Some(parameters.iter().map(|p| levels.get(p).copied()).collect())
}

struct Analysis {
    summaries: Vec<Summary>,
    labels: FxHashMap<Label, (Vec<Variable>, Demand)>,
    /// The level of a value that is returned.
    returned: Level,
    rewriting: bool,
}

impl Analysis {
    fn block(&mut self, block: &mut Block) -> Demand {
        let mut demand = self.end(&mut block.end);
        let mut evaluations = Vec::new();
        for (position, statement) in block.statements.iter_mut().enumerate().rev() {
            match statement {
                Statement::Allocate(variable, Object::Code(code))
                    if code.kind == CodeKind::Thunk =>
                {
                    let is_needed = self.thunk(*variable, &mut code.body, &mut demand);
                    if is_needed && self.rewriting {
                        evaluations.push((
                            position,
                            Step::evaluate(*variable, first_site(&mut code.body)),
                        ));
                    }
                }
                Statement::Compute(_, step) | Statement::Run(step) => {
                    self.step(step, Level::Needed, &mut demand);
                }
                Statement::Labelled(labelled) => {
                    let target = (labelled.parameters.clone(), demand);
                    self.labels.insert(labelled.label, target);
                    demand = self.block(&mut labelled.block);
                    self.labels.remove(&labelled.label);
                }
                _ if self.rewriting => statement.each_object(|_, object| {
                    if let Object::Code(code) = object {
                        self.block(&mut code.body);
                    }
                }),
                _ => {}
            }
            if let (Statement::Compute(bound, _), Some(levels)) = (statement, &mut demand) {
                levels.remove(bound);
            }
        }
        for (position, step) in evaluations {
            block.statements.insert(position + 1, Statement::Run(step));
        }
        demand
    }

    /// Gives whether the thunk can be evaluated as soon as it is made.
    fn thunk(&mut self, variable: Variable, body: &mut Block, demand: &mut Demand) -> bool {
        let level = demand.as_mut().and_then(|levels| levels.remove(&variable));
        if level.is_none() && !self.rewriting {
            return false;
        }
        let inner = self.block(body);
        let Some(level) = level else {
            return false;
        };
        match inner {
            Some(levels) => {
                for (variable, own) in levels {
                    add(demand, variable.into(), own.max(level));
                }
            }
            None => *demand = None,
        }
        level == Level::Needed || is_never_an_unknown(body)
    }

    fn end(&mut self, end: &mut End) -> Demand {
        let mut demand = Some(FxHashMap::default());
        match end {
            End::Return(_) | End::Loop(_) => {}
            End::Tail(step) => self.step(step, self.returned, &mut demand),
            End::Jump(label, arguments) => demand = self.jump(*label, arguments),
            End::Switch(_) | End::Branch(_) => {
                demand = None;
                end.each_branch(|branch| meet(&mut demand, self.block(branch)));
                if let Some(test) = end.step() {
                    self.step(test, Level::Needed, &mut demand);
                }
            }
        }
        demand
    }

    fn jump(&self, label: Label, arguments: &[Atom]) -> Demand {
        let (parameters, after) = &self.labels[&label];
        let mut demand = after.clone();
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            if let Some(level) = demand.as_mut().and_then(|levels| levels.remove(parameter)) {
                add(&mut demand, argument, level);
            }
        }
        demand
    }

    /// `level` is that of the step's own result.
    fn step(&self, step: &Step, level: Level, demand: &mut Demand) {
        if let Some(exit) = step.exit {
            return meet(demand, self.jump(exit, &[]));
        }
        match step.operation {
            Operation::Evaluate => add(demand, step.arguments[0], level),
            Operation::NoMatch | Operation::Primitive(Primitive::Complain) => *demand = None,
            // Nothing moves above a hint: it would come too late, and keep what it captured until then.
            Operation::Primitive(Primitive::Spark) => *demand = Some(FxHashMap::default()),
            Operation::Call(callee) => match &self.summaries[callee.index()] {
                Some(levels) => {
                    for (&argument, own) in step.arguments.iter().zip(levels) {
                        own.inspect(|&own| add(demand, argument, own.max(level)));
                    }
                }
                None => *demand = None,
            },
            _ => {}
        }
    }
}

fn add(demand: &mut Demand, atom: Atom, level: Level) {
    if let (Some(levels), Atom::Variable(variable)) = (demand, atom) {
        let known = levels.entry(variable).or_insert(level);
        *known = level.max(*known);
    }
}

/// Keeps what is certain whichever of two paths is taken.
fn meet(demand: &mut Demand, other: Demand) {
    match (demand.as_mut(), other) {
        (Some(levels), Some(others)) => levels.retain(|variable, level| {
            let other = others.get(variable);
            other
                .inspect(|&&other| *level = other.min(*level))
                .is_some()
        }),
        (None, other) => *demand = other,
        (Some(_), None) => {}
    }
}

fn is_never_an_unknown(body: &mut Block) -> bool {
    let mut never = true;
    body.each_in_frame(&mut |block| {
        never &= !matches!(&block.end, End::Tail(step) if !step.operation.raises());
    });
    never
}

fn first_site(body: &mut Block) -> SiteId {
    let mut site = None;
    body.own_steps(|step| site = site.or(Some(step.site)));
    site.unwrap_or(SiteId::NOWHERE)
}
