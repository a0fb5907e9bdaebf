//! Replaces a load with the value that an earlier load or store is known to have left there.

use crate::ir::{Function, Inst, Kind, Op, Operand, Place, Table};
use crate::opt::Context;
use crate::opt::analysis::{Cfg, Loops, Memory, Writes};

/// The oldest are forgotten beyond this, which keeps the pass linear.
const MOST_KNOWN: usize = 40;

/// Places whose contents are known.
#[derive(Clone, Default)]
pub struct Contents(Vec<((Kind, Place), Operand)>);

impl Contents {
    pub fn get(&self, kind: Kind, place: Place) -> Option<Operand> {
        self.0.iter().find(|((k, p), _)| *k == kind && p.is_same_as(place)).map(|&(_, value)| value)
    }

    /// Takes note of an instruction.
    pub fn step(&mut self, inst: &Inst, memory: &Memory) {
        if inst.op.may_write() {
            self.0.retain(|&(scalar, _)| !memory.may_write(&inst.op, scalar));
        }
        // A value that is kept across a call is spilled, and reloading it is no better.
        if matches!(inst.op, Op::Call(..) | Op::Service(..)) {
            self.0.retain(|(_, value)| value.reg().is_none());
        }
        match inst.op {
            Op::Load(kind, place) if self.get(kind, place).is_none() => {
                self.0.push(((kind, place), inst.results[0].into()))
            }
            Op::Store(kind, place, value) => self.0.push(((kind, place), value)),
            _ => {}
        }
        self.0.drain(..self.0.len().saturating_sub(MOST_KNOWN));
    }
}

pub fn forward_loads(function: &mut Function, context: &Context) -> bool {
    let (cfg, memory) = (Cfg::of(function), context.memory(function));
    let loops = Loops::of(function, &cfg);
    let mut at_end = function.blocks.beside(Contents::default());
    let mut values: Table<_, Operand> = function.regs.ids().map(Operand::Reg).collect();
    let mut changed = false;
    for id in function.blocks.ids() {
        let (earlier, later): (Vec<_>, Vec<_>) = cfg.predecessors[id].iter().copied().partition(|&from| from < id);
        let mut contents = earlier.first().map(|&from| at_end[from].clone()).unwrap_or_default();
        for &from in earlier.iter().skip(1) {
            contents.0.retain(|&((kind, place), value)| at_end[from].get(kind, place) == Some(value));
        }
        if !later.is_empty() {
            let the_loop =
                loops.around(id).next().filter(|the_loop| the_loop.header() == id && the_loop.latches == later);
            let writes = the_loop.filter(|it| !it.has_calls(function)).map(|it| Writes::among(it.insts(function)));
            contents.0.retain(|&(scalar, _)| writes.as_ref().is_some_and(|writes| !writes.may_change(scalar, &memory)));
        }
        for inst in &mut function.blocks[id].insts {
            // So that a load through a pointer that was itself forwarded is recognised too.
            inst.op.map_uses(|reg| values[reg]);
            if let Op::Load(kind, place) = inst.op
                && let Some(value) = contents.get(kind, place)
            {
                (inst.op, values[inst.results[0]], changed) = (Op::Copy(value), value, true);
            }
            contents.step(inst, &memory);
        }
        at_end[id] = contents;
    }
    changed
}
