//! Puts a copy of a callee in the place of a call.
//!
//! Each copied instruction remembers the call that brought it, so errors show the same chain of calls.

use crate::ir::{Block, BlockId, Edge, Exit, Function, Inlined, Inst, Op, ProcedureId, Reg, Site, SlotId};

/// In a callee, stands for the site of the call that is being replaced.
pub const SAME_CALL: Site = Site { instruction: u32::MAX, inlined_by: None };

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CallSite {
    pub block: BlockId,
    pub at: usize,
    pub callee: ProcedureId,
}

pub fn calls(function: &Function) -> Vec<CallSite> {
    let mut sites = Vec::new();
    for (block, Block { insts, .. }) in function.blocks.iter() {
        for (at, inst) in insts.iter().enumerate() {
            if let Op::Call(callee, _) = inst.op {
                sites.push(CallSite { block, at, callee });
            }
        }
    }
    sites
}

/// Replaces each call with the function beside it. Gives whether there was any.
pub fn splice_all(function: &mut Function, mut calls: Vec<(CallSite, &Function)>) -> bool {
    // From the back, so that splitting a block leaves the earlier calls where they are.
    calls.sort_by_key(|&(site, _)| std::cmp::Reverse(site));
    for &(site, callee) in &calls {
        splice(function, site, callee);
    }
    function.renumber();
    !calls.is_empty()
}

fn splice(function: &mut Function, CallSite { block, at, .. }: CallSite, callee: &Function) {
    let rest = function.blocks[block].insts.split_off(at + 1);
    let Some(Inst { results, op: Op::Call(_, arguments), site }) = function.blocks[block].insts.pop() else {
        unreachable!("it was chosen as a call")
    };
    let exit = std::mem::take(&mut function.blocks[block].exit);
    let after = function.block_like(block, exit);
    function.blocks[after].params = results.to_vec();

    let shift = Shift::past(function, site);
    shift.copy_tables(callee, function);
    // The callee's locals outlive it here, and must not keep objects alive.
    for (slot, _) in callee.used_slots().filter(|(_, slot)| slot.pointers.is_some()) {
        function.builder(after).effect(Op::Clear(shift.slot(slot)));
    }
    function.blocks[after].insts.extend(rest);

    for original in callee.blocks.values() {
        let mut copy = shift.block(original);
        if let Exit::Return(arguments) = copy.exit {
            copy.exit = Exit::Jump(Edge { target: after, arguments });
        }
        function.blocks.push(copy);
    }
    function.blocks[block].exit = Exit::Jump(Edge { target: BlockId(shift.blocks), arguments });
}

/// What is added to each number of a callee, so that it follows those of its caller.
struct Shift {
    regs: u32,
    slots: u32,
    blocks: u32,
    /// The call's own index in `Function::inlined`, and its site.
    inlined: u32,
    call: Site,
}

impl Shift {
    fn past(caller: &Function, call: Site) -> Self {
        Self {
            regs: caller.regs.len() as u32,
            slots: caller.slots.len() as u32,
            blocks: caller.blocks.len() as u32,
            inlined: caller.inlined.len() as u32,
            call,
        }
    }

    fn reg(&self, reg: Reg) -> Reg {
        Reg(self.regs + reg.0)
    }

    fn slot(&self, slot: SlotId) -> SlotId {
        SlotId(self.slots + slot.0)
    }

    /// The call that something of the callee belongs to: this one, or one that was inlined in the callee.
    fn owner(&self, inner: Option<u32>) -> u32 {
        inner.map_or(self.inlined, |inner| self.inlined + 1 + inner)
    }

    fn site(&self, site: Site) -> Site {
        if site == SAME_CALL { self.call } else { Site { inlined_by: Some(self.owner(site.inlined_by)), ..site } }
    }

    fn copy_tables(&self, callee: &Function, caller: &mut Function) {
        caller.inlined.push(Inlined { call: self.call, rounds: None });
        for inner in &callee.inlined {
            caller.inlined.push(Inlined { call: self.site(inner.call), rounds: inner.rounds.map(|it| self.slot(it)) });
        }
        for (reg, &ty) in callee.regs.iter() {
            let copy = caller.regs.push(ty);
            caller.names.extend(callee.name_of(reg).map(|name| (copy, name)));
        }
        for (slot, &storage) in callee.slots.iter() {
            let copy = caller.slots.push(storage);
            caller.slot_owners.insert(copy, self.owner(callee.slot_owners.get(&slot).copied()));
        }
    }

    fn block(&self, original: &Block) -> Block {
        let mut copy = Block { site: self.site(original.site), ..original.clone() };
        copy.map_uses(|reg| self.reg(reg).into());
        copy.params.iter_mut().for_each(|reg| *reg = self.reg(*reg));
        for inst in &mut copy.insts {
            inst.results.iter_mut().for_each(|reg| *reg = self.reg(*reg));
            inst.site = self.site(inst.site);
            inst.op.map_slots(|slot| self.slot(slot));
        }
        copy.exit.edges_mut().iter_mut().for_each(|edge| edge.target.0 += self.blocks);
        copy
    }
}
