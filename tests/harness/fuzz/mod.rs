//! One fuzz target for each parser. To run one for ten minutes:
//!
//! ```text
//! SUPER_FUZZ_SECONDS=600 cargo test --release --workspace --test harness fuzz::super_parser
//! ```

mod mutate;
mod study;

use std::io;
use std::time::Duration;

use mutate::Target;
use super_compiler::clauses::{self, Dialect};
use super_compiler::front::{self, Compiled, Entry, Source, Sources};
use super_compiler::native;
use super_lang::driver::Runnable;
use super_runtime::plain::host::{Console, Options, Task};

fn source(name: &str, bytes: &[u8]) -> Source {
    Source {
        name: name.to_owned(),
        text: String::from_utf8_lossy(bytes).into_owned(),
    }
}

#[test]
fn super_parser() {
    let target = Target {
        name: "super_parser",
        extensions: &["super"],
        rounds: 3000,
        run: |input| drop(front::classify(&source("fuzz.super", input).text)),
    };
    target.fuzz();
}

#[test]
fn super_check() {
    let target = Target {
        name: "super_check",
        extensions: &["super"],
        rounds: 500,
        run: |input| {
            let sources = Sources {
                texts: &[source("fuzz.super", input)],
                load: &|_| Ok(None),
            };
            let diagnostics = front::check(sources);
            assert_eq!(diagnostics.is_empty(), diagnostics.to_string().is_empty());
        },
    };
    target.fuzz();
}

/// Where the interpreter runs a mutated program to its end, native code must print the same.
#[test]
fn engines_agree() {
    let target = Target {
        name: "engines_agree",
        extensions: &["super"],
        rounds: 150,
        run: compare_engines,
    };
    target.fuzz();
}

fn compare_engines(input: &[u8]) {
    let texts = [source("fuzz.super", input)];
    // A mutated name could be any file, and the order of `fair` is each engine's own.
    let skipped = ["readFile", "writeFile", "input", "fair"];
    if skipped.iter().any(|word| texts[0].text.contains(word)) {
        return;
    }
    let sources = Sources {
        texts: &texts,
        load: &|_| Ok(None),
    };
    let Ok(Compiled { program, .. }) = front::compile(sources, Entry::Main) else {
        return;
    };
    let verified = native::Options {
        verify: true,
        ..native::Options::default()
    };
    let compiled = Runnable::Native(native::compile(program.clone(), &verified));
    let run = |runnable: &Runnable, timeout, max_memory| {
        let options = Options {
            timeout: Some(timeout),
            max_memory,
            ..Options::default()
        };
        let mut output = Vec::new();
        let mut console = Console::new(io::empty(), &mut output);
        let outcome = runnable.execute(&options, Task::Run { limit: None }, &mut console);
        drop(console);
        (outcome.result, String::from_utf8(output).unwrap())
    };
    let brief = Duration::from_millis(50);
    let expected = run(&Runnable::Interpreted(program), brief, 64 << 20);
    if expected.0.is_ok() {
        assert_eq!(run(&compiled, Duration::from_secs(30), 1 << 30), expected);
    } else {
        // Either engine may meet another error first, but neither may crash.
        _ = run(&compiled, brief, 64 << 20);
    }
}

/// The reader and the lowering, on each text as all three languages.
#[test]
fn clause_files() {
    let target = Target {
        name: "clause_files",
        extensions: &["pl", "kl1", "uplog"],
        rounds: 100,
        run: |input| {
            for dialect in [Dialect::Prolog, Dialect::Kl1, Dialect::Uplog] {
                match clauses::compile(&source("fuzz.pl", input), dialect, clauses::Entry::Main) {
                    Ok(compiled) => {
                        assert_eq!(super_compiler::core::validate(&compiled.program), Ok(()))
                    }
                    Err(errors) => assert!(errors.to_string().contains("error")),
                }
            }
        },
    };
    target.fuzz();
}
