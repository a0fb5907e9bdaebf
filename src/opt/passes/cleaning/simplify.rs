//! Propagates copies and constants, and drops what a dominating instruction or branch has already
//! computed, checked or decided. That includes calls of pure procedures.
//!
//! ```text
//! g := m * n + 0; h := n * m;
//!
//! before                  after
//! b0(m, n):               b0(m, n):
//!   %1 = m * n              %1 = m * n
//!   %2 = %1 + 0             %2 = %1
//!   store int [@g], %2      store int [@g], %1
//!   %3 = n * m              store int [@h], %1
//!   store int [@h], %3      return
//!   return
//! ```

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::algebra::{self, Defined, definition};
use crate::ir::{Binary, BlockId, Condition, Domain, Exit, Function, Inst, Op, Operand, Place, Reg, Table, Test, Type};
use crate::lvm::Relation;
use crate::opt::analysis::{Cfg, Summaries};
use crate::opt::edit::Builder;
use crate::opt::scope::Scope;

pub fn simplify(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let mut simplifier = Simplifier {
        cfg: &cfg,
        summaries: scope.summaries,
        collects: function.insts().any(|inst| scope.summaries.collects(&inst.op)),
        unrooted: FxHashMap::default(),
        block: BlockId(0),
        values: function.regs.ids().map(Operand::Reg).collect(),
        defined: Defined::new(function),
        computed: FxHashMap::with_capacity_and_hasher(function.size(), FxBuildHasher),
        decided: FxHashMap::with_capacity_and_hasher(2 * function.blocks.len(), FxBuildHasher),
    };
    let mut folded_branch = false;
    for &id in &cfg.preorder {
        simplifier.block = id;
        simplifier.unrooted.clear();
        if let Some(from) = cfg.sole_predecessor(id)
            && let Exit::Branch(condition, [yes, _]) = &function.blocks[from].exit
        {
            simplifier.learn(*condition, yes.target == id);
        }
        for inst in function.blocks[id].take_insts() {
            let site = inst.site;
            simplifier.inst(inst, &mut Builder { site, ..function.builder(id) });
        }
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        exit.map_uses(|reg| simplifier.value(reg));
        if let Exit::Branch(condition, edges) = &mut exit
            && let Some(outcome) = simplifier.decide(condition, &mut function.builder(id))
        {
            exit = Exit::Jump(edges[usize::from(!outcome)].clone());
            folded_branch = true;
        }
        function.blocks[id].exit = exit;
    }
    if folded_branch {
        function.renumber();
    }
    function.end_at_failures();
    true
}

/// An instruction, with the type of its first result.
type Key = (Op, Option<Type>);

struct Simplifier<'a> {
    cfg: &'a Cfg,
    summaries: &'a Summaries,
    /// Whether anything in the function may collect.
    collects: bool,
    /// The unrooted addresses that this block has computed since it last may have collected.
    unrooted: FxHashMap<Place, Reg>,
    block: BlockId,
    values: Table<Reg, Operand>,
    defined: Defined,
    /// In preorder, an entry whose block does not dominate this one is of no further use.
    computed: FxHashMap<Key, (BlockId, SmallVec<[Reg; 2]>)>,
    decided: FxHashMap<Condition, (BlockId, bool)>,
}

