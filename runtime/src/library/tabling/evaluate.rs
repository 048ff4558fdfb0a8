//! Running the clauses of tabled calls until their tables are finished.
//!
//! A *pass* is one run of one table's clauses. A later pass need not repeat a derivation that uses
//! only answers that the pass before had read. So when a derivation has used only such answers and
//! makes the last read of an unfinished table that any derivation makes, it reads only new ones.
//! With one recursive call in a clause, each answer is then read about once.

use std::ptr::NonNull;

use rustc_hash::FxHashMap;

use super::answers::Answers;
use super::{Row, give_answer, keep_row, release, store, terms};
use crate::engine::{Next, Value, View, Worker};
use crate::library::facts::elements;
use crate::library::primitives::pop_array;
use crate::plain::messages;

/// What a table costs before it has answers, with the engine's share for its search.
const TABLE_BYTES: usize = 2 * (size_of::<Table>() + size_of::<Pass>());

/// One worker's unfinished tables.
#[derive(Default)]
pub struct Unfinished {
    /// Oldest first. Those that finish together are always the newest.
    tables: Vec<Table>,
    indexes: FxHashMap<Value, usize>,
    /// The passes that are running, one inside another.
    passes: Vec<Pass>,
    /// Tables with answers that their readers have not been checked against.
    grown: Vec<usize>,
    /// The memory that the tables take, and the most that they have been charged for.
    bytes: usize,
    charged: usize,
    pub(super) row: Row,
    pub(super) variables: Vec<Value>,
}

struct Table {
    key: Value,
    /// Which of the key's fields are open.
    open: Vec<usize>,
    answers: Answers,
    /// What the answers took when they were last counted.
    bytes: usize,
    is_grown: bool,
    passes: usize,
    /// The most reads of unfinished tables in any one derivation.
    most_reads: usize,
    reads: FxHashMap<usize, Reading>,
    readers: Vec<usize>,
}

/// How far one table's passes have read another table.
struct Reading {
    /// The latest pass that read it.
    pass: usize,
    /// How many answers every read had seen before that pass, and in it.
    before: usize,
    reached: usize,
}

struct Pass {
    table: usize,
    search_depth: usize,
    /// The oldest table that this pass depends on.
    oldest: usize,
    /// The table's `most_reads` when the pass began.
    known_reads: usize,
    /// Of the current derivation: its reads so far, and whether any gave a new answer.
    reads: usize,
    is_new: bool,
}

/// May collect. Starts the table of a call, whose row was the last kept. Gives the finished table,
/// or its index if it depends on an older one.
pub fn begin(worker: &mut Worker, key: Value) -> Result<Value, usize> {
    let state = &mut worker.library.tables;
    let (index, grown) = (state.tables.len(), state.grown.len());
    let open = state.row.open.clone();
    let (answers, reads, readers) = (Answers::new(open.len()), FxHashMap::default(), Vec::new());
    state.tables.push(Table {
        key,
        open,
        answers,
        bytes: 0,
        is_grown: false,
        passes: 0,
        most_reads: 0,
        reads,
        readers,
    });
    state.indexes.insert(key, index);
    state.bytes += TABLE_BYTES;
    let guard = Abandon {
        passes: state.passes.len(),
        state: Some(NonNull::from(state)),
        index,
        grown,
    };
    worker.holding((guard, Vec::new()), |worker, (guard, due)| {
        charge(worker);
        worker.poll();
        let mut oldest = run_pass(worker, index);
        while oldest == index && worker.library.tables.take_due(grown, due) {
            oldest = due
                .iter()
                .fold(oldest, |oldest, &table| oldest.min(run_pass(worker, table)));
        }
        let result = if oldest == index {
            Ok(finish(worker, index))
        } else {
            Err(index)
        };
        if let Some(outer) = worker.library.tables.passes.last_mut() {
            outer.oldest = outer.oldest.min(oldest);
        }
        guard.state = None;
        result
    })
}

/// Forgets the tables that an error has left half filled.
struct Abandon {
    state: Option<NonNull<Unfinished>>,
    index: usize,
    passes: usize,
    grown: usize,
}

