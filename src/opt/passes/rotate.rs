//! Moves a loop's test to its bottom, with a copy before the loop. A round then takes one branch, and
//! the body is known to run at least once.

use crate::ir::{Exit, Function, Op};
use crate::opt::{Context, ssa};

const LONGEST_TEST: usize = 16;

pub fn rotate_loops(function: &mut Function, _: &Context) -> bool {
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
