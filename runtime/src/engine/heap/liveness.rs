//! Which top-level values a major collection keeps: those named by code that can still run.
//!
//! Code is live if it heads a live object, or if live code or a frame names it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::copy::{Copier, is_address, shape};
use super::spaces::Region;
use crate::contract::image::{Reference, Run};
use crate::contract::layout::*;
use crate::engine::Value;
use crate::engine::program::Program;
use crate::engine::value::{CODE, Internal};

pub struct Liveness {
    /// One for each place where code can start.
    code: Vec<AtomicBool>,
    /// One for each word of the constants, if any of them is a closure.
    constants: Vec<AtomicBool>,
    constant_region: Region,
    frames: Vec<AtomicBool>,
    globals: Vec<AtomicBool>,
}

impl Liveness {
    pub fn new(program: &Program) -> Liveness {
        let flags = |count: usize| (0..count).map(|_| AtomicBool::new(false)).collect();
        let image = program.image;
        let constants = if image.code_pointers.is_empty() {
            0
        } else {
            image.constants.len()
        };
        let start = program.constants.as_ptr() as Word;
        Liveness {
            code: flags(image.code.len() / CODE_ALIGNMENT + 1),
            constants: flags(constants),
            constant_region: (start..start + (constants * WORD_BYTES) as Word).into(),
            frames: flags(image.frames.len()),
            globals: flags(image.globals.len()),
        }
    }

    /// Clears the entries of the top-level values that were not reached, and so were not moved.
    pub fn drop_dead_globals(&self, program: &Program) {
        for (live, global) in self.globals.iter().zip(&program.globals) {
            if !live.load(Relaxed) {
                global.store(0, Relaxed);
            }
        }
    }
}

/// Sets a flag, and gives whether this thread was the one to do so.
#[inline(always)]
fn is_news(flag: &AtomicBool) -> bool {
    !flag.load(Relaxed) && !flag.swap(true, Relaxed)
}

impl<'a, const MAJOR: bool, const SHARED: bool> Copier<'a, MAJOR, SHARED> {
    #[inline(always)]
    fn liveness(&self) -> &'a Liveness {
        self.cycle
            .liveness
            .as_ref()
            .expect("the collection is major")
    }

    #[inline(always)]
    pub fn reach_code(&mut self, code: Word) {
        if let Some(offset) = self.cycle.shared.program.offset(code)
            && is_news(&self.liveness().code[offset as usize / CODE_ALIGNMENT])
        {
            self.reached.push(code);
        }
    }

    #[inline(always)]
    pub fn reach_constant(&mut self, word: Word) {
        let liveness = self.liveness();
        if liveness.constant_region.has(word) && is_address(word) {
            let start = self.cycle.shared.program.constants.as_ptr() as Word;
            if is_news(&liveness.constants[(word - start) as usize / WORD_BYTES]) {
                self.reached.push(word);
            }
        }
    }

    #[inline(always)]
    pub fn reach_from_header(&mut self, object: Value, header: Word) {
        if header & KIND_MASK == CODE {
            self.reach_code(header);
        } else if header & 0xFF == Internal::Frame.low_byte() {
            self.reach_frame(object.get(1).as_count());
        }
    }

    #[inline]
    pub fn reach_frame(&mut self, index: usize) {
        if is_news(&self.liveness().frames[index]) {
            let program = &self.cycle.shared.program;
            let frame = &program.image.frames[index];
            self.reach_references(frame.references);
            for fork in &frame.forks {
                self.reach_code(program.address(fork.code));
            }
        }
    }

    fn reach_references(&mut self, references: Run) {
        let program = &self.cycle.shared.program;
        for &reference in references.of(&program.image.references) {
            match reference {
                Reference::Function(index) => {
                    self.reach_code(program.address(program.image.functions[index as usize].start));
                }
                Reference::Global(index) if is_news(&self.liveness().globals[index as usize]) => {
                    self.add_slots(&[program.globals[index as usize].as_ptr() as Word]);
                }
                Reference::Global(_) => {}
            }
        }
    }

    /// Follows one piece of newly reached code, or one constant. Gives whether there was any.
    #[inline(never)]
    pub fn follow_references(&mut self) -> bool {
        let Some(reached) = self.reached.pop().map(Value) else {
            return false;
        };
        let program = &self.cycle.shared.program;
        let fields = match reached.tag() {
            TAG_LIST => reached.values(0, 2),
            TAG_BOXED => {
                self.reach_from_header(reached, reached.header());
                let (words, has_values) = shape(reached.header());
                reached.values(1, if has_values { words - 1 } else { 0 })
            }
            _ => {
                if let Some(function) = program
                    .offset(reached.0)
                    .and_then(|offset| program.function(offset))
                {
                    self.reach_references(function.references);
                }
                &[]
            }
        };
        for field in fields {
            self.reach_constant(field.0);
        }
        true
    }
}
