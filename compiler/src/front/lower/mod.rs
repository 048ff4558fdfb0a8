//! From the tree to Core, resolving names on the way.
//!
//! All of the user's definitions are lowered, so that all their errors are found; of the library,
//! only those that are reached. An error leaves a placeholder, and the program is never used.

mod calls;
mod comprehensions;
mod constructors;
mod definitions;
mod expressions;
mod goals;
mod linking;
mod locals;
mod matching;
mod names;
mod operators;
mod wrappers;

use std::sync::Arc;

use super_runtime::contract::site::{Role, Site, SourceFile};

use self::constructors::Constructors;
use self::locals::Locals;
use super::diagnostics::{Diagnostic, Diagnostics};
use super::parser::{parse_expression, parse_goals};
use super::scopes::{ItemId, ItemKind, Lookup, Scopes};
use super::syntax::{Name, Span};
use super::{Entry, Source};
use crate::core::{
    Definition, Expression, Global, GlobalId, InputDeclaration, LocalId, Program, Relation, SiteId,
    SourceMap,
};

/// The back end passes no more arguments than this to a relation.
const MOST_RELATION_ARGUMENTS: usize = 1000;

pub struct Lowered {
    pub program: Program,
    /// A query's unknowns.
    pub unknowns: Vec<String>,
}

pub fn lower(
    scopes: &Scopes<'_>,
    entry: Option<Entry<'_>>,
    diagnostics: &mut Diagnostics,
) -> Lowered {
    let mut lowerer = Lowerer::new(scopes);
    lowerer.lower_program();
    let unknowns = match entry {
        None => Vec::new(),
        Some(entry) => lowerer.lower_entry(entry, diagnostics),
    };
    lowerer.lower_requested();
    lowerer.warn_of_misspelt_constructors();
    lowerer.finish(unknowns, diagnostics)
}

/// The constructors that a program's own files mention, and those that the library gives.
pub fn constructor_names(scopes: &Scopes<'_>) -> Vec<String> {
    let mut lowerer = Lowerer::new(scopes);
    lowerer.lower_program();
    lowerer.constructors.written_names()
}

/// Adds a definition of the prelude, and those that it reaches, to a program that was lowered.
pub fn add_library_definition(scopes: &Scopes<'_>, program: &mut Program, name: &str) -> GlobalId {
    let mut lowerer = Lowerer::new(scopes);
    std::mem::swap(&mut lowerer.program, program);
    for name in &lowerer.program.constructor_names {
        lowerer.constructors.id(&name.as_str().into());
    }
    for (global, index) in lowerer.program.globals.iter().zip(0..) {
        let name = global
            .name
            .strip_prefix("Prelude.")
            .filter(|_| global.library);
        let item = name
            .and_then(|name| scopes.modules[0].own.get(name))
            .copied();
        if let Some(item) = item {
            lowerer.global_ids[item.0] = Some(GlobalId(index));
        }
        lowerer.global_items.push(item);
    }
    lowerer.next_global = lowerer.global_items.len();
    let global = lowerer.request(scopes.modules[0].own[name]);
    lowerer.lower_requested();
    *program = lowerer
        .finish(Vec::new(), &mut Diagnostics::default())
        .program;
    global
}

struct Lowerer<'a> {
    scopes: &'a Scopes<'a>,
    program: Program,
    /// For each item, its global if it has been reached.
    global_ids: Vec<Option<GlobalId>>,
    /// For each global, the item that it stands for, unless it is the entry.
    global_items: Vec<Option<ItemId>>,
    /// The globals before this one are lowered.
    next_global: usize,
    constructors: Constructors,
    locals: Locals,
    place: Place,
    /// While a query is lowered: its unknowns, each where it first appears.
    query: Option<names::Query>,
    /// The undefined names of the current definition, each of which is reported once.
    undefined: rustc_hash::FxHashSet<Arc<str>>,
    /// For each file.
    messages: Vec<Vec<Diagnostic>>,
}

/// Where the text that is being lowered stands.
#[derive(Clone, Copy, Default)]
struct Place {
    module: usize,
    file: usize,
    library: bool,
    /// An index in [`SourceMap::definitions`].
    definition: u32,
    /// The innermost clause, comprehension or query.
    search: Option<locals::SearchId>,
}

