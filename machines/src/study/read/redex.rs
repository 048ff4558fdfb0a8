//! The LISP of appendices I and IV of Athas's thesis: a sequence of `(NAME (VARS) BODY)`.
//!
//! Letter case does not matter, and `;` starts a comment.

use std::ops::Range;

use rustc_hash::FxHashMap;
use super_compiler::front::{Diagnostic, Diagnostics, Source};
use super_compiler::raw::problem::{self, DEEPEST_NESTING};
use super_compiler::raw::{
    Binder, Builtin, Definition, Place, Syntax, Term, TermId, VariableId, is_integer,
};
use super_runtime::plain::numbers;

use crate::study::constant::REDEX_NAMES;

type Read<T = TermId> = Result<T, Diagnostic>;

pub fn read(file: &Source, expression: &Source) -> Result<(Syntax, TermId), Diagnostics> {
    let mut reader = Reader::default();
    (reader.file(file)).map_err(|problem| problem::in_source(file, [problem]))?;
    let term = (reader.expression(expression))
        .map_err(|problem| problem::in_source(expression, [problem]))?;
    Ok((reader.syntax, term))
}

/// An S-expression.
struct Form {
    /// In upper case, and empty for a list.
    atom: String,
    items: Vec<Form>,
    span: Range<usize>,
}

impl Form {
    fn is_list(&self) -> bool {
        self.atom.is_empty()
    }

    fn wrong(&self, cause: impl Into<String>) -> Diagnostic {
        problem::at(self.span.clone(), cause)
    }
}

fn forms(text: &str) -> Read<Vec<Form>> {
    let ends_atom = |c: char| c.is_whitespace() || c.is_control() || "();".contains(c);
    // Where each unclosed list starts, and the forms before it.
    let mut unclosed: Vec<(usize, Vec<Form>)> = Vec::new();
    let mut forms = Vec::new();
    let mut end = 0;
    while let Some(first) = text[end..].chars().next() {
        let (start, rest) = (end, &text[end..]);
        end += first.len_utf8();
        match first {
            ';' => end = start + rest.find('\n').unwrap_or(rest.len()),
            '(' if unclosed.len() == DEEPEST_NESTING => return Err(problem::too_deep(start..end)),
            '(' => unclosed.push((start, std::mem::take(&mut forms))),
            ')' => {
                let (start, before) = (unclosed.pop())
                    .ok_or_else(|| problem::at(start..end, "this `)` closes nothing"))?;
                let items = std::mem::replace(&mut forms, before);
                let (atom, span) = (String::new(), start..end);
                forms.push(Form { atom, items, span });
            }
            _ if first.is_whitespace() => {}
            _ if first.is_control() => return Err(problem::expected("a form", text, start..end)),
            _ => {
                end = start + rest.find(ends_atom).unwrap_or(rest.len());
                let (atom, span) = (text[start..end].to_uppercase(), start..end);
                let items = Vec::new();
                forms.push(Form { atom, items, span });
            }
        }
    }
    match unclosed.last() {
        Some(&(start, _)) => Err(problem::at(start..start + 1, "this `(` is never closed")),
        None => Ok(forms),
    }
}

/// A primitive's constant, and whether its result is negated.
fn primitive(name: &str) -> Option<(Builtin, bool)> {
    match name {
        "=" => Some((Builtin::Equals, false)),
        "<" => Some((Builtin::Less, false)),
        ">" => Some((Builtin::Greater, false)),
        "NEQ" => Some((Builtin::Equals, true)),
        "LE" | "LEQ" => Some((Builtin::Greater, true)),
        "GE" | "GEQ" => Some((Builtin::Less, true)),
        _ => (REDEX_NAMES.iter().find(|(each, _)| *each == name)).map(|&(_, it)| (it, false)),
    }
}

#[derive(Default)]
struct Reader {
    syntax: Syntax,
    source: usize,
    /// Each function's index and its number of variables.
    functions: FxHashMap<String, (usize, usize)>,
    variables: FxHashMap<String, VariableId>,
}

impl Reader {
    fn file(&mut self, file: &Source) -> Read<()> {
        self.source = self.syntax.add_source(file);
        let forms = forms(&file.text)?;
        for (index, form) in forms.iter().enumerate() {
            let [name, variables, _] = &form.items[..] else {
                return Err(form.wrong("a definition is `(NAME (VARS) BODY)`"));
            };
            if !variables.is_list() {
                return Err(variables.wrong("expected a list of variables, such as `(X)`"));
            }
            let function = (index, variables.items.len());
            if (self.functions.insert(symbol(name)?.to_owned(), function)).is_some() {
                return Err(problem::defined_twice(&name.atom, name.span.clone()));
            }
        }
        forms.iter().try_for_each(|form| self.definition(form))
    }

