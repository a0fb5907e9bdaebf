//! The front ends, from source text to an lvm module.
//!
//! Each language scans, parses, checks and lowers to one [tree](common::tree), which shared code
//! turns into instructions. Recursion follows only the nesting of the text, up to [`NESTING_LIMIT`].
//! A text that is refused goes to the [mender](mend), which finds all of its errors and their fixes.

#![forbid(unsafe_code)]

mod common;
mod iml;
mod luca;
mod mend;
mod resemblance;
mod sprockell;

use common::{Driver, FrontEnd};
pub use resemblance::{Likeness, likeness};

use crate::lvm::{Dialect, Module};
use crate::source::{Diagnostic, Source};

/// Blocks, brackets and prefix operators inside one another.
pub const NESTING_LIMIT: u32 = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Luca,
    Iml,
    Sprockell,
}

/// The stages before lvm code, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The tokens.
    Lex,
    /// The syntax tree.
    Parse,
    /// The symbols and the typed tree.
    Sem,
    /// The lowered tree, with addresses and loads explicit.
    Tree,
}

/// A result and its warnings, or else at least one error.
pub type Compiled<T> = Result<(T, Vec<Diagnostic>), Vec<Diagnostic>>;

impl Language {
    pub const ALL: [Self; 3] = [Self::Luca, Self::Iml, Self::Sprockell];

    /// The ending of its files, without the point.
    pub fn extension(self) -> &'static str {
        self.driver().extension
    }

    /// The language whose programs begin as this text does.
    pub fn of_text(text: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| (language.driver().recognises)(text))
    }

    /// A text nested to the limit needs a few MiB of stack, and more in a debug build.
    pub fn compile(self, source: &Source, dialect: Dialect) -> Compiled<Module> {
        (self.driver().compile)(source, dialect).map_err(|found| mend::diagnose(self.driver(), source, dialect, found))
    }

    /// Compiles as far as `phase`, and prints it for people.
    pub fn show(self, source: &Source, dialect: Dialect, phase: Phase) -> Compiled<String> {
        (self.driver().show)(source, dialect, phase)
            .map_err(|found| mend::diagnose(self.driver(), source, dialect, found))
    }

    /// Only parses, and does not look for the cause.
    pub fn first_syntax_error(self, source: &Source) -> Option<Diagnostic> {
        (self.driver().first_error)(source).map(|stop| stop.error)
    }

    fn driver(self) -> Driver {
        match self {
            Self::Luca => luca::Luca::DRIVER,
            Self::Iml => iml::Iml::DRIVER,
            Self::Sprockell => sprockell::Sprockell::DRIVER,
        }
    }
}
