//! Loops that step a counter toward a limit, and test it at the bottom.

use super::definitions::Definitions;
use super::loops::Loop;
use crate::ir::{Binary, BlockId, Condition, Domain, Edge, Exit, Function, Op, Operand, Place, Reg, Type, Unary};
use crate::lvm::Relation;

/// Larger steps and factors are not considered, so that products of them cannot overflow.
const LARGEST_FACTOR: i64 = 1 << 20;

/// How deep an expression is searched for the counter.
const DEEPEST_EXPRESSION: usize = 5;

/// The first round has `counter = start`. Another follows while `next relation limit`.
#[derive(Clone, Debug)]
pub struct Counted {
    pub counter: Reg,
    /// `counter + step`.
    pub next: Reg,
    pub start: Operand,
    /// Leads toward the limit.
    pub step: i64,
    pub relation: Relation,
    pub limit: Operand,
    pub latch: BlockId,
    pub back_edge: Edge,
}

impl Counted {
    /// The loop must have a preheader.
    pub fn of(function: &Function, definitions: &Definitions, the_loop: &Loop) -> Option<Self> {
        let [latch] = the_loop.latches[..] else { return None };
        let Exit::Branch(condition, [yes, no]) = &function.blocks[latch].exit else { return None };
        let (stays, back_edge, exit) =
            if yes.target == the_loop.header() { (*condition, yes, no) } else { (condition.negated()?, no, yes) };
        let stays = if the_loop.is_invariant(stays.left, definitions) { stays.swapped() } else { stays };
        let Condition { relation, left, right: limit, domain: Domain::Signed, .. } = stays else { return None };
        let (counter, step) = definitions.as_sum(function, left)?;
        let number = function.blocks[the_loop.header()].params.iter().position(|&param| param == counter)?;
        let steps_toward_limit = match relation {
            Relation::Lt | Relation::Le => (1..LARGEST_FACTOR).contains(&step),
            Relation::Gt | Relation::Ge => (-LARGEST_FACTOR..0).contains(&step),
            Relation::Eq | Relation::Ne => false,
        };
        let is_counted = steps_toward_limit
            && back_edge.arguments[number] == left
            && the_loop.is_invariant(limit, definitions)
            && !the_loop.contains(exit.target);
        let (start, next) = (the_loop.entry(function).arguments[number], left.reg()?);
        is_counted.then(|| Self { counter, next, start, step, relation, limit, latch, back_edge: back_edge.clone() })
    }

    /// How many rounds it has unless it is left early, if that is a constant and no more than `most`.
    pub fn rounds_up_to(&self, most: usize) -> Option<usize> {
        let (mut counter, limit) = (self.start.int()?, self.limit.int()?);
        for rounds in 1..=most {
            counter = counter.wrapping_add(self.step);
            if !self.relation.holds(counter, limit) {
                return Some(rounds);
            }
        }
        None
    }

    /// The factor `a`, if the operand is `a * counter` plus something that does not change.
    pub fn factor(&self, operand: Operand, function: &Function, definitions: &Definitions, of: &Loop) -> Option<i64> {
        self.factor_within(operand, DEEPEST_EXPRESSION, function, definitions, of)
    }

    /// Computes, before the loop, what such an operand is when the counter has the given value.
    pub fn in_round(
        &self,
        operand: Operand,
        counter: Operand,
        function: &mut Function,
        definitions: &Definitions,
        of: &Loop,
    ) -> Operand {
        match definitions.op(function, operand) {
            _ if operand == self.counter.into() => counter,
            Some(&Op::Binary(op, left, right)) if !of.is_invariant(operand, definitions) => {
                let [left, right] = [left, right].map(|side| self.in_round(side, counter, function, definitions, of));
                function.builder(of.preheader).int(op, left, right)
            }
            // Its caller makes sure that this changes nothing.
            Some(&Op::Unary(Unary::Wrap32, inner)) if !of.is_invariant(operand, definitions) => {
                self.in_round(inner, counter, function, definitions, of)
            }
            _ => operand,
        }
    }

    /// Computes, before the loop, where a place with such an index is then. That may be far outside its array.
    pub fn address_in_round(
        &self,
        place: Place,
        counter: Operand,
        function: &mut Function,
        definitions: &Definitions,
        of: &Loop,
    ) -> Reg {
        let index =
            self.in_round(place.index.expect("it moves with the counter").into(), counter, function, definitions, of);
        let mut before = function.builder(of.preheader);
        let index = before.value(Type::Int, Op::Copy(index));
        before.value(Type::Unrooted, Op::Address(Place { index: Some(index), valid: None, selector: None, ..place }))
    }

    /// Whether a place that follows the counter starts beyond a fixed one and moves away from it, as
    /// `a[j]` does from `a[i]` when `j` starts at `i + 1`.
    pub fn avoids(&self, moving: Place, fixed: Place, function: &Function, definitions: &Definitions) -> bool {
        let Some((index, lead)) = definitions.as_sum(function, self.start) else { return false };
        let distance =
            i128::from(lead) * i128::from(moving.scale) + i128::from(moving.offset) - i128::from(fixed.offset);
        (moving.base, moving.scale, moving.index, fixed.index)
            == (fixed.base, fixed.scale, Some(self.counter), Some(index))
            && lead.unsigned_abs() < LARGEST_FACTOR as u64
            // A counter with a longer step could wrap round and come back.
            && distance.signum() == self.step.into()
    }

    fn factor_within(
        &self,
        operand: Operand,
        depth: usize,
        function: &Function,
        definitions: &Definitions,
        of: &Loop,
    ) -> Option<i64> {
        if operand == self.counter.into() || of.is_invariant(operand, definitions) {
            return Some((operand == self.counter.into()).into());
        }
        let inner = |operand| self.factor_within(operand, depth.checked_sub(1)?, function, definitions, of);
        let factor = match *definitions.op(function, operand)? {
            Op::Binary(Binary::Add, left, right) => inner(left)? + inner(right)?,
            Op::Binary(Binary::Sub, left, right) => inner(left)? - inner(right)?,
            Op::Binary(Binary::Mul, left, Operand::Int(right)) => inner(left)?.checked_mul(right)?,
            _ => return None,
        };
        (-LARGEST_FACTOR..LARGEST_FACTOR).contains(&factor).then_some(factor)
    }
}
