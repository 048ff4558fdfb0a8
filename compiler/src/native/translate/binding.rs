//! `let`: splits the bindings into the smallest groups that need each other.

use rustc_hash::FxHashMap;

use super::{Translator, variable_of};
use crate::core::{Expression, LocalId};
use crate::native::tree::graph::components;
use crate::native::tree::{Object, Statement};

/// The `let`s whose right sides are being translated, outermost first.
#[derive(Default)]
pub struct Groups {
    /// For each, the members that each right side so far has used.
    uses: Vec<Vec<Vec<usize>>>,
    /// A local's `let`, and its place there.
    members: FxHashMap<LocalId, (usize, usize)>,
}

impl Groups {
    pub fn note_use(&mut self, local: LocalId) {
        if let Some(&(group, member)) = self.members.get(&local)
            && let Some(current) = self.uses[group].last_mut()
        {
            current.push(member);
        }
    }
}

impl<'a> Translator<'a> {
    pub fn bindings(&mut self, bindings: &'a [(LocalId, Expression)], out: &mut Vec<Statement>) {
        let group = self.groups.uses.len();
        self.groups.uses.push(Vec::new());
        for (member, (local, _)) in bindings.iter().enumerate() {
            self.groups.members.insert(*local, (group, member));
        }
        let mut objects = Vec::new();
        for (local, value) in bindings {
            self.groups.uses[group].push(Vec::new());
            objects.push((variable_of(*local), self.object(value)));
        }
        for (local, _) in bindings {
            self.groups.members.remove(local);
        }
        let uses = self.groups.uses.pop().unwrap_or_default();

        let mut take = |member: usize| {
            let (variable, object) = &mut objects[member];
            (*variable, std::mem::replace(object, Object::Unknown))
        };
        for component in components(&uses, 0..bindings.len()) {
            out.push(match component[..] {
                [only] if !uses[only].contains(&only) => {
                    let (variable, object) = take(only);
                    Statement::Allocate(variable, object)
                }
                _ => Statement::Recursive(component.into_iter().map(&mut take).collect()),
            });
        }
    }
}
