//! A program's input and buffered output.

use std::io::{self, BufRead, ErrorKind, Write};

use super::{Options, RunError, Stop};
use crate::plain::messages;

const BUFFER_BYTES: usize = 1 << 15;

pub struct Console<'a> {
    input: Box<dyn Input + 'a>,
    output: Box<dyn Write + Send + 'a>,
    pending: Vec<u8>,
    /// Output is passed on when this much is pending.
    threshold: usize,
    mid_line: bool,
}

/// Where a program's input comes from. Any `BufRead` will do.
pub trait Input: Send {
    /// Appends what is at hand, with `one_line` up to a newline. Says whether that was the end of
    /// the line or of the input.
    fn read_some(&mut self, into: &mut Vec<u8>, one_line: bool) -> io::Result<bool>;
}

impl<R: BufRead + Send> Input for R {
    fn read_some(&mut self, into: &mut Vec<u8>, one_line: bool) -> io::Result<bool> {
        read_buffered(self, into, one_line)
    }
}

/// [`Input::read_some`] for a buffered reader.
pub fn read_buffered(
    reader: &mut impl BufRead,
    into: &mut Vec<u8>,
    one_line: bool,
) -> io::Result<bool> {
    let available = reader.fill_buf()?;
    let newline = one_line
        .then(|| available.iter().position(|&byte| byte == b'\n'))
        .flatten();
    let length = newline.map_or(available.len(), |index| index + 1);
    into.extend_from_slice(&available[..length]);
    reader.consume(length);
    Ok(length == 0 || newline.is_some())
}

impl<'a> Console<'a> {
    pub fn new(input: impl Input + 'a, output: impl Write + Send + 'a) -> Console<'a> {
        Console {
            input: Box::new(input),
            output: Box::new(output),
            pending: Vec::new(),
            threshold: BUFFER_BYTES,
            mid_line: false,
        }
    }

    /// For a terminal, where a person waits for each piece of output.
    pub fn unbuffered(mut self, unbuffered: bool) -> Console<'a> {
        self.threshold = if unbuffered { 1 } else { BUFFER_BYTES };
        self
    }

    #[inline]
    pub fn write(&mut self, text: &str) -> Result<(), Stop> {
        self.pending.extend_from_slice(text.as_bytes());
        if self.pending.len() >= self.threshold {
            return self.flush();
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        let Some(&last) = self.pending.last() else {
            return Ok(());
        };
        self.mid_line = last != b'\n';
        let written = self.output.write_all(&self.pending);
        self.pending.clear();
        written
            .and_then(|()| self.output.flush())
            .map_err(|error| match error.kind() {
                ErrorKind::BrokenPipe => Stop::OutputClosed,
                _ => messages::cannot("write to standard output", &error).into(),
            })
    }

    /// Whether the output so far ends in the middle of a line.
    pub fn is_mid_line(&self) -> bool {
        self.pending
            .last()
            .map_or(self.mid_line, |&last| last != b'\n')
    }

    /// The next line, without its end. It is an error if there is none.
    pub fn read_line(&mut self, options: &Options) -> Result<String, Stop> {
        let mut line = self.read(true, options)?;
        if line.is_empty() {
            let error = RunError::new("`getLine` found the end of the input");
            return Err(error
                .help("`lines` of `getContents` gives as many lines as there are")
                .into());
        }
        let text = line
            .strip_suffix('\n')
            .map(|text| text.strip_suffix('\r').unwrap_or(text));
        line.truncate(text.map_or(line.len(), str::len));
        Ok(line)
    }

    pub fn read_rest(&mut self, options: &Options) -> Result<String, Stop> {
        self.read(false, options)
    }

    fn read(&mut self, one_line: bool, options: &Options) -> Result<String, Stop> {
        self.flush()?;
        super::files::read_text(&mut *self.input, one_line, "standard input", options)
    }
}
