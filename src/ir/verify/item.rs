//! The static types of stack items, and when they agree.

use crate::lvm::{Scalar, SymbolId, SymbolKind, Symbols, TypeKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Item {
    /// `boolean` if it is known to be 0 or 1.
    Integer {
        boolean: bool,
    },
    Real,
    Char,
    String,
    Null,
    Pointer {
        target: SymbolId,
    },
    /// `variable` if it is, on every path, the address of that whole variable.
    Address {
        of: SymbolId,
        variable: Option<SymbolId>,
    },
}

impl Item {
    pub const INTEGER: Self = Self::Integer { boolean: false };

    pub fn scalar(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Integer => Self::INTEGER,
            Scalar::Real => Self::Real,
            Scalar::Char => Self::Char,
        }
    }

    /// What loading a value of this type gives, if it can be loaded.
    pub fn value_of(symbols: &Symbols, ty: SymbolId) -> Option<Self> {
        match ty {
            SymbolId::INTEGER => Some(Self::INTEGER),
            SymbolId::BOOLEAN => Some(Self::Integer { boolean: true }),
            SymbolId::REAL => Some(Self::Real),
            SymbolId::CHAR => Some(Self::Char),
            _ => match symbols[ty].kind {
                SymbolKind::Type(TypeKind::Enum { .. }) => Some(Self::INTEGER),
                SymbolKind::Type(TypeKind::Ref { target }) => Some(Self::Pointer { target }),
                _ => None,
            },
        }
    }

    pub fn is_pointer(self) -> bool {
        matches!(self, Self::Null | Self::Pointer { .. })
    }

    pub fn describe(self, symbols: &Symbols) -> String {
        match self {
            Self::Integer { .. } => "an integer".into(),
            Self::Real => "a real".into(),
            Self::Char => "a character".into(),
            Self::String => "a string".into(),
            Self::Null => "null".into(),
            Self::Pointer { target } => format!("a pointer to `{}`", symbols[target].name),
            Self::Address { of, .. } => format!("an address of `{}`", symbols[of].name),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Agreement {
    Same,
    /// One is `BOOLEAN` and the other another type of integer, so booleans need whole words.
    SameIfBooleansAreWords,
    Different,
}

/// Pointers to pointers are followed this far, which also ends the search on a cycle of them.
const POINTER_CHAIN: usize = 64;

/// Whether memory of one type can be used as the other.
pub(super) fn agreement(symbols: &Symbols, mut a: SymbolId, mut b: SymbolId) -> Agreement {
    for _ in 0..POINTER_CHAIN {
        if a == b {
            return Agreement::Same;
        }
        match (Item::value_of(symbols, a), Item::value_of(symbols, b)) {
            (Some(Item::INTEGER), Some(Item::INTEGER)) => return Agreement::Same,
            (Some(Item::Integer { .. }), Some(Item::Integer { .. })) => return Agreement::SameIfBooleansAreWords,
            (Some(Item::Pointer { target: x }), Some(Item::Pointer { target: y })) => (a, b) = (x, y),
            _ => break,
        }
    }
    Agreement::Different
}
