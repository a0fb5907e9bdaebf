//! Replaces a small `IF` with conditional moves, which cannot be mispredicted.

use crate::ir::{BlockId, Edge, Exit, Function, Heat, Inst, Op, Operand, Reg, Type};
use crate::opt::Context;
use crate::opt::analysis::Cfg;

/// Both arms now run every time, so they must be short.
const LONGEST_ARM: usize = 4;
const MOST_MOVES: usize = 3;

pub fn convert_ifs(function: &mut Function, _: &Context) -> bool {
    let cfg = Cfg::of(function);
    let mut changed = false;
    // Backward, so that an inner `IF` is gone before the one around it is looked at.
    for id in function.blocks.ids().rev() {
        changed |= convert(function, &cfg, id).is_some();
    }
    function.renumber();
    changed
}

/// One side of an `IF`: what it computes, a store that it ends with, and where it goes on.
struct Arm {
    insts: Vec<Inst>,
    store: Option<Inst>,
    onward: Edge,
}

impl Arm {
    fn empty(edge: &Edge) -> Self {
        Self { insts: Vec::new(), store: None, onward: edge.clone() }
    }

    fn of(function: &Function, cfg: &Cfg, edge: &Edge) -> Option<Self> {
        let block = &function.blocks[edge.target];
        let Exit::Jump(onward) = &block.exit else { return None };
        if cfg.sole_predecessor(edge.target).is_none() || !block.params.is_empty() || block.insts.len() > LONGEST_ARM {
            return None;
        }
        let is_cheap = |inst: &Inst| match inst.op {
            Op::Binary(op, ..) if op.is_division() => false,
            _ => inst.op.is_pure() && function.regs[inst.results[0]] != Type::Real,
        };
        let (insts, mut others): (Vec<_>, Vec<_>) = block.insts.iter().cloned().partition(is_cheap);
        let store = others.pop_if(|inst| matches!(inst.op, Op::Store(..)));
        others.is_empty().then(|| Self { insts, store, onward: onward.clone() })
    }
}

fn convert(function: &mut Function, cfg: &Cfg, id: BlockId) -> Option<()> {
    let Exit::Branch(condition, [yes, no]) = function.blocks[id].exit.clone() else { return None };
    let arms = |edge| [Arm::of(function, cfg, edge), Some(Arm::empty(edge))].into_iter().flatten();
    let (yes, no) = arms(&yes).find_map(|yes| {
        let no = arms(&no).find(|no| no.onward.target == yes.onward.target)?;
        Some((yes, no))
    })?;
    let stored = match (yes.store.as_ref().map(|inst| &inst.op), no.store.as_ref().map(|inst| &inst.op)) {
        (None, None) => None,
        (Some(&Op::Store(kind, place, a)), Some(&Op::Store(other_kind, other, b)))
            if (kind, place) == (other_kind, other) =>
        {
            Some((kind, place, a, b))
        }
        _ => return None,
    };

    let params: &[Reg] = &function.blocks[yes.onward.target].params;
    let passed = params.iter().zip(&yes.onward.arguments).zip(&no.onward.arguments);
    let mut choices: Vec<(Type, Operand, Operand)> =
        passed.map(|((&param, &a), &b)| (function.regs[param], a, b)).collect();
    choices.extend(stored.map(|(kind, _, a, b)| (kind.ty(), a, b)));
    let moves = || choices.iter().filter(|(_, a, b)| a != b);
    // Cranelift would make a branch of a move of reals again.
    let is_movable = moves().all(|(ty, ..)| matches!(ty, Type::Int | Type::Pointer));
    if !is_movable || moves().count() > MOST_MOVES || function.blocks[id].heat == Heat::Cold {
        return None;
    }

    let mut out = function.builder(id);
    out.insts.extend(yes.insts.into_iter().chain(no.insts));
    let choose = |(ty, a, b)| if a == b { a } else { out.value(ty, Op::Select(condition, a, b)).into() };
    let mut arguments: Vec<Operand> = choices.into_iter().map(choose).collect();
    if let Some((kind, place, ..)) = stored {
        out.effect(Op::Store(kind, place, arguments.pop()?));
    }
    function.blocks[id].exit = Exit::Jump(Edge { target: yes.onward.target, arguments });
    Some(())
}
