//! Patterns, whose variables go into scope.

use super::{Flavour, Generator};
use crate::tree::{Tree, Type, fill};

impl Generator {
    /// One that every value of the type matches.
    pub(super) fn total_pattern(&mut self, kind: &Type) -> String {
        match kind {
            Type::Pair(first, second) if !self.one_in(3) => {
                format!(
                    "({}, {})",
                    self.total_pattern(first),
                    self.total_pattern(second)
                )
            }
            _ => self.variable(kind),
        }
    }

    pub(super) fn pattern(&mut self, kind: &Type, depth: usize) -> String {
        if depth == 0 || self.one_in(5) {
            return if self.one_in(5) {
                "_".into()
            } else {
                self.variable(kind)
            };
        }
        let shape = self.shape(kind, &mut |this, part| {
            let depth = this.below(depth);
            this.pattern(part, depth)
        });
        match self.one_in(8) {
            true => format!("{}@({shape})", self.variable(kind)),
            false => shape,
        }
    }

    /// A literal, or a constructor with what `part` gives for each field.
    pub(super) fn shape(
        &mut self,
        kind: &Type,
        part: &mut dyn FnMut(&mut Self, &Type) -> String,
    ) -> String {
        match (kind, self.below(4)) {
            (Type::List(element), 0) => format!("[{}]", part(self, element)),
            (Type::List(element), 1 | 2) => {
                format!("({} : {})", part(self, element), part(self, kind))
            }
            (Type::Maybe(element), 1..) => format!("(Just {})", part(self, element)),
            (Type::Pair(first, second), _) => {
                format!("({}, {})", part(self, first), part(self, second))
            }
            (Type::Tree, 1..) => {
                let (left, value) = (part(self, kind), part(self, &Type::Integer));
                format!("(Node {left} {value} {})", part(self, kind))
            }
            (Type::Mixed, 0) => format!("(P {})", part(self, kind)),
            (Type::Mixed, 1) => format!("({} : {})", part(self, kind), part(self, kind)),
            (Type::Mixed, 2) => format!("({}, {})", part(self, kind), part(self, kind)),
            (Type::Function(..) | Type::Set(_), _) => part(self, kind),
            _ => self.literal(kind).replace(" * 10", ""),
        }
    }

    /// The equations of a function, or the alternatives of a `case`, each after `start`.
    pub(super) fn alternatives(
        &mut self,
        subjects: &[Type],
        start: &str,
        arrow: &str,
        result: &Type,
    ) -> Vec<Tree> {
        let extra = if self.one_in(12) && self.spend(3) {
            5
        } else {
            0
        };
        let count = 1 + self.below(3) + extra;
        let is_total = self.flavour != Flavour::FaultyValues || !self.one_in(5);
        let alternative = |index: usize| {
            let is_last = is_total && index + 1 == count;
            let write = |this: &mut Self| {
                let patterns = subjects.iter().map(|subject| match is_last {
                    true => this.total_pattern(subject),
                    false => this.pattern(subject, 2),
                });
                let left = format!("{start}{}", patterns.collect::<Vec<_>>().join(" "));
                let body = this.sharing(2, |this| this.expression(result));
                match !is_last && this.one_in(3) {
                    true => fill(
                        format!("{left} | # {arrow} #"),
                        [this.expression(&Type::Truth), body],
                    ),
                    false => fill(format!("{left} {arrow} #"), [body]),
                }
            };
            self.sharing((count - index).div_ceil(2), |this| this.scoped(write))
        };
        (0..count).map(alternative).collect()
    }
}