    fn definition(&mut self, form: &Form) -> Read<()> {
        let (name, body) = (&form.items[0], &form.items[2]);
        let mut variables = Vec::new();
        for item in &form.items[1].items {
            let variable = self.syntax.add_variable(symbol(item)?);
            if self.variables.insert(item.atom.clone(), variable).is_some() {
                return Err(item.wrong(format!("`{}` is bound twice here", item.atom)));
            }
            variables.push(variable);
        }
        let mut body = self.object(body)?;
        self.variables.clear();
        if !variables.is_empty() {
            body = self.add(Term::Bind(Binder::Lambda, variables, body), form);
        }
        self.syntax.definitions.push(Definition {
            name: name.atom.clone(),
            place: self.place(name),
            body,
        });
        Ok(())
    }

    fn expression(&mut self, source: &Source) -> Read {
        self.source = self.syntax.add_source(source);
        let help = "a call is written `(FIB 10)`";
        match &forms(&source.text)?[..] {
            [form] => self.object(form),
            [] => Err(problem::expected("an expression", "", 0..0)),
            [_, extra, ..] => Err(extra.wrong("expected only one expression").help(help)),
        }
    }

    fn object(&mut self, form: &Form) -> Read {
        let Some((head, operands)) = form.items.split_first() else {
            return self.atom(form);
        };
        if head.atom == "COND" {
            return self.conditional(form, operands);
        }
        let name = head.atom.as_str();
        let (operator, arity, is_negated) = match (self.functions.get(name), primitive(name)) {
            _ if self.variables.contains_key(name) => (self.atom(head)?, operands.len(), false),
            (Some(&(_, arity)), _) => (self.atom(head)?, arity, false),
            (_, Some((builtin, is_negated))) => {
                let operator = self.add(Term::Builtin(builtin), head);
                (operator, builtin.arity(), is_negated)
            }
            _ if head.is_list() => return Err(head.wrong("expected the name of a function")),
            _ => return Err(head.wrong(format!("no function is named `{name}`"))),
        };
        if operands.len() != arity {
            let (given, plural) = (operands.len(), if arity == 1 { "" } else { "s" });
            let cause = format!("`{name}` takes {arity} argument{plural}, but has {given} here");
            return Err(form.wrong(cause));
        }
        let call = match self.objects(operands)? {
            operands if operands.is_empty() => operator,
            operands => self.add(Term::Apply(operator, operands), form),
        };
        Ok(match is_negated {
            true => self.call(Builtin::Not, vec![call], form),
            false => call,
        })
    }

    fn objects(&mut self, forms: &[Form]) -> Read<Vec<TermId>> {
        forms.iter().map(|form| self.object(form)).collect()
    }

    fn atom(&mut self, form: &Form) -> Read {
        let name = if form.is_list() { "NIL" } else { &form.atom };
        let term = if let Some(&variable) = self.variables.get(name) {
            Term::Variable(variable)
        } else if let Some(&(index, _)) = self.functions.get(name) {
            Term::Defined(index)
        } else if let Some((builtin, is_negated)) = primitive(name) {
            if is_negated {
                return Err(form.wrong(format!("`{name}` needs its two arguments")));
            }
            Term::Builtin(builtin)
        } else if let (true, Ok(number)) = (is_integer(name), numbers::read(name)) {
            Term::Numeral(number)
        } else {
            Term::Symbol(symbol(form)?.to_owned())
        };
        Ok(self.add(term, form))
    }

    /// `(COND test yes no)`, or `(COND (test object) …)`, which is `NIL` if no test holds.
    fn conditional(&mut self, form: &Form, operands: &[Form]) -> Read {
        let is_guard = |operand: &Form| {
            operand.items.len() == 2 && {
                let test = &operand.items[0];
                test.is_list()
                    || matches!(test.atom.as_str(), "T" | "NIL")
                    || self.variables.contains_key(&test.atom)
            }
        };
        if operands.is_empty() || !operands.iter().all(is_guard) {
            if operands.len() != 3 || operands[0].items.first().is_some_and(Form::is_list) {
                let cause = "expected `(COND test yes no)` or `(COND (test object) …)`";
                return Err(form.wrong(cause));
            }
            let operands = self.objects(operands)?;
            return Ok(self.call(Builtin::If, operands, form));
        }
        let mut rest = self.add(Term::Builtin(Builtin::False), form);
        for guard in operands.iter().rev() {
            let mut operands = self.objects(&guard.items)?;
            operands.push(rest);
            rest = self.call(Builtin::If, operands, guard);
        }
        Ok(rest)
    }

    fn call(&mut self, builtin: Builtin, operands: Vec<TermId>, form: &Form) -> TermId {
        let operator = self.add(Term::Builtin(builtin), form);
        self.add(Term::Apply(operator, operands), form)
    }

    fn add(&mut self, term: Term, form: &Form) -> TermId {
        self.syntax.add(term, self.place(form))
    }

    fn place(&self, form: &Form) -> Place {
        Place {
            source: self.source,
            span: form.span.clone(),
        }
    }
}

/// A name that the program may give to something of its own.
fn symbol(form: &Form) -> Read<&str> {
    let name = form.atom.as_str();
    let digits = name.strip_prefix('-').unwrap_or(name);
    if form.is_list() || digits.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(form.wrong("expected a symbol or an integer"));
    }
    match primitive(name) {
        Some(_) => Err(form.wrong(format!("`{name}` is a primitive, and cannot be redefined"))),
        None => Ok(name),
    }
}
