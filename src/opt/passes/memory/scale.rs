//! Multiplies out the scales that no machine address has, so that the products are shared and hoisted like any
//! other value.
//!
//! ```text
//! g := grid[m][0] + grid[m][1];
//!
//! before                                 after
//! b0(m, n):                              b0(m, n):
//!   check 0 <= m < 100                     check 0 <= m < 100
//!   %1 = load int [@grid + m*800]          %1 = m * 800
//!   %2 = load int [@grid + m*800 + 8]      %2 = load int [@grid + %1*1]
//!   %3 = %1 + %2                           %3 = load int [@grid + %1*1 + 8]
//!   store int [@g], %3                     %4 = %2 + %3
//!   return                                 store int [@g], %4
//!                                          return
//! ```

use crate::ir::{Binary, Function, Op, Place, Type};
use crate::opt::scope::Scope;

pub fn multiply_out_scales(function: &mut Function, _: &Scope) -> bool {
    let mut changed = false;
    function.rewrite(|mut inst, out| {
        let may_be_root = inst.result().is_some_and(|result| out.regs[result] == Type::Address);
        inst.op.each_place_mut(|place| {
            // The bounds of the index are lost, and an address that may lead into the heap needs them.
            if let Some(index) = place.index
                && !place.has_machine_scale()
                && !(may_be_root && place.base_reg().is_some())
            {
                let bytes = out.value(Type::Int, Op::Binary(Binary::Mul, index.into(), i64::from(place.scale).into()));
                *place = Place { index: Some(bytes), scale: 1, valid: None, ..*place };
                changed = true;
            }
        });
        out.insts.push(inst);
    });
    changed
}
