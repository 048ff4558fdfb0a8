//! The goals of clause files: cuts, tests that push no choice, and built-ins.

use super::goal::resolve;
use super::{Translator, variables_of};
use crate::core::{
    Builtin, Computation, Control, Global, Goal, LocalId, Primitive, Program, SiteId, Test,
};
use crate::native::tree::{
    Arm, Atom, Block, End, FALSE, Label, Operation, Shape, Statement, Step, TRUE,
};

impl<'a> Translator<'a> {
    /// Gives the goal's jump to `next`, or nothing if it runs straight on.
    pub fn control(
        &mut self,
        control: &'a Control,
        next: Atom,
        out: &mut Vec<Statement>,
    ) -> Option<End> {
        let cut = |barrier| Statement::Run(Step::plain(Operation::Cut, vec![barrier]));
        match control {
            Control::Barrier(local) => {
                let barrier = self.compute(Step::plain(Operation::Barrier, Vec::new()), out);
                self.alias(*local, barrier);
            }
            Control::Cut(barrier) => out.push(cut(self.local(*barrier))),
            Control::Commit => out.push(cut(self.entry_barrier)),
            Control::Compute(local, computation) => {
                let value = self.computation(computation, out);
                self.alias(*local, value);
            }
            Control::If(tests, then, otherwise) => {
                return Some(self.conditional(tests, then, otherwise, next, out));
            }
        }
        None
    }

    fn conditional(
        &mut self,
        tests: &'a [Test],
        then: &'a Goal,
        otherwise: &'a Goal,
        next: Atom,
        out: &mut Vec<Statement>,
    ) -> End {
        let failed = self.unit.supply.label();
        let mut passing = Vec::new();
        for test in tests {
            self.test(test, failed, &mut passing);
        }
        let then = self.branch(then, next).after(passing);
        out.push(Statement::labelled(failed, Vec::new(), then));
        let otherwise = self.branch(otherwise, next);
        out.extend(otherwise.statements);
        otherwise.end
    }

    fn test(&mut self, test: &'a Test, failed: Label, out: &mut Vec<Statement>) {
        let (subject, shape, parameters) = match test {
            Test::Holds(computation) => {
                let shape = Shape::of(super_runtime::contract::reserved::TRUE, 0);
                (self.computation(computation, out), shape, Vec::new())
            }
            Test::Shape(local, name, fields) => {
                let subject = self.local(*local);
                out.push(resolve(subject, self.site));
                (
                    subject,
                    Shape::of(name.0, fields.len()),
                    variables_of(fields),
                )
            }
        };
        let passed = self.unit.supply.label();
        let fields = self.unit.supply.variables(parameters.len());
        let jump = End::Jump(passed, crate::native::tree::atoms(&fields));
        let choose = End::switch(
            subject,
            vec![Arm::new(shape, fields, jump)],
            End::goto(failed),
        );
        out.push(Statement::labelled(passed, parameters, choose.into()));
    }

    fn computation(&mut self, computation: &'a Computation, out: &mut Vec<Statement>) -> Atom {
        match computation {
            Computation::Term(term) => self.lazy(term, out),
            Computation::Builtin(builtin, operands, site) => {
                let operands = operands.iter().map(|each| self.computation(each, out));
                let operands = operands.collect();
                self.builtin(*builtin, operands, *site, out)
            }
        }
    }

