//! The registers that the program's effects depend on.

use smallvec::SmallVec;

use crate::ir::{Function, Op, Reg, Table};

/// Every instruction counts as an effect, unless it `is_removable` when its result is not needed.
pub fn needed_regs(function: &Function, is_removable: impl Fn(&Op) -> bool) -> Table<Reg, bool> {
    let mut sources = function.regs.beside(SmallVec::<[Reg; 4]>::new());
    let mut pending = Vec::new();
    for block in function.blocks.values() {
        for inst in &block.insts {
            match inst.result().filter(|_| is_removable(&inst.op)) {
                Some(result) => inst.op.each_use(|reg| sources[result].push(reg)),
                None => inst.op.each_use(|reg| pending.push(reg)),
            }
        }
        block.exit.each_own_use(|reg| pending.push(reg));
        for edge in block.exit.edges() {
            for (&param, argument) in function.blocks[edge.target].params.iter().zip(&edge.arguments) {
                sources[param].extend(argument.reg());
            }
        }
    }
    let mut is_needed = function.regs.beside(false);
    while let Some(reg) = pending.pop() {
        if !std::mem::replace(&mut is_needed[reg], true) {
            pending.extend(&sources[reg]);
        }
    }
    is_needed
}
