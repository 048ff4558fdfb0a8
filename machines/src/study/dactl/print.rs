//! Writing a DACTL graph so that it reads back. A shared node gets a name, unless it is an idle
//! constructor without arcs.

use rustc_hash::FxHashMap;

use super::graph::{Graph, NodeId};
use super::syntax::{Marking, Rules};

pub fn whole(rules: &Rules, graph: &Graph, root: NodeId) -> String {
    write(rules, graph, root, usize::MAX)
}

/// A line of a trace.
pub fn brief(rules: &Rules, graph: &Graph, root: NodeId) -> String {
    write(rules, graph, root, 40)
}

enum Piece {
    Node(NodeId),
    Text(&'static str),
}

fn write(rules: &Rules, graph: &Graph, root: NodeId, most_nodes: usize) -> String {
    let parents = count_parents(graph, root, most_nodes);
    let mut names = FxHashMap::default();
    let mut written = 0;
    let mut out = String::new();
    let mut pieces = vec![Piece::Node(root)];
    while let Some(piece) = pieces.pop() {
        let id = match piece {
            Piece::Node(id) => id,
            Piece::Text(text) => {
                out += text;
                continue;
            }
        };
        if written == most_nodes {
            return out + "…";
        }
        written += 1;
        if let Some(number) = names.get(&id) {
            out += &format!("n{number}");
            continue;
        }
        let node = &graph[id];
        let has_identity = !node.arcs.is_empty()
            || node.marking != Marking::Idle
            || rules.stateholders.contains(&node.symbol);
        if has_identity && parents.get(&id).is_some_and(|&count| count > 1) {
            names.insert(id, names.len() + 1);
            out += &format!("n{}:", names.len());
        }
        match node.marking {
            Marking::Idle => {}
            Marking::Active => out.push('*'),
            Marking::Suspended(count) => out += &"#".repeat(count),
        }
        out += rules.name(node.symbol);
        pieces.extend((!node.arcs.is_empty()).then_some(Piece::Text("]")));
        for (position, &(arc, notifies)) in node.arcs.iter().enumerate().rev() {
            pieces.push(Piece::Node(graph.follow(arc)));
            pieces.extend(notifies.then_some(Piece::Text("^")));
            pieces.push(Piece::Text(if position == 0 { "[" } else { " " }));
        }
    }
    out
}

/// How many arcs reach each of the first nodes in the order of writing. The root counts one more.
fn count_parents(graph: &Graph, root: NodeId, most_nodes: usize) -> FxHashMap<NodeId, usize> {
    let mut parents = FxHashMap::default();
    let mut work = vec![root];
    while let Some(node) = work.pop().filter(|_| parents.len() < most_nodes) {
        let count = parents.entry(node).or_insert(0);
        *count += 1;
        if *count == 1 {
            work.extend(
                graph[node]
                    .arcs
                    .iter()
                    .rev()
                    .map(|&(arc, _)| graph.follow(arc)),
            );
        }
    }
    parents
}
