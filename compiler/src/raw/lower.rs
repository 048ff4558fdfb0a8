//! From raw notation to Core, on top of the definitions in `support.super`.
//!
//! `and`, `or` and `equals` make sentences where they can meet an unknown: under a binder, or as
//! values, in a program that has a quantifier or a set. Elsewhere they are plain functions, and
//! no search is compiled.

use rustc_hash::FxHashMap;
use super_runtime::contract::site::{Role, Site, SourceFile};
use super_runtime::plain::numbers::Number;

use super::syntax::{Binder, Builtin, Place, Syntax, Term, TermId, VariableId};
use crate::core::{
    Definition, Expression, Global, GlobalId, Goal, Literal, LocalId, NameId, Primitive, Program,
    SiteId,
};
use crate::front::{self, Diagnostics, Entry, Source, Sources};

pub fn lower(syntax: &Syntax, main: TermId) -> Result<Program, Diagnostics> {
    let mut lowering = Lowering::new(syntax, support()?);
    for definition in &syntax.definitions {
        lowering.define(&definition.name, &definition.place, |lowering| {
            lowering.expression(definition.body)
        });
    }
    lowering.program.main = lowering.define("main", syntax.place(main), |lowering| {
        let value = lowering.expression(main);
        let site = lowering.site(syntax.place(main));
        lowering.call("printRaw", vec![value], site)
    });
    Ok(lowering.program)
}

fn support() -> Result<Program, Diagnostics> {
    let source = Source {
        name: "raw/support.super".into(),
        text: include_str!("support.super").into(),
    };
    let sources = Sources {
        texts: &[source],
        load: &|_| Ok(None),
    };
    let mut program = front::compile(sources, Entry::Main)?.program;
    for file in &mut program.source_map.files {
        file.library = true;
    }
    let value = program.fresh_local("value");
    for global in &mut program.globals {
        if global.name == "isInteger" {
            let operands = vec![Expression::Local(value)];
            let test = Expression::Primitive(Primitive::IsInteger, operands, global.site);
            global.definition = Definition::Value(Expression::Lambda(vec![value], Box::new(test)));
        }
        if !std::mem::replace(&mut global.library, true) {
            global.name.insert_str(0, "Raw.");
        }
    }
    Ok(program)
}

struct Lowering<'a> {
    syntax: &'a Syntax,
    program: Program,
    support: FxHashMap<String, GlobalId>,
    first_global: usize,
    first_file: usize,
    locals: FxHashMap<VariableId, LocalId>,
    has_unknowns: bool,
    /// How many binders stand around the term in hand.
    binders: usize,
}

impl<'a> Lowering<'a> {
    fn new(syntax: &'a Syntax, mut program: Program) -> Self {
        let support = (program.globals.iter().zip(0..))
            .filter_map(|(global, id)| {
                Some((global.name.strip_prefix("Raw.")?.into(), GlobalId(id)))
            })
            .collect();
        let first_file = program.source_map.files.len();
        (program.source_map.files).extend(syntax.sources.iter().map(|source| SourceFile {
            name: source.name.clone(),
            text: source.text.clone(),
            library: false,
        }));
        let has_unknowns = syntax.terms().any(|id| {
            matches!(
                syntax.term(id),
                Term::Bind(Binder::Exists | Binder::Set, ..)
                    | Term::Builtin(Builtin::Exists | Builtin::SetOf)
            )
        });
        Lowering {
            syntax,
            support,
            first_global: program.globals.len(),
            first_file,
            locals: FxHashMap::default(),
            has_unknowns,
            binders: 0,
            program,
        }
    }

    fn define(
        &mut self,
        name: &str,
        place: &Place,
        body: impl FnOnce(&mut Self) -> Expression,
    ) -> GlobalId {
        self.program.source_map.definitions.push(name.to_owned());
        let global = Global {
            name: name.to_owned(),
            library: false,
            site: self.site(place),
            definition: Definition::Value(body(self)),
        };
        self.program.globals.push(global);
        GlobalId(self.program.globals.len() as u32 - 1)
    }

    fn expression(&mut self, id: TermId) -> Expression {
        let syntax = self.syntax;
        match syntax.term(id) {
            Term::Symbol(name) => {
                let name = Expression::Literal(Literal::String(name.as_str().into()));
                Expression::Construct(self.constructor("Symbol"), vec![name])
            }
            Term::Numeral(Number::Integer(integer)) => {
                Expression::Literal(Literal::Integer(integer.clone()))
            }
            Term::Numeral(Number::Float(float)) => Expression::Literal(Literal::Float(*float)),
            Term::Foreign(_) => unreachable!("raw notation cannot write a foreign constant"),
            Term::Variable(variable) => Expression::Local(self.locals[variable]),
            Term::Defined(index) => {
                let global = GlobalId((self.first_global + index) as u32);
                Expression::Global(global, self.site(syntax.place(id)))
            }
            Term::Builtin(_) | Term::Apply(..) => self.application(id),
            Term::List(elements) => Expression::list(self.expressions(elements), Expression::nil()),
            Term::Bind(Binder::Lambda, variables, body) => self.lambda(variables, *body),
            Term::Bind(Binder::Exists, ..) => self.goal(id).into_sentence(),
            Term::Bind(Binder::Set, variables, body) => {
                let count = Expression::integer(variables.len() as i64);
                let fields = vec![count, self.lambda(variables, *body)];
                Expression::Construct(self.constructor("SetOf"), fields)
            }
            Term::Let(variable, value, body) => {
                let value = self.expression(*value);
                let binding = (self.bind(*variable), value);
                Expression::let_in(vec![binding], self.expression(*body))
            }
        }
    }

