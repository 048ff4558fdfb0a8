//! Jumping out of an evaluation that needs an unbound unknown.

use crate::engine::frames::{Entry, FrameKind};
use crate::engine::{Value, Worker};

impl Worker {
    /// `Force` has met an unbound unknown. That is the result if goal code will take it as one,
    /// and nothing between does more than return it; otherwise the goal waits.
    pub(in crate::engine) fn meet_unbound(&mut self, unknown: Value) -> ! {
        let program = &self.shared.program;
        let user = self.frames().find(|frame| match frame.kind() {
            FrameKind::Update => false,
            FrameKind::Compiled => !program
                .frame(frame.address)
                .is_some_and(|entry| entry.passes_result),
            _ => true,
        });
        match user {
            Some(frame) if frame.kind() == FrameKind::Entry(Entry::Resolve) => {
                self.abandon_thunks(frame.pointer, None);
                self.unwind_to(frame.pointer, unknown)
            }
            _ => self.wait_for(unknown),
        }
    }

    /// Jumps to the innermost guard of the search that owns this unbound unknown, or the first
    /// of this list of them.
    pub(super) fn wait_for(&mut self, blocker: Value) -> ! {
        let header = blocker
            .as_list()
            .map_or(blocker, |(first, _)| first)
            .header();
        let running = &self.searches.running;
        let inner = if header >= self.context.own_unknowns {
            running.len()
        } else {
            running
                .iter()
                .rposition(|search| header >= search.outer.own_unknowns)
                .unwrap_or(0)
        };
        let from = running.get(inner).map_or(0, |search| search.position);
        let to = inner
            .checked_sub(1)
            .map_or(0, |owner| running[owner].position);
        let mut address = 0;
        let guard = self
            .frames()
            .take_while(|frame| frame.pointer < to)
            .find(|frame| {
                if frame.kind() == FrameKind::Compiled {
                    address = frame.address;
                }
                frame.pointer > from
                    && matches!(
                        frame.kind(),
                        FrameKind::Entry(Entry::Guard | Entry::Resolve)
                    )
            });
        let Some(guard) = guard else {
            self.raise_stuck(self.site(), 1)
        };
        self.abandon_thunks(guard.pointer, None);
        self.searches.waited_at = address;
        self.context.blocked = blocker.0;
        self.unwind_to(guard.pointer, Value::NONE)
    }
}
