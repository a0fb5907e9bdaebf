//! The passes, in order.

use super::passes::*;
use super::runner::Runner;

/// A larger function is only cleaned, so that it gets less optimisation instead of a long wait.
pub const LARGEST_OPTIMISED: usize = 20_000;

/// How many levels of calls may be inlined, of loops flattened, of tests passed and of `IF`s converted.
const INLINING_DEPTH: usize = 5;
const FLATTENING_DEPTH: usize = 2;
const THREADING_DEPTH: usize = 2;
const CONVERSION_DEPTH: usize = 3;

/// How much a function may be changed. Each level makes its frame smaller than the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effort {
    Full,
    NoInlining,
    /// What the verifier made, in SSA form and cleaned.
    Least,
}

impl Effort {
    pub fn less(self) -> Option<Self> {
        match self {
            Self::Full => Some(Self::NoInlining),
            Self::NoInlining => Some(Self::Least),
            Self::Least => None,
        }
    }
}

/// What a procedure gets before it may be inlined.
pub fn simplify_locals(runner: &mut Runner) {
    runner.run_without_cleaning(SPLIT_COPIES);
    runner.run(SPLIT_SLOTS);
}

pub fn optimise(runner: &mut Runner, effort: Effort) {
    if effort == Effort::Least || runner.function.size() > LARGEST_OPTIMISED {
        runner.run(DIVIDE);
        runner.run_without_cleaning(CONSTANTS);
        return;
    }
    if effort == Effort::Full {
        remove_calls(runner);
    }
    straighten(runner);
    if runner.function.has_loops() {
        empty_loops(runner);
    }
    prepare_for_the_machine(runner);
}

fn remove_calls(runner: &mut Runner) {
    runner.run(SHARE_CALLS);
    for _ in 0..INLINING_DEPTH {
        if !runner.run(INLINE) {
            break;
        }
        runner.run(SPLIT_SLOTS);
    }
    runner.run_without_cleaning(BASE_CASES);
    runner.run(SHARE_SLOTS);
}

/// Values come out of memory first, so that ranges can follow them.
fn straighten(runner: &mut Runner) {
    runner.run_without_cleaning(PROMOTE);
    runner.run(FORWARD);
    runner.repeat(THREAD_JUMPS, THREADING_DEPTH);
    runner.run(RANGES);
    runner.run(ROTATE);
    if runner.repeat(FLATTEN, FLATTENING_DEPTH) {
        runner.run_without_cleaning(SPLIT_SLOTS);
        runner.run(FORWARD);
        runner.run(THREAD_JUMPS);
    }
    runner.repeat(IF_CONVERT, CONVERSION_DEPTH);
}

/// Takes tests, checks and accesses out of loops. Each that goes may let another follow.
fn empty_loops(runner: &mut Runner) {
    runner.run(HOIST);
    if runner.run(UNSWITCH) {
        runner.run(HOIST);
    }
    if runner.run(VERSION) {
        runner.run_without_cleaning(HOIST);
        runner.run(RANGES);
    }
    runner.run_without_cleaning(PROMOTE);
    runner.run(FORWARD);
}

fn prepare_for_the_machine(runner: &mut Runner) {
    if runner.run(SHARE_BASES) {
        runner.run(HOIST);
    }
    runner.run(DIVIDE);
    if runner.function.has_loops() {
        runner.repeat(IF_CONVERT, CONVERSION_DEPTH);
    }
    runner.run(VECTORISE);
    runner.run(CARRY);
    runner.run(REDUCE);
    runner.run(UNROLL);
    runner.run_without_cleaning(MERGE_CHECKS);
    let merged_guards = runner.run_without_cleaning(MERGE_GUARDS);
    if runner.run(SCALE) || merged_guards {
        runner.run_without_cleaning(HOIST);
    }
    runner.run(DEAD_STORES);
    runner.run(SHORTEN_SKIPS);
    runner.run_without_cleaning(CONSTANTS);
    runner.run_without_cleaning(SWITCH);
}
