//! Passes a by-reference scalar that nothing else touches as a value, and back as a result.
//!
//! Which parameters qualify is decided for the whole program, so every function applies both halves.

use crate::ir::{Base, ENTRY, Exit, Function, Kind, Op, Operand, Place, Program, Type};
use crate::opt::Context;
use crate::opt::analysis::{Passing, Summaries};
use crate::opt::edit::Builder;

/// The caller's half: loads before each call and stores after it.
pub fn pass_by_value(function: &mut Function, summaries: &Summaries) -> bool {
    let mut changed = false;
    function.rewrite(|mut inst, out| {
        let mut stores = Vec::new();
        if let Op::Call(callee, arguments) = &mut inst.op {
            let summary = &summaries[*callee];
            for (argument, &passing) in arguments.iter_mut().zip(&summary.passing) {
                let (Passing::Value(kind) | Passing::ValueAndResult(kind)) = passing else { continue };
                let place = Place::at(Base::Reg(argument.reg().expect("an address is never a constant")));
                *argument = out.value(kind.ty(), Op::Load(kind, place)).into();
                changed = true;
                if passing == Passing::ValueAndResult(kind) {
                    // The old pointer must not keep its object alive once the callee has replaced it.
                    if kind == Kind::Pointer && summary.effects.collects {
                        out.effect(Op::Store(kind, place, Operand::Int(0)));
                    }
                    let result = out.regs.push(kind.ty());
                    inst.results.push(result);
                    stores.push(Op::Store(kind, place, result.into()));
                }
            }
        }
        out.insts.push(inst);
        stores.into_iter().for_each(|store| out.effect(store));
    });
    changed
}

/// The callee's half: the value goes to a new slot, which the old parameter points to.
pub fn receive_by_value(function: &mut Function, program: &Program, passing: &[Passing]) -> bool {
    let (mut prologue, mut returned) = (Vec::new(), Vec::new());
    let site = function.blocks[ENTRY].site;
    for (param, &passing) in function.blocks[ENTRY].params.iter_mut().zip(passing) {
        let (Passing::Value(kind) | Passing::ValueAndResult(kind)) = passing else { continue };
        let place = Place::at(Base::Slot(function.slots.push(program.types.scalar_storage(kind))));
        let address = std::mem::replace(param, function.regs.push(kind.ty()));
        debug_assert_eq!(function.regs[address], Type::Address);
        let mut out = Builder { regs: &mut function.regs, insts: &mut prologue, site };
        out.effect(Op::Store(kind, place, (*param).into()));
        out.assign(address, Op::Address(place));
        if passing == Passing::ValueAndResult(kind) {
            function.results.push(kind.ty());
            returned.push((kind, place));
        }
    }
    for id in function.blocks.ids() {
        if let Exit::Return(_) = function.blocks[id].exit {
            let mut out = function.builder(id);
            let values = returned.iter().map(|&(kind, place)| out.value(kind.ty(), Op::Load(kind, place)).into());
            function.blocks[id].exit = Exit::Return(values.collect());
        }
    }
    let changed = !prologue.is_empty();
    function.blocks[ENTRY].insts.splice(..0, prologue);
    changed
}

/// Passes zero for a parameter that a procedure only hands on to itself, as it does the old value of a result.
pub fn stop_passing_unused(function: &mut Function, context: &Context) -> bool {
    let params = function.params().to_vec();
    let mut uses = function.use_counts();
    let mut handed_on = Vec::new();
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if let Op::Call(callee, arguments) = &mut inst.op
            && *callee == context.procedure
        {
            handed_on
                .extend(arguments.iter_mut().zip(&params).filter(|(argument, param)| argument.reg() == Some(**param)));
        }
    }
    handed_on.iter().for_each(|&(_, &param)| uses[param] -= 1);
    handed_on.retain(|&(_, &param)| uses[param] == 0 && function.regs[param] != Type::Address);
    let changed = !handed_on.is_empty();
    handed_on.into_iter().for_each(|(argument, &param)| *argument = function.regs[param].zero());
    changed
}
