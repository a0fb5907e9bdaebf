//! One run of a program, from its memory and threads to its outcome.

use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Instant;

use lucajit_runtime::{CoreMemory, Cores, Fault, Mapping, Stack, Stop, Streams, WORD, locked};

use super::tiering::Tiering;
use super::watch::{needs_watching, watch};
use super::{CallChain, Config, Failure, Frame, Outcome, Stats, Tier, core, step};
use crate::ir::Program;
use crate::jit;

/// The stacks of a run are reserved, and cost memory only as far as they are used. Its cores share
/// these amounts, down to the least. Each gives a million calls some hundreds of bytes apiece.
const NATIVE_STACK_BYTES: usize = 512 << 20;
const DATA_STACK_BYTES: usize = 256 << 20;
const LEAST_STACK_BYTES: usize = 16 << 20;

/// A core's thread only switches to its real stack.
const THREAD_STACK_BYTES: usize = 256 << 10;

/// What the cores of a run share.
pub(super) struct Run<'a, 'io> {
    pub program: &'a Arc<Program>,
    pub config: &'a Config,
    pub streams: &'a Streams<'io>,
    pub cores: Cores,
    pub shared_memory: Mapping,
    pub started: Instant,
    /// Requested for any reason to end early, an error on some core included.
    pub stop: Stop,
    /// Requested on a timeout or cancellation.
    pub abort: Stop,
    pub stats: Mutex<Stats>,
    failure: OnceLock<Failure>,
    tiering: OnceLock<Arc<Tiering>>,
}

/// Runs a program to its end, and flushes its output.
pub fn run(program: &Arc<Program>, config: &Config, streams: &Streams) -> Outcome {
    let mut run = Run {
        program,
        config,
        streams,
        cores: Cores::new(program.cores, program.lock_names.clone()),
        shared_memory: Mapping::EMPTY,
        started: Instant::now(),
        stop: Stop::default(),
        abort: Stop::default(),
        stats: Mutex::default(),
        failure: OnceLock::new(),
        tiering: OnceLock::new(),
    };
    let samples = run.run_cores().unwrap_or_else(|fault| {
        run.fail(fault, CallChain::default(), 0);
        Vec::new()
    });
    let mut stats = Stats { run_time: run.started.elapsed(), ..std::mem::take(&mut *locked(&run.stats)) };
    if let Some(tiering) = run.tiering.get() {
        tiering.finish(&mut stats);
    }
    Outcome { result: run.failure.into_inner().map_or(Ok(()), Err), stats, samples }
}

impl Run<'_, '_> {
    fn run_cores(&mut self) -> Result<Vec<(Frame, u64)>, Fault> {
        let program = self.program;
        if self.config.tier == Tier::Step {
            return Ok(self.run_stack_machine());
        }
        if program.shared_words > 0 {
            self.shared_memory = Mapping::new(program.shared_words as usize * WORD, usize::MAX)?;
        }
        let share = |bytes: usize| (bytes / program.cores as usize).max(LEAST_STACK_BYTES);
        // A procedure with large locals may be active twice: interpreted, and inlined or compiled.
        let data_stack = |bytes| bytes + 2 * program.largest_frame_bytes;
        let memory = |_| {
            with_less_if_refused(share(DATA_STACK_BYTES), |bytes| {
                CoreMemory::new(program.globals_bytes, data_stack(bytes))
            })
        };
        let memories = (0..program.cores).map(memory).collect::<Result<Vec<_>, _>>()?;

        let stack = |_| with_less_if_refused(share(NATIVE_STACK_BYTES), Stack::new);
        let stacks = (0..program.cores).map(stack).collect::<Result<Vec<_>, _>>()?;
        Ok(self.run_on(&memories, stacks))
    }

    fn run_stack_machine(&self) -> Vec<(Frame, u64)> {
        let (running, ended) = mpsc::channel();
        thread::scope(|scope| {
            let _alive = Alive { stop: &self.stop, _running: running };
            if needs_watching(self.config) {
                self.spawn(scope, move || watch(self, &[], &ended));
            }
            let mut allow_bytes = |_| Ok(());
            let mut host = step::StreamHost::new(self.streams, &self.stop, &mut allow_bytes);
            let ending = step::run(self.program, self.config, &mut host);
            if let Some((fault, calls, core)) = ending.fault {
                self.fail(fault, calls, core);
            }
            locked(&self.stats).heap = host.heap_stats;
            ending.samples
        })
    }

