//! The operator table.

use rustc_hash::FxHashMap;

use super::{Dialect, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

#[derive(Clone, Copy, Debug)]
pub struct Operator {
    pub priority: u32,
    /// Such as `xfy`.
    pub specifier: &'static str,
}

impl Operator {
    /// The highest priority of the left operand.
    pub fn left(self) -> u32 {
        self.priority - u32::from(self.specifier.starts_with('x'))
    }

    pub fn right(self) -> u32 {
        self.priority - u32::from(self.specifier.ends_with('x'))
    }
}

const STANDARD: &[(u32, &str, &str)] = &[
    (1200, "xfx", ":- --> =>"),
    (1200, "fx", ":- ?-"),
    (
        1150,
        "fx",
        "dynamic discontiguous initialization meta_predicate module_transparent",
    ),
    (1150, "fx", "multifile public table thread_local volatile"),
    (1105, "xfy", "|"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (900, "fy", r"\+"),
    (800, "xfx", ":="),
    (
        700,
        "xfx",
        r"< = =.. =@= \=@= =:= =< == =\= > >= @< @=< @> @>= \= \== as is >:< :<",
    ),
    (600, "xfy", ":"),
    (500, "yfx", r"+ - /\ \/"),
    (400, "yfx", "* / // mod rdiv << >> rem div divmod tdiv xor"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", r"- + \"),
    (1, "fx", "$"),
];

const COMMITTED: &[(u32, &str, &str)] = &[
    (1150, "fx", "module"),
    (900, "yfx", "@"),
    (700, "xfx", r":= $:= $< $> $=< $>= $=:= $=\="),
    (200, "xfy", ":"),
    (100, "fx", "# ~"),
];

const SPECIFIERS: [(&str, Fixity); 7] = [
    ("fy", Fixity::Prefix),
    ("fx", Fixity::Prefix),
    ("xfx", Fixity::Infix),
    ("xfy", Fixity::Infix),
    ("yfx", Fixity::Infix),
    ("xf", Fixity::Postfix),
    ("yf", Fixity::Postfix),
];

#[derive(Clone, Debug)]
pub struct Operators(FxHashMap<Name, [Option<Operator>; 3]>);

impl Operators {
    pub fn new(dialect: Dialect) -> Operators {
        let mut operators = Operators(FxHashMap::default());
        let committed = if dialect == Dialect::Prolog {
            &[]
        } else {
            COMMITTED
        };
        let fence = (dialect == Dialect::Uplog).then_some((1105, "xfy", "&"));
        for &(priority, specifier, names) in STANDARD.iter().chain(committed).chain(&fence) {
            for name in names.split(' ') {
                operators.define(priority, specifier, name);
            }
        }
        operators
    }

    /// Priority zero removes the operator. False if there is no such priority or specifier.
    pub fn define(&mut self, priority: u32, specifier: &str, name: &str) -> bool {
        let known = SPECIFIERS.iter().find(|(known, _)| *known == specifier);
        let Some(&(specifier, fixity)) = known.filter(|_| priority <= 1200) else {
            return false;
        };
        self.0.entry(name.into()).or_default()[fixity as usize] =
            (priority > 0).then_some(Operator {
                priority,
                specifier,
            });
        true
    }

    pub fn get(&self, name: &str, fixity: Fixity) -> Option<Operator> {
        self.0.get(name)?[fixity as usize]
    }

    pub fn is_operator(&self, name: &str) -> bool {
        self.0
            .get(name)
            .is_some_and(|all| all.iter().any(Option::is_some))
    }

    pub fn all(&self) -> impl Iterator<Item = (&Name, Operator)> {
        let entries = self.0.iter();
        entries.flat_map(|(name, all)| all.iter().flatten().map(move |&operator| (name, operator)))
    }
}
