//! Memory in large pieces: whole variables, the heap, and whatever a parameter points to.

use crate::ir::{GlobalId, SlotId};

/// The variable, or the heap, that an address points into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Global(GlobalId),
    Slot(SlotId),
    Heap,
    Param(usize),
    /// A slot of the interpreted frame that this function takes over, by the number of its parameter.
    Inherited(usize),
    Unknown,
}

impl Origin {
    /// All that it may share memory with, given the targets of the function's parameters.
    pub fn regions(self, targets: &[Regions]) -> Regions {
        if let Self::Param(number) = self { targets[number] } else { Regions::of(self) }
    }

    pub fn overlaps(self, other: Self, targets: &[Regions]) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Self::Unknown, _) | (_, Self::Unknown) => true,
            (Self::Param(number), other) | (other, Self::Param(number)) => targets[number].meets(Regions::of(other)),
            _ => false,
        }
    }
}

/// A set of origins, which may hold more than it needs to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Regions {
    /// By number, modulo the number of bits.
    globals: [u64; 4],
    heap: bool,
    /// What these parameters point to. The last bit stands for all later ones.
    params: u64,
}

pub const LAST_PARAM: usize = 63;

impl Regions {
    const ALL: Self = Self { globals: [!0; 4], heap: true, params: !0 };

    /// The procedure's own slots are no region, since no one else can name them.
    pub fn of(origin: Origin) -> Self {
        let mut regions = Self::default();
        match origin {
            Origin::Global(id) => regions.globals[id.0 as usize / 64 % 4] = 1 << (id.0 % 64),
            Origin::Heap => regions.heap = true,
            Origin::Param(number) => regions.params = 1 << number.min(LAST_PARAM),
            Origin::Unknown => regions = Self::ALL,
            Origin::Slot(_) | Origin::Inherited(_) => {}
        }
        regions
    }

    pub fn union(self, other: Self) -> Self {
        let globals = std::array::from_fn(|word| self.globals[word] | other.globals[word]);
        Self { globals, heap: self.heap | other.heap, params: self.params | other.params }
    }

    pub fn add(&mut self, origin: Origin) {
        *self = self.union(Self::of(origin));
    }

    pub fn meets(self, other: Self) -> bool {
        let globals = self.globals.iter().zip(other.globals).any(|(a, b)| a & b != 0);
        globals || (self.heap && other.heap) || self.params & other.params != 0
    }

    pub fn has_heap(self) -> bool {
        self.heap
    }

    pub fn has_param(self, number: usize) -> bool {
        self.meets(Self::of(Origin::Param(number)))
    }

    /// The number must be below [`LAST_PARAM`].
    pub fn without_param(self, number: usize) -> Self {
        Self { params: self.params & !(1 << number), ..self }
    }

    /// What it means in any procedure: the globals and the heap.
    pub fn without_params(self) -> Self {
        Self { params: 0, ..self }
    }
}
