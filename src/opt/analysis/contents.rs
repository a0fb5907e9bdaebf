//! What memory is known to hold at one point, from the loads and stores before it.

use super::alias::{Memory, Scalar};
use crate::ir::{Inst, Op, Operand};

/// The oldest are forgotten beyond this, which keeps the passes linear.
const MOST_KNOWN: usize = 40;

#[derive(Clone, Default)]
pub struct Contents(Vec<(Scalar, Operand)>);

impl Contents {
    pub fn get(&self, wanted: Scalar) -> Option<Operand> {
        self.0.iter().find(|&&(scalar, _)| scalar == wanted).map(|&(_, value)| value)
    }

    pub fn retain(&mut self, keep: impl Fn(Scalar, Operand) -> bool) {
        self.0.retain(|&(scalar, value)| keep(scalar, value));
    }

    /// Takes note of an instruction.
    pub fn step(&mut self, inst: &Inst, memory: &Memory) {
        if inst.op.may_write() {
            self.retain(|scalar, _| !memory.may_write(&inst.op, scalar));
        }
        // A value that is kept across a call is spilled, and reloading it is no better.
        if inst.op.is_call() {
            self.retain(|_, value| value.reg().is_none());
        }
        match inst.op {
            Op::Load(kind, place) if self.get((kind, place)).is_none() => {
                self.add((kind, place), inst.results[0].into())
            }
            Op::Store(kind, place, value) => self.add((kind, place), value),
            _ => {}
        }
    }

    pub fn add(&mut self, scalar @ (_, place): Scalar, value: Operand) {
        if place.has_known_extent() {
            self.0.push((scalar, value));
            self.0.drain(..self.0.len().saturating_sub(MOST_KNOWN));
        }
    }
}
