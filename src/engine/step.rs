//! Gives the [stack machine](crate::step) what it does not have itself: streams, a clock and a way to be stopped.
//!
//! All cores run on the calling thread, in slices of instructions. The run can end between two slices, and before an
//! instruction that may take long.

use std::time::{Duration, Instant};

use lucajit_runtime::os::user_time;
use lucajit_runtime::{Fault, HeapSize, HeapStats, Stop, Streams};
use rustc_hash::FxHashMap;

use super::chain::{ChainBuilder, frame_at};
use super::{CallChain, Config, Failure, Frame};
use crate::ir::Program;
use crate::source::printable;
use crate::step::{HeapEvent, HeapLimit, Host, Input, Machine, Output, Plan, Settings};

/// Instructions in a slice. A prime, so that the profiler's samples do not keep step with a loop.
const SLICE: u64 = 1_009;

/// The cores of a program divide the first, down to the second.
const STACK_BYTES: u64 = 256 << 20;
const LEAST_STACK_BYTES: u64 = 64 << 20;

/// The world as the stack machine meets it.
pub struct StreamHost<'a, 'io> {
    streams: &'a Streams<'io>,
    stop: &'a Stop,
    /// Is told how many bytes the machine may be about to hold, and can refuse them.
    allow_bytes: &'a mut dyn FnMut(usize) -> Result<(), Fault>,
    /// At first, whether the streams have a trace.
    pub traces_heap: bool,
    pub heap_stats: HeapStats,
    /// The time and the user time at which the latest collection started.
    collection_started: (Instant, Duration),
}

/// Advances a new machine in the engine's stead, as a trace or a debugger does, and leaves it where the run has ended.
pub type Pilot<'a> = &'a mut dyn FnMut(&mut Machine, &mut StreamHost) -> Result<(), Fault>;

/// How a run on the stack machine ended.
pub(super) struct Ending {
    /// With the calls that led there, and the core.
    pub fault: Option<(Fault, CallChain, u32)>,
    pub samples: Vec<(Frame, u64)>,
}

fn new_machine(program: &Program, config: &Config) -> Machine {
    let words = config.heap_words.unwrap_or_else(|| HeapSize::growing(config.max_heap_words).words());
    let cores = u64::from(program.cores);
    // Its stacks grow by doubling, and so overflow in good time.
    let affordable_stack = config.max_memory_bytes.map_or(u64::MAX, |bytes| bytes / 3 / cores);
    let settings = Settings {
        heap: HeapLimit { words, is_fixed: config.heap_words.is_some() },
        stack_bytes: (STACK_BYTES / cores).max(LEAST_STACK_BYTES).min(affordable_stack),
        collects_always: config.gc_stress,
        seed: config.schedule,
    };
    Machine::new(Plan::new(program.shared_module(), program.dialect), settings)
}

/// Runs the program to its end, and flushes its output.
pub(super) fn run(program: &Program, config: &Config, host: &mut StreamHost, pilot: Option<Pilot>) -> Ending {
    let mut machine = new_machine(program, config);
    let mut samples: FxHashMap<u32, u64> = FxHashMap::default();
    let result = match pilot {
        Some(pilot) => pilot(&mut machine, host),
        None => run_to_end(&mut machine, host, config.profile.then_some(&mut samples)),
    };
    let flushed = host.flush();
    let core = machine.current as u32;
    let fault = match (result, flushed) {
        (Err(fault), _) => Some((fault, chain_of_calls(program, &machine), core)),
        (Ok(()), Err(fault)) => Some((fault, CallChain::default(), core)),
        (Ok(()), Ok(())) => None,
    };
    let samples = samples.into_iter().filter_map(|(at, count)| Some((frame_at(program, at)?, count))).collect();
    Ending { fault, samples }
}

/// `samples` counts how often a slice has ended before each instruction.
fn run_to_end(
    machine: &mut Machine,
    host: &mut StreamHost,
    mut samples: Option<&mut FxHashMap<u32, u64>>,
) -> Result<(), Fault> {
    while !machine.has_ended() {
        host.poll(machine.bytes())?;
        machine.advance(SLICE, host)?;
        if let Some(samples) = &mut samples {
            *samples.entry(machine.cores[machine.current].next).or_default() += 1;
        }
    }
    Ok(())
}

