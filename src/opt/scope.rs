//! What a pass can know beyond the function that it works on.

use super::analysis::{Cfg, Frequencies, Given, Interval, Loops, Memory, ProgramRanges, Summaries};
use crate::ir::{BranchProfile, Function, ProcedureId, Program};

/// For each call of a procedure that is called often, and for the one run of the main program.
const FREQUENT: f32 = 0.06;
const FREQUENT_IN_MAIN: f32 = 2.0;

/// Gives other procedures, for inlining.
pub trait Bodies {
    /// With its final way of passing parameters.
    fn body(&self, id: ProcedureId) -> &Function;

    /// The same, with its tail call as a loop if it has one.
    fn looped(&self, id: ProcedureId) -> &Function;
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub program: &'a Program,
    pub summaries: &'a Summaries,
    pub bodies: &'a dyn Bodies,
    /// The procedure that the function is, or is the rest of.
    pub procedure: ProcedureId,
    pub program_ranges: &'a ProgramRanges,
    /// As far as they are known.
    pub parameter_ranges: &'a [Interval],
    pub profile: Option<&'a BranchProfile>,
    /// The names of the passes that must not run.
    pub disabled: &'a [String],
}

impl<'a> Scope<'a> {
    pub fn memory(&self, function: &Function) -> Memory<'a> {
        Memory::new(function, self.summaries, self.summaries.targets(self.procedure))
    }

    pub fn given(&self) -> Given<'a> {
        Given { parameters: self.parameter_ranges, held: &self.program_ranges.held }
    }

    pub fn frequencies(&self, function: &Function, cfg: &Cfg, loops: &Loops) -> Frequencies {
        Frequencies::of(function, cfg, loops, |condition| {
            self.profile.map_or([0, 0], |profile| profile.outcomes(self.program, condition.source))
        })
    }

    /// Whether code that runs this often is worth making larger.
    pub fn is_frequent(&self, frequency: f32) -> bool {
        frequency >= if self.procedure == self.program.main { FREQUENT_IN_MAIN } else { FREQUENT }
    }

    pub fn allows(&self, pass: &str) -> bool {
        !self.disabled.iter().any(|name| name == pass)
    }
}

/// A change to a function in SSA form with its blocks in reverse postorder, which it leaves so.
/// None changes output, errors, their order or their lines.
#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    /// Gives whether it may have changed anything.
    pub run: fn(&mut Function, &Scope) -> bool,
}
