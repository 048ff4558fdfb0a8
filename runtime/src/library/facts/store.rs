//! A table's rows, where the collector never looks, and its hash indexes. All workers share them.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::contract::image::{FactRows, InputDeclaration};
use crate::contract::layout::{TAG_BOXED, TAG_MASK, WORD_BYTES, Word};
use crate::engine::{Value, Worker};
use crate::library::hash::{hash_value, mix};
use crate::plain::host::{Options, RunError, Stop};
use crate::plain::table::{self, Table};

/// A set of columns is a small integer, so later columns are not indexed.
const MOST_KEY_COLUMNS: usize = 62;
/// Scanning this many rows is quicker than hashing.
const MOST_ROWS_TO_SCAN: usize = 4;
/// An index takes up to this many bytes for each row.
const INDEX_BYTES: usize = 8;
/// When one column of a key leaves no more rows than this, the others need no index.
const FEW_ROWS: usize = 24;
const SAMPLE_ROWS: usize = 1024;

/// A table, once something has needed it.
#[derive(Default)]
pub struct Slot {
    facts: OnceLock<Facts>,
    loading: Mutex<()>,
}

pub struct Facts {
    pub arity: usize,
    pub rows: usize,
    cells: Cells,
    indexes: OnceLock<Box<Index>>,
    /// For each column, about how many rows share a value.
    crowding: OnceLock<Vec<usize>>,
}

enum Cells {
    Constant(&'static [Value]),
    Input(Table),
}

/// The bound columns of a goal, and the hash of their values from left to right.
#[derive(Clone, Copy, Default)]
struct Key {
    columns: u64,
    hash: u64,
}

/// Rows in ascending order, among which are all that match a key.
#[derive(Clone, Copy)]
pub struct Candidates<'a> {
    pub columns: u64,
    pub positions: (usize, usize),
    /// With no index, a position is a row.
    order: Option<&'a [u32]>,
}

/// The rows sorted by bucket. Further indexes of the table are chained on, so reading takes no lock.
struct Index {
    columns: u64,
    /// Where each bucket starts in `order`, and then the end.
    starts: Vec<u32>,
    order: Vec<u32>,
    next: OnceLock<Box<Index>>,
}

impl Facts {
    #[inline]
    pub fn loaded<'a>(worker: &Worker, table: usize) -> Option<&'a Facts> {
        worker.state().facts[table].facts.get()
    }

    /// May collect. A failure to load is not remembered: the work may have been speculative.
    #[inline]
    pub fn of<'a>(worker: &mut Worker, table: usize) -> Result<&'a Facts, Stop> {
        Facts::loaded(worker, table).map_or_else(|| Facts::load(worker, table), Ok)
    }

    #[cold]
    fn load<'a>(worker: &mut Worker, table: usize) -> Result<&'a Facts, Stop> {
        let (slot, entry) = (
            &worker.state().facts[table],
            &worker.image().fact_tables[table],
        );
        let arity = entry.arity as usize;
        let make = |rows, cells| Facts {
            arity,
            rows,
            cells,
            indexes: OnceLock::new(),
            crowding: OnceLock::new(),
        };
        let declaration = match &entry.rows {
            FactRows::Input(declaration) => declaration,
            FactRows::Constant { start, sites } => {
                let cells = &worker.constants()[*start as usize..][..sites.len() * arity];
                return Ok(slot
                    .facts
                    .get_or_init(|| make(sites.len(), Cells::Constant(cells))));
            }
            FactRows::Join(_) => unreachable!("a join has no rows of its own"),
        };
        worker.decline_input();
        let options = worker.options();
        let (facts, bytes) = worker.blocking(|| {
            let _loading = slot.loading.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(facts) = slot.facts.get() {
                return Ok((facts, 0));
            }
            let table = read(declaration, options)?;
            let bytes =
                (table.cells.len() + table.objects.len()) * WORD_BYTES + table.rows() * INDEX_BYTES;
            Ok::<_, Stop>((
                slot.facts
                    .get_or_init(|| make(table.rows(), Cells::Input(table))),
                bytes,
            ))
        })?;
        worker.charge(bytes);
        Ok(facts)
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Value] {
        let cells = match &self.cells {
            Cells::Constant(cells) => cells,
            // SAFETY: a `Value` is a transparent word, and `read` made each of these a value.
            Cells::Input(table) => unsafe { &*(&raw const table.cells[..] as *const [Value]) },
        };
        &cells[row * self.arity..][..self.arity]
    }

    /// `file:line`, for a row of an input.
    pub fn place(&self, row: usize) -> Option<String> {
        match &self.cells {
            Cells::Input(table) => Some(format!("{}:{}", table.file, table.line(row))),
            Cells::Constant(_) => None,
        }
    }