impl Drop for Abandon {
    fn drop(&mut self) {
        // SAFETY: the worker neither moves nor ends while it holds this, and whatever had borrowed
        // its tables has been jumped out of.
        let Some(state) = self.state.map(|mut state| unsafe { state.as_mut() }) else {
            return;
        };
        while state.tables.len() > self.index {
            state.pop();
        }
        state.passes.truncate(self.passes);
        state.grown.truncate(self.grown);
    }
}

impl Unfinished {
    pub fn is_empty(&self) -> bool {
        self.tables.is_empty()
    }

    pub(super) fn find(&self, key: Value) -> Option<usize> {
        self.indexes.get(&key).copied()
    }

    /// The tables that have not read all of those that have grown since `base`, newest first.
    fn take_due(&mut self, base: usize, due: &mut Vec<usize>) -> bool {
        due.clear();
        for index in self.grown.drain(base..) {
            self.tables[index].is_grown = false;
            let table = &self.tables[index];
            due.extend(table.readers.iter().filter(|&&reader| {
                let reading = self
                    .tables
                    .get(reader)
                    .and_then(|reader| reader.reads.get(&index));
                reading.is_some_and(|reading| reading.reached < table.answers.count)
            }));
        }
        due.sort_unstable_by(|one, other| other.cmp(one));
        due.dedup();
        !due.is_empty()
    }

    fn pop(&mut self) -> (Value, Answers) {
        let table = self.tables.pop().expect("a table is unfinished");
        self.indexes.remove(&table.key);
        self.bytes -= TABLE_BYTES + table.bytes;
        (table.key, table.answers)
    }
}

/// Gives the oldest table that the pass depends on.
fn run_pass(worker: &mut Worker, index: usize) -> usize {
    let search_depth = worker.search_depth() + 1;
    let state = &mut worker.library.tables;
    let table = &mut state.tables[index];
    table.passes += 1;
    let (call, known_reads) = (key_fields(table.key), table.most_reads);
    state.passes.push(Pass {
        table: index,
        search_depth,
        oldest: index,
        known_reads,
        reads: 0,
        is_new: false,
    });
    worker.search(|worker| {
        let base = worker.roots.height();
        match worker.library.tables.tables[index].open.is_empty() {
            true => worker.roots.extend(call),
            false => terms::push_instances(worker, call),
        }
        for &field in &worker.library.tables.tables[index].open {
            worker.roots.push(worker.roots.get(base + field));
        }
        let targets = pop_array(worker, base + call.len());
        let instance = pop_array(worker, base);
        let continuation = worker.continuation(record, &[targets]);
        worker.call_goal(call[0], &elements(instance)[1..], continuation)
    });
    worker
        .library
        .tables
        .passes
        .pop()
        .map_or(index, |pass| pass.oldest)
}

fn key_fields<'a>(key: Value) -> &'a [Value] {
    match key.view() {
        View::Construction(_, fields) => fields,
        _ => &[],
    }
}

/// The continuation of a table's clauses.
fn record(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    worker.check_not_stuck();
    let mut flat = [Value::NONE; 4];
    let targets = elements(captured[0]);
    let mut is_flat = targets.len() <= flat.len();
    for (term, target) in flat.iter_mut().zip(targets) {
        *term = target.peek();
        is_flat &= term.is_immediate();
    }
    if !is_flat && !keep_row(worker, captured[0]) {
        // A field of the answer needs an unknown that no goal is left to bind.
        let goal = worker.sentence(|worker, _, next| worker.succeed(next), &[]);
        worker.suspend(goal);
        worker.check_not_stuck();
        return worker.fail();
    }
    let state = &mut worker.library.tables;
    let index = state.passes.last().expect("a pass is running").table;
    let table = &mut state.tables[index];
    let answer = if is_flat {
        &flat[..targets.len()]
    } else {
        &state.row.terms
    };
    if !table.answers.add(answer) {
        return worker.fail();
    }
    table.answers.open |= !is_flat && !state.row.open.is_empty();
    if !std::mem::replace(&mut table.is_grown, true) {
        state.grown.push(index);
    }
    state.bytes +=
        table.answers.bytes() - std::mem::replace(&mut table.bytes, table.answers.bytes());
    charge(worker);
    worker.fail()
}

