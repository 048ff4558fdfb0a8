//! An independent check of the heap after a collection, which `SUPER_GC_STRESS=1` switches on.
//!
//! It follows every root, and panics unless each address leads to a well-formed object in a space
//! that is in use, and each young address in an old place is one that a minor collection will find.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashSet;

use super::Books;
use super::copy::{is_address, is_forwarded, is_spent, shape};
use crate::contract::layout::*;
use crate::engine::Worker;
use crate::engine::frames::FrameKind;
use crate::engine::run::Shared;
use crate::engine::value::*;

struct Verifier {
    heap: Range<Word>,
    old: Range<Word>,
    survivors: Range<Word>,
    remembered: FxHashSet<Word>,
    seen: FxHashSet<Word>,
    pending: Vec<Value>,
    words: usize,
}

/// Gives the number of words that it looked at.
pub(super) fn verify(shared: &Shared, workers: &[*mut Worker], books: &Books) -> usize {
    let spaces = &shared.heap.spaces;
    let survivors = spaces.survivors(books.survivor_side).start;
    let mut verifier = Verifier {
        heap: spaces.heap(),
        old: spaces.old(books.old_side).start..shared.heap.old_top.load(Relaxed),
        survivors: survivors..survivors + books.survivor_bytes,
        remembered: books.leftovers.remembered.iter().copied().collect(),
        seen: FxHashSet::default(),
        pending: Vec::new(),
        words: 0,
    };
    for global in &shared.program.globals {
        verifier.check_field(global.as_ptr(), true);
    }
    for &worker in workers {
        // SAFETY: the world is stopped, and the other threads have left the collection.
        verifier.check_worker(unsafe { &mut *worker });
    }
    while let Some(object) = verifier.pending.pop() {
        verifier.check_object(object);
    }
    verifier.words
}

impl Verifier {
    fn check_worker(&mut self, worker: &mut Worker) {
        let program = &worker.shared.program;
        let mut skipped = false;
        for frame in worker.frames() {
            skipped |= frame.behind_barrier;
            let offsets = match frame.kind() {
                FrameKind::Compiled => program
                    .frame(frame.address)
                    .expect("a frame entry")
                    .roots
                    .of(&program.image.slots),
                FrameKind::Update | FrameKind::Apply => &[-8],
                FrameKind::Entry(_) | FrameKind::Exit => &[],
            };
            self.words += 1;
            for &offset in offsets {
                let young = self.check(load(frame.slot(offset)));
                assert!(
                    !(young && skipped),
                    "a frame behind a barrier holds a young object"
                );
            }
        }
        let roots = &worker.roots;
        for (index, value) in roots.values.iter().enumerate() {
            let skipped = index < roots.clean && !roots.changed.contains(&index);
            assert!(
                !(self.check(value.0) && skipped),
                "a clean root holds a young object"
            );
        }
        for root in worker.loose_roots() {
            self.check(load(root));
        }
    }

    /// Gives whether the word is a young address.
    fn check(&mut self, word: Word) -> bool {
        self.words += 1;
        if !is_address(word) || !self.heap.contains(&word) {
            return false;
        }
        let young = self.survivors.contains(&word);
        assert!(
            young || self.old.contains(&word),
            "{word:#x} is in a space that is not in use"
        );
        if self.seen.insert(word) {
            self.pending.push(Value(word));
        }
        young
    }

    fn check_field(&mut self, slot: *const Word, in_old: bool) {
        let young = self.check(load(slot));
        let remembered = self.remembered.contains(&(slot as Word));
        assert!(
            !(young && in_old) || remembered,
            "the old slot {slot:?} is not remembered"
        );
    }

    fn check_object(&mut self, object: Value) {
        let first = object.header();
        assert!(!is_forwarded(first), "{object:x?} was moved");
        let fields = match (object.tag(), first & KIND_MASK) {
            (TAG_LIST, _) => 0..2,
            (TAG_BOXED, CODE | CONSTRUCTION | FLOAT | STRING | BIG_INTEGER | ARRAY | INTERNAL) => {
                let (words, has_values) = shape(first);
                1..if has_values { words } else { 1 }
            }
            (TAG_CELL, TRAIL_ENTRY) => 1..ENTRY_WORDS,
            (TAG_CELL, UNKNOWN) => 1..2,
            (TAG_CELL, CODE) => {
                let info = code_info(first);
                assert!(
                    matches!(info.kind, CodeKind::Thunk | CodeKind::Selector),
                    "{object:x?} is no thunk"
                );
                let is_done = matches!(object.state(), State::Value(_) | State::Alias(_));
                1..if is_done || is_spent(object.get(CELL_STATE).0) {
                    2
                } else {
                    info.words as usize
                }
            }
            _ => panic!("{object:x?} has the header {first:#x}"),
        };
        for index in fields {
            self.check_field(object.slot(index), self.old.contains(&object.0));
        }
    }
}
