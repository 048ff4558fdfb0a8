//! Allocations: held back for their one use, or made and remembered.

use super::knowledge::Fact;
use super::{Simplifier, Work};
use crate::native::tree::{
    Atom, Block, Code, CodeKind, End, Object, Operation, Shape, Statement, Variable,
};

/// A thunk that only allocates this much is not worth its own allocation.
const MOST_HOISTED: usize = 4;

impl Simplifier<'_> {
    pub fn allocate(&mut self, variable: Variable, mut object: Object, work: &mut Work) {
        if self.usage.can_move(variable, &object) {
            self.note_object(variable, &mut object);
            self.held_objects.insert(variable, object);
        } else {
            self.make(variable, object, work);
        }
    }

    pub fn allocate_group(&mut self, mut group: Vec<(Variable, Object)>, work: &mut Work) {
        for (variable, object) in &mut group {
            self.note_object(*variable, object);
        }
        for (_, object) in &mut group {
            self.simplify_object(object, work);
        }
        work.output.push(Statement::Recursive(group));
    }

    /// The code of an object that was held back for this use.
    pub fn take_code(&mut self, atom: Atom) -> Option<Code> {
        match self.held_objects.remove(&atom.variable()?)? {
            Object::Code(code) => Some(*code),
            _ => unreachable!("only code is held back"),
        }
    }

    pub fn holds(&self, atom: Atom, kind: CodeKind) -> bool {
        let held = atom.variable().and_then(|v| self.held_objects.get(&v));
        held.is_some_and(|object| object.code_of_kind(kind).is_some())
    }

    pub fn make(&mut self, variable: Variable, mut object: Object, work: &mut Work) {
        self.simplify_object(&mut object, work);
        match &mut object {
            Object::Construct(name, fields) => {
                if let Some(constant) = self.unit.constants.construct(*name, fields) {
                    return self.substitute(variable, constant);
                }
            }
            Object::Code(code) if code.kind == CodeKind::Thunk => {
                if let Some(value) = self.hoist(&mut code.body, work) {
                    return self.substitute(variable, value);
                }
            }
            _ => {}
        }
        self.note_object(variable, &mut object);
        work.output.push(Statement::Allocate(variable, object));
    }

    fn simplify_object(&mut self, object: &mut Object, work: &mut Work) {
        match object {
            Object::Code(code) => code.body = self.block(std::mem::take(&mut code.body)),
            _ => self.atoms(object.atoms(), work),
        }
    }

    /// Does at once the body of a thunk that computes nothing, and gives its value.
    fn hoist(&mut self, body: &mut Block, work: &mut Work) -> Option<Atom> {
        let (value, evaluated) = match &body.end {
            End::Return(value) => (*value, true),
            End::Tail(step) if step.operation == Operation::Evaluate => (step.arguments[0], false),
            _ => return None,
        };
        let computes_nothing = |statement: &Statement| match statement {
            Statement::Allocate(..) | Statement::Recursive(_) => true,
            Statement::Compute(_, step) => step.operation.is_total(),
            _ => false,
        };
        if body.statements.len() > MOST_HOISTED || !body.statements.iter().all(computes_nothing) {
            return None;
        }
        body.own_objects(|variable, object| self.note_object(variable, object));
        work.output.append(&mut body.statements);
        if evaluated {
            self.assume_evaluated(value);
        }
        Some(value)
    }

    fn note_object(&mut self, variable: Variable, object: &mut Object) {
        let fact = match object {
            Object::Construct(name, fields) => {
                Fact::Matches(Shape::of(*name, fields.len()), fields.clone())
            }
            Object::Code(code) if code.kind == CodeKind::Function => {
                Fact::Function(code.parameters.len())
            }
            Object::Code(code) if code.kind != CodeKind::Thunk => Fact::Evaluated,
            _ => return,
        };
        self.facts.note(variable, fact);
    }
}
