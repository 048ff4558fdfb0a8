//! The `super` command. Each subcommand has a file in `commands/`.

#![forbid(unsafe_code)]

mod arguments;
mod commands;

use std::env;
use std::process::ExitCode;

use super_compiler::front::on_big_stack;
use super_runtime::process;

/// The exit status of a compile error or of wrong usage.
const REJECTED: u8 = 2;

fn main() -> ExitCode {
    let command = arguments::parse(env::args_os().collect());
    process::end_on_interrupt();
    ExitCode::from(on_big_stack(|| command.run()).unwrap_or_else(|rejection| {
        commands::report(&rejection);
        REJECTED
    }))
}
