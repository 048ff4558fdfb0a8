//! What a worker does when it reaches one of its limits.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::heap::{self, Depth};
use super::{Build, Value, Worker, assembly};
use crate::contract::layout::{WORD_BYTES, Word};
use crate::plain::messages;

/// An eighth of this, or of the memory limit, is the most that speculation may allocate at once.
const LARGEST_SPECULATION: Word = 512 << 20;
const ROOTS_STEP: Word = 1 << 18;
const DETACHED_WATCH: Duration = Duration::from_millis(20);

impl Worker {
    /// May collect, and serves interrupts. A long Rust loop calls this; it is one comparison.
    #[inline]
    pub fn poll(&mut self) {
        if self.is_interrupted() {
            self.safepoint();
        }
    }

    /// The same, keeping these values.
    #[inline]
    pub fn poll_with<const COUNT: usize>(&mut self, values: [Value; COUNT]) -> [Value; COUNT] {
        if self.is_interrupted() {
            self.keeping(values, Worker::safepoint).0
        } else {
            values
        }
    }

    /// Runs something that may collect, and gives these values back as they are afterwards.
    #[inline]
    pub fn keeping<const COUNT: usize, T>(
        &mut self,
        mut values: [Value; COUNT],
        body: impl FnOnce(&mut Worker) -> T,
    ) -> ([Value; COUNT], T) {
        let height = self.roots.height();
        self.roots.extend(&values);
        let result = body(self);
        values.copy_from_slice(&self.roots.above(height)[..COUNT]);
        self.roots.truncate(height);
        (values, result)
    }

    #[inline]
    pub(super) fn is_interrupted(&self) -> bool {
        assembly::stack_pointer() < self.context.stack_limit.load(Ordering::Relaxed)
    }

    #[cold]
    pub(super) fn safepoint(&mut self) {
        self.serve(0);
    }

    pub(super) fn collect_and_allocate(&mut self, bytes: Word) -> *mut Word {
        self.serve(bytes);
        self.allocate(bytes as usize / WORD_BYTES)
    }

    /// Does all that is due, and makes room for so many bytes if a nursery can hold them.
    fn serve(&mut self, bytes: Word) {
        self.reset_limits();
        self.check_halt();
        if self.shared.world.is_stopping() {
            self.shared.world.pause(self.index);
            self.check_halt();
            self.renew_limits();
        }
        if assembly::stack_pointer() < self.area.stack_floor {
            self.grow_stack();
        }
        self.charge_root_stack();
        self.serve_scheduler();
        if self.context.heap_pointer + bytes > self.area.nursery.end {
            heap::collect(self, Depth::AsNeeded);
            self.shared
                .heap
                .shrink_stack(&mut self.area, assembly::stack_pointer());
            self.renew_limits();
        }
    }

    /// See the memory model: the reasons for an interrupt must be read after this.
    fn reset_limits(&mut self) {
        self.context
            .heap_limit
            .store(self.area.nursery.end, Ordering::SeqCst);
        self.context
            .stack_limit
            .store(self.area.stack_floor, Ordering::SeqCst);
    }

    /// Sends the worker to a safepoint soon. Any thread may call this.
    pub(super) fn interrupt(&self) {
        self.context.heap_limit.store(0, Ordering::SeqCst);
        self.context.stack_limit.store(Word::MAX, Ordering::SeqCst);
    }

    /// Takes up limits that the collector has changed, without losing an interrupt.
    pub(super) fn renew_limits(&mut self) {
        self.reset_limits();
        if self.shared.is_halted()
            || self.shared.world.is_stopping()
            || self.is_wanted_by_scheduler()
        {
            self.interrupt();
        }
    }

    pub(super) fn check_halt(&mut self) {
        if self.shared.is_halted() {
            self.obey_halt();
        }
    }

    /// May collect. Runs something slow that touches no value, such as reading input.
    pub fn blocking<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.is_blocking = true;
        self.shared.world.leave();
        let result = work();
        self.shared.world.enter();
        self.is_blocking = false;
        if self.shared.is_halted() {
            drop(result);
            self.obey_halt();
        }
        self.renew_limits();
        result
    }

    /// May collect. Runs a long computation that cannot poll. It gets a thread of its own, which
    /// is left to finish unheeded if the run ends first.
    pub fn detached<T: Send + 'static>(&mut self, work: impl FnOnce() -> T + Send + 'static) -> T {
        let shared = self.shared;
        let result = self.holding(Some(work), |worker, work| {
            worker.hold_until_needed();
            worker.blocking(|| {
                let (work, (sender, receiver)) = (work.take()?, mpsc::channel());
                let started = thread::Builder::new().spawn(move || drop(sender.send(work())));
                while started.is_ok() && !shared.is_halted() {
                    match receiver.recv_timeout(DETACHED_WATCH) {
                        Err(RecvTimeoutError::Timeout) => {}
                        outcome => return outcome.ok(),
                    }
                }
                None
            })
        });
        result.unwrap_or_else(|| self.run_out_of_memory(false))
    }

    /// Counts memory outside the heap against the limit; raises "out of memory" if it is over.
    pub fn charge(&mut self, bytes: usize) {
        if !self.shared.heap.charge(bytes as Word) {
            self.run_out_of_memory(false);
        }
    }

    /// The runtime allocates past the end of the nursery, and the next safepoint collects.
    #[cold]
    pub(super) fn overrun_nursery(&mut self, end: Word) {
        if end - self.area.nursery.end > self.shared.heap.spaces.limit.min(LARGEST_SPECULATION) / 8
        {
            self.cancel_if_speculating();
        }
        if end - self.area.nursery.start > self.shared.heap.largest_nursery() {
            let limit = self.shared.heap.spaces.limit as usize;
            let error = messages::out_of_heap(limit, self.running_function());
            self.raise(error.at(self.rough_site()));
        }
        self.context.stack_limit.store(Word::MAX, Ordering::Relaxed);
    }

    /// The root stack counts against the limit too. A Rust loop may fill it without allocating,
    /// so the ticker sends every worker here now and then.
    fn charge_root_stack(&mut self) {
        let bytes = (self.roots.height() * WORD_BYTES) as Word & !(ROOTS_STEP - 1);
        let before = std::mem::replace(&mut self.charged_for_roots, bytes);
        if bytes != before {
            self.shared.heap.charge(bytes.wrapping_sub(before));
            if bytes > before && self.shared.heap.is_near_limit() {
                heap::collect(self, Depth::Major);
            }
        }
    }

    fn grow_stack(&mut self) {
        let heap = &self.shared.heap;
        if !heap.grow_stack(&mut self.area, assembly::stack_pointer()) {
            self.run_out_of_memory(true);
        }
        self.renew_limits();
        if heap.is_near_limit() {
            heap::collect(self, Depth::Major);
        }
    }

    /// Ends the run. The collector knows that it is over the limit, but not who is to blame.
    pub(super) fn run_out_of_memory(&mut self, on_stack: bool) -> ! {
        let describe = if on_stack {
            messages::out_of_stack
        } else {
            messages::out_of_heap
        };
        let error = describe(
            self.shared.heap.spaces.limit as usize,
            self.running_function(),
        );
        self.shared.halt(error.into());
        self.obey_halt()
    }
}
