//! A worker: one stack, one nursery, and the searches that are running on them.

use std::marker::PhantomPinned;
use std::sync::atomic::{AtomicU64, Ordering};

use super::heap::Area;
use super::parallel::Tasking;
use super::run::Shared;
use super::search::Searches;
use super::unwind::Held;
use super::value::store;
use super::{Build, Roots, Value, calls};
use crate::contract::context::{Context, REGISTER_ARGUMENTS};
use crate::contract::image::Image;
use crate::contract::layout::{WORD_BYTES, Word};
use crate::contract::site::SiteId;
use crate::library::hooks::{RunState, WorkerState};
use crate::plain::host::{Options, Stop};

/// Only its own thread touches a worker while it runs, but for the two limits. While it is
/// stopped, the collector may.
#[repr(C)]
pub struct Worker {
    pub context: Context,
    pub(super) machine: Machine,
    pub roots: Roots,
    /// One root that lasts as long as the worker; `NONE` at first.
    pub persistent: Value,
    pub library: WorkerState,

    pub(super) shared: &'static Shared,
    pub(super) index: usize,
    pub(super) area: Area,
    pub(super) searches: Searches,
    /// While a woken goal runs: the depth of its search, and its place.
    pub(super) retrying: (usize, Value),
    pub(super) tasking: Tasking,
    /// The frames of the open `attempt`s, innermost last.
    pub(super) handlers: Vec<Word>,
    pub(super) held: Vec<Held>,
    pub(super) is_blocking: bool,
    pub(super) charged_for_roots: Word,
    pub(super) raised: Option<Stop>,
    /// Stands in an update frame for a thunk that another worker has finished.
    pub(super) spare_cell: [Word; 2],
    /// The collector changes a worker through another pointer, so `&mut` must not imply `noalias`.
    aliased: PhantomPinned,
}

/// What the assembly routines use beyond the context.
#[repr(C)]
#[derive(Default)]
pub(super) struct Machine {
    /// The frame of the latest call from compiled code into Rust.
    pub exit_frame: Word,
    /// What `Force` stores in a thunk: `1 << 63 | time | worker | keep`.
    pub mark: Word,
    /// The mark just after the running search last had a trailed binding read.
    pub read_time: Word,
    /// The next free word of the list of old slots that may hold young addresses.
    pub remembered_top: Word,
    /// The next free pair of the list of return barriers.
    pub barrier_top: Word,
    /// The arguments of the code that a transfer jumps to.
    pub registers: [Word; REGISTER_ARGUMENTS],
    /// For a function that gets too many arguments: its code, and a record of the rest.
    pub pending_code: Word,
    pub pending_rest: Word,
}

/// The evaluation may be abandoned or undone, so the thunk's captured words must be kept.
pub(super) const MARK_KEEP: Word = 1 << 3;
const MARK_WORKER_SHIFT: u32 = 4;
pub(super) const MOST_WORKERS: usize = 1 << 10;
pub(super) const MARK_TICK: Word = (MOST_WORKERS as Word) << MARK_WORKER_SHIFT;

pub(super) fn worker_of(mark: Word) -> usize {
    (mark >> MARK_WORKER_SHIFT) as usize % MOST_WORKERS
}

impl Worker {
    pub(super) fn new(shared: &'static Shared, index: usize) -> Box<Worker> {
        let area = shared.heap.area(index);
        // SAFETY: a context is only integers.
        let mut context: Context = unsafe { std::mem::zeroed() };
        context.heap_pointer = area.nursery.start;
        context.heap_limit = AtomicU64::new(area.nursery.end);
        context.stack_limit = AtomicU64::new(area.stack_floor);
        context.young_base = shared.heap.spaces.young_base();
        context.globals = shared.program.globals.as_ptr() as Word;
        context.constants = shared.program.constants.as_ptr() as Word;
        context.goal_site = SiteId::NOWHERE.0.into();
        context.starved = Value::count(0).0;
        context.calls = calls::table();
        let machine = Machine {
            mark: 1 << 63 | (index as Word) << MARK_WORKER_SHIFT,
            remembered_top: area.remembered,
            barrier_top: area.barriers,
            ..Machine::default()
        };
        let mut worker = Box::new(Worker {
            context,
            machine,
            roots: Roots::default(),
            persistent: Value::NONE,
            library: WorkerState::default(),
            shared,
            index,
            area,
            searches: Searches::default(),
            retrying: (0, Value::NONE),
            tasking: Tasking::new(),
            handlers: Vec::new(),
            held: Vec::new(),
            is_blocking: false,
            charged_for_roots: 0,
            raised: None,
            spare_cell: [0; 2],
            aliased: PhantomPinned,
        });
        worker.number_search(0);
        worker
    }

    pub fn image<'a>(&self) -> &'a Image {
        self.shared.program.image
    }

    pub fn options<'a>(&self) -> &'a Options {
        self.shared.options
    }

    pub fn state<'a>(&self) -> &'a RunState {
        self.shared.state
    }

    /// The image's constant words as loaded, which `FactRows::Constant` indexes.
    pub fn constants<'a>(&self) -> &'a [Value] {
        &self.shared.program.constants
    }

    /// The program's `main`, unevaluated. Take it once, before anything collects.
    pub fn main(&self) -> Value {
        let program = &self.shared.program;
        Value(program.globals[program.image.main as usize].load(Ordering::Relaxed))
    }

    /// The text of any constructor name, also of one made while running, such as `_1`.
    pub fn name<'a>(&self, name: u32) -> &'a str {
        self.shared.program.name(name)
    }

    /// The name of the function that starts at an address, given as a small integer.
    pub fn function_name<'a>(&self, code: Value) -> &'a str {
        let start = self.shared.program.offset(code.as_count() as Word);
        let mut functions = self.image().functions.iter();
        let function = functions.find(|function| Some(function.start) == start);
        function.map_or("", |function| &function.name)
    }

    /// The constructor name with this text, which is added if it is new.
    pub fn intern(&self, text: &str) -> u32 {
        self.shared.program.intern(text)
    }

    /// `Context::arguments[..count]`, which are not roots.
    #[inline]
    pub fn arguments(&self, count: usize) -> &[Value] {
        let words = &self.context.arguments[..count];
        // SAFETY: a `Value` is a transparent word.
        unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), count) }
    }

    /// Changes a word of an object that may be old.
    #[inline]
    pub(crate) fn write(&mut self, object: Value, index: usize, value: Value) {
        object.set(index, value);
        if object.0 < self.context.young_base && !value.is_immediate() {
            self.remember(object.slot(index));
        }
    }

    #[inline]
    pub(super) fn remember(&mut self, slot: *mut Word) {
        store(self.machine.remembered_top as *mut Word, slot as Word);
        self.machine.remembered_top += WORD_BYTES as Word;
    }
}

impl Build for Worker {
    /// Raises "out of memory" for a size that cannot fit.
    #[inline]
    fn allocate(&mut self, words: usize) -> *mut Word {
        let start = self.context.heap_pointer;
        let end = start.saturating_add((words as Word).saturating_mul(WORD_BYTES as Word));
        if end > self.area.nursery.end {
            self.overrun_nursery(end);
        }
        self.context.heap_pointer = end;
        start as *mut Word
    }
}
