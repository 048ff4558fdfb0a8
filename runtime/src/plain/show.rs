//! Printing values, piece by piece and without recursion.

use std::convert::Infallible;
use std::fmt::Write;

use super::walk::{Shape, Walk};
use super::{numbers, text};

/// How many values a preview may show in all, for each member that a list may show.
const VALUES_PER_MEMBER: usize = 20;
const GLIMPSE_MEMBERS: usize = 6;
const GLIMPSE_CHARACTERS: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    None,
    /// An outermost list or set ends after this many members, as if it had no more.
    Closed(usize),
    /// Every list, set, map and array has `…` after this many members, and so has deep nesting.
    Elided(usize),
}

/// Hands the text of the walk's value to `write`, and says whether it wrote `…` for anything.
/// All the text before a part is written before that part is evaluated.
pub fn show<W: Walk>(
    walk: &mut W,
    limit: Limit,
    write: impl FnMut(&str) -> Result<(), W::Error>,
) -> Result<bool, W::Error> {
    Printer::new(limit).print(walk, write)
}

/// The beginning of a value, for a message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glimpse {
    /// See [`Shape::kind`].
    pub kind: &'static str,
    pub text: String,
}

impl Glimpse {
    /// Takes a walk that does not evaluate.
    pub fn of(walk: &mut impl Walk<Error = Infallible>) -> Glimpse {
        let mut text = String::new();
        let mut printer = Printer::new(Limit::Elided(GLIMPSE_MEMBERS));
        let Ok(_) = printer.print(walk, |piece| {
            text.push_str(piece);
            Ok(())
        });
        if let Some((end, _)) = text.char_indices().nth(GLIMPSE_CHARACTERS) {
            text.replace_range(end.., "…");
        }
        Glimpse {
            kind: printer.outermost.unwrap_or("a value"),
            text,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Value,
    /// A field of a construction, which may need parentheses.
    Field,
    /// This text, that many times.
    Text(&'static str, usize),
    Fields(usize),
    /// The rest of a tuple or array.
    Items {
        left: usize,
        allowed: usize,
    },
    /// The rest of a list that has shown at least one member, or of a set.
    Members {
        allowed: usize,
        first: bool,
    },
    Subtree,
    Entry,
    EndOfMap,
}

/// What [`show`] keeps while it prints, for a caller that must own it.
pub struct Printer {
    limit: Limit,
    steps: Vec<Step>,
    /// For each open map, how many entries it has shown.
    maps: Vec<usize>,
    budget: usize,
    piece: String,
    elided: bool,
    outermost: Option<&'static str>,
}

impl Printer {
    pub fn new(limit: Limit) -> Printer {
        let budget = match limit {
            Limit::Elided(members) => members.saturating_mul(VALUES_PER_MEMBER),
            _ => usize::MAX,
        };
        let (steps, maps, piece) = (Vec::new(), Vec::new(), String::new());
        Printer {
            limit,
            steps,
            maps,
            budget,
            piece,
            elided: false,
            outermost: None,
        }
    }

    pub fn print<W: Walk>(
        &mut self,
        walk: &mut W,
        mut write: impl FnMut(&str) -> Result<(), W::Error>,
    ) -> Result<bool, W::Error> {
        let mut next = Some(Step::Value);
        while let Some(step) = next {
            self.take(step, walk)?;
            if !self.piece.is_empty() {
                write(&self.piece)?;
                self.piece.clear();
            }
            next = self.steps.pop();
        }
        Ok(self.elided)
    }

    fn take<W: Walk>(&mut self, step: Step, walk: &mut W) -> Result<(), W::Error> {
        match step {
            Step::Value | Step::Field if self.budget == 0 => self.elide("…", 1, walk),
            Step::Value | Step::Field => self.open(walk.next()?, step == Step::Field),
            Step::Text(text, times) => self.piece.extend(std::iter::repeat_n(text, times)),
            Step::Fields(left) => {
                self.piece.push(' ');
                self.steps
                    .extend((left > 1).then(|| Step::Fields(left - 1)));
                self.steps.push(Step::Field);
            }
            Step::Items { left, allowed } if allowed == 0 || self.budget == 0 => {
                self.elide(", …", left, walk);
            }
            Step::Items { left, allowed } => {
                self.piece.push_str(", ");
                self.items(left, allowed);
            }
            Step::Members { allowed: 0, .. } if matches!(self.limit, Limit::Closed(_)) => {
                walk.skip();
            }
            Step::Members { allowed, first } => match walk.next()? {
                Shape::Nil => {}
                Shape::Cons if allowed == 0 || self.budget == 0 => {
                    self.elide(if first { "…" } else { ", …" }, 2, walk);
                }
                Shape::Cons => {
                    self.piece.push_str(if first { "" } else { ", " });
                    self.members(allowed);
                }
                Shape::Unevaluated => self.piece.push_str(if first { "…" } else { ", …" }),
                tail => {
                    self.piece.push_str(" | ");
                    self.open(tail, false);
                }
            },
            Step::Subtree if self.maps.last() > Some(&self.allowed()) => walk.skip(),
            Step::Subtree => {
                if matches!(walk.next()?, Shape::MapNode) {
                    self.steps
                        .extend([Step::Subtree, Step::Entry, Step::Subtree]);
                }
            }
            Step::Entry => self.entry(walk),
            Step::EndOfMap => drop(self.maps.pop()),
        }
        Ok(())
    }

    fn open(&mut self, shape: Shape<'_>, field: bool) {
        self.budget = self.budget.saturating_sub(1);
        let allowed = match (self.limit, self.outermost) {
            (Limit::Closed(members), None) => members,
            _ => self.allowed(),
        };
        self.outermost.get_or_insert(shape.kind());
        if field && needs_parentheses(&shape) {
            self.bracket("(", ")");
        }
        match shape {
            Shape::Integer(number) => match i64::try_from(&number) {
                Ok(small) => self.piece.push_str(itoa::Buffer::new().format(small)),
                Err(_) => _ = write!(self.piece, "{number}"),
            },
            Shape::Float(number) => numbers::write_float(number, &mut self.piece),
            Shape::String(string) => text::write_quoted(string, &mut self.piece),
            Shape::Truth(truth) => self.piece.push_str(if truth { "true" } else { "false" }),
            Shape::Nil => self.piece.push_str("[]"),
            Shape::Cons if allowed == 0 => self.piece.push_str("[]"),
            Shape::Cons => {
                self.bracket("[", "]");
                self.members(allowed);
            }
            Shape::Tuple(count) => {
                self.bracket("(", ")");
                self.items(count, usize::MAX);
            }
            Shape::Construction(name, count) => {
                self.piece.push_str(&name);
                self.steps
                    .extend((count > 0).then_some(Step::Fields(count)));
            }
            Shape::Set => {
                self.bracket("{", "}");
                self.steps.push(Step::Members {
                    allowed,
                    first: true,
                });
            }
            Shape::EmptyMap => self.piece.push_str("Map.fromList []"),
            Shape::MapNode => {
                self.bracket("Map.fromList [", "]");
                self.maps.push(0);
                self.steps
                    .extend([Step::EndOfMap, Step::Subtree, Step::Entry, Step::Subtree]);
            }
            Shape::Array(count) => {
                self.bracket("Array.fromList [", "]");
                self.items(count, self.allowed().max(1));
            }
            Shape::Function => self.piece.push_str("<function>"),
            Shape::Action => self.piece.push_str("<action>"),
            Shape::Sentence => self.piece.push_str("<sentence>"),
            Shape::Unknown => self.piece.push('_'),
            Shape::Unevaluated => self.piece.push('…'),
        }
    }

    fn allowed(&self) -> usize {
        match self.limit {
            Limit::Elided(members) => members,
            _ => usize::MAX,
        }
    }

    /// Equal closers are counted, so that endless nesting to the right takes no space.
    fn bracket(&mut self, opener: &str, closer: &'static str) {
        self.piece.push_str(opener);
        match self.steps.last_mut() {
            Some(Step::Text(text, times)) if *text == closer => *times += 1,
            _ => self.steps.push(Step::Text(closer, 1)),
        }
    }

    fn members(&mut self, allowed: usize) {
        let rest = Step::Members {
            allowed: allowed - 1,
            first: false,
        };
        self.steps.extend([rest, Step::Value]);
    }

    fn items(&mut self, left: usize, allowed: usize) {
        self.steps.extend((left > 1).then(|| Step::Items {
            left: left - 1,
            allowed: allowed - 1,
        }));
        self.steps.extend((left > 0).then_some(Step::Value));
    }

    fn entry(&mut self, walk: &mut impl Walk) {
        let Some(count) = self.maps.last_mut() else {
            return;
        };
        let shown = std::mem::replace(count, *count + 1);
        if shown >= self.allowed() {
            return self.elide(if shown == self.allowed() { ", …" } else { "" }, 2, walk);
        }
        self.bracket(if shown == 0 { "(" } else { ", (" }, ")");
        self.items(2, usize::MAX);
    }

    fn elide(&mut self, text: &str, values: usize, walk: &mut impl Walk) {
        self.piece.push_str(text);
        self.elided = true;
        (0..values).for_each(|_| walk.skip());
    }
}

fn needs_parentheses(shape: &Shape<'_>) -> bool {
    match shape {
        Shape::Integer(number) => *number < dashu_int::IBig::ZERO,
        Shape::Float(number) => number.is_sign_negative() && !number.is_nan(),
        Shape::Construction(_, fields) => *fields > 0,
        Shape::EmptyMap | Shape::MapNode | Shape::Array(_) => true,
        _ => false,
    }
}
