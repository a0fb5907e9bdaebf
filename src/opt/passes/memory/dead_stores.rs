//! Removes a store, or the clearing of a local, that is overwritten on every path before anything reads it.
//!
//! ```text
//! g := m; IF n > 0 THEN g := a[n]; ELSE g := 0; ENDIF;
//!
//! before                        after
//! b0(m, n):                     b0(m, n):
//!   store int [@g], m             if n > 0 goto b1 else b2
//!   if n > 0 goto b1 else b2    b1:
//! b1:                             check 0 <= n < 100
//!   check 0 <= n < 100            %1 = load int [@a + n*8]
//!   %1 = load int [@a + n*8]      store int [@g], %1
//!   store int [@g], %1            goto b3
//!   goto b3                     b2:
//! b2:                             store int [@g], 0
//!   store int [@g], 0             goto b3
//!   goto b3                     b3:
//! b3:                             return
//!   return
//! ```
//!
//! A check in between does not count as a reader, since nobody sees memory after an error. This pass must follow
//! all that move loads, which take every local to have a value.

use crate::ir::{Base, BlockId, Exit, Function, Inst, Kind, Op, Part, Place, SlotId};
use crate::opt::analysis::{Memory, Origin, Scalar};
use crate::opt::scope::Scope;

/// The latest are forgotten beyond this, which keeps the pass linear.
const MOST_KNOWN: usize = 32;

/// What will surely be overwritten before it is read.
#[derive(Clone, Default)]
struct Doomed {
    scalars: Vec<Scalar>,
    whole_slots: Vec<SlotId>,
}

pub fn remove_dead_stores(function: &mut Function, scope: &Scope) -> bool {
    let memory = scope.memory(function);
    let mut at_start = function.blocks.beside(Doomed::default());
    let mut changed = false;
    // Backward. Nothing is known yet of a loop's head when its latch is looked at.
    for id in function.blocks.ids().rev() {
        let mut doomed = at_end(function, id, |target| &at_start[target]);
        let mut kept = Vec::new();
        for inst in std::mem::take(&mut function.blocks[id].insts).into_iter().rev() {
            if doomed.makes_needless(&inst.op, function, scope) {
                changed = true;
            } else {
                doomed.step_back(&inst, function, &memory);
                kept.push(inst);
            }
        }
        kept.reverse();
        function.blocks[id].insts = kept;
        at_start[id] = doomed;
    }
    changed
}

fn at_end<'a>(function: &Function, id: BlockId, at_start: impl Fn(BlockId) -> &'a Doomed) -> Doomed {
    let exit = &function.blocks[id].exit;
    let only_fails = |target: BlockId| {
        let block = &function.blocks[target];
        block.exit == Exit::Unreachable && block.insts.iter().all(|inst| matches!(inst.op, Op::Check(..)))
    };
    let mut onward = exit.targets().filter(|&target| !only_fails(target)).map(at_start);
    let mut doomed = onward.next().cloned().unwrap_or_default();
    for other in onward {
        doomed.scalars.retain(|scalar| other.scalars.contains(scalar));
        doomed.whole_slots.retain(|slot| other.whole_slots.contains(slot));
    }
    doomed
}

impl Doomed {
    fn makes_needless(&self, op: &Op, function: &Function, scope: &Scope) -> bool {
        match *op {
            Op::Store(kind, place, _) => self.scalars.contains(&(kind, place)),
            // The collector reads a slot with pointers at any time.
            Op::Clear(slot) if function.slots[slot].pointers.is_none() => {
                let whole = Place::at(Base::Slot(slot));
                let parts = function.slots[slot].ty.and_then(|ty| scope.program.parts(ty, MOST_KNOWN));
                let is_doomed = |part: &Part| part.of(whole).is_some_and(|it| self.scalars.contains(&(part.kind, it)));
                self.whole_slots.contains(&slot) || parts.is_some_and(|parts| parts.iter().all(is_doomed))
            }
            _ => false,
        }
    }

    fn step_back(&mut self, inst: &Inst, function: &Function, memory: &Memory) {
        match inst.op {
            Op::Store(kind, place, _) if place.has_known_extent() && self.scalars.len() < MOST_KNOWN => {
                self.scalars.push((kind, place));
            }
            Op::CopyMemory { to, ty, .. } if self.whole_slots.len() < MOST_KNOWN => {
                let is_whole = |&slot: &SlotId| to == Place::at(to.base) && function.slots[slot].ty == Some(ty);
                self.whole_slots.extend(to.slot().filter(is_whole));
            }
            _ => {}
        }
        // An old pointer that stayed in memory would keep its object alive.
        if memory.collects(&inst.op) {
            self.scalars.retain(|&(kind, _)| kind != Kind::Pointer);
        }
        self.scalars.retain(|&scalar| !memory.may_read(&inst.op, scalar));
        self.whole_slots.retain(|&slot| !memory.may_read_from(&inst.op, Origin::Slot(slot)));
    }
}
