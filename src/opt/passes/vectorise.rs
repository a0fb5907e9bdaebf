//! Runs simple loops over arrays on 128-bit vectors.
//!
//! Each lane does exactly what its round would have done, so reals keep their bits. For the same
//! reason only sums of integers are accumulated in lanes.

use rustc_hash::FxHashMap;

use super::dead_code::remove_dead_code;
use super::widen::{is_too_short, widen};
use crate::ir::{
    Base, Binary, Block, BlockId, Condition, Domain, Edge, Function, Inst, Kind, Op, Operand, Place, Reg, Table, Type,
    Unary,
};
use crate::lvm::Relation;
use crate::opt::analysis::{Counted, Definitions, Loop, Memory};
use crate::opt::edit::Builder;
use crate::opt::{Context, ssa};

const VECTOR_BYTES: i64 = 16;
const LONGEST_BODY: usize = 60;
const MOST_OVERLAP_TESTS: usize = 6;

pub fn vectorise_loops(function: &mut Function, context: &Context) -> bool {
    let (_, loops) = function.add_preheaders();
    let (memory, definitions) = (context.memory(function), Definitions::of(function));
    let mut used_elsewhere: Table<Reg, bool> = function.regs.beside(false);
    for (id, block) in function.blocks.iter() {
        block.each_use(|reg| used_elsewhere[reg] |= definitions.block(reg) != Some(id));
    }
    let mut changed = false;
    for the_loop in loops.all.values().filter(|the_loop| the_loop.blocks.len() == 1) {
        let body = function.blocks[the_loop.header()].clone();
        let counted = Counted::of(function, &definitions, the_loop).filter(|counted| {
            counted.step.abs() == 1 && the_loop.is_tight(function) && body.insts.len() <= LONGEST_BODY
        });
        let Some(counted) = counted else { continue };
        let mut vectoriser = Vectoriser {
            function,
            definitions: &definitions,
            the_loop,
            counted: &counted,
            body: &body,
            wide: Vec::new(),
            vectors: FxHashMap::default(),
            accesses: Vec::new(),
        };
        changed |= vectoriser.vectorise(&memory, &used_elsewhere).is_some();
    }
    if !changed {
        remove_dead_code(function);
    }
    ssa::repair_if(changed, function)
}

struct Vectoriser<'a> {
    function: &'a mut Function,
    definitions: &'a Definitions,
    the_loop: &'a Loop,
    counted: &'a Counted,
    body: &'a Block,
    /// Until all is known to work, the function only gains instructions without effect.
    wide: Vec<Inst>,
    vectors: FxHashMap<Operand, Reg>,
    accesses: Vec<Access>,
}

#[derive(Clone, Copy)]
struct Access {
    kind: Kind,
    original: Place,
    /// With the counter itself as its index.
    place: Place,
    stores: bool,
}

/// A parameter of the loop that only adds up: `total = param + something`.
struct Sum {
    param: Reg,
    total: Reg,
    start: Operand,
}

