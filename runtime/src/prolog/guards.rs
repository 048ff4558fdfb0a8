//! The guards of KL1 and UPLOG when they must say more than yes or no, and the turns of processes.
//!
//! Compiled code tries the guards of a KL1 goal first. Only when none holds does it come here, to
//! learn which unknowns could change that. A clause is `clause(Number, Slots, Steps)`, where slot 0
//! is the goal and `'$slot'(N)` stands for slot `N`. A step is `match(N, Pattern)`, or
//! `test(Builtin, Operands)` with the number of a built-in.

use super::errors::{Abort, Outcome};
use super::inspect::{is_kind, unifier, variables};
use super::order::compare_outermost;
use super::terms::{Shape, Terms, cells, shape};
use crate::contract::builtin::Builtin;
use crate::engine::{Build, Value, Worker};

/// In reductions. A process that makes a stream out of nothing is charged many for each.
const TURN: i64 = 1 << 16;

pub fn has_turn(worker: &mut Worker, cost: Value) -> bool {
    let turn = &mut worker.local().turn;
    let has_turn = *turn > 0;
    *turn -= cost.as_count() as i64;
    has_turn
}

pub fn new_turn(worker: &mut Worker) {
    worker.local().turn = TURN;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Fails,
    Waits,
    Holds,
}

/// `guards(First, Others, Needed)`: the number of the first clause that holds or else 0, the other
/// clauses that hold or still could, and the unknowns that these wait for.
pub fn try_guards(worker: &mut Worker, clauses: Value, goal: Value) -> Outcome<Value> {
    let (mut first, mut others) = (None, Vec::new());
    let needed = try_each(worker, clauses, goal, |clause, holds| {
        match holds && first.is_none() {
            true => first = Some(shape(clause).arguments()[0]),
            false => others.push(clause),
        }
    })?;
    let others = worker.proper_list(&others);
    Ok(worker.compound(
        "guards",
        &[first.unwrap_or(Value::small(0)), others, needed],
    ))
}

pub fn needed(worker: &mut Worker, clauses: Value, goal: Value) -> Outcome<Value> {
    try_each(worker, clauses, goal, |_, _| {})
}

/// Tells `possible` of each clause that does not fail, and whether it holds.
fn try_each(
    worker: &mut Worker,
    clauses: Value,
    goal: Value,
    mut possible: impl FnMut(Value, bool),
) -> Outcome<Value> {
    let mut trial = Trial {
        worker,
        slots: Vec::new(),
        needed: Vec::new(),
    };
    for clause in cells(clauses) {
        let &[_, slots, steps] = shape(clause).arguments() else {
            continue;
        };
        let needed_before = trial.needed.len();
        trial.slots.clear();
        trial.slots.resize(slots.as_count(), None);
        trial.slots[0] = Some(goal);
        match trial.steps(steps)? {
            Verdict::Fails => trial.needed.truncate(needed_before),
            verdict => possible(clause, verdict == Verdict::Holds),
        }
    }
    Ok(trial.worker.proper_list(&trial.needed))
}

struct Trial<'a> {
    worker: &'a mut Worker,
    /// A slot is empty while the match that fills it waits.
    slots: Vec<Option<Value>>,
    needed: Vec<Value>,
}

impl Trial<'_> {
    fn steps(&mut self, steps: Value) -> Outcome<Verdict> {
        let mut verdict = Verdict::Holds;
        for step in cells(steps) {
            let &[subject, operand] = shape(step).arguments() else {
                continue;
            };
            verdict = verdict.min(match self.worker.name_of(step) {
                "match" => self.matches(self.slots[subject.as_count()], operand),
                _ => match self.test(Builtin::ALL[subject.as_count()], operand) {
                    // An earlier test may yet fail, and so keep this one from being made.
                    Err(Abort::Error(_)) if verdict == Verdict::Waits => Verdict::Waits,
                    outcome => outcome?,
                },
            });
            if verdict == Verdict::Fails {
                break;
            }
        }
        Ok(verdict)
    }

    /// The arguments of a pattern are the numbers of the slots that it fills.
    fn matches(&mut self, subject: Option<Value>, pattern: Value) -> Verdict {
        let Some(subject) = subject.and_then(|subject| self.bound(subject)) else {
            return Verdict::Waits;
        };
        let (subject, pattern) = (shape(subject), shape(pattern));
        if compare_outermost(self.worker, subject, pattern).is_ne() {
            return Verdict::Fails;
        }
        for (slot, &argument) in pattern.arguments().iter().zip(subject.arguments()) {
            self.slots[slot.as_count()] = Some(argument);
        }
        Verdict::Holds
    }

    fn test(&mut self, test: Builtin, operands: Value) -> Outcome<Verdict> {
        let mut values = [Value::NIL; 3];
        for (value, operand) in values.iter_mut().zip(cells(operands)) {
            let Some(operand) = self.instance(operand) else {
                return Ok(Verdict::Waits);
            };
            *value = operand;
        }
        let [left, right, _] = values;
        let holds = match test {
            Builtin::Identical | Builtin::Differs => {
                match unifier(self.worker, left, right, false)? {
                    Some(bindings) if !bindings.is_empty() => {
                        bindings
                            .as_flattened()
                            .iter()
                            .for_each(|&side| _ = self.bound(side));
                        return Ok(Verdict::Waits);
                    }
                    bindings => bindings.is_some() == (test == Builtin::Identical),
                }
            }
            _ if test.arity() == 1 && test != Builtin::IsGround => match self.bound(left) {
                Some(value) => is_kind(test, value),
                None => return Ok(Verdict::Waits),
            },
            _ => {
                if let Some(&unknown) = variables(left)?.iter().chain(&variables(right)?).next() {
                    self.bound(unknown);
                    return Ok(Verdict::Waits);
                }
                // An operand that is no number has failed an earlier step.
                super::perform(self.worker, test, values)? == Value::TRUE
            }
        };
        Ok(if holds {
            Verdict::Holds
        } else {
            Verdict::Fails
        })
    }

    /// The term with its slots filled in. It nests no deeper than source text may.
    fn instance(&mut self, term: Value) -> Option<Value> {
        match shape(term) {
            Shape::Compound(name, [slot]) if self.worker.atom_text(name) == "$slot" => {
                self.slots[slot.as_count()]
            }
            Shape::Compound(name, arguments) => {
                let arguments = arguments.iter().map(|&argument| self.instance(argument));
                let arguments: Vec<Value> = arguments.collect::<Option<_>>()?;
                Some(self.worker.construction(name, &arguments))
            }
            _ => Some(term),
        }
    }

    /// The term, unless it is an unknown, which is then needed.
    fn bound(&mut self, term: Value) -> Option<Value> {
        let term = term.peek();
        if term.is_cell() && !self.needed.contains(&term) {
            self.needed.push(term);
        }
        (!term.is_cell()).then_some(term)
    }
}
