//! Finding all that the entry can call.

use rustc_hash::FxHashMap;
use super_runtime::prolog::syntax::{Span, Term};

use super::Faults;
use super::body::{Action, Clause, Resolver};
use super::database::{Database, Key, Variables};
use super::library::{LIBRARY, PROGRAM_FILE};
use super::reflection::Reflection;
use crate::front::Source;

/// With one of these, a goal with no effect may still depend on the operator table.
const OPERATOR_READERS: &[&str] = &[
    "atom",
    "string",
    "codes",
    "chars",
    "term_to_atom",
    "term_string",
    "atom_to_term",
    "read_term_from_atom",
    "current_op",
];

pub struct Reached {
    pub key: Key,
    pub clauses: Vec<Clause>,
    pub tabled: bool,
    pub span: Span,
}

/// Resolves all of the program's own clauses, so that all their errors are found.
pub fn reach(
    program: &Database,
    source: &Source,
    roots: &[Key],
    faults: &mut Faults,
) -> Vec<Reached> {
    let coroutines = mentions(program, &["dif", "freeze", "when"]);
    let reads_operators = mentions(program, &["op"]) && mentions(program, OPERATOR_READERS);
    let mut resolver = Resolver {
        program,
        faults,
        coroutines,
        shares: !coroutines && !reads_operators,
        variables: Variables::default(),
        closures: 0,
    };
    let mut own: FxHashMap<&Key, Vec<Clause>> = FxHashMap::default();
    for predicate in &program.predicates {
        own.insert(
            &predicate.key,
            predicate
                .rules
                .iter()
                .map(|rule| resolver.clause(rule))
                .collect(),
        );
    }
    let mut search = Search {
        reached: Vec::new(),
        indexes: FxHashMap::default(),
        reflection: Reflection::new(source),
    };
    roots.iter().for_each(|root| search.request(root));
    let mut next = 0;
    loop {
        while let Some(Reached { key, .. }) = search.reached.get(next) {
            let clauses = match program.get(key).or_else(|| LIBRARY.database.get(key)) {
                Some(predicate) => {
                    let resolved = own.remove(key);
                    search.reflection.note_rules(&predicate.rules);
                    (search.reached[next].tabled, search.reached[next].span) =
                        (predicate.tabled, predicate.span);
                    resolved.unwrap_or_else(|| {
                        predicate
                            .rules
                            .iter()
                            .map(|rule| resolver.clause(rule))
                            .collect()
                    })
                }
                None => {
                    search.reflection.want(key);
                    Vec::new()
                }
            };
            search.extend(next, clauses);
            next += 1;
        }
        let (rules, is_last) = search.reflection.more_rules(program);
        for (key, rule) in rules {
            search.extend(search.indexes[&key], vec![resolver.clause(&rule)]);
        }
        if is_last && next == search.reached.len() {
            break;
        }
    }
    // A generated predicate's last resort was made first, so that what it calls was reached.
    for generated in search
        .reached
        .iter_mut()
        .filter(|reached| &*reached.key.name == "$dispatch")
    {
        generated.clauses.rotate_left(1);
    }
    search.reached
}

struct Search<'a> {
    reached: Vec<Reached>,
    indexes: FxHashMap<Key, usize>,
    reflection: Reflection<'a>,
}

impl Search<'_> {
    fn request(&mut self, key: &Key) {
        if !self.indexes.contains_key(key) {
            self.indexes.insert(key.clone(), self.reached.len());
            let span = Span {
                file: PROGRAM_FILE,
                ..Span::default()
            };
            self.reached.push(Reached {
                key: key.clone(),
                clauses: Vec::new(),
                tabled: false,
                span,
            });
        }
    }

    fn extend(&mut self, index: usize, clauses: Vec<Clause>) {
        for clause in &clauses {
            self.reflection.note_data(&clause.arguments);
            clause.body.walk(&mut |action, arguments| {
                if let Some(Action::Call(key)) = action {
                    self.request(key);
                }
                self.reflection.note_data(arguments);
            });
        }
        self.reached[index].clauses.extend(clauses);
    }
}

fn mentions(program: &Database, names: &[&str]) -> bool {
    let mut found = false;
    let mut look = |term: &Term| {
        found |= term
            .callable()
            .is_some_and(|(name, _)| names.contains(&name))
    };
    for rule in program
        .predicates
        .iter()
        .flat_map(|predicate| &predicate.rules)
    {
        rule.head.walk(&mut look);
        rule.body.walk(&mut look);
    }
    found
}