impl Vectoriser<'_> {
    fn vectorise(&mut self, memory: &Memory, used_elsewhere: &Table<Reg, bool>) -> Option<()> {
        let (counter, next) = (self.counted.counter, self.counted.next);
        let sums = self.sums()?;
        let mut is_wanted_after = used_elsewhere.clone();
        let exit = self.body.exit.edges().iter().find(|edge| edge.target != self.the_loop.header())?;
        exit.arguments.iter().filter_map(|argument| argument.reg()).for_each(|reg| is_wanted_after[reg] = true);
        if self.body.defined().any(|reg| is_wanted_after[reg] && reg != next && sums.iter().all(|sum| sum.total != reg))
        {
            return None;
        }
        let zero = self.vector(Operand::Int(0), Kind::Int)?;
        for sum in &sums {
            self.vectors.insert(sum.param.into(), self.function.regs.push(Type::Vector(Kind::Int)));
        }
        self.body.insts.iter().try_for_each(|inst| self.inst(inst))?;
        let bytes = self.accesses.first()?.kind.bytes();
        let lanes = VECTOR_BYTES / i64::from(bytes);
        if self.accesses.iter().any(|access| access.kind.bytes() != bytes) || is_too_short(self.counted, lanes) {
            return None;
        }
        let guards = self.overlap_guards(memory)?;
        let lanes_of = |reg: Reg| self.vectors.get(&reg.into()).copied();
        let params: Vec<Reg> = sums.iter().map(|sum| lanes_of(sum.param)).collect::<Option<_>>()?;
        let totals: Vec<Reg> = sums.iter().map(|sum| lanes_of(sum.total)).collect::<Option<_>>()?;

        let function = &mut *self.function;
        let widening = widen(function, self.the_loop, self.counted, lanes, &guards);
        let params = [counter].into_iter().chain(params).collect();
        let wide = function.blocks.push(Block { params, insts: std::mem::take(&mut self.wide), ..self.body.clone() });
        function
            .builder(wide)
            .assign(next, Op::Binary(Binary::Add, counter.into(), (lanes * self.counted.step).into()));
        let mut after = function.builder(widening.after);
        for (sum, &total) in sums.iter().zip(&totals) {
            let lanes = after.value(Type::Int, Op::Unary(Unary::SumLanes, total.into()));
            after.assign(sum.total, Op::Binary(Binary::Add, sum.start, lanes.into()));
        }
        let entry = edge(wide, self.counted.start, sums.iter().map(|_| zero));
        widening.close(function, entry, wide, edge(wide, next.into(), totals));
        Some(())
    }

    /// All parameters but the counter, if each is a sum that nothing else in the loop looks at.
    fn sums(&self) -> Option<Vec<Sum>> {
        let uses = |reg: Reg| {
            let mut count = 0;
            self.body.insts.iter().for_each(|inst| inst.op.each_use(|used| count += usize::from(used == reg)));
            count
        };
        let starts = &self.the_loop.entry(self.function).arguments;
        let carried = self.body.params.iter().zip(starts).zip(&self.counted.back_edge.arguments);
        let sum = |((&param, &start), &total): ((&Reg, &Operand), &Operand)| {
            let op @ Op::Binary(Binary::Add, ..) = self.definitions.op(self.function, total)? else { return None };
            let total = total.reg()?;
            (op.uses(param) && uses(param) == 1 && uses(total) == 0).then_some(Sum { param, total, start })
        };
        carried.filter(|((param, _), _)| **param != self.counted.counter).map(sum).collect()
    }

    fn inst(&mut self, inst: &Inst) -> Option<()> {
        use Binary::{Add, AddReal, DivReal, MulReal, Sub, SubReal};
        let (kind, op) = match inst.op {
            // Indices are left out. Should a lane need such a value, it will be found missing.
            Op::Binary(..) if self.factor(inst.results[0].into()).is_some() => return Some(()),
            Op::Load(kind, place) => (kind, Op::Load(kind, self.access(kind, place, false)?)),
            Op::Store(kind, place, value) => {
                (kind, Op::Store(kind, self.access(kind, place, true)?, self.vector(value, kind)?.into()))
            }
            Op::Binary(op @ (Add | Sub | AddReal | SubReal | MulReal | DivReal), left, right) => {
                let kind = if matches!(op, Add | Sub) { Kind::Int } else { Kind::Real };
                (kind, Op::Binary(op, self.vector(left, kind)?.into(), self.vector(right, kind)?.into()))
            }
            Op::Select(test @ Condition { domain: Domain::Signed, .. }, yes, no) => {
                let [left, right, yes, no] =
                    [test.left, test.right, yes, no].map(|it| self.vector(it, Kind::Int).map(Operand::Reg));
                (Kind::Int, Op::Select(Condition { left: left?, right: right?, ..test }, yes?, no?))
            }
            Op::Unary(Unary::NegateReal, value) => {
                (Kind::Real, Op::Unary(Unary::NegateReal, self.vector(value, Kind::Real)?.into()))
            }
            _ => return None,
        };
        let result = inst.result().map(|_| self.function.regs.push(Type::Vector(kind)));
        self.vectors.extend(inst.result().map(Operand::Reg).zip(result));
        self.wide.push(Inst::new(result, op, inst.site));
        Some(())
    }

    fn factor(&self, operand: Operand) -> Option<i64> {
        self.counted.factor(operand, self.function, self.definitions, self.the_loop)
    }

    fn before(&mut self) -> Builder<'_> {
        self.function.builder(self.the_loop.preheader)
    }

    fn vector(&mut self, operand: Operand, kind: Kind) -> Option<Reg> {
        if self.the_loop.is_invariant(operand, self.definitions) && self.function.type_of(operand) == kind.ty() {
            return Some(self.before().value(Type::Vector(kind), Op::Unary(Unary::Splat, operand)));
        }
        self.vectors.get(&operand).copied().filter(|&reg| self.function.regs[reg] == Type::Vector(kind))
    }

    /// The same place indexed by the counter, if it moves on by one element in each round.
    fn access(&mut self, kind: Kind, original: Place, stores: bool) -> Option<Place> {
        let (index, counter) = (original.index?, self.counted.counter);
        let has_fixed_base = !matches!(original.base, Base::Reg(reg) if self.the_loop.defines(reg, self.definitions));
        if !has_fixed_base || original.scale != kind.bytes() || kind == Kind::Pointer {
            return None;
        }
        let mut place = original;
        if index != counter {
            self.factor(index.into()).filter(|&factor| factor == 1)?;
            let fixed = self.counted.in_round(index.into(), 0.into(), self.function, self.definitions, self.the_loop);
            let start = Place { index: Some(fixed.reg()?), offset: 0, ..original };
            let base = self.before().value(Type::Address, Op::Address(start));
            place = Place { base: Base::Reg(base), index: Some(counter), ..original };
        }
        if self.counted.step < 0 {
            place = place.displaced(i64::from(kind.bytes()) - VECTOR_BYTES)?;
        }
        self.accesses.push(Access { kind, original, place, stores });
        Some(place)
    }

    /// A vector does an earlier access of a later round before a later access of this one. That is
    /// wrong only if the later access is less than a vector ahead.
    fn overlap_guards(&mut self, memory: &Memory) -> Option<Vec<Condition>> {
        let mut guards = Vec::new();
        let accesses = self.accesses.clone();
        for (at, later) in accesses.iter().enumerate() {
            for earlier in accesses[..at].iter().filter(|earlier| earlier.stores || later.stores) {
                if earlier.place.base == later.place.base {
                    let ahead = (i64::from(later.place.offset) - i64::from(earlier.place.offset)) * self.counted.step;
                    if (1..VECTOR_BYTES).contains(&ahead) {
                        return None;
                    }
                } else if earlier.original.base == later.original.base
                    || memory.may_alias((earlier.kind, earlier.original), (later.kind, later.original))
                {
                    let order = if self.counted.step > 0 { [earlier, later] } else { [later, earlier] };
                    let mut out = self.before();
                    let [from, to] = order
                        .map(|access| access.place)
                        .map(|place| out.value(Type::Address, Op::Address(Place { index: None, scale: 0, ..place })));
                    let ahead = out.int(Binary::Sub, to, from);
                    guards.push(Condition::unsigned(out.int(Binary::Sub, ahead, 1), Relation::Ge, VECTOR_BYTES - 1));
                }
            }
        }
        (guards.len() <= MOST_OVERLAP_TESTS).then_some(guards)
    }
}

fn edge(target: BlockId, counter: Operand, sums: impl IntoIterator<Item = Reg>) -> Edge {
    Edge { target, arguments: [counter].into_iter().chain(sums.into_iter().map(Operand::Reg)).collect() }
}
