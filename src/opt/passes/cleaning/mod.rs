//! The three passes that fold, share and remove what the others leave behind.

mod algebra;
mod dead_code;
mod simplify;
mod tidy;

use crate::ir::Function;
use crate::opt::scope::{Pass, Scope};

const TIDY: Pass = Pass { name: "tidy", run: tidy::tidy };
const SIMPLIFY: Pass = Pass { name: "simplify", run: simplify::simplify };
const DEAD_CODE: Pass = Pass { name: "dead-code", run: dead_code::remove_dead_code };

pub const PASSES: [Pass; 3] = [TIDY, SIMPLIFY, DEAD_CODE];

/// Cleaning one thing can uncover another, but seldom more often than this.
const MOST_ROUNDS: usize = 6;

/// `observe` is shown the function after each step.
pub fn clean(function: &mut Function, scope: &Scope, mut observe: impl FnMut(Pass, &Function)) {
    let mut run = |pass: Pass, function: &mut Function| {
        let changed = scope.allows(pass.name) && (pass.run)(function, scope);
        if changed {
            observe(pass, function);
        }
        changed
    };
    for round in 0..MOST_ROUNDS {
        if !run(TIDY, function) && round > 0 {
            break;
        }
        run(SIMPLIFY, function);
        run(DEAD_CODE, function);
    }
}
