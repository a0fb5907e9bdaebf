//! Replaces a load with the value that an earlier load or store is known to have left there, and drops a store
//! of what is there already.
//!
//! ```text
//! PROCEDURE P(n : INTEGER); BEGIN g := n; h := 1; WRITE g; END;
//!
//! before                  after
//! b0(n):                  b0(n):
//!   store int [@g], n       store int [@g], n
//!   store int [@h], 1       store int [@h], 1
//!   %1 = load int [@g]      write_integer n
//!   write_integer %1        return
//!   return
//! ```

use crate::ir::{BlockId, Function, Op, Operand, Reg, Table};
use crate::opt::analysis::{Cfg, Contents, Loops, Memory, Writes};
use crate::opt::scope::Scope;

pub fn forward_loads(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let loops = Loops::of(function, &cfg);
    let memory = scope.memory(function);
    let mut at_end = function.blocks.beside(Contents::default());
    let mut values: Table<Reg, Operand> = function.regs.ids().map(Operand::Reg).collect();
    let mut changed = false;
    for id in function.blocks.ids() {
        let (earlier, later): (Vec<_>, Vec<_>) = cfg.predecessors[id].iter().copied().partition(|&from| from < id);
        let mut contents = earlier.first().map(|&from| at_end[from].clone()).unwrap_or_default();
        for &from in earlier.iter().skip(1) {
            contents.retain(|scalar, value| at_end[from].get(scalar) == Some(value));
        }
        if !later.is_empty() {
            keep_what_the_loop_leaves(&mut contents, function, &loops, (id, &later), &memory);
        }
        function.blocks[id].insts.retain_mut(|inst| {
            // So that a load through a pointer that was itself forwarded is recognised too.
            inst.op.map_uses(|reg| values[reg]);
            match inst.op {
                Op::Load(kind, place) if let Some(value) = contents.get((kind, place)) => {
                    inst.op = Op::Copy(value);
                    values[inst.results[0]] = value;
                    changed = true;
                }
                Op::Store(kind, place, value) if contents.get((kind, place)) == Some(value) => {
                    changed = true;
                    return false;
                }
                _ => contents.step(inst, &memory),
            }
            true
        });
        at_end[id] = contents;
    }
    changed
}

/// For a block that later ones lead back to.
fn keep_what_the_loop_leaves(
    contents: &mut Contents,
    function: &Function,
    loops: &Loops,
    (header, latches): (BlockId, &[BlockId]),
    memory: &Memory,
) {
    match loops.around(header).next() {
        Some(the_loop)
            if the_loop.header() == header && the_loop.latches == latches && !the_loop.has_calls(function) =>
        {
            let writes = Writes::among(the_loop.insts(function));
            contents.retain(|scalar, _| !writes.may_change(scalar, memory));
        }
        _ => *contents = Contents::default(),
    }
}
