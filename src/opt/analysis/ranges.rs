//! The range of each integer at each point.
//!
//! A walk down the dominator tree gathers [`Facts`] at every branch and check, and forgets them on the way back
//! up. What a loop carries round is not known when its head is first reached, so the walk is repeated, with
//! widening and then narrowing, as in the abstract interpretation of Cousot and Cousot.

use super::cfg::Cfg;
use super::facts::{Facts, Given, Mark};
use super::interval::Interval;
use crate::ir::{Binary, BlockId, Condition, Domain, ENTRY, Edge, Exit, Function, Operand, Reg, Table};

/// How often a carried range may grow exactly, before it jumps to the ends of the integers.
const EXACT_GROWTH: u8 = 1;
const MOST_WALKS: usize = 24;
const NARROWING_WALKS: usize = 2;

/// Where a growing range stops on its way to the ends of the integers.
const LOW_STOPS: [i64; 3] = [0, -1, Interval::INT32.low];
const HIGH_STOPS: [i64; 3] = [0, 1, Interval::INT32.high];

/// No loop runs this many rounds: at four a nanosecond they would take nine years.
/// So a counter that steps by one stays this near to its start.
const MOST_ROUNDS: i64 = 1 << 60;

/// What is known of one block parameter.
#[derive(Clone, Copy, Default)]
struct Flow {
    /// What has come in this walk, along forward and along backward edges.
    entering: Option<Interval>,
    returning: Option<Interval>,
    /// What backward edges are assumed to bring, and how often that has grown.
    carried: Option<Interval>,
    growths: u8,
}

pub struct Ranges<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    facts: Facts<'a>,
    /// Of the function's parameters, as far as they are known.
    given: &'a [Interval],
    params: Vec<Reg>,
    flows: Table<Reg, Flow>,
    reached: Table<BlockId, bool>,
}

impl<'a> Ranges<'a> {
    /// Takes no time. Of what loops carry, it knows only their counters.
    pub fn rough(function: &'a Function, cfg: &'a Cfg, given: Given<'a>) -> Self {
        Self {
            function,
            cfg,
            facts: Facts::new(function, given.held),
            given: given.parameters,
            params: function.blocks.values().flat_map(|block| &block.params).copied().collect(),
            flows: function.regs.beside(Flow { carried: Some(Interval::ALL), ..Flow::default() }),
            reached: Table::default(),
        }
    }

    pub fn of(function: &'a Function, cfg: &'a Cfg, given: Given<'a>) -> Self {
        let mut ranges = Self::rough(function, cfg, given);
        if !function.has_loops() {
            return ranges;
        }
        ranges.carry(|_| None);
        let is_stable = (0..MOST_WALKS).any(|_| {
            ranges.walk(|_, _, _| {});
            !ranges.widen()
        });
        if !is_stable {
            ranges.carry(|_| Some(Interval::ALL));
        }
        for walk in 0..NARROWING_WALKS {
            if walk > 0 || !is_stable {
                ranges.walk(|_, _, _| {});
            }
            ranges.carry(|flow| flow.returning);
        }
        ranges
    }

