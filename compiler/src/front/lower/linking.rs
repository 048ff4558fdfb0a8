//! Filling in the relations that are imported from Prolog files.

use std::collections::BTreeMap;

use super::Lowerer;
use crate::clauses::{self, Dialect, Import};
use crate::core::GlobalId;
use crate::front::diagnostics::{Diagnostic, Diagnostics};
use crate::front::scopes::ItemKind;

impl Lowerer<'_> {
    /// The program must have its constructor names, to which this adds.
    pub(super) fn link_clause_files(&mut self, diagnostics: &mut Diagnostics) {
        let mut files: BTreeMap<&str, (Vec<Import<'_>>, Vec<_>)> = BTreeMap::new();
        for (global, id) in (0..).map(GlobalId).zip(&self.global_items) {
            let Some(item) = id.map(|id| self.scopes.item(id)) else {
                continue;
            };
            if let ItemKind::Predicate(import, arity) = item.kind {
                let (imports, items) = files.entry(&import.path.text).or_default();
                imports.push(Import {
                    name: &item.name.text,
                    arity,
                    global,
                });
                items.push(item);
            }
        }
        for (path, (imports, items)) in files {
            let Some(source) = self.scopes.files.clause_files.get(path) else {
                continue;
            };
            if clauses::dialect_of(path.as_ref()) != Some(Dialect::Prolog) {
                let error = Diagnostic::error(
                    items[0].name.span,
                    "only a Prolog file, ending in `.pl`, can be imported",
                );
                self.messages[items[0].file].push(error);
                continue;
            }
            for missing in clauses::link(&mut self.program, source, &imports, diagnostics) {
                let (Import { name, arity, .. }, item) = (&imports[missing], items[missing]);
                let cause = format!("`{path}` does not define `{name}/{arity}`");
                self.messages[item.file].push(Diagnostic::error(item.name.span, cause));
            }
        }
    }
}
