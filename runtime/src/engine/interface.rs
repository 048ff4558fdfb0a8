//! The signatures of the worker's interface.
#![allow(unused_variables, clippy::needless_lifetimes)]

use super::{Build, Roots, Value};
use crate::contract::context::Context;
use crate::contract::image::Image;
use crate::contract::layout::Word;
use crate::contract::site::SiteId;
use crate::library::hooks::{RunState, WorkerState};
use crate::plain::host::{Options, Statistics, Stop};

/// Loads the image and runs `body` on the first worker: on this thread, but on its own stack.
/// The result must hold no `Value`.
pub fn run<T>(
    image: &Image,
    options: &Options,
    state: &RunState,
    body: impl FnOnce(&mut Worker) -> T,
) -> (Result<T, Stop>, Statistics) {
    unimplemented!()
}

pub struct Worker {
    pub context: Context,
    pub roots: Roots,
    /// One root that lasts as long as the worker; `NONE` at first.
    pub persistent: Value,
    pub library: WorkerState,
}

impl Build for Worker {
    /// Raises "out of memory" for a size that cannot fit.
    fn allocate(&mut self, words: usize) -> *mut Word {
        unimplemented!()
    }
}

/// What goal code does next.
#[must_use]
pub struct Next(());

/// A word, as goal code sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolved {
    Value(Value),
    /// An unbound unknown, of this search or an outer one.
    Unbound(Value),
    /// Its evaluation must wait: call `suspend`, or `forget_wait`.
    Blocked,
}

/// A closure made in Rust captures at most this many values.
pub const MOST_CAPTURED: usize = 24;

// Each gets what it captured, which is good until the next collection.
pub type ThunkCode = fn(&mut Worker, &[Value]) -> Value;
pub type FunctionCode = fn(&mut Worker, &[Value], Value) -> Value;
/// A sentence gets its continuation, a continuation its value, and a choice `NONE`.
pub type GoalCode = fn(&mut Worker, &[Value], Value) -> Next;

impl Worker {
    pub fn image<'a>(&self) -> &'a Image {
        unimplemented!()
    }
    pub fn options<'a>(&self) -> &'a Options {
        unimplemented!()
    }
    pub fn state<'a>(&self) -> &'a RunState {
        unimplemented!()
    }
    /// The image's constant words as loaded, which `FactRows::Constant` indexes.
    pub fn constants<'a>(&self) -> &'a [Value] {
        unimplemented!()
    }
    /// The program's `main`, unevaluated. Take it once, before anything collects.
    pub fn main(&self) -> Value {
        unimplemented!()
    }
    /// The text of any constructor name, also of one made while running, such as `_1`.
    pub fn name<'a>(&self, name: u32) -> &'a str {
        unimplemented!()
    }
    /// The constructor name with this text, which is added if it is new.
    pub fn intern(&self, text: &str) -> u32 {
        unimplemented!()
    }
    /// `Context::arguments[..count]`, which are not roots.
    pub fn arguments(&self, count: usize) -> &[Value] {
        unimplemented!()
    }

    /// May collect. Evaluates to the outermost form. An unbound unknown jumps out as a wait.
    pub fn force(&mut self, value: Value) -> Value {
        unimplemented!()
    }
    /// May collect. `function` need not be evaluated; the result is.
    pub fn apply(&mut self, function: Value, arguments: &[Value]) -> Value {
        unimplemented!()
    }
    /// May collect. Whether a sentence holds, by an inner search.
    pub fn decide(&mut self, sentence: Value) -> bool {
        unimplemented!()
    }
    /// May collect, and serves interrupts. A long Rust loop calls this; it is two comparisons.
    pub fn poll(&mut self) {
        unimplemented!()
    }
    /// May collect. Runs something slow that touches no value, such as reading input.
    pub fn blocking<T>(&mut self, work: impl FnOnce() -> T) -> T {
        unimplemented!()
    }
    /// A hint that another worker may evaluate this.
    pub fn spark(&mut self, value: Value) {
        unimplemented!()
    }
    /// Counts memory outside the heap against the limit; raises "out of memory" if it is over.
    pub fn charge(&mut self, bytes: usize) {
        unimplemented!()
    }

