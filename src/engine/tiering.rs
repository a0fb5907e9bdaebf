//! The machine code of a run, and the thread that makes it.
//!
//! There is no queue. Whatever is hot asks again and again, and the compiler takes the latest request,
//! so it spends no time on a loop that has ended meanwhile.
//!
//! The run never depends on that thread. Cranelift cannot be interrupted, so even a caller that waits for code has it
//! made there, and can leave. When the compiler fails or exceeds its time or memory, the interpreter goes on.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, PoisonError, RwLock, RwLockReadGuard};
use std::time::{Duration, Instant};

use lucajit_runtime::os::{self, Thread};
use lucajit_runtime::{Ration, Stop, locked};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Compilation, Leftover, Stats, Tier};
use crate::ir::{BlockId, ENTRY, ProcedureId, Program};
use crate::jit::{self, Compiled, Compiler, Entry, FrameMaps, Settings};

pub(super) const COMPILER_STACK_BYTES: usize = 16 << 20;

/// What the compiler may take unasked. With less than the least it does not start.
const BACKGROUND_BYTES: usize = 1 << 30;
const LEAST_BYTES: usize = 1 << 20;
const BACKGROUND_TIME: Duration = Duration::from_secs(10);

/// The user who asks for the whole program is more patient, and gives it up to this part of the machine's memory.
const WHOLE_PROGRAM_TIME: Duration = Duration::from_secs(60);
const WHOLE_PROGRAM_PART: usize = 4;

/// How often a caller that waits for code looks whether it should go on waiting.
const WAIT_PERIOD: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    /// The main procedure and all that it calls.
    WholeProgram,
    /// A procedure from its start, or from the head of one of its loops.
    From(ProcedureId, BlockId),
}

#[derive(Clone, Copy)]
pub(super) enum Status {
    Pending,
    Ready(Entry),
    Impossible,
}

impl Status {
    pub fn entry(self) -> Option<Entry> {
        if let Self::Ready(entry) = self { Some(entry) } else { None }
    }
}

pub(super) struct Tiering {
    program: Arc<Program>,
    settings: Settings,
    started: Instant,
    maps: Arc<RwLock<FrameMaps>>,
    ration: Arc<Ration>,
    code_bytes: usize,
    state: Mutex<State>,
    asked: Condvar,
    answered: Condvar,
}

#[derive(Default)]
struct State {
    units: FxHashMap<Unit, Status>,
    /// The variables of the main procedure as they were when one of its loops first asked.
    snapshots: FxHashMap<Unit, Vec<u64>>,
    /// A procedure that has failed once is not tried from its other loops.
    hopeless: FxHashSet<ProcedureId>,
    latest: Option<Unit>,
    working: Option<(Unit, Instant)>,
    thread: Option<Thread>,
    is_finished: bool,
    compilations: Vec<Compilation>,
    not_compiled: Vec<(String, String)>,
    /// Why nothing more will be compiled.
    no_jit: Option<String>,
    /// The reason is the machine, so nothing ever could be.
    is_unavailable: bool,
    panic: Option<Box<dyn Any + Send>>,
}

impl Tiering {
    pub fn new(program: Arc<Program>, settings: Settings, tier: Tier, memory_bytes: usize, started: Instant) -> Self {
        let most_bytes = match tier {
            Tier::Jit => os::physical_memory().map_or(usize::MAX, |bytes| bytes / WHOLE_PROGRAM_PART),
            _ => BACKGROUND_BYTES,
        };
        let memory_bytes = memory_bytes.min(most_bytes);
        let code_bytes = (memory_bytes / 8).min(jit::MOST_CODE_BYTES);
        let no_jit = (memory_bytes < LEAST_BYTES).then(|| "too little memory for the compiler".to_owned());
        Self {
            program,
            settings,
            started,
            maps: Arc::default(),
            ration: Arc::new(Ration::new(memory_bytes - code_bytes)),
            code_bytes,
            state: Mutex::new(State { no_jit, ..State::default() }),
            asked: Condvar::new(),
            answered: Condvar::new(),
        }
    }

