//! What unrolling and vectorising share: a wide loop does several rounds at once while that many are
//! left, and the original does the rest.

use crate::ir::{Binary, BlockId, Condition, Edge, Exit, Function, Heat};
use crate::lvm::Relation;
use crate::opt::analysis::{Counted, Loop};

/// A wide loop is worth entering only if it would go round this often.
pub const LEAST_ROUNDS: i64 = 2;

/// The frame around a wide loop, for a counted loop of one block.
pub struct Widening {
    /// Runs once before the wide loop, and must be given a jump to it.
    pub before: BlockId,
    /// Whether, with `next` as the counter, another wide round fits.
    pub goes_on: Condition,
    /// Where the wide loop leaves to. It has the original's exit, so the registers that this uses must
    /// be set as after the last round that was done.
    pub after: BlockId,
}

/// Whether the loop is known to be too short for a wide loop of `rounds`.
pub fn is_too_short(counted: &Counted, rounds: i64) -> bool {
    let distance = counted.limit.int().zip(counted.start.int()).and_then(|(limit, start)| limit.checked_sub(start));
    distance.is_some_and(|distance| (distance / counted.step.abs()).unsigned_abs() < (LEAST_ROUNDS * rounds) as u64)
}

/// The wide loop is also passed by unless all `guards` hold.
pub fn widen(
    function: &mut Function,
    the_loop: &Loop,
    counted: &Counted,
    rounds: i64,
    guards: &[Condition],
) -> Widening {
    let narrow: Edge = the_loop.entry(function).clone();
    let stop = function.builder(the_loop.preheader).int(Binary::Sub, counted.limit, (rounds - 1) * counted.step);
    let did_not_wrap = Condition::int(stop, if counted.step > 0 { Relation::Lt } else { Relation::Gt }, counted.limit);
    let fits = Condition::int(counted.start, counted.relation, stop);
    let mut before = the_loop.preheader;
    for &condition in [fits, did_not_wrap].iter().chain(guards) {
        before = function.guard(before, condition, narrow.clone());
    }
    let after = function.block_like(counted.latch, function.blocks[counted.latch].exit.clone());
    function.blocks[the_loop.header()].heat = Heat::Remainder;
    Widening { before, goes_on: Condition::int(counted.next, counted.relation, stop), after }
}

impl Widening {
    /// Closes the wide loop: `entry` leads into it, and its block `last` takes `back` to go round.
    pub fn close(&self, function: &mut Function, entry: Edge, last: BlockId, back: Edge) {
        function.blocks[self.before].exit = Exit::Jump(entry);
        function.blocks[last].exit = Exit::Branch(self.goes_on, [back, self.after.into()]);
    }
}
