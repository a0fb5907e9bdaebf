//! Finds the registers whose values may still be read.
//!
//! ```text
//! mov rax, r15     live after it: rdi          so the move is dead
//! mov rax, rdi     live after it: rax
//! ret
//! ```

use super::item::Item;
use super::registers::Registers;
use super::routine::{Exit, Routine};

pub fn live_before(item: &Item, live_after: Registers) -> Registers {
    (live_after - item.writes) | item.reads | Registers::ALWAYS_LIVE
}

/// For each block, what is live after its last item. A set only grows, so a block is visited a few times at most.
pub fn live_at_exits(routine: &Routine) -> Vec<Registers> {
    let mut live_at_exit = Vec::with_capacity(routine.blocks.len());
    let mut edges_by_target = Vec::new();
    for (index, block) in routine.blocks.iter().enumerate() {
        let tested = if let Exit::Branch(..) = block.exit { Registers::FLAGS } else { Registers::NONE };
        live_at_exit.push(tested | Registers::ALWAYS_LIVE);
        edges_by_target.extend(block.exit.targets().iter().map(|&target| (target, index)));
    }
    edges_by_target.sort_unstable();

    let mut pending: Vec<usize> = (0..routine.blocks.len()).collect();
    let mut is_pending = vec![true; routine.blocks.len()];
    while let Some(index) = pending.pop() {
        is_pending[index] = false;
        let items = routine.blocks[index].items.iter();
        let live = items.rfold(live_at_exit[index], |live, item| live_before(item, live));
        let first_edge = edges_by_target.partition_point(|&(target, _)| target < index);
        for &(_, source) in edges_by_target[first_edge..].iter().take_while(|&&(target, _)| target == index) {
            let has_grown = live - live_at_exit[source] != Registers::NONE;
            live_at_exit[source] |= live;
            if has_grown && !is_pending[source] {
                is_pending[source] = true;
                pending.push(source);
            }
        }
    }
    live_at_exit
}
