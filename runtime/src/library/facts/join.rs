//! A run of goals over facts, after the join phase of Lowry, Taylor and Stolfo's LPS (1984).
//!
//! LPS joins the smallest relations first and restores Prolog's order by sequence numbers. Here
//! that is done one goal at a time, so that answers still stream. Before a goal tries its rows,
//! the rest of the run is joined smallest first, only to learn which of those rows lead anywhere.
//! They are then tried in the order of the table.
//!
//! In `person p a, firm f s, job p f`, the few jobs pick the persons; for each person, that
//! person's jobs pick the firms; and the pairs of a person and a firm with no job are never made.

use super::plan::{self, Goal, Term};
use super::store::Facts;
use super::{Call, elements, is_atom, look_up, resolve_early};
use crate::contract::image::FactRows;
use crate::engine::{Next, Resolved, Value, Worker};
use crate::library::primitives::pop_array;

/// A goal with no more rows than this just tries them.
const FEW_ROWS: usize = 8;

/// Goal code. `run` is an array of the join's number, a continuation and the arguments of all its
/// goals, which are not resolved. The goals before `level` have been solved.
pub fn solve(worker: &mut Worker, run: Value, level: usize) -> Next {
    let (image, parts) = (worker.image(), elements(run));
    let FactRows::Join(tables) = &image.fact_tables[parts[0].as_count()].rows else {
        unreachable!("only a join is solved here")
    };
    let arity = |table: &u32| image.fact_tables[*table as usize].arity as usize;
    let first = Call::ARGUMENTS + tables[..level].iter().map(arity).sum::<usize>();
    let continuation = match level + 1 == tables.len() {
        true => parts[1],
        false => worker.continuation(go_on, &[run, Value::count(level + 1)]),
    };
    let base = worker.roots.push(Value::count(tables[level] as usize));
    worker.roots.push(continuation);
    worker.roots.extend(&parts[first..]);
    solve_first(worker, base, &tables[level..])
}

fn go_on(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    solve(worker, captured[0], captured[1].as_count())
}

/// The roots from `base` are a call of the first table, and then the arguments of the others.
fn solve_first(worker: &mut Worker, base: usize, tables: &[u32]) -> Next {
    let first = base + Call::ARGUMENTS;
    let end = first + worker.image().fact_tables[tables[0] as usize].arity as usize;
    for slot in first..end {
        let argument = worker.roots.get(slot);
        if !argument.is_cell() {
            continue;
        }
        let (Resolved::Value(value) | Resolved::Unbound(value)) = worker.resolve(argument) else {
            worker.roots.truncate(end);
            return put_aside(worker, base);
        };
        worker.roots.set(slot, value);
    }
    let facts = Facts::of(worker, tables[0] as usize).unwrap_or_else(|stop| worker.raise(stop));
    let candidates = look_up(worker, facts, first);
    let worth_planning = tables.len() > 1 && candidates.count() > FEW_ROWS;
    let useful = worth_planning.then(|| useful_rows(worker, first, tables, candidates.count()));
    worker.roots.truncate(end);
    let call = Call::pop(worker, base);
    match useful.flatten() {
        Some(rows) => call.try_listed(worker, facts, rows),
        None => call.try_candidates(worker, facts, candidates),
    }
}

fn put_aside(worker: &mut Worker, base: usize) -> Next {
    let continuation = worker.roots.get(base + 1);
    worker.roots.set(base + 1, Value::NIL);
    let call = pop_array(worker, base);
    let goal = worker.sentence(resume, &[call]);
    worker.roots.push(continuation);
    worker.suspend(goal);
    let continuation = worker.roots.pop();
    worker.succeed(continuation)
}

fn resume(worker: &mut Worker, captured: &[Value], continuation: Value) -> Next {
    let (base, parts) = (worker.roots.height(), elements(captured[0]));
    worker.roots.extend(parts);
    worker.roots.set(base + 1, continuation);
    solve_first(worker, base, &[parts[0].as_count() as u32])
}

/// May collect. A later goal whose file cannot be read is left for its own turn to report.
fn useful_rows(
    worker: &mut Worker,
    first: usize,
    tables: &[u32],
    count: usize,
) -> Option<Vec<Value>> {
    let readable = tables
        .iter()
        .take_while(|&&table| Facts::of(worker, table as usize).is_ok())
        .count();
    for slot in first..worker.roots.height() {
        let resolved = match resolve_early(worker, worker.roots.get(slot)) {
            Resolved::Value(value) | Resolved::Unbound(value) => value,
            Resolved::Blocked => Value::NONE,
        };
        if resolved != Value::NONE {
            worker.roots.set(slot, resolved);
        }
    }
    let mut unknowns = Vec::new();
    let mut terms = worker
        .roots
        .above(first)
        .iter()
        .map(|&argument| match argument {
            _ if is_atom(argument) => Term::Known(argument),
            _ if argument.is_unknown() => Term::Unknown(
                unknowns
                    .iter()
                    .position(|&seen| seen == argument)
                    .unwrap_or_else(|| {
                        unknowns.push(argument);
                        unknowns.len() - 1
                    }),
            ),
            _ => Term::Anything,
        });
    let goals = tables[..readable]
        .iter()
        .filter_map(|&table| Facts::loaded(worker, table as usize));
    let goals: Vec<Goal> = goals
        .map(|facts| Goal {
            facts,
            terms: terms.by_ref().take(facts.arity).collect(),
        })
        .collect();
    plan::useful_rows(&goals, unknowns.len(), count)
}
