//! What the code generator should know about each block.

use crate::ir::{Block, BlockId, Function, Heat, Table};
use crate::opt::analysis::{Cfg, Loop, Loops};

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The number of the edge whose target should follow it in the code, so that loops lie together.
    pub fall_through: usize,
    /// The block before the tight loop that it is in, if any.
    pub preheader: Option<BlockId>,
}

/// Every loop must have a preheader.
pub fn lay_out(function: &Function) -> Table<BlockId, Layout> {
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let mut preheaders = function.blocks.beside(None);
    for Loop { blocks, preheader, .. } in loops.all.values().filter(|the_loop| the_loop.is_tight(function)) {
        blocks.iter().for_each(|&block| preheaders[block] = Some(*preheader));
    }
    let lay_out = |(id, block): (BlockId, &Block)| {
        let stays = |target| loops.around(id).next().is_some_and(|the_loop| the_loop.contains(target));
        let is_latch = |target| loops.around(id).next().is_some_and(|the_loop| the_loop.latches.contains(&target));
        let ends_round = |target| is_latch(target) && cfg.sole_predecessor(target).is_some();
        let rank = |&(_, target): &(usize, BlockId)| {
            (function.blocks[target].heat == Heat::Cold, !stays(target), !ends_round(target), target)
        };
        let fall_through = block.exit.targets().enumerate().min_by_key(rank).map_or(0, |(number, _)| number);
        Layout { fall_through, preheader: preheaders[id] }
    };
    function.blocks.iter().map(lay_out).collect()
}
