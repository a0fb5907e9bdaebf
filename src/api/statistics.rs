//! What a run has cost.

use std::time::Duration;

use crate::engine::Stats;

/// Figures about one run, from [`Run::execute_with_statistics`](super::Run::execute_with_statistics).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// From the start of the run to its end, by the clock.
    pub run_time: Duration,
    /// The most memory that was set aside at once for globals, stacks and heaps. Less may have been touched.
    pub peak_bytes: u64,
    /// The size of all objects that the program made.
    pub allocated_bytes: u64,
    /// How often a heap was collected.
    pub collections: u64,
    /// The time that this took.
    pub collection_time: Duration,
    /// How many procedures and loops became machine code.
    pub compilations: u64,
    /// The time that this took, mostly beside the run.
    pub compile_time: Duration,
}

impl Statistics {
    pub(super) fn new(stats: &Stats) -> Self {
        Self {
            run_time: stats.run_time,
            peak_bytes: stats.peak_bytes,
            allocated_bytes: stats.heap.allocated_bytes,
            collections: stats.heap.collections,
            collection_time: stats.heap.total_pause,
            compilations: stats.compilations.len() as u64,
            compile_time: stats.compilations.iter().map(|it| it.optimise_time + it.codegen_time).sum(),
        }
    }
}
