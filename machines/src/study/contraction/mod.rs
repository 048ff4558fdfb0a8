//! The table of contractions that `lnf` and `nodule` share: Figure 1 of the report.
//!
//! [`examine`] looks at a node's neighbourhood and finds its redex, if it is one. [`contract`]
//! makes the contractum and says which nodes to overwrite. Neither decides when a redex fires.

mod contractum;
mod copy;
mod detect;
mod operation;
mod sentence;

pub use contractum::{contract, open_set};
pub use detect::{Redex, Verdict, examine};

macro_rules! table {
    ($($rule:ident $label:literal $redex:literal => $contractum:literal,)*) => {
        /// A row of the table. A contraction with several forms has a row for each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Rule { $($rule,)* }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule,)*];

            /// The report's number, or the name of a rule that the report lacks.
            pub fn label(self) -> &'static str {
                match self { $(Rule::$rule => $label,)* }
            }

            pub fn redex(self) -> &'static str {
                match self { $(Rule::$rule => $redex,)* }
            }

            pub fn contractum(self) -> &'static str {
                match self { $(Rule::$rule => $contractum,)* }
            }
        }
    };
}

// A single lower-case letter stands for any expression. Most contracta are built from this text.
table! {
    AbstractEta "1" "[x](f x), x not in f" => "f",
    AbstractW "2" "[x](f x)" => "W ([x]f)",
    AbstractI "3" "[x]x" => "I",
    AbstractK "4" "[x]e, x not in e" => "K e",
    AbstractS "5" "[x](f a)" => "S ([x]f) ([x]a)",
    AbstractC "6" "[x](f a), x not in a" => "C ([x]f) a",
    AbstractB "7" "[x](f a), x not in f" => "B f ([x]a)",
    C "8" "C f x y" => "f y x",
    MakeCPrime "9" "C (B f g) x" => "C' f g x",
    CPrime "10" "C' h f x y" => "h (f y) x",
    B "11" "B f g x" => "f (g x)",
    MakeBPrime "12" "B f (B g x)" => "B' f g x",
    BPrime "13" "B' h f g x" => "h (f (g x))",
    SPrime "14" "S' h f g x" => "h (f x) (g x)",
    MakeSPrime "15" "S (B f g) x" => "S' f g x",
    S "16" "S f g x" => "f x (g x)",
    K "17" "K x y" => "x",
    I "18" "I x" => "x",
    W "19" "W f x" => "f x x",
    Y "20" "Y f" => "f itself",
    Head "21" "head (pair a b)" => "a",
    Tail "22" "tail (pair a b)" => "b",
    IsPair "23" "pairp (pair a b)" => "true",
    IsNoPair "24" "pairp x" => "false",
    Sum "25" "sum n m" => "n + m",
    Product "26" "product n m" => "n × m",
    Difference "27" "difference n m" => "n − m",
    Quotient "28" "quotient n m" => "n ÷ m",
    Less "29" "less n m" => "n < m",
    Greater "30" "greater n m" => "n > m",
    AndTrue "31" "and true x" => "x",
    AndFalse "32" "and false x" => "false",
    OrTrue "33" "or true x" => "true",
    OrFalse "34" "or false x" => "x",
    NotTrue "35" "not true" => "false",
    NotFalse "36" "not false" => "true",
    IfTrue "37" "if true x y" => "x",
    IfFalse "38" "if false x y" => "y",
    Same "39" "equals x x" => "true",
    Distinct "40" "equals x y" => "false",
    Decompose "41" "equals (f a) (g b)" => "and (equals f g) (equals a b)",
    DistributeLeft "42" "and (or a b) c" => "or (and a c) (and b c)",
    DistributeRight "42" "and c (or a b)" => "or (and c a) (and c b)",
    AssociateAnd "43" "and (and a b) c" => "and a (and b c)",
    AssociateOr "44" "or (or a b) c" => "or a (or b c)",
    Advance "45" "and a (and (some n q) b)" => "and (some n q) (and a b)",
    AdvanceLast "45" "and a (some n q)" => "and (some n q) a",
    DropPrefix "46" "∃xs. t, t true or false" => "t",
    Split "47" "∃xs. or a b" => "or (∃xs. a) (∃xs. b)",
    Open "48" "∃xs. and (some n q) b" => "∃xs zs. and (q zs) b",
    OpenLast "48" "∃xs. some n q" => "∃xs zs. q zs",
    Bind "49" "∃x. … equals x t …" => "… equals t t …",

    DecideOnly "decide" "h s" => "h (∃ s)",
    DecideLeft "decide" "h s x" => "h (∃ s) x",
    DecideRight "decide" "h x s" => "h x (∃ s)",
    DecideChoice "decide" "h s x y" => "h (∃ s) x y",
    Fail "fail" "and x false" => "false",
    Succeed "succeed" "or (∃xs. a) true" => "true",
    Member "member" "setof n p x" => "p x",

    Match "match" "match⟨c/n⟩ (c a…) f g" => "f a…",
    Mismatch "match" "match⟨c/n⟩ x f g" => "g",
    Seq "seq" "seq x y" => "y",
    Primitive "primitive" "a primitive and its operands" => "its value",
    Members "members" "members p" => "collect (∃x. and (p x) (answer x))",
    Collect "members" "collect (or (∃xs. answer a) b)" => "pair a (collect b)",
    CollectLast "members" "collect (∃xs. answer a)" => "pair a nil",
    CollectNone "members" "collect false" => "nil",
}

impl Rule {
    /// Contraction 1 to 7.
    pub fn abstraction(number: u8) -> Rule {
        Rule::ALL[usize::from(number) - 1]
    }

    pub fn text(self) -> String {
        format!("{} → {}", self.redex(), self.contractum())
    }
}
