//! Sends an edge straight past a branch whose outcome is known on that edge, as when a boolean is
//! computed only to be tested.
//!
//! ```text
//! IF n > 0 THEN x := 0; ELSE x := g; ENDIF; IF x = 0 THEN h := 1; ENDIF;
//!
//! before                           after
//! b0(m, n):                        b0(m, n):
//!   if n > 0 goto b2(0) else b1      if n > 0 goto b2 else b1
//! b1:                              b1:
//!   x%1 = load int [@g]              x%1 = load int [@g]
//!   goto b2(x%1)                     if x%1 == 0 goto b2 else b3
//! b2(x%2):                         b2:
//!   if x%2 == 0 goto b3 else b4      store int [@h], 1
//! b3:                                goto b3
//!   store int [@h], 1              b3:
//!   goto b4                          return
//! b4:
//!   return
//! ```

use crate::ir::{Block, BlockId, Edge, Exit, Function, Op, Operand};
use crate::opt::analysis::{Cfg, Definitions, Facts, Ranges};
use crate::opt::scope::Scope;
use crate::opt::ssa;

/// The block with the branch is copied for each edge that is sent past it.
const LONGEST_TEST: usize = 3;

pub fn thread_jumps(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let mut shortcuts = Vec::new();
    Ranges::rough(function, &cfg, scope.given()).walk(|facts, from, at| {
        let block = &function.blocks[from];
        if at < block.insts.len() {
            return;
        }
        for (number, edge) in
            block.exit.edges().iter().enumerate().filter(|(_, it)| can_be_copied(function, &cfg, it.target))
        {
            let mark = facts.mark();
            if facts.assume_edge(&block.exit, number) {
                shortcuts.extend(decided_edge(function, edge, facts).map(|taken| (from, number, edge.target, taken)));
            }
            facts.forget(mark);
        }
    });
    // All are copied before any edge changes, as one test may lead to another.
    let copies: Vec<BlockId> =
        shortcuts.iter().map(|&(.., test, taken)| copy_without_branch(function, test, taken)).collect();
    for (&(from, number, ..), copy) in shortcuts.iter().zip(copies) {
        function.blocks[from].exit.edges_mut()[number].target = copy;
    }
    ssa::repair_if(!shortcuts.is_empty(), function)
}

/// Passing a loop's head would make a second way into the loop, and passing its latch a second way round.
fn can_be_copied(function: &Function, cfg: &Cfg, id: BlockId) -> bool {
    let block = &function.blocks[id];
    matches!(block.exit, Exit::Branch(..))
        && cfg.predecessors[id].len() > 1
        && cfg.predecessors[id].last().is_some_and(|&latest| latest < id)
        && block.exit.targets().all(|target| target > id)
        && block.insts.len() <= LONGEST_TEST
        && block.insts.iter().all(|inst| inst.op.is_pure() || matches!(inst.op, Op::Load(..) | Op::Store(..)))
}

/// The number of the edge that the branch at the end of this edge will take, if that is known.
fn decided_edge(function: &Function, edge: &Edge, facts: &Facts) -> Option<usize> {
    let Exit::Branch(mut condition, _) = function.blocks[edge.target].exit else { return None };
    for side in [&mut condition.left, &mut condition.right] {
        *side = before_edge(function, &facts.definitions, edge, *side)?;
    }
    let holds = condition.outcome().or_else(|| facts.decide(condition))?;
    Some(usize::from(!holds))
}

/// What an operand of an edge's target is before the edge, unless the target computes it.
fn before_edge(function: &Function, definitions: &Definitions, edge: &Edge, operand: Operand) -> Option<Operand> {
    match operand.reg().filter(|&reg| definitions.block(reg) == Some(edge.target)) {
        Some(reg) => Some(edge.arguments[function.blocks[edge.target].params.iter().position(|&it| it == reg)?]),
        None => Some(operand),
    }
}

fn copy_without_branch(function: &mut Function, test: BlockId, taken: usize) -> BlockId {
    let original = &function.blocks[test];
    let copy = Block { exit: Exit::Jump(original.exit.edges()[taken].clone()), ..original.clone() };
    function.blocks.push(copy)
}
