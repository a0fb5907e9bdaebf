//! Replaces a small `IF` with conditional moves, which cannot be mispredicted.

use super::forward::Contents;
use super::version::range_guard;
use crate::ir::{BlockId, Condition, Edge, Exit, Function, Heat, Inst, Kind, Op, Operand, Place, Type};
use crate::opt::analysis::{Cfg, Loops, Memory};
use crate::opt::{Context, ssa};

/// Both arms now run every time, so they must be short.
const LONGEST_ARM: usize = 5;
const MOST_MOVES: usize = 3;

pub fn convert_ifs(function: &mut Function, context: &Context) -> bool {
    let (cfg, memory) = (Cfg::of(function), context.memory(function));
    let loops = Loops::of(function, &cfg);
    let mut in_tight_loop = function.blocks.beside(false);
    for the_loop in loops.all.values().filter(|the_loop| the_loop.is_tight(function)) {
        the_loop.blocks.iter().for_each(|&block| in_tight_loop[block] = true);
    }
    let mut changed = false;
    // Backward, so that an inner `IF` is gone before the one around it is looked at.
    for id in function.blocks.ids().rev() {
        if let Some(plan) = Plan::of(function, &cfg, id, in_tight_loop[id].then_some(&memory)) {
            plan.apply(function, id);
            changed = true;
        }
    }
    ssa::repair_if(changed, function)
}

/// One side of an `IF`: it computes and checks, then stores, then goes on.
#[derive(Clone)]
struct Arm {
    pure: Vec<Inst>,
    checks: Vec<Op>,
    stores: Vec<(Kind, Place, Operand)>,
    onward: Edge,
}

impl Arm {
    fn empty(edge: &Edge) -> Self {
        Self { pure: Vec::new(), checks: Vec::new(), stores: Vec::new(), onward: edge.clone() }
    }

    fn of(function: &Function, cfg: &Cfg, edge: &Edge) -> Option<Self> {
        let block = &function.blocks[edge.target];
        let Exit::Jump(onward) = &block.exit else { return None };
        let has_one_way_in = cfg.predecessors.get(edge.target).is_some_and(|from| from.len() == 1);
        if !has_one_way_in || !block.params.is_empty() || block.insts.len() > LONGEST_ARM {
            return None;
        }
        let mut arm = Self::empty(onward);
        for inst in &block.insts {
            match inst.op {
                Op::Binary(op, ..) if op.is_division() => return None,
                _ if inst.op.is_pure() && function.regs[inst.results[0]] != Type::Real => arm.pure.push(inst.clone()),
                Op::Check(test, ..) if test.bounds().is_some_and(|(low, high)| low <= high) => {
                    arm.checks.push(inst.op.clone())
                }
                Op::Store(kind, place, value) => arm.stores.push((kind, place, value)),
                _ => return None,
            }
        }
        Some(arm)
    }
}

struct Plan {
    condition: Condition,
    pure: Vec<Inst>,
    checks: Vec<Op>,
    /// Each with the values for when the condition holds and when it does not.
    stores: Vec<(Kind, Place, [Operand; 2])>,
    arguments: Vec<(Type, [Operand; 2])>,
    join: BlockId,
}

impl Plan {
    /// With `memory`, an arm that does not store may store back what the block has just read.
    fn of(function: &Function, cfg: &Cfg, id: BlockId, memory: Option<&Memory>) -> Option<Self> {
        let block = &function.blocks[id];
        let Exit::Branch(condition, [yes, no]) = &block.exit else { return None };
        let arms = |edge| [Arm::of(function, cfg, edge), Some(Arm::empty(edge))].into_iter().flatten();
        let meeting = |yes: Arm| arms(no).find(|no| no.onward.target == yes.onward.target).map(|no| (yes, no));
        let (yes, no) = arms(yes).find_map(meeting)?;
        if yes.checks != no.checks || block.heat == Heat::Cold {
            return None;
        }
        let same_places =
            yes.stores.iter().map(|store| (store.0, store.1)).eq(no.stores.iter().map(|store| (store.0, store.1)));
        let stores = if same_places {
            yes.stores.iter().zip(&no.stores).map(|(&(kind, place, a), &(.., b))| (kind, place, [a, b])).collect()
        } else if yes.stores.is_empty() || no.stores.is_empty() {
            let (memory, mut contents) = (memory?, Contents::default());
            block.insts.iter().for_each(|inst| contents.step(inst, memory));
            let or_unchanged = |&(kind, place, new): &(Kind, Place, Operand)| {
                let old = contents.get(kind, place)?;
                Some((kind, place, if no.stores.is_empty() { [new, old] } else { [old, new] }))
            };
            yes.stores.iter().chain(&no.stores).map(or_unchanged).collect::<Option<_>>()?
        } else {
            return None;
        };
        let join = yes.onward.target;
        let passed = function.blocks[join].params.iter().zip(yes.onward.arguments).zip(no.onward.arguments);
        let arguments = passed.map(|((&param, a), b)| (function.regs[param], [a, b])).collect();
        let plan = Self {
            condition: *condition,
            pure: [yes.pure, no.pure].concat(),
            checks: yes.checks,
            stores,
            arguments,
            join,
        };

        let choices =
            plan.stores.iter().map(|&(kind, _, values)| (kind.ty(), values)).chain(plan.arguments.iter().copied());
        let moves: Vec<Type> = choices.filter(|(_, [a, b])| a != b).map(|(ty, _)| ty).collect();
        // Cranelift would make a branch of a move of reals again.
        (moves.len() <= MOST_MOVES && moves.iter().all(|ty| matches!(ty, Type::Int | Type::Pointer))).then_some(plan)
    }

    fn apply(self, function: &mut Function, mut block: BlockId) {
        function.blocks[block].insts.extend(self.pure);
        if !self.checks.is_empty() {
            // Which arm's line an error has depends on the condition, so for errors the `IF` stays.
            let failing = function.block_like(block, function.blocks[block].exit.clone());
            for cold in function.blocks[failing].exit.clone().targets().chain([failing]) {
                function.blocks[cold].heat = Heat::Cold;
                if cold != failing {
                    function.blocks[cold].exit = Exit::Unreachable;
                }
            }
            for check in self.checks {
                let Op::Check(test, value, _) = check else { unreachable!("only checks were kept") };
                let passes = range_guard(test, value, &mut function.builder(block)).expect("its range is not empty");
                block = function.guard(block, passes, failing.into());
            }
        }
        let mut out = function.builder(block);
        let mut choose =
            |ty, [a, b]: [Operand; 2]| if a == b { a } else { out.value(ty, Op::Select(self.condition, a, b)).into() };
        let stores: Vec<_> = self
            .stores
            .into_iter()
            .map(|(kind, place, values)| Op::Store(kind, place, choose(kind.ty(), values)))
            .collect();
        let arguments = self.arguments.into_iter().map(|(ty, values)| choose(ty, values)).collect();
        stores.into_iter().for_each(|store| out.effect(store));
        function.blocks[block].exit = Exit::Jump(Edge { target: self.join, arguments });
    }
}
