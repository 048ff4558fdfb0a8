//! The readers of the study machines. What they accept is also run for a few steps.

use super_compiler::front::{Entry, Source};
use super_compiler::{core, raw};
use super_machines::study::dactl::System;
use super_machines::study::{self, Limits, Machine, Program, Settings};

use super::mutate::Target;
use super::source;

fn limits() -> Limits {
    Limits {
        steps: Some(60),
        ..Limits::default()
    }
}

fn reduce_briefly(program: &Program) {
    for machine in [Machine::Lnf, Machine::Nodule(2000), Machine::Cre1] {
        let settings = Settings {
            machine,
            limits: limits(),
            recounts: true,
            ..Settings::default()
        };
        if let Err(refusal) = study::reduce(program, settings) {
            assert!(refusal.to_string().contains("cre1"));
        }
    }
}

/// These expressions, and the input itself as one.
fn expressions(texts: &[&str], input: &[u8]) -> Vec<Source> {
    let texts = texts.iter().map(|text| text.as_bytes()).chain([input]);
    texts.map(|text| source("expression", text)).collect()
}

#[test]
fn raw_reader() {
    let target = Target {
        name: "raw_reader",
        extensions: &["raw"],
        rounds: 150,
        run: |input| {
            let files = [source("fuzz.raw", input)];
            for expression in expressions(&["[main answers (append [1] [2] x)]"], input) {
                match Program::from_raw(&files, &expression) {
                    Ok(program) => reduce_briefly(&program),
                    Err(errors) => assert!(!errors.to_string().is_empty()),
                }
            }
            if let Ok(compiled) = raw::compile(&files, Entry::Main) {
                core::validate(&compiled.program).unwrap();
            }
        },
    };
    target.fuzz();
}

#[test]
fn redex_reader() {
    let target = Target {
        name: "redex_reader",
        extensions: &["redex"],
        rounds: 500,
        run: |input| {
            for expression in expressions(&["(FIB 3)", "(QUAD (FACT 2))"], input) {
                match Program::from_redex(&source("fuzz.redex", input), &expression) {
                    Ok(program) => reduce_briefly(&program),
                    Err(errors) => assert!(!errors.to_string().is_empty()),
                }
            }
        },
    };
    target.fuzz();
}

#[test]
fn dactl_reader() {
    let target = Target {
        name: "dactl_reader",
        extensions: &["dactl"],
        rounds: 500,
        run: |input| {
            let file = source("fuzz.dactl", input);
            for graph in expressions(&["T[*Fruit *Later *Both[Zero Zero]]"], input) {
                let system = match System::read(&file, &graph) {
                    Ok(system) => system,
                    Err(errors) => {
                        assert!(!errors.to_string().is_empty());
                        continue;
                    }
                };
                let breaches = system.check_monstr();
                assert_eq!(breaches.is_empty(), breaches.to_string().is_empty());
                let text = system.rewrite(Some(1), limits(), None).text;
                assert!(System::read(&file, &source("result", text.as_bytes())).is_ok());
            }
        },
    };
    target.fuzz();
}
