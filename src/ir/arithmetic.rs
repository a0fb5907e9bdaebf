//! The meaning of each operator and test, on the bits of words.
//! The interpreter runs these functions and the optimiser folds with them.

use lucajit_runtime::Fault;

use super::Operand;
use crate::lvm::{Relation, StringId, Strings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Unary {
    NegateReal,
    /// Wraps an integer to 32 bits with sign.
    Wrap32,
    /// Rounds a real to single precision.
    Round32,
    Floor,
    /// Rounds a real toward zero. Its range has been checked.
    ToInt,
    ToReal,
    /// Fills a vector with a scalar.
    Splat,
    /// Adds up the two integers of a vector.
    SumLanes,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, bits: u64) -> u64 {
        let real = f64::from_bits(bits);
        match self {
            Self::NegateReal => (-real).to_bits(),
            Self::Wrap32 => i64::from(bits as i32) as u64,
            Self::Round32 => f64::from(real as f32).to_bits(),
            Self::Floor => real.floor().to_bits(),
            Self::ToInt => real as i64 as u64,
            Self::ToReal => (bits as i64 as f64).to_bits(),
            Self::Splat | Self::SumLanes => unreachable!("a vector is no word"),
        }
    }
}

/// Integers wrap. The divisor of a division has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    DivFloor,
    ModFloor,
    DivEuclid,
    ModEuclid,
    /// Neither operand is negative.
    DivUnsigned,
    ModUnsigned,
    /// Both operands fit 31 bits.
    DivNarrow,
    ModNarrow,
    /// The upper word of the product.
    MulHigh,
    MulHighUnsigned,
    And,
    Xor,
    ShiftRight,
    ShiftRightUnsigned,
    AddReal,
    SubReal,
    MulReal,
    DivReal,
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, left: u64, right: u64) -> u64 {
        let (a, b) = (left as i64, right as i64);
        let (x, y) = (f64::from_bits(left), f64::from_bits(right));
        let rounded_up = || a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
        (match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.wrapping_div(b),
            Self::Mod => a.wrapping_rem(b),
            Self::DivFloor => a.wrapping_div(b) - i64::from(rounded_up()),
            Self::ModFloor => a.wrapping_rem(b) + if rounded_up() { b } else { 0 },
            Self::DivEuclid => a.wrapping_div_euclid(b),
            Self::ModEuclid => a.wrapping_rem_euclid(b),
            Self::DivUnsigned | Self::DivNarrow => return left / right,
            Self::ModUnsigned | Self::ModNarrow => return left % right,
            Self::MulHigh => ((i128::from(a) * i128::from(b)) >> 64) as i64,
            Self::MulHighUnsigned => ((u128::from(left) * u128::from(right)) >> 64) as i64,
            Self::And => a & b,
            Self::Xor => a ^ b,
            Self::ShiftRight => a.wrapping_shr(b as u32),
            Self::ShiftRightUnsigned => return left.wrapping_shr(b as u32),
            Self::AddReal => return (x + y).to_bits(),
            Self::SubReal => return (x - y).to_bits(),
            Self::MulReal => return (x * y).to_bits(),
            Self::DivReal => return (x / y).to_bits(),
        }) as u64
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Xor | Self::AddReal | Self::MulReal)
    }

    pub fn is_quotient(self) -> bool {
        matches!(self, Self::Div | Self::DivFloor | Self::DivEuclid | Self::DivUnsigned | Self::DivNarrow)
    }

    pub fn is_remainder(self) -> bool {
        matches!(self, Self::Mod | Self::ModFloor | Self::ModEuclid | Self::ModUnsigned | Self::ModNarrow)
    }

    /// Whether it divides integers, and so must not run with a zero on its right.
    pub fn is_division(self) -> bool {
        self.is_quotient() || self.is_remainder()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub relation: Relation,
    pub left: Operand,
    pub right: Operand,
    pub domain: Domain,
    pub source: BranchId,
}

/// The lvm branch that a condition comes from, if any, by which its profile is found. All count as equal, as it
/// is no part of what a condition means.
#[derive(Clone, Copy, Debug, Default)]
pub struct BranchId(i32);

impl BranchId {
    pub fn at(instruction: u32) -> Self {
        Self(i32::try_from(instruction).unwrap_or(0))
    }

    pub fn instruction(self) -> Option<u32> {
        (self.0 != 0).then_some(self.0.unsigned_abs())
    }

    /// Whether the condition holds when the branch is not taken.
    pub fn is_negated(self) -> bool {
        self.0 < 0
    }
}

impl PartialEq for BranchId {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for BranchId {}

impl std::hash::Hash for BranchId {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    /// Also pointers.
    Signed,
    Unsigned,
    Real,
}

impl Condition {
    pub fn int(left: impl Into<Operand>, relation: Relation, right: impl Into<Operand>) -> Self {
        Self { relation, left: left.into(), right: right.into(), domain: Domain::Signed, source: BranchId::default() }
    }

    pub fn unsigned(left: impl Into<Operand>, relation: Relation, right: impl Into<Operand>) -> Self {
        Self { domain: Domain::Unsigned, ..Self::int(left, relation, right) }
    }

