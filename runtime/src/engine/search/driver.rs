//! The stack of running searches: beginning, pausing, resuming and leaving one.
//!
//! The innermost search's state is in the context. An outer one's is saved in the record of the
//! search that it started, but for its heap words, which are on the root stack.

use crate::contract::layout::{STAMP_STEP, Word};
use crate::contract::site::SiteId;
use crate::engine::frames::Entry;
use crate::engine::value::{BINDING_ENTRY, UNKNOWN};
use crate::engine::worker::MARK_KEEP;
use crate::engine::{Next, Value, Worker, assembly};
use crate::plain::host::RunError;

const NUMBER_SHIFT: u32 = 40;
const UNKNOWN_BIT: Word = 1 << 63;
/// The highest is left free, so that a stamp may overflow into it.
const MOST_NESTED: Word = (UNKNOWN_BIT >> NUMBER_SHIFT) - 2;
/// Where an outer search's trail is among its saved roots.
pub(super) const SAVED_TRAIL: usize = 1;

pub struct Searches {
    pub(super) running: Vec<Search>,
    /// The cell that lists the innermost search's waiting goals, or `NONE` before the first.
    pub ledger: Value,
    /// Trails that the next collection must move, though their searches may be dead.
    pub pinned: Vec<Value>,
    /// The innermost call in the program that the latest wait jumped out of.
    pub(super) waited_at: Word,
    /// The constants `_1`, `_2`, ….
    pub(super) stand_ins: Vec<Value>,
    /// This worker's copy of `Program::kept_code`.
    pub kept_code: Vec<Word>,
}

impl Default for Searches {
    fn default() -> Searches {
        Searches {
            running: Vec::new(),
            ledger: Value::NONE,
            pinned: Vec::new(),
            waited_at: 0,
            stand_ins: Vec::new(),
            kept_code: Vec::new(),
        }
    }
}

pub(super) struct Search {
    /// Every frame of this search is below this address of the stack.
    pub position: Word,
    /// The return address of the call that asked for it, or zero.
    pub origin: Word,
    /// Where the root stack has the choice, trail, woken goals and ledger of the search around it.
    pub saved_roots: usize,
    pub outer: Outer,
    /// The index of the outermost search whose bindings it has read.
    pub outermost_read: usize,
    /// Whether an outer search's trail holds one of its thunks, and so may outlive it.
    pub leaked: bool,
    /// How many goals it has put aside.
    pub suspensions: usize,
    /// How many of its branches `fair` has cut short.
    pub cut_short: usize,
    /// Where the root stack has its listing, if it lists answers that other workers could find.
    pub listing: Option<usize>,
    /// Whether it finds them for another worker.
    pub is_helping: bool,
}

/// What to put back in the worker when a search is left.
pub(super) struct Outer {
    stamp: Word,
    threshold: Word,
    pub own_unknowns: Word,
    pub entry_header: Word,
    replaying: Word,
    irregular: Word,
    stamp_limit: Word,
    goal_site: Word,
    pub read_time: Word,
    mark: Word,
}

/// A search between two answers, as values that a thunk can capture. Headers are odd, so the
/// collector takes them for integers.
pub(super) type Paused = [Value; 11];
pub(super) const PAUSED_TRAIL: usize = 1;
pub(super) const PAUSED_LEDGER: usize = 2;

impl Worker {
    /// May collect. Runs an inner search from `start`, until it stops (`true`) or has no choice left.
    pub fn search(&mut self, start: impl FnOnce(&mut Worker) -> Next) -> bool {
        self.begin_search(self.caller());
        let next = start(self);
        let stopped = self.drive(next);
        self.leave_search();
        stopped
    }

    /// May collect. Whether a sentence holds, by an inner search.
    pub fn decide(&mut self, sentence: Value) -> bool {
        self.begin_search(0);
        let result = self.enter(
            Entry::Plain,
            sentence.header(),
            sentence.0,
            assembly::proved().0,
        );
        let holds = result != Value::NONE;
        if holds {
            self.check_not_stuck();
        }
        self.leave_search();
        holds
    }

    /// Ends the innermost `search` with `true`.
    pub fn stop(&mut self) -> Next {
        self.run_closure(assembly::proved(), Value::UNIT)
    }

    /// How many searches are running.
    #[inline]
    pub fn search_depth(&self) -> usize {
        self.searches.running.len()
    }

