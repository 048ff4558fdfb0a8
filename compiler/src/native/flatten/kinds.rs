//! Whole-program flow analysis: the kinds of word that reach each variable, result and field.
//!
//! The code generator leaves out the tests that this decides, and keeps in registers the
//! variables that are always floats. The analysis then removes the evaluations, exits and slow
//! paths that it has shown are never needed.

use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::contract::layout;
use super_runtime::contract::reserved;

use super::kind::{Kind, may_exit};
use crate::core::Primitive;
use crate::native::tree::graph::CallGraph;
use crate::native::tree::{
    Atom, Block, CodeKind, Constant, End, FunctionId, Label, Object, Operation, Shape, Statement,
    Step, Unit, Variable,
};

pub struct Kinds {
    variables: Vec<Kind>,
    results: Vec<Kind>,
    /// Whether the program makes floats itself, so that unknown numbers may well be floats.
    pub uses_floats: bool,
}

impl Kinds {
    pub fn variable(&self, variable: Variable) -> Kind {
        self.variables[variable.index()]
    }

    pub fn result(&self, function: FunctionId) -> Kind {
        self.results[function.index()]
    }
}

/// Without `analyse`, anything may be anything.
pub fn infer_kinds(unit: &mut Unit, analyse: bool) -> Kinds {
    let start = if analyse { Kind::NOTHING } else { Kind::ANY };
    let is_float = |constant: &Constant| matches!(constant, Constant::Float(_));
    let kinds = Kinds {
        variables: vec![start; unit.supply.variable_count()],
        results: vec![start; unit.functions.len()],
        uses_floats: unit.constants.all().iter().any(is_float),
    };
    if !analyse {
        return kinds;
    }
    let graph = CallGraph::of(unit);
    let mut flow = Flow {
        kinds,
        fields: Fields::new(unit, &graph),
        callers: graph.callers(),
        waiting: graph.functions().collect(),
        queued: graph.functions().collect(),
        current: unit.globals[unit.main as usize],
        evaluated: FxHashSet::default(),
        labels: FxHashMap::default(),
        pruning: false,
    };
    while let Some(id) = flow.waiting.pop() {
        flow.queued.remove(&id);
        flow.function(unit, id);
    }
    flow.pruning = true;
    graph.functions().for_each(|id| flow.function(unit, id));
    flow.kinds
}

/// The fields of the constructions that only compiled code makes, by name and number of fields.
struct Fields {
    kinds: FxHashMap<(u32, usize), (Vec<Kind>, FxHashSet<FunctionId>)>,
    /// Application can make the wider constructions of a name from its narrowest.
    narrowest: FxHashMap<u32, usize>,
    /// The built-ins of clause files make any construction, and proofs have tuples.
    all_open: bool,
}

impl Fields {
    fn new(unit: &mut Unit, graph: &CallGraph) -> Fields {
        let mut fields = Fields {
            kinds: FxHashMap::default(),
            narrowest: (reserved::LESS..reserved::NAMES.len() as u32)
                .map(|name| (name, 0))
                .collect(),
            all_open: false,
        };
        for id in graph.functions() {
            unit.function_mut(id).body.each_block(&mut |block| {
                block.own_atoms(|atom| fields.note_atom(*atom));
                block.own_steps(|step| {
                    fields.all_open |= matches!(
                        step.operation,
                        Operation::Builtin(_) | Operation::Primitive(Primitive::Explain)
                    )
                });
                block.own_objects(|_, object| {
                    if let Object::Construct(name, atoms) = object {
                        fields.note_width(*name, atoms.len());
                    }
                });
            });
        }
        for table in &unit.fact_tables {
            if let crate::native::tree::Rows::Constant(values, _) = &table.rows {
                values.iter().for_each(|&atom| fields.note_atom(atom));
            }
        }
        for constant in unit.constants.all() {
            if let Constant::Construct(name, atoms) = constant {
                fields.note_width(*name, atoms.len());
                atoms.iter().for_each(|&atom| fields.note_atom(atom));
                let kinds = atoms
                    .iter()
                    .map(|&atom| Kind::of_constant(atom, &unit.constants));
                fields.store(*name, &kinds.collect::<Vec<_>>());
            }
        }
        fields
    }

    fn note_atom(&mut self, atom: Atom) {
        if let Atom::Word(word) = atom
            && word == layout::constant((word >> 8) as u32)
        {
            self.note_width((word >> 8) as u32, 0);
        }
    }

    fn note_width(&mut self, name: u32, width: usize) {
        let narrowest = self.narrowest.entry(name).or_insert(width);
        *narrowest = width.min(*narrowest);
    }

    /// Gives the functions that must look again.
    fn store(&mut self, name: u32, given: &[Kind]) -> Vec<FunctionId> {
        let (kinds, readers) = self.entry(name, given.len());
        let mut grown = false;
        for (kind, &more) in kinds.iter_mut().zip(given) {
            grown |= grow(kind, more);
        }
        readers.iter().copied().filter(|_| grown).collect()
    }

