//! The report's own notation: read to [`Syntax`] for the study machines, or lowered to Core.

mod lexer;
mod lower;
mod parser;
pub mod problem;
mod resolve;
mod syntax;

pub use lexer::is_integer;
use parser::Parser;
use rustc_hash::FxHashSet;
pub use syntax::{Binder, Builtin, Definition, Place, Syntax, Term, TermId, VariableId};

use crate::front::{Compiled, Diagnostic, Diagnostics, Entry, Source, on_big_stack};

/// Lowers a program whose `main` prints the entry's value in raw notation.
pub fn compile(files: &[Source], entry: Entry<'_>) -> Result<Compiled, Diagnostics> {
    let mut syntax = read(files)?;
    let main = match entry {
        Entry::Expression(source) => syntax.read_expression(source)?,
        Entry::Main => {
            let index = syntax.definitions.iter().position(|d| d.name == "main");
            let help = "define it, as in `main = sum 1 2`";
            let index = index.ok_or_else(|| refusal(files, "the program has no `main`", help))?;
            let place = syntax.definitions[index].place.clone();
            syntax.add(Term::Defined(index), place)
        }
        Entry::Query(_) => {
            let help = "ask with `super eval --load FILE 'setof (x) E'`";
            return Err(refusal(files, "raw notation has no queries", help));
        }
    };
    Ok(Compiled {
        program: on_big_stack(|| lower::lower(&syntax, main))?,
        unknowns: Vec::new(),
        warnings: Diagnostics::default(),
    })
}

pub fn check(files: &[Source]) -> Diagnostics {
    read(files).err().unwrap_or_default()
}

/// The definitions of some files, which share one scope.
pub fn read(files: &[Source]) -> Result<Syntax, Diagnostics> {
    let mut syntax = Syntax::default();
    let mut names = FxHashSet::default();
    for file in files {
        let earlier = syntax.definitions.len();
        let mut problems = on_big_stack(|| Parser::new(&mut syntax, file).file());
        for Definition { name, place, .. } in &syntax.definitions[earlier..] {
            if !names.insert(name.clone()) {
                problems.push(problem::defined_twice(name, place.span.clone()));
            }
        }
        if !problems.is_empty() {
            return Err(problem::in_source(file, problems));
        }
    }
    let bodies: Vec<_> = syntax.definitions.iter().map(|each| each.body).collect();
    resolve::resolve(&mut syntax, &bodies);
    Ok(syntax)
}

impl Syntax {
    /// Reads an expression in the scope of the definitions.
    pub fn read_expression(&mut self, source: &Source) -> Result<TermId, Diagnostics> {
        let term = on_big_stack(|| Parser::new(self, source).whole_expression())
            .map_err(|problem| problem::in_source(source, [problem]))?;
        resolve::resolve(self, &[term]);
        Ok(term)
    }
}

fn refusal(files: &[Source], cause: &str, help: &str) -> Diagnostics {
    let name = files.first().map_or("", |file| &file.name).to_owned();
    let problem = Diagnostic::placeless(format!("{name}: {cause}")).help(help);
    let text = String::new();
    problem::in_source(&Source { name, text }, [problem])
}
