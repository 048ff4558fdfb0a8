//! Constructor names: their indexes, their declared fields, and their likely misspellings.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use super_runtime::contract::layout::MAX_FIELDS;
use super_runtime::contract::reserved;

use super::Lowerer;
use crate::core::{Expression, NameId};
use crate::front::diagnostics::Diagnostic;
use crate::front::spelling::Neighbours;
use crate::front::syntax::Span;

/// The constructors that library functions give.
const FROM_LIBRARY: [&str; 6] = ["Just", "Nothing", "LT", "EQ", "GT", "Missing"];
/// Shorter names are too often one letter apart on purpose.
const SHORTEST_MISSPELLING: usize = 4;

pub struct Constructors {
    ids: FxHashMap<Arc<str>, NameId>,
    uses: Vec<Uses>,
}

/// How the program's own files use a constructor.
struct Uses {
    name: Arc<str>,
    count: usize,
    /// A function or a `case` has it in a pattern.
    matched: bool,
    /// The file and the place of the last use.
    place: (usize, Span),
}

impl Constructors {
    pub fn new() -> Self {
        let mut constructors = Constructors {
            ids: FxHashMap::default(),
            uses: Vec::new(),
        };
        for name in reserved::NAMES {
            constructors.id(&Arc::from(*name));
        }
        constructors
    }

    pub fn id(&mut self, name: &Arc<str>) -> NameId {
        *self.ids.entry(name.clone()).or_insert_with(|| {
            self.uses.push(Uses {
                name: name.clone(),
                count: 0,
                matched: false,
                place: Default::default(),
            });
            NameId(self.uses.len() as u32 - 1)
        })
    }

    pub fn written_names(&self) -> Vec<String> {
        let written = self.uses.iter().filter(|uses| uses.count > 0);
        written
            .map(|uses| &*uses.name)
            .chain(FROM_LIBRARY)
            .map(String::from)
            .collect()
    }

    pub fn into_names(self) -> Vec<String> {
        self.uses.iter().map(|uses| uses.name.to_string()).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Built,
    Matched,
    /// In a clause's head, which both builds and matches.
    Equated,
}

impl Lowerer<'_> {
    /// Notes one use of a constructor with so many fields, and checks it against its declaration.
    pub(super) fn use_constructor(
        &mut self,
        name: &Arc<str>,
        span: Span,
        fields: usize,
        usage: Usage,
    ) -> NameId {
        let id = self.constructors.id(name);
        if self.place.library {
            return id;
        }
        let uses = &mut self.constructors.uses[id.0 as usize];
        uses.count += 1;
        uses.matched |= usage == Usage::Matched;
        uses.place = (self.place.file, span);
        let scope = &self.scopes.modules[self.place.module];
        let after = &self.text()[span.end as usize..];
        if scope.modules.contains_key(&**name)
            && after
                .strip_prefix('.')
                .is_some_and(|rest| rest.starts_with(char::is_uppercase))
        {
            let error = Diagnostic::error(span, "a constructor needs no module name before it");
            self.report(error.help(format!("constructors are global: remove `{name}.`")));
        }
        let Some(declared) = scope.constructors.get(&**name) else {
            return id;
        };
        let has = format!("`{name}` has {}", counted(declared.fields, "field"));
        let mut message = match usage {
            Usage::Built if fields > declared.fields => {
                Diagnostic::warning(span, format!("{has}, but is given {fields} here"))
            }
            Usage::Matched | Usage::Equated if fields != declared.fields => {
                Diagnostic::error(span, format!("{has}, but this pattern has {fields}"))
            }
            _ => return id,
        };
        if declared.file == self.place.file {
            message = message.also(declared.name.span, "declared here");
        }
        if fields == 0 {
            message = message.help(format!(
                "a constructor and its fields stand in parentheses: `({name} …)`"
            ));
        }
        self.report(message);
        id
    }

    pub(super) fn construct(
        &mut self,
        name: NameId,
        fields: Vec<Expression>,
        span: Span,
    ) -> Expression {
        self.check_field_count(fields.len(), span);
        Expression::Construct(name, fields)
    }

    pub(super) fn check_field_count(&mut self, fields: usize, span: Span) {
        if fields > MAX_FIELDS {
            let cause = format!("a construction or tuple has at most {MAX_FIELDS} fields");
            self.report(Diagnostic::error(span, cause).help("use a list"));
        }
    }

    /// Warns of each undeclared constructor that is used once, and is one slip from an established
    /// one: declared, the library's, used twice, or awaited by a pattern.
    pub(super) fn warn_of_misspelt_constructors(&mut self) {
        let declared = &self.scopes.modules[self.scopes.main_module()].constructors;
        let is_given = |name: &str| declared.contains_key(name) || FROM_LIBRARY.contains(&name);
        let all = &self.constructors.uses;
        let mut established = Neighbours::default();
        let mut awaited = Neighbours::default();
        (declared.keys().copied().chain(FROM_LIBRARY)).for_each(|name| established.insert(name));
        for uses in all {
            match uses.count {
                1 if uses.matched => awaited.insert(&uses.name),
                2.. => established.insert(&uses.name),
                _ => {}
            }
        }
        let suspects = all.iter().filter(|uses| {
            uses.count == 1
                && uses.name.chars().count() >= SHORTEST_MISSPELLING
                && !is_given(&uses.name)
        });
        for uses in suspects {
            let name = &uses.name;
            let known = established
                .near(name)
                .or_else(|| awaited.near(name).filter(|_| !uses.matched));
            if let Some(known) = known {
                let (file, span) = uses.place;
                let cause = format!(
                    "`{name}` is used only here, and looks like a misspelling of `{known}`"
                );
                let help =
                    format!("if it is meant, declare it: `data {name} = {name}`, with any fields");
                self.messages[file].push(Diagnostic::warning(span, cause).help(help));
            }
        }
    }
}

/// Such as `1 field` or `2 fields`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