    /// Core 0 runs on the calling thread, so most runs start no thread at all.
    fn run_on(&self, memories: &[CoreMemory], stacks: Vec<Stack>) -> Vec<(Frame, u64)> {
        let (running, ended) = mpsc::channel();
        let core = |((memory, mut stack), number): ((_, Stack), _)| {
            let alive = Alive { stop: &self.stop, _running: running.clone() };
            move || {
                let _alive = alive;
                stack.run(|addresses| core::run(self, number, CoreMemory::context(memory), addresses));
            }
        };
        let mut cores: Vec<_> = memories.iter().zip(stacks).zip(0..).map(core).collect();
        drop(running);
        thread::scope(|scope| {
            let first = cores.remove(0);
            let watcher = needs_watching(self.config).then(|| self.spawn(scope, move || watch(self, memories, &ended)));
            let others: Vec<_> = cores.into_iter().filter_map(|core| self.spawn(scope, core)).collect();
            if self.stop.is_requested() {
                drop(first)
            } else {
                first()
            }
            others.into_iter().for_each(join);
            watcher.flatten().map(join).unwrap_or_default()
        })
    }

    /// Ends the run if the system has no thread to give.
    fn spawn<'scope, T: Send + 'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        work: impl FnOnce() -> T + Send + 'scope,
    ) -> Option<ScopedJoinHandle<'scope, T>> {
        let spawned = thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn_scoped(scope, work);
        spawned.map_err(|_| self.fail(Fault::MemoryRefused { bytes: THREAD_STACK_BYTES }, CallChain::default(), 0)).ok()
    }

    /// Ends the run on all cores. Only the first failure counts.
    pub fn fail(&self, fault: Fault, calls: CallChain, core: u32) {
        let is_cancelled = self.config.cancel.as_ref().is_some_and(Stop::is_requested);
        let fault = match (fault, self.config.timeout) {
            (Fault::Cancelled, Some(limit)) if !is_cancelled => Fault::TimedOut(limit),
            (fault, _) => fault,
        };
        self.end(Failure::Fault { fault, calls, core: (self.program.cores > 1).then_some(core) });
    }

    pub fn end(&self, failure: Failure) {
        let _ = self.failure.set(failure);
        self.stop.request();
    }

    /// Whether running code must look out for [`Self::stop`].
    pub fn can_be_stopped(&self) -> bool {
        self.config.timeout.is_some() || self.config.cancel.is_some() || self.program.cores > 1
    }

    pub fn tiering(&self) -> &Arc<Tiering> {
        debug_assert_ne!(self.config.tier, Tier::Interp);
        self.tiering.get_or_init(|| {
            let settings = jit::Settings {
                exact_heap: self.streams.is_tracing(),
                stop: self.can_be_stopped().then(|| self.stop.clone()),
                shared_memory: self.shared_memory.start(),
                profile: self.config.profile,
                portable: self.config.portable,
                disabled_passes: self.config.disabled_passes.clone(),
            };
            Arc::new(Tiering::new(Arc::clone(self.program), settings, self.started))
        })
    }
}

/// Held by a core's thread while it lives. If that panics, the other cores stop instead of waiting for it.
struct Alive<'a> {
    stop: &'a Stop,
    _running: mpsc::Sender<()>,
}

impl Drop for Alive<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.stop.request();
        }
    }
}

/// A panic can only come from the caller's streams, and is theirs to see.
fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Under a limit on address space, a smaller stack is better than none.
fn with_less_if_refused<T>(mut bytes: usize, mut reserve: impl FnMut(usize) -> Result<T, Fault>) -> Result<T, Fault> {
    loop {
        match reserve(bytes) {
            Err(_) if bytes > LEAST_STACK_BYTES => bytes = (bytes / 4).max(LEAST_STACK_BYTES),
            result => return result,
        }
    }
}
