//! May this instruction move there? Every pass that runs something earlier, or where it might not have run at
//! all, asks here.
//!
//! An instruction may run at a destination if its operands are there, if nothing on the way changes what it
//! reads, and if it is safe there. It is safe for one of two reasons:
//!
//! - It is *certain*: control goes straight from there to it, past nothing that could stop the run or be seen.
//! - Its [requirements](crate::ir::Requirement) are *proved* from the facts that hold there.
//!
//! Nothing depends on which check or branch made it safe where it stood. An address into the heap that is only
//! proved belongs to a path that may not be taken, so it moves as [`Type::Unrooted`] or not at all.

use super::alias::{Memory, Writes};
use super::facts::Facts;
use super::loops::{Loop, Loops};
use super::ranges::Ranges;
use crate::ir::{BlockId, Function, Inst, Op, Place, Reg, Table, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Stays,
    Moves,
    /// It may move if its result becomes [`Type::Unrooted`].
    MovesUnrooted,
}

/// The moves that one pass plans for a function. The function must not change until all are planned.
pub struct Motion<'a> {
    function: &'a Function,
    memory: &'a Memory<'a>,
    /// The block that will define each register, and its type, once the moves so far are made.
    homes: Table<Reg, Option<BlockId>>,
    pub types: Table<Reg, Type>,
    /// For each address, the blocks that load and store through it. `None` if it has any other use.
    accessed_in: Table<Reg, Option<Vec<BlockId>>>,
}

impl<'a> Motion<'a> {
    pub fn new(function: &'a Function, memory: &'a Memory<'a>) -> Self {
        let mut homes = function.regs.beside(None);
        let mut accessed_in = function.regs.beside(Some(Vec::new()));
        for (id, block) in function.blocks.iter() {
            block.defined().for_each(|reg| homes[reg] = Some(id));
            block.exit.each_use(|reg| accessed_in[reg] = None);
            for inst in &block.insts {
                let (Op::Load(_, place) | Op::Store(_, place, _)) = inst.op else {
                    inst.op.each_use(|reg| accessed_in[reg] = None);
                    continue;
                };
                if let Some(base) = place.base_reg().filter(|&base| function.regs[base] == Type::Address) {
                    accessed_in[base].iter_mut().for_each(|blocks| blocks.push(id));
                }
            }
        }
        Self { function, memory, homes, types: function.regs.clone(), accessed_in }
    }

    /// Visits the end of each loop's preheader, outer loops first. The visitor goes through the loop in order.
    pub fn before_each_loop(
        &mut self,
        ranges: &mut Ranges,
        loops: &Loops,
        mut visit: impl FnMut(&Loop, &mut Destination),
    ) {
        let function = self.function;
        let mut entered_from = function.blocks.beside(None);
        loops.all.values().for_each(|the_loop| entered_from[the_loop.preheader] = Some(the_loop));
        ranges.walk(|facts, block, at| {
            if let Some(the_loop) = entered_from[block].filter(|_| at == function.blocks[block].insts.len()) {
                self.visit(facts, block, &the_loop.blocks, true, |destination| visit(the_loop, destination));
            }
        });
    }

    /// Visits the end of a block that branches, for one of the blocks that it branches to.
    pub fn before_branch(
        &mut self,
        facts: &mut Facts,
        block: BlockId,
        arm: BlockId,
        visit: impl FnOnce(&mut Destination),
    ) {
        self.visit(facts, block, &[arm], false, visit);
    }

    fn visit(
        &mut self,
        facts: &mut Facts,
        block: BlockId,
        source: &[BlockId],
        is_certain: bool,
        visit: impl FnOnce(&mut Destination),
    ) {
        let (function, memory) = (self.function, self.memory);
        let insts = || source.iter().flat_map(|&block| &function.blocks[block].insts);
        let writes = Writes::among(insts());
        let collects = insts().any(|inst| memory.collects(&inst.op));
        let mark = facts.mark();
        visit(&mut Destination { motion: self, facts, block, source, writes, collects, is_certain });
        facts.forget(mark);
    }
}

/// The end of a block, as seen from some blocks after it: a loop, or an arm of a branch.
pub struct Destination<'d, 'm, 'f> {
    motion: &'d mut Motion<'m>,
    facts: &'d mut Facts<'f>,
    block: BlockId,
    /// In order. Control comes to the first.
    source: &'d [BlockId],
    writes: Writes,
    pub collects: bool,
    /// Whether the instruction that the visitor has come to is certain, if it is in the first block.
    is_certain: bool,
}

impl Destination<'_, '_, '_> {
    /// May this instruction, which stands in the block `from`, move here?
    pub fn verdict(&self, from: BlockId, inst: &Inst) -> Verdict {
        let Motion { memory, types, .. } = &*self.motion;
        let is_certain = self.is_certain_in(from);
        let can_repeat = match inst.op {
            Op::Check(..) => is_certain,
            Op::Load(kind, place) => !self.writes.may_change((kind, place), memory),
            _ => inst.op.is_pure(),
        };
        if !can_repeat || inst.op.uses_any(|reg| !self.has(reg)) {
            return Verdict::Stays;
        }
        if !is_certain && !inst.requirements(types).into_iter().all(|it| self.facts.meet(it)) {
            return Verdict::Stays;
        }
        let leads_into_heap = |&reg: &Reg| types[reg].leads_to_memory() && memory.may_be_in_heap(reg);
        match inst.result().filter(leads_into_heap) {
            None => Verdict::Moves,
            // It would keep an object alive for longer, or outlive a collection without being a root.
            Some(_) if self.collects => Verdict::Stays,
            Some(result) if is_certain || types[result] != Type::Address => Verdict::Moves,
            Some(result) if self.is_only_accessed_in_source(result) => Verdict::MovesUnrooted,
            Some(_) => Verdict::Stays,
        }
    }

    /// May a place that the visitor has come to, in the block `from`, be loaded from here?
    pub fn can_reach(&self, from: BlockId, place: Place) -> bool {
        let is_proved = || place.requirements(&self.motion.types).into_iter().all(|it| self.facts.meet(it));
        place.regs().all(|reg| self.has(reg)) && (self.is_certain_in(from) || is_proved())
    }

    /// The instruction that the visitor has come to will move here, as its verdict allows.
    pub fn take(&mut self, inst: &Inst, verdict: Verdict) {
        for &result in &inst.results {
            self.motion.homes[result] = Some(self.block);
            if verdict == Verdict::MovesUnrooted {
                self.motion.types[result] = Type::Unrooted;
            }
        }
        self.facts.step(inst, None);
    }

    /// The instruction that the visitor has come to stays where it is.
    pub fn pass_over(&mut self, inst: &Inst) {
        // Nobody sees memory once a check has failed, so a store hides nothing.
        let is_silent = matches!(inst.op, Op::Load(..) | Op::Store(..) | Op::CopyMemory { .. } | Op::Clear(_));
        self.is_certain &= is_silent || inst.op.is_pure();
    }

    fn is_certain_in(&self, from: BlockId) -> bool {
        self.is_certain && from == self.source[0]
    }

    /// Beyond those blocks something may collect.
    fn is_only_accessed_in_source(&self, address: Reg) -> bool {
        let accessed_in = self.motion.accessed_in[address].as_ref();
        accessed_in.is_some_and(|blocks| blocks.iter().all(|block| self.source.binary_search(block).is_ok()))
    }

    fn has(&self, reg: Reg) -> bool {
        self.motion.homes[reg].is_some_and(|home| self.source.binary_search(&home).is_err())
    }
}
