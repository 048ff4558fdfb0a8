//! The combinator interpreter: the report's machine LNF, with rules for the rest of the language.
//!
//! Core becomes combinator terms (`code`), which are loaded as a graph (`graph`) and reduced one
//! redex at a time, leftmost first (`machine`). Sentences are solved in `search`.

mod actions;
mod code;
mod compare;
mod copy;
mod graph;
mod key;
mod load;
mod machine;
mod operators;
mod primitives;
mod search;
#[cfg(test)]
mod tests;
mod walk;

use std::time::Instant;

use super_compiler::core::Program;
use super_compiler::front::on_big_stack;
use super_runtime::plain::host::{Console, Options, Outcome, RunError, Task};

use machine::Machine;

/// Does `task` with the program's `main`. The console is left flushed.
pub fn execute(
    program: &Program,
    options: &Options,
    task: Task<'_>,
    console: &mut Console<'_>,
) -> Outcome {
    let code = match on_big_stack(|| code::translate(program)) {
        Ok(code) => code,
        Err(error) => return Outcome::new(Err(error.into()), console),
    };
    let start = Instant::now();
    let mut machine = Machine::new(program, &code, options);
    let main = machine.load();
    let result = machine.run(main, task, console);
    let mut outcome = Outcome::new(result, console);
    outcome.statistics = machine.statistics();
    outcome.statistics.run_time = start.elapsed();
    outcome
}

/// The combinator code of the program's own definitions.
pub fn dump(program: &Program) -> Result<String, RunError> {
    let code = on_big_stack(|| code::translate(program))?;
    Ok(code::print(program, &code))
}

/// Whether the program is free of the goals that only clause files have.
pub fn accepts(program: &Program) -> bool {
    on_big_stack(|| !code::Usage::of(program).has_control)
}
