//! Evaluating selector thunks while collecting (Wadler, "Fixing some space leaks with a garbage
//! collector", 1987).
//!
//! After `(front, back) = span p xs`, the thunk for `back` holds the pair and so all of `front`.
//! Once the pair is evaluated, the thunk can be replaced by the field, which is often the next such
//! thunk in a long chain.

use super::copy::{Copier, is_address};
use crate::contract::layout::*;
use crate::engine::Value;
use crate::engine::value::{CODE, code_info, load};

/// How many cells are followed to find what one selector selects from.
const FUEL: u32 = 32;

impl<const MAJOR: bool, const SHARED: bool> Copier<'_, MAJOR, SHARED> {
    /// The end of the chain of selections that starts at this unevaluated selector, if one can be
    /// made. Every selector on the way becomes an alias of it, so that no chain is walked twice.
    #[inline(never)]
    pub fn select_through(&self, selector: Value) -> Option<Word> {
        let step = |cell: Value| {
            if self.moves(cell.0) {
                self.step(cell, &mut { FUEL })
            } else {
                None
            }
        };
        let (mut end, mut length) = (step(selector)?, 1usize);
        let mut landmark = selector;
        while let Some(next) = step(end) {
            if end == landmark {
                return None;
            }
            length += 1;
            if length.is_power_of_two() {
                landmark = end;
            }
            end = next;
        }
        let mut cell = selector;
        while cell != end
            && let Some(next) = step(cell)
        {
            cell.set(CELL_STATE, end);
            cell = next;
        }
        Some(end.0)
    }

    /// What a cell stands for, if it has its value or is a selector whose pair has.
    fn step(&self, cell: Value, fuel: &mut u32) -> Option<Value> {
        if !cell.is_cell() || cell == Value::NONE {
            return None;
        }
        *fuel = fuel.checked_sub(1)?;
        let (cell, code) = self.current(cell);
        let state = cell.get(CELL_STATE);
        if !state.is_cell() {
            return Some(state);
        }
        if code & KIND_MASK != CODE || code_info(code).kind != CodeKind::Selector {
            return None;
        }
        if state != Value::NONE {
            // An old cell's state is not followed: if the cell is dead, that may be stale.
            let is_alias = state.0 as i64 > 0 && self.moves(cell.0) && !self.is_entry(state.0);
            return is_alias.then_some(state);
        }
        let mut whole = cell.get(THUNK_CAPTURED);
        while whole.is_cell() {
            whole = self.step(whole, fuel)?;
        }
        if !is_address(whole.0) {
            return None;
        }
        let shape = load((code as *const Word).wrapping_sub(2));
        let field = usize::from(code_info(code).arity);
        let (whole, first) = self.current(whole);
        match whole.tag() {
            TAG_LIST if shape == TAG_LIST => Some(if field == 0 {
                Value(first)
            } else {
                whole.get(1)
            }),
            TAG_BOXED if shape == first => Some(whole.get(1 + field)),
            _ => None,
        }
    }
}
