//! All that lucajit asks of the operating system. No other module makes a system call of its own.
//!
//! A port gives the same items as `unix` does. They are worded so that other systems can: stopping machine code,
//! for one, is "look where that thread is, and make it call this", which Unix does in a signal's handler and
//! Windows can do with a suspended thread. Where a system cannot tell a limit, the answer is `None`.
//!
//! The library uses memory, threads and limits. Only the commands use the rest, which concerns the whole process.

#[cfg(unix)]
mod unix;

#[cfg(unix)]
pub use unix::*;

/// What may be done with a page.
#[derive(Clone, Copy, Debug)]
pub enum Access {
    None,
    Execute,
}

/// A request from outside to end the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// Ctrl-C.
    Interrupt,
    Terminate,
}

/// A call that a thread is made to make, in the middle of whatever it does. The function must not return.
#[derive(Clone, Copy, Debug)]
pub struct Diversion {
    pub function: usize,
    pub return_address: usize,
}

/// Decides whether to divert a thread, from the address of its next instruction. The thread may hold any lock,
/// so this must neither wait nor allocate.
pub type Inspector<'a> = &'a dyn Fn(usize) -> Option<Diversion>;
