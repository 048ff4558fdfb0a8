//! Tables of facts, and runs of goals over them, which the runtime solves as one join.

use rustc_hash::FxHashMap;

use super::relation::{FEWEST_FACTS_IN_A_TABLE, is_fact};
use super::{MOST_PARAMETERS, Translator};
use crate::core::{Clause, Definition, GlobalId, Goal};
use crate::native::tree::{Atom, End, Facts, Operation, Rows, Statement, Step};

/// A longer run is solved as several joins, since planning is cubic in its length.
const MOST_GOALS: usize = 16;
/// With fewer combinations of rows than this, no order of the goals costs much.
const FEWEST_COMBINATIONS: usize = 1000;

#[derive(Default)]
pub struct Joins {
    /// How many rows each relation has, if it is nothing but rows.
    sizes: FxHashMap<GlobalId, Option<usize>>,
    tables: FxHashMap<GlobalId, u32>,
}

impl<'a> Translator<'a> {
    /// Takes the run that starts with `first`, if it is worth a join. `pending` holds the goals that
    /// follow, last first. The run may also have goals that introduce unknowns.
    pub fn take_join(
        &mut self,
        first: &'a Goal,
        pending: &mut Vec<&'a Goal>,
    ) -> Option<Vec<&'a Goal>> {
        let mut sizes = vec![self.rows_of(first)?];
        let (mut run, mut length, mut arguments) = (vec![first], 1, arity(first));
        while let Some(goal) = pending.pop() {
            if let Goal::All(goals) = goal {
                pending.extend(goals.iter().rev());
                continue;
            }
            run.push(goal);
            arguments += arity(goal);
            match self.rows_of(goal) {
                Some(size) if sizes.len() < MOST_GOALS && arguments <= MOST_PARAMETERS => {
                    sizes.push(size);
                    length = run.len();
                }
                None if matches!(goal, Goal::Fresh(_)) => {}
                _ => break,
            }
        }
        let combinations = sizes
            .iter()
            .fold(1, |product: usize, &size| product.saturating_mul(size));
        let has_table = sizes.iter().any(|&size| size >= FEWEST_FACTS_IN_A_TABLE);
        let worthwhile = sizes.len() > 1 && has_table && combinations >= FEWEST_COMBINATIONS;
        pending.extend(run.drain(if worthwhile { length } else { 1 }..).rev());
        worthwhile.then_some(run)
    }

    pub fn join(&mut self, run: &[&'a Goal], next: Atom, out: &mut Vec<Statement>) -> End {
        let (mut tables, mut arguments) = (Vec::new(), Vec::new());
        for &goal in run {
            if let Goal::Call(relation, operands, site) = goal {
                self.site = *site;
                tables.push(self.table_of(*relation));
                arguments.extend(self.all_lazy(operands, out));
            } else {
                self.goal(goal, next, false, out);
            }
        }
        let table = self.add_table(self.current, arguments.len(), Rows::Join(tables));
        arguments.push(next);
        End::Tail(Step::new(
            Operation::SolveFacts(table),
            arguments,
            self.site,
        ))
    }

    /// The one table of an input, or of a relation that has only facts.
    pub fn table_of(&mut self, relation: GlobalId) -> u32 {
        if let Some(&table) = self.joins.tables.get(&relation) {
            return table;
        }
        let table = match &self.program.global(relation).definition {
            Definition::Input(input) => {
                self.add_table(relation, input.columns.len(), Rows::Input(input.clone()))
            }
            Definition::Relation(facts) => self.add_facts(relation, &facts.clauses),
            Definition::Value(_) => unreachable!("only a relation has a table"),
        };
        self.joins.tables.insert(relation, table);
        table
    }

    /// The table of some or all of the current relation's clauses.
    pub fn table_of_facts(&mut self, facts: &'a [Clause]) -> u32 {
        match &self.program.global(self.current).definition {
            Definition::Relation(whole) if whole.clauses.len() == facts.len() => {
                self.table_of(self.current)
            }
            _ => self.add_facts(self.current, facts),
        }
    }

    fn add_facts(&mut self, relation: GlobalId, facts: &'a [Clause]) -> u32 {
        let terms = facts.iter().flat_map(|fact| &fact.head);
        let values = terms
            .map(|term| self.build(term, &mut Vec::new()))
            .collect();
        let sites = facts.iter().map(|fact| fact.site).collect();
        self.add_table(relation, facts[0].head.len(), Rows::Constant(values, sites))
    }

    fn add_table(&mut self, owner: GlobalId, arity: usize, rows: Rows) -> u32 {
        let name = self.program.global(owner).name.clone();
        self.unit.fact_tables.push(Facts { name, arity, rows });
        self.unit.fact_tables.len() as u32 - 1
    }

    /// For a call of a relation that is nothing but rows, how many it may have.
    fn rows_of(&mut self, goal: &Goal) -> Option<usize> {
        let Goal::Call(relation, ..) = goal else {
            return None;
        };
        let definition = &self.program.global(*relation).definition;
        *self
            .joins
            .sizes
            .entry(*relation)
            .or_insert_with(|| match definition {
                Definition::Input(_) => Some(usize::MAX),
                Definition::Relation(facts)
                    if !facts.tabled && facts.clauses.iter().all(is_fact) =>
                {
                    Some(facts.clauses.len()).filter(|&rows| rows > 0)
                }
                _ => None,
            })
    }
}

fn arity(goal: &Goal) -> usize {
    match goal {
        Goal::Call(_, arguments, _) => arguments.len(),
        _ => 0,
    }
}
