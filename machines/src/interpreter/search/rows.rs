//! Relations that are rows of constants: plain facts, and `input`.

use rustc_hash::FxHashMap;
use super_compiler::core::GlobalId;
use super_runtime::contract::reserved;
use super_runtime::plain::host::Stop;
use super_runtime::plain::numbers::Number;
use super_runtime::plain::table::{self, Cell};

use super::clauses::clashes_with_atom;
use super::{Call, Search, Step};
use crate::interpreter::code::Source;
use crate::interpreter::graph::{Fields, Graph, Node, Pause, Ref, Roots};
use crate::interpreter::key::Token;
use crate::interpreter::machine::Machine;

pub struct Rows {
    arity: usize,
    cells: Vec<Ref>,
    /// For each column that has been searched by, the rows that hold each value, in order.
    indexes: FxHashMap<usize, FxHashMap<Token, Vec<u32>>>,
}

impl Rows {
    fn load(machine: &mut Machine<'_>, global: GlobalId) -> Result<Rows, Stop> {
        let relation = machine.code.relation(global);
        let mut cells = Vec::new();
        match &relation.source {
            Source::Facts(facts) => {
                cells.extend(facts.iter().map(|&id| machine.constants[id as usize]));
            }
            Source::Input(declaration) => {
                let table = table::load(declaration, machine.options);
                let table = table.map_err(|stop| stop.at(declaration.site))?;
                /// A node, and for a string an object.
                const BYTES_PER_CELL: usize = 32;
                let count = table.rows() * relation.arity;
                machine.check_size("this input", count * BYTES_PER_CELL)?;
                for index in 0..count {
                    let cell = table.cell(index / relation.arity, index % relation.arity);
                    let node = cell_node(&mut machine.graph, cell);
                    cells.push(machine.graph.add(node));
                }
            }
            Source::Clauses(_) => unreachable!("clauses are not rows"),
        }
        Ok(Rows {
            arity: relation.arity,
            cells,
            indexes: FxHashMap::default(),
        })
    }

    fn index(&mut self, graph: &mut Graph, column: usize) {
        self.indexes.entry(column).or_insert_with(|| {
            let mut index: FxHashMap<Token, Vec<u32>> = FxHashMap::default();
            for (row, cells) in self.cells.chunks(self.arity).enumerate() {
                if let Some(token) = graph.token(graph[cells[column]]) {
                    index.entry(token).or_default().push(row as u32);
                }
            }
            index
        });
    }

    fn row(&self, row: u32) -> &[Ref] {
        &self.cells[row as usize * self.arity..][..self.arity]
    }

    pub fn trace(&self, roots: &mut Roots) {
        roots.keep(self.cells.iter().copied());
        let values: usize = self.indexes.values().map(|index| index.len()).sum();
        roots.count(3 * size_of_val(&self.cells[..]) + 2 * values * size_of::<(Token, Vec<u32>)>());
    }
}

fn cell_node(graph: &mut Graph, cell: Cell<'_>) -> Node {
    match cell {
        Cell::Missing => Node::Constant(reserved::MISSING),
        Cell::Truth(truth) => Node::truth(truth),
        Cell::Integer(integer) => graph.number_node(Number::Integer(integer)),
        Cell::Float(float) => Node::Float(float),
        Cell::String(text) => graph.string_node(&text),
    }
}

impl Search {
    pub(super) fn resolve_rows(
        &mut self,
        machine: &mut Machine<'_>,
        call: Call,
        arguments: &[Ref],
        position: u32,
    ) -> Result<(), Pause> {
        let (global, _) = call.global(&machine.graph);
        if !machine.rows.contains_key(&global) {
            let rows = Rows::load(machine, global)?;
            machine.rows.insert(global, rows);
        }
        let graph = &mut machine.graph;
        let rows = machine.rows.get_mut(&global).expect("the rows are loaded");
        let is_alone = rows.cells.len() == rows.arity;
        let column = arguments
            .iter()
            .position(|&at| !is_alone && graph[at].is_atom());
        let lookup = column.and_then(|column| {
            rows.index(graph, column);
            Some((column, graph.token(graph[arguments[column]])?))
        });
        let indexed = lookup.map(|(column, token)| {
            rows.indexes[&column]
                .get(&token)
                .map_or(&[][..], Vec::as_slice)
        });
        let count = indexed.map_or(rows.cells.len() / rows.arity, <[u32]>::len) as u32;
        let row_at =
            |position: u32| rows.row(indexed.map_or(position, |all| all[position as usize]));
        let mut candidates = (position..count).filter(|&position| {
            let mut pairs = row_at(position).iter().zip(arguments);
            is_alone || !pairs.any(|(&cell, &value)| clashes_with_atom(graph, cell, value))
        });
        let (Some(found), next) = (candidates.next(), candidates.next()) else {
            self.step = Step::Fail;
            return Ok(());
        };
        let row = Fields::from_slice(row_at(found));
        if let Some(next) = next {
            self.choose(machine, Step::Resolve(call, next));
        }
        for (cell, &argument) in row.into_iter().zip(arguments).rev() {
            self.push_equation(&mut machine.graph, cell, argument);
        }
        self.step = Step::Proceed;
        Ok(())
    }
}
