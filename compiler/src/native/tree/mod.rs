//! The form that the optimiser works on and the code generator reads.
//!
//! Evaluation and allocation are explicit, and operands are atoms. Every variable and label is
//! bound once in the whole program, so code moves without renaming and is copied with it.
//! `length (x : xs) = 1 + length xs` has this arm:
//!
//! ```text
//! x : xs ->
//!   n = call length xs
//!   sum = add 1 n
//!   return sum
//! ```

pub mod check;
mod constants;
pub mod copy;
pub mod graph;
mod operation;
pub mod print;
mod visit;

use std::sync::Arc;

pub use constants::{Constant, ConstantId, Constants, immediate};
pub use operation::Operation;
pub use super_runtime::contract::layout::CodeKind;
use super_runtime::contract::layout::{self, Word};
use super_runtime::contract::reserved;

use crate::core::{InputDeclaration, SiteId, SourceMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

pub struct Unit {
    pub functions: Vec<Function>,
    /// The thunk code of each top-level value.
    pub globals: Vec<FunctionId>,
    pub main: u32,
    pub constants: Constants,
    pub fact_tables: Vec<Facts>,
    pub supply: Supply,
    pub constructor_names: Vec<String>,
    pub source_map: SourceMap,
    /// With unknowns about, returning a cell's value is not the same as needing it.
    pub has_unknowns: bool,
}

pub struct Facts {
    pub name: String,
    pub arity: usize,
    pub rows: Rows,
}

pub enum Rows {
    Constant(Vec<Atom>, Vec<SiteId>),
    Input(InputDeclaration),
    /// A run of goals over these other tables. It takes all their arguments, unresolved.
    Join(Vec<u32>),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Arc<str>,
    pub kind: CodeKind,
    /// What the object that this code heads holds.
    pub captured: Vec<Variable>,
    pub parameters: Vec<Variable>,
    /// The positions of the parameters that callers must evaluate.
    pub strict: Vec<usize>,
    pub body: Block,
    pub library: bool,
    /// Goal code may read the bindings of its own search, which function code leaves to the runtime.
    pub goal: bool,
    pub fenced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(Variable),
    /// A small integer or an immediate.
    Word(Word),
    Constant(ConstantId),
    /// The closure of a function that captures nothing.
    Function(FunctionId),
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Allocate(Variable, Object),
    /// Objects that may hold each other.
    Recursive(Vec<(Variable, Object)>),
    Compute(Variable, Step),
    Run(Step),
    Labelled(Box<Labelled>),
    /// These variables are dead from here. Only the last pass adds these.
    Release(Vec<Variable>),
}

/// Runs `block`, from which a jump to `label` goes on with what follows this statement.
#[derive(Clone, Debug)]
pub struct Labelled {
    pub label: Label,
    pub parameters: Vec<Variable>,
    pub block: Block,
    /// What follows is small, and a jump that can decide it takes a copy.
    pub copied: bool,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub operation: Operation,
    pub arguments: Vec<Atom>,
    pub site: SiteId,
    /// Makes the step an attempt: it jumps here rather than call the runtime, or wait.
    pub exit: Option<Label>,
}

#[derive(Clone, Debug)]
pub enum End {
    /// The atom is evaluated.
    Return(Atom),
    Tail(Step),
    Jump(Label, Vec<Atom>),
    Switch(Box<Switch>),
    Branch(Box<Branch>),
    Loop(Box<Loop>),
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub subject: Atom,
    pub arms: Vec<Arm>,
    pub default: Block,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub shape: Shape,
    pub fields: Vec<Variable>,
    pub block: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A small integer also matches the float that equals it.
    Word(Word),
    /// A name and a number of fields, which is not zero.
    Construct(u32, usize),
    /// A thunk or an unknown, which only goal code switches on.
    Cell,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub test: Step,
    pub yes: Block,
    pub no: Block,
}

/// Runs `body`, which a jump to `label` starts again.
#[derive(Clone, Debug)]
pub struct Loop {
    pub label: Label,
    pub parameters: Vec<Variable>,
    pub arguments: Vec<Atom>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum Object {
    Construct(u32, Vec<Atom>),
    /// Code with its free variables. Making a choice also pushes it.
    Code(Box<Code>),
    /// Code that has been given a function of its own, and what it captures.
    Closure(FunctionId, Vec<Atom>),
    /// A new unknown.
    Unknown,
    /// A thunk that the runtime makes only if it gives the work to another worker.
    Latent(FunctionId, Vec<Atom>),
}

#[derive(Clone, Debug)]
pub struct Code {
    pub kind: CodeKind,
    /// A choice that a cut may drop.
    pub fenced: bool,
    pub parameters: Vec<Variable>,
    pub body: Block,
}

/// Makes new variables and labels, and remembers which name in the source a variable has.
#[derive(Default)]
pub struct Supply {
    names: Vec<Arc<str>>,
    name_of: Vec<Option<u32>>,
    labels: u32,
}

pub const TRUE: Atom = Atom::Word(layout::constant(reserved::TRUE));
pub const FALSE: Atom = Atom::Word(layout::constant(reserved::FALSE));
pub const CONS: Shape = Shape::Construct(reserved::CONS, 2);

impl Unit {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn function_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.index()]
    }

    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// Lends a function's body to a pass that also changes the rest of the unit.
    pub fn with_body<T>(
        &mut self,
        id: FunctionId,
        pass: impl FnOnce(&mut Unit, &mut Block) -> T,
    ) -> T {
        let mut body = std::mem::take(&mut self.function_mut(id).body);
        let result = pass(self, &mut body);
        self.function_mut(id).body = body;
        result
    }
}

