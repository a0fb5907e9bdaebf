//! Where an interpreted procedure keeps its values. Machine code that takes over reads them there.

use lucajit_runtime::WORD;

use super::{Function, Reg, SlotId, Table};

/// A header, the parameters, the other variables, the slots, and last the temporaries.
pub struct FrameLayout {
    variables: u32,
    slots: Table<SlotId, u32>,
    slot_bytes: u32,
    pub bytes: u32,
}

impl FrameLayout {
    /// The interpreter's own four words.
    pub const HEADER_BYTES: u32 = 32;

    /// Words above the frame for constants that an instruction can only take from registers.
    pub const SCRATCH_WORDS: u32 = 2;

    pub fn of(function: &Function) -> Self {
        let variables = function.variables.len() as u32;
        let mut slot_bytes = 0;
        let place = |slot: &super::Storage| {
            slot_bytes += slot.bytes;
            Self::word(variables) + slot_bytes - slot.bytes
        };
        let slots = function.slots.values().map(place).collect();
        Self { variables, slots, slot_bytes, bytes: Self::word(function.regs.len() as u32) + slot_bytes }
    }

    /// The offset of the word with this number, as parameters are numbered.
    pub fn word(number: u32) -> u32 {
        Self::HEADER_BYTES + number * WORD as u32
    }

    pub fn reg(&self, reg: Reg) -> u32 {
        Self::word(reg.0) + if reg.0 < self.variables { 0 } else { self.slot_bytes }
    }

    pub fn slot(&self, slot: SlotId) -> u32 {
        self.slots[slot]
    }

    /// From the start of this frame to that of a callee's.
    pub fn bytes_per_call(&self) -> u32 {
        self.bytes + Self::SCRATCH_WORDS * WORD as u32
    }

    /// The end of the variables and slots.
    pub fn end_of_locals(&self) -> u32 {
        Self::word(self.variables) + self.slot_bytes
    }
}
