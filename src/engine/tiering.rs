//! The machine code of a run, and the thread that makes it.
//!
//! There is no queue. Whatever is hot asks again and again, and the compiler takes the latest request,
//! so it spends no time on a loop that has ended meanwhile.

use std::collections::hash_map;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard};
use std::thread;
use std::time::{Duration, Instant};

use lucajit_runtime::locked;
use rustc_hash::FxHashMap;

use super::{Compilation, Stats};
use crate::ir::{BlockId, ENTRY, ProcedureId, Program};
use crate::jit::{Compiled, Compiler, Entry, FrameMaps, Settings};

const COMPILER_STACK_BYTES: usize = 16 << 20;
const STOP_PERIOD: Duration = Duration::from_millis(5);

/// A procedure from its start, or from the head of one of its loops.
pub(super) type Unit = (ProcedureId, BlockId);

#[derive(Clone, Copy)]
pub(super) enum Status {
    Pending,
    Ready(Entry),
    Impossible,
}

pub(super) struct Tiering {
    program: Arc<Program>,
    settings: Settings,
    started: Instant,
    maps: Arc<RwLock<FrameMaps>>,
    /// Made on first use. It goes bad for good at its first error.
    compiler: Mutex<Option<Compiler>>,
    whole_program: OnceLock<Result<Entry, String>>,
    state: Mutex<State>,
    wake: Condvar,
}

#[derive(Default)]
struct State {
    units: FxHashMap<Unit, Status>,
    /// The variables of the main procedure as they were when one of its loops first asked.
    snapshots: FxHashMap<Unit, Vec<u64>>,
    latest: Option<Unit>,
    has_thread: bool,
    is_finished: bool,
    compilations: Vec<Compilation>,
    no_jit: Option<String>,
}

impl Tiering {
    pub fn new(program: Arc<Program>, settings: Settings, started: Instant) -> Self {
        let (maps, compiler, whole_program, state, wake) = Default::default();
        Self { program, settings, started, maps, compiler, whole_program, state, wake }
    }

    pub fn maps(&self) -> RwLockReadGuard<'_, FrameMaps> {
        self.maps.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// The entry to the main procedure, with everything compiled. Gives `None` if the run is stopped first.
    pub fn whole_program(self: &Arc<Self>) -> Option<Result<Entry, String>> {
        let Some(stop) = &self.settings.stop else { return Some(self.compile_everything()) };
        // Cranelift cannot be interrupted, so it works on a thread that can be left behind.
        let (sender, receiver) = mpsc::channel();
        if let Err(reason) = self.detach(move |tiering| _ = sender.send(tiering.compile_everything())) {
            return Some(Err(reason));
        }
        loop {
            match receiver.recv_timeout(STOP_PERIOD) {
                _ if stop.is_requested() => return None,
                Err(RecvTimeoutError::Timeout) => {}
                result => return Some(result.unwrap_or_else(|_| Err("the compiler has failed".into()))),
            }
        }
    }

    fn compile_everything(&self) -> Result<Entry, String> {
        let compile = || {
            let (entry, reports) = self.with_compiler(Compiler::whole_program)?;
            locked(&self.state).compilations = reports.into_iter().map(|report| self.record(report, ENTRY)).collect();
            Ok(entry)
        };
        self.whole_program.get_or_init(compile).clone()
    }

    /// Starts a thread that nobody joins, so the end of a run never waits for the compiler.
    fn detach(self: &Arc<Self>, work: impl FnOnce(&Self) + Send + 'static) -> Result<(), String> {
        let tiering = Arc::clone(self);
        let builder = thread::Builder::new().name("compiler".into()).stack_size(COMPILER_STACK_BYTES);
        builder.spawn(move || work(&tiering)).map(drop).map_err(|error| format!("no thread to compile on: {error}"))
    }