impl Function {
    /// A function for the code that `parent` bound to `variable`.
    pub fn within(unit: &Unit, parent: FunctionId, variable: Variable, code: Code) -> Function {
        let parent = unit.function(parent);
        let name = match unit.supply.name(variable) {
            Some(local) => format!("{}.{local}", parent.name).into(),
            None => parent.name.clone(),
        };
        Function::new(name, parent.library, code)
    }

    pub fn new(name: Arc<str>, library: bool, code: Code) -> Function {
        Function {
            name,
            kind: code.kind,
            fenced: code.fenced,
            captured: Vec::new(),
            parameters: code.parameters,
            strict: Vec::new(),
            body: code.body,
            library,
            goal: matches!(
                code.kind,
                CodeKind::Sentence | CodeKind::Continuation | CodeKind::Choice
            ),
        }
    }
}

impl Supply {
    /// The first variables are Core's locals, with the same numbers.
    pub fn after(names: Vec<Arc<str>>) -> Supply {
        Supply {
            name_of: (0..names.len() as u32).map(Some).collect(),
            names,
            labels: 0,
        }
    }

    pub fn variable(&mut self) -> Variable {
        self.name_of.push(None);
        Variable(self.name_of.len() as u32 - 1)
    }

    pub fn variables(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.variable()).collect()
    }

    pub fn like(&mut self, original: Variable) -> Variable {
        self.name_of.push(self.name_of[original.index()]);
        Variable(self.name_of.len() as u32 - 1)
    }

    /// Gives `other` the name of `named`, unless it has one.
    pub fn share_name(&mut self, named: Variable, other: Variable) {
        self.name_of[other.index()] = self.name_of[other.index()].or(self.name_of[named.index()]);
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn name(&self, variable: Variable) -> Option<&str> {
        self.name_of[variable.index()].map(|index| &*self.names[index as usize])
    }

    pub fn variable_count(&self) -> usize {
        self.name_of.len()
    }
}

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl FunctionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<Variable> for Atom {
    fn from(variable: Variable) -> Atom {
        Atom::Variable(variable)
    }
}

pub fn atoms(variables: &[Variable]) -> Vec<Atom> {
    variables.iter().copied().map(Atom::Variable).collect()
}

impl Atom {
    pub fn integer(number: i64) -> Atom {
        Atom::Word(layout::small(number))
    }

    pub fn truth(holds: bool) -> Atom {
        if holds { TRUE } else { FALSE }
    }

