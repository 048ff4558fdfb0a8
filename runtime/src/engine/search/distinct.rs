//! The answers that a set has given so far: a hash table in the heap, which dies with its search.
//!
//! It is a record of the count and then pairs of a hash and an answer, probed linearly.

use crate::contract::layout::{TAG_BOXED, Word};
use crate::engine::value::Internal;
use crate::engine::{Build, Value, Worker};
use crate::library::hooks;

const COUNT: usize = 1;
const FIRST_PAIR: usize = 2;
const FIRST_CAPACITY: usize = 8;

impl Worker {
    /// May collect. Adds an answer to the table in this root, which is `NONE` at first, and gives
    /// it back if it is new.
    pub(super) fn add_if_new(&mut self, root: usize, mut answer: Value) -> Option<Value> {
        let hash = Value(hooks::hash(self, answer).wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1);
        let mut table = self.table_with_room(root);
        let mut place = home(table, hash);
        while table.get(place) != Value::NONE {
            if table.get(place) == hash {
                let (member, same);
                member = table.get(place + 1);
                ([table, answer], same) = self.keeping([table, answer], |worker| {
                    member == answer || hooks::equal(worker, member, answer)
                });
                if same {
                    return None;
                }
            }
            place = following(table, place);
        }
        table.set(COUNT, Value::count(table.get(COUNT).as_count() + 1));
        table.set(place, hash);
        self.write(table, place + 1, answer);
        Some(answer)
    }

    fn table_with_room(&mut self, root: usize) -> Value {
        let table = self.roots.get(root);
        let larger = if table == Value::NONE {
            self.empty_table(FIRST_CAPACITY)
        } else if table.get(COUNT).as_count() * 4 < capacity(table) * 3 {
            return table;
        } else {
            let larger = self.empty_table(2 * capacity(table));
            larger.set(COUNT, table.get(COUNT));
            for pair in table.contents()[1..]
                .chunks(2)
                .filter(|pair| pair[0] != Value::NONE)
            {
                let mut place = home(larger, pair[0]);
                while larger.get(place) != Value::NONE {
                    place = following(larger, place);
                }
                larger.set(place, pair[0]);
                larger.set(place + 1, pair[1]);
            }
            larger
        };
        self.roots.set(root, larger);
        larger
    }

    fn empty_table(&mut self, capacity: usize) -> Value {
        let length = 1 + 2 * capacity;
        let start = self.allocate(1 + length);
        // SAFETY: the room was just allocated.
        unsafe { start.write_bytes(0, 1 + length) };
        let table = Value(start as Word | TAG_BOXED);
        table.set(0, Value(Internal::Record.header(length)));
        table.set(COUNT, Value::count(0));
        table
    }
}

fn capacity(table: Value) -> usize {
    table.contents().len() / 2
}

/// The top bits of the hash choose the pair, so growing reads and writes both tables in order.
fn home(table: Value, hash: Value) -> usize {
    FIRST_PAIR + 2 * (hash.0 >> (Word::BITS - capacity(table).ilog2())) as usize
}

fn following(table: Value, place: usize) -> usize {
    FIRST_PAIR + (place & (2 * capacity(table) - 1))
}
