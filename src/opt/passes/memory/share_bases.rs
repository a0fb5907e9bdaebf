//! Reaches `a[i - 1][j]` and `a[i + 1][j]` from one address, which takes fewer registers than one for each row.
//!
//! ```text
//! IF m > 0 AND m < 99 THEN g := grid[m - 1][n] + grid[m + 1][n]; ENDIF;
//!
//! before                                  after
//! b0(m, n):                               b0(m, n):
//!   if m > 0 goto b1 else b3                if m > 0 goto b1 else b3
//! b1:                                     b1:
//!   if m < 99 goto b2 else b3               if m < 99 goto b2 else b3
//! b2:                                     b2:
//!   %1 = address [@grid + m*800 - 800]      check 0 <= n < 100
//!   check 0 <= n < 100                      %1: unrooted = address [@grid + m*800]
//!   %2 = load int [%1 + n*8]                %2 = load int [%1 + n*8 - 800]
//!   %3 = address [@grid + m*800 + 800]      %3 = load int [%1 + n*8 + 800]
//!   %4 = load int [%3 + n*8]                %4 = %2 + %3
//!   %5 = %2 + %4                            store int [@g], %4
//!   store int [@g], %5                      goto b3
//!   goto b3                               b3:
//! b3:                                       return
//!   return
//! ```
//!
//! That address may lie outside the array, so it is unrooted.

use rustc_hash::FxHashMap;

use crate::ir::{Base, Function, Op, Place, Reg, Table, Type};
use crate::opt::scope::Scope;

pub fn share_bases(function: &mut Function, _: &Scope) -> bool {
    let rows = rows_with_neighbours(function);
    let mut changed = false;
    function.rewrite(|mut inst, out| {
        if let Op::Load(_, place) | Op::Store(_, place, _) = &mut inst.op
            && let Some(row) = place.base_reg().and_then(|base| rows[base])
            && let Some(further) = place.displaced(row.offset.into())
        {
            let shared = out.value(Type::Unrooted, Op::Address(family(row)));
            *place = Place { base: Base::Reg(shared), ..further };
            changed = true;
        }
        out.insts.push(inst);
    });
    changed
}

/// What a row has in common with its neighbours.
fn family(row: Place) -> Place {
    Place { offset: 0, valid: None, selector: None, ..row }
}

/// The place of each address that is a constant distance from another.
fn rows_with_neighbours(function: &Function) -> Table<Reg, Option<Place>> {
    let mut families: FxHashMap<Place, Vec<(Reg, Place)>> = FxHashMap::default();
    for inst in function.insts() {
        if let Op::Address(row @ Place { index: Some(_), .. }) = inst.op {
            families.entry(family(row)).or_default().push((inst.results[0], row));
        }
    }
    let mut rows = function.regs.beside(None);
    for members in families.values().filter(|members| members.iter().any(|(_, row)| row.offset != members[0].1.offset))
    {
        members.iter().for_each(|&(reg, row)| rows[reg] = Some(row));
    }
    rows
}
