//! Turns pipelines of the library's list functions into loops that build no lists between stages.
//!
//! A consumer's code is placed where its producer would make an element, with its accumulators as
//! parameters of the producer's loop, as in Kiselyov and others, "Stream Fusion, to Completeness".
//!
//! ```text
//! sum (map f [1 .. n])   ==>   let go i total = if i > n then total
//!                                               else let t = total + f i in t `seq` go (i + 1) t
//!                              in go 1 0
//! ```
//!
//! Every loop evaluates what the library's definitions would, in their order, and shares what they
//! share. Inlining, strictness and unboxing are left to the back end.

mod consumers;
mod cost;
mod expose;
mod functions;
mod gate;
mod loops;
mod parallel;
mod producers;
mod recursion;
mod templates;
mod uses;
mod zips;

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::contract::site::Site;

use self::cost::Costs;
use self::functions::{Call, Functions};
use self::recursion::find_recursive_producers;
use self::templates::Name;
use crate::core::{Definition, Expression, GlobalId, LocalId, Primitive, Program, SiteId};
use crate::front;

/// For each top-level definition, since each is a copy of a function.
const MOST_WORKERS: usize = 8;

pub fn fuse(program: &mut Program) {
    let mut functions = Functions::find(program);
    if functions.is_empty() {
        return;
    }
    functions.recursives = find_recursive_producers(program, &functions);
    expose::expose(program, &functions);
    // That has changed their bodies, and copied some local ones.
    functions.recursives = find_recursive_producers(program, &functions);
    let costs = Costs::of_globals(program, &functions);
    let has_search = has_search(program);
    let mut fuser = Fuser {
        program,
        functions: &functions,
        costs,
        has_search,
        library: FxHashMap::default(),
        workers: FxHashSet::default(),
        open_workers: Vec::new(),
        workers_left: 0,
    };
    for index in 0..fuser.program.globals.len() {
        let mut definition = take_definition(fuser.program, index);
        fuser.workers_left = MOST_WORKERS;
        definition.for_each_expression(&mut |expression| fuser.fuse(expression));
        fuser.program.globals[index].definition = definition;
    }
}

struct Fuser<'a> {
    program: &'a mut Program,
    functions: &'a Functions,
    costs: Costs<'a>,
    has_search: bool,
    library: FxHashMap<&'static str, GlobalId>,
    /// The workers of recursive producers, and those of them that are being generated.
    workers: FxHashSet<LocalId>,
    open_workers: Vec<(Name, LocalId)>,
    workers_left: usize,
}

impl Fuser<'_> {
    /// Works from the outside in: a loop still holds the lists that it could not take apart.
    fn fuse(&mut self, expression: &mut Expression) {
        if self.functions.is_worth_fusing(expression)
            && let Ok(call) = self.functions.take_call(take(expression))
        {
            *expression = self.consume(call);
        }
        let Expression::Let(bindings, body) = expression else {
            return expression.for_each_child(&mut |child| self.fuse(child));
        };
        self.costs.note_bindings(bindings);
        for (local, value) in bindings {
            // A worker may hold a fold over its own function, whose worker would hold it again.
            let held_back = if self.workers.contains(local) {
                mem::take(&mut self.workers_left)
            } else {
                0
            };
            self.fuse(value);
            self.workers_left += held_back;
        }
        self.fuse(body);
    }

    /// A prelude function that the program may not have reached by itself.
    fn call_library(
        &mut self,
        name: &'static str,
        arguments: Vec<Expression>,
        site: SiteId,
    ) -> Expression {
        let entry = self.library.entry(name);
        let global = *entry.or_insert_with(|| front::library_definition(self.program, name));
        Expression::Global(global, site).applied_to(arguments, site)
    }

    /// The site for code that stands for the body of this call's function.
    fn inner_site(&mut self, call: &Call) -> SiteId {
        inlined_site(
            self.program,
            self.program.global(call.global).site,
            call.site,
        )
    }
}

/// A site in the library, as inlined at another. The program's own sites need no such note.
fn inlined_site(program: &mut Program, site: SiteId, at: SiteId) -> SiteId {
    let sources = &mut program.source_map;
    match (
        sources.site(site),
        sources.in_program(site),
        sources.in_program(at),
    ) {
        (Some(&original), None, Some(inlined_at)) => {
            sources.sites.push(Site {
                inlined_at,
                ..original
            });
            SiteId(sources.sites.len() as u32 - 1)
        }
        _ => site,
    }
}

/// Whether the program can search, other than through a generator over a predicate.
fn has_search(program: &mut Program) -> bool {
    fn searches(expression: &mut Expression) -> bool {
        use Primitive::{SearchDistinct, SearchFair};
        let mut found = matches!(
            expression,
            Expression::Sentence(_) | Expression::Primitive(SearchDistinct | SearchFair, ..)
        );
        expression.for_each_child(&mut |child| found = found || searches(child));
        found
    }
    program
        .globals
        .iter_mut()
        .any(|global| match &mut global.definition {
            Definition::Value(value) => global.name != "Prelude.generated" && searches(value),
            Definition::Relation(_) | Definition::Input(_) => true,
        })
}

fn take(expression: &mut Expression) -> Expression {
    mem::replace(expression, Expression::unit())
}

fn take_definition(program: &mut Program, index: usize) -> Definition {
    mem::replace(
        &mut program.globals[index].definition,
        Definition::Value(Expression::unit()),
    )
}
