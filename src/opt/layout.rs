//! What the code generator should know about each block, so that the usual path takes few jumps.

use super::analysis::{Cfg, Frequencies, Loops};
use super::scope::Scope;
use crate::ir::{BlockId, ENTRY, Exit, Function, Heat, Table};

/// A side of a branch that is taken less often than this costs fewer jumps when it lies out of line.
const RARE: f32 = 0.2;

#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    /// The number of the edge whose target should follow it in the code.
    pub fall_through: usize,
    /// Whether it should lie after all the other code.
    pub is_out_of_line: bool,
}

pub fn lay_out(function: &Function, scope: &Scope) -> Table<BlockId, Layout> {
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let mut layout = function.blocks.beside(Layout::default());
    // Whether a block can be reached without taking a rare edge.
    let mut is_usual = function.blocks.beside(false);
    is_usual[ENTRY] = true;
    for (id, block) in function.blocks.iter() {
        let chance = frequencies.chances[id];
        let leaves_loop = |target| loops.around(id).next().is_some_and(|the_loop| !the_loop.contains(target));
        for (number, target) in block.exit.targets().enumerate() {
            let is_rare = chance.is_measured && chance.of_edge(number) < RARE && !leaves_loop(target);
            is_usual[target] |= is_usual[id] && !is_rare;
        }
        layout[id].is_out_of_line = id != ENTRY && (block.is_abnormal() || !is_usual[id]);
        if matches!(block.exit, Exit::Branch(..)) {
            layout[id].fall_through = fall_through(function, &cfg, &loops, &frequencies, id);
        }
    }
    layout
}

/// Loops lie together. Within one the likelier side comes next, or else the one that is first in the source.
fn fall_through(function: &Function, cfg: &Cfg, loops: &Loops, frequencies: &Frequencies, id: BlockId) -> usize {
    let the_loop = loops.around(id).next();
    let chance = frequencies.chances[id];
    let rank = |&(number, target): &(usize, BlockId)| {
        let is_cold = function.blocks[target].heat == Heat::Cold;
        let leaves = the_loop.is_some_and(|it| !it.contains(target));
        let is_less_likely = chance.is_measured && chance.of_edge(number) < 0.5;
        let ends_round =
            the_loop.is_some_and(|it| it.latches.contains(&target)) && cfg.sole_predecessor(target).is_some();
        (is_cold, leaves, is_less_likely, !ends_round, target)
    };
    function.blocks[id].exit.targets().enumerate().min_by_key(rank).map_or(0, |(number, _)| number)
}
