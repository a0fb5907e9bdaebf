//! The registers that the collector must be told of. The code generator, the checker and the evaluator all
//! take them from here.

use super::alias::Memory;
use crate::ir::{BlockId, Function, Liveness, Reg, Table};

/// Machine code saves each live pointer at each point that may collect, which grows as the square of their number.
/// So beyond this they stay in slots, which a frame's map lists once.
pub const MOST_POINTERS_IN_REGISTERS: usize = 64;

/// For each instruction that may collect, the registers that outlive it and may lead into the heap.
pub struct Survivors(Table<BlockId, Vec<Vec<Reg>>>);

impl Survivors {
    pub fn of(function: &Function, memory: &Memory) -> Self {
        let may_move = |reg: Reg| function.regs[reg].leads_to_memory() && memory.may_be_in_heap(reg);
        let collects = function.insts().any(|inst| memory.collects(&inst.op));
        let liveness = Liveness::of(function, |reg| collects && may_move(reg));
        Self(function.blocks.ids().map(|id| liveness.across(function, id, |inst| memory.collects(&inst.op))).collect())
    }

    pub fn at(&self, block: BlockId, index: usize) -> &[Reg] {
        &self.0[block][index]
    }

    /// Those of each instruction in turn.
    pub fn all(&self) -> impl Iterator<Item = &[Reg]> {
        self.0.values().flatten().map(Vec::as_slice)
    }
}
