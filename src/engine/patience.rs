//! Decides when a hot point should not ask for machine code, because code for something around it is better.
//!
//! Compiling takes as long as some hundred thousand rounds of a loop, and each compilation delays the next. Code
//! that starts at an inner loop needs a copy of that loop for each loop around it, and is of no use to the next call.
//! So a loop leaves the asking to the loop or the call around it, as long as that comes round soon enough. A small
//! procedure leaves it to its callers, which will inline it.

use rustc_hash::FxHashMap;

use crate::interp::Point;
use crate::ir::{BlockId, ENTRY, Function, ProcedureId, Program};

/// Time is counted in the interpreter's ticks. These are roughly a tenth of a millisecond, and twenty milliseconds.
const SOON: u64 = 30;
const AT_LAST: u64 = 10_000;

/// What is taken to be inlined: no loops, and few and shallow calls.
const MOST_INSTRUCTIONS: usize = 800;
const MOST_CALL_DEPTH: u32 = 4;

#[derive(Default)]
pub(super) struct Patience {
    now: u64,
    /// When each point last ticked, or was first waited for.
    last_seen: FxHashMap<(ProcedureId, BlockId), u64>,
    plans: FxHashMap<(ProcedureId, BlockId), Plan>,
}

enum Plan {
    Ask,
    /// For these points of the same procedure.
    WaitFor(Vec<BlockId>),
    WaitForCallers {
        until: u64,
    },
}

impl Patience {
    /// To be called at each tick of a point that has no code. It makes the points around it tick when next reached.
    pub fn waits(&mut self, program: &Program, point: &Point, is_called_by_interpreter: bool) -> bool {
        self.now += 1;
        let (now, procedure) = (self.now, point.procedure);
        self.last_seen.insert((procedure, point.block), now);
        match self.plans.entry((procedure, point.block)).or_insert_with(|| plan(program, point, now)) {
            Plan::Ask => false,
            Plan::WaitForCallers { until } => is_called_by_interpreter && now < *until,
            Plan::WaitFor(around) => {
                let mut comes_round = false;
                for &outer in around.iter() {
                    point.counters[outer].set(1);
                    comes_round |= now - *self.last_seen.entry((procedure, outer)).or_insert(now) < SOON;
                }
                comes_round
            }
        }
    }
}

fn plan(program: &Program, point: &Point, now: u64) -> Plan {
    if point.block != ENTRY {
        let mut around = loops_around(program.function(point.procedure), point.block);
        around.extend((!program.runs_once(point.procedure)).then_some(ENTRY));
        return Plan::WaitFor(around);
    }
    let mut allowance = MOST_INSTRUCTIONS;
    let is_small = is_small(program, point.procedure, MOST_CALL_DEPTH, &mut allowance);
    if is_small { Plan::WaitForCallers { until: now + AT_LAST } } else { Plan::Ask }
}

/// The heads of the loops whose jumps back pass over a block.
fn loops_around(function: &Function, inner: BlockId) -> Vec<BlockId> {
    let later = function.blocks.values().skip(inner.0 as usize);
    let mut heads: Vec<BlockId> =
        later.flat_map(|block| block.exit.targets()).filter(|&target| target < inner).collect();
    heads.sort_unstable();
    heads.dedup();
    heads
}

fn is_small(program: &Program, id: ProcedureId, depth: u32, allowance: &mut usize) -> bool {
    let function = program.function(id);
    *allowance = allowance.saturating_sub(function.size());
    *allowance > 0
        && !function.has_loops()
        && function.callees().all(|callee| depth > 0 && is_small(program, callee, depth - 1, allowance))
}
