//! Calls and applications: makes them direct and saturated, and enters the code that is known.

use super_runtime::contract::layout::{self, MAX_FIELDS};
use super_runtime::contract::reserved;

use super::{Simplifier, Work};
use crate::native::tree::{
    Atom, Code, CodeKind, End, FALSE, FunctionId, Object, Operation, Shape, Statement, Step, TRUE,
    Variable,
};

impl Simplifier<'_> {
    pub fn tail(&mut self, step: Step, work: &mut Work) -> Option<End> {
        let entered = match step.operation {
            Operation::Evaluate => Some(CodeKind::Thunk),
            Operation::Succeed => Some(CodeKind::Continuation),
            Operation::Prove => Some(CodeKind::Sentence),
            _ => None,
        };
        if entered.is_some_and(|kind| self.holds(step.arguments[0], kind))
            && let Some(code) = self.take_code(step.arguments[0])
        {
            self.enter(None, code, step.arguments[1..].to_vec(), work);
            return None;
        }
        let mut step = self.expand_call(None, step, work)?;
        if step.operation == Operation::NoMatch {
            // The message shows every function alike, so it need not keep a local one alive.
            for argument in &mut step.arguments {
                if self.substituted(*argument).variable().is_some()
                    && self.arity(*argument).is_some()
                {
                    *argument = self.unfoldings.any_function(self.unit);
                    self.changed = true;
                }
            }
        }
        self.atoms(&mut step.arguments, work);
        Some(match (step.operation, &step.arguments[..]) {
            (Operation::Evaluate, &[value]) if self.is_evaluated(value) => self.give(value, work),
            (Operation::Prove, &[TRUE, next]) => {
                End::Tail(Step::plain(Operation::Succeed, vec![next]))
            }
            (Operation::Prove, &[FALSE, _]) => End::fail(),
            _ => End::Tail(step),
        })
    }

    /// Gives the step back unless it has put something simpler in its place. With no `result`,
    /// the step is a tail.
    pub fn expand_call(
        &mut self,
        result: Option<Variable>,
        step: Step,
        work: &mut Work,
    ) -> Option<Step> {
        match step.operation {
            Operation::Call(callee) => self.call(result, callee, step, work),
            Operation::Apply => self.apply(result, step, work),
            _ => Some(step),
        }
    }

    fn call(
        &mut self,
        result: Option<Variable>,
        callee: FunctionId,
        step: Step,
        work: &mut Work,
    ) -> Option<Step> {
        let strict = self.unit.function(callee).strict.iter();
        let mut needed = strict.map(|&position| step.arguments[position]);
        if let Some(argument) = needed.find(|&argument| !self.is_evaluated(argument)) {
            let evaluation = Statement::Run(Step::evaluate(argument, step.site));
            work.put_back(result, step);
            work.input.statements.push(evaluation);
            return None;
        }
        let raises = matches!(&work.input.end, End::Tail(last) if last.operation.raises());
        if self.rare || raises {
            return Some(step);
        }
        match self.unfold(callee, &step) {
            Some(code) => self.enter(result, code, step.arguments, work),
            None => return Some(step),
        }
        None
    }

    fn apply(&mut self, result: Option<Variable>, mut step: Step, work: &mut Work) -> Option<Step> {
        let head = step.arguments[0];
        let given = step.arguments.len() - 1;
        let Some(arity) = self.arity(head) else {
            let Some((name, mut fields)) = self.extensible(head, given) else {
                return Some(step);
            };
            fields.extend(&step.arguments[1..]);
            self.result_is(result, Object::Construct(name, fields), work);
            return None;
        };
        if given < arity {
            // The arguments are shared by every call of the partial application.
            self.atoms(&mut step.arguments[1..], work);
            let partial = Object::partial(step, arity - given, &mut self.unit.supply);
            self.result_is(result, partial, work);
        } else if given > arity {
            let function = self.unit.supply.variable();
            let further = [vec![function.into()], step.arguments.split_off(arity + 1)].concat();
            work.put_back(result, Step::new(Operation::Apply, further, step.site));
            work.put_back(Some(function), step);
        } else if let Atom::Function(callee) = self.substituted(head) {
            let arguments = step.arguments.split_off(1);
            work.put_back(
                result,
                Step::new(Operation::Call(callee), arguments, step.site),
            );
        } else if let Some(code) = self.take_code(head) {
            self.enter(result, code, step.arguments.split_off(1), work);
        } else {
            return Some(step);
        }
        None
    }

    /// The name and fields of a construction that application adds fields to.
    fn extensible(&self, atom: Atom, more: usize) -> Option<(u32, Vec<Atom>)> {
        let (name, fields) = match self.shape(atom)? {
            (Shape::Construct(name, _), fields) => (name, fields),
            (Shape::Word(word), fields) if word == layout::constant((word >> 8) as u32) => {
                ((word >> 8) as u32, fields)
            }
            _ => return None,
        };
        (reserved::is_ordinary(name) && fields.len() + more <= MAX_FIELDS)
            .then(|| (name, fields.to_vec()))
    }

    fn result_is(&mut self, result: Option<Variable>, object: Object, work: &mut Work) {
        self.changed = true;
        let variable = result.unwrap_or_else(|| self.unit.supply.variable());
        self.make(variable, object, work);
        if result.is_none() {
            work.input.end = End::Return(variable.into());
        }
    }

    /// Runs code in place, and then the rest of the block with its `result`.
    pub fn enter(
        &mut self,
        result: Option<Variable>,
        mut code: Code,
        arguments: Vec<Atom>,
        work: &mut Work,
    ) {
        self.bind(&code.parameters, arguments, work);
        let Some(result) = result else {
            work.input = code.body.into();
            return;
        };
        let label = self.unit.supply.label();
        code.body.return_to(label, &mut self.unit.supply);
        let mut jumps = 0;
        code.body.each_in_frame(&mut |block| {
            let copied =
                matches!(block.statements.last(), Some(Statement::Labelled(last)) if last.copied);
            jumps += match block.end {
                End::Jump(target, _) if target == label => 1,
                End::Loop(_) => 2,
                _ => 0,
            } + 2 * usize::from(copied);
        });
        if jumps <= 1 {
            self.usage.single_labels.insert(label);
        }
        self.results.insert(result);
        let scope = Statement::labelled(label, vec![result], code.body);
        work.input.statements.push(scope);
    }
}
