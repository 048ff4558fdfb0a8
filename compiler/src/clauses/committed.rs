//! KL1 and UPLOG predicates as plain clauses, after Barklund, Hagner and Wafin, "KL1 in Condition
//! Graphs on a Connection Machine" (1988).
//!
//! A process runs depth first until it waits or its turn is used up. The KL1 clauses
//!
//! ```text
//! last([X], Y) :- true | Y = X.
//! last([_, Z|T], Y) :- true | last([Z|T], Y).
//! ```
//!
//! become one clause that pushes no choice:
//!
//! ```text
//! last(L, Y) :- ( '$has_turn'(1) -> ( '$shape'(L, [X|R]), R == [] -> Y = X ; … ; wait ) ; yield ).
//! ```
//!
//! `stdlib/prolog/processes.pl` has the scheduler, and the splitting of UPLOG's goals.

use rustc_hash::{FxHashMap, FxHashSet};
use super_runtime::prolog::syntax::{Dialect, Kind, ReadTerm, Span, Term};

use super::database::{Database, Key, Rule, Variables, conjunction, if_then_else, variables_of};
use super::guards::Guard;
use super::library::{LIBRARY, is_library_file};
use super::{Faults, load};

/// What a step costs a process that makes a stream out of nothing, so that it does not run far
/// ahead of those that consume the stream.
const COST_OF_PRODUCING: usize = 1024;

/// The library's processes have this before their names.
const PREFIX: &str = "$process_";

#[derive(Clone)]
struct Guarded {
    head: Term,
    guard: Term,
    body: Term,
    after_otherwise: bool,
}

struct Translator<'a> {
    dialect: Dialect,
    database: &'a mut Database,
    faults: &'a mut Faults,
}

pub fn translate(
    clauses: Vec<ReadTerm>,
    dialect: Dialect,
    database: &mut Database,
    faults: &mut Faults,
) {
    let (mut predicates, mut indexes) = (Vec::new(), FxHashMap::default());
    let mut after_otherwise = false;
    for ReadTerm { term, .. } in clauses {
        let truth = term.span.atom("true");
        let (head, rest) = match term.callable() {
            Some((word @ ("otherwise" | "alternatively"), [])) => {
                after_otherwise |= word == "otherwise";
                continue;
            }
            Some((":-", [head, rest])) => (head, rest),
            _ => (&term, &truth),
        };
        let fence = if dialect == Dialect::Uplog { "&" } else { "|" };
        let (guard, body) = match rest.callable() {
            Some((name, [guard, body])) if name == fence => (guard, body),
            _ => (&truth, rest),
        };
        if let (true, Some((name, arguments))) =
            (load::can_be_defined(head, faults), head.callable())
        {
            let name = if head.span.library {
                format!("{PREFIX}{name}")
            } else {
                name.into()
            };
            let key = database
                .declare(&name, arguments.len(), head.span)
                .key
                .clone();
            let index = *indexes.entry(key).or_insert(predicates.len());
            if index == predicates.len() {
                predicates.push((name, Vec::new()));
            }
            let [head, guard, body] = [head, guard, body].map(expanded);
            predicates[index].1.push(Guarded {
                head,
                guard,
                body,
                after_otherwise,
            });
        }
        after_otherwise = false;
    }
    let mut translator = Translator {
        dialect,
        database,
        faults,
    };
    predicates
        .iter()
        .for_each(|(name, clauses)| translator.predicate(name, clauses));
}

/// The goal that starts these processes.
pub fn goals(
    body: &Term,
    variables: &mut Variables,
    dialect: Dialect,
    database: &mut Database,
    faults: &mut Faults,
) -> Term {
    let mut translator = Translator {
        dialect,
        database,
        faults,
    };
    let shared = (0..variables.0.len()).collect();
    translator.body(&expanded(body), shared, FxHashSet::default(), variables)
}

/// KLIC writes a character's code as `#"a"`, and in `:=` and comparisons `/` divides integers.
fn expanded(term: &Term) -> Term {
    term.rewritten(&mut |term| match term.callable()? {
        (
            "#",
            [
                Term {
                    kind: Kind::String(text),
                    ..
                },
            ],
        ) => Some(term.span.integer(text.parse::<char>().ok()? as u32)),
        (":=" | "<" | ">" | "=<" | ">=" | "=:=" | "=\\=" | "~", _) => {
            let mut has_floats = false;
            term.walk(&mut |part| {
                has_floats |= matches!(part.kind, Kind::Float(_))
                    || matches!(part.callable(), Some(("float", _)))
            });
            let (name, operands) = term.callable().filter(|_| !has_floats)?;
            Some(
                term.span.apply(
                    name,
                    operands
                        .iter()
                        .map(|operand| rounding(&expanded(operand)))
                        .collect(),
                ),
            )
        }
        _ => None,
    })
}

