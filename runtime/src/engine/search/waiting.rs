//! Putting goals aside, and finding those that still wait.
//!
//! A goal that is put aside becomes a *suspension*, at the front of the chain that its unknown
//! holds. A search's *ledger* lists the unknowns that have had a chain, so that an answer can be
//! checked for goals that still wait. Both change through the trail.

use crate::contract::layout::{CELL_STATE, CLOSURE_CAPTURED, THUNK_CAPTURED, Word};
use crate::contract::site::SiteId;
use crate::engine::value::{Internal, State};
use crate::engine::{Build, Value, Worker};
use crate::plain::messages;

// The words of a suspension.
pub(super) const EARLIER: usize = 1;
pub(super) const GOAL: usize = 2;
/// The right side, if the goal is an equation and `GOAL` is its left; otherwise `NONE`.
pub(super) const RIGHT_SIDE: usize = 3;
pub(super) const ORDER: usize = 4;
/// Where the goal is: the site of the latest library relation, under the offset of a return address.
pub(super) const PLACE: usize = 5;
/// For a goal that waits for several unknowns, an unknown that is bound when it is woken.
pub(super) const WOKEN: usize = 6;

/// The ledger is pruned when it has doubled and grown by this.
const LEDGER_SLACK: usize = 64;
/// How far along the ledger an unknown that is bound for good is looked for.
const LEDGER_FRONT: usize = 8;

impl Worker {
    /// Puts a goal (a thunk or a sentence) aside until what blocked it is bound.
    pub fn suspend(&mut self, goal: Value) {
        self.suspend_blocked(goal, Value::NONE);
    }

    #[inline]
    pub(super) fn suspend_blocked(&mut self, goal: Value, right_side: Value) {
        let blocker = Value(std::mem::take(&mut self.context.blocked));
        match blocker.as_list() {
            Some((first, rest)) => self.put_aside(&[first, rest.get(0)], goal, right_side),
            None => self.put_aside(&[blocker], goal, right_side),
        }
    }

    pub fn forget_wait(&mut self) {
        self.context.blocked = 0;
    }

    /// Puts a goal aside until any one of these unbound unknowns is bound.
    pub fn suspend_on(&mut self, unknowns: &[Value], goal: Value) {
        self.put_aside(unknowns, goal, Value::NONE);
    }

    #[inline(always)]
    fn put_aside(&mut self, unknowns: &[Value], goal: Value, right_side: Value) {
        if let Some(&newest) = unknowns.iter().max_by_key(|unknown| unknown.header())
            && !self.owns(newest)
        {
            self.wait_for(newest);
        }
        let place = self.goal_place();
        let woken = if unknowns.len() > 1 {
            self.unknown()
        } else {
            Value::NONE
        };
        let search = self.innermost();
        search.suspensions += 1;
        let order = Value::count(search.suspensions);
        for &unknown in unknowns {
            if self.owns(unknown) {
                let earlier = chain(Worker::watched(unknown)).next();
                if earlier.is_none() {
                    self.enter_in_ledger(unknown);
                }
                let fields = [
                    earlier.unwrap_or(Value::NIL),
                    goal,
                    right_side,
                    order,
                    place,
                    woken,
                ];
                let suspension = self.object(Internal::Record.header(fields.len()), &fields);
                self.watch(unknown, suspension);
            }
        }
    }

    #[inline]
    fn goal_place(&mut self) -> Value {
        let waited_at = std::mem::take(&mut self.searches.waited_at);
        if self.retrying.0 == self.search_depth() {
            return self.retrying.1;
        }
        let address = Some(self.caller()).filter(|&caller| caller != 0);
        let offset = self.shared.program.offset(address.unwrap_or(waited_at));
        Value::count((offset.unwrap_or(0) as usize) << 32 | self.context.goal_site as u32 as usize)
    }

    /// The ledger's cell holds how many more entries it takes before pruning, and then its list.
    fn ledger(&self) -> (usize, Value) {
        let cell = Some(self.searches.ledger).filter(|&cell| cell != Value::NONE);
        let state = cell.and_then(|cell| Worker::watched(cell).as_list());
        state.map_or((LEDGER_SLACK, Value::NIL), |(room, list)| {
            (room.as_count(), list)
        })
    }

