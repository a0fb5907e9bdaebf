//! Checks the IR after each pass in test builds, so that a fault names the pass that made it.

use super::analysis::{Cfg, reverse_postorder};
use crate::ir::{
    Base, Binary, BlockId, Condition, Domain, ENTRY, Exit, Function, Inst, Op, Operand, Place, Reg, Type, Unary,
};

pub fn check(function: &Function) -> Result<(), String> {
    if !reverse_postorder(function).into_iter().eq(function.blocks.ids()) {
        return Err("the blocks are not in reverse postorder".into());
    }
    let cfg = Cfg::of(function);
    if !cfg.predecessors[ENTRY].is_empty() {
        return Err("an edge leads to the entry".into());
    }
    check_definitions(function, &cfg)?;
    for (id, block) in function.blocks.iter() {
        if let Some(inst) = block.insts.iter().find(|inst| !is_well_typed(function, inst)) {
            return Err(format!("b{}: ill-typed {inst:?}", id.0));
        }
        let agree = |operands: &[Operand], types: &mut dyn ExactSizeIterator<Item = Type>| {
            operands.len() == types.len()
                && operands.iter().zip(types).all(|(&operand, ty)| has_type(function, operand, ty))
        };
        let params = |target: BlockId| function.blocks[target].params.iter().map(|&reg| function.regs[reg]);
        let exit_is_well_typed = match &block.exit {
            Exit::Return(values) => agree(values, &mut function.results.iter().copied()),
            Exit::Branch(condition, _) => is_comparable(function, *condition),
            _ => true,
        };
        if !exit_is_well_typed
            || !block.exit.edges().iter().all(|edge| agree(&edge.arguments, &mut params(edge.target)))
        {
            return Err(format!("b{}: ill-typed {:?}", id.0, block.exit));
        }
    }
    Ok(())
}

/// Each register is assigned once, before every use.
fn check_definitions(function: &Function, cfg: &Cfg) -> Result<(), String> {
    let mut defined_in = function.regs.beside(None);
    let mut fault = None;
    for &id in &cfg.preorder {
        let mut note = |reg: Reg, defines: bool| {
            if defines && defined_in[reg].replace(id).is_some() {
                fault = Some(format!("b{}: %{} is assigned again", id.0, reg.0));
            } else if defined_in[reg].is_none_or(|block| !cfg.dominates(block, id)) {
                fault = Some(format!("b{}: %{} is not assigned on every path to its use", id.0, reg.0));
            }
        };
        let block = &function.blocks[id];
        block.params.iter().for_each(|&reg| note(reg, true));
        for inst in &block.insts {
            inst.op.each_use(|reg| note(reg, false));
            inst.results.iter().for_each(|&reg| note(reg, true));
        }
        block.exit.each_use(|reg| note(reg, false));
    }
    fault.map_or(Ok(()), Err)
}

fn has_type(function: &Function, operand: Operand, ty: Type) -> bool {
    function.type_of(operand) == ty || operand == ty.zero()
}

fn is_comparable(function: &Function, Condition { left, right, domain, .. }: Condition) -> bool {
    [left, right].iter().all(|&operand| (function.type_of(operand) == Type::Real) == (domain == Domain::Real))
}

fn is_well_typed(function: &Function, inst: &Inst) -> bool {
    let result = inst.result().map_or(Type::Int, |reg| function.regs[reg]);
    let has = |operand, ty| has_type(function, operand, ty);
    let is_sound_place = |place: Place| {
        place.index.is_none_or(|index| function.regs[index] == Type::Int)
            && !matches!(place.base, Base::Reg(reg) if !function.regs[reg].is_reference())
    };
    inst.op.places().all(is_sound_place)
        && match inst.op {
            Op::Copy(value) => has(value, result),
            Op::Unary(Unary::Splat, value) => matches!(result, Type::Vector(kind) if has(value, kind.ty())),
            Op::Unary(Unary::ToInt, value) => has(value, Type::Real) && result == Type::Int,
            Op::Unary(Unary::ToReal, value) => has(value, Type::Int) && result == Type::Real,
            Op::Unary(Unary::SumLanes, _) => result == Type::Int,
            Op::Unary(_, value) => has(value, result),
            Op::Binary(Binary::Sub, left, right) if has(left, Type::Address) && has(right, Type::Address) => true,
            Op::Binary(_, left, right) => has(left, result) && has(right, result) && !result.is_reference(),
            Op::Select(condition, yes, no) => is_comparable(function, condition) && has(yes, result) && has(no, result),
            Op::Address(_) => result == Type::Address,
            Op::Load(kind, _) => result == kind.ty() || result == Type::Vector(kind),
            Op::Store(kind, _, value) => has(value, kind.ty()) || has(value, Type::Vector(kind)),
            Op::New(_) => result == Type::Pointer,
            _ => true,
        }
}
