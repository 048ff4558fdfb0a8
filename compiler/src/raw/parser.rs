//! From the tokens of raw notation to terms, in which every name is still a `Symbol`.

use std::ops::Range;

use super_runtime::plain::numbers;

use super::lexer::{self, Kind, Token};
use super::problem::{self, DEEPEST_NESTING};
use super::syntax::{Binder, Definition, Place, Syntax, Term, TermId, VariableId};
use crate::front::{Diagnostic, Source};

type Parsed<T = TermId> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    syntax: &'a mut Syntax,
    source: usize,
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
    /// The greatest depth since the current expression began, which a `where` wraps once more.
    deepest: usize,
}

impl<'a> Parser<'a> {
    pub fn new(syntax: &'a mut Syntax, source: &'a Source) -> Self {
        Parser {
            source: syntax.add_source(source),
            syntax,
            text: &source.text,
            tokens: lexer::tokens(&source.text),
            next: 0,
            depth: 0,
            deepest: 0,
        }
    }

    /// Adds the definitions to the syntax. After a problem it goes on with the next one.
    pub fn file(mut self) -> Vec<Diagnostic> {
        let mut problems = Vec::new();
        while self.peek() != Kind::End {
            if let Err(problem) = self.definition() {
                problems.push(problem);
                while self.peek() != Kind::End && !self.at_definition() {
                    self.advance();
                }
            }
        }
        problems
    }

    pub fn whole_expression(mut self) -> Parsed {
        let term = self.expression()?;
        self.expect(Kind::End, "the end of the expression")?;
        Ok(term)
    }

    fn definition(&mut self) -> Parsed<()> {
        if !self.at_definition() {
            let help = "a definition is `name = E`; write `f = λx. E` for `f x = E`";
            return Err(self.unexpected("a definition").help(help));
        }
        let span = self.advance();
        self.advance();
        self.depth = 0;
        let body = self.expression()?;
        if self.peek() != Kind::End && !self.at_definition() {
            return Err(self.unexpected("the end of the definition"));
        }
        self.syntax.definitions.push(Definition {
            name: self.text[span.clone()].to_owned(),
            place: self.place(span),
            body,
        });
        Ok(())
    }

    fn at_definition(&self) -> bool {
        self.peek() == Kind::Symbol
            && self.tokens[self.next].starts_line
            && self.tokens[self.next + 1].kind == Kind::Mark('=')
    }

    fn expression(&mut self) -> Parsed {
        let start = self.start();
        let deepest_outside = std::mem::replace(&mut self.deepest, self.depth);
        let mut body = self.application()?;
        while self.accept(Kind::Where) {
            let variable = self.variable()?;
            self.expect(Kind::Mark('='), "`=`")?;
            let value = self.application()?;
            self.reach(self.deepest + 1)?;
            body = self.add(Term::Let(variable, value, body), start);
        }
        self.deepest = self.deepest.max(deepest_outside);
        Ok(body)
    }

    fn application(&mut self) -> Parsed {
        let start = self.start();
        let operator = self.operand()?;
        let operands = self.operands()?;
        Ok(match operands.is_empty() {
            true => operator,
            false => self.add(Term::Apply(operator, operands), start),
        })
    }

    fn operands(&mut self) -> Parsed<Vec<TermId>> {
        use Kind::{Exists, Lambda, Let, Mark, Numeral, Symbol};
        let mut operands = Vec::new();
        while matches!(
            self.peek(),
            Symbol | Numeral | Lambda | Exists | Let | Mark('(' | '[' | '{')
        ) && !self.at_definition()
        {
            operands.push(self.operand()?);
        }
        Ok(operands)
    }

