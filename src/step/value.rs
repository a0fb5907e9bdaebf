//! What the operand stack holds. An item there knows its kind; a word in memory is bare bits, and gets its meaning
//! from the type of the address that it is loaded through.

use crate::lvm::{StringId, SymbolId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Char(u8),
    String(StringId),
    /// The word after an object's header, in the heap's half in use. No object is at 0, which is null.
    Pointer(u32),
    Address(Address),
}

/// Where a value of some type lies. Keeping the object apart from the offset lets the collector move it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    /// A pointer to the object that holds the value, or 0 if the value is in a variable.
    pub object: u32,
    /// In words, from the start of that object or of the core's variables.
    pub offset: u32,
    pub ty: SymbolId,
}

impl Value {
    pub const NULL: Self = Self::Pointer(0);

    /// The word that stands for it in memory. Zero bits are the zero of every type.
    #[inline]
    pub fn to_word(self) -> u64 {
        match self {
            Self::Integer(integer) => integer as u64,
            Self::Real(real) => real.to_bits(),
            Self::Char(byte) => byte.into(),
            Self::String(string) => string.0.into(),
            Self::Pointer(object) => object.into(),
            Self::Address(address) => u64::from(address.object) << 32 | u64::from(address.offset),
        }
    }
}

impl Address {
    #[inline]
    pub fn of_variable(offset: u32, ty: SymbolId) -> Self {
        Self { object: 0, offset, ty }
    }

    /// The address that a formal holds.
    #[inline]
    pub fn from_word(word: u64, ty: SymbolId) -> Self {
        Self { object: (word >> 32) as u32, offset: word as u32, ty }
    }

    /// The address of an element or field that lies `words` further on.
    #[inline]
    pub fn part(self, words: u32, ty: SymbolId) -> Self {
        Self { object: self.object, offset: self.offset + words, ty }
    }

    #[inline]
    pub fn is_on_heap(self) -> bool {
        self.object != 0
    }

    /// The number of its first word, in the heap or among the variables.
    #[inline]
    pub fn word(self) -> u32 {
        self.object + self.offset
    }
}
