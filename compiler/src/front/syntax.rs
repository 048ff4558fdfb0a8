//! The tree that the parser builds. Lists, operator chains, blocks and goal lists are flat.

use std::sync::Arc;

use super::operator::{Level, Operator};
use crate::core::Literal;
use super_runtime::contract::image::InputColumn;

/// A range of bytes of a source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end,
        }
    }

    pub fn of(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Declaration {
    Function(Function),
    Relation(Relation),
    Input(Input),
    /// Each constructor with its number of fields.
    Data(Vec<(Name, usize)>),
    Import(Import),
    ImportClauses(ClauseImport),
    Table(Name),
    /// A definition with a syntax error. Its name stays defined, so that the error is told once.
    Broken(Name),
}

/// A run of equations with one name.
#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub equations: Vec<Equation>,
}

/// Also a case alternative, which has one pattern.
#[derive(Debug)]
pub struct Equation {
    pub patterns: Vec<Pattern>,
    pub body: Body,
    /// What stands left of the guards.
    pub head: Span,
}

#[derive(Debug)]
pub struct Body {
    /// Each result with its guard. A result with no guard stands alone.
    pub results: Vec<(Option<Expression>, Expression)>,
    pub bindings: Vec<Binding>,
}

#[derive(Debug)]
pub enum Binding {
    Function(Function),
    Pattern(Pattern, Body),
}

/// A run of clauses with one name.
#[derive(Debug)]
pub struct Relation {
    pub name: Name,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub struct Clause {
    pub patterns: Vec<Pattern>,
    pub goals: Vec<Goal>,
    pub head: Span,
}

#[derive(Debug)]
pub struct Input {
    pub name: Name,
    pub path: Arc<str>,
    pub columns: Vec<InputColumn>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Import {
    pub module: Name,
    pub names: Vec<Name>,
}

/// `import "family.pl" (parent/2)`.
#[derive(Debug)]
pub struct ClauseImport {
    pub path: Name,
    pub predicates: Vec<(Name, usize)>,
}

#[derive(Debug)]
pub enum Goal {
    Holds(Expression),
    Some(Vec<Name>),
    Generator(Pattern, Expression),
    Let(Vec<Binding>),
}

#[derive(Debug)]
pub enum Statement {
    Perform(Expression),
    Bind(Pattern, Expression),
    Let(Vec<Binding>),
}

#[derive(Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
    /// With the parentheses around it, if there are any.
    pub outer: Span,
}

#[derive(Debug)]
pub enum ExpressionKind {
    /// Qualified or not.
    Variable(Arc<str>),
    Constructor(Arc<str>),
    /// `#name` or `#Name`, which only the standard library can write.
    Reserved(Arc<str>),
    Literal(Literal),
    Truth(bool),
    Wildcard,
    /// `x@p`, which is read before it is known to stand in a pattern.
    As(Name, Box<Expression>),
    Apply(Box<Expression>, Vec<Expression>),
    Chain(Box<Chain>),
    Negate(Box<Expression>),
    /// An operator in parentheses, with the operands that it has.
    Section(Box<Section>),
    /// `(,)` and its longer forms, by their number of fields.
    TupleConstructor(usize),
    Tuple(Vec<Expression>),
    List(Vec<Expression>),
    Set(Vec<Expression>),
    Range(Box<Range>),
    ListComprehension(Box<Expression>, Vec<Goal>),
    SetComprehension(Box<Expression>, Vec<Goal>),
    Lambda(Box<Equation>),
    Let(Vec<Binding>, Box<Expression>),
    If(Box<[Expression; 3]>),
    Case(Box<Expression>, Vec<Equation>),
    Do(Vec<Statement>),
    Some(Vec<Name>, Box<Expression>),
}

/// Operands with operators of one level between them.
#[derive(Debug)]
pub struct Chain {
    pub level: Level,
    /// One more than there are operators.
    pub operands: Vec<Expression>,
    pub operators: Vec<Infix>,
}

#[derive(Debug)]
pub enum Infix {
    Symbol(Operator, Span),
    /// A variable or constructor in backquotes.
    Named(Expression),
}

#[derive(Debug)]
pub struct Section {
    pub left: Option<Expression>,
    pub operator: Infix,
    pub right: Option<Expression>,
}

#[derive(Debug)]
pub struct Range {
    pub first: Expression,
    pub second: Option<Expression>,
    pub last: Option<Expression>,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    Variable(Name),
    As(Name, Box<Pattern>),
    Literal(Literal),
    Truth(bool),
    Construct(Name, Vec<Pattern>),
    Tuple(Vec<Pattern>),
    /// These elements, and then the tail, or else the end.
    List(Vec<Pattern>, Option<Box<Pattern>>),
}

impl Expression {
    pub fn new(kind: ExpressionKind, span: Span) -> Self {
        Expression {
            kind,
            span,
            outer: span,
        }
    }

    pub fn is_parenthesised(&self) -> bool {
        self.span != self.outer
    }
}

impl Infix {
    pub fn span(&self) -> Span {
        match self {
            Infix::Symbol(_, span) => *span,
            Infix::Named(name) => name.span,
        }
    }

    pub fn is(&self, operator: Operator) -> bool {
        matches!(self, Infix::Symbol(own, _) if *own == operator)
    }
}

impl Function {
    pub fn arity(&self) -> usize {
        self.equations[0].patterns.len()
    }
}

impl Binding {
    pub fn names(&self) -> Vec<&Name> {
        match self {
            Binding::Function(function) => vec![&function.name],
            Binding::Pattern(pattern, _) => pattern.variables(),
        }
    }
}

impl Body {
    pub fn plain(result: Expression) -> Self {
        Body {
            results: vec![(None, result)],
            bindings: Vec::new(),
        }
    }

    /// The result, if there is no guard and no `where`.
    pub fn as_plain(&self) -> Option<&Expression> {
        match (&self.results[..], &self.bindings[..]) {
            ([(None, result)], []) => Some(result),
            _ => None,
        }
    }
}

impl Pattern {
    /// Visits this pattern and those inside it, from left to right.
    pub fn visit<'a>(&'a self, action: &mut impl FnMut(&'a Pattern)) {
        action(self);
        match &self.kind {
            PatternKind::As(_, inner) => inner.visit(action),
            PatternKind::Construct(_, fields) | PatternKind::Tuple(fields) => {
                fields.iter().for_each(|field| field.visit(action));
            }
            PatternKind::List(elements, tail) => {
                (elements.iter().chain(tail.as_deref())).for_each(|part| part.visit(action));
            }
            _ => {}
        }
    }

    /// The variable that it gives the whole value.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            PatternKind::Variable(name) | PatternKind::As(name, _) => Some(name),
            _ => None,
        }
    }

    pub fn variables(&self) -> Vec<&Name> {
        let mut names = Vec::new();
        self.visit(&mut |pattern| names.extend(pattern.name()));
        names
    }

    /// Whether matching it evaluates the value.
    pub fn is_refutable(&self) -> bool {
        match &self.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => false,
            PatternKind::As(_, inner) => inner.is_refutable(),
            _ => true,
        }
    }
}
