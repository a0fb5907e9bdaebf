//! Replaces calls with copies of their callees, recursive ones too.
//!
//! Each copied instruction remembers the call that brought it, so errors show the same chain of calls.

use crate::ir::{
    Base, Block, BlockId, ENTRY, Edge, Exit, Function, Inlined, Inst, Op, Operand, ProcedureId, Reg, Site, SlotId,
};
use crate::opt::Context;
use crate::opt::analysis::{Cfg, Loops};

/// No longer than a call.
const TINY: usize = 16;
/// Worth it where the call runs often.
const SMALL: usize = 160;
/// A function stops growing here, to bound the time that it takes to compile.
const FULL: usize = 1_500;
/// A procedure takes in copies of itself up to this size.
const FULL_OF_ITSELF: usize = 100;
/// Larger locals stay in their own frame, lest recursion multiply them.
const MOST_SLOT_BYTES: u32 = 128;
/// The instructions that a base case may have, its test included.
const LONGEST_BASE_CASE: usize = 14;

/// Inlines one level of calls, the most deeply nested first.
pub fn inline_calls(function: &mut Function, context: &Context) -> bool {
    let is_recursive = function.callees().any(|callee| callee == context.procedure);
    let loops = Loops::of(function, &Cfg::of(function));
    let mut candidates: Vec<_> = calls(function).collect();
    candidates.sort_by_key(|&(block, ..)| std::cmp::Reverse(loops.depth(block)));
    let mut size = function.size();
    candidates.retain(|&(block, _, id)| {
        let callee = context.optimiser.looped(id);
        let (added, is_frequent) = (callee.size(), is_recursive || loops.depth(block) > 0);
        let calls_itself = callee.callees().any(|inner| inner == id);
        let is_worthwhile = if id == context.procedure {
            (loops.all.len() == 0 || loops.depth(block) > 0)
                && size + added <= FULL_OF_ITSELF
                && !context.optimiser.body(id).has_loops()
        } else {
            !calls_itself && size + added <= FULL && added <= if is_frequent { SMALL } else { TINY }
        };
        let chosen = is_worthwhile && callee.slot_bytes() <= MOST_SLOT_BYTES;
        size += if chosen { added } else { 0 };
        chosen
    });
    splice_all(
        function,
        candidates.into_iter().map(|(block, at, id)| (block, at, context.optimiser.looped(id))).collect(),
    )
}

/// Where a recursive procedure starts by testing for an easy case, does that at the call instead.
/// The leaves are most of the calls, and Cranelift saves registers even for an early return.
pub fn inline_base_cases(function: &mut Function, context: &Context) -> bool {
    let id = context.procedure;
    let is_worthwhile = function.size() <= FULL && function.callees().any(|callee| callee == id);
    let Some(head) = is_worthwhile.then(|| base_case(context.optimiser.body(id), id)).flatten() else { return false };
    let chosen = calls(function).filter(|&(_, _, callee)| callee == id).map(|(block, at, _)| (block, at, &head));
    splice_all(function, chosen.collect())
}

pub fn calls(function: &Function) -> impl Iterator<Item = (BlockId, usize, ProcedureId)> {
    function.blocks.iter().flat_map(|(id, block)| {
        let callee = |inst: &Inst| if let Op::Call(callee, _) = inst.op { Some(callee) } else { None };
        block.insts.iter().enumerate().filter_map(move |(at, inst)| Some((id, at, callee(inst)?)))
    })
}

/// The site of the real call in a base case. It stands for the call that is being replaced.
const SAME_CALL: Site = Site { instruction: u32::MAX, inlined_by: None };