    /// Visits each point that can be reached, as a block and the index of the instruction after it.
    /// Whatever the visitor adds to the facts, it must forget again.
    pub fn walk(&mut self, mut visit: impl FnMut(&mut Facts<'a>, BlockId, usize)) {
        let (function, cfg) = (self.function, self.cfg);
        for &param in &self.params {
            self.flows[param] = Flow { entering: None, returning: None, ..self.flows[param] };
        }
        self.reached = function.blocks.ids().map(|id| id == ENTRY || self.has_side_door(id)).collect();
        let start = self.facts.mark();
        let mut open: Vec<(BlockId, Mark)> = Vec::new();
        for &id in &cfg.preorder {
            while let Some((_, mark)) = open.pop_if(|(above, _)| !cfg.dominates(*above, id)) {
                self.facts.forget(mark);
            }
            let block = &function.blocks[id];
            if !self.reached[id] {
                block.defined().for_each(|reg| self.facts.define(reg, Interval::ALL));
                continue;
            }
            open.push((id, self.facts.mark()));
            self.enter(id);
            for (at, inst) in block.insts.iter().enumerate() {
                visit(&mut self.facts, id, at);
                self.facts.step(inst, at.checked_sub(1).map(|before| &block.insts[before].op));
            }
            visit(&mut self.facts, id, block.insts.len());
            for (number, edge) in block.exit.edges().iter().enumerate() {
                let mark = self.facts.mark();
                if self.facts.assume_edge(&block.exit, number) {
                    self.send(id, edge);
                }
                self.facts.forget(mark);
            }
        }
        self.facts.forget(start);
    }

    /// A cycle with two ways in may be entered first by what looks like a backward edge.
    fn has_side_door(&self, id: BlockId) -> bool {
        self.cfg.predecessors[id].iter().any(|&from| from >= id && !self.cfg.dominates(id, from))
    }

    fn enter(&mut self, id: BlockId) {
        let has_side_door = self.has_side_door(id);
        for (number, &param) in self.function.blocks[id].params.iter().enumerate() {
            let entering = if id == ENTRY { self.given.get(number).copied() } else { self.flows[param].entering };
            match entering {
                Some(entering) if !has_side_door => self.enter_param(id, number, entering),
                _ => self.facts.define(param, Interval::ALL),
            }
        }
        if let Some(from) = self.cfg.sole_predecessor(id) {
            let exit = &self.function.blocks[from].exit;
            self.facts.assume_edge(exit, exit.targets().position(|target| target == id).unwrap_or(0));
        }
    }

    fn enter_param(&mut self, id: BlockId, number: usize, entering: Interval) {
        let param = self.function.blocks[id].params[number];
        let predecessors = &self.cfg.predecessors[id];
        let latches = &predecessors[predecessors.partition_point(|&from| from < id)..];
        let Some(carried) = self.flows[param].carried.filter(|_| !latches.is_empty()) else {
            return self.facts.define(param, entering);
        };
        let range = entering.hull(carried);
        let reach = self.reach_of_counter(id, number, latches, entering);
        self.facts.define(param, reach.and_then(|reach| reach.intersection(range)).unwrap_or(range));

        // A loop that tests at its bottom keeps what it carries below the limit.
        if let [latch] = *latches
            && let Exit::Branch(condition, [yes, no]) = &self.function.blocks[latch].exit
            && let Some(stays) = if yes.target == id { Some(*condition) } else { condition.negated() }
            && let Condition { relation, left, right: limit, domain: Domain::Signed, .. } = stays
            && left == if yes.target == id { yes } else { no }.arguments[number]
        {
            match limit {
                Operand::Reg(limit) if self.facts.definitions.block(limit).is_some_and(|block| block < id) => {
                    self.facts.relate(param, relation, limit, entering.high);
                }
                Operand::Int(limit) => {
                    let passing = Interval::ALL.related(relation, Interval::exactly(limit));
                    self.facts.narrow(param.into(), passing.map_or(entering, |passing| passing.hull(entering)));
                }
                _ => {}
            }
        }
    }

    /// How far a parameter can get, if every round changes it by one at most.
    fn reach_of_counter(&self, id: BlockId, number: usize, latches: &[BlockId], start: Interval) -> Option<Interval> {
        let param = self.function.blocks[id].params[number];
        let edges = latches.iter().flat_map(|&from| self.function.blocks[from].exit.edges());
        let mut reach = start;
        for next in edges.filter(|edge| edge.target == id).map(|edge| edge.arguments[number]) {
            match self.facts.definitions.as_sum(self.function, next) {
                _ if next == param.into() => {}
                Some((from, step @ (-1 | 1))) if from == param => {
                    reach = reach.hull(start.exact(Binary::Add, Interval::exactly(step * MOST_ROUNDS))?);
                }
                _ => return None,
            }
        }
        Some(reach)
    }

    fn send(&mut self, from: BlockId, edge: &Edge) {
        self.reached[edge.target] = true;
        for (&param, &argument) in self.function.blocks[edge.target].params.iter().zip(&edge.arguments) {
            let range = self.facts.range(argument);
            let flow = &mut self.flows[param];
            let known = if edge.target <= from { &mut flow.returning } else { &mut flow.entering };
            *known = Some(known.map_or(range, |known| known.hull(range)));
        }
    }

    fn carry(&mut self, assumed: impl Fn(Flow) -> Option<Interval>) {
        for &param in &self.params {
            self.flows[param].carried = assumed(self.flows[param]);
        }
    }

    /// Assumes at least what the last walk carried back. Gives whether that is more than before.
    fn widen(&mut self) -> bool {
        let mut grew = false;
        for &param in &self.params {
            let flow = &mut self.flows[param];
            let Some(new) = flow.returning.filter(|new| flow.carried.is_none_or(|old| !new.is_within(old))) else {
                continue;
            };
            let old = flow.carried.unwrap_or(new);
            let mut wider = old.hull(new);
            if flow.growths >= EXACT_GROWTH && new.low < old.low {
                wider.low = LOW_STOPS.into_iter().find(|&stop| stop <= new.low).unwrap_or(i64::MIN);
            }
            if flow.growths >= EXACT_GROWTH && new.high > old.high {
                wider.high = HIGH_STOPS.into_iter().find(|&stop| stop >= new.high).unwrap_or(i64::MAX);
            }
            flow.carried = Some(wider);
            flow.growths = flow.growths.saturating_add(1);
            grew = true;
        }
        grew
    }
}
