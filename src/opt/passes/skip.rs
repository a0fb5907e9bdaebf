//! Gives the rounds that skip an inner loop their own copy of the loop's last block. They then take one
//! branch instead of two, and the other rounds are too long to notice one more.

use crate::ir::{Exit, Function, Op};
use crate::opt::analysis::{Cfg, Loops};
use crate::opt::{Context, ssa};

const LONGEST_LATCH: usize = 3;

pub fn shorten_skips(function: &mut Function, _: &Context) -> bool {
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let mut changed = false;
    for the_loop in loops.all.values().filter(|the_loop| !the_loop.is_innermost) {
        let [latch] = the_loop.latches[..] else { continue };
        let (header, last) = (&function.blocks[the_loop.header()], &function.blocks[latch]);
        let skips = header.exit.targets().position(|target| target == latch);
        // A test of the data, rather than of whether the inner loop has any rounds.
        let reads_memory = header.insts.iter().any(|inst| matches!(inst.op, Op::Load(..)));
        if let Some(number) = skips.filter(|_| reads_memory && matches!(header.exit, Exit::Branch(..)))
            && last.insts.len() <= LONGEST_LATCH
            && cfg.sole_predecessor(latch).is_none()
        {
            let copy = function.blocks.push(last.clone());
            function.blocks[the_loop.header()].exit.edges_mut()[number].target = copy;
            changed = true;
        }
    }
    ssa::repair_if(changed, function)
}
