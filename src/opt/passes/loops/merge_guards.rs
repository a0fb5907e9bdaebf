//! Makes one test of the guards before an inner loop that are the same in every round of the loop around it.
//! Hoisting then takes all but that test out, with the values that the guards needed.
//!
//! ```text
//! REPEAT FOR i := m TO n DO a[i] := x; ENDFOR; x := x + 1; UNTIL x > g;
//!
//! before                                 after
//! ...                                    ...
//! b1(x%1):                               b1(x%1):
//!   if m <= n goto b2 else b6              if m <= n goto b2 else b5
//! b2:                                    b2:
//!   if m <=u 99 goto b3 else b5(m)         %2 = if m <=u 99 then 1 else 0
//! b3:                                      %3 = if n <=u 99 then %2 else 0
//!   if n <=u 99 goto b4(m) else b5(m)      if %3 != 0 goto b3(m) else b4(m)
//! b4(i%2):                               b3(i%4):
//!   store int [@a + i%2*8], x%1            store int [@a + i%4*8], x%1
//!   i%3 = i%2 + 1                          i%5 = i%4 + 1
//!   if i%3 <= n goto b4(i%3) else b6       if i%5 <= n goto b3(i%5) else b5
//! ...                                    ...
//! b6:                                    b5:
//!   x%4 = x%1 + 1                          x%6 = x%1 + 1
//!   if x%4 > %5 goto b7 else b1(x%4)       if x%6 > %7 goto b6 else b1(x%6)
//! ...                                    ...
//! ```
//!
//! Ranges learn nothing from the merged test, so this comes late.

use crate::ir::{BlockId, Condition, Edge, Exit, Function, Heat, Op, Operand, Type};
use crate::lvm::Relation;
use crate::opt::analysis::{Cfg, Definitions, Loops};
use crate::opt::scope::Scope;

/// A block that goes on if a condition holds, and else takes a cold edge.
struct Guard {
    block: BlockId,
    condition: Condition,
    onward: Edge,
    cold: Edge,
}

pub fn merge_guards(function: &mut Function, _: &Scope) -> bool {
    if function.blocks.values().all(|block| block.heat != Heat::Cold) {
        return false;
    }
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let definitions = Definitions::of(function);
    let mut is_in_chain = function.blocks.beside(false);
    let mut changed = false;
    for id in function.blocks.ids() {
        let Some(outer) = loops.around(id).next().filter(|_| !is_in_chain[id]) else { continue };
        let mut chain = chain_from(function, &cfg, id);
        chain.iter().for_each(|guard| is_in_chain[guard.block] = true);
        chain.retain(|it| {
            [it.condition.left, it.condition.right].iter().all(|&side| outer.is_invariant(side, &definitions))
        });
        if chain.len() > 1 {
            merge(function, &chain);
            changed = true;
        }
    }
    function.renumber();
    changed
}

/// Guards with one cold edge and nothing between them, so that their order does not matter.
fn chain_from(function: &Function, cfg: &Cfg, first: BlockId) -> Vec<Guard> {
    let mut chain: Vec<Guard> = Guard::of(function, first).into_iter().collect();
    while let Some(last) = chain.last() {
        let next = last.onward.target;
        match Guard::of(function, next) {
            Some(guard) if function.only_continues(cfg, last.block, next) && guard.cold == last.cold => {
                chain.push(guard)
            }
            _ => break,
        }
    }
    chain
}

fn merge(function: &mut Function, guards: &[Guard]) {
    let first = guards[0].block;
    let mut out = function.builder(first);
    let mut all_hold = Operand::Int(1);
    for guard in guards {
        all_hold = out.value(Type::Int, Op::Select(guard.condition, all_hold, Operand::Int(0))).into();
    }
    let edges = [guards[0].onward.clone(), guards[0].cold.clone()];
    function.blocks[first].exit = Exit::Branch(Condition::int(all_hold, Relation::Ne, 0), edges);
    for guard in &guards[1..] {
        function.blocks[guard.block].exit = Exit::Jump(guard.onward.clone());
    }
}

impl Guard {
    fn of(function: &Function, block: BlockId) -> Option<Self> {
        let Exit::Branch(condition, [onward, cold]) = &function.blocks[block].exit else { return None };
        let is_cold = |id: BlockId| function.blocks[id].heat == Heat::Cold;
        let is_guard = is_cold(cold.target) && !is_cold(block) && !is_cold(onward.target);
        is_guard.then(|| Self { block, condition: *condition, onward: onward.clone(), cold: cold.clone() })
    }
}
