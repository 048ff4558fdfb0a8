//! Reading and writing whole files, within a run's limits.

use std::fs::File;
use std::io::{BufReader, ErrorKind};

use super::{Input, Options, RunError, Stop};
use crate::plain::{encoding, messages};

/// The action `readFile`.
pub fn read(path: &str, options: &Options) -> Result<String, Stop> {
    let name = format!("`{path}`");
    let file =
        File::open(path).map_err(|error| messages::cannot(&format!("read {name}"), &error))?;
    read_text(
        &mut BufReader::with_capacity(1 << 16, file),
        false,
        &name,
        options,
    )
}

/// The action `writeFile`.
pub fn write(path: &str, text: &str) -> Result<(), Stop> {
    std::fs::write(path, text)
        .map_err(|error| messages::cannot(&format!("write `{path}`"), &error).into())
}

pub(super) fn read_text(
    input: &mut dyn Input,
    one_line: bool,
    name: &str,
    options: &Options,
) -> Result<String, Stop> {
    let bytes = read_bytes(input, one_line, name, options)?;
    encoding::decode_source(bytes).map_err(|error| {
        let place = match one_line {
            true => format!("column {}", error.column),
            false => format!("line {}, column {}", error.line, error.column),
        };
        let cause = format!("cannot read {name}: at {place}, {error}");
        RunError::new(cause).help("save the text as UTF-8").into()
    })
}

/// Reads piece by piece, because the input may have no end.
pub(crate) fn read_bytes(
    input: &mut dyn Input,
    one_line: bool,
    name: &str,
    options: &Options,
) -> Result<Vec<u8>, Stop> {
    let mut bytes = Vec::new();
    loop {
        match input.read_some(&mut bytes, one_line) {
            Ok(true) => return Ok(bytes),
            Ok(false) => {}
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(messages::cannot(&format!("read {name}"), &error).into()),
        }
        if options.interrupt.is_raised() {
            return Err(Stop::Interrupted);
        }
        if bytes.len() > options.max_memory {
            return Err(messages::too_large(name, options.max_memory).into());
        }
    }
}
