//! Finds the calls that a pure recursive procedure repeats one level down, as with `f(n - 1)` and
//! `f(n - 2)`, and makes each only once.
//!
//! It inlines the first call and gives each way out of it a copy of what follows. Cleaning then drops
//! the repeated calls. If there are none, the attempt is thrown away.

use super::clean;
use super::inline::{calls, splice_all};
use crate::ir::{BlockId, Function};
use crate::opt::analysis::Cfg;
use crate::opt::{Context, ssa};

const MOST_LEVELS: usize = 2;
const LARGEST_PROCEDURE: usize = 60;

pub fn share_recursive_calls(function: &mut Function, context: &Context) -> bool {
    let body = context.optimiser.body(context.procedure);
    let is_small = body.size() <= LARGEST_PROCEDURE && body.slot_bytes() == 0;
    if !is_small || !context.summaries()[context.procedure].is_pure() || function.has_loops() {
        return false;
    }
    let levels = (0..MOST_LEVELS).map_while(|_| attempt(function, body, context).map(|shared| *function = shared));
    levels.count() > 0
}

fn attempt(function: &Function, body: &Function, context: &Context) -> Option<Function> {
    let cfg = Cfg::of(function);
    let recursive: Vec<_> = calls(function).filter(|&(.., callee)| callee == context.procedure).collect();
    let precedes = |a: &(BlockId, usize, _), b: &(BlockId, usize, _)| a < b && cfg.dominates(a.0, b.0);
    let &(block, at, _) = recursive.iter().find(|first| recursive.iter().any(|later| precedes(first, later)))?;

    let mut trial = function.clone();
    splice_all(&mut trial, vec![(block, at, body)]);
    clean(&mut trial, None);
    separate_paths_to_calls(&mut trial);
    let before = trial.callees().count();
    clean(&mut trial, Some(context.summaries()));
    (trial.callees().count() < before).then_some(trial)
}

/// Copies each block that has a call for all but one of the edges that lead to it.
fn separate_paths_to_calls(function: &mut Function) {
    let mut has_call = function.blocks.beside(false);
    calls(function).for_each(|(block, ..)| has_call[block] = true);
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
