//! Places in the source, which run-time errors point at.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SiteId(pub u32);

impl SiteId {
    /// For code that no source text stands behind.
    pub const NOWHERE: SiteId = SiteId(u32::MAX);
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SourceMap {
    pub files: Vec<SourceFile>,
    pub sites: Vec<Site>,
    /// The names that [`Site::definition`] indexes.
    pub definitions: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    /// An error in the standard library is shown at the program's own call.
    pub library: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Site {
    pub file: u32,
    /// A range of bytes of the file's text.
    pub start: u32,
    pub end: u32,
    /// The innermost named function or relation around this place.
    pub definition: u32,
    pub role: Role,
    /// For library code that was inlined, the program's own call of it; else `NOWHERE`.
    pub inlined_at: SiteId,
}

/// What failed to match, when a site is that of a `NoMatch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Other,
    Equations,
    Case,
    Lambda,
    /// A pattern binding, or `p <- action`.
    Pattern,
}

impl SourceMap {
    pub fn site(&self, id: SiteId) -> Option<&Site> {
        self.sites.get(id.0 as usize)
    }

    /// The place in the user's own files that a site stands for, if there is one.
    pub fn in_program(&self, id: SiteId) -> Option<SiteId> {
        let site = self.site(id)?;
        if self.files[site.file as usize].library {
            (site.inlined_at != SiteId::NOWHERE).then_some(site.inlined_at)
        } else {
            Some(id)
        }
    }
}
