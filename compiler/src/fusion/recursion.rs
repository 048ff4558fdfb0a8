//! Strict folds over the result of a recursive function that makes a list.
//!
//! Such a function gets a *worker*, which takes the fold's step and total and gives the new total.
//! So a search that is written as a list of successes runs depth first and builds no list, and its
//! generators can be shared between cores.
//!
//! ```text
//! place 0 = [[]]
//! place k = [q : qs | qs <- place (k - 1), q <- [1 .. n]]
//!
//! worker 0 step total = step [] total
//! worker k step total = worker (k - 1) (\qs t -> for each q: step (q : qs) t) total
//! ```

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::consumers::Consumer;
use super::functions::{Functions, Role};
use super::loops::{Fold, Next, Sink, State, Step, call, pop};
use super::templates::{Name, Template};
use super::{Fuser, take_definition};
use crate::core::{Definition, Expression, GlobalId, LocalId, Program};

const LARGEST: usize = 200;

/// A function that calls itself, and whose every result is a list.
pub struct Recursive {
    pub template: Template,
    /// It has a generator, so its calls form a tree.
    pub branches: bool,
}

pub type Recursives = FxHashMap<Name, Rc<Recursive>>;

pub fn find_recursive_producers(program: &mut Program, functions: &Functions) -> Recursives {
    let mut found = Recursives::default();
    for index in 0..program.globals.len() {
        let global = GlobalId(index as u32);
        if functions.of_global(global).is_some() {
            continue;
        }
        let mut definition = take_definition(program, index);
        if let Definition::Value(value) = &mut definition {
            consider(Name::Global(global), value, functions, &mut found);
        }
        definition.for_each_expression(&mut |expression| search(expression, functions, &mut found));
        program.globals[index].definition = definition;
    }
    found
}

fn search(expression: &mut Expression, functions: &Functions, found: &mut Recursives) {
    if let Expression::Let(bindings, _) = expression {
        for (local, value) in bindings {
            consider(Name::Local(*local), value, functions, found);
        }
    }
    expression.for_each_child(&mut |child| search(child, functions, found));
}

fn consider(name: Name, value: &mut Expression, functions: &Functions, found: &mut Recursives) {
    let Expression::Lambda(parameters, body) = value else {
        return;
    };
    if !functions.is_list_assuming(body, Some((name, parameters.len()))) {
        return;
    }
    let mut survey = Survey {
        name,
        functions,
        size: 0,
        calls_itself: false,
        branches: false,
    };
    survey.visit(body);
    if survey.calls_itself && survey.size <= LARGEST {
        let template = Template {
            parameters: parameters.clone(),
            body: (**body).clone(),
            size: survey.size,
            walked: Vec::new(),
        };
        found.insert(
            name,
            Rc::new(Recursive {
                template,
                branches: survey.branches,
            }),
        );
    }
}

struct Survey<'a> {
    name: Name,
    functions: &'a Functions,
    size: usize,
    calls_itself: bool,
    branches: bool,
}

impl Survey<'_> {
    fn visit(&mut self, expression: &mut Expression) {
        self.size += 1;
        self.calls_itself |= Name::of(expression) == Some(self.name);
        self.branches |= self
            .functions
            .named_by(expression)
            .is_some_and(|it| it.position(Role::Body).is_some());
        if self.size <= LARGEST {
            expression.for_each_child(&mut |child| self.visit(child));
        }
    }
}

impl<'a> Fuser<'a> {
    /// Folds a call of a recursive producer by its worker, and walks any other list.
    pub(super) fn fold_recursion(
        &mut self,
        list: Expression,
        sink: Sink<'_, 'a>,
        mut state: State,
        done: Next<'_, 'a>,
    ) -> Expression {
        let (Some(fold), Some((name, recursive))) =
            (sink.fold, self.functions.recursive_call(&list))
        else {
            return self.walk(list, sink, state, done);
        };
        let running = self
            .open_workers
            .iter()
            .find(|(own, _)| *own == name)
            .map(|(_, worker)| *worker);
        if running.is_none() && self.workers_left == 0 {
            return self.walk(list, sink, state, done);
        }
        let Expression::Apply(_, mut arguments, site) = list else {
            unreachable!("a function has a parameter");
        };
        let mut bindings = Vec::new();
        let worker = running.unwrap_or_else(|| {
            let function = recursive.template.instance(site, self.program);
            let (worker, definition) = self.worker(name, function, fold.consumer, sink);
            bindings.push((worker, definition));
            worker
        });
        arguments.extend([self.step_function(sink), pop(&mut state)]);
        let total = Expression::Local(worker).applied_to(arguments, site);
        Expression::let_in(bindings, self.then(total, fold.consumer, done))
    }

    /// Goes on with the total that a call gives, which is a tail call if nothing is left to do.
    pub(super) fn then(
        &mut self,
        total: Expression,
        consumer: &Consumer,
        done: Next<'_, 'a>,
    ) -> Expression {
        let binder = self.program.fresh_local("total");
        match done(self, vec![Expression::Local(binder)]) {
            Expression::Local(result) if result == binder => total,
            rest => Expression::evaluate(total, binder, rest, consumer.site),
        }
    }

    fn worker(
        &mut self,
        name: Name,
        function: Expression,
        consumer: &Consumer,
        outer: Sink<'_, 'a>,
    ) -> (LocalId, Expression) {
        let Expression::Lambda(mut parameters, body) = function else {
            unreachable!("a template is a function");
        };
        let [worker, given, total] =
            ["worker", "step", "total"].map(|name| self.program.fresh_local(name));
        parameters.extend([given, total]);
        let step: Step = &|this, element, mut state, next| {
            let total = call(
                &Expression::Local(given),
                vec![element, pop(&mut state)],
                consumer.site,
            );
            this.then(total, consumer, next)
        };
        let sink = Sink {
            step,
            copyable: true,
            misfit: outer.misfit,
            fold: Some(Fold {
                consumer,
                in_worker: true,
            }),
        };
        self.workers_left -= 1;
        self.workers.insert(worker);
        self.open_workers.push((name, worker));
        let body = self.produce(
            *body,
            sink,
            vec![Expression::Local(total)],
            &|_, mut state| pop(&mut state),
        );
        self.open_workers.pop();
        (worker, Expression::Lambda(parameters, Box::new(body)))
    }

    /// A sink as a function of an element and a total. A worker's own step is passed on as it is.
    pub(super) fn step_function(&mut self, sink: Sink<'_, 'a>) -> Expression {
        let parameters = ["x", "total"].map(|name| self.program.fresh_local(name));
        let [element, total] = parameters.map(Expression::Local);
        match (sink.step)(self, element, vec![total], &|_, mut state| pop(&mut state)) {
            Expression::Apply(function, arguments, _)
                if function.is_atom()
                    && matches!(arguments[..], [Expression::Local(first), Expression::Local(second)] if [first, second] == parameters) =>
            {
                *function
            }
            body => Expression::Lambda(parameters.to_vec(), Box::new(body)),
        }
    }
}
