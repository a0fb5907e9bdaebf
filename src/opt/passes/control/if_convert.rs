//! Replaces a small `IF` with conditional moves, which cannot be mispredicted.
//!
//! ```text
//! IF m < n THEN x := m; ELSE x := n + 1; ENDIF; g := x;
//!
//! before                           after
//! b0(m, n):                        b0(m, n):
//!   if m < n goto b2(m) else b1      x%1 = n + 1
//! b1:                                %2 = if m < n then m else x%1
//!   x%1 = n + 1                      store int [@g], %2
//!   goto b2(x%1)                     return
//! b2(x%2):
//!   store int [@g], x%2
//!   return
//! ```

use crate::ir::{BlockId, Condition, Edge, Exit, Function, Heat, Inst, Kind, Op, Operand, Place, Table, Type};
use crate::opt::analysis::{Cfg, Chance, Contents, Interval, Loops, Memory, Motion, Ranges, Verdict};
use crate::opt::scope::Scope;
use crate::opt::ssa;

/// Both arms now run every time, so they must be short.
const LONGEST_ARM: usize = 5;
const MOST_MOVES: usize = 3;

/// A branch that goes one way more rarely than this is predicted well, and is faster than a move.
const PREDICTABLE: f32 = 0.01;

/// A move waits for both loads, so it only pays where the branch is hard to predict.
const UNPREDICTABLE: f32 = 0.15;

/// Converts the innermost `IF`s.
pub fn convert_ifs(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let memory = scope.memory(function);
    let loops = Loops::of(function, &cfg);
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let arms = find_arms(function, &cfg, &memory, scope);
    let mut in_tight_loop = function.blocks.beside(false);
    for the_loop in loops.all.values().filter(|the_loop| the_loop.is_tight(function)) {
        the_loop.blocks.iter().for_each(|&block| in_tight_loop[block] = true);
    }
    let mut changed = false;
    for id in function.blocks.ids() {
        if let Some(plan) = Plan::of(function, &arms, id, in_tight_loop[id].then_some(&memory))
            && plan.is_worthwhile(frequencies.chances[id], in_tight_loop[id])
        {
            plan.apply(function, id);
            changed = true;
        }
    }
    ssa::repair_if(changed, function)
}

/// Each block that could run whichever way the branch before it goes.
fn find_arms(function: &Function, cfg: &Cfg, memory: &Memory, scope: &Scope) -> Table<BlockId, Option<Arm>> {
    let mut arms = function.blocks.beside(None);
    let mut motion = Motion::new(function, memory);
    Ranges::rough(function, cfg, scope.given()).walk(|facts, id, at| {
        let block = &function.blocks[id];
        if at < block.insts.len() || !matches!(block.exit, Exit::Branch(..)) {
            return;
        }
        for target in block.exit.targets().filter(|&target| cfg.sole_predecessor(target).is_some()) {
            let Some(arm) = Arm::of(function, target) else { continue };
            let mut may_move = true;
            motion.before_branch(facts, id, target, |destination| {
                for inst in &arm.pure {
                    may_move &= destination.verdict(target, inst) == Verdict::Moves;
                    destination.take(inst, Verdict::Moves);
                }
            });
            arms[target] = may_move.then_some(arm);
        }
    });
    arms
}

/// One side of an `IF`: it loads, computes and checks, then stores, then goes on.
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

    fn of(function: &Function, id: BlockId) -> Option<Self> {
        let block = &function.blocks[id];
        let Exit::Jump(onward) = &block.exit else { return None };
        if !block.params.is_empty() || block.insts.len() > LONGEST_ARM {
            return None;
        }
        let mut arm = Self::empty(onward);
        for inst in &block.insts {
            match inst.op {
                Op::Binary(op, ..) if op.is_division() => return None,
                _ if inst.op.is_pure() && function.regs[inst.results[0]] != Type::Real => arm.pure.push(inst.clone()),
                Op::Load(kind, _) if kind != Kind::Real => arm.pure.push(inst.clone()),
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
    fn of(
        function: &Function,
        arms: &Table<BlockId, Option<Arm>>,
        id: BlockId,
        memory: Option<&Memory>,
    ) -> Option<Self> {
        let block = &function.blocks[id];
        let Exit::Branch(condition, [yes, no]) = &block.exit else { return None };
        let arms = |edge: &Edge| [arms[edge.target].clone(), Some(Arm::empty(edge))].into_iter().flatten();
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
                let old = contents.get((kind, place))?;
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

    fn is_worthwhile(&self, chance: Chance, in_tight_loop: bool) -> bool {
        let loads = self.pure.iter().any(|inst| matches!(inst.op, Op::Load(..)));
        // The profile may only have seen an edge of the data. So it is not asked about a bare move, which costs no
        // more than its branch, nor in a tight loop, which may be vectorised once it has no branch.
        let is_bare_move = self.pure.is_empty() && self.stores.is_empty();
        if is_bare_move || (in_tight_loop && !loads) {
            return true;
        }
        if chance.is_measured {
            chance.of_rarer_edge() > if loads { UNPREDICTABLE } else { PREDICTABLE }
        } else {
            !loads
        }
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
                let (low, high) = test.bounds().expect("only checks of range were kept");
                let passes = function.builder(block).is_within(value, Interval::new(low, high));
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
