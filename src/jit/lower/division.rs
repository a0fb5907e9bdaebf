//! Division of integers by a register.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Lowering;
use crate::ir::{Binary, Operand};

impl Lowering<'_> {
    /// Most operands fit 32 bits without sign. All the roundings then agree, no divisor is -1, and many processors
    /// divide several times as fast.
    pub(super) fn division(&mut self, op: Binary, left: Operand, right: Operand) -> Value {
        let (x, y) = (self.value(left), self.value(right));
        if matches!(op, Binary::DivNarrow | Binary::ModNarrow) {
            return self.narrow_division(op, x, y);
        }
        let either = self.builder.ins().bor(x, y);
        let is_wide = self.builder.ins().ushr_imm_u(either, 32);
        let done = self.builder.create_block();
        let result = self.builder.append_block_param(done, I64);
        self.rarely(is_wide, |this| {
            let x = this.copy(x);
            let wide = this.wide_division(op, x, y);
            this.builder.ins().jump(done, &[wide.into()]);
        });
        let narrow = self.narrow_division(op, x, y);
        self.join(done, narrow);
        result
    }

    fn narrow_division(&mut self, op: Binary, x: Value, y: Value) -> Value {
        // The instruction overwrites its dividend.
        let x = self.copy(x);
        let [x, y] = [x, y].map(|operand| self.builder.ins().ireduce(I32, operand));
        let narrow = if op.is_quotient() { self.builder.ins().udiv(x, y) } else { self.builder.ins().urem(x, y) };
        self.builder.ins().uextend(I64, narrow)
    }

    fn wide_division(&mut self, op: Binary, x: Value, y: Value) -> Value {
        match op {
            Binary::Div => self.signed_quotient(x, y),
            Binary::Mod => self.builder.ins().srem(x, y),
            Binary::DivUnsigned => self.builder.ins().udiv(x, y),
            Binary::ModUnsigned => self.builder.ins().urem(x, y),
            _ => self.rounded(op, x, y),
        }
    }

    /// The machine would trap on the least integer divided by -1, so a divisor of -1 negates instead.
    fn signed_quotient(&mut self, x: Value, y: Value) -> Value {
        let (negates, done) = (self.builder.ins().icmp_imm_s(IntCC::Equal, y, -1), self.builder.create_block());
        let quotient = self.builder.append_block_param(done, I64);
        self.rarely(negates, |this| {
            let negated = this.builder.ins().ineg(x);
            this.builder.ins().jump(done, &[negated.into()]);
        });
        let divided = self.builder.ins().sdiv(x, y);
        self.join(done, divided);
        quotient
    }

    /// Corrects a truncating division when its remainder has the wrong sign.
    fn rounded(&mut self, op: Binary, x: Value, y: Value) -> Value {
        let quotient = self.signed_quotient(x, y);
        let builder = &mut self.builder;
        let product = builder.ins().imul(quotient, y);
        let rest = builder.ins().isub(x, product);
        // By how much the quotient is too large.
        let excess = if matches!(op, Binary::DivFloor | Binary::ModFloor) {
            let signs = builder.ins().bxor(rest, y);
            let signs_differ = builder.ins().ushr_imm_u(signs, 63);
            builder.ins().select(rest, signs_differ, rest)
        } else {
            let divisor_sign = builder.ins().sshr_imm_u(y, 63);
            let direction = builder.ins().bor_imm_u(divisor_sign, 1);
            let is_negative = builder.ins().sshr_imm_u(rest, 63);
            builder.ins().band(direction, is_negative)
        };
        if op.is_quotient() {
            return builder.ins().isub(quotient, excess);
        }
        let correction = builder.ins().imul(excess, y);
        builder.ins().iadd(rest, correction)
    }
}
