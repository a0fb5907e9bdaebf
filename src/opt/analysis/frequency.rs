//! How often each block is expected to run, for each call of its function.
//!
//! The chance of each branch comes from the profile, or else from a few rules of thumb. Frequencies follow from
//! the chances, inner loops first, as in Wu and Larus, "Static Branch Frequency and Program Profile Analysis".
//! They only ever decide what is worthwhile, never what is allowed.

use super::cfg::Cfg;
use super::loops::{Loop, Loops};
use crate::ir::{BlockId, Condition, Domain, ENTRY, Exit, Function, Table};
use crate::lvm::Relation;

/// Fewer outcomes than this say little.
const LEAST_SAMPLES: f32 = 12.0;

/// What has not happened yet may still happen.
const LEAST_CHANCE: f32 = 0.004;

const CHANCE_TO_LEAVE_LOOP: f32 = 0.08;
const CHANCE_TO_ENTER_LOOP: f32 = 0.8;
const CHANCE_OF_EQUALITY: f32 = 0.35;
const MOST_ROUNDS: f32 = 1_000.0;

/// Of taking a block's first edge.
#[derive(Clone, Copy)]
pub struct Chance {
    pub of_first: f32,
    pub is_measured: bool,
}

impl Chance {
    pub fn of_edge(self, number: usize) -> f32 {
        if number == 0 { self.of_first } else { 1.0 - self.of_first }
    }

    pub fn of_rarer_edge(self) -> f32 {
        self.of_edge(0).min(self.of_edge(1))
    }
}

pub struct Frequencies {
    pub chances: Table<BlockId, Chance>,
    blocks: Table<BlockId, f32>,
    /// For a loop's header, how often it runs each time that the loop is entered.
    rounds: Table<BlockId, f32>,
}

impl std::ops::Index<BlockId> for Frequencies {
    type Output = f32;

    fn index(&self, block: BlockId) -> &f32 {
        &self.blocks[block]
    }
}

impl Frequencies {
    /// `outcomes` tells how often a condition has held and failed.
    pub fn of(function: &Function, cfg: &Cfg, loops: &Loops, outcomes: impl Fn(&Condition) -> [u32; 2]) -> Self {
        let chances = function.blocks.ids().map(|id| chance(function, cfg, loops, id, &outcomes)).collect();
        let mut frequencies =
            Self { chances, blocks: function.blocks.beside(0.0), rounds: function.blocks.beside(1.0) };
        for the_loop in loops.all.values().rev() {
            let comes_back = frequencies.spread(function, &the_loop.blocks);
            frequencies.rounds[the_loop.header()] = 1.0 / (1.0 - comes_back).max(1.0 / MOST_ROUNDS);
        }
        frequencies.spread(function, &function.blocks.ids().collect::<Vec<_>>());
        frequencies
    }

    pub fn rounds(&self, the_loop: &Loop) -> f32 {
        self.rounds[the_loop.header()]
    }

    pub fn calls_per_round(&self, function: &Function, the_loop: &Loop) -> f32 {
        let calls = |id: BlockId| function.blocks[id].insts.iter().filter(|inst| inst.op.is_call()).count() as f32;
        the_loop.blocks.iter().map(|&id| self[id] * calls(id)).sum::<f32>()
            / self[the_loop.header()].max(f32::MIN_POSITIVE)
    }

    /// The instructions that one call is expected to run.
    pub fn work(&self, function: &Function) -> f32 {
        function.blocks.iter().map(|(id, block)| self[id] * (block.insts.len() + 1) as f32).sum()
    }

    /// Follows one run of the first block through the others. Gives the chance that it comes back to the first.
    fn spread(&mut self, function: &Function, blocks: &[BlockId]) -> f32 {
        blocks.iter().for_each(|&id| self.blocks[id] = 0.0);
        self.blocks[blocks[0]] = 1.0;
        let mut comes_back = 0.0;
        for &id in blocks {
            self.blocks[id] = (self.blocks[id] * self.rounds[id]).min(1e12);
            let edges = function.blocks[id].exit.edges();
            for (number, edge) in edges.iter().enumerate() {
                let share = if edges.len() == 2 { self.chances[id].of_edge(number) } else { 1.0 / edges.len() as f32 };
                let flow = self.blocks[id] * share;
                if edge.target == blocks[0] {
                    comes_back += flow;
                } else if edge.target > id {
                    self.blocks[edge.target] += flow;
                }
            }
        }
        comes_back
    }
}

fn chance(
    function: &Function,
    cfg: &Cfg,
    loops: &Loops,
    id: BlockId,
    outcomes: impl Fn(&Condition) -> [u32; 2],
) -> Chance {
    let guess = |of_first| Chance { of_first, is_measured: false };
    let Exit::Branch(condition, edges) = &function.blocks[id].exit else { return guess(0.5) };
    // The guess for a rule that gives this chance to whichever edge it picks, if it picks just one.
    let rule = |picks: &dyn Fn(BlockId) -> bool, chance: f32| match [picks(edges[0].target), picks(edges[1].target)] {
        [true, false] => Some(guess(chance)),
        [false, true] => Some(guess(1.0 - chance)),
        _ => None,
    };
    let is_abnormal = |target: BlockId| function.blocks[target].is_abnormal();
    if let Some(chance) = rule(&is_abnormal, 0.0) {
        return chance;
    }
    let [held, failed] = outcomes(condition).map(|count| count as f32);
    if held + failed >= LEAST_SAMPLES {
        let of_first = (held + 0.5) / (held + failed + 1.0);
        return Chance { of_first: of_first.clamp(LEAST_CHANCE, 1.0 - LEAST_CHANCE), is_measured: true };
    }
    let leaves_loop = |target| loops.around(id).next().is_some_and(|the_loop| !the_loop.contains(target));
    let is_header = |block: BlockId| block != ENTRY && cfg.predecessors[block].iter().any(|&from| from >= block);
    let enters_loop = |target: BlockId| match &function.blocks[target].exit {
        _ if target <= id => false,
        Exit::Jump(onward) => is_header(target) || (onward.target > target && is_header(onward.target)),
        _ => is_header(target),
    };
    let by_relation = match (condition.domain, condition.relation) {
        (Domain::Unsigned, _) => 0.5,
        (_, Relation::Eq) => CHANCE_OF_EQUALITY,
        (_, Relation::Ne) => 1.0 - CHANCE_OF_EQUALITY,
        _ => 0.5,
    };
    rule(&leaves_loop, CHANCE_TO_LEAVE_LOOP).or(rule(&enters_loop, CHANCE_TO_ENTER_LOOP)).unwrap_or(guess(by_relation))
}
