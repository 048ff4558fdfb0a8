//! Where each live variable is on a path through the function, and how paths join.
//!
//! A variable is in a register, in a slot of the frame, or both. A call stores what has no slot
//! and empties the registers; a use loads again. At a join the usual paths decide the places and
//! the rare ones conform, so a slow path pays for its own stores and loads.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, Value, types};
use super_runtime::contract::layout::WORD_BYTES;

use super::Emitter;
use crate::native::flatten::Kind;
use crate::native::tree::{FunctionId, Variable};

/// Beyond this many variables in registers, the idle ones are stored once, not by every slow path.
const MOST_IN_REGISTERS: usize = 14;

/// Holds one value while a slow path rejoins.
pub const SCRATCH: Variable = Variable(u32::MAX);

#[derive(Clone, Copy)]
pub struct Entry {
    pub variable: Variable,
    pub kind: Kind,
    /// A float that is not boxed.
    pub raw: bool,
    /// A cell when this path last looked. A collection may since have put its value in its place.
    pub was_cell: bool,
    pub value: Option<Value>,
    pub slot: Option<u32>,
    last_use: u32,
}

#[derive(Clone)]
pub struct OpenFork {
    pub task: Variable,
    pub code: FunctionId,
    pub captured: Vec<Variable>,
}

#[derive(Clone, Default)]
pub struct State {
    /// Sorted by variable.
    pub entries: Vec<Entry>,
    pub forks: Vec<OpenFork>,
    /// Whether the path has checked the stack limit, or the heap limit, in this call or iteration.
    pub polled: bool,
    pub allocated: bool,
    pub cold: bool,
    /// Whether the path has left its arithmetic to the runtime: see `generic`.
    pub generic: bool,
}

/// An unfinished block.
#[derive(Clone)]
pub struct Path {
    pub block: ir::Block,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likelihood {
    Usual,
    Rare,
}

impl Entry {
    fn value_type(&self) -> ir::Type {
        if self.raw { types::F64 } else { types::I64 }
    }

    pub fn is_root(&self) -> bool {
        !self.raw && !self.kind.is(Kind::ATOMIC)
    }
}

impl State {
    fn position(&self, variable: Variable) -> Result<usize, usize> {
        self.entries
            .binary_search_by_key(&variable, |entry| entry.variable)
    }

    pub fn find(&self, variable: Variable) -> Option<&Entry> {
        self.position(variable).ok().map(|at| &self.entries[at])
    }

    pub fn entry(&mut self, variable: Variable) -> &mut Entry {
        match self.position(variable) {
            Ok(at) => &mut self.entries[at],
            Err(_) => unreachable!("{variable:?} is used after it has died"),
        }
    }

    pub fn release(&mut self, dead: &[Variable]) {
        for &variable in dead {
            if let Ok(at) = self.position(variable) {
                self.entries.remove(at);
            }
        }
    }

