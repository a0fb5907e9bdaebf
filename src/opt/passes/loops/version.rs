//! Tests before a loop that its checks will pass in every round, and then runs it without them.
//!
//! ```text
//! FOR i := 0 TO n DO a[i] := i; ENDFOR;
//!
//! before                                after
//! b0(m, n):                             b0(m, n):
//!   if n >= 0 goto b1(0) else b2          if n >= 0 goto b1 else b5
//! b1(i%1):                              b1:
//!   check 0 <= i%1 < 100                  if n <=u 99 goto b2 else b4(0)
//!   store int [@a + i%1*8], i%1         b2:
//!   i%2 = i%1 + 1                         if n <= 2147483647 goto b3(0) else b4(0)
//!   if i%2 <= n goto b1(i%2) else b2    b3(i%1):
//! b2:                                     store int [@a + i%1*8], i%1
//!   return                                i%2 = i%1 + 1
//!                                         if i%2 <= n goto b3(i%2) else b5
//!                                       b4(i%3): cold
//!                                         check 0 <= i%3 < 100
//!                                         store int [@a + i%3*8], i%3
//!                                         i%4 = i%3 + 1
//!                                         if i%4 <= n goto b4(i%4) else b5
//!                                       b5:
//!                                         return
//! ```
//!
//! If a test fails, a copy that still has the checks runs instead, so an error comes in the same round
//! and after the same output as ever.

use super::line::Line;
use crate::ir::{Binary, BlockId, Condition, Domain, Edge, Exit, Function, Heat, Op, Operand, Reg, Test, Unary};
use crate::lvm::Relation;
use crate::opt::analysis::{Cfg, Counted, Definitions, Interval, Loop};
use crate::opt::edit::Builder;
use crate::opt::scope::Scope;
use crate::opt::ssa;

const LARGEST_LOOP: usize = 300;

/// In fewer rounds the tests before the loop would cost more than its checks.
const LEAST_ROUNDS: f32 = 2.5;

pub fn version_loops(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let definitions = &Definitions::of(function);
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let mut changed = false;
    for the_loop in loops.all.values() {
        if the_loop.is_tight(function)
            && the_loop.size(function) <= LARGEST_LOOP
            && frequencies.rounds(the_loop) >= LEAST_ROUNDS
        {
            let counted = Counted::of(function, definitions, the_loop);
            let versioner =
                Versioner { function, definitions, the_loop, counted, guards: Vec::new(), wraps: Vec::new() };
            changed |= versioner.version(&cfg);
        }
    }
    ssa::repair_if(changed, function)
}

/// What the guards make needless.
enum Needless {
    /// The instruction at this index.
    Check(BlockId, usize),
    /// A branch that a front end made in place of a check, with the number of the edge that does not fail.
    Branch(BlockId, usize),
}

struct Versioner<'a> {
    function: &'a mut Function,
    definitions: &'a Definitions,
    the_loop: &'a Loop,
    counted: Option<Counted>,
    /// What must hold before the loop. The preheader computes their operands.
    guards: Vec<Condition>,
    /// The results of `wrap32` that the guards show to be the same as their operands.
    wraps: Vec<Reg>,
}

