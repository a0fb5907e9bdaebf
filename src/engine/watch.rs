//! A thread beside the cores that keeps time, passes on a cancellation and takes the profiler's samples.

use std::sync::atomic::Ordering;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use lucajit_runtime::{CoreMemory, Stop, locked};
use rustc_hash::FxHashMap;

use super::chain::frame_at;
use super::run::Run;
use super::{Config, Frame};
use crate::ir::Program;

const SAMPLE_PERIOD: Duration = Duration::from_micros(200);
const CANCEL_PERIOD: Duration = Duration::from_millis(5);
const IDLE_PERIOD: Duration = Duration::from_secs(3600);

pub(super) fn needs_watching(config: &Config) -> bool {
    config.timeout.is_some() || config.cancel.is_some() || config.profile
}

pub(super) struct Watch {
    live_cores: Mutex<u32>,
    core_ended: Condvar,
    /// How often a core was found at each instruction.
    samples: Mutex<FxHashMap<u32, u64>>,
}

impl Watch {
    pub fn new(cores: u32) -> Self {
        Self { live_cores: Mutex::new(cores), core_ended: Condvar::new(), samples: Mutex::default() }
    }

    pub fn note_end_of_core(&self) {
        *locked(&self.live_cores) -= 1;
        self.core_ended.notify_one();
    }

    /// Returns when all cores have ended.
    pub fn keep(&self, run: &Run, memories: &[CoreMemory]) {
        let config = run.config;
        let period = if config.profile { Some(SAMPLE_PERIOD) } else { config.cancel.as_ref().map(|_| CANCEL_PERIOD) };
        let mut samples = locked(&self.samples);
        loop {
            let time_left = config.timeout.map(|limit| limit.saturating_sub(run.started.elapsed()));
            if time_left == Some(Duration::ZERO) || config.cancel.as_ref().is_some_and(Stop::is_requested) {
                run.abort();
            }
            let wait = period.into_iter().chain(time_left).min().filter(|_| !run.abort.is_requested());
            if self.cores_end_within(wait.unwrap_or(IDLE_PERIOD)) {
                return;
            }
            for memory in memories.iter().filter(|_| config.profile) {
                *samples.entry(memory.context().instruction.load(Ordering::Relaxed)).or_default() += 1;
            }
        }
    }

    fn cores_end_within(&self, time: Duration) -> bool {
        let waited = self.core_ended.wait_timeout_while(locked(&self.live_cores), time, |live| *live > 0);
        *waited.unwrap_or_else(PoisonError::into_inner).0 == 0
    }

    pub fn samples(&self, program: &Program) -> Vec<(Frame, u64)> {
        let samples = locked(&self.samples);
        samples.iter().filter_map(|(&instruction, &count)| Some((frame_at(program, instruction)?, count))).collect()
    }
}