    /// Takes the bound columns from left to right, each with the hash of its value. The result does
    /// not depend on which indexes exist already, so a replayed search makes the same choices.
    #[inline]
    pub fn candidates(&self, bound: impl Iterator<Item = (usize, u64)>) -> Candidates<'_> {
        let (mut key, mut best) = (Key::default(), None);
        for (column, hash) in bound.take_while(|&(column, _)| column < MOST_KEY_COLUMNS) {
            key.add(column, hash);
            if best.is_none_or(|(other, _)| self.crowding(column) < self.crowding(other)) {
                best = Some((column, hash));
            }
        }
        let Some((column, hash)) = best.filter(|_| self.rows > MOST_ROWS_TO_SCAN) else {
            return self.resume(0, (0, self.rows));
        };
        if key.columns != 1 << column
            && self.rows > SAMPLE_ROWS
            && self.crowding(column) <= FEW_ROWS
        {
            let mut single = Key::default();
            single.add(column, hash);
            let candidates = self.bucket(single);
            if candidates.count() <= FEW_ROWS {
                return candidates;
            }
        }
        self.bucket(key)
    }

    #[inline]
    fn bucket(&self, key: Key) -> Candidates<'_> {
        let index = self.index(key.columns);
        let bucket = bucket(key.hash, self.rows);
        let positions = (
            index.starts[bucket] as usize,
            index.starts[bucket + 1] as usize,
        );
        Candidates {
            columns: key.columns,
            positions,
            order: Some(&index.order),
        }
    }

    /// The rows of a bucket lie far apart, so it pays to wait for them all at once.
    #[inline]
    pub fn prefetch(&self, candidates: Candidates<'_>) {
        for position in (candidates.positions.0..candidates.positions.1).take(FEW_ROWS) {
            let row = self.row(candidates.row_at(position));
            // SAFETY: a prefetch is only a hint, and every x86-64 processor has it.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(row.as_ptr().cast()) };
        }
    }

    /// From how often two rows of an evenly spaced sample agree.
    #[inline]
    fn crowding(&self, column: usize) -> usize {
        let estimate = |column: usize| {
            let sample = (0..self.rows).step_by(self.rows.div_ceil(SAMPLE_ROWS).max(1));
            let mut hashes: Vec<u64> = sample
                .map(|row| hash_value(self.row(row)[column]))
                .collect();
            hashes.sort_unstable();
            let agreeing: usize = hashes
                .chunk_by(u64::eq)
                .map(|run| run.len() * (run.len() - 1))
                .sum();
            agreeing * self.rows / hashes.len().pow(2).max(1)
        };
        self.crowding
            .get_or_init(|| (0..self.arity).map(estimate).collect())[column]
    }

    #[inline]
    pub fn resume(&self, columns: u64, positions: (usize, usize)) -> Candidates<'_> {
        let order = (columns != 0).then(|| &self.index(columns).order[..]);
        Candidates {
            columns,
            positions,
            order,
        }
    }

    #[inline]
    fn index(&self, columns: u64) -> &Index {
        let mut link = &self.indexes;
        loop {
            let index = link.get_or_init(|| Box::new(self.build_index(columns)));
            if index.columns == columns {
                return index;
            }
            link = &index.next;
        }
    }

    /// A counting sort, filled from the back, which keeps each bucket in the order of the rows.
    fn build_index(&self, columns: u64) -> Index {
        let keyed: Vec<usize> = (0..MOST_KEY_COLUMNS)
            .filter(|column| columns >> column & 1 == 1)
            .collect();
        let bucket_of = |row: usize| {
            let (mut key, cells) = (Key::default(), self.row(row));
            keyed
                .iter()
                .for_each(|&column| key.add(column, hash_value(cells[column])));
            bucket(key.hash, self.rows) as u32
        };
        let buckets: Vec<u32> = (0..self.rows).map(bucket_of).collect();
        let mut starts = vec![0u32; self.rows + 1];
        buckets
            .iter()
            .for_each(|&bucket| starts[bucket as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut order = vec![0; self.rows];
        for (row, &bucket) in buckets.iter().enumerate().rev() {
            starts[bucket as usize] -= 1;
            order[starts[bucket as usize] as usize] = row as u32;
        }
        Index {
            columns,
            starts,
            order,
            next: OnceLock::new(),
        }
    }
}

/// Reads a file, and turns the offsets of its objects into addresses.
fn read(declaration: &InputDeclaration, options: &Options) -> Result<Table, Stop> {
    let mut table = table::load(declaration, options)?;
    if u32::try_from(table.rows()).is_err() {
        let cause = format!("`{}` has more than {} rows", table.file, u32::MAX);
        return Err(RunError::new(cause).at(declaration.site).into());
    }
    let objects = table.objects.as_ptr() as Word;
    for cell in table
        .cells
        .iter_mut()
        .filter(|cell| **cell & TAG_MASK == TAG_BOXED)
    {
        *cell += objects;
    }
    Ok(table)
}

#[inline]
fn bucket(hash: u64, buckets: usize) -> usize {
    ((u128::from(hash) * buckets as u128) >> 64) as usize
}

impl Key {
    #[inline]
    fn add(&mut self, column: usize, hash: u64) {
        self.columns |= 1 << column;
        self.hash = mix(self.hash.rotate_left(23), hash);
    }
}

impl Candidates<'_> {
    pub fn count(self) -> usize {
        self.positions.1 - self.positions.0
    }

    #[inline]
    pub fn row_at(self, position: usize) -> usize {
        self.order
            .map_or(position, |order| order[position] as usize)
    }
}