impl<'a> Lowerer<'a> {
    fn new(scopes: &'a Scopes<'a>) -> Self {
        let mut lowerer = Lowerer {
            scopes,
            program: Program {
                globals: Vec::new(),
                main: GlobalId(0),
                local_names: Vec::new(),
                constructor_names: Vec::new(),
                source_map: SourceMap::default(),
            },
            global_ids: vec![None; scopes.items.len()],
            global_items: Vec::new(),
            next_global: 0,
            constructors: Constructors::new(),
            locals: Locals::default(),
            place: Place::default(),
            query: None,
            undefined: rustc_hash::FxHashSet::default(),
            messages: Vec::new(),
        };
        for file in &scopes.files.files {
            lowerer.add_file(&file.source, file.library);
        }
        lowerer
    }

    fn add_file(&mut self, source: &Source, library: bool) -> usize {
        self.program.source_map.files.push(SourceFile {
            name: source.name.clone(),
            text: source.text.clone(),
            library,
        });
        self.messages.push(Vec::new());
        self.messages.len() - 1
    }

    fn lower_program(&mut self) {
        for id in (0..self.scopes.items.len()).map(ItemId) {
            if !self.scopes.is_library(id) && !self.scopes.item(id).replaced {
                self.request(id);
            }
        }
        self.lower_requested();
    }

    /// The global of an item, which will be lowered in its turn.
    fn request(&mut self, id: ItemId) -> GlobalId {
        if let Some(global) = self.global_ids[id.0] {
            return global;
        }
        let global = self.add_global(self.scopes.full_name(id), Some(id));
        self.global_ids[id.0] = Some(global);
        global
    }

    fn add_global(&mut self, name: String, item: Option<ItemId>) -> GlobalId {
        self.global_items.push(item);
        self.program.globals.push(Global {
            name,
            library: item.is_some_and(|id| self.scopes.is_library(id)),
            site: SiteId::NOWHERE,
            definition: Definition::Value(Expression::unit()),
        });
        GlobalId(self.program.globals.len() as u32 - 1)
    }

    fn lower_requested(&mut self) {
        while let Some(&item) = self.global_items.get(self.next_global) {
            if let Some(item) = item {
                let (site, definition) = self.lower_item(item);
                let global = &mut self.program.globals[self.next_global];
                (global.site, global.definition) = (site, definition);
            }
            self.next_global += 1;
        }
    }

    fn lower_item(&mut self, id: ItemId) -> (SiteId, Definition) {
        let item = self.scopes.item(id);
        self.enter(item.module, item.file, self.scopes.full_name(id));
        let site = self.site(item.name.span);
        if item.relation_arity() > Some(MOST_RELATION_ARGUMENTS) {
            let error =
                Diagnostic::error(item.name.span, "a relation takes at most 1,000 arguments");
            self.report(error.help("put some of them in a list"));
        }
        let definition = match item.kind {
            ItemKind::Function(function) => Definition::Value(self.function(function)),
            ItemKind::Relation(relation) => {
                Definition::Relation(self.relation(relation, item.tabled))
            }
            ItemKind::Input(input) => Definition::Input(InputDeclaration {
                name: input.name.text.to_string(),
                path: input.path.to_string(),
                columns: input.columns.clone(),
                site: self.site(input.span),
            }),
            // Linking fills it in.
            ItemKind::Predicate(_, arity) => Definition::Relation(Relation {
                arity,
                clauses: Vec::new(),
                tabled: false,
            }),
            ItemKind::Broken => Definition::Value(Expression::unit()),
        };
        (site, definition)
    }

    fn enter(&mut self, module: usize, file: usize, name: String) {
        self.undefined.clear();
        self.place = Place {
            module,
            file,
            library: self.program.source_map.files[file].library,
            definition: self.add_definition(name),
            search: None,
        };
    }

    fn add_definition(&mut self, name: String) -> u32 {
        let definitions = &mut self.program.source_map.definitions;
        definitions.push(name);
        definitions.len() as u32 - 1
    }

