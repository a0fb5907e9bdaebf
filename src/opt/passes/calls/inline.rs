//! Replaces calls with copies of their callees, recursive ones too.
//!
//! ```text
//! PROCEDURE Q(n : INTEGER); BEGIN g := n * n; END;
//! PROCEDURE P(m : INTEGER); BEGIN Q(m + 1); END;
//!
//! before          after
//! b0(m):          b0(m):
//!   %1 = m + 1      %1 = m + 1
//!   call Q(%1)      %2 = %1 * %1
//!   return          store int [@g], %2
//!                   return
//! ```

use super::splice::{calls, splice_all};
use crate::ir::Function;
use crate::opt::analysis::{Cfg, Loops};
use crate::opt::scope::Scope;

/// No longer than a call.
const TINY: usize = 16;
/// Worth it where the call runs often.
const SMALL: usize = 160;
/// A function stops growing here, to bound the time that it takes to compile.
pub const FULL: usize = 1_500;
/// A procedure takes in copies of itself up to this size.
const FULL_OF_ITSELF: usize = 100;
/// Inlined locals lie on the native stack. Larger ones stay in their own frame.
const MOST_SLOT_BYTES: u32 = 256;
const MOST_SLOT_BYTES_IN_ALL: u32 = 4_096;

/// Inlines one level of calls, the most deeply nested first.
pub fn inline_calls(function: &mut Function, scope: &Scope) -> bool {
    let is_recursive = scope.summaries[scope.procedure].cycle.is_some();
    let loops = Loops::of(function, &Cfg::of(function));
    let mut sites = calls(function);
    sites.sort_by_key(|site| std::cmp::Reverse(loops.depth(site.block)));
    let mut size = function.size();
    let inlined_slots = function.used_slots().filter(|(id, _)| function.slot_owners.contains_key(id));
    let mut slot_bytes: u32 = inlined_slots.map(|(_, slot)| slot.bytes).sum();
    let mut chosen = Vec::new();
    for site in sites {
        let callee = scope.bodies.looped(site.callee);
        let is_in_loop = loops.depth(site.block) > 0;
        let is_worthwhile = if site.callee == scope.procedure {
            (loops.all.len() == 0 || is_in_loop)
                && size + callee.size() <= FULL_OF_ITSELF
                && !scope.bodies.body(site.callee).has_loops()
        } else {
            let most = if is_recursive || is_in_loop { SMALL } else { TINY };
            callee.callees().all(|inner| inner != site.callee) && size + callee.size() <= FULL && callee.size() <= most
        };
        if is_worthwhile
            && callee.slot_bytes() <= MOST_SLOT_BYTES.min(MOST_SLOT_BYTES_IN_ALL.saturating_sub(slot_bytes))
        {
            size += callee.size();
            slot_bytes += callee.slot_bytes();
            chosen.push((site, callee));
        }
    }
    splice_all(function, chosen)
}
