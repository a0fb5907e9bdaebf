//! The settings of one run.

use std::time::Duration;

use lucajit_runtime::Stop;

use super::Remote;

/// How a program is executed. Every tier gives the same output and the same errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// Starts in the interpreter and moves hot code to machine code.
    #[default]
    Auto,
    /// Only interprets.
    Interp,
    /// Compiles everything first. Only a program that is too much for the compiler runs as with `Auto`.
    Jit,
    /// Runs the bytecode as it stands, on a plain stack machine. Its cores take turns on one thread.
    Step,
}

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub tier: Tier,
    /// With `Auto`: compile after this many calls or loop rounds, and wait for the code.
    pub jit_after: Option<u32>,
    /// The words of a fixed heap of two halves. Without it the heap grows.
    pub heap_words: Option<u64>,
    /// The limit of a growing heap, counted as for a fixed one.
    pub max_heap_words: Option<u64>,
    pub max_memory_bytes: Option<u64>,
    pub max_output_bytes: Option<u64>,
    pub gc_stress: bool,
    /// With `Step`: the seed that decides how the cores take turns.
    pub schedule: u64,
    pub timeout: Option<Duration>,
    /// Lets another thread end the run.
    pub cancel: Option<Stop>,
    /// Takes the place of the timeout and the cancellation in the commands, and brings their budget.
    pub remote: Option<&'static Remote>,
    pub profile: bool,
    /// Makes compiled code avoid everything that is specific to x86-64.
    pub portable: bool,
    /// The names of the optimiser's passes that must not run.
    pub disabled_passes: Vec<String>,
    /// Makes the statistics say why hot calls, checks and copies stay.
    pub explains: bool,
}
