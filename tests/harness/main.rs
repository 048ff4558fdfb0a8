//! Tests of the `super` command and library as a user meets them. One binary, to link only once.

mod acceptance;
mod build;
mod clauses;
mod commands;
mod conformance;
mod data;
mod documents;
mod errors;
mod faults;
mod fusion;
mod fuzz;
mod library;
mod machines;
mod optimiser;
mod prompt;
mod runtime;
mod scratch;
mod sharing;
mod stdlib;

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

const SUPER: &str = env!("CARGO_BIN_EXE_super");

fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// A command that none of the tester's own settings reach.
fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if name.to_string_lossy().starts_with("SUPER_") || name == "NO_COLOR" {
            command.env_remove(name);
        }
    }
    command
}

/// The Python runner of a folder of cases, such as `conformance`.
fn runner(folder: &str) -> Command {
    let mut python = command("python3");
    python.arg(project_path("tests").join(folder).join("run"));
    python
}

fn assert_all_pass(runner: &mut Command) {
    let output = runner.output().expect("the runners need Python 3.11");
    let report = [output.stdout, output.stderr].concat();
    let report = String::from_utf8_lossy(&report);
    assert!(output.status.success(), "{runner:?}\n{report}");
    print!("{report}");
}
