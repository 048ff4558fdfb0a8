//! Matching a pattern at a node. It looks at symbols and arcs, and ignores markings.

use rustc_hash::FxHashSet;

use super::graph::{Graph, NodeId};
use super::syntax::{Form, Rule, Rules};

/// The node of each name of a rule, so far.
type Bindings = Vec<Option<NodeId>>;

/// The first way in which the rule matches, with the left of each `+` before its right.
pub fn first(rules: &Rules, graph: &Graph, rule: &Rule, node: NodeId) -> Option<Bindings> {
    let unbound = vec![None; rule.names.len()];
    let ways = Matcher { rules, graph }.extend(vec![unbound], rule.pattern, node);
    ways.into_iter().next()
}

struct Matcher<'a> {
    rules: &'a Rules,
    graph: &'a Graph,
}

impl Matcher<'_> {
    /// Every way to extend one of these bindings so that the pattern matches. There can be
    /// several, because a name that both sides of a `+` bind may have to equal a later node.
    fn extend(&self, mut ways: Vec<Bindings>, pattern: usize, node: NodeId) -> Vec<Bindings> {
        if ways.is_empty() {
            return ways;
        }
        match self.rules.patterns[pattern].form {
            Form::Any => ways,
            Form::Named(name, inner) => {
                ways.retain_mut(|bindings| *bindings[name].get_or_insert(node) == node);
                (inner.into_iter()).fold(ways, |ways, inner| self.extend(ways, inner, node))
            }
            Form::Node(symbol, ref parts) => {
                let found = &self.graph[node];
                if found.symbol != symbol || found.arcs.len() != parts.len() {
                    return Vec::new();
                }
                (parts.iter().zip(&found.arcs)).fold(ways, |ways, (&part, &(arc, _))| {
                    self.extend(ways, part, self.graph.follow(arc))
                })
            }
            Form::Both(left, right) => self.extend(self.extend(ways, left, node), right, node),
            Form::Either(left, right) => {
                let mut all = self.extend(ways.clone(), left, node);
                all.extend(self.extend(ways, right, node));
                let mut seen = FxHashSet::default();
                all.retain(|bindings| seen.insert(bindings.clone()));
                all
            }
            Form::Unless(left, right) => {
                let mut ways = self.extend(ways, left, node);
                ways.retain(|bindings| self.extend(vec![bindings.clone()], right, node).is_empty());
                ways
            }
        }
    }
}
