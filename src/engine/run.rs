//! One run of a program, from its memory and threads to its outcome.

use std::cell::Cell;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::Instant;

use lucajit_runtime::{Budget, CoreMemory, Cores, Crew, Fault, Stack, Stop, Streams, locked};

use super::memory::Memory;
use super::remote::Controls;
use super::tiering::Tiering;
use super::watch::{Watch, needs_watching};
use super::{CallChain, Config, Failure, Frame, Outcome, Stats, Tier, core, step};
use crate::ir::{BranchProfile, Program};
use crate::{interp, jit};

/// Machine code is stopped only at an instruction that has a place in the source, until this many have had none.
const CHOOSY_TRIES: u32 = 20;

/// What the cores of a run share.
pub(super) struct Run<'a, 'io> {
    pub program: &'a Arc<Program>,
    pub config: &'a Config,
    /// Only a run that starts in the interpreter and may leave it has one.
    pub branches: Option<Arc<BranchProfile>>,
    pub streams: &'a Streams<'io>,
    pub budget: &'a Budget,
    pub cores: Cores,
    /// The address of the program's shared words.
    pub shared_memory: usize,
    pub started: Instant,
    /// Requested for any reason to end early, an error on some core included.
    pub stop: Stop,
    /// Requested on a timeout or cancellation.
    pub abort: Stop,
    pub handlers: interp::Handlers,
    pub stats: Mutex<Stats>,
    compiler_bytes: usize,
    failure: OnceLock<Failure>,
    tiering: OnceLock<Arc<Tiering>>,
}

/// Runs a program to its end, and flushes its output.
pub fn run(program: &Arc<Program>, config: &Config, streams: &Streams, pilot: Option<step::Pilot>) -> Outcome {
    let own_budget = Budget::new();
    let budget = config.remote.map_or(&own_budget, |remote| remote.budget);
    if let Some(bytes) = config.max_memory_bytes {
        budget.limit_to(bytes);
    }
    if let Some(bytes) = config.max_output_bytes {
        streams.limit_output(bytes);
    }
    let mut run = Run {
        program,
        config,
        branches: (config.tier == Tier::Auto).then(|| Arc::new(BranchProfile::new(program))),
        streams,
        budget,
        cores: Cores::new(program.cores, program.lock_names.clone()),
        shared_memory: 0,
        started: Instant::now(),
        stop: Stop::default(),
        abort: Stop::default(),
        handlers: interp::Handlers::new(),
        stats: Mutex::default(),
        compiler_bytes: 0,
        failure: OnceLock::new(),
        tiering: OnceLock::new(),
    };
    let samples =
        if config.tier == Tier::Step { run.under_control(|| run.run_stack_machine(pilot)) } else { run.run_graphs() };
    let mut stats = Stats { run_time: run.started.elapsed(), ..std::mem::take(&mut *locked(&run.stats)) };
    stats.peak_bytes = stats.peak_bytes.max(budget.peak() as u64);
    if let Some(tiering) = run.tiering.get() {
        tiering.finish(&mut stats, config.remote.is_none());
    }
    Outcome { result: run.failure.into_inner().map_or(Ok(()), Err), stats, samples }
}

impl Run<'_, '_> {
    /// In the interpreter and in machine code.
    fn run_graphs(&mut self) -> Vec<(Frame, u64)> {
        match Memory::reserve(self.program, self.budget) {
            Ok(mut memory) => {
                (self.shared_memory, self.compiler_bytes) = (memory.shared.start(), memory.compiler_bytes);
                self.under_control(|| self.run_cores(&memory.cores, &mut memory.stacks))
            }
            Err(fault) => {
                self.end(Failure::Fault { fault, calls: CallChain::default(), core: None });
                Vec::new()
            }
        }
    }

    /// The machine's memory comes from Rust's allocator, which in the commands charges the budget by itself.
    /// So it is only compared with what the budget has left at the start, less a part for the allocator's own use.
    fn run_stack_machine(&self, pilot: Option<step::Pilot>) -> Vec<(Frame, u64)> {
        let (watch, available) = (Watch::new(1), self.budget.free() / 8 * 7);
        let mut peak_bytes = 0;
        let mut allow_bytes = |bytes| {
            if bytes > available {
                return Err(self.budget.exceeded());
            }
            peak_bytes = peak_bytes.max(bytes as u64);
            Ok(())
        };
        let mut host = step::StreamHost::new(self.streams, &self.stop, &mut allow_bytes);
        let ending = Crew::scope(|crew| {
            let _alive = Alive { run: self, watch: &watch };
            self.start_watch(crew, &watch, &[]);
            step::run(self.program, self.config, &mut host, pilot)
        });
        if let Some((fault, calls, core)) = ending.fault {
            self.fail(fault, calls, core);
        }
        *locked(&self.stats) = Stats { heap: host.heap_stats, peak_bytes, ..Stats::default() };
        ending.samples
    }

