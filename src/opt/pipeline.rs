//! The passes, in order.

use super::analysis::{Interval, Memory, Summaries};
use super::{FrameInput, Optimised, Optimiser, check, passes};
use crate::ir::{Function, Heat, Op, Operand, Printer, ProcedureId};

/// A larger function is only cleaned, so that it gets less optimisation instead of a long wait.
pub const LARGEST_OPTIMISED: usize = 20_000;

/// How many levels of calls may be inlined.
const INLINING_DEPTH: usize = 4;

/// The optimisation of one function.
pub struct Context<'a> {
    pub optimiser: &'a Optimiser,
    pub procedure: ProcedureId,
    pub parameter_ranges: Vec<Interval>,
    pub fired: Vec<&'static str>,
    pub checks_removed: usize,
}

impl Context<'_> {
    pub fn optimise(mut self, mut function: Function, inputs: Option<Vec<FrameInput>>) -> Optimised {
        let f = &mut function;
        if f.size() <= LARGEST_OPTIMISED && !self.optimiser.exact_heap {
            self.run(f, "share calls", passes::share_recursive_calls);
            for _ in 0..INLINING_DEPTH {
                if !self.run(f, "inline", passes::inline_calls) {
                    break;
                }
                self.run(f, "promote slots", passes::promote_slots);
            }
            self.run(f, "inline base cases", passes::inline_base_cases);
            self.run(f, "thread jumps", passes::thread_jumps);
            self.run(f, "promote in loops", passes::promote_in_loops);
            self.run(f, "forward loads", passes::forward_loads);
            self.run(f, "ranges", passes::apply_ranges);
            self.run(f, "addressing", passes::share_bases);
            self.run(f, "rotate", passes::rotate_loops);
            self.run(f, "hoist", passes::hoist_invariants);
            if self.run(f, "version", passes::version_loops) {
                self.run(f, "hoist", passes::hoist_invariants);
                self.run(f, "ranges", passes::apply_ranges);
            }
            self.run(f, "promote in loops", passes::promote_in_loops);
            self.run(f, "forward loads", passes::forward_loads);
            self.run(f, "divide", passes::expand_division);
            self.run(f, "if-convert", passes::convert_ifs);
            self.run(f, "vectorise", passes::vectorise_loops);
            self.run(f, "carry", passes::carry_stored_values);
            self.run(f, "unroll", passes::unroll_loops);
            if self.run(f, "addressing", passes::expand_addressing) {
                self.run(f, "hoist", passes::hoist_invariants);
            }
            self.run(f, "shorten skips", passes::shorten_skips);
        } else {
            self.run(f, "divide", passes::expand_division);
        }
        self.finish(function, inputs)
    }

    pub fn finish(self, mut function: Function, inputs: Option<Vec<FrameInput>>) -> Optimised {
        passes::hoist_constants(&mut function);
        self.check(&function, "hoisting constants");
        let layout = passes::lay_out(&function);
        Optimised { function, inputs, layout, passes: self.fired, checks_removed: self.checks_removed }
    }

    /// Runs a pass, and cleans up after it. Gives whether it changed anything.
    pub fn run(
        &mut self,
        function: &mut Function,
        name: &'static str,
        pass: impl Fn(&mut Function, &Context) -> bool,
    ) -> bool {
        let checks_before = hot_checks(function);
        if !pass(function, self) {
            return false;
        }
        self.check(function, name);
        passes::clean(function, Some(self.summaries()));
        self.check(function, "the cleaning");
        self.checks_removed += checks_before.saturating_sub(hot_checks(function));
        if !self.fired.contains(&name) {
            self.fired.push(name);
        }
        true
    }

    fn check(&self, function: &Function, after: &str) {
        if cfg!(debug_assertions)
            && let Err(fault) = check::check(function)
        {
            panic!("after {after}: {fault}\n{}", Printer { program: &self.optimiser.program, function }.function(""));
        }
    }

    pub fn summaries(&self) -> &Summaries {
        self.optimiser.summaries()
    }

    pub fn memory(&self, function: &Function) -> Memory<'_> {
        Memory::new(function, &self.optimiser.program, self.summaries(), &self.summaries()[self.procedure].targets)
    }
}

fn hot_checks(function: &Function) -> usize {
    let hot = function.blocks.values().filter(|block| block.heat != Heat::Cold);
    hot.flat_map(|block| &block.insts).filter(|inst| matches!(inst.op, Op::Check(_, Operand::Reg(_), _))).count()
}
