//! The constants of an expression graph.

use std::cmp::Ordering;
use std::sync::Arc;

use super_compiler::core::Primitive;
use super_compiler::raw::Builtin;
use super_runtime::plain::numbers::{self, Number};
use super_runtime::plain::text;

/// The notation that a program was read in, and that its graph is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Raw,
    Redex,
    /// Here an operation that no contraction applies to is an error, and not a normal form.
    Super,
}

#[derive(Clone, Debug)]
pub enum Constant {
    Builtin(Builtin),
    Numeral(Number),
    /// Inert: applied to operands, it makes a construction.
    Symbol(Arc<str>),
    /// `answer x y` is the last conjunct of an opened set, and carries a member's components.
    Answer,

    // The rest come only from SUPER programs.
    Text(Arc<str>),
    /// `match X F G` is `F a b` if X is this constant with that many operands `a b`, else `G`.
    Match(Box<Constant>, usize),
    Seq,
    Members,
    Collect,
    Primitive(Primitive),
}

/// The thesis's names, which are also those that its LISP is read with.
pub const REDEX_NAMES: [(&str, Builtin); 13] = [
    ("COND", Builtin::If),
    ("PR", Builtin::Pair),
    ("HD", Builtin::Head),
    ("TL", Builtin::Tail),
    ("PLUS", Builtin::Sum),
    ("MINUS", Builtin::Difference),
    ("TIMES", Builtin::Product),
    ("DIV", Builtin::Quotient),
    ("EQ", Builtin::Equals),
    ("LT", Builtin::Less),
    ("GT", Builtin::Greater),
    ("T", Builtin::True),
    ("NIL", Builtin::False),
];

impl Constant {
    pub fn truth(holds: bool) -> Constant {
        Constant::Builtin(if holds { Builtin::True } else { Builtin::False })
    }

    pub fn count(count: usize) -> Constant {
        Constant::Numeral(Number::Integer(count.into()))
    }

    /// How many operands its contraction takes, unless it only makes constructions.
    pub fn arity(&self) -> Option<usize> {
        use Builtin::{False, Nil, Pair, SetOf, True};
        match self {
            Constant::Builtin(Pair | Nil | True | False) => None,
            // A set is also a predicate.
            Constant::Builtin(SetOf) | Constant::Match(..) => Some(3),
            Constant::Builtin(builtin) => Some(builtin.arity()),
            Constant::Primitive(primitive) => Some(primitive.arity()),
            Constant::Seq => Some(2),
            Constant::Members | Constant::Collect => Some(1),
            Constant::Numeral(_) | Constant::Symbol(_) | Constant::Text(_) | Constant::Answer => {
                None
            }
        }
    }

    /// The order of two numerals, or of two strings.
    pub fn compare(&self, other: &Constant) -> Option<Ordering> {
        match (self, other) {
            (Constant::Numeral(a), Constant::Numeral(b)) => Some(numbers::compare(a, b)),
            (Constant::Text(a), Constant::Text(b)) => Some(a.cmp(b)),
            _ => None,
        }
    }

    pub fn is_same(&self, other: &Constant) -> bool {
        match (self, other) {
            (Constant::Builtin(a), Constant::Builtin(b)) => a == b,
            (Constant::Symbol(a), Constant::Symbol(b)) => a == b,
            _ => self.compare(other) == Some(Ordering::Equal),
        }
    }

    /// The bytes that it keeps outside its node.
    pub fn size(&self) -> usize {
        match self {
            Constant::Numeral(Number::Integer(integer)) => size_of_val(integer.as_sign_words().1),
            Constant::Text(text) => text.len(),
            _ => 0,
        }
    }

    pub fn text(&self, notation: Notation) -> String {
        let mut written = String::new();
        match self {
            Constant::Builtin(builtin) => written += builtin_name(*builtin, notation),
            Constant::Numeral(Number::Integer(integer)) => return integer.to_string(),
            Constant::Numeral(Number::Float(float)) => numbers::write_float(*float, &mut written),
            Constant::Symbol(name) => written += name,
            Constant::Answer => written += "answer",
            Constant::Text(string) => text::write_quoted(string, &mut written),
            Constant::Match(head, count) => {
                return format!("match⟨{}/{count}⟩", head.text(notation));
            }
            Constant::Seq => written += "seq",
            Constant::Members => written += "members",
            Constant::Collect => written += "collect",
            Constant::Primitive(primitive) => written += primitive.name(),
        }
        written
    }
}

fn builtin_name(builtin: Builtin, notation: Notation) -> &'static str {
    let in_thesis = REDEX_NAMES.iter().find(|(_, named)| *named == builtin);
    match (notation, in_thesis) {
        (Notation::Redex, Some((name, _))) => name,
        _ if builtin == Builtin::Nil => "[]",
        _ => builtin.name(),
    }
}
