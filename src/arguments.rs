//! The command line as a whole. Each subcommand declares its own options.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::{CommandFactory, Parser};

use crate::commands::Command;

const EXAMPLES: &str = "\
Examples:
  super queens.super 8                       run a program, with an argument
  super eval 'take 5 [n * n | n <- [1 ..]]'  evaluate an expression
  super query family.super 'ancestor x Ann'  ask a question
  super build queens.super -o queens         make an executable
  super                                      open the prompt

Exit status: 0 success, 1 run-time error, 2 compile error or wrong usage, 130 interrupted.";

/// Lazy functions and Horn relations, compiled to native code
#[derive(Parser)]
#[command(
    name = "super",
    bin_name = "super",
    version,
    override_usage = "super <COMMAND>\n       super [OPTIONS] <FILE> [ARGS]...",
    after_help = EXAMPLES
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
}

/// Ends the process on wrong usage, and after `--help` or `--version`.
pub fn parse(words: Vec<OsString>) -> Command {
    Arguments::parse_from(with_subcommand_first(words)).command
}

/// Lets options stand before the subcommand, and lets `run` and `repl` be left out.
fn with_subcommand_first(mut words: Vec<OsString>) -> Vec<OsString> {
    let grammar = Arguments::command();
    let mut index = 1;
    while let Some(option) = words.get(index).and_then(|word| word.to_str()) {
        match option {
            "-h" | "--help" | "-V" | "--version" => return words,
            _ if !option.starts_with('-') => break,
            _ => index += 1 + usize::from(takes_value(&grammar, option)),
        }
    }
    let subcommand = match words.get(index) {
        None => "repl".into(),
        Some(word)
            if grammar.find_subcommand(word).is_none() && word != "help" && is_file(word) =>
        {
            "run".into()
        }
        Some(_) => words.remove(index),
    };
    words.insert(words.len().min(1), subcommand);
    words
}

fn takes_value(grammar: &clap::Command, word: &str) -> bool {
    let subcommands = grammar.get_subcommands();
    let mut options = subcommands.flat_map(clap::Command::get_arguments);
    options.any(|option| {
        let long = option.get_long().map(|name| format!("--{name}"));
        let short = option.get_short().map(|letter| format!("-{letter}"));
        option.get_action().takes_values() && long.into_iter().chain(short).any(|name| name == word)
    })
}

/// Any other word is more likely a misspelt subcommand.
fn is_file(word: &OsStr) -> bool {
    word.to_string_lossy().contains(['.', '/']) || Path::new(word).is_file()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grammar_is_consistent() {
        Arguments::command().debug_assert();
    }

    #[test]
    fn the_subcommand_comes_first() {
        for (given, meant) in [
            ("super", "super repl"),
            ("super --threads 2", "super repl --threads 2"),
            ("super a.super eval -h", "super run a.super eval -h"),
            (
                "super --stats --threads 2 ./a",
                "super run --stats --threads 2 ./a",
            ),
            ("super --limit 2 eval xs", "super eval --limit 2 xs"),
            (
                "super -o build build a.super",
                "super build -o build a.super",
            ),
            ("super chek a.super", "super chek a.super"),
            ("super --version", "super --version"),
        ] {
            let words = with_subcommand_first(given.split(' ').map(Into::into).collect());
            assert_eq!(words.join(OsStr::new(" ")), meant);
        }
    }
}
