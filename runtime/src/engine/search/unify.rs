//! Equations between any two words. The pairs of fields still to do are on the root stack.

use super::Resolved;
use super::waiting::chain;
use crate::contract::layout::{CELL_STATE, ENTRY_VALUE, KIND_MASK, NAME_SHIFT, TAG_BOXED};
use crate::contract::reserved;
use crate::engine::value::{CONSTRUCTION, field_count};
use crate::engine::{Build, Next, Value, View, Worker};
use crate::library::hooks;

const MOST_FLAT_FIELDS: usize = 8;

/// What one pair comes to.
enum Step {
    Holds,
    Fails,
    /// Its first fields are next; the others are on the root stack.
    Fields(Value, Value),
}

impl Worker {
    /// May collect. Equates any two words; pairs that must wait are put aside.
    #[inline]
    pub fn unify(&mut self, left: Value, right: Value) -> bool {
        self.unify_flat(left, right)
            .unwrap_or_else(|| self.unify_any(left, right))
    }

    /// Equates two constructions whose fields are atoms and own unknowns, the usual rows of a
    /// puzzle. It looks for a clash before it binds, since most such equations fail.
    #[inline]
    fn unify_flat(&mut self, left: Value, right: Value) -> Option<bool> {
        if left.tag() != TAG_BOXED || right.tag() != TAG_BOXED {
            return None;
        }
        let header = left.header();
        let is_ordinary = header & KIND_MASK == CONSTRUCTION
            && reserved::is_ordinary((header >> NAME_SHIFT) as u32);
        if !is_ordinary || header != right.header() {
            return None;
        }
        // The pairs that hold an unknown, which are few.
        let (mut open, mut length) = ([(Value::NONE, Value::NONE); MOST_FLAT_FIELDS], 0);
        let count = Some(field_count(header)).filter(|&count| count <= MOST_FLAT_FIELDS)?;
        for (&first, &second) in left.values(1, count).iter().zip(right.values(1, count)) {
            let (first, second) = (self.flat_field(first)?, self.flat_field(second)?);
            let has_unknown = first.is_cell() | second.is_cell();
            if (first != second) & !has_unknown {
                return Some(false);
            }
            open[length % MOST_FLAT_FIELDS] = (first, second);
            length += usize::from(has_unknown);
        }
        for &(first, second) in &open[..length] {
            // An earlier pair may have bound one of these.
            let (first, second) = (self.flat_field(first)?, self.flat_field(second)?);
            match (first.is_cell(), second.is_cell()) {
                _ if first == second => {}
                (false, false) => return Some(false),
                _ => {
                    let is_first =
                        !second.is_cell() || (first.is_cell() && first.header() >= second.header());
                    let (newer, other) = if is_first {
                        (first, second)
                    } else {
                        (second, first)
                    };
                    self.bind_unwatched(newer, other);
                }
            }
        }
        Some(true)
    }

    /// The small integer, immediate or own unbound unknown that a field stands for.
    #[inline(always)]
    fn flat_field(&mut self, mut field: Value) -> Option<Value> {
        while field.is_cell() {
            let state = field.get(CELL_STATE);
            // A thunk's header is the address of code, which is below that of any unknown.
            field = match state {
                _ if !state.is_cell() => state,
                _ if !self.owns(field) => return None,
                Value::NONE => return Some(field),
                _ if state.header() == self.context.entry_header => state.get(ENTRY_VALUE),
                _ if state.is_unknown() => state,
                _ => return None,
            };
        }
        field.is_immediate().then_some(field)
    }

    #[inline(never)]
    fn unify_any(&mut self, mut left: Value, mut right: Value) -> bool {
        let height = self.roots.height();
        loop {
            match self.equate(left, right) {
                Step::Fails => {
                    self.roots.truncate(height);
                    return false;
                }
                Step::Holds if self.roots.height() == height => return true,
                Step::Holds => (left, right) = (self.roots.pop(), self.roots.pop()),
                Step::Fields(first, second) => [left, right] = self.poll_with([first, second]),
            }
        }
    }

    #[inline]
    fn equate(&mut self, left: Value, right: Value) -> Step {
        let (mut left, mut right) = (self.follow(left), self.follow(right));
        if is_thunk(left) || is_thunk(right) {
            match self.evaluate_sides(left, right) {
                Some(sides) => (left, right) = sides,
                None => return Step::Holds,
            }
        }
        match (left.is_cell(), right.is_cell()) {
            (false, false) => return self.equate_values(left, right),
            (true, true) => self.equate_unknowns(left, right),
            (true, false) => self.bind_or_wait(left, right),
            (false, true) => self.bind_or_wait(right, left),
        }
        Step::Holds
    }

