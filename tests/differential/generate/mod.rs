//! Random programs that are well scoped and mostly well typed, that end, and that have only one right
//! output.
//!
//! Every recursion is on a small count or on the parts of a finite value. Every unknown has a goal
//! that binds it and needs only earlier unknowns, so no search is stuck wherever its goals stand.
//! Where the language leaves an engine a choice, a program keeps clear of it: see [`Flavour`].

mod expressions;
mod functions;
mod goals;
mod patterns;
mod relations;
mod templates;

use fastrand::Rng;

use crate::tree::{Tree, Type, fill, series, text};

/// What `sort` counts for in a program's size.
const SORTING: usize = 12;

/// `size` bounds the program's goals, operations and library calls, which its compile time follows.
pub fn program(seed: u64, size: usize) -> Tree {
    let mut random = Rng::with_seed(seed);
    let budget = random.usize(size / 4..=size);
    let flavour = match FLAVOURS[random.usize(..FLAVOURS.len())] {
        Flavour::FreeWaits if budget < SORTING => Flavour::NarrowWaits,
        flavour => flavour,
    };
    let mut generator = Generator {
        budget,
        random,
        flavour,
        scope: Vec::new(),
        globals: Vec::new(),
        relations: Vec::new(),
        declarations: Vec::new(),
        names: 0,
        depth: 0,
    };
    let main = generator.main();
    generator.declarations.push(main);
    let program = fill("#\n", [series("\n", generator.declarations)]);
    let source = program.to_string();
    let imports = ["Map", "Array"].into_iter();
    let imports = imports.filter(|module| source.contains(&format!("{module}.")));
    let imports = imports.map(|module| text(format!("import {module}\n")));
    fill("##", [series("", imports.collect()), program])
}

#[derive(Clone, Copy, PartialEq)]
enum Flavour {
    /// Any expression may be an error, which the run may or may not need. No goal waits, since an
    /// error and a wait may be met in either order. No head could skip an erroneous field.
    FaultyValues,
    /// A goal may be an error, and none waits.
    FaultyGoals,
    /// Goals wait, but each for one unknown, so the order in which they run again is fixed.
    NarrowWaits,
    /// Goals wait for several unknowns, in any order, so answers are sorted before they are seen.
    FreeWaits,
}

const FLAVOURS: [Flavour; 8] = [
    Flavour::FaultyValues,
    Flavour::FaultyValues,
    Flavour::FaultyValues,
    Flavour::FaultyGoals,
    Flavour::NarrowWaits,
    Flavour::NarrowWaits,
    Flavour::FreeWaits,
    Flavour::FreeWaits,
];

struct Generator {
    random: Rng,
    flavour: Flavour,
    /// What is left of the size.
    budget: usize,
    depth: usize,
    scope: Vec<Binding>,
    globals: Vec<Binding>,
    relations: Vec<relations::Relation>,
    declarations: Vec<Tree>,
    names: usize,
}

/// A variable, a function, or a recursive call that already has its smaller argument.
#[derive(Clone)]
struct Binding {
    text: String,
    parameters: Vec<Parameter>,
    result: Type,
}

#[derive(Clone, PartialEq)]
enum Parameter {
    Any(Type),
    /// An integer that is small enough to recurse on.
    Count,
    /// A list whose cells are not unknowns, which a relation would make longer for ever.
    Spine(Type),
}

impl Binding {
    fn variable(name: &str, kind: &Type) -> Binding {
        Binding {
            text: name.into(),
            parameters: Vec::new(),
            result: kind.clone(),
        }
    }
}

impl Generator {
    fn main(&mut self) -> Tree {
        if self.flavour != Flavour::FaultyValues || self.one_in(6) {
            let element = self.plain_type();
            let search = match self.below(8) {
                0 => self.open_answers(),
                1 | 2 => self.list_search(&element),
                _ => {
                    let set = self.set_search(&element);
                    match self.flavour {
                        Flavour::FreeWaits => fill("sort (elems #)", [set]),
                        _ => set,
                    }
                }
            };
            return fill("main = #", [search]);
        }
        let kind = self.data_type();
        let value = match self.below(3) {
            0 => self.expression(&kind),
            _ => self.new_global(&kind).of_type(&kind),
        };
        match self.below(10) {
            0 => fill("main = print # >> print #", [value, self.expression(&kind)]),
            1 => fill("main = return # >>= \\r -> print r >> print [r]", [value]),
            _ => fill("main = #", [value]),
        }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.usize(..limit)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn waits(&self) -> bool {
        matches!(self.flavour, Flavour::NarrowWaits | Flavour::FreeWaits)
    }

    /// Puts a new variable in scope.
    fn variable(&mut self, kind: &Type) -> String {
        let name = self.name("x");
        self.scope.push(Binding::variable(&name, kind));
        name
    }

    /// Whatever `work` puts in scope is gone afterwards.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.seeing(self.scope.clone(), work)
    }

    fn seeing<T>(&mut self, scope: Vec<Binding>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    fn spend(&mut self, cost: usize) -> bool {
        let left = self.budget.checked_sub(cost);
        self.budget = left.unwrap_or(self.budget);
        left.is_some()
    }

    /// Gives `work` only a share of the budget, so that its neighbours get some.
    fn sharing<T>(&mut self, ways: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget - self.budget.div_ceil(ways);
        self.budget -= kept;
        let result = work(self);
        self.budget += kept;
        result
    }

    /// Few types are common, so that variables often fit.
    fn plain_type(&mut self) -> Type {
        let kinds = if self.budget < 2 { 19 } else { 24 };
        match self.below(kinds) {
            0..=13 => Type::Integer,
            14..=16 => Type::Integer.list(),
            17 => Type::Letter,
            18 => Type::Integer.and(&Type::Integer),
            19 => self.plain_type().and(&self.plain_type()),
            20 => self.plain_type().maybe(),
            21 => Type::Tree,
            22 => self.pick(&[Type::Truth, Type::Text]),
            _ => self.plain_type().list(),
        }
    }

    /// A type whose values can be compared and printed.
    fn data_type(&mut self) -> Type {
        match self.below(20) {
            0..=2 => Type::Number,
            3 => Type::Mixed,
            4 => self.data_type().list(),
            5 => self.data_type().and(&self.data_type()),
            6 => Type::Truth,
            _ => self.plain_type(),
        }
    }

    fn any_type(&mut self) -> Type {
        if !self.scope.is_empty() && self.one_in(3) {
            let index = self.below(self.scope.len());
            return self.scope[index].result.clone();
        }
        match self.below(16) {
            0 | 1 => Type::Integer.to(&self.data_type()),
            2 => self.data_type().to(&self.any_type()),
            3 if self.flavour != Flavour::FaultyValues || self.one_in(3) => self.plain_type().set(),
            _ => self.data_type(),
        }
    }
}
