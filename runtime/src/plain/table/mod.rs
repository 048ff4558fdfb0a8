//! Reading the file of an `input` declaration.
//!
//! A file is scanned twice: once to learn what each column holds, and once to store the rows.

mod column;
mod delimited;
mod doubts;
mod json;
mod progress;
mod store;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

pub use store::{Cell, Table};

use self::column::{Column, Field};
use self::delimited::Layout;
use self::doubts::Doubts;
use self::progress::Progress;
use super::host::{Options, RunError, Stop, files};
use super::report::{Report, Severity};
use super::{encoding, messages};
use crate::contract::image::{ColumnKey, InputDeclaration};
use crate::process;

/// An error is placed at the declaration, and names the data file and its line.
pub fn load(declaration: &InputDeclaration, options: &Options) -> Result<Table, Stop> {
    let declared = Path::new(&declaration.path);
    let path = options.input_path(&declaration.name).unwrap_or(declared);
    let name = path.display().to_string();
    let format = Format::of(path)
        .or(Format::of(declared))
        .unwrap_or(Format::Commas);
    let table = read_file(path, &name, declaration, options)
        .and_then(|bytes| parse(bytes, &name, format, declaration, options));
    let table = table.map_err(|stop| stop.at(declaration.site))?;
    for warning in table.warnings.iter().filter(|_| options.progress) {
        let report = Report {
            severity: Severity::Warning,
            title: &warning.cause,
            labels: Vec::new(),
            notes: &[],
            help: warning.help.as_deref(),
        };
        process::complain(&report.render(process::errors_have_colour()));
    }
    Ok(table)
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Commas,
    Tabs,
    Json,
    JsonLines,
}

impl Format {
    fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Format::Commas),
            "tsv" | "tab" => Some(Format::Tabs),
            "json" => Some(Format::Json),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            _ => None,
        }
    }
}

/// The decoded file, and what the program wants of it.
struct Document<'a> {
    name: &'a str,
    text: &'a str,
    declaration: &'a InputDeclaration,
}

/// Takes the byte offset of a row, and its fields in the order of the declaration.
type Visit<'a> = dyn FnMut(usize, &[Field<'_>]) -> Result<(), Stop> + 'a;

fn read_file(
    path: &Path,
    name: &str,
    declaration: &InputDeclaration,
    options: &Options,
) -> Result<Vec<u8>, Stop> {
    let name = format!("`{name}`");
    let file = File::open(path).map_err(|error| {
        let (relation, variable) = (&declaration.name, declaration.name.to_uppercase());
        messages::cannot(&format!("read {name}"), &error).help(format!(
            "paths start at the working directory; `--input {relation}=FILE` or SUPER_INPUT_{variable} names another file"
        ))
    })?;
    files::read_bytes(
        &mut BufReader::with_capacity(1 << 16, file),
        false,
        &name,
        options,
    )
}

fn parse(
    bytes: Vec<u8>,
    name: &str,
    format: Format,
    declaration: &InputDeclaration,
    options: &Options,
) -> Result<Table, Stop> {
    let stray_byte = doubts::stray_byte(&bytes, name);
    let mut text = encoding::decode_data(bytes)
        .map_err(|error| RunError::new(format!("{name}:{}: {error}", error.line)))?;
    let layout = loop {
        let document = Document::new(name, &text, declaration);
        document.check(format)?;
        if matches!(format, Format::Json | Format::JsonLines) {
            break None;
        }
        let layout = Layout::find(&document, format == Format::Tabs)?;
        match layout.without_padding(document.text) {
            Some(unpadded) => text = unpadded,
            None => break Some(layout),
        }
    };
    let mut table = read_rows(
        &Document::new(name, &text, declaration),
        layout.as_ref(),
        options,
    )?;
    table.warnings.extend(stray_byte);
    Ok(table)
}

