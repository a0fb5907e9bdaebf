//! One thread of the program: its heap, its interpreter, and its calls into and out of machine code.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering;

use lucajit_runtime::{Context, CoreMemory, Fault, Heap, HeapOptions, HeapSize, Root, Roots, Tracer, locked};

use super::chain::ChainBuilder;
use super::memory::StackLimits;
use super::patience::Patience;
use super::run::Run;
use super::tiering::{Status, Unit};
use super::{CallChain, Failure, Tier};
use crate::interp::{self, Interpreter, Point, Tick};
use crate::ir::{CORE_NUMBER, ENTRY, ProcedureId, Service, Table};
use crate::jit::{self, Entry, Request, Trap};
use crate::source::printable;

/// Calls or rounds that make code hot. They take about a hundredth of the time that compiling does.
const HOT: u32 = 1_000;

/// How many more pass before the interpreter looks again for the code.
const POLL: u32 = 400;

/// Runs the main procedure on this thread, whose present stack has these addresses.
pub(super) fn run(run: &Run, number: u32, memory: &CoreMemory, stack: Range<usize>) {
    let (program, config, context) = (run.program, run.config, memory.context());
    // SAFETY: this global exists in every program, and is an integer.
    unsafe { *((context.globals() + program.globals[CORE_NUMBER].offset as usize) as *mut u64) = number.into() };

    let trace = |line: std::fmt::Arguments| run.streams.trace(line, &run.abort);
    let tracer = run.streams.is_tracing().then_some(&trace as Tracer);
    let size = config.heap_words.map_or_else(|| HeapSize::growing(config.max_heap_words), HeapSize::fixed);
    let heap_options = HeapOptions { size, stress: config.gc_stress, tracer, budget: run.budget, stop: &run.stop };
    let options = interp::Options {
        first_tick: (config.tier != Tier::Interp).then(|| config.jit_after.unwrap_or(HOT).max(1)),
        profile: config.profile,
        branches: run.branches.as_deref(),
        shared_memory: run.shared_memory,
        handlers: &run.handlers,
        stop: &run.stop,
    };
    let core = Core {
        run,
        number,
        context,
        stacks: StackLimits::new(memory, stack, run.budget),
        uses_outbox: program.cores == 1 && run.streams.can_wait(),
        heap: RefCell::new(Heap::new(&program.types.shapes, &context.bump, heap_options)),
        // SAFETY: the run has made both as large as the program says.
        interpreter: unsafe { Interpreter::new(program, context, options) },
        suspended: RefCell::default(),
        entries: program.procedures.beside(Cell::new(None)),
        patience: RefCell::default(),
        loop_entries: Cell::new(0),
        panic: Cell::new(None),
    };
    core.run_main();
    context.instruction.store(0, Ordering::Relaxed);
    run.cores.finish(number);
    if let Err(fault) = core.drain_outbox().and_then(|()| run.streams.flush(&run.abort)) {
        run.fail(fault, CallChain::default(), number);
    }
    let mut stats = locked(&run.stats);
    stats.heap.merge(core.heap.borrow_mut().stats());
    stats.loop_entries += core.loop_entries.get();
}

/// The innermost of some frames that one tier has run in a row.
#[derive(Clone, Copy)]
enum Frames {
    Interpreted(interp::Frame),
    /// The same, when machine code has taken over the innermost.
    TakenOver(interp::Frame),
    Compiled(jit::Frame),
}

struct Core<'a, 'io> {
    run: &'a Run<'a, 'io>,
    number: u32,
    context: &'a Context,
    stacks: StackLimits<'a>,
    /// The outbox is empty whenever anything but machine code runs, so a command that gives up on the run loses no output.
    uses_outbox: bool,
    heap: RefCell<Heap<'a>>,
    interpreter: Interpreter<'a>,
    /// The frames that wait for the other tier, outermost first.
    suspended: RefCell<Vec<Frames>>,
    /// The procedures that this core has seen compiled.
    entries: Table<ProcedureId, Cell<Option<Entry>>>,
    patience: RefCell<Patience>,
    loop_entries: Cell<u64>,
    /// A panic that is on its way out past machine code.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

impl Core<'_, '_> {
    fn run_main(&self) {
        let run = self.run;
        if run.config.tier == Tier::Jit {
            match (run.tiering().request(Unit::WholeProgram, true, || None), run.tiering().unavailability()) {
                (Status::Ready(entry), _) => {
                    self.enter(entry, 0);
                    return;
                }
                (Status::Pending, _) => return run.fail(Fault::Cancelled, CallChain::default(), self.number),
                (Status::Impossible, Some(reason)) => return run.end(Failure::NoJit(reason)),
                (Status::Impossible, None) => {}
            }
        }
        // SAFETY: the main procedure has no parameters.
        unsafe { self.interpreter.call(run.program.main, &[], self) };
    }

