//! Ranges that hold throughout the program: of each parameter, and of what each field and element can hold.
//!
//! This is on the way to the first machine code, so it takes one quick look at each procedure, callers first. It does
//! not follow a value round a recursion, or from memory back into memory.

use super::cfg::Cfg;
use super::facts::Given;
use super::held::HeldValues;
use super::interval::Interval;
use super::ranges::Ranges;
use super::summary::Summaries;
use crate::ir::{Function, Kind, Op, ProcedureId, Table};

/// A larger program would wait too long.
const LARGEST_PROGRAM: usize = 10_000;

/// The default knows nothing.
#[derive(Default)]
pub struct ProgramRanges {
    /// Empty for a procedure of which nothing is known.
    parameters: Table<ProcedureId, Vec<Interval>>,
    pub held: HeldValues,
}

impl ProgramRanges {
    /// `body` gives a procedure in SSA form, with its parameters as declared.
    pub fn of<'a>(summaries: &Summaries, body: impl Fn(ProcedureId) -> &'a Function) -> Self {
        if summaries.reached.iter().map(|&id| body(id).size()).sum::<usize>() > LARGEST_PROGRAM {
            return Self::default();
        }
        let mut ranges = Self { parameters: summaries.ids().map(|_| Vec::new()).collect(), held: HeldValues::zeros() };
        for id in summaries.postorder().into_iter().rev() {
            ranges.add(body(id), id, summaries);
        }
        ranges
    }

    pub fn parameters(&self, id: ProcedureId) -> &[Interval] {
        self.parameters.get(id).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, function: &Function, id: ProcedureId, summaries: &Summaries) {
        let given = Given { parameters: &self.parameters[id].clone(), held: &HeldValues::default() };
        Ranges::rough(function, &Cfg::of(function), given).walk(|facts, block, at| {
            match function.blocks[block].insts.get(at).map(|inst| &inst.op) {
                Some(&Op::Store(Kind::Int | Kind::Byte, place, value)) => self.held.add(place, facts.range(value)),
                // Whoever gets the address of a scalar may store anything there.
                Some(&Op::Address(place)) => self.held.add(place, Interval::ALL),
                Some(Op::Call(callee, arguments)) if summaries[*callee].cycle.is_none() => {
                    let known = &mut self.parameters[*callee];
                    let passed = arguments.iter().map(|&argument| facts.range(argument));
                    *known =
                        passed.enumerate().map(|(at, new)| known.get(at).map_or(new, |old| old.hull(new))).collect();
                }
                _ => {}
            }
        });
    }
}
