//! The constructor names that every program has, at fixed indexes.
//!
//! Those that start with `#` can be written only in the standard library.

macro_rules! reserved_names {
    ($($(#[$comment:meta])* $name:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($name,)* }
        $($(#[$comment])* pub const $name: u32 = Index::$name as u32;)*
        pub const NAMES: &[&str] = &[$($text,)*];
    };
}

reserved_names! {
    FALSE = "false",
    TRUE = "true",
    NIL = "[]",
    CONS = ":",
    /// Of any number of fields; `()` has none.
    TUPLE = "()",
    /// `#Set members predicate`: a lazy list without repeats, and a function to a sentence.
    SET = "#Set",
    /// The empty map.
    MAP_TIP = "#Tip",
    /// `#Bin size key value left right`: all but the value are evaluated when it is made.
    MAP_BIN = "#Bin",
    /// `#Return site value`. Every action's first field is the index of the site that made it.
    RETURN = "#Return",
    /// `#Bind site action function`.
    BIND = "#Bind",
    /// `#Then site first second`.
    THEN = "#Then",
    /// `#Print site value`.
    PRINT = "#Print",
    /// `#PutStr site text`.
    PUT_STRING = "#PutStr",
    /// `#PutStrLn site text`.
    PUT_LINE = "#PutStrLn",
    /// `#GetLine site`.
    GET_LINE = "#GetLine",
    /// `#GetContents site`.
    GET_CONTENTS = "#GetContents",
    /// `#ReadFile site path`.
    READ_FILE = "#ReadFile",
    /// `#WriteFile site path text`.
    WRITE_FILE = "#WriteFile",
    /// `#GetArgs site`.
    GET_ARGUMENTS = "#GetArgs",
    /// `#Exit site status`.
    EXIT = "#Exit",
    LESS = "LT",
    EQUAL = "EQ",
    GREATER = "GT",
    MISSING = "Missing",
    /// `#Float number`: a float of a clause file, which must not equal an integer.
    CLAUSE_FLOAT = "#Float",
    /// A counter, or the mark of a `catch/3`.
    CLAUSE_MARK = "#Mark",
}

pub const fn is_action(name: u32) -> bool {
    RETURN <= name && name <= EXIT
}

/// Whether applying a construction of this name adds a field to it.
pub const fn is_ordinary(name: u32) -> bool {
    name >= LESS
}
