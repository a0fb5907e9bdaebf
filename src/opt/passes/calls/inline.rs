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

use rustc_hash::FxHashMap;

use super::splice::{calls, splice_all};
use crate::ir::{Function, ProcedureId};
use crate::opt::analysis::{Cfg, Loops};
use crate::opt::scope::Scope;

/// Hardly longer than a call, and a call in a loop keeps other values out of registers, however rare it is.
const TINY: usize = 28;
/// Worth it where the call runs often.
const SMALL: usize = 180;
/// Worth it where the call runs often and is the only one.
const MEDIUM: usize = 400;
/// Beside this many instructions at run time, the call itself hardly counts.
const MUCH_WORK: f32 = 500.0;
/// A function stops growing here, to bound the time that it takes to compile.
pub const FULL: usize = 1_200;
/// A procedure takes in copies of itself up to this size.
const FULL_OF_ITSELF: usize = 100;
/// Inlined locals lie on the native stack. Larger ones stay in their own frame.
const MOST_SLOT_BYTES: u32 = 256;
const MOST_SLOT_BYTES_IN_ALL: u32 = 4_096;

/// Why a call stays a call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    Recursive,
    Rare,
    Large,
    Long,
    LargeLocals,
    CallerIsFull,
}

/// What is known of a call, and of the room in its caller.
pub struct Candidate<'a> {
    pub callee: &'a Callee,
    pub is_frequent: bool,
    pub caller_size: usize,
    pub free_slot_bytes: u32,
}

pub struct Callee {
    id: ProcedureId,
    size: usize,
    slot_bytes: u32,
    calls_itself: bool,
    has_loops: bool,
    /// The instructions that a call runs, if it is small enough for that to matter.
    work: f32,
}

impl Callee {
    pub fn of(id: ProcedureId, scope: &Scope) -> Self {
        let function = scope.bodies.looped(id);
        let size = function.size();
        let has_loops = function.has_loops();
        let mut work = 0.0;
        if has_loops && size <= MEDIUM {
            let cfg = Cfg::of(function);
            work = scope.frequencies(function, &cfg, &Loops::of(function, &cfg)).work(function);
        }
        let calls_itself = function.callees().any(|inner| inner == id);
        Self { id, size, slot_bytes: function.slot_bytes(), calls_itself, has_loops, work }
    }
}

/// Inlines one level of calls, the most frequent first.
pub fn inline_calls(function: &mut Function, scope: &Scope) -> bool {
    let mut sites = calls(function);
    if sites.is_empty() {
        return false;
    }
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let frequencies = scope.frequencies(function, &cfg, &loops);
    sites.sort_by(|a, b| frequencies[b.block].total_cmp(&frequencies[a.block]));
    let mut caller_size = function.size();
    let mut free_slot_bytes = free_slot_bytes(function);
    let mut callees = FxHashMap::default();
    let mut chosen = Vec::new();
    for site in sites {
        // A procedure with a loop from its tail call takes in itself only within that loop.
        let is_beside_loop = site.callee == scope.procedure && loops.all.len() > 0 && loops.depth(site.block) == 0;
        let is_frequent = scope.is_frequent(frequencies[site.block]) && !is_beside_loop;
        let callee = &*callees.entry(site.callee).or_insert_with(|| Callee::of(site.callee, scope));
        if refusal(&Candidate { callee, is_frequent, caller_size, free_slot_bytes }, scope).is_none() {
            caller_size += callee.size;
            free_slot_bytes -= callee.slot_bytes;
            chosen.push((site, scope.bodies.looped(site.callee)));
        }
    }
    splice_all(function, chosen)
}

pub fn free_slot_bytes(function: &Function) -> u32 {
    let inlined = function.used_slots().filter(|(id, _)| function.slot_owners.contains_key(id));
    MOST_SLOT_BYTES_IN_ALL.saturating_sub(inlined.map(|(_, slot)| slot.bytes).sum())
}

pub fn refusal(candidate: &Candidate, scope: &Scope) -> Option<Refusal> {
    let &Candidate { callee, is_frequent, caller_size, free_slot_bytes } = candidate;
    let &Callee { id, size, .. } = callee;
    if callee.slot_bytes > MOST_SLOT_BYTES.min(free_slot_bytes) {
        Some(Refusal::LargeLocals)
    } else if id == scope.procedure {
        let fits = is_frequent && caller_size + size <= FULL_OF_ITSELF && !scope.bodies.body(id).has_loops();
        (!fits).then_some(Refusal::Recursive)
    } else if callee.calls_itself {
        Some(Refusal::Recursive)
    } else if size > if scope.summaries[id].call_sites == 1 { MEDIUM } else { SMALL } {
        Some(Refusal::Large)
    } else if caller_size + size > FULL {
        Some(Refusal::CallerIsFull)
    } else if size <= TINY && !callee.has_loops {
        None
    } else if !is_frequent {
        Some(Refusal::Rare)
    } else {
        (callee.work > MUCH_WORK).then_some(Refusal::Long)
    }
}
