//! Removes instructions and block parameters whose values nothing needs.

use super::tidy::retain_params;
use crate::ir::{Function, Op, Reg};

pub fn remove_dead_code(function: &mut Function) {
    let is_removable = |op: &Op| op.is_pure() || matches!(op, Op::Load(..));
    let mut needs = function.regs.beside(smallvec::SmallVec::<[Reg; 4]>::new());
    let mut pending = Vec::new();
    for block in function.blocks.values() {
        for inst in &block.insts {
            match inst.result().filter(|_| is_removable(&inst.op)) {
                Some(result) => inst.op.each_use(|reg| needs[result].push(reg)),
                None => inst.op.each_use(|reg| pending.push(reg)),
            }
        }
        block.exit.each_own_use(|reg| pending.push(reg));
        for edge in block.exit.edges() {
            let params = &function.blocks[edge.target].params;
            params.iter().zip(&edge.arguments).for_each(|(&param, argument)| needs[param].extend(argument.reg()));
        }
    }
    let mut is_needed = function.regs.beside(false);
    while let Some(reg) = pending.pop() {
        if !std::mem::replace(&mut is_needed[reg], true) {
            pending.extend(&needs[reg]);
        }
    }
    for block in function.blocks.values_mut() {
        block.insts.retain(|inst| !is_removable(&inst.op) || is_needed[inst.results[0]]);
    }
    retain_params(function, |param| is_needed[param]);
}
