//! Sets of the sixteen integer registers and the flags. Vector registers are not tracked: no rule changes their use.

use std::ops::{BitOr, BitOrAssign, Sub};

use iced_x86::Register::{self, *};

pub const COUNT: usize = 16;

/// Cranelift's pinned register.
pub const CONTEXT: Register = R15;

/// In the order in which both the `tail` convention and C take integer arguments.
pub const ARGUMENTS: [Register; 6] = [RDI, RSI, RDX, RCX, R8, R9];

/// In the order in which the `tail` convention gives integer results.
pub const RESULTS: [Register; 8] = [RAX, RCX, RDX, RSI, RDI, R8, R9, R10];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Registers(u32);

impl Registers {
    pub const NONE: Self = Self(0);
    pub const FLAGS: Self = Self(1 << COUNT);
    /// A signal may look at these before any instruction.
    pub const ALWAYS_LIVE: Self = Self::of(&[RSP, RBP, CONTEXT]);
    pub const CALLEE_SAVED: Self = Self::of(&[RBX, R12, R13, R14]);
    pub const CALLER_SAVED: Self = Self::of(&[RAX, RCX, RDX, RSI, RDI, R8, R9, R10, R11]);

    /// The registers must have 64 bits.
    pub const fn of(mut registers: &[Register]) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = registers {
            bits |= 1 << number(*first);
            registers = rest;
        }
        Self(bits)
    }

    pub fn has(self, register: Register) -> bool {
        self.overlaps(Self::of(&[register]))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// Of a register of 64 bits.
pub const fn number(register: Register) -> usize {
    register as usize - RAX as usize
}

pub const ALL: [Register; COUNT] = [RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15];

impl BitOr for Registers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Registers {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl Sub for Registers {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
