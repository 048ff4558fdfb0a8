//! An image, loaded: its code mapped, its constants relocated and its names at hand.

use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Value;
use super::mapping::Mapping;
use crate::contract::image::{FrameEntry, FunctionEntry, Image};
use crate::contract::layout::Word;
use crate::contract::site::SiteId;

const CODE_STRETCH: usize = 32;

pub struct Program {
    pub image: &'static Image,
    code: Mapping,
    /// For each stretch of the code, the index of the first frame entry that is not before it.
    first_frames: Vec<u32>,
    pub constants: Vec<Value>,
    pub globals: Vec<AtomicU64>,
    /// Code that the library holds by its address, so that it is live to the end of the run.
    pub kept_code: Mutex<Vec<Word>>,
    names: Mutex<Names>,
}

/// The constructor names that were made while running follow the image's.
#[derive(Default)]
struct Names {
    added: Vec<Box<str>>,
    indexes: FxHashMap<&'static str, u32>,
}

impl Program {
    pub fn load(image: &'static Image) -> io::Result<Program> {
        let code = Mapping::executable(&image.code)?;
        if std::env::var_os("SUPER_PERF_MAP").is_some() {
            write_perf_map(image, code.start)?;
        }
        let mut constants: Vec<Value> = image.constants.iter().copied().map(Value).collect();
        let base = constants.as_ptr() as Word;
        for (pointers, base) in [
            (&image.constant_pointers, base),
            (&image.code_pointers, code.start),
        ] {
            for &index in pointers {
                constants[index as usize].0 += base;
            }
        }
        let mut first_frames = Vec::new();
        for (index, frame) in (0..).zip(&image.frames) {
            first_frames.resize(frame.return_offset as usize / CODE_STRETCH + 1, index);
        }
        first_frames.resize(
            image.code.len() / CODE_STRETCH + 1,
            image.frames.len() as u32,
        );
        Ok(Program {
            image,
            code,
            first_frames,
            constants,
            globals: image.globals.iter().map(|_| AtomicU64::new(0)).collect(),
            kept_code: Mutex::default(),
            names: Mutex::default(),
        })
    }

    #[inline]
    pub fn address(&self, offset: u32) -> Word {
        self.code.start + Word::from(offset)
    }

    /// Where an address lies in the compiled code, if it does.
    #[inline]
    pub fn offset(&self, address: Word) -> Option<u32> {
        let offset = address.wrapping_sub(self.code.start);
        // A call that never returns may be the last instruction.
        (offset <= self.image.code.len() as Word).then_some(offset as u32)
    }

    /// The index in `Image::frames` for a return address in compiled code.
    #[inline]
    pub fn frame_index(&self, address: Word) -> Option<usize> {
        let offset = self.offset(address)?;
        let mut index = self.first_frames[offset as usize / CODE_STRETCH] as usize;
        while self.image.frames.get(index)?.return_offset < offset {
            index += 1;
        }
        (self.image.frames[index].return_offset == offset).then_some(index)
    }

    #[inline]
    pub fn frame(&self, address: Word) -> Option<&'static FrameEntry> {
        Some(&self.image.frames[self.frame_index(address)?])
    }

    /// The site of the call that returns to this address, if it is in the program's own text.
    pub fn own_site(&self, address: Word) -> Option<SiteId> {
        let site = self.frame(address)?.site;
        self.image.source_map.in_program(site)
    }

    /// The program's own tail call that a thunk under evaluation has made, which left no frame.
    pub fn tail_site(&self, thunk: Value) -> Option<SiteId> {
        self.image
            .source_map
            .in_program(self.code_of(thunk)?.tail_site)
    }

    /// The compiled code that heads this object, if any does.
    pub fn code_of(&self, object: Value) -> Option<&'static FunctionEntry> {
        if object == Value::NONE || object.is_immediate() || object.as_list().is_some() {
            return None;
        }
        let start = self.offset(object.header())?;
        self.function(start)
            .filter(|function| function.start == start)
    }

    /// The function that holds this offset of the code.
    pub fn function(&self, offset: u32) -> Option<&'static FunctionEntry> {
        let functions = &self.image.functions;
        functions[..functions.partition_point(|function| function.start <= offset)].last()
    }

    /// As `own_site`, but a call with no site, such as a poll, takes the nearest in its function.
    pub fn nearby_site(&self, address: Word) -> Option<SiteId> {
        let (frames, index) = (&self.image.frames, self.frame_index(address)?);
        if frames[index].site != SiteId::NOWHERE {
            return self.own_site(address);
        }
        let offset = frames[index].return_offset;
        let function = self.function(offset)?;
        let first = frames.partition_point(|frame| frame.return_offset <= function.start);
        (frames[first..].iter())
            .take_while(|frame| frame.return_offset <= function.start + function.length)
            .filter_map(|frame| {
                Some((
                    frame.return_offset.abs_diff(offset),
                    self.image.source_map.in_program(frame.site)?,
                ))
            })
            .min()
            .map(|(_, site)| site)
    }

    pub fn name(&self, name: u32) -> &'static str {
        let known = &self.image.constructor_names;
        known.get(name as usize).map_or_else(
            || {
                let names = self.names.lock().unwrap_or_else(PoisonError::into_inner);
                names.text(name as usize - known.len())
            },
            String::as_str,
        )
    }

    pub fn intern(&self, text: &str) -> u32 {
        let known = &self.image.constructor_names;
        let mut names = self.names.lock().unwrap_or_else(PoisonError::into_inner);
        if names.indexes.is_empty() {
            names.indexes = known.iter().map(String::as_str).zip(0..).collect();
        }
        if let Some(&name) = names.indexes.get(text) {
            return name;
        }
        let index = names.added.len();
        names.added.push(text.into());
        let (text, name) = (names.text(index), (known.len() + index) as u32);
        names.indexes.insert(text, name);
        name
    }
}

impl Names {
    fn text(&self, index: usize) -> &'static str {
        // SAFETY: a name's box neither moves nor is dropped before the run ends.
        unsafe { &*std::ptr::from_ref(&*self.added[index]) }
    }
}

/// Names the compiled functions for Linux's `perf`, in the file where it looks for them.
fn write_perf_map(image: &Image, base: Word) -> io::Result<()> {
    let lines = image.functions.iter().map(|function| {
        let start = base + Word::from(function.start);
        format!("{start:x} {:x} {}\n", function.length, function.name)
    });
    let path = format!("/tmp/perf-{}.map", std::process::id());
    io::Write::write_all(
        &mut std::fs::File::create_new(path)?,
        lines.collect::<String>().as_bytes(),
    )
}
