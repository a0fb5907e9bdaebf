//! What is known of each integer and pointer at one point of a function.
//!
//! Branches and checks add to it, and all that was added since a mark can be forgotten again. A pointer counts as
//! a natural number, so that "not null" is a range like any other.

use super::definitions::Definitions;
use super::held::HeldValues;
use super::interval::Interval;
use crate::ir::{
    Binary, Condition, Domain, Exit, Function, Inst, Kind, Op, Operand, Reg, Requirement, Table, Test, Type, Unary,
};
use crate::lvm::Relation;

/// How far news of a limit is passed on: to the latest few values below it, and to those below them.
const MOST_FOLLOWERS: usize = 4;
const LONGEST_CHAIN: usize = 2;

#[derive(Clone, Copy)]
struct Known {
    range: Interval,
    /// An interval cannot leave out zero from its middle.
    is_not_zero: bool,
    /// The latest entry of `Facts::ceilings` whose limit depends on this register.
    follower: Option<usize>,
}

/// `reg <= max(limit + slack, floor)`. It keeps `i < n` in mind until something is learnt of `n`.
#[derive(Clone, Copy)]
struct Ceiling {
    reg: Reg,
    limit: Reg,
    slack: i64,
    floor: i64,
    /// The one before it that depends on the same register.
    earlier: Option<usize>,
}

/// What is known before a function starts.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    /// Of its first parameters.
    pub parameters: &'a [Interval],
    pub held: &'a HeldValues,
}

pub struct Facts<'a> {
    held: &'a HeldValues,
    function: &'a Function,
    pub definitions: Definitions,
    known: Table<Reg, Known>,
    ceilings: Vec<Ceiling>,
    /// What narrowing has replaced.
    undo: Vec<(Reg, Known)>,
}

/// A state that [`Facts::forget`] can go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    undo: usize,
    ceilings: usize,
}

impl<'a> Facts<'a> {
    pub fn new(function: &'a Function, held: &'a HeldValues) -> Self {
        Self {
            held,
            function,
            definitions: Definitions::of(function),
            known: function.regs.beside(Known { range: Interval::ALL, is_not_zero: false, follower: None }),
            ceilings: Vec::new(),
            undo: Vec::new(),
        }
    }

    pub fn range(&self, operand: Operand) -> Interval {
        let Operand::Reg(reg) = operand else { return operand.int().map_or(Interval::ALL, Interval::exactly) };
        let own = self.known[reg].range;
        // What has been learnt of `x` since `x + c` was computed holds for the sum too.
        let Some((x, c)) = self.as_sum(operand) else { return own };
        self.known[x].range.apply(Binary::Add, Interval::exactly(c)).intersection(own).unwrap_or(own)
    }

    pub fn is_not_zero(&self, operand: Operand) -> bool {
        !self.range(operand).contains(0) || operand.reg().is_some_and(|reg| self.known[reg].is_not_zero)
    }

    pub fn meet(&self, requirement: Requirement) -> bool {
        match requirement {
            Requirement::Within(value, low, high) => self.range(value).is_within(Interval::new(low, high)),
            Requirement::NotZero(value) => self.is_not_zero(value),
            Requirement::Unstated => false,
        }
    }

    /// The outcome of a condition, if the ranges decide it.
    pub fn decide(&self, condition: Condition) -> Option<bool> {
        let (left, right) = self.signed_operands(condition)?;
        let can_hold = left.related(condition.relation, right).is_some();
        let can_fail = left.related(condition.relation.negated(), right).is_some();
        (can_hold != can_fail).then_some(can_hold)
    }

    pub fn mark(&self) -> Mark {
        Mark { undo: self.undo.len(), ceilings: self.ceilings.len() }
    }

    pub fn forget(&mut self, mark: Mark) {
        for (reg, known) in self.undo.drain(mark.undo..).rev() {
            self.known[reg] = known;
        }
        self.ceilings.truncate(mark.ceilings);
    }

    /// Starts afresh with a register, at its definition.
    pub fn define(&mut self, reg: Reg, range: Interval) {
        let range = match self.function.regs[reg] {
            Type::Int => range,
            Type::Pointer => range.intersection(Interval::NATURAL).unwrap_or(Interval::NATURAL),
            _ => Interval::ALL,
        };
        self.known[reg] = Known { range, is_not_zero: false, follower: None };
    }

    /// Gives whether the edge with this number can be taken.
    pub fn assume_edge(&mut self, exit: &Exit, number: usize) -> bool {
        match *exit {
            Exit::Branch(condition, _) if number == 0 => self.assume(condition),
            Exit::Branch(condition, _) => condition.negated().is_none_or(|negated| self.assume(negated)),
            _ => true,
        }
    }

