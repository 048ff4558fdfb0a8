//! The answers of one unfinished table: rows of kept terms, each once, in the order found.

use std::cmp::Ordering;

use hashbrown::HashTable;

use crate::engine::{Value, Worker};
use crate::library::compare::order;
use crate::library::hash::mix;

/// Up to this many answers are told apart by scanning, which saves most tables an index.
const MOST_TO_SCAN: usize = 8;
const MEMBER_BITS: u32 = 5;

#[derive(Default)]
pub struct Answers {
    pub width: usize,
    pub count: usize,
    pub open: bool,
    pub cells: Vec<Value>,
    groups: HashTable<Group>,
}

/// Answers that differ only in the `MEMBER_BITS` of their last term. Where that term is an integer
/// or a constructor, many share a group, and the index is small enough to stay in the cache.
struct Group {
    /// The number of one of them.
    model: u32,
    members: u32,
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
        let is_new = match self.count < MOST_TO_SCAN {
            true => (0..self.count).all(|number| self.row(number) != answer),
            false => enter(&mut self.groups, &self.cells, self.count, answer),
        };
        if is_new {
            self.cells.extend(answer.iter().copied());
            self.count += 1;
        }
        if is_new && self.count == MOST_TO_SCAN {
            for (number, answer) in self.cells.chunks(self.width).enumerate() {
                enter(&mut self.groups, &self.cells, number, answer);
            }
        }
        is_new
    }

    pub fn bytes(&self) -> usize {
        self.cells.capacity() * size_of::<Value>() + self.groups.allocation_size()
    }

    /// May collect. Puts the rows in the order of `compare`. Of equal ones that are not the same,
    /// such as `1` and `1.0`, the first found stays.
    pub fn sort(&mut self, worker: &mut Worker) {
        self.groups = HashTable::new();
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

/// Enters in the index the answer that is, or will be, row `number`. Says whether it is new.
#[inline(always)]
fn enter(groups: &mut HashTable<Group>, cells: &[Value], number: usize, answer: &[Value]) -> bool {
    let model =
        |group: &Group| split(&cells[group.model as usize * answer.len()..][..answer.len()]);
    let hash = |(front, last, _): (&[Value], u64, u32)| {
        front
            .iter()
            .fold(mix(0, last), |state, term| mix(state, term.0))
    };
    let (front, last, member) = split(answer);
    let same = |group: &Group| {
        let (other_front, other_last, _) = model(group);
        last == other_last
            && front
                .iter()
                .zip(other_front)
                .all(|(one, other)| one == other)
    };
    let entry = groups.entry(hash((front, last, member)), same, |group| {
        hash(model(group))
    });
    let group = entry
        .or_insert(Group {
            model: number as u32,
            members: 0,
        })
        .into_mut();
    let is_new = group.members & member == 0;
    group.members |= member;
    is_new
}

/// All but the last term, the last one without its member bits, and those as a set of one.
#[inline(always)]
fn split(answer: &[Value]) -> (&[Value], u64, u32) {
    let (last, front) = answer.split_last().expect("several answers have terms");
    let shift = if last.as_small().is_some() { 1 } else { 8 };
    let mask = (1 << MEMBER_BITS) - 1;
    (
        front,
        last.0 & !(mask << shift),
        1 << (last.0 >> shift & mask),
    )
}
