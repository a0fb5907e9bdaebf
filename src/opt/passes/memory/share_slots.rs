//! Gives the locals of inlined calls one slot, if they have one type and the calls are never active together.
//!
//! ```text
//! PROCEDURE Q(n : INTEGER); VAR t : Two; BEGIN g := t[n]; END;
//! PROCEDURE P(m : INTEGER); BEGIN Q(m); Q(g); END;
//!
//! before                           after
//! b0(m):                           b0(m):
//!   clear &t.1                       clear &t.0
//!   check 0 <= m < 2                 check 0 <= m < 2
//!   %1 = load int [&t.1 + m*8]       %1 = load int [&t.0 + m*8]
//!   store int [@g], %1               store int [@g], %1
//!   %2 = load int [@g]               %2 = load int [@g]
//!   clear &t.0                       clear &t.0
//!   check 0 <= %2 < 2                check 0 <= %2 < 2
//!   %3 = load int [&t.0 + %2*8]      %3 = load int [&t.0 + %2*8]
//!   store int [@g], %3               store int [@g], %3
//!   return                           return
//! ```
//!
//! Each call sets its locals before it reads them. This pass must run before any that moves code, while the
//! instructions of a call still lie within that call.

use crate::ir::{Function, Site, SlotId, Table};
use crate::lvm::SymbolId;
use crate::opt::scope::Scope;

/// A slot that stays, and the inlined calls that use it.
struct Shared {
    slot: SlotId,
    ty: SymbolId,
    users: Vec<u32>,
}

pub fn share_slots(function: &mut Function, _: &Scope) -> bool {
    let mut homes: Table<SlotId, SlotId> = function.slots.ids().collect();
    let mut shared: Vec<Shared> = Vec::new();
    let mut changed = false;
    for (slot, storage) in function.used_slots() {
        let (Some(ty), Some(&owner)) = (storage.ty, function.slot_owners.get(&slot)) else { continue };
        let is_apart = |&user: &u32| !is_within(function, owner, user) && !is_within(function, user, owner);
        match shared.iter_mut().find(|it| it.ty == ty && it.users.iter().all(is_apart)) {
            Some(free) => {
                homes[slot] = free.slot;
                free.users.push(owner);
                changed = true;
            }
            None => shared.push(Shared { slot, ty, users: vec![owner] }),
        }
    }
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        inst.op.map_slots(|slot| homes[slot]);
    }
    changed
}

/// Whether one inlined call is another, or is made from inside it.
fn is_within(function: &Function, inner: u32, outer: u32) -> bool {
    let caller = |&number: &u32| {
        let Site { inlined_by, .. } = function.inlined[number as usize].call;
        inlined_by
    };
    std::iter::successors(Some(inner), caller).any(|number| number == outer)
}
