//! Which locals are needed at most once, so that their definitions can move to where they are used.

use crate::core::{Expression, LocalId, Part};

#[derive(Clone, Copy, Default)]
enum Use {
    /// With the number of functions and sentences around its binder.
    Never(u32),
    Once,
    #[default]
    Often,
}

#[derive(Default)]
pub struct Uses {
    locals: Vec<Use>,
}

impl Uses {
    pub fn is_once(&self, local: LocalId) -> bool {
        matches!(self.locals.get(local.0 as usize), Some(Use::Once))
    }

    pub fn count(&mut self, expression: &mut Expression) {
        self.count_at(expression, 0);
    }

    fn count_at(&mut self, expression: &mut Expression, outer: u32) {
        // A function or a sentence may run many times, and so may use an outer local many times.
        let repeats = matches!(expression, Expression::Lambda(..) | Expression::Sentence(_));
        let depth = outer + u32::from(repeats);
        let replaceable = matches!(expression, Expression::Local(_));
        expression.for_each_part(&mut |part| match part {
            Part::Expression(inner) => self.count_at(inner, depth),
            Part::Binder(local) => *self.entry(*local) = Use::Never(depth),
            Part::Mention(local) => {
                let entry = self.entry(*local);
                *entry = match *entry {
                    Use::Never(bound) if bound == depth && replaceable => Use::Once,
                    _ => Use::Often,
                };
            }
            Part::Site(_) => {}
        });
    }

    fn entry(&mut self, LocalId(index): LocalId) -> &mut Use {
        let index = index as usize;
        if self.locals.len() <= index {
            self.locals.resize(index + 1, Use::Often);
        }
        &mut self.locals[index]
    }
}
