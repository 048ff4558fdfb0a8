//! Shows part of the output of a query on a clause file, which prints its answers itself.

use std::io::{self, ErrorKind, Write};
use std::ops::Range;

/// Passes on some lines, and then acts as a closed pipe, which ends the run.
pub struct Window<W> {
    output: W,
    shown: Range<usize>,
    line: usize,
    /// Whether there was more after the lines shown.
    pub overflowed: bool,
}

impl<W> Window<W> {
    pub fn new(output: W, shown: Range<usize>) -> Self {
        Window {
            output,
            shown,
            line: 0,
            overflowed: false,
        }
    }
}

impl<W: Write> Write for Window<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            if self.line >= self.shown.end {
                self.overflowed = true;
                return Err(ErrorKind::BrokenPipe.into());
            }
            if self.line >= self.shown.start {
                self.output.write_all(piece)?;
            }
            self.line += usize::from(piece.ends_with(b"\n"));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
