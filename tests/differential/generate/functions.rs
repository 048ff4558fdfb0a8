//! Definitions of functions and values, each made where it is first used.

use super::{Binding, Generator, Parameter};
use crate::tree::{Tree, Type, fill, series};

/// What a recursion gets smaller.
#[derive(Clone)]
enum Descent {
    Count,
    List(Type),
    Tree,
}

impl Generator {
    /// A use of a new top-level definition.
    pub(super) fn new_global(&mut self, kind: &Type) -> Tree {
        let define = |this: &mut Self| this.seeing(Vec::new(), |this| this.definition(kind));
        let (binding, equations) = self.most_of_budget(define);
        self.declarations.push(series("\n", equations));
        self.globals.push(binding.clone());
        self.first_use(&binding)
    }

    pub(super) fn local_function(&mut self, kind: &Type) -> Tree {
        let (binding, equations) = self.most_of_budget(|this| this.definition(kind));
        self.scoped(|this| {
            this.scope.push(binding.clone());
            fill(
                "(let # in #)",
                [series("; ", equations), this.first_use(&binding)],
            )
        })
    }

    fn most_of_budget<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget / 3;
        self.budget -= kept;
        let result = work(self);
        self.budget += kept;
        result
    }

    /// A function that is called twice is less likely to be inlined.
    fn first_use(&mut self, binding: &Binding) -> Tree {
        let call = |this: &mut Self| {
            this.call(&binding.text, &binding.parameters)
                .of_type(&binding.result)
        };
        if !self.one_in(3) || !self.spend(1) {
            return call(self);
        }
        let (first, second) = (self.sharing(2, call), call(self));
        match binding.result {
            Type::Integer | Type::Number => fill("(# - #)", [first, second]),
            Type::List(_) | Type::Text => fill("(# ++ #)", [first, second]),
            _ => fill(
                "(if # then # else #)",
                [self.expression(&Type::Truth), first, second],
            ),
        }
    }

    fn definition(&mut self, result: &Type) -> (Binding, Vec<Tree>) {
        let name = self.name("f");
        let count = if self.one_in(16) && self.spend(3) {
            7
        } else {
            self.pick(&[0, 1, 1, 2, 2, 3])
        };
        let others: Vec<Type> = (0..count)
            .map(|_| {
                if self.one_in(2) {
                    result.clone()
                } else {
                    self.any_type()
                }
            })
            .collect();
        let mut parameters: Vec<Parameter> = others.iter().cloned().map(Parameter::Any).collect();
        let descent = match self.below(10) {
            0..=3 => Some((Descent::Count, Parameter::Count)),
            4 | 5 => {
                let element = self.data_type();
                Some((
                    Descent::List(element.clone()),
                    Parameter::Any(element.list()),
                ))
            }
            6 => Some((Descent::Tree, Parameter::Any(Type::Tree))),
            _ => None,
        };
        let equations = match descent {
            None if others.is_empty() => vec![fill(format!("{name} = #"), [self.lazy(result)])],
            None => self.alternatives(&others, &format!("{name} "), "=", result),
            Some((descent, parameter)) => {
                parameters.insert(0, parameter);
                let partner = if self.one_in(6) && self.spend(2) {
                    self.name("f")
                } else {
                    name.clone()
                };
                let mut equations = self.recursion(&name, &partner, &descent, &others, result);
                if partner != name {
                    equations.extend(self.recursion(&partner, &name, &descent, &others, result));
                }
                equations
            }
        };
        let binding = Binding {
            text: name,
            parameters,
            result: result.clone(),
        };
        (binding, equations)
    }

    /// The equations of a function that calls `callee` on something smaller.
    fn recursion(
        &mut self,
        name: &str,
        callee: &str,
        descent: &Descent,
        others: &[Type],
        result: &Type,
    ) -> Vec<Tree> {
        let rest = |this: &mut Self| -> String {
            others
                .iter()
                .map(|kind| format!(" {}", this.total_pattern(kind)))
                .collect()
        };
        let base = self.scoped(|this| {
            let left = match descent {
                Descent::Count if this.one_in(2) => format!("0{}", rest(this)),
                Descent::Count => {
                    let count = this.variable(&Type::Integer);
                    format!("{count}{} | {count} <= 0", rest(this))
                }
                Descent::List(_) => format!("[]{}", rest(this)),
                Descent::Tree => format!("Leaf{}", rest(this)),
            };
            fill(
                format!("{name} {left} = #"),
                [this.sharing(4, |this| this.expression(result))],
            )
        });
        let step = self.scoped(|this| {
            let (pattern, smaller) = match descent {
                Descent::Count => {
                    let count = this.variable(&Type::Integer);
                    (count.clone(), vec![format!("({count} - 1)")])
                }
                Descent::List(element) => {
                    let (head, tail) =
                        (this.total_pattern(element), this.variable(&element.list()));
                    (format!("({head} : {tail})"), vec![tail])
                }
                Descent::Tree => {
                    let [left, value, right] =
                        [Type::Tree, Type::Integer, Type::Tree].map(|kind| this.variable(&kind));
                    (format!("(Node {left} {value} {right})"), vec![left, right])
                }
            };
            let left = format!("{name} {pattern}{} = #", rest(this));
            let calls: Vec<Binding> = smaller
                .iter()
                .map(|smaller| Binding {
                    text: format!("({callee} {smaller})"),
                    parameters: others.iter().cloned().map(Parameter::Any).collect(),
                    result: result.clone(),
                })
                .collect();
            fill(left, [this.recursive_body(&calls).of_type(result)])
        });
        vec![base, step]
    }

    fn recursive_body(&mut self, calls: &[Binding]) -> Tree {
        let result = &calls[0].result;
        let call = |this: &mut Self| {
            let binding = this.pick(calls);
            let call = this.sharing(2, |this| this.call(&binding.text, &binding.parameters));
            call.of_type(result)
        };
        let first = call(self);
        if self.one_in(6) {
            // Two calls that are both needed, which another worker could share.
            let second = call(self);
            return self.scoped(|this| {
                let (a, b) = (this.variable(result), this.variable(result));
                let template = format!("(let {a} = #; {b} = # in {a} `seq` {b} `seq` #)");
                fill(template, [first, second, this.expression(result)])
            });
        }
        if self.one_in(4) {
            self.scope.extend_from_slice(calls);
        }
        match (self.below(8), result) {
            (0 | 1, _) => first,
            (2, _) => {
                let other = if self.one_in(2) {
                    call(self)
                } else {
                    self.lazy(result)
                };
                fill(
                    "(if # then # else #)",
                    [self.expression(&Type::Truth), first, other],
                )
            }
            (3, Type::Integer | Type::Number) => fill("(# + #)", [first, call(self)]),
            (4, Type::Integer | Type::Number) => fill("(# * #)", [self.expression(result), first]),
            (3 | 4, Type::List(element)) => fill("(# : #)", [self.lazy(element), first]),
            (5, _) => {
                let pattern = self.total_pattern(result);
                fill(
                    format!("(case # of {pattern} -> #)"),
                    [first, self.expression(result)],
                )
            }
            _ => {
                let pattern = self.total_pattern(result);
                fill(
                    format!("(let {pattern} = # in #)"),
                    [first, self.expression(result)],
                )
            }
        }
    }
}