/// The failure that a run would end with, for a machine that stands at a fault.
pub fn failure_of(fault: Fault, program: &Program, machine: &Machine) -> Failure {
    let core = (program.cores > 1).then_some(machine.current as u32);
    Failure::Fault { fault, calls: chain_of_calls(program, machine), core }
}

fn chain_of_calls(program: &Program, machine: &Machine) -> CallChain {
    let mut chain = ChainBuilder::new(program);
    for instruction in machine.cores[machine.current].chain_of_calls() {
        chain.add(instruction);
    }
    chain.finish()
}

impl<'a, 'io> StreamHost<'a, 'io> {
    pub fn new(
        streams: &'a Streams<'io>,
        stop: &'a Stop,
        allow_bytes: &'a mut dyn FnMut(usize) -> Result<(), Fault>,
    ) -> Self {
        Self {
            streams,
            stop,
            allow_bytes,
            traces_heap: streams.is_tracing(),
            heap_stats: HeapStats::default(),
            collection_started: (Instant::now(), Duration::ZERO),
        }
    }

    /// Adds a line to the trace.
    pub fn trace(&self, line: &str) -> Result<(), Fault> {
        self.streams.trace(format_args!("{line}"), self.stop)
    }

    pub fn flush(&self) -> Result<(), Fault> {
        self.streams.flush(self.stop)
    }

    fn trace_heap(&self, line: std::fmt::Arguments) -> Result<(), Fault> {
        if self.traces_heap { self.streams.trace(line, self.stop) } else { Ok(()) }
    }

    /// Asking takes a system call, so only a traced run does.
    fn user_time(&self) -> Duration {
        if self.traces_heap { user_time() } else { Duration::ZERO }
    }
}

impl Host for StreamHost<'_, '_> {
    fn write(&mut self, output: Output) -> Result<(), Fault> {
        match output {
            Output::Integer(integer) => self.streams.write_integer(integer, self.stop),
            Output::Real(real) => self.streams.write_real(real, self.stop),
            Output::Bytes(bytes) => self.streams.write_bytes(bytes, self.stop),
        }
    }

    fn read(&mut self, input: Input) -> Result<u64, Fault> {
        let (streams, stop) = (self.streams, self.stop);
        Ok(match input {
            Input::Integer { least } => streams.read_integer(least, stop)? as u64,
            Input::Real => streams.read_real(stop)?.to_bits(),
            Input::Char => streams.read_char(stop)?.into(),
            Input::Byte => streams.read_byte(stop)? as u64,
            Input::LineWithInteger => streams.read_line_integer(stop)? as u64,
            Input::LineWithBoolean => streams.read_line_boolean(stop)?.into(),
        })
    }

    fn note(&mut self, event: HeapEvent) -> Result<(), Fault> {
        match event {
            HeapEvent::Allocated { bytes, pointer_type } => {
                self.heap_stats.allocated_bytes += bytes;
                self.trace_heap(format_args!("NEW: allocated {bytes} bytes for type {}.", printable(pointer_type)))
            }
            HeapEvent::CollectionStarts { used, free } => {
                self.trace_heap(format_args!("GC: START USED={used} FREE={free}"))?;
                self.collection_started = (Instant::now(), self.user_time());
                Ok(())
            }
            HeapEvent::CollectionEnds { used, free } => {
                let (started, user_time_before) = self.collection_started;
                let pause = started.elapsed();
                self.heap_stats.record_collection(used, pause);
                let wall = pause.as_secs_f64();
                let cpu = self.user_time().saturating_sub(user_time_before).as_secs_f64();
                self.trace_heap(format_args!("GC: END USED={used} FREE={free} WALL={wall:.6} CPU={cpu:.6}"))
            }
        }
    }

    fn poll(&mut self, bytes: usize) -> Result<(), Fault> {
        if self.stop.is_requested() { Err(Fault::Cancelled) } else { (self.allow_bytes)(bytes) }
    }
}
