//! Goals that also build their proof.

use super_runtime::contract::proof::Step;

use super::relations::Twin;
use super::{Explainer, list, locals, step, text, tuple};
use crate::core::{Control, Definition, Expression, GlobalId, Goal, LocalId, SiteId};

/// One conjunction, as it is rewritten.
#[derive(Default)]
struct Conjunction {
    /// Introduced before all the goals, so that they break no run of goals over facts.
    unknowns: Vec<LocalId>,
    goals: Vec<Goal>,
    proofs: Vec<Expression>,
}

impl Explainer<'_> {
    /// The goal, and then an equation of `proof` with the list of its proofs, paired with `place`
    /// if there is one.
    pub(super) fn proving(
        &mut self,
        goal: Goal,
        proof: LocalId,
        place: Option<Expression>,
        site: SiteId,
    ) -> Goal {
        let mut conjunction = Conjunction::default();
        self.add(goal, &mut conjunction);
        let Conjunction {
            unknowns,
            mut goals,
            proofs,
        } = conjunction;
        let whole = match place {
            Some(place) => tuple(vec![place, list(proofs)]),
            None => list(proofs),
        };
        goals.splice(..0, (!unknowns.is_empty()).then_some(Goal::Fresh(unknowns)));
        goals.push(Goal::Equate(Expression::Local(proof), whole, site));
        Goal::All(goals)
    }

    fn add(&mut self, goal: Goal, to: &mut Conjunction) {
        let goal = match goal {
            Goal::All(goals) => return goals.into_iter().for_each(|goal| self.add(goal, to)),
            Goal::Any(ways) => {
                let proof = self.unknown_proof(to);
                Goal::Any(
                    ways.into_iter()
                        .map(|way| self.proving(way, proof, None, SiteId::NOWHERE))
                        .collect(),
                )
            }
            Goal::Control(Control::If(tests, yes, no)) => {
                let proof = self.unknown_proof(to);
                let [yes, no] =
                    [yes, no].map(|way| Box::new(self.proving(*way, proof, None, SiteId::NOWHERE)));
                Goal::Control(Control::If(tests, yes, no))
            }
            Goal::Call(relation, arguments, site) => self.call(relation, arguments, site, to),
            Goal::Holds(mut claim, site) if !matches!(claim, Expression::Primitive(..)) => {
                self.expression(&mut claim);
                let proof = self.unknown_proof(to);
                Goal::Holds(step(Step::Ask, claim, locals(&[proof]), site), site)
            }
            other => {
                let mut sentence = other.into_sentence();
                sentence.for_each_child(&mut |child| self.expression(child));
                let Expression::Sentence(goal) = sentence else {
                    unreachable!("it was made above")
                };
                *goal
            }
        };
        to.goals.push(goal);
    }

    fn call(
        &mut self,
        relation: GlobalId,
        mut arguments: Vec<Expression>,
        site: SiteId,
        to: &mut Conjunction,
    ) -> Goal {
        arguments
            .iter_mut()
            .for_each(|argument| self.expression(argument));
        let shown = self.is_shown(relation, site);
        if shown {
            arguments
                .iter_mut()
                .for_each(|argument| self.share(argument, to));
        }
        let global = self.program.global(relation);
        let name = text(global.name.strip_prefix("Prelude.").unwrap_or(&global.name));
        let values = shown.then(|| list(arguments.clone()));
        let (callee, reason) = match (self.twins[relation.0 as usize], &global.definition) {
            (Twin::Relation { twin, .. }, _) => {
                let reason = self.local();
                to.unknowns.push(reason);
                arguments.push(Expression::Local(reason));
                (twin, Expression::Local(reason))
            }
            (_, Definition::Input(_)) => (relation, text(&global.name)),
            _ => (relation, Expression::nil()),
        };
        to.proofs.push(match values {
            Some(values) => tuple(vec![name, values, reason]),
            None => reason,
        });
        Goal::Call(callee, arguments, site)
    }

    /// A call of the library has a line only where the program names it, which a range does not.
    fn is_shown(&self, relation: GlobalId, site: SiteId) -> bool {
        let (global, sources) = (self.program.global(relation), &self.program.source_map);
        let name = global.name.rsplit('.').next().unwrap_or_default();
        let names_it = sources.site(site).is_some_and(|site| {
            let written = sources.files[site.file as usize]
                .text
                .get(site.start as usize..site.end as usize);
            written.is_some_and(|written| written.contains(name))
        });
        !global.library || (!self.in_library && names_it)
    }

    /// Names what is computed in an argument, so that the call and its proof have the same value.
    fn share(&mut self, argument: &mut Expression, to: &mut Conjunction) {
        match argument {
            Expression::Construct(..) | Expression::List(..) => {
                argument.for_each_child(&mut |part| self.share(part, to))
            }
            _ if argument.is_atom() => {}
            _ => {
                let name = self.local();
                let value = std::mem::replace(argument, Expression::Local(name));
                to.goals.push(Goal::Let(vec![(name, value)]));
            }
        }
    }

    fn unknown_proof(&mut self, to: &mut Conjunction) -> LocalId {
        let proof = self.local();
        to.unknowns.push(proof);
        to.proofs.push(Expression::Local(proof));
        proof
    }
}
