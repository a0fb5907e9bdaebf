//! Strength reduction: an address that moves by the same distance in every round is no longer computed from the
//! counter. It is stepped itself, or is reached from a base that is computed before the loop.
//!
//! ```text
//! FOR i := 0 TO 99 DO x := x * 3 + grid[i][7]; ENDFOR; g := x;
//!
//! before                                      after
//! b0(m, n):                                   b0(m, n):
//!   goto b1(0, 0)                               %1 = 0
//! b1(i%1, x%2):                                 %2: unrooted = address [@grid + %1*800]
//!   %3 = x%2 * 3                                goto b1(0, 0, %2)
//!   %4 = load int [@grid + i%1*800 + 56]      b1(i%3, x%4, %5: unrooted):
//!   x%5 = %3 + %4                               %6 = x%4 * 3
//!   i%6 = i%1 + 1                               %7 = load int [%5 + 56]
//!   if i%6 <= 99 goto b1(i%6, x%5) else b2      x%8 = %6 + %7
//! b2:                                           i%9 = i%3 + 1
//!   store int [@g], x%5                         %10: unrooted = address [%5 + 800]
//!   return                                      if i%9 <= 99 goto b1(i%9, x%8, %10) else b2
//!                                             b2:
//!                                               store int [@g], x%8
//!                                               return
//! ```
//!
//! Addresses wrap as integers do, so this holds for any values. The new ones may lie outside their arrays, and so
//! are unrooted.

use rustc_hash::FxHashMap;

use super::line::Line;
use crate::ir::{Base, Binary, Function, Op, Operand, Place, Reg, Table, Type};
use crate::opt::analysis::{Counted, Definitions, Loop};
use crate::opt::scope::Scope;

/// Each takes a register.
const MOST_PER_LOOP: usize = 4;
const LARGEST_LOOP: usize = 100;
const LEAST_ROUNDS: f32 = 4.0;

pub fn reduce_strength(function: &mut Function, scope: &Scope) -> bool {
    let (cfg, loops) = function.add_preheaders();
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let definitions = &Definitions::of(function);
    let only_locates = &only_locates(function);
    let mut changed = false;
    for the_loop in loops.all.values() {
        if the_loop.is_tight(function)
            && the_loop.size(function) <= LARGEST_LOOP
            && frequencies.rounds(the_loop) >= LEAST_ROUNDS
            && the_loop.insts(function).all(|inst| !inst.op.may_collect())
            && let Some(counted) = Counted::of(function, definitions, the_loop)
        {
            changed |=
                Reducer { function, definitions, only_locates, the_loop, counted, made: FxHashMap::default() }.reduce();
        }
    }
    changed
}

/// Whether a register is used for nothing but to say where to load and store, and so goes when they no longer need it.
fn only_locates(function: &Function) -> Table<Reg, bool> {
    let mut only_locates = function.regs.beside(true);
    for block in function.blocks.values() {
        block.exit.each_use(|reg| only_locates[reg] = false);
        for inst in &block.insts {
            match inst.op {
                Op::Load(..) | Op::Address(_) => {}
                Op::Store(_, _, value) => value.reg().into_iter().for_each(|reg| only_locates[reg] = false),
                _ => inst.op.each_use(|reg| only_locates[reg] = false),
            }
        }
    }
    only_locates
}

struct Reducer<'a> {
    function: &'a mut Function,
    definitions: &'a Definitions,
    only_locates: &'a Table<Reg, bool>,
    the_loop: &'a Loop,
    counted: Counted,
    /// What stands for each moving address, with no offset.
    made: FxHashMap<Place, Place>,
}