    fn expressions(&mut self, terms: &[TermId]) -> Vec<Expression> {
        terms.iter().map(|&term| self.expression(term)).collect()
    }

    fn lambda(&mut self, variables: &[VariableId], body: TermId) -> Expression {
        let parameters = variables.iter().map(|&each| self.bind(each)).collect();
        let body = self.under_binder(|lowering| lowering.expression(body));
        Expression::Lambda(parameters, Box::new(body))
    }

    fn under_binder<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.binders += 1;
        let result = work(self);
        self.binders -= 1;
        result
    }

    /// The operands that the head is sure to take are passed directly. Anything else may be a
    /// construction or a set, and goes through `apply`.
    fn application(&mut self, id: TermId) -> Expression {
        let site = self.site(self.syntax.place(id));
        let (head, operands) = self.syntax.spine(id);
        let (direct, further) = operands.split_at(self.arity(head).min(operands.len()));
        let result = match *self.syntax.term(head) {
            Term::Builtin(builtin) => self.builtin(builtin, direct, site),
            _ => {
                let function = self.expression(head);
                function.applied_to(self.expressions(direct), site)
            }
        };
        match further {
            [] => result,
            // One call keeps a long application from nesting deeply.
            _ if further.len() > 8 => {
                let operands = Expression::list(self.expressions(further), Expression::nil());
                self.call("applyAll", vec![result, operands], site)
            }
            _ => further.iter().fold(result, |operator, &operand| {
                let operand = self.expression(operand);
                self.call("apply", vec![operator, operand], site)
            }),
        }
    }

    fn arity(&self, head: TermId) -> usize {
        let term = match self.syntax.term(head) {
            Term::Builtin(builtin) => return builtin.arity(),
            Term::Defined(index) => self.syntax.term(self.syntax.definitions[*index].body),
            other => other,
        };
        match term {
            Term::Bind(Binder::Lambda, variables, _) => variables.len(),
            _ => 0,
        }
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[TermId], site: SiteId) -> Expression {
        let is_closed = self.binders == 0 && operands.len() == builtin.arity();
        let name = match (builtin, operands, self.has_unknowns && !is_closed) {
            (Builtin::If, &[test, yes, no], _) => {
                let (test, yes, no) = (self.test(test), self.expression(yes), self.expression(no));
                return self.program.branch(test, yes, no, site);
            }
            (Builtin::And | Builtin::Or | Builtin::Equals, &[left, right], true) => {
                return self.connective(builtin, left, right, site).into_sentence();
            }
            (Builtin::And, _, true) => "conjunction".into(),
            (Builtin::Or, _, true) => "disjunction".into(),
            (Builtin::Equals, _, true) => "equation".into(),
            _ => format!("raw{}", builtin.name()),
        };
        let operands = self.expressions(operands);
        self.call(&name, operands, site)
    }

    /// An equation that is only decided can bind nothing, so it needs no search.
    fn test(&mut self, id: TermId) -> Expression {
        let (head, operands) = self.syntax.spine(id);
        match (self.syntax.term(head), operands.len()) {
            (Term::Builtin(Builtin::Equals), 2) => {
                let site = self.site(self.syntax.place(id));
                Expression::Primitive(Primitive::Equal, self.expressions(&operands), site)
            }
            _ => self.expression(id),
        }
    }

    fn goal(&mut self, id: TermId) -> Goal {
        use Builtin::{And, Equals, False, Or, True};
        let site = self.site(self.syntax.place(id));
        let (head, operands) = self.syntax.spine(id);
        match (self.syntax.term(head), &operands[..]) {
            (Term::Builtin(True), []) => Goal::All(Vec::new()),
            (Term::Builtin(False), []) => Goal::Any(Vec::new()),
            (&Term::Builtin(builtin @ (And | Or | Equals)), &[left, right]) => {
                self.connective(builtin, left, right, site)
            }
            (Term::Bind(Binder::Exists, variables, body), []) => {
                let fresh = variables.iter().map(|&each| self.bind(each)).collect();
                let body = self.under_binder(|lowering| lowering.goal(*body));
                Goal::all(vec![Goal::Fresh(fresh), body])
            }
            _ => Goal::Holds(self.expression(id), site),
        }
    }

    fn connective(&mut self, builtin: Builtin, left: TermId, right: TermId, site: SiteId) -> Goal {
        match builtin {
            Builtin::And => Goal::all(vec![self.goal(left), self.goal(right)]),
            Builtin::Or => Goal::Any(vec![self.goal(left), self.goal(right)]),
            _ => Goal::Equate(self.expression(left), self.expression(right), site),
        }
    }

    fn call(&self, name: &str, operands: Vec<Expression>, site: SiteId) -> Expression {
        Expression::Global(self.support[name], site).applied_to(operands, site)
    }

    fn constructor(&self, name: &str) -> NameId {
        let index = (self.program.constructor_names.iter()).position(|each| each == name);
        NameId(index.expect("`support.super` uses this constructor") as u32)
    }

    fn bind(&mut self, variable: VariableId) -> LocalId {
        let local = self
            .program
            .fresh_local(self.syntax.variable_name(variable));
        self.locals.insert(variable, local);
        local
    }

    fn site(&mut self, place: &Place) -> SiteId {
        let map = &mut self.program.source_map;
        map.sites.push(Site {
            file: (self.first_file + place.source) as u32,
            start: place.span.start as u32,
            end: place.span.end as u32,
            definition: map.definitions.len() as u32 - 1,
            role: Role::Other,
            inlined_at: SiteId::NOWHERE,
        });
        SiteId(map.sites.len() as u32 - 1)
    }
}
