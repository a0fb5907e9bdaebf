//! Keeps a global, field or element in a register throughout a loop that stores to it and reaches it in no other
//! way. It is loaded before the loop and stored on every way out.
//!
//! ```text
//! PROCEDURE P(n : INTEGER); BEGIN REPEAT g := g * 3; UNTIL g > n; END;
//!
//! before                         after
//! b0(n):                         b0(n):
//!   goto b1                        %1 = load int [@g]
//! b1:                              goto b1(%1)
//!   %1 = load int [@g]           b1(%2):
//!   %2 = %1 * 3                    %3 = %2 * 3
//!   store int [@g], %2             if %3 > n goto b2 else b1(%3)
//!   %3 = load int [@g]           b2:
//!   if %3 > n goto b2 else b1      store int [@g], %3
//! b2:                              return
//!   return
//! ```

use crate::ir::{Function, Heat, Kind, Op, Place};
use crate::opt::analysis::{Counted, Definitions, Destination, Loop, Memory, Motion, Ranges, Scalar};
use crate::opt::scope::Scope;
use crate::opt::ssa;

/// More would only be spilled again.
const MOST_PER_LOOP: usize = 12;

/// Each candidate is compared with every access of its loop.
const LARGEST_LOOP: usize = 2_000;
const MOST_CANDIDATES: usize = 64;

pub fn promote_in_loops(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let stores = |the_loop: &Loop| the_loop.insts(function).any(|inst| matches!(inst.op, Op::Store(..)));
    if !loops.all.values().any(stores) {
        return false;
    }
    let memory = scope.memory(function);
    let definitions = Definitions::of(function);
    let mut ranges = Ranges::rough(function, &cfg, scope.given());
    let mut plans: Vec<(Loop, Vec<Scalar>)> = Vec::new();
    Motion::new(function, &memory).before_each_loop(&mut ranges, &loops, |the_loop, destination| {
        if the_loop.size(function) > LARGEST_LOOP || function.blocks[the_loop.header()].heat == Heat::Cold {
            return;
        }
        let counted = Counted::of(function, &definitions, the_loop);
        let mut scalars = candidates(function, the_loop, destination, &memory);
        for (_, taken) in plans.iter().filter(|(outer, _)| outer.contains(the_loop.header())) {
            scalars.retain(|scalar| !taken.contains(scalar));
        }
        scalars.retain(|&scalar| {
            let is_apart =
                |other| counted.as_ref().is_some_and(|it| it.avoids(other, scalar.1, function, &definitions));
            is_isolated(function, the_loop, &memory, scalar, is_apart)
        });
        scalars.truncate(MOST_PER_LOOP);
        if !scalars.is_empty() {
            plans.push((the_loop.clone(), scalars));
        }
    });
    for (the_loop, scalars) in &plans {
        promote(function, the_loop, scalars);
    }
    ssa::repair_if(!plans.is_empty(), function)
}

/// The scalars that the loop stores to, and that may be loaded before it.
fn candidates(function: &Function, the_loop: &Loop, destination: &mut Destination, memory: &Memory) -> Vec<Scalar> {
    let mut reachable: Vec<Scalar> = Vec::new();
    let mut stored: Vec<Scalar> = Vec::new();
    for &block in &the_loop.blocks {
        for inst in &function.blocks[block].insts {
            if let Op::Load(kind, place) | Op::Store(kind, place, _) = inst.op {
                if !reachable.contains(&(kind, place))
                    && reachable.len() < MOST_CANDIDATES
                    && destination.can_reach(block, place)
                {
                    reachable.push((kind, place));
                }
                if matches!(inst.op, Op::Store(..))
                    && reachable.contains(&(kind, place))
                    && !stored.contains(&(kind, place))
                {
                    stored.push((kind, place));
                }
            }
            destination.pass_over(inst);
        }
    }
    // A stale pointer in memory would keep its object alive, as would the place's own base.
    let holds_garbage = |&(kind, place): &Scalar| {
        kind == Kind::Pointer || place.base_reg().is_some_and(|base| memory.may_be_in_heap(base))
    };
    stored.retain(|scalar| !(destination.collects && holds_garbage(scalar)));
    stored
}

fn is_isolated(
    function: &Function,
    the_loop: &Loop,
    memory: &Memory,
    scalar: Scalar,
    is_apart: impl Fn(Place) -> bool,
) -> bool {
    the_loop.insts(function).all(|inst| match inst.op {
        Op::Load(kind, place) | Op::Store(kind, place, _) if (kind, place) == scalar || is_apart(place) => true,
        _ => !memory.may_read(&inst.op, scalar) && !memory.may_write(&inst.op, scalar),
    })
}

fn promote(function: &mut Function, the_loop: &Loop, scalars: &[Scalar]) {
    let exits = the_loop.exits(function);
    let landings: Vec<_> = exits.into_iter().map(|(block, number)| function.split_edge(block, number)).collect();
    for &(kind, place) in scalars {
        let reg = function.builder(the_loop.preheader).load(kind, place);
        for &block in &the_loop.blocks {
            for inst in &mut function.blocks[block].insts {
                match inst.op {
                    Op::Load(k, p) if (k, p) == (kind, place) => inst.op = Op::Copy(reg.into()),
                    Op::Store(k, p, value) if (k, p) == (kind, place) => {
                        inst.op = Op::Copy(value);
                        inst.results.push(reg);
                    }
                    _ => {}
                }
            }
        }
        for &landing in &landings {
            function.builder(landing).effect(Op::Store(kind, place, reg.into()));
        }
    }
}