    /// Each side as a value or an unbound unknown; or `None`, with the pair put aside.
    fn evaluate_sides(&mut self, mut left: Value, mut right: Value) -> Option<(Value, Value)> {
        let mut resolved = Resolved::Value(left);
        if is_thunk(left) {
            ([right], (resolved, left)) =
                self.keeping([right], |worker| worker.resolve_keeping(left));
        }
        if resolved != Resolved::Blocked && is_thunk(right) {
            ([left], (resolved, right)) =
                self.keeping([left], |worker| worker.resolve_keeping(right));
        }
        if resolved == Resolved::Blocked {
            self.suspend_blocked(left, right);
            return None;
        }
        // The collector may have replaced a selector by a bound unknown.
        Some((self.follow(left), self.follow(right)))
    }

    #[inline]
    fn bind_or_wait(&mut self, unknown: Value, value: Value) {
        if !self.owns(unknown) {
            self.wait_for(unknown);
        }
        self.bind(unknown, value);
    }

    fn equate_unknowns(&mut self, left: Value, right: Value) {
        if left == right {
            return;
        }
        let (newer, older) = if left.header() >= right.header() {
            (left, right)
        } else {
            (right, left)
        };
        if !self.owns(newer) {
            let both = self.list(&[newer, older], Value::NIL);
            self.wait_for(both);
        }
        let is_watched = |unknown: Value| chain(Worker::watched(unknown)).next().is_some();
        if !is_watched(newer) || !self.owns(older) {
            self.bind(newer, older);
        } else if !is_watched(older) {
            self.bind(older, newer);
        } else {
            // A goal such as `not (x = y)` can be settled by their being the same.
            self.wake_watchers(older);
            self.watch(older, Value::NIL);
            self.bind(newer, older);
        }
    }

    #[inline]
    fn equate_values(&mut self, left: Value, right: Value) -> Step {
        if left.is_immediate() && right.is_immediate() {
            return if left == right {
                Step::Holds
            } else {
                Step::Fails
            };
        }
        if let (Some(first), Some(second)) = (left.as_list(), right.as_list()) {
            self.defer(first.1, second.1);
            return Step::Fields(first.0, second.0);
        }
        let is_plain = |name| name <= reserved::TUPLE || reserved::is_ordinary(name);
        match (left.view(), right.view()) {
            (View::Construction(name, first), View::Construction(other, second))
                if is_plain(name) && is_plain(other) =>
            {
                if name == other {
                    self.equate_fields(first, second)
                } else {
                    Step::Fails
                }
            }
            (View::Array(first), View::Array(second)) => self.equate_fields(first, second),
            (View::List(..), View::Construction(name, _))
            | (View::Construction(name, _), View::List(..))
                if is_plain(name) =>
            {
                Step::Fails
            }
            _ => self.compare_leaves(left, right),
        }
    }

    #[inline]
    fn equate_fields(&mut self, first: &[Value], second: &[Value]) -> Step {
        if first.len() != second.len() {
            return Step::Fails;
        }
        for index in (1..first.len()).rev() {
            self.defer(first[index], second[index]);
        }
        first
            .first()
            .map_or(Step::Holds, |&field| Step::Fields(field, second[0]))
    }

    #[inline]
    fn defer(&mut self, left: Value, right: Value) {
        if left != right || !left.is_immediate() {
            self.roots.extend(&[right, left]);
        }
    }

    /// Numbers and strings, and what is equal by its contents or must be decided first.
    fn compare_leaves(&mut self, left: Value, right: Value) -> Step {
        let compare =
            |worker: &mut Worker| worker.guarded(|worker| hooks::equal(worker, left, right));
        match self.keeping([left, right], compare) {
            (_, Some(false)) => return Step::Fails,
            (_, Some(true)) => {}
            ([left, right], None) => self.suspend_blocked(left, right),
        }
        Step::Holds
    }

    /// Goal code for an equation.
    pub fn unify_then(&mut self, left: Value, right: Value, continuation: Value) -> Next {
        match self.keeping([continuation], |worker| worker.unify(left, right)) {
            ([continuation], true) => self.succeed(continuation),
            (_, false) => self.fail(),
        }
    }
}

#[inline]
fn is_thunk(value: Value) -> bool {
    value.is_cell() && !value.is_unknown()
}
