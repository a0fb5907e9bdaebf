//! Sends an edge straight past a branch that its constant arguments decide, as when a boolean is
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

use crate::ir::{Block, Exit, Function, Operand};
use crate::opt::scope::Scope;
use crate::opt::ssa;

pub fn thread_jumps(function: &mut Function, _: &Scope) -> bool {
    let loop_heads = function.backward_targets();
    let blocks = function.blocks.len();
    for from in function.blocks.ids() {
        for number in 0..function.blocks[from].exit.edges().len() {
            let edge = &function.blocks[from].exit.edges()[number];
            let test = &function.blocks[edge.target];
            // Passing a loop's head would make a second way into the loop.
            if !test.insts.is_empty() || loop_heads[edge.target] {
                continue;
            }
            let Exit::Branch(mut condition, ref edges) = test.exit else { continue };
            for side in [&mut condition.left, &mut condition.right] {
                let position = test.params.iter().position(|&param| Operand::Reg(param) == *side);
                *side = position.map_or(*side, |position| edge.arguments[position]);
            }
            if let Some(outcome) = condition.outcome() {
                let shortcut = Block { exit: Exit::Jump(edges[usize::from(!outcome)].clone()), ..test.clone() };
                function.blocks[from].exit.edges_mut()[number].target = function.blocks.push(shortcut);
            }
        }
    }
    ssa::repair_if(function.blocks.len() > blocks, function)
}
