//! Brings producers and their consumers together, through lets and calls of small functions.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::functions::{Function, Functions, Role, any_result};
use super::templates::{Name, Template};
use super::uses::Uses;
use super::{take, take_definition};
use crate::core::{Definition, Expression, GlobalId, LocalId, Primitive, Program, SiteId};

/// How many replacements may lie inside each other. It ends the inlining of mutual recursion.
const DEEPEST: usize = 12;
/// How many nodes inlining may add for each top-level definition.
const ALLOWANCE: usize = 600;

pub fn expose(program: &mut Program, functions: &Functions) {
    let mut exposer = Exposer {
        program,
        functions,
        uses: Uses::default(),
        templates: FxHashMap::default(),
        moving: FxHashMap::default(),
        ranges: FxHashMap::default(),
        depth: 0,
        allowance: 0,
    };
    for index in 0..exposer.program.globals.len() {
        exposer.note_global(index);
    }
    for index in 0..exposer.program.globals.len() {
        let mut definition = take_definition(exposer.program, index);
        exposer.allowance = ALLOWANCE;
        definition.for_each_expression(&mut |expression| {
            exposer.uses.count(expression);
            exposer.visit(expression, false);
        });
        exposer.program.globals[index].definition = definition;
    }
}

struct Exposer<'a> {
    program: &'a mut Program,
    functions: &'a Functions,
    uses: Uses,
    templates: FxHashMap<Name, Rc<Template>>,
    /// Producers that are on their way from a let to their one use.
    moving: FxHashMap<LocalId, Expression>,
    /// To count through a range again is cheaper than to keep it, so every consumer gets a copy.
    ranges: FxHashMap<Name, Expression>,
    depth: usize,
    allowance: usize,
}

