//! A thread beside the cores that keeps time, passes on a cancellation and takes the profiler's samples.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lucajit_runtime::{CoreMemory, Stop};
use rustc_hash::FxHashMap;

use super::chain::frame_at;
use super::run::Run;
use super::{Config, Frame};

const SAMPLE_PERIOD: Duration = Duration::from_micros(200);
const CANCEL_PERIOD: Duration = Duration::from_millis(5);

pub(super) fn needs_watching(config: &Config) -> bool {
    config.timeout.is_some() || config.cancel.is_some() || config.profile
}

/// Returns, with the samples, when all senders are gone.
pub(super) fn watch(run: &Run, memories: &[CoreMemory], cores: &Receiver<()>) -> Vec<(Frame, u64)> {
    let config = run.config;
    let period = if config.profile { Some(SAMPLE_PERIOD) } else { config.cancel.as_ref().map(|_| CANCEL_PERIOD) };
    let mut samples: FxHashMap<u32, u64> = FxHashMap::default();
    loop {
        let time_left = config.timeout.map(|limit| limit.saturating_sub(run.started.elapsed()));
        if time_left == Some(Duration::ZERO) || config.cancel.as_ref().is_some_and(Stop::is_requested) {
            run.abort.request();
            run.stop.request();
        }
        let wait = period.into_iter().chain(time_left).min().filter(|_| !run.abort.is_requested());
        if cores.recv_timeout(wait.unwrap_or(Duration::MAX)) == Err(RecvTimeoutError::Disconnected) {
            break;
        }
        for memory in memories.iter().filter(|_| config.profile) {
            *samples.entry(memory.context().instruction.load(Ordering::Relaxed)).or_default() += 1;
        }
    }
    samples.into_iter().filter_map(|(instruction, count)| Some((frame_at(run.program, instruction)?, count))).collect()
}