fn rounding(expression: &Term) -> Term {
    expression.rewritten(&mut |term| match term.callable()? {
        ("/", operands @ [_, _]) => Some(
            term.span
                .apply("//", operands.iter().map(rounding).collect()),
        ),
        _ => None,
    })
}

impl Translator<'_> {
    fn predicate(&mut self, name: &str, clauses: &[Guarded]) {
        let (own, mut variables) = (clauses[0].head.span, Variables::default());
        let span = own.in_library();
        let arguments = variables.several(clauses[0].head.parts().len(), span);
        let head = own.apply(name, arguments.clone());
        let shown = span.apply(
            clauses[0].head.callable().map_or(name, |(name, _)| name),
            arguments.clone(),
        );
        let (mut groups, mut cost): (Vec<Vec<[Term; 3]>>, _) = (Vec::new(), 1);
        for (clause, number) in clauses.iter().zip(1..) {
            let mut guard = Guard::new(&mut variables, self.faults, clause.head.span);
            arguments
                .iter()
                .zip(clause.head.parts())
                .for_each(|(argument, pattern)| guard.matches(argument, pattern));
            clause
                .guard
                .operands(",")
                .into_iter()
                .for_each(|test| guard.require(test));
            if !guard.takes_apart() && builds(&clause.body) {
                cost = COST_OF_PRODUCING;
            }
            let (tests, data) = (guard.as_goal(), guard.as_data(number, &shown));
            let outside = [&clause.head, &clause.guard].map(|part| guard.renamed(part));
            let (body, numbers, mut goals) = (
                guard.renamed(&clause.body),
                guard.numbers,
                guard.assignments,
            );
            goals.push(self.body(&body, variables_of(&outside), numbers, &mut variables));
            if clause.after_otherwise || groups.is_empty() {
                groups.push(Vec::new());
            }
            groups.last_mut().expect("there is a group").push([
                tests,
                conjunction(goals, span),
                data,
            ]);
        }
        let cost = span.integer(cost);
        let body = match self.dialect {
            Dialect::Uplog => splitting(groups, shown, cost, &mut variables),
            _ => {
                let chain = committing(groups, &head, &shown);
                if_then_else(
                    span.apply("$has_turn", vec![cost]),
                    chain,
                    span.apply("$yield", vec![head.clone()]),
                )
            }
        };
        self.database.add(Rule {
            head,
            body,
            variables,
        });
    }

    /// Equations and arithmetic go first, since they never keep another process from its turn.
    /// `outside` has the variables of the rest of the clause, and `numbers` those known to be numbers.
    fn body(
        &mut self,
        body: &Term,
        outside: Vec<usize>,
        mut numbers: FxHashSet<usize>,
        variables: &mut Variables,
    ) -> Term {
        let mut uses: FxHashMap<usize, usize> =
            outside.into_iter().map(|index| (index, 1)).collect();
        let goals = body.operands(",");
        for index in goals.iter().flat_map(|&goal| variables_of([goal])) {
            *uses.entry(index).or_default() += 1;
        }
        let (mut first, mut processes) = (Vec::new(), Vec::new());
        for goal in goals {
            let goal = without_pragmas(goal);
            if let Some((";" | "->", [_, _])) = goal.callable() {
                let shared = variables_of([goal])
                    .into_iter()
                    .filter(|index| uses[index] > 1);
                processes.push(self.conditional(
                    goal,
                    shared.map(|index| goal.span.variable(index)).collect(),
                ));
                continue;
            }
            let goal = goal.rewritten(&mut |term| {
                let ("~", [expression]) = term.callable()? else {
                    return None;
                };
                let value = variables.fresh(term.span);
                first.push(assignment(&value, expression, term.span, &mut numbers));
                Some(value)
            });
            match goal.callable() {
                Some((":=" | "$:=" | "is", [result, expression])) => {
                    first.push(assignment(result, expression, goal.span, &mut numbers));
                }
                Some(("=", [_, _]) | ("true" | "fail", [])) => first.push(goal),
                _ => processes.push(self.process(&goal)),
            }
        }
        first.append(&mut processes);
        conjunction(first, body.span)
    }

    fn process(&mut self, goal: &Term) -> Term {
        let (span, in_library) = (goal.span, is_library_file(goal.span.file));
        let (name, arguments) = match goal.callable() {
            Some((":", [module, inner])) if in_library && module.atom() == Some("prolog") => {
                return inner.clone();
            }
            Some((":", [_, inner])) => return self.process(without_pragmas(inner)),
            Some(callable) if callable.0 != "|" => callable,
            _ => {
                self.faults
                    .error(span, "this is not a goal that a body may have");
                return span.atom("true");
            }
        };
        let key = Key::of_program(name, arguments.len());
        if self.database.get(&key).is_some_and(|own| !own.hidden) {
            return goal.clone();
        }
        let name = format!("{PREFIX}{name}");
        if in_library || LIBRARY.defines(&Key::of_library(&name, key.arity)) {
            return span.in_library().apply(&name, arguments.to_vec());
        }
        self.faults
            .error(span, format!("there is no predicate `{key}`"));
        span.atom("true")
    }

    /// `( Guard -> Body ; … )` is a call of a predicate with a clause for each branch.
    fn conditional(&mut self, goal: &Term, shared: Vec<Term>) -> Term {
        let span = goal.span.in_library();
        if shared.len() > load::MOST_ARGUMENTS {
            self.faults.error(
                span,
                "a conditional shares at most 1,000 variables with its clause",
            );
            return span.atom("true");
        }
        let name = format!("$if{}_{}", span.file, self.database.predicates.len());
        self.database.declare(&name, shared.len(), span);
        let (mut clauses, mut after_otherwise) = (Vec::new(), false);
        for branch in goal.operands(";") {
            let (guard, body) = match branch.callable() {
                Some((word @ ("otherwise" | "alternatively"), [])) => {
                    after_otherwise |= word == "otherwise";
                    continue;
                }
                Some(("->", [guard, body])) => (guard.clone(), body.clone()),
                _ => (span.atom("otherwise"), branch.clone()),
            };
            after_otherwise |= guard.atom() == Some("otherwise");
            clauses.push(Guarded {
                head: span.apply("if", shared.clone()),
                guard,
                body,
                after_otherwise,
            });
            after_otherwise = false;
        }
        if !clauses.is_empty() {
            self.predicate(&name, &clauses);
        }
        span.apply(&name, shared)
    }
}