    /// Jumps to the nearest `attempt`, dropping nothing on the way. An error with no place gets
    /// `self.site()`.
    pub fn raise(&mut self, stop: impl Into<Stop>) -> ! {
        unimplemented!()
    }
    /// Catches what `body` raises, and restores the root stack and the running search.
    pub fn attempt<T>(&mut self, body: impl FnOnce(&mut Worker) -> T) -> Result<T, Stop> {
        unimplemented!()
    }
    /// Lends `owned` to `body`, and drops it even if an error or a wait jumps out of `body`.
    pub fn holding<S, T>(&mut self, owned: S, body: impl FnOnce(&mut Worker, &mut S) -> T) -> T {
        unimplemented!()
    }
    /// The innermost place in the program's own text that is running, or `NOWHERE`.
    pub fn site(&self) -> SiteId {
        unimplemented!()
    }
    /// The site of the call from compiled code that is being served, library or not.
    pub fn calling_site(&self) -> SiteId {
        unimplemented!()
    }

    pub fn thunk(&mut self, code: ThunkCode, captured: &[Value]) -> Value {
        unimplemented!()
    }
    /// A function of one argument, whose result must be evaluated.
    pub fn function(&mut self, code: FunctionCode, captured: &[Value]) -> Value {
        unimplemented!()
    }
    pub fn sentence(&mut self, code: GoalCode, captured: &[Value]) -> Value {
        unimplemented!()
    }
    pub fn continuation(&mut self, code: GoalCode, captured: &[Value]) -> Value {
        unimplemented!()
    }
    /// On backtracking, the trail is undone, the choice is popped and `retry` runs. If this gives
    /// `false`, fail at once.
    #[must_use]
    pub fn push_choice(&mut self, retry: GoalCode, captured: &[Value]) -> bool {
        unimplemented!()
    }
    /// Runs any woken goals, then the continuation.
    pub fn succeed(&mut self, continuation: Value) -> Next {
        unimplemented!()
    }
    pub fn fail(&mut self) -> Next {
        unimplemented!()
    }
    /// May collect. Evaluates and proves any word, or puts it aside.
    pub fn prove(&mut self, goal: Value, continuation: Value) -> Next {
        unimplemented!()
    }
    /// Jumps to `code(arguments…, continuation)`, where `code` is what `solve_tabled` was given.
    pub fn call_goal(&mut self, code: Value, arguments: &[Value], continuation: Value) -> Next {
        unimplemented!()
    }
    /// Ends the innermost `search` with `true`.
    pub fn stop(&mut self) -> Next {
        unimplemented!()
    }
    /// May collect. Runs an inner search from `start`, until it stops (`true`) or has no choice left.
    pub fn search(&mut self, start: impl FnOnce(&mut Worker) -> Next) -> bool {
        unimplemented!()
    }
    /// How many searches are running.
    pub fn search_depth(&self) -> usize {
        unimplemented!()
    }
    /// Raises "stuck" if goals of the running search still wait.
    pub fn check_not_stuck(&mut self) {
        unimplemented!()
    }
    /// The goals of the running search that still wait, oldest first.
    pub fn waiting_goals(&self) -> Vec<Value> {
        unimplemented!()
    }

    pub fn unknown(&mut self) -> Value {
        unimplemented!()
    }
    /// May collect. For goal code, which must not call `force` but under `guarded`.
    pub fn resolve(&mut self, value: Value) -> Resolved {
        unimplemented!()
    }
    /// May collect. Equates any two words; pairs that must wait are put aside.
    pub fn unify(&mut self, left: Value, right: Value) -> bool {
        unimplemented!()
    }
    /// Runs function code from goal code. `None` means that it must wait: call `suspend`.
    pub fn guarded<T>(&mut self, body: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        unimplemented!()
    }
    /// Puts a goal (a thunk or a sentence) aside until what blocked it is bound.
    pub fn suspend(&mut self, goal: Value) {
        unimplemented!()
    }
    /// Puts a goal aside until any one of these unbound unknowns is bound.
    pub fn suspend_on(&mut self, unknowns: &[Value], goal: Value) {
        unimplemented!()
    }
    pub fn forget_wait(&mut self) {
        unimplemented!()
    }
    /// May collect. Evaluates in full (deciding sentences, refusing cycles, functions and actions),
    /// and gives a copy with no cell in it, in which the `n`th distinct unbound unknown of the running
    /// search, from 0, is `stand_in(worker, n, unknown)`, which must not collect. `None`: it must wait.
    pub fn copy_out(
        &mut self,
        value: Value,
        stand_in: &mut dyn FnMut(&mut Worker, usize, Value) -> Value,
    ) -> Option<Value> {
        unimplemented!()
    }
}
