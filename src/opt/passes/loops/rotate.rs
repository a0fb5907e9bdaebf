//! Moves a loop's test to its bottom, with a copy before the loop. A round then takes one branch, and
//! the body is known to run at least once.
//!
//! ```text
//! WHILE n > 0 DO n := n - m; ENDDO;
//!
//! before                          after
//! b0(m, n%1):                     b0(m, n%1):
//!   goto b1(n%1)                    if n%1 > 0 goto b1(n%1) else b2
//! b1(n%2):                        b1(n%2):
//!   if n%2 > 0 goto b2 else b3      n%3 = n%2 - m
//! b2:                               if n%3 > 0 goto b1(n%3) else b2
//!   n%3 = n%2 - m                 b2:
//!   goto b1(n%3)                    return
//! b3:
//!   return
//! ```

use crate::ir::{Exit, Function, Op};
use crate::opt::scope::Scope;
use crate::opt::ssa;

const LONGEST_TEST: usize = 16;

pub fn rotate_loops(function: &mut Function, _: &Scope) -> bool {
    let (_, loops) = function.add_preheaders();
    let mut changed = false;
    for the_loop in loops.all.values() {
        let header = &function.blocks[the_loop.header()];
        let leaves = |block| function.blocks[block].exit.targets().any(|target| !the_loop.contains(target));
        let is_short =
            header.insts.len() <= LONGEST_TEST && !header.insts.iter().any(|inst| matches!(inst.op, Op::Call(..)));
        if is_short
            && matches!(header.exit, Exit::Branch(..))
            && leaves(the_loop.header())
            && !the_loop.latches.iter().all(|&latch| leaves(latch))
        {
            let copy = function.blocks.push(header.clone());
            function.blocks[the_loop.preheader].exit.edges_mut()[0].target = copy;
            changed = true;
        }
    }
    ssa::repair_if(changed, function)
}