    /// Gives whether the condition can hold.
    pub fn assume(&mut self, condition: Condition) -> bool {
        let Condition { relation, left, right, domain, .. } = condition;
        let Some((a, b)) = self.signed_operands(condition) else {
            let limit = self.range(right);
            if domain == Domain::Unsigned && matches!(relation, Relation::Lt | Relation::Le) && limit.low >= 0 {
                self.narrow(left, Interval::new(0, limit.high));
            }
            return true;
        };
        let Some((a, b)) = a.related(relation, b).zip(b.related(relation.swapped(), a)) else { return false };
        self.narrow(left, a);
        self.narrow(right, b);
        match (left, right) {
            (Operand::Reg(reg), Operand::Int(0)) if relation == Relation::Ne => self.change(reg).is_not_zero = true,
            (Operand::Reg(left), Operand::Reg(right)) => {
                self.relate(left, relation, right, i64::MIN);
                self.relate(right, relation.swapped(), left, i64::MIN);
            }
            _ => {}
        }
        true
    }

    /// Notes that a register stands in a relation to a limit, or else is no more than `floor`.
    pub fn relate(&mut self, reg: Reg, relation: Relation, limit: Reg, floor: i64) {
        let slack = match relation {
            Relation::Lt => -1,
            Relation::Le | Relation::Eq => 0,
            _ => return,
        };
        let source = self.as_sum(limit.into()).map_or(limit, |(source, _)| source);
        let latest = self.ceilings.len();
        let earlier = self.change(source).follower.replace(latest);
        let ceiling = Ceiling { reg, limit, slack, floor, earlier };
        self.ceilings.push(ceiling);
        self.lower(ceiling, 0);
    }

    /// Takes note of an instruction. `previous` is the one right before it.
    pub fn step(&mut self, inst: &Inst, previous: Option<&Op>) {
        let range = match inst.op {
            Op::Check(Test::Divisor | Test::NotNull, value, _) => {
                self.assume(Condition::int(value, Relation::Ne, 0));
                return;
            }
            Op::Check(test, value, _) => {
                if let Some((low, high)) = test.bounds() {
                    self.narrow(value, Interval::new(low, high));
                }
                return;
            }
            Op::Copy(value) => self.range(value),
            Op::Binary(op, left, right) if previous == Some(&Op::Check(Test::Exact(op), left, right)) => {
                self.range(left).clamped(op, self.range(right))
            }
            Op::Binary(op, left, right) => self.range(left).apply(op, self.range(right)),
            Op::Unary(Unary::Wrap32, value) if self.range(value).is_within(Interval::INT32) => self.range(value),
            Op::Unary(Unary::Wrap32, _) => Interval::INT32,
            Op::Select(condition, yes, no) => {
                self.range_if(Some(condition), yes).hull(self.range_if(condition.negated(), no))
            }
            Op::Load(Kind::Byte, place) => self.held.at(place).intersection(Interval::BYTE).unwrap_or(Interval::BYTE),
            Op::Load(Kind::Int, place) => self.held.at(place),
            Op::New(_) => Interval::new(1, i64::MAX),
            _ => Interval::ALL,
        };
        for &reg in &inst.results {
            self.define(reg, range);
        }
    }

    fn range_if(&mut self, condition: Option<Condition>, operand: Operand) -> Interval {
        let mark = self.mark();
        if let Some(condition) = condition {
            self.assume(condition);
        }
        let range = self.range(operand);
        self.forget(mark);
        range
    }

    fn signed_operands(&self, condition: Condition) -> Option<(Interval, Interval)> {
        let (left, right) = (self.range(condition.left), self.range(condition.right));
        let is_signed = match condition.domain {
            Domain::Signed => !matches!(self.function.type_of(condition.left), Type::Vector { .. }),
            Domain::Unsigned => left.low >= 0 && right.low >= 0,
            Domain::Real => false,
        };
        is_signed.then_some((left, right))
    }

    fn as_sum(&self, operand: Operand) -> Option<(Reg, i64)> {
        self.definitions.as_sum(self.function, operand)
    }

    fn change(&mut self, reg: Reg) -> &mut Known {
        self.undo.push((reg, self.known[reg]));
        &mut self.known[reg]
    }

    pub fn narrow(&mut self, operand: Operand, range: Interval) {
        if let Operand::Reg(reg) = operand {
            self.narrow_chain(reg, range, LONGEST_CHAIN);
        }
    }

    /// Narrows a register, the one that it is a constant away from, and what lies below those.
    fn narrow_chain(&mut self, reg: Reg, range: Interval, links: usize) {
        let source =
            self.as_sum(reg.into()).and_then(|(x, c)| Some((x, range.exact(Binary::Sub, Interval::exactly(c))?)));
        for (reg, range) in [(reg, range)].into_iter().chain(source) {
            let old = self.known[reg].range;
            let Some(narrower) = old.intersection(range).filter(|&narrower| narrower != old) else { continue };
            self.change(reg).range = narrower;
            if links > 0 {
                self.lower_followers(reg, links - 1);
            }
        }
    }

    fn lower_followers(&mut self, reg: Reg, links: usize) {
        let mut next = self.known[reg].follower;
        for _ in 0..MOST_FOLLOWERS {
            let Some(ceiling) = next.map(|at| self.ceilings[at]) else { return };
            self.lower(ceiling, links);
            next = ceiling.earlier;
        }
    }

    fn lower(&mut self, Ceiling { reg, limit, slack, floor, .. }: Ceiling, links: usize) {
        let highest = self.range(limit.into()).high.saturating_add(slack).max(floor);
        self.narrow_chain(reg, Interval::new(i64::MIN, highest), links);
    }
}