    /// The frames above this address are under no search.
    pub(in crate::engine) fn outside_searches(&self) -> Word {
        self.searches
            .running
            .first()
            .map_or(0, |search| search.position)
    }

    /// Runs goal code until it stops (`true`) or has no choice left.
    #[inline]
    pub(super) fn drive(&mut self, next: Next) -> bool {
        self.enter(Entry::Plain, assembly::dispatch_first(), next.0, 0) != Value::NONE
    }

    /// The saved state of the running search at this index, unless it is the innermost.
    fn saved(&self, index: usize) -> Option<&Search> {
        self.searches.running.get(index + 1)
    }

    /// The newest choice of the running search at this index, its threshold, and its first stamp.
    pub(super) fn newest_choice(&self, index: usize) -> (Value, Word, Word) {
        let context = &self.context;
        match self.saved(index) {
            None => (
                Value(context.choice),
                context.threshold,
                context.own_unknowns,
            ),
            Some(Search {
                saved_roots, outer, ..
            }) => (
                self.roots.get(*saved_roots),
                outer.threshold,
                outer.own_unknowns,
            ),
        }
    }

    /// Whether a replay of the running search at this index would push the same choices.
    pub(super) fn is_regular(&self, index: usize) -> bool {
        (self.saved(index)).map_or(self.context.irregular, |inner| inner.outer.irregular) == 0
    }

    /// Whether the running search at this index began under no other, wherever it is now.
    pub(super) fn is_outermost(&self, index: usize) -> bool {
        (self.newest_choice(index).2 & !UNKNOWN_BIT) >> NUMBER_SHIFT == 1
    }

    pub(in crate::engine) fn note_too_deep(&mut self) {
        self.innermost().cut_short += 1;
    }

    #[inline]
    pub(super) fn innermost(&mut self) -> &mut Search {
        self.searches
            .running
            .last_mut()
            .expect("a search is running")
    }

    /// The search's frames must be those of the caller's callees.
    #[inline(always)]
    pub(super) fn begin_search(&mut self, origin: Word) {
        let number = ((self.context.stamp & !UNKNOWN_BIT) >> NUMBER_SHIFT) + 1;
        if number > MOST_NESTED {
            self.refuse_nesting();
        }
        self.push_search(origin, assembly::stack_pointer());
        self.number_search(number);
    }

    #[cold]
    fn refuse_nesting(&mut self) -> ! {
        let error = RunError::new(format!("searches are nested more than {MOST_NESTED} deep"));
        self.raise(
            error.help("look for a recursion through `not`, a condition or a set that never ends"),
        )
    }

    #[inline]
    pub(in crate::engine) fn number_search(&mut self, number: Word) {
        let context = &mut self.context;
        context.own_unknowns = UNKNOWN_BIT | number << NUMBER_SHIFT | UNKNOWN;
        context.stamp = context.own_unknowns;
        context.threshold = context.own_unknowns;
        context.entry_header = number << NUMBER_SHIFT | BINDING_ENTRY;
    }

    #[inline(always)]
    fn push_search(&mut self, origin: Word, position: Word) {
        let (context, machine) = (&mut self.context, &mut self.machine);
        let saved_roots = self.roots.height();
        let saved = [
            context.choice,
            context.trail,
            context.woken,
            self.searches.ledger.0,
        ];
        self.roots.extend(&saved.map(Value));
        self.searches.running.push(Search {
            position,
            origin,
            saved_roots,
            outer: Outer {
                stamp: context.stamp,
                threshold: context.threshold,
                own_unknowns: context.own_unknowns,
                entry_header: context.entry_header,
                replaying: context.replaying,
                irregular: context.irregular,
                stamp_limit: context.stamp_limit,
                goal_site: context.goal_site,
                read_time: machine.read_time,
                mark: machine.mark,
            },
            outermost_read: usize::MAX,
            leaked: false,
            suspensions: 0,
            cut_short: 0,
            listing: None,
            is_helping: false,
        });
        context.choice = assembly::exhausted().0;
        (context.trail, context.woken) = (0, 0);
        (context.replaying, context.irregular) = (0, 0);
        context.stamp_limit = Word::MAX;
        context.goal_site = SiteId::NOWHERE.0.into();
        self.searches.ledger = Value::NONE;
        machine.read_time = 0;
        machine.mark |= MARK_KEEP;
    }

