//! `super build`.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, iter};

use super_compiler::core::{Definition, Program};
use super_lang::driver::{self, Definitions, Entry, Rejection, reason};
use super_runtime::executable;

use super::{Status, report, warn};

const STUB: &str = "super-stub";
const SOURCE_EXTENSIONS: [&str; 7] = ["super", "pl", "kl1", "uplog", "raw", "redex", "dactl"];

/// Write a stand-alone executable
///
/// It needs neither `super` nor the source, and gives all its arguments to the program. It reads
/// SUPER_THREADS, SUPER_MAX_MEMORY, SUPER_STATS and SUPER_INPUT_NAME.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  super build queens.super && ./queens 8
  super build queens.super -o ~/bin/queens")]
pub struct Build {
    /// The program
    file: PathBuf,
    /// The executable [default: FILE's name without its extension, in this folder]
    #[arg(short, long, value_name = "EXE")]
    output: Option<PathBuf>,
}

impl Build {
    pub fn run(self) -> Status {
        let compiled = Definitions::read(&self.file)?.lower(Entry::Main)?;
        warn(&compiled.warnings);
        let default = || self.file.file_stem().unwrap_or_default().into();
        let output = self.output.unwrap_or_else(default);
        check_destination(&output, &self.file, &compiled.program)?;
        let bytes = assemble(compiled.program)?;
        if let Err(error) = write_atomically(&output, &bytes) {
            let cause = format!("cannot write `{}`: {}", output.display(), reason(&error));
            report(&Rejection::usage(cause));
            return Ok(1);
        }
        Ok(0)
    }
}

fn check_destination(output: &Path, file: &Path, program: &Program) -> Result<(), Rejection> {
    let Ok(existing) = fs::metadata(output) else {
        return Ok(());
    };
    let sources = program.source_map.files.iter().filter(|file| !file.library);
    let inputs = program
        .globals
        .iter()
        .filter_map(|global| match &global.definition {
            Definition::Input(input) => Some(&input.path),
            _ => None,
        });
    let needed = sources.map(|file| &file.name).chain(inputs).map(Path::new);
    let is_needed = iter::once(file)
        .chain(needed)
        .flat_map(fs::metadata)
        .any(|other| (other.dev(), other.ino()) == (existing.dev(), existing.ino()));
    let extension = output.extension().unwrap_or_default();
    let objection = if existing.is_dir() {
        "is a folder"
    } else if !existing.is_file() {
        "is not an ordinary file"
    } else if is_needed {
        "is one of the program's own files"
    } else if SOURCE_EXTENSIONS.iter().any(|each| extension == *each) {
        "is a source file"
    } else {
        return Ok(());
    };
    let cause = format!(
        "will not write over `{}`, which {objection}",
        output.display()
    );
    Err(Rejection::usage(cause).help("name the executable with `-o`"))
}

fn assemble(program: Program) -> Result<Vec<u8>, Rejection> {
    let path = env::current_exe().unwrap_or_default().with_file_name(STUB);
    let unusable = |fault: String| {
        Rejection::usage(format!("`{}` {fault}", path.display())).help(format!(
            "`super build` needs the `{STUB}` that was built with it, in the same folder; \
             `cargo install` and `cargo build` make both"
        ))
    };
    let stub =
        fs::read(&path).map_err(|error| unusable(format!("cannot be read: {}", reason(&error))))?;
    executable::attach(&stub, &driver::generate(program)).map_err(|bad| unusable(bad.to_string()))
}

/// Nobody sees half an executable, and one that is running can be replaced.
fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    // The message of `tempfile` would name the temporary file instead of the cause.
    let mut file = tempfile::Builder::new()
        .prefix(".super-build-")
        .permissions(Permissions::from_mode(0o777))
        .tempfile_in(folder)
        .map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
