//! Chooses the way that each branch falls, so that a loop's blocks lie together.

use crate::ir::{BlockId, Function, Heat, Table};
use crate::opt::analysis::{Cfg, Loops};

/// For each block that branches, the number of the edge whose target should follow it in the code.
pub fn fall_through_edges(function: &Function) -> Table<BlockId, usize> {
    let loops = Loops::of(function, &Cfg::of(function));
    let choose = |(id, block): (BlockId, &crate::ir::Block)| {
        let stays = |target| loops.around(id).next().is_some_and(|the_loop| the_loop.contains(target));
        let rank =
            |&(_, target): &(usize, BlockId)| (function.blocks[target].heat == Heat::Cold, !stays(target), target);
        block.exit.targets().enumerate().min_by_key(rank).map_or(0, |(number, _)| number)
    };
    function.blocks.iter().map(choose).collect()
}
