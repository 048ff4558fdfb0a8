//! Dispatch on a value's tag, word or header.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, JumpTableData, Value, types};
use super_runtime::contract::layout::{self, TAG_BOXED, TAG_LIST, Word};

use super::Emitter;
use super::body::dying_at;
use super::state::{Likelihood, Path};
use super::words::field;
use crate::native::flatten::Kind;
use crate::native::tree::{Arm, Atom, CONS, Shape, Switch};

/// More cases than this are found by halving, or through a table.
const MOST_IN_TURN: usize = 4;
const FEWEST_IN_A_TABLE: usize = 7;

/// The paths to each arm, and last those to the default.
type Reached = Vec<Vec<Path>>;

impl<'a> Emitter<'a> {
    pub fn switch(&mut self, switch: &'a Switch) {
        let subject = switch.subject;
        self.ensure_boxed(&[subject]);
        let (mut integers, mut immediates, mut headers) = (Vec::new(), Vec::new(), Vec::new());
        let (mut list, mut cell) = (None, None);
        for (index, arm) in switch.arms.iter().enumerate() {
            match arm.shape {
                Shape::Word(word) if word & 1 == 1 => integers.push((word, index)),
                Shape::Word(word) => immediates.push((word, index)),
                CONS => list = Some(index),
                Shape::Construct(name, count) => {
                    headers.push((layout::construction_header(name, count), index))
                }
                Shape::Cell => cell = Some(index),
            }
        }
        let mut reached: Reached = vec![Vec::new(); switch.arms.len() + 1];
        let word = self.word(subject);
        if let Some(index) = list {
            let other = self.lacks_tag(word, TAG_LIST);
            reached[index].push(self.divert_unless(other, Likelihood::Usual));
        }
        if !headers.is_empty() {
            let other = self.lacks_tag(word, TAG_BOXED);
            let unboxed = self.divert(other, Likelihood::Usual);
            let header = self.header(word);
            let mut unmatched =
                self.dispatch(header, &mut headers, layout::NAME_SHIFT, &mut reached);
            unmatched.push(unboxed);
            self.go_on(unmatched, integers.is_empty(), &mut reached);
        }
        let unmatched = self.dispatch(word, &mut immediates, 8, &mut reached);
        self.join(unmatched);
        if let Some(index) = cell {
            let tagged = self.is_tagged(word);
            reached[index].push(self.divert_unless(tagged, Likelihood::Rare));
        }
        let unmatched = match integers.is_empty() {
            true => vec![self.leave()],
            false => self.dispatch_number(subject, &mut integers, &mut reached),
        };
        let mut default = reached.pop().unwrap_or_default();
        default.extend(unmatched);

        for (arm, paths) in switch.arms.iter().zip(reached) {
            if self.join(paths) {
                self.state.generic = false;
                self.open(subject, word, arm);
                self.emit_block(&arm.block);
            }
        }
        if cell.is_some() {
            for path in &mut default {
                subject.variable().inspect(|&variable| {
                    let entry = path.state.entry(variable);
                    entry.kind = entry.kind.evaluated();
                });
            }
        }
        self.emit_from(default, &switch.default);
    }

    /// Goes on from the last path. The others are boxed values, which only a number can match.
    fn go_on(&mut self, mut paths: Vec<Path>, no_numbers: bool, reached: &mut Reached) {
        if no_numbers && let Some(default) = reached.last_mut() {
            default.extend(paths.drain(..paths.len() - 1));
        }
        self.join(paths);
    }

    fn open(&mut self, subject: Atom, word: Value, arm: &Arm) {
        let (first, tag, kind) = match arm.shape {
            CONS => (0, TAG_LIST, Kind::LIST_CELL),
            Shape::Construct(..) => (1, TAG_BOXED, Kind::BOXED),
            Shape::Word(word) if word & 1 == 1 => return self.narrow(subject, Kind::NUMBER),
            Shape::Word(_) => return self.narrow(subject, Kind::ATOMIC),
            Shape::Cell => {
                subject
                    .variable()
                    .inspect(|&cell| self.state.entry(cell).was_cell = true);
                return;
            }
        };
        self.narrow(subject, kind);
        let dead = dying_at(&arm.block.statements);
        for (index, &variable) in arm.fields.iter().enumerate() {
            if !dead.contains(&variable) {
                let value = self.load(word, field(first + index, tag));
                self.define(variable, value, self.program.kinds.variable(variable));
            }
        }
    }

