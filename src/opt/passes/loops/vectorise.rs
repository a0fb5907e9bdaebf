//! Runs simple loops over arrays on vectors. It first makes a [plan](super::vector_plan), and then follows it.
//!
//! ```text
//! FOR i := 0 TO 99 DO a[i] := b[i] + n; ENDFOR;
//!
//! before                                 after
//! b0(m, n):                              ...
//!   goto b1(0)                           b1(i%1):
//! b1(i%1):                                 %2: 2 ints = load int [@b + i%1*8]
//!   %2 = load int [@b + i%1*8]             %3: 2 ints = %4 + %2
//!   %3 = n + %2                            store int [@a + i%1*8], %3
//!   store int [@a + i%1*8], %3             i%5 = i%1 + 2
//!   i%4 = i%1 + 1                          if i%5 <= 98 goto b1(i%5) else b2
//!   if i%4 <= 99 goto b1(i%4) else b2    ...
//! b2:
//!   return
//! ```
//!
//! Each lane does exactly what its round would have done, so reals keep their bits. For the same reason only sums
//! of integers are accumulated in lanes.

use rustc_hash::FxHashMap;

use super::vector_plan::{Planner, VectorPlan};
use super::widen::widen;
use crate::ir::{
    Base, Binary, Block, Condition, Edge, Function, Inst, Kind, Op, Operand, Place, Reg, Type, Unary, VECTOR_BYTES,
};
use crate::lvm::Relation;
use crate::opt::analysis::{Counted, Definitions, Loop};
use crate::opt::edit::Builder;
use crate::opt::scope::Scope;
use crate::opt::ssa;

pub fn vectorise_loops(function: &mut Function, scope: &Scope) -> bool {
    let (_, loops) = function.add_preheaders();
    let memory = &scope.memory(function);
    let definitions = &Definitions::of(function);
    let used_elsewhere = &mut function.regs.beside(false);
    for (id, block) in function.blocks.iter() {
        block.each_use(|reg| used_elsewhere[reg] |= definitions.block(reg) != Some(id));
    }
    let mut plans = Vec::new();
    for the_loop in loops.all.values().filter(|it| it.blocks.len() == 1 && it.is_tight(function)) {
        if let Some(counted) = Counted::of(function, definitions, the_loop)
            && let Some(plan) = (Planner { function, definitions, memory, used_elsewhere, the_loop, counted }).plan()
        {
            plans.push((the_loop, plan));
        }
    }
    for (the_loop, plan) in &plans {
        Emitter { function, definitions, the_loop, plan, vectors: FxHashMap::default() }.emit();
    }
    ssa::repair_if(!plans.is_empty(), function)
}

struct Emitter<'a> {
    function: &'a mut Function,
    definitions: &'a Definitions,
    the_loop: &'a Loop,
    plan: &'a VectorPlan,
    /// What stands for each register of the loop.
    vectors: FxHashMap<Reg, Reg>,
}

impl Emitter<'_> {
    fn emit(mut self) {
        let VectorPlan { counted, lanes, steps, sums, overlap_tests } = self.plan;
        let mut params = vec![counted.counter];
        let mut starts = vec![counted.start];
        for sum in sums {
            params.push(self.new_vector(sum.param, Kind::Int));
            starts.push(self.operand(Operand::Int(0), Kind::Int));
        }
        let insts = steps.iter().map(|(inst, kind)| self.widened(inst, *kind)).collect();
        let guards: Vec<Condition> = overlap_tests.iter().map(|&pair| self.are_apart(pair)).collect();

        let function = self.function;
        let body = Block { params, insts, ..function.blocks[self.the_loop.header()].clone() };
        let widening = widen(function, self.the_loop, counted, (*lanes).into(), &guards);
        let wide = function.blocks.push(body);
        let stride = i64::from(*lanes) * counted.step;
        function.builder(wide).assign(counted.next, Op::Binary(Binary::Add, counted.counter.into(), stride.into()));
        let mut carried = vec![counted.next.into()];
        let mut after = function.builder(widening.after);
        for sum in sums {
            let totals = Operand::Reg(self.vectors[&sum.total]);
            let total = after.value(Type::Int, Op::Unary(Unary::SumLanes, totals));
            after.assign(sum.total, Op::Binary(Binary::Add, sum.start, total.into()));
            carried.push(totals);
        }
        widening.close(
            function,
            Edge { target: wide, arguments: starts },
            wide,
            Edge { target: wide, arguments: carried },
        );
    }

    fn widened(&mut self, inst: &Inst, kind: Kind) -> Inst {
        let mut op = inst.op.clone();
        op.each_operand_mut(|operand| *operand = self.operand(*operand, kind));
        op.each_place_mut(|place| *place = self.first_lane(*place));
        Inst::new(inst.result().map(|reg| self.new_vector(reg, kind)), op, inst.site)
    }

    fn vector_type(&self, kind: Kind) -> Type {
        Type::Vector { kind, lanes: self.plan.lanes }
    }

    fn new_vector(&mut self, reg: Reg, kind: Kind) -> Reg {
        let vector = self.function.regs.push(self.vector_type(kind));
        self.vectors.insert(reg, vector);
        vector
    }

    /// What does not come from the loop is the same in every lane.
    fn operand(&mut self, operand: Operand, kind: Kind) -> Operand {
        let ty = self.vector_type(kind);
        match operand.reg().and_then(|reg| self.vectors.get(&reg)) {
            Some(&vector) => vector.into(),
            None => self.before().value(ty, Op::Unary(Unary::Splat, operand)).into(),
        }
    }

    /// Where the lanes of an access start, with the counter itself as the index.
    fn first_lane(&mut self, place: Place) -> Place {
        let counter = self.plan.counted.counter;
        let mut lane = Place { valid: None, ..place };
        if place.index != Some(counter) {
            let base = self.address_in_round_zero(Place { offset: 0, ..place });
            lane = Place { base: Base::Reg(base), index: Some(counter), ..lane };
        }
        let back = if self.plan.counted.step < 0 { VECTOR_BYTES - place.scale } else { 0 };
        lane.displaced(-i64::from(back)).expect("the plan has left room")
    }

    fn address_in_round_zero(&mut self, place: Place) -> Reg {
        self.plan.counted.address_in_round(place, 0.into(), self.function, self.definitions, self.the_loop)
    }

    /// The condition that the later access is not less than a vector ahead of the earlier one.
    fn are_apart(&mut self, pair: [Place; 2]) -> Condition {
        let [earlier, later] = pair.map(|place| self.address_in_round_zero(place));
        let (from, to) = if self.plan.counted.step > 0 { (earlier, later) } else { (later, earlier) };
        let mut before = self.before();
        let ahead = before.int(Binary::Sub, to, from);
        Condition::unsigned(before.int(Binary::Sub, ahead, 1), Relation::Ge, i64::from(VECTOR_BYTES) - 1)
    }

    fn before(&mut self) -> Builder<'_> {
        self.function.builder(self.the_loop.preheader)
    }
}
