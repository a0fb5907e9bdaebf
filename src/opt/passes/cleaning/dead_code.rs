//! Removes instructions and block parameters whose values nothing needs.
//!
//! ```text
//! x := m * a[n];
//!
//! before                        after
//! b0(m, n):                     b0(m, n):
//!   x%1 = 0                       check 0 <= n < 100
//!   check 0 <= n < 100            return
//!   %2 = load int [@a + n*8]
//!   x%3 = m * %2
//!   return
//! ```

use crate::ir::{Function, Op};
use crate::opt::analysis::needed_regs;
use crate::opt::scope::Scope;

pub fn remove_dead_code(function: &mut Function, _: &Scope) -> bool {
    let is_removable = |op: &Op| op.is_pure() || matches!(op, Op::Load(..));
    let is_needed = needed_regs(function, is_removable);
    for block in function.blocks.values_mut() {
        block.insts.retain(|inst| !is_removable(&inst.op) || is_needed[inst.results[0]]);
    }
    function.retain_params(|param| is_needed[param]);
    true
}
