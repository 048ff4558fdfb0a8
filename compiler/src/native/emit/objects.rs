//! Allocation. A run of objects shares one check of the heap.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use super_runtime::contract::calls::RuntimeCall;
use super_runtime::contract::layout::{self, TAG_BOXED, TAG_CELL, TAG_LIST, WORD_BYTES, Word};
use super_runtime::contract::reserved;

use super::Emitter;
use super::state::{Likelihood, OpenFork, Path, SCRATCH};
use super::words::{context, field};
use crate::core::{Primitive, SiteId};
use crate::native::flatten::Kind;
use crate::native::tree::{Atom, CodeKind, FunctionId, Object, Statement, Step, Variable};

const MOST_OBJECTS_IN_A_RUN: usize = 32;
const FLOAT_WORDS: usize = 2;

/// For an object that such code heads, the number of words before the captured ones, and its tag.
pub fn object_layout(kind: CodeKind) -> (usize, Word) {
    match kind {
        CodeKind::Thunk => (layout::THUNK_CAPTURED, TAG_CELL),
        CodeKind::Choice => (layout::CHOICE_CAPTURED, TAG_BOXED),
        _ => (layout::CLOSURE_CAPTURED, TAG_BOXED),
    }
}

fn held(object: &Object) -> &[Atom] {
    match object {
        Object::Construct(_, atoms) | Object::Closure(_, atoms) | Object::Latent(_, atoms) => atoms,
        Object::Code(_) | Object::Unknown => &[],
    }
}

