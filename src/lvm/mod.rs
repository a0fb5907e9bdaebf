//! The lvm module: what front ends write, what `.lvm` files hold and what the verifier checks.

#![forbid(unsafe_code)]

mod diagnose;
mod frames;
mod instruction;
pub mod layout;
pub mod limits;
mod listing;
mod mnemonics;
mod reader;
mod refusal;
mod source_names;
mod strict;
mod symbol;
#[cfg(test)]
mod tests;
mod writer;

pub use instruction::*;
pub use listing::listing;
#[cfg(test)]
pub use reader::read;
pub use reader::{Contents, is_lvm, read_file, take_program};
pub use refusal::*;
pub use source_names::*;
pub use strict::check_figures;
pub use symbol::*;
pub use writer::{write, write_instructions};

/// The major version of every module.
pub const MAJOR: u32 = 8;
/// The highest minor version that is known.
pub const LATEST_MINOR: u32 = 1;

/// A whole program, not yet verified. Sizes, offsets and counts are absent: they follow from the types.
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub symbols: Symbols,
    /// Starts with [`Op::Info`].
    pub code: Vec<Instruction>,
    pub strings: Strings,
    pub source_names: SourceNames,
}

/// The byte strings that instructions mention.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Strings(Vec<Box<[u8]>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StringId(pub u32);

impl Strings {
    pub fn add(&mut self, text: &[u8]) -> StringId {
        self.0.push(text.into());
        StringId(self.0.len() as u32 - 1)
    }
}

impl std::ops::Index<StringId> for Strings {
    type Output = [u8];

    fn index(&self, id: StringId) -> &[u8] {
        &self.0[id.0 as usize]
    }
}

/// A place in the source program. Line 0 is no place: an error there is blamed on the caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    pub line: u32,
    /// Counts characters from 1, or is 0 if unknown. Files do not record it.
    pub column: u32,
}

/// The points on which editions of the course differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    pub word_size: WordSize,
    pub trunc: Trunc,
}

/// The width of integers and reals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WordSize {
    /// 64-bit integers and double-precision reals.
    #[default]
    Bits64,
    /// 32-bit integers and single-precision reals.
    Bits32,
}

impl WordSize {
    /// Wraps an integer into a word.
    pub(crate) fn wrap(self, value: i64) -> i64 {
        match self {
            Self::Bits64 => value,
            Self::Bits32 => i64::from(value as i32),
        }
    }

    /// Rounds a real to a word.
    pub(crate) fn round(self, value: f64) -> f64 {
        match self {
            Self::Bits64 => value,
            Self::Bits32 => f64::from(value as f32),
        }
    }

    pub(crate) fn least_integer(self) -> i64 {
        match self {
            Self::Bits64 => i64::MIN,
            Self::Bits32 => i32::MIN.into(),
        }
    }
}

/// Which way a real is rounded when it becomes an integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Trunc {
    /// Toward minus infinity, as the course's manual says.
    #[default]
    Down,
    /// Toward zero, as the course's C interpreters do.
    Zero,
}
