//! Moves what is the same in every round out of its loop, as far out as it may go.
//!
//! ```text
//! REPEAT x := x + g * m; UNTIL x > n; h := x;
//!
//! before                               after
//! b0(m, n):                            b0(m, n):
//!   goto b1(0)                           %1 = load int [@g]
//! b1(x%1):                               %2 = m * %1
//!   %2 = load int [@g]                   goto b1(0)
//!   %3 = m * %2                        b1(x%3):
//!   x%4 = x%1 + %3                       x%4 = x%3 + %2
//!   if x%4 > n goto b2 else b1(x%4)      if x%4 > n goto b2 else b1(x%4)
//! b2:                                  b2:
//!   store int [@h], x%4                  store int [@h], x%4
//!   return                               return
//! ```

use crate::ir::{BlockId, Function, Heat, Inst, Op, Table};
use crate::opt::analysis::{Motion, Ranges, Verdict};
use crate::opt::scope::Scope;

/// Calls in a round.
const RARE_CALLS: f32 = 0.25;

pub fn hoist_invariants(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    if loops.all.len() == 0 {
        return false;
    }
    let memory = scope.memory(function);
    let mut ranges = Ranges::rough(function, &cfg, scope.given());
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let mut motion = Motion::new(function, &memory);
    let mut targets: Table<BlockId, Vec<Option<BlockId>>> =
        function.blocks.values().map(|block| vec![None; block.insts.len()]).collect();
    motion.before_each_loop(&mut ranges, &loops, |the_loop, destination| {
        // No register survives a call, and loading a value again costs as much as a simple instruction.
        let only_if_costly = frequencies.calls_per_round(function, the_loop) > RARE_CALLS;
        for &id in &the_loop.blocks {
            let block = &function.blocks[id];
            let is_frequent = block.heat != Heat::Cold && frequencies[id] >= frequencies[the_loop.preheader];
            for (inst, target) in block.insts.iter().zip(&mut targets[id]).filter(|(_, target)| target.is_none()) {
                let is_worthwhile = is_frequent && (!only_if_costly || is_costly(inst));
                match destination.verdict(id, inst) {
                    verdict if is_worthwhile && verdict != Verdict::Stays => {
                        destination.take(inst, verdict);
                        *target = Some(the_loop.preheader);
                    }
                    _ => destination.pass_over(inst),
                }
            }
        }
    });
    function.regs = motion.types;
    move_all(function, &targets)
}

fn is_costly(inst: &Inst) -> bool {
    matches!(inst.op, Op::Check(..)) || matches!(inst.op, Op::Binary(op, ..) if op.is_division())
}

/// A target comes before its loop, so the order of the blocks keeps each definition before its uses.
fn move_all(function: &mut Function, targets: &Table<BlockId, Vec<Option<BlockId>>>) -> bool {
    let mut changed = false;
    for (id, targets) in targets.iter().filter(|(_, targets)| targets.iter().any(Option::is_some)) {
        for (inst, target) in function.blocks[id].take_insts().into_iter().zip(targets) {
            function.blocks[target.unwrap_or(id)].insts.push(inst);
            changed |= target.is_some();
        }
    }
    changed
}
