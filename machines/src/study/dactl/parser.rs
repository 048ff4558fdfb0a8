//! Reading DACTL as the paper's listings write it.
//!
//! ```text
//! rules   = rule (("|" | ";") rule)*
//! rule    = pattern ("=>" | "->") item ("," item)*
//! pattern = name | [name ":"] (Any | Symbol ["[" pattern* "]"] | "(" pattern (op pattern)* ")")
//! item    = term | name ":=" term
//! term    = ["*"] name | [name ":"] ["*" | "#"…] Symbol ["[" (["^"] term)* "]"]
//! ```

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::front::Diagnostic;
use super_compiler::raw::problem::{self, DEEPEST_NESTING};

use super::lexer::{self, Kind};
use super::syntax::{
    Contractum, Form, Marking, Name, NewNode, Pattern, Reference, Rule, Rules, Symbol, Target,
};

type Parsed<T> = Result<T, Diagnostic>;

pub fn rules(text: &str, rules: &mut Rules) -> Parsed<()> {
    let mut parser = Parser::new(text, rules);
    let (mut group, mut line, mut counted) = (0, 1, 0);
    while parser.peek() != Kind::End {
        let start = parser.span().start;
        line += text[counted..start].matches('\n').count();
        counted = start;
        parser.rule(group, line)?;
        if parser.accept(Kind::Mark(';')) || parser.accept(Kind::Mark('.')) {
            group += 1;
        } else if !parser.accept(Kind::Mark('|')) {
            parser.expect(Kind::End, "`,`, or `;` or `|` after the rule")?;
        }
    }
    Ok(())
}

pub fn graph(text: &str, rules: &mut Rules) -> Parsed<Contractum> {
    let mut parser = Parser::new(text, rules);
    let graph = parser.contractum(true, &FxHashSet::default())?;
    parser.expect(Kind::End, "`,` or the end of the graph")?;
    Ok(graph)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Kind, Range<usize>)>,
    next: usize,
    depth: usize,
    rules: &'a mut Rules,
    names: Vec<Name>,
    /// What each name of the rule in hand stands for.
    targets: FxHashMap<&'a str, Target>,
    contractum: Contractum,
}

/// What is known of any node that a pattern matches.
struct Known {
    pattern: usize,
    /// The names that are sure to be bound.
    bound: FxHashSet<usize>,
    symbols: Option<Vec<Symbol>>,
}

/// Stands for a name until the whole contractum has been read, since it may be defined later.
const UNRESOLVED: Target = Target::New(usize::MAX);

/// Patterns.
impl<'a> Parser<'a> {
    fn new(text: &'a str, rules: &'a mut Rules) -> Self {
        Parser {
            text,
            tokens: lexer::tokens(text),
            next: 0,
            depth: 0,
            rules,
            names: Vec::new(),
            targets: FxHashMap::default(),
            contractum: Contractum::default(),
        }
    }

    fn rule(&mut self, group: usize, line: usize) -> Parsed<()> {
        self.targets.clear();
        let known = self.combination()?;
        let Some(roots) = known.symbols else {
            let span = self.rules.patterns[known.pattern].span.clone();
            return Err(problem::at(span, "a rule's root must have a symbol"));
        };
        let redirects_root = !self.accept(Kind::Keeps);
        if redirects_root {
            self.expect(Kind::Rewrites, "`=>`")?;
        }
        let contractum = self.contractum(redirects_root, &known.bound)?;
        self.rules.add(Rule {
            line,
            group,
            pattern: known.pattern,
            roots,
            names: std::mem::take(&mut self.names),
            contractum,
        });
        Ok(())
    }

    /// Patterns joined by operators, from left to right.
    fn combination(&mut self) -> Parsed<Known> {
        let (start, depth) = (self.span().start, self.depth);
        let mut left = self.pattern()?;
        while let Kind::Mark(operator @ ('+' | '&' | '-')) = self.peek() {
            self.descend()?;
            self.advance();
            let right = self.pattern()?;
            let form = match operator {
                '+' => {
                    left.bound.retain(|name| right.bound.contains(name));
                    left.symbols = either(left.symbols, right.symbols);
                    Form::Either(left.pattern, right.pattern)
                }
                '&' => {
                    left.bound.extend(right.bound);
                    left.symbols = left.symbols.or(right.symbols);
                    Form::Both(left.pattern, right.pattern)
                }
                _ => Form::Unless(left.pattern, right.pattern),
            };
            left.pattern = self.add_pattern(form, start);
        }
        self.depth = depth;
        Ok(left)
    }

