//! What each module defines and imports.

use rustc_hash::{FxHashMap, FxHashSet};
use super_stdlib::PRELUDE;

use super::diagnostics::{Diagnostic, Diagnostics};
use super::loading::Files;
use super::spelling::closest;
use super::syntax::{ClauseImport, Declaration, Function, Import, Input, Name, Relation};

/// An index in [`Scopes::items`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ItemId(pub usize);

/// A top-level definition.
pub struct Item<'a> {
    pub name: &'a Name,
    pub kind: ItemKind<'a>,
    pub module: usize,
    pub file: usize,
    pub tabled: bool,
    /// A later text of the same module defines its name again.
    pub replaced: bool,
}

#[derive(Clone, Copy)]
pub enum ItemKind<'a> {
    Function(&'a Function),
    Relation(&'a Relation),
    Input(&'a Input),
    /// A predicate of a clause file, with its number of arguments.
    Predicate(&'a ClauseImport, usize),
    /// Stands for a definition whose error has been reported.
    Broken,
}

/// A constructor of a `data` declaration.
#[derive(Clone, Copy)]
pub struct Declared<'a> {
    pub name: &'a Name,
    pub fields: usize,
    pub file: usize,
}

#[derive(Default)]
pub struct ModuleScope<'a> {
    pub own: FxHashMap<&'a str, ItemId>,
    /// The names of import lists.
    pub imported: FxHashMap<&'a str, ItemId>,
    /// The imported modules; `None` for one that could not be loaded.
    pub modules: FxHashMap<&'a str, Option<usize>>,
    /// Its own and those of the modules that it imports.
    pub constructors: FxHashMap<&'a str, Declared<'a>>,
}

pub struct Scopes<'a> {
    pub files: &'a Files,
    pub items: Vec<Item<'a>>,
    /// In the order of [`Files::modules`].
    pub modules: Vec<ModuleScope<'a>>,
}

pub enum Lookup {
    Found(ItemId),
    /// It belongs to a module that could not be loaded.
    Unknowable,
    Missing,
}

pub fn collect<'a>(files: &'a Files, diagnostics: &mut Diagnostics) -> Scopes<'a> {
    let mut scopes = Scopes {
        files,
        items: Vec::new(),
        modules: Vec::new(),
    };
    for module in &files.modules {
        let mut scope = ModuleScope::default();
        scope.modules.insert(PRELUDE, Some(0));
        for &file in &module.files {
            let mut collector = Collector {
                scopes: &mut scopes,
                scope: &mut scope,
                file,
                broken: FxHashSet::default(),
                errors: Vec::new(),
            };
            collector.collect_file();
            diagnostics.add_all(&files.files[file].source, collector.errors);
        }
        scopes.modules.push(scope);
    }
    scopes
}

impl<'a> Scopes<'a> {
    pub fn item(&self, id: ItemId) -> &Item<'a> {
        &self.items[id.0]
    }

    pub fn main_module(&self) -> usize {
        self.modules.len() - 1
    }

    pub fn is_library(&self, id: ItemId) -> bool {
        self.files.files[self.item(id).file].library
    }

    pub fn is_public(&self, id: ItemId) -> bool {
        let item = self.item(id);
        item.name.span.start < self.files.files[item.file].private_from
    }

    /// Qualified by its module, unless that is the main program.
    pub fn full_name(&self, id: ItemId) -> String {
        let item = self.item(id);
        match &*self.files.modules[item.module].name {
            "" => item.name.text.to_string(),
            module => format!("{module}.{}", item.name.text),
        }
    }

    /// What a variable, qualified or not, means at the top level of a module.
    pub fn lookup(&self, module: usize, name: &str, in_library: bool) -> Lookup {
        let scope = &self.modules[module];
        let found = match name.split_once('.') {
            Some((qualifier, name)) => match scope.modules.get(qualifier) {
                Some(None) => return Lookup::Unknowable,
                Some(Some(other)) => self.modules[*other].own.get(name),
                None => None,
            },
            None => (scope.own.get(name))
                .or_else(|| scope.imported.get(name))
                .or_else(|| self.modules[0].own.get(name)),
        };
        match found {
            Some(&id) if in_library || self.is_public(id) => Lookup::Found(id),
            _ => Lookup::Missing,
        }
    }

    pub fn exports(&self, module: usize) -> impl Iterator<Item = &'a str> {
        let own = self.modules[module].own.iter();
        own.filter(|(_, id)| self.is_public(**id))
            .map(|(name, _)| *name)
    }

    /// The variables that need no qualifier in a module.
    pub fn unqualified(&self, module: usize) -> impl Iterator<Item = &'a str> {
        let imported = self.modules[module].imported.keys().copied();
        self.exports(module).chain(imported).chain(self.exports(0))
    }

    /// The variables of the modules that a module imports, with their qualifiers.
    pub fn qualified(&self, module: usize) -> impl Iterator<Item = String> {
        (self.modules[module].modules.iter())
            .filter_map(|(qualifier, index)| Some((qualifier, index.filter(|&index| index != 0)?)))
            .flat_map(|(qualifier, index)| {
                self.exports(index)
                    .map(move |name| format!("{qualifier}.{name}"))
            })
    }
}