    fn load(&mut self, name: u32, width: usize, reader: FunctionId) -> Vec<Kind> {
        let closed = match name {
            reserved::TUPLE | reserved::MAP_BIN => true,
            _ => {
                reserved::is_ordinary(name) && self.narrowest.get(&name).is_none_or(|&n| n >= width)
            }
        };
        if self.all_open || !closed {
            return vec![Kind::ANY; width];
        }
        let (kinds, readers) = self.entry(name, width);
        readers.insert(reader);
        kinds.clone()
    }

    fn entry(&mut self, name: u32, width: usize) -> &mut (Vec<Kind>, FxHashSet<FunctionId>) {
        let empty = || (vec![Kind::NOTHING; width], FxHashSet::default());
        self.kinds.entry((name, width)).or_insert_with(empty)
    }
}

fn grow(kind: &mut Kind, more: Kind) -> bool {
    let grows = !more.is(*kind);
    *kind |= more;
    grows
}

struct Flow {
    kinds: Kinds,
    fields: Fields,
    callers: Vec<Vec<FunctionId>>,
    waiting: Vec<FunctionId>,
    queued: FxHashSet<FunctionId>,
    current: FunctionId,
    /// The variables that the path to here has evaluated.
    evaluated: FxHashSet<Variable>,
    labels: FxHashMap<Label, Target>,
    pruning: bool,
}

struct Target {
    parameters: Vec<Variable>,
    reached: bool,
    is_loop: bool,
}

impl Flow {
    fn function(&mut self, unit: &mut Unit, id: FunctionId) {
        self.current = id;
        if unit.function(id).kind != CodeKind::Direct {
            self.open(unit, id);
        }
        unit.with_body(id, |unit, body| self.block(unit, body));
    }

    /// Lets a function be called by code that the analysis does not see.
    fn open(&mut self, unit: &Unit, id: FunctionId) {
        let parameters = &unit.function(id).parameters;
        if self.assign(parameters, parameters.iter().map(|_| Kind::ANY)) && id != self.current {
            self.revisit(id);
        }
    }

    fn revisit(&mut self, id: FunctionId) {
        if self.queued.insert(id) {
            self.waiting.push(id);
        }
    }

    fn assign(&mut self, variables: &[Variable], kinds: impl IntoIterator<Item = Kind>) -> bool {
        let pairs = variables.iter().zip(kinds);
        pairs.fold(false, |grown, (variable, kind)| {
            grow(&mut self.kinds.variables[variable.index()], kind) | grown
        })
    }

    fn atoms(&self, unit: &Unit, atoms: &[Atom]) -> Vec<Kind> {
        let kind = |&atom: &Atom| match atom {
            Atom::Variable(v) if self.evaluated.contains(&v) => self.kinds.variable(v).evaluated(),
            Atom::Variable(variable) => self.kinds.variable(variable),
            _ => Kind::of_constant(atom, &unit.constants),
        };
        atoms.iter().map(kind).collect()
    }

    fn block(&mut self, unit: &Unit, block: &mut Block) {
        let mut evaluated = Vec::new();
        let mut needless = Vec::new();
        let mut dead_from = None;
        for (position, statement) in block.statements.iter_mut().enumerate() {
            match statement {
                Statement::Compute(variable, step) => {
                    let kind = self.step(unit, step);
                    let needed = step.operation.gives_evaluated();
                    self.assign(&[*variable], [if needed { kind.evaluated() } else { kind }]);
                }
                Statement::Run(step) => {
                    let kind = self.step(unit, step);
                    let settles = match step.operation {
                        Operation::Evaluate => true,
                        Operation::Resolve => step.exit.is_some() && !kind.may_be(Kind::UNKNOWN),
                        _ => continue,
                    };
                    if !kind.may_be(Kind::LAZY) {
                        needless.push(position);
                    } else if settles {
                        evaluated.extend(
                            step.arguments[0]
                                .variable()
                                .filter(|&v| self.evaluated.insert(v)),
                        );
                    }
                }
                Statement::Labelled(labelled) => {
                    self.declare(labelled.label, &labelled.parameters, false);
                    self.block(unit, &mut labelled.block);
                    if !self
                        .labels
                        .remove(&labelled.label)
                        .is_some_and(|target| target.reached)
                    {
                        dead_from = Some(position);
                        break;
                    }
                }
                _ => statement.each_object(|variable, object| self.object(unit, variable, object)),
            }
        }
        if dead_from.is_none() {
            self.end(unit, &mut block.end);
        }
        for variable in evaluated {
            self.evaluated.remove(&variable);
        }
        if self.pruning {
            prune(block, dead_from, &needless);
        }
    }

    fn declare(&mut self, label: Label, parameters: &[Variable], is_loop: bool) {
        let target = Target {
            parameters: parameters.to_vec(),
            reached: false,
            is_loop,
        };
        self.labels.insert(label, target);
    }

