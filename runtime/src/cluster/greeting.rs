//! The check at the start that every rank has the same program and input files.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::message::Message;
use super::{Session, redirect};
use crate::contract::image::{FactRows, Image};
use crate::plain::host::{Options, RunError};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    version: String,
    sources: u64,
    image: u64,
    /// `None` for a file that cannot be read.
    inputs: Vec<Option<u64>>,
}

/// An input's path, and its length and time of change at the start.
pub struct FileState(PathBuf, Option<(u64, SystemTime)>);

impl Session {
    /// Rank 0 compares the others with itself.
    pub fn greet(&self, image: &Image, options: &Options) -> Result<(), RunError> {
        let paths = input_paths(image, options);
        let states = paths
            .iter()
            .map(|path| FileState(path.clone(), state(path)));
        self.inputs.get_or_init(|| states.collect());
        let is_stream = |path: &&PathBuf| fs::metadata(path).is_ok_and(|file| !file.is_file());
        if let Some(path) = paths.iter().find(is_stream).filter(|_| self.rank == 0) {
            let cause = format!("the input `{}` is not an ordinary file", path.display());
            return Err(
                RunError::new(cause).help("every rank reads it, so save it to a file first")
            );
        }
        let own = Fingerprint {
            version: env!("CARGO_PKG_VERSION").into(),
            sources: digest_of(
                &image
                    .source_map
                    .files
                    .iter()
                    .map(|file| &file.text)
                    .collect::<Vec<_>>(),
            ),
            image: digest_of(&(&image.code, &image.constants, &image.constructor_names)),
            inputs: paths
                .iter()
                .map(|path| self.digest_file(path).ok())
                .collect(),
        };
        if let Some(errors) = &self.errors {
            redirect(libc::STDERR_FILENO, errors);
            self.send(0, &Message::Hello(own));
            return Ok(());
        }
        self.hear_from_all(|rank, message| match message {
            Message::Hello(other) => own.compare(&other, rank, &paths).map(|()| true),
            Message::Gone => Err(
                RunError::new(format!("rank {rank} could not start the program")).help(
                    "every rank needs the same `super`, and the same files at the same paths",
                ),
            ),
            _ => Ok(false),
        })
    }

    /// Whether the input files are as they were at the start. The program itself may write them.
    pub fn has_same_inputs(&self) -> bool {
        let mut inputs = self.inputs.get().into_iter().flatten();
        inputs.all(|FileState(path, before)| state(path) == *before)
    }

    fn digest_file(&self, path: &Path) -> io::Result<u64> {
        /// A rank says that it is alive after reading so many blocks.
        const BLOCKS: usize = 256;
        if !fs::metadata(path)?.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
        let mut hasher = DefaultHasher::new();
        for block in 1.. {
            let length = file.fill_buf()?.len();
            if length == 0 {
                break;
            }
            hasher.write(file.buffer());
            file.consume(length);
            if block % BLOCKS == 0 {
                self.show_life();
            }
        }
        Ok(hasher.finish())
    }
}

impl Fingerprint {
    fn compare(&self, other: &Fingerprint, rank: usize, paths: &[PathBuf]) -> Result<(), RunError> {
        let differs = |what: &str, help| {
            Err(RunError::new(format!("rank {rank} has {what} than rank 0")).help(help))
        };
        if self.version != other.version {
            return differs(
                "another version of SUPER",
                "install the same one on every machine",
            );
        }
        if self.sources != other.sources {
            return differs("another program", "give every rank the same source files");
        }
        if self.image != other.image {
            let help = "on unlike machines, run one executable that `super build` has made";
            return differs("other machine code", help);
        }
        for (path, (own, other)) in paths.iter().zip(self.inputs.iter().zip(&other.inputs)) {
            let cause = match (own, other) {
                (Some(_), None) => {
                    format!("rank {rank} cannot read the input `{}`", path.display())
                }
                (None, Some(_)) => format!("rank 0 cannot read the input `{}`", path.display()),
                _ if own == other => continue,
                _ => format!(
                    "the input `{}` differs between rank 0 and rank {rank}",
                    path.display()
                ),
            };
            return Err(RunError::new(cause).help("give every rank the same file"));
        }
        Ok(())
    }
}

fn input_paths(image: &Image, options: &Options) -> Vec<PathBuf> {
    let paths = image
        .fact_tables
        .iter()
        .filter_map(|table| match &table.rows {
            FactRows::Input(input) => Some(
                options
                    .input_path(&input.name)
                    .unwrap_or(Path::new(&input.path)),
            ),
            _ => None,
        });
    paths.map(Path::to_path_buf).collect()
}

fn state(path: &Path) -> Option<(u64, SystemTime)> {
    let file = fs::metadata(path).ok()?;
    Some((file.len(), file.modified().ok()?))
}

fn digest_of(value: &impl Serialize) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(&postcard::to_stdvec(value).expect("an image can be written"));
    hasher.finish()
}
