//! The top level of a file.

use super_runtime::contract::image::{ColumnKey, ColumnKind, InputColumn};

use super::{Context, EQUALS, Failed, Parse, Parser};
use crate::core::Literal;
use crate::front::diagnostics::Diagnostic;
use crate::front::habits;
use crate::front::operator::Operator;
use crate::front::syntax::{
    Binding, Clause, ClauseImport, Declaration, Import, Input, Name, Relation,
};
use crate::front::token::{Bracket, TokenKind};

impl Parser<'_> {
    pub(super) fn declarations(&mut self) -> Vec<Declaration> {
        let mut declarations = Vec::new();
        while self.token().kind != TokenKind::End {
            let item = self.position;
            self.context = Context {
                indent: 1,
                item,
                ..Context::default()
            };
            match self.whole_declaration() {
                Ok(declaration) => push_joined(&mut declarations, declaration),
                Err(Failed) => {
                    declarations.extend(self.defined_name(item).map(Declaration::Broken));
                    self.skip_item();
                    // A line that cannot start a declaration is the rest of this one.
                    while self.token().kind != TokenKind::End && !self.starts_declaration() {
                        self.context.item = self.position;
                        self.skip_item();
                    }
                }
            }
        }
        declarations
    }

    fn whole_declaration(&mut self) -> Parse<Declaration> {
        let first = self.token();
        if first.starts_line && first.column != 1 && first.kind != TokenKind::Invalid {
            let error = Diagnostic::error(first.span, "a declaration must start in column 1")
                .help("remove the space before it");
            return Err(self.fail(error));
        }
        let declaration = self.declaration()?;
        if self.peek() != TokenKind::End && self.peek() != TokenKind::Semicolon {
            return Err(self.unexpected("the end of the declaration"));
        }
        self.take_separator();
        Ok(declaration)
    }

    /// The name that the declaration at this position was meant to define.
    fn defined_name(&self, position: usize) -> Option<Name> {
        let tokens = &self.tokens.tokens[position..];
        let keyword = matches!(tokens[0].kind, TokenKind::Rel | TokenKind::Input);
        let token = tokens[usize::from(keyword)];
        (token.kind == TokenKind::Variable).then(|| Name {
            text: token.span.of(self.text).into(),
            span: token.span,
        })
    }

    fn declaration(&mut self) -> Parse<Declaration> {
        let first = self.token();
        match first.kind {
            _ if self.lookahead(1) == EQUALS && first.kind != TokenKind::Variable => {
                self.top_level_function()
            }
            TokenKind::Rel => self.clause(),
            TokenKind::Data => self.data(),
            TokenKind::Import => self.import(),
            TokenKind::Input => self.input(),
            TokenKind::Table => {
                self.advance();
                let name = self.expect_name(TokenKind::Variable, "the name of a relation")?;
                Ok(Declaration::Table(name))
            }
            kind if kind.starts_atom() => {
                let errors = self.errors.len();
                let function = self.top_level_function();
                let help = habits::foreign_declaration(first.span.of(self.text));
                if let (Err(Failed), Some(help)) = (&function, help) {
                    self.errors.truncate(errors);
                    let cause = format!("SUPER has no `{}` declaration", first.span.of(self.text));
                    self.fail(Diagnostic::error(first.span, cause).help(help));
                }
                function
            }
            _ => Err(self.unexpected("a declaration")),
        }
    }

    fn top_level_function(&mut self) -> Parse<Declaration> {
        let first = self.token();
        if self.text[first.span.start as usize..].starts_with("{-") {
            while !self.text[..self.advance().span.end as usize].ends_with("-}")
                && self.token().kind != TokenKind::End
            {}
            let error = Diagnostic::error(first.span, "SUPER has no block comments")
                .help("start each line of the comment with `--`");
            return Err(self.fail(error));
        }
        match self.binding()? {
            Binding::Function(function) => Ok(Declaration::Function(function)),
            Binding::Pattern(pattern, _) => Err(self.top_level_pattern(&pattern)),
        }
    }

    fn clause(&mut self) -> Parse<Declaration> {
        self.advance();
        let name = self.expect_name(TokenKind::Variable, "the name of a relation")?;
        let patterns = self.argument_patterns()?;
        let head = self.span_from(name.span);
        let goals = match self.peek() {
            TokenKind::End | TokenKind::Semicolon => Vec::new(),
            _ => {
                self.expect(TokenKind::Neck, "`:-` or the end of the clause")?;
                self.goals()?
            }
        };
        let clauses = vec![Clause {
            patterns,
            goals,
            head,
        }];
        Ok(Declaration::Relation(Relation { name, clauses }))
    }

    fn data(&mut self) -> Parse<Declaration> {
        const HELP: &str = "SUPER has no types: `data` only names each constructor's fields, \
                            as in `data Tree = Leaf | Node left value right`";
        self.advance();
        self.expect_name(
            TokenKind::Constructor,
            "a name that starts with a capital letter",
        )?;
        if !self.take(EQUALS) {
            return Err(self.unexpected_with("`=`", HELP));
        }
        let mut constructors = Vec::new();
        loop {
            let name = self.expect_name(TokenKind::Constructor, "a constructor")?;
            let mut fields = 0;
            while matches!(self.peek(), TokenKind::Variable | TokenKind::Underscore) {
                let field = self.name();
                if &*field.text == "deriving" {
                    let error = Diagnostic::error(field.span, "SUPER has no `deriving`")
                        .help("every value can already be compared and shown");
                    return Err(self.fail(error));
                }
                fields += 1;
            }
            if self.peek().starts_atom() {
                return Err(self.unexpected_with("the name of a field", HELP));
            }
            constructors.push((name, fields));
            if !self.take(TokenKind::Bar) {
                return Ok(Declaration::Data(constructors));
            }
        }
    }

    fn import(&mut self) -> Parse<Declaration> {
        const HELP: &str = "write `import Map`, which gives `Map.insert` and the rest, \
                            or `import Map (insert)`";
        self.advance();
        if let Some(path) = self.take_string() {
            let predicates = self.parenthesised_list(Self::predicate)?;
            return Ok(Declaration::ImportClauses(ClauseImport {
                path,
                predicates,
            }));
        }
        if self.peek() != TokenKind::Constructor {
            return Err(self.unexpected_with("the name of a module", HELP));
        }
        let module = self.name();
        let names = match self.peek() {
            TokenKind::End | TokenKind::Semicolon => Vec::new(),
            TokenKind::Open(Bracket::Round) => {
                self.parenthesised_list(|parser| match parser.peek() {
                    TokenKind::Constructor => Ok(parser.name()),
                    _ => parser.expect_name(TokenKind::Variable, "a name"),
                })?
            }
            _ => return Err(self.unexpected_with("the end of the import", HELP)),
        };
        Ok(Declaration::Import(Import { module, names }))
    }

    fn predicate(&mut self) -> Parse<(Name, usize)> {
        let name = self.expect_name(TokenKind::Variable, "a predicate, such as `parent/2`")?;
        self.expect(
            TokenKind::Operator(Operator::Divide),
            "`/` and a number of arguments",
        )?;
        match self.take_count() {
            Some(arity) => Ok((name, arity.into())),
            None => Err(self.unexpected("a number of arguments")),
        }
    }

    fn input(&mut self) -> Parse<Declaration> {
        let start = self.advance().span;
        let name = self.expect_name(TokenKind::Variable, "the name of a relation")?;
        let Some(path) = self.take_string() else {
            let help = "write `input flight \"flights.csv\" (origin, destination)`";
            return Err(self.unexpected_with("the name of a file, in quotes", help));
        };
        let columns = self.parenthesised_list(Self::column)?;
        let span = self.span_from(start);
        let is_position = |column: &&InputColumn| matches!(column.key, ColumnKey::Position(_));
        let positions = columns.iter().filter(is_position).count();
        if columns.is_empty() || (positions != 0 && positions != columns.len()) {
            let error = Diagnostic::error(span, "the columns must be all names or all positions")
                .help("name at least one column; positions are for a file with no header");
            return Err(self.fail(error));
        }
        Ok(Declaration::Input(Input {
            name,
            path: path.text,
            columns,
            span,
        }))
    }

    fn column(&mut self) -> Parse<InputColumn> {
        let token = self.token();
        let key = if let Some(name) = self.take_string() {
            ColumnKey::Name(name.text.to_string())
        } else if let Some(position) = self.take_count() {
            if position == 0 {
                return Err(self.fail(Diagnostic::error(token.span, "columns are counted from 1")));
            }
            ColumnKey::Position(position.into())
        } else if self.peek() == TokenKind::Variable {
            ColumnKey::Name(self.name().text.to_string())
        } else {
            let help = "a column is named by a variable, a string or its position";
            return Err(self.unexpected_with("a column", help));
        };
        let mut kind = ColumnKind::Guessed;
        if self.take(TokenKind::Operator(Operator::Cons)) {
            kind = match self.token().span.of(self.text) {
                "text" => ColumnKind::Text,
                "number" => ColumnKind::Number,
                _ => return Err(self.unexpected("`text` or `number`")),
            };
            self.advance();
        }
        Ok(InputColumn { key, kind })
    }

    fn parenthesised_list<T>(&mut self, item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let open = self.token();
        self.expect(TokenKind::Open(Bracket::Round), "`(`")?;
        let items = match self.peek() {
            TokenKind::Close(_) => Vec::new(),
            _ => self.separated(item)?,
        };
        self.close(open, Bracket::Round)?;
        Ok(items)
    }

    fn peek_literal(&self) -> Option<&Literal> {
        match self.peek() {
            TokenKind::Literal(index) => Some(&self.tokens.literals[index as usize]),
            _ => None,
        }
    }

    fn take_string(&mut self) -> Option<Name> {
        let Literal::String(text) = self.peek_literal()? else {
            return None;
        };
        Some(Name {
            text: text.clone(),
            span: self.advance().span,
        })
    }

    fn take_count(&mut self) -> Option<u16> {
        let Literal::Integer(number) = self.peek_literal()? else {
            return None;
        };
        let count = u16::try_from(number).ok()?;
        self.advance();
        Some(count)
    }
}

/// Joins an equation or a clause to those of the same name just before it.
fn push_joined(declarations: &mut Vec<Declaration>, declaration: Declaration) {
    match (declarations.last_mut(), declaration) {
        (Some(Declaration::Function(last)), Declaration::Function(next))
            if last.name.text == next.name.text =>
        {
            last.equations.extend(next.equations);
        }
        (Some(Declaration::Relation(last)), Declaration::Relation(next))
            if last.name.text == next.name.text =>
        {
            last.clauses.extend(next.clauses);
        }
        (_, declaration) => declarations.push(declaration),
    }
}
