//! From resolved clauses to the relations of Core.

mod goals;
mod terms;

use rustc_hash::FxHashMap;
use super_runtime::contract::reserved;
use super_runtime::contract::site::{Role, Site, SourceFile};
use super_runtime::prolog::syntax::{Name, Span, Term};

use super::body::{Body, Clause};
use super::database::Key;
use super::library::{self, PROGRAM_FILE};
use super::reach::Reached;
use crate::core::{
    self, Definition, Expression, Global, GlobalId, Goal, LocalId, NameId, Primitive, Program,
    Relation, SiteId,
};
use crate::front::Source;

/// So many facts become a table, in which a large term costs nothing.
const MANY_FACTS: usize = 16;

/// Adds a relation for each predicate, but for those that `placed` already has a global for.
/// `sources` are the program's file and the query.
pub fn lower(
    program: &mut Program,
    reached: Vec<Reached>,
    placed: &[(Key, GlobalId)],
    sources: [Option<&Source>; 2],
) -> FxHashMap<Key, GlobalId> {
    let mut globals: FxHashMap<Key, GlobalId> = placed.iter().cloned().collect();
    for Reached { key, .. } in &reached {
        globals
            .entry(key.clone())
            .or_insert_with(|| add_global(program, key.to_string(), key.library));
    }
    let names = program
        .constructor_names
        .iter()
        .cloned()
        .zip((0..).map(NameId))
        .collect();
    let mut lowerer = Lowerer {
        program,
        globals,
        names,
        sources,
        files: FxHashMap::default(),
        definition: 0,
        variables: Vec::new(),
        introduced: Vec::new(),
        barrier: None,
        built: FxHashMap::default(),
        marks: FxHashMap::default(),
    };
    reached
        .into_iter()
        .for_each(|predicate| lowerer.predicate(predicate));
    lowerer.globals
}

/// The value that proves a predicate for its effects. The predicate ends the run itself.
pub fn add_main(program: &mut Program, start: GlobalId) -> GlobalId {
    let (main, site) = (
        add_global(program, "main".into(), false),
        program.global(start).site,
    );
    let proof = Goal::Call(start, Vec::new(), site).into_sentence();
    let decided = Expression::Primitive(Primitive::Condition, vec![proof], site);
    program.globals[main.0 as usize].definition = Definition::Value(decided);
    main
}

fn add_global(program: &mut Program, name: String, library: bool) -> GlobalId {
    let definition = Definition::Value(Expression::unit());
    program.globals.push(Global {
        name,
        library,
        site: SiteId::NOWHERE,
        definition,
    });
    GlobalId(program.globals.len() as u32 - 1)
}

struct Lowerer<'a> {
    program: &'a mut Program,
    globals: FxHashMap<Key, GlobalId>,
    names: FxHashMap<String, NameId>,
    sources: [Option<&'a Source>; 2],
    /// The index in the source map of each file that has a site so far.
    files: FxHashMap<u16, u32>,
    definition: u32,
    /// Those of the clause that is being lowered.
    variables: Vec<Variable>,
    /// The variables that have their locals, oldest first.
    introduced: Vec<usize>,
    /// Where a cut goes back to, if that is not the entry of the relation.
    barrier: Option<LocalId>,
    /// The large terms that have been built and not yet used.
    built: FxHashMap<*const Term, LocalId>,
    /// While the constant for a large term is made: the number that stands for each variable.
    marks: FxHashMap<usize, i64>,
}

struct Variable {
    name: Name,
    occurrences: usize,
    local: Option<LocalId>,
}

impl Lowerer<'_> {
    fn predicate(
        &mut self,
        Reached {
            key,
            clauses,
            tabled,
            span,
        }: Reached,
    ) {
        self.definition = self.program.source_map.definitions.len() as u32;
        self.program.source_map.definitions.push(key.to_string());
        let is_table = clauses.len() >= MANY_FACTS;
        let clauses = clauses
            .into_iter()
            .map(|clause| self.clause(clause, is_table))
            .collect();
        let site = self.site(span);
        let global = &mut self.program.globals[self.globals[&key].0 as usize];
        (global.site, global.definition) = (
            site,
            Definition::Relation(Relation {
                arity: key.arity,
                clauses,
                tabled,
            }),
        );
    }

    fn clause(&mut self, clause: Clause, in_table: bool) -> core::Clause {
        let names = clause.variables.0.into_iter();
        self.variables = names
            .map(|name| Variable {
                name,
                occurrences: 0,
                local: None,
            })
            .collect();
        self.introduced.clear();
        let mut count = |index: usize| self.variables[index].occurrences += 1;
        terms::each_variable(&clause.arguments, &mut count);
        clause
            .body
            .walk(&mut |_, arguments| terms::each_variable(arguments, &mut count));

        let is_row = in_table
            && self.variables.is_empty()
            && matches!(&clause.body, Body::And(goals) if goals.is_empty());
        let (mut goals, mut postponed) = (Vec::new(), Vec::new());
        let budget = if is_row {
            terms::LARGEST_ROW
        } else {
            terms::LARGEST_PATTERN
        };
        let head = clause
            .arguments
            .iter()
            .map(|argument| self.pattern(argument, &mut { budget }, &mut postponed));
        let head = head.collect();
        self.equate_postponed(postponed, clause.span, &mut goals);
        self.goal(&clause.body, &mut goals);
        core::Clause {
            head,
            body: Goal::All(goals),
            site: self.site(clause.span),
        }
    }

    fn site(&mut self, span: Span) -> SiteId {
        let map = &mut self.program.source_map;
        let file = *self.files.entry(span.file).or_insert_with(|| {
            let own = span
                .file
                .checked_sub(PROGRAM_FILE)
                .and_then(|index| self.sources[usize::from(index)]);
            let Source { name, text } = own.cloned().unwrap_or_else(|| library::source(span.file));
            map.files.push(SourceFile {
                name,
                text,
                library: own.is_none(),
            });
            map.files.len() as u32 - 1
        });
        let (start, end, definition) = (span.start, span.end, self.definition);
        map.sites.push(Site {
            file,
            start,
            end,
            definition,
            role: Role::Other,
            inlined_at: SiteId::NOWHERE,
        });
        SiteId(map.sites.len() as u32 - 1)
    }

    fn name(&mut self, text: &str, arity: usize) -> NameId {
        let text = super_runtime::prolog::names::constructor(text, arity);
        if let Some(&name) = self.names.get(&*text) {
            return name;
        }
        let name = NameId(self.program.constructor_names.len() as u32);
        debug_assert!(reserved::is_ordinary(name.0));
        self.program.constructor_names.push(text.to_string());
        self.names.insert(text.into_owned(), name);
        name
    }

    /// Gives a variable a new local.
    fn introduce(&mut self, index: usize) -> LocalId {
        self.program
            .local_names
            .push(self.variables[index].name.clone());
        let local = LocalId(self.program.local_names.len() as u32 - 1);
        self.alias(index, local);
        local
    }

    fn alias(&mut self, index: usize, local: LocalId) {
        self.variables[index].local = Some(local);
        self.introduced.push(index);
    }

    /// Forgets the locals that `lower` introduces.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.introduced.len();
        let lowered = lower(self);
        for index in self.introduced.drain(mark..) {
            self.variables[index].local = None;
        }
        lowered
    }
}
