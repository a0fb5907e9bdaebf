//! Makes a test that is the same in every round once, before the loop, and has a copy of the loop for each outcome.
//!
//! ```text
//! REPEAT IF m > 0 THEN x := x + 2; ELSE x := x * 3 / 2; ENDIF; UNTIL x > n;
//!
//! before                               after
//! b0(m, n):                            b0(m, n):
//!   goto b1(0)                           if m > 0 goto b1(0) else b2(0)
//! b1(x%1):                             b1(x%1):
//!   if m > 0 goto b2 else b3             x%2 = x%1 + 2
//! b2:                                    if x%2 > n goto b3 else b1(x%2)
//!   x%2 = x%1 + 2                      b2(x%3):
//!   goto b4(x%2)                         %4 = x%3 * 3
//! b3:                                    x%5 = %4 / 2
//!   %3 = x%1 * 3                         if x%5 > n goto b3 else b2(x%5)
//!   x%4 = %3 / 2                       b3:
//!   goto b4(x%4)                         return
//! b4(x%5):
//!   if x%5 > n goto b5 else b1(x%5)
//! b5:
//!   return
//! ```

use crate::ir::{BlockId, Edge, Exit, Function};
use crate::opt::analysis::{Definitions, Frequencies, Loop};
use crate::opt::scope::Scope;
use crate::opt::ssa;

const LARGEST_LOOP: usize = 80;

/// How often the test must be made each time that the loop is entered.
const LEAST_TESTS: f32 = 4.0;

pub fn unswitch_loops(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let definitions = Definitions::of(function);
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let mut changed = false;
    for the_loop in loops.all.values() {
        if the_loop.is_tight(function)
            && the_loop.size(function) <= LARGEST_LOOP
            && let Some(test) = invariant_test(function, the_loop, &definitions, &frequencies)
        {
            unswitch(function, the_loop, test);
            changed = true;
        }
    }
    ssa::repair_if(changed, function)
}

/// A test that only leads to an error is left to versioning, whose second copy is cold.
fn invariant_test(
    function: &Function,
    the_loop: &Loop,
    definitions: &Definitions,
    frequencies: &Frequencies,
) -> Option<BlockId> {
    the_loop.blocks.iter().copied().find(|&id| {
        let Exit::Branch(condition, _) = function.blocks[id].exit else { return false };
        the_loop.is_invariant(condition.left, definitions)
            && the_loop.is_invariant(condition.right, definitions)
            && function.test_for_failure(id).is_none()
            && frequencies[id] >= LEAST_TESTS * frequencies[the_loop.preheader]
    })
}

fn unswitch(function: &mut Function, the_loop: &Loop, test: BlockId) {
    let Exit::Branch(condition, _) = function.blocks[test].exit else { unreachable!("it was chosen as a branch") };
    let copies = function.copy_blocks(&the_loop.blocks);
    for (block, taken) in [(test, 0), (copies[&test], 1)] {
        function.blocks[block].exit = Exit::Jump(function.blocks[block].exit.edges()[taken].clone());
    }
    let otherwise = Edge { target: copies[&the_loop.header()], ..the_loop.entry(function).clone() };
    function.guard(the_loop.preheader, condition, otherwise);
}
