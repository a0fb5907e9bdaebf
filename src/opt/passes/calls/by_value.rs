//! Passes a scalar, small record or short array in registers instead of by its address, and back as results if
//! the callee changes it.
//!
//! ```text
//! PROCEDURE P(VAR x : INTEGER); BEGIN x := x + 1; END;
//!
//! before                 after
//! b0(x: address):        b0(%1):
//!   %1 = load int [x]      store int [&slot.0], %1
//!   %2 = %1 + 1            %2 = load int [&slot.0]
//!   store int [x], %2      %3 = %2 + 1
//!   return                 store int [&slot.0], %3
//!                          %4 = load int [&slot.0]
//!                          return %4
//! ```
//!
//! Which parameters qualify is decided for the whole program, so every function applies both halves.

use crate::ir::{Base, ENTRY, Exit, Function, Kind, Op, Operand, Part, Place, Program, Type};
use crate::opt::analysis::{Passing, Summaries};
use crate::opt::convention::parts;
use crate::opt::edit::Builder;
use crate::opt::scope::Scope;

pub fn use_convention(function: &mut Function, scope: &Scope) -> bool {
    let passes = pass_by_value(function, scope.program, scope.summaries);
    let receives = receive_by_value(function, scope.program, &scope.summaries[scope.procedure].passing);
    passes || receives
}

/// The caller's half: loads before each call and stores after it.
pub fn pass_by_value(function: &mut Function, program: &Program, summaries: &Summaries) -> bool {
    let mut changed = false;
    function.rewrite(|mut inst, out| {
        let Op::Call(callee, arguments) = &mut inst.op else { return out.insts.push(inst) };
        let summary = &summaries[*callee];
        let mut returned = Vec::new();
        for (number, &passing) in summary.passing.iter().enumerate().filter(|(_, it)| **it != Passing::AsDeclared) {
            let whole = Place::at(Base::Reg(arguments[number].reg().expect("an address is never a constant")));
            let scalars = scalars_at(whole, parts(program, passing));
            let mut values = scalars.iter().map(|&(kind, place)| Operand::Reg(out.load(kind, place)));
            arguments[number] = values.next().expect("an empty value is passed as declared");
            arguments.extend(values);
            if passing.has_result() {
                returned.extend(scalars);
            }
            changed = true;
        }
        // An old pointer must not keep its object alive once the callee has replaced it.
        for &(kind, place) in returned.iter().filter(|(kind, _)| *kind == Kind::Pointer && summary.effects.collects) {
            out.effect(Op::Store(kind, place, Operand::Int(0)));
        }
        inst.results = returned.iter().map(|(kind, _)| out.regs.push(kind.ty())).collect();
        let results = inst.results.clone();
        out.insts.push(inst);
        for ((kind, place), result) in returned.into_iter().zip(results) {
            out.effect(Op::Store(kind, place, result.into()));
        }
    });
    changed
}

/// The callee's half: the value goes to a new slot, which the old parameter points to.
pub fn receive_by_value(function: &mut Function, program: &Program, passing: &[Passing]) -> bool {
    let mut prologue = Vec::new();
    let mut returned = Vec::new();
    for (number, &passing) in passing.iter().enumerate() {
        let Some(ty) = passing.value_type() else { continue };
        let slot = function.slots.push(program.types.storage(ty));
        let whole = Place::at(Base::Slot(slot));
        let scalars = scalars_at(whole, parts(program, passing));
        let entry = &mut function.blocks[ENTRY];
        let mut out = Builder { regs: &mut function.regs, insts: &mut prologue, site: entry.site };
        let address = entry.params[number];
        debug_assert_eq!(out.regs[address], Type::Address);
        for (at, &(kind, place)) in scalars.iter().enumerate() {
            let param = out.regs.push(kind.ty());
            if at == 0 {
                entry.params[number] = param
            } else {
                entry.params.push(param)
            }
            out.effect(Op::Store(kind, place, param.into()));
        }
        out.assign(address, Op::Address(whole));
        if passing.has_result() {
            returned.extend(scalars);
        }
    }
    function.results = returned.iter().map(|(kind, _)| kind.ty()).collect();
    for id in function.blocks.ids() {
        if let Exit::Return(_) = function.blocks[id].exit {
            let mut out = function.builder(id);
            let values = returned.iter().map(|&(kind, place)| out.load(kind, place).into());
            function.blocks[id].exit = Exit::Return(values.collect());
        }
    }
    let changed = !prologue.is_empty();
    function.blocks[ENTRY].insts.splice(..0, prologue);
    changed
}

fn scalars_at(whole: Place, parts: Vec<Part>) -> Vec<(Kind, Place)> {
    parts.into_iter().map(|part| (part.kind, part.of(whole).expect("the value is small"))).collect()
}
