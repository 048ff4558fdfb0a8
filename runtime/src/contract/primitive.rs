//! The operations that each engine provides. The standard library writes them as `#name`.

macro_rules! primitives {
    ($($(#[$comment:meta])* $name:ident = $text:literal / $arity:literal,)*) => {
        /// Each is pure, and its arguments are evaluated to their outermost form before it runs,
        /// unless its comment says otherwise. Its result is evaluated too.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Primitive { $($(#[$comment])* $name,)* }

        impl Primitive {
            pub const ALL: &[Primitive] = &[$(Primitive::$name,)*];

            pub fn name(self) -> &'static str {
                match self { $(Primitive::$name => $text,)* }
            }

            #[inline]
            pub fn arity(self) -> usize {
                match self { $(Primitive::$name => $arity,)* }
            }
        }
    };
}

primitives! {
    Add = "add" / 2,
    Subtract = "subtract" / 2,
    Multiply = "multiply" / 2,
    Divide = "divide" / 2,
    Div = "div" / 2,
    Mod = "mod" / 2,
    Quot = "quot" / 2,
    Rem = "rem" / 2,
    Power = "power" / 2,
    Negate = "negate" / 1,
    Abs = "abs" / 1,

    Equal = "equal" / 2,
    NotEqual = "notEqual" / 2,
    Less = "less" / 2,
    LessOrEqual = "lessOrEqual" / 2,
    Greater = "greater" / 2,
    GreaterOrEqual = "greaterOrEqual" / 2,
    Compare = "compare" / 2,

    Float = "float" / 1,
    Truncate = "truncate" / 1,
    Floor = "floor" / 1,
    Ceiling = "ceiling" / 1,
    Round = "round" / 1,
    Sqrt = "sqrt" / 1,
    Exp = "exp" / 1,
    Log = "log" / 1,
    Sin = "sin" / 1,
    Cos = "cos" / 1,
    Tan = "tan" / 1,
    Atan = "atan" / 1,
    Atan2 = "atan2" / 2,

    /// Its argument if that is an integer, else an error: the bounds of a range, for example.
    Integer = "integer" / 1,
    /// A truth value as it is, a sentence decided, and anything else an error.
    Condition = "condition" / 1,
    /// A sentence decided, and anything else as it is: what a `true` or `false` pattern sees.
    Decide = "decide" / 1,
    IsInteger = "isInteger" / 1,
    /// `#knownOr x other` neither evaluates `x` nor waits for it: it may give `x` if that is seen
    /// to be an integer already, and else gives `other`. Either must lead to the same result.
    KnownOr = "knownOr" / 2,
    IsString = "isString" / 1,
    /// Whether this is a function; a construction or a set is not.
    IsFunction = "isFunction" / 1,

    /// Joins two strings.
    StringAppend = "stringAppend" / 2,
    StringLength = "stringLength" / 1,
    StringReverse = "stringReverse" / 1,
    Chars = "chars" / 1,
    Join = "join" / 2,
    SplitOn = "splitOn" / 2,
    Lines = "lines" / 1,
    Words = "words" / 1,
    Trim = "trim" / 1,
    ToUpper = "toUpper" / 1,
    ToLower = "toLower" / 1,
    Ord = "ord" / 1,
    Chr = "chr" / 1,
    ReadNumber = "readNumber" / 1,
    Show = "show" / 1,

    /// Evaluates the list's spine and none of its elements.
    ArrayFromList = "arrayFromList" / 1,
    /// `#arrayGet array index`.
    ArrayGet = "arrayGet" / 2,
    ArraySize = "arraySize" / 1,

    /// The lazy list of the answers for `x` of the goal `p x`, with repeats.
    SearchAll = "searchAll" / 1,
    /// The same without repeats.
    SearchDistinct = "searchDistinct" / 1,
    /// The same without repeats, in an order that reaches every answer.
    SearchFair = "searchFair" / 1,

    /// Gives `()` and does not evaluate its argument, which another worker may.
    Spark = "spark" / 1,
    /// `Context::starved`, whatever its argument. It is not pure: fused
    /// folds use it to choose between two ways to the same result. An engine may always give 0.
    Starved = "starved" / 1,
    /// The program's own `error`: the message is a string, or any other value as `show` has it.
    Error = "error" / 1,
    /// `#complain cause help value`: the library's errors. `{}` in the cause stands for the
    /// value, shown as far as it is evaluated. Empty help is the usual advice on a
    /// string or a set that stands for a list.
    Complain = "complain" / 3,
    /// The steps of `query --why`, which `proof` describes. Only native code has it.
    Explain = "explain" / 3,
}
