//! Where a recursive procedure starts by testing for an easy case, does that before each call of itself.
//! The leaves are most of the calls, and Cranelift saves registers even for an early return.
//!
//! ```text
//! PROCEDURE P(n : INTEGER); BEGIN IF n > 0 THEN P(n - 1); WRITE n; ENDIF; END;
//!
//! before                        after
//! b0(n):                        b0(n):
//!   if n > 0 goto b1 else b2      if n > 0 goto b1 else b4
//! b1:                           b1:
//!   %1 = n + -1                   %1 = n + -1
//!   call P(%1)                    if %1 > 0 goto b2 else b3
//!   write_integer n             b2:
//!   goto b2                       call P(%1)
//! b2:                             goto b3
//!   return                      b3:
//!                                 write_integer n
//!                                 goto b4
//!                               b4:
//!                                 return
//! ```

use super::inline::FULL;
use super::splice::{SAME_CALL, calls, splice_all};
use crate::ir::{Block, ENTRY, Edge, Exit, Function, Inst, Op, Operand, ProcedureId, Reg};
use crate::opt::scope::Scope;

/// The instructions and blocks that a base case may have, its test included.
const LONGEST: usize = 14;
const MOST_BLOCKS: usize = 3;

pub fn inline_base_cases(function: &mut Function, scope: &Scope) -> bool {
    let id = scope.procedure;
    let mut sites = calls(function);
    sites.retain(|site| site.callee == id);
    if sites.is_empty() || function.size() > FULL {
        return false;
    }
    let Some(head) = base_case(scope.bodies.body(id), id) else { return false };
    splice_all(function, sites.into_iter().map(|site| (site, &head)).collect())
}

/// A copy of the procedure that handles the easy side of its first branch, and calls it for the other.
fn base_case(callee: &Function, id: ProcedureId) -> Option<Function> {
    let entry = &callee.blocks[ENTRY];
    let Exit::Branch(_, edges) = &entry.exit else { return None };
    // The real call repeats what comes before the branch.
    if !entry.insts.iter().all(|inst| inst.op.is_pure() || matches!(inst.op, Op::Load(..) | Op::Check(..))) {
        return None;
    }
    let hard = 1 - edges.iter().position(|edge| is_easy(callee, edge))?;
    let mut head = callee.clone();
    let results: Vec<Reg> = callee.results.iter().map(|&ty| head.regs.push(ty)).collect();
    let operands = |regs: &[Reg]| regs.iter().map(|&reg| Operand::Reg(reg)).collect();
    let call =
        Inst { results: results.as_slice().into(), op: Op::Call(id, operands(callee.params())), site: SAME_CALL };
    let block =
        Block { insts: vec![call], exit: Exit::Return(operands(&results)), site: entry.site, ..Block::default() };
    head.blocks[ENTRY].exit.edges_mut()[hard] = head.blocks.push(block).into();
    head.renumber();
    (head.slot_bytes() == 0).then_some(head)
}

/// Whether an edge from the entry leads straight to a return, by a few instructions that call nothing.
fn is_easy(callee: &Function, edge: &Edge) -> bool {
    let mut length = callee.blocks[ENTRY].insts.len();
    let mut block = &callee.blocks[edge.target];
    for _ in 0..MOST_BLOCKS {
        length += block.insts.len();
        if length > LONGEST || block.insts.iter().any(|inst| inst.op.may_collect()) {
            return false;
        }
        match &block.exit {
            Exit::Jump(onward) => block = &callee.blocks[onward.target],
            exit => return matches!(exit, Exit::Return(_)),
        }
    }
    false
}