/// A copy of the procedure that handles the easy side of its first branch, and calls it for the other.
fn base_case(callee: &Function, id: ProcedureId) -> Option<Function> {
    let entry = &callee.blocks[ENTRY];
    let Exit::Branch(_, edges) = &entry.exit else { return None };
    // The real call repeats what comes before the branch.
    if !entry.insts.iter().all(|inst| inst.op.is_pure() || matches!(inst.op, Op::Load(..) | Op::Check(..))) {
        return None;
    }
    let is_easy = |edge: &Edge| {
        let onward =
            |block: &&Block| if let Exit::Jump(edge) = &block.exit { Some(&callee.blocks[edge.target]) } else { None };
        let path: Vec<&Block> = std::iter::successors(Some(&callee.blocks[edge.target]), onward).take(3).collect();
        let insts = || path.iter().flat_map(|block| &block.insts).chain(&entry.insts);
        matches!(path[path.len() - 1].exit, Exit::Return(_))
            && insts().count() <= LONGEST_BASE_CASE
            && insts().all(|inst| !inst.op.may_collect())
    };
    let hard = 1 - edges.iter().position(is_easy)?;
    let mut head = callee.clone();
    let results: Vec<Reg> = callee.results.iter().map(|&ty| head.regs.push(ty)).collect();
    let operands = |regs: &[Reg]| regs.iter().map(|&reg| Operand::Reg(reg)).collect();
    let call =
        Inst { results: results.as_slice().into(), op: Op::Call(id, operands(callee.params())), site: SAME_CALL };
    let block =
        Block { insts: vec![call], exit: Exit::Return(operands(&results)), site: entry.site, ..Block::default() };
    head.blocks[ENTRY].exit.edges_mut()[hard] = head.blocks.push(block).into();
    head.renumber();
    (head.slot_bytes() <= MOST_SLOT_BYTES).then_some(head)
}

pub fn splice_all(function: &mut Function, mut calls: Vec<(BlockId, usize, &Function)>) -> bool {
    // From the back, so that splitting a block leaves the earlier calls where they are.
    calls.sort_by_key(|&(block, at, _)| std::cmp::Reverse((block, at)));
    for &(block, at, callee) in &calls {
        splice(function, block, at, callee);
    }
    function.renumber();
    !calls.is_empty()
}

fn splice(function: &mut Function, block: BlockId, at: usize, callee: &Function) {
    let rest = function.blocks[block].insts.split_off(at + 1);
    let Some(Inst { results, op: Op::Call(_, arguments), site: call }) = function.blocks[block].insts.pop() else {
        unreachable!("it was chosen as a call")
    };
    let exit = std::mem::take(&mut function.blocks[block].exit);
    let after = function.block_like(block, exit);
    function.blocks[after].params = results.to_vec();

    let (regs, slots, blocks) = (function.regs.len() as u32, function.slots.len() as u32, function.blocks.len() as u32);
    let this_call = function.inlined.len() as u32;
    let site = |site: Site| match site {
        SAME_CALL => call,
        _ => Site { inlined_by: Some(site.inlined_by.map_or(this_call, |inner| this_call + 1 + inner)), ..site },
    };
    let moved =
        |inner: &Inlined| Inlined { call: site(inner.call), rounds: inner.rounds.map(|slot| SlotId(slots + slot.0)) };
    function.inlined.push(Inlined { call, rounds: None });
    function.inlined.extend(callee.inlined.iter().map(moved));
    callee.regs.values().for_each(|&ty| _ = function.regs.push(ty));
    callee.slots.values().for_each(|&slot| _ = function.slots.push(slot));

    // The callee's locals outlive it here, and must not keep objects alive.
    for (slot, _) in callee.used_slots().filter(|(_, slot)| slot.pointers.is_some()) {
        function.builder(after).effect(Op::Clear(SlotId(slots + slot.0)));
    }
    function.blocks[after].insts.extend(rest);

    for mut copy in callee.blocks.values().cloned() {
        copy.map_uses(|reg| Reg(regs + reg.0).into());
        copy.params.iter_mut().for_each(|reg| reg.0 += regs);
        for inst in &mut copy.insts {
            inst.results.iter_mut().for_each(|reg| reg.0 += regs);
            inst.site = site(inst.site);
            if let Op::Clear(slot) | Op::SetRounds(slot, _) = &mut inst.op {
                slot.0 += slots;
            }
            inst.op.each_place_mut(|place| {
                if let Base::Slot(slot) = &mut place.base {
                    slot.0 += slots;
                }
            });
        }
        copy.exit.edges_mut().iter_mut().for_each(|edge| edge.target.0 += blocks);
        if let Exit::Return(arguments) = copy.exit {
            copy.exit = Exit::Jump(Edge { target: after, arguments });
        }
        function.blocks.push(Block { site: site(copy.site), ..copy });
    }
    function.blocks[block].exit = Exit::Jump(Edge { target: BlockId(blocks), arguments });
}
