//! The words and symbols of the language.

use super::operator::Operator;
use super::syntax::Span;
use crate::core::Literal;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// From 1, with tabs expanded.
    pub column: u32,
    pub starts_line: bool,
}

#[derive(Debug, Default)]
pub struct Tokens {
    /// The last is `End`.
    pub tokens: Vec<Token>,
    pub literals: Vec<Literal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Variable,
    Constructor,
    Reserved,
    /// An index in [`Tokens::literals`].
    Literal(u32),
    Truth(bool),
    Operator(Operator),
    Underscore,
    Case,
    Data,
    Do,
    Else,
    If,
    Import,
    In,
    Input,
    Let,
    Of,
    Rel,
    Some,
    Table,
    Then,
    Where,
    Backslash,
    Arrow,
    BackArrow,
    /// `:-`
    Neck,
    /// `::`, which is read only to explain that there are no types.
    HasType,
    Dots,
    Bar,
    At,
    Backquote,
    Comma,
    Semicolon,
    Open(Bracket),
    Close(Bracket),
    /// Text that the lexer has already complained of.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    pub fn closer(self) -> char {
        match self {
            Bracket::Round => ')',
            Bracket::Square => ']',
            Bracket::Curly => '}',
        }
    }
}

impl TokenKind {
    pub fn keyword(word: &str) -> Option<TokenKind> {
        Some(match word {
            "_" => TokenKind::Underscore,
            "and" => TokenKind::Operator(Operator::And),
            "case" => TokenKind::Case,
            "data" => TokenKind::Data,
            "do" => TokenKind::Do,
            "else" => TokenKind::Else,
            "false" => TokenKind::Truth(false),
            "if" => TokenKind::If,
            "import" => TokenKind::Import,
            "in" => TokenKind::In,
            "input" => TokenKind::Input,
            "let" => TokenKind::Let,
            "of" => TokenKind::Of,
            "or" => TokenKind::Operator(Operator::Or),
            "rel" => TokenKind::Rel,
            "some" => TokenKind::Some,
            "table" => TokenKind::Table,
            "then" => TokenKind::Then,
            "true" => TokenKind::Truth(true),
            "where" => TokenKind::Where,
            _ => return None,
        })
    }

    /// The longest symbol that starts with these characters, and how many it has.
    pub fn symbol(ahead: [char; 3]) -> Option<(TokenKind, usize)> {
        let operator = TokenKind::Operator;
        Some(match ahead {
            ['>', '>', '='] => (operator(Operator::Bind), 3),
            ['>', '>', _] => (operator(Operator::Then), 2),
            ['|', '|', _] => (operator(Operator::OrElse), 2),
            ['&', '&', _] => (operator(Operator::AndAlso), 2),
            ['=', '=', _] => (operator(Operator::Equal), 2),
            ['/', '=', _] => (operator(Operator::NotEqual), 2),
            ['<', '=', _] => (operator(Operator::LessOrEqual), 2),
            ['>', '=', _] => (operator(Operator::GreaterOrEqual), 2),
            ['+', '+', _] => (operator(Operator::Append), 2),
            ['!', '!', _] => (operator(Operator::Index), 2),
            ['-', '>', _] => (TokenKind::Arrow, 2),
            ['<', '-', _] => (TokenKind::BackArrow, 2),
            [':', '-', _] => (TokenKind::Neck, 2),
            [':', ':', _] => (TokenKind::HasType, 2),
            ['.', '.', _] => (TokenKind::Dots, 2),
            [single, ..] => (TokenKind::single(single)?, 1),
        })
    }

    fn single(character: char) -> Option<TokenKind> {
        let operator = TokenKind::Operator;
        Some(match character {
            '$' => operator(Operator::Apply),
            '∨' => operator(Operator::Or),
            '∧' => operator(Operator::And),
            '=' => operator(Operator::Equate),
            '≠' => operator(Operator::NotEqual),
            '<' => operator(Operator::Less),
            '≤' => operator(Operator::LessOrEqual),
            '>' => operator(Operator::Greater),
            '≥' => operator(Operator::GreaterOrEqual),
            ':' => operator(Operator::Cons),
            '+' => operator(Operator::Add),
            '-' => operator(Operator::Subtract),
            '*' => operator(Operator::Multiply),
            '/' => operator(Operator::Divide),
            '^' => operator(Operator::Power),
            '.' => operator(Operator::Compose),
            '\\' | 'λ' => TokenKind::Backslash,
            '∃' => TokenKind::Some,
            '→' => TokenKind::Arrow,
            '←' => TokenKind::BackArrow,
            '|' => TokenKind::Bar,
            '@' => TokenKind::At,
            '`' => TokenKind::Backquote,
            ',' => TokenKind::Comma,
            ';' => TokenKind::Semicolon,
            '(' => TokenKind::Open(Bracket::Round),
            '[' => TokenKind::Open(Bracket::Square),
            '{' => TokenKind::Open(Bracket::Curly),
            ')' => TokenKind::Close(Bracket::Round),
            ']' => TokenKind::Close(Bracket::Square),
            '}' => TokenKind::Close(Bracket::Curly),
            _ => return None,
        })
    }

    /// Whether an argument can start here.
    pub fn starts_atom(self) -> bool {
        use TokenKind::*;
        matches!(
            self,
            Variable | Constructor | Reserved | Literal(_) | Truth(_) | Underscore | Open(_)
        )
    }

    /// Whether a form that reaches as far right as it can starts here.
    pub fn starts_open_form(self) -> bool {
        use TokenKind::*;
        matches!(self, Backslash | Let | If | Case | Do | Some)
    }
}
