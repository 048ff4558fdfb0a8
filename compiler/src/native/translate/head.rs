//! Equations with a term that is written in the program, as in a clause's head.
//!
//! A bound subject is taken apart in place. For an unbound one the term is built and bound.

use super::goal::{equation, resolve};
use super::{Translator, variable_of};
use crate::core::{Expression, LocalId, SiteId, Term};
use crate::native::tree::{Arm, Atom, Block, End, Object, Operation, Shape, Statement, Step};

/// Each level builds all that is below it once more, so deeper terms are left to the runtime.
const DEEPEST_READ: usize = 12;

#[derive(Clone, Copy)]
struct Place<'b> {
    site: SiteId,
    depth: usize,
    /// Whether this is the last part of its equation that can bind.
    wakes: bool,
    /// The later arguments that are taken apart, which a binding here may have bound.
    later: &'b [Atom],
}

impl<'a> Translator<'a> {
    /// `arguments` are resolved.
    pub fn head(
        &mut self,
        terms: &'a [Term],
        arguments: &[Atom],
        site: SiteId,
        out: &mut Vec<Statement>,
    ) {
        let mut read: Vec<Atom> = (terms.iter().zip(arguments))
            .filter_map(|(term, &argument)| is_compound(term).then_some(argument))
            .collect();
        for (term, &argument) in terms.iter().zip(arguments) {
            if is_compound(term) {
                read.remove(0);
            }
            let place = Place {
                site,
                depth: 0,
                wakes: true,
                later: &read,
            };
            self.unify(term, argument, place, out);
        }
    }

    pub fn match_lazy(
        &mut self,
        term: &'a Term,
        subject: Atom,
        site: SiteId,
        out: &mut Vec<Statement>,
    ) {
        let place = Place {
            site,
            depth: 1,
            wakes: true,
            later: &[],
        };
        self.unify(term, subject, place, out);
    }

    fn unify(&mut self, term: &'a Term, subject: Atom, place: Place, out: &mut Vec<Statement>) {
        match term {
            Term::Wildcard => {}
            Term::First(local) => self.alias(*local, subject),
            Term::Construct(name, parts)
                if place.depth < DEEPEST_READ && !parts.is_empty() && !is_ground(term) =>
            {
                self.read_or_write(term, name.0, parts, subject, place, out);
            }
            Term::Construct(..) | Term::Value(_) => self.write(term, subject, place, out),
        }
    }

    fn read_or_write(
        &mut self,
        term: &'a Term,
        name: u32,
        parts: &'a [Term],
        subject: Atom,
        place: Place,
        out: &mut Vec<Statement>,
    ) {
        if place.depth > 0 {
            out.push(resolve(subject, place.site));
        }
        let mut firsts = Vec::new();
        first_occurrences(term, &mut firsts);
        let matched = self.unit.supply.label();
        let finish = |this: &mut Self, statements| {
            let values = firsts.iter().map(|&local| this.local(local)).collect();
            Block::new(statements, End::Jump(matched, values))
        };

        let mut statements = Vec::new();
        let fields = self.read(parts, place, &mut statements);
        let shape = Shape::Construct(name, parts.len());
        let read = Arm::new(shape, fields, finish(self, statements));
        let mut statements = Vec::new();
        self.write(term, subject, place, &mut statements);
        let write = Arm::new(Shape::Cell, Vec::new(), finish(self, statements));

        let mut parameters = Vec::new();
        for &local in &firsts {
            parameters.push(self.unit.supply.like(variable_of(local)));
            self.alias(local, parameters[parameters.len() - 1].into());
        }
        let choose = End::switch(subject, vec![read, write], End::fail());
        out.push(Statement::labelled(matched, parameters, choose.into()));
    }

    fn read(
        &mut self,
        parts: &'a [Term],
        place: Place,
        out: &mut Vec<Statement>,
    ) -> Vec<crate::native::tree::Variable> {
        let can_bind = |part: &&Term| matches!(part, Term::Construct(..) | Term::Value(_));
        let binding = parts.iter().filter(can_bind).count();
        let inner = Place {
            site: place.site,
            depth: place.depth + 1,
            wakes: place.wakes && binding == 1,
            later: &[],
        };
        let mut fields = Vec::new();
        for part in parts {
            let field = match part {
                Term::First(local) => self.unit.supply.like(variable_of(*local)),
                _ => self.variable(),
            };
            self.unify(part, field.into(), inner, out);
            fields.push(field);
        }
        if place.wakes && binding > 1 {
            let wake = Step::new(Operation::Wake, Vec::new(), place.site);
            out.push(Statement::Run(wake));
        }
        if binding > 0 {
            refresh(place, out);
        }
        fields
    }

    fn write(&mut self, term: &'a Term, subject: Atom, place: Place, out: &mut Vec<Statement>) {
        let built = self.build(term, out);
        self.require(equation(subject, built, place.wakes, place.site), out);
        refresh(place, out);
    }

    pub fn build(&mut self, term: &'a Term, out: &mut Vec<Statement>) -> Atom {
        match term {
            Term::Wildcard => self.allocate(Object::Unknown, out),
            Term::First(local) => {
                let unknown = self.allocate(Object::Unknown, out);
                self.alias(*local, unknown);
                unknown
            }
            Term::Value(value) => self.lazy(value, out),
            Term::Construct(name, parts) => {
                let fields = parts.iter().map(|part| self.build(part, out)).collect();
                self.construct(name.0, fields, out)
            }
        }
    }
}

fn refresh(place: Place, out: &mut Vec<Statement>) {
    out.extend(place.later.iter().map(|&later| resolve(later, place.site)));
}

fn is_compound(term: &Term) -> bool {
    matches!(term, Term::Construct(_, parts) if !parts.is_empty())
}

pub fn is_ground(term: &Term) -> bool {
    match term {
        Term::Value(Expression::Literal(_)) => true,
        Term::Construct(_, parts) => parts.iter().all(is_ground),
        _ => false,
    }
}

fn first_occurrences(term: &Term, locals: &mut Vec<LocalId>) {
    match term {
        Term::First(local) => locals.push(*local),
        Term::Construct(_, parts) => parts
            .iter()
            .for_each(|part| first_occurrences(part, locals)),
        Term::Wildcard | Term::Value(_) => {}
    }
}
