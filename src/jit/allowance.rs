//! The memory that the compiler may use.
//!
//! It does not begin what it expects to be too much. That is all the protection that a library can have. Under
//! the commands' allocator the ration also binds, and abandons a compilation that exceeds it all the same.

use std::sync::Arc;

use lucajit_runtime::{Ration, WORD};

use super::LARGEST_FRAME;
use crate::ir::{Function, Program};

/// Reserved, not used. It is within the reach of a direct call.
pub const MOST_CODE_BYTES: usize = 128 << 20;

/// What the optimiser keeps for each lvm instruction of the program, whatever it compiles.
const BYTES_PER_LVM_INSTRUCTION: usize = 400;

/// What the optimiser and Cranelift need for each instruction of the procedure in hand.
const BYTES_PER_INSTRUCTION: usize = 3_000;

pub struct Allowance {
    pub code_bytes: usize,
    pub ration: Arc<Ration>,
}

impl Allowance {
    pub fn ample() -> Self {
        Self { code_bytes: MOST_CODE_BYTES, ration: Arc::new(Ration::new(usize::MAX)) }
    }

    pub(super) fn admits_program(&self, program: &Program) -> Result<(), String> {
        self.admits(program.module().code.len() * BYTES_PER_LVM_INSTRUCTION)
    }

    pub(super) fn admits_procedure(&self, function: &Function) -> Result<(), String> {
        // Cranelift would take a minute to find that out.
        if function.variables.len() * WORD > LARGEST_FRAME {
            return Err("a procedure has too many variables for a frame of machine code".into());
        }
        self.admits(function.size() * BYTES_PER_INSTRUCTION)
    }

    fn admits(&self, bytes: usize) -> Result<(), String> {
        if bytes <= self.ration.left() { Ok(()) } else { Err("too large for the compiler's memory".into()) }
    }
}
