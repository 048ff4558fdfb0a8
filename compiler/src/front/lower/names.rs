//! What a variable means, and what to say when it means nothing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::locals::SearchId;
use crate::core::{Expression, LocalId, SiteId};
use crate::front::diagnostics::Diagnostic;
use crate::front::habits;
use crate::front::loading::library_modules;
use crate::front::scopes::{ItemId, Lookup};
use crate::front::spelling::closest;
use crate::front::syntax::Span;

/// A suggestion compares a name with every other, so only so many messages of a file get one.
const MOST_SUGGESTIONS: usize = 100;

pub enum Meaning {
    Local(LocalId),
    Item(ItemId),
    /// The error has been reported.
    Nothing,
}

pub struct Query {
    pub search: SearchId,
    /// Each with the offset at which it first appears.
    pub unknowns: FxHashMap<Arc<str>, (u32, LocalId)>,
}

impl Lowerer<'_> {
    pub(super) fn resolve(&mut self, name: &Arc<str>, span: Span, called: bool) -> Meaning {
        if let Some(variable) = self.locals.find(name) {
            variable.mentioned = true;
            return Meaning::Local(variable.local);
        }
        match self.lookup(name) {
            Lookup::Found(id) => return Meaning::Item(id),
            Lookup::Unknowable => return Meaning::Nothing,
            Lookup::Missing => {}
        }
        if !called && let Some(unknown) = self.query_unknown(name, span) {
            return Meaning::Local(unknown);
        }
        if self.undefined.insert(name.clone()) {
            let error = Diagnostic::error(span, format!("`{name}` is not defined"));
            let suggest = self.messages[self.place.file].len() < MOST_SUGGESTIONS;
            let help = suggest
                .then(|| self.help_for_undefined(name, called))
                .flatten();
            self.report(help.into_iter().fold(error, Diagnostic::help));
        }
        Meaning::Nothing
    }

    pub(super) fn lookup(&self, name: &str) -> Lookup {
        self.scopes
            .lookup(self.place.module, name, self.place.library)
    }

    /// In a query, a name that is neither defined nor called is an unknown.
    pub(super) fn query_unknown(&mut self, name: &Arc<str>, span: Span) -> Option<LocalId> {
        let query = self.query.as_mut().filter(|_| !name.contains('.'))?;
        let entry = query.unknowns.entry(name.clone());
        let (first, local) = entry.or_insert_with(|| (span.start, self.program.fresh_local(name)));
        *first = span.start.min(*first);
        Some(*local)
    }

    /// A call of a prelude function, whatever the program's own names hide.
    pub(super) fn call_library(
        &mut self,
        name: &str,
        arguments: Vec<Expression>,
        site: SiteId,
    ) -> Expression {
        let global = self.request(self.scopes.modules[0].own[name]);
        Expression::Apply(Box::new(Expression::Global(global, site)), arguments, site)
    }

    fn help_for_undefined(&self, name: &str, called: bool) -> Option<String> {
        let module = self.place.module;
        let meant = |known: &str| format!("did you mean `{known}`?");
        if let Some((qualifier, _)) = name.split_once('.') {
            return Some(match closest(name, self.scopes.qualified(module)) {
                Some(known) => meant(&known),
                None if self.scopes.modules[module].modules.contains_key(qualifier) => {
                    let mut names: Vec<String> = self.scopes.qualified(module).collect();
                    names.retain(|known| known.split('.').next() == Some(qualifier));
                    names.sort();
                    let names = names
                        .iter()
                        .take(30)
                        .map(|known| &known[qualifier.len() + 1..]);
                    format!("`{qualifier}` has: {}", names.collect::<Vec<_>>().join(" "))
                }
                None if library_modules().any(|known| known == qualifier) => {
                    format!("add `import {qualifier}`")
                }
                None => format!(
                    "add `import {qualifier}`; to compose with a constructor, put spaces around the `.`"
                ),
            });
        }
        let is_qualified =
            |known: &String| known.split_once('.').is_some_and(|(_, own)| own == name);
        if let Some(known) = self.scopes.qualified(module).filter(is_qualified).min() {
            return Some(format!(
                "write `{known}`, or add `{name}` to the list after its `import`"
            ));
        }
        let similar = closest(name, self.locals.names())
            .or_else(|| closest(name, self.scopes.unqualified(module)));
        if self.place.search.is_some() && !called && name != "is" {
            let introduce = format!("if it is a new unknown, introduce it first: `some {name}. …`");
            return Some(match similar {
                Some(known) => format!("{}\n{introduce}", meant(known)),
                None => introduce,
            });
        }
        habits::foreign_name(name)
            .map(String::from)
            .or(similar.map(meant))
    }
}
