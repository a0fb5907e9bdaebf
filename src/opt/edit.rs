//! Ways to change a function that several passes need.

use rustc_hash::FxHashMap;

use super::analysis::{Cfg, Interval, Loops, reverse_postorder};
use crate::ir::{
    Binary, Block, BlockId, Condition, Edge, Exit, Function, Inst, Kind, Op, Operand, Place, Reg, Site, Table, Type,
};
use crate::lvm::Relation;

/// Appends instructions to a list.
pub struct Builder<'a> {
    pub regs: &'a mut Table<Reg, Type>,
    pub insts: &'a mut Vec<Inst>,
    pub site: Site,
}

impl Builder<'_> {
    pub fn value(&mut self, ty: Type, op: Op) -> Reg {
        let result = self.regs.push(ty);
        self.assign(result, op);
        result
    }

    pub fn assign(&mut self, result: Reg, op: Op) {
        self.insts.push(Inst::new(Some(result), op, self.site));
    }

    pub fn effect(&mut self, op: Op) {
        self.insts.push(Inst::new(None, op, self.site));
    }

    pub fn load(&mut self, kind: Kind, place: Place) -> Reg {
        self.value(kind.ty(), Op::Load(kind, place))
    }

    /// The condition that a value lies in a range.
    pub fn is_within(&mut self, value: Operand, Interval { low, high }: Interval) -> Condition {
        Condition::unsigned(self.int(Binary::Sub, value, low), Relation::Le, high.wrapping_sub(low))
    }

    pub fn int(&mut self, op: Binary, left: impl Into<Operand>, right: impl Into<Operand>) -> Operand {
        self.value(Type::Int, Op::Binary(op, left.into(), right.into())).into()
    }
}

impl Block {
    /// Leaves room for as many others.
    pub(super) fn take_insts(&mut self) -> Vec<Inst> {
        let room = Vec::with_capacity(self.insts.len());
        std::mem::replace(&mut self.insts, room)
    }

    /// For an instruction that never completes.
    pub(super) fn end_after(&mut self, at: usize) {
        self.insts.truncate(at + 1);
        self.exit = Exit::Unreachable;
    }
}