    /// Asks for a unit, and compiles it here and now if the caller would `wait`.
    /// `snapshot` gives the variables of an activation that is the only one there will be.
    pub fn request(self: &Arc<Self>, unit: Unit, wait: bool, snapshot: impl FnOnce() -> Option<Vec<u64>>) -> Status {
        let mut state = locked(&self.state);
        match state.units.entry(unit) {
            hash_map::Entry::Occupied(known) if !matches!(known.get(), Status::Pending) => return *known.get(),
            hash_map::Entry::Occupied(_) => {}
            hash_map::Entry::Vacant(new) => {
                new.insert(Status::Pending);
                state.snapshots.extend(snapshot().map(|variables| (unit, variables)));
            }
        }
        if state.no_jit.is_some() {
            return Status::Impossible;
        }
        if wait {
            drop(state);
            return self.compile(unit);
        }
        if state.latest.replace(unit).is_none() {
            self.wake.notify_one();
        }
        if !std::mem::replace(&mut state.has_thread, true) {
            state.no_jit = self.detach(Self::work).err();
        }
        Status::Pending
    }

    /// Lets the compiler's thread end, and reports what it has done.
    pub fn finish(&self, stats: &mut Stats) {
        let mut state = locked(&self.state);
        state.is_finished = true;
        (stats.compilations, stats.no_jit) = (std::mem::take(&mut state.compilations), state.no_jit.clone());
        self.wake.notify_one();
    }

    fn work(&self) {
        let next = || {
            let is_idle = |state: &mut State| state.latest.is_none() && !state.is_finished;
            let mut state = self.wake.wait_while(locked(&self.state), is_idle).unwrap_or_else(PoisonError::into_inner);
            state.latest.take().filter(|_| !state.is_finished)
        };
        while let Some(unit) = next() {
            self.compile(unit);
            // What was asked meanwhile may be needless now. If not, it is soon asked again.
            locked(&self.state).latest = None;
        }
    }

    fn compile(&self, unit @ (procedure, block): Unit) -> Status {
        let outcome = self.with_compiler(|compiler| {
            let snapshot = {
                let mut state = locked(&self.state);
                match (state.units[&unit], &state.no_jit) {
                    (Status::Pending, None) => state.snapshots.remove(&unit),
                    (Status::Pending, Some(_)) => return Ok(Status::Impossible),
                    (known, _) => return Ok(known),
                }
            };
            let compiled = match block {
                ENTRY => Some(compiler.procedure(procedure)?),
                head => compiler.continuation(procedure, head, snapshot.as_deref())?,
            };
            let status = compiled.as_ref().map_or(Status::Impossible, |(entry, _)| Status::Ready(*entry));
            let mut state = locked(&self.state);
            state.compilations.extend(compiled.map(|(_, report)| self.record(report, block)));
            state.units.insert(unit, status);
            Ok(status)
        });
        outcome.unwrap_or(Status::Impossible)
    }

    fn with_compiler<T>(&self, work: impl FnOnce(&mut Compiler) -> Result<T, String>) -> Result<T, String> {
        let mut slot = locked(&self.compiler);
        let result = match &mut *slot {
            Some(compiler) => work(compiler),
            None => Compiler::new(Arc::clone(&self.program), self.settings.clone(), Arc::clone(&self.maps))
                .and_then(|compiler| work(slot.insert(compiler))),
        };
        result.inspect_err(|reason| locked(&self.state).no_jit = Some(reason.clone()))
    }

    fn record(&self, report: Compiled, start: BlockId) -> Compilation {
        let Compiled { procedure, optimise_time, codegen_time, code_bytes, checks_removed, passes } = report;
        let site = self.program.function(procedure).blocks[start].first_site();
        let line = self.program.position(site.instruction).map_or(0, |position| position.line);
        Compilation {
            procedure: self.program.procedure_name(procedure).to_owned(),
            loop_line: (start != ENTRY).then_some(line),
            ready_at: self.started.elapsed(),
            optimise_time,
            codegen_time,
            code_bytes,
            checks_removed,
            passes,
        }
    }
}
