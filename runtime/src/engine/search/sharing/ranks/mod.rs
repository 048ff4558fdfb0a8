//! Sharing a search with other ranks.
//!
//! On rank 0 the *hub* stands in for the helpers of all the other ranks: it takes segments for them,
//! and buffers the answers that they send. On each other rank the *outpost* stands in for the leader:
//! it makes a job of its segment, for its own helpers to divide, and reads their answers in order.

mod hub;
mod outpost;
mod parcel;

use std::time::Duration;

use crate::cluster::{self, Session};
use crate::engine::search::sets::PREDICATE;
use crate::engine::{Worker, heap};

/// MPI cannot sleep until a message comes. A rank looks again soon after one, and then less often.
const SHORTEST_NAP: Duration = Duration::from_micros(100);
const LONGEST_NAP: Duration = Duration::from_millis(2);
/// A search is described to other ranks once it is this old.
const YOUNGEST: Duration = Duration::from_millis(4);
/// How many objects a description may have, for each microsecond of the search's age.
const OBJECTS_EACH_MICROSECOND: usize = 1;

impl Worker {
    /// The first worker calls this before it does anything else. It returns only on rank 0.
    pub(crate) fn take_part_in(&mut self, session: &'static Session) {
        if session.rank == 0 {
            self.start_service(hub::serve);
        } else {
            outpost::serve(self, session);
        }
    }

    /// Lets other ranks help with the search that this worker leads, once it has lasted long enough
    /// to pay for sending all that its predicate reaches.
    pub(super) fn describe_search(&mut self, base: usize) {
        let Some(session) = cluster::session().filter(|session| session.rank == 0) else {
            return;
        };
        let job = &self.sharing_explorer(base).job;
        let mut schedule = job.schedule();
        let age = match self.shared.scheduler.is_stressed() {
            true => schedule.pace.age() + YOUNGEST,
            false => schedule.pace.age(),
        };
        if job.description.get().is_some() || age < YOUNGEST.max(2 * schedule.last_described) {
            return;
        }
        schedule.last_described = age;
        drop(schedule);
        let most = age.as_micros() as usize * OBJECTS_EACH_MICROSECOND;
        if session.has_same_inputs()
            && let Some(parcel) = self.pack(&[self.roots.get(base + PREDICATE)], most)
        {
            job.description.get_or_init(|| parcel);
        }
    }

    /// May collect. Calls `step` again and again, the sooner when it says that something happened.
    fn keep_polling(&mut self, mut step: impl FnMut(&mut Worker) -> Option<bool>) {
        let mut nap = SHORTEST_NAP;
        loop {
            let rousings = self.shared.scheduler.rousings();
            nap = match step(self) {
                None => return,
                Some(true) => SHORTEST_NAP,
                Some(false) => (nap + nap / 2).min(LONGEST_NAP),
            };
            if self.context.heap_pointer > self.area.nursery.end {
                heap::collect(self, heap::Depth::AsNeeded);
            }
            self.nap(nap, rousings);
        }
    }
}
