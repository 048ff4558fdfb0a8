//! Combinator code as text.

use std::fmt::Write;

use super_compiler::core::{Literal, Program};
use super_runtime::contract::reserved;
use super_runtime::plain::value::Value;

use super::{
    Alternative, Atom, Code, Constant, ConstantId, Definition, Operator, Pattern, PatternId,
    Relation, Source,
};
use crate::abstraction::{Term, TermId};

/// The program's own definitions. A clause's body is a function of its head's variables.
pub fn print(program: &Program, code: &Code) -> String {
    let mut printer = Printer {
        program,
        code,
        text: String::new(),
    };
    for (global, definition) in program.globals.iter().zip(&code.definitions) {
        match definition {
            _ if global.library => {}
            Definition::Value(term) => {
                _ = write!(printer.text, "{} = ", global.name);
                printer.write(Piece::Term(*term));
                printer.text.push('\n');
            }
            Definition::Relation(relation) => printer.relation(&global.name, relation),
        }
    }
    printer.text
}

struct Printer<'a> {
    program: &'a Program,
    code: &'a Code,
    text: String,
}

enum Piece {
    Term(TermId),
    Argument(TermId),
    Pattern(PatternId),
    Text(&'static str),
}

impl Printer<'_> {
    fn relation(&mut self, name: &str, relation: &Relation) {
        if relation.tabled {
            _ = writeln!(self.text, "table {name}");
        }
        match &relation.source {
            Source::Input(declaration) => {
                _ = writeln!(self.text, "input {name} {:?}", declaration.path);
            }
            Source::Facts(cells) => {
                for row in cells.chunks(relation.arity) {
                    let row: Vec<String> = row.iter().map(|&cell| self.constant(cell)).collect();
                    _ = writeln!(self.text, "rel {name} {}", row.join(" "));
                }
            }
            Source::Clauses(clauses) => {
                for clause in clauses {
                    _ = write!(self.text, "rel {name}");
                    for pattern in clause.head.clone() {
                        self.text.push(' ');
                        self.write(Piece::Pattern(pattern));
                    }
                    if let Some(body) = clause.body {
                        self.text.push_str(" :- ");
                        self.write(Piece::Term(body));
                    }
                    self.text.push('\n');
                }
            }
        }
    }

    fn write(&mut self, piece: Piece) {
        let mut pieces = vec![piece];
        while let Some(piece) = pieces.pop() {
            let text = match piece {
                Piece::Text(text) => text.into(),
                Piece::Pattern(pattern) => self.pattern(pattern, &mut pieces),
                Piece::Term(id) | Piece::Argument(id) => match *self.code.terms.term(id) {
                    Term::Apply(..) if matches!(piece, Piece::Argument(_)) => {
                        pieces.extend([Piece::Text(")"), Piece::Term(id)]);
                        "(".into()
                    }
                    Term::Apply(function, argument) => {
                        let space = Piece::Text(" ");
                        pieces.extend([Piece::Argument(argument), space, Piece::Term(function)]);
                        continue;
                    }
                    Term::Combinator(combinator) => combinator.name().into(),
                    Term::Variable(depth) => format!("v{depth}"),
                    Term::Atom(atom) => self.atom(atom, &mut pieces),
                },
            };
            self.text.push_str(&text);
        }
    }

    fn pattern(&self, id: PatternId, pieces: &mut Vec<Piece>) -> String {
        match self.code.pattern(id) {
            Pattern::Wildcard => "_".into(),
            Pattern::First(number) | Pattern::Again(number) => format!("x{number}"),
            Pattern::Constant(constant) => self.constant(*constant),
            Pattern::Construct(name, fields) => {
                pieces.push(Piece::Text(")"));
                for field in fields.clone().rev() {
                    pieces.extend([Piece::Pattern(field), Piece::Text(" ")]);
                }
                format!("({}", self.constructor(*name, fields.len() as u32))
            }
        }
    }

    fn atom(&self, atom: Atom, pieces: &mut Vec<Piece>) -> String {
        match atom {
            Atom::Global(global, _) => self.program.global(global).name.clone(),
            Atom::Constant(constant) => self.constant(constant),
            Atom::Site(_) => "#site".into(),
            Atom::Constructor(name, fields) => self.constructor(name, fields),
            Atom::Operator(Operator::Primitive(primitive), _) => format!("#{}", primitive.name()),
            Atom::Operator(Operator::Case(case), _) => {
                let label = |alternative: &Alternative| match *alternative {
                    Alternative::Construct(name, fields) => self.constructor(name, fields),
                    Alternative::Literal(constant) => self.constant(constant),
                };
                let labels: Vec<_> = self.code.cases[case as usize].iter().map(label).collect();
                format!("#case<{}>", labels.join(", "))
            }
            Atom::Operator(Operator::Match(index), _) => {
                let (pattern, _) = self.code.matches[index as usize];
                pieces.extend([Piece::Text(">"), Piece::Pattern(pattern)]);
                "#match<".into()
            }
            Atom::Operator(Operator::NoMatch(_), _) => "#noMatch".into(),
            Atom::Operator(Operator::Call(_), _) => "#call".into(),
            Atom::Operator(Operator::Form(form), _) => format!("#{form:?}").to_lowercase(),
            Atom::Operator(operator, _) => format!("#{operator:?}").to_lowercase(),
        }
    }

    fn constructor(&self, name: u32, fields: u32) -> String {
        match (name, fields) {
            (reserved::CONS, _) => "#pair".into(),
            (reserved::TUPLE, 1..) => format!("#tuple/{fields}"),
            (_, 0) => self.program.constructor_names[name as usize].clone(),
            _ => format!("{}/{fields}", self.program.constructor_names[name as usize]),
        }
    }

    fn constant(&self, constant: ConstantId) -> String {
        match &self.code.constants[constant as usize] {
            Constant::Name(name) => self.constructor(*name, 0),
            Constant::Literal(Literal::Integer(integer)) => integer.to_string(),
            Constant::Literal(Literal::Float(float)) => Value::Float(*float).to_string(),
            Constant::Literal(Literal::String(text)) => Value::from(&**text).to_string(),
        }
    }
}
