//! The types of values, and the operands that stand for them.

use lucajit_runtime::Root;

use super::Reg;

/// The type of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Also characters, booleans and the numbers of strings.
    Int,
    Real,
    /// Null, or the start of an object on the heap.
    Pointer,
    /// An address inside a variable or an object, which the program itself has asked for.
    Address,
    /// An address that the optimiser has made up. It may lie outside its object, or belong to a path that is
    /// not taken, so the collector is never told of it, and it must not outlive a collection.
    Unrooted,
    Vector {
        kind: Kind,
        lanes: u8,
    },
}

/// The size of every vector that the code generator knows.
pub const VECTOR_BYTES: u32 = 16;

impl Type {
    /// Whether the collector must know of it.
    pub fn is_reference(self) -> bool {
        matches!(self, Self::Pointer | Self::Address)
    }

    /// Whether it can be the base of a place.
    pub fn leads_to_memory(self) -> bool {
        matches!(self, Self::Pointer | Self::Address | Self::Unrooted)
    }

    pub fn is_word(self) -> bool {
        !matches!(self, Self::Vector { .. })
    }

    /// What a reference is to the collector.
    pub fn root(self) -> Root {
        if self == Self::Pointer { Root::Pointer } else { Root::Address }
    }

    pub fn zero(self) -> Operand {
        if self == Self::Real { Operand::real(0.0) } else { Operand::Int(0) }
    }
}

/// How a scalar is kept in memory. Scalars of different kinds never share a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Byte,
    Int,
    Real,
    Pointer,
}

impl Kind {
    pub fn bytes(self) -> u32 {
        if self == Self::Byte { 1 } else { 8 }
    }

    pub fn ty(self) -> Type {
        match self {
            Self::Byte | Self::Int => Type::Int,
            Self::Real => Type::Real,
            Self::Pointer => Type::Pointer,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    Reg(Reg),
    /// 0 is also the null pointer.
    Int(i64),
    /// The bits of a real, so that equal operands are interchangeable.
    Real(u64),
}

impl Operand {
    pub fn real(value: f64) -> Self {
        Self::Real(value.to_bits())
    }

    /// The constant of the given type that has these bits.
    pub fn constant(ty: Type, bits: u64) -> Self {
        if ty == Type::Real { Self::Real(bits) } else { Self::Int(bits as i64) }
    }

    pub fn reg(self) -> Option<Reg> {
        if let Self::Reg(reg) = self { Some(reg) } else { None }
    }

    pub fn int(self) -> Option<i64> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }

    /// The bits of a constant.
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Reg(_) => None,
            Self::Int(value) => Some(value as u64),
            Self::Real(bits) => Some(bits),
        }
    }
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Self {
        Self::Reg(reg)
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}
