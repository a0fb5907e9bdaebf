//! Rules that rewrite one instruction, looking at those that define its operands.

use crate::ir::{Base, Binary, Function, Op, Operand, Place, Reg, Table, Type, Unary};

/// The pure instruction that defines each register, as far as it has been seen.
pub struct Defined {
    /// Where each is in `ops`, counting from 1.
    numbers: Table<Reg, u32>,
    ops: Vec<Op>,
}

impl Defined {
    pub fn new(function: &Function) -> Self {
        Self { numbers: function.regs.beside(0), ops: Vec::with_capacity(function.size()) }
    }

    /// A register that is newer than this table is left out.
    pub fn add(&mut self, reg: Reg, op: &Op) {
        if self.numbers.get(reg).is_some() {
            self.ops.push(op.clone());
            self.numbers[reg] = self.ops.len() as u32;
        }
    }
}

pub fn definition(defined: &Defined, operand: Operand) -> Option<&Op> {
    defined.ops.get(defined.numbers.get(operand.reg()?)?.checked_sub(1)? as usize)
}

/// A simpler or more usual way to compute a result of type `ty`, if there is one.
pub fn rewrite(op: &Op, ty: Type, defined: &Defined, regs: &Table<Reg, Type>) -> Option<Op> {
    match *op {
        _ if matches!(ty, Type::Vector { .. }) => None,
        Op::Unary(Unary::SumLanes, _) => None,
        Op::Unary(op, value) => Some(Op::Copy(Operand::constant(ty, op.apply(value.bits()?)))),
        Op::Binary(op, left, right) => binary(op, left, right, ty, defined),
        Op::Select(_, yes, no) if yes == no => Some(Op::Copy(yes)),
        Op::Address(Place { base: Base::Reg(reg), index: None, offset: 0, selector: None, .. }) => {
            (regs[reg] == ty).then_some(Op::Copy(reg.into()))
        }
        _ => None,
    }
}

fn binary(op: Binary, left: Operand, right: Operand, ty: Type, defined: &Defined) -> Option<Op> {
    use Binary::{Add, DivReal, Mul, MulReal, Sub};
    use Operand::Int;
    if let (Some(a), Some(b)) = (left.bits(), right.bits()) {
        return (b != 0 || !op.is_division()).then(|| Op::Copy(Operand::constant(ty, op.apply(a, b))));
    }
    // Constants sort last.
    if op.is_commutative() && left > right {
        return Some(Op::Binary(op, right, left));
    }
    Some(match (op, right, definition(defined, left)) {
        (Add | Binary::ShiftRight | Binary::ShiftRightUnsigned, Int(0), _) => Op::Copy(left),
        (_, Int(1), _) if op == Mul || op.is_quotient() => Op::Copy(left),
        (_, Int(1), _) if op.is_remainder() => Op::Copy(Int(0)),
        (Mul, Int(0), _) => Op::Copy(Int(0)),
        (Sub, _, _) if left == right => Op::Copy(Int(0)),
        (Sub, Int(value), _) => Op::Binary(Add, left, Int(value.wrapping_neg())),
        (Add | Mul, Int(outer), Some(&Op::Binary(inner_op, x, Int(inner)))) if inner_op == op => {
            Op::Binary(op, x, Int(op.apply(inner as u64, outer as u64) as i64))
        }
        (MulReal, _, _) if right == Operand::real(2.0) => Op::Binary(Binary::AddReal, left, left),
        (DivReal, Operand::Real(bits), _) => Op::Binary(MulReal, left, Operand::real(exact_reciprocal(bits)?)),
        _ => return None,
    })
}

/// Whether a real cannot be zero because it is a positive constant plus squares.
pub fn is_never_zero(mut real: Operand, defined: &Defined) -> bool {
    let is_square = |operand| matches!(definition(defined, operand), Some(Op::Binary(Binary::MulReal, a, b)) if a == b);
    const MOST_SQUARES: usize = 8;
    for _ in 0..MOST_SQUARES {
        match definition(defined, real) {
            Some(&Op::Binary(Binary::AddReal, rest, square)) if is_square(square) => real = rest,
            Some(&Op::Binary(Binary::AddReal, square, rest)) if is_square(square) => real = rest,
            _ => break,
        }
    }
    matches!(real, Operand::Real(bits) if f64::from_bits(bits) > 0.0)
}

/// Only a power of two has one.
fn exact_reciprocal(bits: u64) -> Option<f64> {
    let divisor = f64::from_bits(bits);
    (bits << 12 == 0 && divisor.is_normal() && divisor.recip().is_normal()).then(|| divisor.recip())
}

/// Folds into a place the computation of its base, and a constant that is added to its index.
pub fn fold_place(place: &mut Place, defined: &Defined, regs: &Table<Reg, Type>) {
    // An unrooted address was made to be used, unless it is only a constant step from another.
    let is_step = |inner: Place| inner.index.is_none() && inner.base_reg().is_some_and(|it| regs[it] == Type::Unrooted);
    if let Some(base) = place.base_reg()
        && let Some(&Op::Address(inner)) = definition(defined, base.into())
        && (regs[base] == Type::Address || is_step(inner))
        && (inner.index.is_none() || place.index.is_none())
        && let Some(sum) = inner.displaced(place.offset.into())
    {
        let indexed = if inner.index.is_some() { inner } else { *place };
        *place = Place { base: inner.base, offset: sum.offset, selector: place.selector.or(inner.selector), ..indexed };
    }
    if let Some(index) = place.index
        && let Some(&Op::Binary(Binary::Add, Operand::Reg(x), Operand::Int(c))) = definition(defined, index.into())
        && let Some(folded) = place.advanced(c)
    {
        *place = Place { index: Some(x), ..folded };
    }
}
