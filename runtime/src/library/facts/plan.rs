//! Joining goals smallest first, on a bounded budget. Nothing here touches the search or collects.

use super::is_atom;
use super::store::{Candidates, Facts};
use crate::engine::Value;
use crate::library::compare::matches_literal;
use crate::library::hash::hash_value;

/// Another goal must have this many times fewer rows to be worth starting from.
const ADVANTAGE: usize = 3;
/// For each row of the first goal, how many rows the join may look at before it gives up. Trying
/// every row is then no worse by more than a constant factor.
const BUDGET_PER_ROW: usize = 8;

pub struct Goal<'a> {
    pub facts: &'a Facts,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    Known(Value),
    Unknown(usize),
    /// Taken to match every cell, which can only keep a row that is of no use.
    Anything,
}

/// Of the first goal's `count` candidates, the rows that can be part of an answer, in ascending
/// order; or nothing if it is as cheap to try them all. There are at most 64 goals.
pub fn useful_rows(goals: &[Goal<'_>], unknowns: usize, count: usize) -> Option<Vec<Value>> {
    let bindings = vec![Value::NONE; unknowns];
    let mut join = Join {
        goals,
        bindings,
        trail: Vec::new(),
        found: Vec::new(),
        budget: count,
    };
    let own = join.linked_with(0);
    let mut others = (u64::MAX >> (64 - goals.len())) & !own;
    while others != 0 {
        let group = join.linked_with(others.trailing_zeros() as usize);
        if join.solve(group) == Some(false) {
            return Some(Vec::new());
        }
        join.undo(0);
        others &= !group;
    }
    if join.smallest(own & !1)?.1.count() * ADVANTAGE > count {
        return None;
    }
    join.budget = count * BUDGET_PER_ROW;
    join.solve(own)?;
    join.found.sort_unstable_by_key(|row| row.0);
    join.found.dedup();
    Some(join.found)
}

struct Join<'a> {
    goals: &'a [Goal<'a>],
    bindings: Vec<Value>,
    trail: Vec<usize>,
    found: Vec<Value>,
    budget: usize,
}

fn members(set: u64) -> impl Iterator<Item = usize> {
    (0..64 - set.leading_zeros() as usize).filter(move |index| set >> index & 1 == 1)
}

impl<'a> Join<'a> {
    /// The set of goals that shared unknowns tie to this one.
    fn linked_with(&self, goal: usize) -> u64 {
        let share = |one: usize, other: usize| {
            let mut terms = self.goals[one].terms.iter();
            terms.any(|term| {
                matches!(term, Term::Unknown(_)) && self.goals[other].terms.contains(term)
            })
        };
        let mut set = 1 << goal;
        while let Some(next) = (0..self.goals.len())
            .find(|&next| set >> next & 1 == 0 && members(set).any(|inside| share(inside, next)))
        {
            set |= 1 << next;
        }
        set
    }

    /// Whether this set of goals has an answer; nothing if the budget runs out. While the first
    /// goal is among them, it goes on to find each of that goal's useful rows.
    fn solve(&mut self, goals: u64) -> Option<bool> {
        let Some((goal, candidates)) = self.smallest(goals) else {
            return Some(true);
        };
        self.goals[goal].facts.prefetch(candidates);
        let (mark, mut solved) = (self.trail.len(), false);
        for position in candidates.positions.0..candidates.positions.1 {
            self.budget = self.budget.checked_sub(1)?;
            let row = candidates.row_at(position);
            if self.bind(goal, row) && self.solve(goals & !(1 << goal))? {
                solved = true;
                self.found.extend((goal == 0).then_some(Value::count(row)));
            }
            self.undo(mark);
            if solved && goals & 1 == 0 {
                break;
            }
        }
        Some(solved)
    }

    fn smallest(&self, goals: u64) -> Option<(usize, Candidates<'a>)> {
        let candidates = members(goals).map(|index| {
            let terms = self.goals[index].terms.iter().enumerate();
            let bound =
                terms.filter_map(|(column, &term)| Some((column, hash_value(self.value(term)?))));
            (index, self.goals[index].facts.candidates(bound))
        });
        candidates.min_by_key(|(_, candidates)| candidates.count())
    }

    fn value(&self, term: Term) -> Option<Value> {
        match term {
            Term::Known(value) => Some(value),
            Term::Unknown(unknown) => {
                Some(self.bindings[unknown]).filter(|&value| value != Value::NONE)
            }
            Term::Anything => None,
        }
    }

    /// Lists and constructions are told apart only by their hashes.
    fn bind(&mut self, goal: usize, row: usize) -> bool {
        let goal = &self.goals[goal];
        for (&term, &cell) in goal.terms.iter().zip(goal.facts.row(row)) {
            match (self.value(term), term) {
                (Some(value), _) if is_atom(value) && !matches_literal(cell, value) => {
                    return false;
                }
                (Some(value), _) if !is_atom(value) && hash_value(cell) != hash_value(value) => {
                    return false;
                }
                (None, Term::Unknown(unknown)) => {
                    self.bindings[unknown] = cell;
                    self.trail.push(unknown);
                }
                _ => {}
            }
        }
        true
    }

    fn undo(&mut self, mark: usize) {
        for unknown in self.trail.drain(mark..) {
            self.bindings[unknown] = Value::NONE;
        }
    }
}
