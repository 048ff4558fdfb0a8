//! How often each local is used, and an order for the bindings of each `let`.

use rustc_hash::FxHashMap;
use super_compiler::core::{Definition, Expression, Goal, LocalId, Program, Term};

pub struct Usage {
    /// Whether the program has a goal that only clause files need.
    pub has_control: bool,
    counts: Vec<u32>,
    /// For a local of a `let`, the first local of that `let` and its own position there.
    positions: FxHashMap<LocalId, (LocalId, usize)>,
    /// For each `let`, by its first local, the local whose definition is being read.
    reading: FxHashMap<LocalId, LocalId>,
    /// The positions in its own `let` that a local's definition names.
    needs: FxHashMap<LocalId, Vec<usize>>,
}

/// Positions in a `let`.
pub enum Group {
    Plain(usize),
    Recursive(Vec<usize>),
}

impl Usage {
    pub fn of(program: &Program) -> Usage {
        let mut usage = Usage {
            has_control: false,
            counts: vec![0; program.local_names.len()],
            positions: FxHashMap::default(),
            reading: FxHashMap::default(),
            needs: FxHashMap::default(),
        };
        for global in &program.globals {
            match &global.definition {
                Definition::Value(value) => usage.expression(value),
                Definition::Relation(relation) => {
                    for clause in &relation.clauses {
                        usage.goal(&clause.body);
                    }
                }
                Definition::Input(_) => {}
            }
        }
        usage
    }

    pub fn count(&self, local: LocalId) -> u32 {
        self.counts[local.0 as usize]
    }

    /// Each group needs only itself and earlier ones. Bindings that need each other, and all
    /// that need those, make one last group.
    pub fn groups(&self, bindings: &[(LocalId, Expression)]) -> Vec<Group> {
        let needs = |position: usize| self.needs.get(&bindings[position].0).into_iter().flatten();
        let mut users = vec![Vec::new(); bindings.len()];
        let mut unmet = vec![0; bindings.len()];
        for (position, unmet) in unmet.iter_mut().enumerate() {
            for &needed in needs(position).filter(|&&needed| needed != position) {
                users[needed].push(position);
                *unmet += 1;
            }
        }
        let mut ready: Vec<usize> = (0..bindings.len()).filter(|&i| unmet[i] == 0).collect();
        let mut groups = Vec::new();
        while let Some(position) = ready.pop() {
            groups.push(match needs(position).any(|&needed| needed == position) {
                true => Group::Recursive(vec![position]),
                false => Group::Plain(position),
            });
            for &user in &users[position] {
                unmet[user] -= 1;
                ready.extend((unmet[user] == 0).then_some(user));
            }
        }
        let rest: Vec<usize> = (0..bindings.len()).filter(|&i| unmet[i] > 0).collect();
        groups.extend((!rest.is_empty()).then_some(Group::Recursive(rest)));
        groups
    }

    fn local(&mut self, local: LocalId) {
        self.counts[local.0 as usize] += 1;
        if let Some(&(first, position)) = self.positions.get(&local)
            && let Some(&user) = self.reading.get(&first)
        {
            self.needs.entry(user).or_default().push(position);
        }
    }

    fn bindings(&mut self, bindings: &[(LocalId, Expression)]) {
        let Some(&(first, _)) = bindings.first() else {
            return;
        };
        for (position, (local, _)) in bindings.iter().enumerate() {
            self.positions.insert(*local, (first, position));
        }
        for (local, value) in bindings {
            self.reading.insert(first, *local);
            self.expression(value);
        }
        self.reading.remove(&first);
    }

    fn expressions(&mut self, expressions: &[Expression]) {
        expressions.iter().for_each(|each| self.expression(each));
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Local(local) => self.local(*local),
            Expression::Global(..) | Expression::Literal(_) => {}
            Expression::Lambda(_, body) => self.expression(body),
            Expression::Apply(one, many, _) | Expression::List(many, one) => {
                self.expression(one);
                self.expressions(many);
            }
            Expression::Let(bindings, body) => {
                self.bindings(bindings);
                self.expression(body);
            }
            Expression::Construct(_, parts) | Expression::Primitive(_, parts, _) => {
                self.expressions(parts);
            }
            Expression::Case(case) => {
                self.expression(&case.scrutinee);
                for (_, body) in &case.alternatives {
                    self.expression(body);
                }
                self.expression(&case.default);
            }
            Expression::NoMatch(locals, _) => locals.iter().for_each(|&local| self.local(local)),
            Expression::Sentence(goal) => self.goal(goal),
        }
    }

    fn goal(&mut self, goal: &Goal) {
        match goal {
            Goal::All(goals) | Goal::Any(goals) => goals.iter().for_each(|goal| self.goal(goal)),
            Goal::Holds(value, _) | Goal::Each(_, value, _) => self.expression(value),
            Goal::Equate(left, right, _) => {
                self.expression(left);
                self.expression(right);
            }
            Goal::Call(_, arguments, _) => self.expressions(arguments),
            Goal::Let(bindings) => self.bindings(bindings),
            Goal::Match(term, value, _) => {
                let mut terms = vec![term];
                while let Some(term) = terms.pop() {
                    match term {
                        Term::Value(value) => self.expression(value),
                        Term::Construct(_, fields) => terms.extend(fields),
                        Term::Wildcard | Term::First(_) => {}
                    }
                }
                self.expression(value);
            }
            Goal::Fresh(_) => {}
            Goal::Control(_) => self.has_control = true,
        }
    }
}