    fn pattern(&mut self) -> Parsed<Known> {
        if self.peek() != Kind::Name {
            return self.unnamed_pattern();
        }
        let span = self.advance();
        let text = &self.text[span.clone()];
        let inner = match self.accept(Kind::Mark(':')) {
            true => Some(self.unnamed_pattern()?),
            false => None,
        };
        let symbols = inner.as_ref().and_then(|inner| inner.symbols.clone());
        let name = match self.targets.get(text) {
            Some(&Target::Matched(name)) => name,
            _ => {
                self.targets.insert(text, Target::Matched(self.names.len()));
                let text = text.to_owned();
                self.names.push(Name {
                    text,
                    symbols: None,
                });
                self.names.len() - 1
            }
        };
        let known = &mut self.names[name].symbols;
        *known = known.take().or_else(|| symbols.clone());
        let form = Form::Named(name, inner.as_ref().map(|inner| inner.pattern));
        let mut bound = inner.map(|inner| inner.bound).unwrap_or_default();
        bound.insert(name);
        let pattern = self.add_pattern(form, span.start);
        Ok(Known {
            pattern,
            bound,
            symbols,
        })
    }

    fn unnamed_pattern(&mut self) -> Parsed<Known> {
        let start = self.span().start;
        let mut bound = FxHashSet::default();
        if self.accept(Kind::Mark('(')) {
            self.descend()?;
            let inner = self.combination()?;
            self.ascend(')', "`+`, `&`, `-` or `)`")?;
            return Ok(inner);
        }
        if &self.text[self.span()] == "Any" {
            self.advance();
            let (pattern, symbols) = (self.add_pattern(Form::Any, start), None);
            return Ok(Known {
                pattern,
                bound,
                symbols,
            });
        }
        let symbol = self.symbol("a pattern")?;
        let mut parts = Vec::new();
        if self.accept(Kind::Mark('[')) {
            self.descend()?;
            while self.is_in_brackets() {
                let part = self.pattern()?;
                bound.extend(part.bound);
                parts.push(part.pattern);
            }
            self.ascend(']', "a pattern or `]`")?;
        }
        let pattern = self.add_pattern(Form::Node(symbol, parts), start);
        let symbols = Some(vec![symbol]);
        Ok(Known {
            pattern,
            bound,
            symbols,
        })
    }

    fn add_pattern(&mut self, form: Form, start: usize) -> usize {
        let span = self.span_from(start);
        self.rules.patterns.push(Pattern { form, span });
        self.rules.patterns.len() - 1
    }
}

fn either(left: Option<Vec<Symbol>>, right: Option<Vec<Symbol>>) -> Option<Vec<Symbol>> {
    let (mut left, mut right) = (left?, right?);
    right.retain(|symbol| !left.contains(symbol));
    left.extend(right);
    Some(left)
}

