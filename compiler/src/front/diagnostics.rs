//! Compile errors and warnings.

use std::fmt;

use super_runtime::plain::report::{Label, Report, Severity};

use super::Source;
use super::syntax::Span;

/// Of errors, and of warnings. Each costs a pass over its file, to find its line.
const MOST_SHOWN: usize = 1000;

/// A message about one source text.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    cause: String,
    /// The first is the place of the fault.
    labels: Vec<(Span, String)>,
    help: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, cause: impl Into<String>) -> Self {
        Diagnostic::placeless(cause).also(span, "")
    }

    pub fn warning(span: Span, cause: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::error(span, cause)
        }
    }

    /// An error that no line stands behind.
    pub fn placeless(cause: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            cause: cause.into(),
            labels: Vec::new(),
            help: None,
        }
    }

    /// Words to show at the place of the fault.
    #[must_use]
    pub fn label(mut self, text: impl Into<String>) -> Self {
        if let Some((_, label)) = self.labels.first_mut() {
            *label = text.into();
        }
        self
    }

    /// Another place in the same text that explains the fault.
    #[must_use]
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(super) fn start(&self) -> u32 {
        self.labels.first().map_or(u32::MAX, |(span, _)| span.start)
    }

    fn render(&self, source: &Source, colour: bool) -> String {
        let labels = self.labels.iter().map(|(span, text)| Label {
            file: &source.name,
            source: &source.text,
            span: span.start as usize..span.end as usize,
            text,
        });
        let report = Report {
            severity: self.severity,
            title: &self.cause,
            labels: labels.collect(),
            notes: &[],
            help: self.help.as_deref(),
        };
        report.render(colour)
    }
}

/// Errors and warnings in source order. `Display` renders them without colour.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    files: Vec<(Source, Vec<Diagnostic>)>,
}

impl Diagnostics {
    pub fn add(&mut self, source: &Source, diagnostic: Diagnostic) {
        self.add_all(source, vec![diagnostic]);
    }

    pub fn add_all(&mut self, source: &Source, diagnostics: Vec<Diagnostic>) {
        if diagnostics.is_empty() {
            return;
        }
        match self.files.iter_mut().find(|(known, _)| known == source) {
            Some((_, known)) => known.extend(diagnostics),
            None => self.files.push((source.clone(), diagnostics)),
        }
    }

    pub fn append(&mut self, other: Diagnostics) {
        for (source, diagnostics) in other.files {
            self.add_all(&source, diagnostics);
        }
    }

    pub fn sort(&mut self) {
        for (_, diagnostics) in &mut self.files {
            diagnostics.sort_by_key(Diagnostic::start);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn error_count(&self) -> usize {
        self.count(Severity::Error)
    }

    pub fn warning_count(&self) -> usize {
        self.count(Severity::Warning)
    }

    fn count(&self, severity: Severity) -> usize {
        let all = self.files.iter().flat_map(|(_, diagnostics)| diagnostics);
        all.filter(|diagnostic| diagnostic.severity == severity)
            .count()
    }

    /// Ends in a newline unless it is empty.
    pub fn render(&self, colour: bool) -> String {
        let all = (self.files.iter())
            .flat_map(|(source, diagnostics)| diagnostics.iter().map(move |it| (source, it)));
        let (mut errors, mut warnings, mut hidden) = (0, 0, 0);
        let mut rendered = Vec::new();
        for (source, diagnostic) in all {
            let count = match diagnostic.severity {
                Severity::Error => &mut errors,
                Severity::Warning => &mut warnings,
            };
            *count += 1;
            if *count <= MOST_SHOWN {
                rendered.push(diagnostic.render(source, colour));
            } else {
                hidden += 1;
            }
        }
        if hidden > 0 {
            rendered.push(format!("… and {hidden} more\n"));
        }
        rendered.join("\n")
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}