    /// Sets the program's `main`, and gives a query's unknowns.
    fn lower_entry(&mut self, entry: Entry<'_>, diagnostics: &mut Diagnostics) -> Vec<String> {
        let (Entry::Expression(source) | Entry::Query(source)) = entry else {
            self.find_main(diagnostics);
            return Vec::new();
        };
        let file = self.add_file(source, false);
        self.enter(self.scopes.main_module(), file, "main".into());
        let whole = Span {
            start: 0,
            end: source.text.trim_end().len() as u32,
        };
        let mut unknowns = Vec::new();
        let value = if let Entry::Query(_) = entry {
            let parsed = parse_goals(&source.text);
            self.messages[file].extend(parsed.errors);
            parsed
                .tree
                .map(|goals| self.query(&goals, whole, &mut unknowns))
        } else {
            let parsed = parse_expression(&source.text);
            self.messages[file].extend(parsed.errors);
            parsed.tree.map(|body| self.guarded_value(&body, whole))
        };
        self.program.main = self.add_global("main".into(), None);
        let site = self.site(whole);
        let main = &mut self.program.globals[self.program.main.0 as usize];
        main.site = site;
        main.definition = Definition::Value(value.unwrap_or_else(Expression::unit));
        unknowns
    }

    fn find_main(&mut self, diagnostics: &mut Diagnostics) {
        let module = self.scopes.main_module();
        if let Lookup::Found(id) = self.scopes.lookup(module, "main", false) {
            self.program.main = self.request(id);
            let item = self.scopes.item(id);
            if item.arity() > 0 {
                let warning = Diagnostic::warning(
                    item.name.span,
                    "`main` has parameters, so it is only a function",
                )
                .help("a program reads its arguments with `arguments <- getArgs`");
                self.messages[item.file].push(warning);
            }
        } else if diagnostics.error_count() == 0 {
            let file = self.scopes.files.modules[module].files.last();
            let source = &self.scopes.files.files[file.copied().unwrap_or(0)].source;
            let name = if file.is_some() {
                &source.name
            } else {
                "the program"
            };
            let error = Diagnostic::placeless(format!("{name} has no `main`")).help(
                "add a line such as `main = print (1 + 1)`, or use its definitions \
                 from `super query`, `super eval --load` or `super repl`",
            );
            diagnostics.add(source, error);
        }
    }

    fn finish(mut self, unknowns: Vec<String>, diagnostics: &mut Diagnostics) -> Lowered {
        self.program.constructor_names =
            std::mem::replace(&mut self.constructors, Constructors::new()).into_names();
        self.link_clause_files(diagnostics);
        for (file, messages) in self.program.source_map.files.iter().zip(self.messages) {
            if !messages.is_empty() {
                let source = Source {
                    name: file.name.clone(),
                    text: file.text.clone(),
                };
                diagnostics.add_all(&source, messages);
            }
        }
        Lowered {
            program: self.program,
            unknowns,
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.messages[self.place.file].push(diagnostic);
    }

    /// Reports an error, and gives something to stand for the expression that has it.
    fn failed(&mut self, error: Diagnostic) -> Expression {
        self.report(error);
        Expression::unit()
    }

    fn text(&self) -> &str {
        &self.program.source_map.files[self.place.file].text
    }

    fn site(&mut self, span: Span) -> SiteId {
        self.site_with_role(span, Role::Other)
    }

    fn site_with_role(&mut self, span: Span, role: Role) -> SiteId {
        let sites = &mut self.program.source_map.sites;
        sites.push(Site {
            file: self.place.file as u32,
            start: span.start,
            end: span.end,
            definition: self.place.definition,
            role,
            inlined_at: SiteId::NOWHERE,
        });
        SiteId(sites.len() as u32 - 1)
    }

    fn fresh(&mut self, name: &str) -> LocalId {
        self.program.fresh_local(name)
    }

    /// A new local for a variable, which is not yet in scope.
    fn fresh_for(&mut self, name: &Name) -> LocalId {
        self.program.local_names.push(name.text.clone());
        LocalId(self.program.local_names.len() as u32 - 1)
    }

    /// Takes the variables that `lower` brings into scope out again.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.locals.mark();
        let lowered = lower(self);
        self.locals.restore(mark);
        lowered
    }
}