    fn enter(&self, entry: Entry, frame: usize) -> bool {
        self.open_outbox();
        // SAFETY: the run keeps the compiler, and each entry is used only where it was asked for.
        let returned = unsafe { entry.run(self.context, frame, self) };
        self.panic.take().map_or(returned, |panic| panic::resume_unwind(panic))
    }

    /// Lets the other tier work while these frames wait.
    fn suspending<T>(&self, frames: Frames, work: impl FnOnce() -> T) -> T {
        self.suspended.borrow_mut().push(frames);
        let result = work();
        self.suspended.borrow_mut().pop();
        result
    }

    /// Visits all frames from the inside out.
    fn each_frames(&self, innermost: Frames, visit: impl FnMut(Frames)) {
        std::iter::once(innermost).chain(self.suspended.borrow().iter().rev().copied()).for_each(visit);
    }

    #[inline]
    fn service(&self, service: Service, argument: u64, frames: Frames) -> Option<u64> {
        let result = match service {
            Service::Halt => return None,
            Service::Collect | Service::Allocate => self.use_heap(service, argument, frames),
            _ => self.run.serve(self.number, service, argument),
        };
        result.map_err(|fault| self.stop(fault, frames)).ok()
    }

    /// Lets it take no more than the limit on output allows, so that the write which exceeds that is the one to fail.
    fn open_outbox(&self) {
        if self.uses_outbox {
            let is_limited = self.run.config.max_output_bytes.is_some();
            self.context.outbox.open(if is_limited { self.run.streams.output_room() } else { u64::MAX });
        }
    }

    fn drain_outbox(&self) -> Result<(), Fault> {
        self.context.outbox.drain(self.run.streams, &self.run.abort)
    }

    #[inline(never)]
    fn use_heap(&self, service: Service, allocation: u64, frames: Frames) -> Result<u64, Fault> {
        let (program, mut heap, roots) = (self.run.program, self.heap.borrow_mut(), || self.roots(frames));
        // SAFETY: each tier is paused at a point where it knows all its references.
        unsafe {
            if service == Service::Collect {
                return heap.collect(&roots).map(|()| 0);
            }
            let allocation = program.allocations[allocation as usize];
            let name = program.name(allocation.pointer_type);
            let shown = if self.run.streams.is_tracing() { &printable(name) } else { name };
            heap.allocate(allocation.shape, shown, &roots).map(|object| object as u64)
        }
    }

    fn roots(&self, innermost: Frames) -> Roots {
        let mut roots = Roots::default();
        for global in self.run.program.globals.values() {
            let at = self.context.globals() + global.offset as usize;
            global.storage.pointers.into_iter().for_each(|shape| roots.add(at, Root::Value(shape)));
        }
        self.each_frames(innermost, |frames| match frames {
            Frames::Interpreted(frame) | Frames::TakenOver(frame) => self.interpreter.add_roots(frame, &mut roots),
            Frames::Compiled(frame) => self.run.tiering().maps().add_roots(frame, &mut roots),
        });
        roots
    }

    #[cold]
    fn stop(&self, fault: Fault, innermost: Frames) {
        let mut chain = ChainBuilder::new(self.run.program);
        self.each_frames(innermost, |frames| match frames {
            Frames::Interpreted(frame) => self.interpreter.each_instruction(frame, |at| chain.add(at)),
            Frames::TakenOver(frame) => {
                let mut is_taken_over = true;
                self.interpreter.each_instruction(frame, |at| {
                    if !std::mem::take(&mut is_taken_over) {
                        chain.add(at);
                    }
                });
            }
            Frames::Compiled(frame) => {
                self.run.tiering().maps().each_run(frame, |run, times| chain.add_repeated(run, times))
            }
        });
        self.run.fail(fault, chain.finish(), self.number);
    }

