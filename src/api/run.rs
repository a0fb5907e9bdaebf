//! Configures and runs a program.

use std::fmt;
use std::io::{self, Read, Write};
use std::time::Duration;

use lucajit_runtime::{Stop, Streams};

use super::{Program, RunError, Statistics};
use crate::engine::{self, Config, Outcome, Stats, Tier};

/// One run of a [`Program`], to be configured and then executed. Made by [`Program::run`].
///
/// Unless told otherwise it has no input, discards its output, and has a growing heap and no time limit.
/// It buffers its streams itself.
#[must_use = "nothing runs until `execute` is called"]
pub struct Run<'a> {
    program: &'a Program,
    pub(crate) config: Config,
    input: Box<dyn Read + Send + 'a>,
    output: Box<dyn Write + Send + 'a>,
    trace: Option<Box<dyn Write + Send + 'a>>,
    flush_each_line: bool,
}

impl Program {
    /// Prepares a run. A program can be run any number of times, also by several threads at once.
    pub fn run(&self) -> Run<'_> {
        Run {
            program: self,
            config: Config::default(),
            input: Box::new(io::empty()),
            output: Box::new(io::sink()),
            trace: None,
            flush_each_line: false,
        }
    }
}

impl<'a> Run<'a> {
    /// Where the program reads. The run may take more bytes than the program uses.
    pub fn input(self, input: impl Read + Send + 'a) -> Self {
        Self { input: Box::new(input), ..self }
    }

    /// Where the program writes. All that it wrote has been flushed when the run ends, also after an error.
    pub fn output(self, output: impl Write + Send + 'a) -> Self {
        Self { output: Box::new(output), ..self }
    }

    /// Passes output on at the end of each line, for a person who watches.
    pub fn flush_each_line(self, flush_each_line: bool) -> Self {
        Self { flush_each_line, ..self }
    }

    /// Writes a line for each allocation and two for each collection.
    pub fn trace_heap(self, trace: impl Write + Send + 'a) -> Self {
        Self { trace: Some(Box::new(trace)), ..self }
    }

    /// Chooses between interpreting and compiling.
    pub fn tier(mut self, tier: Tier) -> Self {
        self.config.tier = tier;
        self
    }

    /// With [`Tier::Step`], chooses how the cores take turns. The same seed and input give the same run.
    pub fn schedule(mut self, seed: u64) -> Self {
        self.config.schedule = seed;
        self
    }

    /// Fixes the heap at this many words of 8 bytes, of which half can be in use.
    pub fn heap_words(mut self, words: u64) -> Self {
        self.config.heap_words = Some(words);
        self
    }

    /// Limits a growing heap, counted as for [`Self::heap_words`].
    pub fn max_heap_words(mut self, words: u64) -> Self {
        self.config.max_heap_words = Some(words);
        self
    }

    /// Bounds the memory of the run: globals, stacks and heaps of all cores, and an eighth that is kept for the compiler.
    /// A run that needs more ends with [`OutOfMemory`](super::RunErrorKind::OutOfMemory), or with
    /// [`StackOverflow`](super::RunErrorKind::StackOverflow) if calls have taken it. The program's code is not counted.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.config.max_memory_bytes = Some(bytes);
        self
    }

    /// Lets the program write this many bytes. One more ends it with [`TooMuchOutput`](super::RunErrorKind::TooMuchOutput).
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.config.max_output_bytes = Some(bytes);
        self
    }

    /// Ends the run with [`TimedOut`](super::RunErrorKind::TimedOut) after this long. See [`Cancel`] on blocking streams.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.config.timeout = Some(limit);
        self
    }

    /// Lets another thread end the run.
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.config.cancel = Some(cancel.0.clone());
        self
    }

    /// Runs the program to its end.
    pub fn execute(self) -> Result<(), RunError> {
        self.execute_for_testing(|_| ()).0
    }

    /// Likewise, and tells what the run has cost, however it ended.
    pub fn execute_with_statistics(self) -> (Result<(), RunError>, Statistics) {
        let (result, stats) = self.execute_for_testing(|_| ());
        (result, Statistics::new(&stats))
    }

    /// No part of the API: it gives this project's tests every setting, and the statistics.
    #[doc(hidden)]
    pub fn execute_for_testing(mut self, adjust: impl FnOnce(&mut Config)) -> (Result<(), RunError>, Stats) {
        adjust(&mut self.config);
        let program = self.program;
        let Outcome { result, stats, .. } = self.outcome(None);
        (result.map_err(|failure| RunError::new(&failure, program)), stats)
    }

    pub(crate) fn outcome(mut self, pilot: Option<engine::Pilot>) -> Outcome {
        let trace = self.trace.as_deref_mut().map(|trace| trace as _);
        let streams = Streams::new(&mut *self.input, &mut *self.output, trace, self.flush_each_line);
        engine::run(&self.program.verified, &self.config, &streams, pilot)
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("program", self.program).field("config", &self.config).finish_non_exhaustive()
    }
}

/// Ends runs from another thread. Clones share one state.
///
/// A run cannot leave a call of the caller's own `read` or `write`. A stream that may block for long should
/// return [`io::ErrorKind::Interrupted`] now and then; the run then ends if it should, and otherwise calls again.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Stop);

impl Cancel {
    /// A handle that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every run that has this handle, now or later, end with [`Cancelled`](super::RunErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.0.request();
    }
}
