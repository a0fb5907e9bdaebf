//! Loads wide constants into registers before the loops that use them. It must come last, since
//! cleaning would put them back.
//!
//! ```text
//! REPEAT y := y + 0.5; UNTIL y > r[0];
//!
//! before                                after
//! b0(m, n):                             b0(m, n):
//!   %1 = load real [@r]                   %1 = load real [@r]
//!   goto b1(0.0)                          %2 = 0.5
//! b1(y%2: real):                          goto b1(0.0)
//!   y%3 = y%2 + 0.5                     b1(y%3: real):
//!   if y%3 > %1 goto b2 else b1(y%3)      y%4 = y%3 + %2
//! b2:                                     if y%4 > %1 goto b2 else b1(y%4)
//!   return                              b2:
//!                                         return
//! ```

use rustc_hash::FxHashMap;

use crate::ir::{Exit, Function, Heat, Op, Operand};
use crate::opt::scope::Scope;

pub fn hoist_constants(function: &mut Function, _: &Scope) -> bool {
    let (_, loops) = function.add_preheaders();
    let mut changed = false;
    for the_loop in loops.all.values() {
        if !the_loop.is_innermost
            || the_loop.has_calls(function)
            || function.blocks[the_loop.header()].heat == Heat::Cold
        {
            continue;
        }
        let mut loaded = FxHashMap::default();
        for &id in &the_loop.blocks {
            let mut block = std::mem::take(&mut function.blocks[id]);
            let mut load = |operand: &mut Operand| {
                let is_wide =
                    matches!(*operand, Operand::Real(_)) || operand.int().is_some_and(|it| i32::try_from(it).is_err());
                if is_wide {
                    let ty = function.type_of(*operand);
                    let fresh = || function.builder(the_loop.preheader).value(ty, Op::Copy(*operand));
                    *operand = (*loaded.entry(*operand).or_insert_with(fresh)).into();
                }
            };
            let computations = block.insts.iter_mut().filter(|inst| !matches!(inst.op, Op::Check(..)));
            computations.for_each(|inst| inst.op.each_operand_mut(&mut load));
            if let Exit::Branch(condition, _) = &mut block.exit {
                [&mut condition.left, &mut condition.right].into_iter().for_each(load);
            }
            function.blocks[id] = block;
        }
        changed |= !loaded.is_empty();
    }
    changed
}
