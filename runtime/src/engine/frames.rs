//! Walking a worker's stack, and the return barriers that cut the walk short.
//!
//! A barrier replaces a frame's return address. It says that this frame and all older ones hold
//! only old addresses; returning through it removes it.

use super::value::{load, store};
use super::{Worker, assembly};
use crate::contract::layout::Word;

/// Why Rust entered compiled code, which decides what may jump back to that place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    Plain,
    /// Goal code is evaluating, and can wait.
    Guard,
    /// The same, and an unbound unknown will do as the result.
    Resolve,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    Compiled,
    /// `Force` is evaluating a thunk.
    Update,
    /// A function's result is to be applied to more arguments.
    Apply,
    Entry(Entry),
    /// A shim, which stands for the Rust frames above it.
    Exit,
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub pointer: Word,
    /// Where the frame goes on when its callee returns.
    pub address: Word,
    /// Where that address is kept.
    pub return_slot: Word,
    pub behind_barrier: bool,
}

impl Frame {
    #[inline]
    pub fn kind(&self) -> FrameKind {
        if self.address == assembly::force_return() {
            FrameKind::Update
        } else if self.address <= Entry::Resolve as Word {
            FrameKind::Exit
        } else if self.address == assembly::enter_return() {
            let entries = [Entry::Plain, Entry::Guard, Entry::Resolve];
            FrameKind::Entry(entries[load(self.slot(8)) as usize])
        } else if self.address == assembly::apply_return() {
            FrameKind::Apply
        } else {
            FrameKind::Compiled
        }
    }

    #[inline]
    pub fn slot(&self, offset: i32) -> *mut Word {
        self.pointer.wrapping_add_signed(offset.into()) as *mut Word
    }

    /// The one root of an update frame or an apply frame.
    #[inline]
    pub fn only_root(&self) -> *mut Word {
        self.slot(-8)
    }

    /// The worker's mark when this update frame began.
    pub fn mark(&self) -> Word {
        load(self.slot(-16))
    }
}

/// A barrier is two words: the return slot, and the address that it held.
const BARRIER_BYTES: Word = 16;

/// The frames of a stack, innermost first.
pub struct Frames {
    callee: Word,
    barrier_top: Word,
}

impl Iterator for Frames {
    type Item = Frame;

    #[inline]
    fn next(&mut self) -> Option<Frame> {
        if self.callee == 0 {
            return None;
        }
        let return_slot = self.callee + 8;
        let pointer = load(self.callee as *const Word);
        let mut address = load(return_slot as *const Word);
        let behind_barrier = address == assembly::barrier();
        if behind_barrier {
            self.barrier_top -= BARRIER_BYTES;
            address = load((self.barrier_top + 8) as *const Word);
        }
        self.callee = pointer;
        (pointer != 0).then_some(Frame {
            pointer,
            address,
            return_slot,
            behind_barrier,
        })
    }
}

impl Worker {
    #[inline]
    pub(super) fn frames(&self) -> Frames {
        Frames {
            callee: self.machine.exit_frame,
            barrier_top: self.machine.barrier_top,
        }
    }

    /// The return address of the call from compiled code that is being served, or zero if this
    /// was reached by a tail call.
    #[inline]
    pub(super) fn caller(&self) -> Word {
        let frame = self.frames().next();
        frame
            .filter(|frame| frame.kind() == FrameKind::Compiled)
            .map_or(0, |frame| frame.address)
    }

    /// The slot must be nearer the top of the stack than every barrier.
    pub(super) fn add_barrier(&mut self, return_slot: Word) {
        let top = self.machine.barrier_top as *mut Word;
        store(top, return_slot);
        store(top.wrapping_add(1), load(return_slot as *const Word));
        store(return_slot as *mut Word, assembly::barrier());
        self.machine.barrier_top += BARRIER_BYTES;
    }

    /// Takes away the barriers whose slots are below this address.
    #[inline]
    pub(super) fn remove_barriers_below(&mut self, address: Word) {
        while self.machine.barrier_top > self.area.barriers {
            let top = (self.machine.barrier_top - BARRIER_BYTES) as *const Word;
            if load(top) >= address {
                break;
            }
            store(load(top) as *mut Word, load(top.wrapping_add(1)));
            self.machine.barrier_top -= BARRIER_BYTES;
        }
    }
}
