//! Tabled relations, by linear tabling (Zhou, Sato and Shen, 2008).
//!
//! A new call is solved by a search of its own. A call that meets an unfinished table takes the
//! answers that it has so far. The oldest call of a group that depend on each other is solved again
//! and again, with the rest of the group, until a round adds no answer.

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::core::{GlobalId, SiteId};
use super_runtime::contract::reserved;
use super_runtime::plain::messages;

use super::{Call, Search, Step};
use crate::interpreter::code::Operator;
use crate::interpreter::copy::{Copier, Purpose};
use crate::interpreter::graph::{Graph, Node, Pause, Ref, Roots, Trail};
use crate::interpreter::key::{Key, bytes_of};
use crate::interpreter::machine::{Contractum, Job, Machine};

#[derive(Default)]
pub struct Tables {
    numbers: FxHashMap<(GlobalId, Key), u32>,
    tables: Vec<Table>,
    /// The tables that have been solved in this round of their group, oldest first.
    unfinished: Vec<u32>,
    /// For each table that is being filled, the oldest place in `unfinished` that it has used.
    oldest_used: Vec<usize>,
    answers_found: u64,
    key_bytes: usize,
}

struct Table {
    /// The tuple of the arguments, with variables.
    arguments: Ref,
    answers: Vec<Answer>,
    seen: FxHashSet<Key>,
    state: State,
}

#[derive(Clone, Copy)]
struct Answer {
    /// The tuple of the values of the call's variables.
    values: Ref,
    is_ground: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Not yet solved in this round.
    Stale,
    Unfinished {
        place: usize,
        inner_searches: u32,
    },
    Finished,
}

impl Search {
    pub(super) fn look_up(
        &mut self,
        machine: &mut Machine<'_>,
        call: Call,
        copy: Ref,
    ) -> Result<(), Pause> {
        let graph = &mut machine.graph;
        let Node::Binary(_, arguments, unknowns) = graph.value(copy)? else {
            unreachable!("a copy for a table is a pair");
        };
        let (global, _) = call.global(graph);
        let table = machine
            .tables
            .number(global, graph.key(arguments), arguments);
        let mut filling = Ref::NIL;
        match machine.tables.tables[table as usize].state {
            State::Stale => filling = machine.operation(Operator::Fill(table), call.relation),
            State::Unfinished {
                place,
                inner_searches,
            } if inner_searches == graph.inner_searches() => {
                machine.tables.note_use(place);
            }
            State::Unfinished { .. } => {
                return Err(
                    messages::unfinished_table(&machine.program.global(global).name).into(),
                );
            }
            State::Finished => {}
        }
        self.step = Step::Consume {
            table,
            filling,
            unknowns,
            position: 0,
        };
        Ok(())
    }

    pub(super) fn consume(&mut self, machine: &mut Machine<'_>) -> Result<(), Pause> {
        let Step::Consume {
            table,
            filling,
            unknowns,
            position,
        } = self.step
        else {
            unreachable!("the step is to consume");
        };
        machine.graph.value(filling)?;
        let Table { answers, state, .. } = &machine.tables.tables[table as usize];
        let Some(&answer) = answers.get(position as usize) else {
            self.step = Step::Fail;
            return Ok(());
        };
        let position = position + 1;
        if *state != State::Finished || (position as usize) < answers.len() {
            self.choose(
                machine,
                Step::Consume {
                    table,
                    filling,
                    unknowns,
                    position,
                },
            );
        }
        let values = match answer.is_ground {
            true => answer.values,
            false => Copier::instantiate(machine, answer.values, self.fresh()).0,
        };
        self.pairs.push((values, unknowns));
        self.step = Step::Proceed;
        Ok(())
    }
}

/// A tabled call is copied out of the search that makes it, so this reads no binding of that
/// search and never waits.
pub fn fill(machine: &mut Machine<'_>, table: u32, relation: Ref, site: SiteId) -> Contractum {
    let search = Search::new(&mut machine.graph, site);
    machine.graph.enter(search.owner, Trail::new(), true);
    let (tables, inner_searches) = (&mut machine.tables, machine.graph.inner_searches());
    let place = tables.unfinished.len();
    tables.tables[table as usize].state = State::Unfinished {
        place,
        inner_searches,
    };
    tables.unfinished.push(table);
    tables.oldest_used.push(usize::MAX);
    let mut filling = Filling {
        search,
        table: table as usize,
        place,
        relation,
        subject: Ref::NIL,
        found_before: 0,
        site,
    };
    filling.begin_round(machine);
    Contractum::Job(Box::new(filling))
}

