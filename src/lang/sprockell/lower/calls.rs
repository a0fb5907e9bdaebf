//! What the call graph tells.

use crate::lang::sprockell::typed::{FunctionId, Unit};

/// For each function, whether it is the program's own or one that those may call.
pub fn used_functions(unit: &Unit) -> Vec<bool> {
    let mut used = vec![false; unit.functions.len()];
    let own = (0..used.len()).filter(|&id| unit.functions[id].heading.is_some());
    let mut waiting: Vec<FunctionId> = own.chain(unit.startup_callees.iter().copied()).collect();
    while let Some(id) = waiting.pop() {
        if !std::mem::replace(&mut used[id], true) {
            waiting.extend(&unit.functions[id].callees);
        }
    }
    used
}

/// For each function, whether it may be active twice: whether a cycle both leads to it and follows from it.
pub fn may_recurse(unit: &Unit) -> Vec<bool> {
    let callees: Vec<_> = unit.functions.iter().map(|function| function.callees.clone()).collect();
    let mut callers = vec![Vec::new(); callees.len()];
    for (caller, callees) in callees.iter().enumerate() {
        callees.iter().for_each(|&callee| callers[callee].push(caller));
    }
    let (below, above) = (reached_from_cycle(&callees), reached_from_cycle(&callers));
    below.into_iter().zip(above).map(|(below, above)| below && above).collect()
}

/// Removes nodes that no edge leads to until there are none. What is left, a cycle leads to.
fn reached_from_cycle(edges: &[Vec<FunctionId>]) -> Vec<bool> {
    let mut incoming = vec![0_usize; edges.len()];
    edges.iter().flatten().for_each(|&target| incoming[target] += 1);
    let mut removable: Vec<_> = (0..edges.len()).filter(|&node| incoming[node] == 0).collect();
    while let Some(node) = removable.pop() {
        for &target in &edges[node] {
            incoming[target] -= 1;
            removable.extend((incoming[target] == 0).then_some(target));
        }
    }
    incoming.into_iter().map(|count| count > 0).collect()
}
