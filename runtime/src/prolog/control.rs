//! Exceptions, counters and waiting goals.

use super::errors::{Abort, Outcome};
use super::stored::Stored;
use super::terms::{Shape, Terms, cells, shape};
use super::write::{Style, to_text};
use crate::contract::reserved;
use crate::contract::site::SiteId;
use crate::engine::{Build, GoalCode, Next, Value, View, Worker};
use crate::plain::host::{RunError, Stop};

/// A longer term is cut short in a message.
const LONGEST_BALL: usize = 2000;

const UNCAUGHT: &str = "uncaught exception: ";

/// The newest exception.
#[derive(Default)]
pub struct Ball {
    term: Stored,
    site: Option<SiteId>,
    is_flying: bool,
    /// Whether this worker has ever begun a `catch/3`.
    may_be_caught: bool,
}

/// Gives no result, so that the caller backtracks into the handler.
pub fn throw(worker: &mut Worker, ball: Value) -> Outcome<Value> {
    let (term, site) = (Stored::of(worker, ball)?, Some(worker.site()));
    let ball = &mut worker.local().ball;
    (ball.term, ball.site) = (term, site);
    unwind(worker)
}

/// Drops the choices that are newer than that of the innermost unfinished `catch/3`.
pub fn unwind(worker: &mut Worker) -> Outcome<Value> {
    let is_open_mark = |word: &Value| matches!(word.view(), View::Construction(reserved::CLAUSE_MARK, [finished, _, _]) if finished.peek().is_cell());
    let Some(choice) = worker.find_choice(|captured| captured.iter().any(is_open_mark)) else {
        return Err(uncaught(worker)?.into());
    };
    worker.cut(choice);
    worker.local().ball.is_flying = true;
    Err(Abort::Fail)
}

/// May collect. Runs an inner search from goal code. `None` means that it threw a ball which the
/// running search catches, so the caller must fail.
#[inline]
pub fn passing_throws<T>(worker: &mut Worker, search: impl FnOnce(&mut Worker) -> T) -> Option<T> {
    if !worker.local().ball.may_be_caught {
        return Some(search(worker));
    }
    match worker.attempt(search) {
        Ok(result) => Some(result),
        Err(stop) => {
            let is_ball = matches!(&stop, Stop::Error(error) if error.cause.starts_with(UNCAUGHT));
            if is_ball && matches!(unwind(worker), Err(Abort::Fail)) {
                None
            } else {
                worker.raise(stop)
            }
        }
    }
}

/// It also notes how many bags and captures are open, so that a throw can close the later ones.
pub fn catcher(worker: &mut Worker, finished: Value) -> Value {
    let local = worker.local();
    local.ball.may_be_caught = true;
    let [bags, captures] = [local.bags.depth(), local.output.captures.len()].map(Value::count);
    worker.construction(reserved::CLAUSE_MARK, &[finished, bags, captures])
}

pub fn caught(worker: &mut Worker, mark: Value) -> Outcome<Value> {
    let local = worker.local();
    let (true, &[_, bags, captures]) = (
        std::mem::take(&mut local.ball.is_flying),
        shape(mark).arguments(),
    ) else {
        return Err(Abort::Fail);
    };
    local.bags.truncate(bags.as_count());
    local.output.captures.truncate(captures.as_count());
    Ok(load_ball(worker))
}

fn load_ball(worker: &mut Worker) -> Value {
    let stored = std::mem::take(&mut worker.local().ball.term);
    let ball = stored.load(worker);
    worker.local().ball.term = stored;
    ball
}

fn uncaught(worker: &mut Worker) -> Outcome<RunError> {
    let ball = load_ball(worker);
    let formal = match shape(ball).arguments() {
        &[formal, _] if worker.name_of(ball) == "error" => Some(formal),
        _ => None,
    };
    let site = worker.local().ball.site.unwrap_or(SiteId::NOWHERE);
    let error = RunError::new(format!("{UNCAUGHT}{}", brief(worker, ball)?)).at(site);
    let Some(formal) = formal else {
        return Ok(error);
    };
    let parts = shape(formal)
        .arguments()
        .iter()
        .map(|&part| brief(worker, part));
    Ok(
        match (
            worker.name_of(formal),
            &parts.collect::<Outcome<Vec<String>>>()?[..],
        ) {
            ("instantiation_error", []) => {
                error.note("a variable has no value where one is needed")
            }
            ("type_error", [kind, culprit]) if kind == "evaluable" => {
                error.note(format!("{culprit} is no arithmetic function"))
            }
            ("type_error" | "domain_error", [kind, culprit]) => {
                error.note(format!("expected {kind}, but found {culprit}"))
            }
            ("existence_error", [kind, culprit]) => {
                error.note(format!("there is no {kind} {culprit}"))
            }
            _ => error,
        },
    )
}

fn brief(worker: &Worker, term: Value) -> Outcome<String> {
    let mut text = to_text(worker, term, Style::QUOTED)?;
    if text.len() > LONGEST_BALL {
        text.replace_range(text.floor_char_boundary(LONGEST_BALL).., "…");
    }
    Ok(text)
}

pub fn counter(worker: &mut Worker) -> Value {
    worker.construction(reserved::CLAUSE_MARK, &[Value::small(0)])
}

pub fn increase(counter: Value, step: Value) -> Value {
    let counter = counter.peek();
    let count = Value::count(counter.get(1).as_count() + step.peek().as_count());
    counter.set(1, count);
    count
}

pub fn run_now(worker: &mut Worker, captured: &[Value], next: Value) -> Next {
    worker.prove(captured[0], next)
}

pub fn make_ready(worker: &mut Worker, captured: &[Value], next: Value) -> Next {
    worker.persistent = worker.cons(captured[0], worker.persistent);
    worker.succeed(next)
}

pub fn suspend(worker: &mut Worker, resume: GoalCode, [terms, sentence, shown]: [Value; 3]) {
    let unknowns: Vec<Value> = cells(terms)
        .filter(|&term| matches!(shape(term), Shape::Variable(_)))
        .collect();
    let goal = worker.sentence(resume, &[sentence, shown]);
    // A woken goal may leave choices anywhere, even just before a cut.
    worker.context.irregular = 1;
    worker.suspend_on(&unknowns, goal);
}

/// Only [`suspend`] puts goals aside in a program of processes.
pub fn suspended(worker: &mut Worker) -> Value {
    let shown: Vec<Value> = worker
        .waiting_goals()
        .iter()
        .map(|goal| goal.get(2))
        .collect();
    worker.proper_list(&shown)
}