    pub fn real(left: Operand, relation: Relation, right: Operand) -> Self {
        Self { domain: Domain::Real, ..Self::int(left, relation, right) }
    }

    pub fn swapped(self) -> Self {
        Self { relation: self.relation.swapped(), left: self.right, right: self.left, ..self }
    }

    /// The opposite condition, which a comparison of reals does not have.
    pub fn negated(self) -> Option<Self> {
        let source = BranchId(-self.source.0);
        (self.domain != Domain::Real).then(|| Self { relation: self.relation.negated(), source, ..self })
    }

    /// Its outcome, if the operands alone decide it.
    pub fn outcome(self) -> Option<bool> {
        match (self.left, self.right) {
            (Operand::Int(left), Operand::Int(right)) if self.domain == Domain::Unsigned => {
                Some(self.relation.holds(left as u64, right as u64))
            }
            (Operand::Int(left), Operand::Int(right)) => Some(self.relation.holds(left, right)),
            (Operand::Real(left), Operand::Real(right)) => {
                Some(self.relation.holds(f64::from_bits(left), f64::from_bits(right)))
            }
            (left, right) => (left == right && self.domain != Domain::Real).then(|| self.relation.holds(0, 0)),
        }
    }
}

/// What a check demands of its first operand. The second is 0 unless mentioned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Index {
        count: u64,
    },
    Within {
        low: i64,
        high: i64,
        message: StringId,
    },
    NotNull,
    /// The second operand is the dividend, for the message.
    Divisor,
    RealDivisor,
    /// A real that becomes an integer of this many bits.
    FitsInt {
        bits: u8,
    },
    /// Adding, subtracting or multiplying the two operands does not wrap.
    Exact(Binary),
    /// The rounds of a tail call are fewer than the calls that a stack could hold.
    Depth {
        limit: u64,
    },
    Never(StringId),
}

impl Test {
    #[inline(always)]
    pub fn passes(self, first: u64, second: u64) -> bool {
        let (a, b) = (first as i64, second as i64);
        match self {
            Self::Index { count } => first < count,
            Self::Within { low, high, .. } => (low..=high).contains(&a),
            Self::NotNull | Self::Divisor => first != 0,
            Self::RealDivisor => f64::from_bits(first) != 0.0,
            Self::FitsInt { bits } => (-Self::int_limit(bits)..Self::int_limit(bits)).contains(&f64::from_bits(first)),
            Self::Exact(Binary::Add) => a.checked_add(b).is_some(),
            Self::Exact(Binary::Sub) => a.checked_sub(b).is_some(),
            Self::Exact(_) => a.checked_mul(b).is_some(),
            Self::Depth { limit } => first < limit,
            Self::Never(_) => false,
        }
    }

    /// The least real that is too large for an integer of `bits`.
    pub fn int_limit(bits: u8) -> f64 {
        (1u64 << (bits - 1)) as f64
    }

    /// The least and greatest integers that pass, if it is a test of range.
    pub fn bounds(self) -> Option<(i64, i64)> {
        match self {
            Self::Index { count } => Some((0, i64::try_from(count).ok()? - 1)),
            Self::Within { low, high, .. } => Some((low, high)),
            _ => None,
        }
    }

    /// Whether it passes, if that is known from the test itself or from constant operands.
    pub fn outcome(self, first: Operand, second: Operand) -> Option<bool> {
        match self {
            Self::Never(_) | Self::Index { count: 0 } => Some(false),
            Self::Within { low, high, .. } if low > high => Some(false),
            Self::Exact(_) => Some(self.passes(first.bits()?, second.bits()?)),
            _ => Some(self.passes(first.bits()?, 0)),
        }
    }

    pub fn surely_passes(self, first: Operand, second: Operand) -> bool {
        self.outcome(first, second) == Some(true)
    }

    /// The error for operands that did not pass.
    pub fn fault(self, first: u64, second: u64, strings: &Strings) -> Fault {
        let (value, right) = (first as i64, second as i64);
        let text = |id| String::from_utf8_lossy(&strings[id]).into_owned();
        match self {
            Self::Index { count } => Fault::IndexOutOfRange { index: value, count },
            Self::Within { low, high, message } => Fault::OutOfRange { message: text(message), value, low, high },
            Self::NotNull => Fault::NullPointer,
            Self::Divisor => Fault::IntegerDivisionByZero { dividend: right },
            Self::RealDivisor => Fault::RealDivisionByZero { dividend: f64::from_bits(second) },
            Self::FitsInt { .. } => Fault::RealOutOfRange(f64::from_bits(first)),
            Self::Exact(Binary::Add) => Fault::Overflow { left: value, operator: '+', right },
            Self::Exact(Binary::Sub) => Fault::Overflow { left: value, operator: '-', right },
            Self::Exact(_) => Fault::Overflow { left: value, operator: '*', right },
            Self::Depth { .. } => Fault::StackOverflow,
            Self::Never(message) => Fault::Failed(text(message)),
        }
    }
}