impl Item<'_> {
    /// The number of arguments, if this is a relation of some kind.
    pub fn relation_arity(&self) -> Option<usize> {
        match self.kind {
            ItemKind::Relation(relation) => Some(relation.clauses[0].patterns.len()),
            ItemKind::Input(input) => Some(input.columns.len()),
            ItemKind::Predicate(_, arity) => Some(arity),
            ItemKind::Function(_) | ItemKind::Broken => None,
        }
    }

    pub fn arity(&self) -> usize {
        match self.kind {
            ItemKind::Function(function) => function.arity(),
            _ => self.relation_arity().unwrap_or(0),
        }
    }
}

/// Adds one file to the scope of its module.
struct Collector<'a, 'b> {
    scopes: &'b mut Scopes<'a>,
    scope: &'b mut ModuleScope<'a>,
    file: usize,
    /// A syntax error may have split the definitions of these names.
    broken: FxHashSet<&'a str>,
    errors: Vec<Diagnostic>,
}

impl<'a> Collector<'a, '_> {
    fn collect_file(&mut self) {
        let declarations = &self.scopes.files.files[self.file].declarations;
        for declaration in declarations {
            if let Declaration::Broken(name) = declaration {
                self.broken.insert(&name.text);
            }
        }
        for declaration in declarations {
            self.declare(declaration);
        }
        for declaration in declarations {
            if let Declaration::Table(name) = declaration {
                self.table(name);
            }
        }
    }

    fn declare(&mut self, declaration: &'a Declaration) {
        match declaration {
            Declaration::Function(function) => {
                self.define(&function.name, ItemKind::Function(function))
            }
            Declaration::Relation(relation) => {
                self.define(&relation.name, ItemKind::Relation(relation))
            }
            Declaration::Input(input) => self.define(&input.name, ItemKind::Input(input)),
            Declaration::Broken(name) => self.define(name, ItemKind::Broken),
            Declaration::Data(constructors) => {
                for (name, fields) in constructors {
                    self.constructor(name, *fields);
                }
            }
            Declaration::Import(import) => self.import(import),
            Declaration::ImportClauses(import) => {
                for (name, arity) in &import.predicates {
                    self.define(name, ItemKind::Predicate(import, *arity));
                }
            }
            Declaration::Table(_) => {}
        }
    }

    fn new_item(&mut self, name: &'a Name, kind: ItemKind<'a>) -> ItemId {
        self.scopes.items.push(Item {
            name,
            kind,
            module: self.scopes.modules.len(),
            file: self.file,
            tabled: false,
            replaced: false,
        });
        ItemId(self.scopes.items.len() - 1)
    }

    fn define(&mut self, name: &'a Name, kind: ItemKind<'a>) {
        let id = self.new_item(name, kind);
        let Some(earlier) = self.scope.own.insert(&name.text, id) else {
            return;
        };
        let earlier = &mut self.scopes.items[earlier.0];
        if earlier.file != self.file {
            earlier.replaced = true;
            let tabled = earlier.tabled;
            self.scopes.items[id.0].tabled = tabled;
        } else if !self.broken.contains(&*name.text) {
            self.errors
                .push(defined_twice(earlier.name, earlier.kind, name, kind));
        }
    }

    fn constructor(&mut self, name: &'a Name, fields: usize) {
        let declared = Declared {
            name,
            fields,
            file: self.file,
        };
        let earlier = self.scope.constructors.insert(&name.text, declared);
        if let Some(earlier) = earlier.filter(|it| it.file == self.file && it.fields != fields) {
            let cause = format!(
                "`{}` is declared twice, with different numbers of fields",
                name.text
            );
            let error =
                Diagnostic::error(name.span, cause).also(earlier.name.span, "first declared here");
            self.errors
                .push(error.help("constructors are global, so give one of them another name"));
        }
    }

    fn import(&mut self, import: &'a Import) {
        let loaded = self
            .scopes
            .files
            .module_indexes
            .get(&import.module.text)
            .copied();
        let module = loaded.filter(|&index| index < self.scopes.modules.len());
        self.scope.modules.insert(&import.module.text, module);
        if let Some(module) = module {
            for (name, declared) in &self.scopes.modules[module].constructors {
                self.scope.constructors.entry(name).or_insert(*declared);
            }
        }
        let variables = import.names.iter();
        for name in variables.filter(|name| !name.text.starts_with(char::is_uppercase)) {
            let id = module.and_then(|module| self.exported(module, import, name));
            let id = id.unwrap_or_else(|| self.new_item(name, ItemKind::Broken));
            let earlier = self.scope.imported.insert(&name.text, id);
            if let Some(earlier) =
                earlier.filter(|&it| it != id && self.scopes.item(it).file != self.file)
            {
                let cause = format!(
                    "`{}` is already imported, as `{}`",
                    name.text,
                    self.scopes.full_name(earlier)
                );
                let help = format!(
                    "leave it out of this list, and write `{}.{}`",
                    import.module.text, name.text
                );
                self.errors
                    .push(Diagnostic::error(name.span, cause).help(help));
            }
        }
    }

    fn exported(&mut self, module: usize, import: &Import, name: &Name) -> Option<ItemId> {
        let found = self.scopes.modules[module].own.get(&*name.text).copied();
        let found = found.filter(|&id| self.scopes.is_public(id));
        if found.is_none() {
            let cause = format!("`{}` does not define `{}`", import.module.text, name.text);
            let error = Diagnostic::error(name.span, cause);
            self.errors
                .push(match closest(&name.text, self.scopes.exports(module)) {
                    Some(known) => error.help(format!("did you mean `{known}`?")),
                    None => error,
                });
        }
        found
    }

    fn table(&mut self, name: &Name) {
        let item = self
            .scope
            .own
            .get(&*name.text)
            .map(|id| &mut self.scopes.items[id.0]);
        let help = match item {
            Some(item) if matches!(item.kind, ItemKind::Relation(_) | ItemKind::Broken) => {
                item.tabled = true;
                return;
            }
            Some(_) => "only a relation that is defined by `rel` clauses can be tabled".into(),
            None => match closest(&name.text, self.scope.own.keys().copied()) {
                Some(known) => format!("did you mean `{known}`?"),
                None => "`table` stands in the file that has the relation's clauses".into(),
            },
        };
        let cause = format!("there are no clauses of `{}` to table", name.text);
        self.errors
            .push(Diagnostic::error(name.span, cause).help(help));
    }
}

fn defined_twice(
    first: &Name,
    first_kind: ItemKind,
    second: &Name,
    second_kind: ItemKind,
) -> Diagnostic {
    let name = &second.text;
    let (cause, help) = match (first_kind, second_kind) {
        (ItemKind::Function(function), ItemKind::Function(_)) if function.arity() > 0 => (
            format!("the equations of `{name}` do not stand together"),
            "move them next to each other, or rename one function",
        ),
        (ItemKind::Relation(_), ItemKind::Relation(_)) => (
            format!("the clauses of `{name}` do not stand together"),
            "move them next to each other",
        ),
        (ItemKind::Relation(_), ItemKind::Function(_))
        | (ItemKind::Function(_), ItemKind::Relation(_)) => (
            format!("`{name}` is both a function and a relation"),
            "every clause of a relation starts with `rel`",
        ),
        _ => (
            format!("`{name}` is defined twice"),
            "give one of them another name",
        ),
    };
    Diagnostic::error(second.span, cause)
        .also(first.span, "first defined here")
        .help(help)
}
