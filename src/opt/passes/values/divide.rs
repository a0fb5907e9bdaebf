//! Expands divisions into what machines do well.
//!
//! ```text
//! g := n / 7;
//!
//! before                  after
//! b0(m, n):               b0(m, n):
//!   %1 = n / 7              %1 = n mul_high 5270498306774157605
//!   store int [@g], %1      %2 = %1 >> 1
//!   return                  %3 = n >> 63
//!                           %4 = %2 - %3
//!                           store int [@g], %4
//!                           return
//! ```
//!
//! A constant divisor becomes shifts, or a multiplication by the method of Granlund and Montgomery.

use rustc_hash::FxHashSet;

use crate::ir::Binary::{
    Add, And, Div, DivNarrow, DivUnsigned, Mod, ModNarrow, ModUnsigned, Mul, MulHigh, MulHighUnsigned, ShiftRight,
    ShiftRightUnsigned, Sub, Xor,
};
use crate::ir::{Binary, Function, Op, Operand};
use crate::opt::edit::Builder;
use crate::opt::scope::Scope;

pub fn expand_division(function: &mut Function, _: &Scope) -> bool {
    let quotient_operands =
        |op: &Op| if let Op::Binary(op, a, b) = *op { op.is_quotient().then_some((a, b)) } else { None };
    let with_quotient: FxHashSet<_> = function.insts().filter_map(|inst| quotient_operands(&inst.op)).collect();
    let mut changed = false;
    function.rewrite(|inst, out| {
        let expanded = match inst.op {
            Op::Binary(op, a, Operand::Int(b @ 2..)) if op.is_division() => by_constant(op, a, b, out),
            // One division serves for both results.
            Op::Binary(op @ (Mod | ModUnsigned | ModNarrow), a, b) if with_quotient.contains(&(a, b)) => {
                let quotient = out.int(
                    match op {
                        Mod => Div,
                        ModNarrow => DivNarrow,
                        _ => DivUnsigned,
                    },
                    a,
                    b,
                );
                remainder(a, quotient, b, out)
            }
            _ => return out.insts.push(inst),
        };
        out.assign(inst.results[0], Op::Copy(expanded));
        changed = true;
    });
    changed
}

fn remainder(dividend: Operand, quotient: Operand, divisor: Operand, out: &mut Builder) -> Operand {
    let product = out.int(Mul, quotient, divisor);
    out.int(Sub, dividend, product)
}

fn by_constant(op: Binary, a: Operand, divisor: i64, out: &mut Builder) -> Operand {
    let exponent = (divisor.count_ones() == 1).then(|| i64::from(divisor.ilog2()));
    let quotient = match (op, exponent) {
        (Div | Mod, Some(exponent)) => {
            let sign = if exponent == 1 { a } else { out.int(ShiftRight, a, 63) };
            let bias = out.int(ShiftRightUnsigned, sign, 64 - exponent);
            let biased = out.int(Add, a, bias);
            if op == Mod {
                let low_bits = out.int(And, biased, divisor - 1);
                return out.int(Sub, low_bits, bias);
            }
            out.int(ShiftRight, biased, exponent)
        }
        (_, Some(_)) if op.is_remainder() => return out.int(And, a, divisor - 1),
        (_, Some(exponent)) => out.int(ShiftRight, a, exponent),
        (DivNarrow | ModNarrow, None) if divisor <= i32::MAX.into() => {
            let shift = 32 + i64::from(divisor.ilog2());
            let product = out.int(Mul, a, (1u64 << shift).div_ceil(divisor as u64) as i64);
            out.int(ShiftRightUnsigned, product, shift)
        }
        (DivUnsigned | ModUnsigned | DivNarrow | ModNarrow, None) => natural_quotient(a, divisor, out),
        (Div | Mod, None) => {
            let (multiplier, shift) = reciprocal(divisor);
            let high = out.int(MulHigh, a, multiplier as i64);
            let high = if (multiplier as i64) < 0 { out.int(Add, high, a) } else { high };
            let (rounded_down, sign) = (out.int(ShiftRight, high, shift), out.int(ShiftRight, a, 63));
            out.int(Sub, rounded_down, sign)
        }
        // Rounding down: the complement of a negative dividend has the complement as its quotient.
        (_, None) => {
            let sign = out.int(ShiftRight, a, 63);
            let natural = out.int(Xor, a, sign);
            let quotient = natural_quotient(natural, divisor, out);
            out.int(Xor, quotient, sign)
        }
    };
    if op.is_quotient() { quotient } else { remainder(a, quotient, divisor.into(), out) }
}

fn natural_quotient(a: Operand, divisor: i64, out: &mut Builder) -> Operand {
    let (multiplier, shift) = reciprocal(divisor);
    let high = out.int(MulHighUnsigned, a, multiplier as i64);
    out.int(ShiftRightUnsigned, high, shift)
}

/// `2^(64 + shift) / divisor` rounded up, with the least shift that is exact for 63-bit dividends.
fn reciprocal(divisor: i64) -> (u64, i64) {
    let candidate = |shift: i64| {
        let (power, divisor) = (1u128 << (64 + shift), divisor as u128);
        let multiplier = power.div_ceil(divisor);
        (multiplier * divisor - power <= 2 << shift).then_some((multiplier as u64, shift))
    };
    (0..63).find_map(candidate).expect("a shift of the divisor's width is always enough")
}
