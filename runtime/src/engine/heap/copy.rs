//! The inner loop of the collector: moving one object, and all that it leads to.
//!
//! List cells have no header, so the copies cannot be scanned in order. Instead, copying an object
//! pushes those of its slots that hold something to move. That goes depth first, which also puts
//! an object next to the one that is read after it.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::sync::atomic::{AtomicU64, Ordering};

use super::cycle::Cycle;
use super::spaces::{Region, Spaces};
use crate::contract::layout::*;
use crate::engine::value::*;
use crate::engine::worker::MARK_KEEP;

/// A thread takes this much of a space at a time.
const CHUNK_BYTES: Word = 8 << 10;
/// An object this large gets room of its own.
const LARGE_BYTES: Word = 1 << 10;
/// One this large is promoted at once.
const HUGE_BYTES: Word = 1 << 20;
/// How many slots a thread visits between looking at the others.
const SLOTS_BETWEEN_CHECKS: u32 = 256;
const FETCH_AHEAD: usize = 8;

/// What moves where in one collection.
#[derive(Clone, Copy)]
pub struct Plan {
    /// All that moves. In a major collection this is the whole heap, less the next two.
    from: Region,
    old: Region,
    pub survivors: Region,
    nurseries: Region,
    young: Region,
    old_end: Word,
    survivors_end: Word,
}

impl Plan {
    pub fn new(spaces: &Spaces, old_side: usize, survivor_side: usize, major: bool) -> Plan {
        let from = match (major, survivor_side) {
            (true, _) => spaces.heap(),
            (false, 0) => spaces.nurseries().start..spaces.heap().end,
            (false, _) => spaces.young_base()..spaces.nurseries().end,
        };
        Plan {
            from: from.into(),
            old: spaces.old(old_side).into(),
            survivors: spaces.survivors(survivor_side).into(),
            nurseries: spaces.nurseries().into(),
            young: (spaces.young_base()..spaces.heap().end).into(),
            old_end: spaces.old(old_side).end,
            survivors_end: spaces.survivors(survivor_side).end,
        }
    }

