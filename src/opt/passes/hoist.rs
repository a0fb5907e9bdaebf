//! Moves what is the same in every round out of its loop.
//!
//! A load or division whose operands do not change is made safe only by a branch, or by a check of
//! operands that do not change either. So it may move if the first round surely reaches it, and no
//! such check stays behind.

use crate::ir::{Function, Heat, Inst, Op, Reg, Table};
use crate::opt::Context;
use crate::opt::analysis::Writes;

pub fn hoist_invariants(function: &mut Function, context: &Context) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let memory = context.memory(function);
    let mut changes: Table<Reg, bool> = function.regs.beside(false);
    let mut changed = false;
    for the_loop in loops.all.values().rev() {
        let defined: Vec<Reg> = the_loop.blocks.iter().flat_map(|&block| function.blocks[block].defined()).collect();
        defined.iter().for_each(|&reg| changes[reg] = true);
        let writes = Writes::among(the_loop.insts(function));
        let collects = the_loop.insts(function).any(|inst| context.summaries().collects(&inst.op));
        // Few registers survive a call, and reloading a spilled value costs as much as a simple instruction.
        let only_if_costly = the_loop.has_calls(function);
        let (certain, is_fixed_check) = (the_loop.certain_blocks(function, &cfg), the_loop.fixed_checks(function));
        // Once a check that has not moved lies behind, what follows may depend on it.
        let (mut nothing_happened, mut passed_fixed_check) = (true, false);
        for &block in &the_loop.blocks {
            let is_cold = function.blocks[block].heat == Heat::Cold;
            let is_certain = certain.contains(&block);
            let (mut staying, mut moving) = (Vec::new(), Vec::new());
            for inst in std::mem::take(&mut function.blocks[block].insts) {
                let mut is_invariant = true;
                inst.op.each_use(|reg| is_invariant &= !changes[reg]);
                let is_guarded = is_certain && !passed_fixed_check;
                let may_move = match inst.op {
                    _ if !is_invariant || is_cold || (only_if_costly && !is_costly(&inst)) => false,
                    // It would keep an object alive for longer, or point outside of one.
                    _ if collects && inst.results.iter().any(|&reg| function.regs[reg].is_reference()) => false,
                    Op::Check(..) => nothing_happened && block == the_loop.header(),
                    Op::Binary(op, _, divisor) if op.is_division() => {
                        is_guarded || divisor.int().is_some_and(|d| d != 0)
                    }
                    Op::Load(kind, place) => {
                        (is_guarded || memory.always_exists(function, place))
                            && !writes.may_change((kind, place), &memory)
                    }
                    _ => inst.op.is_pure(),
                };
                if may_move {
                    inst.results.iter().for_each(|&reg| changes[reg] = false);
                    moving.push(inst);
                } else {
                    nothing_happened &= inst.op.is_pure() || matches!(inst.op, Op::Load(..) | Op::Store(..));
                    passed_fixed_check |= is_fixed_check(&inst.op);
                    staying.push(inst);
                }
            }
            changed |= !moving.is_empty();
            function.blocks[block].insts = staying;
            function.blocks[the_loop.preheader].insts.extend(moving);
        }
        defined.iter().for_each(|&reg| changes[reg] = false);
    }
    changed
}

fn is_costly(inst: &Inst) -> bool {
    matches!(inst.op, Op::Check(..)) || matches!(inst.op, Op::Binary(op, ..) if op.is_division())
}
