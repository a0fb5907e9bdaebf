//! Decides whether a loop of one block can run on vectors, and how. It changes nothing.
//!
//! A plan has one number of lanes, which every value of the loop must fit.

use rustc_hash::FxHashMap;

use super::widen::is_too_short;
use crate::ir::{
    Binary, Block, Condition, Domain, Function, Inst, Kind, Op, Operand, Place, Reg, Table, Unary, VECTOR_BYTES,
};
use crate::opt::analysis::{Counted, Definitions, Loop, Memory};

const LONGEST_BODY: usize = 60;
const MOST_OVERLAP_TESTS: usize = 6;

pub struct VectorPlan {
    pub counted: Counted,
    pub lanes: u8,
    /// The instructions that run in every lane, in order, each with the kind of its values.
    pub steps: Vec<(Inst, Kind)>,
    pub sums: Vec<Sum>,
    /// Pairs of accesses, the earlier first, whose distance is only known when the loop is reached.
    pub overlap_tests: Vec<[Place; 2]>,
}

/// A parameter of the loop that only adds up: `total = param + something`.
pub struct Sum {
    pub param: Reg,
    pub total: Reg,
    pub start: Operand,
}

#[derive(Clone, Copy)]
struct Access {
    kind: Kind,
    place: Place,
    stores: bool,
}

pub struct Planner<'a> {
    pub function: &'a Function,
    pub definitions: &'a Definitions,
    pub memory: &'a Memory<'a>,
    /// Whether a register is used outside the block that defines it.
    pub used_elsewhere: &'a Table<Reg, bool>,
    pub the_loop: &'a Loop,
    pub counted: Counted,
}

/// The kind of each register that has a value in every lane.
type Kinds = FxHashMap<Reg, Kind>;