impl Versioner<'_> {
    fn version(mut self, cfg: &Cfg) -> bool {
        let the_loop = self.the_loop;
        // A check that only some rounds reach may well be out of range in the others.
        let in_every_round = |block: &&BlockId| the_loop.latches.iter().all(|&latch| cfg.dominates(**block, latch));
        let mut needless = Vec::new();
        for &block in the_loop.blocks.iter().filter(in_every_round) {
            for at in 0..self.function.blocks[block].insts.len() {
                if let Op::Check(test, value, _) = self.function.blocks[block].insts[at].op
                    && self.guard_check(test, value)
                {
                    needless.push(Needless::Check(block, at));
                }
            }
            if let Some((passes, number)) = self.function.test_for_failure(block)
                && self.guard_condition(passes)
            {
                needless.push(Needless::Branch(block, number));
            }
        }
        if needless.is_empty() {
            return false;
        }
        self.add_checked_copy();
        self.remove(&needless);
        true
    }

    fn add_checked_copy(&mut self) {
        let copies = self.function.copy_blocks(&self.the_loop.blocks);
        copies.values().for_each(|&copy| self.function.blocks[copy].heat = Heat::Cold);
        let checked = Edge { target: copies[&self.the_loop.header()], ..self.the_loop.entry(self.function).clone() };
        let mut last = self.the_loop.preheader;
        for &condition in &self.guards {
            last = self.function.guard(last, condition, checked.clone());
        }
    }

    fn remove(&mut self, needless: &[Needless]) {
        let blocks = &mut self.function.blocks;
        for it in needless {
            match *it {
                Needless::Check(block, at) => blocks[block].insts[at].op = Op::PASSED,
                Needless::Branch(block, number) => {
                    blocks[block].exit = Exit::Jump(blocks[block].exit.edges()[number].clone())
                }
            }
        }
        for &block in &self.the_loop.blocks {
            for inst in &mut blocks[block].insts {
                if let Op::Unary(Unary::Wrap32, value) = inst.op
                    && self.wraps.contains(&inst.results[0])
                {
                    inst.op = Op::Copy(value);
                }
            }
        }
    }

    /// Adds the guards that make a check needless, and gives whether there are such.
    fn guard_check(&mut self, test: Test, value: Operand) -> bool {
        let range = test.bounds().filter(|(low, high)| low <= high).map(|(low, high)| Interval::new(low, high));
        if !self.is_invariant(value) {
            return range.is_some_and(|range| self.guard_range(value, range).is_some());
        }
        let guard = match (test, range) {
            (Test::NotNull | Test::Divisor, _) => Condition::int(value, Relation::Ne, 0),
            (Test::RealDivisor, _) => Condition::real(value, Relation::Ne, Operand::real(0.0)),
            (_, Some(range)) => self.before().is_within(value, range),
            (_, None) => return false,
        };
        self.guards.push(guard);
        true
    }

    /// The same for a condition. What lies below or above a limit at both ends of a line does so between them.
    fn guard_condition(&mut self, condition: Condition) -> bool {
        let condition = if self.is_invariant(condition.right) { condition } else { condition.swapped() };
        if self.is_invariant(condition.left) && self.is_invariant(condition.right) {
            self.guards.push(condition);
            return true;
        }
        if !self.is_invariant(condition.right)
            || condition.domain != Domain::Signed
            || condition.relation == Relation::Ne
        {
            return false;
        }
        let Some(ends) = self.guard_range(condition.left, Interval::INT32) else { return false };
        self.guards.extend(ends.map(|left| Condition { left, ..condition }));
        true
    }

    /// Adds guards under which a value stays within a range in every round, if it follows a line.
    /// Gives what it is at the two ends.
    fn guard_range(&mut self, value: Operand, range: Interval) -> Option<[Operand; 2]> {
        let counted = self.counted.clone()?;
        let line = Line::of(value, &counted, self.function, self.definitions, self.the_loop)?;
        if !range.is_within(Line::VALUE_REACH) {
            return None;
        }
        let is_strict = matches!(counted.relation, Relation::Lt | Relation::Gt);
        let last = self.before().int(Binary::Sub, counted.limit, i64::from(is_strict) * counted.step.signum());
        let (least, greatest) = if counted.step > 0 { (counted.start, last) } else { (last, counted.start) };

        let ends = self.guard_ends(value, range, &counted, [least, greatest]);
        for (wrapped, unwrapped) in line.wraps {
            self.guard_ends(unwrapped, Interval::INT32, &counted, [least, greatest]);
            self.wraps.push(wrapped);
        }
        for multiplier in line.multipliers {
            let is_modest = self.before().is_within(multiplier, Line::MULTIPLIER_REACH);
            self.guards.push(is_modest);
        }
        // These come last, as the ranges above often imply them.
        self.guards.extend([
            Condition::int(least, Relation::Le, greatest),
            Condition::int(least, Relation::Ge, Line::COUNTER_REACH.low),
            Condition::int(greatest, Relation::Le, Line::COUNTER_REACH.high),
        ]);
        Some(ends)
    }

    fn guard_ends(
        &mut self,
        value: Operand,
        range: Interval,
        counted: &Counted,
        counters: [Operand; 2],
    ) -> [Operand; 2] {
        counters.map(|counter| {
            let end = counted.in_round(value, counter, self.function, self.definitions, self.the_loop);
            let guard = self.before().is_within(end, range);
            self.guards.push(guard);
            end
        })
    }

    fn is_invariant(&self, operand: Operand) -> bool {
        self.the_loop.is_invariant(operand, self.definitions)
    }

    fn before(&mut self) -> Builder<'_> {
        self.function.builder(self.the_loop.preheader)
    }
}
