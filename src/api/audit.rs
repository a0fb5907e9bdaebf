//! No part of the API: it lets this project's tests audit the optimiser.

use std::sync::Arc;

use super::Program;
use crate::ir::BranchProfile;
use crate::opt::audit::{Extent, audit};
use crate::opt::{Options, pass_names};

impl Program {
    /// Evaluates the first `steps` instructions of a run with this input, before and after optimisation, or after
    /// `every_pass`. A failure is a report that names the pass at fault.
    #[doc(hidden)]
    pub fn audit_optimiser(
        &self,
        input: &[u8],
        disabled_passes: &[String],
        every_pass: bool,
        steps: u64,
    ) -> Result<(), String> {
        // Half of all programs are optimised for a profile that is wrong.
        let seed = self.verified.module().code.len() as u64;
        let profile = (seed % 2 == 1).then(|| Arc::new(BranchProfile::made_up(&self.verified, seed)));
        let options = Options { profile, disabled_passes: disabled_passes.to_vec(), ..Options::default() };
        audit(&self.verified, options, input, Extent { every_pass, steps })
    }

    #[doc(hidden)]
    pub fn pass_names() -> Vec<&'static str> {
        pass_names().collect()
    }
}
