//! Run-time errors and their messages.

use std::fmt;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    IndexOutOfRange {
        index: i64,
        count: u64,
    },
    NullPointer,
    IntegerDivisionByZero {
        dividend: i64,
    },
    RealDivisionByZero {
        dividend: f64,
    },
    RealOutOfRange(f64),
    Overflow {
        left: i64,
        operator: char,
        right: i64,
    },
    /// A failed `check` instruction.
    OutOfRange {
        message: String,
        value: i64,
        low: i64,
        high: i64,
    },
    /// A `fail` instruction.
    Failed(String),
    /// The heap of `heap_words` has no room for an object of `wanted_words` beside the live ones.
    HeapFull {
        wanted_words: u64,
        live_words: u64,
        heap_words: u64,
        fixed: bool,
    },
    /// The system would not give this much memory.
    MemoryRefused {
        bytes: usize,
    },
    ThreadRefused,
    /// The run would need more than its [`crate::Budget`] of this size.
    MemoryLimit {
        bytes: usize,
    },
    /// The run would need more than a limit on address space leaves.
    AddressSpaceFull,
    StackOverflow,
    InvalidInput {
        wanted: &'static str,
        found: String,
    },
    EndOfInput {
        wanted: &'static str,
    },
    InputFailed(String),
    OutputFailed(String),
    /// Nobody reads the output any more.
    OutputClosed,
    /// The program has written this many bytes, and wants to write more.
    OutputLimit(u64),
    /// Who holds and who awaits which lock.
    Deadlock(String),
    LockNotHeld(String),
    TimedOut(Duration),
    /// A signal, such as Ctrl-C.
    Interrupted,
    /// [`crate::Stop`] was requested.
    Cancelled,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::IndexOutOfRange { index, count } => {
                write!(f, "index out of range: the index is {index} but the length is {count}")
            }
            Self::NullPointer => write!(f, "null pointer used as an address"),
            Self::IntegerDivisionByZero { dividend } => write!(f, "division by zero: the dividend is {dividend}"),
            Self::RealDivisionByZero { dividend } => write!(f, "division by zero: the dividend is {}", Real(*dividend)),
            Self::RealOutOfRange(value) => write!(f, "real out of integer range: {}", Real(*value)),
            Self::Overflow { left, operator, right } => write!(f, "arithmetic overflow: {left} {operator} {right}"),
            Self::OutOfRange { message, value, low, high } => write!(f, "{message}: {value} is not in {low}..{high}"),
            Self::Failed(message) => f.write_str(message),
            Self::HeapFull { wanted_words, live_words, heap_words, .. } => write!(
                f,
                "out of memory: no room for {wanted_words} more words in half of a {heap_words}-word heap, \
                 with {live_words} in use"
            ),
            Self::MemoryRefused { bytes } => write!(f, "out of memory: the system refused {bytes} bytes"),
            Self::ThreadRefused => write!(f, "out of memory: the system refused a thread"),
            Self::MemoryLimit { bytes } => write!(f, "out of memory: more than the limit of {bytes} bytes is needed"),
            Self::AddressSpaceFull => write!(f, "out of memory: the system's limit on address space is reached"),
            Self::OutputLimit(bytes) => write!(f, "too much output: the limit is {bytes} bytes"),
            Self::Interrupted => write!(f, "interrupted"),
            Self::StackOverflow => write!(f, "stack overflow: calls are nested too deeply"),
            Self::InvalidInput { wanted, found } => write!(f, "invalid input: expected {wanted}, found {found}"),
            Self::EndOfInput { wanted } => write!(f, "end of input: expected {wanted}"),
            Self::InputFailed(cause) => write!(f, "cannot read the input: {cause}"),
            Self::OutputFailed(cause) => write!(f, "cannot write the output: {cause}"),
            Self::OutputClosed => write!(f, "cannot write the output: it is closed"),
            Self::Deadlock(waits) => write!(f, "deadlock: {waits}"),
            Self::LockNotHeld(name) => write!(f, "lock not held: `{name}`"),
            Self::TimedOut(limit) => write!(f, "timeout: still running after {} s", limit.as_secs_f64()),
            Self::Cancelled => write!(f, "cancelled"),
        }
    }
}

impl std::error::Error for Fault {}

/// A real in a message: short, exact, and `nan` as programs write it.
struct Real(f64);

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_nan() { f.write_str("nan") } else { write!(f, "{:?}", self.0) }
    }
}
