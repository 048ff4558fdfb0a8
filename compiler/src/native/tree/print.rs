//! The text of `super dump --stage supercombinators`.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use super_runtime::contract::layout::{self, Word};

use super::graph::CallGraph;
use super::{
    Atom, Block, Constant, End, FunctionId, Label, Object, Operation, Shape, Statement, Step, Unit,
    Variable,
};

/// Keeps the text linear in the size of a deeply nested program.
const DEEPEST_INDENTATION: usize = 40;
const DEEPEST_CONSTANT: usize = 4;

pub fn print(unit: &mut Unit) -> String {
    let graph = CallGraph::of(unit);
    let mut printer = Printer {
        unit,
        titles: titles(unit, &graph),
        text: String::new(),
        variables: FxHashMap::default(),
        labels: FxHashMap::default(),
    };
    for id in graph.functions().rev() {
        printer.function(id);
    }
    printer.text
}

/// Each function's name, numbered where several have the same.
pub fn titles(unit: &Unit, graph: &CallGraph) -> FxHashMap<FunctionId, String> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    let titled = graph.functions().rev().map(|id| {
        let name = &*unit.function(id).name;
        let count = counts.entry(name).or_default();
        *count += 1;
        match *count {
            1 => (id, name.to_string()),
            count => (id, format!("{name}#{count}")),
        }
    });
    titled.collect()
}

struct Printer<'a> {
    unit: &'a Unit,
    titles: FxHashMap<FunctionId, String>,
    text: String,
    /// Numbered afresh in each function, so that a change elsewhere leaves its text alone.
    variables: FxHashMap<Variable, usize>,
    labels: FxHashMap<Label, usize>,
}