    /// Tries the common cases in place before it calls the runtime.
    fn builtin(
        &mut self,
        builtin: Builtin,
        operands: Vec<Atom>,
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> Atom {
        let general = Step::new(Operation::Builtin(builtin), operands.clone(), site);
        let (done, other) = (self.unit.supply.label(), self.unit.supply.label());
        let Some(mut attempt) = self.attempt(builtin, &operands, done, other) else {
            return self.compute(general, out);
        };
        if builtin == Builtin::Evaluate || on_integers(builtin).is_some() {
            // Arithmetic on an unbound operand is an error, so that case need not be quick.
            let look = |&operand| Statement::Run(Step::evaluate(operand, site).or_exit(other));
            attempt = attempt.after(operands.iter().map(look).collect());
        } else {
            out.extend(operands.iter().map(|&operand| resolve(operand, site)));
        }
        let mut statements = vec![Statement::labelled(other, Vec::new(), attempt)];
        let end = End::Jump(done, vec![self.compute(general, &mut statements)]);
        let result = self.variable();
        out.push(Statement::labelled(
            done,
            vec![result],
            Block::new(statements, end),
        ));
        result.into()
    }

    fn attempt(
        &mut self,
        builtin: Builtin,
        operands: &[Atom],
        done: Label,
        other: Label,
    ) -> Option<Block> {
        let give = |result| End::Jump(done, vec![result]);
        let step = |operation| Step::plain(operation, operands.to_vec()).or_exit(other);
        let if_cell = |yes, no| {
            let arm = Arm::new(Shape::Cell, Vec::new(), give(yes));
            End::switch(operands[0], vec![arm], give(no))
        };
        let integer = Operation::Primitive(Primitive::Integer);
        let mut statements = Vec::new();
        let end = match builtin {
            Builtin::IsVariable => if_cell(TRUE, FALSE),
            Builtin::IsBound => if_cell(FALSE, TRUE),
            Builtin::Identical => End::branch(step(Operation::SameAtom), give(TRUE), give(FALSE)),
            Builtin::MayUnify => End::branch(step(Operation::SameAtom), give(TRUE), give(FALSE)),
            Builtin::NotIdentical | Builtin::Differs => {
                End::branch(step(Operation::SameAtom), give(FALSE), give(TRUE))
            }
            Builtin::Evaluate => give(self.compute(step(integer), &mut statements)),
            Builtin::IsInteger | Builtin::IsNumber | Builtin::IsAtomic => {
                self.compute(step(integer), &mut statements);
                give(TRUE)
            }
            _ => {
                let operation = Operation::Primitive(on_integers(builtin)?);
                let mut step = step(operation);
                // The primitives also take values that these built-ins treat otherwise.
                for operand in &mut step.arguments {
                    let check = Step::plain(integer, vec![*operand]).or_exit(other);
                    *operand = self.compute(check, &mut statements);
                }
                if let (Builtin::Minimum | Builtin::Maximum, &[left, right]) =
                    (builtin, &step.arguments[..])
                {
                    End::branch(step, give(left), give(right))
                } else if operation.is_comparison() {
                    End::branch(step, give(TRUE), give(FALSE))
                } else {
                    give(self.compute(step, &mut statements))
                }
            }
        };
        Some(Block::new(statements, end))
    }
}

/// The primitive that does what a built-in does to small integers, or that picks its result.
pub fn on_integers(builtin: Builtin) -> Option<Primitive> {
    Some(match builtin {
        Builtin::Add => Primitive::Add,
        Builtin::Subtract => Primitive::Subtract,
        Builtin::Multiply => Primitive::Multiply,
        Builtin::Quotient => Primitive::Quot,
        Builtin::Remainder => Primitive::Rem,
        Builtin::Modulo => Primitive::Mod,
        Builtin::FloorQuotient => Primitive::Div,
        Builtin::Negate => Primitive::Negate,
        Builtin::Absolute => Primitive::Abs,
        Builtin::Less | Builtin::Before | Builtin::Minimum => Primitive::Less,
        Builtin::LessOrEqual | Builtin::NotAfter => Primitive::LessOrEqual,
        Builtin::Greater | Builtin::After | Builtin::Maximum => Primitive::Greater,
        Builtin::GreaterOrEqual | Builtin::NotBefore => Primitive::GreaterOrEqual,
        Builtin::Equal => Primitive::Equal,
        Builtin::NotEqual => Primitive::NotEqual,
        _ => return None,
    })
}

/// Whether a goal may drop choices that are older than it.
pub fn cuts(goal: &Goal) -> bool {
    fn beyond(goal: &Goal, own: &mut Vec<LocalId>) -> bool {
        match goal {
            Goal::All(goals) | Goal::Any(goals) => goals.iter().any(|goal| beyond(goal, own)),
            Goal::Control(Control::If(_, then, otherwise)) => {
                beyond(then, own) || beyond(otherwise, own)
            }
            Goal::Control(Control::Commit) => true,
            Goal::Control(Control::Cut(barrier)) => !own.iter().rev().any(|inner| inner == barrier),
            Goal::Control(Control::Barrier(barrier)) => {
                own.push(*barrier);
                false
            }
            _ => false,
        }
    }
    beyond(goal, &mut Vec::new())
}

/// Whether a clause file's bindings may wake goals. Only these predicates of its library put any aside.
pub fn has_coroutines(program: &Program) -> bool {
    let suspends = |global: &Global| matches!(&*global.name, "dif/2" | "$freeze/2" | "$when/2");
    program.globals.iter().any(suspends)
}
