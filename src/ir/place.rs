//! Places in memory.
//!
//! A place says where it is, what selected it, and which values of its index are valid. All of that is its
//! identity: two places are the same only if they are equal. Whether unequal ones may overlap is a question for
//! the optimiser's alias analysis.

use super::{GlobalId, Operand, Reg, SlotId};
use crate::lvm::SymbolId;

/// The memory at `base + index * scale + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub base: Base,
    pub index: Option<Reg>,
    pub scale: u32,
    pub offset: i32,
    /// The values of the index that keep the place inside its array, unless they cannot be stated.
    pub valid: Option<Bounds>,
    /// The field, or the array type, that selected this place last, if known.
    /// Scalars with different selectors never share a place.
    pub selector: Option<SymbolId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Global(GlobalId),
    Slot(SlotId),
    /// An address, or a pointer that must not be null.
    Reg(Reg),
}

/// From `low` up to and including `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    pub low: i32,
    pub high: i32,
}

impl Bounds {
    /// Those of an array. Only one whose elements take no room can be too long for them.
    pub fn below(count: u64) -> Option<Self> {
        Some(Self { low: 0, high: i32::try_from(count).ok()? - 1 })
    }

    pub fn contains(self, index: i64) -> bool {
        (self.low.into()..=self.high.into()).contains(&index)
    }

    fn lowered_by(self, amount: i64) -> Option<Self> {
        let lowered = |end: i32| i32::try_from(i64::from(end).checked_sub(amount)?).ok();
        Some(Self { low: lowered(self.low)?, high: lowered(self.high)? })
    }
}

impl Place {
    pub fn at(base: Base) -> Self {
        Self { base, index: None, scale: 0, offset: 0, valid: None, selector: None }
    }

    /// The place `bytes` further on, if its offset can be expressed.
    pub fn displaced(self, bytes: i64) -> Option<Self> {
        Some(Self { offset: i32::try_from(bytes.checked_add(self.offset.into())?).ok()?, ..self })
    }

    /// What it is with `index + elements` as its index, if that can be expressed.
    pub fn advanced(self, elements: i64) -> Option<Self> {
        let valid = match self.valid {
            Some(bounds) => Some(bounds.lowered_by(elements)?),
            None => None,
        };
        Some(Self { valid, ..self.displaced(elements.checked_mul(self.scale.into())?)? })
    }

    pub fn without_index(self) -> Self {
        Self { index: None, scale: 0, valid: None, ..self }
    }

    /// The bytes from its base that a value of this size can lie in, if they are known.
    pub fn extent(self, bytes: u32) -> Option<std::ops::Range<i64>> {
        let Bounds { low, high } = if self.index.is_some() { self.valid? } else { Bounds { low: 0, high: 0 } };
        let start = |index: i32| i64::from(self.offset) + i64::from(index) * i64::from(self.scale);
        Some(start(low)..start(high) + i64::from(bytes))
    }

    /// Whether it is surely one element. An access whose bounds are not stated may be of a whole vector.
    pub fn has_known_extent(self) -> bool {
        self.index.is_none() || self.valid.is_some()
    }

    /// Whether a machine's address can do its multiplication.
    pub fn has_machine_scale(self) -> bool {
        matches!(self.scale, 1 | 2 | 4 | 8)
    }

    pub fn slot(self) -> Option<SlotId> {
        if let Base::Slot(slot) = self.base { Some(slot) } else { None }
    }

    pub fn base_reg(self) -> Option<Reg> {
        if let Base::Reg(reg) = self.base { Some(reg) } else { None }
    }

    pub fn regs(self) -> impl Iterator<Item = Reg> {
        self.base_reg().into_iter().chain(self.index)
    }

    /// Substitutes for the registers. One stays if it would become a null base or an index that is not valid.
    /// So a place without an index is always inside its variable or object, even in code that never runs.
    pub fn map_regs(&mut self, mut map: impl FnMut(Reg) -> Operand) {
        if let Base::Reg(reg) = &mut self.base {
            *reg = map(*reg).reg().unwrap_or(*reg);
        }
        match self.index.map(map) {
            Some(Operand::Reg(index)) => self.index = Some(index),
            Some(Operand::Int(index)) if self.valid.is_some_and(|valid| valid.contains(index)) => {
                *self = self.advanced(index).map_or(*self, Self::without_index);
            }
            _ => {}
        }
    }
}
