//! Goals that wait: jumping out of their evaluation, putting them aside, and waking them.
//!
//! A goal that is put aside becomes a *suspension*, which is listed by each unknown that it waits
//! for and by its search's *ledger*. All three change through the trail.

use crate::contract::layout::{CELL_STATE, Word};
use crate::contract::site::SiteId;
use crate::engine::frames::{Entry, FrameKind};
use crate::engine::value::Internal;
use crate::engine::{Build, Next, Value, Worker};
use crate::plain::messages;

/// The words of a suspension. The first is an unknown that is bound when the goal is woken.
const WOKEN: usize = 1;
const GOAL: usize = 2;
const ORDER: usize = 3;
/// A return address in the goal's code, and the site of the library relation that it may be in.
const ADDRESS: usize = 4;
const GOAL_SITE: usize = 5;

/// The ledger is pruned when it lists this many more woken goals than waiting ones.
const LEDGER_SLACK: usize = 32;

/// The suspensions of a search, newest first, with some that have been woken.
struct Ledger {
    waiting: usize,
    woken: usize,
    list: Value,
}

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

    /// Puts a goal (a thunk or a sentence) aside until what blocked it is bound.
    pub fn suspend(&mut self, goal: Value) {
        let blocker = Value(std::mem::take(&mut self.context.blocked));
        match blocker.as_list() {
            Some((first, rest)) => self.suspend_on(&[first, rest.get(0)], goal),
            None => self.suspend_on(&[blocker], goal),
        }
    }

    pub fn forget_wait(&mut self) {
        self.context.blocked = 0;
    }

    /// Puts a goal aside until any one of these unbound unknowns is bound.
    pub fn suspend_on(&mut self, unknowns: &[Value], goal: Value) {
        if let Some(&newest) = unknowns.iter().max_by_key(|unknown| unknown.header())
            && !self.owns(newest)
        {
            self.wait_for(newest);
        }
        let waited_at = std::mem::take(&mut self.searches.waited_at);
        let address = Some(self.caller())
            .filter(|&caller| caller != 0)
            .unwrap_or(waited_at);
        self.innermost().suspensions += 1;
        let fields = [
            self.unknown(),
            goal,
            Value::count(self.innermost().suspensions),
            Value::count(address as usize),
            Value::count(self.context.goal_site as u32 as usize),
        ];
        let suspension = self.internal(Internal::Record, &fields, &[]);
        for &unknown in unknowns {
            if self.owns(unknown) {
                let list = self.cons(suspension, skip_woken(Worker::watched(unknown)));
                self.watch(unknown, list);
            }
        }
        let mut ledger = self.ledger();
        ledger.waiting += 1;
        ledger.list = self.cons(suspension, ledger.list);
        self.set_ledger(ledger);
    }

    /// Leaves the goals that wait for this unknown to run after the equation.
    pub(super) fn wake_watchers(&mut self, unknown: Value) {
        let earlier = Some(Value(self.context.woken)).filter(|&list| list != Value::NONE);
        self.context.woken = self
            .cons(Worker::watched(unknown), earlier.unwrap_or(Value::NIL))
            .0;
    }

    /// Runs the woken goals in the order they were put aside, and then the continuation.
    pub(super) fn run_woken(&mut self, continuation: Value, value: Value) -> Next {
        let mut woken = std::mem::take(&mut self.searches.sorting);
        for list in members(Value(std::mem::take(&mut self.context.woken))) {
            for suspension in members(list) {
                if is_waiting(suspension) {
                    self.bind(suspension.get(WOKEN), Value::UNIT);
                    woken.push(suspension);
                }
            }
        }
        let mut ledger = self.ledger();
        ledger.waiting -= woken.len();
        ledger.woken += woken.len();
        self.set_ledger(ledger);

        woken.sort_unstable_by_key(|suspension| suspension.get(ORDER).0);
        let mut next = continuation;
        if value != Value::UNIT {
            let pass: crate::engine::GoalCode =
                |worker, captured, _| worker.run_closure(captured[0], captured[1]);
            next = self.continuation(pass, &[next, value]);
        }
        for suspension in woken.drain(..).rev() {
            next = self.continuation(retry, &[suspension, next]);
        }
        self.searches.sorting = woken;
        self.run_closure(next, Value::UNIT)
    }

    /// Raises "stuck" if goals of the running search still wait.
    #[inline]
    pub fn check_not_stuck(&mut self) {
        if self.searches.ledger != Value::NONE && self.ledger().waiting > 0 {
            self.raise_stuck_goal();
        }
    }

    #[cold]
    fn raise_stuck_goal(&mut self) -> ! {
        let ledger = self.ledger();
        let oldest_first: Vec<Value> = self.suspensions();
        let program = &self.shared.program;
        let site = oldest_first.into_iter().find_map(|suspension| {
            let relation = SiteId(suspension.get(GOAL_SITE).as_count() as u32);
            let own = program.own_site(suspension.get(ADDRESS).as_count() as Word);
            own.or(program.image.source_map.in_program(relation))
        });
        self.raise_stuck(site.unwrap_or_else(|| self.site()), ledger.waiting)
    }

    pub(super) fn raise_stuck(&mut self, site: SiteId, waiting: usize) -> ! {
        let error = messages::stuck(&self.image().source_map, site, None, waiting);
        self.raise(error)
    }

    /// The goals of the running search that still wait, oldest first.
    pub fn waiting_goals(&self) -> Vec<Value> {
        self.suspensions()
            .iter()
            .map(|suspension| suspension.get(GOAL))
            .collect()
    }

    fn suspensions(&self) -> Vec<Value> {
        let mut waiting: Vec<Value> = members(self.ledger().list)
            .filter(|&each| is_waiting(each))
            .collect();
        waiting.reverse();
        waiting
    }

    fn ledger(&self) -> Ledger {
        let cell = self.searches.ledger;
        let state = if cell == Value::NONE {
            Value::NIL
        } else {
            Worker::watched(cell)
        };
        if state == Value::NIL {
            return Ledger {
                waiting: 0,
                woken: 0,
                list: Value::NIL,
            };
        }
        Ledger {
            waiting: state.get(1).as_count(),
            woken: state.get(2).as_count(),
            list: state.get(3),
        }
    }

    fn set_ledger(&mut self, mut ledger: Ledger) {
        if self.searches.ledger == Value::NONE {
            // As old as the search, so that every choice restores it.
            self.searches.ledger = self.unknown();
            self.searches
                .ledger
                .set(0, Value(self.context.own_unknowns));
        }
        if ledger.waiting == 0 {
            return self.watch(self.searches.ledger, Value::NIL);
        }
        if ledger.woken > ledger.waiting + LEDGER_SLACK {
            let waiting: Vec<Value> = members(ledger.list)
                .filter(|&each| is_waiting(each))
                .collect();
            (ledger.list, ledger.woken) = (self.list(&waiting, Value::NIL), 0);
        }
        let fields = [
            Value::count(ledger.waiting),
            Value::count(ledger.woken),
            ledger.list,
        ];
        let state = self.internal(Internal::Record, &fields, &[]);
        self.watch(self.searches.ledger, state);
    }
}

/// The continuation that runs a woken goal.
fn retry(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let (suspension, continuation) = (captured[0], captured[1]);
    worker.context.goal_site = suspension.get(GOAL_SITE).as_count() as Word;
    worker.searches.waited_at = suspension.get(ADDRESS).as_count() as Word;
    worker.prove(suspension.get(GOAL), continuation)
}

/// The collector replaces an unknown that is bound for good by its value.
fn is_waiting(suspension: Value) -> bool {
    let woken = suspension.get(WOKEN);
    woken.is_cell() && woken.get(CELL_STATE) == Value::NONE
}

fn skip_woken(mut list: Value) -> Value {
    while let Some((suspension, rest)) = list.as_list()
        && !is_waiting(suspension)
    {
        list = rest;
    }
    list
}

/// The elements of a list whose spine is evaluated.
fn members(mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let (head, tail) = list.as_list()?;
        list = tail;
        Some(head)
    })
}
