//! Why a module is not run.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub cause: Cause,
    /// A line of the file that the module came from, be it bytecode or source.
    pub line: u32,
    pub detail: String,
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
    pub fn at(self, line: u32, detail: impl fmt::Display) -> Refusal {
        Refusal { cause: self, line, detail: detail.to_string() }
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
