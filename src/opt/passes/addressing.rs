//! Takes out of each place a multiplication that machines cannot do in an address, so that it can be
//! shared and hoisted like any other.

use crate::ir::{Binary, Function, Op, Place, Type};
use crate::opt::Context;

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
