//! Chooses values to keep in the frame where a loop has more than there are registers.
//!
//! Cranelift's allocator would choose too, but it knows nothing of frequencies, and tends to move its choices in and
//! out of registers along the edges of the loop. One that is chosen here is stored once and loaded at each use.

use super::analysis::{Frequencies, Loops};
use crate::ir::{Block, BlockId, Function, Liveness, Reg, Table, Type};

/// A value is left to Cranelift if it costs more loads and stores than this for each run of the crowded block, and
/// also for each round of its loop. A crowd in a rare block makes Cranelift spill on the usual path too.
const MOST_ACCESSES_PER_RUN: f32 = 2.5;
const MOST_ACCESSES_PER_ROUND: f32 = 1.5;

/// `registers` is how many integers and addresses the machine can hold beside its temporaries.
pub fn choose_for_memory(
    function: &Function,
    loops: &Loops,
    frequencies: &Frequencies,
    registers: usize,
) -> Table<Reg, bool> {
    let is_integer = |reg| function.regs[reg].is_word() && function.regs[reg] != Type::Real;
    let mut is_in_memory = function.regs.beside(false);
    let liveness = Liveness::of(function, is_integer);
    let costs = costs(function, frequencies);
    let mut blocks: Vec<BlockId> = function.blocks.ids().filter(|&id| loops.depth(id) > 0).collect();
    blocks.sort_by(|&a, &b| frequencies[b].total_cmp(&frequencies[a]));
    for id in blocks {
        let wants_register = |reg: Reg| is_integer(reg) && !is_in_memory[reg];
        let mut crowd = largest_crowd(&function.blocks[id], &liveness, wants_register);
        let excess = crowd.len().saturating_sub(registers);
        crowd.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let rounds = loops.around(id).next().map_or(0.0, |the_loop| frequencies[the_loop.header()]);
        let most = (MOST_ACCESSES_PER_RUN * frequencies[id]).max(MOST_ACCESSES_PER_ROUND * rounds);
        for &reg in crowd[..excess].iter().filter(|&&reg| costs[reg] <= most) {
            is_in_memory[reg] = true;
        }
    }
    is_in_memory
}

/// How often each register would be loaded and stored.
fn costs(function: &Function, frequencies: &Frequencies) -> Table<Reg, f32> {
    let mut costs = function.regs.beside(0.0);
    for (id, block) in function.blocks.iter() {
        block.defined().for_each(|reg| costs[reg] += frequencies[id]);
        block.each_use(|reg| costs[reg] += frequencies[id]);
    }
    costs
}

/// The registers that are live at the point of a block where most are.
fn largest_crowd(block: &Block, liveness: &Liveness, counts: impl Fn(Reg) -> bool) -> Vec<Reg> {
    let mut live: Vec<Reg> = Vec::new();
    let add = |live: &mut Vec<Reg>, reg: Reg| {
        if counts(reg) && !live.contains(&reg) {
            live.push(reg);
        }
    };
    block.exit.targets().flat_map(|target| liveness.live_in(target)).for_each(|&reg| add(&mut live, reg));
    block.exit.each_use(|reg| add(&mut live, reg));
    let mut largest = live.clone();
    for inst in block.insts.iter().rev() {
        live.retain(|reg| !inst.results.contains(reg));
        inst.op.each_use(|reg| add(&mut live, reg));
        if live.len() > largest.len() {
            largest.clone_from(&live);
        }
    }
    largest
}
