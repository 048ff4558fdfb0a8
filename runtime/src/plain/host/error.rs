//! The ways in which a run ends early.

use std::fmt;

use crate::contract::site::{SiteId, SourceMap};
use crate::plain::report::{Label, Report, Severity, line_and_column};

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Error(Box<RunError>),
    /// The program performed `exitWith`.
    Exit(u8),
    Interrupted,
    /// Nobody reads the output any more, so the program ends quietly.
    OutputClosed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RunError {
    pub cause: String,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// `NOWHERE` until an engine places it.
    pub site: SiteId,
}

impl RunError {
    pub fn new(cause: impl Into<String>) -> RunError {
        RunError {
            cause: cause.into(),
            notes: Vec::new(),
            help: None,
            site: SiteId::NOWHERE,
        }
    }

    pub fn note(mut self, note: impl Into<String>) -> RunError {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> RunError {
        self.help = Some(help.into());
        self
    }

    /// Places the error, unless it has a place.
    pub fn at(mut self, site: SiteId) -> RunError {
        if self.site == SiteId::NOWHERE {
            self.site = site;
        }
        self
    }

    /// The file, line and column.
    pub fn place<'a>(&self, sources: &'a SourceMap) -> Option<(&'a str, usize, usize)> {
        let label = self.label(sources)?;
        let (line, column) = line_and_column(label.source, label.span.start);
        Some((label.file, line, column))
    }

    /// Ends in a newline.
    pub fn render(&self, sources: &SourceMap, colour: bool) -> String {
        let report = Report {
            severity: Severity::Error,
            title: &self.cause,
            labels: self.label(sources).into_iter().collect(),
            notes: &self.notes,
            help: self.help.as_deref(),
        };
        report.render(colour)
    }

    fn label<'a>(&self, sources: &'a SourceMap) -> Option<Label<'a>> {
        let site = sources.site(sources.in_program(self.site).unwrap_or(self.site))?;
        let file = sources.files.get(site.file as usize)?;
        Some(Label {
            file: &file.name,
            source: &file.text,
            span: site.start as usize..site.end as usize,
            text: "",
        })
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for RunError {}

impl From<RunError> for Stop {
    fn from(error: RunError) -> Stop {
        Stop::Error(Box::new(error))
    }
}

impl Stop {
    /// Places an error that has no place.
    pub fn at(self, site: SiteId) -> Stop {
        match self {
            Stop::Error(error) => error.at(site).into(),
            other => other,
        }
    }
}