    fn object(&mut self, unit: &Unit, variable: Variable, object: &mut Object) {
        let held = self.atoms(unit, object.atoms());
        let kind = match *object {
            Object::Construct(name, _) => {
                for reader in self.fields.store(name, &held) {
                    self.revisit(reader);
                }
                Kind::of_construction(name)
            }
            Object::Closure(id, _) | Object::Latent(id, _) => {
                if self.assign(&unit.function(id).captured, held) {
                    self.revisit(id);
                }
                match unit.function(id).kind {
                    CodeKind::Thunk => self.kinds.result(id) | Kind::LAZY,
                    _ => Kind::CODE,
                }
            }
            Object::Code(_) | Object::Unknown => Kind::ANY,
        };
        // A recursive group may have captured it already.
        if self.assign(&[variable], [kind]) {
            self.revisit(self.current);
        }
    }

    fn end(&mut self, unit: &Unit, end: &mut End) {
        let result = match end {
            End::Return(atom) => self.atoms(unit, &[*atom])[0].evaluated(),
            End::Tail(step) if step.operation.raises() => return,
            End::Tail(step) => self.step(unit, step).without(Kind::LAZY),
            End::Jump(label, arguments) => return self.jump(unit, *label, arguments),
            End::Switch(switch) => {
                let may_be_cell = self.atoms(unit, &[switch.subject])[0].may_be(Kind::LAZY);
                if self.pruning && !may_be_cell {
                    switch.arms.retain(|arm| arm.shape != Shape::Cell);
                }
                let is_total = switch.arms.iter().any(|arm| arm.shape == Shape::Cell);
                for arm in switch
                    .arms
                    .iter_mut()
                    .filter(|arm| arm.shape == Shape::Cell && may_be_cell)
                {
                    self.block(unit, &mut arm.block);
                }
                let subject = switch.subject.variable();
                let settled = subject.filter(|&v| is_total && self.evaluated.insert(v));
                for arm in switch
                    .arms
                    .iter_mut()
                    .filter(|arm| arm.shape != Shape::Cell)
                {
                    if let Shape::Construct(name, width) = arm.shape {
                        let kinds = self.fields.load(name, width, self.current);
                        self.assign(&arm.fields, kinds);
                    }
                    self.block(unit, &mut arm.block);
                }
                self.block(unit, &mut switch.default);
                settled.map(|variable| self.evaluated.remove(&variable));
                return;
            }
            End::Branch(branch) => {
                self.step(unit, &mut branch.test);
                return end.each_branch(|branch| self.block(unit, branch));
            }
            End::Loop(repeat) => {
                self.assign(&repeat.parameters, self.atoms(unit, &repeat.arguments));
                self.declare(repeat.label, &repeat.parameters, true);
                return self.block(unit, &mut repeat.body);
            }
        };
        if grow(&mut self.kinds.results[self.current.index()], result) {
            for caller in self.callers[self.current.index()].clone() {
                self.revisit(caller);
            }
        }
    }

    fn jump(&mut self, unit: &Unit, label: Label, arguments: &[Atom]) {
        let Some(mut target) = self.labels.remove(&label) else {
            return;
        };
        target.reached = true;
        if self.assign(&target.parameters, self.atoms(unit, arguments)) && target.is_loop {
            self.revisit(self.current);
        }
        self.labels.insert(label, target);
    }

    /// The kind of the step's result; for an evaluation, that of its operand.
    fn step(&mut self, unit: &Unit, step: &mut Step) -> Kind {
        let mut operands = self.atoms(unit, &step.arguments);
        let attempt = step.exit.is_some();
        if let Some(exit) = step.exit {
            if may_exit(step, &operands, &unit.constants) {
                self.jump(unit, exit, &[]);
            } else if self.pruning {
                step.exit = None;
            }
        }
        match step.operation {
            Operation::Evaluate | Operation::Resolve => operands[0],
            Operation::Call(id) => {
                let callee = unit.function(id);
                for &position in &callee.strict {
                    operands[position] = operands[position].evaluated();
                }
                if self.assign(&callee.parameters, operands) {
                    self.revisit(id);
                }
                self.kinds.result(id)
            }
            Operation::SolveTabled(id) => {
                self.open(unit, id);
                Kind::ANY
            }
            Operation::Global(index) => {
                self.kinds.result(unit.globals[index as usize]) | Kind::LAZY
            }
            Operation::Primitive(primitive) => {
                let kind = Kind::of_primitive(primitive, &operands, attempt);
                self.kinds.uses_floats |= matches!(primitive, Primitive::Divide | Primitive::Float);
                kind
            }
            Operation::Next => Kind::SMALL,
            _ => Kind::ANY,
        }
    }
}

/// `dead_from` is a label that nothing reaches; `needless` are evaluations of values.
fn prune(block: &mut Block, dead_from: Option<usize>, needless: &[usize]) {
    if let Some(position) = dead_from {
        block.statements.truncate(position + 1);
        if let Some(Statement::Labelled(labelled)) = block.statements.pop() {
            block.statements.extend(labelled.block.statements);
            block.end = labelled.block.end;
        }
    }
    let mut positions = 0..;
    let is_needed = |position: usize| needless.binary_search(&position).is_err();
    block
        .statements
        .retain(|_| positions.next().is_some_and(is_needed));
}
