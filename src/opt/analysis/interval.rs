//! Ranges of integers, and arithmetic on them.

use crate::ir::Binary;
use crate::lvm::Relation;

/// Never empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ALL: Self = Self::new(i64::MIN, i64::MAX);
    pub const INT32: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    pub const BYTE: Self = Self::new(0, 255);
    pub const NATURAL: Self = Self::new(0, i64::MAX);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value, value)
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high))).filter(|both| both.low <= both.high)
    }

    /// The part of it that stands in the relation to some value of `other`.
    pub fn related(self, relation: Relation, other: Self) -> Option<Self> {
        let (low, high) = match relation {
            Relation::Eq => (other.low, other.high),
            Relation::Lt => (i64::MIN, other.high.checked_sub(1)?),
            Relation::Le => (i64::MIN, other.high),
            Relation::Gt => (other.low.checked_add(1)?, i64::MAX),
            Relation::Ge => (other.low, i64::MAX),
            Relation::Ne if other.single() == Some(self.low) => return self.related(Relation::Gt, other),
            Relation::Ne if other.single() == Some(self.high) => return self.related(Relation::Lt, other),
            Relation::Ne => return Some(self),
        };
        self.intersection(Self::new(low, high))
    }

    /// The range of a sum, difference or product, if none of them can wrap.
    pub fn exact(self, op: Binary, other: Self) -> Option<Self> {
        let (low, high) = self.unbounded(op, other)?;
        Some(Self::new(low.try_into().ok()?, high.try_into().ok()?))
    }

    /// The range of a sum, difference or product that is known not to have wrapped.
    pub fn clamped(self, op: Binary, other: Self) -> Self {
        let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        self.unbounded(op, other).map_or(Self::ALL, |(low, high)| Self::new(clamp(low), clamp(high)))
    }

    fn unbounded(self, op: Binary, other: Self) -> Option<(i128, i128)> {
        let [a, b, c, d] = [self.low, self.high, other.low, other.high].map(i128::from);
        match op {
            Binary::Add => Some((a + c, b + d)),
            Binary::Sub => Some((a - d, b - c)),
            Binary::Mul => Some(((a * c).min(a * d).min(b * c).min(b * d), (a * c).max(a * d).max(b * c).max(b * d))),
            _ => None,
        }
    }

    /// The range of `self op other`. A division is assumed to have passed its check.
    pub fn apply(self, op: Binary, other: Self) -> Self {
        let largest_remainder = (other.low.unsigned_abs().max(other.high.unsigned_abs()).max(1) - 1) as i64;
        let (natural, divisor_is_natural) = (self.low >= 0, other.low >= 0);
        match op {
            Binary::Add | Binary::Sub | Binary::Mul => self.exact(op, other).unwrap_or(Self::ALL),
            _ if op.is_quotient()
                && divisor_is_natural
                && (natural || !matches!(op, Binary::DivUnsigned | Binary::DivNarrow)) =>
            {
                let ends =
                    [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
                let quotients = ends.map(|(a, b)| Self::exactly(op.apply(a as u64, b.max(1) as u64) as i64));
                quotients.into_iter().reduce(Self::hull).unwrap_or(Self::ALL)
            }
            Binary::ModEuclid => Self::new(0, largest_remainder),
            Binary::Mod | Binary::ModUnsigned | Binary::ModNarrow if natural && divisor_is_natural => {
                Self::new(0, largest_remainder.min(self.high))
            }
            Binary::Mod if natural => Self::new(0, largest_remainder),
            Binary::ModFloor | Binary::ModUnsigned | Binary::ModNarrow if divisor_is_natural => {
                Self::new(0, largest_remainder)
            }
            Binary::Mod | Binary::ModFloor => Self::new(-largest_remainder, largest_remainder),
            Binary::And if divisor_is_natural => Self::new(0, other.high),
            Binary::ShiftRight => match other.single() {
                Some(bits @ 0..64) => Self::new(self.low >> bits, self.high >> bits),
                _ => Self::ALL,
            },
            _ => Self::ALL,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_lie_within_their_intervals() {
        use Binary::*;
        let values = [i64::MIN, i64::MIN + 1, -7, -2, -1, 0, 1, 2, 7, 1 << 32, i64::MAX - 1, i64::MAX];
        let intervals =
            || values.iter().flat_map(|&a| values.iter().filter(move |&&b| a <= b).map(move |&b| Interval::new(a, b)));
        let inside = |interval: Interval| values.into_iter().filter(move |&value| interval.contains(value));
        for op in [Add, Sub, Mul, Div, Mod, DivFloor, ModFloor, DivEuclid, ModEuclid, And, ShiftRight] {
            for (left, right) in intervals().flat_map(|left| intervals().map(move |right| (left, right))) {
                let range = left.apply(op, right);
                for (a, b) in inside(left).flat_map(|a| inside(right).map(move |b| (a, b))) {
                    if b != 0 || !op.is_division() {
                        assert!(range.contains(op.apply(a as u64, b as u64) as i64), "{a} {op:?} {b} in {range:?}");
                    }
                }
            }
        }
    }
}
