//! Operators, comparisons and checks.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::{Lowering, machine_type};
use crate::ir::{Binary, Condition, Domain, Kind, Operand, Test, Type, Unary};
use crate::jit::Trap;
use crate::lvm::Relation;

impl Lowering<'_> {
    pub(super) fn unary(&mut self, op: Unary, operand: Operand, ty: Type) -> Value {
        let (x, builder) = (self.value(operand), &mut self.builder);
        match op {
            Unary::NegateReal => builder.ins().fneg(x),
            Unary::Wrap32 => {
                let low = builder.ins().ireduce(I32, x);
                builder.ins().sextend(I64, low)
            }
            Unary::Round32 => {
                let single = builder.ins().fdemote(F32, x);
                builder.ins().fpromote(F64, single)
            }
            Unary::Floor => builder.ins().floor(x),
            Unary::ToInt => builder.ins().fcvt_to_sint_sat(I64, x),
            Unary::ToReal => builder.ins().fcvt_from_sint(F64, x),
            Unary::Splat => {
                let lane =
                    if matches!(ty, Type::Vector { kind: Kind::Byte, .. }) { builder.ins().ireduce(I8, x) } else { x };
                builder.ins().splat(machine_type(ty), lane)
            }
            Unary::SumLanes => {
                let [first, second] = [0, 1].map(|lane| builder.ins().extractlane(x, lane));
                builder.ins().iadd(first, second)
            }
        }
    }

    pub(super) fn binary(&mut self, op: Binary, left: Operand, right: Operand) -> Value {
        if let Some((_, result)) = self.last_exact.filter(|(computed, _)| *computed == (op, left, right)) {
            return result;
        }
        if let (Binary::Mul, Some(factor)) = (op, right.int())
            && let Some(product) = self.multiply_by_shifting(left, factor)
        {
            return product;
        }
        if op.is_division() {
            return self.division(op, left, right);
        }
        let (x, y) = (self.value(left), self.value(right));
        let ins = self.builder.ins();
        match op {
            Binary::Add => ins.iadd(x, y),
            Binary::Sub => ins.isub(x, y),
            Binary::Mul => ins.imul(x, y),
            // The first factor is tied to a register, and that should be the constant.
            Binary::MulHigh => ins.smulhi(y, x),
            Binary::MulHighUnsigned => ins.umulhi(y, x),
            Binary::And => ins.band(x, y),
            Binary::Xor => ins.bxor(x, y),
            Binary::ShiftRight => ins.sshr(x, y),
            Binary::ShiftRightUnsigned => ins.ushr(x, y),
            Binary::AddReal => ins.fadd(x, y),
            Binary::SubReal => ins.fsub(x, y),
            Binary::MulReal => ins.fmul(x, y),
            Binary::DivReal => ins.fdiv(x, y),
            _ => unreachable!("it is a division"),
        }
    }

    /// A factor at or beside a power of two takes at most two quick steps.
    fn multiply_by_shifting(&mut self, operand: Operand, factor: i64) -> Option<Value> {
        let is_power =
            |rest: &i64| factor > 1 && factor.checked_sub(*rest).is_some_and(|power| power.count_ones() == 1);
        let rest = [0, 1, -1].into_iter().find(is_power)?;
        let x = self.value(operand);
        let shifted = self.builder.ins().ishl_imm_u(x, i64::from((factor - rest).ilog2()));
        Some(match rest {
            0 => shifted,
            1 => self.builder.ins().iadd(x, shifted),
            _ => self.builder.ins().isub(shifted, x),
        })
    }

    /// Whether a condition has this outcome.
    pub(super) fn condition(&mut self, condition: Condition, outcome: bool) -> Value {
        let (x, y) = (self.value(condition.left), self.value(condition.right));
        let (int, real) = match condition.relation {
            Relation::Eq => (IntCC::Equal, FloatCC::Equal),
            Relation::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
            Relation::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
            Relation::Le => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Relation::Gt => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            Relation::Ge => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        };
        let (int, real) = if outcome { (int, real) } else { (int.complement(), real.complement()) };
        match condition.domain {
            Domain::Signed => self.builder.ins().icmp(int, x, y),
            Domain::Unsigned => self.builder.ins().icmp(int.unsigned(), x, y),
            Domain::Real => self.builder.ins().fcmp(real, x, y),
        }
    }

    pub(super) fn check(&mut self, test: Test, first: Operand, second: Operand) {
        let x = self.value(first);
        let fails = match test {
            Test::Index { count } | Test::Depth { limit: count } => {
                self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, x, count as i64)
            }
            Test::Within { low, high, .. } if low <= high => self.is_outside(x, low, high),
            Test::Within { .. } | Test::Never(_) => self.builder.ins().iconst(I8, 1),
            Test::NotNull | Test::Divisor => self.builder.ins().icmp_imm_s(IntCC::Equal, x, 0),
            Test::RealDivisor => return self.check_real_divisor(x, [first, second]),
            Test::FitsInt { bits } => {
                let least = self.builder.ins().f64const(-Test::int_limit(bits));
                let too_small = self.builder.ins().fcmp(FloatCC::UnorderedOrLessThan, x, least);
                self.fail_if(too_small, Trap::Check(test), &[first]);
                let limit = self.builder.ins().f64const(Test::int_limit(bits));
                self.builder.ins().fcmp(FloatCC::GreaterThanOrEqual, x, limit)
            }
            Test::Exact(op) => {
                let y = self.value(second);
                let (result, overflows) = match op {
                    // A comparison is cheaper than Cranelift's way of reading the overflow flag.
                    Binary::Add if second.int().is_some_and(|constant| constant > 0) => {
                        let sum = self.builder.ins().iadd(x, y);
                        (sum, self.builder.ins().icmp(IntCC::SignedLessThan, sum, x))
                    }
                    Binary::Add => self.builder.ins().sadd_overflow(x, y),
                    Binary::Sub => self.builder.ins().ssub_overflow(x, y),
                    _ => self.builder.ins().smul_overflow(x, y),
                };
                self.last_exact = Some(((op, first, second), result));
                overflows
            }
        };
        let is_binary = matches!(test, Test::Divisor | Test::Exact(_));
        self.fail_if(fails, Trap::Check(test), &[first, second][..1 + usize::from(is_binary)]);
    }

    /// Telling zero from NaN takes a second branch, so that is left to the rare path.
    fn check_real_divisor(&mut self, divisor: Value, operands: [Operand; 2]) {
        let zero = self.builder.ins().f64const(0.0);
        let is_suspect = self.builder.ins().fcmp(FloatCC::UnorderedOrEqual, divisor, zero);
        self.rare_detour(is_suspect, |this| {
            let is_zero = this.builder.ins().fcmp(FloatCC::Ordered, divisor, divisor);
            this.fail_if(is_zero, Trap::Check(Test::RealDivisor), &operands);
        });
    }

    fn is_outside(&mut self, x: Value, low: i64, high: i64) -> Value {
        let builder = &mut self.builder;
        // The bounds of 32-bit types are too wide to be immediates.
        let is_signed = (low, high) == (i32::MIN.into(), i32::MAX.into());
        if is_signed || (low, high) == (0, u32::MAX.into()) {
            let half = builder.ins().ireduce(I32, x);
            let extended = if is_signed { builder.ins().sextend(I64, half) } else { builder.ins().uextend(I64, half) };
            return builder.ins().icmp(IntCC::NotEqual, extended, x);
        }
        let above_low = if low == 0 { x } else { builder.ins().iadd_imm_s(x, low.wrapping_neg()) };
        builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, above_low, high.wrapping_sub(low))
    }
}
