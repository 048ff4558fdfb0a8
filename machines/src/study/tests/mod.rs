//! Tests of the study machines through their public interface.

mod contractions;
mod notations;
mod rewriting;
mod running;

use super_compiler::front::Source;

use super::{DEFAULT_NODULES, Halt, Limits, Machine, Program, Reduction, Settings, reduce};

const NODULE: Machine = Machine::Nodule(DEFAULT_NODULES);
const BOTH: [Machine; 2] = [Machine::Lnf, NODULE];

fn source(name: &str, text: &str) -> Source {
    Source {
        name: name.into(),
        text: text.into(),
    }
}

fn raw(file: &str, expression: &str) -> Program {
    let program = Program::from_raw(&[source("file", file)], &source("expression", expression));
    program.unwrap_or_else(|errors| panic!("{errors}"))
}

fn run(program: &Program, machine: Machine, steps: Option<u64>) -> Reduction {
    let settings = Settings {
        machine,
        limits: Limits {
            steps,
            ..Limits::default()
        },
        recounts: true,
        ..Settings::default()
    };
    reduce(program, settings).unwrap_or_else(|errors| panic!("{errors}"))
}

/// The normal form, or the cause of the error.
fn result(program: &Program, machine: Machine) -> String {
    let reduction = run(program, machine, Some(2_000_000));
    match reduction.halt {
        None => reduction.text.expect("a finished run has a result"),
        Some(Halt::Endless(error) | Halt::Failed(error)) => format!("error: {error}"),
        Some(other) => panic!("{other:?}"),
    }
}

fn assert_both(file: &str, cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        for machine in BOTH {
            let found = result(&raw(file, expression), machine);
            assert_eq!(found, *expected, "{expression} on {machine:?}");
        }
    }
}

fn figure<'a>(reduction: &'a Reduction, name: &str) -> &'a str {
    let found = reduction.figures.iter().find(|(each, _)| *each == name);
    &found.expect("the machine reports this figure").1
}
