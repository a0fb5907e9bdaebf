//! What a front end tells the debugger, where the symbols alone would mislead it.
//!
//! IML and the Sprockell language keep every value in an lvm integer, and the second keeps some variables in a memory
//! of its own. None of this affects a run, and files do not record it.

use std::ops::RangeInclusive;

use super::SymbolId;

/// Empty if the symbols say it all, as they do for Luca and for bytecode.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourceNames {
    /// In the order of the text.
    pub variables: Vec<SourceVariable>,
    pub readings: Vec<Reading>,
    /// The global array that is the language's private memory.
    pub memory: Option<SymbolId>,
    /// With several cores, addresses below this are shared, and each core has a stretch of this many after them.
    pub words_per_core: i64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SourceVariable {
    pub name: String,
    /// The procedure that declares it, or none if it is global.
    pub procedure: Option<SymbolId>,
    /// Where its name can be used.
    pub lines: RangeInclusive<u32>,
    pub home: Home,
    /// An index into [`SourceNames::readings`]. Without one, its lvm type says what it holds.
    pub reading: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Home {
    Symbol(SymbolId),
    /// In private memory, at the index that this variable holds.
    Cell(SymbolId),
    /// At this index of private memory.
    Private(i64),
    /// At this address of shared memory.
    Shared(i64),
}

/// What an integer stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Integer,
    /// A truth value or a constant of an enumeration, named from 0 up.
    Named(Vec<String>),
    /// The address of a word that has this reading.
    Pointer(usize),
    /// The address of a length, which elements with this reading follow.
    Array(usize),
}

impl Reading {
    pub fn boolean() -> Self {
        Self::Named(vec!["false".to_owned(), "true".to_owned()])
    }
}
