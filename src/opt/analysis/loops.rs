//! Natural loops. A cycle with several ways in is not one, and is left as it is.

use super::cfg::Cfg;
use super::definitions::Definitions;
use crate::ir::{BlockId, Edge, Function, Heat, Inst, LoopId, Operand, Reg, Table};

/// Loops inside more than this many others are not looked at, since each block is listed once per loop.
const DEEPEST: usize = 24;

#[derive(Clone, Debug)]
pub struct Loop {
    /// In order, so the header is first. Includes those of inner loops.
    pub blocks: Vec<BlockId>,
    pub latches: Vec<BlockId>,
    /// The last block outside the loop that leads to the header: the only one after `add_preheaders`.
    pub preheader: BlockId,
    pub parent: Option<LoopId>,
    pub is_innermost: bool,
}

pub struct Loops {
    /// Each loop before those inside it.
    pub all: Table<LoopId, Loop>,
    innermost: Table<BlockId, Option<LoopId>>,
}

impl Loops {
    pub fn of(function: &Function, cfg: &Cfg) -> Self {
        let mut loops = Self { all: Table::default(), innermost: function.blocks.beside(None) };
        for (header, predecessors) in cfg.predecessors.iter() {
            let is_latch = |from: &BlockId| cfg.dominates(header, *from);
            if !predecessors.iter().any(is_latch) || loops.depth(header) >= DEEPEST {
                continue;
            }
            let (latches, entries): (Vec<_>, Vec<_>) = predecessors.iter().copied().partition(is_latch);
            let id = Some(LoopId(loops.all.len() as u32));
            let parent = std::mem::replace(&mut loops.innermost[header], id);
            let (mut blocks, mut pending) = (vec![header], latches.clone());
            while let Some(block) = pending.pop() {
                if std::mem::replace(&mut loops.innermost[block], id) != id {
                    blocks.push(block);
                    pending.extend(&cfg.predecessors[block]);
                }
            }
            blocks.sort_unstable();
            parent.into_iter().for_each(|parent| loops.all[parent].is_innermost = false);
            loops.all.push(Loop { blocks, latches, preheader: entries[entries.len() - 1], parent, is_innermost: true });
        }
        loops
    }

    /// The loops that a block is in, from the inside out.
    pub fn around(&self, block: BlockId) -> impl Iterator<Item = &Loop> {
        let id = self.innermost.get(block).copied().flatten();
        std::iter::successors(id, |&id| self.all[id].parent).map(|id| &self.all[id])
    }

    pub fn depth(&self, block: BlockId) -> usize {
        self.around(block).count()
    }
}

impl Loop {
    pub fn header(&self) -> BlockId {
        self.blocks[0]
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }

    pub fn insts<'a>(&self, function: &'a Function) -> impl Iterator<Item = &'a Inst> {
        self.blocks.iter().flat_map(|&block| &function.blocks[block].insts)
    }

    /// Whether it is an innermost loop without calls that is expected to run for long.
    pub fn is_tight(&self, function: &Function) -> bool {
        self.is_innermost && function.blocks[self.header()].heat == Heat::Normal && !self.has_calls(function)
    }

    /// Instructions and exits.
    pub fn size(&self, function: &Function) -> usize {
        self.blocks.iter().map(|&block| function.blocks[block].insts.len() + 1).sum()
    }

    pub fn has_calls(&self, function: &Function) -> bool {
        self.insts(function).any(|inst| inst.op.is_call())
    }

    pub fn defines(&self, reg: Reg, definitions: &Definitions) -> bool {
        definitions.block(reg).is_none_or(|block| self.contains(block))
    }

    pub fn is_invariant(&self, operand: Operand, definitions: &Definitions) -> bool {
        operand.reg().is_none_or(|reg| !self.defines(reg, definitions))
    }

    /// The edges that leave it, as a block and the number of its edge.
    pub fn exits(&self, function: &Function) -> Vec<(BlockId, usize)> {
        let edges = |&block: &BlockId| function.blocks[block].exit.targets().enumerate().map(move |edge| (block, edge));
        let leaving = self.blocks.iter().flat_map(edges).filter(|&(_, (_, target))| !self.contains(target));
        leaving.map(|(block, (number, _))| (block, number)).collect()
    }

    /// The edge from its preheader.
    pub fn entry<'a>(&self, function: &'a Function) -> &'a Edge {
        &function.blocks[self.preheader].exit.edges()[0]
    }
}
