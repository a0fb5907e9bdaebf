//! What a run leaves behind, beside its output.

use std::time::Duration;

use lucajit_runtime::{Fault, HeapStats};

use crate::lvm::Position;

#[derive(Debug)]
pub struct Outcome {
    pub result: Result<(), Failure>,
    pub stats: Stats,
    /// With `Config::profile`: where the run was found, and how often.
    pub samples: Vec<(Frame, u64)>,
}

#[derive(Debug)]
pub enum Failure {
    /// A run-time error, on the given core if there are several.
    Fault { fault: Fault, calls: CallChain, core: Option<u32> },
    /// `Tier::Jit` cannot run here, for this reason.
    NoJit(String),
}

/// A place in an active procedure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub procedure: String,
    pub position: Position,
}

/// The active procedures, from the place of the error out to the main program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CallChain {
    /// The number of the instruction at which the innermost procedure stands, even if that has no line.
    pub instruction: Option<u32>,
    /// Empty if the error has no place.
    pub innermost: Vec<Frame>,
    /// How many frames between the two ends are left out.
    pub omitted: u64,
    pub outermost: Vec<Frame>,
}

#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub run_time: Duration,
    pub compilations: Vec<Compilation>,
    /// Why the compiler could not start or go on, if that happened.
    pub no_jit: Option<String>,
    /// The procedures that it left to the interpreter, each with the reason.
    pub not_compiled: Vec<(String, String)>,
    /// The most that was charged to the limit on memory.
    pub peak_bytes: u64,
    /// How often a running loop moved into machine code.
    pub loop_entries: u64,
    pub heap: HeapStats,
}

#[derive(Clone, Debug)]
pub struct Compilation {
    pub procedure: String,
    /// The line of the loop where this version is entered, if not at the procedure's start.
    pub loop_line: Option<u32>,
    /// When the code was ready, from the start of the run.
    pub ready_at: Duration,
    pub optimise_time: Duration,
    pub codegen_time: Duration,
    pub code_bytes: usize,
    pub checks_removed: usize,
    /// The optimiser's passes that changed something, in order, each named once.
    pub passes: Vec<&'static str>,
    /// With `Config::explains`.
    pub left: Vec<Leftover>,
}

/// A hot call, check or copy that the optimiser could not remove.
#[derive(Clone, Debug, PartialEq)]
pub struct Leftover {
    pub line: u32,
    pub what: String,
    pub why: String,
}
