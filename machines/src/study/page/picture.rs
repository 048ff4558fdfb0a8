//! One state of a machine, as the nodes nearest its root.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use crate::study::contraction::Rule;
use crate::study::graph::{Graph, Node, NodeId};
use crate::study::print;
use crate::study::watch::tally;

/// More than this cannot be read.
const MOST_SPOTS: usize = 400;
const LONGEST_LABEL: usize = 24;

pub struct Picture {
    text: String,
    /// In breadth-first order, with each part as an index. A part that is left out has none.
    spots: Vec<Spot<Option<usize>>>,
    /// Each rule that fires now: its label, its text, and how often.
    rules: Vec<(&'static str, String, usize)>,
    left_out: usize,
}

/// A node as it is drawn.
pub struct Spot<Part> {
    pub label: String,
    /// A class of the page's style.
    pub kind: &'static str,
    pub note: String,
    /// The rule or the packet that is about to act here.
    pub mark: Option<String>,
    /// Whether each further parent gets a copy of the label instead of a long edge.
    pub is_repeated: bool,
    pub parts: Vec<Part>,
}

impl Picture {
    pub fn of(graph: &Graph, redexes: &[(NodeId, Rule)]) -> Picture {
        let rules: FxHashMap<_, _> = redexes.iter().copied().collect();
        let text = print::brief(graph, graph.root);
        let mut picture = Picture::draw(graph.root, text, |node| Spot {
            mark: rules.get(&node).map(|rule| rule.label().to_owned()),
            ..spot(graph, node)
        });
        let describe = |(rule, count): (Rule, usize)| (rule.label(), rule.text(), count);
        picture.rules = tally(redexes).into_iter().map(describe).collect();
        picture
    }

    pub fn draw<Id: Copy + Eq + Hash>(
        root: Id,
        text: String,
        describe: impl Fn(Id) -> Spot<Id>,
    ) -> Picture {
        let mut queue = vec![describe(root)];
        let mut indexes = FxHashMap::from_iter([(root, 0)]);
        let mut edges = Vec::new();
        let mut beyond = Vec::new();
        while let Some(spot) = queue.get_mut(edges.len()) {
            let parts = std::mem::take(&mut spot.parts).into_iter().map(|part| {
                let drawn = indexes.get(&part).copied();
                if drawn.is_some_and(|index| !queue[index].is_repeated) {
                    return drawn;
                }
                if queue.len() == MOST_SPOTS {
                    beyond.push(part);
                    return None;
                }
                queue.push(match drawn {
                    Some(_) => describe(part).into_copy(),
                    None => describe(part),
                });
                indexes.entry(part).or_insert(queue.len() - 1);
                Some(queue.len() - 1)
            });
            edges.push(parts.collect());
        }
        let mut hidden = FxHashSet::default();
        while let Some(node) = beyond.pop() {
            if !indexes.contains_key(&node) && hidden.insert(node) {
                beyond.extend(describe(node).parts);
            }
        }
        let spots = queue.into_iter().zip(edges);
        Picture {
            text,
            spots: spots.map(|(spot, parts)| spot.with_parts(parts)).collect(),
            rules: Vec::new(),
            left_out: hidden.len(),
        }
    }

    pub fn size(&self) -> usize {
        self.spots.len()
    }

    pub fn json(&self, step: u64) -> Value {
        let spots = self.spots.iter().map(|spot| {
            let mark = spot.mark.as_deref().map_or(String::new(), shortened);
            let (label, note) = (shortened(&spot.label), shortened(&spot.note));
            json!([spot.kind, label, spot.parts, note, mark])
        });
        json!({
            "step": step,
            "text": self.text,
            "spots": spots.collect::<Vec<_>>(),
            "rules": self.rules,
            "leftOut": self.left_out,
        })
    }
}

impl<Part> Spot<Part> {
    fn with_parts<Other>(self, parts: Vec<Other>) -> Spot<Other> {
        Spot {
            label: self.label,
            kind: self.kind,
            note: self.note,
            mark: self.mark,
            is_repeated: self.is_repeated,
            parts,
        }
    }

    /// A leaf that stands for a node that is drawn elsewhere.
    fn into_copy(mut self) -> Self {
        if !self.parts.is_empty() {
            (self.kind, self.label) = ("name", std::mem::take(&mut self.note));
        }
        self.mark = None;
        self.with_parts(Vec::new())
    }
}

fn spot(graph: &Graph, id: NodeId) -> Spot<NodeId> {
    let node = &graph[id].node;
    let opened = graph.opened.get(&id);
    let (kind, label) = match node {
        _ if opened.is_some() => ("quantification", "print".into()),
        Node::Combination(..) => ("combination", String::new()),
        Node::Quantification { .. } => ("quantification", "∃".into()),
        Node::Quantifier { .. } => ("quantifier", "π".into()),
        Node::Constant(constant) => ("constant", constant.text(graph.notation)),
        Node::Pointer(_) | Node::Free => ("pointer", "∇".into()),
        Node::Variable { .. } => ("variable", format!("x{}", id.0)),
    };
    let name = graph.names.get(&id);
    let parts: Vec<_> = opened.map_or_else(|| node.addresses().collect(), |&form| vec![form]);
    Spot {
        label,
        kind,
        note: name.map_or(String::new(), |name| name.to_string()),
        mark: None,
        is_repeated: parts.is_empty() || name.is_some(),
        parts,
    }
}

fn shortened(label: &str) -> String {
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label.to_owned(),
    }
}
