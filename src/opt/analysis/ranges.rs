//! The range of each integer at each point.
//!
//! A walk down the dominator tree narrows ranges at every branch and check, and forgets that on the
//! way back up. The walk is repeated until what loops carry is stable.

use super::{Cfg, Definitions, Interval};
use crate::ir::{
    Binary, BlockId, Condition, Domain, ENTRY, Edge, Exit, Function, Inst, Kind, Op, Operand, Reg, Table, Test, Type,
    Unary,
};
use crate::lvm::Relation;

/// How often a carried range may grow exactly, before it jumps to the ends of the integers.
const EXACT_GROWTH: u8 = 2;
const MOST_WALKS: usize = 24;
const NARROWING_WALKS: usize = 2;

/// No loop runs this many rounds: at four a nanosecond they would take nine years.
/// So a counter that steps by one stays this near to its start.
const MOST_ROUNDS: i64 = 1 << 60;

pub struct Ranges<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    definitions: Definitions,
    /// Of the function's parameters, as far as they are known.
    given: &'a [Interval],
    current: Table<Reg, Interval>,
    /// The ranges that narrowing has replaced.
    undo: Vec<(Reg, Interval)>,
    /// What has come to each block parameter in this walk, along forward and along backward edges.
    entering: Table<Reg, Option<Interval>>,
    returning: Table<Reg, Option<Interval>>,
    /// What backward edges are assumed to bring, and how often that has grown.
    carried: Table<Reg, (Option<Interval>, u8)>,
    reached: Table<BlockId, bool>,
}

impl<'a> Ranges<'a> {
    pub fn of(function: &'a Function, cfg: &'a Cfg, given: &'a [Interval]) -> Self {
        let regs = &function.regs;
        let mut ranges = Self {
            function,
            cfg,
            definitions: Definitions::of(function),
            given,
            current: regs.beside(Interval::ALL),
            undo: Vec::new(),
            entering: Table::default(),
            returning: Table::default(),
            carried: regs.beside((None, 0)),
            reached: Table::default(),
        };
        if !function.has_loops() {
            return ranges;
        }
        let is_stable = (0..MOST_WALKS).any(|_| {
            ranges.walk(|_, _, _| {});
            !ranges.widen()
        });
        if !is_stable {
            ranges.carried = regs.beside((Some(Interval::ALL), 0));
        }
        for walk in 0..NARROWING_WALKS {
            if walk > 0 || !is_stable {
                ranges.walk(|_, _, _| {});
            }
            ranges.carried = ranges.returning.values().map(|&range| (range, 0)).collect();
        }
        ranges
    }

    /// Visits each point that can be reached, as a block and the index of the instruction after it.
    pub fn walk(&mut self, mut visit: impl FnMut(&Self, BlockId, usize)) {
        let (function, cfg) = (self.function, self.cfg);
        (self.entering, self.returning) = (function.regs.beside(None), function.regs.beside(None));
        // A cycle with two ways in may be entered first by what looks like a backward edge.
        let has_side_door =
            |(id, from): (BlockId, &[BlockId])| from.iter().any(|&from| from >= id && !cfg.dominates(id, from));
        self.reached = cfg.predecessors.iter().map(|(id, from)| id == ENTRY || has_side_door((id, from))).collect();
        let mut open: Vec<(BlockId, usize)> = Vec::new();
        for &id in &cfg.preorder {
            while let Some((_, mark)) = open.pop_if(|(above, _)| !cfg.dominates(*above, id)) {
                self.forget(mark);
            }
            if !self.reached[id] {
                function.blocks[id].defined().for_each(|reg| self.current[reg] = Interval::ALL);
                continue;
            }
            open.push((id, self.undo.len()));
            self.enter(id);
            let block = &function.blocks[id];
            for (at, inst) in block.insts.iter().enumerate() {
                visit(self, id, at);
                self.step(inst, at.checked_sub(1).map(|before| &block.insts[before].op));
            }
            visit(self, id, block.insts.len());
            for (number, edge) in block.exit.edges().iter().enumerate() {
                let mark = self.undo.len();
                if self.assume_edge(id, number) {
                    self.send(id, edge);
                }
                self.forget(mark);
            }
        }
        self.forget(0);
    }

