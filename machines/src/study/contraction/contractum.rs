//! Building contracta. Nothing here changes a node that was there before, so that every redex
//! of a cycle sees the same graph.

use std::sync::LazyLock;

use super_compiler::raw::Builtin;

use super::{Redex, Rule, copy};
use crate::study::constant::Constant;
use crate::study::graph::{Graph, Node, NodeId};

/// The nodes that a contraction overwrites, and what with.
pub type Writes = Vec<(NodeId, Node)>;

/// Allocates the new nodes of the contractum of the redex at `root`.
pub fn contract(graph: &mut Graph, root: NodeId, redex: &Redex) -> Writes {
    let [first, second, ..] = redex.parts;
    let node = match (redex.rule, &redex.value) {
        (_, Some(value)) => Node::Constant(value.clone()),
        (Rule::Bind, _) => return vec![(first, Node::Pointer(second))],
        (Rule::Open | Rule::OpenLast, _) => return open(graph, root, first),
        (Rule::DropPrefix, _) => Node::Pointer(first),
        (Rule::Split, _) => {
            let [left, right] = [first, second].map(|part| copy::quantify(graph, root, part));
            let or = graph.add_constant(Constant::Builtin(Builtin::Or));
            Node::Combination(graph.apply(or, &[left]), right)
        }
        (Rule::Match, _) => {
            let (_, fields) = graph.spine(first, usize::MAX).unwrap_or_default();
            match fields.split_last() {
                Some((&last, others)) => Node::Combination(graph.apply(second, others), last),
                None => Node::Pointer(second),
            }
        }
        (Rule::Members, _) => {
            let collect = graph.add_constant(Constant::Collect);
            Node::Combination(collect, open_set(graph, 1, first))
        }
        (rule, _) => TEMPLATES[rule as usize].build(graph, root, &redex.parts),
    };
    vec![(root, node)]
}

/// `∃xs. and (predicate xs) (answer xs)`, whose normal form has a disjunct for each member.
pub fn open_set(graph: &mut Graph, count: usize, predicate: NodeId) -> NodeId {
    let owner = graph.add(Node::Pointer(predicate));
    let (prefix, variables) = allocate(graph, owner, count, None);
    let goal = graph.apply(predicate, &variables);
    let answer = graph.add_constant(Constant::Answer);
    let answer = graph.apply(answer, &variables);
    let and = graph.add_constant(Constant::Builtin(Builtin::And));
    let matrix = graph.apply(and, &[goal, answer]);
    graph[owner].node = Node::Quantification { matrix, prefix };
    owner
}

/// Contraction 48. The new quantifiers are welded into the old ring behind its first.
fn open(graph: &mut Graph, root: NodeId, matrix: NodeId) -> Writes {
    let conjuncts = graph.binary(matrix, Builtin::And);
    let some = conjuncts.map_or(matrix, |(some, _)| some);
    let (count, predicate) =
        (graph.counted(some, Builtin::Exists)).expect("the redex has a `some`");
    let Node::Quantification { prefix: old, .. } = graph[root].node else {
        unreachable!("the redex is a quantification")
    };
    let joint = old.and_then(|id| match graph[id].node {
        Node::Quantifier { variable, next } => Some((id, variable, next)),
        _ => None,
    });
    let (new, variables) = allocate(graph, root, count, joint.map(|(.., next)| next));
    let mut matrix = graph.apply(predicate, &variables);
    if let Some((_, rest)) = conjuncts {
        let and = graph.add_constant(Constant::Builtin(Builtin::And));
        matrix = graph.apply(and, &[matrix, rest]);
    }
    let prefix = old.or(new);
    let mut writes = vec![(root, Node::Quantification { matrix, prefix })];
    if let (Some((id, variable, _)), Some(next)) = (joint, new) {
        writes.push((id, Node::Quantifier { variable, next }));
    }
    writes
}

/// New variables and the first of their quantifiers. The last leads to `rest`, or closes a ring.
fn allocate(
    graph: &mut Graph,
    owner: NodeId,
    count: usize,
    rest: Option<NodeId>,
) -> (Option<NodeId>, Vec<NodeId>) {
    let variables: Vec<_> = (0..count)
        .map(|_| graph.add(Node::Variable { owner }))
        .collect();
    let quantifiers: Vec<_> = (0..count).map(|_| graph.add(Node::Free)).collect();
    for (index, &variable) in variables.iter().enumerate() {
        let next = (quantifiers.get(index + 1).copied().or(rest)).unwrap_or(quantifiers[0]);
        graph[quantifiers[index]].node = Node::Quantifier { variable, next };
    }
    (quantifiers.first().copied(), variables)
}

/// The contractum column of the table, read once. Rows that are built by hand ignore theirs.
static TEMPLATES: LazyLock<Vec<Template>> =
    LazyLock::new(|| Rule::ALL.iter().copied().map(Template::of).collect());

enum Template {
    Part(usize),
    Root,
    Constant(Constant),
    Apply(Box<Template>, Box<Template>),
    /// A quantification with an empty prefix.
    Quantify(Box<Template>),
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive(['(', ')', ' ']).flat_map(|piece| {
        let (word, bracket) = piece.split_at(piece.trim_end_matches(['(', ')']).len());
        [word.trim(), bracket].into_iter().filter(|w| !w.is_empty())
    })
}

impl Template {
    fn of(rule: Rule) -> Template {
        let is_letter = |word: &&str| matches!(word.as_bytes(), [b'a'..=b'z']);
        let mut letters = Vec::new();
        for letter in words(rule.redex()).filter(is_letter) {
            if !letters.contains(&letter) {
                letters.push(letter);
            }
        }
        Template::read(&mut words(rule.contractum()), &letters)
    }

    /// Reads up to the bracket that closes the current one.
    fn read<'a>(words: &mut impl Iterator<Item = &'a str>, letters: &[&str]) -> Template {
        let mut whole = None;
        while let Some(word) = words.next() {
            let part = match (word, letters.iter().position(|letter| *letter == word)) {
                (")", _) => break,
                ("(", _) => Template::read(words, letters),
                ("∃", _) => return Template::Quantify(Box::new(Template::read(words, letters))),
                ("itself", _) => Template::Root,
                ("collect", _) => Template::Constant(Constant::Collect),
                (_, Some(index)) => Template::Part(index),
                (_, None) => Template::Constant(
                    Builtin::named(word).map_or(Constant::Symbol(word.into()), Constant::Builtin),
                ),
            };
            whole = Some(match whole {
                Some(operator) => Template::Apply(Box::new(operator), Box::new(part)),
                None => part,
            });
        }
        whole.unwrap_or(Template::Root)
    }

    fn build(&self, graph: &mut Graph, root: NodeId, parts: &[NodeId]) -> Node {
        let mut address = |template: &Template| match template.build(graph, root, parts) {
            Node::Pointer(existing) => existing,
            new => graph.add(new),
        };
        match self {
            Template::Part(index) => Node::Pointer(parts[*index]),
            Template::Root => Node::Pointer(root),
            Template::Constant(constant) => Node::Constant(constant.clone()),
            Template::Apply(operator, operand) => {
                Node::Combination(address(operator), address(operand))
            }
            Template::Quantify(matrix) => Node::Quantification {
                matrix: address(matrix),
                prefix: None,
            },
        }
    }
}
