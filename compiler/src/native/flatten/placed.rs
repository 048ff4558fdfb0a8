//! An error in the library is shown at the program's own call, which needs that call's frame. So
//! the program gives up a tail call wherever that cannot make a loop take more space.

use crate::native::tree::graph::CallGraph;
use crate::native::tree::{End, Operation, Unit};

/// For each function, whether it is the library's and never ends by calling the program back.
pub fn placed_functions(unit: &mut Unit, graph: &CallGraph) -> Vec<bool> {
    let mut placed = vec![false; unit.functions.len()];
    for group in &graph.groups {
        let mut stays = true;
        for &id in group {
            let function = unit.function_mut(id);
            stays &= function.library && !function.goal;
            function.body.each_in_frame(&mut |block| {
                if let End::Tail(step) = &block.end {
                    stays &= match step.operation {
                        Operation::Call(callee) => {
                            placed[callee.index()] || graph.same_group(id, callee)
                        }
                        operation => operation != Operation::Apply,
                    };
                }
            });
        }
        group.iter().for_each(|id| placed[id.index()] = stays);
    }
    placed
}
