//! Which way the program's branches have gone so far. The interpreter counts, and the optimiser reads.
//!
//! A count is only ever a hint. Cores may lose each other's increments, and the compiler reads while they run.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{BranchId, ProcedureId, Program, Table};

pub struct BranchProfile {
    /// A word for each instruction of each procedure that has run. Its halves count the two outcomes.
    counts: Table<ProcedureId, OnceLock<Box<[AtomicU64]>>>,
}

impl BranchProfile {
    pub fn new(program: &Program) -> Self {
        Self { counts: program.procedures.ids().map(|_| OnceLock::new()).collect() }
    }

    /// Counts that have nothing to do with any run, to test that no profile can change a result.
    pub fn made_up(program: &Program, seed: u64) -> Self {
        const COUNTS: [u64; 5] = [0, 0, 20, 500, 100_000];
        let profile = Self::new(program);
        let mut state = seed;
        for instruction in program.procedures.values().flat_map(|procedure| procedure.code.clone()) {
            for outcome in [true, false] {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let count = COUNTS[(state >> 33) as usize % COUNTS.len()];
                profile.counter(program, instruction as u32).fetch_add(count * Self::one(outcome), Ordering::Relaxed);
            }
        }
        profile
    }

    /// What to add to a counter when its condition has this outcome.
    pub fn one(outcome: bool) -> u64 {
        if outcome { 1 } else { 1 << 32 }
    }

    /// Where to count the branch at this lvm instruction.
    pub fn counter(&self, program: &Program, instruction: u32) -> &AtomicU64 {
        let id = program.procedure_at(instruction);
        let code = &program.procedures[id].code;
        let counts = self.counts[id].get_or_init(|| code.clone().map(|_| AtomicU64::new(0)).collect());
        &counts[instruction as usize - code.start()]
    }

    /// How often a condition has held, and how often it has not.
    pub fn outcomes(&self, program: &Program, branch: BranchId) -> [u32; 2] {
        let Some(instruction) = branch.instruction() else { return [0, 0] };
        let id = program.procedure_at(instruction);
        let Some(counts) = self.counts[id].get() else { return [0, 0] };
        let both = counts[instruction as usize - program.procedures[id].code.start()].load(Ordering::Relaxed);
        let (held, failed) = (both as u32, (both >> 32) as u32);
        if branch.is_negated() { [failed, held] } else { [held, failed] }
    }
}

impl std::fmt::Debug for BranchProfile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("BranchProfile").finish_non_exhaustive()
    }
}
