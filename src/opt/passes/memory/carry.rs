//! Carries into the next round a value that it would load again, as `a[i - 1]` after `a[i]`.
//!
//! ```text
//! FOR i := 1 TO 99 DO a[i] := a[i - 1] * 3; ENDFOR;
//!
//! before                                 after
//! b0(m, n):                              b0(m, n):
//!   goto b1(1)                             %1 = load int [@a]
//! b1(i%1):                                 goto b1(1, %1)
//!   %2 = load int [@a + i%1*8 - 8]       b1(i%2, %3):
//!   %3 = %2 * 3                            %4 = %3 * 3
//!   store int [@a + i%1*8], %3             store int [@a + i%2*8], %4
//!   i%4 = i%1 + 1                          i%5 = i%2 + 1
//!   if i%4 <= 99 goto b1(i%4) else b2      if i%5 <= 99 goto b1(i%5, %4) else b2
//! b2:                                    b2:
//!   return                                 return
//! ```

use crate::ir::{BlockId, Function, Op, Operand, Place};
use crate::opt::analysis::{Contents, Counted, Definitions, Destination, Loop, Memory, Motion, Ranges};
use crate::opt::scope::Scope;

const MOST_PER_LOOP: usize = 3;

/// A load in a loop of one block.
struct Carried {
    preheader: BlockId,
    body: BlockId,
    at: usize,
    /// Where it reads in the first round.
    first: Place,
    /// What each round leaves where the next one reads.
    value: Operand,
}

pub fn carry_stored_values(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let is_simple = |the_loop: &Loop| the_loop.blocks.len() == 1 && the_loop.is_tight(function);
    if !loops.all.values().any(is_simple) {
        return false;
    }
    let memory = scope.memory(function);
    let definitions = Definitions::of(function);
    let mut ranges = Ranges::rough(function, &cfg, scope.given());
    let mut plans = Vec::new();
    Motion::new(function, &memory).before_each_loop(&mut ranges, &loops, |the_loop, destination| {
        if let Some(counted) = Counted::of(function, &definitions, the_loop).filter(|_| is_simple(the_loop)) {
            plans.extend(plan(function, the_loop, &counted, destination, &memory));
        }
    });
    plans.iter().for_each(|carried| carry(function, carried));
    !plans.is_empty()
}

fn plan(
    function: &Function,
    the_loop: &Loop,
    counted: &Counted,
    destination: &mut Destination,
    memory: &Memory,
) -> Vec<Carried> {
    let body = the_loop.header();
    let insts = &function.blocks[body].insts;
    let mut at_end = Contents::default();
    insts.iter().for_each(|inst| at_end.step(inst, memory));
    let mut plans = Vec::new();
    for (at, inst) in insts.iter().enumerate() {
        if let Op::Load(kind, place) = inst.op
            && plans.len() < MOST_PER_LOOP
            && place.index == Some(counted.counter)
            && !kind.ty().is_reference()
            && let Some(value) = place.advanced(counted.step).and_then(|next| at_end.get((kind, next)))
            && !insts[..at].iter().any(|before| memory.may_write(&before.op, (kind, place)))
        {
            let mut first = place;
            first.map_regs(|reg| if reg == counted.counter { counted.start } else { reg.into() });
            if destination.can_reach(body, first) {
                plans.push(Carried { preheader: the_loop.preheader, body, at, first, value });
            }
        }
        destination.pass_over(inst);
    }
    plans
}

fn carry(function: &mut Function, &Carried { preheader, body, at, first, value }: &Carried) {
    let Op::Load(kind, _) = function.blocks[body].insts[at].op else { unreachable!("it was chosen as a load") };
    let first = function.builder(preheader).load(kind, first);
    let param = function.regs.push(kind.ty());
    function.blocks[body].params.push(param);
    function.blocks[body].insts[at].op = Op::Copy(param.into());
    function.add_argument(preheader, body, first.into());
    function.add_argument(body, body, value);
}
