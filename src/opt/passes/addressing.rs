//! Splits places into the part that a machine's address can express, and computations that can be
//! shared and hoisted like any others.

use crate::ir::{Base, Binary, Function, Op, Place, Type};
use crate::opt::Context;

/// Makes `a[i - 1][j]` and `a[i + 1][j]` offsets from one row.
pub fn share_bases(function: &mut Function, context: &Context) -> bool {
    // That row may lie outside the array, where the collector must never find an address.
    if function.insts().any(|inst| context.summaries().collects(&inst.op)) {
        return false;
    }
    let mut rows = function.regs.beside(None);
    let mut changed = false;
    function.rewrite(|mut inst, out| {
        inst.op.each_place_mut(|place| {
            if let Base::Reg(base) = place.base
                && let Some(row @ Place { offset, .. }) = rows[base]
                && let Some(further) = place.displaced(offset.into())
            {
                let shared = out.value(Type::Address, Op::Address(Place { offset: 0, selector: None, ..row }));
                *place = Place { base: Base::Reg(shared), selector: place.selector.or(row.selector), ..further };
                changed = true;
            }
        });
        if let Op::Address(row @ Place { index: Some(_), .. }) = inst.op {
            rows[inst.results[0]] = Some(row);
        }
        out.insts.push(inst);
    });
    changed
}

/// Multiplies out the scales that no address has.
pub fn expand_addressing(function: &mut Function, _: &Context) -> bool {
    let mut changed = false;
    function.rewrite(|mut inst, out| {
        inst.op.each_place_mut(|place| {
            if let Some(index) = place.index.filter(|_| !matches!(place.scale, 1 | 2 | 4 | 8)) {
                let bytes = out.value(Type::Int, Op::Binary(Binary::Mul, index.into(), i64::from(place.scale).into()));
                *place = Place { index: Some(bytes), scale: 1, ..*place };
                changed = true;
            }
        });
        out.insts.push(inst);
    });
    changed
}
