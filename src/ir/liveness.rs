//! Which registers will still be read.

use std::collections::BTreeSet;

use super::{BlockId, Function, Inst, Reg, Table};

/// The liveness of some chosen registers, such as the references, found by walking back from each use.
pub struct Liveness {
    tracked: Table<Reg, bool>,
    live_in: Table<BlockId, Vec<Reg>>,
}

impl Liveness {
    pub fn of(function: &Function, is_tracked: impl Fn(Reg) -> bool) -> Self {
        let tracked: Table<Reg, bool> = function.regs.ids().map(is_tracked).collect();
        let mut predecessors = function.blocks.beside(Vec::new());
        let mut defined_in = function.regs.beside(Vec::new());
        let mut wanted_by = function.regs.beside(Vec::new());
        for (id, block) in function.blocks.iter() {
            block.exit.targets().for_each(|target| predecessors[target].push(id));
            let mut note = |reg: Reg, defines: bool| {
                if tracked[reg] && defined_in[reg].last() != Some(&id) {
                    if defines { &mut defined_in[reg] } else { &mut wanted_by[reg] }.push(id);
                }
            };
            block.params.iter().for_each(|&reg| note(reg, true));
            for inst in &block.insts {
                inst.op.each_use(|reg| note(reg, false));
                inst.results.iter().for_each(|&reg| note(reg, true));
            }
            block.exit.each_use(|reg| note(reg, false));
        }

        let mut live_in = function.blocks.beside(Vec::new());
        for reg in function.regs.ids() {
            let mut pending = std::mem::take(&mut wanted_by[reg]);
            while let Some(block) = pending.pop() {
                if live_in[block].last() != Some(&reg) {
                    live_in[block].push(reg);
                    pending
                        .extend(predecessors[block].iter().filter(|from| defined_in[reg].binary_search(from).is_err()));
                }
            }
        }
        Self { tracked, live_in }
    }

    /// The tracked registers that are live on entry to a block, its parameters aside, in order.
    pub fn live_in(&self, block: BlockId) -> &[Reg] {
        &self.live_in[block]
    }

    /// For each instruction of a block: if it is `wanted`, the tracked registers that outlive it.
    pub fn across(&self, function: &Function, id: BlockId, wanted: impl Fn(&Inst) -> bool) -> Vec<Vec<Reg>> {
        let block = &function.blocks[id];
        let mut survivors = vec![Vec::new(); block.insts.len()];
        if !block.insts.iter().any(&wanted) {
            return survivors;
        }
        let mut live: BTreeSet<Reg> = block.exit.targets().flat_map(|target| &self.live_in[target]).copied().collect();
        block.exit.each_use(|reg| live.extend(self.tracked[reg].then_some(reg)));
        for (inst, survivors) in block.insts.iter().zip(&mut survivors).rev() {
            for reg in &inst.results {
                live.remove(reg);
            }
            if wanted(inst) {
                survivors.extend(&live);
            }
            inst.op.each_use(|reg| live.extend(self.tracked[reg].then_some(reg)));
        }
        survivors
    }
}
