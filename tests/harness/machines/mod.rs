//! The study machines against compiled code, and their page in a browser.
//!
//! `SUPER_RAW_TERMS=20000` compares that many generated terms instead of a few.

mod generate;
mod page;

use std::env;
use std::time::Duration;

use super_compiler::front::on_big_stack;
use super_lang::driver::{Definitions, Engine, Entry, Language, Runnable, typed};
use super_machines::study::{self, Limits, Machine, Program, Settings};
use super_runtime::plain::host::{Console, Options, Task};

const LIBRARY: &str = include_str!("library.raw");

fn reduced(term: &str, machine: Machine, steps: u64) -> Option<String> {
    let program = Program::from_raw(&[typed("library", LIBRARY)], &typed("term", term));
    let settings = Settings {
        machine,
        limits: Limits {
            steps: Some(steps),
            ..Limits::default()
        },
        recounts: true,
        ..Settings::default()
    };
    let reduction = study::reduce(&program.unwrap(), settings).unwrap();
    reduction.text.filter(|_| reduction.halt.is_none())
}

fn compiled(term: &str, engine: Engine, seconds: u64) -> Option<String> {
    let definitions = Definitions {
        texts: vec![typed("library", LIBRARY)],
        language: Language::Raw,
        folder: None,
    };
    let lowered = definitions.lower(Entry::Expression(&typed("term", term)));
    let program = lowered.unwrap().program;
    super_compiler::core::validate(&program).unwrap();
    let options = Options {
        timeout: Some(Duration::from_secs(seconds)),
        threads: 1,
        ..Options::default()
    };
    let mut output = Vec::new();
    let mut console = Console::new(&b""[..], &mut output);
    let outcome =
        Runnable::new(program, engine).execute(&options, Task::Run { limit: None }, &mut console);
    drop(console);
    (outcome.result.is_ok()).then(|| String::from_utf8_lossy(&output).trim_end().to_owned())
}

#[test]
fn lnf_nodule_and_native_code_agree_on_generated_terms() {
    let count = env::var("SUPER_RAW_TERMS").map_or(60, |count| count.parse().unwrap());
    let [mut in_nodule, mut in_small_pool, mut sets] = [0; 3];
    on_big_stack(|| {
        for seed in 0..count {
            let term = generate::typed_term(seed);
            let expected = reduced(&term, Machine::Lnf, 5_000_000);
            let expected = expected.unwrap_or_else(|| panic!("lnf did not finish {term}"));
            sets += u64::from(expected.starts_with('{') && expected != "{}");
            let agrees = |name: &str, found: Option<String>| {
                let found = found.inspect(|found| {
                    assert_eq!(*found, expected, "{name} on {seed}: {term}");
                });
                u64::from(found.is_some())
            };
            assert_eq!(
                agrees("native code", compiled(&term, Engine::Native, 60)),
                1,
                "{term}"
            );
            in_nodule += agrees("nodule", reduced(&term, Machine::Nodule(8000), 1000));
            in_small_pool += agrees("a small pool", reduced(&term, Machine::Nodule(400), 1000));
        }
    });
    println!(
        "{count} terms, {sets} sets with members; nodule finished {in_nodule}, and {in_small_pool} in a small pool"
    );
    assert!(in_nodule * 10 >= count * 8 && in_small_pool * 2 >= count && sets * 10 >= count);
}

/// These may be stuck, loop or fail, so they also try the machines' housekeeping on cycles.
#[test]
fn the_machines_agree_on_arbitrary_terms_wherever_they_finish() {
    let count = env::var("SUPER_RAW_TERMS").map_or(60, |count| count.parse().unwrap());
    let [mut compared, mut with_native] = [0; 2];
    for seed in 0..count * 5 {
        let term = generate::arbitrary_term(seed);
        let lnf = reduced(&term, Machine::Lnf, 3000);
        let nodule = reduced(&term, Machine::Nodule(1500), 150);
        // Functions and sentences have several normal forms, and a cycle has several spellings.
        let is_data = |text: &String| {
            let mut words = text.split([' ', '(', ')', '[', ']']);
            words.all(|word| {
                word.parse::<i64>().is_ok() || ["", "a", "f", "true", "false"].contains(&word)
            })
        };
        if let (Some(lnf), Some(nodule)) = (lnf.filter(is_data), nodule.filter(is_data)) {
            assert_eq!(lnf, nodule, "{seed}: {term}");
            compared += 1;
            // Compiled code makes an error of a stuck part, and has no rule `fail` to end a loop.
            if let Some(native) = on_big_stack(|| compiled(&term, Engine::Native, 1)) {
                assert_eq!(lnf, native, "native code on {seed}: {term}");
                with_native += 1;
            }
        }
    }
    println!(
        "{} terms, {compared} compared, {with_native} also with native code",
        count * 5
    );
    assert!(with_native * 2 >= count);
}

#[test]
fn compiled_code_prints_raw_notation() {
    let terms = [
        "f (g -1 2.5) [a [] (pair 1 (pair 2 b))] (1 2) ([1] 2)",
        "f 1 2 3 4 5 6 7 8 9 10",
        "[(S' f g h x) (B' f g h x) (C' f g x y) (W f x) (quotient 7.0 2) (and true a)]",
        "[{(p q) | append p q [1]} {x | false} (some 2 equals) ({x | less x 2} 1)]",
        "{(q r) | append [1] q r}",
    ];
    on_big_stack(|| {
        for term in terms {
            let expected = reduced(term, Machine::Lnf, 10_000).unwrap();
            for engine in [Engine::Interp, Engine::Native] {
                assert_eq!(compiled(term, engine, 60).as_ref(), Some(&expected));
            }
        }
    });
}
