//! From Core to machine code.

mod data;
mod emit;
mod flatten;
mod generate;
mod link;
mod optimise;
mod thunks;
mod translate;
mod tree;

use super_runtime::contract::image::Image;

use self::data::Data;
use self::flatten::Kinds;
use self::generate::MachineCode;
use self::tree::Unit;
use self::tree::graph::CallGraph;
use crate::core::Program;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub optimise: bool,
    /// Check each intermediate form, and run Cranelift's verifier.
    pub verify: bool,
    /// How many threads generate code.
    pub threads: usize,
}

impl Default for Options {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Options {
            optimise: true,
            verify: cfg!(debug_assertions),
            threads,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Supercombinators,
    Clif,
    Asm,
}

/// Call this on a thread with a large stack: the passes recurse as deep as the program is nested.
pub fn compile(program: Program, options: &Options) -> Image {
    let (mut unit, kinds) = supercombinators(program, options);
    let (data, functions) = machine_code(&mut unit, &kinds, options, None);
    link::link(unit, data, functions)
}

pub fn dump(program: Program, options: &Options, stage: Stage) -> String {
    let (mut unit, kinds) = supercombinators(program, options);
    if stage == Stage::Supercombinators {
        return tree::print::print(&mut unit);
    }
    let graph = CallGraph::of(&mut unit);
    let titles = tree::print::titles(&unit, &graph);
    let (_, functions) = machine_code(&mut unit, &kinds, options, Some(stage));
    let titled = |code: &MachineCode| {
        format!(
            "; {} (u0:{})\n{}\n",
            titles[&code.id], code.id.0, code.listing
        )
    };
    functions.iter().map(titled).collect()
}

fn supercombinators(mut program: Program, options: &Options) -> (Unit, Kinds) {
    let verify = |unit: &mut Unit, pass: &str| {
        if options.verify
            && let Err(fault) = tree::check::check(unit)
        {
            panic!("after {pass}, {fault}\n{}", tree::print::print(unit));
        }
    };
    if options.optimise {
        crate::fusion::fuse(&mut program);
    }
    let mut unit = translate::translate(program);
    verify(&mut unit, "translation");
    for (name, pass) in optimise::PASSES.iter().filter(|_| options.optimise) {
        pass(&mut unit);
        verify(&mut unit, name);
    }
    flatten::convert_closures(&mut unit);
    let kinds = flatten::infer_kinds(&mut unit, options.optimise);
    verify(&mut unit, "flattening");
    (unit, kinds)
}

fn machine_code(
    unit: &mut Unit,
    kinds: &Kinds,
    options: &Options,
    listing: Option<Stage>,
) -> (Data, Vec<MachineCode>) {
    let graph = CallGraph::of(unit);
    let data = Data::of(unit, &graph);
    let placed = flatten::placed_functions(unit, &graph);
    let marked = graph
        .functions()
        .map(|id| (id, flatten::mark_liveness(unit.function_mut(id))));
    let functions: Vec<_> = marked.collect();
    let program = emit::Program {
        unit,
        graph: &graph,
        kinds,
        data: &data,
        placed: &placed,
    };
    let functions = generate::generate(&program, &functions, options, listing);
    (data, functions)
}
