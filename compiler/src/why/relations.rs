//! The twin of each relation, which also gives its reason.

use super_runtime::contract::proof::Step;

use super::{Explainer, list, locals, step, take};
use crate::core::{
    Clause, Control, Definition, Expression, Global, GlobalId, Goal, LocalId, Program, Relation,
    SiteId, Term,
};

#[derive(Clone, Copy)]
pub enum Twin {
    NoRelation,
    /// An input, or a relation of the library that never calls the program's: a leaf of proofs.
    Leaf {
        arity: usize,
    },
    Relation {
        arity: usize,
        twin: GlobalId,
    },
}

impl Twin {
    pub fn arity(self) -> Option<usize> {
        match self {
            Twin::NoRelation => None,
            Twin::Leaf { arity } | Twin::Relation { arity, .. } => Some(arity),
        }
    }
}

/// Makes room for the twins.
pub fn plan(program: &mut Program) -> Vec<Twin> {
    let mut has_twin: Vec<bool> = program
        .globals
        .iter()
        .map(|global| !global.library)
        .collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, global) in program.globals.iter().enumerate() {
            if let (false, Definition::Relation(relation)) = (has_twin[index], &global.definition) {
                has_twin[index] = relation
                    .clauses
                    .iter()
                    .any(|clause| may_call(&clause.body, &has_twin));
                changed |= has_twin[index];
            }
        }
    }
    let twins = has_twin.into_iter().enumerate().map(|(index, has_twin)| {
        match &program.globals[index].definition {
            Definition::Value(_) => Twin::NoRelation,
            Definition::Input(input) => Twin::Leaf {
                arity: input.columns.len(),
            },
            &Definition::Relation(Relation { arity, .. }) if has_twin => Twin::Relation {
                arity,
                twin: add_like(program, index),
            },
            Definition::Relation(relation) => Twin::Leaf {
                arity: relation.arity,
            },
        }
    });
    twins.collect()
}

fn may_call(goal: &Goal, has_twin: &[bool]) -> bool {
    match goal {
        Goal::All(goals) | Goal::Any(goals) => goals.iter().any(|goal| may_call(goal, has_twin)),
        Goal::Control(Control::If(_, yes, no)) => may_call(yes, has_twin) || may_call(no, has_twin),
        Goal::Call(relation, ..) => has_twin[relation.0 as usize],
        Goal::Holds(claim, _) => !matches!(claim, Expression::Primitive(..)),
        _ => false,
    }
}

fn add_like(program: &mut Program, index: usize) -> GlobalId {
    let Global {
        name,
        library,
        site,
        ..
    } = &program.globals[index];
    let definition = Definition::Value(Expression::unit());
    program.globals.push(Global {
        name: name.clone(),
        library: *library,
        site: *site,
        definition,
    });
    GlobalId(program.globals.len() as u32 - 1)
}

impl Explainer<'_> {
    pub(super) fn definition(&mut self, index: usize) {
        let mut definition = take(&mut self.program.globals[index].definition);
        match (&mut definition, self.twins[index]) {
            (Definition::Value(value), _) => self.expression(value),
            (Definition::Relation(relation), Twin::Relation { twin, .. }) => {
                let own = GlobalId(index as u32);
                let explained = if relation.tabled {
                    self.tabled(own, relation)
                } else {
                    self.untabled(twin, relation)
                };
                self.program.globals[twin.0 as usize].definition = Definition::Relation(explained);
            }
            _ => {}
        }
        self.program.globals[index].definition = definition;
    }

    /// The clauses move to the twin, which the original calls for code that this pass leaves alone.
    fn untabled(&mut self, twin: GlobalId, relation: &mut Relation) -> Relation {
        let explained = self.with_reasons(relation);
        let site = self.program.global(twin).site;
        relation.clauses = vec![
            self.forwarding(relation.arity, site, |this, mut arguments| {
                let reason = this.local();
                arguments.push(Expression::Local(reason));
                vec![Goal::Fresh(vec![reason]), Goal::Call(twin, arguments, site)]
            }),
        ];
        explained
    }

    /// Reasons stay out of the table, where they would make every derivation a new answer. The
    /// first one found rests only on earlier answers, so no proof is circular.
    fn tabled(&mut self, own: GlobalId, relation: &mut Relation) -> Relation {
        let site = self.program.global(own).site;
        let clauses = add_like(self.program, own.0 as usize);
        self.program.globals[clauses.0 as usize].definition =
            Definition::Relation(self.with_reasons(relation));
        let keeping = |kind, arguments: &[Expression], reason| {
            let answer = [&[Expression::integer(own.0.into())], arguments].concat();
            Goal::Holds(step(kind, list(answer), reason, site), site)
        };
        relation.clauses = vec![
            self.forwarding(relation.arity, site, |this, mut arguments| {
                let reason = this.local();
                let remember = keeping(Step::Remember, &arguments, locals(&[reason]));
                arguments.push(Expression::Local(reason));
                vec![
                    Goal::Fresh(vec![reason]),
                    Goal::Call(clauses, arguments, site),
                    remember,
                ]
            }),
        ];
        let recalling = self.forwarding(relation.arity + 1, site, |_, mut arguments| {
            let reason = list(arguments.split_off(relation.arity));
            let recall = keeping(Step::Recall, &arguments, reason);
            vec![Goal::Call(own, arguments, site), recall]
        });
        Relation {
            arity: relation.arity + 1,
            clauses: vec![recalling],
            tabled: false,
        }
    }

    fn with_reasons(&mut self, relation: &mut Relation) -> Relation {
        let clauses = relation.clauses.drain(..).map(
            |Clause {
                 mut head,
                 body,
                 site,
             }| {
                let place = (!self.in_library).then(|| Expression::integer(site.0.into()));
                // A fact stays a fact, and so a row of an indexed table.
                if let (Some(place), true) = (
                    &place,
                    matches!(&body, Goal::All(goals) if goals.is_empty()),
                ) {
                    head.push(Term::Value(place.clone()));
                    return Clause { head, body, site };
                }
                let reason = self.local();
                head.push(Term::First(reason));
                Clause {
                    head,
                    body: self.proving(body, reason, place, site),
                    site,
                }
            },
        );
        Relation {
            arity: relation.arity + 1,
            clauses: clauses.collect(),
            tabled: false,
        }
    }

    /// A clause whose head is only variables.
    fn forwarding(
        &mut self,
        arity: usize,
        site: SiteId,
        body: impl FnOnce(&mut Self, Vec<Expression>) -> Vec<Goal>,
    ) -> Clause {
        let parameters: Vec<LocalId> = (0..arity).map(|_| self.local()).collect();
        let arguments = parameters.iter().copied().map(Expression::Local).collect();
        let head = parameters.into_iter().map(Term::First).collect();
        Clause {
            head,
            body: Goal::All(body(self, arguments)),
            site,
        }
    }
}
