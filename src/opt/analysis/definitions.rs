//! Where each register of a function in SSA form is defined.

use crate::ir::{Binary, BlockId, Function, Op, Operand, Reg, Table};

/// The block, and the index of the instruction unless the register is a parameter.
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

    /// `x` and `c`, if the operand is `x + c` for a constant `c`.
    pub fn as_sum(&self, function: &Function, operand: Operand) -> Option<(Reg, i64)> {
        match *self.op(function, operand)? {
            Op::Binary(Binary::Add, Operand::Reg(x), Operand::Int(c)) => Some((x, c)),
            _ => None,
        }
    }
}