/// JSON has no layout.
fn read_rows(
    document: &Document<'_>,
    layout: Option<&Layout>,
    options: &Options,
) -> Result<Table, Stop> {
    let scan = |visit: &mut Visit<'_>| match layout {
        Some(layout) => layout.scan(document, visit),
        None => json::scan(document, visit),
    };
    let decimal_comma = layout.is_some_and(Layout::has_decimal_comma);
    let (declared, length) = (&document.declaration.columns, document.text.len());
    let mut progress = Progress::new(document.name, 2 * length, options);

    let mut columns: Vec<Column> = declared
        .iter()
        .map(|column| Column::new(column, decimal_comma))
        .collect();
    let mut doubts = Doubts::new(declared.len());
    let mut rows = 0;
    scan(&mut |offset, fields| {
        rows += 1;
        for (index, (column, field)) in columns.iter_mut().zip(fields).enumerate() {
            if let Some((text, reading)) = column.observe(field, offset, document)? {
                doubts.observe(index, offset, text, reading);
            }
        }
        doubts.last_row = offset;
        progress.reach(offset)
    })?;
    let warnings = doubts.warnings(document, &columns, decimal_comma)?;

    let mut builder = store::Builder::new(document, rows, options.max_memory)?;
    scan(&mut |offset, fields| {
        let cells = columns
            .iter()
            .zip(fields)
            .map(|(column, field)| column.convert(field));
        builder.add_row(offset, cells)?;
        progress.reach(length + offset)
    })?;
    Ok(builder.finish(warnings))
}

impl<'a> Document<'a> {
    /// Some programs mark the end of a file with Ctrl-Z, or repeat its byte-order mark.
    fn new(name: &'a str, text: &'a str, declaration: &'a InputDeclaration) -> Self {
        let text = text.trim_end_matches('\x1a').trim_start_matches('\u{feff}');
        Document {
            name,
            text,
            declaration,
        }
    }

    fn check(&self, format: Format) -> Result<(), RunError> {
        if let Some(offset) = self.text.find('\0') {
            let cause =
                "there is a NUL here, so this is not text, or is UTF-16 with no byte-order mark";
            return Err(self.error(offset, cause).help("save it as CSV in UTF-8"));
        }
        if format == Format::Json && self.text.trim_start().is_empty() {
            return Err(self
                .error(0, "the file is empty")
                .help("a table with no rows is `[]`"));
        }
        Ok(())
    }

    fn error(&self, offset: usize, cause: &str) -> RunError {
        let line = 1 + line_ends(self.text.as_bytes(), 0, offset);
        RunError::new(format!("{}:{line}: {cause}", self.name))
    }

    /// The declared names, as [`fold_name`] gives them; none if columns go by position.
    fn wanted_names(&self) -> Vec<String> {
        let names = self
            .declaration
            .columns
            .iter()
            .filter_map(|column| match &column.key {
                ColumnKey::Name(name) => Some(fold_name(name)),
                ColumnKey::Position(_) => None,
            });
        names.collect()
    }

    fn missing_column(&self, offset: usize, index: usize, present: &[String]) -> RunError {
        let wanted = column_label(&self.declaration.columns[index].key);
        let error = self.error(offset, &format!("there is no column {wanted}"));
        let names: Vec<String> = present
            .iter()
            .take(40)
            .map(|name| super::text::glimpse(name))
            .collect();
        match names.is_empty() {
            true => error.note("the file has no column names"),
            false => error.note(format!("the columns are {}", names.join(", "))),
        }
    }
}

/// Counts LF, CRLF and a lone CR.
fn line_ends(text: &[u8], start: usize, end: usize) -> usize {
    let stretch = &text[start..end];
    let returns = stretch.iter().zip(&text[(start + 1).min(text.len())..]);
    let lone = returns
        .filter(|&(&byte, &next)| (byte == b'\r') & (next != b'\n'))
        .count();
    lone + stretch.iter().filter(|&&byte| byte == b'\n').count()
}

/// The form in which column names are compared.
fn fold_name(name: &str) -> String {
    let words =
        name.split(|c: char| c.is_whitespace() || matches!(c, '_' | '"' | '\u{200b}' | '\u{feff}'));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ").to_uppercase().to_lowercase()
}

fn column_label(key: &ColumnKey) -> String {
    match key {
        ColumnKey::Name(name) => format!("`{name}`"),
        ColumnKey::Position(position) => position.to_string(),
    }
}
