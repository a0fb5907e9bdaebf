//! Counts which instructions follow which, to choose superinstructions.
//!
//! Build with `--features count-pairs` and run with `--tier=interp`. Standard error gets each pair's
//! share of all instructions, and whether the pair is fused.

use std::collections::HashMap;

use super::opcode::Opcode;

#[derive(Default)]
pub(super) struct Pairs {
    counts: HashMap<(usize, usize), u64, rustc_hash::FxBuildHasher>,
    total: u64,
    previous: Option<Opcode>,
}

impl Pairs {
    pub fn count(&mut self, opcode: Opcode, falls_through: bool) {
        if let Some(previous) = self.previous {
            *self.counts.entry((previous as usize, opcode as usize)).or_default() += 1;
        }
        self.total += 1;
        self.previous = falls_through.then_some(opcode);
    }
}

impl Drop for Pairs {
    fn drop(&mut self) {
        let mut counts: Vec<_> = self.counts.drain().collect();
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        for ((first, second), count) in counts {
            let (first, second) = (Opcode::ALL[first], Opcode::ALL[second]);
            let fused = if Opcode::code_for(&[first, second]) != first as u32 { "fused" } else { "apart" };
            eprintln!("{:7.3}% {first:?} {second:?} {fused}", 100.0 * count as f64 / self.total as f64);
        }
    }
}
