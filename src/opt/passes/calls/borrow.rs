//! Reads an array or record that was passed by value where it is, instead of copying it, if neither the original
//! nor the copy can change during the call.
//!
//! ```text
//! PROCEDURE P(row : Row; n : INTEGER); BEGIN g := row[n]; END;
//!
//! before                                    after
//! b0(row: address, n):                      b0(row: address, n):
//!   clear &$COPY38.0                          check 0 <= n < 100
//!   copy 800 bytes [row] to [&$COPY38.0]      %1 = load int [row + n*8]
//!   check 0 <= n < 100                        store int [@g], %1
//!   %1 = load int [&$COPY38.0 + n*8]          return
//!   store int [@g], %1
//!   return
//! ```

use crate::ir::{Base, ENTRY, Function, Op, Place, Reg, SlotId};
use crate::opt::analysis::{Memory, Origin, Passing};
use crate::opt::scope::Scope;

/// Each takes a look at the whole procedure.
const MOST_COPIES: usize = 16;

pub fn borrow_arguments(function: &mut Function, scope: &Scope) -> bool {
    let memory = scope.memory(function);
    let insts = function.blocks[ENTRY].insts.iter().enumerate();
    let copies = insts.filter(|(_, inst)| matches!(inst.op, Op::CopyMemory { .. })).take(MOST_COPIES);
    let borrowed: Vec<(SlotId, Reg)> = copies.filter_map(|(at, _)| borrowable(function, at, &memory, scope)).collect();
    for &(slot, param) in &borrowed {
        for block in function.blocks.values_mut() {
            block.insts.retain(|inst| !fills(&inst.op, slot));
            for inst in &mut block.insts {
                inst.op.each_place_mut(|place| {
                    if place.slot() == Some(slot) {
                        place.base = Base::Reg(param);
                    }
                });
            }
        }
    }
    !borrowed.is_empty()
}

/// The slot and the parameter, if the instruction at this index of the entry makes a needless copy.
fn borrowable(function: &Function, at: usize, memory: &Memory, scope: &Scope) -> Option<(SlotId, Reg)> {
    let entry = &function.blocks[ENTRY];
    let Op::CopyMemory { from, to, ty, .. } = entry.insts[at].op else { return None };
    let (slot, param) = (to.slot()?, from.base_reg()?);
    let number = entry.params.iter().position(|&it| it == param)?;
    let summary = &scope.summaries[scope.procedure];
    let is_whole = from == Place::at(from.base) && to == Place::at(to.base) && function.slots[slot].ty == Some(ty);
    if !is_whole || summary.passing.get(number) != Some(&Passing::AsDeclared) {
        return None;
    }
    let original_changes = summary.targets[number].meets(summary.effects.writes);

    // Before the copy the slot is only cleared, and after it only read.
    let is_early_use = |op: &Op| *op != Op::Clear(slot) && op.slots().any(|it| it == slot);
    let mut later = function.insts().skip(at + 1);
    let copy_changes = entry.insts[..at].iter().any(|inst| is_early_use(&inst.op))
        || later.any(|inst| memory.may_write_into(&inst.op, Origin::Slot(slot)));
    (!original_changes && !copy_changes).then_some((slot, param))
}

fn fills(op: &Op, slot: SlotId) -> bool {
    *op == Op::Clear(slot) || matches!(op, Op::CopyMemory { to, .. } if to.slot() == Some(slot))
}
