//! Gives the rounds that skip an inner loop their own copy of the loop's last block. They then take one
//! branch instead of two, and the other rounds are too long to notice one more.
//!
//! ```text
//! FOR i := 0 TO 99 DO IF a[i] > 0 THEN REPEAT n := n + m; UNTIL n > 0; ENDIF; ENDFOR;
//!
//! before                                      after
//! b0(m, n%1):                                 b0(m, n%1):
//!   goto b1(n%1, 0)                             goto b1(n%1, 0)
//! b1(n%2, i%3):                               b1(n%2, i%3):
//!   %4 = load int [@a + i%3*8]                  %4 = load int [@a + i%3*8]
//!   if %4 > 0 goto b2(n%2) else b3(n%2)         if %4 > 0 goto b2(n%2) else b4
//! b2(n%5):                                    b2(n%5):
//!   n%6 = m + n%5                               n%6 = m + n%5
//!   if n%6 > 0 goto b3(n%6) else b2(n%6)        if n%6 > 0 goto b3 else b2(n%6)
//! b3(n%7):                                    b3:
//!   i%8 = i%3 + 1                               i%7 = i%3 + 1
//!   if i%8 <= 99 goto b1(n%7, i%8) else b4      if i%7 <= 99 goto b1(n%6, i%7) else b5
//! b4:                                         b4:
//!   return                                      i%8 = i%3 + 1
//!                                               if i%8 <= 99 goto b1(n%2, i%8) else b5
//!                                             b5:
//!                                               return
//! ```

use crate::ir::{Exit, Function, Op};
use crate::opt::analysis::{Cfg, Loops};
use crate::opt::scope::Scope;
use crate::opt::ssa;

const LONGEST_LATCH: usize = 3;

pub fn shorten_skips(function: &mut Function, _: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let mut changed = false;
    for the_loop in loops.all.values().filter(|the_loop| !the_loop.is_innermost) {
        let [latch] = the_loop.latches[..] else { continue };
        let (header, last) = (&function.blocks[the_loop.header()], &function.blocks[latch]);
        let skips = header.exit.targets().position(|target| target == latch);
        // A test of the data, rather than of whether the inner loop has any rounds.
        let reads_memory = header.insts.iter().any(|inst| matches!(inst.op, Op::Load(..)));
        if let Some(number) = skips.filter(|_| reads_memory && matches!(header.exit, Exit::Branch(..)))
            && last.insts.len() <= LONGEST_LATCH
            && cfg.sole_predecessor(latch).is_none()
        {
            let copy = function.blocks.push(last.clone());
            function.blocks[the_loop.header()].exit.edges_mut()[number].target = copy;
            changed = true;
        }
    }
    ssa::repair_if(changed, function)
}