    /// `live` is sorted.
    pub fn keep(&mut self, live: &[Variable]) {
        self.entries
            .retain(|entry| live.binary_search(&entry.variable).is_ok());
    }
}

impl Emitter<'_> {
    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.code).at_bottom(self.block)
    }

    pub fn define(&mut self, variable: Variable, value: Value, kind: Kind) {
        self.clock += 1;
        let entry = Entry {
            variable,
            kind,
            raw: self.code.dfg.value_type(value) == types::F64,
            was_cell: false,
            value: Some(value),
            slot: None,
            last_use: self.clock,
        };
        match self.state.position(variable) {
            Ok(at) => self.state.entries[at] = entry,
            Err(at) => self.state.entries.insert(at, entry),
        }
    }

    /// The variable as it is held, raw or not.
    pub fn fetch(&mut self, variable: Variable) -> Value {
        let entry = *self.state.entry(variable);
        let value = entry.value.unwrap_or_else(|| {
            let (frame, offset) = (self.frame, offset_of(entry.slot.unwrap_or_default()));
            (self.cursor().ins()).stack_load(types::I64, entry.value_type(), frame, offset)
        });
        self.clock += 1;
        let entry = self.state.entry(variable);
        (entry.value, entry.last_use) = (Some(value), self.clock);
        value
    }

    /// Gives a slot to each of the chosen variables that has none.
    pub fn spill(&mut self, chosen: impl Fn(&Entry) -> bool) {
        let entries = self.state.entries.iter();
        let mut taken: Vec<u32> = entries.filter_map(|entry| entry.slot).collect();
        taken.sort_unstable();
        let mut free = (0..).filter(|slot| taken.binary_search(slot).is_err());
        for index in 0..self.state.entries.len() {
            let entry = self.state.entries[index];
            if let (None, Some(value), true) = (entry.slot, entry.value, chosen(&entry))
                && let Some(slot) = free.next()
            {
                self.store_slot(value, slot);
                self.state.entries[index].slot = Some(slot);
            }
        }
    }

    /// Leaves the chosen variables only in the frame.
    pub fn evict(&mut self, chosen: impl Fn(&Entry) -> bool) {
        self.spill(&chosen);
        let entries = self.state.entries.iter_mut();
        entries
            .filter(|entry| chosen(entry))
            .for_each(|entry| entry.value = None);
    }

    pub fn relieve_registers(&mut self) {
        let held = self
            .state
            .entries
            .iter()
            .filter(|entry| entry.value.is_some());
        if held.clone().count() > MOST_IN_REGISTERS {
            let mut uses: Vec<u32> = held.map(|entry| entry.last_use).collect();
            uses.sort_unstable();
            let oldest_kept = uses[uses.len() - (MOST_IN_REGISTERS - 2)];
            self.evict(|entry| entry.last_use < oldest_kept);
        }
    }

    pub fn store_slot(&mut self, value: Value, slot: u32) {
        self.slot_count = self.slot_count.max(slot + 1);
        let frame = self.frame;
        (self.cursor().ins()).stack_store(types::I64, value, frame, offset_of(slot));
    }

    pub fn new_block(&mut self, cold: bool) -> ir::Block {
        let block = self.code.dfg.make_block();
        self.code.layout.append_block(block);
        if cold {
            self.code.layout.set_cold(block);
        }
        block
    }

    /// Gives the path on which the condition is not zero, and goes on along the other.
    pub fn divert(&mut self, condition: Value, likelihood: Likelihood) -> Path {
        self.split(condition, true, likelihood)
    }

    /// Gives the path on which the condition is zero, and goes on along the other.
    pub fn divert_unless(&mut self, condition: Value, likelihood: Likelihood) -> Path {
        self.split(condition, false, likelihood)
    }

    /// Of two usual paths, Cranelift puts next the one on which the condition is zero.
    fn split(&mut self, condition: Value, diverts_when: bool, likelihood: Likelihood) -> Path {
        let mut state = self.state.clone();
        state.cold |= likelihood == Likelihood::Rare;
        let (onward, aside) = (self.new_block(self.state.cold), self.new_block(state.cold));
        let (yes, no) = if diverts_when {
            (aside, onward)
        } else {
            (onward, aside)
        };
        self.cursor().ins().brif(condition, yes, &[], no, &[]);
        self.block = onward;
        Path {
            block: aside,
            state,
        }
    }

    /// Sets the current path aside. Nothing may be emitted until another is taken up.
    pub fn leave(&mut self) -> Path {
        Path {
            block: self.block,
            state: std::mem::take(&mut self.state),
        }
    }

    pub fn resume(&mut self, path: Path) {
        (self.block, self.state) = (path.block, path.state);
    }

    /// Goes on from where these paths meet; gives false if there are none.
    pub fn join(&mut self, mut paths: Vec<Path>) -> bool {
        if paths.len() <= 1 {
            return paths.pop().map(|only| self.resume(only)).is_some();
        }
        let mut joined = joined_state(&paths);
        let block = self.new_block(joined.cold);
        let mut values: Vec<Vec<Value>> = Vec::with_capacity(paths.len());
        for path in &mut paths {
            self.block = path.block;
            std::mem::swap(&mut self.state, &mut path.state);
            let held = joined.entries.iter().filter(|entry| entry.value.is_some());
            values.push(
                held.map(|entry| self.fetch_as(entry.variable, entry.raw))
                    .collect(),
            );
        }
        let mut arguments: Vec<Vec<BlockArg>> = vec![Vec::new(); paths.len()];
        let held = joined
            .entries
            .iter_mut()
            .filter(|entry| entry.value.is_some());
        for (index, entry) in held.enumerate() {
            entry.value = Some(values[0][index]);
            if values.iter().any(|each| each[index] != values[0][index]) {
                entry.value = Some(self.code.dfg.append_block_param(block, entry.value_type()));
                for (arguments, values) in arguments.iter_mut().zip(&values) {
                    arguments.push(values[index].into());
                }
            }
        }
        for (path, arguments) in paths.iter().zip(arguments) {
            self.block = path.block;
            self.cursor().ins().jump(block, &arguments);
        }
        self.resume(Path {
            block,
            state: joined,
        });
        true
    }

    /// Starts a block that later paths can jump back to, with the variables where they are now.
    pub fn start_loop(&mut self) -> Path {
        let block = self.new_block(self.state.cold);
        let mut arguments = Vec::new();
        for entry in &mut self.state.entries {
            entry.was_cell = false;
            if let Some(value) = entry.value {
                arguments.push(BlockArg::from(value));
                entry.value = Some(self.code.dfg.append_block_param(block, entry.value_type()));
            }
        }
        self.cursor().ins().jump(block, &arguments);
        self.block = block;
        (self.state.polled, self.state.allocated) = (false, false);
        Path {
            block,
            state: self.state.clone(),
        }
    }

    pub fn jump_back(&mut self, header: &Path) {
        let (mut arguments, mut stores) = (Vec::new(), Vec::new());
        for wanted in &header.state.entries {
            let found = *self.state.entry(wanted.variable);
            let misplaced = wanted
                .slot
                .filter(|_| found.slot != wanted.slot || found.raw != wanted.raw);
            if wanted.value.is_some() || misplaced.is_some() {
                let value = self.fetch_as(wanted.variable, wanted.raw);
                arguments.extend(wanted.value.map(|_| BlockArg::from(value)));
                stores.extend(misplaced.map(|slot| (value, slot)));
            }
        }
        // Only after all the loads, since a slot may pass from one variable to another.
        for (value, slot) in stores {
            self.store_slot(value, slot);
        }
        self.cursor().ins().jump(header.block, &arguments);
    }

    fn fetch_as(&mut self, variable: Variable, raw: bool) -> Value {
        if raw {
            self.float(variable.into())
        } else {
            self.fetch(variable)
        }
    }
}

