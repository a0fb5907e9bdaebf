//! Why a module is not run, with all that may lead its author to the bug.
//!
//! A refusal knows places but no text, as the module does. [`super::Refusal::to_diagnostic`] puts the two together.

use std::fmt;

/// Where something is in the file that the module came from, be it bytecode or source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FilePlace {
    pub line: u32,
    /// In bytecode, the byte at which the token or the parenthesised entry starts. Otherwise 0.
    pub offset: u32,
}

impl FilePlace {
    pub fn line(line: u32) -> Self {
        Self { line, offset: 0 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub cause: Cause,
    pub place: FilePlace,
    pub detail: String,
    pub remarks: Vec<Remark>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// Beside the mark under the refusal's own place.
    Label(String),
    Related(FilePlace, String),
    Note(String),
    Help(String),
    /// A heading, and the items from the top down, each with the instruction that pushed it.
    Stack(String, Vec<(String, FilePlace)>),
    /// Replaces the token at a place, or the atom with this index in the entry there.
    Fix {
        advice: String,
        place: FilePlace,
        atom: usize,
        text: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Syntax,
    UnknownInstruction,
    UnknownSymbol,
    WrongKindOfSymbol,
    UnsupportedVersion,
    BranchOutOfRange,
    StackUnderflow,
    StackMismatch,
    TypeMismatch,
    RecursiveType,
    MissingProcedure,
    TooLarge,
}

impl Cause {
    #[cold]
    pub fn at(self, place: FilePlace, detail: impl fmt::Display) -> Refusal {
        Refusal { cause: self, place, detail: detail.to_string(), remarks: Vec::new() }
    }
}

impl Refusal {
    pub fn with(mut self, remark: Remark) -> Self {
        self.remarks.push(remark);
        self
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        self.with(Remark::Help(text.into()))
    }

    pub fn related(self, place: FilePlace, text: impl Into<String>) -> Self {
        self.with(Remark::Related(place, text.into()))
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Syntax => "syntax error",
            Self::UnknownInstruction => "unknown instruction",
            Self::UnknownSymbol => "unknown symbol",
            Self::WrongKindOfSymbol => "wrong kind of symbol",
            Self::UnsupportedVersion => "unsupported version",
            Self::BranchOutOfRange => "branch out of range",
            Self::StackUnderflow => "stack underflow",
            Self::StackMismatch => "stack mismatch",
            Self::TypeMismatch => "type mismatch",
            Self::RecursiveType => "recursive type",
            Self::MissingProcedure => "missing procedure",
            Self::TooLarge => "too large",
        })
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.cause, self.detail)
    }
}
