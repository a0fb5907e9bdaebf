//! The rules of the IR. Test builds check them after each pass, so that a fault names the pass that made it.

use super::analysis::{Cfg, Survivors, reverse_postorder};
use super::scope::Scope;
use crate::ir::{
    Base, Binary, Block, Condition, Domain, ENTRY, Exit, Function, Inst, Kind, Op, Operand, Place, Reg, Type, Unary,
    VECTOR_BYTES,
};

type Checked = Result<(), String>;

pub fn check(function: &Function, scope: &Scope) -> Checked {
    if !reverse_postorder(function).into_iter().eq(function.blocks.ids()) {
        return Err("the blocks are not in reverse postorder".into());
    }
    let cfg = Cfg::of(function);
    if !cfg.predecessors[ENTRY].is_empty() {
        return Err("an edge leads to the entry".into());
    }
    check_definitions(function, &cfg)?;
    for (id, block) in function.blocks.iter() {
        check_block(function, block, scope).map_err(|fault| format!("b{}: {fault}", id.0))?;
    }
    check_roots(function, scope)
}

/// Each register is assigned once, before every use.
fn check_definitions(function: &Function, cfg: &Cfg) -> Checked {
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

/// At each point that may collect, every address into the heap that lives on is one that the program asked for.
/// That such an address lies inside its object follows from [`is_rooted`] and [`fits_its_variable`].
fn check_roots(function: &Function, scope: &Scope) -> Checked {
    let survivors = Survivors::of(function, &scope.memory(function));
    match survivors.all().flatten().find(|&&reg| !function.regs[reg].is_reference()) {
        Some(reg) => Err(format!("%{} is unrooted, and outlives a point that may collect", reg.0)),
        None => Ok(()),
    }
}

fn check_block(function: &Function, block: &Block, scope: &Scope) -> Checked {
    for inst in &block.insts {
        if !is_well_typed(function, inst) {
            return Err(format!("ill-typed {inst:?}"));
        }
        if !inst.op.places().all(|place| fits_its_variable(function, inst, place, scope)) {
            return Err(format!("outside its variable: {inst:?}"));
        }
    }
    if let Some(at) = block.certain_failure()
        && (at + 1 < block.insts.len() || !matches!(block.exit, Exit::Unreachable))
    {
        return Err("something follows a check that always fails".into());
    }
    let agree = |operands: &[Operand], types: &[Type]| {
        operands.len() == types.len()
            && operands.iter().zip(types).all(|(&operand, &ty)| has_type(function, operand, ty))
    };
    let exit_is_well_typed = match &block.exit {
        Exit::Return(values) => agree(values, &function.results),
        Exit::Branch(condition, _) => is_comparable(function, *condition, None),
        Exit::Switch(index, _) => has_type(function, *index, Type::Int),
        _ => true,
    };
    let edges_are_well_typed = block.exit.edges().iter().all(|edge| {
        let params: Vec<Type> = function.blocks[edge.target].params.iter().map(|&reg| function.regs[reg]).collect();
        agree(&edge.arguments, &params)
    });
    if exit_is_well_typed && edges_are_well_typed { Ok(()) } else { Err(format!("ill-typed {:?}", block.exit)) }
}

/// Whether all that a place may be, by its own bounds, lies in the global or slot that it names.
fn fits_its_variable(function: &Function, inst: &Inst, place: Place, scope: &Scope) -> bool {
    let size = match place.base {
        Base::Global(id) => scope.program.globals[id].storage.bytes,
        Base::Slot(id) => function.slots[id].bytes,
        Base::Reg(_) => return true,
    };
    let bytes = match inst.op {
        Op::Load(kind, _) | Op::Store(kind, ..) => kind.bytes(),
        Op::CopyMemory { bytes, .. } => bytes,
        _ if function.regs[inst.results[0]] == Type::Unrooted => return true,
        _ => 0,
    };
    place.extent(bytes).is_none_or(|extent| extent.start >= 0 && extent.end <= size.into())
}

/// Whether the address of a place is no trouble to the collector: it is in a variable, or its requirements keep it
/// inside its object.
fn is_rooted(function: &Function, place: Place) -> bool {
    let has_bounds = place.scale == 0 || place.valid.is_some();
    place.base_reg().is_none_or(|base| function.regs[base].is_reference() && has_bounds)
}

fn has_type(function: &Function, operand: Operand, ty: Type) -> bool {
    function.type_of(operand) == ty || (operand == ty.zero() && lanes_of(ty).is_none())
}

fn lanes_of(ty: Type) -> Option<u8> {
    if let Type::Vector { lanes, .. } = ty { Some(lanes) } else { None }
}

fn is_comparable(function: &Function, condition: Condition, lanes: Option<u8>) -> bool {
    let fits = |ty: Type| lanes_of(ty) == lanes && (ty == Type::Real) == (condition.domain == Domain::Real);
    fits(function.type_of(condition.left)) && fits(function.type_of(condition.right))
}

fn is_well_typed(function: &Function, inst: &Inst) -> bool {
    let result = inst.result().map_or(Type::Int, |reg| function.regs[reg]);
    let has = |operand, ty| has_type(function, operand, ty);
    let is_sound_place = |place: Place| {
        place.index.is_none_or(|index| function.regs[index] == Type::Int)
            && place.base_reg().is_none_or(|base| function.regs[base].leads_to_memory())
    };
    // Bounds are those of one element, so a vector has none.
    let is_access = |ty: Type, kind: Kind, place: Place| match ty {
        Type::Vector { kind: lane, .. } => lane == kind && !place.has_known_extent(),
        _ => ty == kind.ty(),
    };
    if let Type::Vector { kind, lanes } = result
        && kind.bytes() * u32::from(lanes) != VECTOR_BYTES
    {
        return false;
    }
    inst.op.places().all(is_sound_place)
        && match inst.op {
            Op::Copy(value) => has(value, result),
            Op::Unary(Unary::Splat, value) => matches!(result, Type::Vector { kind, .. } if has(value, kind.ty())),
            Op::Unary(Unary::ToInt, value) => has(value, Type::Real) && result == Type::Int,
            Op::Unary(Unary::ToReal, value) => has(value, Type::Int) && result == Type::Real,
            Op::Unary(Unary::SumLanes, value) => {
                matches!(function.type_of(value), Type::Vector { kind: Kind::Int, .. }) && result == Type::Int
            }
            Op::Unary(_, value) => has(value, result),
            Op::Binary(Binary::Sub, left, right) if function.type_of(left) == Type::Unrooted => {
                has(right, Type::Unrooted) && result == Type::Int
            }
            Op::Binary(_, left, right) => has(left, result) && has(right, result) && !result.leads_to_memory(),
            Op::Select(condition, yes, no) => {
                is_comparable(function, condition, lanes_of(result)) && has(yes, result) && has(no, result)
            }
            Op::Address(place) => result == Type::Unrooted || (result == Type::Address && is_rooted(function, place)),
            Op::Load(kind, place) => is_access(result, kind, place),
            Op::Store(kind, place, value) => has(value, kind.ty()) || is_access(function.type_of(value), kind, place),
            Op::New(_) => result == Type::Pointer,
            Op::Call(..) | Op::Interpret(_) => !inst.op.uses_any(|reg| function.regs[reg] == Type::Unrooted),
            _ => true,
        }
}
