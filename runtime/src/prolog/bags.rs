//! What `findall/3` has found so far, and finding it on all workers.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::errors::{Abort, Outcome};
use super::output;
use super::stored::Stored;
use super::terms::{Terms, walk};
use crate::engine::{Value, Worker};
use crate::plain::host::Stop;

/// A goal whose last shared search took longer than this is shared again.
const LONG: Duration = Duration::from_micros(500);
const LONG_FOR_EACH_PART: Duration = Duration::from_micros(1);
/// In parts of terms. Each task copies its goal.
const LARGEST_GOAL: u32 = 1 << 18;
/// So many short searches in a row end the sharing of a goal, which starts with a copy of it.
const PATIENCE: u32 = 8;

#[derive(Default)]
pub struct Bags {
    /// Innermost last. A throw may leave some here that nothing will close.
    open: Vec<Bag>,
    /// For each goal, how many of its shared searches in a row were short.
    short_runs: FxHashMap<Value, u32>,
    /// The goal that `worth_sharing` last agreed to, and the size of its variables' values.
    sharing: Option<(Value, u32)>,
}

struct Bag {
    count: usize,
    terms: Option<Stored>,
}

impl Bags {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn truncate(&mut self, depth: usize) {
        self.open.truncate(depth);
    }
}

pub fn open(worker: &mut Worker, keeps_terms: bool) -> Value {
    let open = &mut worker.local().bags.open;
    open.push(Bag {
        count: 0,
        terms: keeps_terms.then(Stored::default),
    });
    Value::count(open.len() - 1)
}

pub fn add(worker: &mut Worker, bag: Value, term: Value) -> Outcome<()> {
    let index = bag.peek().as_count();
    let bag = &mut worker.local().bags.open[index];
    bag.count += 1;
    let Some(mut terms) = bag.terms.take() else {
        return Ok(());
    };
    terms.push(worker, term)?;
    worker.local().bags.open[index].terms = Some(terms);
    Ok(())
}

/// The list of its terms, or their number.
pub fn close(worker: &mut Worker, bag: Value) -> Value {
    let bags = &mut worker.local().bags;
    bags.truncate(bag.peek().as_count() + 1);
    let bag = bags.open.pop().expect("the bag is open");
    bag.terms
        .map_or(Value::count(bag.count), |terms| terms.load_all(worker))
}

/// Only the program's own search shares. Goal 0 is one that waiting goals may constrain.
pub fn worth_sharing(worker: &mut Worker, goal: Value, variables: Value) -> Outcome<bool> {
    let goal = goal.peek();
    let is_own = worker.search_depth() == 1 && output::may_have_effects(worker);
    if worker.options().threads == 1 || !is_own || goal == Value::small(0) {
        return Ok(false);
    }
    let bags = &mut worker.local().bags;
    if bags
        .short_runs
        .get(&goal)
        .is_some_and(|&runs| runs >= PATIENCE)
    {
        return Ok(false);
    }
    let mut size = 0;
    let is_small = walk(variables, |_| {
        size += 1;
        Ok(size < LARGEST_GOAL)
    })?;
    bags.sharing = Some((goal, size));
    if !is_small {
        bags.short_runs.insert(goal, PATIENCE);
    }
    Ok(is_small)
}

/// May collect. Nothing that the search did shows if it gives up, so the goal can be run again.
pub fn fill(worker: &mut Worker, bag: Value, answers: Value) -> Outcome<bool> {
    let (bag, start) = (bag.peek(), Instant::now());
    let (goal, size) = worker
        .local()
        .bags
        .sharing
        .take()
        .unwrap_or((Value::NIL, 0));
    let output = std::mem::take(&mut worker.local().output);
    let outcome = worker.attempt(|worker| {
        let mut rest = answers;
        while let Some((answer, tail)) = worker.force(rest).as_list() {
            add(worker, bag, answer)?;
            rest = tail;
        }
        Ok::<(), Abort>(())
    });
    let local = worker.local();
    local.output = output;
    local.bags.truncate(bag.as_count() + 1);
    let runs = local.bags.short_runs.entry(goal).or_default();
    *runs = if start.elapsed() > LONG + LONG_FOR_EACH_PART * size {
        0
    } else {
        *runs + 1
    };
    match outcome {
        Ok(added) => added.map(|()| true),
        Err(Stop::Error(_)) => {
            *runs = PATIENCE;
            let bag = &mut local.bags.open[bag.as_count()];
            *bag = Bag {
                count: 0,
                terms: bag.terms.as_ref().map(|_| Stored::default()),
            };
            Ok(false)
        }
        Err(stop) => Err(stop.into()),
    }
}
