//! The built-ins of clause files. Their library writes `'#name'(Arguments…, Result)`, or
//! `'#name'(Arguments…)` for a test or an effect.

macro_rules! builtins {
    ($($(#[$comment:meta])* $name:ident = $text:literal / $arity:literal,)*) => {
        /// None binds an unknown or waits. A test gives `true` or `false`; an effect gives `true`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Builtin { $($(#[$comment])* $name,)* }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$name,)*];

            pub fn name(self) -> &'static str {
                match self { $(Builtin::$name => $text,)* }
            }

            pub fn arity(self) -> usize {
                match self { $(Builtin::$name => $arity,)* }
            }
        }
    };
}

builtins! {
    // Arithmetic evaluates its operands as `is` does, and gives evaluated numbers.
    Evaluate = "evaluate" / 1,
    Add = "add" / 2,
    Subtract = "subtract" / 2,
    Multiply = "multiply" / 2,
    /// `//`, which rounds toward zero.
    Quotient = "quotient" / 2,
    Remainder = "remainder" / 2,
    Modulo = "modulo" / 2,
    Less = "less" / 2,
    LessOrEqual = "less_or_equal" / 2,
    Greater = "greater" / 2,
    GreaterOrEqual = "greater_or_equal" / 2,
    Equal = "equal" / 2,
    NotEqual = "not_equal" / 2,

    IsVariable = "var" / 1,
    IsBound = "nonvar" / 1,
    IsInteger = "integer" / 1,
    /// `==`: true of equal words, and false of unequal ones if either is a small integer or an
    /// immediate and neither is a cell.
    Identical = "identical" / 2,
    NotIdentical = "not_identical" / 2,
}
