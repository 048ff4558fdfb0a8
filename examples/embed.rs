//! Rules in SUPER, used from Rust: `cargo run --release --example embed`.

use super_lang::{Error, Program};

const RULES: &str = r#"
rel needs "app" "parser"
rel needs "app" "network"
rel needs "network" "crypto"

rel depends a b :- needs a b
rel depends a c :- some b. needs a b, depends b c
"#;

fn main() -> Result<(), Error> {
    let program = Program::compile(RULES)?;

    for answer in program.query(r#"depends package "crypto""#)? {
        for (unknown, value) in answer?.iter() {
            println!("{unknown} is {value}");
        }
    }

    let count = program.evaluate(r#"size {x | depends "app" x}"#)?;
    println!("the app has {count} dependencies");

    if let Err(error) = program.evaluate("depend 1 2") {
        println!("{error}");
    }
    Ok(())
}
