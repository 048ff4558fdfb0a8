//! What people bring from Haskell, Prolog and other languages, and what to write instead.

const NO_OPERATOR: &str = "SUPER has no such operator";
const COMMENT: &str = "a comment starts with `--` and runs to the end of its line";

/// Symbols that no valid program holds, although they may start like one of ours.
const SYMBOLS: &[(&str, &str)] = &[
    ("!=", "write `/=` for \"is not equal to\""),
    ("\\==", "write `/=` for \"is not equal to\""),
    ("\\=", "write `/=` for \"is not equal to\""),
    ("=\\=", "write `/=` for \"is not equal to\""),
    ("=:=", "write `==` to compare two values"),
    ("===", "write `==` to compare two values"),
    ("=<<", "write `action >>= function`"),
    ("=<", "write `<=` for \"is at most\""),
    (
        "=>",
        "write `>=` for \"is at least\", or `\\x -> e` for a function",
    ),
    (":=", "write `=`"),
    ("\\+", "write `not (goal)`"),
    ("**", "write `^` for a power"),
    (
        "<$>",
        "write `map f xs` for a list, or `x <- action` in a `do` block",
    ),
    ("<*>", "name each result with `x <- action` in a `do` block"),
    (
        "<>",
        "write `++` to join lists or strings, or `/=` for \"is not equal to\"",
    ),
    (
        "<|>",
        "write `or` between sentences, or `||` between truth values",
    ),
    ("$!", "write ``x `seq` f x``"),
    (
        "//",
        "write `div` in backquotes to divide integers; a comment starts with `--`",
    ),
    ("/*", COMMENT),
    (
        "\\\\",
        "write `foldl (flip delete) xs ys` to take one list from another",
    ),
];

/// If the text starts with a habit of another language: its length, the cause and the help.
pub fn foreign_symbol(text: &str) -> Option<(usize, &'static str, &'static str)> {
    let line = || text.find('\n').unwrap_or(text.len());
    match text.chars().next()? {
        '(' | ')' | '[' | ']' | ',' => None,
        '\'' => Some((
            text[1..line()].find('\'').map_or(1, |end| end + 2),
            "SUPER has no single quotes",
            "a character is a string of length one, such as \"a\"; an atom is a constructor, such as Ann",
        )),
        quote @ ('“' | '”' | '‘' | '’') => Some((
            quote.len_utf8(),
            "this is a typographic quotation mark",
            "a string stands between plain double quotes: \"text\"",
        )),
        '%' => Some((
            line(),
            "`%` has no meaning here",
            "write `mod` in backquotes for a remainder; a comment starts with `--`",
        )),
        '#' => Some((line(), "`#` has no meaning here", COMMENT)),
        '!' if !text.starts_with("!!") && !text.starts_with("!=") => Some((
            1,
            "SUPER has no `!`",
            "write `not` to negate, `seq` to evaluate early, `!!` to index, or `if` in place of a cut",
        )),
        first => SYMBOLS
            .iter()
            .find(|(symbol, _)| symbol.starts_with(first) && text.starts_with(symbol))
            .map(|(symbol, help)| (symbol.len(), NO_OPERATOR, *help)),
    }
}

/// Help for a name that is not defined here, but is elsewhere.
pub fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "fromIntegral" | "realToFrac" | "fromInteger" | "toInteger" => {
            "integers and floats mix freely; `float` converts an integer"
        }
        "read" => "`readNumber` reads a number from a string",
        "pure" => "write `return`",
        "fmap" => "write `map`",
        "undefined" => "write `error \"message\"`",
        "succ" => "write `(+ 1)`",
        "pred" => "write `subtract 1`",
        "intercalate" => "`join separator strings` joins strings",
        "sequence_" => "write `mapM_ id`",
        "sequence" => "write `mapM id`",
        "traverse" => "write `mapM`",
        "len" => "write `length`",
        "println" | "writeln" | "write" => {
            "write `print` for any value, or `putStrLn` for a string"
        }
        "is" => "an equation evaluates its sides, so write `=`",
        "fail" => "the goal that fails is `false`",
        "findall" => "write `[x | some x. goal]`",
        "setof" | "bagof" => "write `{x | goal}`",
        "dif" => "write `/=`, which waits until both sides are known",
        "nil" => "the empty list is `[]`",
        "exists" => "write `some x. sentence`",
        _ => return None,
    })
}

/// Help for a declaration that starts with a keyword of Haskell.
pub fn foreign_declaration(word: &str) -> Option<&'static str> {
    Some(match word {
        "module" => "a module is named by its file and exports all it defines: remove this line",
        "type" | "newtype" => "SUPER has no types, and constructors need no declaration",
        "class" | "instance" => "SUPER has no classes: every value can be compared and shown",
        "infix" | "infixl" | "infixr" => {
            "the operators are fixed; any function can be written between backquotes"
        }
        _ => return None,
    })
}