impl Printer<'_> {
    fn function(&mut self, id: FunctionId) {
        self.variables.clear();
        self.labels.clear();
        let function = self.unit.function(id);
        let kind = format!("{:?}", function.kind).to_lowercase();
        let mut heading = format!("{kind} {}", self.titles[&id]);
        if !function.captured.is_empty() {
            heading += &format!(" [{} ]", self.binders(&function.captured));
        }
        for (position, &parameter) in function.parameters.iter().enumerate() {
            let strict = function.strict.contains(&position);
            heading += if strict { " !" } else { " " };
            heading += &self.atom(parameter.into());
        }
        self.nested(0, heading + ":", &function.body);
        self.text.push('\n');
    }

    fn nested(&mut self, depth: usize, heading: String, block: &Block) {
        self.line(depth, heading);
        for statement in &block.statements {
            self.statement(depth + 1, statement);
        }
        self.end(depth + 1, &block.end);
    }

    fn statement(&mut self, depth: usize, statement: &Statement) {
        match statement {
            Statement::Allocate(variable, object) => self.object(depth, *variable, object),
            Statement::Recursive(group) => {
                self.line(depth, "recursive".into());
                for (variable, object) in group {
                    self.object(depth + 1, *variable, object);
                }
            }
            Statement::Compute(variable, step) => {
                let line = format!("{} = {}", self.atom((*variable).into()), self.step(step));
                self.line(depth, line);
            }
            Statement::Run(step) => {
                let line = self.step(step);
                self.line(depth, line);
            }
            Statement::Labelled(labelled) => {
                let label = self.label(labelled.label);
                self.nested(depth, format!("until {label}"), &labelled.block);
                let line = format!("{label}{}:", self.binders(&labelled.parameters));
                self.line(depth, line);
            }
            Statement::Release(_) => {}
        }
    }

    fn object(&mut self, depth: usize, variable: Variable, object: &Object) {
        let bound = self.atom(variable.into());
        let made = match object {
            Object::Construct(name, fields) => {
                format!("new {}{}", self.name(*name), self.atoms(fields))
            }
            Object::Code(code) => {
                let kind = format!("{:?}", code.kind).to_lowercase();
                let heading = format!("{bound} = new {kind}{}", self.binders(&code.parameters));
                return self.nested(depth, heading, &code.body);
            }
            Object::Closure(id, held) => format!("new {}{}", self.title(*id), self.atoms(held)),
            Object::Latent(id, held) => format!("fork {}{}", self.title(*id), self.atoms(held)),
            Object::Unknown => "new unknown".into(),
        };
        self.line(depth, format!("{bound} = {made}"));
    }

    fn end(&mut self, depth: usize, end: &End) {
        let line = match end {
            End::Return(atom) => format!("return {}", self.atom(*atom)),
            End::Tail(step) => format!("tail {}", self.step(step)),
            End::Jump(label, values) => {
                format!("jump {}{}", self.label(*label), self.atoms(values))
            }
            End::Switch(switch) => {
                let line = format!("switch {}", self.atom(switch.subject));
                self.line(depth, line);
                for arm in &switch.arms {
                    let shape = match arm.shape {
                        Shape::Word(word) => self.word(word),
                        Shape::Construct(name, _) => self.name(name),
                        Shape::Cell => "cell".into(),
                    };
                    let heading = format!("{shape}{} ->", self.binders(&arm.fields));
                    self.nested(depth, heading, &arm.block);
                }
                return self.nested(depth, "_ ->".into(), &switch.default);
            }
            End::Branch(branch) => {
                let heading = format!("if {}", self.step(&branch.test));
                self.nested(depth, heading, &branch.yes);
                return self.nested(depth, "else".into(), &branch.no);
            }
            End::Loop(repeat) => {
                let (label, first) = (self.label(repeat.label), self.atoms(&repeat.arguments));
                let heading = format!(
                    "loop {label}{} from{first}",
                    self.binders(&repeat.parameters)
                );
                return self.nested(depth, heading, &repeat.body);
            }
        };
        self.line(depth, line);
    }

    fn step(&mut self, step: &Step) -> String {
        let mut text = match step.operation {
            Operation::Call(id) => format!("call {}", self.title(id)),
            Operation::SolveTabled(id) => format!("tabled {}", self.title(id)),
            Operation::SolveFacts(table) => {
                format!("facts {}", self.unit.fact_tables[table as usize].name)
            }
            Operation::Global(index) => {
                format!("global {}", self.title(self.unit.globals[index as usize]))
            }
            Operation::Primitive(primitive) => primitive.name().into(),
            Operation::Builtin(builtin) => format!("builtin {}", builtin.name()),
            Operation::Equate { wakes: true } => "equate and wake".into(),
            Operation::Equate { wakes: false } => "equate".into(),
            other => format!("{other:?}").to_lowercase(),
        };
        text += &self.atoms(&step.arguments);
        if let Some(exit) = step.exit {
            text += &format!(" or jump {}", self.label(exit));
        }
        text
    }

    fn binders(&mut self, variables: &[Variable]) -> String {
        self.atoms(&super::atoms(variables))
    }

    fn atoms(&mut self, atoms: &[Atom]) -> String {
        let spaced = atoms.iter().map(|&atom| format!(" {}", self.atom(atom)));
        spaced.collect()
    }

    fn atom(&mut self, atom: Atom) -> String {
        self.atom_within(atom, DEEPEST_CONSTANT)
    }

    fn atom_within(&mut self, atom: Atom, depth: usize) -> String {
        match atom {
            Atom::Variable(variable) => {
                let next = self.variables.len();
                let number = self.variables.entry(variable).or_insert(next);
                format!(
                    "{}.{number}",
                    self.unit.supply.name(variable).unwrap_or("v")
                )
            }
            Atom::Word(word) => self.word(word),
            Atom::Function(id) => self.title(id),
            Atom::Constant(id) => match self.unit.constants.get(id) {
                Constant::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
                Constant::BigInteger(number) => number.to_string(),
                Constant::String(text) => format!("{text:?}"),
                Constant::Construct(..) if depth == 0 => "…".into(),
                Constant::Construct(name, fields) => {
                    let mut text = format!("({}", self.name(*name));
                    for &field in fields {
                        text += &format!(" {}", self.atom_within(field, depth - 1));
                    }
                    text + ")"
                }
            },
        }
    }

    fn word(&self, word: Word) -> String {
        if let Some(number) = Atom::Word(word).small() {
            number.to_string()
        } else if layout::is_short_string(word) {
            let length = (word >> 4 & 7) as usize;
            format!(
                "{:?}",
                String::from_utf8_lossy(&word.to_be_bytes()[..length])
            )
        } else {
            self.name((word >> 8) as u32)
        }
    }

    fn name(&self, name: u32) -> String {
        self.unit.constructor_names[name as usize].clone()
    }

    fn title(&self, id: FunctionId) -> String {
        self.titles[&id].clone()
    }

    fn label(&mut self, label: Label) -> String {
        let next = self.labels.len();
        format!("L{}", self.labels.entry(label).or_insert(next))
    }

    fn line(&mut self, depth: usize, line: String) {
        let width = 2 * depth.min(DEEPEST_INDENTATION);
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{:width$}{line}", "");
    }
}