#[inline]
fn charge(worker: &mut Worker) {
    let state = &mut worker.library.tables;
    if state.bytes > state.charged {
        let gained = state.bytes - std::mem::replace(&mut state.charged, state.bytes);
        worker.charge(gained);
    }
}

/// Goal code: gives each answer of an unfinished table.
pub fn read_unfinished(
    worker: &mut Worker,
    index: usize,
    targets: Value,
    continuation: Value,
) -> Next {
    let search_depth = worker.search_depth();
    let state = &mut worker.library.tables;
    let Some(pass) = state
        .passes
        .last_mut()
        .filter(|pass| pass.search_depth == search_depth)
    else {
        let code = key_fields(state.tables[index].key)[0];
        worker.raise(messages::unfinished_table(worker.function_name(code)));
    };
    pass.oldest = pass.oldest.min(index);
    if !state.tables[pass.table].reads.contains_key(&index) {
        state.tables[index].readers.push(pass.table);
    }
    let reader = &mut state.tables[pass.table];
    reader.most_reads = reader.most_reads.max(pass.reads + 1);
    let reading = reader.reads.entry(index).or_insert(Reading {
        pass: 0,
        before: 0,
        reached: 0,
    });
    if reading.pass != reader.passes {
        // A read that a cut ended has reached nowhere.
        let before = if reading.reached == usize::MAX {
            reading.before
        } else {
            reading.reached
        };
        *reading = Reading {
            pass: reader.passes,
            before,
            reached: usize::MAX,
        };
    }
    let only_new = !pass.is_new && pass.reads + 1 >= pass.known_reads;
    let start = if only_new { reading.before } else { 0 };
    let [start, index, old, reads] = [start, index, reading.before, pass.reads].map(Value::count);
    let captured = [
        start,
        index,
        old,
        reads,
        Value::truth(pass.is_new),
        targets,
        continuation,
    ];
    read_next(worker, &captured, Value::NONE)
}

/// A choice stays even after the last answer, since more may come before it is tried.
fn read_next(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let mut captured: [Value; 7] = captured.try_into().expect("this captures seven values");
    let [position, index, old, reads, ..] = captured.map(Value::as_count);
    let [.., was_new, targets, continuation] = captured;
    let state = &mut worker.library.tables;
    let pass = state.passes.last_mut().expect("a pass is running");
    (pass.reads, pass.is_new) = (reads, was_new == Value::TRUE);
    let answers = &state.tables[index].answers;
    if position >= answers.count {
        if let Some(reading) = state.tables[pass.table].reads.get_mut(&index) {
            reading.reached = reading.reached.min(position);
        }
        return worker.fail();
    }
    (pass.reads, pass.is_new) = (reads + 1, pass.is_new || position >= old);
    let base = worker.roots.height();
    if answers.open {
        let answer = answers.row(position).to_vec();
        terms::push_instances(worker, &answer);
    } else {
        worker.roots.extend(answers.row(position));
    }
    // The new unknowns of an open answer are older than this choice, which only costs a trail entry.
    captured[0] = Value::count(position + 1);
    if !worker.push_choice(read_next, &captured) {
        worker.roots.truncate(base);
        return worker.fail();
    }
    give_answer(worker, base, targets, continuation)
}

/// Finishes the tables from this one on, and gives this one.
fn finish(worker: &mut Worker, index: usize) -> Value {
    loop {
        let (key, answers) = worker.library.tables.pop();
        let table = worker.holding(answers, |worker, answers| {
            answers.sort(worker);
            let header = [Value::count(answers.count), Value::truth(answers.open)];
            let mut store = store(worker);
            let table = store.finished.get(&key).copied();
            let table = table.unwrap_or_else(|| {
                store
                    .terms
                    .array(&header, std::mem::take(&mut answers.cells))
            });
            store.finished.insert(key, table);
            release(worker, store);
            table
        });
        if worker.library.tables.tables.len() == index {
            return table;
        }
    }
}
