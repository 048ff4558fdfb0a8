//! One traversal of Core, for the passes that treat most forms alike.

use super::{Definition, Expression, Goal, LocalId, Pattern, SiteId, Term};

/// What a form directly holds. A local's binder comes before every part that can mention it.
pub enum Part<'a> {
    Expression(&'a mut Expression),
    Binder(&'a mut LocalId),
    Mention(&'a mut LocalId),
    Site(&'a mut SiteId),
}

type Visitor<'v> = dyn FnMut(Part<'_>) + 'v;

impl Definition {
    pub fn for_each_expression(&mut self, visit: &mut dyn FnMut(&mut Expression)) {
        match self {
            Definition::Value(value) => visit(value),
            Definition::Relation(relation) => {
                for clause in &mut relation.clauses {
                    clause.body.for_each_part(&mut only_expressions(visit));
                }
            }
            Definition::Input(_) => {}
        }
    }
}

impl Expression {
    pub fn for_each_child(&mut self, visit: &mut dyn FnMut(&mut Expression)) {
        self.for_each_part(&mut only_expressions(visit));
    }

    pub fn for_each_part(&mut self, visit: &mut Visitor<'_>) {
        match self {
            Expression::Local(local) => visit(Part::Mention(local)),
            Expression::Global(_, site) => visit(Part::Site(site)),
            Expression::Literal(_) => {}
            Expression::Lambda(parameters, body) => {
                binders(parameters, visit);
                visit(Part::Expression(body));
            }
            Expression::Apply(function, arguments, site) => {
                visit(Part::Expression(function));
                operands(arguments, site, visit);
            }
            Expression::Let(group, body) => {
                bindings(group, visit);
                visit(Part::Expression(body));
            }
            Expression::Construct(_, fields) => expressions(fields, visit),
            Expression::List(elements, tail) => {
                expressions(elements, visit);
                visit(Part::Expression(tail));
            }
            Expression::Case(case) => {
                visit(Part::Expression(&mut case.scrutinee));
                visit(Part::Binder(&mut case.binder));
                for (pattern, body) in &mut case.alternatives {
                    if let Pattern::Construct(_, fields) = pattern {
                        binders(fields, visit);
                    }
                    visit(Part::Expression(body));
                }
                visit(Part::Expression(&mut case.default));
                visit(Part::Site(&mut case.site));
            }
            Expression::Primitive(_, arguments, site) => operands(arguments, site, visit),
            Expression::NoMatch(values, site) => {
                values
                    .iter_mut()
                    .for_each(|value| visit(Part::Mention(value)));
                visit(Part::Site(site));
            }
            Expression::Sentence(goal) => goal.for_each_part(visit),
        }
    }
}

impl Goal {
    /// Goes through the goals inside this one. The control goals of clause files are opaque.
    fn for_each_part(&mut self, visit: &mut Visitor<'_>) {
        match self {
            Goal::All(goals) | Goal::Any(goals) => {
                goals.iter_mut().for_each(|goal| goal.for_each_part(visit))
            }
            Goal::Holds(claim, site) => operands(std::slice::from_mut(claim), site, visit),
            Goal::Equate(left, right, site) => {
                visit(Part::Expression(left));
                operands(std::slice::from_mut(right), site, visit);
            }
            Goal::Call(_, arguments, site) => operands(arguments, site, visit),
            Goal::Fresh(unknowns) => binders(unknowns, visit),
            Goal::Let(group) => bindings(group, visit),
            Goal::Each(local, source, site) => {
                operands(std::slice::from_mut(source), site, visit);
                visit(Part::Binder(local));
            }
            Goal::Match(pattern, value, site) => {
                operands(std::slice::from_mut(value), site, visit);
                term(pattern, visit);
            }
            Goal::Control(_) => {}
        }
    }
}

fn term(whole: &mut Term, visit: &mut Visitor<'_>) {
    match whole {
        Term::Wildcard => {}
        Term::First(local) => visit(Part::Binder(local)),
        Term::Value(value) => value.for_each_part(visit),
        Term::Construct(_, fields) => fields.iter_mut().for_each(|field| term(field, visit)),
    }
}

fn only_expressions(visit: &mut dyn FnMut(&mut Expression)) -> impl FnMut(Part<'_>) {
    move |part| {
        if let Part::Expression(expression) = part {
            visit(expression);
        }
    }
}

fn binders(locals: &mut [LocalId], visit: &mut Visitor<'_>) {
    locals
        .iter_mut()
        .for_each(|local| visit(Part::Binder(local)));
}

fn bindings(group: &mut [(LocalId, Expression)], visit: &mut Visitor<'_>) {
    group
        .iter_mut()
        .for_each(|(local, _)| visit(Part::Binder(local)));
    group
        .iter_mut()
        .for_each(|(_, value)| visit(Part::Expression(value)));
}

fn expressions(all: &mut [Expression], visit: &mut Visitor<'_>) {
    all.iter_mut()
        .for_each(|expression| visit(Part::Expression(expression)));
}

fn operands(all: &mut [Expression], site: &mut SiteId, visit: &mut Visitor<'_>) {
    expressions(all, visit);
    visit(Part::Site(site));
}
