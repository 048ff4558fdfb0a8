//! Which functions name which.

use super::{Atom, Block, FunctionId, Object, Operation, Unit};

/// The functions that `main` reaches.
pub struct CallGraph {
    /// Groups of functions that name each other, each after all the groups that it names.
    pub groups: Vec<Vec<FunctionId>>,
    /// For each function, those that it names, once for each mention.
    pub mentions: Vec<Vec<usize>>,
    group_of: Vec<usize>,
}

impl CallGraph {
    pub fn of(unit: &mut Unit) -> CallGraph {
        let globals = &unit.globals;
        let mentions: Vec<Vec<usize>> = (unit.functions.iter_mut())
            .map(|function| mentions(&mut function.body, globals))
            .collect();
        let main = unit.globals[unit.main as usize].index();
        let mut group_of = vec![usize::MAX; mentions.len()];
        let mut groups = Vec::new();
        for group in components(&mentions, [main]) {
            for &member in &group {
                group_of[member] = groups.len();
            }
            groups.push(group.iter().map(|&id| FunctionId(id as u32)).collect());
        }
        CallGraph {
            groups,
            mentions,
            group_of,
        }
    }

    /// Callees come before their callers, where there is such an order.
    pub fn functions(&self) -> impl DoubleEndedIterator<Item = FunctionId> + '_ {
        self.groups.iter().flatten().copied()
    }

    pub fn same_group(&self, one: FunctionId, other: FunctionId) -> bool {
        self.group_of.get(one.index()) == self.group_of.get(other.index())
    }

    pub fn is_recursive(&self, function: FunctionId) -> bool {
        self.named_by(function)
            .any(|other| self.same_group(function, other))
    }

    pub fn named_by(&self, function: FunctionId) -> impl Iterator<Item = FunctionId> + '_ {
        let named = self.mentions.get(function.index());
        named.into_iter().flatten().map(|&id| FunctionId(id as u32))
    }

    /// For each function, those that name it, once for each mention.
    pub fn callers(&self) -> Vec<Vec<FunctionId>> {
        let mut callers = vec![Vec::new(); self.mentions.len()];
        for caller in self.functions() {
            for callee in self.named_by(caller) {
                callers[callee.index()].push(caller);
            }
        }
        callers
    }
}

pub fn mentions(body: &mut Block, globals: &[FunctionId]) -> Vec<usize> {
    let mut named = Vec::new();
    body.each_block(&mut |block| {
        block.own_steps(|step| match step.operation {
            Operation::Global(index) => named.push(globals[index as usize].index()),
            operation => named.extend(operation.function().map(FunctionId::index)),
        });
        block.own_objects(|_, object| {
            if let Object::Closure(function, _) | Object::Latent(function, _) = object {
                named.push(function.index());
            }
        });
        block.own_atoms(|atom| {
            if let Atom::Function(function) = atom {
                named.push(function.index());
            }
        });
    });
    named
}

/// The strongly connected components that `roots` reach, each after those that it has edges to.
/// This is Tarjan's algorithm with an explicit stack, since a chain may be as long as the program.
pub fn components(edges: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const FINISHED: usize = usize::MAX;
    let mut low = vec![UNSEEN; edges.len()];
    let mut open = Vec::new();
    let mut components = Vec::new();
    for root in roots {
        // Each frame is a node, its height on `open`, and the edges that it has yet to follow.
        let mut frames = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(node) = next.take().filter(|&node| low[node] == UNSEEN) {
                open.push(node);
                low[node] = open.len();
                frames.push((node, open.len(), edges[node].iter()));
            }
            let Some((node, height, remaining)) = frames.last_mut() else {
                break;
            };
            next = remaining.next().copied();
            if next.is_none() {
                let lowest = edges[*node].iter().map(|&to| low[to]).min();
                low[*node] = lowest.unwrap_or(FINISHED).min(*height);
                if low[*node] == *height {
                    let component = open.split_off(*height - 1);
                    component.iter().for_each(|&member| low[member] = FINISHED);
                    components.push(component);
                }
                frames.pop();
            }
        }
    }
    components
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn cycles_are_grouped_after_what_they_reach() {
        let edges = [vec![1], vec![2, 3], vec![1], vec![], vec![0]];
        assert_eq!(components(&edges, [0]), [vec![3], vec![1, 2], vec![0]]);
    }
}