impl Simplifier<'_> {
    fn value(&self, reg: Reg) -> Operand {
        self.values.get(reg).copied().unwrap_or(reg.into())
    }

    fn inst(&mut self, mut inst: Inst, out: &mut Builder) {
        inst.op.map_uses(|reg| self.value(reg));
        inst.op.each_place_mut(|place| algebra::fold_place(place, &self.defined, out.regs));
        let ty = inst.result().map(|reg| out.regs[reg]);
        while let Some(simpler) = ty.and_then(|ty| algebra::rewrite(&inst.op, ty, &self.defined, out.regs)) {
            inst.op = simpler;
        }
        match &mut inst.op {
            Op::Select(condition, yes, no) => {
                if let Some(outcome) = self.decide(condition, out) {
                    inst.op = Op::Copy(if outcome { *yes } else { *no });
                }
            }
            &mut Op::Binary(Binary::Div, dividend, Operand::Int(divisor)) if self.divides(divisor, dividend) => {
                inst.op = Op::Binary(Binary::ShiftRight, dividend, Operand::Int(divisor.ilog2().into()));
            }
            &mut Op::Check(test, first, second) if self.check_passes(test, first, second) => return,
            Op::New(_) => self.learn(Condition::int(inst.results[0], Relation::Ne, 0), true),
            _ => {}
        }
        if self.summaries.collects(&inst.op) {
            self.unrooted.clear();
        }
        if let Op::Address(place) = inst.op
            && ty == Some(Type::Unrooted)
            && self.collects
            && place.base_reg().is_some()
        {
            // It may lead into the heap, and so is only shared where nothing can have moved.
            let first = *self.unrooted.entry(place).or_insert(inst.results[0]);
            self.values[inst.results[0]] = first.into();
            self.defined.add(inst.results[0], &inst.op);
        } else if let Op::Copy(value) = inst.op {
            // The copy stays for now, since a place cannot have a constant as its base.
            self.values[inst.results[0]] = value;
        } else if let Some(key) = self.key(&inst.op, out.regs).map(|op| (op, ty)) {
            if let Some(earlier) = self.earlier(&key).cloned() {
                return inst.results.iter().zip(earlier).for_each(|(&reg, earlier)| self.values[reg] = earlier.into());
            }
            self.computed.insert(key, (self.block, inst.results.clone()));
            if inst.op.is_pure() {
                self.defined.add(inst.results[0], &inst.op);
            }
        }
        out.insts.push(inst);
    }

    /// What makes two instructions the same, if repeating one is needless.
    fn key(&self, op: &Op, regs: &Table<Reg, Type>) -> Option<Op> {
        match *op {
            Op::Check(Test::RealDivisor, divisor, _) => Some(Op::Check(Test::RealDivisor, divisor, divisor)),
            Op::Check(..) => Some(op.clone()),
            // Until a call passes its values in registers, it reads and writes them where they are.
            Op::Call(..) if op.uses_any(|reg| regs[reg] == Type::Address) => None,
            Op::Call(callee, _) => self.summaries.is_pure(callee).then(|| op.clone()),
            _ => op.is_pure().then(|| op.clone()),
        }
    }

    fn earlier(&self, key: &Key) -> Option<&SmallVec<[Reg; 2]>> {
        let (block, results) = self.computed.get(key)?;
        self.cfg.dominates(*block, self.block).then_some(results)
    }

    /// Also notes what holds after the check.
    fn check_passes(&mut self, test: Test, first: Operand, second: Operand) -> bool {
        if test.surely_passes(first, second)
            || (test == Test::RealDivisor && algebra::is_never_zero(first, &self.defined))
        {
            return true;
        }
        if !matches!(test, Test::NotNull | Test::Divisor) || first.reg().is_none() {
            return false;
        }
        let not_zero = Condition::int(first, Relation::Ne, 0);
        let passes = self.known(not_zero) == Some(true);
        if !passes {
            self.learn(not_zero, true);
        }
        passes
    }

    /// Whether a branch has shown that a power of two divides the dividend.
    fn divides(&self, divisor: i64, dividend: Operand) -> bool {
        let low_bits = |mask| self.earlier(&(Op::Binary(Binary::And, dividend, Operand::Int(mask)), Some(Type::Int)));
        low_mask(divisor).and_then(low_bits).and_then(|bits| self.known(Condition::int(bits[0], Relation::Eq, 0)))
            == Some(true)
    }

    fn learn(&mut self, condition: Condition, outcome: bool) {
        if self.known(condition).is_none() {
            self.decided.insert(condition, (self.block, outcome));
            self.decided.extend(condition.negated().map(|negated| (negated, (self.block, !outcome))));
        }
    }

    fn known(&self, condition: Condition) -> Option<bool> {
        let &(block, outcome) = self.decided.get(&condition)?;
        self.cfg.dominates(block, self.block).then_some(outcome)
    }

    /// Puts a condition in its usual form, and gives its outcome if that is known.
    fn decide(&mut self, condition: &mut Condition, out: &mut Builder) -> Option<bool> {
        if condition.left.reg().is_none() {
            *condition = condition.swapped();
        }
        // Whether a remainder is zero does not depend on signs.
        if let Condition { relation: Relation::Eq | Relation::Ne, left, right: Operand::Int(0), domain, .. } =
            *condition
            && domain == Domain::Signed
            && let Some(&Op::Binary(op, dividend, Operand::Int(divisor))) = definition(&self.defined, left)
            && let Some(mask) = low_mask(divisor).filter(|_| op.is_remainder())
        {
            let bits = out.regs.push(Type::Int);
            self.values.push(bits.into());
            self.inst(Inst::new(Some(bits), Op::Binary(Binary::And, dividend, mask.into()), out.site), out);
            condition.left = self.value(bits);
        }
        condition.outcome().or_else(|| self.known(*condition))
    }
}

/// The bits below a power of two.
fn low_mask(divisor: i64) -> Option<i64> {
    (divisor > 0 && divisor.count_ones() == 1).then(|| divisor - 1)
}
