//! The registers that the program's effects depend on.

use crate::ir::{Function, Op, Reg, Table};

/// Every instruction counts as an effect, unless it `is_removable` when its result is not needed.
pub fn needed_regs(function: &Function, is_removable: impl Fn(&Op) -> bool) -> Table<Reg, bool> {
    let mut sources = Sources { latest: function.regs.beside(0), links: Vec::with_capacity(2 * function.size()) };
    let mut pending = Vec::with_capacity(function.size());
    for block in function.blocks.values() {
        for inst in &block.insts {
            match inst.result().filter(|_| is_removable(&inst.op)) {
                Some(result) => inst.op.each_use(|reg| sources.add(result, reg)),
                None => inst.op.each_use(|reg| pending.push(reg)),
            }
        }
        block.exit.each_own_use(|reg| pending.push(reg));
        for edge in block.exit.edges() {
            for (&param, argument) in function.blocks[edge.target].params.iter().zip(&edge.arguments) {
                argument.reg().into_iter().for_each(|reg| sources.add(param, reg));
            }
        }
    }
    let mut is_needed = function.regs.beside(false);
    while let Some(reg) = pending.pop() {
        if !std::mem::replace(&mut is_needed[reg], true) {
            sources.each(reg, |source| pending.push(source));
        }
    }
    is_needed
}

/// What each register is computed from, as linked lists in one vector. This runs after every pass, and a vector for
/// each register would cost more than the rest.
struct Sources {
    /// The number of each list's first link, counting from 1. An empty list has 0.
    latest: Table<Reg, u32>,
    links: Vec<(Reg, u32)>,
}

impl Sources {
    fn add(&mut self, reg: Reg, source: Reg) {
        self.links.push((source, self.latest[reg]));
        self.latest[reg] = self.links.len() as u32;
    }

    fn each(&self, reg: Reg, mut visit: impl FnMut(Reg)) {
        let mut number = self.latest[reg];
        while number != 0 {
            let (source, next) = self.links[number as usize - 1];
            visit(source);
            number = next;
        }
    }
}