impl Exposer<'_> {
    fn note_global(&mut self, index: usize) {
        let global = GlobalId(index as u32);
        if self.functions.of_global(global).is_some() {
            return;
        }
        let mut definition = take_definition(self.program, index);
        if let Definition::Value(value) = &mut definition {
            self.note(Name::Global(global), value);
        }
        self.program.globals[index].definition = definition;
    }

    fn note(&mut self, name: Name, value: &mut Expression) {
        if let Some((Function::Range | Function::RangeFrom | Function::SteppedRange, bounds)) =
            self.functions.as_call(value)
        {
            if bounds.iter().all(|bound| is_cheap(bound, 3)) {
                self.ranges.insert(name, value.clone());
            }
        } else if let Some(template) = Template::new(name, value, self.functions, self.program) {
            self.templates.insert(name, Rc::new(template));
        }
    }

    /// `walked` says that a list function walks this expression's value.
    fn visit(&mut self, expression: &mut Expression, walked: bool) {
        if self.depth < DEEPEST
            && let Some(replacement) = self.replacement(expression, walked)
        {
            *expression = replacement;
            self.depth += 1;
            self.visit(expression, walked);
            self.depth -= 1;
            return;
        }
        match (
            self.functions
                .as_call(expression)
                .map(|(function, _)| function),
            &mut *expression,
        ) {
            (Some(function), Expression::Apply(_, arguments, site)) => {
                for (role, argument) in function.roles().zip(arguments) {
                    match role {
                        Role::Body => self.visit_body(argument, *site),
                        _ => self.visit(
                            argument,
                            role == Role::List || (walked && function == Function::Joined),
                        ),
                    }
                }
            }
            (_, Expression::Let(bindings, body)) => {
                let bindings = self.visit_let(std::mem::take(bindings), body, walked);
                *expression = Expression::let_in(bindings, take(body));
            }
            (_, Expression::Case(case)) => {
                self.visit(&mut case.scrutinee, false);
                case.branches_mut()
                    .for_each(|branch| self.visit(branch, walked));
            }
            _ => expression.for_each_child(&mut |child| self.visit(child, false)),
        }
    }

    /// The function of a `concatMap`, whose results are walked.
    fn visit_body(&mut self, function: &mut Expression, site: SiteId) {
        let (head, arguments) = function.as_call();
        let lacks_one = self
            .template(head)
            .is_some_and(|it| it.parameters.len() == arguments.len() + 1);
        if lacks_one && arguments.iter().all(Expression::is_atom) {
            let element = self.program.fresh_local("x");
            let call = take(function).applied_to(vec![Expression::Local(element)], site);
            *function = Expression::Lambda(vec![element], Box::new(call));
        }
        match function {
            Expression::Lambda(parameters, body) if parameters.len() == 1 => self.visit(body, true),
            other => self.visit(other, false),
        }
    }

    /// Gives the bindings that stay.
    fn visit_let(
        &mut self,
        mut bindings: Vec<(LocalId, Expression)>,
        body: &mut Expression,
        walked: bool,
    ) -> Vec<(LocalId, Expression)> {
        for (local, value) in &mut bindings {
            self.note(Name::Local(*local), value);
        }
        let mut moved = Vec::new();
        let mut staying = Vec::new();
        for (local, value) in bindings {
            if self.uses.is_once(local) && self.produces(&value, 3) {
                moved.push(local);
                self.moving.insert(local, value);
            } else {
                staying.push((local, value));
            }
        }
        staying
            .iter_mut()
            .for_each(|(_, value)| self.visit(value, false));
        self.visit(body, walked);
        for local in moved {
            if let Some(mut value) = self.moving.remove(&local) {
                self.visit(&mut value, false);
                staying.push((local, value));
            }
        }
        staying
    }

    fn replacement(&mut self, expression: &mut Expression, walked: bool) -> Option<Expression> {
        if let Expression::Local(local) = expression
            && let Some(value) = self.moving.remove(local)
        {
            return Some(value);
        }
        if let Some(name) = Name::of(expression) {
            return self.ranges.get(&name).filter(|_| walked).cloned();
        }
        let Expression::Apply(head, arguments, site) = expression else {
            return None;
        };
        let template = self
            .template(head)
            .filter(|it| it.parameters.len() == arguments.len())?
            .clone();
        let mut pairs = template.parameters.iter().zip(arguments.iter());
        let meets = (walked && self.produces(&template.body, 3))
            || pairs.any(|(parameter, argument)| {
                template.walked.contains(parameter) && self.produces(argument, 3)
            });
        if !meets {
            return None;
        }
        self.allowance = self.allowance.checked_sub(template.size)?;
        let mut function = template.instance(*site, self.program);
        self.uses.count(&mut function);
        Some(function.applied_to(std::mem::take(arguments), *site))
    }

    fn template(&self, head: &Expression) -> Option<&Rc<Template>> {
        self.templates.get(&Name::of(head)?)
    }

    /// Whether this is a producer, or would be after up to `calls` replacements.
    fn produces(&self, list: &Expression, calls: usize) -> bool {
        any_result(list, &mut |result| {
            let (head, arguments) = result.as_call();
            match (
                self.functions.as_call(result),
                self.template(head),
                Name::of(result),
            ) {
                (Some((function, _)), ..) => function.produces(),
                _ if self.functions.recursive_call(result).is_some() => true,
                (_, _, Some(Name::Local(local))) if self.moving.contains_key(&local) => true,
                (_, _, Some(name)) => self.ranges.contains_key(&name),
                (_, Some(template), _)
                    if calls > 0 && template.parameters.len() == arguments.len() =>
                {
                    self.produces(&template.body, calls - 1)
                }
                _ => false,
            }
        })
    }
}

/// Whether this is a little arithmetic on atoms, which costs nothing to repeat.
fn is_cheap(expression: &Expression, depth: usize) -> bool {
    use Primitive::{Add, Integer, Negate, Subtract};
    match expression {
        Expression::Primitive(Add | Subtract | Negate | Integer, operands, _) => {
            depth > 0 && operands.iter().all(|operand| is_cheap(operand, depth - 1))
        }
        other => other.is_atom(),
    }
}
