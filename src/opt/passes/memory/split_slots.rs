//! Makes a register of each scalar in a local whose address is not passed on and whose indices are constants.
//! Elsewhere this is called scalar replacement of aggregates.
//!
//! ```text
//! PROCEDURE P(n : INTEGER); VAR w : Pair; BEGIN w.x := n; g := w.x + w.y; END;
//!
//! before                        after
//! b0(n):                        b0(n):
//!   clear &w.0                    store int [@g], n
//!   store int [&w.0], n           return
//!   %1 = load int [&w.0]
//!   %2 = load int [&w.0 + 8]
//!   %3 = %1 + %2
//!   store int [@g], %3
//!   return
//! ```

use std::collections::BTreeMap;

use crate::ir::{Function, Kind, Op, Place, Reg, SlotId, Table};
use crate::opt::analysis::MOST_POINTERS_IN_REGISTERS;
use crate::opt::scope::Scope;
use crate::opt::ssa;

/// The scalars of a slot that are loaded or stored, by their offsets. `None` if the slot must stay whole.
type Scalars = Option<BTreeMap<i32, Kind>>;

pub fn split_slots(function: &mut Function, _: &Scope) -> bool {
    let scalars = find_scalars(function);
    let mut regs: Table<SlotId, Option<BTreeMap<i32, Reg>>> = function.slots.beside(None);
    for (slot, scalars) in scalars.iter() {
        let Some(scalars) = scalars else { continue };
        let split = regs[slot].insert(BTreeMap::new());
        for (&offset, kind) in scalars {
            let reg = function.regs.push(kind.ty());
            function.names.extend(function.slots[slot].name.map(|name| (reg, name)));
            split.insert(offset, reg);
        }
    }
    let reg_at = |place: Place| Some(regs[place.slot()?].as_ref()?[&place.offset]);
    let mut changed = false;
    function.rewrite(|inst, out| {
        match inst.op {
            Op::Load(_, place) if let Some(reg) = reg_at(place) => out.assign(inst.results[0], Op::Copy(reg.into())),
            Op::Store(_, place, value) if let Some(reg) = reg_at(place) => out.assign(reg, Op::Copy(value)),
            Op::Clear(slot) if let Some(split) = &regs[slot] => {
                split.values().for_each(|&reg| out.assign(reg, Op::Copy(out.regs[reg].zero())));
            }
            _ => return out.insts.push(inst),
        }
        changed = true;
    });
    ssa::repair_if(changed, function)
}

fn find_scalars(function: &Function) -> Table<SlotId, Scalars> {
    let mut found: Table<SlotId, Scalars> = function.slots.beside(Some(BTreeMap::new()));
    for inst in function.insts() {
        match inst.op {
            Op::Load(kind, place) | Op::Store(kind, place, _) if place.index.is_none() => {
                if let Some(Some(scalars)) = place.slot().map(|slot| &mut found[slot]) {
                    scalars.insert(place.offset, kind);
                }
            }
            Op::Clear(_) => {}
            _ => inst.op.slots().for_each(|slot| found[slot] = None),
        }
    }
    let pointers = |scalars: &Scalars| scalars.iter().flatten().filter(|(_, kind)| **kind == Kind::Pointer).count();
    if found.values().map(pointers).sum::<usize>() > MOST_POINTERS_IN_REGISTERS {
        found.values_mut().filter(|scalars| pointers(scalars) > 0).for_each(|scalars| *scalars = None);
    }
    found
}
