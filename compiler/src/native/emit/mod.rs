//! From the tree to Cranelift's instructions, one function at a time.
//!
//! The emitter places values itself (see `state`): nothing is live in a register across a call, a
//! value is stored only on the paths that call, and each call's roots are known exactly.

mod arithmetic;
mod body;
mod calls;
mod compare;
mod floats;
mod generic;
mod objects;
mod search;
mod state;
mod strings;
mod switch;
mod words;

use cranelift_codegen::ir::{self, StackSlotData, StackSlotKey, StackSlotKind, UserFuncName};
use rustc_hash::FxHashMap;
use super_runtime::contract::layout::WORD_BYTES;

pub use self::calls::CallSite;
pub use self::objects::object_layout;
use self::state::{Path, State};
use super::data::Data;
use super::flatten::{Kinds, Liveness};
use super::tree::graph::CallGraph;
use super::tree::{Function, FunctionId, Label, Unit, Variable};

/// What all functions' emitters share.
pub struct Program<'a> {
    pub unit: &'a Unit,
    pub graph: &'a CallGraph,
    pub kinds: &'a Kinds,
    pub data: &'a Data,
    /// The library functions whose callers keep their frames, for errors to point at.
    pub placed: &'a [bool],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mention {
    Function(FunctionId),
    Global(u32),
}

pub struct Emitted {
    pub function: ir::Function,
    pub frame: ir::StackSlot,
    /// Each call instruction has its index here as its source location.
    pub calls: Vec<CallSite>,
    /// In the order of the code, so that what follows a call is a suffix.
    pub mentions: Vec<Mention>,
}

pub fn emit(program: &Program, id: FunctionId, liveness: &Liveness) -> Emitted {
    let name = UserFuncName::user(0, id.0);
    let mut code = ir::Function::with_name_signature(name, program.convention(id).signature());
    let slot = StackSlotData::new_with_key(StackSlotKind::ExplicitSlot, 0, 3, StackSlotKey::new(0));
    let frame = code.create_sized_stack_slot(slot);
    let block = code.dfg.make_block();
    code.layout.append_block(block);
    let mut emitter = Emitter {
        program,
        id,
        function: program.unit.function(id),
        liveness,
        code,
        block,
        state: State::default(),
        behind: Vec::new(),
        frame,
        slot_count: 0,
        clock: 0,
        pinned: None,
        targets: FxHashMap::default(),
        signatures: FxHashMap::default(),
        imports: FxHashMap::default(),
        calls: Vec::new(),
        mentions: Vec::new(),
        loop_start: None,
    };
    emitter.enter();
    emitter.emit_block(&program.unit.function(id).body);
    emitter.code.sized_stack_slots[frame].size = emitter.slot_count * WORD_BYTES as u32;
    Emitted {
        function: emitter.code,
        frame,
        calls: emitter.calls,
        mentions: emitter.mentions,
    }
}

struct Emitter<'a> {
    program: &'a Program<'a>,
    id: FunctionId,
    function: &'a Function,
    liveness: &'a Liveness,
    code: ir::Function,
    /// Where instructions go, and what is live there.
    block: ir::Block,
    state: State,
    /// The generic paths that have come this far and not yet rejoined.
    behind: Vec<Path>,
    frame: ir::StackSlot,
    slot_count: u32,
    /// Counts uses of variables, to find the one that has been idle longest.
    clock: u32,
    /// A copy of the context's address, with its block and the number of calls before it.
    pinned: Option<((ir::Block, usize), ir::Value)>,
    targets: FxHashMap<Label, Target<'a>>,
    signatures: FxHashMap<calls::Convention, ir::SigRef>,
    imports: FxHashMap<FunctionId, ir::FuncRef>,
    calls: Vec<CallSite>,
    mentions: Vec<Mention>,
    /// How many mentions came before the outermost loop around this place.
    loop_start: Option<usize>,
}

struct Target<'a> {
    parameters: &'a [Variable],
    /// The paths that have reached a forward label.
    arrivals: Vec<Path>,
    /// A loop's first block, and where it expects each variable.
    header: Option<Path>,
}

/// The paths on which a test passed, and those on which it did not.
#[derive(Default)]
struct Outcomes {
    yes: Vec<Path>,
    no: Vec<Path>,
}