    fn start_watch<'c>(&'c self, crew: &Crew<'c>, watch: &'c Watch, memories: &'c [CoreMemory]) {
        if needs_watching(self.config)
            && let Err(fault) = crew.start(move || watch.keep(self, memories))
        {
            self.fail(fault, CallChain::default(), 0);
        }
    }

    /// Lets the remote, if there is one, stop the work.
    fn under_control<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.config.remote {
            Some(remote) => remote
                .controlling(Controls { abort: &|| self.abort(), aborted: &self.abort, streams: self.streams }, work),
            None => work(),
        }
    }

    /// Core 0 runs on the calling thread, so most runs start no thread at all.
    fn run_cores(&self, memories: &[CoreMemory], stacks: &mut [Stack]) -> Vec<(Frame, u64)> {
        let watch = Watch::new(self.program.cores);
        let run_core = |number: usize, stack: &mut Stack| {
            let _alive = Alive { run: self, watch: &watch };
            stack.run(|addresses| core::run(self, number as u32, &memories[number], addresses));
        };
        let (first_stack, other_stacks) = stacks.split_first_mut().expect("there is a core");
        Crew::scope(|crew| {
            self.start_watch(crew, &watch, memories);
            for (number, stack) in (1..).zip(other_stacks) {
                if let Err(fault) = crew.start(move || run_core(number, stack)) {
                    self.fail(fault, CallChain::default(), 0);
                    watch.note_end_of_core();
                }
            }
            match self.failure.get().is_some() {
                true => watch.note_end_of_core(),
                false => self.divertible(&memories[0], || run_core(0, first_stack)),
            }
        });
        watch.samples(self.program)
    }

    /// Lets the remote's doorbell stop machine code that does not poll.
    fn divertible(&self, memory: &CoreMemory, work: impl FnOnce()) {
        let Some(remote) = self.config.remote.filter(|_| !self.machine_code_polls()) else { return work() };
        let tries = Cell::new(0);
        let inspector = |instruction| {
            let maps = self.tiering.get().filter(|_| self.stop.is_requested())?.maps_if_free()?;
            let point = maps.stopping_point(instruction)?;
            tries.set(tries.get() + 1);
            (point.has_site || tries.get() > CHOOSY_TRIES).then(|| point.prepare(memory.context()))
        };
        // SAFETY: the only machine code on this thread is this core's, which can stop at such a point.
        unsafe { remote.doorbell.inspecting(&inspector, work) }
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
        self.stop_cores();
    }

    /// Stops the cores from outside, and gives up output that has to wait.
    pub fn abort(&self) {
        self.abort.request();
        self.stop_cores();
    }

    fn stop_cores(&self) {
        self.stop.request();
        self.handlers.replace_with_stop();
    }

    /// Whether machine code must look out for [`Self::stop`] by itself.
    fn machine_code_polls(&self) -> bool {
        let config = self.config;
        config.timeout.is_some()
            || config.cancel.is_some()
            || self.program.cores > 1
            || (config.remote.is_some() && !jit::can_be_diverted(config.portable))
    }

    pub fn tiering(&self) -> &Arc<Tiering> {
        debug_assert_ne!(self.config.tier, Tier::Interp);
        self.tiering.get_or_init(|| {
            let settings = jit::Settings {
                exact_heap: self.streams.is_tracing(),
                stop: Some(self.stop.clone()),
                polls: self.machine_code_polls(),
                shared_memory: self.shared_memory,
                profile: self.config.profile,
                portable: self.config.portable,
                disabled_passes: self.config.disabled_passes.clone(),
                branches: self.branches.clone(),
                explains: self.config.explains,
            };
            let memory_bytes = self.compiler_bytes.min(self.budget.compilers_share());
            Arc::new(Tiering::new(Arc::clone(self.program), settings, self.config.tier, memory_bytes, self.started))
        })
    }
}

/// Held by a core's thread while it lives. If that panics, the other cores stop instead of waiting for it.
/// A panic can only come from the caller's streams, and is theirs to see.
struct Alive<'a, 'r, 'io> {
    run: &'a Run<'r, 'io>,
    watch: &'a Watch,
}

impl Drop for Alive<'_, '_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.run.stop_cores();
        }
        self.watch.note_end_of_core();
    }
}