impl Reducer<'_> {
    fn reduce(mut self) -> bool {
        for &block in &self.the_loop.blocks {
            for at in 0..self.function.blocks[block].insts.len() {
                if let Op::Load(_, place) | Op::Store(_, place, _) = self.function.blocks[block].insts[at].op
                    && let Some(cheaper) = self.moving_element(place).or_else(|| self.element_of_moving_row(place))
                {
                    self.function.blocks[block].insts[at].op.each_place_mut(|place| *place = cheaper);
                }
            }
        }
        !self.made.is_empty()
    }

    fn moving_element(&mut self, place: Place) -> Option<Place> {
        let index = place.index?;
        let is_free = index == self.counted.counter && place.has_machine_scale();
        if is_free || !(index == self.counted.counter || self.only_locates[index]) {
            return None;
        }
        let keeps_index = place.has_machine_scale() && self.factor(index) == Some(1);
        let start = self.replacement(place, keeps_index)?;
        Some(Place { offset: place.offset, selector: place.selector, ..start })
    }

    fn element_of_moving_row(&mut self, place: Place) -> Option<Place> {
        let base = place.base_reg().filter(|&base| self.only_locates[base])?;
        let &Op::Address(row) = self.definitions.op(self.function, base.into())? else { return None };
        let place = place.displaced(row.offset.into())?;
        let start = self.replacement(row, false).filter(|start| start.index.is_none())?;
        Some(Place { base: start.base, ..place })
    }

    /// A cheaper form of a place that follows a line, without its offset.
    fn replacement(&mut self, place: Place, keeps_index: bool) -> Option<Place> {
        let place = Place { offset: 0, valid: None, selector: None, ..place };
        if let Some(&known) = self.made.get(&place) {
            return Some(known);
        }
        let index = place.index.filter(|&index| self.the_loop.defines(index, self.definitions))?;
        let line = Line::of(index.into(), &self.counted, self.function, self.definitions, self.the_loop)?;
        let has_fixed_base = place.base_reg().is_none_or(|base| !self.the_loop.defines(base, self.definitions));
        if !has_fixed_base || !line.wraps.is_empty() || self.made.len() == MOST_PER_LOOP {
            return None;
        }
        let cheaper = if keeps_index {
            let base = self.address_when(place, Operand::Int(0));
            Place { base: Base::Reg(base), index: Some(self.counted.counter), ..place }
        } else {
            Place::at(Base::Reg(self.stepped_address(place, index)))
        };
        self.made.insert(place, cheaper);
        Some(cheaper)
    }

    /// A new parameter of the loop.
    fn stepped_address(&mut self, place: Place, index: Reg) -> Reg {
        let first = self.address_when(place, self.counted.start);
        let address = self.function.regs.push(Type::Unrooted);
        let here = Place::at(Base::Reg(address));
        let bytes = self.factor(index).and_then(|factor| (factor * self.counted.step).checked_mul(place.scale.into()));
        let further = bytes.and_then(|bytes| here.displaced(bytes)).unwrap_or_else(|| {
            let [from, to] = [0, self.counted.step].map(|counter| self.index_when(index, counter.into()));
            let mut before = self.function.builder(self.the_loop.preheader);
            let elements = before.int(Binary::Sub, to, from);
            let bytes = before.int(Binary::Mul, elements, i64::from(place.scale));
            Place { index: bytes.reg(), scale: 1, ..here }
        });
        let next = self.function.builder(self.counted.latch).value(Type::Unrooted, Op::Address(further));

        let header = self.the_loop.header();
        self.function.blocks[header].params.push(address);
        self.function.add_argument(self.the_loop.preheader, header, first.into());
        self.function.add_argument(self.counted.latch, header, next.into());
        address
    }

    fn address_when(&mut self, place: Place, counter: Operand) -> Reg {
        self.counted.address_in_round(place, counter, self.function, self.definitions, self.the_loop)
    }

    fn index_when(&mut self, index: Reg, counter: Operand) -> Operand {
        self.counted.in_round(index.into(), counter, self.function, self.definitions, self.the_loop)
    }

    fn factor(&self, index: Reg) -> Option<i64> {
        self.counted.factor(index.into(), self.function, self.definitions, self.the_loop)
    }
}