impl Emitter<'_> {
    /// Makes the objects that the statements begin with, and gives the other statements.
    pub fn allocate_run<'b>(&mut self, statements: &'b [Statement]) -> &'b [Statement] {
        if let [
            Statement::Allocate(task, Object::Latent(code, captured)),
            rest @ ..,
        ] = statements
        {
            self.open_fork(*task, *code, captured);
            return rest;
        }
        let mut objects: Vec<(Variable, &Object)> = Vec::new();
        let mut dead = Vec::new();
        let mut rest = statements;
        let mut pushed = None;
        while let [statement, later @ ..] = rest {
            let full = objects.len() >= MOST_OBJECTS_IN_A_RUN || pushed.is_some();
            match statement {
                Statement::Release(variables) => dead.extend(variables),
                _ if full => break,
                Statement::Allocate(_, Object::Latent(..)) => break,
                Statement::Allocate(variable, object) => {
                    objects.push((*variable, object));
                    pushed = self.is_choice(object).then_some(*variable);
                }
                Statement::Recursive(group) => objects.extend(group.iter().map(|(v, o)| (*v, o))),
                _ => break,
            }
            rest = later;
        }
        let atoms: Vec<Atom> = objects
            .iter()
            .flat_map(|(_, object)| held(object))
            .copied()
            .collect();
        self.allocate(&atoms, &objects);
        self.state.release(&dead);
        if pushed.is_some() {
            self.replay();
        }
        self.relieve_registers();
        rest
    }

    /// Boxes in place those of these atoms that are raw floats.
    pub fn ensure_boxed(&mut self, atoms: &[Atom]) {
        if atoms.iter().any(|&atom| self.is_raw(atom)) {
            self.allocate(atoms, &[]);
        }
    }

    fn allocate(&mut self, atoms: &[Atom], objects: &[(Variable, &Object)]) {
        let raw = atoms.iter().filter(|&&atom| self.is_raw(atom));
        let mut floats: Vec<Variable> = raw.filter_map(|atom| atom.variable()).collect();
        floats.sort_unstable();
        floats.dedup();
        let sizes = objects.iter().map(|(_, object)| self.shape_of(object).0);
        let base = self.reserve(floats.len() * FLOAT_WORDS + sizes.sum::<usize>());

        let mut next = 0;
        for variable in floats {
            let (header, bits) = (
                self.constant(layout::Kind::Float as Word),
                self.fetch(variable),
            );
            self.store_words(&[header, bits], base, next);
            let boxed = self.add(base, i64::from(field(next, 0)) + TAG_BOXED as i64);
            self.define(variable, boxed, Kind::FLOAT);
            next += FLOAT_WORDS;
        }
        let mut placed = Vec::new();
        for &(variable, object) in objects {
            placed.push((variable, object, next));
            next += self.shape_of(object).0;
        }
        // Each word is stored as soon as it is made, which takes few registers.
        for &(variable, object, start) in &placed {
            let first = self.store_leading(object, base, start);
            for (index, &atom) in (first..).zip(held(object)) {
                let is_later = atom
                    .variable()
                    .is_some_and(|each| self.state.find(each).is_none());
                if is_later && let Some(later) = placed.iter().find(|later| atom == later.0.into())
                {
                    self.point_at(later.0, later.1, base, later.2);
                }
                let word = self.word(atom);
                self.store(word, base, field(index, 0));
            }
            let pointer = self.point_at(variable, object, base, start);
            if self.is_choice(object) {
                self.push_choice(pointer);
            }
        }
    }

    fn point_at(
        &mut self,
        variable: Variable,
        object: &Object,
        base: Value,
        start: usize,
    ) -> Value {
        let tag = self.shape_of(object).1;
        let pointer = self.add(base, i64::from(field(start, 0)) + tag as i64);
        let kind = self.program.kinds.variable(variable);
        self.define(
            variable,
            pointer,
            if tag == TAG_CELL {
                kind
            } else {
                kind.evaluated()
            },
        );
        self.state.entry(variable).was_cell = tag == TAG_CELL;
        pointer
    }

    pub fn store_words(&mut self, words: &[Value], base: Value, start: usize) {
        for (index, &word) in words.iter().enumerate() {
            self.store(word, base, field(start + index, 0));
        }
    }

    fn is_choice(&self, object: &Object) -> bool {
        matches!(object, Object::Closure(id, _) if self.program.unit.function(*id).kind == CodeKind::Choice)
    }

    /// An object's size in words, and its tag.
    fn shape_of(&self, object: &Object) -> (usize, Word) {
        match object {
            Object::Construct(reserved::CONS, fields) => (fields.len(), TAG_LIST),
            Object::Construct(_, fields) => (1 + fields.len(), TAG_BOXED),
            Object::Closure(id, captured) => {
                let (leading, tag) = object_layout(self.program.unit.function(*id).kind);
                (leading + captured.len(), tag)
            }
            _ => (layout::CELL_STATE + 1, TAG_CELL),
        }
    }

    /// Stores the words before those that the object holds, and gives the index of the next.
    fn store_leading(&mut self, object: &Object, base: Value, start: usize) -> usize {
        let (header, length) = match *object {
            Object::Construct(reserved::CONS, _) => return start,
            Object::Construct(name, ref fields) => (
                self.constant(layout::construction_header(name, fields.len())),
                1,
            ),
            Object::Closure(id, _) => (
                self.code_address(id),
                object_layout(self.program.unit.function(id).kind).0,
            ),
            _ => (self.read_context(context!(stamp)), layout::CELL_STATE + 1),
        };
        self.store(header, base, field(start, 0));
        if self.shape_of(object).1 == TAG_CELL {
            let unevaluated = self.constant(0);
            self.store(unevaluated, base, field(start + layout::CELL_STATE, 0));
        }
        start + length
    }

    fn reserve(&mut self, words: usize) -> Value {
        self.state.allocated = true;
        let (start, full) = self.try_reserve(words);
        self.define(SCRATCH, start, Kind::SMALL);
        let reserved = self.leave();
        self.resume(full);
        let bytes = self.constant((words * WORD_BYTES) as Word);
        let start = self.call_runtime(RuntimeCall::Collect, &[bytes], SiteId::NOWHERE);
        self.define(SCRATCH, start, Kind::SMALL);
        let collected = self.leave();
        self.join(vec![reserved, collected]);
        let start = self.fetch(SCRATCH);
        self.state.release(&[SCRATCH]);
        start
    }

    /// Gives the address, and the path on which there is no room.
    pub fn try_reserve(&mut self, words: usize) -> (Value, Path) {
        let context = self.context();
        let start = self.load(context, context!(heap_pointer));
        let end = self.add(start, (words * WORD_BYTES) as i64);

        let limit = self.load(context, context!(heap_limit));
        let overflows = self.compare(IntCC::UnsignedGreaterThan, end, limit);
        let full = self.divert(overflows, Likelihood::Rare);
        self.store(end, context, context!(heap_pointer));
        (start, full)
    }

    fn open_fork(&mut self, task: Variable, code: FunctionId, captured: &[Atom]) {
        // Once here, for the calls on both sides of the fork.
        self.poll_before_call(false, SiteId::NOWHERE);
        self.ensure_boxed(captured);
        let empty = self.constant(0);
        self.define(task, empty, self.program.kinds.variable(task));
        self.evict(|entry| entry.variable == task);
        // A frame cannot describe a constant, so such work is never given away.
        if let Some(captured) = captured.iter().map(|atom| atom.variable()).collect() {
            self.state.forks.push(OpenFork {
                task,
                code,
                captured,
            });
        }
    }

    pub fn element(&mut self, result: Variable, step: &Step, dying: &[Variable]) -> bool {
        self.ensure_boxed(&step.arguments);
        let [array, index] = [0, 1].map(|position| self.word(step.arguments[position]));
        let unboxed = self.lacks_tag(array, TAG_BOXED);
        let mut slow = vec![self.divert(unboxed, Likelihood::Rare)];
        let header = self.header(array);
        let is_array = self.has_kind(header, layout::Kind::Array);
        slow.push(self.divert_unless(is_array, Likelihood::Rare));
        self.require_small(&step.arguments[1..], &mut slow, Likelihood::Rare);
        let position = self.cursor().ins().sshr_imm_u(index, 1);
        let length = self
            .cursor()
            .ins()
            .ushr_imm_u(header, i64::from(layout::LENGTH_SHIFT));
        let inside = self.compare(IntCC::UnsignedLessThan, position, length);
        slow.push(self.divert_unless(inside, Likelihood::Rare));
        let offset = self.cursor().ins().ishl_imm_u(position, 3);
        let address = self.cursor().ins().iadd(array, offset);
        let element = self.load(address, field(1, TAG_BOXED));
        self.define(result, element, Kind::ANY);
        let done = vec![self.leave()];
        self.finish_primitive(
            result,
            Primitive::ArrayGet,
            step,
            dying,
            [done, slow, Vec::new()],
        )
    }
}