    /// Gives the paths that match no case.
    fn dispatch_number(
        &mut self,
        subject: Atom,
        cases: &mut [(Word, usize)],
        reached: &mut Reached,
    ) -> Vec<Path> {
        let (word, kind) = (self.word(subject), self.kind(subject));
        let mut unmatched = self.dispatch(word, cases, 1, reached);
        if !kind.may_be(Kind::FLOAT) {
            return unmatched;
        }
        self.join(std::mem::take(&mut unmatched));
        let is_small = self.mask(word, 1);
        let other = self.divert_unless(is_small, Likelihood::Rare);
        self.narrow(subject, Kind::SMALL);
        unmatched.push(self.leave());

        self.resume(other);
        self.state.generic = true;
        let float = self.unbox_checked(word, &mut unmatched, Likelihood::Rare);
        let mut cursor = self.cursor();
        let number = cursor.ins().fcvt_to_sint_sat(types::I64, float);
        // A number that is too large to be small does not survive this round trip.
        let tagged = self.tag_small(number);
        let mut cursor = self.cursor();
        let untagged = cursor.ins().sshr_imm_u(tagged, 1);
        let back = cursor.ins().fcvt_from_sint(types::F64, untagged);
        let is_whole = cursor.ins().fcmp(FloatCC::Equal, back, float);
        unmatched.push(self.divert_unless(is_whole, Likelihood::Rare));
        unmatched.extend(self.dispatch(tagged, cases, 1, reached));
        unmatched
    }

    /// Gives the paths that match no case. Keys mostly differ from bit `shift` up.
    fn dispatch(
        &mut self,
        key: Value,
        cases: &mut [(Word, usize)],
        shift: u32,
        reached: &mut Reached,
    ) -> Vec<Path> {
        if cases.len() <= MOST_IN_TURN {
            for (position, &(word, index)) in cases.iter().enumerate() {
                // The last case comes next in the code, since the default is mostly a failure.
                reached[index].push(if position + 1 == cases.len() {
                    let differs = self.compare_with(IntCC::NotEqual, key, word);
                    self.divert_unless(differs, Likelihood::Usual)
                } else {
                    let found = self.equals(key, word);
                    self.divert(found, Likelihood::Usual)
                });
            }
            return vec![self.leave()];
        }
        cases.sort_unstable();
        let span = (cases[cases.len() - 1].0 >> shift) - (cases[0].0 >> shift);
        if cases.len() >= FEWEST_IN_A_TABLE
            && (cases.len() as Word / 2..3 * cases.len() as Word).contains(&span)
        {
            return self.dispatch_by_table(key, cases, shift, reached);
        }
        let (lower, upper) = cases.split_at_mut(cases.len() / 2);
        let is_upper = self.compare_with(IntCC::UnsignedGreaterThanOrEqual, key, upper[0].0);
        let upper_path = self.divert(is_upper, Likelihood::Usual);
        let mut unmatched = self.dispatch(key, lower, shift, reached);
        self.resume(upper_path);
        unmatched.extend(self.dispatch(key, upper, shift, reached));
        unmatched
    }

    /// The table only narrows the search: the whole key is compared after it.
    fn dispatch_by_table(
        &mut self,
        key: Value,
        cases: &mut [(Word, usize)],
        shift: u32,
        reached: &mut Reached,
    ) -> Vec<Path> {
        let lowest = cases[0].0 >> shift;
        let shifted = self.cursor().ins().ushr_imm_u(key, i64::from(shift));
        let position = self.add(shifted, (lowest as i64).wrapping_neg());
        let position = self.cursor().ins().ireduce(types::I32, position);
        let Path {
            block: start,
            state,
        } = self.leave();
        let default = self.new_block(state.cold);
        let mut table = Vec::new();
        let mut unmatched = Vec::new();
        for group in cases.chunk_by_mut(|one, other| one.0 >> shift == other.0 >> shift) {
            let block = self.new_block(state.cold);
            table.resize(((group[0].0 >> shift) - lowest) as usize, default);
            table.push(block);
            let state = state.clone();
            self.resume(Path { block, state });
            unmatched.extend(self.dispatch(key, group, shift, reached));
        }
        let mut call = |block| self.code.dfg.block_call(block, &[]);
        let calls: Vec<_> = table.into_iter().map(&mut call).collect();
        let table = JumpTableData::new(call(default), &calls);
        let table = self.code.create_jump_table(table);
        self.block = start;
        self.cursor().ins().br_table(position, table);
        unmatched.push(Path {
            block: default,
            state,
        });
        unmatched
    }
}
