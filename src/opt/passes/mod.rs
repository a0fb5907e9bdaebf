//! The passes. Each takes a function in SSA form with its blocks in reverse postorder, leaves it so,
//! and gives whether it changed anything. None changes output, errors, their order or their lines.

mod addressing;
mod algebra;
mod bounds;
mod by_value;
mod carry;
mod constants;
mod dead_code;
mod divide;
mod forward;
mod hoist;
mod if_convert;
mod inline;
mod layout;
mod promote;
mod rotate;
mod share_calls;
mod simplify;
mod skip;
mod tail_calls;
mod thread_jumps;
mod tidy;
mod unroll;
mod vectorise;
mod version;
mod widen;

pub use addressing::{expand_addressing, share_bases};
pub use bounds::apply_ranges;
pub use by_value::{pass_by_value, receive_by_value, stop_passing_unused};
pub use carry::carry_stored_values;
pub use constants::hoist_constants;
pub use divide::expand_division;
pub use forward::forward_loads;
pub use hoist::hoist_invariants;
pub use if_convert::convert_ifs;
pub use inline::{inline_base_cases, inline_calls};
pub use layout::{Layout, lay_out};
pub use promote::{promote_in_loops, promote_slots};
pub use rotate::rotate_loops;
pub use share_calls::share_recursive_calls;
pub use skip::shorten_skips;
pub use tail_calls::loop_tail_call;
pub use thread_jumps::thread_jumps;
pub use unroll::unroll_loops;
pub use vectorise::vectorise_loops;
pub use version::version_loops;

use super::analysis::Summaries;
use crate::ir::{Function, Op, Operand, Test};

/// Takes the place of a check that is needless. Cleaning removes it.
const PASSED: Op = Op::Check(Test::Divisor, Operand::Int(1), Operand::Int(0));

/// Cleaning one thing can uncover another, but seldom more often than this.
const CLEANING_ROUNDS: usize = 6;

/// Folds, shares and removes what other passes leave behind.
pub fn clean(function: &mut Function, summaries: Option<&Summaries>) {
    for round in 0..CLEANING_ROUNDS {
        if !tidy::tidy(function) && round > 0 {
            break;
        }
        simplify::simplify(function, summaries);
        dead_code::remove_dead_code(function);
    }
}