    fn enter_in_ledger(&mut self, unknown: Value) {
        if self.searches.ledger == Value::NONE {
            // As old as the search, so that every choice restores it.
            self.searches.ledger = self.unknown();
            self.searches
                .ledger
                .set(0, Value(self.context.own_unknowns));
        }
        let (mut room, mut list) = self.ledger();
        if room == 0 {
            let unpruned = std::mem::replace(&mut list, Value::NIL);
            room = LEDGER_SLACK;
            for entry in members(unpruned).filter(|&entry| waiting_for(entry).next().is_some()) {
                list = self.cons(entry, list);
                room += 1;
            }
        }
        let state = self.list(&[Value::count(room - 1), unknown], list);
        self.watch(self.searches.ledger, state);
    }

    /// Strikes out an unknown that is being bound for good. It may be the start of a long stream,
    /// which the ledger must not keep.
    pub(super) fn strike_from_ledger(&mut self, unknown: Value) {
        let cells = std::iter::successors(Some(self.ledger().1), |cell| Some(cell.as_list()?.1));
        let is_its = |cell: &Value| cell.as_list().is_some_and(|(entry, _)| entry == unknown);
        if let Some(cell) = cells.take(LEDGER_FRONT).find(is_its) {
            cell.set(0, Value::UNIT);
        }
    }

    /// Raises "stuck" if goals of the running search still wait.
    #[inline]
    pub fn check_not_stuck(&mut self) {
        if self.searches.ledger != Value::NONE
            && members(self.ledger().1)
                .flat_map(waiting_for)
                .next()
                .is_some()
        {
            self.raise_stuck_goal();
        }
    }

    #[cold]
    fn raise_stuck_goal(&mut self) -> ! {
        let (program, waiting) = (&self.shared.program, self.suspensions());
        let count = waiting.len();
        let placed = waiting.into_iter().find_map(|suspension| {
            let place = suspension.get(PLACE).as_count() as Word;
            let own = program.own_site(program.address((place >> 32) as u32));
            let site = own.or(program.image.source_map.in_program(SiteId(place as u32)))?;
            Some((site, self.awaited_name(suspension)))
        });
        let (site, name) = placed.unwrap_or_else(|| (self.site(), None));
        let error = messages::stuck(&self.image().source_map, site, name, count);
        self.raise(error)
    }

    /// The name of the unknown that a suspension waits for, if its goal holds that directly.
    fn awaited_name(&self, suspension: Value) -> Option<&'static str> {
        [GOAL, RIGHT_SIDE].into_iter().find_map(|side| {
            let goal = suspension.get(side);
            let names = &self.shared.program.code_of(goal)?.captured_names;
            let first = if goal.is_cell() {
                THUNK_CAPTURED
            } else {
                CLOSURE_CAPTURED
            };
            let is_awaited =
                |index| waiting_for(goal.get(index).peek()).any(|each| each == suspension);
            let awaited = (first..).zip(names).find(|&(index, _)| is_awaited(index));
            awaited.map(|(_, name)| name.as_str())
        })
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
        let mut waiting: Vec<Value> = members(self.ledger().1).flat_map(waiting_for).collect();
        waiting.sort_unstable_by_key(|suspension| suspension.get(ORDER).0);
        waiting.dedup_by_key(|suspension| suspension.get(ORDER));
        waiting
    }
}

/// The suspensions that wait for what was an unbound unknown, newest first.
fn waiting_for(entry: Value) -> impl Iterator<Item = Value> {
    let is_watched = entry.is_cell() && matches!(entry.state(), State::Watched(_));
    chain(if is_watched {
        Worker::watched(entry)
    } else {
        Value::NIL
    })
}

/// The suspensions of a chain, but for those that another unknown has woken.
#[inline]
pub(super) fn chain(mut next: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        while next != Value::NIL {
            let (suspension, woken) = (next, next.get(WOKEN));
            next = suspension.get(EARLIER);
            // The collector replaces an unknown that is bound for good by its value.
            if woken == Value::NONE || (woken.is_cell() && woken.get(CELL_STATE) == Value::NONE) {
                return Some(suspension);
            }
        }
        None
    })
}

/// The elements of a list whose spine is evaluated.
pub(super) fn members(mut list: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let (head, tail) = list.as_list()?;
        list = tail;
        Some(head)
    })
}
