//! Messages that point at source text, for the compiler and for run-time errors.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// A longer line is cut down to the part around the label before it is laid out.
const LONGEST_LINE: usize = 2000;
const MOST_LINES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Report<'a> {
    pub severity: Severity,
    pub title: &'a str,
    /// The first is the place of the fault; the others explain it.
    pub labels: Vec<Label<'a>>,
    pub notes: &'a [String],
    pub help: Option<&'a str>,
}

#[derive(Clone, Debug)]
pub struct Label<'a> {
    pub file: &'a str,
    /// The whole text of the file.
    pub source: &'a str,
    /// In bytes.
    pub span: Range<usize>,
    /// May be empty.
    pub text: &'a str,
}

impl Report<'_> {
    /// Ends in a newline.
    pub fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut lines = self.title.lines();
        let mut group = Group::with_title(level.primary_title(lines.next().unwrap_or_default()));
        let mut notes: Vec<String> = lines.map(String::from).collect();
        for (index, label) in self.labels.iter().enumerate() {
            let kind = match index {
                0 => AnnotationKind::Primary,
                _ => AnnotationKind::Context,
            };
            group = group.element(label.snippet(kind));
        }
        notes.extend_from_slice(self.notes);
        let notes = notes
            .iter()
            .map(|note| Level::NOTE.message(printable(note)));
        let help = self.help.map(|help| Level::HELP.message(printable(help)));
        let renderer = match colour {
            true => Renderer::styled(),
            false => Renderer::plain(),
        };
        renderer.render(&[group.elements(notes).elements(help)]) + "\n"
    }
}

impl<'a> Label<'a> {
    /// Only the lines of the label, so that the cost does not grow with the file.
    fn snippet(&self, kind: AnnotationKind) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let source = self.source;
        let mut start = source.floor_char_boundary(self.span.start);
        if start == source.len() {
            start = source.trim_end_matches(['\n', '\r']).len();
        }
        let line_end = |from: usize| {
            let rest = source[from..].find(['\n', '\r']);
            rest.map_or(source.len(), |length| from + length)
        };
        let mut end = source.floor_char_boundary(self.span.end).max(start);
        end = start + source[start..end].trim_end_matches(['\n', '\r']).len();
        if source[start..end].lines().nth(MOST_LINES).is_some() {
            end = line_end(start);
        }
        end = end.min(source.floor_char_boundary(start + LONGEST_LINE));
        let first = source[..start].rfind('\n').map_or(0, |index| index + 1);
        let last = line_end(end).min(source.floor_char_boundary(end + LONGEST_LINE));
        let label = (!self.text.is_empty()).then_some(self.text);
        Snippet::source(&source[first..last])
            .path(self.file)
            .line_start(line_and_column(source, start).0)
            .annotation(kind.span(start - first..end - first).label(label))
    }
}

/// Both count from 1, and columns count characters.
pub fn line_and_column(source: &str, offset: usize) -> (usize, usize) {
    let before = &source[..source.floor_char_boundary(offset)];
    let line = before.bytes().filter(|&byte| byte == b'\n').count() + 1;
    let first = before.rfind('\n').map_or(0, |index| index + 1);
    (line, before[first..].chars().count() + 1)
}

/// Text from a program or its data must not drive the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(source: &str, span: Range<usize>) -> String {
        let label = Label {
            file: "a.super",
            source,
            span,
            text: "here",
        };
        let report = Report {
            severity: Severity::Error,
            title: "wrong",
            labels: vec![label],
            notes: &[],
            help: Some("mend it"),
        };
        report.render(false)
    }

    #[test]
    fn shows_the_place_and_the_line() {
        let text = render("a = 1\r\né = b + 2\r\n", 12..13);
        for part in ["a.super:2:5", "é = b + 2", "^ here", "help: mend it"] {
            assert!(text.contains(part), "{text}");
        }
    }

    #[test]
    fn takes_any_span() {
        for source in ["", "\n", "é\r\n\r\n\tx😀\n\n"] {
            for start in 0..source.len() + 2 {
                for end in 0..source.len() + 2 {
                    assert!(render(source, start..end).contains("a.super:"));
                }
            }
        }
    }
}
