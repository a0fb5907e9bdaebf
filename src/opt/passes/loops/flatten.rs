//! Writes out every round of a loop that has only a few, even if it can be left early. The counter is then a
//! constant in each, so indices fold, and a short local array can go into registers.
//!
//! ```text
//! FOR i := 0 TO 2 DO IF a[i] = n THEN g := i; ENDIF; ENDFOR;
//!
//! before                                after
//! b0(m, n):                             b0(m, n):
//!   goto b1(0)                            %1 = load int [@a]
//! b1(i%1):                                if %1 == n goto b1 else b2
//!   %2 = load int [@a + i%1*8]          b1:
//!   if %2 == n goto b2 else b3            store int [@g], 0
//! b2:                                     goto b2
//!   store int [@g], i%1                 b2:
//!   goto b3                               %2 = load int [@a + 8]
//! b3:                                     if %2 == n goto b3 else b4
//!   i%3 = i%1 + 1                       b3:
//!   if i%3 <= 2 goto b1(i%3) else b4      store int [@g], 1
//! b4:                                     goto b4
//!   return                              b4:
//!                                         %3 = load int [@a + 16]
//!                                         if %3 == n goto b5 else b6
//!                                       b5:
//!                                         store int [@g], 2
//!                                         goto b6
//!                                       b6:
//!                                         return
//! ```

use crate::ir::{Exit, Function};
use crate::opt::analysis::{Counted, Definitions, Loop};
use crate::opt::scope::Scope;
use crate::opt::ssa;

const MOST_ROUNDS: usize = 8;
const LARGEST_RESULT: usize = 160;

/// A function gets no more than this many instructions at a time.
const MOST_GROWTH: usize = 800;

pub fn flatten_loops(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let definitions = Definitions::of(function);
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let mut growth = 0;
    for the_loop in loops.all.values() {
        if the_loop.is_tight(function)
            && scope.is_frequent(frequencies[the_loop.preheader])
            && let Some(counted) = Counted::of(function, &definitions, the_loop)
            && let Some(rounds) = counted.rounds_up_to(MOST_ROUNDS)
            && let size @ ..=LARGEST_RESULT = rounds * the_loop.size(function)
            && growth + size <= MOST_GROWTH
        {
            flatten(function, the_loop, &counted, rounds);
            growth += size;
        }
    }
    ssa::repair_if(growth > 0, function)
}

/// Puts a copy before the loop for each round but the last, which the loop itself then does.
fn flatten(function: &mut Function, the_loop: &Loop, counted: &Counted, rounds: usize) {
    let header = the_loop.header();
    let edges = function.blocks[counted.latch].exit.edges();
    let leaving = edges.iter().find(|edge| edge.target != header).expect("a counted loop ends at its latch").clone();
    let mut previous = the_loop.preheader;
    for _ in 1..rounds {
        let copies = function.copy_blocks(&the_loop.blocks);
        function.blocks[previous].exit.edges_mut()[0].target = copies[&header];
        previous = copies[&counted.latch];
        function.blocks[previous].exit = Exit::Jump(counted.back_edge.clone());
    }
    function.blocks[counted.latch].exit = Exit::Jump(leaving);
}
