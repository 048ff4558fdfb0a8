//! Which functions are copied into their callers.

use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::contract::site::{Site, SiteId, SourceMap};

use super::Simplifier;
use crate::native::optimise::usage::Usage;
use crate::native::tree::copy::copy;
use crate::native::tree::graph::{CallGraph, mentions};
use crate::native::tree::{
    Atom, Block, Code, CodeKind, End, Function, FunctionId, Operation, Step, Unit,
};

/// The largest function that is inlined at any call.
const ALWAYS: usize = 12;
/// …at a call that gives a known construction to a parameter that it takes apart.
const FOR_A_SHAPE: usize = 40;
/// …at a call that gives it a known function, or at its only call.
const FOR_A_FUNCTION: usize = 250;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Inlining {
    #[default]
    None,
    /// Small functions, and those that can be specialised on their arguments.
    Useful,
    /// Small functions, and those that have one call.
    SingleCalls,
}

#[derive(Default)]
pub struct Unfoldings {
    inlining: Inlining,
    functions: FxHashMap<FunctionId, Unfolding>,
    /// The top-level values that are constants, by the code of their thunks.
    values: FxHashMap<FunctionId, Atom>,
    called_once: FxHashSet<FunctionId>,
    /// The functions of the current recursive group that can be inlined.
    in_group: FxHashSet<FunctionId>,
    sites: FxHashMap<(SiteId, SiteId), SiteId>,
    identity: Option<FunctionId>,
}

struct Unfolding {
    body: Block,
    usage: Usage,
    size: usize,
    applied: Vec<usize>,
    taken_apart: Vec<usize>,
}

impl Unfoldings {
    pub fn new(graph: &CallGraph, inlining: Inlining) -> Unfoldings {
        let mut called_once = FxHashSet::default();
        if inlining == Inlining::SingleCalls {
            let callers = graph.callers();
            let is_single = |id: &FunctionId| callers[id.index()].len() == 1;
            called_once.extend(graph.functions().filter(is_single));
        }
        Unfoldings {
            inlining,
            called_once,
            ..Unfoldings::default()
        }
    }

    pub fn start_group(&mut self) {
        self.in_group.clear();
    }

    pub fn any_function(&mut self, unit: &mut Unit) -> Atom {
        Atom::Function(*self.identity.get_or_insert_with(|| {
            let parameter = unit.supply.variable();
            let code = Code {
                kind: CodeKind::Direct,
                parameters: vec![parameter],
                fenced: false,
                body: End::Tail(Step::evaluate(parameter, SiteId::NOWHERE)).into(),
            };
            unit.add(Function::new("function".into(), true, code))
        }))
    }

    pub fn value(&self, thunk: FunctionId) -> Option<Atom> {
        self.values.get(&thunk).copied()
    }

    pub fn learn(&mut self, unit: &mut Unit, id: FunctionId, usage: Usage) {
        let function = &mut unit.functions[id.index()];
        if let (
            CodeKind::Thunk,
            [],
            End::Return(value @ (Atom::Word(_) | Atom::Constant(_) | Atom::Function(_))),
        ) = (
            function.kind,
            &function.body.statements[..],
            &function.body.end,
        ) {
            self.values.insert(id, *value);
        }
        let size = function.body.size();
        if function.kind != CodeKind::Direct
            || self.inlining == Inlining::None
            || size > FOR_A_FUNCTION
        {
            return;
        }
        // A clause that has a function of its own has it to keep its relation small.
        if function.body.only_raises() || (function.goal && size > 2) {
            return;
        }
        // No cycle of functions may all be inlined, or inlining would not end.
        let named = mentions(&mut function.body, &unit.globals);
        let mut named = named.into_iter().map(|index| FunctionId(index as u32));
        if named.any(|other| other == id || self.in_group.contains(&other)) {
            return;
        }
        let (mut applied, mut taken_apart) = (Vec::new(), Vec::new());
        let position = |atom: &Atom| function.parameters.iter().position(|&p| *atom == p.into());
        function.body.each_block(&mut |block| {
            block.own_steps(|step| {
                if step.operation == Operation::Apply {
                    applied.extend(position(&step.arguments[0]));
                }
            });
            if let End::Switch(switch) = &block.end {
                taken_apart.extend(position(&switch.subject));
            }
        });
        if size <= FOR_A_SHAPE || !applied.is_empty() || self.called_once.contains(&id) {
            let unfolding = Unfolding {
                body: function.body.clone(),
                usage,
                size,
                applied,
                taken_apart,
            };
            self.in_group.insert(id);
            self.functions.insert(id, unfolding);
        }
    }
}

impl Simplifier<'_> {
    /// A copy of the function to put in place of this call, if that is worth it.
    pub fn unfold(&mut self, callee: FunctionId, call: &Step) -> Option<Code> {
        let unfolding = self.unfoldings.functions.get(&callee)?;
        let given = |positions: &[usize], known: &dyn Fn(Atom) -> bool| {
            self.unfoldings.inlining == Inlining::Useful
                && positions.iter().any(|&at| known(call.arguments[at]))
        };
        let function = self.unit.function(callee);
        let is_built = |atom| {
            self.shape(atom)
                .is_some_and(|(_, fields)| !fields.is_empty())
        };
        let worth_it = unfolding.size <= ALWAYS
            || self.unfoldings.called_once.contains(&callee)
            || given(&unfolding.applied, &|atom| self.arity(atom).is_some())
            || (unfolding.size <= FOR_A_SHAPE && given(&unfolding.taken_apart, &is_built));
        if !worth_it || unfolding.size >= self.fuel {
            return None;
        }
        self.fuel -= unfolding.size + 1;

        let library = function.library;
        let parameters = function.parameters.clone();
        let mut copy = copy(&parameters, &unfolding.body, &mut self.unit.supply);
        self.usage.inherit(Some(&unfolding.usage), &copy);
        if library && let Some(place) = self.unit.source_map.in_program(call.site) {
            let (map, sites) = (&mut self.unit.source_map, &mut self.unfoldings.sites);
            copy.block.each_step(|step| {
                let inlined = sites.entry((step.site, place));
                step.site = *inlined.or_insert_with(|| inlined_site(map, step.site, place));
            });
        }
        Some(Code {
            fenced: false,
            kind: CodeKind::Direct,
            parameters: copy.parameters,
            body: copy.block,
        })
    }
}

/// A site of the library that errors show at the program's own call.
fn inlined_site(map: &mut SourceMap, site: SiteId, place: SiteId) -> SiteId {
    match map.site(site) {
        Some(&original) if map.in_program(site).is_none() => {
            map.sites.push(Site {
                inlined_at: place,
                ..original
            });
            SiteId(map.sites.len() as u32 - 1)
        }
        _ => site,
    }
}
