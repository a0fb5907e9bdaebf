//! Facts about functions and about the whole program. Nothing here changes what code does.

mod alias;
mod cfg;
mod counted;
mod interval;
mod loops;
mod ranges;
mod summary;

pub use alias::{Memory, Writes};
pub use cfg::{Cfg, reverse_postorder};
pub use counted::Counted;
pub use interval::Interval;
pub use loops::{Loop, Loops};
pub use ranges::Ranges;
pub use summary::{Passing, Summaries};

use crate::ir::{BlockId, Function, Op, Operand, Reg, Table};

/// Where each register of a function in SSA form is defined.
pub struct Definitions(Table<Reg, Option<(BlockId, Option<usize>)>>);

impl Definitions {
    pub fn of(function: &Function) -> Self {
        let mut definitions = function.regs.beside(None);
        for (id, block) in function.blocks.iter() {
            block.params.iter().for_each(|&reg| definitions[reg] = Some((id, None)));
            for (at, inst) in block.insts.iter().enumerate() {
                inst.results.iter().for_each(|&reg| definitions[reg] = Some((id, Some(at))));
            }
        }
        Self(definitions)
    }

    /// `None` for a register that is newer than this table.
    pub fn block(&self, reg: Reg) -> Option<BlockId> {
        Some((*self.0.get(reg)?)?.0)
    }

    pub fn op<'a>(&self, function: &'a Function, operand: Operand) -> Option<&'a Op> {
        let (block, at) = (*self.0.get(operand.reg()?)?)?;
        Some(&function.blocks[block].insts[at?].op)
    }
}
