//! Dropping choices, for the cuts and exceptions of clause files.
//!
//! A choice that a cut may drop is *fenced*: neither it nor any newer one is given to another
//! worker, and a replay goes into all of them as the search itself did.

use crate::contract::layout::*;
use crate::engine::value::{BINDING_ENTRY, code_info};
use crate::engine::{Next, Value, Worker, assembly};

/// Tidying stops after it has passed this many entries that must stay, so that nested cuts do not
/// look at the same entries again and again.
const MOST_ENTRIES_PASSED: usize = 8;

impl Worker {
    /// Drops the choices that are newer than this one.
    #[inline]
    pub fn cut(&mut self, barrier: Value) {
        let mut oldest = None;
        let mut choice = Value(self.context.choice);
        while choice != barrier {
            (oldest, choice) = (Some(choice), choice.get(CHOICE_PREVIOUS));
        }
        if let Some(oldest) = oldest {
            self.context.choice = barrier.0;
            self.context.threshold = oldest.get(CHOICE_THRESHOLD).0;
            self.tidy_trail(oldest.get(CHOICE_TRAIL));
        }
    }

    /// Makes for good the bindings since `older` that only the dropped choices would have undone.
    /// Otherwise a loop that cuts would keep all that it ever bound.
    #[inline]
    fn tidy_trail(&mut self, older: Value) {
        let (mut entry, mut kept, mut passed) = (Value(self.context.trail), None, 0);
        while entry != older && passed < MOST_ENTRIES_PASSED {
            let (cell, previous) = (entry.get(ENTRY_CELL), entry.get(ENTRY_PREVIOUS));
            let is_plain =
                entry.header() & 0xFF == BINDING_ENTRY && entry.get(ENTRY_OLD_STATE) == Value::NONE;
            if is_plain && cell.is_unknown() && cell.header() >= self.context.threshold {
                self.write(cell, CELL_STATE, entry.get(ENTRY_VALUE));
                match kept {
                    None => self.context.trail = previous.0,
                    Some(newer) => self.write(newer, ENTRY_PREVIOUS, previous),
                }
            } else {
                (kept, passed) = (Some(entry), passed + 1);
            }
            entry = previous;
        }
    }

    /// The newest choice of the running search whose captured words pass a test.
    pub fn find_choice(&self, test: impl Fn(&[Value]) -> bool) -> Option<Value> {
        self.open_choices().find(|&choice| test(captured(choice)))
    }

    fn open_choices(&self) -> impl Iterator<Item = Value> {
        let is_open = |choice: &Value| *choice != assembly::exhausted();
        let newest = Some(Value(self.context.choice)).filter(is_open);
        std::iter::successors(newest, move |choice| {
            Some(choice.get(CHOICE_PREVIOUS)).filter(is_open)
        })
    }

    /// Starts a list of waiting goals that is newer than the newest choice, so that the trail does
    /// not keep its every state. Backtracking to that choice leaves it as it is.
    pub fn renew_ledger(&mut self) {
        self.searches.ledger = self.unknown();
    }

    pub fn is_fenced(&self, choice: Value) -> bool {
        code_info(choice.header()).arity == 1 || captured(choice).first() == Some(&FENCE)
    }

    /// Fences the choices that follow, with one that only fails.
    pub fn seal(&mut self) {
        if self.context.irregular == 0 {
            // A replay goes into every fenced choice.
            _ = self.push_choice(pass_fence, &[FENCE]);
        }
    }
}

const FENCE: Value = Value::constant(crate::contract::reserved::CLAUSE_MARK);

fn pass_fence(worker: &mut Worker, _: &[Value], _: Value) -> Next {
    worker.fail()
}

fn captured<'a>(choice: Value) -> &'a [Value] {
    choice.values(
        CHOICE_CAPTURED,
        code_info(choice.header()).words as usize - CHOICE_CAPTURED,
    )
}