    pub fn variable(self) -> Option<Variable> {
        match self {
            Atom::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn small(self) -> Option<i64> {
        match self {
            Atom::Word(word) if word & 1 == 1 => Some(word as i64 >> 1),
            _ => None,
        }
    }
}

impl Shape {
    pub fn of(name: u32, fields: usize) -> Shape {
        match fields {
            0 => Shape::Word(layout::constant(name)),
            _ => Shape::Construct(name, fields),
        }
    }

    pub fn field_count(self) -> usize {
        match self {
            Shape::Construct(_, count) => count,
            _ => 0,
        }
    }
}

impl Step {
    pub fn new(operation: Operation, arguments: Vec<Atom>, site: SiteId) -> Step {
        Step {
            operation,
            arguments,
            site,
            exit: None,
        }
    }

    /// A step that no error can point at.
    pub fn plain(operation: Operation, arguments: Vec<Atom>) -> Step {
        Step::new(operation, arguments, SiteId::NOWHERE)
    }

    pub fn evaluate(atom: impl Into<Atom>, site: SiteId) -> Step {
        Step::new(Operation::Evaluate, vec![atom.into()], site)
    }

    pub fn or_exit(self, label: Label) -> Step {
        Step {
            exit: Some(label),
            ..self
        }
    }

    /// The variable that this step is certain to evaluate.
    pub fn evaluated(&self) -> Option<Variable> {
        match (self.operation, self.exit) {
            (Operation::Evaluate, None) => self.arguments[0].variable(),
            _ => None,
        }
    }
}

impl Statement {
    /// The variable that this evaluates, if it does nothing else.
    pub fn evaluated(&self) -> Option<Variable> {
        match self {
            Statement::Run(step) => step.evaluated(),
            _ => None,
        }
    }

    pub fn is_evaluation(&self) -> bool {
        self.evaluated().is_some()
    }

    pub fn labelled(label: Label, parameters: Vec<Variable>, block: Block) -> Statement {
        Statement::Labelled(Box::new(Labelled {
            label,
            parameters,
            block,
            copied: false,
        }))
    }
}

impl Object {
    pub fn code(kind: CodeKind, parameters: Vec<Variable>, body: Block) -> Object {
        Object::Code(Box::new(Code {
            fenced: false,
            kind,
            parameters,
            body,
        }))
    }

    pub fn thunk(body: Block) -> Object {
        Object::code(CodeKind::Thunk, Vec::new(), body)
    }

    /// The function that `call`, an application, is while it lacks `missing` arguments.
    pub fn partial(mut call: Step, missing: usize, supply: &mut Supply) -> Object {
        let parameters = supply.variables(missing);
        call.arguments.extend(atoms(&parameters));
        Object::code(CodeKind::Function, parameters, End::Tail(call).into())
    }

    pub fn code_of_kind(&self, kind: CodeKind) -> Option<&Code> {
        match self {
            Object::Code(code) if code.kind == kind => Some(code),
            _ => None,
        }
    }
}

impl Default for End {
    fn default() -> End {
        End::fail()
    }
}

impl End {
    pub fn fail() -> End {
        End::Tail(Step::plain(Operation::Fail, Vec::new()))
    }

    pub fn goto(label: Label) -> End {
        End::Jump(label, Vec::new())
    }

    pub fn branch(test: Step, yes: impl Into<Block>, no: impl Into<Block>) -> End {
        End::Branch(Box::new(Branch {
            test,
            yes: yes.into(),
            no: no.into(),
        }))
    }

    pub fn switch(subject: Atom, arms: Vec<Arm>, default: impl Into<Block>) -> End {
        End::Switch(Box::new(Switch {
            subject,
            arms,
            default: default.into(),
        }))
    }
}

impl Arm {
    pub fn new(shape: Shape, fields: Vec<Variable>, block: impl Into<Block>) -> Arm {
        Arm {
            shape,
            fields,
            block: block.into(),
        }
    }
}

impl Block {
    pub fn new(statements: Vec<Statement>, end: End) -> Block {
        Block { statements, end }
    }

    pub fn after(self, mut statements: Vec<Statement>) -> Block {
        statements.extend(self.statements);
        Block::new(statements, self.end)
    }
}

impl From<End> for Block {
    fn from(end: End) -> Block {
        Block::new(Vec::new(), end)
    }
}
