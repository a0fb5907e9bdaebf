//! Makes one test for the checks of neighbouring indices.
//!
//! ```text
//! g := a[n - 1] + a[n] + a[n + 1];
//!
//! before                            after
//! b0(m, n):                         b0(m, n):
//!   %1 = n + -1                       %1 = n + -1
//!   check 0 <= %1 < 100               if %1 <=u 97 goto b1 else b2
//!   %2 = load int [@a + n*8 - 8]    b1:
//!   check 0 <= n < 100                %2 = load int [@a + n*8 - 8]
//!   %3 = load int [@a + n*8]          %3 = load int [@a + n*8]
//!   %4 = %2 + %3                      %4 = %2 + %3
//!   %5 = n + 1                        %5 = load int [@a + n*8 + 8]
//!   check 0 <= %5 < 100               %6 = %5 + %4
//!   %6 = load int [@a + n*8 + 8]      store int [@g], %6
//!   %7 = %4 + %6                      return
//!   store int [@g], %7              b2: cold
//!   return                            check 0 <= %1 < 100
//!                                     check 0 <= n < 100
//!                                     %7 = n + 1
//!                                     check 0 <= %7 < 100
//!                                     unreachable
//! ```
//!
//! If the test fails, one of those checks will. A cold copy of the instructions then finds which error comes first.

use crate::ir::{Block, BlockId, Exit, Function, Heat, Inst, Op, Operand, Reg};
use crate::opt::analysis::{Cfg, Definitions, Interval, Loops};
use crate::opt::scope::Scope;
use crate::opt::ssa;

/// The test itself costs as much as a check, and the copy takes time to compile.
const LEAST_CHECKS: usize = 3;
const LONGEST_STRETCH: usize = 40;

/// Checks in one block whose operands are a constant away from one register.
struct Group {
    source: Reg,
    /// The values of the register that pass them all.
    passing: Interval,
    /// Their indices in the block.
    checks: Vec<usize>,
}

pub fn merge_checks(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let frequencies = scope.frequencies(function, &cfg, &Loops::of(function, &cfg));
    let definitions = Definitions::of(function);
    let frequent = function
        .blocks
        .ids()
        .filter(|&id| function.blocks[id].heat != Heat::Cold && scope.is_frequent(frequencies[id]));
    let plans: Vec<(BlockId, Vec<Group>)> = frequent.map(|id| (id, groups(function, &definitions, id))).collect();
    for (id, groups) in &plans {
        // From the back, so that splitting the block leaves the earlier groups where they are.
        groups.iter().rev().for_each(|group| merge(function, *id, group));
    }
    ssa::repair_if(plans.iter().any(|(_, groups)| !groups.is_empty()), function)
}

/// In order. Each starts after the one before it has ended.
fn groups(function: &Function, definitions: &Definitions, id: BlockId) -> Vec<Group> {
    let insts = &function.blocks[id].insts;
    let ranges: Vec<_> = insts.iter().map(|inst| passing_values(function, definitions, inst)).collect();
    let mut groups: Vec<Group> = Vec::new();
    let mut first = 0;
    while first < insts.len() {
        let group = ranges[first].map(|(source, passing)| {
            let mut group = Group { source, passing, checks: Vec::new() };
            let stretch = (first..insts.len()).take(LONGEST_STRETCH).take_while(|&at| !insts[at].op.may_collect());
            for at in stretch {
                if let Some(narrower) =
                    ranges[at].filter(|it| it.0 == source).and_then(|it| group.passing.intersection(it.1))
                {
                    group.passing = narrower;
                    group.checks.push(at);
                }
            }
            group
        });
        match group.filter(|group| group.checks.len() >= LEAST_CHECKS) {
            Some(group) => {
                first = group.last() + 1;
                groups.push(group);
            }
            None => first += 1,
        }
    }
    groups
}

/// For a check of range: the register behind its operand, and just those values of it that pass.
fn passing_values(function: &Function, definitions: &Definitions, inst: &Inst) -> Option<(Reg, Interval)> {
    let Op::Check(test, value @ Operand::Reg(reg), _) = inst.op else { return None };
    let (low, high) = test.bounds().filter(|(low, high)| low <= high)?;
    let (source, added) = definitions.as_sum(function, value).unwrap_or((reg, 0));
    Some((source, Interval::new(low.checked_sub(added)?, high.checked_sub(added)?)))
}

fn merge(function: &mut Function, id: BlockId, group: &Group) {
    let first = group.checks[0];
    let mut rest = function.blocks[id].insts.split_off(first);
    let site = function.blocks[id].site;
    let insts = rest[..=group.last() - first].to_vec();
    let failing =
        function.blocks.push(Block { insts, exit: Exit::Unreachable, site, heat: Heat::Cold, ..Block::default() });
    group.checks.iter().for_each(|&at| rest[at - first].op = Op::PASSED);
    let all_pass = function.builder(id).is_within(group.source.into(), group.passing);
    let next = function.guard(id, all_pass, failing.into());
    function.blocks[next].insts = rest;
}

impl Group {
    fn last(&self) -> usize {
        self.checks[self.checks.len() - 1]
    }
}
