//! Values that are `a * counter + b`, where `a` and `b` do not change in the loop.
//!
//! Such a value lies between what it is in the first round and in the last, unless it wraps on the way. It cannot
//! if the counter, `a` and the two ends are all modest: the true distance between the ends is then below 2^63,
//! and so is the same as the distance that was computed.

use crate::ir::{Binary, Function, Op, Operand, Reg, Unary};
use crate::opt::analysis::{Counted, Definitions, Interval, Loop};

const DEEPEST_EXPRESSION: usize = 7;
const STEEPEST: i64 = 1 << 30;

/// What must be true for a value to follow a line.
#[derive(Default)]
pub struct Line {
    /// The factors of `a` that are not constants. Each must lie within [`Self::MULTIPLIER_REACH`].
    pub multipliers: Vec<Operand>,
    /// The result and operand of each `wrap32` on the way. Each must leave its operand as it is.
    pub wraps: Vec<(Reg, Operand)>,
}

impl Line {
    pub const COUNTER_REACH: Interval = Interval::INT32;
    pub const MULTIPLIER_REACH: Interval = Interval::new(-(1 << 24), 1 << 24);
    pub const VALUE_REACH: Interval = Interval::new(-(1 << 61), 1 << 61);

    pub fn of(
        value: Operand,
        counted: &Counted,
        function: &Function,
        definitions: &Definitions,
        the_loop: &Loop,
    ) -> Option<Self> {
        let mut search = Search { counted, function, definitions, the_loop, line: Self::default() };
        search.steepness(value, DEEPEST_EXPRESSION)?;
        Some(search.line)
    }
}

struct Search<'a> {
    counted: &'a Counted,
    function: &'a Function,
    definitions: &'a Definitions,
    the_loop: &'a Loop,
    line: Line,
}

impl Search<'_> {
    /// The most that the size of `a` can be.
    fn steepness(&mut self, value: Operand, depth: usize) -> Option<i64> {
        let is_invariant = |operand| self.the_loop.is_invariant(operand, self.definitions);
        if value == self.counted.counter.into() {
            return Some(1);
        }
        if is_invariant(value) {
            return Some(0);
        }
        let depth = depth.checked_sub(1)?;
        let steepness = match *self.definitions.op(self.function, value)? {
            Op::Binary(Binary::Add | Binary::Sub, left, right) => {
                self.steepness(left, depth)? + self.steepness(right, depth)?
            }
            Op::Binary(Binary::Mul, left, Operand::Int(factor)) => {
                self.steepness(left, depth)?.checked_mul(factor.checked_abs()?)?
            }
            Op::Binary(Binary::Mul, left, right) if is_invariant(left) || is_invariant(right) => {
                let (multiplier, moving) = if is_invariant(left) { (left, right) } else { (right, left) };
                self.line.multipliers.push(multiplier);
                self.steepness(moving, depth)? * Line::MULTIPLIER_REACH.high
            }
            Op::Unary(Unary::Wrap32, inner) => {
                self.line.wraps.push((value.reg()?, inner));
                self.steepness(inner, depth)?
            }
            _ => return None,
        };
        (steepness <= STEEPEST).then_some(steepness)
    }
}
