//! Repeats the body of a short counted loop, so that it steps and tests its counter less often.
//!
//! ```text
//! FOR i := 0 TO 99 DO a[i] := i; ENDFOR;
//!
//! before                                 after
//! b0(m, n):                              ...
//!   goto b1(0)                           b1(i%1):
//! b1(i%1):                                 store int [@a + i%1*8], i%1
//!   store int [@a + i%1*8], i%1            i%2 = i%1 + 1
//!   i%2 = i%1 + 1                          store int [@a + i%1*8 + 8], i%2
//!   if i%2 <= 99 goto b1(i%2) else b2      i%3 = i%1 + 2
//! b2:                                      store int [@a + i%1*8 + 16], i%3
//!   return                                 i%4 = i%1 + 3
//!                                          store int [@a + i%1*8 + 24], i%4
//!                                          i%5 = i%1 + 4
//!                                          if i%5 <= 96 goto b1(i%5) else b2
//!                                        ...
//! ```

use super::widen::{LEAST_ROUNDS, is_too_short, widen};
use crate::ir::{Binary, Edge, Exit, Function, Op};
use crate::opt::analysis::{Counted, Definitions};
use crate::opt::scope::Scope;
use crate::opt::ssa;

const COPIES: i64 = 4;

/// Beside a longer body the loop's own two instructions hardly count.
const LONGEST_BODY: usize = 12;

pub fn unroll_loops(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let definitions = Definitions::of(function);
    let mut changed = false;
    for the_loop in loops.all.values().filter(|the_loop| the_loop.blocks.len() == 1) {
        let body = function.blocks[the_loop.header()].clone();
        let is_slow = |op: &Op| match op {
            Op::Binary(op, ..) => op.is_division() || matches!(op, Binary::MulHigh | Binary::MulHighUnsigned),
            _ => matches!(op, Op::Check(..) | Op::New(_)),
        };
        if !the_loop.is_tight(function)
            || frequencies.rounds(the_loop) < (LEAST_ROUNDS * COPIES) as f32
            || body.insts.len() > LONGEST_BODY
            || body.insts.iter().any(|inst| is_slow(&inst.op))
        {
            continue;
        }
        let counted = Counted::of(function, &definitions, the_loop).filter(|counted| !is_too_short(counted, COPIES));
        let Some(counted) = counted else { continue };
        let entry = the_loop.entry(function).clone();
        let widening = widen(function, the_loop, &counted, COPIES, &[]);
        let copies: Vec<_> = (0..COPIES).map(|_| function.blocks.push(body.clone())).collect();
        let onward = |target| Edge { target, ..counted.back_edge.clone() };
        for pair in copies.windows(2) {
            function.blocks[pair[0]].exit = Exit::Jump(onward(pair[1]));
        }
        widening.close(function, Edge { target: copies[0], ..entry }, copies[copies.len() - 1], onward(copies[0]));
        changed = true;
    }
    ssa::repair_if(changed, function)
}
