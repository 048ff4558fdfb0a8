//! The clauses that start a run, answer a query, or stand between SUPER and a predicate.

use super_runtime::prolog::syntax::{Dialect, Kind, Reader, Span, Term};

use super::database::{Database, Key, Rule, Variables, conjunction};
use super::library::{PROGRAM_FILE, QUERY_FILE};
use super::load::{Directive, Loaded, Time};
use super::{Faults, Import, Query, committed};
use crate::front::{Diagnostic, Source};

const START: Span = Span {
    start: 0,
    end: 0,
    file: PROGRAM_FILE,
    library: true,
};

/// Runs the directives, and then the initialization goals or else `main`.
pub fn main(loaded: &mut Loaded, source: &Source, faults: &mut Faults) -> Key {
    let mut calls_main = false;
    for directive in &loaded.directives {
        calls_main |= directive.time == Time::AfterLoading;
        directive
            .goal
            .walk(&mut |term| calls_main |= term.atom() == Some("main"));
    }
    let own_main = (0..=1).find_map(|arity| loaded.database.get(&Key::of_program("main", arity)));
    match own_main {
        Some(main) if !calls_main => {
            let (goal, variables) = (main.span.atom("main"), Variables::default());
            loaded.directives.push(Directive {
                goal,
                variables,
                time: Time::AfterLoading,
            });
        }
        None if faults.errors == 0
            && loaded
                .directives
                .iter()
                .all(|found| found.time == Time::Always) =>
        {
            let error = Diagnostic::placeless(format!("{} has no `main`", source.name));
            faults.add(
                START,
                error.help("define `main/0`, or ask the file a question with `super query`"),
            );
        }
        _ => {}
    }
    let mut goals = Vec::new();
    for (time, call) in directive_calls(loaded, faults) {
        goals.push((time == Time::AfterLoading, call));
    }
    goals.sort_by_key(|&(is_later, _)| is_later);
    start(
        &mut loaded.database,
        goals.into_iter().map(|(_, call)| call).collect(),
    )
}

/// Gives each directive a predicate, and gives the calls of those.
pub fn directive_calls(loaded: &mut Loaded, faults: &mut Faults) -> Vec<(Time, Term)> {
    let mut calls = Vec::new();
    for Directive {
        mut goal,
        mut variables,
        time,
    } in std::mem::take(&mut loaded.directives)
    {
        let span = goal.span.in_library();
        let failure = match goal.callable() {
            Some((name, [])) => format!("the goal `{name}` failed"),
            _ => "this goal failed".into(),
        };
        let defines = |arity| {
            loaded
                .database
                .get(&Key::of_program("main", arity))
                .is_some()
        };
        if loaded.dialect != Dialect::Prolog && time != Time::Always {
            goal = committed::goals(
                &goal,
                &mut variables,
                loaded.dialect,
                &mut loaded.database,
                faults,
            );
            goal = span.apply("$run", vec![goal]);
        } else if goal.atom() == Some("main") && !defines(0) && defines(1) {
            let arguments = vec![variables.fresh(span)];
            goal = conjunction(
                vec![
                    span.apply("$arguments", arguments.clone()),
                    goal.span.apply("main", arguments),
                ],
                span,
            );
        }
        let head = span.atom(&format!("$directive{}", calls.len()));
        let body = span.apply("$must", vec![goal, span.atom(&failure)]);
        loaded.database.add(Rule {
            head: head.clone(),
            body,
            variables,
        });
        calls.push((time, head));
    }
    calls
}

pub fn query(loaded: &mut Loaded, query: Query<'_>, faults: &mut Faults) -> Key {
    let calls = directive_calls(loaded, faults).into_iter();
    let mut goals: Vec<Term> = calls
        .filter_map(|(time, call)| (time == Time::Always).then_some(call))
        .collect();
    let origin = Span {
        file: QUERY_FILE,
        ..Span::default()
    };
    let mut reader = Reader::new(&query.goals.text, loaded.dialect, origin);
    (reader.operators, reader.quotes, reader.open_ended) =
        (loaded.operators.clone(), loaded.quotes, true);
    match (reader.read(), reader.read()) {
        (None, _) => faults.error(origin, "the query has no goal"),
        (Some(Err(error)), _) | (_, Some(Err(error))) => faults.error(error.span, error.message),
        (_, Some(Ok(more))) => faults.error(
            more.term.span,
            "a query is one list of goals, separated by commas",
        ),
        (Some(Ok(read)), None) => {
            let goal = match read.term.callable() {
                Some(("?-" | ":-", [goal])) => goal,
                _ => &read.term,
            };
            let rule = answering(loaded, goal, Variables(read.variables), query, faults);
            goals.push(rule.head.clone());
            loaded.database.add(rule);
        }
    }
    start(&mut loaded.database, goals)
}

fn answering(
    loaded: &mut Loaded,
    goal: &Term,
    mut variables: Variables,
    query: Query<'_>,
    faults: &mut Faults,
) -> Rule {
    let span = goal.span.in_library();
    let shown = variables
        .0
        .iter()
        .enumerate()
        .filter(|(_, name)| !name.starts_with('_'));
    let bindings = shown.map(|(index, name)| {
        span.apply(
            "=",
            vec![span.term(Kind::Atom(name.clone())), span.variable(index)],
        )
    });
    let bindings = span.list(bindings.collect());
    let proofs = if query.why {
        variables.fresh(span)
    } else {
        span.atom("[]")
    };
    let mut waiting = span.atom("[]");
    let goal = match (loaded.dialect, query.why) {
        (Dialect::Prolog, false) => goal.clone(),
        (Dialect::Prolog, true) => span.apply("$explain", vec![goal.clone(), proofs.clone()]),
        (dialect, why) => {
            if why {
                faults.error(
                    span,
                    "`--why` explains the answers of Prolog and SUPER files only",
                );
            }
            let goal =
                committed::goals(goal, &mut variables, dialect, &mut loaded.database, faults);
            waiting = variables.fresh(span);
            span.apply("$run", vec![goal, waiting.clone()])
        }
    };
    let limit = query
        .limit
        .map_or_else(|| span.atom("none"), |limit| span.integer(limit));
    let answer = span.apply("answer", vec![bindings, proofs, waiting]);
    let body = span.apply("$query", vec![goal, answer, span.atom(query.format), limit]);
    Rule {
        head: span.atom("$asked"),
        body,
        variables,
    }
}

fn start(database: &mut Database, mut goals: Vec<Term>) -> Key {
    goals.insert(0, START.atom("$start"));
    goals.push(START.atom("halt"));
    database.add(Rule {
        head: START.atom("$main"),
        body: conjunction(goals, START),
        variables: Variables::default(),
    })
}

/// A predicate that takes SUPER's values, if the file defines what it is to call.
pub fn import(database: &mut Database, import: &Import<'_>) -> Option<Key> {
    let own = database
        .get(&Key::of_program(import.name, import.arity))
        .filter(|own| !own.hidden)?
        .span;
    let (span, mut variables) = (own.in_library(), Variables::default());
    let [values, terms] = [(); 2].map(|()| variables.several(import.arity, span));
    let head = span.apply(&format!("$import{}", import.global.0), values.clone());
    let body = span.apply(
        "$import",
        vec![
            span.list(values),
            span.list(terms.clone()),
            own.apply(import.name, terms),
        ],
    );
    Some(database.add(Rule {
        head,
        body,
        variables,
    }))
}
