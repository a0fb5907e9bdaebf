//! Gathers a chain of calls, however deep, keeping only its two ends.

use std::collections::VecDeque;

use super::{CallChain, Frame};
use crate::ir::Program;

/// How many frames are kept at each end.
const END: usize = 8;

pub(super) struct ChainBuilder<'a> {
    program: &'a Program,
    first: Option<u32>,
    innermost: Vec<u32>,
    omitted: u64,
    outermost: VecDeque<u32>,
}

impl<'a> ChainBuilder<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, first: None, innermost: Vec::new(), omitted: 0, outermost: VecDeque::new() }
    }

    /// Adds the next frame outward, by the lvm instruction at which it stands.
    pub fn add(&mut self, instruction: u32) {
        // Instruction 0 is `info`, which stands for no place.
        if self.first.is_none() && instruction != 0 {
            self.first = Some(instruction);
        }
        if self.program.position(instruction).is_none() {
            return;
        }
        if self.innermost.len() < END {
            return self.innermost.push(instruction);
        }
        self.outermost.push_back(instruction);
        if self.outermost.len() > END {
            self.outermost.pop_front();
            self.omitted = self.omitted.saturating_add(1);
        }
    }

    pub fn add_repeated(&mut self, run: &[u32], times: u64) {
        let shown = times.min(2 * END as u64);
        (0..shown).flat_map(|_| run).for_each(|&instruction| self.add(instruction));
        let placed = run.iter().filter(|&&instruction| self.program.position(instruction).is_some());
        // Code that was stopped in its first instructions may not have set its count yet.
        self.omitted = self.omitted.saturating_add((times - shown).saturating_mul(placed.count() as u64));
    }

    pub fn finish(self) -> CallChain {
        let frame = |instruction| frame_at(self.program, instruction);
        CallChain {
            instruction: self.first,
            innermost: self.innermost.into_iter().filter_map(frame).collect(),
            omitted: self.omitted,
            outermost: self.outermost.into_iter().filter_map(frame).collect(),
        }
    }
}

pub(super) fn frame_at(program: &Program, instruction: u32) -> Option<Frame> {
    let position = program.position(instruction)?;
    Some(Frame { procedure: program.procedure_name(program.procedure_at(instruction)).to_owned(), position })
}