/// KL1: the first clause whose tests pass, else wait, else the clauses after `otherwise`.
fn committing(groups: Vec<Vec<[Term; 3]>>, head: &Term, shown: &Term) -> Term {
    let span = shown.span;
    groups
        .into_iter()
        .rev()
        .fold(span.atom("fail"), |later, group| {
            let data = span.list(group.iter().map(|[_, _, data]| data.clone()).collect());
            let waiting = span.apply("$wait_or", vec![data, shown.clone(), head.clone(), later]);
            group
                .into_iter()
                .rev()
                .fold(waiting, |otherwise, [tests, body, _]| match tests.atom() {
                    Some(_) => body,
                    None => if_then_else(tests, body, otherwise),
                })
        })
}

/// UPLOG: the library picks the clauses, and a function of a clause's number runs it.
fn splitting(
    groups: Vec<Vec<[Term; 3]>>,
    shown: Term,
    cost: Term,
    variables: &mut Variables,
) -> Term {
    let span = shown.span;
    let [bodies, chosen] = [(); 2].map(|()| variables.fresh(span));
    let data = groups
        .iter()
        .map(|group| span.list(group.iter().map(|[_, _, data]| data.clone()).collect()));
    let data = span.list(data.collect());
    let chain = groups.into_iter().flatten().rev().fold(
        span.atom("fail"),
        |otherwise, [tests, body, data]| {
            let is_chosen = span.apply("==", vec![chosen.clone(), data.parts()[0].clone()]);
            if_then_else(conjunction(vec![is_chosen, tests], span), body, otherwise)
        },
    );
    let function = span.apply("$sentence", vec![chain, bodies.clone(), chosen]);
    conjunction(
        vec![
            function,
            span.apply("$split", vec![data, shown, bodies, cost]),
        ],
        span,
    )
}

fn assignment(
    result: &Term,
    expression: &Term,
    span: Span,
    numbers: &mut FxHashSet<usize>,
) -> Term {
    let span = span.in_library();
    let operands = vec![result.clone(), expression.clone()];
    let unsure = variables_of([expression])
        .into_iter()
        .filter(|index| !numbers.contains(index));
    let tests: Vec<Term> = unsure
        .map(|index| span.apply("number", vec![span.variable(index)]))
        .collect();
    if tests.is_empty() {
        numbers.extend(result.variable());
        return span.apply("is", operands);
    }
    if_then_else(
        conjunction(tests, span),
        span.apply("is", operands.clone()),
        span.apply("$assign", operands),
    )
}

fn without_pragmas(mut goal: &Term) -> &Term {
    while let Some(("@", [inner, _])) = goal.callable() {
        goal = inner;
    }
    goal
}

/// Whether a body binds something to a compound term.
fn builds(body: &Term) -> bool {
    let goals = body.operands(",").into_iter();
    goals
        .filter_map(Term::callable)
        .any(|(name, sides)| name == "=" && sides.iter().any(|side| !side.parts().is_empty()))
}
