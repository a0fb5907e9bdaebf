//! A run that can be wound to any moment, backwards too. A moment is a count of instructions.
//!
//! Nothing is ever undone. The machine is deterministic, so it is enough to keep a few copies of it and all that it
//! has read: an earlier moment is reached by resuming the last copy before it. Up to the frontier, the furthest that
//! the run has come, input is taken from the record and output is dropped, so the world sees each happen once.

use lucajit_runtime::Fault;

use crate::step::{HeapEvent, Host, Input, Machine, Output};

/// Instructions between two checkpoints, until there are too many and every other one goes.
const FIRST_INTERVAL: u64 = 1 << 14;
const MOST_CHECKPOINTS: usize = 64;
/// A large machine gets fewer, so that they would fit in this even if they shared no page.
const CHECKPOINT_BYTES: usize = 256 << 20;

pub struct Timeline {
    now: Moment,
    /// In order, from the start of the run.
    checkpoints: Vec<Moment>,
    /// Shortly before the latest moment that took long to reach, since the next step back will be near it.
    nearby: Option<Moment>,
    interval: u64,
    inputs: Vec<u64>,
    frontier: u64,
    /// What ended the run at the frontier.
    fault: Option<Fault>,
}

#[derive(Clone)]
struct Moment {
    machine: Machine,
    inputs_used: usize,
}

impl Timeline {
    pub fn new(machine: Machine) -> Self {
        let now = Moment { machine, inputs_used: 0 };
        let checkpoints = vec![now.clone()];
        Self { now, checkpoints, nearby: None, interval: FIRST_INTERVAL, inputs: Vec::new(), frontier: 0, fault: None }
    }

    pub fn machine(&self) -> &Machine {
        &self.now.machine
    }

    pub fn time(&self) -> u64 {
        self.now.machine.steps
    }

    /// Runs at least one and at most `count` instructions. After [`Fault::Cancelled`] the run can go on.
    pub fn advance(&mut self, count: u64, host: &mut dyn Host) -> Result<(), Fault> {
        if self.time() < self.frontier {
            self.replay(count.min(self.frontier - self.time()));
            return Ok(());
        }
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let result = self.now.machine.advance(count, &mut Recorder { host, inputs: &mut self.inputs });
        self.now.inputs_used = self.inputs.len();
        self.frontier = self.time();
        match &result {
            Ok(()) => self.keep_checkpoint(),
            Err(Fault::Cancelled) => {}
            Err(fault) => self.fault = Some(fault.clone()),
        }
        result
    }

    /// Goes to a moment that the run has reached before.
    pub fn go_to(&mut self, time: u64) {
        let earlier = self.checkpoints.iter().chain(&self.nearby).filter(|moment| moment.machine.steps <= time);
        let best = earlier.max_by_key(|moment| moment.machine.steps).expect("the start is kept");
        if !(best.machine.steps..=time).contains(&self.time()) {
            self.now = best.clone();
        }
        if time - self.time() > 2 * FIRST_INTERVAL {
            self.replay(time - self.time() - FIRST_INTERVAL);
            self.nearby = Some(self.now.clone());
        }
        self.replay(time - self.time());
    }

    fn replay(&mut self, count: u64) {
        let mut host = Replayer { inputs: &self.inputs, used: &mut self.now.inputs_used };
        self.now.machine.advance(count, &mut host).expect("these instructions have run before");
    }

    fn keep_checkpoint(&mut self) {
        let latest = self.checkpoints.last().map_or(0, |moment| moment.machine.steps);
        if self.time() < latest + self.interval {
            return;
        }
        self.checkpoints.push(self.now.clone());
        let allowed = (CHECKPOINT_BYTES / self.machine().bytes().max(1)).clamp(2, MOST_CHECKPOINTS);
        while self.checkpoints.len() > allowed {
            self.checkpoints = std::mem::take(&mut self.checkpoints).into_iter().step_by(2).collect();
            self.interval *= 2;
        }
    }
}

/// Passes everything on, and keeps what is read.
struct Recorder<'a> {
    host: &'a mut dyn Host,
    inputs: &'a mut Vec<u64>,
}

impl Host for Recorder<'_> {
    fn write(&mut self, output: Output) -> Result<(), Fault> {
        self.host.write(output)
    }

    fn read(&mut self, input: Input) -> Result<u64, Fault> {
        let word = self.host.read(input)?;
        self.inputs.push(word);
        Ok(word)
    }

    fn note(&mut self, event: HeapEvent) -> Result<(), Fault> {
        self.host.note(event)
    }

    fn poll(&mut self, bytes: usize) -> Result<(), Fault> {
        self.host.poll(bytes)
    }
}

struct Replayer<'a> {
    inputs: &'a [u64],
    used: &'a mut usize,
}

impl Host for Replayer<'_> {
    fn write(&mut self, _: Output) -> Result<(), Fault> {
        Ok(())
    }

    fn read(&mut self, _: Input) -> Result<u64, Fault> {
        *self.used += 1;
        Ok(self.inputs[*self.used - 1])
    }

    fn note(&mut self, _: HeapEvent) -> Result<(), Fault> {
        Ok(())
    }

    fn poll(&mut self, _: usize) -> Result<(), Fault> {
        Ok(())
    }
}