    fn operand(&mut self) -> Parsed {
        let start = self.start();
        let word = &self.text[self.tokens[self.next].span.clone()];
        let term = match self.peek() {
            Kind::Symbol if self.at_definition() => return Err(self.unexpected("an expression")),
            Kind::Symbol if word == "setof" && self.variables_follow() => return self.nested(),
            Kind::Symbol => Term::Symbol(word.to_owned()),
            Kind::Numeral => Term::Numeral(numbers::read(word).map_err(|_| {
                let span = self.tokens[self.next].span.clone();
                problem::at(span, format!("`{word}` is not a numeral"))
            })?),
            Kind::Lambda | Kind::Exists | Kind::Let | Kind::Mark('(' | '[' | '{') => {
                return self.nested();
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(self.add(term, start))
    }

    /// Tells `setof (x y) E` from the constant in `setof 2 P`.
    fn variables_follow(&self) -> bool {
        matches!(
            self.tokens[self.next + 1].kind,
            Kind::Symbol | Kind::Mark('(')
        )
    }

    fn nested(&mut self) -> Parsed {
        self.depth += 1;
        self.reach(self.depth)?;
        let kind = self.peek();
        let start = self.advance().start;
        let term = match kind {
            Kind::Mark('(') => {
                let inner = self.expression()?;
                self.expect(Kind::Mark(')'), "`)`")?;
                self.depth -= 1;
                return Ok(inner);
            }
            Kind::Mark('[') => {
                let elements = self.operands()?;
                self.expect(Kind::Mark(']'), "`]`")?;
                Term::List(elements)
            }
            Kind::Mark('{') => {
                let variables = self.variables(false)?;
                self.expect(Kind::Mark('|'), "`|`")?;
                let body = self.expression()?;
                self.expect(Kind::Mark('}'), "`}`")?;
                Term::Bind(Binder::Set, variables, body)
            }
            Kind::Let => {
                let variable = self.variable()?;
                self.expect(Kind::Be, "`be`")?;
                let value = self.expression()?;
                self.expect(Kind::In, "`in`")?;
                Term::Let(variable, value, self.expression()?)
            }
            Kind::Lambda => self.binding(Binder::Lambda)?,
            Kind::Exists => self.binding(Binder::Exists)?,
            _ => self.binding(Binder::Set)?,
        };
        self.depth -= 1;
        Ok(self.add(term, start))
    }

    fn binding(&mut self, binder: Binder) -> Parsed<Term> {
        let needs_point = binder != Binder::Set && self.peek() != Kind::Mark('(');
        let variables = self.variables(needs_point)?;
        if !self.accept(Kind::Mark('.')) && needs_point {
            return Err(self.unexpected("`.` after the variables"));
        }
        Ok(Term::Bind(binder, variables, self.expression()?))
    }

    /// `x` or `(x y)`, and `x y` if a point is to end them.
    fn variables(&mut self, until_point: bool) -> Parsed<Vec<VariableId>> {
        let bracketed = self.accept(Kind::Mark('('));
        let mut names = rustc_hash::FxHashSet::default();
        let mut variables = Vec::new();
        while variables.is_empty() || ((bracketed || until_point) && self.peek() == Kind::Symbol) {
            let span = self.tokens[self.next].span.clone();
            let name = &self.text[span.clone()];
            variables.push(self.variable()?);
            if !names.insert(name) {
                return Err(problem::at(span, format!("`{name}` is bound twice here")));
            }
        }
        if bracketed {
            self.expect(Kind::Mark(')'), "a variable or `)`")?;
        }
        Ok(variables)
    }

    fn variable(&mut self) -> Parsed<VariableId> {
        let span = self.expect(Kind::Symbol, "a variable")?;
        Ok(self.syntax.add_variable(&self.text[span]))
    }

    fn reach(&mut self, depth: usize) -> Parsed<()> {
        self.deepest = self.deepest.max(depth);
        match depth > DEEPEST_NESTING {
            true => Err(problem::too_deep(self.tokens[self.next].span.clone())),
            false => Ok(()),
        }
    }

    fn peek(&self) -> Kind {
        self.tokens[self.next].kind
    }

    fn start(&self) -> usize {
        self.tokens[self.next].span.start
    }

    fn advance(&mut self) -> Range<usize> {
        let span = self.tokens[self.next].span.clone();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        span
    }

    fn accept(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Range<usize>> {
        match self.peek() == kind {
            true => Ok(self.advance()),
            false => Err(self.unexpected(wanted)),
        }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let problem = problem::expected(wanted, self.text, self.tokens[self.next].span.clone());
        match self.peek() {
            Kind::Mark(',') => problem.help("spaces separate the parts: `[1 2]`, `λ(x y) E`"),
            Kind::Mark('=') => problem.help(
                "an equation is `equals A B`, and a definition `f = λx. E` starts a line of a file",
            ),
            _ => problem,
        }
    }

    fn place(&self, span: Range<usize>) -> Place {
        let source = self.source;
        Place { source, span }
    }

    /// The term ends with the last token read.
    fn add(&mut self, term: Term, start: usize) -> TermId {
        let end = self.tokens[self.next - 1].span.end;
        self.syntax.add(term, self.place(start..end))
    }
}
