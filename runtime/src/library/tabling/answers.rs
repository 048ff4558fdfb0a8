//! The answers of one unfinished table: rows of kept terms, each once, in the order found.

use std::cmp::Ordering;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::engine::{Value, Worker};
use crate::library::compare::order;
use crate::library::hash::mix;

/// Up to this many answers are told apart by scanning, which saves most tables an index.
const MOST_TO_SCAN: usize = 8;

#[derive(Default)]
pub struct Answers {
    pub width: usize,
    pub count: usize,
    pub open: bool,
    pub cells: Vec<Value>,
    numbers: HashTable<u32>,
}

impl Answers {
    pub fn new(width: usize) -> Answers {
        Answers {
            width,
            ..Answers::default()
        }
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[Value] {
        &self.cells[number * self.width..][..self.width]
    }

    /// Says whether the answer is new.
    #[inline]
    pub fn add(&mut self, answer: &[Value]) -> bool {
        let row = |number: &u32| &self.cells[*number as usize * self.width..][..self.width];
        let same = |number: &u32| {
            row(number)
                .iter()
                .zip(answer)
                .all(|(one, other)| one == other)
        };
        if self.count < MOST_TO_SCAN {
            if (0..self.count as u32).any(|number| same(&number)) {
                return false;
            }
        } else {
            for number in self.numbers.len() as u32..self.count as u32 {
                self.numbers
                    .insert_unique(hash(row(&number)), number, |number| hash(row(number)));
            }
            let Entry::Vacant(place) = self
                .numbers
                .entry(hash(answer), same, |number| hash(row(number)))
            else {
                return false;
            };
            place.insert(self.count as u32);
        }
        self.cells.extend_from_slice(answer);
        self.count += 1;
        true
    }

    pub fn bytes(&self) -> usize {
        self.cells.capacity() * size_of::<Value>() + self.numbers.allocation_size()
    }

    /// May collect. Puts the rows in the order of `compare`. Of equal ones that are not the same,
    /// such as `1` and `1.0`, the first found stays.
    pub fn sort(&mut self, worker: &mut Worker) {
        self.numbers = HashTable::new();
        if self.count < 2 {
            return;
        }
        let all_small = self.cells.iter().all(|cell| cell.as_small().is_some());
        match self.width {
            1 if all_small => return self.sort_small::<1>(),
            2 if all_small => return self.sort_small::<2>(),
            3 if all_small => return self.sort_small::<3>(),
            _ => {}
        }
        let sorted = worker.holding(
            (0..self.count).collect::<Vec<usize>>(),
            |worker, numbers| {
                let mut compare = |left: usize, right: usize| {
                    worker.poll();
                    let mut pairs = self
                        .row(left)
                        .iter()
                        .zip(self.row(right))
                        .filter(|(one, other)| one != other);
                    let difference = pairs.find_map(|(&one, &other)| {
                        Some(order(worker, one, other)).filter(|found| found.is_ne())
                    });
                    difference.unwrap_or(Ordering::Equal)
                };
                numbers
                    .sort_unstable_by(|&left, &right| compare(left, right).then(left.cmp(&right)));
                numbers.dedup_by(|&mut later, &mut earlier| compare(earlier, later).is_eq());
                numbers
                    .iter()
                    .flat_map(|&number| self.row(number))
                    .copied()
                    .collect::<Vec<Value>>()
            },
        );
        (self.count, self.cells) = (sorted.len() / self.width, sorted);
    }

    fn sort_small<const WIDTH: usize>(&mut self) {
        self.cells
            .as_chunks_mut::<WIDTH>()
            .0
            .sort_unstable_by_key(|row| row.map(|cell| cell.0 as i64));
    }
}

#[inline]
fn hash(row: &[Value]) -> u64 {
    row.iter().fold(0, |state, term| mix(state, term.0))
}
