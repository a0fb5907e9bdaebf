//! The values that the integers in memory can have, by the field, array type or global that they are.

use rustc_hash::FxHashMap;

use super::interval::Interval;
use crate::ir::{Base, CORE_NUMBER, GlobalId, Place};
use crate::lvm::SymbolId;

/// Scalars that no place can tell apart from each other, and that every place can tell from all others, unless
/// it is reached through an address that was passed on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Selected(SymbolId),
    Global(GlobalId),
}

impl Class {
    fn of(place: Place) -> Option<Self> {
        match (place.selector, place.base) {
            (Some(selector), _) => Some(Self::Selected(selector)),
            (None, Base::Global(id)) if id != CORE_NUMBER => Some(Self::Global(id)),
            _ => None,
        }
    }
}

/// The default knows nothing.
#[derive(Default)]
pub struct HeldValues(Option<FxHashMap<Class, Interval>>);

/// All memory starts as zero.
const ZERO: Interval = Interval::new(0, 0);

impl HeldValues {
    /// For a program that stores nothing. Every store of the real one must then be added.
    pub fn zeros() -> Self {
        Self(Some(FxHashMap::default()))
    }

    pub fn add(&mut self, place: Place, range: Interval) {
        if let Some((classes, class)) = self.0.as_mut().zip(Class::of(place)) {
            let held = classes.entry(class).or_insert(ZERO);
            *held = held.hull(range);
        }
    }

    pub fn at(&self, place: Place) -> Interval {
        match self.0.as_ref().zip(Class::of(place)) {
            Some((classes, class)) => classes.get(&class).copied().unwrap_or(ZERO),
            None => Interval::ALL,
        }
    }
}
