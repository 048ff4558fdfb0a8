//! Errors: finding their place, and jumping out of the frames between.

use std::mem::ManuallyDrop;
use std::ptr;

use super::frames::{Entry, Frame, FrameKind};
use super::program::Program;
use super::value::{State, load};
use super::worker::{MARK_KEEP, worker_of};
use super::{Value, Worker};
use crate::contract::layout::{CELL_STATE, Word};
use crate::contract::site::SiteId;
use crate::plain::host::Stop;

/// How far the place of a timeout, or of running out of memory, is looked for.
const MOST_FRAMES_WHEN_HALTING: usize = 1 << 20;

/// Something on the stack that must be dropped if its frame is jumped over.
pub(super) struct Held {
    address: Word,
    drop: unsafe fn(Word),
}

impl Worker {
    /// Jumps to the nearest `attempt`, dropping nothing on the way. An error with no place gets
    /// `self.site()`.
    pub fn raise(&mut self, stop: impl Into<Stop>) -> ! {
        let stop = stop.into().at(self.site());
        let handler = *self
            .handlers
            .last()
            .expect("all code runs under an attempt");
        // The first worker's outermost handler ends the run, so nothing will need its thunks.
        if self.index != 0 || self.handlers.len() > 1 {
            self.abandon_thunks(handler, Some(&stop));
        }
        self.raised = Some(stop);
        self.unwind_to(handler, Value::NONE)
    }

    /// Leaves the run, which is halted, without touching the heap.
    pub(super) fn obey_halt(&mut self) -> ! {
        let stop = self.shared.halted.get().expect("the run is halted").clone();
        self.raised = Some(stop.at(self.rough_site()));
        self.unwind_to(self.handlers[0], Value::NONE)
    }

    /// Catches what `body` raises, and restores the root stack and the running search.
    pub fn attempt<T>(&mut self, body: impl FnOnce(&mut Worker) -> T) -> Result<T, Stop> {
        let height = self.roots.height();
        let result = self.enter_rust(Entry::Plain, |worker| {
            worker
                .handlers
                .push(load(worker.machine.exit_frame as *const Word));
            body(worker)
        });
        self.handlers.pop();
        result.ok_or_else(|| {
            self.roots.truncate(height);
            self.raised
                .take()
                .expect("only an error jumps to an attempt")
        })
    }

    /// Lends `owned` to `body`, and drops it even if an error or a wait jumps out of `body`.
    pub fn holding<S, T>(&mut self, owned: S, body: impl FnOnce(&mut Worker, &mut S) -> T) -> T {
        unsafe fn drop_at<S>(address: Word) {
            // SAFETY: `holding` gave the address of an `S` that nothing else will drop.
            unsafe { ptr::drop_in_place(address as *mut S) }
        }
        // The byte gives even an empty `S` an address on the stack.
        #[repr(C)]
        struct Placed<S>(ManuallyDrop<S>, u8);
        let mut placed = Placed(ManuallyDrop::new(owned), 0);
        let address = ptr::from_mut(&mut placed) as Word;
        self.held.push(Held {
            address,
            drop: drop_at::<S>,
        });
        // SAFETY: this is `placed`, reached as an unwinding would reach it.
        let result = body(self, unsafe { &mut *(address as *mut S) });
        self.held.pop();
        drop(ManuallyDrop::into_inner(placed.0));
        result
    }

    /// The innermost place in the program's own text that is running, or `NOWHERE`.
    pub fn site(&self) -> SiteId {
        self.find_site(usize::MAX, Program::own_site)
    }

    /// The place of what can happen anywhere: a timeout, or running out of memory.
    pub(super) fn rough_site(&self) -> SiteId {
        self.find_site(MOST_FRAMES_WHEN_HALTING, Program::nearby_site)
    }

    fn find_site(
        &self,
        most_frames: usize,
        site_at: fn(&Program, Word) -> Option<SiteId>,
    ) -> SiteId {
        let mut searches = self.search_places().peekable();
        let mut previous = 0;
        for frame in self.frames().take(most_frames) {
            while let Some((_, site)) = searches.next_if(|&(position, _)| position < frame.pointer)
            {
                if let Some(site) = site {
                    return site;
                }
            }
            if frame.kind() == FrameKind::Update
                && let Some(site) = self
                    .shared
                    .program
                    .tail_site(Value(load(frame.only_root())))
            {
                return site;
            }
            if frame.kind() == FrameKind::Compiled && frame.address != previous {
                previous = frame.address;
                if let Some(site) = site_at(&self.shared.program, frame.address) {
                    return site;
                }
            }
        }
        SiteId::NOWHERE
    }

    /// The site of the call from compiled code that is being served, library or not.
    pub fn calling_site(&self) -> SiteId {
        let frame = self.shared.program.frame(self.caller());
        frame.map_or(SiteId::NOWHERE, |frame| frame.site)
    }

    /// The name of the program's own function that is running, or else of the library's.
    pub(super) fn running_function(&self) -> Option<&'static str> {
        let program = &self.shared.program;
        let sources = &program.image.source_map;
        if let Some(site) = sources.site(self.rough_site()) {
            return sources
                .definitions
                .get(site.definition as usize)
                .map(String::as_str);
        }
        let offset = self
            .frames()
            .find_map(|frame| program.offset(frame.address))?;
        // The compiler tells the parts of one definition apart by a number after `#`.
        program.function(offset - 1)?.name.split('#').next()
    }

    /// Gives up the thunks under evaluation above a frame. One that has kept its captured words
    /// is unevaluated again; any other raises `failure` when it is next needed.
    pub(super) fn abandon_thunks(&mut self, target: Word, failure: Option<&Stop>) {
        let mut failing = None;
        for frame in self.frames().take_while(|frame| frame.pointer < target) {
            let Some(thunk) = self.claimed_in(&frame) else {
                continue;
            };
            match failure {
                Some(stop) if frame.mark() & MARK_KEEP == 0 => {
                    let failing = *failing.get_or_insert_with(|| self.failing_thunk(stop));
                    self.write(thunk, CELL_STATE, failing);
                }
                _ => thunk.set(CELL_STATE, Value::NONE),
            }
        }
    }

    /// The thunk of an update frame, unless another worker has taken it over.
    fn claimed_in(&self, frame: &Frame) -> Option<Value> {
        let thunk = (frame.kind() == FrameKind::Update).then(|| Value(load(frame.only_root())))?;
        matches!(thunk.state(), State::Claimed(mark) if worker_of(mark) == self.index)
            .then_some(thunk)
    }

    fn failing_thunk(&mut self, stop: &Stop) -> Value {
        let index = self.shared.scheduler.keep_failure(stop.clone());
        let raise_again = |worker: &mut Worker, captured: &[Value]| {
            let stop = worker.shared.scheduler.failure(captured[0].as_count());
            worker.raise(stop)
        };
        self.thunk(raise_again, &[Value::count(index)])
    }

    /// Returns `result` from the entry that has this frame, and ends all that began after it.
    pub(super) fn unwind_to(&mut self, target: Word, result: Value) -> ! {
        while let Some(held) = self.held.pop_if(|held| held.address < target) {
            // SAFETY: its frame is still on the stack, and will never be returned to.
            unsafe { (held.drop)(held.address) };
        }
        while self.handlers.pop_if(|handler| *handler < target).is_some() {}
        self.abandon_searches(target);
        self.remove_barriers_below(target);
        self.jump(target, result)
    }
}