pub fn offset_of(slot: u32) -> i32 {
    slot as i32 * WORD_BYTES as i32
}

/// Here an entry's `value` says only whether it is in a register.
fn joined_state(paths: &[Path]) -> State {
    let cold = paths.iter().all(|path| path.state.cold);
    let deciding = || paths.iter().filter(|path| path.state.cold == cold);
    let mut joined = paths[0].state.clone();
    joined.cold = cold;
    joined.generic = paths.iter().all(|path| path.state.generic);
    joined.polled = paths.iter().all(|path| path.state.polled);
    joined.allocated = paths.iter().all(|path| path.state.allocated);
    joined.entries.retain_mut(|entry| {
        let mut in_register = true;
        for path in paths {
            let Some(other) = path.state.find(entry.variable) else {
                return false;
            };
            if other.slot != entry.slot || other.raw != entry.raw {
                entry.slot = None;
            }
            entry.kind |= other.kind;
            entry.raw |= other.raw;
            entry.was_cell &= other.was_cell;
            entry.last_use = entry.last_use.max(other.last_use);
            in_register &= other.value.is_some() || path.state.cold != cold;
        }
        entry.value = (in_register || entry.slot.is_none()).then(|| Value::from_u32(0));
        true
    });
    let is_open = |fork: &OpenFork| {
        deciding().all(|path| path.state.forks.iter().any(|f| f.task == fork.task))
    };
    joined.forks.retain(is_open);
    joined
}
