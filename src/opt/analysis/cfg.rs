//! Predecessors and dominators.

use smallvec::SmallVec;

use crate::ir::{BlockId, ENTRY, Function, Table};

/// The reachable blocks, each before its successors except along edges that close a cycle.
pub fn reverse_postorder(function: &Function) -> Vec<BlockId> {
    let mut seen = function.blocks.beside(false);
    let mut order = Vec::with_capacity(function.blocks.len());
    let mut path = Vec::with_capacity(function.blocks.len());
    path.push((ENTRY, function.blocks[ENTRY].exit.targets()));
    while let Some((block, targets)) = path.last_mut() {
        match targets.next_back() {
            Some(target) if std::mem::replace(&mut seen[target], true) => {}
            Some(target) => path.push((target, function.blocks[target].exit.targets())),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// For a function whose blocks are all reachable and numbered in reverse postorder.
pub struct Cfg {
    /// In order, and once for each edge.
    pub predecessors: Table<BlockId, SmallVec<[BlockId; 2]>>,
    /// The immediate dominators. That of the entry is itself.
    pub parent: Table<BlockId, BlockId>,
    /// The dominator tree from the top down. Only an edge that closes a cycle leads back in it.
    pub preorder: Vec<BlockId>,
    /// The stretch of `preorder` that each block dominates.
    spans: Table<BlockId, std::ops::Range<u32>>,
}

impl Cfg {
    pub fn of(function: &Function) -> Self {
        let mut predecessors = function.blocks.beside(SmallVec::new());
        for (id, block) in function.blocks.iter() {
            block.exit.targets().for_each(|target| predecessors[target].push(id));
        }
        let parent = dominators(&predecessors);

        let mut sizes = parent.beside(1);
        for id in parent.ids().rev().filter(|&id| id != ENTRY) {
            sizes[parent[id]] += sizes[id];
        }
        let (mut spans, mut next_free) = (parent.beside(0..sizes[ENTRY]), parent.beside(1));
        let mut preorder = vec![ENTRY; parent.len()];
        for id in parent.ids().filter(|&id| id != ENTRY) {
            let start = next_free[parent[id]];
            next_free[parent[id]] += sizes[id];
            (spans[id], next_free[id], preorder[start as usize]) = (start..start + sizes[id], start + 1, id);
        }
        Self { predecessors, parent, preorder, spans }
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        self.spans[above].contains(&self.spans[below].start)
    }

    pub fn preorder_number(&self, block: BlockId) -> u32 {
        self.spans[block].start
    }

    pub fn sole_predecessor(&self, block: BlockId) -> Option<BlockId> {
        if let [only] = self.predecessors[block][..] { Some(only) } else { None }
    }

    /// For each block, the first blocks after it that it does not strictly dominate.
    pub fn frontiers(&self) -> Table<BlockId, SmallVec<[BlockId; 2]>> {
        let mut frontiers = self.parent.beside(SmallVec::<[BlockId; 2]>::new());
        for (join, predecessors) in self.predecessors.iter() {
            for &(mut block) in predecessors {
                while block != self.parent[join] && frontiers[block].last() != Some(&join) {
                    frontiers[block].push(join);
                    block = self.parent[block];
                }
            }
        }
        frontiers
    }
}

/// The iterative algorithm of Cooper, Harvey and Kennedy.
fn dominators(predecessors: &Table<BlockId, SmallVec<[BlockId; 2]>>) -> Table<BlockId, BlockId> {
    const UNKNOWN: BlockId = BlockId(u32::MAX);
    let mut parent = predecessors.beside(UNKNOWN);
    parent[ENTRY] = ENTRY;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (id, predecessors) in predecessors.iter().skip(1) {
            let common = |mut a: BlockId, mut b: BlockId| {
                while a != b {
                    if a > b { a = parent[a] } else { b = parent[b] }
                }
                a
            };
            // Latest first: the join of a long chain of tests then climbs the chain once.
            let known = predecessors.iter().rev().copied().filter(|&from| parent[from] != UNKNOWN);
            let dominator = known.reduce(common).expect("an earlier block leads here");
            changed |= std::mem::replace(&mut parent[id], dominator) != dominator;
        }
    }
    parent
}
