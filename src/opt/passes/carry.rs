//! Carries into the next round a value that it would load again, as `a[i - 1]` after `a[i]`.

use super::forward::Contents;
use crate::ir::{Function, Op, Operand, Place, Type};
use crate::opt::Context;
use crate::opt::analysis::{Counted, Definitions, Loop, Memory};

const MOST_PER_LOOP: usize = 3;

pub fn carry_stored_values(function: &mut Function, context: &Context) -> bool {
    let (_, loops) = function.add_preheaders();
    let (memory, definitions) = (context.memory(function), Definitions::of(function));
    let mut changed = false;
    for the_loop in loops.all.values().filter(|the_loop| the_loop.blocks.len() == 1) {
        let counted = Counted::of(function, &definitions, the_loop).filter(|_| the_loop.is_tight(function));
        let Some(counted) = counted else { continue };
        for (at, value) in candidates(function, the_loop, &counted, &definitions, &memory) {
            carry(function, the_loop, &counted, at, value);
            changed = true;
        }
    }
    changed
}

/// The indices of loads, each with the value that the round before leaves in its place.
fn candidates(
    function: &Function,
    the_loop: &Loop,
    counted: &Counted,
    definitions: &Definitions,
    memory: &Memory,
) -> Vec<(usize, Operand)> {
    let insts = &function.blocks[the_loop.header()].insts;
    let mut at_end = Contents::default();
    insts.iter().for_each(|inst| at_end.step(inst, memory));
    // The first round's load moves before the loop, so it must not depend on a check in it.
    let unchecked = insts.iter().enumerate().take_while(|(_, inst)| !matches!(inst.op, Op::Check(..) | Op::New(_)));
    let carried = unchecked.filter_map(|(at, inst)| {
        let Op::Load(kind, place) = inst.op else { return None };
        let follows_counter = place.index == Some(counted.counter)
            && function.regs[inst.results[0]] == kind.ty()
            && !kind.ty().is_reference()
            && place.regs().all(|reg| reg == counted.counter || !the_loop.defines(reg, definitions));
        let value = at_end.get(kind, place.displaced(counted.step * i64::from(place.scale))?)?;
        (follows_counter && !insts[..at].iter().any(|before| memory.may_write(&before.op, (kind, place))))
            .then_some((at, value))
    });
    carried.take(MOST_PER_LOOP).collect()
}

fn carry(function: &mut Function, the_loop: &Loop, counted: &Counted, at: usize, value: Operand) {
    let header = the_loop.header();
    let Op::Load(kind, place) = function.blocks[header].insts[at].op else { unreachable!("it was chosen as a load") };
    let mut before = function.builder(the_loop.preheader);
    let start = before.value(Type::Int, Op::Copy(counted.start));
    let first = before.value(kind.ty(), Op::Load(kind, Place { index: Some(start), ..place }));
    let param = function.regs.push(kind.ty());
    function.blocks[header].params.push(param);
    function.blocks[header].insts[at].op = Op::Copy(param.into());
    for (from, argument) in [(the_loop.preheader, first.into()), (header, value)] {
        let edges = function.blocks[from].exit.edges_mut().iter_mut();
        edges.filter(|edge| edge.target == header).for_each(|edge| edge.arguments.push(argument));
    }
}
