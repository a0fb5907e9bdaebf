//! Keeps scalars in registers instead of memory.

use crate::ir::{Base, Function, Heat, Kind, Op, Place, Reg, SlotId, Table};
use crate::opt::analysis::{Counted, Definitions, Loop, Memory};
use crate::opt::{Context, ssa};

/// More would only be spilled again.
const MOST_PER_LOOP: usize = 12;

/// Each candidate is compared with every access of its loop.
const LARGEST_LOOP: usize = 2_000;

/// Turns each scalar slot whose address is no longer passed on into a register.
pub fn promote_slots(function: &mut Function, context: &Context) -> bool {
    // A pointer in a register lets its object die sooner than in the interpreter.
    if context.optimiser.exact_heap {
        return false;
    }
    let mut kinds: Table<SlotId, Option<Kind>> = function.slots.values().map(|slot| slot.scalar).collect();
    let mut is_used = function.slots.beside(false);
    for inst in function.insts() {
        for place in inst.op.places() {
            if let Base::Slot(slot) = place.base {
                is_used[slot] = true;
                kinds[slot] = kinds[slot].filter(|_| matches!(inst.op, Op::Load(..) | Op::Store(..)));
            }
        }
    }
    let regs: Table<SlotId, Option<Reg>> =
        kinds.values().map(|kind| kind.map(|kind| function.regs.push(kind.ty()))).collect();
    let reg_at = |place: Place| if let Base::Slot(slot) = place.base { regs[slot] } else { None };
    let mut changed = false;
    function.rewrite(|inst, out| match inst.op {
        Op::Load(_, place) if let Some(reg) = reg_at(place) => {
            out.assign(inst.results[0], Op::Copy(reg.into()));
            changed = true;
        }
        Op::Store(_, place, value) if let Some(reg) = reg_at(place) => {
            out.assign(reg, Op::Copy(value));
            changed = true;
        }
        Op::Clear(slot) if !is_used[slot] => {}
        Op::Clear(slot) if let Some(reg) = regs[slot] => out.assign(reg, Op::Copy(out.regs[reg].zero())),
        _ => out.insts.push(inst),
    });
    ssa::repair_if(changed, function)
}

/// Keeps a global, by-reference scalar, field or element in a register throughout a loop that stores
/// to it and reaches it in no other way. It is loaded before the loop and stored on every way out.
pub fn promote_in_loops(function: &mut Function, context: &Context) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let (memory, definitions) = (context.memory(function), Definitions::of(function));
    let mut plans: Vec<(&Loop, Vec<(Kind, Place)>)> = Vec::new();
    for the_loop in loops.all.values() {
        if the_loop.insts(function).count() > LARGEST_LOOP || function.blocks[the_loop.header()].heat == Heat::Cold {
            continue;
        }
        let is_fixed_check = the_loop.fixed_checks(function);
        let certain = if the_loop.insts(function).any(|inst| is_fixed_check(&inst.op)) {
            Vec::new()
        } else {
            the_loop.certain_blocks(function, &cfg)
        };
        let collects = the_loop.insts(function).any(|inst| context.summaries().collects(&inst.op));
        let outer = plans.iter().filter(|(outer, _)| outer.contains(the_loop.header()));
        let taken: Vec<_> = outer.flat_map(|(_, scalars)| scalars).copied().collect();
        let counted = Counted::of(function, &definitions, the_loop);
        let avoids =
            |moving, fixed| counted.as_ref().is_some_and(|it| it.avoids(moving, fixed, function, &definitions));
        let mut scalars = Vec::new();
        for &block in &the_loop.blocks {
            for inst in &function.blocks[block].insts {
                let Op::Store(kind, place, _) = inst.op else { continue };
                // A part of a variable might be an element that no round reaches, past its array's end.
                let is_variable = place.selector.is_none() && memory.always_exists(function, place);
                // A stale pointer in memory would keep its object alive, as would the place's own base.
                let holds_garbage = collects && (kind == Kind::Pointer || !is_variable);
                if scalars.len() < MOST_PER_LOOP
                    && !holds_garbage
                    && !taken.iter().chain(&scalars).any(|&scalar| is_same(scalar, (kind, place)))
                    && place.regs().all(|reg| !the_loop.defines(reg, &definitions))
                    && (is_variable || certain.contains(&block))
                    && is_isolated(function, the_loop, &memory, (kind, place), |other| avoids(other, place))
                {
                    scalars.push((kind, place));
                }
            }
        }
        plans.extend((!scalars.is_empty()).then_some((the_loop, scalars)));
    }
    for (the_loop, scalars) in &plans {
        promote(function, the_loop, scalars);
    }
    ssa::repair_if(!plans.is_empty(), function)
}

fn is_same((a_kind, a): (Kind, Place), (b_kind, b): (Kind, Place)) -> bool {
    a_kind == b_kind && a.is_same_as(b)
}

fn is_isolated(
    function: &Function,
    the_loop: &Loop,
    memory: &Memory,
    scalar: (Kind, Place),
    is_apart: impl Fn(Place) -> bool,
) -> bool {
    the_loop.insts(function).all(|inst| match inst.op {
        Op::Load(kind, place) | Op::Store(kind, place, _) if is_same(scalar, (kind, place)) || is_apart(place) => true,
        _ => !memory.may_read(&inst.op, scalar) && !memory.may_write(&inst.op, scalar),
    })
}

fn promote(function: &mut Function, the_loop: &Loop, scalars: &[(Kind, Place)]) {
    let exits = the_loop.exits(function);
    let landings: Vec<_> = exits.into_iter().map(|(block, number)| function.split_edge(block, number)).collect();
    for &(kind, place) in scalars {
        let reg = function.builder(the_loop.preheader).value(kind.ty(), Op::Load(kind, place));
        for &block in &the_loop.blocks {
            for inst in &mut function.blocks[block].insts {
                match inst.op {
                    Op::Load(k, p) if is_same((k, p), (kind, place)) => inst.op = Op::Copy(reg.into()),
                    Op::Store(k, p, value) if is_same((k, p), (kind, place)) => {
                        inst.op = Op::Copy(value);
                        inst.results.push(reg);
                    }
                    _ => {}
                }
            }
        }
        landings.iter().for_each(|&landing| function.builder(landing).effect(Op::Store(kind, place, reg.into())));
    }
}