    /// After the collection: where an object that was no root is now, unless it is dead.
    pub fn survivor(&self, object: Value) -> Option<Value> {
        let first = object.header();
        let moved = Value(first >> 8 | object.tag());
        match self.from.has(object.0) {
            true => is_forwarded(first).then_some(moved),
            false => Some(object),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Chunk {
    next: Word,
    end: Word,
}

/// What a thread keeps from one collection to the next.
pub struct Tools {
    old: Chunk,
    /// Only its capacity is used.
    slots: Vec<Word>,
}

impl Default for Tools {
    fn default() -> Tools {
        Tools {
            old: Chunk::default(),
            slots: Vec::with_capacity(1 << 10),
        }
    }
}

impl Tools {
    pub fn forget_chunk(&mut self) {
        self.old = Chunk::default();
    }
}

/// One thread's part in a collection. `SHARED` says that there are others.
pub struct Copier<'a, const MAJOR: bool, const SHARED: bool> {
    pub plan: Plan,
    /// Where survivors go, and where promoted objects go.
    chunks: [Chunk; 2],
    /// The stack of slots to visit, in `tools.slots`.
    top: *mut Word,
    end: *mut Word,
    pub cycle: &'a Cycle<'a>,
    pub tools: Tools,
    remembered: Vec<Word>,
    /// Code and constants that are newly found to be live.
    pub reached: Vec<Word>,
}

#[inline(always)]
pub fn is_address(word: Word) -> bool {
    const TAGS: u32 = 1 << TAG_CELL | 1 << TAG_LIST | 1 << TAG_BOXED;
    (TAGS >> (word & TAG_MASK)) & 1 == 1
}

#[inline(always)]
pub fn is_forwarded(first: Word) -> bool {
    first & 0xFF == FORWARDED
}

/// The size of a boxed object, and whether its words after the header are values.
#[inline(always)]
pub fn shape(header: Word) -> (usize, bool) {
    let length = (header >> LENGTH_SHIFT) as usize;
    if header & KIND_MASK == CONSTRUCTION {
        return (1 + field_count(header), true);
    }
    match header & KIND_MASK {
        CODE => (code_info(header).words as usize, true),
        FLOAT => (2, false),
        STRING => (1 + length.div_ceil(WORD_BYTES), false),
        BIG_INTEGER => (1 + length, false),
        _ => (1 + length, true),
    }
}

/// Whether this state is that of a thunk that will never need its captured words again.
#[inline(always)]
pub fn is_spent(state: Word) -> bool {
    (state as i64) < 0 && state & MARK_KEEP == 0
}

impl<'a, const MAJOR: bool, const SHARED: bool> Copier<'a, MAJOR, SHARED> {
    pub fn new(cycle: &'a Cycle<'a>, mut tools: Tools) -> Self {
        let top = tools.slots.as_mut_ptr();
        Copier {
            plan: cycle.plan,
            chunks: [Chunk::default(), tools.old],
            top,
            end: top.wrapping_add(tools.slots.capacity()),
            cycle,
            tools,
            remembered: Vec::new(),
            reached: Vec::new(),
        }
    }

    pub fn finish(mut self) -> (Tools, Vec<Word>) {
        let Chunk { next, end } = self.chunks[0];
        // Unless another thread has taken room since, what is left need not count as survivors.
        let _ = (self.cycle.survivor_top).compare_exchange(
            end,
            next,
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        self.tools.old = self.chunks[1];
        self.tools.slots.shrink_to(1 << 16);
        (self.tools, self.remembered)
    }

    /// Visits slots until there are none.
    pub fn drain(&mut self) {
        loop {
            for _ in 0..SLOTS_BETWEEN_CHECKS {
                if self.top == self.tools.slots.as_mut_ptr() {
                    if MAJOR && self.follow_references() {
                        continue;
                    }
                    return;
                }
                self.top = self.top.wrapping_sub(1);
                self.visit(read(self.top) as *mut Word);
            }
            if self.cycle.shared.is_halted() {
                self.top = self.tools.slots.as_mut_ptr();
                return;
            }
            if SHARED && self.cycle.hungry.load(Ordering::Relaxed) > 0 {
                self.share_half();
            }
        }
    }

    /// Visits old slots, and all that they lead to. They are scattered, and so is what they hold,
    /// so both are fetched some way ahead.
    pub fn visit_remembered(&mut self, slots: &[Word]) {
        for (index, &slot) in slots.iter().enumerate() {
            if let Some(&later) = slots.get(index + 2 * FETCH_AHEAD) {
                prefetch(later);
                prefetch(load(slots[index + FETCH_AHEAD] as *const Word));
            }
            self.add_slots(&[slot]);
            if SHARED && self.cycle.hungry.load(Ordering::Relaxed) > 0 && slots.len() - index > 64 {
                let (own, spare) = slots[index + 1..].split_at((slots.len() - index) / 2);
                self.cycle.share(spare);
                return self.visit_remembered(own);
            }
            if index % FETCH_AHEAD == 0 {
                self.drain();
            }
        }
        self.drain();
    }

    /// An old object's children are promoted with it, or they would only be copied twice. But a
    /// major collection leaves the newest objects young, whatever holds them: the end of a lazy
    /// stream must not become old.
    #[inline(always)]
    fn visit(&mut self, slot: *mut Word) {
        let is_old = !self.plan.young.has(slot as Word);
        let moved = self.evacuate(load(slot), is_old && !MAJOR);
        store(slot, moved);
        if is_old && self.plan.survivors.has(moved) {
            self.remembered.push(slot as Word);
        }
    }

    /// Moves what a root holds. Gives whether that is still young.
    #[inline(never)]
    pub fn visit_root(&mut self, root: *mut Word, promote: bool) -> bool {
        let moved = self.evacuate(load(root), promote);
        store(root, moved);
        self.plan.survivors.has(moved)
    }

    #[inline(always)]
    pub fn moves(&self, word: Word) -> bool {
        let plan = &self.plan;
        plan.from.has(word)
            && is_address(word)
            && !(MAJOR && (plan.old.has(word) || plan.survivors.has(word)))
    }

    /// What a word becomes: the address of its object's copy, or the value that its cell has.
    #[inline(always)]
    fn evacuate(&mut self, mut word: Word, promote: bool) -> Word {
        loop {
            if !self.moves(word) {
                if MAJOR {
                    self.reach_constant(word);
                }
                return word;
            }
            let (object, tag) = (Value(word), word & TAG_MASK);
            let first = object.header();
            if is_forwarded(first) {
                return first >> 8 | tag;
            }
            let old = promote || !self.plan.nurseries.has(word);
            if tag == TAG_LIST {
                return self.copy_list(object, first, old);
            }
            let mut words = 2;
            if tag == TAG_BOXED {
                let has_values;
                (words, has_values) = shape(first);
                if !has_values {
                    return self.copy_bytes(object, first, words, old);
                }
                if MAJOR && first & KIND_MASK != CONSTRUCTION {
                    self.reach_from_header(object, first);
                }
            } else if first & KIND_MASK == TRAIL_ENTRY {
                words = ENTRY_WORDS;
                self.visit_trailed_cell(object.get(ENTRY_CELL));
            } else {
                let state = object.get(CELL_STATE).0;
                if state & TAG_MASK != 0 || (state as i64 > 0 && !self.is_entry(state)) {
                    word = state;
                    continue;
                }
                // A spent thunk keeps only its code, which places errors, and its state.
                if first & KIND_MASK == CODE && !is_spent(state) {
                    let info = code_info(first);
                    if info.kind == CodeKind::Selector
                        && state == 0
                        && let Some(selected) = self.select_through(object)
                    {
                        word = selected;
                        continue;
                    }
                    words = info.words as usize;
                    if MAJOR {
                        self.reach_code(first);
                    }
                }
            }
            return self.copy_values(object, first, words, old);
        }
    }

    #[inline(always)]
    pub fn is_entry(&self, cell: Word) -> bool {
        self.current(Value(cell)).1 & KIND_MASK == TRAIL_ENTRY
    }

    /// Where an object is now, and its first word.
    #[inline(always)]
    pub fn current(&self, object: Value) -> (Value, Word) {
        let first = object.header();
        if is_forwarded(first) {
            let copy = Value(first >> 8 | object.tag());
            (copy, copy.header())
        } else {
            (object, first)
        }
    }

    /// Binding an old unknown has no write barrier: its young entry stands for one.
    #[inline(always)]
    fn visit_trailed_cell(&mut self, cell: Value) {
        if !MAJOR && cell.is_cell() && self.plan.old.has(cell.0) {
            self.add_slots(&[cell.slot(CELL_STATE) as Word]);
        }
    }

    /// Two threads may each copy a list cell, a construction or a number: nothing can tell.
    #[inline(always)]
    fn copy_list(&mut self, list: Value, head: Word, old: bool) -> Word {
        let copy = self.allocate(2, old);
        self.reserve(2);
        let top = self.put(self.top, copy.wrapping_add(1), list.get(1).0);
        self.top = self.put(top, copy, head);
        list.set(0, Value((copy as Word) << 8 | FORWARDED));
        copy as Word | TAG_LIST
    }

    #[inline(always)]
    fn copy_bytes(&mut self, object: Value, header: Word, words: usize, old: bool) -> Word {
        let copy = self.allocate(words, old);
        write(copy, header);
        if words == 2 {
            write(copy.wrapping_add(1), object.get(1).0);
        } else {
            // SAFETY: both have so many words, and only an object's first word is ever forwarded.
            unsafe {
                copy.add(1)
                    .copy_from_nonoverlapping(object.slot(1), words - 1)
            };
        }
        object.set(0, Value((copy as Word) << 8 | FORWARDED));
        copy as Word | TAG_BOXED
    }

    #[inline(always)]
    fn copy_values(&mut self, object: Value, header: Word, words: usize, old: bool) -> Word {
        let copy = self.allocate(words, old);
        self.reserve(words);
        write(copy, header);
        let mut top = self.top;
        for index in (1..words).rev() {
            top = self.put(top, copy.wrapping_add(index), object.get(index).0);
        }
        let forward = (copy as Word) << 8 | FORWARDED;
        if SHARED && header & KIND_MASK != CONSTRUCTION {
            // SAFETY: the first word of an object is aligned, and always accessed atomically.
            let first = unsafe { AtomicU64::from_ptr(object.slot(0)) };
            if let Err(other) =
                first.compare_exchange(header, forward, Ordering::AcqRel, Ordering::Acquire)
            {
                return other >> 8 | object.tag();
            }
        } else {
            object.set(0, Value(forward));
        }
        self.top = top;
        copy as Word | object.tag()
    }

    /// Fills a slot of a copy, and pushes it if it must be visited. There is no branch to mispredict.
    #[inline(always)]
    fn put(&self, top: *mut Word, slot: *mut Word, word: Word) -> *mut Word {
        write(slot, word);
        write(top, slot as Word);
        // A major collection must also see the constants, which may name top-level values.
        let wanted = is_address(word)
            & if MAJOR {
                word != 0
            } else {
                self.plan.from.has(word)
            };
        prefetch(if wanted { word } else { slot as Word });
        top.wrapping_add(usize::from(wanted))
    }

    #[inline(always)]
    fn allocate(&mut self, words: usize, old: bool) -> *mut Word {
        let bytes = (words * WORD_BYTES) as Word;
        let chunk = &mut self.chunks[usize::from(old)];
        let start = chunk.next;
        if start + bytes > chunk.end {
            return self.allocate_slowly(bytes, old);
        }
        chunk.next = start + bytes;
        start as *mut Word
    }

    #[cold]
    #[inline(never)]
    fn allocate_slowly(&mut self, bytes: Word, old: bool) -> *mut Word {
        let large = bytes >= LARGE_BYTES;
        let (top, end) = if old || bytes >= HUGE_BYTES {
            (&self.cycle.shared.heap.old_top, self.plan.old_end)
        } else {
            (&self.cycle.survivor_top, self.plan.survivors_end)
        };
        let size = if large { bytes } else { CHUNK_BYTES };
        let start = top.fetch_add(size, Ordering::Relaxed);
        assert!(
            start + size <= end,
            "each space has room for twice the memory limit"
        );
        if !large {
            self.chunks[usize::from(old)] = Chunk {
                next: start + bytes,
                end: start + size,
            };
        }
        start as *mut Word
    }

    /// Adds slots of the heap, or old slots outside it, to those to visit.
    #[inline]
    pub fn add_slots(&mut self, slots: &[Word]) {
        self.reserve(slots.len());
        // SAFETY: the room is reserved.
        unsafe {
            self.top
                .copy_from_nonoverlapping(slots.as_ptr(), slots.len())
        };
        self.top = self.top.wrapping_add(slots.len());
    }

    #[inline(always)]
    fn reserve(&mut self, slots: usize) {
        if self.top.wrapping_add(slots) > self.end {
            self.with_slots(|stack| stack.reserve(slots));
        }
    }

    fn share_half(&mut self) {
        let cycle = self.cycle;
        self.with_slots(|stack| {
            let half = stack.len() / 2;
            if half > 1 {
                cycle.share(&stack[..half]);
                stack.drain(..half);
            }
        });
    }

    #[cold]
    #[inline(never)]
    fn with_slots(&mut self, change: impl FnOnce(&mut Vec<Word>)) {
        let stack = &mut self.tools.slots;
        // SAFETY: `top` is in the vector's buffer, and all below it is written.
        unsafe { stack.set_len(self.top.offset_from_unsigned(stack.as_ptr())) };
        change(stack);
        self.top = stack.as_mut_ptr().wrapping_add(stack.len());
        self.end = stack.as_mut_ptr().wrapping_add(stack.capacity());
        stack.clear();
    }
}

/// The collector's time is mostly cache misses.
#[inline(always)]
fn prefetch(address: Word) {
    // SAFETY: a prefetch never faults, whatever its address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) }
}

/// For the stack of slots, and for a copy that no other thread can see yet.
#[inline(always)]
fn write(slot: *mut Word, word: Word) {
    // SAFETY: the callers have allocated or reserved the slot.
    unsafe { slot.write(word) }
}

#[inline(always)]
fn read(slot: *const Word) -> Word {
    // SAFETY: the slot is on the stack of slots, below its top.
    unsafe { slot.read() }
}