    #[inline(always)]
    pub(super) fn leave_search(&mut self) {
        let search = self.searches.running.pop().expect("a search is running");
        let (context, machine, outer) = (&mut self.context, &mut self.machine, &search.outer);
        if search.leaked {
            // Its old unknowns may point at young entries that only this trail would lead to.
            self.searches.pinned.push(Value(context.trail));
        }
        let saved = &self.roots.above(search.saved_roots)[..4];
        (context.choice, context.trail, context.woken) = (saved[0].0, saved[1].0, saved[2].0);
        self.searches.ledger = saved[3];
        self.roots.truncate(search.saved_roots);
        context.stamp = outer.stamp;
        context.threshold = outer.threshold;
        context.own_unknowns = outer.own_unknowns;
        context.entry_header = outer.entry_header;
        context.replaying = outer.replaying;
        context.irregular = outer.irregular;
        context.stamp_limit = outer.stamp_limit;
        context.goal_site = outer.goal_site;
        machine.read_time = outer.read_time;
        let depth = self.searches.running.len();
        if search.outermost_read < depth {
            let around = &mut self.searches.running[depth - 1];
            around.outermost_read = around.outermost_read.min(search.outermost_read);
        } else {
            // What it read of its own bindings is nothing to the thunks around it.
            machine.mark = outer.mark;
        }
    }

    /// Leaves the innermost search so that it can go on later.
    #[inline(always)]
    pub(super) fn pause_search(&mut self) -> Paused {
        let search = self.searches.running.last().expect("a search is running");
        let context = &self.context;
        let paused = [
            Value(context.choice),
            Value(context.trail),
            self.searches.ledger,
            Value(context.own_unknowns),
            Value(context.stamp),
            Value(context.threshold),
            Value(context.stamp_limit),
            Value::truth(search.leaked),
            Value::count(search.suspensions),
            Value::count(search.cut_short),
            Value::count(context.irregular as usize),
        ];
        self.leave_search();
        paused
    }

    /// The search's frames must be those of the caller's callees.
    #[inline(always)]
    pub(super) fn resume_search(&mut self, paused: Paused, origin: Word) {
        let [
            choice,
            trail,
            ledger,
            own,
            stamp,
            threshold,
            limit,
            leaked,
            suspensions,
            cut_short,
            irregular,
        ] = paused;
        self.push_search(origin, assembly::stack_pointer());
        self.number_search((own.0 & !UNKNOWN_BIT) >> NUMBER_SHIFT);
        let context = &mut self.context;
        (context.choice, context.trail) = (choice.0, trail.0);
        (context.stamp, context.threshold, context.stamp_limit) = (stamp.0, threshold.0, limit.0);
        context.irregular = irregular.as_count() as Word;
        self.searches.ledger = ledger;
        let search = self.innermost();
        search.leaked = leaked == Value::TRUE;
        search.suspensions = suspensions.as_count();
        search.cut_short = cut_short.as_count();
    }

    /// Lets the innermost search go only so many steps deep.
    pub(super) fn limit_depth(&mut self, steps: usize) {
        self.context.stamp_limit = self.context.own_unknowns + steps as Word * STAMP_STEP;
    }

    /// Leaves the searches that began after this frame did.
    pub(in crate::engine) fn abandon_searches(&mut self, frame: Word) {
        while let Some(search) = self.searches.running.last()
            && search.position < frame
        {
            // A halted run's heap may be half collected.
            if let Some(base) = search.listing.filter(|_| !search.is_helping)
                && !self.shared.is_halted()
            {
                self.note_presence(base, false);
            }
            self.leave_search();
        }
    }

    /// The position of each search, innermost first, and the place in the program to show for an
    /// error in its library goals.
    pub(in crate::engine) fn search_places(&self) -> impl Iterator<Item = (Word, Option<SiteId>)> {
        let program = &self.shared.program;
        let mut goal_site = self.context.goal_site;
        self.searches.running.iter().rev().map(move |search| {
            let site = SiteId(std::mem::replace(&mut goal_site, search.outer.goal_site) as u32);
            let site = program.image.source_map.in_program(site);
            (
                search.position,
                site.or_else(|| program.own_site(search.origin)),
            )
        })
    }
}
