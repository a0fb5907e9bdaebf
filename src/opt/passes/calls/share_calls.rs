//! Finds the calls that a pure recursive procedure repeats one level down, as with `f(n - 1)` and
//! `f(n - 2)`, and makes each only once.
//!
//! ```text
//! PROCEDURE P(n : INTEGER; VAR s : INTEGER); VAR x : INTEGER; VAR y : INTEGER;
//! BEGIN IF n < 2 THEN s := 1; ELSE P(n - 1, x); P(n - 2, y); s := x + y; ENDIF; END;
//!
//! before                           after
//! b0(n, %1):                       b0(n, %1):
//!   if n < 2 goto b2(1) else b1      if n < 2 goto b6(1) else b1
//! b1:                              b1:
//!   %2 = n + -1                      %2 = n + -1
//!   %3 = call P(%2, 0)               if %2 < 2 goto b2 else b3
//!   %4 = n + -2                    b2:
//!   %5 = call P(%4, 0)               %3 = n + -2
//!   %6 = %3 + %5                     %4 = call P(%3, 0)
//!   goto b2(%6)                      %5 = %4 + 1
//! b2(%7):                            goto b6(%5)
//!   return %7                      b3:
//!                                    %6 = n + -2
//!                                    if %6 < 2 goto b4 else b5
//!                                  b4:
//!                                    %7 = n + -3
//!                                    %8 = call P(%7, 0)
//!                                    %9 = %8 + 2
//!                                    goto b6(%9)
//!                                  b5:
//!                                    %10 = n + -3
//!                                    %11 = call P(%10, 0)
//!                                    %12 = n + -4
//!                                    %13 = call P(%12, 0)
//!                                    %14 = %11 + %13
//!                                    %15 = %14 + %11
//!                                    %16 = %14 + %15
//!                                    goto b6(%16)
//!                                  b6(%17):
//!                                    return %17
//! ```
//!
//! It inlines the first call and gives each way out of it a copy of what follows. Cleaning then drops
//! the repeated calls. If there are none, the attempt is thrown away.

use super::splice::{CallSite, calls, splice_all};
use crate::ir::Function;
use crate::opt::analysis::{Cfg, Summaries};
use crate::opt::passes::cleaning::clean;
use crate::opt::scope::Scope;
use crate::opt::ssa;

const MOST_LEVELS: usize = 2;
const LARGEST_PROCEDURE: usize = 60;

pub fn share_recursive_calls(function: &mut Function, scope: &Scope) -> bool {
    let body = scope.bodies.body(scope.procedure);
    let is_small = body.size() <= LARGEST_PROCEDURE && body.slot_bytes() == 0;
    if !is_small || !scope.summaries.is_pure(scope.procedure) || function.has_loops() {
        return false;
    }
    let mut changed = false;
    for _ in 0..MOST_LEVELS {
        let Some(shared) = attempt(function, body, scope) else { break };
        *function = shared;
        changed = true;
    }
    changed
}

fn attempt(function: &Function, body: &Function, scope: &Scope) -> Option<Function> {
    let cfg = Cfg::of(function);
    let mut recursive = calls(function);
    recursive.retain(|site| site.callee == scope.procedure);
    let precedes = |a: &CallSite, b: &CallSite| a < b && cfg.dominates(a.block, b.block);
    let &first = recursive.iter().find(|first| recursive.iter().any(|later| precedes(first, later)))?;

    let mut trial = function.clone();
    splice_all(&mut trial, vec![(first, body)]);
    // Without summaries no call is known to be pure, so this drops only those that are never reached.
    clean(&mut trial, &Scope { summaries: &Summaries::default(), ..*scope }, |_, _| {});
    separate_paths_to_calls(&mut trial);
    let before = trial.callees().count();
    clean(&mut trial, scope, |_, _| {});
    (trial.callees().count() < before).then_some(trial)
}

/// Copies each block that has a call for all but one of the edges that lead to it.
fn separate_paths_to_calls(function: &mut Function) {
    let mut has_call = function.blocks.beside(false);
    calls(function).into_iter().for_each(|site| has_call[site.block] = true);
    let mut is_taken = function.blocks.beside(false);
    for from in function.blocks.ids() {
        for (number, target) in function.blocks[from].exit.clone().targets().enumerate() {
            if has_call[target] && std::mem::replace(&mut is_taken[target], true) {
                function.blocks[from].exit.edges_mut()[number].target =
                    function.blocks.push(function.blocks[target].clone());
            }
        }
    }
    ssa::repair(function);
}
