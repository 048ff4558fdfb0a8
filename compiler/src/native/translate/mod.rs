//! From Core to the tree: says where each value is evaluated and what is allocated, and puts goals
//! in continuation-passing style. Only what `main` reaches is translated.

mod binding;
mod control;
mod expression;
mod generator;
mod goal;
mod head;
mod index;
mod join;
mod relation;
mod retry;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use super_runtime::contract::context::MAX_ARGUMENTS;

use super::tree::{
    Atom, Block, Code, CodeKind, Constants, End, Function, FunctionId, Object, Operation,
    Statement, Supply, Unit, Variable,
};
use crate::core::{Definition, Expression, GlobalId, LocalId, Program, SiteId};

/// Longer lists of parameters and arguments are curried, which leaves room for lifting.
const MOST_PARAMETERS: usize = MAX_ARGUMENTS / 2;

pub fn translate(mut program: Program) -> Unit {
    let local_count = program.local_names.len() as u32;
    let unit = Unit {
        functions: Vec::new(),
        globals: Vec::new(),
        main: 0,
        constants: Constants::default(),
        fact_tables: Vec::new(),
        supply: Supply::after(std::mem::take(&mut program.local_names)),
        constructor_names: std::mem::take(&mut program.constructor_names),
        source_map: std::mem::take(&mut program.source_map),
        has_unknowns: false,
    };
    let mut translator = Translator {
        program: &program,
        unit,
        locals: (0..local_count).map(|id| Variable(id).into()).collect(),
        meanings: FxHashMap::default(),
        untranslated: Vec::new(),
        current: program.main,
        site: SiteId::NOWHERE,
        groups: binding::Groups::default(),
        unborn: goal::Unborn::default(),
        entry_barrier: Atom::integer(0),
        searches_fairly: false,
        has_coroutines: control::has_coroutines(&program),
        nesting: 0,
        joins: join::Joins::default(),
    };
    translator.main();
    while let Some((global, meaning)) = translator.untranslated.pop() {
        translator.definition(global, meaning);
    }
    if !translator.searches_fairly {
        drop_ticks(&mut translator.unit);
    }
    translator.unit
}

struct Translator<'a> {
    program: &'a Program,
    unit: Unit,
    /// What each local stands for: at first, the variable with its number.
    locals: Vec<Atom>,
    meanings: FxHashMap<GlobalId, Meaning>,
    untranslated: Vec<(GlobalId, Meaning)>,
    current: GlobalId,
    /// The site of the innermost expression that has one.
    site: SiteId,
    groups: binding::Groups,
    unborn: goal::Unborn,
    /// The newest choice when the current relation was entered.
    entry_barrier: Atom,
    searches_fairly: bool,
    has_coroutines: bool,
    /// How many constructions lie around the expression being translated.
    nesting: usize,
    joins: join::Joins,
}

#[derive(Clone, Copy)]
enum Meaning {
    Function(FunctionId, usize),
    /// An index in the table of top-level values.
    Value(u32),
    /// Goal code that takes this many arguments, the clause to start at, and a continuation.
    Relation(FunctionId, usize),
}

impl<'a> Translator<'a> {
    fn main(&mut self) {
        let mut statements = Vec::new();
        let site = self.program.global(self.program.main).site;
        self.unit.main = match self.meaning(self.program.main) {
            Meaning::Value(index) => index,
            _ => {
                let value = self.global(self.program.main, site, &mut statements);
                let body = Block::new(statements, End::Return(value));
                let thunk = self.add("", CodeKind::Thunk, Vec::new(), body);
                self.add_global(thunk)
            }
        };
    }

    fn meaning(&mut self, id: GlobalId) -> Meaning {
        if let Some(&meaning) = self.meanings.get(&id) {
            return meaning;
        }
        let outer = std::mem::replace(&mut self.current, id);
        let code = self.add("", CodeKind::Direct, Vec::new(), Block::default());
        self.current = outer;
        let meaning = match &self.program.global(id).definition {
            Definition::Value(Expression::Lambda(parameters, _)) => {
                Meaning::Function(code, parameters.len().min(MOST_PARAMETERS))
            }
            Definition::Value(_) => Meaning::Value(self.add_global(code)),
            Definition::Relation(relation) => Meaning::Relation(code, relation.arity),
            Definition::Input(input) => Meaning::Relation(code, input.columns.len()),
        };
        self.meanings.insert(id, meaning);
        self.untranslated.push((id, meaning));
        meaning
    }

    fn definition(&mut self, id: GlobalId, meaning: Meaning) {
        let global = self.program.global(id);
        (self.current, self.site) = (id, global.site);
        let (function, kind) = match meaning {
            Meaning::Function(code, _) | Meaning::Relation(code, _) => (code, CodeKind::Direct),
            Meaning::Value(index) => (self.unit.globals[index as usize], CodeKind::Thunk),
        };
        let (parameters, body) = match &global.definition {
            Definition::Value(Expression::Lambda(parameters, body)) => {
                self.lambda(parameters, body)
            }
            Definition::Value(value) => (Vec::new(), self.tail(value)),
            Definition::Relation(relation) => self.relation(function, relation),
            Definition::Input(input) => self.input(function, input),
        };
        let function = self.unit.function_mut(function);
        (function.kind, function.parameters, function.body) = (kind, parameters, body);
        function.goal = matches!(meaning, Meaning::Relation(..));
    }

    /// Adds a function that belongs to the current definition.
    fn add(
        &mut self,
        suffix: &str,
        kind: CodeKind,
        parameters: Vec<Variable>,
        body: Block,
    ) -> FunctionId {
        let global = self.program.global(self.current);
        let name: Arc<str> = format!("{}{suffix}", global.name).into();
        let code = Code {
            fenced: false,
            kind,
            parameters,
            body,
        };
        self.unit.add(Function::new(name, global.library, code))
    }

    fn add_goal(&mut self, suffix: &str, parameters: Vec<Variable>, body: Block) -> FunctionId {
        let id = self.add(suffix, CodeKind::Direct, parameters, body);
        self.unit.function_mut(id).goal = true;
        id
    }

    fn add_global(&mut self, thunk: FunctionId) -> u32 {
        self.unit.globals.push(thunk);
        self.unit.globals.len() as u32 - 1
    }

    fn local(&mut self, local: LocalId) -> Atom {
        self.groups.note_use(local);
        self.unborn.note_use(local);
        self.locals[local.0 as usize]
    }

    fn alias(&mut self, local: LocalId, atom: Atom) {
        self.locals[local.0 as usize] = atom;
        if let Atom::Variable(variable) = atom {
            self.unit.supply.share_name(variable_of(local), variable);
        }
    }

    fn variable(&mut self) -> Variable {
        self.unit.supply.variable()
    }

    fn allocate(&mut self, object: Object, out: &mut Vec<Statement>) -> Atom {
        let variable = self.variable();
        out.push(Statement::Allocate(variable, object));
        variable.into()
    }
}

fn variable_of(local: LocalId) -> Variable {
    Variable(local.0)
}

fn variables_of(locals: &[LocalId]) -> Vec<Variable> {
    locals.iter().copied().map(variable_of).collect()
}

/// Only a program that uses `fair` pays for counting steps.
fn drop_ticks(unit: &mut Unit) {
    for function in &mut unit.functions {
        function.body.each_block(&mut |block| {
            block.statements.retain(
                |statement| !matches!(statement, Statement::Run(step) if step.operation == Operation::Tick),
            );
        });
    }
}
