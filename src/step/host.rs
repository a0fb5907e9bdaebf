//! All that the machine asks of the world around it.

use lucajit_runtime::Fault;

/// A fault from any of these leaves the instruction undone.
pub trait Host {
    fn write(&mut self, output: Output) -> Result<(), Fault>;

    /// Gives an integer, a byte or a truth value as itself, and a real as its bits.
    fn read(&mut self, input: Input) -> Result<u64, Fault>;

    fn note(&mut self, event: HeapEvent) -> Result<(), Fault>;

    /// A chance to end the run, before each instruction that may take long or much memory. After it the machine
    /// may hold up to this many bytes.
    fn poll(&mut self, bytes: usize) -> Result<(), Fault>;
}

#[derive(Clone, Copy)]
pub enum Output<'a> {
    Integer(i64),
    Real(f64),
    Bytes(&'a [u8]),
}

#[derive(Clone, Copy)]
pub enum Input {
    /// A word that is an integer from `least` to `-least - 1`.
    Integer {
        least: i64,
    },
    Real,
    Char,
    /// A byte, or -1 at the end.
    Byte,
    LineWithInteger,
    LineWithBoolean,
}

/// Amounts are bytes of the half in use, headers included.
#[derive(Clone, Copy)]
pub enum HeapEvent<'a> {
    Allocated { bytes: u64, pointer_type: &'a str },
    CollectionStarts { used: u64, free: u64 },
    CollectionEnds { used: u64, free: u64 },
}