impl Planner<'_> {
    pub fn plan(self) -> Option<VectorPlan> {
        if self.counted.step.abs() != 1 || self.body().insts.len() > LONGEST_BODY {
            return None;
        }
        let sums = self.sums()?;
        let mut kinds: Kinds = sums.iter().map(|sum| (sum.param, Kind::Int)).collect();
        let mut steps = Vec::new();
        for inst in self.body().insts.iter().filter(|inst| !self.computes_index(inst)) {
            let kind = self.kind_of(&inst.op, &kinds)?;
            kinds.extend(inst.result().map(|reg| (reg, kind)));
            steps.push((inst.clone(), kind));
        }
        let accesses: Vec<Access> = steps.iter().filter_map(|(inst, _)| Access::of(&inst.op)).collect();
        let bytes = accesses.first()?.kind.bytes();
        let lanes = (VECTOR_BYTES / bytes) as u8;
        let is_possible = kinds.values().chain(steps.iter().map(|(_, kind)| kind)).all(|kind| kind.bytes() == bytes)
            && accesses.iter().all(|access| self.moves_by_one_element(access))
            && self.leaves_only_sums(&sums)
            && !is_too_short(&self.counted, lanes.into());
        let overlap_tests = self.overlap_tests(&accesses, lanes).filter(|_| is_possible)?;
        Some(VectorPlan { counted: self.counted, lanes, steps, sums, overlap_tests })
    }

    fn body(&self) -> &Block {
        &self.function.blocks[self.the_loop.header()]
    }

    /// All parameters but the counter, if each is a sum of its own that nothing else in the loop looks at.
    fn sums(&self) -> Option<Vec<Sum>> {
        let mut uses: FxHashMap<Reg, usize> = FxHashMap::default();
        self.body().insts.iter().for_each(|inst| inst.op.each_use(|reg| *uses.entry(reg).or_default() += 1));
        let starts = &self.the_loop.entry(self.function).arguments;
        let mut sums: Vec<Sum> = Vec::new();
        for ((&param, &start), &total) in self.body().params.iter().zip(starts).zip(&self.counted.back_edge.arguments) {
            if param == self.counted.counter {
                continue;
            }
            let addition @ Op::Binary(Binary::Add, ..) = self.definitions.op(self.function, total)? else {
                return None;
            };
            let total = total.reg()?;
            let is_own = sums.iter().all(|other| other.total != total);
            if !is_own || !addition.uses(param) || uses.get(&param) != Some(&1) || uses.contains_key(&total) {
                return None;
            }
            sums.push(Sum { param, total, start });
        }
        Some(sums)
    }

    /// Whether the code after the loop needs nothing of it but the counter and the sums.
    fn leaves_only_sums(&self, sums: &[Sum]) -> bool {
        let exits = self.body().exit.edges().iter().filter(|edge| edge.target != self.the_loop.header());
        let passed_out: Vec<Operand> = exits.flat_map(|edge| edge.arguments.clone()).collect();
        let mut wanted =
            self.body().defined().filter(|&reg| self.used_elsewhere[reg] || passed_out.contains(&reg.into()));
        wanted.all(|reg| reg == self.counted.next || sums.iter().any(|sum| sum.total == reg))
    }

    /// Such instructions are left out. Should a lane need one's value, it will be found missing.
    fn computes_index(&self, inst: &Inst) -> bool {
        matches!(inst.op, Op::Binary(..)) && self.factor(inst.results[0]).is_some()
    }

    fn factor(&self, reg: Reg) -> Option<i64> {
        self.counted.factor(reg.into(), self.function, self.definitions, self.the_loop)
    }

    /// The kind of the values that an instruction works on, if vectors can do it and all are at hand.
    fn kind_of(&self, op: &Op, kinds: &Kinds) -> Option<Kind> {
        use Binary::{Add, AddReal, DivReal, MulReal, Sub, SubReal};
        let (kind, operands) = match *op {
            Op::Load(kind, _) => (kind, vec![]),
            Op::Store(kind, _, value) => (kind, vec![value]),
            Op::Binary(Add | Sub, left, right) => (Kind::Int, vec![left, right]),
            Op::Binary(AddReal | SubReal | MulReal | DivReal, left, right) => (Kind::Real, vec![left, right]),
            Op::Unary(Unary::NegateReal, value) => (Kind::Real, vec![value]),
            Op::Select(Condition { domain: Domain::Signed, left, right, .. }, yes, no) => {
                (Kind::Int, vec![left, right, yes, no])
            }
            _ => return None,
        };
        let is_at_hand = |&operand: &Operand| match operand.reg().and_then(|reg| kinds.get(&reg)) {
            Some(&lane_kind) => lane_kind == kind,
            None => {
                self.the_loop.is_invariant(operand, self.definitions) && self.function.type_of(operand) == kind.ty()
            }
        };
        (kind != Kind::Pointer && operands.iter().all(is_at_hand)).then_some(kind)
    }

    fn moves_by_one_element(&self, &Access { kind, place, .. }: &Access) -> bool {
        place.base_reg().is_none_or(|base| !self.the_loop.defines(base, self.definitions))
            && place.scale == kind.bytes()
            && place.index.is_some_and(|index| self.factor(index) == Some(1))
            && place.displaced(-i64::from(VECTOR_BYTES)).is_some()
    }

    /// A vector does an earlier access of a later round before a later access of this one. That is wrong only if
    /// the later access is less than a vector ahead. Gives `None` if one is known to be.
    fn overlap_tests(&self, accesses: &[Access], lanes: u8) -> Option<Vec<[Place; 2]>> {
        let mut tests = Vec::new();
        for (at, later) in accesses.iter().enumerate() {
            for earlier in accesses[..at].iter().filter(|earlier| earlier.stores || later.stores) {
                let (first, second) = (earlier.place, later.place);
                if (first.base, first.index) == (second.base, second.index) {
                    let ahead = (i64::from(second.offset) - i64::from(first.offset)) * self.counted.step;
                    if (1..i64::from(lanes) * i64::from(later.kind.bytes())).contains(&ahead) {
                        return None;
                    }
                } else if self.memory.may_alias((earlier.kind, first), (later.kind, second)) {
                    tests.push([first, second]);
                }
            }
        }
        (tests.len() <= MOST_OVERLAP_TESTS).then_some(tests)
    }
}

impl Access {
    fn of(op: &Op) -> Option<Self> {
        match *op {
            Op::Load(kind, place) => Some(Self { kind, place, stores: false }),
            Op::Store(kind, place, _) => Some(Self { kind, place, stores: true }),
            _ => None,
        }
    }
}