    pub fn get(&self, operand: Operand) -> Interval {
        let Operand::Reg(reg) = operand else { return operand.int().map_or(Interval::ALL, Interval::exactly) };
        // What has been learnt of `x` since `x + c` was computed holds for the sum too.
        let derived = self.offset_from(reg).map(|(x, c)| self.current[x].apply(Binary::Add, Interval::exactly(c)));
        derived.and_then(|derived| derived.intersection(self.current[reg])).unwrap_or(self.current[reg])
    }

    /// The outcome of a condition, if the ranges decide it.
    pub fn decide(&self, condition: Condition) -> Option<bool> {
        let (left, right) = self.signed_operands(condition)?;
        let can_be = |relation| left.related(relation, right).is_some();
        (can_be(condition.relation) != can_be(condition.relation.negated())).then(|| can_be(condition.relation))
    }

    fn signed_operands(&self, condition: Condition) -> Option<(Interval, Interval)> {
        let (left, right) = (self.get(condition.left), self.get(condition.right));
        let is_signed = match condition.domain {
            Domain::Signed => true,
            Domain::Unsigned => left.low >= 0 && right.low >= 0,
            Domain::Real => false,
        };
        is_signed.then_some((left, right))
    }

    fn offset_from(&self, reg: Reg) -> Option<(Reg, i64)> {
        match self.definitions.op(self.function, reg.into())? {
            &Op::Binary(Binary::Add, Operand::Reg(x), Operand::Int(c)) => Some((x, c)),
            _ => None,
        }
    }

    fn enter(&mut self, id: BlockId) {
        for (number, &param) in self.function.blocks[id].params.iter().enumerate() {
            let entering = if id == ENTRY { self.given.get(number).copied() } else { self.entering[param] };
            let range = entering.map_or(Interval::ALL, |entering| self.with_carried(id, number, entering));
            self.current[param] = range;
        }
        if let Some(from) = self.cfg.sole_predecessor(id) {
            let number = self.function.blocks[from].exit.targets().position(|target| target == id);
            self.assume_edge(from, number.unwrap_or(0));
        }
    }

    fn with_carried(&self, id: BlockId, number: usize, entering: Interval) -> Interval {
        let param = self.function.blocks[id].params[number];
        let Some(carried) = self.carried[param].0 else { return entering };
        let backward = self.cfg.predecessors[id].iter().filter(|&&from| from >= id);
        let edges = backward.flat_map(|&from| self.function.blocks[from].exit.edges()).filter(|edge| edge.target == id);
        let reach = |edge: &Edge| match edge.arguments[number].reg().and_then(|reg| self.offset_from(reg)) {
            Some((from, step @ (-1 | 1))) if from == param => {
                entering.exact(Binary::Add, Interval::exactly(step * MOST_ROUNDS))
            }
            _ => None,
        };
        let within_reach = edges.map(reach).try_fold(entering, |all, reach| Some(all.hull(reach?)));
        let range = entering.hull(carried);
        within_reach.and_then(|within_reach| within_reach.intersection(range)).unwrap_or(range)
    }

    /// Gives whether the edge can be taken.
    fn assume_edge(&mut self, from: BlockId, number: usize) -> bool {
        match self.function.blocks[from].exit {
            Exit::Branch(condition, _) if number == 0 => self.assume(condition),
            Exit::Branch(condition, _) => condition.negated().is_none_or(|negated| self.assume(negated)),
            _ => true,
        }
    }

