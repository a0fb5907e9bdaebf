//! The passes, in order.

use super::passes::*;
use super::runner::Runner;

/// A larger function is only cleaned, so that it gets less optimisation instead of a long wait.
pub const LARGEST_OPTIMISED: usize = 20_000;

/// How many levels of calls may be inlined, and of `IF`s converted.
const INLINING_DEPTH: usize = 4;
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
    runner.run(SPLIT_COPIES);
    runner.run(SPLIT_SLOTS);
}

pub fn optimise(runner: &mut Runner, effort: Effort) {
    if effort != Effort::Least && runner.function.size() <= LARGEST_OPTIMISED {
        if effort == Effort::Full {
            remove_calls(runner);
        }
        remove_checks(runner);
        shape_loops(runner);
    } else {
        runner.run(DIVIDE);
    }
    runner.run_without_cleaning(CONSTANTS);
}

fn remove_calls(runner: &mut Runner) {
    runner.run(SHARE_CALLS);
    for _ in 0..INLINING_DEPTH {
        if !runner.run(INLINE) {
            break;
        }
        runner.run(SPLIT_SLOTS);
    }
    runner.run(BASE_CASES);
    runner.run(SHARE_SLOTS);
}

/// Values come out of memory first, so that ranges can follow them, and again once no check is in the way.
fn remove_checks(runner: &mut Runner) {
    runner.run(THREAD_JUMPS);
    runner.run(PROMOTE);
    runner.run(FORWARD);
    runner.run(RANGES);
    runner.run(ROTATE);
    runner.run(HOIST);
    if runner.run(VERSION) {
        runner.run(HOIST);
        runner.run(RANGES);
    }
    runner.run(PROMOTE);
    runner.run(FORWARD);
}

fn shape_loops(runner: &mut Runner) {
    if runner.run(SHARE_BASES) {
        runner.run(HOIST);
    }
    runner.run(DIVIDE);
    for _ in 0..CONVERSION_DEPTH {
        if !runner.run(IF_CONVERT) {
            break;
        }
    }
    runner.run(VECTORISE);
    runner.run(CARRY);
    runner.run(UNROLL);
    if runner.run(SCALE) {
        runner.run(HOIST);
    }
    runner.run(SHORTEN_SKIPS);
}
