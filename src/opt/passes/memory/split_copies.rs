//! Copies a small record or array scalar by scalar, so that the other passes can follow each value.
//!
//! ```text
//! PROCEDURE P(w : Pair); BEGIN w.x := 1; g := w.y; END;
//!
//! before                                       after
//! b0(%1, %2):                                  b0(%1, %2):
//!   store int [&slot.1], %1                      store int [&slot.1], %1
//!   store int [&slot.1 + 8], %2                  store int [&slot.1 + 8], %2
//!   clear &$COPY38.0                             clear &$COPY38.0
//!   copy 16 bytes [&slot.1] to [&$COPY38.0]      %3 = load int [&slot.1]
//!   store int [&$COPY38.0], 1                    store int [&$COPY38.0], %3
//!   %3 = load int [&$COPY38.0 + 8]               %4 = load int [&slot.1 + 8]
//!   store int [@g], %3                           store int [&$COPY38.0 + 8], %4
//!   return                                       store int [&$COPY38.0], 1
//!                                                %5 = load int [&$COPY38.0 + 8]
//!                                                store int [@g], %5
//!                                                return
//! ```

use crate::ir::{Function, Kind, Op, Place, Program};
use crate::lvm::SymbolId;
use crate::opt::scope::Scope;

const MOST_PARTS: usize = 12;

pub fn split_copies(function: &mut Function, scope: &Scope) -> bool {
    let mut changed = false;
    function.rewrite(|inst, out| {
        if let Op::CopyMemory { from, to, ty, .. } = inst.op
            && let Some(moves) = moves(scope.program, ty, from, to)
        {
            // The two values are the same or apart, so no store changes what a later load reads.
            for (kind, source, target) in moves {
                let value = out.load(kind, source);
                out.effect(Op::Store(kind, target, value.into()));
            }
            changed = true;
        } else {
            out.insts.push(inst);
        }
    });
    changed
}

fn moves(program: &Program, ty: SymbolId, from: Place, to: Place) -> Option<Vec<(Kind, Place, Place)>> {
    let parts = program.parts(ty, MOST_PARTS)?;
    parts.into_iter().map(|part| Some((part.kind, part.of(from)?, part.of(to)?))).collect()
}
