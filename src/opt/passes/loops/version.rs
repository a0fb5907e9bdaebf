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

use crate::ir::{Binary, BlockId, Condition, Domain, Edge, Function, Heat, Op, Operand, Test};
use crate::lvm::Relation;
use crate::opt::analysis::{Cfg, Counted, Definitions, Loop};
use crate::opt::edit::Builder;
use crate::opt::scope::Scope;
use crate::opt::ssa;

const LARGEST_LOOP: usize = 300;

/// The counter must stay this near to zero, and checked values within the square of it. Then a value
/// that is in range in the first and last rounds cannot have wrapped between them.
const COUNTER_REACH: i64 = i32::MAX as i64;

pub fn version_loops(function: &mut Function, _: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let definitions = Definitions::of(function);
    let mut changed = false;
    for the_loop in loops.all.values() {
        if the_loop.is_tight(function) && the_loop.insts(function).count() <= LARGEST_LOOP {
            let counted = Counted::of(function, &definitions, the_loop);
            let mut versioner =
                Versioner { function, definitions: &definitions, the_loop, counted, guards: Vec::new() };
            changed |= versioner.version(&cfg);
        }
    }
    ssa::repair_if(changed, function)
}

struct Versioner<'a> {
    function: &'a mut Function,
    definitions: &'a Definitions,
    the_loop: &'a Loop,
    counted: Option<Counted>,
    /// What must hold before the loop. The preheader computes their operands.
    guards: Vec<Condition>,
}

impl Versioner<'_> {
    fn version(&mut self, cfg: &Cfg) -> bool {
        let the_loop = self.the_loop;
        // A check that only some rounds reach may well be out of range in the others.
        let in_every_round = |block: &&BlockId| the_loop.latches.iter().all(|&latch| cfg.dominates(**block, latch));
        let mut removable = Vec::new();
        for &block in the_loop.blocks.iter().filter(in_every_round) {
            for at in 0..self.function.blocks[block].insts.len() {
                if let Op::Check(test, value, _) = self.function.blocks[block].insts[at].op
                    && self.guard(test, value).is_some()
                {
                    removable.push((block, at));
                }
            }
        }
        if removable.is_empty() {
            return false;
        }

        let copies = self.function.copy_blocks(&the_loop.blocks);
        copies.values().for_each(|&copy| self.function.blocks[copy].heat = Heat::Cold);
        let checked = Edge { target: copies[&the_loop.header()], ..the_loop.entry(self.function).clone() };
        let mut last = the_loop.preheader;
        for &condition in &self.guards {
            last = self.function.guard(last, condition, checked.clone());
        }
        for (block, at) in removable {
            self.function.blocks[block].insts[at].op = Op::PASSED;
        }
        true
    }

    /// Adds the guards that make a check needless, if there are any.
    fn guard(&mut self, test: Test, value: Operand) -> Option<()> {
        if self.the_loop.is_invariant(value, self.definitions) {
            let guard = match test {
                Test::NotNull | Test::Divisor => Condition::int(value, Relation::Ne, 0),
                Test::RealDivisor => {
                    Condition { relation: Relation::Ne, left: value, right: Operand::real(0.0), domain: Domain::Real }
                }
                _ => self.before().passes(test, value)?,
            };
            self.guards.push(guard);
            return Some(());
        }
        let counted = self.counted.clone()?;
        let is_modest = |bound: i64| bound.unsigned_abs() < (COUNTER_REACH * COUNTER_REACH) as u64;
        test.bounds().filter(|&(low, high)| low <= high && is_modest(low) && is_modest(high))?;
        counted.factor(value, self.function, self.definitions, self.the_loop)?;

        let is_strict = matches!(counted.relation, Relation::Lt | Relation::Gt);
        let last = self.before().int(Binary::Sub, counted.limit, i64::from(is_strict) * counted.step.signum());
        let (least, greatest) = if counted.step > 0 { (counted.start, last) } else { (last, counted.start) };
        for end in [least, greatest] {
            let value = counted.in_round(value, end, self.function, self.definitions, self.the_loop);
            let guard = self.before().passes(test, value)?;
            self.guards.push(guard);
        }
        // These come last, as the ranges above often imply them.
        self.guards.extend([
            Condition::int(least, Relation::Le, greatest),
            Condition::int(least, Relation::Ge, -COUNTER_REACH),
            Condition::int(greatest, Relation::Le, COUNTER_REACH),
        ]);
        Some(())
    }

    fn before(&mut self) -> Builder<'_> {
        self.function.builder(self.the_loop.preheader)
    }
}
