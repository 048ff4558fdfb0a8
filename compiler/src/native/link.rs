//! Puts the functions and the data together as an image.

use super_runtime::contract::image::{
    ForkEntry, ForkKind, FrameEntry, FunctionEntry, Image, Reference, Run,
};
use super_runtime::contract::layout::{CODE_ALIGNMENT, CodeInfo, WORD_BYTES};

use super::data::Data;
use super::emit::{Mention, object_layout};
use super::generate::MachineCode;
use super::thunks;
use super::tree::{CodeKind, Function, FunctionId, Unit};

/// `int3`, between functions.
const PADDING: u8 = 0xCC;

pub fn link(mut unit: Unit, data: Data, functions: Vec<MachineCode>) -> Image {
    let mut image = Image::default();
    let mut indexes = vec![None; unit.functions.len()];
    for code in &functions {
        indexes[code.id.index()] = Some(image.functions.len() as u32);
        let names = thunks::captured_names(&unit, code.id);
        place(&mut image, unit.function_mut(code.id), code, names);
    }
    let starts: Vec<u32> = image.functions.iter().map(|entry| entry.start).collect();
    let index_of = |id: FunctionId| indexes[id.index()].expect("what is named has been compiled");
    let start_of = |id: FunctionId| starts[index_of(id) as usize];

    for (index, code) in functions.into_iter().enumerate() {
        let start = starts[index] as usize;
        for relocation in &code.relocations {
            let at = start + relocation.offset;
            let distance = i64::from(start_of(relocation.target)) + relocation.addend - at as i64;
            image.code[at..at + 4].copy_from_slice(&(distance as i32).to_le_bytes());
        }
        let references = code.mentions.iter().map(|mention| match *mention {
            Mention::Function(id) => Reference::Function(index_of(id)),
            Mention::Global(global) => Reference::Global(global),
        });
        image.functions[index].references = pool(&mut image.references, references);
        add_frames(&mut image, index, code, start_of);
    }

    // Nothing names a value whose code has been dropped, so any thunk can stand in its place.
    let main = unit.globals[unit.main as usize];
    let kept = |&id: &FunctionId| {
        if indexes[id.index()].is_some() {
            id
        } else {
            main
        }
    };
    image.globals = unit.globals.iter().map(kept).map(start_of).collect();
    image.main = unit.main;
    data.store_in(&mut image, start_of);
    image.constructor_names = unit.constructor_names;
    image.source_map = unit.source_map;
    image
}

/// Adds the code, after the words that describe it.
fn place(
    image: &mut Image,
    function: &mut Function,
    code: &MachineCode,
    captured_names: Vec<String>,
) {
    let mut info = CodeInfo {
        words: (object_layout(function.kind).0 + function.captured.len()) as u32,
        arity: function.fenced.into(),
        kind: function.kind,
        operands: thunks::operands(function),
    };
    let mut before = Vec::new();
    if function.kind == CodeKind::Function {
        info.arity = function.parameters.len() as u16;
    } else if let Some((shape, field)) = thunks::selection(function) {
        (info.kind, info.arity) = (CodeKind::Selector, field);
        before.push(shape);
    }
    before.push(info.to_word());
    let length = before.len() * WORD_BYTES;
    let start = (image.code.len() + length).next_multiple_of(code.alignment.max(CODE_ALIGNMENT));
    image.code.resize(start - length, PADDING);
    image
        .code
        .extend(before.iter().flat_map(|word| word.to_le_bytes()));
    image.code.extend(&code.bytes);
    image.functions.push(FunctionEntry {
        start: start as u32,
        length: code.bytes.len() as u32,
        name: function.name.to_string(),
        tail_site: thunks::tail_site(function),
        captured_names,
        references: Run::default(),
    });
}

fn add_frames(
    image: &mut Image,
    index: usize,
    code: MachineCode,
    start_of: impl Fn(FunctionId) -> u32,
) {
    let FunctionEntry {
        start, references, ..
    } = image.functions[index];
    let in_frame = |slot: i32| code.slots_offset + slot;
    for (offset, call) in code.calls {
        let forks = call.forks.into_iter().map(|fork| ForkEntry {
            kind: ForkKind::Operand,
            slot: in_frame(fork.slot),
            code: start_of(fork.code),
            captured: pool(&mut image.slots, fork.captured.into_iter().map(in_frame)),
        });
        let forks = forks.collect();
        image.frames.push(FrameEntry {
            return_offset: start + offset,
            site: call.site,
            passes_result: call.passes_result,
            roots: pool(&mut image.slots, call.roots.into_iter().map(in_frame)),
            references: Run {
                start: references.start + call.first_mention as u32,
                ..references
            },
            forks,
        });
    }
}

fn pool<T>(pool: &mut Vec<T>, items: impl Iterator<Item = T>) -> Run {
    let start = pool.len() as u32;
    pool.extend(items);
    Run {
        start,
        end: pool.len() as u32,
    }
}