    /// Gives whether the condition can hold.
    fn assume(&mut self, condition: Condition) -> bool {
        let Condition { relation, left, right, domain } = condition;
        let Some((a, b)) = self.signed_operands(condition) else {
            if domain == Domain::Unsigned && matches!(relation, Relation::Lt | Relation::Le) && self.get(right).low >= 0
            {
                self.narrow(left, Interval::new(0, self.get(right).high));
            }
            return true;
        };
        let Some((a, b)) = a.related(relation, b).zip(b.related(relation.swapped(), a)) else { return false };
        self.narrow(left, a);
        self.narrow(right, b);
        true
    }

    fn narrow(&mut self, operand: Operand, range: Interval) {
        let Operand::Reg(reg) = operand else { return };
        let source =
            self.offset_from(reg).and_then(|(x, c)| Some((x, range.exact(Binary::Sub, Interval::exactly(c))?)));
        for (reg, range) in [(reg, range)].into_iter().chain(source) {
            if let Some(narrower) = self.current[reg].intersection(range) {
                self.undo.push((reg, std::mem::replace(&mut self.current[reg], narrower)));
            }
        }
    }

    fn forget(&mut self, mark: usize) {
        for (reg, range) in self.undo.drain(mark..).rev() {
            self.current[reg] = range;
        }
    }

    fn step(&mut self, inst: &Inst, previous: Option<&Op>) {
        let range = match inst.op {
            Op::Check(Test::Divisor, divisor, _) => {
                self.assume(Condition::int(divisor, Relation::Ne, 0));
                return;
            }
            Op::Check(test, value, _) => {
                return test.bounds().into_iter().for_each(|(low, high)| self.narrow(value, Interval::new(low, high)));
            }
            Op::Copy(value) => self.get(value),
            Op::Binary(op, left, right) if previous == Some(&Op::Check(Test::Exact(op), left, right)) => {
                self.get(left).clamped(op, self.get(right))
            }
            Op::Binary(op, left, right) => self.get(left).apply(op, self.get(right)),
            Op::Unary(Unary::Wrap32, value) if self.get(value).is_within(Interval::INT32) => self.get(value),
            Op::Unary(Unary::Wrap32, _) => Interval::INT32,
            Op::Select(_, yes, no) => self.get(yes).hull(self.get(no)),
            Op::Load(Kind::Byte, _) => Interval::new(0, 255),
            _ => Interval::ALL,
        };
        for &reg in &inst.results {
            self.current[reg] = if self.function.regs[reg] == Type::Int { range } else { Interval::ALL };
        }
    }

    fn send(&mut self, from: BlockId, edge: &Edge) {
        self.reached[edge.target] = true;
        for (&param, &argument) in self.function.blocks[edge.target].params.iter().zip(&edge.arguments) {
            let range = self.get(argument);
            let known = if edge.target <= from { &mut self.returning[param] } else { &mut self.entering[param] };
            *known = Some(known.map_or(range, |known| known.hull(range)));
        }
    }

    /// Assumes at least what the last walk carried back. Gives whether that is more than before.
    fn widen(&mut self) -> bool {
        let mut grew = false;
        for (reg, &returning) in self.returning.iter() {
            let (carried, times) = &mut self.carried[reg];
            let Some(new) = returning.filter(|new| carried.is_none_or(|old| !new.is_within(old))) else { continue };
            let old = carried.unwrap_or(new);
            let mut wider = old.hull(new);
            if *times >= EXACT_GROWTH {
                let stop = |stops: [i64; 3], fits: &dyn Fn(i64) -> bool| stops.into_iter().find(|&stop| fits(stop));
                if new.low < old.low {
                    wider.low = stop([0, -1, Interval::INT32.low], &|stop| stop <= new.low).unwrap_or(i64::MIN);
                }
                if new.high > old.high {
                    wider.high = stop([0, 1, Interval::INT32.high], &|stop| stop >= new.high).unwrap_or(i64::MAX);
                }
            }
            (*carried, *times, grew) = (Some(wider), times.saturating_add(1), true);
        }
        grew
    }
}