impl Function {
    /// Appends to a block.
    pub(super) fn builder(&mut self, id: BlockId) -> Builder<'_> {
        let block = &mut self.blocks[id];
        Builder { regs: &mut self.regs, insts: &mut block.insts, site: block.site }
    }

    /// Replaces each instruction with what `rewrite` appends.
    pub(super) fn rewrite(&mut self, mut rewrite: impl FnMut(Inst, &mut Builder)) {
        for id in self.blocks.ids() {
            for inst in self.blocks[id].take_insts() {
                let site = inst.site;
                rewrite(inst, &mut Builder { site, ..self.builder(id) });
            }
        }
    }

    /// An empty block with the site and heat of another.
    pub(super) fn block_like(&mut self, model: BlockId, exit: Exit) -> BlockId {
        let Block { site, heat, .. } = self.blocks[model];
        self.blocks.push(Block { site, heat, exit, ..Block::default() })
    }

    /// For a new parameter of a block.
    pub(super) fn add_argument(&mut self, from: BlockId, to: BlockId, argument: Operand) {
        for edge in self.blocks[from].exit.edges_mut().iter_mut().filter(|edge| edge.target == to) {
            edge.arguments.push(argument);
        }
    }

    /// Puts an empty block on an edge.
    pub(super) fn split_edge(&mut self, from: BlockId, number: usize) -> BlockId {
        let middle = self.block_like(from, Exit::Jump(self.blocks[from].exit.edges()[number].clone()));
        self.blocks[from].exit.edges_mut()[number] = middle.into();
        middle
    }

    /// Ends a block with a test. If it fails control takes `otherwise`; if not, it goes on in the new
    /// block that is returned, which gets the old exit.
    pub(super) fn guard(&mut self, block: BlockId, condition: Condition, otherwise: Edge) -> BlockId {
        let exit = std::mem::take(&mut self.blocks[block].exit);
        let next = self.block_like(block, exit);
        self.blocks[block].exit = Exit::Branch(condition, [next.into(), otherwise]);
        next
    }

    /// Copies blocks, with the edges among them, and gives each one's copy.
    /// The copies assign the same registers, so SSA form must be repaired afterwards.
    pub(super) fn copy_blocks(&mut self, blocks: &[BlockId]) -> FxHashMap<BlockId, BlockId> {
        let copies: FxHashMap<_, _> =
            blocks.iter().map(|&id| (id, self.blocks.push(self.blocks[id].clone()))).collect();
        for &copy in copies.values() {
            for edge in self.blocks[copy].exit.edges_mut() {
                edge.target = copies.get(&edge.target).copied().unwrap_or(edge.target);
            }
        }
        copies
    }

    /// Removes all that follows a check that cannot pass, so that no pass meets an access that is impossible.
    /// Gives whether there was any.
    pub(super) fn end_at_failures(&mut self) -> bool {
        let mut changed = false;
        for block in self.blocks.values_mut() {
            if let Some(at) = block.certain_failure() {
                changed |= at + 1 < block.insts.len() || block.exit != Exit::Unreachable;
                block.end_after(at);
            }
        }
        if changed {
            self.renumber();
        }
        changed
    }

    /// Removes the other block parameters, and their arguments. Those of the function stay.
    pub(super) fn retain_params(&mut self, keep: impl Fn(Reg) -> bool) {
        if self.blocks.values().skip(1).flat_map(|block| &block.params).all(|&param| keep(param)) {
            return;
        }
        for id in self.blocks.ids() {
            let mut exit = std::mem::take(&mut self.blocks[id].exit);
            for edge in exit.edges_mut() {
                let mut params = self.blocks[edge.target].params.iter();
                edge.arguments.retain(|_| params.next().is_some_and(|&param| keep(param)));
            }
            self.blocks[id].exit = exit;
        }
        self.blocks.values_mut().skip(1).for_each(|block| block.params.retain(|&param| keep(param)));
    }

    /// Whether a block is reached only from an earlier one, and has nothing but its exit.
    pub(super) fn only_continues(&self, cfg: &Cfg, from: BlockId, id: BlockId) -> bool {
        let Block { params, insts, .. } = &self.blocks[id];
        id > from && cfg.sole_predecessor(id) == Some(from) && params.is_empty() && insts.is_empty()
    }

    /// If a block branches around one that ends the run: the condition for going on, and the number of that edge.
    pub(super) fn test_for_failure(&self, block: BlockId) -> Option<(Condition, usize)> {
        let Exit::Branch(condition, edges) = &self.blocks[block].exit else { return None };
        match edges.each_ref().map(|edge| self.blocks[edge.target].exit == Exit::Unreachable) {
            [false, true] => Some((*condition, 0)),
            [true, false] => Some((condition.negated()?, 1)),
            _ => None,
        }
    }

    /// Numbers the registers anew if most are no longer used, since every analysis has a table of them all.
    pub(super) fn drop_unused_regs(&mut self) {
        const LEAST_UNUSED: usize = 200;
        let defined = self.blocks.values().map(|block| block.defined().count()).sum::<usize>();
        if self.regs.len() < self.variables.len() + 2 * defined + LEAST_UNUSED {
            return;
        }
        let mut numbers: Table<Reg, Reg> = self.regs.ids().collect();
        let mut regs: Table<Reg, Type> = self.regs.values().take(self.variables.len()).copied().collect();
        let mut names = FxHashMap::default();
        for reg in self.blocks.values().flat_map(Block::defined).filter(|&reg| self.variables.get(reg).is_none()) {
            numbers[reg] = regs.push(self.regs[reg]);
            names.extend(self.names.get(&reg).map(|&name| (numbers[reg], name)));
        }
        for block in self.blocks.values_mut() {
            block.map_uses(|reg| numbers[reg].into());
            let results = block.insts.iter_mut().flat_map(|inst| &mut inst.results);
            block.params.iter_mut().chain(results).for_each(|reg| *reg = numbers[*reg]);
        }
        self.regs = regs;
        self.names = names;
    }

    /// Drops unreachable blocks and numbers the rest in reverse postorder, as the analyses expect.
    pub(super) fn renumber(&mut self) {
        let order = reverse_postorder(self);
        if order.iter().copied().eq(self.blocks.ids()) {
            return;
        }
        let mut numbers = self.blocks.beside(BlockId(0));
        order.iter().zip(0..).for_each(|(&old, new)| numbers[old] = BlockId(new));
        self.blocks = order.into_iter().map(|old| std::mem::take(&mut self.blocks[old])).collect();
        for edge in self.blocks.values_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.target = numbers[edge.target];
        }
    }

    /// Gives every loop one block that jumps to its header and is the only way in.
    pub(super) fn add_preheaders(&mut self) -> (Cfg, Loops) {
        let cfg = Cfg::of(self);
        let loops = Loops::of(self, &cfg);
        let blocks = self.blocks.len();
        for the_loop in loops.all.values() {
            let header = the_loop.header();
            let entries: Vec<_> = cfg.predecessors[header].iter().filter(|&&from| !the_loop.contains(from)).collect();
            if entries.len() == 1 && matches!(self.blocks[the_loop.preheader].exit, Exit::Jump(_)) {
                continue;
            }
            let params: Vec<Reg> =
                self.blocks[header].params.iter().map(|&reg| self.regs.push(self.regs[reg])).collect();
            let arguments = params.iter().map(|&reg| reg.into()).collect();
            let preheader = self.block_like(header, Exit::Jump(Edge { target: header, arguments }));
            self.blocks[preheader].params = params;
            for &from in entries {
                let edges = self.blocks[from].exit.edges_mut().iter_mut();
                edges.filter(|edge| edge.target == header).for_each(|edge| edge.target = preheader);
            }
        }
        if self.blocks.len() == blocks {
            return (cfg, loops);
        }
        self.renumber();
        let cfg = Cfg::of(self);
        let loops = Loops::of(self, &cfg);
        (cfg, loops)
    }
}