/// Right-hand sides.
impl Parser<'_> {
    fn contractum(&mut self, redirects_root: bool, bound: &FxHashSet<usize>) -> Parsed<Contractum> {
        if redirects_root {
            self.contractum.first = Some(self.term()?);
        } else {
            self.item()?;
        }
        while self.accept(Kind::Mark(',')) {
            self.item()?;
        }
        let mut contractum = std::mem::take(&mut self.contractum);
        let arcs = contractum.nodes.iter_mut().flat_map(|node| &mut node.arcs);
        let redirections = contractum.redirections.iter_mut();
        let references = (contractum.first.iter_mut())
            .chain(arcs.map(|(reference, _)| reference))
            .chain(redirections.flat_map(|(from, to)| [from, to]))
            .chain(&mut contractum.activations);
        for reference in references.filter(|reference| reference.target == UNRESOLVED) {
            reference.target = self.resolve(reference.span.clone(), bound)?;
        }
        let mut redirected = contractum.redirections.iter().map(|(from, _)| from);
        match redirected.find(|from| matches!(from.target, Target::New(_))) {
            Some(from) => {
                let cause = "only a node of a rule's pattern can be redirected";
                Err(problem::at(from.span.clone(), cause))
            }
            None => Ok(contractum),
        }
    }

    fn resolve(&self, span: Range<usize>, bound: &FxHashSet<usize>) -> Parsed<Target> {
        let name = &self.text[span.clone()];
        match self.targets.get(name) {
            Some(Target::Matched(index)) if !bound.contains(index) => {
                let cause = format!("the pattern can match without binding `{name}`");
                let help = "name the node outside the `+` or `-`, as in `(F[x] & (F[A]+F[B]))`";
                Err(problem::at(span, cause).help(help))
            }
            Some(&target) => Ok(target),
            None => {
                let help = format!("a symbol starts with a capital; a new node is `{name}:Var`");
                Err(problem::at(span, format!("no node is named `{name}`")).help(help))
            }
        }
    }

    fn item(&mut self) -> Parsed<()> {
        if self.peek() == Kind::Name && self.tokens[self.next + 1].0 == Kind::Redirects {
            let (target, span) = (UNRESOLVED, self.advance());
            self.advance();
            let redirection = (Reference { target, span }, self.term()?);
            self.contractum.redirections.push(redirection);
            return Ok(());
        }
        let reference = self.term()?;
        if reference.target == UNRESOLVED && self.tokens[self.next - 2].0 != Kind::Mark('*') {
            return Err(self.unexpected("`:` or `:=` after the name"));
        }
        Ok(())
    }

    fn term(&mut self) -> Parsed<Reference> {
        let start = self.span().start;
        let mut marking = self.marking();
        let name = (self.peek() == Kind::Name).then(|| self.advance());
        if let Some(span) = name.clone() {
            if !self.accept(Kind::Mark(':')) {
                return self.mention(span, marking);
            }
            if marking == Marking::Idle {
                marking = self.marking();
            }
        }
        if &self.text[self.span()] == "Any" {
            return Err(problem::at(
                self.span(),
                "`Any` may stand only in a pattern",
            ));
        }
        let symbol = self.symbol("a symbol or the name of a node")?;
        let mut arcs = Vec::new();
        if self.accept(Kind::Mark('[')) {
            self.descend()?;
            while self.is_in_brackets() {
                let notifies = self.accept(Kind::Mark('^'));
                arcs.push((self.term()?, notifies));
            }
            self.ascend(']', "a node or `]`")?;
        }
        let (target, span) = (
            Target::New(self.contractum.nodes.len()),
            self.span_from(start),
        );
        if let Some(name) = name
            && self
                .targets
                .insert(&self.text[name.clone()], target)
                .is_some()
        {
            return Err(problem::defined_twice(&self.text[name.clone()], name));
        }
        self.contractum.nodes.push(NewNode {
            symbol,
            marking,
            arcs,
            span: span.clone(),
        });
        Ok(Reference { target, span })
    }

    fn mention(&mut self, span: Range<usize>, marking: Marking) -> Parsed<Reference> {
        let target = UNRESOLVED;
        let reference = Reference { target, span };
        match marking {
            Marking::Idle => {}
            Marking::Active => self.contractum.activations.push(reference.clone()),
            Marking::Suspended(_) => {
                return Err(problem::at(
                    reference.span,
                    "only a new node can be marked `#`",
                ));
            }
        }
        Ok(reference)
    }

    fn marking(&mut self) -> Marking {
        if self.accept(Kind::Mark('*')) {
            return Marking::Active;
        }
        match std::iter::from_fn(|| self.accept(Kind::Mark('#')).then_some(())).count() {
            0 => Marking::Idle,
            count => Marking::Suspended(count),
        }
    }
}

/// Tokens.
impl Parser<'_> {
    fn symbol(&mut self, wanted: &str) -> Parsed<Symbol> {
        let Range { start, end } = self.span();
        if self.text[end..].starts_with(|c: char| c.is_ascii_digit()) {
            self.accept(Kind::Mark('-'));
        }
        let end = self.expect(Kind::Symbol, wanted)?.end;
        Ok(self.rules.symbol(&self.text[start..end]))
    }

    fn is_in_brackets(&self) -> bool {
        !matches!(
            self.peek(),
            Kind::Mark(']' | ',' | ';' | '|') | Kind::Rewrites | Kind::End
        )
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        (self.depth <= DEEPEST_NESTING)
            .then_some(())
            .ok_or_else(|| problem::too_deep(self.span()))
    }

    fn ascend(&mut self, bracket: char, wanted: &str) -> Parsed<()> {
        self.depth -= 1;
        self.expect(Kind::Mark(bracket), wanted).map(drop)
    }

    fn peek(&self) -> Kind {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    /// Up to the end of the last token read.
    fn span_from(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.next - 1].1.end
    }

    fn advance(&mut self) -> Range<usize> {
        let span = self.span();
        self.next += usize::from(self.peek() != Kind::End);
        span
    }

    fn accept(&mut self, kind: Kind) -> bool {
        self.take(kind).is_some()
    }

    fn take(&mut self, kind: Kind) -> Option<Range<usize>> {
        (self.peek() == kind).then(|| self.advance())
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Range<usize>> {
        self.take(kind).ok_or_else(|| self.unexpected(wanted))
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        match self.peek() {
            Kind::Mark(open @ ('{' | '"')) => {
                problem::at(self.span(), format!("this `{open}` is never closed"))
            }
            _ => problem::expected(wanted, self.text, self.span()),
        }
    }
}
