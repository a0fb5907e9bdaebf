//! What the arithmetic instructions compute, on 64 bits. The caller cuts each result to the size of a word.

use lucajit_runtime::Fault;

use crate::lvm::{Dialect, IntegerOp, RealOp, Trunc};

#[inline]
pub fn integer(op: IntegerOp, left: i64, right: i64) -> Result<i64, Fault> {
    let overflow = |operator| Fault::Overflow { left, operator, right };
    Ok(match op {
        IntegerOp::Add => left.wrapping_add(right),
        IntegerOp::Sub => left.wrapping_sub(right),
        IntegerOp::Mul => left.wrapping_mul(right),
        IntegerOp::AddExact => left.checked_add(right).ok_or_else(|| overflow('+'))?,
        IntegerOp::SubExact => left.checked_sub(right).ok_or_else(|| overflow('-'))?,
        IntegerOp::MulExact => left.checked_mul(right).ok_or_else(|| overflow('*'))?,
        _ if right == 0 => return Err(Fault::IntegerDivisionByZero { dividend: left }),
        IntegerOp::Div => left.wrapping_div(right),
        IntegerOp::Mod => left.wrapping_rem(right),
        IntegerOp::DivFloor => divide_rounding_down(left, right).0,
        IntegerOp::ModFloor => divide_rounding_down(left, right).1,
        IntegerOp::DivEuclid => left.wrapping_div_euclid(right),
        IntegerOp::ModEuclid => left.wrapping_rem_euclid(right),
    })
}

/// The quotient and the remainder, which has the divisor's sign.
fn divide_rounding_down(left: i64, right: i64) -> (i64, i64) {
    let (quotient, remainder) = (left.wrapping_div(right), left.wrapping_rem(right));
    let was_rounded_up = remainder != 0 && (remainder < 0) != (right < 0);
    if was_rounded_up { (quotient - 1, remainder + right) } else { (quotient, remainder) }
}

#[inline]
pub fn real(op: RealOp, left: f64, right: f64) -> Result<f64, Fault> {
    Ok(match op {
        RealOp::Add => left + right,
        RealOp::Sub => left - right,
        RealOp::Mul => left * right,
        RealOp::Div if right == 0.0 => return Err(Fault::RealDivisionByZero { dividend: left }),
        RealOp::Div => left / right,
    })
}

pub fn trunc(real: f64, dialect: Dialect) -> Result<i64, Fault> {
    let whole = match dialect.trunc {
        Trunc::Down => real.floor(),
        Trunc::Zero => real.trunc(),
    };
    let least = dialect.word_size.least_integer() as f64;
    if (least..-least).contains(&whole) { Ok(whole as i64) } else { Err(Fault::RealOutOfRange(real)) }
}
