//! The fixed list of operators, and how tightly each binds.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Apply,
    Bind,
    Then,
    Or,
    And,
    Equate,
    OrElse,
    AndAlso,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Cons,
    Append,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Index,
    Compose,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Apply,
    Sequence,
    Or,
    And,
    Equation,
    OrElse,
    AndAlso,
    Comparison,
    List,
    Sum,
    Product,
    Power,
    Index,
    Compose,
    /// Tighter than every operator.
    Operand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    Neither,
}

impl Operator {
    pub fn level(self) -> Level {
        use Operator::*;
        match self {
            Apply => Level::Apply,
            Bind | Then => Level::Sequence,
            Or => Level::Or,
            And => Level::And,
            Equate => Level::Equation,
            OrElse => Level::OrElse,
            AndAlso => Level::AndAlso,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Level::Comparison,
            Cons | Append => Level::List,
            Add | Subtract => Level::Sum,
            Multiply | Divide => Level::Product,
            Power => Level::Power,
            Index => Level::Index,
            Compose => Level::Compose,
        }
    }
}

impl Level {
    /// The level of a name in backquotes.
    pub fn of_name(name: &str) -> Level {
        match name {
            "seq" | "par" => Level::Apply,
            "elem" | "notElem" => Level::Comparison,
            "div" | "mod" | "quot" | "rem" => Level::Product,
            _ => Level::Index,
        }
    }

    pub fn tighter(self) -> Level {
        use Level::*;
        match self {
            Apply => Sequence,
            Sequence => Or,
            Or => And,
            And => Equation,
            Equation => OrElse,
            OrElse => AndAlso,
            AndAlso => Comparison,
            Comparison => List,
            List => Sum,
            Sum => Product,
            Product => Power,
            Power => Index,
            Index => Compose,
            Compose | Operand => Operand,
        }
    }

    pub fn associativity(self) -> Associativity {
        use Level::*;
        match self {
            Sequence | Sum | Product | Index => Associativity::Left,
            Equation | Comparison => Associativity::Neither,
            _ => Associativity::Right,
        }
    }
}
