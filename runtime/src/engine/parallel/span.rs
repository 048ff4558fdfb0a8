//! Work and span, for `--stats`.
//!
//! Work is the processor time of the whole run. Span is that along the longest chain of steps in
//! which each had to follow the one before: a task starts where its fork was promoted, and its
//! join takes the later of the two sides. `SUPER_MEASURE_SPAN=1` promotes a fork at every beat,
//! as if a core were always free, which gives the span that many cores would see.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::engine::{Value, Worker};
use crate::plain::host::Statistics;

pub struct Spans {
    measuring: bool,
    pub every_beat: bool,
    figures: Mutex<Figures>,
}

#[derive(Default)]
struct Figures {
    /// For each task, the span at its start, and later at its end.
    tasks: Vec<Duration>,
    work: Duration,
    span: Duration,
}

/// The span of what a worker is doing: `span` plus its thread's processor time since `since`.
#[derive(Default)]
pub struct Clock {
    span: Duration,
    since: Duration,
}

impl Spans {
    pub fn new(measuring: bool, every_beat: bool) -> Spans {
        Spans {
            measuring,
            every_beat: measuring && every_beat,
            figures: Mutex::default(),
        }
    }

    fn figures(&self) -> MutexGuard<'_, Figures> {
        self.figures.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn report(&self, statistics: &mut Statistics) {
        let figures = self.figures();
        let time = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1e3);
        statistics
            .others
            .extend([("work", time(figures.work)), ("span", time(figures.span))]);
    }
}

fn processor_time(clock: libc::clockid_t) -> Duration {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call only writes `time`.
    unsafe { libc::clock_gettime(clock, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Clock {
    /// Changes the span, and gives what it was.
    fn change(&mut self, change: impl FnOnce(Duration) -> Duration) -> Duration {
        let now = processor_time(libc::CLOCK_THREAD_CPUTIME_ID);
        let before = self.span + now.saturating_sub(self.since);
        (self.span, self.since) = (change(before), now);
        before
    }
}

impl Worker {
    pub(in crate::engine) fn measure_run<T>(&mut self, body: impl FnOnce(&mut Worker) -> T) -> T {
        let spans = &self.shared.scheduler.spans;
        if !spans.measuring {
            return body(self);
        }
        let started = processor_time(libc::CLOCK_PROCESS_CPUTIME_ID);
        self.tasking.clock.change(|_| Duration::ZERO);
        let result = body(self);
        let mut figures = spans.figures();
        figures.span = self.tasking.clock.change(|span| span);
        figures.work = processor_time(libc::CLOCK_PROCESS_CPUTIME_ID) - started;
        result
    }

    /// Changes the span of what this worker is doing, if spans are measured. Gives what it was.
    fn change_span(&mut self, change: impl FnOnce(Duration) -> Duration) -> Duration {
        match self.shared.scheduler.spans.measuring {
            true => self.tasking.clock.change(change),
            false => Duration::ZERO,
        }
    }

    pub(in crate::engine) fn span(&mut self) -> Duration {
        self.change_span(|span| span)
    }

    pub(in crate::engine) fn restart_span(&mut self, start: Duration) {
        self.change_span(|_| start);
    }

    pub(in crate::engine) fn join_span(&mut self, other: Duration) {
        self.change_span(|span| span.max(other));
    }

    /// The thunk to offer as a task, and the one for its join to force.
    pub(in crate::engine) fn measure_task(&mut self, thunk: Value) -> (Value, Value) {
        let spans = &self.shared.scheduler.spans;
        if !spans.measuring {
            return (thunk, thunk);
        }
        let index = {
            let mut figures = spans.figures();
            figures.tasks.push(self.tasking.clock.change(|span| span));
            Value::count(figures.tasks.len() - 1)
        };
        let task = self.thunk(run_measured, &[thunk, index]);
        (task, self.thunk(join_measured, &[task, index]))
    }
}

fn run_measured(worker: &mut Worker, captured: &[Value]) -> Value {
    let (spans, index) = (&worker.shared.scheduler.spans, captured[1].as_count());
    let start = spans.figures().tasks[index];
    let own = worker.tasking.clock.change(|_| start);
    let value = worker.force(captured[0]);
    spans.figures().tasks[index] = worker.tasking.clock.change(|_| own);
    value
}

fn join_measured(worker: &mut Worker, captured: &[Value]) -> Value {
    let (spans, index) = (&worker.shared.scheduler.spans, captured[1].as_count());
    let value = worker.force(captured[0]);
    let end = spans.figures().tasks[index];
    worker.tasking.clock.change(|span| span.max(end));
    value
}
