//! Copying an answer out of its search, so that backtracking cannot change it.

use rustc_hash::FxHashMap;

use super::Resolved;
use crate::contract::layout::TAG_LIST;
use crate::contract::reserved;
use crate::engine::{Build, Next, Value, View, Worker};
use crate::library::hooks;
use crate::plain::messages;

/// An open node is on the root stack as the index of its parent, itself, and its finished fields.
const NODE: usize = 1;
const FIELDS: usize = 2;

/// Whether a copy may collect.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Evaluating,
    Renaming,
}

impl Worker {
    /// May collect. Evaluates in full (deciding sentences, refusing cycles, functions and actions),
    /// and gives a copy with no cell in it, in which the `n`th distinct unbound unknown of the running
    /// search, from 0, is `stand_in(worker, n, unknown)`, which must not collect. `None`: it must wait.
    pub fn copy_out(
        &mut self,
        value: Value,
        stand_in: &mut dyn FnMut(&mut Worker, usize, Value) -> Value,
    ) -> Option<Value> {
        let mut has_unknowns = false;
        let copy = self.copy(value, Pass::Evaluating, &mut |_, unknown| {
            has_unknowns = true;
            unknown
        })?;
        if !has_unknowns {
            return Some(copy);
        }
        // Unknowns are told apart by their addresses, which only a pass that never collects can do.
        self.holding(FxHashMap::default(), |worker, seen| {
            worker.copy(copy, Pass::Renaming, &mut |worker, unknown| {
                let count = seen.len();
                *seen
                    .entry(unknown)
                    .or_insert_with(|| stand_in(worker, count, unknown))
            })
        })
    }

    /// The set of the members in a list that is evaluated in full and has no repeats.
    pub fn known_set(&mut self, members: Value) -> Value {
        let predicate = self.function(membership, &[members]);
        self.construction(reserved::SET, &[members, predicate])
    }

    /// The list that the predicate of a `known_set` holds, if these are the captured words of one.
    pub(super) fn known_members(captured: &[Value]) -> Option<&[Value]> {
        let code = Value::count(membership as *const () as usize);
        (captured.last() == Some(&code)).then(|| &captured[..1])
    }

    /// The constant that stands for an answer's `index`th unbound unknown.
    pub(super) fn numbered_constant(&mut self, index: usize) -> Value {
        for number in self.searches.stand_ins.len()..=index {
            let name = self.intern(&format!("_{}", number + 1));
            self.searches.stand_ins.push(Value::constant(name));
        }
        self.searches.stand_ins[index]
    }

    fn copy(
        &mut self,
        mut value: Value,
        pass: Pass,
        unbound: &mut dyn FnMut(&mut Worker, Value) -> Value,
    ) -> Option<Value> {
        let height = self.roots.height();
        let (mut open, mut depth) = (0, 0usize);
        // The open nodes at the depths that are powers of two. A cycle returns to one (Brent).
        let mut landmarks = [0; 48];
        loop {
            if pass == Pass::Evaluating {
                [value] = self.poll_with([value]);
            }
            let Some(mut done) = self.outermost_form(value, unbound) else {
                self.roots.truncate(height);
                return None;
            };
            if let [first, ..] = parts(done) {
                if depth > 0 && self.roots.get(landmarks[depth.ilog2() as usize] + NODE) == done {
                    self.raise(messages::cyclic_answer());
                }
                open = self.roots.push(Value::count(open));
                self.roots.push(done);
                depth += 1;
                if depth.is_power_of_two() {
                    landmarks[depth.ilog2() as usize] = open;
                }
                value = *first;
                continue;
            }
            value = loop {
                if depth == 0 {
                    return Some(done);
                }
                let finished = self.roots.push(done) + 1 - open - FIELDS;
                if let Some(&next) = parts(self.roots.get(open + NODE)).get(finished) {
                    break next;
                }
                done = self.close_node(open);
                let parent = self.roots.get(open).as_count();
                self.roots.truncate(open);
                (open, depth) = (parent, depth - 1);
            };
        }
    }

    #[inline]
    fn outermost_form(
        &mut self,
        value: Value,
        unbound: &mut dyn FnMut(&mut Worker, Value) -> Value,
    ) -> Option<Value> {
        let value = match self.resolve(value) {
            Resolved::Value(value) => value,
            Resolved::Unbound(unknown) if self.owns(unknown) => {
                return Some(unbound(self, unknown));
            }
            Resolved::Unbound(unknown) => self.wait_for(unknown),
            Resolved::Blocked => return None,
        };
        match value.view() {
            View::Sentence => self.guarded(|worker| Value::truth(worker.decide(value))),
            View::Function => self.refuse_answer(value),
            View::Construction(name, _) if reserved::is_action(name) => self.refuse_answer(value),
            _ => Some(value),
        }
    }

    #[cold]
    fn refuse_answer(&mut self, value: Value) -> ! {
        let error = messages::answer_holds(&hooks::glimpse(self, value));
        self.raise(error)
    }

    /// The copy of the open node, whose fields are finished. It is the node itself if they are
    /// all unchanged.
    fn close_node(&mut self, open: usize) -> Value {
        let node = self.roots.get(open + NODE);
        // SAFETY: allocation does not touch the root stack.
        let fields = unsafe { &*std::ptr::from_ref(self.roots.above(open + FIELDS)) };
        match node.view() {
            // Its predicate may have captured unknowns.
            View::Construction(reserved::SET, _) => self.known_set(fields[0]),
            _ if fields == parts(node) => node,
            View::List(..) => self.cons(fields[0], fields[1]),
            _ => self.object(node.header(), fields),
        }
    }
}

/// The parts of a value that belong to an answer.
#[inline]
fn parts<'a>(value: Value) -> &'a [Value] {
    if value.tag() == TAG_LIST {
        return value.values(0, 2);
    }
    match value.view() {
        View::Construction(reserved::SET, fields) => &fields[..1],
        View::Construction(_, fields) | View::Array(fields) => fields,
        _ => &[],
    }
}

/// The predicate of a set whose members are all known.
#[inline(never)]
fn membership(worker: &mut Worker, members: &[Value], candidate: Value) -> Value {
    worker.sentence(
        |worker, captured, continuation| {
            try_member(
                worker,
                &[captured[0], captured[1], continuation],
                Value::NONE,
            )
        },
        &[members[0], candidate],
    )
}

fn try_member(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let (candidate, continuation) = (captured[1], captured[2]);
    match captured[0].as_list() {
        Some((member, rest))
            if rest == Value::NIL
                || worker.push_choice(try_member, &[rest, candidate, continuation]) =>
        {
            worker.unify_then(candidate, member, continuation)
        }
        _ => worker.fail(),
    }
}
