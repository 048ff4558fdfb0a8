//! From a proof to its lines. Nothing here evaluates or collects: an argument may be endless, or
//! hold an error that the search never needed.

use rustc_hash::FxHashSet;

use super::items;
use crate::contract::site::SiteId;
use crate::engine::{Value, View, Worker};
use crate::library::{facts, walks};

/// After this many lines, a tabled answer that has been explained is not explained again, since
/// that could take exponentially many.
const MOST_LINES_WITH_REPEATS: usize = 200;
const LIBRARY: &str = "library";

#[derive(Clone, Default)]
pub struct Line {
    pub depth: usize,
    pub call: String,
    pub place: String,
    /// The tabled answer whose reason continues here.
    remembered: Option<usize>,
}

impl Line {
    pub fn bytes(&self) -> usize {
        size_of::<Line>() + self.call.len() + self.place.len()
    }
}

/// All the lines of a proof, through tabled answers too.
pub fn of_proof(worker: &mut Worker, proof: Value) -> Vec<Line> {
    let mut own = Vec::new();
    add_proof(worker, proof, 0, &mut own);
    let (mut lines, mut explained) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(&own[..], 0)];
    while let Some((rest, depth)) = pending.pop() {
        let Some((line, rest)) = rest.split_first() else {
            continue;
        };
        pending.push((rest, depth));
        let mut line = Line {
            depth: depth + line.depth,
            ..line.clone()
        };
        if let Some(number) = line.remembered {
            let reason = &worker.library.proofs.reasons[number];
            line.place.clone_from(&reason[0].place);
            if explained.insert(number) || lines.len() < MOST_LINES_WITH_REPEATS {
                pending.push((&reason[1..], line.depth));
            } else if reason.len() > 1 {
                line.place += ", as above";
            }
        }
        lines.push(line);
    }
    lines
}

/// The place of a clause, and under it the lines of its body.
pub fn of_reason(worker: &mut Worker, reason: Value) -> Vec<Line> {
    let mut lines = vec![Line::default()];
    let body = read_reason(worker, reason, &[], &mut lines[0]);
    add_proof(worker, body, 1, &mut lines);
    lines
}

fn add_proof(worker: &mut Worker, proof: Value, depth: usize, lines: &mut Vec<Line>) {
    let mut pending = vec![(proof, depth)];
    while let Some((proof, depth)) = pending.pop() {
        match proof.peek().view() {
            View::List(first, rest) => pending.extend([(rest, depth), (first, depth)]),
            View::Construction(_, &[name, arguments, reason]) => {
                let View::String(name) = name.peek().view() else {
                    continue;
                };
                let arguments: Vec<Value> = items(arguments).map(Value::peek).collect();
                let call = walks::describe_call(worker, &name, &arguments);
                let mut line = Line {
                    depth,
                    call,
                    ..Line::default()
                };
                pending.push((
                    read_reason(worker, reason, &arguments, &mut line),
                    depth + 1,
                ));
                lines.push(line);
            }
            _ => {}
        }
    }
}

/// Fills in where a call came from, and gives the proof of its body.
fn read_reason(worker: &mut Worker, reason: Value, arguments: &[Value], line: &mut Line) -> Value {
    let reason = reason.peek();
    let (site, body) = match reason.view() {
        View::Small(_) => (reason, Value::NIL),
        View::Construction(_, &[site, body]) => (site.peek(), body),
        View::Construction(_, &[number]) => {
            line.remembered = Some(number.as_count());
            return Value::NIL;
        }
        View::String(input) => {
            line.place = facts::place_of_row(worker, &input, arguments).unwrap_or_default();
            return Value::NIL;
        }
        View::Cell => return Value::NIL,
        _ => {
            line.place = LIBRARY.into();
            return reason;
        }
    };
    let sources = &worker.image().source_map;
    if let Some(site) = sources.site(SiteId(site.as_count() as u32)) {
        let file = &sources.files[site.file as usize];
        let ends = worker
            .library
            .proofs
            .line_ends
            .entry(site.file)
            .or_insert_with(|| {
                file.text
                    .match_indices('\n')
                    .map(|(offset, _)| offset)
                    .collect()
            });
        let number = 1 + ends.partition_point(|&end| end < site.start as usize);
        line.place = format!("{}:{number}", file.name);
    }
    body
}