struct Filling {
    search: Search,
    table: usize,
    /// In [`Tables::unfinished`].
    place: usize,
    relation: Ref,
    /// The tuple of the call's unknowns.
    subject: Ref,
    found_before: u64,
    site: SiteId,
}

impl Filling {
    fn begin_round(&mut self, machine: &mut Machine<'_>) {
        self.found_before = machine.tables.answers_found;
        self.search = Search {
            owner: self.search.owner,
            ..Search::new(&mut machine.graph, self.site)
        };
        let template = machine.tables.tables[self.table].arguments;
        let (arguments, unknowns) = Copier::instantiate(machine, template, self.search.fresh());
        self.subject = machine.graph.construct(reserved::TUPLE, &unknowns);
        let relation = self.relation;
        self.search.step = Step::Resolve(
            Call {
                relation,
                arguments,
            },
            0,
        );
    }
}

impl Job for Filling {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause> {
        loop {
            while let Some(copy) = self
                .search
                .next_copy(machine, self.subject, Purpose::Table)?
            {
                machine.tables.record(&mut machine.graph, self.table, copy);
            }
            let tables = &mut machine.tables;
            let oldest = tables.oldest_used[tables.oldest_used.len() - 1];
            if oldest == self.place && tables.answers_found != self.found_before {
                for table in tables.unfinished.drain(self.place + 1..) {
                    tables.tables[table as usize].state = State::Stale;
                }
                self.begin_round(machine);
                continue;
            }
            tables.oldest_used.pop();
            if oldest < self.place {
                tables.note_use(oldest);
            } else {
                tables.finish_from(&mut machine.graph, self.place);
            }
            machine.graph.leave();
            return Ok(Node::UNIT);
        }
    }

    fn trace(&self, roots: &mut Roots) {
        roots.keep([self.relation, self.subject]);
        self.search.trace(roots);
    }

    fn search(&mut self) -> Option<&mut Search> {
        Some(&mut self.search)
    }
}

impl Tables {
    fn number(&mut self, relation: GlobalId, key: Key, arguments: Ref) -> u32 {
        let bytes = size_of_val(&*key) + 2 * size_of::<Table>();
        *self.numbers.entry((relation, key)).or_insert_with(|| {
            self.key_bytes += bytes;
            self.tables.push(Table {
                arguments,
                answers: Vec::new(),
                seen: FxHashSet::default(),
                state: State::Stale,
            });
            self.tables.len() as u32 - 1
        })
    }

    fn note_use(&mut self, place: usize) {
        if let Some(oldest) = self.oldest_used.last_mut() {
            *oldest = place.min(*oldest);
        }
    }

    fn record(&mut self, graph: &mut Graph, table: usize, copy: Ref) {
        let Node::Binary(_, values, unknowns) = graph[copy] else {
            unreachable!("a copy for a table is a pair");
        };
        let (table, key) = (&mut self.tables[table], graph.key(values));
        let bytes = bytes_of(&key);
        if table.seen.insert(key) {
            let is_ground = matches!(graph[unknowns], Node::Constant(_));
            table.answers.push(Answer { values, is_ground });
            self.answers_found += 1;
            self.key_bytes += bytes;
        }
    }

    fn finish_from(&mut self, graph: &mut Graph, place: usize) {
        for table in self.unfinished.drain(place..) {
            let table = &mut self.tables[table as usize];
            table.state = State::Finished;
            let seen = std::mem::take(&mut table.seen);
            self.key_bytes -= seen.iter().map(|key| bytes_of(key)).sum::<usize>();
            table
                .answers
                .sort_by_cached_key(|answer| graph.key(answer.values));
        }
    }

    pub fn trace(&self, roots: &mut Roots) {
        roots.count(self.key_bytes);
        for table in &self.tables {
            roots.keep([table.arguments]);
            roots.keep(table.answers.iter().map(|answer| answer.values));
            roots.count(2 * size_of_val(&table.answers[..]));
        }
    }
}
