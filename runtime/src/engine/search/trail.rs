//! Changing cells so that backtracking can change them back: bindings, and the updates of thunks
//! that read bindings.

use super::driver::SAVED_TRAIL;
use crate::contract::layout::*;
use crate::engine::value::{BINDING_ENTRY, State, WATCH_ENTRY};
use crate::engine::worker::MARK_TICK;
use crate::engine::{Build, GoalCode, Value, Worker};

impl Worker {
    #[inline]
    pub fn unknown(&mut self) -> Value {
        let unknown = Value(self.allocate(2) as Word);
        unknown.set(0, Value(self.context.stamp));
        unknown.set(CELL_STATE, Value::NONE);
        unknown
    }

    /// Whether this unknown belongs to the running search.
    #[inline]
    pub fn owns(&self, unknown: Value) -> bool {
        unknown.header() >= self.context.own_unknowns
    }

    /// Binds an unbound unknown of the running search to a value or to another unknown, and
    /// wakes the goals that wait for it.
    #[inline(always)]
    pub fn bind(&mut self, unknown: Value, value: Value) {
        if unknown.get(CELL_STATE) != Value::NONE {
            self.bind_watched(unknown, value);
        } else {
            self.bind_unwatched(unknown, value);
        }
    }

    #[inline(always)]
    pub(super) fn bind_unwatched(&mut self, unknown: Value, value: Value) {
        if unknown.header() < self.context.threshold {
            self.trail(self.context.entry_header, unknown, value);
        } else {
            self.write(unknown, CELL_STATE, value);
        }
    }

    #[inline(never)]
    fn bind_watched(&mut self, unknown: Value, value: Value) {
        self.wake_watchers(unknown);
        if !self.must_trail(unknown) {
            self.strike_from_ledger(unknown);
        }
        if self.must_trail(unknown) {
            self.trail(self.context.entry_header, unknown, value);
        } else {
            self.write(unknown, CELL_STATE, value);
        }
    }

    /// Gives an unbound unknown a value to hold, and leaves it unbound.
    #[inline]
    pub(super) fn watch(&mut self, unknown: Value, list: Value) {
        let header = self.context.entry_header ^ BINDING_ENTRY ^ WATCH_ENTRY;
        if self.must_trail(unknown) {
            self.trail(header, unknown, list);
        } else {
            let entry = self.entry(header, [list, Value::NONE, Value::NONE, Value::NONE]);
            self.write(unknown, CELL_STATE, entry);
        }
    }

    /// The value that `watch` last gave to an unbound unknown.
    #[inline]
    pub(super) fn watched(unknown: Value) -> Value {
        match unknown.state() {
            State::Watched(entry) => entry.get(ENTRY_VALUE),
            _ => Value::NIL,
        }
    }

    /// After a cut, a new unknown may be on the trail already. It must then stay a cell, which
    /// one that is bound for good does not.
    #[inline]
    fn must_trail(&self, unknown: Value) -> bool {
        let state = unknown.get(CELL_STATE);
        unknown.header() < self.context.threshold
            || (state != Value::NONE && state.get(ENTRY_CELL) != Value::NONE)
    }

    /// Needs no write barrier: the collector visits the cell's state when it moves the entry.
    #[inline(always)]
    fn trail(&mut self, header: Word, cell: Value, value: Value) {
        let entry = self.entry(
            header,
            [value, cell, Value(self.context.trail), cell.get(CELL_STATE)],
        );
        self.context.trail = entry.0;
        cell.set(CELL_STATE, entry);
    }

    #[inline(always)]
    fn entry(&mut self, header: Word, fields: [Value; ENTRY_WORDS - 1]) -> Value {
        Value(self.object(header, &fields).0 - TAG_BOXED)
    }

    /// On backtracking, the trail is undone, the choice is popped and `retry` runs. If this gives
    /// `false`, fail at once.
    #[must_use]
    #[inline]
    pub fn push_choice(&mut self, retry: GoalCode, captured: &[Value]) -> bool {
        let before = [
            self.context.choice,
            self.context.trail,
            self.context.threshold,
        ]
        .map(Value);
        self.context.choice = self
            .closure(CodeKind::Choice, &before, captured, retry as usize)
            .0;
        self.context.stamp += STAMP_STEP;
        self.context.threshold = self.context.stamp;
        self.context.choices += 1;
        self.context.replaying == 0 || self.replay()
    }

    /// What the code of every choice does first.
    #[inline]
    pub(in crate::engine) fn backtrack_to(&mut self, choice: Value) {
        self.undo_to(choice.get(CHOICE_TRAIL));
        let context = &mut self.context;
        context.stamp = context.threshold;
        context.threshold = choice.get(CHOICE_THRESHOLD).0;
        context.choice = choice.get(CHOICE_PREVIOUS).0;
        context.woken = 0;
    }

    /// Undoes the trail until this entry is its newest.
    #[inline]
    pub fn undo_to(&mut self, newest: Value) {
        let mut entry = Value(self.context.trail);
        while entry != newest {
            entry
                .get(ENTRY_CELL)
                .set(CELL_STATE, entry.get(ENTRY_OLD_STATE));
            entry = entry.get(ENTRY_PREVIOUS);
        }
        self.context.trail = newest.0;
    }

    /// Makes the thunks under evaluation depend on the search that trailed this entry.
    #[inline]
    pub(in crate::engine) fn note_read(&mut self, entry: Value) {
        if entry.header() == self.context.entry_header {
            self.machine.mark += MARK_TICK;
            self.machine.read_time = self.machine.mark;
        } else {
            self.note_outer_read(entry.header());
        }
    }

    fn note_outer_read(&mut self, header: Word) {
        let running = &mut self.searches.running;
        if let Some(inner) = running
            .iter()
            .rposition(|search| search.outer.entry_header == header)
        {
            self.machine.mark += MARK_TICK;
            running[inner].outer.read_time = self.machine.mark;
            let innermost = self.innermost();
            innermost.outermost_read = innermost.outermost_read.min(inner.saturating_sub(1));
        }
    }

    /// Trails a thunk's update on the innermost search that was read after the mark `since`.
    pub(in crate::engine) fn update_undoably(&mut self, thunk: Value, value: Value, since: Word) {
        thunk.set(CELL_STATE, Value::NONE);
        if self.machine.read_time > since {
            return self.trail(self.context.entry_header, thunk, value);
        }
        let running = &mut self.searches.running;
        let inner = running
            .iter()
            .rposition(|search| search.outer.read_time > since);
        let inner = inner.expect("the mark changes only when a running search is read");
        for search in &mut running[inner..] {
            search.leaked = true;
        }
        let (header, root) = (
            running[inner].outer.entry_header,
            running[inner].saved_roots + SAVED_TRAIL,
        );
        let entry = self.entry(header, [value, thunk, self.roots.get(root), Value::NONE]);
        self.roots.set(root, entry);
        // That search may itself have been left, unpinned, by the time of the next collection.
        self.write(thunk, CELL_STATE, entry);
    }
}
