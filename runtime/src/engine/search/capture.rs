//! Turning the one frame of goal code into a continuation, so that other goals can run first.

use crate::contract::layout::*;
use crate::engine::assembly::{self, CAPTURED_REGISTERS};
use crate::engine::value::{Internal, STRING, load};
use crate::engine::{Build, Next, Value, Worker};

impl Worker {
    /// The continuation that returns 1 from the capturing call that is being served.
    pub(in crate::engine) fn capture_caller(&mut self) -> Value {
        // The call will not return through its slot, so a barrier there would never be removed.
        self.remove_barriers_below(self.machine.exit_frame + 16);
        let frame = self.frames().next().expect("goal code made the call");
        let program = &self.shared.program;
        let index = program
            .frame_index(frame.address)
            .expect("every call has a frame entry");
        let offsets = program.image.frames[index].roots.of(&program.image.slots);

        let start = self.machine.exit_frame - CAPTURED_REGISTERS * WORD_BYTES as Word;
        let bytes = frame.pointer - start;
        let words = self.object(
            bytes << LENGTH_SHIFT | STRING,
            Value(start).values(0, bytes as usize / WORD_BYTES),
        );

        let length = 2 + offsets.len();
        let saved = Value(self.allocate(1 + length) as Word | TAG_BOXED);
        saved.set(0, Value(Internal::Frame.header(length)));
        saved.set(1, Value::count(index));
        saved.set(2, words);
        for (place, &offset) in offsets.iter().enumerate() {
            saved.set(3 + place, Value(load(frame.slot(offset))));
        }
        self.continuation(resume, &[saved])
    }
}

fn resume(worker: &mut Worker, captured: &[Value], _: Value) -> Next {
    let [index, words, roots @ ..] = captured[0].contents() else {
        unreachable!("a saved frame has its entry and its words")
    };
    let image = worker.image();
    let bytes = words.header() >> LENGTH_SHIFT;
    // The collector moved the roots but not their copies among the words.
    for (&offset, &root) in image.frames[index.as_count()]
        .roots
        .of(&image.slots)
        .iter()
        .zip(roots)
    {
        words.set(
            1 + bytes.wrapping_add_signed(offset.into()) as usize / WORD_BYTES,
            root,
        );
    }
    worker.transfer(
        assembly::resume_frame(),
        Value(words.slot(1) as Word),
        Value(bytes),
    )
}
