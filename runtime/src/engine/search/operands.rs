//! A short cut for goals such as `x /= y` and `d = y - x`, whose thunks only do arithmetic.
//!
//! Entering one costs a jump out if it must wait, and a trailed update if it need not. A look at its
//! operands saves both.

use crate::contract::layout::{CELL_STATE, THUNK_CAPTURED, Word};
use crate::engine::value::code_info;
use crate::engine::{Build, Value, Worker};

pub(super) enum Operands {
    /// The thunk would wait for this unknown of the running search.
    Unbound(Value),
    /// A thunk for the same value that holds its operands' bindings. Nothing else has it, so it needs
    /// no update.
    Copied(Value),
    Other,
}

impl Worker {
    #[inline]
    pub(super) fn look_at_operands(&mut self, thunk: Value) -> Operands {
        let info = code_info(thunk.header());
        if info.operands == 0 || thunk.get(CELL_STATE) != Value::NONE {
            return Operands::Other;
        }
        let words = info.words as usize;
        let mut copy = [Value::NONE; THUNK_CAPTURED + u8::BITS as usize];
        copy[0] = thunk.get(0);
        let mark = self.machine.mark;
        for (index, place) in copy[THUNK_CAPTURED..words].iter_mut().enumerate() {
            *place = thunk.get(THUNK_CAPTURED + index);
            if info.operands >> index & 1 == 1 {
                *place = self.follow(*place);
                if place.is_unknown() && self.owns(*place) {
                    return Operands::Unbound(*place);
                } else if !place.is_immediate() {
                    // Work on large values is worth sharing.
                    return Operands::Other;
                }
            }
        }
        if mark == self.machine.mark {
            return Operands::Other;
        }
        let start = Value(self.allocate(words) as Word);
        for (index, &word) in copy.iter().enumerate().take(words) {
            start.set(index, word);
        }
        Operands::Copied(start)
    }
}
