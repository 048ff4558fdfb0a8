//! One fuzz target for each parser. To run one for ten minutes:
//!
//! ```text
//! SUPER_FUZZ_SECONDS=600 cargo test --release --workspace --test harness fuzz::super_parser
//! ```

mod mutate;

use mutate::Target;
use super_compiler::front::{self, Source, Sources};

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
