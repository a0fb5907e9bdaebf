//! What a pass can know beyond the function that it works on.

use super::analysis::{Interval, Memory, Summaries};
use crate::ir::{Function, ProcedureId, Program};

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
    /// As far as they are known.
    pub parameter_ranges: &'a [Interval],
    /// The names of the passes that must not run.
    pub disabled: &'a [String],
}

impl<'a> Scope<'a> {
    pub fn memory(&self, function: &Function) -> Memory<'a> {
        Memory::new(function, self.summaries, self.summaries.targets(self.procedure))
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
