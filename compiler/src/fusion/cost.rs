//! A guess at how costly an expression is: how deeply the loops in it are nested.

use rustc_hash::FxHashMap;

use super::functions::{Functions, Role};
use super::take_definition;
use super::templates::Name;
use crate::core::{Definition, Expression, GlobalId, LocalId, Primitive, Program};

pub type Depth = u8;

/// No decision tells deeper nests apart.
pub const NESTED_LOOPS: Depth = 2;

pub struct Costs<'a> {
    functions: &'a Functions,
    /// For each function, the depth of a call of it.
    known: FxHashMap<Name, Depth>,
    /// The functions that are being measured, each with whether it has been found to call itself.
    open: FxHashMap<Name, bool>,
    /// The top-level functions that have not been measured.
    waiting: FxHashMap<GlobalId, Expression>,
    /// Those that have, on their way back into the program.
    measured: Vec<(GlobalId, Expression)>,
}

impl<'a> Costs<'a> {
    pub fn of_globals(program: &mut Program, functions: &'a Functions) -> Self {
        let mut costs = Costs {
            functions,
            known: FxHashMap::default(),
            open: FxHashMap::default(),
            waiting: FxHashMap::default(),
            measured: Vec::new(),
        };
        let ids = (0..program.globals.len() as u32).map(GlobalId);
        for id in ids.clone() {
            match take_definition(program, id.0 as usize) {
                Definition::Value(function @ Expression::Lambda(..)) => {
                    drop(costs.waiting.insert(id, function))
                }
                other => program.globals[id.0 as usize].definition = other,
            }
        }
        for id in ids {
            costs.of_name(Name::Global(id));
        }
        for (id, function) in costs.measured.drain(..) {
            program.globals[id.0 as usize].definition = Definition::Value(function);
        }
        costs
    }

    pub fn note_bindings(&mut self, bindings: &mut [(LocalId, Expression)]) {
        for (local, value) in bindings.iter_mut().rev() {
            if matches!(value, Expression::Lambda(..))
                && !self.known.contains_key(&Name::Local(*local))
            {
                self.measure(Name::Local(*local), value);
            }
        }
    }

    /// A function that is given to another is taken to be called.
    pub fn of(&mut self, expression: &mut Expression) -> Depth {
        let mut own = match expression {
            Expression::Let(bindings, _) => {
                self.note_bindings(bindings);
                0
            }
            Expression::Primitive(
                Primitive::SearchAll | Primitive::SearchDistinct | Primitive::SearchFair,
                ..,
            )
            | Expression::Sentence(_) => return NESTED_LOOPS,
            Expression::Apply(function, ..) => self.of_function(function),
            _ => Name::of(expression)
                .and_then(|name| self.of_name(name))
                .unwrap_or(0),
        };
        let repeats = self
            .functions
            .as_call(expression)
            .is_some_and(|(it, _)| it.position(Role::List).is_some());
        match expression {
            Expression::Let(bindings, body) => {
                let values = bindings
                    .iter_mut()
                    .map(|(_, value)| value)
                    .filter(|value| !matches!(value, Expression::Lambda(..)));
                own = values
                    .chain([&mut **body])
                    .map(|part| self.of(part))
                    .fold(own, Depth::max);
            }
            Expression::Apply(_, arguments, _) => {
                for argument in arguments {
                    let inside = repeats && self.functions.as_call(argument).is_none();
                    own = own.max(self.of(argument) + Depth::from(inside));
                }
            }
            _ => expression.for_each_child(&mut |child| own = own.max(self.of(child))),
        }
        own.min(NESTED_LOOPS)
    }

    /// The depth of a call. A function that nothing is known of may well loop.
    pub fn of_function(&mut self, function: &mut Expression) -> Depth {
        match Name::of(function) {
            Some(name) => self.of_name(name).unwrap_or(1),
            None => self.of(function),
        }
    }

    fn of_name(&mut self, name: Name) -> Option<Depth> {
        if let Some(recursive) = self.open.get_mut(&name) {
            *recursive = true;
            return Some(0);
        }
        if let Name::Global(id) = name
            && let Some(mut function) = self.waiting.remove(&id)
        {
            self.measure(name, &mut function);
            self.measured.push((id, function));
        }
        self.known.get(&name).copied()
    }

    fn measure(&mut self, name: Name, function: &mut Expression) {
        self.open.insert(name, false);
        let body = self.of(function);
        let recursive = self.open.remove(&name) == Some(true);
        let is_list_function =
            matches!(name, Name::Global(id) if self.functions.of_global(id).is_some());
        let depth = if is_list_function {
            1
        } else {
            body + Depth::from(recursive)
        };
        self.known.insert(name, depth.min(NESTED_LOOPS));
    }
}