    /// The machine code for a hot point, if it is there yet.
    fn code_for(&self, point: &Point, frame: interp::Frame) -> Option<Entry> {
        let (run, procedure) = (self.run, point.procedure);
        let unit = Unit::From(procedure, point.block);
        let known = if point.block == ENTRY { self.entries[procedure].get() } else { None };
        let entry = known.or_else(|| run.tiering().code_for(unit)).or_else(|| {
            let must_have_code = run.config.jit_after.is_some();
            if !must_have_code && self.patience.borrow_mut().waits(run.program, point, !frame.is_outermost()) {
                return None;
            }
            let is_unique = point.block != ENTRY && run.program.runs_once(procedure);
            let snapshot = || is_unique.then(|| frame.variables(run.program.function(procedure)));
            run.tiering().request(unit, must_have_code, snapshot).entry()
        });
        if point.block == ENTRY {
            self.entries[procedure].set(entry);
        }
        entry
    }
}

impl interp::Host for Core<'_, '_> {
    fn serve(&self, service: Service, argument: u64, frame: interp::Frame) -> Option<u64> {
        self.service(service, argument, Frames::Interpreted(frame))
    }

    fn fail(&self, fault: Fault, frame: interp::Frame) {
        self.stop(fault, Frames::Interpreted(frame));
    }

    fn grow_stack(&self, top: usize, frame: interp::Frame) -> bool {
        self.stacks.grow_data(top).map_err(|fault| self.fail(fault, frame)).is_ok()
    }

    fn tick(&self, point: Point, frame: interp::Frame) -> Tick {
        let (counter, context) = (&point.counters[point.block], self.context);
        counter.set(POLL);
        let may_compile = self.stacks.allows_machine_code(&raw const point as usize, point.data_top);
        let Some(entry) = may_compile.then(|| self.code_for(&point, frame)).flatten() else { return Tick::Interpret };
        counter.set(1);
        self.loop_entries.set(self.loop_entries.get() + u64::from(point.block != ENTRY));
        let outer_top = context.data_top.replace(point.data_top);
        let returned = self.suspending(Frames::TakenOver(frame), || self.enter(entry, frame.address()));
        context.data_top.set(outer_top);
        if returned && let Err(fault) = self.drain_outbox() {
            self.stop(fault, Frames::TakenOver(frame));
            return Tick::Stopped;
        }
        if returned { Tick::Returned } else { Tick::Stopped }
    }
}

impl Core<'_, '_> {
    fn answer(&self, request: Request, frame: jit::Frame) -> Option<u64> {
        let (program, frames) = (self.run.program, Frames::Compiled(frame));
        let or_stop = |result: Result<(), Fault>| result.map(|()| 0).map_err(|fault| self.stop(fault, frames)).ok();
        // Machine code may spend nearly all its time in requests, where it can neither poll nor be diverted.
        or_stop(self.drain_outbox().and(self.run.stop.check()))?;
        match request {
            Request::Service(service, argument) => self.service(service, argument, frames),
            Request::Fail(first, second) => {
                let trap = self.run.tiering().maps().trap(frame);
                or_stop(Err(match trap {
                    Trap::Check(test) => test.fault(first, second, &program.module().strings),
                    Trap::Stop => Fault::Cancelled,
                }))
            }
            Request::Stop => or_stop(Err(Fault::Cancelled)),
            Request::GrowNativeStack(pointer) => or_stop(self.stacks.grow_native(pointer)),
            Request::GrowDataStack(top) => or_stop(self.stacks.grow_data(top)),
            Request::Interpret(arguments) => {
                let callee = ProcedureId(self.context.callee.get() as u32);
                let count = program.function(callee).params().len();
                // SAFETY: the exit that was called has the callee's parameters, and stored them there.
                let call =
                    || unsafe { self.interpreter.call(callee, std::slice::from_raw_parts(arguments, count), self) };
                self.suspending(frames, call).then_some(0)
            }
        }
    }
}

impl jit::Host for Core<'_, '_> {
    fn request(&self, request: Request, frame: jit::Frame) -> Option<u64> {
        let answer = || self.answer(request, frame).inspect(|_| self.open_outbox());
        panic::catch_unwind(AssertUnwindSafe(answer)).unwrap_or_else(|panic| {
            self.panic.set(Some(panic));
            None
        })
    }
}