    pub fn maps(&self) -> RwLockReadGuard<'_, FrameMaps> {
        self.maps.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn maps_if_free(&self) -> Option<RwLockReadGuard<'_, FrameMaps>> {
        self.maps.try_read().ok()
    }

    /// Why this machine cannot run machine code, if the compiler has found that.
    pub fn unavailability(&self) -> Option<String> {
        let state = locked(&self.state);
        state.no_jit.clone().filter(|_| state.is_unavailable)
    }

    /// The code of a unit if it is there, without asking for it.
    pub fn code_for(&self, unit: Unit) -> Option<Entry> {
        locked(&self.state).units.get(&unit)?.entry()
    }

    /// Asks for a unit. If the caller would `wait`, it stays pending only when the run is stopped.
    /// `snapshot` gives the variables of an activation that is the only one there will be.
    pub fn request(self: &Arc<Self>, unit: Unit, wait: bool, snapshot: impl FnOnce() -> Option<Vec<u64>>) -> Status {
        let mut state = locked(&self.state);
        if !state.units.contains_key(&unit) && state.no_jit.is_none() {
            state.units.insert(unit, Status::Pending);
            state.snapshots.extend(snapshot().map(|variables| (unit, variables)));
        }
        loop {
            let status = self.ask(&mut state, unit);
            let is_stopped = self.settings.stop.as_ref().is_some_and(Stop::is_requested);
            if !matches!(status, Status::Pending) || !wait || is_stopped {
                return status;
            }
            state = self.answered.wait_timeout(state, WAIT_PERIOD).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn ask(self: &Arc<Self>, state: &mut State, unit: Unit) -> Status {
        if let Some(&status @ (Status::Ready(_) | Status::Impossible)) = state.units.get(&unit) {
            return status;
        }
        self.enforce_budget(state);
        if state.no_jit.is_none() && state.thread.is_none() {
            let tiering = Arc::clone(self);
            state.thread =
                Thread::start(COMPILER_STACK_BYTES, Box::new(move || tiering.ration.meter(|| tiering.work())));
            state.no_jit = state.thread.is_none().then(|| "the system refused a thread for the compiler".to_owned());
        }
        if state.no_jit.is_some() || matches!(unit, Unit::From(id, _) if state.hopeless.contains(&id)) {
            return Status::Impossible;
        }
        if state.latest.replace(unit).is_none() {
            self.asked.notify_one();
        }
        Status::Pending
    }

    /// Gives up on a compiler that has spent its memory or its time.
    fn enforce_budget(&self, state: &mut State) {
        let is_late = |(unit, since): (Unit, Instant)| {
            since.elapsed() > if unit == Unit::WholeProgram { WHOLE_PROGRAM_TIME } else { BACKGROUND_TIME }
        };
        if self.ration.is_revoked() {
            state.no_jit.get_or_insert_with(|| "the compiler ran out of memory".to_owned());
        } else if state.working.is_some_and(is_late) {
            state.no_jit = Some("the compiler ran out of time".to_owned());
            self.ration.revoke();
        }
    }

    /// Lets the compiler's thread end, and reports what it has done. If the run must `clean_up`, it waits for
    /// an idle thread to free the code. It never waits for a compilation.
    pub fn finish(&self, stats: &mut Stats, clean_up: bool) {
        let mut state = locked(&self.state);
        self.enforce_budget(&mut state);
        state.is_finished = true;
        stats.compilations = std::mem::take(&mut state.compilations);
        stats.not_compiled = std::mem::take(&mut state.not_compiled);
        stats.no_jit = state.no_jit.clone();
        let idle_thread = state.thread.take().filter(|_| clean_up && state.working.is_none());
        let panic = state.panic.take();
        drop(state);
        self.asked.notify_one();
        idle_thread.into_iter().for_each(Thread::join);
        // The user's run has survived a bug in the compiler, but a test must not.
        if let Some(panic) = panic.filter(|_| cfg!(debug_assertions)) {
            panic::resume_unwind(panic);
        }
    }

    /// The compiler's thread. It keeps the code alive until the run has finished.
    fn work(&self) {
        let mut compiler = None;
        while let Some((unit, snapshot)) = self.next_unit() {
            let attempt = AssertUnwindSafe(|| self.compile(&mut compiler, unit, snapshot.as_deref()));
            let outcome = panic::catch_unwind(attempt);
            let mut state = locked(&self.state);
            let status = match outcome {
                Ok(Ok(Some((entry, compilations)))) => {
                    state.compilations.extend(compilations);
                    Status::Ready(entry)
                }
                Ok(Ok(None)) => Status::Impossible,
                Ok(Err(reason)) => self.note_failure(&mut state, unit, reason),
                Err(panic) => {
                    (state.no_jit, state.panic) = (Some("the compiler has failed".to_owned()), Some(panic));
                    Status::Impossible
                }
            };
            state.units.insert(unit, status);
            // What was asked meanwhile may be needless now. If not, it is soon asked again.
            (state.latest, state.working) = (None, None);
            self.answered.notify_all();
        }
    }

    fn next_unit(&self) -> Option<(Unit, Option<Vec<u64>>)> {
        let is_idle = |state: &mut State| state.latest.is_none() && !state.is_finished;
        let mut state = self.asked.wait_while(locked(&self.state), is_idle).unwrap_or_else(PoisonError::into_inner);
        let unit = state.latest.take().filter(|_| !state.is_finished)?;
        state.working = Some((unit, Instant::now()));
        Some((unit, state.snapshots.remove(&unit)))
    }

    fn note_failure(&self, state: &mut State, unit: Unit, reason: String) -> Status {
        let name = match unit {
            Unit::WholeProgram => "the whole program",
            Unit::From(procedure, _) => {
                state.hopeless.insert(procedure);
                self.program.procedure_name(procedure)
            }
        };
        state.not_compiled.push((name.to_owned(), reason));
        Status::Impossible
    }

    /// Gives `None` for a loop that cannot be entered, and if there is no compiler.
    fn compile(
        &self,
        slot: &mut Option<Compiler>,
        unit: Unit,
        snapshot: Option<&[u64]>,
    ) -> Result<Option<(Entry, Vec<Compilation>)>, String> {
        if slot.is_none() {
            *slot = self.new_compiler();
        }
        let Some(compiler) = slot else { return Ok(None) };
        let Unit::From(procedure, start) = unit else {
            // A failure leaves calls of procedures that have no code, so single procedures need a new compiler.
            let (entry, reports) =
                Ration::or_be_abandoned(|| compiler.whole_program()).inspect_err(|_| *slot = None)?;
            return Ok(Some((entry, reports.into_iter().map(|report| self.record(report, ENTRY)).collect())));
        };
        let compiled = Ration::or_be_abandoned(|| match start {
            ENTRY => compiler.procedure(procedure).map(Some),
            head => compiler.continuation(procedure, head, snapshot),
        })?;
        Ok(compiled.map(|(entry, report)| (entry, vec![self.record(report, start)])))
    }

    fn new_compiler(&self) -> Option<Compiler> {
        let target = jit::Target::of_host().inspect_err(|_| locked(&self.state).is_unavailable = true);
        let compiler = target.and_then(|target| {
            let allowance = jit::Allowance { code_bytes: self.code_bytes, ration: Arc::clone(&self.ration) };
            Compiler::new(Arc::clone(&self.program), target, self.settings.clone(), Arc::clone(&self.maps), allowance)
        });
        compiler.map_err(|reason| locked(&self.state).no_jit = Some(reason)).ok()
    }

    fn record(&self, report: Compiled, start: BlockId) -> Compilation {
        let Compiled { procedure, optimise_time, codegen_time, code_bytes, checks_removed, passes, remarks } = report;
        let site = self.program.function(procedure).blocks[start].first_site();
        let line_of = |instruction| self.program.position(instruction).map_or(0, |position| position.line);
        Compilation {
            procedure: self.program.procedure_name(procedure).to_owned(),
            loop_line: (start != ENTRY).then_some(line_of(site.instruction)),
            ready_at: self.started.elapsed(),
            optimise_time,
            codegen_time,
            code_bytes,
            checks_removed,
            passes,
            left: remarks
                .into_iter()
                .map(|it| Leftover { line: line_of(it.instruction), what: it.what, why: it.why })
                .collect(),
        }
    }
}
